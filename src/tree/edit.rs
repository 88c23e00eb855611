//! The public ways to change a tree's shape.

use std::ops::Range;

use super::{Finger, Path, ShapeError, Tree, node, shape};
use crate::trace::{Probe, Silent};

impl<T, const A: usize, const B: usize> Tree<T, A, B> {
    /// Inserts a complete `A`-ary subtree as child number `index` of the vertex at `parent`.
    /// `payload` is called with each new vertex's depth in that subtree, in depth-first order.
    ///
    /// # Errors
    ///
    /// If the vertex is a leaf, has `B` children already, or has fewer than `index`.
    ///
    /// Costs O(S log² N) amortised, for S new vertices.
    pub fn insert_subtree(
        &mut self,
        parent: Finger,
        index: usize,
        payload: impl FnMut(usize) -> T,
    ) -> Result<(), ShapeError> {
        // Below a leaf, even the smallest subtree is too high, and is refused as such.
        let height = (self.height() - self.path(parent).depth() - 1).max(1);
        self.insert_walk(parent, index, shape::uniform_walk(A, height, payload)?)
    }

    /// Inserts the subtrees that `walk` describes before child number `index` of the vertex at
    /// `parent`, or after its last child if `index` is its degree.
    ///
    /// # Errors
    ///
    /// As [`rebuild`](Self::rebuild).
    ///
    /// Costs O(S log² N) amortised, for S new vertices.
    pub fn insert_walk(
        &mut self,
        parent: Finger,
        index: usize,
        walk: impl IntoIterator<Item = (usize, T)>,
    ) -> Result<(), ShapeError> {
        self.rebuild(parent, index..index, walk)
    }

    /// Removes child number `index` of the vertex at `parent`, with its subtree.
    /// Fingers inside that subtree climb to its parent.
    ///
    /// # Errors
    ///
    /// If there is no such child, or the vertex has only `A`.
    ///
    /// Costs O(S log² N) amortised, for S removed vertices.
    pub fn remove_subtree(&mut self, parent: Finger, index: usize) -> Result<(), ShapeError> {
        self.rebuild(parent, index..index.saturating_add(1), [])
    }

    /// Replaces the subtrees of some neighbouring `children` of the vertex at `parent` with any
    /// number of subtrees, which `walk` describes. Fingers inside the old ones climb to the parent.
    ///
    /// ```
    /// # use corobts::tree::{Epsilon, Tree};
    /// let walk = [(0, 'r'), (1, 'a'), (2, '1'), (2, '2'), (2, '3'), (2, '4'), (1, 'b'), (2, '5'), (2, '6')];
    /// let mut tree = Tree::<_, 2, 4>::from_walk(Epsilon::HALF, walk)?;
    /// let root = tree.finger();
    ///
    /// // Split `a` in two.
    /// tree.rebuild(root, 0..1, [(0, 'x'), (1, '1'), (1, '2'), (0, 'y'), (1, '3'), (1, '4')])?;
    /// assert_eq!(tree.root().walk().map(|(_, name)| name).collect::<String>(), "rx12y34b56");
    /// # Ok::<(), corobts::tree::ShapeError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the children do not exist, a new leaf would not be on the last level, or the degree of
    /// the parent or of a new vertex would be out of bounds.
    ///
    /// Costs O(S + k log² N) amortised, for S old and new vertices whose numbers differ by k,
    /// summed over the memory intervals.
    pub fn rebuild(
        &mut self,
        parent: Finger,
        children: Range<usize>,
        walk: impl IntoIterator<Item = (usize, T)>,
    ) -> Result<(), ShapeError> {
        let parent = *self.path(parent);
        self.splice::<Silent>(&parent, children, node::unlinked(walk))
    }

    /// Replaces the whole tree, which is the only way to change its height. All fingers climb to
    /// the root, and the counters run on.
    ///
    /// # Errors
    ///
    /// As [`from_walk`](Self::from_walk).
    ///
    /// Costs O(N).
    pub fn rebuild_all(
        &mut self,
        walk: impl IntoIterator<Item = (usize, T)>,
    ) -> Result<(), ShapeError> {
        self.replace::<Silent>(node::unlinked(walk))
    }

    /// As [`rebuild_all`](Self::rebuild_all), but leaves keep the links that they come with.
    pub(crate) fn replace<P: Probe>(
        &mut self,
        walk: impl IntoIterator<Item = (usize, node::Node<T, B>)>,
    ) -> Result<(), ShapeError> {
        let mut new = Self::from_nodes::<P>(self.epsilon(), walk)?;
        new.counters += self.counters;
        new.fingers = self.fingers.iter().map(|f| f.map(|_| Path::ROOT)).collect();
        // The old tree is dropped only once the new one is in place.
        drop(std::mem::replace(self, new));
        Ok(())
    }
}
