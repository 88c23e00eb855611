//! From keys to cells and back.
//!
//! Every key of a readable version is in exactly one of two dictionaries. Keeping the removed keys
//! apart means that the present is searched, scanned and counted as if they had never been there.
//! Cells are given out in order, and never reused before a compaction.

use std::borrow::Borrow;

use super::log::{ChangeId, Mark, ValueId};
use crate::CoBTreeMap;

/// A key's index in the persistent array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId(u32);

impl CellId {
    /// The cell that follows the first `count`. Every cell has a change, so the log's limit is
    /// reached before `count` could overflow.
    pub fn after(count: usize) -> Self {
        Self(count as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this cell had been given out by `mark`.
    #[inline]
    pub fn made_by(self, mark: Mark) -> bool {
        self.0 < mark.cells
    }
}

/// What the index knows of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot {
    pub cell: CellId,
    pub latest: ChangeId,
    /// That change's value, so that reading it does not wait for the log.
    pub value: Option<ValueId>,
}

#[derive(Clone)]
pub(super) struct Index<K> {
    /// The keys of the present.
    pub live: CoBTreeMap<K, Slot>,
    /// The keys whose latest change removed them.
    pub dead: CoBTreeMap<K, Slot>,
    /// The key of each cell.
    pub keys: Vec<K>,
}

impl<K> Index<K> {
    pub fn new() -> Self {
        Self {
            live: CoBTreeMap::new(),
            dead: CoBTreeMap::new(),
            keys: Vec::new(),
        }
    }

    pub fn key(&self, cell: CellId) -> &K {
        &self.keys[cell.index()]
    }

    /// The slot of a live or a dead key.
    #[inline]
    pub fn slot<Q>(&self, key: &Q) -> Option<Slot>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.live.get(key).or_else(|| self.dead.get(key)).copied()
    }
}
