//! The index itself, and finding one's way in it without a key: by turns, by rank and by steps.

use super::super::key::Kind;
use super::super::storage::{BucketId, Directory, End, StorageMut};
use super::fence::Fence;
use super::fences::Fences;
use super::path::{Path, Position, Turns};
use super::vertex::bucket_of;
use crate::hints::{prefetch, prefetch_span};
use crate::map::kernel::{ARITY, Isa, Payload, Vertex};
use crate::pma::Cell;
use crate::tree::Tree;

/// What the index keeps beside its tree, for each vertex by its number.
pub(super) struct Tables {
    pub fences: Fences,
    /// The buckets under each vertex.
    pub weights: Vec<u32>,
    pub unused: Vec<u32>,
}

/// A weight-balanced tree in CORoBTS whose leaves name buckets.
pub struct Index {
    pub(super) len: usize,
    pub(super) isa: Isa,
    /// The paths to the first bucket and to the last.
    pub(super) ends: [Path; 2],
    /// The entries that those two have gained, but that the counts on their paths still lack. So a
    /// queue updates no vertex. Any change of shape first [catches up](Self::catch_up). Until then such a
    /// count may even have wrapped below zero.
    pub(super) lag: [i32; 2],
    pub(super) tree: Tree<Payload, 2, ARITY>,
    pub(super) tables: Tables,
    /// The end that the latest insertions went to, which the next one tries first.
    pub trend: Option<End>,
    /// The rank from which the moving of buckets out of retired memory goes on.
    pub evacuated: usize,
}

impl Index {
    /// The number of entries.
    #[inline(always)]
    pub const fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.tree.height()
    }

    #[inline]
    pub fn tree(&self) -> &Tree<Payload, 2, ARITY> {
        &self.tree
    }

    #[cfg(test)]
    pub fn use_kernel(&mut self, isa: Isa) {
        self.isa = isa;
    }

    #[cfg(test)]
    pub fn has_later_strips(&self, cell: Cell) -> bool {
        (self.tables.fences.separators).has_later_strips(&self.vertex(cell).data.heads)
    }

    pub fn allocated_bytes(&self) -> usize {
        let Tables {
            fences,
            weights,
            unused,
        } = &self.tables;
        self.tree.nodes().allocated_bytes()
            + fences.allocated_bytes()
            + (weights.capacity() + unused.capacity()) * size_of::<u32>()
    }

    #[inline(always)]
    pub fn vertex(&self, cell: Cell) -> &Vertex {
        match self.tree.nodes().cells().get(cell.index()) {
            Some(Some(vertex)) => vertex,
            _ => no_such_vertex(),
        }
    }

    /// The buckets under a vertex.
    #[inline]
    pub fn weight(&self, vertex: &Vertex) -> usize {
        self.tables.weights[vertex.data.heads.number as usize] as usize
    }

    /// Starts fetching what a change to a leaf needs of the side tables.
    #[inline]
    pub fn prefetch_tables(&self, leaf: Cell) {
        let vertex = self.vertex(leaf);
        prefetch(self.tables.weights.as_ptr().wrapping_add(vertex.number()));
        self.tables.fences.prefetch(&vertex.data.heads);
    }

    /// The fence after child number `at`, unless that is the last.
    #[inline]
    pub fn fence(&self, vertex: &Vertex, at: usize) -> Option<Fence<'_>> {
        self.tables.fences.get(&vertex.data.heads, at)
    }

    #[inline(always)]
    pub fn end(&self, end: End) -> Path {
        self.ends[end as usize]
    }

    /// Goes from the root to a bucket. At each vertex it asks `choose` for the child to take, and
    /// tells it how many levels are below.
    #[inline(always)]
    pub fn descend<'a>(&'a self, mut choose: impl FnMut(&'a Vertex, usize) -> usize) -> Path {
        let (cells, mut below) = (self.tree.nodes().cells(), self.height());
        let (mut cell, mut turns) = (Cell::FIRST, Turns::FIRST);
        let Some(Some(mut vertex)) = cells.first().map(Option::as_ref) else {
            no_such_vertex()
        };
        loop {
            below = below.wrapping_sub(1);
            let child = choose(vertex, below) % ARITY;
            let link = vertex.links[child];
            turns = turns.then(child);
            match cells.get(link.number()) {
                Some(Some(next)) => (vertex, cell) = (next, link.cell()),
                Some(None) => no_such_vertex(),
                None => return Path::new(turns, cell, bucket_of(link.number())),
            }
        }
    }

    /// As [`descend`](Self::descend), and adds `change` to each count on the way. It also gives the last of
    /// those counts, which may lag at an end of the map. Unlike the bucket's own length, it costs no miss.
    #[inline(always)]
    pub(super) fn descend_counting(
        &mut self,
        change: i32,
        mut choose: impl FnMut(&Fences, &Vertex) -> usize,
    ) -> (Path, usize) {
        self.len = self.len.wrapping_add_signed(change as isize);
        let cells = self.tree.nodes_mut().cells_mut();
        let (mut cell, mut turns) = (Cell::FIRST, Turns::FIRST);
        let mut next = cells.first_mut().and_then(Option::as_mut);
        while let Some(vertex) = next {
            prefetch(&vertex.data.counts);
            let child = choose(&self.tables.fences, vertex) % ARITY;
            let count = vertex.data.counts[child].wrapping_add_signed(change);
            vertex.data.counts[child] = count;
            turns = turns.then(child);
            let link = vertex.links[child];
            match cells.get_mut(link.number()) {
                Some(below) => (next, cell) = (below.as_mut(), link.cell()),
                None => {
                    return (
                        Path::new(turns, cell, bucket_of(link.number())),
                        count as usize,
                    );
                }
            }
        }
        no_such_vertex()
    }

    /// The path that takes these turns.
    pub fn follow(&self, turns: Turns) -> Path {
        self.descend(|_, below| turns.at(below))
    }

    /// The vertices on the way of `turns` from the root down, each with its cell and the child taken.
    #[inline]
    pub fn steps(&self, turns: Turns) -> impl Iterator<Item = (Cell, &Vertex, usize)> {
        let mut next = Cell::FIRST;
        (0..self.height()).rev().map(move |below| {
            let (cell, child) = (next, turns.at(below));
            let vertex = self.vertex(cell);
            next = vertex.links[child].cell();
            (cell, vertex, child)
        })
    }

    /// The nearest fences to the left and to the right of what the first `depth` turns lead to.
    pub fn fences_around(&self, turns: Turns, depth: usize) -> [Option<Fence<'_>>; 2] {
        let mut nearest = [None; 2];
        for (_, vertex, child) in self.steps(turns).take(depth) {
            if child > 0 {
                nearest[0] = Some((vertex, child - 1));
            }
            if child + 1 < vertex.children() {
                nearest[1] = Some((vertex, child));
            }
        }
        let fence = |side: usize| nearest[side].and_then(|(vertex, at)| self.fence(vertex, at));
        [fence(0), fence(1)]
    }

    /// The skip shared by all keys that belong where the first `depth` turns lead.
    pub fn skip(&self, turns: Turns, depth: usize) -> u16 {
        if !matches!(self.tables.fences.kind(), Kind::Text | Kind::Wide) {
            return 0;
        }
        let [low, high] = self.fences_around(turns, depth);
        Fence::skip_between(low, high)
    }

    /// The skip shared by all keys that belong in a bucket.
    pub fn skip_of_bucket(&self, path: Path) -> u16 {
        let (leaf, child) = (self.vertex(path.leaf()), path.child());
        match (
            self.fence(leaf, child.wrapping_sub(1)),
            self.fence(leaf, child),
        ) {
            (low @ Some(_), high @ Some(_)) => Fence::skip_between(low, high),
            _ => self.skip(path.turns, self.height()),
        }
    }

    /// The path to another bucket of the same leaf.
    #[inline(always)]
    pub fn beside(&self, path: Path, child: usize) -> Path {
        let bucket = self.vertex(path.leaf()).bucket(child);
        Path::new(path.turns.beside(child), path.leaf(), bucket)
    }

    /// The path to the next bucket towards `end`, if that is in the same leaf.
    #[inline(always)]
    pub fn step_in_leaf(&self, path: Path, end: End) -> Option<Path> {
        let (leaf, child) = (self.vertex(path.leaf()), next_towards(end, path.child()));
        (child < leaf.children()).then(|| {
            Path::new(
                path.turns.beside(child),
                path.leaf(),
                leaf.bucket(child % ARITY),
            )
        })
    }

    /// The path to the next bucket towards `end`. There must be one.
    #[inline(always)]
    pub fn step(&self, path: Path, end: End) -> Path {
        match self.step_in_leaf(path, end) {
            Some(next) => next,
            None => self.step_to_next_leaf(path.turns, end),
        }
    }

    fn step_to_next_leaf(&self, turns: Turns, end: End) -> Path {
        let mut fork = None;
        self.descend(|vertex, below| {
            if next_towards(end, turns.at(below)) < vertex.children() {
                fork = Some(below);
            }
            turns.at(below)
        });
        let fork = fork.expect("there is a next bucket");
        self.descend(|vertex, below| {
            let child = match (below.cmp(&fork), end) {
                (std::cmp::Ordering::Greater, _) => turns.at(below),
                (std::cmp::Ordering::Equal, _) => next_towards(end, turns.at(below)),
                (_, End::First) => vertex.children() - 1,
                (_, End::Last) => 0,
            };
            // A walk that has come this far is likely to go on to the leaf after this one.
            if let (1, Some(link)) = (below, vertex.links.get(next_towards(end, child))) {
                let cells = self.tree.nodes().cells();
                prefetch_span(
                    cells.as_ptr().wrapping_add(link.number()),
                    size_of::<Vertex>(),
                );
            }
            child
        })
    }

    /// The entries before a position.
    pub fn rank(&self, Position { path, slot }: Position) -> usize {
        if path.turns == Turns::FIRST {
            return slot;
        }
        let before = self
            .steps(path.turns)
            .map(|(_, vertex, child)| vertex.count_before(child));
        before.fold(self.lag[0] as u32, u32::wrapping_add) as usize + slot
    }

    /// The position of entry number `rank`. For the number of entries, it is the gap after the last.
    pub fn select(&self, mut rank: usize) -> Position {
        let mut lag = self.lag[0];
        let path = self.descend(|vertex, _| {
            let counts = vertex.counts();
            // The last child has whatever is left, so its own lag does not matter.
            for (child, count) in counts[..counts.len() - 1].iter().enumerate() {
                match rank.checked_sub(count.wrapping_add_signed(lag) as usize) {
                    Some(rest) => (rank, lag) = (rest, 0),
                    None => return child,
                }
            }
            counts.len() - 1
        });
        path.at(rank)
    }

    /// Notes that the bucket at the end of `path` has gained `change` entries.
    #[inline(always)]
    pub fn count(&mut self, path: Path, change: i32) {
        self.len = self.len.wrapping_add_signed(change as isize);
        if path.turns == Turns::FIRST {
            self.lag[0] = self.lag[0].wrapping_add(change);
        } else if path.turns == self.ends[1].turns {
            self.lag[1] = self.lag[1].wrapping_add(change);
        } else {
            self.add_to_counts(path.turns, self.height(), change);
        }
    }

    /// The same out of line, to take back what a descent has counted.
    #[inline(never)]
    pub fn count_back(&mut self, path: Path, change: i32) {
        self.count(path, change);
    }

    /// Changes only the bucket's own count.
    #[inline(always)]
    pub fn count_in_leaf(&mut self, path: Path, change: i32) {
        let count = &mut self.tree.nodes_mut()[path.leaf()].data.counts[path.child()];
        *count = count.wrapping_add_signed(change);
    }

    /// Whether any count lacks something.
    #[inline(always)]
    pub fn lags(&self) -> bool {
        self.lag != [0; 2]
    }

    /// Whether a leaf's counts may lack something.
    #[inline(always)]
    pub fn lags_in(&self, leaf: Cell) -> bool {
        self.ends.iter().any(|end| end.leaf() == leaf) && self.lags()
    }

    #[inline(always)]
    pub fn is_end(&self, path: Path) -> bool {
        self.ends.iter().any(|end| end.turns == path.turns)
    }

    /// As [`count`](Self::count), for the first or the last bucket.
    #[inline(always)]
    pub fn count_at_end(&mut self, end: End, change: i32) {
        self.len = self.len.wrapping_add_signed(change as isize);
        let side = usize::from(self.end(end).turns != Turns::FIRST);
        self.lag[side] = self.lag[side].wrapping_add(change);
    }

    /// Adds `change` to the count of each of the first `depth` turns.
    #[inline(always)]
    pub(super) fn add_to_counts(&mut self, turns: Turns, depth: usize, change: i32) {
        let (height, mut at) = (self.height(), Cell::FIRST.index());
        let cells = self.tree.nodes_mut().cells_mut();
        for below in (height - depth..height).rev() {
            let Some(Some(vertex)) = cells.get_mut(at) else {
                no_such_vertex()
            };
            let child = turns.at(below);
            vertex.data.counts[child] = vertex.data.counts[child].wrapping_add_signed(change);
            at = vertex.links[child].number();
        }
    }

    /// A vertex's counts, with what they lack.
    #[cfg(feature = "cli")]
    pub fn true_counts(&self, vertex: &Vertex) -> Vec<u32> {
        let mut counts = vertex.counts().to_vec();
        for (path, lag) in self.ends.into_iter().zip(self.lag) {
            for (_, _, child) in self
                .steps(path.turns)
                .filter(|step| std::ptr::eq(step.1, vertex))
            {
                counts[child] = counts[child].wrapping_add_signed(lag);
            }
        }
        counts
    }

    /// Makes every count true.
    pub fn catch_up(&mut self) {
        for (path, lag) in self.ends.into_iter().zip(std::mem::take(&mut self.lag)) {
            if lag != 0 {
                self.add_to_counts(path.turns, self.height(), lag);
            }
        }
    }

    /// Must come after any change of shape. It finds the first and the last bucket again, and tells
    /// the storage of them and of the fences that have changed.
    pub fn publish(&mut self, storage: &mut StorageMut) {
        debug_assert_eq!(self.lag, [0; 2]);
        self.ends = [
            self.descend(|_, _| 0),
            self.descend(|vertex, _| vertex.children() - 1),
        ];
        storage.set_ends([self.ends[0].bucket(), self.ends[1].bucket()]);
        self.stock(storage);
    }

    /// The part of [`publish`](Self::publish) that is needed when only a fence has changed.
    pub fn stock(&mut self, storage: &mut StorageMut) {
        if self.tables.fences.kind() == Kind::Opaque {
            self.tables.fences.stock(storage);
            storage.keep_shelves(self.tables.weights.len());
        }
    }

    /// The first bucket under a child of a vertex that has `below` levels under it.
    pub fn first_bucket<'a>(
        &'a self,
        mut vertex: &'a Vertex,
        mut child: usize,
        below: usize,
    ) -> BucketId {
        for _ in 0..below {
            (vertex, child) = (self.vertex(vertex.links[child].cell()), 0);
        }
        vertex.bucket(child)
    }
}

impl Directory for Index {
    fn in_order(&self) -> Vec<BucketId> {
        let mut level = vec![self.vertex(Cell::FIRST)];
        for _ in 1..self.height() {
            let links = level
                .iter()
                .flat_map(|vertex| &vertex.links[..vertex.children()]);
            level = links.map(|link| self.vertex(link.cell())).collect();
        }
        let buckets =
            |leaf: &&Vertex| Vec::from_iter((0..leaf.children()).map(|at| leaf.bucket(at)));
        level.iter().flat_map(buckets).collect()
    }
}

#[inline(always)]
fn next_towards(end: End, child: usize) -> usize {
    match end {
        End::First => child.wrapping_sub(1),
        End::Last => child + 1,
    }
}

#[cold]
#[inline(never)]
pub(super) fn no_such_vertex() -> ! {
    panic!("no such vertex")
}
