//! Looking up many keys at once. They go down the index together, a level at a time, so that each
//! one's cache miss is served while the others are searched.

use std::borrow::Borrow;

use arrayvec::ArrayVec;

use super::index::Index;
use super::key::{self, Kind};
use super::search::{Intent, Needle, prefetch_searched, prefetch_vertex};
use crate::map::kernel::{ARITY, Kernel, Task};
use crate::pages::{prefetch, prefetch_span};
use crate::pma::Cell;

/// How many keys go down together.
pub(crate) const BATCH: usize = 32;

/// Looks up at most [`BATCH`] keys, and writes each one's value at the same place in the output.
pub(super) struct FindMany<'a, 'b, K, V, Q: ?Sized> {
    pub index: &'a Index<K, V>,
    pub keys: &'b [&'b Q],
    pub values: &'b mut [Option<&'a V>; BATCH],
}

impl<K: Borrow<Q>, V, Q: Ord + ?Sized> Task for FindMany<'_, '_, K, V, Q> {
    type Output = ();

    #[inline(always)]
    fn run<S: Kernel>(self) {
        let Self {
            index,
            keys,
            values,
        } = self;
        let kind = Kind::of_query::<K, Q>();
        // SAFETY: every cell asked for is the root's, or a child's of a vertex that is no leaf.
        let vertex = |cell| unsafe { index.vertex_unchecked(cell) };

        let mut vertices = [vertex(Cell::FIRST.index()); BATCH];
        for _ in 1..index.tree.height() {
            for (at, key) in vertices.iter_mut().zip(keys) {
                let child = Needle::new(*key).child::<S>(kind, at);
                *at = vertex(at.links[child % ARITY].number());
                prefetch_vertex(kind, at, true);
                if kind != Kind::Other {
                    prefetch_span(&at.data.heads, size_of_val(&at.data.heads));
                }
            }
        }
        let (narrows, capacity) = (
            matches!(kind, Kind::Integer { .. }),
            Index::<K, V>::CAPACITY,
        );
        let mut spots = ArrayVec::<_, BATCH>::new();
        for (leaf, key) in vertices.iter().zip(keys) {
            // SAFETY: this is the last level, and `Needle::child` stays below the degree.
            let spot = unsafe { index.bucket(leaf, Needle::new(*key).child::<S>(kind, leaf)) };
            match narrows {
                true => prefetch(spot.bucket.key_column().wrapping_add(capacity / 2 - 1)),
                false => prefetch_searched(kind, spot.bucket),
            }
            spots.push(spot);
        }
        // With many misses in flight, the number of lines fetched sets the pace. So integer keys
        // take the bucket's binary search a step at a time too, and fetch only what it will read.
        let (mut starts, mut size) = ([0; BATCH], capacity);
        while narrows && size * size_of::<K>() > 64 {
            size /= 2;
            for ((spot, key), start) in spots.iter().zip(keys).zip(&mut starts) {
                let column = spot.bucket.key_column();
                // SAFETY: a column of integers holds valid ones to its end, and `start + 2 * size`
                // never passes that.
                let middle = unsafe { &*column.add(*start + size - 1) };
                let is_below = key::integer_head(middle) < key::integer_head(*key);
                *start += size * usize::from(is_below);
                prefetch(column.wrapping_add(*start + size / 2 - 1));
            }
        }
        for ((&spot, key), value) in spots.iter().zip(keys).zip(values) {
            let needle = Needle::new(*key);
            // SAFETY: the spot is current, and the kind is the one asked for.
            let hit = unsafe { needle.search::<S, V>(kind, spot, Intent::Get) };
            let found = hit.found && needle.beyond(kind, &index.prefix).is_none();
            // SAFETY: a key that was found is in a full slot, and the index stays borrowed.
            *value = found.then(|| unsafe { hit.spot.pair().value.as_ref() });
            prefetch(value.map_or(std::ptr::from_ref(index).cast(), std::ptr::from_ref));
        }
    }
}
