//! Building a map from entries in key order, in linear time, with full buckets that lie in memory
//! in that order.

use std::marker::PhantomData;

use super::arena::Arena;
use super::balance::Row;
use super::bucket::Bucket;
use super::chore::Chore;
use super::index::{End, Index, MAX_LEN};
use super::text;
use super::trail::Trail;
use super::{RawMap, key};
use crate::map::kernel::Isa;
use crate::pages::OldPages;
use crate::pma::Cell;
use crate::trace::Silent;
use crate::tree::{Epsilon, Tree};

/// What to do with an entry that is offered to a build.
pub(crate) enum Verdict<K, V> {
    Append(K, V),
    Skip,
    Stop,
}

/// Buckets that have no index yet. It owns their entries. All but the last bucket are full, and
/// `row.counts` lacks the last one's length.
pub(super) struct Pile<K, V> {
    arena: Arena,
    row: Row<K>,
    last: Bucket<K, V>,
    last_len: usize,
}

impl<K, V> Pile<K, V> {
    const CAPACITY: usize = Bucket::<K, V>::CAPACITY;

    /// Moves the entries of a small map that has some into a first bucket. `expected` guesses how
    /// many entries there will be in all.
    pub fn adopt(small: &mut RawMap<K, V>, expected: usize) -> Self {
        let buckets = expected.div_ceil(Self::CAPACITY);
        let mut pile = Self {
            arena: Arena::new(Bucket::<K, V>::indexed_layout(), buckets),
            row: Row::with_capacity(buckets.min(1 << 20)),
            last: Bucket::none(),
            last_len: 0,
        };
        pile.add_bucket();
        // SAFETY: the new bucket is empty, and as large as any small map.
        pile.last_len = unsafe { small.send_small(pile.last) };
        assert!(pile.last_len > 0);
        pile
    }

    fn add_bucket(&mut self) {
        let (link, memory) = self.arena.allocate(OldPages::Keep);
        self.row.links.push(link);
        (self.last, self.last_len) = (Bucket::indexed(memory), 0);
        // SAFETY: the memory is fresh.
        unsafe { self.last.prepare_indexed() };
    }

    /// Closes the last bucket, which is full, with a fence, and starts another.
    #[inline(never)]
    fn close_bucket(&mut self, fence: K) {
        assert!(
            (self.row.links.len() + 1) * Self::CAPACITY <= MAX_LEN,
            "capacity overflow"
        );
        // Its keys are in the cache now. The two buckets at the edges are sealed last.
        if let (true, Some(Some(low))) = (Index::<K, V>::has_text(), self.row.fences.last()) {
            let skip = text::shared_prefix(key::bytes(low), key::bytes(&fence));
            // SAFETY: the bucket has this many text keys.
            unsafe { self.last.seal(self.last_len, skip) };
        }
        let count = self.last_len as u32;
        self.add_bucket();
        self.row.counts.push(count);
        self.row.fences.push(Some(fence));
    }

    /// Builds the index over the buckets.
    pub fn finish(mut self) -> Box<Index<K, V>> {
        let mut row = std::mem::replace(&mut self.row, Row::with_capacity(0));
        let len = row.counts.len() * Self::CAPACITY + self.last_len;
        row.counts.push(self.last_len as u32);
        let tree = Tree::from_nodes::<Silent>(Epsilon::HALF, row.into_index_walk());
        let empty = Arena::new(Bucket::<K, V>::indexed_layout(), 0);
        let mut index = Box::new(Index {
            tree: tree.expect("an even shape is valid"),
            arena: std::mem::replace(&mut self.arena, empty),
            len,
            chore: Chore::none(),
            isa: Isa::chosen(),
            trend: None,
            prefix: Vec::new(),
            values: PhantomData,
        });
        if Index::<K, V>::has_text() {
            let [first, last] = [End::First, End::Last].map(|end| {
                // SAFETY: the spot is fresh and full, and the key is copied before any change.
                key::bytes(unsafe {
                    index
                        .spot_of_end(end, &mut Trail::default())
                        .pair()
                        .key
                        .as_ref()
                })
            });
            index.prefix = first[..text::shared_prefix(first, last).into()].to_vec();
            index.seal_new_vertices(Trail::default(), Cell::FIRST);
            index.seal_edges();
        }
        index
    }
}

impl<K, V> Drop for Pile<K, V> {
    /// There are entries left only when a panic ends the build.
    fn drop(&mut self) {
        let lens = self.row.counts.iter().map(|&count| count as usize);
        for (&link, len) in self.row.links.iter().zip(lens.chain([self.last_len])) {
            // SAFETY: the bucket is in use and has `len` entries, each dropped once.
            unsafe {
                let bucket = Bucket::<K, V>::indexed(self.arena.address(link));
                (0..len).for_each(|slot| bucket.entry(slot).drop_in_place());
            }
        }
    }
}

impl<K, V> RawMap<K, V> {
    /// Builds a map from the first entry, and from each later one that `judge` appends after seeing
    /// it beside the last so far. `fence` makes a fence from a key: it is called on the last key of
    /// each bucket but the last.
    ///
    /// Keys that do not ascend give a map that answers wrongly, and is safe to use.
    #[inline]
    pub fn build(
        entries: &mut impl Iterator<Item = (K, V)>,
        mut judge: impl FnMut((&K, &mut V), K, V) -> Verdict<K, V>,
        mut fence: impl FnMut(&K) -> K,
    ) -> Self {
        let (capacity, expected) = (Bucket::<K, V>::CAPACITY, entries.size_hint().0);
        let mut small = Self::new();
        let (mut key, mut value) = loop {
            let Some((key, value)) = entries.next() else {
                return small;
            };
            let verdict = match small.select_mut(small.len().wrapping_sub(1)) {
                Some(last) => judge(last, key, value),
                None => {
                    small.resize_small(expected.clamp(1, capacity));
                    Verdict::Append(key, value)
                }
            };
            match verdict {
                Verdict::Append(key, value) if small.len() == capacity => break (key, value),
                Verdict::Append(key, value) => _ = small.insert_small(small.len(), key, value),
                Verdict::Skip => {}
                Verdict::Stop => return small,
            }
        };
        let mut pile = Pile::adopt(&mut small, expected);
        'buckets: loop {
            // SAFETY: the last bucket is full.
            pile.close_bucket(fence(unsafe { pile.last.entry(capacity - 1).key.as_ref() }));
            let (bucket, mut len) = (pile.last, 0);
            while len < capacity {
                // SAFETY: this is the first empty slot.
                let last = unsafe {
                    let slot = bucket.entry(len);
                    slot.write(key, value);
                    slot
                };
                len += 1;
                pile.last_len = len;
                (key, value) = loop {
                    let Some((key, value)) = entries.next() else {
                        break 'buckets;
                    };
                    // SAFETY: the slot is full, and the references end with the call.
                    match judge(unsafe { last.exclusive() }, key, value) {
                        Verdict::Append(key, value) => break (key, value),
                        Verdict::Skip => {}
                        Verdict::Stop => break 'buckets,
                    }
                };
            }
        }
        Self::from_index(pile.finish())
    }
}
