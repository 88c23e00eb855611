//! Going down an index over opaque keys, where the caller compares and so may panic.
//!
//! The caller chooses a child by the vertex's *number*, which names its shelf. That comes from the vertex's
//! parent, so the shelf can be fetched while the vertex is.

use std::mem::ManuallyDrop;

use super::fences::child_number;
use super::path::{Path, Turns};
use super::tree::{Index, no_such_vertex};
use super::vertex::bucket_of;
use crate::hints::prefetch;
use crate::map::kernel::{ARITY, Vertex};
use crate::pma::Cell;

/// The root is the first vertex to be built, and is replaced only with all others.
pub(super) const ROOT_NUMBER: usize = 0;

/// The counts that a descent has changed so far. Dropping this changes them back.
pub struct Counted<'a> {
    index: &'a mut Index,
    path: Path,
    depth: usize,
    change: i32,
}

impl Counted<'_> {
    #[inline(always)]
    pub fn path(&self) -> Path {
        self.path
    }

    /// Lets the entry stay counted.
    #[inline(always)]
    pub fn keep(self) {
        let Self { index, change, .. } = &mut *ManuallyDrop::new(self);
        index.len = index.len.wrapping_add_signed(*change as isize);
    }
}

impl Drop for Counted<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.index.uncount(self.path.turns, self.depth, self.change);
    }
}

impl Index {
    /// As [`descend`](Self::descend), and `choose` is given each vertex's number.
    #[inline(always)]
    pub fn descend_numbered(&self, choose: impl Fn(usize) -> usize) -> Path {
        let mut number = ROOT_NUMBER;
        self.descend(
            #[inline(always)]
            |vertex, _| {
                let child = choose(number) % ARITY;
                number = self.number_of_child(vertex, child);
                child
            },
        )
    }

    /// The same, and [counts](Self::count) an entry in or out on the way, which saves a second walk.
    #[inline(always)]
    pub fn count_numbered(&mut self, change: i32, choose: impl Fn(usize) -> usize) -> Counted<'_> {
        let mut counted = Counted {
            index: self,
            path: Path::NONE,
            depth: 0,
            change,
        };
        let (mut cell, mut number) = (Cell::FIRST, ROOT_NUMBER);
        loop {
            let cells = counted.index.tree.nodes_mut().cells_mut();
            let limit = cells.len();
            let Some(Some(vertex)) = cells.get_mut(cell.index()) else {
                no_such_vertex()
            };
            prefetch(&vertex.data.counts);
            let child = choose(number) % ARITY;
            let (link, known) = (vertex.links[child], child_number(&vertex.data.heads, child));
            vertex.data.counts[child] = vertex.data.counts[child].wrapping_add_signed(change);
            let turns = counted.path.turns.then(child);
            counted.path = Path::new(turns, cell, bucket_of(link.number()));
            counted.depth += 1;
            if link.number() >= limit {
                return counted;
            }
            cell = link.cell();
            number = known.unwrap_or_else(|| counted.index.vertex(cell).number());
        }
    }

    /// Takes `change` off the counts of `turns`, which go only as far as `depth`.
    #[cold]
    fn uncount(&mut self, turns: Turns, depth: usize, change: i32) {
        let turns = (depth..self.height()).fold(turns, |turns, _| turns.then(0));
        self.add_to_counts(turns, depth, -change);
    }

    #[inline(always)]
    pub(super) fn number_of_child(&self, vertex: &Vertex, child: usize) -> usize {
        match child_number(&vertex.data.heads, child) {
            Some(number) => number,
            // No leaf has so many children.
            None => self.vertex(vertex.links[ARITY - 1].cell()).number(),
        }
    }
}
