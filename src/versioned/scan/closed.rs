//! Scanning a version of a closed epoch: its array in order, a column at a time.

use std::borrow::Borrow;
use std::ops::{Bound, Range};

use super::column::{Column, FRONT, Finger};
use crate::array::COLUMN;
use crate::trace::{Probe, Silent};
use crate::versioned::epoch::Closed;
use crate::versioned::ids::{KeyId, ValueId};
use crate::versioned::log::Moment;

pub(in crate::versioned) struct ClosedScan<'a, K> {
    keys: &'a [K],
    members: &'a [KeyId],
    moment: Moment,
    finger: Finger<'a>,
    /// The cells that neither end has reached.
    between: Range<usize>,
    ends: [Column; 2],
    /// For each end, the cells of its column that are still to be returned.
    left: [u64; 2],
}

/// The cells of an epoch whose keys are in `bounds`.
pub(in crate::versioned) fn cells_in<P: Probe, K: Borrow<Q>, Q: Ord + ?Sized>(
    epoch: &Closed,
    keys: &[K],
    bounds: (Bound<&Q>, Bound<&Q>),
) -> Range<usize> {
    use Bound::{Excluded, Included, Unbounded};
    let members = epoch.members.keys();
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

impl<'a, K> ClosedScan<'a, K> {
    #[inline]
    pub fn new(epoch: &'a Closed, keys: &'a [K], moment: Moment, cells: Range<usize>) -> Self {
        Self {
            keys,
            members: epoch.members.keys(),
            moment,
            finger: epoch.past.columns(epoch.time(moment.mark)),
            between: cells,
            ends: [Column::NONE; 2],
            left: [0; 2],
        }
    }

    #[inline]
    pub fn next<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, ValueId)> {
        if self.left[END] == 0 && !self.advance::<P, END>() {
            return None;
        }
        let slot = self.pop::<END>();
        let column = &self.ends[END];
        let key = &self.members[column.number * COLUMN + slot];
        P::touch(key);
        Some((&self.keys[key.index()], column.values[slot % COLUMN]?))
    }

    #[inline]
    fn pop<const END: usize>(&mut self) -> usize {
        let left = &mut self.left[END];
        let slot = match END {
            FRONT => left.trailing_zeros(),
            _ => left.ilog2(),
        };
        *left ^= 1 << slot;
        slot as usize
    }

    /// Moves an end to the next column that has an entry, and returns whether there is one.
    fn advance<P: Probe, const END: usize>(&mut self) -> bool {
        while !self.between.is_empty() {
            let Range { start, end } = self.between;
            let number = if END == FRONT { start } else { end - 1 } / COLUMN;
            let first = number * COLUMN;
            let (from, to) = (start.max(first), end.min(first + COLUMN));
            self.between = if END == FRONT { to..end } else { start..from };
            self.ends[END].load::<P>(&mut self.finger, number);
            let wanted = u64::MAX >> (COLUMN - (to - from)) << (from - first);
            self.left[END] = self.ends[END].occupied(self.moment) & wanted;
            if self.left[END] != 0 {
                return true;
            }
        }
        self.left.swap(0, 1);
        self.ends.swap(0, 1);
        self.left[END] != 0
    }

    /// Passes over up to `count` entries, a column at a time, and returns how many there were.
    pub fn skip<const END: usize>(&mut self, count: usize) -> usize {
        let mut skipped = 0;
        while skipped < count && (self.left[END] != 0 || self.advance::<Silent, END>()) {
            let here = self.left[END].count_ones() as usize;
            if here > count - skipped {
                (skipped..count).for_each(|_| _ = self.pop::<END>());
                return count;
            }
            self.left[END] = 0;
            skipped += here;
        }
        skipped
    }
}

impl<K> Clone for ClosedScan<'_, K> {
    fn clone(&self) -> Self {
        Self {
            finger: self.finger.clone(),
            between: self.between.clone(),
            ends: self.ends.clone(),
            ..*self
        }
    }
}
