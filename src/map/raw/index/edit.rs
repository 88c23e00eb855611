//! Changing which buckets a leaf names. The weights may then be out of bounds, and the ends stale.

use std::ops::Range;

use super::super::key::Kind;
use super::super::storage::{BucketId, End};
use super::fences::Fence;
use super::path::Path;
use super::tree::Index;
use super::vertex::{Payload, link_to};
use crate::pma::Cell;

impl Index {
    /// Puts one or two buckets, with their counts and the fence between two, in the place of some
    /// `children` of the leaf of `path`.
    pub fn replace_buckets(
        &mut self,
        path: Path,
        children: Range<usize>,
        (buckets, counts): (&[BucketId], &[u32]),
        fence: Option<Fence>,
    ) {
        debug_assert_eq!(self.lag, [0; 2]);
        fence.into_iter().for_each(|fence| self.admit(fence));
        let above = self.height() - 1;
        let leaf = &mut self.tree.nodes_mut()[path.leaf()];
        let sum = |counts: &[u32]| counts.iter().sum::<u32>() as i32;
        let entries = sum(counts) - sum(&leaf.counts()[children.clone()]);
        let is_renamed = leaf.bucket(children.start) != buckets[0];
        leaf.replace_links(children.clone(), buckets);
        let fences = &mut self.tables.fences;
        leaf.replace_children(fences, children.clone(), counts, fence.into_iter());
        fences.relabel(&mut leaf.data.heads);

        if entries != 0 {
            self.len = self.len.wrapping_add_signed(entries as isize);
            self.add_to_counts(path.turns, above, entries);
        }
        if buckets.len() != children.len() {
            let (change, mut cell) = (buckets.len().wrapping_sub(children.len()), Cell::FIRST);
            for below in (0..=above).rev() {
                let vertex = &self.tree.nodes()[cell];
                let weight = &mut self.tables.weights[vertex.data.heads.number as usize];
                *weight = weight.wrapping_add(change as u32);
                cell = vertex.links[path.turns.at(below)].cell();
            }
        }
        if is_renamed {
            self.rename(self.beside(path, children.start), buckets[0]);
        }
    }

    /// Notes that the bucket at the end of `left` now has `kept` of the entries that it shares with the
    /// next one in its leaf, and that `fence` parts them.
    pub fn move_fence(&mut self, left: Path, kept: u32, fence: Fence) {
        debug_assert!(!self.lags_in(left.leaf()));
        self.admit(fence);
        let child = left.child();
        let Payload { counts, heads } = &mut self.tree.nodes_mut()[left.leaf()].data;
        (counts[child], counts[child + 1]) = (kept, counts[child] + counts[child + 1] - kept);
        self.tables.fences.replace(heads, child, fence);
        self.tables.fences.relabel(heads);
    }

    /// Must come before a fence that is new to the index goes in.
    #[inline(always)]
    fn admit(&mut self, fence: Fence) {
        if self.tables.fences.admit(fence) {
            self.label_towards(End::First);
            self.label_towards(End::Last);
        }
    }

    #[cold]
    fn label_towards(&mut self, end: End) {
        let mut cell = Cell::FIRST;
        for _ in 0..self.height() {
            let vertex = &mut self.tree.nodes_mut()[cell];
            self.tables.fences.label(&mut vertex.data.heads, 0);
            cell = vertex.links[end.of(vertex.children())].cell();
        }
    }

    /// Notes that the bucket at the end of `path` has another id.
    pub fn rename(&mut self, path: Path, bucket: BucketId) {
        self.tree.nodes_mut()[path.leaf()].links[path.child()] = link_to(bucket);
        if self.tables.fences.kind() != Kind::Opaque {
            return;
        }
        // The nearest fence to its left names it too.
        if let Some((cell, _, child)) = self.steps(path.turns).filter(|step| step.2 > 0).last() {
            let heads = &mut self.tree.nodes_mut()[cell].data.heads;
            self.tables
                .fences
                .replace(heads, child - 1, Fence::FirstKey(bucket));
            self.tables.fences.relabel(heads);
        }
    }
}
