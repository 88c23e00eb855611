//! Every version of an array, as pages and the trees that find them.

use super::lengths::Lengths;
use super::page::{COLUMN, PageAt, Pages};
use super::trees::Trees;
use crate::trace::Probe;
use crate::tree::{Counters, Path};

#[derive(Clone)]
pub(crate) struct Past<T> {
    /// The newest version.
    pub(super) version: u64,
    pub(super) lengths: Lengths,
    pub(super) pages: Pages<T>,
    pub(super) trees: Trees,
}

/// The size of a [`PersistentArray`](crate::PersistentArray), and the work that it has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Cells in the newest version.
    pub cells: usize,
    /// Pages in all versions.
    pub pages: usize,
    /// Space-time trees that are closed. One more is open.
    pub closed_trees: usize,
    /// Vertices in all the trees.
    pub vertices: usize,
    /// Levels of the open tree.
    pub height: usize,
    /// Bytes allocated, without what the values own themselves.
    pub bytes: usize,
    /// The work of the CORoBTS that holds the open tree.
    pub counters: Counters,
}

impl<T> Past<T> {
    /// The number of cells at `version`.
    #[inline]
    pub fn len_at(&self, version: u64) -> usize {
        self.lengths.at(version)
    }

    /// The page of a column that `version` has, found from the root with no finger.
    #[inline]
    pub fn page<P: Probe>(&self, column: usize, version: u64) -> PageAt<'_, T> {
        let page = self.trees.find::<P>(column, version);
        self.pages.fetch(page).at::<P>(version)
    }

    /// A cell that `version` has.
    #[inline]
    pub fn read<P: Probe>(&self, index: usize, version: u64) -> &T {
        let (page, slot) = (
            self.trees.find::<P>(index / COLUMN, version),
            index % COLUMN,
        );
        let page = &self.pages[page];
        page.expect_read(slot);
        page.at::<P>(version).read::<P>(slot)
    }

    /// A finger for reading `version`. After the newest version, nothing changes.
    #[inline]
    pub fn columns(&self, version: u64) -> Columns<'_, T> {
        Columns {
            past: self,
            version,
            column: 0,
            path: Path::ROOT,
        }
    }

    pub fn stats(&self) -> Stats {
        let open = self.trees.open().tree();
        let closed = self.trees.closed();
        Stats {
            cells: self.len_at(self.version),
            pages: self.pages.len(),
            closed_trees: closed.len(),
            vertices: open.vertex_count() + closed.iter().map(|t| t.vertex_count()).sum::<usize>(),
            height: open.height(),
            bytes: self.lengths.bytes() + self.pages.bytes() + self.trees.bytes(),
            counters: open.counters(),
        }
    }
}

/// A finger that moves between the columns of one version. It borrows the trees, so no vertex moves
/// under it.
pub(crate) struct Columns<'a, T> {
    past: &'a Past<T>,
    version: u64,
    /// The column that `path` leads towards.
    column: usize,
    path: Path,
}

impl<'a, T> Columns<'a, T> {
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The page of a column that the version has.
    pub fn page<P: Probe>(&mut self, column: usize) -> PageAt<'a, T> {
        let Past { trees, pages, .. } = self.past;
        let from = std::mem::replace(&mut self.column, column);
        let page = trees.find_near::<P>(&mut self.path, from, column, self.version);
        pages.fetch(page).at::<P>(self.version)
    }
}

impl<T> Clone for Columns<'_, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}
