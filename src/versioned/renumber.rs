//! Giving the keys new cells in key order: when an epoch opens, when it closes, and in between.
//!
//! Sorting and closing compare keys, which `commit` cannot. So they are done by the writes, and may
//! find a batch open. They concern only the committed versions: a key that the batch has brought
//! keeps its cell, beyond all others.

use std::mem;

use super::epoch::{Due, Members, Open};
use super::ids::CellId;
use super::map::VersionedMap;

impl<K, V> VersionedMap<K, V> {
    /// Opens an epoch whose first version is the present.
    #[cold]
    pub(super) fn open_epoch(&mut self) {
        let index = &mut self.index;
        let mut cells = Vec::with_capacity(index.live.len());
        let mut values = Vec::with_capacity(index.live.len());
        for live in index.live.values_mut() {
            let old = mem::replace(&mut live.cell, CellId::after(cells.len()));
            cells.push(index.cells[old.index()]);
            values.push(Some(live.value));
        }
        index.cells = cells;
        self.epochs.open = Some(Box::new(Open::new(self.log.end(), values)));
    }
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// Sorts or closes the open epoch, if that is due.
    #[inline]
    pub(super) fn tend_epoch(&mut self) {
        let (now, keys, len) = (self.log.end(), self.index.cells.len(), self.len());
        if let Some(open) = &self.epochs.open
            && let Some(due) = open.due(now, keys, len)
        {
            self.renumber(due);
        }
    }

    #[cold]
    fn renumber(&mut self, due: Due) {
        let (index, committed) = (&mut self.index, self.committed_cells);
        let Some(open) = &mut self.epochs.open else {
            return;
        };
        let mut old = index.cells_in_order();
        old.retain(|cell| cell.index() < committed);
        let trails = Vec::from_iter(old.iter().map(|cell| index.cells[cell.index()]));
        let members = Members::new(trails.iter().map(|trail| trail.key).collect());
        // A long epoch without strays is closed as it is.
        if open.sorted < committed || matches!(due, Due::Sort) {
            open.sort(&self.log, &members, &old);
        }
        match due {
            Due::Close => {
                self.epochs.close(members);
                let recent = mem::take(&mut index.recent);
                index.bury(recent);
            }
            Due::Sort => {
                let mut new = old.clone();
                for (place, cell) in old.into_iter().enumerate() {
                    new[cell.index()] = CellId::after(place);
                }
                let renumber = |cell: &mut CellId| *cell = *new.get(cell.index()).unwrap_or(cell);
                (index.live.values_mut()).for_each(|live| renumber(&mut live.cell));
                (index.recent.values_mut()).for_each(|recent| renumber(&mut recent.cell));
                (self.log.batch_mut().iter_mut()).for_each(|change| renumber(&mut change.cell));
                index.cells[..committed].copy_from_slice(&trails);
            }
        }
    }
}
