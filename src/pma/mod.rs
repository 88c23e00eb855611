//! The packed-memory array: a sequence kept in order in an array with evenly spread gaps.
//!
//! An update has two steps. [`Pma::plan`] finds the windows that a batch of edits must respread,
//! and where each of their items will go. The owner mends its pointers from that report. Then
//! [`Pma::apply`] moves the items. An edit costs O(log² n) amortised moves an item.
//!
//! Invariants: the whole array and every segment are within the bounds of [`density`], and the
//! first item is in cell 0.

mod density;
mod plan;
#[cfg(test)]
mod tests;

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::hints::{OldPages, prefer_huge_pages};
use crate::trace::Probe;
use density::Geometry;
pub(crate) use plan::{Edit, Move, Plan};

/// The most items whose cells a [`Cell`] can number at the lowest density.
pub(crate) const MAX_ITEMS: usize = 1 << 30;

/// A position in the array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell(u32);

/// A list that is mostly short enough to need no allocation.
pub(crate) type Cells = SmallVec<[Cell; 16]>;

impl Cell {
    pub const FIRST: Self = Self(0);

    #[inline]
    pub fn new(index: usize) -> Self {
        debug_assert!(index < u32::MAX as usize);
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pma<T> {
    cells: Vec<Option<T>>,
    /// The items in each segment, so that finding a window reads no cell.
    counts: Vec<u8>,
    geometry: Geometry,
    len: usize,
}

impl<T> Pma<T> {
    /// An array with `len >= 1` reserved cells, which the caller must [`put`](Self::put) items in.
    pub fn reserve(len: usize) -> (Self, Cells) {
        let mut pma = Self::blank(Geometry::for_items(len));
        let reserved: Cells = plan::spread(0..pma.cells.len(), len).collect();
        pma.len = len;
        for &cell in &reserved {
            *pma.count_mut(cell) += 1;
        }
        (pma, reserved)
    }

    fn blank(geometry: Geometry) -> Self {
        let mut cells = Vec::with_capacity(geometry.capacity());
        prefer_huge_pages(cells.spare_capacity_mut(), OldPages::Replace);
        cells.resize_with(geometry.capacity(), || None);
        Self {
            cells,
            counts: vec![0; geometry.segments()],
            geometry,
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// All cells, gaps included.
    #[inline]
    pub fn cells(&self) -> &[Option<T>] {
        &self.cells
    }

    /// All cells, gaps included. The caller may change items, but not which cells hold one.
    #[inline]
    pub fn cells_mut(&mut self) -> &mut [Option<T>] {
        &mut self.cells
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn segment_len(&self) -> usize {
        self.geometry.segment
    }

    pub fn allocated_bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + self.counts.len()
    }

    /// The cells that hold an item, from `first` on.
    pub fn occupied_from(&self, first: Cell) -> impl Iterator<Item = Cell> {
        (first.index()..self.cells.len())
            .filter(|&index| self.cells[index].is_some())
            .map(Cell::new)
    }

    /// Fills a reserved cell, or replaces the item in a full one.
    pub fn put(&mut self, cell: Cell, item: T) -> Option<T> {
        self.cells[cell.index()].replace(item)
    }

    /// Carries out a plan made for the array as it is now, and adds the removed items to `removed`.
    /// The caller must then [`put`](Self::put) an item in each reserved cell.
    pub fn apply<P: Probe>(&mut self, plan: &Plan, removed: &mut Vec<T>) {
        let staying = || plan.moves.iter().filter_map(|m| Some((m.from, m.to?)));
        for gone in plan.moves.iter().filter(|m| m.to.is_none()) {
            removed.extend(self.take::<P>(gone.from));
        }
        if let Some(geometry) = plan.resize {
            let mut old = std::mem::replace(self, Self::blank(geometry));
            for (from, to) in staying() {
                self.place::<P>(to, old.take::<P>(from));
            }
        } else {
            // Items keep their order, so in these two sweeps each one finds its new cell empty.
            let leftwards = staying().filter(|(from, to)| to < from);
            let rightwards = staying().rev().filter(|(from, to)| to > from);
            for (from, to) in leftwards.chain(rightwards) {
                let item = self.take::<P>(from);
                self.place::<P>(to, item);
            }
        }
        for &cell in &plan.reserved {
            *self.count_mut(cell) += 1;
        }
        self.len = plan.len;
    }

    fn count_mut(&mut self, cell: Cell) -> &mut u8 {
        &mut self.counts[(cell.0 / self.geometry.segment as u32) as usize]
    }

    fn take<P: Probe>(&mut self, cell: Cell) -> Option<T> {
        *self.count_mut(cell) -= 1;
        P::touch(&self.cells[cell.index()]);
        self.cells[cell.index()].take()
    }

    fn place<P: Probe>(&mut self, cell: Cell, item: Option<T>) {
        *self.count_mut(cell) += 1;
        P::touch(&self.cells[cell.index()]);
        self.cells[cell.index()] = item;
    }

    /// Verifies the invariants, from the cells themselves.
    pub fn check(&self) -> Result<(), String> {
        let Geometry { segment, levels } = self.geometry;
        let mut total = 0;
        for (number, cells) in self.cells.chunks(segment).enumerate() {
            let (items, counted) = (cells.iter().flatten().count(), self.counts[number]);
            if items != usize::from(counted) {
                return Err(format!("segment {number} holds {items}, not {counted}"));
            }
            if items < self.geometry.segment_minimum() {
                return Err(format!("segment {number} holds only {items} of {segment}"));
            }
            total += items;
        }
        if total != self.len {
            return Err(format!("the array holds {total}, not {}", self.len));
        }
        if !self.geometry.fits(total, levels) {
            return Err(format!("{total} items lie in {} cells", self.cells.len()));
        }
        match self.cells[0] {
            Some(_) => Ok(()),
            None => Err("the first cell is empty".into()),
        }
    }
}

impl<T> Index<Cell> for Pma<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, cell: Cell) -> &T {
        self.cells[cell.index()].as_ref().expect("cell is a gap")
    }
}

impl<T> IndexMut<Cell> for Pma<T> {
    #[inline(always)]
    fn index_mut(&mut self, cell: Cell) -> &mut T {
        self.cells[cell.index()].as_mut().expect("cell is a gap")
    }
}
