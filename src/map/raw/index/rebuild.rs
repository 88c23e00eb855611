//! Turning subtrees into a [`Row`] and back. Every split and merge of a vertex is such a rebuild.
//!
//! A vertex's *weight* is the number of buckets under it. A vertex of height h (a leaf has 1) is
//! built with between a half and the whole of `FILL`^h.

use std::ops::Range;

use super::super::key::Kind;
use super::fences::{Fence, Fences, set_child_number};
use super::path::{Path, Turns};
use super::row::Row;
use super::tree::{Index, Tables};
use super::vertex::{Payload, Vertex};
use crate::map::kernel::{ARITY, Isa};
use crate::pma::Cell;
use crate::trace::{Ambient, Probe};
use crate::tree::{self, Epsilon, Link, Tree};

/// The degree that a rebuild aims at.
const FILL: u64 = 12;

#[inline]
fn fill(height: usize) -> u64 {
    const POWERS: [u64; 16] = {
        let (mut powers, mut height) = ([1; 16], 1);
        while height < powers.len() {
            powers[height] = powers[height - 1] * FILL;
            height += 1;
        }
        powers
    };
    POWERS[height]
}

/// The weights that a vertex of `height` may have: from a third to four thirds of what it is built
/// for. So Ω(weight) buckets come or go between two rebuilds, and pay for the second. A leaf always
/// has room for one bucket more.
#[inline]
pub fn weight_bounds(height: usize) -> Range<u64> {
    fill(height) / 3..fill(height) / 3 * 4
}

/// How many vertices of `height` a rebuild spreads `weight` over.
pub fn shares(weight: usize, height: usize) -> usize {
    (weight as u64).div_ceil(fill(height)) as usize
}

fn even_parts(whole: Range<usize>, parts: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let (size, larger) = (whole.len() / parts, whole.len() % parts);
    let start = move |part: usize| whole.start + part * size + part.min(larger);
    (0..parts).map(move |part| start(part)..start(part + 1))
}

/// Gives `vertex` even `parts` of some buckets of a row, in the place of `children`.
fn divide(
    vertex: &mut Vertex,
    fences: &mut Fences,
    children: Range<usize>,
    (row, buckets, parts): (&Row, Range<usize>, usize),
) {
    let mut counts = [0; ARITY];
    for (count, part) in counts.iter_mut().zip(even_parts(buckets.clone(), parts)) {
        *count = row.counts[part].iter().sum();
    }
    let between = even_parts(buckets, parts).skip(1);
    let between = between.filter_map(|part| row.fence_before(part.start));
    vertex.replace_children(fences, children, &counts[..parts], between);
}

/// The vertices of even subtrees over a row, in depth-first order.
struct Subtrees<'a> {
    row: &'a Row,
    /// The fences around the row.
    outer: [Option<Fence<'a>>; 2],
    height: usize,
    tables: &'a mut Tables,
    /// The depth and the buckets of each subtree that is still to come, the next one last.
    pending: Vec<(usize, Range<usize>)>,
}

impl<'a> Subtrees<'a> {
    /// Those of a whole index.
    fn whole(row: &'a Row, tables: &'a mut Tables) -> Self {
        let fits = |&height: &usize| shares(row.buckets.len(), height) == 1;
        let height = (1..).find(fits).expect("the fill grows without bound");
        (tables.fences).expect(row.fence_before(1), row.fence_before(row.buckets.len() - 1));
        let (outer, pending) = ([None; 2], vec![(0, 0..row.buckets.len())]);
        Self {
            row,
            outer,
            height,
            tables,
            pending,
        }
    }
}

impl Iterator for Subtrees<'_> {
    type Item = (usize, Vertex);

    fn next(&mut self) -> Option<Self::Item> {
        let (depth, buckets) = self.pending.pop()?;
        let (row, weight, below) = (self.row, buckets.len(), self.height - depth - 1);
        let Tables {
            fences,
            weights,
            unused,
        } = self.tables;
        let number = unused.pop().unwrap_or_else(|| {
            weights.push(0);
            weights.len() as u32 - 1
        });
        weights[number as usize] = weight as u32;
        let (links, counts, heads) = ([Link::NONE; ARITY], [0; ARITY], fences.blank(number));
        let mut vertex = Vertex {
            links,
            data: Payload { counts, heads },
        };

        if below == 0 {
            vertex.replace_links(0..1, &row.buckets[buckets.clone()]);
            let between = (buckets.start + 1..buckets.end).filter_map(|at| row.fence_before(at));
            vertex.replace_children(fences, 0..1, &row.counts[buckets.clone()], between);
        } else {
            let degree = shares(weight, below);
            let children = even_parts(buckets.clone(), degree).rev();
            self.pending
                .extend(children.map(|child| (depth + 1, child)));
            divide(&mut vertex, fences, 0..1, (row, buckets.clone(), degree));
        }
        if fences.kind() != Kind::Word {
            let low = row.fence_before(buckets.start).or(self.outer[0]);
            let high = row.fence_before(buckets.end).or(self.outer[1]);
            fences.label(&mut vertex.data.heads, Fence::skip_between(low, high));
        }
        Some((depth, vertex))
    }
}

impl Tables {
    fn new(kind: Kind) -> Self {
        let (fences, weights, unused) = (Fences::new(kind), Vec::new(), Vec::new());
        Self {
            fences,
            weights,
            unused,
        }
    }
}

impl Index {
    /// The index over a row of at least one bucket. Its ends are still to be found.
    pub fn new(row: &Row, kind: Kind) -> Self {
        let mut tables = Tables::new(kind);
        let tree = Tree::from_nodes::<Ambient>(Epsilon::HALF, Subtrees::whole(row, &mut tables));
        let mut index = Self {
            len: row.counts.iter().sum::<u32>() as usize,
            isa: Isa::chosen(),
            ends: [Path::NONE; 2],
            lag: [0; 2],
            tree: tree.expect("an even shape is valid"),
            tables,
            trend: None,
            evacuated: 0,
        };
        index.number_children(Cell::FIRST, 0..ARITY, index.height() - 1);
        index
    }

    /// All buckets.
    pub fn to_row(&self) -> Row {
        debug_assert_eq!(self.lag, [0; 2]);
        let root = self.vertex(Cell::FIRST);
        let mut row = Row::with_capacity(self.weight(root));
        self.flatten(
            root,
            self.height() - 1,
            0..root.children(),
            &mut row,
            &mut |_| {},
        );
        row
    }

    /// Builds the whole index anew over a row, which is the only way to change its height.
    pub fn rebuild(&mut self, row: &Row) {
        self.tables = Tables::new(self.tables.fences.kind());
        self.len = row.counts.iter().sum::<u32>() as usize;
        let rebuilt = self
            .tree
            .replace::<Ambient>(Subtrees::whole(row, &mut self.tables));
        rebuilt.expect("an even shape is valid");
        self.number_children(Cell::FIRST, 0..ARITY, self.height() - 1);
    }

    /// Evens out `children` of the vertex at `depth` on the way of `turns`, which has more levels
    /// below it, into as many as their weight asks for.
    pub fn rebuild_children(&mut self, turns: Turns, depth: usize, children: Range<usize>) {
        let mut branch = tree::Path::ROOT;
        for (_, vertex, child) in self.steps(turns).take(depth) {
            branch.push(child, vertex.links[child].cell());
        }
        let (parent, height) = (self.vertex(branch.end()), self.height() - depth - 1);
        let mut row = Row::with_capacity(self.weight_of(parent, children.clone()));
        let mut unused = Vec::new();
        self.flatten(parent, height, children.clone(), &mut row, &mut |number| {
            unused.push(number)
        });

        // A vertex is labelled by the fences around it, which must outlast the change.
        let (mut outer, known) = ([Row::default(), Row::default()], self.skip(turns, depth));
        if matches!(self.tables.fences.kind(), Kind::Text | Kind::Wide) {
            let above = self.fences_around(turns, depth);
            for (side, at) in [children.start.wrapping_sub(1), children.end - 1]
                .into_iter()
                .enumerate()
            {
                let fence = self.fence(parent, at).or(above[side]);
                fence
                    .into_iter()
                    .for_each(|fence| outer[side].push_fence(fence));
            }
        }
        let outer = outer.each_ref().map(|row| row.fence_before(1));

        let (buckets, tables) = (0..row.buckets.len(), &mut self.tables);
        let parts = shares(buckets.len(), height);
        let parent = &mut self.tree.nodes_mut()[branch.end()];
        divide(
            parent,
            &mut tables.fences,
            children.clone(),
            (&row, buckets.clone(), parts),
        );
        tables.fences.label(&mut parent.data.heads, known);
        tables.unused.append(&mut unused);
        let pending = even_parts(buckets, parts)
            .rev()
            .map(|part| (0, part))
            .collect();
        let subtrees = Subtrees {
            row: &row,
            outer,
            height,
            tables,
            pending,
        };
        let spliced = self
            .tree
            .splice::<Ambient>(&branch, children.clone(), subtrees);
        spliced.expect("an even shape is valid");
        let (parent, ..) = self
            .steps(turns)
            .nth(depth)
            .expect("the parent is on the way");
        self.number_children(parent, children.start..children.start + parts, height);
    }

    /// Over opaque keys, tells a vertex with `below` levels under it the numbers of its children. The
    /// subtrees of the `new` ones are told too.
    fn number_children(&mut self, cell: Cell, new: Range<usize>, below: usize) {
        if below == 0 || self.tables.fences.kind() != Kind::Opaque {
            return;
        }
        for child in 0..self.vertex(cell).children() {
            let next = self.vertex(cell).links[child].cell();
            let number = self.vertex(next).number();
            set_child_number(&mut self.tree.nodes_mut()[cell].data.heads, child, number);
            if new.contains(&child) {
                self.number_children(next, 0..ARITY, below - 1);
            }
        }
    }

    /// The buckets under some children of a vertex that is no leaf.
    pub fn weight_of(&self, vertex: &Vertex, children: Range<usize>) -> usize {
        let links = vertex.links[children].iter();
        links
            .map(|link| self.weight(self.vertex(link.cell())))
            .sum()
    }

    /// Adds to `row` the buckets under `children` of a vertex with `below` levels under it, and the
    /// fences between them. `visit` is told the number of each vertex on those levels.
    fn flatten(
        &self,
        vertex: &Vertex,
        below: usize,
        children: Range<usize>,
        row: &mut Row,
        visit: &mut dyn FnMut(u32),
    ) {
        Ambient::touch(vertex);
        if below == 0 {
            row.buckets
                .extend(children.clone().map(|child| vertex.bucket(child)));
            row.counts
                .extend_from_slice(&vertex.counts()[children.clone()]);
        }
        for child in children.clone() {
            if below > 0 {
                let next = self.vertex(vertex.links[child].cell());
                visit(next.data.heads.number);
                self.flatten(next, below - 1, 0..next.children(), row, visit);
            }
            if let Some(fence) = self
                .fence(vertex, child)
                .filter(|_| child + 1 < children.end)
            {
                row.push_fence(fence);
            }
        }
    }
}
