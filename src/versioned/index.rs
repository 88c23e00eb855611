//! From keys to their numbers and cells, and back.
//!
//! Every key of a readable version is in exactly one of three dictionaries. So the present is
//! searched, scanned and counted as if no key had ever been removed, and a scan of the open epoch
//! meets no key that died before it.

use std::borrow::Borrow;

use super::ids::{CellId, ChangeId, KeyId, ValueId};
use super::log::Moment;
use crate::CoBTreeMap;

/// A key of the present.
#[derive(Clone, Copy)]
pub(super) struct Live {
    pub cell: CellId,
    pub value: ValueId,
}

/// A key that was removed in the open epoch, and keeps its cell until that closes.
#[derive(Clone, Copy)]
pub(super) struct Recent {
    pub cell: CellId,
    pub latest: ChangeId,
}

/// A key's number, and its latest change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Trail {
    pub key: KeyId,
    pub latest: ChangeId,
}

/// What the index has for a key.
#[derive(Clone, Copy)]
pub(super) enum Found {
    Live(Live),
    Recent(Recent),
    Dead(Trail),
}

#[derive(Clone)]
pub(super) struct Index<K> {
    pub live: CoBTreeMap<K, Live>,
    pub recent: CoBTreeMap<K, Recent>,
    /// The other removed keys, which have no cell.
    pub dead: CoBTreeMap<K, Trail>,
    /// Each key, by its number.
    pub keys: Vec<K>,
    /// The key of each cell.
    pub cells: Vec<Trail>,
}

impl<K> Index<K> {
    pub fn new() -> Self {
        Self {
            live: CoBTreeMap::new(),
            recent: CoBTreeMap::new(),
            dead: CoBTreeMap::new(),
            keys: Vec::new(),
            cells: Vec::new(),
        }
    }

    #[inline]
    pub fn key(&self, id: KeyId) -> &K {
        &self.keys[id.index()]
    }

    #[inline]
    pub fn trail(&self, found: Found) -> Trail {
        match found {
            Found::Live(Live { cell, .. }) | Found::Recent(Recent { cell, .. }) => {
                self.cells[cell.index()]
            }
            Found::Dead(trail) => trail,
        }
    }

    /// Whether a live key has not been written since `moment`. Only after a revert does its value's
    /// number not tell.
    #[inline]
    pub fn is_unchanged(&self, live: Live, moment: Moment) -> bool {
        ValueId::is_among(Some(live.value), moment.values)
            && (!moment.reverted || self.cells[live.cell.index()].latest.made_by(moment.mark))
    }

    #[inline]
    pub fn find<Q>(&self, key: &Q) -> Option<Found>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        match self.live.get(key) {
            Some(&live) => Some(Found::Live(live)),
            None => self.find_removed(key),
        }
    }

    fn find_removed<Q>(&self, key: &Q) -> Option<Found>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        let dead = || self.dead.get(key).copied().map(Found::Dead);
        let recent = || self.recent.get(key).copied().map(Found::Recent);
        dead().or_else(recent)
    }

    /// The cells of the live and the recent keys, in key order.
    pub fn cells_in_order(&self) -> Vec<CellId>
    where
        K: Ord,
    {
        let mut cells = Vec::with_capacity(self.cells.len());
        let mut recent = self.recent.iter().peekable();
        for (key, live) in &self.live {
            while let Some((_, recent)) = recent.next_if(|&(other, _)| other < key) {
                cells.push(recent.cell);
            }
            cells.push(live.cell);
        }
        cells.extend(recent.map(|(_, recent)| recent.cell));
        cells
    }

    /// Adds ascending keys to the dead ones.
    pub fn bury(&mut self, removed: impl IntoIterator<Item = (K, Recent)>)
    where
        K: Ord,
    {
        let dead = |(key, recent): (K, Recent)| (key, self.cells[recent.cell.index()]);
        add_sorted(&mut self.dead, removed.into_iter().map(dead));
    }

    /// All but the bytes of the live keys' dictionary.
    pub fn other_bytes(&self) -> usize {
        self.recent.stats().bytes
            + self.dead.stats().bytes
            + self.keys.capacity() * size_of::<K>()
            + self.cells.capacity() * size_of::<Trail>()
    }
}

/// Adds ascending keys that `keys` does not have.
pub(super) fn add_sorted<K: Ord, T>(
    keys: &mut CoBTreeMap<K, T>,
    entries: impl IntoIterator<Item = (K, T)>,
) {
    keys.merge_sorted(entries, |_, old, new| *old = new);
}
