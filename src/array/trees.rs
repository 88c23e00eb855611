//! The space-time trees together: which page a column had at a version.
//!
//! Each tree serves the versions from its start to the next one's. A resize can turn many pages in
//! one version, so a tree or a rectangle may serve none. The last one that starts at or before a
//! version is the one that has it.

use super::closed::Closed;
use super::finger::{self, Branch, Plain};
use super::label::{Node, Time};
use super::open::Open;
use super::page::PageId;
use crate::trace::Probe;
use crate::tree::{Epsilon, Path};

#[derive(Clone)]
pub(super) struct Trees {
    closed: Vec<Closed>,
    open: Open,
    /// The newest page of each column that any version has had. It lets most writes leave the trees
    /// alone.
    current: Vec<PageId>,
    /// The version at which a page was last turned. From there on, reads can leave them alone too.
    turned: u64,
}

impl Trees {
    pub fn new(epsilon: Epsilon) -> Self {
        Self {
            closed: Vec::new(),
            open: Open::new(epsilon),
            current: Vec::new(),
            turned: 0,
        }
    }

    pub fn open(&self) -> &Open {
        &self.open
    }

    pub fn open_mut(&mut self) -> &mut Open {
        &mut self.open
    }

    pub fn closed(&self) -> &[Closed] {
        &self.closed
    }

    #[cfg(test)]
    pub fn closed_mut(&mut self) -> &mut [Closed] {
        &mut self.closed
    }

    #[inline]
    pub fn columns(&self) -> usize {
        self.current.len()
    }

    #[inline]
    pub fn current(&self, column: usize) -> PageId {
        self.current[column]
    }

    /// How many trees come before the one that has `version`.
    #[inline]
    pub fn number_at<P: Probe>(&self, version: u64) -> usize {
        if version >= self.open.start() {
            return self.closed.len();
        }
        let started = |tree: &Closed| {
            P::touch(tree);
            tree.start <= version
        };
        self.closed.partition_point(started) - 1
    }

    /// The first version of a tree, and the depth of its leaves.
    #[inline]
    pub fn extent(&self, number: usize) -> (u64, usize) {
        match self.closed.get(number) {
            Some(tree) => (tree.start, tree.bottom),
            None => (self.open.start(), self.open.bottom()),
        }
    }

    /// The page of a column that `version` has.
    #[inline]
    pub fn find<P: Probe>(&self, column: usize, version: u64) -> PageId {
        if version >= self.turned {
            return self.current[column];
        }
        let number = self.number_at::<P>(version);
        let (start, bottom) = self.extent(number);
        let time = Time::of(version, start);
        match self.closed.get(number) {
            Some(tree) => finger::find::<P>(tree, column, time, bottom),
            None => finger::find::<P>(self.open.tree().nodes(), column, time, bottom),
        }
    }

    /// As [`find`](Self::find) moving a `path` that leads towards column `from`
    /// at the same version.
    pub fn find_near<P: Probe>(
        &self,
        path: &mut Path,
        from: usize,
        column: usize,
        version: u64,
    ) -> PageId {
        let number = self.number_at::<P>(version);
        let (start, bottom) = self.extent(number);
        let time = Time::of(version, start);
        match self.closed.get(number) {
            Some(tree) => Plain(tree, path).move_to::<P>(from, column, time, bottom),
            None => Plain(self.open.tree().nodes(), path).move_to::<P>(from, column, time, bottom),
        }
    }

    /// Gives an array that is still at version 0 its columns.
    pub fn start_with(&mut self, pages: Vec<PageId>) {
        self.current = pages;
        if !self.current.is_empty() {
            self.restart(0);
        }
    }

    /// Adds a column at the right, in a tree of twice the width if this one has no room.
    pub fn add_column(&mut self, page: PageId, version: u64) {
        let column = self.columns();
        self.current.push(page);
        if column < self.open.width() {
            self.open.start_column(column, page);
        } else {
            self.restart(version);
        }
    }

    /// Gives `column` a new page from `version` on.
    pub fn turn_page(&mut self, column: usize, page: PageId, version: u64) {
        (self.current[column], self.turned) = (page, version);
        if self.open.has_room(version) {
            self.open.add_point(column, version, &self.current);
        } else {
            self.restart(version);
        }
    }

    fn restart(&mut self, version: u64) {
        if version > self.open.start() {
            self.closed.push(self.open.close());
        }
        self.open.restart(version, &self.current);
    }

    pub fn bytes(&self) -> usize {
        let packed: usize = self.closed.iter().map(Closed::vertex_count).sum();
        packed * size_of::<Node>()
            + self.closed.capacity() * size_of::<Closed>()
            + self.open.tree().nodes().allocated_bytes()
            + self.current.capacity() * size_of::<PageId>()
    }
}
