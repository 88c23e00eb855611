//! Mending the links into the windows that the array is about to move.
//!
//! With no parent pointers, the parent of a vertex is known only to someone who walked down to it.
//! So a [`Walker`] keeps a whole path, and steps to the next or the previous vertex *in memory* by
//! moving in the tree. It starts from the place of an edit, and stops at the window's ends, so it
//! stands only on vertices of the window and their ancestors.

use std::marker::PhantomData;

use smallvec::SmallVec;

use super::{Link, Path, Tree};
use crate::pma::{Cell, Move, Plan};
use crate::trace::Probe;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Left,
    Right,
}

/// Links to mend: the parent, which child, and its new cell.
type Updates = SmallVec<[(Cell, u32, Cell); 32]>;

pub(super) struct Walker<'a, P, T, const A: usize, const B: usize> {
    tree: &'a Tree<T, A, B>,
    pub path: Path,
    visits: u64,
    probe: PhantomData<P>,
}

impl<'a, P: Probe, T, const A: usize, const B: usize> Walker<'a, P, T, A, B> {
    pub fn new(tree: &'a Tree<T, A, B>, path: Path) -> Self {
        Self {
            tree,
            path,
            visits: 0,
            probe: PhantomData,
        }
    }

    pub fn descend(&mut self, child: usize) {
        let links = &self.tree.pma[self.path.end()].links;
        P::touch(links);
        self.path.push(child, links[child].cell());
        self.visits += 1;
    }

    /// Follows the outermost children down to `depth`.
    pub fn descend_edge(&mut self, side: Side, depth: usize) {
        while self.path.depth() < depth {
            self.descend(match side {
                Side::Left => 0,
                Side::Right => self.tree.pma[self.path.end()].degree() - 1,
            });
        }
    }

    /// Moves from the path's vertex at `depth` to its neighbour on that level, if there is one
    /// under the path's vertex at depth `top`.
    fn sidestep(&mut self, side: Side, top: usize, depth: usize) -> bool {
        for fork in (top..depth).rev() {
            let (child, inner) = match side {
                Side::Left => (self.path.turn(fork).wrapping_sub(1), Side::Right),
                Side::Right => (self.path.turn(fork) + 1, Side::Left),
            };
            let links = &self.tree.pma[self.path.cells()[fork]].links;
            if links.get(child).is_some_and(|&link| link != Link::NONE) {
                self.path.truncate(fork);
                self.descend(child);
                self.descend_edge(inner, depth);
                return true;
            }
        }
        false
    }

    /// Steps to the next vertex in memory, which must exist.
    fn step_forward(&mut self) {
        let layout = &self.tree.layout;
        let below = self.path.depth() + 1;
        // The vertex is the last of the piece on the levels `root..below`.
        let mut root = self.path.depth();
        while root + layout.piece_height(root) == below {
            // That piece is a bottom tree. Either another follows, or it ends a larger piece.
            assert!(root > 0, "stepped past the last vertex");
            let top = layout.top_depth(root);
            if self.sidestep(Side::Right, top, root) {
                return;
            }
            root = top;
        }
        // That piece is a top tree, so the first of its bottom trees follows.
        self.path.truncate(root);
        self.descend_edge(Side::Left, below);
    }

    /// Steps to the previous vertex in memory, which must exist.
    pub fn step_back(&mut self) {
        let (layout, depth) = (&self.tree.layout, self.path.depth());
        // The vertex starts a bottom tree. Before it lies another one, or else their top tree.
        let top = layout.top_depth(depth);
        if self.sidestep(Side::Left, top, depth) {
            self.descend_edge(Side::Right, depth + layout.piece_height(depth) - 1);
        } else {
            self.path.truncate(top);
            self.descend_edge(Side::Right, depth - 1);
        }
    }

    /// Notes the link to mend, if the vertex under the walker moves.
    fn schedule(&self, item: &Move, updates: &mut Updates) {
        debug_assert_eq!(self.path.end(), item.from);
        if let Some(to) = item.to.filter(|&to| to != item.from) {
            let above = self.path.depth() - 1;
            updates.push((self.path.cells()[above], self.path.turn(above) as u32, to));
        }
    }
}

impl<T, const A: usize, const B: usize> Tree<T, A, B> {
    /// Points every link at the cell that `plan` will move its child to. `anchors` holds the path
    /// to the cell that each edit names. No link changes until all windows have been walked,
    /// because a walk follows links into the other windows.
    pub(super) fn repair<P: Probe>(&mut self, plan: &Plan, anchors: &[Path]) {
        let mut updates = Updates::new();
        let mut walker = Walker::<P, T, A, B>::new(self, Path::ROOT);
        for (edit, items) in plan.windows() {
            let anchor = &anchors[edit];
            let rest = match items.binary_search_by_key(&anchor.end(), |item| item.from) {
                Ok(at) => {
                    walker.path = *anchor;
                    walker.visits += anchor.cells().len() as u64;
                    walker.schedule(&items[at], &mut updates);
                    for item in items[..at].iter().rev() {
                        walker.step_back();
                        walker.schedule(item, &mut updates);
                    }
                    walker.path = *anchor;
                    &items[at + 1..]
                }
                // A removal runs on from the previous window, at whose end the walker stands.
                Err(_) => items,
            };
            for item in rest {
                walker.step_forward();
                walker.schedule(item, &mut updates);
            }
        }
        self.counters.repair_visits += walker.visits;
        for &(parent, child, to) in &updates {
            self.pma[parent].links[child as usize] = Link::to(to);
        }
    }
}
