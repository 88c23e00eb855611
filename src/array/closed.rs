//! A closed space-time tree: the open one's vertices in the same order, without the gaps.

use std::ops::Index;

use super::growth::with_huge_pages;
use super::label::Node;
use super::open::OpenTree;
use crate::pma::Cell;
use crate::tree::Link;

#[derive(Clone)]
pub(super) struct Closed {
    /// The first version.
    pub start: u64,
    /// The depth of the leaves.
    pub bottom: usize,
    pub nodes: Box<[Node]>,
}

impl Closed {
    /// Costs two passes over the cells.
    pub fn pack(tree: &OpenTree, start: u64) -> Self {
        let cells = tree.nodes().cells();
        let mut nodes = with_huge_pages(tree.vertex_count());
        let packed_at = |cell: &Option<Node>| {
            let link = Link::new(nodes.len());
            nodes.extend(cell.clone());
            link
        };
        let places: Vec<Link> = cells.iter().map(packed_at).collect();
        for link in nodes.iter_mut().flat_map(|node| &mut node.links) {
            if *link != Link::NONE {
                *link = places[link.number()];
            }
        }
        Self {
            start,
            bottom: tree.height() - 1,
            nodes: nodes.into(),
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.nodes.len()
    }
}

impl Index<Cell> for Closed {
    type Output = Node;

    #[inline]
    fn index(&self, cell: Cell) -> &Node {
        &self.nodes[cell.index()]
    }
}
