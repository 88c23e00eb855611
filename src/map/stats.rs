//! A map's figures, and its checker.

use super::CoBTreeMap;
use crate::tree::{Counters, Violation};

/// The size and shape of a map, from [`CoBTreeMap::stats`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The number of entries.
    pub entries: usize,
    /// The number of buckets.
    pub buckets: usize,
    /// The most entries that a bucket holds.
    pub bucket_capacity: usize,
    /// The levels of the index. A map that is small enough to have no index has 0.
    pub height: usize,
    /// The vertices of the index.
    pub vertices: usize,
    /// The cells of the packed-memory array that holds them, gaps included.
    pub cells: usize,
    /// The memory allocated, without what the keys and values themselves own. Memory that two
    /// maps share after `split_off` counts in both.
    pub bytes: usize,
    /// The instruction set that searches use: `avx512`, `avx2`, `neon` or `portable`.
    pub kernel: &'static str,
    /// The work done on the index since the map was built or last had none.
    pub counters: Counters,
}

impl<K, V> CoBTreeMap<K, V> {
    /// The map's size, shape and work counters.
    ///
    /// Costs O(1) for each 2 MiB of memory.
    pub fn stats(&self) -> Stats {
        self.raw.stats()
    }

    /// Verifies every invariant: those of [`Tree::check`](crate::tree::Tree::check), and the key
    /// order, fences, counts and weight balance.
    ///
    /// # Errors
    ///
    /// The first broken invariant. Keys with an inconsistent `Ord`, or with a sort key that
    /// disagrees with it, can cause one.
    ///
    /// Costs O(N).
    pub fn check(&self) -> Result<(), Violation>
    where
        K: Ord,
    {
        self.raw.check()
    }
}
