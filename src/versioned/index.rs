//! From keys to their numbers and cells, and the present values.
//!
//! Every key of a readable version is in exactly one of three dictionaries. So the present is
//! searched, scanned and counted as if no key had ever been removed, and a scan of the open epoch
//! meets no key that died before it.

use std::borrow::Borrow;

use super::ids::{CellId, ChangeId, KeyId, ValueId};
use crate::CoBTreeMap;
use crate::array::Chunked;

/// A key's number, and its latest change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Trail {
    pub key: KeyId,
    pub latest: ChangeId,
}

/// What the index knows of a key that has a cell.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub trail: Trail,
    pub cell: CellId,
}

/// A key of the present. Its value lies here, so reading it is one search and nothing more.
#[derive(Clone)]
pub(super) struct Live<V> {
    pub slot: Slot,
    pub id: ValueId,
    pub value: V,
}

/// What the index has for any key.
pub(super) struct Found<'a, V> {
    pub trail: Trail,
    pub cell: Option<CellId>,
    pub live: Option<&'a Live<V>>,
}

#[derive(Clone)]
pub(super) struct Index<K, V> {
    pub live: CoBTreeMap<K, Live<V>>,
    /// The keys that were removed in the open epoch. They keep their cells until it closes.
    pub recent: CoBTreeMap<K, Slot>,
    /// The other removed keys.
    pub dead: CoBTreeMap<K, Trail>,
    /// Each key, by its number.
    pub keys: Chunked<K>,
    /// How many cells have been given out.
    pub cells: usize,
    /// How many had been before the open batch.
    pub committed_cells: usize,
}

impl<K, V> Index<K, V> {
    pub fn new() -> Self {
        Self {
            live: CoBTreeMap::new(),
            recent: CoBTreeMap::new(),
            dead: CoBTreeMap::new(),
            keys: Chunked::new(),
            cells: 0,
            committed_cells: 0,
        }
    }

    #[inline]
    pub fn key(&self, id: KeyId) -> &K {
        &self.keys[id.index()]
    }

    pub fn add_cell(&mut self) -> CellId {
        self.cells += 1;
        CellId::after(self.cells - 1)
    }

    /// The least and the greatest live key.
    pub fn extremes(&self) -> Option<[KeyId; 2]> {
        let mut keys = self.live.values().map(|live| live.slot.trail.key);
        let least = keys.next()?;
        Some([least, keys.next_back().unwrap_or(least)])
    }

    /// All but the bytes of the live keys' dictionary.
    pub fn other_bytes(&self) -> usize {
        self.recent.stats().bytes + self.dead.stats().bytes + self.keys.bytes()
    }
}

impl<K: Ord, V> Index<K, V> {
    #[inline]
    pub fn find<Q>(&self, key: &Q) -> Option<Found<'_, V>>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let live = self.live.get(key);
        let (trail, cell) = match live {
            Some(Live { slot, .. }) => (slot.trail, Some(slot.cell)),
            None => self.find_removed(key)?,
        };
        Some(Found { trail, cell, live })
    }

    fn find_removed<Q>(&self, key: &Q) -> Option<(Trail, Option<CellId>)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        match self.dead.get(key) {
            Some(&trail) => Some((trail, None)),
            None => (self.recent.get(key)).map(|slot| (slot.trail, Some(slot.cell))),
        }
    }

    /// The cells that versions have, and their keys, in key order.
    pub fn committed_in_order(&self) -> (Vec<CellId>, Vec<KeyId>) {
        let count = self.committed_cells;
        let (mut cells, mut keys) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut add = |slot: &Slot| {
            if slot.cell.index() < count {
                cells.push(slot.cell);
                keys.push(slot.trail.key);
            }
        };
        let mut recent = self.recent.iter().peekable();
        for (key, live) in &self.live {
            while let Some((_, slot)) = recent.next_if(|&(other, _)| other < key) {
                add(slot);
            }
            add(&live.slot);
        }
        recent.for_each(|(_, slot)| add(slot));
        (cells, keys)
    }

    /// Adds ascending keys to the dead ones.
    pub fn bury(&mut self, removed: impl IntoIterator<Item = (K, Slot)>) {
        let dead = removed.into_iter().map(|(key, slot)| (key, slot.trail));
        add_sorted(&mut self.dead, dead);
    }
}

/// Adds ascending keys that `keys` does not have.
pub(super) fn add_sorted<K: Ord, T>(
    keys: &mut CoBTreeMap<K, T>,
    entries: impl IntoIterator<Item = (K, T)>,
) {
    keys.merge_sorted(entries, |_, old, new| *old = new);
}
