//! Making room in a full bucket.
//!
//! Its entries are never divided just where the new one goes. So the new key falls inside one part,
//! and the fence between the parts does not depend on it.

use std::hint::select_unpredictable;

use super::super::index::{Path, Position};
use super::super::key::{Kind, forks};
use super::super::storage::{AnyBucket, End, Fetch, Spot};
use super::balance::{rebuild_from, unbalanced};
use super::editor::{Editor, fence_between};

/// Entries of up to this many bytes go to a neighbour rather than into a new bucket, which keeps
/// buckets about four fifths full. For the others, and for keys that are no numbers, that would cost too much.
const SPILLS: usize = 16;

impl Editor<'_> {
    /// Makes room at a gap of a full bucket, and says where that gap is afterwards.
    pub fn make_room(&mut self, Position { path, slot }: Position) -> Position {
        self.begin();
        let capacity = self.storage.capacity();
        let is_at = |end: End, edge| slot == edge && path.turns == self.index.end(end).turns;
        let edges = [(End::First, 0), (End::Last, capacity)].into_iter();
        self.index.trend = edges
            .filter(|&(end, edge)| is_at(end, edge))
            .map(|(end, _)| end)
            .next();
        let neighbour = self
            .index
            .trend
            .is_none()
            .then(|| self.roomy_neighbour(path));
        match neighbour.flatten() {
            Some((neighbour, len)) => self.spill(path.at(slot), neighbour, len),
            None => self.split(path.at(slot)),
        }
    }

    /// The usual case of that, for an entry that has been counted in and stays so. Only the leaf's
    /// counts change, so it must be one whose counts do not lag.
    #[inline(always)]
    pub(super) fn spill_counted(&mut self, gap: Position) -> Option<Position> {
        if self.index.lags_in(gap.path.leaf()) {
            return None;
        }
        let (neighbour, len) = self
            .roomy_neighbour(gap.path)
            .filter(|_| !self.index.is_end(gap.path))?;
        self.index.count_in_leaf(gap.path, -1);
        let gap = self.spill(gap, neighbour, len);
        self.index.count_in_leaf(gap.path, 1);
        Some(gap)
    }

    /// Starts fetching the bucket that will take entries from this one, if that is full.
    pub fn fetch_for_spill(&self, path: Path) {
        let capacity = self.storage.capacity();
        match self.roomy_neighbour(path) {
            Some((neighbour, _)) => {
                (self.storage).prefetch(neighbour.bucket(), Fetch::Both, capacity)
            }
            None => self.storage.prefetch_fresh(0),
        }
    }

    /// The neighbour that a full bucket should give entries to, and how many it has.
    #[inline(always)]
    fn roomy_neighbour(&self, path: Path) -> Option<(Path, usize)> {
        let capacity = self.storage.capacity();
        let spills = self.storage.entry_bytes() <= SPILLS
            && matches!(self.storage.kind(), Kind::Word | Kind::Wide);
        let neighbour = spills.then(|| self.emptier_neighbour(path))?;
        neighbour.filter(|&(_, len)| len + (capacity + 1) / 8 <= capacity)
    }

    #[inline(always)]
    fn spill(
        &mut self,
        Position { path, slot }: Position,
        neighbour: Path,
        len: usize,
    ) -> Position {
        let capacity = self.storage.capacity();
        let (left, right, gap) = select_unpredictable(
            neighbour.turns < path.turns,
            (neighbour, path, len + slot),
            (path, neighbour, slot),
        );
        let kept = half_but_not(capacity + len, gap);
        self.share(left, kept);
        select_unpredictable(gap < kept, left.at(gap), right.at(gap.wrapping_sub(kept)))
    }

    /// How many entries a full bucket keeps, if the new key is beyond no end: about half, and not just those before the `gap`.
    fn parting(&self, path: Path, gap: usize) -> usize {
        let half = half_but_not(self.storage.capacity(), gap);
        match self
            .storage
            .bucket(path.bucket())
            .and_then(AnyBucket::labels)
        {
            Some((_, _, forks)) => forks::shallowest(forks, half, gap),
            None if self.index.ties_in_groups() => self.between_groups(path.bucket(), half, gap),
            None => half,
        }
    }

    fn split(&mut self, Position { path, slot }: Position) -> Position {
        self.regroup();
        let (capacity, child) = (self.storage.capacity(), path.child());
        // At an end of the map, the full bucket stays nearly full, as the next keys will not go there.
        let kept = match self.index.trend {
            Some(End::First) => 1,
            Some(End::Last) => capacity - 1,
            None => self.parting(path, slot),
        };
        let (mut scratch, keys) = (None, [kept - 1, kept].map(|at| (path.bucket(), at)));
        if self.storage.is_labelled() {
            keys.iter()
                .for_each(|&(id, slot)| self.storage.key(id, slot).prefetch(0));
        }
        self.index.prefetch_tables(path.leaf());
        let fence = fence_between(&self.storage, keys, &mut scratch);
        let new = self.storage.allocate();
        self.storage.prefetch_fresh(0);
        self.storage.move_boundary(path.bucket(), new, kept);
        self.index
            .split_bucket(path, kept as u32, fence.before(new), new);
        if self.storage.kind() == Kind::Opaque {
            self.storage.shelve_between(
                Spot::new(self.index.vertex(path.leaf()).number(), child),
                new,
            );
        }

        let right = self.index.beside(path, child + 1);
        let skips = (self.storage.is_labelled()).then(|| [self.skip_of(path), self.skip_of(right)]);
        let mut gap = slot
            .checked_sub(kept)
            .map_or(path.at(slot), |slot| right.at(slot));
        if let Some(depth) = unbalanced(self.index, path.turns) {
            let first = self.index.rank(gap.path.at(0));
            rebuild_from(self.index, path.turns, depth);
            gap.path = self.index.select(first).path;
            self.finish();
        } else if path.leaf() == self.index.end(End::Last).leaf() {
            self.finish();
        }
        for (bucket, skip) in skips.into_iter().flatten() {
            self.storage.label(bucket, skip);
        }
        if self.evacuate(1) {
            gap.path = self.index.follow(gap.path.turns);
        }
        gap
    }
}

fn half_but_not(len: usize, gap: usize) -> usize {
    len / 2 + usize::from(len / 2 == gap)
}
