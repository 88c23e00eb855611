//! The open space-time tree: the one that takes writes, held in a CORoBTS with arity 2 to 3.
//!
//! A *point* is the turning of a page, and makes its leaf *full*. Any other vertex is full when two
//! of its children are. After each point, the lowest ancestor that is not full is *expanded*: it
//! gains a third child, which closes the full one's rectangle. So no open rectangle is ever full,
//! and an open vertex has a full child exactly if it has three. Fullness needs no flag.

use std::iter;

use super::closed::Closed;
use super::finger::{Branch, Kept};
use super::label::{Label, THIRD, Time, half};
use super::page::PageId;
use crate::trace::Silent;
use crate::tree::{Epsilon, Finger, Tree};

pub(super) type OpenTree = Tree<Label, 2, 3>;

#[derive(Clone)]
pub(super) struct Open {
    tree: OpenTree,
    /// The first version.
    start: u64,
    points: usize,
    /// Its branch has open rectangles only, and leads towards `written`.
    writing: Finger,
    written: usize,
    reading: Finger,
}

impl Open {
    pub fn new(epsilon: Epsilon) -> Self {
        let mut tree =
            Tree::from_walk(epsilon, binary_walk(0, &[])).expect("a lone leaf is a tree");
        let (writing, reading) = (tree.finger(), tree.finger());
        Self {
            tree,
            start: 0,
            points: 0,
            writing,
            written: 0,
            reading,
        }
    }

    #[inline]
    pub fn tree(&self) -> &OpenTree {
        &self.tree
    }

    #[cfg(test)]
    pub fn tree_mut(&mut self) -> &mut OpenTree {
        &mut self.tree
    }

    pub fn epsilon(&self) -> Epsilon {
        self.tree.epsilon()
    }

    #[inline]
    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn points(&self) -> usize {
        self.points
    }

    /// The depth of the leaves.
    #[inline]
    pub fn bottom(&self) -> usize {
        self.tree.height() - 1
    }

    /// The columns that it has room for.
    pub fn width(&self) -> usize {
        1 << self.bottom()
    }

    pub fn reading(&mut self) -> Kept<'_> {
        Kept(&mut self.tree, self.reading)
    }

    /// Whether it can take a point at `version`. It takes as many points as there are columns to
    /// fill the root, so it stops one short of that.
    pub fn has_room(&self, version: u64) -> bool {
        self.points + 1 < self.width() && Time::of(version, self.start) < Time::LAST
    }

    /// Names the first page of a column that no version has had. Its closed leaves keep none.
    pub fn start_column(&mut self, column: usize, page: PageId) {
        self.move_to(column);
        *self.tree.vertex_mut(self.writing).into_data() = Label::leaf(page);
    }

    /// Adds a point: `column` has turned to its page in `current`.
    pub fn add_point(&mut self, column: usize, version: u64, current: &[PageId]) {
        self.move_to(column);
        // An ancestor with three children had one full child, and now has two.
        loop {
            self.tree
                .ascend(self.writing)
                .expect("the tree is closed before its root is full");
            if self.tree.vertex(self.writing).degree() == 2 {
                break;
            }
        }
        let above = self.bottom() - self.tree.vertex(self.writing).depth();
        let first = column >> (above - 1) << (above - 1);
        let walk = binary_walk(above - 1, &current[first..]);
        self.tree
            .insert_walk(self.writing, THIRD, walk)
            .expect("the subtree fits its parent");
        let label = Label::ternary(half(column, above), Time::of(version, self.start));
        *self.tree.vertex_mut(self.writing).into_data() = label;
        self.points += 1;
    }

    /// Packs the tree as it is.
    pub fn close(&self) -> Closed {
        Closed::pack(&self.tree, self.start)
    }

    /// Starts again at `version`, as a binary tree just wide enough for `current`.
    pub fn restart(&mut self, version: u64, current: &[PageId]) {
        let bottom = current.len().next_power_of_two().ilog2() as usize;
        self.tree
            .rebuild_all(binary_walk(bottom, current))
            .expect("the length is limited");
        self.start = version;
        self.points = 0;
    }

    /// Moves the write finger to the open leaf of `column`.
    fn move_to(&mut self, column: usize) {
        let bottom = self.bottom();
        let mut branch = Kept(&mut self.tree, self.writing);
        branch.move_to::<Silent>(self.written, column, Time::LAST, bottom);
        self.written = column;
    }
}

/// The walk of a complete binary tree whose leaves, at depth `bottom`, name the first of `pages`.
fn binary_walk(bottom: usize, pages: &[PageId]) -> impl Iterator<Item = (usize, Label)> {
    (0..1usize << bottom).flat_map(move |leaf| {
        let new_ancestors = bottom.min(leaf.trailing_zeros() as usize);
        let page = pages.get(leaf).copied().unwrap_or(PageId::NONE);
        (bottom - new_ancestors..bottom)
            .map(|depth| (depth, Label::BINARY))
            .chain(iter::once((bottom, Label::leaf(page))))
    })
}
