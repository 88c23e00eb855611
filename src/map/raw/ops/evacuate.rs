//! Giving memory back, a little at a time.
//!
//! Once two thirds of the buckets' memory are unused, all of it is retired. From then on, each split
//! or merge of buckets also moves those of one leaf to new memory, in key order.

use super::editor::Editor;

impl Editor<'_> {
    /// Moves the buckets of so many leaves, if memory is being given back. Returns whether it is, in
    /// which case buckets may have new ids.
    pub(super) fn evacuate(&mut self, leaves: usize) -> bool {
        if !self.storage.retire_if_sparse() {
            return false;
        }
        self.begin();
        for _ in 0..leaves {
            // Updates shift the ranks, so a leaf can be missed. The next round finds it.
            let rank = Some(self.index.evacuated).filter(|&rank| rank < self.index.len());
            let mut path = self.index.select(rank.unwrap_or(0)).path;
            for child in 0..self.index.vertex(path.leaf()).children() {
                path = self.index.beside(path, child);
                if self.storage.is_retired(path.bucket()) {
                    self.index
                        .rename(path, self.storage.relocate(path.bucket()));
                    path = self.index.beside(path, child);
                }
            }
            self.index.evacuated = self.index.rank(path.at(self.storage.len(path.bucket())));
            if !self.storage.retire_if_sparse() {
                self.index.evacuated = 0;
                break;
            }
        }
        self.finish();
        true
    }
}
