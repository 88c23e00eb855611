//! The one update behind inserting, removing and rebuilding: replacing a run of siblings.
//!
//! The old and the new subtrees have the same memory intervals. In each, the new vertices take over
//! the old ones' cells, and the array is asked only for the difference, in one batch for them all.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::repair::{Side, Walker};
use super::shape::Forest;
use super::{Link, Node, Path, ShapeError, Tree};
use crate::pma::{Cell, Cells, Edit, MAX_ITEMS};
use crate::trace::Probe;

/// What a splice needs of the array.
#[derive(Default)]
struct Survey {
    /// For each memory interval: how many new cells, which come first, and how many old ones.
    intervals: SmallVec<[[usize; 2]; 4]>,
    /// The old cells that are used again.
    kept: Cells,
    edits: SmallVec<[Edit; 4]>,
    /// The path to the cell that each edit names.
    anchors: SmallVec<[Path; 2]>,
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
        let mut forest = Forest::read(walk, A..=B, Some(self.height() - depth))?;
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

        let mut survey = Survey::default();
        self.survey::<P>(parent, &children, &forest, &mut survey);
        let plan = self.pma.plan(&survey.edits);
        self.repair::<P>(&plan, &survey.anchors);
        // The old payloads are dropped last, when a panic in their `Drop` finds the tree whole.
        let mut old = Vec::new();
        self.pma.apply::<P>(&plan, &mut old);
        self.counters.moves += plan.moved() as u64;
        let moved = |cell| plan.destination(cell).expect("the vertex stays");

        let mut reserved = plan.reserved().iter().copied();
        let mut kept = survey.kept.iter().copied().map(moved);
        let mut cells = Cells::with_capacity(forest.len());
        for &[missing, reused] in &survey.intervals {
            // A `SmallVec` is extended by a large piece of code for each type of iterator.
            for at in 0..missing + reused {
                let cell = if at < missing {
                    reserved.next()
                } else {
                    kept.next()
                };
                cells.push(cell.expect("the survey has counted them"));
            }
        }
        let new = self.build::<P>(&mut forest, depth, &cells, &mut old);

        let links = &mut self.pma[moved(parent.end())].links;
        links.copy_within(children.end..degree, children.start + roots);
        links[children.start..][..roots].copy_from_slice(&new[..roots]);
        links[found..].fill(Link::NONE);
        self.mend_fingers(parent, children, roots, moved);
        Ok(())
    }

    /// Compares each memory interval of the old subtrees with the new ones'.
    fn survey<P: Probe>(
        &self,
        parent: &Path,
        children: &Range<usize>,
        forest: &Forest<Node<T, B>>,
        Survey {
            intervals,
            kept,
            edits,
            anchors,
        }: &mut Survey,
    ) {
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
            let start = kept.len();
            if !children.is_empty() {
                let first = first_of(children.start).path;
                let last = last_of(children.end - 1).path.end();
                let old = self.pma.occupied_from(first.end());
                for cell in old.take_while(|&c| c <= last) {
                    kept.push(cell);
                }
                if let count @ 1.. = kept.len().saturating_sub(start + needed) {
                    kept.drain(start..start + count);
                    anchors.push(first);
                    let first = first.end();
                    edits.push(Edit::Remove { first, count });
                }
            }
            let missing = start + needed - kept.len();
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
            intervals.push([missing, kept.len() - start]);
        }
    }

    /// Writes a forest whose roots are at `depth` into `cells`, which are in memory order, and
    /// returns the links to its roots. What the cells held goes to `old`.
    pub(super) fn build<P: Probe>(
        &mut self,
        forest: &mut Forest<Node<T, B>>,
        depth: usize,
        cells: &[Cell],
        old: &mut Vec<Node<T, B>>,
    ) -> [Link; B] {
        let links_to = |cells: &[Cell]| {
            let mut links = [Link::NONE; B];
            (links.iter_mut().zip(cells)).for_each(|(link, &cell)| *link = Link::to(cell));
            links
        };
        if forest.roots() == 0 {
            return links_to(&[]);
        }
        // The cell of each vertex, by its number in the forest.
        let mut places: Cells = smallvec![Cell::FIRST; cells.len()];
        let (places, mut free) = (&mut places[..], cells.iter());
        self.layout.for_each(
            depth,
            0..forest.roots(),
            |level, index| forest.first_child(level - depth, index),
            |level, index| {
                places[forest.number(level - depth, index)] =
                    *free.next().expect("each has a cell");
            },
        );
        forest.for_each(|node, number, children| {
            let replaced = self.pma.put(places[number], node);
            if std::mem::needs_drop::<T>() {
                old.extend(replaced);
            }
            if let Some(children) = children {
                self.pma[places[number]].links = links_to(&places[children]);
            }
            P::touch(&self.pma[places[number]]);
        });
        self.counters.rebuilt += cells.len() as u64;
        links_to(&places[..forest.roots()])
    }
}
