//! Fingers: paths that the tree keeps for its caller, and mends whenever vertices move.

use std::ops::Range;

use super::{Path, ShapeError, Tree, Vertex, VertexMut};
use crate::pma::Cell;

/// A handle to a vertex and its ancestors that stays valid while the tree changes.
///
/// It belongs to the tree that made it, and to that tree's clones. Using it with another tree, or
/// after [`Tree::release`], panics or names some other finger. Each live finger adds O(log² N)
/// to an update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Finger(usize);

impl<T, const A: usize, const B: usize> Tree<T, A, B> {
    /// A new finger at the root. Costs O(1) for each live finger.
    pub fn finger(&mut self) -> Finger {
        let free = self.fingers.iter().position(Option::is_none);
        let slot = free.unwrap_or_else(|| {
            self.fingers.push(None);
            self.fingers.len() - 1
        });
        self.fingers[slot] = Some(Path::ROOT);
        Finger(slot)
    }

    /// Gives a finger up. Costs O(1).
    pub fn release(&mut self, finger: Finger) {
        self.fingers[finger.0] = None;
    }

    /// Moves a finger down to child number `index`.
    ///
    /// # Errors
    ///
    /// If there is no such child.
    ///
    /// Costs O(1).
    #[inline]
    pub fn descend(&mut self, finger: Finger, index: usize) -> Result<(), ShapeError> {
        let vertex = self.vertex(finger);
        let Some(child) = vertex.child(index).map(Vertex::cell) else {
            let degree = vertex.degree();
            return Err(ShapeError::NoSuchChild { degree });
        };
        self.path_mut(finger).push(index, child);
        Ok(())
    }

    /// Moves a finger up to its parent, and returns which child it came from. At the root, it stays
    /// and returns `None`. Costs O(1).
    #[inline]
    pub fn ascend(&mut self, finger: Finger) -> Option<usize> {
        let path = self.path_mut(finger);
        let above = path.depth().checked_sub(1)?;
        let child = path.turn(above);
        path.truncate(above);
        Some(child)
    }

    /// Moves a finger up until it is no deeper than `depth`. Costs O(1).
    #[inline]
    pub fn ascend_to(&mut self, finger: Finger, depth: usize) {
        self.path_mut(finger).truncate(depth);
    }

    /// The vertex at a finger. Costs O(1).
    #[inline]
    pub fn vertex(&self, finger: Finger) -> Vertex<'_, T, A, B> {
        self.vertex_at(self.path(finger))
    }

    /// The vertex at a finger, for changing payloads. Costs O(1).
    #[inline]
    pub fn vertex_mut(&mut self, finger: Finger) -> VertexMut<'_, T, A, B> {
        let path = self.path(finger);
        let (cell, depth) = (path.end(), path.depth());
        VertexMut::new(self, cell, depth)
    }

    /// The vertex at `depth` on a finger's branch, if the finger is that deep. Costs O(1).
    #[inline]
    pub fn ancestor(&self, finger: Finger, depth: usize) -> Option<Vertex<'_, T, A, B>> {
        let cell = *self.path(finger).cells().get(depth)?;
        Some(Vertex::new(self, cell, depth))
    }

    /// As [`ancestor`](Self::ancestor), for changing payloads. Costs O(1).
    #[inline]
    pub fn ancestor_mut(&mut self, finger: Finger, depth: usize) -> Option<VertexMut<'_, T, A, B>> {
        let cell = *self.path(finger).cells().get(depth)?;
        Some(VertexMut::new(self, cell, depth))
    }

    #[inline]
    pub(super) fn vertex_at(&self, path: &Path) -> Vertex<'_, T, A, B> {
        Vertex::new(self, path.end(), path.depth())
    }

    #[inline]
    pub(crate) fn path(&self, finger: Finger) -> &Path {
        self.fingers[finger.0].as_ref().expect("released finger")
    }

    #[inline]
    fn path_mut(&mut self, finger: Finger) -> &mut Path {
        self.fingers[finger.0].as_mut().expect("released finger")
    }

    /// Mends the fingers after `roots` subtrees have replaced `children` of `parent`.
    pub(super) fn mend_fingers(
        &mut self,
        parent: &Path,
        children: Range<usize>,
        roots: usize,
        moved: impl Fn(Cell) -> Cell,
    ) {
        let depth = parent.depth();
        for path in self.fingers.iter_mut().flatten() {
            if path.depth() > depth && path.cells()[depth] == parent.end() {
                let turn = path.turn(depth);
                if turn >= children.end {
                    path.set_turn(depth, turn - children.len() + roots);
                } else if turn >= children.start {
                    path.truncate(depth);
                }
            }
            for cell in path.cells_mut() {
                *cell = moved(*cell);
            }
        }
    }
}
