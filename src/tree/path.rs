//! A branch from the root down to one vertex. It stands in for parent pointers.

use crate::pma::{Cell, MAX_ITEMS};

/// No degree is below 2, so no tree has more levels than this.
pub(super) const MAX_HEIGHT: usize = MAX_ITEMS.ilog2() as usize + 1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    depth: usize,
    cells: [Cell; MAX_HEIGHT],
    /// `turns[d]` is the child that the branch takes below depth `d`.
    turns: [u32; MAX_HEIGHT],
}

impl Path {
    pub const ROOT: Self = Self {
        depth: 0,
        cells: [Cell::FIRST; MAX_HEIGHT],
        turns: [0; MAX_HEIGHT],
    };

    /// The depth of the last vertex.
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The cell of the last vertex.
    #[inline]
    pub fn end(&self) -> Cell {
        self.cells[self.depth]
    }

    /// The cells from the root to the last vertex.
    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells[..=self.depth]
    }

    pub(super) fn cells_mut(&mut self) -> &mut [Cell] {
        &mut self.cells[..=self.depth]
    }

    /// The child taken below `depth`.
    #[inline]
    pub fn turn(&self, depth: usize) -> usize {
        self.turns[..self.depth][depth] as usize
    }

    pub(super) fn set_turn(&mut self, depth: usize, child: usize) {
        self.turns[depth] = child as u32;
    }

    /// Steps to child number `child`, which lies in `cell`.
    #[inline]
    pub fn push(&mut self, child: usize, cell: Cell) {
        self.turns[self.depth] = child as u32;
        self.depth += 1;
        self.cells[self.depth] = cell;
    }

    /// Climbs until the last vertex is no deeper than `depth`.
    #[inline]
    pub fn truncate(&mut self, depth: usize) {
        self.depth = self.depth.min(depth);
    }
}
