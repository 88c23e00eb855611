//! A large map: a weight-balanced tree in CORoBTS whose leaves point at buckets.
//!
//! Memory safety rests on these invariants, none of which depends on how keys compare:
//!
//! - A vertex has as many links and counts as its degree, one fence fewer, and padded heads.
//! - Each link of a leaf names its own bucket in the arena, whose first `count` slots are full, and
//!   whose other slots are [padded](Bucket::pad).
//! - No count is 0, each is the sum of the counts below it, and the root's add up to `len`.
//!
//! They hold whenever a user's `Ord`, `Clone` or `Drop` runs, once the [`Chore`] is done.

use std::marker::PhantomData;

use super::arena::Arena;
use super::branch::{Branch, Vertex};
use super::bucket::Bucket;
use super::chore::Chore;
use super::pair::Pair;
use super::trail::{Step, Trail, Turns};
use crate::map::kernel::{self, ARITY, Isa};
use crate::pma::Cell;
use crate::tree::{Link, Tree};

/// The counts are 32 bits wide.
pub(super) const MAX_LEN: usize = u32::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    First,
    Last,
}

impl End {
    /// The place at this end of `len` things.
    #[inline(always)]
    pub(super) fn of(self, len: usize) -> usize {
        match self {
            Self::First => 0,
            Self::Last => len - 1,
        }
    }
}

/// It owns its fences and its buckets' memory. The entries are dropped by whoever owns it.
pub(super) struct Index<K, V> {
    pub tree: Tree<Branch<K>, 2, ARITY>,
    pub arena: Arena,
    pub len: usize,
    pub chore: Chore,
    pub isa: Isa,
    /// The end that the latest insertions went to, which the next one tries first.
    pub trend: Option<End>,
    /// Bytes that every text key and fence starts with.
    pub prefix: Vec<u8>,
    pub values: PhantomData<V>,
}

/// A slot of a bucket, or the place just after its last entry. Any change to the map voids it.
pub(super) struct Spot<K, V> {
    pub bucket: Bucket<K, V>,
    /// The bucket's length.
    pub len: usize,
    pub slot: usize,
}

impl<K, V> Clone for Spot<K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Spot<K, V> {}

impl<K, V> Spot<K, V> {
    /// # Safety
    ///
    /// The spot is current, and `slot < len`.
    #[inline(always)]
    pub unsafe fn pair(self) -> Pair<K, V> {
        // SAFETY: the caller's promise.
        unsafe { self.bucket.entry(self.slot) }
    }
}

/// # Safety
///
/// The cell holds a vertex, which stays unchanged for `'a`.
#[inline(always)]
unsafe fn occupant<'a, K>(cell: *const Option<Vertex<K>>) -> &'a Vertex<K> {
    // SAFETY: the caller's promise.
    unsafe {
        match &*cell {
            Some(vertex) => vertex,
            None => std::hint::unreachable_unchecked(),
        }
    }
}

impl<K, V> Index<K, V> {
    pub const CAPACITY: usize = Bucket::<K, V>::CAPACITY;

    #[inline(always)]
    pub fn vertex(&self, cell: Cell) -> &Vertex<K> {
        &self.tree.nodes()[cell]
    }

    #[inline(always)]
    pub fn vertex_mut(&mut self, cell: Cell) -> &mut Vertex<K> {
        &mut self.tree.nodes_mut()[cell]
    }

    /// # Safety
    ///
    /// `cell` holds a vertex.
    #[inline(always)]
    pub unsafe fn vertex_unchecked(&self, cell: usize) -> &Vertex<K> {
        // SAFETY: the caller's promise.
        unsafe { occupant(self.tree.nodes().cells().get_unchecked(cell)) }
    }

    /// The start of the bucket that a leaf's `child` names.
    ///
    /// # Safety
    ///
    /// `leaf` is a leaf of this index, and `child` is below its degree.
    #[inline(always)]
    pub unsafe fn bucket(&self, leaf: &Vertex<K>, child: usize) -> Spot<K, V> {
        // SAFETY: the caller's promise.
        unsafe { Self::bucket_in(&self.arena, leaf, child) }
    }

    /// # Safety
    ///
    /// As for [`bucket`](Self::bucket), with the index's arena.
    #[inline(always)]
    unsafe fn bucket_in(arena: &Arena, leaf: &Vertex<K>, child: usize) -> Spot<K, V> {
        // SAFETY: the caller's promise, and a leaf's links are in use in the arena.
        let start = unsafe {
            std::hint::assert_unchecked(child < ARITY);
            arena.address_with(leaf.links[child], Bucket::<K, V>::indexed_size())
        };
        Spot {
            bucket: Bucket::indexed(start),
            len: leaf.data.counts[child] as usize,
            slot: 0,
        }
    }

    /// The start of the bucket that `step` leads to.
    #[inline]
    pub fn bucket_at(&self, step: Step) -> Spot<K, V> {
        let leaf = self.vertex(step.cell);
        assert!(leaf.data.is_leaf() && step.child() < leaf.data.degree());
        // SAFETY: just checked.
        unsafe { self.bucket(leaf, step.child()) }
    }

    /// Walks from the root to a bucket, asking `choose` for the child to take at each vertex, and
    /// telling it whether that is the leaf.
    ///
    /// # Safety
    ///
    /// `choose` answers with a number below the vertex's degree.
    #[inline(always)]
    pub unsafe fn descend(
        &self,
        mut choose: impl FnMut(Cell, &Vertex<K>, bool) -> usize,
    ) -> Spot<K, V> {
        let root = self.tree.nodes().cells().as_ptr();
        // SAFETY: the root is in the first cell, the links above the last level lead to vertices,
        // those on it are a leaf's, and `choose` keeps below the degree.
        unsafe {
            let (mut link, mut at) = (Link::to(Cell::FIRST), root);
            for _ in 1..self.tree.height() {
                let vertex = occupant(at);
                link = *vertex
                    .links
                    .get_unchecked(choose(link.cell(), vertex, false));
                at = kernel::follow(root, link.count());
            }
            let leaf = occupant(at);
            self.bucket(leaf, choose(link.cell(), leaf, true))
        }
    }

    /// As [`descend`](Self::descend), but it also adds `change` to the length and to each count on
    /// the way. The spot has the bucket's length from before.
    ///
    /// Counting on the way down, before it is known that an entry will come or go, leaves few
    /// instructions behind the bucket's cache miss. The next operation can then start during it.
    ///
    /// # Safety
    ///
    /// As for `descend`. The caller makes the counts true again before any user's code runs.
    #[inline(always)]
    pub unsafe fn descend_counting(
        &mut self,
        change: i32,
        mut choose: impl FnMut(&Vertex<K>, bool) -> usize,
    ) -> Spot<K, V> {
        self.len = self.len.wrapping_add_signed(change as isize);
        let height = self.tree.height();
        let root = self.tree.nodes_mut().cells_mut().as_mut_ptr();
        // SAFETY: as in `descend`.
        unsafe {
            let mut at = root;
            for _ in 1..height {
                let vertex = (*at).as_mut().unwrap_unchecked();
                let child = choose(vertex, false);
                let count = vertex.data.counts.get_unchecked_mut(child);
                *count = count.wrapping_add_signed(change);
                at = kernel::follow(root, vertex.links.get_unchecked(child).count()).cast_mut();
            }
            let leaf = (*at).as_mut().unwrap_unchecked();
            let child = choose(leaf, true);
            let spot = Self::bucket_in(&self.arena, leaf, child);
            leaf.data.counts[child] = (spot.len as u32).wrapping_add_signed(change);
            spot
        }
    }

    /// Adds `change` to the length, and to each count on the way of `turns`.
    ///
    /// # Safety
    ///
    /// The turns are current, and the counts are true afterwards or are made so at once.
    #[inline(always)]
    pub unsafe fn recount_turns(&mut self, turns: Turns, change: i32) {
        let mut next = turns.replay(self.tree.height());
        // SAFETY: current turns are below their vertices' degrees.
        unsafe { self.descend_counting(change, |_, _| next()) };
    }

    /// The trail of `turns`, and the start of the bucket that it leads to.
    ///
    /// # Safety
    ///
    /// The turns are current.
    #[inline]
    pub unsafe fn retrace_turns(&self, turns: Turns, trail: &mut Trail) -> Spot<K, V> {
        let mut next = turns.replay(self.tree.height());
        // SAFETY: current turns are below their vertices' degrees.
        unsafe { self.blaze(trail, |_| next()) }
    }

    /// As [`descend`](Self::descend), and the way goes to `trail`.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline(always)]
    unsafe fn blaze(
        &self,
        trail: &mut Trail,
        mut choose: impl FnMut(&Branch<K>) -> usize,
    ) -> Spot<K, V> {
        trail.truncate(0);
        // SAFETY: the caller's promise.
        unsafe {
            self.descend(|cell, vertex, _| {
                let child = choose(&vertex.data);
                trail.push(Step::new(cell, child));
                child
            })
        }
    }

    /// The spot of entry number `rank`, which must exist. The way there goes to `trail`.
    #[inline]
    pub fn spot_of_rank(&self, mut rank: usize, trail: &mut Trail) -> Spot<K, V> {
        assert!(rank < self.len);
        // SAFETY: `child_by_rank` stops only at a count above 0, which is a real child's.
        let spot = unsafe {
            self.blaze(trail, |branch| {
                let child;
                (child, rank) = branch.child_by_rank(rank);
                child
            })
        };
        Spot { slot: rank, ..spot }
    }

    /// The spot of the first or the last entry. The way there goes to `trail`.
    #[inline(always)]
    pub fn spot_of_end(&self, end: End, trail: &mut Trail) -> Spot<K, V> {
        // SAFETY: no degree is 0.
        let spot = unsafe { self.blaze(trail, |branch| end.of(branch.degree())) };
        let slot = end.of(spot.len);
        Spot { slot, ..spot }
    }

    /// The entries to the left of the bucket that `trail` leads to.
    #[inline(always)]
    pub fn count_before(&self, trail: &Trail) -> usize {
        let before = |step: &Step| self.vertex(step.cell).data.count_before(step.child());
        trail.steps().iter().map(before).sum()
    }

    /// Notes that what `trail` leads to has gained `change` entries.
    ///
    /// # Safety
    ///
    /// The trail is current, and the entries did come or go.
    #[inline(always)]
    pub unsafe fn recount(&mut self, trail: &Trail, change: isize) {
        self.len = self.len.wrapping_add_signed(change);
        // SAFETY: the caller's promise.
        unsafe { Self::recount_steps(&mut self.tree, trail, change) }
    }

    /// As [`recount`](Self::recount), but for the length.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline(always)]
    pub unsafe fn recount_steps(
        tree: &mut Tree<Branch<K>, 2, ARITY>,
        trail: &Trail,
        change: isize,
    ) {
        let cells = tree.nodes_mut().cells_mut();
        for step in trail.steps() {
            // SAFETY: the cells of a current trail hold vertices.
            let vertex = unsafe {
                cells
                    .get_unchecked_mut(step.cell.index())
                    .as_mut()
                    .unwrap_unchecked()
            };
            let count = &mut vertex.data.counts[step.child()];
            *count = count.wrapping_add(change as u32);
        }
    }

    /// Notes that each vertex on `trail` has gained `change` buckets.
    pub fn reweigh(&mut self, trail: &Trail, change: isize) {
        for step in trail.steps() {
            let weight = &mut self.vertex_mut(step.cell).data.heads.weight;
            *weight = weight.wrapping_add(change as u32);
        }
    }

    /// Gives memory back if most of the arena is free. Buckets may move.
    pub fn trim_arena(&mut self) {
        if self.arena.is_sparse() {
            let vertices = self.tree.nodes_mut().cells_mut().iter_mut().flatten();
            let leaves = vertices.filter(|vertex| vertex.data.is_leaf());
            let links = leaves.flat_map(|leaf| &mut leaf.links);
            // SAFETY: the leaves hold every link in use, and this counts as a change to the map.
            unsafe {
                self.arena
                    .evacuate(links.filter(|link| **link != Link::NONE))
            };
        }
    }
}
