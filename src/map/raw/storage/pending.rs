//! The one shift among a map's buckets that may be put off.
//!
//! A shift waits for its bucket's cache miss, and fills the processor's queues while it does, so the
//! next update cannot start. So an update may leave its shift *pending*. The next one *settles* it
//! after asking for its own bucket, and the two misses overlap.

use std::ops::Range;

use super::columns::End;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shift {
    /// The entry of the slot is in the bucket's last place, and the later ones have yet to move up.
    Parked,
    /// The slot's place is empty, and the later entries have yet to move down.
    Hole,
    /// A text is parked, but its slot and its fork are not known yet. The key in this slot, which is being
    /// fetched, will tell them.
    Unplaced,
}

impl Shift {
    #[inline(always)]
    pub(super) fn other(self) -> Self {
        match self {
            Self::Parked => Self::Hole,
            Self::Hole | Self::Unplaced => Self::Parked,
        }
    }
}

/// The shift that was put off. Its bucket's entries start in the first place.
pub(super) struct Pending<Bucket> {
    /// Without one, no shift is pending, and the rest means nothing.
    pub(super) bucket: Option<Bucket>,
    pub(super) shift: Shift,
    pub(super) slot: u16,
    /// The [`mark`] of the key that was parked or removed, if that is a recognised number.
    pub(super) mark: u64,
}

/// A word that equal numbers share, and others seldom do.
#[inline(always)]
pub(super) fn mark(number: u128) -> u64 {
    (number >> 64) as u64 ^ (number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<Bucket> Pending<Bucket> {
    /// The longest run of the entries in `slots` that includes the one at `end`, if the shift is at slot `at`.
    /// A parked entry is in place `last`.
    #[inline(always)]
    pub(super) fn places(
        &self,
        (at, last): (usize, usize),
        slots: Range<usize>,
        end: End,
    ) -> Range<usize> {
        let wanted = slots.start + end.of(slots.len());
        match self.shift {
            _ if wanted < at => slots.start..slots.end.min(at),
            Shift::Hole => slots.start.max(at) + 1..slots.end + 1,
            _ if wanted == at => last..last + 1,
            _ => slots.start.max(at + 1) - 1..slots.end - 1,
        }
    }
}
