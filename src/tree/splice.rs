//! The one update behind inserting, removing and rebuilding: replacing a run of siblings.
//!
//! The old and the new subtrees have the same memory intervals. In each, the new vertices take over
//! the old ones' cells, and the array is asked only for the difference, in one batch for them all.

use std::ops::Range;

use super::repair::{Side, Walker};
use super::shape::Forest;
use super::{Link, Node, Path, ShapeError, Tree};
use crate::pma::{Cell, Edit, MAX_ITEMS};
use crate::trace::Probe;

/// What one memory interval needs.
struct Interval {
    /// New cells, which come first.
    missing: usize,
    /// The old cells that are used again.
    kept: Vec<Cell>,
}

impl<T, const A: usize, const B: usize> Tree<T, A, B> {
    /// Replaces the subtrees of `children` of the vertex at the end of `parent` with those of
    /// `walk`. Leaves keep the links that they come with. Afterwards `parent` is out of date.
    pub(crate) fn splice<P: Probe>(
        &mut self,
        parent: &Path,
        children: Range<usize>,
        walk: impl IntoIterator<Item = (usize, Node<T, B>)>,
    ) -> Result<(), ShapeError> {
        let depth = parent.depth() + 1;
        let degree = self.vertex_at(parent).degree();
        if children.start > children.end || children.end > degree {
            return Err(ShapeError::NoSuchChild { degree });
        }
        let forest = Forest::read(walk, A..=B, Some(self.height() - depth))?;
        let roots = forest.roots();
        if roots == 0 && children.is_empty() {
            return Ok(());
        }
        let found = degree - children.len() + roots;
        if !(A..=B).contains(&found) {
            return Err(ShapeError::Degree { found });
        }
        if self.vertex_count() + forest.len() > MAX_ITEMS {
            return Err(ShapeError::TooLarge);
        }

        let (intervals, edits, anchors) = self.survey::<P>(parent, &children, &forest);
        let plan = self.pma.plan(&edits);
        self.repair::<P>(&plan, &anchors);
        // The old payloads are dropped last, when a panic in their `Drop` finds the tree whole.
        let mut old = Vec::new();
        self.pma.apply::<P>(&plan, &mut old);
        self.counters.moves += plan.moved() as u64;
        let moved = |cell| plan.destination(cell).expect("the vertex stays");

        let mut reserved = plan.reserved().iter().copied();
        let mut cells = Vec::with_capacity(forest.len());
        for interval in intervals {
            cells.extend(reserved.by_ref().take(interval.missing));
            cells.extend(interval.kept.into_iter().map(moved));
        }
        let new = self.build::<P>(forest, depth, &cells, &mut old);

        let links = &mut self.pma[moved(parent.end())].links;
        links.copy_within(children.end..degree, children.start + roots);
        links[children.start..][..roots].copy_from_slice(&new);
        links[found..].fill(Link::NONE);
        self.mend_fingers(parent, children, roots, moved);
        Ok(())
    }

    /// Compares each memory interval of the old subtrees with the new ones'. Returns also the
    /// batch for the array, and the path to the cell that each of its edits names.
    fn survey<P: Probe>(
        &self,
        parent: &Path,
        children: &Range<usize>,
        forest: &Forest<Node<T, B>>,
    ) -> (Vec<Interval>, Vec<Edit>, Vec<Path>) {
        let (mut intervals, mut edits, mut anchors) = (Vec::new(), Vec::new(), Vec::new());
        let depth = parent.depth() + 1;
        let edge = |child, side, depth| {
            let mut walker = Walker::<P, T, A, B>::new(self, *parent);
            walker.descend(child);
            walker.descend_edge(side, depth);
            walker
        };
        for levels in self.layout.intervals(depth) {
            let first_of = |child| edge(child, Side::Left, levels.start);
            let last_of = |child| edge(child, Side::Right, levels.end - 1);
            let needed: usize = levels.clone().map(|d| forest.level_len(d - depth)).sum();
            let mut kept = Vec::new();
            if !children.is_empty() {
                let first = first_of(children.start).path;
                let last = last_of(children.end - 1).path.end();
                kept.extend(
                    self.pma
                        .occupied_from(first.end())
                        .take_while(|&c| c <= last),
                );
                if let count @ 1.. = kept.len().saturating_sub(needed) {
                    kept.drain(..count);
                    anchors.push(first);
                    let first = first.end();
                    edits.push(Edit::Remove { first, count });
                }
            }
            let missing = needed - kept.len();
            if missing > 0 {
                let before = match children.start.checked_sub(1) {
                    Some(sibling) => last_of(sibling).path,
                    None => {
                        let mut walker = first_of(0);
                        walker.step_back();
                        walker.path
                    }
                };
                let (after, count) = (before.end(), missing);
                edits.push(Edit::Insert { after, count });
                anchors.push(before);
            }
            intervals.push(Interval { missing, kept });
        }
        (intervals, edits, anchors)
    }

    /// Writes a forest whose roots are at `depth` into `cells`, which are in memory order, and
    /// returns the links to its roots. What the cells held goes to `old`.
    pub(super) fn build<P: Probe>(
        &mut self,
        forest: Forest<Node<T, B>>,
        depth: usize,
        cells: &[Cell],
        old: &mut Vec<Node<T, B>>,
    ) -> Vec<Link> {
        if forest.roots() == 0 {
            return Vec::new();
        }
        // The vertices of a level are in memory from left to right.
        let sizes = forest.levels.iter().map(|level| level.nodes.len());
        let mut places: Vec<Vec<Cell>> = sizes.map(Vec::with_capacity).collect();
        let mut free = cells.iter();
        self.layout.for_each(
            depth,
            0..forest.roots(),
            |level, index| forest.levels[level - depth].first_child[index],
            |level, _| places[level - depth].extend(free.next().copied()),
        );
        for (level, vertices) in forest.levels.into_iter().enumerate() {
            for (index, mut node) in vertices.nodes.into_iter().enumerate() {
                if let Some(below) = places.get(level + 1) {
                    let bounds = &vertices.first_child;
                    let children = &below[bounds[index]..bounds[index + 1]];
                    node.links = [Link::NONE; B];
                    for (link, &child) in node.links.iter_mut().zip(children) {
                        *link = Link::to(child);
                    }
                }
                let cell = places[level][index];
                let replaced = self.pma.put(cell, node);
                if std::mem::needs_drop::<T>() {
                    old.extend(replaced);
                }
                P::touch(&self.pma[cell]);
            }
        }
        self.counters.rebuilt += cells.len() as u64;
        places[0].iter().copied().map(Link::to).collect()
    }
}
