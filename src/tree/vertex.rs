//! Borrowed views of a vertex, for walking down a tree.

use std::fmt;

use super::{Link, Node, Tree};
use crate::pma::Cell;

/// A vertex of a borrowed [`Tree`]. Unless it says otherwise, each method costs O(1).
pub struct Vertex<'a, T, const A: usize, const B: usize> {
    tree: &'a Tree<T, A, B>,
    cell: Cell,
    depth: usize,
}

impl<'a, T, const A: usize, const B: usize> Vertex<'a, T, A, B> {
    #[inline]
    pub(super) fn new(tree: &'a Tree<T, A, B>, cell: Cell, depth: usize) -> Self {
        Self { tree, cell, depth }
    }

    #[inline]
    pub(crate) fn cell(self) -> Cell {
        self.cell
    }

    #[inline]
    pub(crate) fn node(self) -> &'a Node<T, B> {
        &self.tree.pma[self.cell]
    }

    /// The payload.
    #[inline]
    pub fn data(self) -> &'a T {
        &self.node().data
    }

    /// The distance from the root.
    #[inline]
    pub fn depth(self) -> usize {
        self.depth
    }

    /// The vertex's place among [`Tree::cells`]. Any change of shape may move it.
    pub fn position(self) -> usize {
        self.cell.index()
    }

    /// Whether the vertex is on the last level.
    #[inline]
    pub fn is_leaf(self) -> bool {
        self.depth + 1 == self.tree.height()
    }

    /// The number of children.
    #[inline]
    pub fn degree(self) -> usize {
        match self.is_leaf() {
            true => 0,
            false => self.node().degree(),
        }
    }

    /// Child number `index`, from the left.
    #[inline]
    pub fn child(self, index: usize) -> Option<Self> {
        let link = *self.node().links.get(index)?;
        (link != Link::NONE && !self.is_leaf()).then(|| self.follow(link))
    }

    /// The children, from the left.
    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        let links = self.node().links[..self.degree()].iter();
        links.map(move |&link| self.follow(link))
    }

    /// The walk of this vertex's subtree: `(depth below this vertex, payload)` in depth-first
    /// order. Costs O(1) a vertex.
    pub fn walk(self) -> impl Iterator<Item = (usize, &'a T)> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let vertex = pending.pop()?;
            pending.extend(vertex.children().rev());
            Some((vertex.depth - self.depth, vertex.data()))
        })
    }

    #[inline]
    fn follow(self, link: Link) -> Self {
        Self::new(self.tree, link.cell(), self.depth + 1)
    }
}

impl<T, const A: usize, const B: usize> Clone for Vertex<'_, T, A, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, const A: usize, const B: usize> Copy for Vertex<'_, T, A, B> {}

impl<T: fmt::Debug, const A: usize, const B: usize> fmt::Debug for Vertex<'_, T, A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vertex")
            .field("depth", &self.depth)
            .field("data", self.data())
            .finish()
    }
}

/// A vertex of a mutably borrowed [`Tree`], for changing payloads. Each method costs O(1).
pub struct VertexMut<'a, T, const A: usize, const B: usize> {
    tree: &'a mut Tree<T, A, B>,
    cell: Cell,
    depth: usize,
}

impl<'a, T, const A: usize, const B: usize> VertexMut<'a, T, A, B> {
    #[inline]
    pub(super) fn new(tree: &'a mut Tree<T, A, B>, cell: Cell, depth: usize) -> Self {
        Self { tree, cell, depth }
    }

    /// The same vertex, for reading.
    #[inline]
    pub fn as_vertex(&self) -> Vertex<'_, T, A, B> {
        Vertex::new(self.tree, self.cell, self.depth)
    }

    /// The payload.
    #[inline]
    pub fn data_mut(&mut self) -> &mut T {
        &mut self.tree.pma[self.cell].data
    }

    /// The payload, for as long as the tree is borrowed.
    #[inline]
    pub fn into_data(self) -> &'a mut T {
        &mut self.tree.pma[self.cell].data
    }

    /// Child number `index`, borrowed from this vertex.
    #[inline]
    pub fn child_mut(&mut self, index: usize) -> Option<VertexMut<'_, T, A, B>> {
        VertexMut::new(self.tree, self.cell, self.depth).into_child(index)
    }

    /// Child number `index`, in place of this vertex.
    #[inline]
    pub fn into_child(self, index: usize) -> Option<Self> {
        let cell = self.as_vertex().child(index)?.cell;
        Some(Self::new(self.tree, cell, self.depth + 1))
    }
}

impl<T: fmt::Debug, const A: usize, const B: usize> fmt::Debug for VertexMut<'_, T, A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_vertex().fmt(f)
    }
}
