//! CORoBTS: an (a,b)-tree with any payload, in van Emde Boas order inside a packed-memory array.
//!
//! A [`Tree`] has all its leaves on one level, and every other vertex, the root included, has
//! from `A` to `B` children. Following a branch costs O(log_B N / ε) block transfers for every
//! block size at once. The tree never looks at its payloads, so what they mean is up to you.
//!
//! The shape changes by whole subtrees, below the vertex that a [`Finger`] points at. New subtrees
//! are described by a *walk*: their vertices in depth-first order, each as `(depth, payload)`,
//! where the subtrees' own roots have depth 0.
//!
//! ```
//! use corobts::tree::{Epsilon, Tree};
//!
//! let walk = [(0, "root"), (1, "left"), (1, "right")];
//! let mut tree = Tree::<_, 2, 3>::from_walk(Epsilon::HALF, walk)?;
//! let root = tree.finger();
//! tree.insert_walk(root, 1, [(0, "middle")])?;
//!
//! let names: Vec<_> = tree.root().children().map(|child| *child.data()).collect();
//! assert_eq!(names, ["left", "middle", "right"]);
//! assert!(tree.insert_walk(root, 0, [(0, "a fourth")]).is_err());
//! # Ok::<(), corobts::tree::ShapeError>(())
//! ```

mod check;
mod edit;
mod error;
mod finger;
mod node;
mod path;
mod repair;
mod shape;
mod splice;
#[cfg(test)]
mod tests;
mod vertex;

use std::fmt;

use crate::pma::{Cell, Pma};
use crate::trace::{Probe, Silent};
pub use crate::veb::Epsilon;
use crate::veb::Layout;
pub use error::{ShapeError, Violation};
pub use finger::Finger;
pub(crate) use node::{Link, Node};
pub(crate) use path::Path;
use shape::Forest;
pub use vertex::{Vertex, VertexMut};

/// The work that a tree has done since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Vertices that the packed-memory array moved to another cell.
    pub moves: u64,
    /// Vertices written by building, inserting and rebuilding.
    pub rebuilt: u64,
    /// Steps onto a vertex made to repair pointers.
    pub repair_visits: u64,
}

impl std::ops::AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.moves += other.moves;
        self.rebuilt += other.rebuilt;
        self.repair_visits += other.repair_visits;
    }
}

/// A tree with a `T` in each vertex and degrees from `A` to `B`, where `2 <= A <= B`.
/// See the [module](self) for an example.
///
/// It holds at most 2³⁰ vertices. In the costs, N is their number.
#[derive(Clone)]
pub struct Tree<T, const A: usize, const B: usize> {
    /// The vertices in the order of `layout`, so the root is in the first cell.
    pma: Pma<Node<T, B>>,
    layout: Layout,
    fingers: Vec<Option<Path>>,
    counters: Counters,
}

impl<T, const A: usize, const B: usize> Tree<T, A, B> {
    /// A tree of `height` levels in which every inner vertex has `A` children. `payload` is called
    /// with each vertex's depth, in depth-first order.
    ///
    /// # Errors
    ///
    /// If `height` is 0, or the tree would be too large.
    ///
    /// Costs O(N).
    pub fn uniform(
        epsilon: Epsilon,
        height: usize,
        payload: impl FnMut(usize) -> T,
    ) -> Result<Self, ShapeError> {
        Self::from_walk(epsilon, shape::uniform_walk(A, height, payload)?)
    }

    /// The tree that a depth-first walk describes.
    ///
    /// # Errors
    ///
    /// Unless the walk describes one tree, with its leaves on one level and its degrees in bounds.
    ///
    /// Costs O(N).
    pub fn from_walk(
        epsilon: Epsilon,
        walk: impl IntoIterator<Item = (usize, T)>,
    ) -> Result<Self, ShapeError> {
        Self::from_nodes::<Silent>(epsilon, node::unlinked(walk))
    }

    /// As [`from_walk`](Self::from_walk), but leaves keep the links that they come with.
    pub(crate) fn from_nodes<P: Probe>(
        epsilon: Epsilon,
        walk: impl IntoIterator<Item = (usize, Node<T, B>)>,
    ) -> Result<Self, ShapeError> {
        const { assert!(2 <= A && A <= B, "a tree needs 2 <= A <= B") };
        let mut forest = Forest::read(walk, A..=B, None)?;
        if forest.roots() != 1 {
            let found = forest.roots();
            return Err(ShapeError::Roots { found });
        }
        let (pma, cells) = Pma::reserve(forest.len());
        let mut tree = Self {
            pma,
            layout: Layout::new(forest.height(), epsilon),
            fingers: Vec::new(),
            counters: Counters::default(),
        };
        tree.build::<P>(&mut forest, 0, &cells, &mut Vec::new());
        Ok(tree)
    }

    /// The number of vertices. Costs O(1).
    pub fn vertex_count(&self) -> usize {
        self.pma.len()
    }

    /// The number of levels. A lone root has height 1. Costs O(1).
    #[inline]
    pub fn height(&self) -> usize {
        self.layout.height()
    }

    /// The number of cells in the array, gaps included. Costs O(1).
    #[inline]
    pub fn capacity(&self) -> usize {
        self.pma.cells().len()
    }

    /// The ε of the order. Costs O(1).
    pub fn epsilon(&self) -> Epsilon {
        self.layout.epsilon()
    }

    /// The work done so far. Costs O(1).
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The root, for reading. Costs O(1).
    #[inline]
    pub fn root(&self) -> Vertex<'_, T, A, B> {
        Vertex::new(self, Cell::FIRST, 0)
    }

    /// The root, for changing payloads. Costs O(1).
    #[inline]
    pub fn root_mut(&mut self) -> VertexMut<'_, T, A, B> {
        VertexMut::new(self, Cell::FIRST, 0)
    }

    /// The cells in memory order: a payload, or `None` for a gap. Costs O(1) a cell.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Option<&T>> + DoubleEndedIterator {
        let cells = self.pma.cells().iter();
        cells.map(|cell| cell.as_ref().map(|node| &node.data))
    }

    /// The array itself, for the structures of this crate that follow links on their own.
    #[inline]
    pub(crate) fn nodes(&self) -> &Pma<Node<T, B>> {
        &self.pma
    }

    /// The caller may change payloads, and the links of leaves, which the tree never reads.
    #[inline]
    pub(crate) fn nodes_mut(&mut self) -> &mut Pma<Node<T, B>> {
        &mut self.pma
    }

    #[cfg(feature = "cli")]
    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }
}

impl<T: fmt::Debug, const A: usize, const B: usize> fmt::Debug for Tree<T, A, B> {
    /// Shows the tree as its depth-first walk.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.root().walk()).finish()
    }
}
