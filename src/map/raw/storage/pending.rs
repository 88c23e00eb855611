//! The shifts among a map's buckets that may be put off.
//!
//! A shift waits for its bucket's cache miss, and fills the processor's queues while it does, so the
//! next update cannot start. So an update may leave its shift *pending*. The next one *settles* it
//! after asking for its own bucket, and the two misses overlap.
//!
//! A text has a second miss to wait for, on the key that places it. So its shift may stay pending for one insertion
//! more, and two are then pending, in different buckets.

use std::ops::Range;

use super::columns::End;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shift {
    /// The entry of the slot is in the bucket's last place, and the later ones have yet to move up.
    Parked,
    /// The slot's place is empty, and the later entries have yet to move down.
    Hole,
    /// A new text is parked with its tagged head, but its slot and its fork are not known yet.
    Unplaced,
    /// The same, and the key in this slot, which is being fetched, will tell them.
    Picked,
}

impl Shift {
    #[inline(always)]
    pub(super) fn other(self) -> Self {
        match self {
            Self::Parked => Self::Hole,
            Self::Hole | Self::Unplaced | Self::Picked => Self::Parked,
        }
    }
}

/// Which of two pending shifts.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Earlier,
    Latest,
}

/// A shift that was put off. Its bucket's entries start in the first place.
pub(super) struct Pending<Bucket> {
    /// Without one, no shift is pending, and the rest means nothing.
    pub(super) bucket: Option<Bucket>,
    pub(super) shift: Shift,
    pub(super) slot: u16,
}

/// A word that equal numbers share, and others seldom do.
#[inline(always)]
pub(super) fn mark(number: u128) -> u64 {
    (number >> 64) as u64 ^ (number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<Bucket> Pending<Bucket> {
    pub(super) const NONE: Self = Self {
        bucket: None,
        shift: Shift::Hole,
        slot: 0,
    };

    /// Moves it out. A copy of the whole would span several recent stores, and wait for all that came before them.
    #[inline(always)]
    pub(super) fn take(&mut self) -> Self {
        Self {
            bucket: self.bucket.take(),
            shift: self.shift,
            slot: self.slot,
        }
    }

    /// The longest run of the entries in `slots` that includes the one at `end`, if the shift's slot is known.
    /// A parked entry is in place `last`.
    #[inline(always)]
    pub(super) fn places(&self, last: usize, slots: Range<usize>, end: End) -> Range<usize> {
        let (at, wanted) = (usize::from(self.slot), slots.start + end.of(slots.len()));
        match self.shift {
            _ if wanted < at => slots.start..slots.end.min(at),
            Shift::Hole => slots.start.max(at) + 1..slots.end + 1,
            _ if wanted == at => last..last + 1,
            _ => slots.start.max(at + 1) - 1..slots.end - 1,
        }
    }
}
