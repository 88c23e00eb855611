//! The numbers by which the parts of the map name each other.

use std::num::NonZeroU32;

/// The number after `count`. It is never zero, so an `Option` of it takes no more room.
#[inline]
fn number_after(count: usize) -> NonZeroU32 {
    let number = u32::try_from(count + 1).ok().and_then(NonZeroU32::new);
    number.expect("a VersionedMap holds at most u32::MAX changes")
}

/// A point in the log: how many changes had been made. Every version ends at one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark(pub u32);

impl Mark {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// How many changes lie between an earlier mark and this one.
    #[inline]
    pub fn since(self, earlier: Self) -> usize {
        self.0.saturating_sub(earlier.0) as usize
    }

    /// The changes from this mark to a later one.
    #[inline]
    pub fn until(self, later: Self) -> impl DoubleEndedIterator<Item = ChangeId> {
        (self.index()..later.index()).map(ChangeId::after)
    }
}

/// The number of a change, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ChangeId(NonZeroU32);

impl ChangeId {
    /// The change that follows the first `count`.
    #[inline]
    pub fn after(count: usize) -> Self {
        Self(number_after(count))
    }

    /// How many changes come before this one.
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    /// The mark just after this change.
    #[inline]
    pub fn end(self) -> Mark {
        Mark(self.0.get())
    }

    /// Whether this change had been made by `mark`.
    #[inline]
    pub fn made_by(self, mark: Mark) -> bool {
        self.end() <= mark
    }
}

/// The number of a value, counted from 1. A version's new values follow all earlier versions'.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ValueId(NonZeroU32);

impl ValueId {
    /// The value that follows the first `count`.
    #[inline]
    pub fn after(count: usize) -> Self {
        Self(number_after(count))
    }

    /// How many values come before this one.
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    /// Whether there is a value, and it is one of the first `count`. This takes no branch.
    #[inline]
    pub fn is_among(value: Option<Self>, count: u32) -> bool {
        value.map_or(0, |id| id.0.get()).wrapping_sub(1) < count
    }
}

/// The number of a key, in order of arrival. Only a compaction changes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct KeyId(u32);

/// A key's index in the array of one epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId(u32);

macro_rules! counted_from_zero {
    ($($name:ident),*) => {$(
        impl $name {
            /// The one that follows the first `count`. Each has a change, so the log's limit is
            /// reached before `count` could overflow.
            #[inline]
            pub fn after(count: usize) -> Self {
                Self(count as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

counted_from_zero!(KeyId, CellId);
