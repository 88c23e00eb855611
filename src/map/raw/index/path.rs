//! The way to a bucket, and a position in it. A change to the index's shape voids both.

use super::super::storage::BucketId;
use crate::map::kernel::ARITY;
use crate::pma::Cell;

const TURN_BITS: usize = ARITY.ilog2() as usize;

/// The child taken on each level, as the digits of a number, with the leaf's lowest. So the turns of
/// one index sort as their buckets do. No index has more than 10 levels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turns(u64);

impl Turns {
    /// The way to the first bucket.
    pub const FIRST: Self = Self(0);

    #[inline(always)]
    pub fn then(self, child: usize) -> Self {
        Self((self.0 << TURN_BITS) + child as u64)
    }

    /// The child taken at the vertex that has `below` levels under it.
    #[inline(always)]
    pub fn at(self, below: usize) -> usize {
        (self.0 >> (TURN_BITS * below)) as usize % ARITY
    }

    /// The same way, but to another child of the leaf.
    #[inline(always)]
    pub fn beside(self, child: usize) -> Self {
        Self(self.0 >> TURN_BITS).then(child)
    }
}

/// The way from the root to a bucket.
#[derive(Clone, Copy)]
pub struct Path {
    pub turns: Turns,
    pub leaf: Cell,
    pub bucket: BucketId,
}

impl Path {
    /// The path in a map that has no index.
    pub const NONE: Self = Self {
        turns: Turns::FIRST,
        leaf: Cell::FIRST,
        bucket: BucketId::NONE,
    };

    /// Which child of its leaf the bucket is.
    #[inline(always)]
    pub fn child(self) -> usize {
        self.turns.at(0)
    }

    #[inline(always)]
    pub fn at(self, slot: usize) -> Position {
        Position { path: self, slot }
    }
}

/// An entry, or the gap before it. The slot may also be the bucket's length, for the gap at its end.
#[derive(Clone, Copy)]
pub struct Position {
    pub path: Path,
    pub slot: usize,
}
