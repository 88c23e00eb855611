//! Which cells of the packed-memory array to draw, when there may be too many for the page.

use std::ops::Range;

use super::picture::{Picture, Piece, Vertex};

/// An array that needs more rows than this is shown in part.
const MOST_ROWS: usize = 6;

/// Some neighbouring cells, as one column of an overview.
pub(super) struct Column {
    /// The share of the cells that hold a vertex.
    pub density: f64,
    /// The piece of the first of those.
    pub piece: usize,
}

impl Picture {
    pub(super) fn fits_in_rows(&self, width: usize) -> bool {
        self.cells.len() <= width * MOST_ROWS
    }

    /// Rows of up to `width` cells: all of them if they fit, or else those around the search path.
    pub(super) fn rows(&self, width: usize) -> Vec<Range<usize>> {
        let from = |start: usize| start..(start + width).min(self.cells.len());
        if self.fits_in_rows(width) {
            return (0..self.cells.len()).step_by(width).map(from).collect();
        }
        // A path only ever goes forwards in memory.
        let mut rows: Vec<Range<usize>> = Vec::new();
        for &Vertex { cell, .. } in self.path() {
            let shown = rows.last().map_or(0, |row| row.end);
            if cell >= shown {
                rows.push(from(cell.saturating_sub(width / 8).max(shown)));
            }
        }
        rows
    }

    /// The whole array in `width` columns. It has at least that many cells.
    pub(super) fn overview(&self, width: usize) -> impl Iterator<Item = Column> {
        let edge = move |column: usize| (column * self.cells.len()).div_ceil(width);
        (0..width).map(move |column| {
            let cells = edge(column)..edge(column + 1);
            let vertices = cells.clone().filter_map(|cell| self.vertex_in(cell));
            Column {
                density: vertices.clone().count() as f64 / cells.len() as f64,
                piece: vertices.map(|(_, vertex)| vertex.piece).next().unwrap_or(0),
            }
        })
    }

    /// The pieces that reach into `row`, with the cuts that it took to make each. Single vertices
    /// and the whole tree are left out.
    pub(super) fn pieces_in(&self, row: Range<usize>) -> impl Iterator<Item = (usize, &Piece)> {
        let cuts = self
            .cuts
            .iter()
            .filter(|p| p.depth > 0 && p.levels.len() > 1);
        let pieces = cuts.flat_map(|cut| cut.each.iter().map(|piece| (cut.depth, piece)));
        pieces.filter(move |(_, piece)| piece.cells.start < row.end && row.start < piece.cells.end)
    }

    /// How many rows of brackets the pieces need.
    pub(super) fn nesting(&self) -> usize {
        let cuts = self.cuts.iter().filter(|pieces| pieces.levels.len() > 1);
        cuts.map(|pieces| pieces.depth).max().unwrap_or(0)
    }
}
