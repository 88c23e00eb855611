//! What a vertex of a space-time tree holds.
//!
//! Every vertex stands for a rectangle of columns and times. Children 0 and 1 take the left and the
//! right half of it. If there is a child 2, it takes over one of those halves from some time on.
//! The vertex's label says which half and when, so its children's rectangles follow from its own,
//! and a descent picks a child without looking at any.

use super::page::PageId;
use crate::tree;

/// A vertex with its links, in the open tree and in the closed ones alike.
pub(super) type Node = tree::Node<Label, 3>;

/// The child that an expansion adds.
pub(super) const THIRD: usize = 2;

/// A version, less the first version of a tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(pub u32);

impl Time {
    /// The top of a rectangle that is open.
    pub const NEVER: Self = Self(u32::MAX >> 1);
    /// Stands for every later time too: a tree is closed before it could change after this.
    pub const LAST: Self = Self(Self::NEVER.0 - 1);

    #[inline]
    pub fn of(version: u64, start: u64) -> Self {
        Self((version - start).min(Self::LAST.0.into()) as u32)
    }
}

/// In a leaf, a page. In any other vertex, the third child's first time, then a bit for its half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label(u32);

impl Label {
    /// Of a vertex with two children.
    pub const BINARY: Self = Self::ternary(0, Time::NEVER);

    pub const fn ternary(half: usize, since: Time) -> Self {
        Self(since.0 << 1 | half as u32)
    }

    pub fn leaf(page: PageId) -> Self {
        Self(page.0)
    }

    #[inline]
    pub fn page(self) -> PageId {
        PageId(self.0)
    }

    /// When the third child takes over `half`, which may be never.
    #[inline]
    pub fn takeover(self, half: usize) -> Time {
        let same = self.0 as usize & 1 == half;
        std::hint::select_unpredictable(same, Time(self.0 >> 1), Time::NEVER)
    }

    /// The child that has `half` at `time`.
    #[inline]
    pub fn child(self, half: usize, time: Time) -> usize {
        std::hint::select_unpredictable(time >= self.takeover(half), THIRD, half)
    }
}

/// The half that `column` is in, at a vertex that is `above` levels above the leaves.
#[inline]
pub(super) fn half(column: usize, above: usize) -> usize {
    column >> (above - 1) & 1
}
