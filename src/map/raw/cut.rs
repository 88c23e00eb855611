//! Removing a run of entries from an index, by the largest whole subtrees that it covers.
//!
//! The index is balanced again after each subtree. What that rebuilds is within a constant of the
//! subtree's own size, or is paid for by weight balance, so the cost follows what is removed.

use std::ops::Range;

use super::balance::Row;
use super::bucket::Bucket;
use super::index::{Index, Spot};
use super::trail::Trail;
use crate::trace::Silent;

/// What a cut takes out. The fences are dropped only when the index is in order again.
pub(super) struct Cuttings<K, V> {
    pub entries: Vec<(K, V)>,
    pub fences: Vec<Option<K>>,
}

impl<K, V> Cuttings<K, V> {
    /// # Safety
    ///
    /// The slots are full, and count as empty from now on.
    pub unsafe fn take(&mut self, bucket: Bucket<K, V>, slots: Range<usize>) {
        // SAFETY: the caller's promise.
        self.entries
            .extend(slots.map(|slot| unsafe { bucket.entry(slot).read() }));
    }
}

impl<K, V> Index<K, V> {
    /// Removes the entries of `ranks`, which must leave at least one.
    pub fn cut(&mut self, ranks: Range<usize>, out: &mut Cuttings<K, V>) {
        assert!(ranks.end <= self.len && ranks.len() < self.len);
        let final_len = self.len - ranks.len();
        let mut trail = Trail::default();
        while self.len > final_len {
            let left = self.len - final_len;
            let spot = self.spot_of_rank(ranks.start, &mut trail);
            if spot.slot == 0 && spot.len <= left {
                self.cut_children(trail, left, out);
            } else {
                let Spot { bucket, len, slot } = spot;
                let end = len.min(slot + left);
                // SAFETY: the slots are full, some others stay, and the counts follow at once.
                unsafe {
                    out.take(bucket, slot..end);
                    Self::slide(bucket, end..len, slot);
                    bucket.pad(len - (end - slot)..len);
                    self.recount(&trail, -((end - slot) as isize));
                }
            }
        }
        // The buckets on both sides of the cut may be short, and may have lost a fence.
        for rank in [
            ranks.start.saturating_sub(1),
            ranks.start.min(final_len - 1),
        ] {
            self.spot_of_rank(rank, &mut trail);
            self.seal_trail(&trail);
            out.fences.push(self.merge::<Silent>(&mut trail));
        }
        self.trim_arena();
    }

    /// Removes as many siblings as `limit` entries cover, as high up as possible, starting with an
    /// ancestor of the bucket that `trail` leads to, or with that bucket.
    fn cut_children(&mut self, mut trail: Trail, limit: usize, out: &mut Cuttings<K, V>) {
        let highest = trail
            .steps()
            .iter()
            .rposition(|step| step.child() > 0)
            .unwrap_or(0);
        let (depth, children, count) = (highest..trail.steps().len())
            .find_map(|depth| {
                let step = trail.steps()[depth];
                let branch = &self.vertex(step.cell).data;
                let spare = branch.degree() - if branch.is_leaf() { 1 } else { 2 };
                let ends = (step.child() + 1..=branch.degree()).take(spare);
                let count = |end| branch.count_before(end) - branch.count_before(step.child());
                let end = ends.take_while(|&end| count(end) <= limit).last()?;
                Some((depth, step.child()..end, count(end)))
            })
            .expect("the bucket itself can go");
        trail.truncate(depth + 1);
        let cell = trail.last().cell;

        let mut row = Row::with_capacity(0);
        self.flatten::<Silent>(cell, children.clone(), &mut row);
        for (&link, &len) in row.links.iter().zip(&row.counts) {
            // SAFETY: the bucket has `len` entries, and leaves the index below.
            unsafe { out.take(Bucket::indexed(self.arena.address(link)), 0..len as usize) };
            self.arena.release(link);
        }
        out.fences.append(&mut row.fences);

        // A neighbour takes over the children's range of keys, and the fence on that side goes.
        let vertex = self.vertex_mut(cell);
        let is_leaf = vertex.data.is_leaf();
        let (heir, both) = match children.end < vertex.data.degree() {
            true => (children.end, children.start..children.end + 1),
            false => (children.start - 1, children.start - 1..children.end),
        };
        out.fences.push(Some(vertex.data.fences.remove(both.start)));
        let (link, counts) = (vertex.links[heir], [vertex.data.counts[heir]]);
        if is_leaf {
            vertex.put_links(both.clone(), &[link]);
        }
        vertex.data.put_children(both, &counts, std::iter::empty());
        self.reweigh(&trail, -(row.links.len() as isize));
        let mut above = trail;
        above.truncate(depth);
        // SAFETY: no cell has moved, and the entries are gone.
        unsafe { self.recount(&above, -(count as isize)) };
        if !is_leaf {
            let removed = self
                .tree
                .splice::<Silent>(&Self::path(&trail), children, []);
            removed.expect("two children stay");
            self.retrace(&mut trail);
        }
        self.rebalance::<Silent>(&trail);
    }
}
