//! Taking runs of whole buckets out of an index, and cutting an index in two.

use std::ops::Range;

use super::super::index::{Index, Position};
use super::super::storage::{BucketId, End};
use super::balance::rebalance;
use super::editor::Editor;

/// Once this small a share of the entries goes, building the index anew is the cheaper way.
const REBUILD_SHARE: usize = 16;

impl Editor<'_> {
    /// Takes the buckets of `ranks` out of the index, and returns them in order. The ranks start and
    /// end between buckets, and leave some out. [`mend_cut`](Self::mend_cut) must follow.
    pub fn take_buckets(&mut self, ranks: Range<usize>) -> Vec<BucketId> {
        self.begin();
        let taken = match ranks.len() >= self.index.len() / REBUILD_SHARE {
            true => self.take_by_rebuilding(ranks.clone()),
            false => self.take_by_leaves(ranks.clone()),
        };
        self.finish();
        // The buckets beside the cut now answer for its keys too.
        for rank in self.ranks_beside(ranks.start) {
            self.storage.unlabel(self.index.select(rank).path.bucket());
        }
        taken
    }

    fn take_by_rebuilding(&mut self, ranks: Range<usize>) -> Vec<BucketId> {
        let mut row = self.index.to_row();
        let starts = row.counts.iter().scan(0, |sum, &count| {
            Some(std::mem::replace(sum, *sum + count as usize))
        });
        let [first, end] = [ranks.start, ranks.end]
            .map(|rank| starts.clone().take_while(|&start| start < rank).count());
        let taken = row.remove(first..end);
        self.index.rebuild(row.all());
        taken
    }

    fn take_by_leaves(&mut self, ranks: Range<usize>) -> Vec<BucketId> {
        let (mut taken, mut left) = (Vec::new(), ranks.len());
        while left > 0 {
            let path = self.index.select(ranks.start).path;
            let (leaf, first) = (self.index.vertex(path.leaf()), path.child());
            let (counts, mut end) = (leaf.counts(), first);
            while left > 0 && end < counts.len() && end - first + 1 < counts.len() {
                taken.push(leaf.bucket(end));
                (left, end) = (left - counts[end] as usize, end + 1);
            }
            // A neighbour takes over their range of keys.
            let (heir, children) = match end < counts.len() {
                true => (end, first..end + 1),
                false => (first - 1, first - 1..end),
            };
            let (bucket, count) = (leaf.bucket(heir), counts[heir]);
            self.index.join_buckets(path, children, bucket, count);
            rebalance(self.index, path.turns);
        }
        taken
    }

    /// The ranks of the entries on both sides of the gap before `rank`, as far as there are any.
    fn ranks_beside(&self, rank: usize) -> [usize; 2] {
        [rank.saturating_sub(1), rank].map(|rank| rank.min(self.index.len() - 1))
    }

    /// Mends the buckets on both sides of the gap before `rank`, where entries have been cut out,
    /// and releases the buckets that were `taken` and have been emptied.
    pub fn mend_cut(&mut self, rank: usize, taken: &[BucketId]) {
        taken.iter().for_each(|&id| self.storage.release(id));
        for rank in self.ranks_beside(rank) {
            let path = self.index.select(rank).path;
            self.label(path);
            if 2 * self.storage.len(path.bucket()) < self.storage.capacity() {
                self.merge(path);
            }
        }
        if !taken.is_empty() {
            self.evacuate(taken.len());
        }
    }

    /// Keeps the entries before `rank`, which is not at an end. Returns an index over the buckets of
    /// the others, and those buckets. [`mend_end`](Self::mend_end) must follow for both indexes.
    pub fn split_index(&mut self, rank: usize) -> (Index, Vec<BucketId>) {
        self.begin();
        let Position { path, slot } = self.index.select(rank - 1);
        let (kept, len) = (slot + 1, self.storage.len(path.bucket()));
        let rest = (kept < len).then(|| {
            let rest = self.storage.allocate();
            self.storage.move_boundary(path.bucket(), rest, kept);
            (rest, (len - kept) as u32)
        });
        let mut row = self.index.to_row();
        let at = row.buckets.iter().position(|&id| id == path.bucket());
        let at = at.expect("the bucket is in the index");
        row.counts[at] = kept as u32;
        self.index.rebuild(row.all().slice(0..at + 1));
        self.index.trend = None;
        let first = at + usize::from(rest.is_none());
        if let Some(rest) = rest {
            (row.buckets[at], row.counts[at]) = rest;
        }
        self.storage.unlabel(path.bucket());
        self.storage.unlabel(row.buckets[first]);
        let mut other = Index::new(
            row.all().slice(first..row.buckets.len()),
            self.storage.array_width(),
        );
        // Listing them anew would run a sort key, whose panic would take that half with it.
        other.regroup(self.index.groups().to_vec());
        row.buckets.drain(..first);
        (other, row.buckets)
    }

    /// Labels the bucket at an end, which has no fence on that side any more.
    pub fn mend_end(&mut self, end: End) {
        self.label(self.index.end(end));
    }
}
