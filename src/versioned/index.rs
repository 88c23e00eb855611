//! From keys to cells and back, and the present values.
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
    /// The value that the change gave it.
    pub value: Option<ValueId>,
}

/// A key of the present. Its value lies here, so reading it is one search and nothing more.
#[derive(Clone)]
pub(super) struct Live<V> {
    pub slot: Slot,
    pub value: V,
}

/// A live or a dead key's slot, with its present value.
pub(super) type Found<'a, V> = (Slot, Option<&'a V>);

#[derive(Clone)]
pub(super) struct Index<K, V> {
    pub live: CoBTreeMap<K, Live<V>>,
    /// The keys whose latest change removed them.
    pub dead: CoBTreeMap<K, Slot>,
    /// The key of each cell.
    pub keys: Vec<K>,
}

impl<K, V> Index<K, V> {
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

    #[inline]
    pub fn find<Q>(&self, key: &Q) -> Option<Found<'_, V>>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        match self.live.get(key) {
            Some(live) => Some((live.slot, Some(&live.value))),
            None => Some((*self.dead.get(key)?, None)),
        }
    }
}
