//! Turning subtrees into a [`Row`] and back. Every split and merge of a vertex is such a rebuild.
//!
//! A vertex's *weight* is the number of buckets under it. A vertex of height h (a leaf has 1) is
//! built with between a half and the whole of `FILL`^h.

use std::ops::Range;

use super::super::key::Kind;
use super::fence::Fence;
use super::fences::{Fences, set_child_number};
use super::groups::Groups;
use super::path::{Path, Turns};
use super::row::{Row, Stretch};
use super::tree::{Index, Tables};
use super::vertex::{bucket_of, link_to};
use crate::map::kernel::{ARITY, Heads, Isa, Payload, Vertex};
use crate::pma::Cell;
use crate::trace::{Ambient, Probe};
use crate::tree::{self, Epsilon, Link, Tree};

/// The degree that a rebuild aims at.
const FILL: u64 = 12;

/// So many levels have room for every bucket that has an id.
const MOST_LEVELS: usize = 10;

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

/// Even parts of some buckets, from the left.
#[derive(Clone, Copy, Default)]
struct Parts {
    start: u32,
    /// How many are left, and how many of those have one bucket more than `size`.
    left: u32,
    larger: u32,
    size: u32,
}

impl Parts {
    #[inline]
    fn new(whole: Range<usize>, parts: usize) -> Self {
        let (start, len, left) = (whole.start as u32, whole.len() as u32, parts as u32);
        Self {
            start,
            left,
            larger: len % left,
            size: len / left,
        }
    }
}

impl Iterator for Parts {
    type Item = Range<usize>;

    #[inline]
    fn next(&mut self) -> Option<Range<usize>> {
        self.left = self.left.checked_sub(1)?;
        let start = self.start;
        self.start += self.size + self.larger.min(1);
        self.larger = self.larger.saturating_sub(1);
        Some(start as usize..self.start as usize)
    }
}

/// Gives `vertex` these `parts` of a row, in the place of `children`.
fn divide(
    vertex: &mut Vertex,
    fences: &mut Fences,
    children: Range<usize>,
    (row, parts): (&Stretch, Parts),
) {
    let mut counts = [0; ARITY];
    for (count, part) in counts.iter_mut().zip(parts) {
        *count = row.counts[part].iter().sum();
    }
    let between = parts
        .skip(1)
        .filter_map(|part| row.fence_before(part.start));
    vertex.replace_children(fences, children, &counts[..parts.left as usize], between);
}

/// The vertices of even subtrees over a row, in depth-first order.
struct Subtrees<'a> {
    row: Stretch<'a>,
    /// The fences around the row.
    outer: [Option<Fence<'a>>; 2],
    height: usize,
    tables: &'a mut Tables,
    /// The subtrees that are still to come on each level, as far down as `depth`.
    pending: [Parts; MOST_LEVELS],
    depth: usize,
}

impl<'a> Subtrees<'a> {
    fn new(
        row: Stretch<'a>,
        outer: [Option<Fence<'a>>; 2],
        height: usize,
        tables: &'a mut Tables,
    ) -> Self {
        let (mut pending, weight) = ([Parts::default(); MOST_LEVELS], row.buckets.len());
        pending[0] = Parts::new(0..weight, shares(weight, height));
        Self {
            row,
            outer,
            height,
            tables,
            pending,
            depth: 0,
        }
    }

    /// Those of a whole index.
    fn whole(row: Stretch<'a>, tables: &'a mut Tables) -> Self {
        let fits = |&height: &usize| row.buckets.len() as u64 <= fill(height);
        let height = (1..).find(fits).expect("the fill grows without bound");
        Self::new(row, [None; 2], height, tables)
    }
}

/// About how many vertices are built over so many buckets.
fn vertices_over(buckets: usize) -> usize {
    buckets / 10 + 2
}

impl Iterator for Subtrees<'_> {
    type Item = (usize, Vertex);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let buckets = loop {
            match self.pending[self.depth].next() {
                Some(buckets) => break buckets,
                None => self.depth = self.depth.checked_sub(1)?,
            }
        };
        let (row, depth, weight) = (&self.row, self.depth, buckets.len());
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
        let known = match fences.kind() {
            Kind::Word | Kind::Opaque => 0,
            Kind::Wide | Kind::Text => Fence::skip_between(
                row.fence_before(buckets.start).or(self.outer[0]),
                row.fence_before(buckets.end).or(self.outer[1]),
            ),
        };
        let heads = Heads {
            number,
            ..Heads::default()
        };
        let (links, counts) = ([Link::NONE; ARITY], [0; ARITY]);
        let mut vertex = Vertex {
            links,
            data: Payload { counts, heads },
        };

        let below = self.height - depth - 1;
        let own = row.slice(if below == 0 { buckets.clone() } else { 0..1 });
        fences.fill(&mut vertex.data.heads, &own, known);
        if below == 0 {
            vertex.data.counts[..weight].copy_from_slice(own.counts);
            for (link, &bucket) in vertex.links.iter_mut().zip(own.buckets) {
                *link = link_to(bucket);
            }
        } else {
            self.depth += 1;
            self.pending[depth + 1] = Parts::new(buckets, shares(weight, below));
            divide(&mut vertex, fences, 0..1, (row, self.pending[depth + 1]));
            fences.label(&mut vertex.data.heads, known);
        }
        Some((depth, vertex))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let Parts { left, size, .. } = self.pending[0];
        let each = (1..self.height).map(|height| shares(size as usize, height));
        (left as usize * (1 + each.sum::<usize>()), None)
    }
}

impl Tables {
    #[inline]
    fn new(row: &Stretch, width: Option<usize>) -> Self {
        let vertices = vertices_over(row.buckets.len());
        Self {
            fences: Fences::new(row, vertices, width),
            weights: Vec::with_capacity(vertices),
            unused: Vec::new(),
        }
    }
}

impl Index {
    /// The index over a row of at least one bucket, with the `width` of its keys if they are arrays. Its ends are still to be found.
    pub fn new(row: Stretch, width: Option<usize>) -> Self {
        let mut tables = Tables::new(&row, width);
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
        let mut row = Row::new(self.tables.fences.kind(), self.weight(root));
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
    pub fn rebuild(&mut self, row: Stretch) {
        let groups = (self.tables.fences.numbers.frame).regroup(Groups::default());
        self.tables = Tables::new(&row, self.tables.fences.separators.arrays.width);
        self.tables.fences.numbers.frame.regroup(groups);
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
        let mut unused = std::mem::take(&mut self.tables.unused);
        let (parent, height) = (self.vertex(branch.end()), self.height() - depth - 1);
        let (kind, weight) = (
            self.tables.fences.kind(),
            self.weight_of(parent, children.clone()),
        );
        let mut all = Row::new(kind, weight + 1);
        self.flatten(parent, height, children.clone(), &mut all, &mut |number| {
            unused.push(number)
        });

        // A vertex is labelled by the fences around it, which must outlast the change. They go last.
        let (mut outer, mut known, mut next) = ([None; 2], 0, weight);
        if matches!(kind, Kind::Text | Kind::Wide) {
            let above = self.fences_around(turns, depth);
            known = Fence::skip_between(above[0], above[1]);
            for (side, at) in [(0, children.start.wrapping_sub(1)), (1, children.end - 1)] {
                if let Some(fence) = self.fence(parent, at).or(above[side]) {
                    all.push_fence(fence);
                    (outer[side], next) = (Some(next), next + 1);
                }
            }
        }
        let outer = outer.map(|at| all.all().fence_before(at?));
        let (row, tables) = (all.all().slice(0..weight), &mut self.tables);
        tables.unused = unused;

        let parts = shares(weight, height);
        let parent = &mut self.tree.nodes_mut()[branch.end()];
        let even = Parts::new(0..weight, parts);
        divide(parent, &mut tables.fences, children.clone(), (&row, even));
        tables.fences.label(&mut parent.data.heads, known);
        let subtrees = Subtrees::new(row, outer, height, tables);
        let spliced = self
            .tree
            .splice::<Ambient>(&branch, children.clone(), subtrees);
        spliced.expect("an even shape is valid");
        if kind == Kind::Opaque {
            let (parent, ..) = self.steps(turns).nth(depth).expect("it is on the way");
            self.number_children(parent, children.start..children.start + parts, height);
        }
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
    /// fences between them. Of a leaf, it takes all. `visit` is told the number of each vertex on those levels.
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
            row.buckets.extend(
                vertex.links[children]
                    .iter()
                    .map(|link| bucket_of(link.number())),
            );
            row.counts.extend_from_slice(vertex.counts());
            return row.push_fences(self.tables.fences.of(&vertex.data.heads));
        }
        for child in children.clone() {
            let next = self.vertex(vertex.links[child].cell());
            visit(next.data.heads.number);
            self.flatten(next, below - 1, 0..next.children(), row, visit);
            if child + 1 < children.end {
                row.push_fence(self.fence(vertex, child).expect("a child follows"));
            }
        }
    }
}
