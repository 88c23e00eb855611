//! Giving the keys new cells in key order: when an epoch opens, when it closes, and in between.
//!
//! Sorting and closing compare keys, which `commit` cannot. So they are done by the writes, and may
//! find a batch open. They concern only the committed versions: a key that the batch has brought
//! keeps its cell, beyond all others.

use std::mem;

use super::epoch::{Due, Members, Open};
use super::ids::CellId;
use super::index::{Slot, add_sorted};
use super::map::VersionedMap;

/// A batch is large if it has a change for every so many keys of the epoch.
const KEYS_A_CHANGE: usize = 8;

impl<K, V> VersionedMap<K, V> {
    /// Opens an epoch whose first version is the present.
    #[cold]
    pub(super) fn open_epoch(&mut self) {
        let mut cells = Vec::with_capacity(self.len());
        for live in self.index.live.values_mut() {
            live.slot.cell = CellId::after(cells.len());
            cells.push(Some(live.id));
        }
        self.index.cells = cells.len();
        self.epochs.open = Some(Box::new(Open::new(self.log.end(), cells)));
    }
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// Sorts or closes the open epoch, if that is due.
    #[inline]
    pub(super) fn tend_epoch(&mut self) {
        if let Some(open) = &self.epochs.open
            && let Some(due) = open.due(self.log.end(), self.index.cells, self.len())
        {
            self.renumber(due);
        }
    }

    /// Opens the epoch again if a large batch has closed it, and has now been rolled back. Otherwise
    /// each such batch would cost the space of a new epoch. A small one can only have closed an
    /// epoch that was nearly due.
    pub(super) fn reopen_epoch(&mut self, undone: usize) {
        let keys = undone.saturating_mul(KEYS_A_CHANGE);
        let Some(members) = self.epochs.reopen(keys, &self.log) else {
            return;
        };
        let (index, mut recent) = (&mut self.index, Vec::new());
        for (place, id) in members.keys().iter().enumerate() {
            let (key, cell) = (&index.keys[id.index()], CellId::after(place));
            if let Some(live) = index.live.get_mut(key) {
                live.slot.cell = cell;
            } else if let Some((key, trail)) = index.dead.remove_entry(key) {
                recent.push((key, Slot { trail, cell }));
            }
        }
        add_sorted(&mut index.recent, recent);
        index.cells = members.keys().len();
        index.committed_cells = index.cells;
    }

    #[cold]
    fn renumber(&mut self, due: Due) {
        let (index, Some(open)) = (&mut self.index, &mut self.epochs.open) else {
            return;
        };
        let (old, keys) = index.committed_in_order();
        let members = Members::new(keys.into());
        // A long epoch without strays is closed as it is.
        if open.sorted < old.len() || matches!(due, Due::Sort) {
            open.sort(&self.log, &members, &old);
        }
        match due {
            Due::Close => {
                self.epochs.close(members);
                let recent = mem::take(&mut index.recent);
                index.bury(recent);
            }
            Due::Sort => {
                // This puts the dictionary's buckets in key order too.
                if open.is_settled(&self.log) {
                    index.live.shrink_to_fit();
                }
                let mut new = old.clone();
                for (place, cell) in old.into_iter().enumerate() {
                    new[cell.index()] = CellId::after(place);
                }
                let renumber = |cell: &mut CellId| *cell = *new.get(cell.index()).unwrap_or(cell);
                (index.live.values_mut()).for_each(|live| renumber(&mut live.slot.cell));
                (index.recent.values_mut()).for_each(|slot| renumber(&mut slot.cell));
                (self.log.batch_mut().iter_mut()).for_each(|change| renumber(&mut change.cell));
            }
        }
    }
}
