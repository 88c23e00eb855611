//! Weight balance. Every split and merge of a vertex is a CORoBTS rebuild of sibling subtrees.
//!
//! A vertex's *weight* is the number of buckets under it. A vertex of height h (a leaf has 1) is
//! built with between a half and the whole of `FILL`^h, and is rebuilt when it leaves the range from
//! a third to four thirds of that. So Ω(weight) buckets come or go between two rebuilds, and pay for
//! the second. The root has no lower bound.
//!
//! Fences only move here, and no user's code runs.

#![deny(unsafe_code)]

use std::ops::Range;

use arrayvec::ArrayVec;

use super::branch::{Branch, Vertex};
use super::index::Index;
use super::trail::{Step, Trail};
use crate::map::kernel::ARITY;
use crate::pma::Cell;
use crate::trace::Probe;
use crate::tree::{Link, Path};

/// The degree that a rebuild aims at.
const FILL: u64 = 12;

#[inline]
fn fill(height: usize) -> u64 {
    FILL.pow(height as u32)
}

/// The weights that a vertex of `height` may have. A leaf always has room for one bucket more.
#[inline]
pub(super) fn weight_bounds(height: usize) -> Range<u64> {
    fill(height) / 3..fill(height) / 3 * 4
}

/// How many vertices of `height` a rebuild spreads `weight` over.
fn shares(weight: usize, height: usize) -> usize {
    (weight as u64).div_ceil(fill(height)) as usize
}

/// Buckets in key order with the fences between them: a part of the index without its vertices.
pub(super) struct Row<K> {
    pub links: Vec<Link>,
    pub counts: Vec<u32>,
    /// `fences[i]` follows bucket `i`, until a vertex takes it.
    pub fences: Vec<Option<K>>,
}

impl<K> Row<K> {
    pub fn with_capacity(buckets: usize) -> Self {
        Self {
            links: Vec::with_capacity(buckets),
            counts: Vec::with_capacity(buckets),
            fences: Vec::with_capacity(buckets),
        }
    }

    /// The height at which the row makes a whole index.
    fn natural_height(&self) -> usize {
        let fits = |&height: &usize| shares(self.links.len(), height) == 1;
        (1..).find(fits).expect("the fill grows without bound")
    }

    /// The counts of `parts` even parts of `buckets`, and the fences between them.
    fn divide(
        &mut self,
        buckets: Range<usize>,
        parts: usize,
    ) -> (ArrayVec<u32, ARITY>, impl Iterator<Item = K>) {
        let count = |part: Range<usize>| self.counts[part].iter().sum();
        let counts = even_parts(buckets.clone(), parts).map(count).collect();
        let fences = &mut self.fences;
        let between = even_parts(buckets, parts).skip(1);
        (
            counts,
            between.filter_map(move |part| fences[part.start - 1].take()),
        )
    }

    /// The walk of `roots` even subtrees of `height`.
    fn into_walk(
        mut self,
        roots: usize,
        height: usize,
    ) -> impl Iterator<Item = (usize, Vertex<K>)> {
        let roots = even_parts(0..self.links.len(), roots);
        let mut pending: Vec<_> = roots.rev().map(|buckets| (0, buckets)).collect();
        std::iter::from_fn(move || {
            let (depth, buckets) = pending.pop()?;
            let (weight, below) = (buckets.len(), height - depth - 1);
            let mut links = [Link::NONE; ARITY];
            let data = if below == 0 {
                links[..weight].copy_from_slice(&self.links[buckets.clone()]);
                let fences = self.fences[buckets.start..buckets.end - 1].iter_mut();
                Branch::new(
                    weight,
                    &self.counts[buckets],
                    fences.filter_map(Option::take),
                )
            } else {
                let degree = shares(weight, below);
                let children = even_parts(buckets.clone(), degree).rev();
                pending.extend(children.map(|child| (depth + 1, child)));
                let (counts, fences) = self.divide(buckets, degree);
                Branch::new(weight, &counts, fences)
            };
            Some((depth, Vertex { links, data }))
        })
    }

    /// The walk of a whole index.
    pub fn into_index_walk(self) -> impl Iterator<Item = (usize, Vertex<K>)> {
        let height = self.natural_height();
        self.into_walk(1, height)
    }
}

fn even_parts(whole: Range<usize>, parts: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let (size, larger) = (whole.len() / parts, whole.len() % parts);
    let start = move |part: usize| whole.start + part * size + part.min(larger);
    (0..parts).map(move |part| start(part)..start(part + 1))
}

impl<K, V> Index<K, V> {
    /// Restores the weight bounds of the vertices on `trail`, which is void afterwards.
    #[inline]
    pub fn rebalance<P: Probe>(&mut self, trail: &Trail) {
        let height = self.tree.height();
        let unbalanced = trail.steps().iter().enumerate().position(|(depth, step)| {
            let (weight, bounds) = (self.weight(step.cell) as u64, weight_bounds(height - depth));
            weight >= bounds.end || (weight < bounds.start && depth > 0)
        });
        if let Some(depth) = unbalanced {
            self.rebuild_from::<P>(*trail, depth);
        }
    }

    fn weight(&self, cell: Cell) -> usize {
        self.vertex(cell).data.weight()
    }

    pub fn weight_of_children(&self, cell: Cell, children: Range<usize>) -> usize {
        let links = self.vertex(cell).links[children].iter();
        links.map(|link| self.weight(link.cell())).sum()
    }

    /// Splits or merges the vertex at `depth` on `trail`, or else the nearest ancestor whose parent
    /// can take the result.
    #[cold]
    fn rebuild_from<P: Probe>(&mut self, mut trail: Trail, depth: usize) {
        for depth in (1..=depth).rev() {
            trail.truncate(depth);
            let (cell, child) = (trail.last().cell, trail.last().child());
            let (degree, height) = (self.vertex(cell).data.degree(), self.tree.height() - depth);
            let mut children = child..child + 1;
            if (self.weight_of_children(cell, children.clone()) as u64)
                < weight_bounds(height).start
            {
                children = child.min(degree - 2)..child.min(degree - 2) + 2;
            }
            let parts = shares(self.weight_of_children(cell, children.clone()), height);
            let new_degree = degree - children.len() + parts;
            if (2..=ARITY).contains(&new_degree) {
                return self.rebuild_children::<P>(trail, children);
            }
            // A parent that is full of light children has them evened out, and need not split.
            if new_degree > ARITY && shares(self.weight(cell), height + 1) == 1 {
                return self.rebuild_children::<P>(trail, 0..degree);
            }
        }
        self.change_height::<P>();
    }

    /// Evens out `children` of the last vertex on `trail` into as many as their weight asks for.
    fn rebuild_children<P: Probe>(&mut self, mut trail: Trail, children: Range<usize>) {
        let (cell, path) = (trail.last().cell, Self::path(&trail));
        let height = self.tree.height() - trail.steps().len();
        let weight = self.weight_of_children(cell, children.clone());
        let mut row = Row::with_capacity(weight);
        self.flatten::<P>(cell, children.clone(), &mut row);

        let parts = shares(weight, height);
        let (counts, fences) = row.divide(0..weight, parts);
        self.vertex_mut(cell)
            .data
            .put_children(children.clone(), &counts, fences);
        let walk = row.into_walk(parts, height);
        self.tree
            .splice::<P>(&path, children, walk)
            .expect("an even shape is valid");

        if Self::has_text() {
            let cell = self.retrace(&mut trail);
            trail.truncate(path.depth());
            self.seal_new_vertices(trail, cell);
        }
    }

    fn change_height<P: Probe>(&mut self) {
        let root = &self.vertex(Cell::FIRST).data;
        let (mut row, degree) = (Row::with_capacity(root.weight()), root.degree());
        self.flatten::<P>(Cell::FIRST, 0..degree, &mut row);
        self.tree
            .replace::<P>(row.into_index_walk())
            .expect("an even shape is valid");
        self.seal_new_vertices(Trail::default(), Cell::FIRST);
    }

    /// Adds the buckets under `children` of the vertex in `cell` to `row`, and moves the fences
    /// between them there.
    pub fn flatten<P: Probe>(&mut self, cell: Cell, children: Range<usize>, row: &mut Row<K>) {
        let vertex = self.vertex_mut(cell);
        P::touch(vertex);
        if vertex.data.is_leaf() {
            row.links.extend_from_slice(&vertex.links[children.clone()]);
            row.counts
                .extend_from_slice(&vertex.data.counts[children.clone()]);
            let fences = vertex.data.fences.drain(children.start..children.end - 1);
            return row.fences.extend(fences.map(Some));
        }
        let mut fences = vertex.data.take_fences(&children).into_iter();
        for child in children {
            let below = self.vertex(cell).links[child].cell();
            self.flatten::<P>(below, 0..self.vertex(below).data.degree(), row);
            row.fences.extend(fences.next().map(Some));
        }
    }

    /// The path to the last vertex on `trail`.
    pub fn path(trail: &Trail) -> Path {
        let mut path = Path::ROOT;
        for pair in trail.steps().windows(2) {
            path.push(pair[0].child(), pair[1].cell);
        }
        path
    }

    /// Finds the vertices of `trail` again after cells have moved, and returns the last one's.
    pub fn retrace(&self, trail: &mut Trail) -> Cell {
        let (old, mut next) = (std::mem::take(trail), Link::to(Cell::FIRST));
        for step in old.steps() {
            trail.push(Step::new(next.cell(), step.child()));
            next = self.vertex(next.cell()).links[step.child()];
        }
        trail.last().cell
    }
}
