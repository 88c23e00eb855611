//! Scanning a version of a closed epoch: its array in order, a column at a time.

use std::borrow::Borrow;
use std::ops::{Bound, Range};

use super::column::Column;
use super::step::{AHEAD, Entry, FRONT, PATIENCE, step};
use crate::array::{COLUMN, Chunked, FrozenColumns};
use crate::hints::prefetch;
use crate::map;
use crate::trace::{Probe, Silent};
use crate::versioned::epoch::Closed;
use crate::versioned::ids::{KeyId, ValueId};
use crate::versioned::index::Live;
use crate::versioned::log::Moment;
use crate::versioned::map::VersionedMap;

/// How far a scan walks through the live keys before it searches them anew.
const WALK: usize = 32;

pub(in crate::versioned) struct ClosedScan<'a, K, V> {
    map: &'a VersionedMap<K, V>,
    members: &'a [KeyId],
    moment: Moment,
    finger: FrozenColumns<'a, Option<ValueId>>,
    /// The cells that neither end has reached.
    between: Range<usize>,
    is_narrowed: bool,
    ends: [Column; 2],
    /// For each end, the cells of its column that are still to be returned.
    left: [u64; 2],
    /// Those of them whose keys and values are not being fetched yet.
    unfetched: [u64; 2],
    /// For each end, the live keys after the last one that still has its value.
    live: [map::Range<'a, K, Live<V>>; 2],
}

/// The places of the `members` whose keys are in `bounds`.
pub(in crate::versioned) fn cells_in<P: Probe, K: Borrow<Q>, Q: Ord + ?Sized>(
    members: &[KeyId],
    keys: &Chunked<K>,
    bounds: (Bound<&Q>, Bound<&Q>),
) -> Range<usize> {
    use Bound::{Excluded, Included, Unbounded};
    match bounds {
        _ if members.is_empty() => {}
        (Excluded(start), Excluded(end)) if start == end => {
            panic!("range start and end are equal and excluded in VersionedMap")
        }
        (Included(start) | Excluded(start), Included(end) | Excluded(end)) if start > end => {
            panic!("range start is greater than range end in VersionedMap")
        }
        _ => {}
    }
    let key = |id: &KeyId| {
        P::touch(id);
        P::touch(&keys[id.index()]);
        keys[id.index()].borrow()
    };
    let start = match bounds.0 {
        Included(start) => members.partition_point(|id| key(id) < start),
        Excluded(start) => members.partition_point(|id| key(id) <= start),
        Unbounded => 0,
    };
    // Most ranges are short, so the end is sought from the start.
    let rest = &members[start..];
    let len = match bounds.1 {
        Included(end) => gallop(rest, |id| key(id) <= end),
        Excluded(end) => gallop(rest, |id| key(id) < end),
        Unbounded => rest.len(),
    };
    start..start + len
}

/// As `partition_point`, in time logarithmic in the answer.
fn gallop<T>(items: &[T], mut is_before: impl FnMut(&T) -> bool) -> usize {
    let (mut low, mut high) = (0, 16);
    while items.get(high).is_some_and(&mut is_before) {
        (low, high) = (high + 1, high.saturating_mul(16));
    }
    low + items[low..high.min(items.len())].partition_point(is_before)
}

impl<'a, K: Ord, V> ClosedScan<'a, K, V> {
    #[inline]
    pub fn new(
        epoch: &'a Closed,
        map: &'a VersionedMap<K, V>,
        moment: Moment,
        cells: Range<usize>,
    ) -> Self {
        Self {
            map,
            is_narrowed: false,
            members: epoch.members.keys(),
            moment,
            finger: epoch.array.columns(epoch.time(moment.mark)),
            between: cells,
            ends: [Column::NONE; 2],
            left: [0; 2],
            unfetched: [0; 2],
            live: Default::default(),
        }
    }

    #[inline]
    pub fn next<P: Probe, const END: usize>(&mut self) -> Option<Entry<'a, K, V>> {
        if self.left[END] == 0 {
            if !self.advance::<P, END>() {
                return None;
            }
            self.unfetched[END] = self.left[END];
            (0..AHEAD).for_each(|_| self.fetch_ahead::<END>());
        }
        self.fetch_ahead::<END>();
        let place = pop::<END>(&mut self.left[END]);
        let (key, id) = self.entry::<P, END>(place)?;
        let value = self.map.values.get(id);
        Some((
            key,
            id,
            value.or_else(|| self.present_value::<P, END>(key, id))?,
        ))
    }

    /// The key and the value's number at a place in the column of this end.
    #[inline(always)]
    fn entry<P: Probe, const END: usize>(&self, place: usize) -> Option<(&'a K, ValueId)> {
        let column = &self.ends[END];
        let key = &self.members[column.number * COLUMN + place];
        P::touch(key);
        Some((self.map.index.key(*key), column.values[place % COLUMN]?))
    }

    #[inline(always)]
    fn fetch_ahead<const END: usize>(&mut self) {
        if self.unfetched[END] != 0 {
            let place = pop::<END>(&mut self.unfetched[END]);
            if let Some((key, id)) = self.entry::<Silent, END>(place) {
                prefetch(key);
                self.map.values.prefetch(id);
            }
        }
    }

    /// A value that its key still has. The next such one is usually near in the dictionary.
    fn present_value<P: Probe, const END: usize>(&mut self, key: &K, id: ValueId) -> Option<&'a V> {
        let live = &mut self.live[END];
        let mut near = (0..WALK).map_while(|_| step::<END, _>(live));
        let found = near.find(|(_, live)| {
            P::touch(&live.id);
            live.id == id
        });
        let (_, found) = found.or_else(|| {
            *live = self.map.index.live.range::<K, _>(match END {
                FRONT => (Bound::Included(key), Bound::Unbounded),
                _ => (Bound::Unbounded, Bound::Included(key)),
            });
            step::<END, _>(live)
        })?;
        Some(&found.value)
    }

    /// Moves an end to the next column that has an entry, and returns whether there is one.
    fn advance<P: Probe, const END: usize>(&mut self) -> bool {
        let mut passed = 0;
        while !self.between.is_empty() {
            let Range { start, end } = self.between;
            let number = if END == FRONT { start } else { end - 1 } / COLUMN;
            let first = number * COLUMN;
            let (from, to) = (start.max(first), end.min(first + COLUMN));
            self.between = if END == FRONT { to..end } else { start..from };
            self.ends[END].number = number;
            self.finger.copy::<P>(number, &mut self.ends[END].values);
            let wanted = u64::MAX >> (COLUMN - (to - from)) << (from - first);
            self.left[END] = self.ends[END].occupied(self.moment) & wanted;
            if self.left[END] != 0 {
                return true;
            }
            passed += COLUMN;
            if passed > 4 * PATIENCE && !self.is_narrowed {
                self.narrow();
            }
        }
        self.left.swap(0, 1);
        self.ends.swap(0, 1);
        self.unfetched = [0; 2];
        self.left[END] != 0
    }

    /// Leaves out the cells before the version's first key and after its last.
    #[cold]
    fn narrow(&mut self) {
        let (index, Range { start, end }) = (&self.map.index, self.between.clone());
        let cells = self
            .map
            .keys_around(self.moment.mark)
            .map(|[least, greatest]| {
                let bounds = (Bound::Included(least), Bound::Included(greatest));
                cells_in::<Silent, K, K>(&self.members[start..end], &index.keys, bounds)
            });
        self.between = cells.map_or(0..0, |cells| start + cells.start..start + cells.end);
        self.is_narrowed = true;
    }

    #[cfg(test)]
    pub fn keys_ahead(&self) -> usize {
        self.between.len()
    }

    /// Passes over up to `count` entries, a column at a time, and returns how many there were.
    pub fn skip<const END: usize>(&mut self, count: usize) -> usize {
        self.unfetched[END] = 0;
        let mut skipped = 0;
        while skipped < count && (self.left[END] != 0 || self.advance::<Silent, END>()) {
            let here = self.left[END].count_ones() as usize;
            if here > count - skipped {
                (skipped..count).for_each(|_| _ = pop::<END>(&mut self.left[END]));
                return count;
            }
            self.left[END] = 0;
            skipped += here;
        }
        skipped
    }
}

/// Clears the bit of `places` that is nearest to an end, and returns its number.
#[inline(always)]
fn pop<const END: usize>(places: &mut u64) -> usize {
    let place = match END {
        FRONT => places.trailing_zeros(),
        _ => places.ilog2(),
    };
    *places ^= 1 << place;
    place as usize
}

impl<K, V> Clone for ClosedScan<'_, K, V> {
    fn clone(&self) -> Self {
        Self {
            finger: self.finger.clone(),
            between: self.between.clone(),
            ends: self.ends.clone(),
            live: self.live.clone(),
            ..*self
        }
    }
}
