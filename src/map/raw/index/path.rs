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
///
/// It has two fields so that it is passed in registers. A copy through memory would have to wait for
/// the operation's cache miss, and keep the next operation from starting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Path {
    pub turns: Turns,
    /// The leaf's cell in the high half, and the bucket's id in the low.
    target: u64,
}

impl Path {
    /// The path in a map that has no index.
    pub const NONE: Self = Self {
        turns: Turns::FIRST,
        target: 0,
    };

    #[inline(always)]
    pub fn new(turns: Turns, leaf: Cell, bucket: BucketId) -> Self {
        let target = (leaf.index() as u64) << 32 | bucket.number() as u64;
        Self { turns, target }
    }

    #[inline(always)]
    pub fn leaf(self) -> Cell {
        Cell::new((self.target >> 32) as usize)
    }

    #[inline(always)]
    pub fn bucket(self) -> BucketId {
        BucketId::new(self.target as u32 as usize)
    }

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

/// Where a key is, or would go: a position and a flag, packed into two registers as a path is.
#[derive(Clone, Copy)]
pub struct Found {
    /// From the lowest bit: whether the key is there, 15 bits of slot, and the turns.
    packed: u64,
    target: u64,
}

impl Found {
    #[inline(always)]
    pub fn new(Path { turns, target }: Path, (slot, is_there): (usize, bool)) -> Self {
        let packed = turns.0 << 16 | u64::from((slot as u16) << 1) | u64::from(is_there);
        Self { packed, target }
    }

    #[inline(always)]
    pub fn is_there(self) -> bool {
        self.packed & 1 == 1
    }

    /// The key's bucket and slot, if it is there.
    #[inline(always)]
    pub fn entry(self) -> Option<(BucketId, usize)> {
        let Position { path, slot } = self.position();
        self.is_there().then_some((path.bucket(), slot))
    }

    #[inline(always)]
    pub fn position(self) -> Position {
        let (turns, target) = (Turns(self.packed >> 16), self.target);
        Path { turns, target }.at(usize::from(self.packed as u16 >> 1))
    }
}
