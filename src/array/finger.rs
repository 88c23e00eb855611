//! Fingers: branches that are kept from one access to the next, in place of parent pointers.
//!
//! A finger climbs until its vertex's rectangle holds the point that is wanted, and descends from
//! there. In the open tree, a finger that must outlive a write is one of CORoBTS's own, which it
//! mends whenever vertices move. Any other is a plain path.

use std::ops::{Index, Range};

use super::label::{Label, Node, THIRD, Time, half};
use super::open::OpenTree;
use super::page::{COLUMN, PageId};
use super::trees::Trees;
use crate::hints::prefetch_span;
use crate::pma::Cell;
use crate::trace::{Probe, Silent};
use crate::tree::{Finger, Path};

/// A branch from the root of a space-time tree, which can be moved.
pub(super) trait Branch {
    fn depth(&self) -> usize;
    /// The label of the branch's last vertex.
    fn label<P: Probe>(&self) -> Label;
    fn ascend_to(&mut self, depth: usize);
    fn descend(&mut self, child: usize);

    /// Climbs from a branch that leads towards column `from` until it leads towards `to` as well.
    /// The tree's leaves are at depth `bottom`.
    #[inline]
    fn ascend_between(&mut self, from: usize, to: usize, bottom: usize) {
        let differing = usize::BITS - (from ^ to).leading_zeros();
        self.ascend_to(bottom.saturating_sub(differing as usize));
    }

    /// Moves to the leaf of `column` at `time`, from a branch that leads towards column `from` at
    /// that time.
    #[inline]
    fn move_to<P: Probe>(
        &mut self,
        from: usize,
        column: usize,
        time: Time,
        bottom: usize,
    ) -> PageId {
        self.ascend_between(from, column, bottom);
        for depth in self.depth()..bottom {
            self.descend(self.label::<P>().child(half(column, bottom - depth), time));
        }
        self.label::<P>().page()
    }
}

/// A path in a tree whose vertices stay where they are.
pub(super) struct Plain<'a, N>(pub &'a N, pub &'a mut Path);

impl<N: Index<Cell, Output = Node>> Branch for Plain<'_, N> {
    #[inline]
    fn depth(&self) -> usize {
        self.1.depth()
    }

    #[inline]
    fn label<P: Probe>(&self) -> Label {
        let node = &self.0[self.1.end()];
        P::touch(node);
        node.data
    }

    #[inline]
    fn ascend_to(&mut self, depth: usize) {
        self.1.truncate(depth);
    }

    #[inline]
    fn descend(&mut self, child: usize) {
        self.1.push(child, self.0[self.1.end()].links[child].cell());
    }
}

/// A finger that the open tree keeps.
pub(super) struct Kept<'a>(pub &'a mut OpenTree, pub Finger);

impl Branch for Kept<'_> {
    #[inline]
    fn depth(&self) -> usize {
        self.0.vertex(self.1).depth()
    }

    #[inline]
    fn label<P: Probe>(&self) -> Label {
        let node = self.0.vertex(self.1).node();
        P::touch(node);
        node.data
    }

    #[inline]
    fn ascend_to(&mut self, depth: usize) {
        self.0.ascend_to(self.1, depth);
    }

    #[inline]
    fn descend(&mut self, child: usize) {
        self.0
            .descend(self.1, child)
            .expect("a label names only children that exist");
    }
}

/// The leaf of a point, found from the root by a descent that keeps no branch.
#[inline]
pub(super) fn find<P: Probe>(
    nodes: &impl Index<Cell, Output = Node>,
    column: usize,
    time: Time,
    bottom: usize,
) -> PageId {
    let mut node = &nodes[Cell::FIRST];
    for depth in 0..bottom {
        P::touch(node);
        node = &nodes[node.links[node.data.child(half(column, bottom - depth), time)].cell()];
        // A small subtree lies right after its root.
        prefetch_span(
            std::ptr::from_ref(node).wrapping_add(4),
            12 * size_of::<Node>(),
        );
    }
    P::touch(node);
    node.data.page()
}

const MAX_HEIGHT: usize = (super::MAX_LEN / COLUMN).ilog2() as usize + 1;

/// The array's finger for reads, which moves in time as well as between columns.
#[derive(Clone)]
pub(super) struct ReadFinger {
    /// How many trees come before the one that it is in.
    tree: usize,
    /// Its branch if that tree is closed, and otherwise the root.
    path: Path,
    place: Place,
}

#[derive(Clone)]
struct Place {
    column: usize,
    /// For each vertex on the branch, times that are in its rectangle and will stay there. So they
    /// end at what was the present when the finger came by.
    times: [Range<Time>; MAX_HEIGHT],
}

impl ReadFinger {
    pub fn new() -> Self {
        let place = Place {
            column: 0,
            times: Default::default(),
        };
        Self {
            tree: 0,
            path: Path::ROOT,
            place,
        }
    }

    /// Moves to the leaf of `column` at `version`. The newest version is `now`.
    pub fn seek(&mut self, trees: &mut Trees, column: usize, version: u64, now: u64) -> PageId {
        let number = trees.number_at::<Silent>(version);
        if std::mem::replace(&mut self.tree, number) != number {
            self.path = Path::ROOT;
            trees.open_mut().reading().ascend_to(0);
        }
        let (start, bottom) = trees.extent(number);
        let (time, now) = (Time::of(version, start), Time::of(now, start));
        match trees.closed().get(number) {
            Some(tree) => self
                .place
                .seek(Plain(tree, &mut self.path), column, time, now, bottom),
            None => self
                .place
                .seek(trees.open_mut().reading(), column, time, now, bottom),
        }
    }
}

impl Place {
    fn seek(
        &mut self,
        mut branch: impl Branch,
        column: usize,
        time: Time,
        now: Time,
        bottom: usize,
    ) -> PageId {
        branch.ascend_between(std::mem::replace(&mut self.column, column), column, bottom);
        self.times[0] = Time(0)..Time(now.0 + 1);
        let holds = |times: &Range<Time>| times.contains(&time);
        branch.ascend_to(
            self.times[..=branch.depth()]
                .iter()
                .rposition(holds)
                .unwrap_or(0),
        );
        for depth in branch.depth()..bottom {
            let (label, half) = (branch.label::<Silent>(), half(column, bottom - depth));
            let Range { start, end } = self.times[depth];
            let (child, takeover) = (label.child(half, time), label.takeover(half));
            self.times[depth + 1] = match child {
                THIRD => takeover..end,
                _ => start..end.min(takeover),
            };
            branch.descend(child);
        }
        branch.label::<Silent>().page()
    }
}
