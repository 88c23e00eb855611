//! Changing which buckets a leaf names. The weights may then be out of bounds, and the ends stale.

use std::ops::Range;

use super::super::key::Kind;
use super::super::storage::{BucketId, End};
use super::fence::{Fence, close};
use super::groups::Groups;
use super::path::{Path, Turns};
use super::tree::Index;
use super::vertex::link_to;
use crate::map::kernel::Payload;
use crate::pma::Cell;
use crate::tree::Link;

impl Index {
    /// Notes that the bucket at the end of `path` has `kept` some of its entries, and given the others to a
    /// new one on its `right`. Over opaque keys, the caller must put that one's first key on the shelf.
    #[inline(always)]
    pub fn split_bucket(&mut self, path: Path, kept: u32, fence: Fence, right: BucketId) {
        debug_assert_eq!(self.lag, [0; 2]);
        self.admit(fence);
        let (leaf, child) = (&mut self.tree.nodes_mut()[path.leaf()], path.child());
        let had = std::mem::replace(&mut leaf.data.counts[child], kept);
        let (mut link, mut count) = (link_to(right), had - kept);
        for at in child + 1..leaf.children() + 1 {
            link = std::mem::replace(&mut leaf.links[at], link);
            count = std::mem::replace(&mut leaf.data.counts[at], count);
        }
        self.tables
            .fences
            .insert(&mut leaf.data.heads, child, fence);
        if let Fence::Text(_) = fence {
            self.tables.fences.relabel(&mut leaf.data.heads);
        }
        self.add_to_weights(path.turns, 1);
    }

    /// Puts one bucket, with its count, in the place of some `children` of the leaf of `path`.
    pub fn join_buckets(
        &mut self,
        path: Path,
        children: Range<usize>,
        bucket: BucketId,
        count: u32,
    ) {
        debug_assert_eq!(self.lag, [0; 2]);
        let leaf = &mut self.tree.nodes_mut()[path.leaf()];
        let gain = count.wrapping_sub(leaf.counts()[children.clone()].iter().sum()) as i32;
        let (degree, is_renamed) = (leaf.children(), leaf.bucket(children.start) != bucket);
        let gone = children.start + 1..children.end;
        close(&mut leaf.links[..degree], &gone, Link::NONE);
        let fences = &mut self.tables.fences;
        leaf.replace_children(fences, children.clone(), &[count], std::iter::empty());
        fences.relabel(&mut leaf.data.heads);

        if gain != 0 {
            self.len = self.len.wrapping_add_signed(gain as isize);
            self.add_to_counts(path.turns, self.height() - 1, gain);
        }
        self.add_to_weights(path.turns, -(gone.len() as i32));
        if is_renamed {
            self.rename(self.beside(path, children.start), bucket);
        }
    }

    #[inline(always)]
    fn add_to_weights(&mut self, turns: Turns, change: i32) {
        let mut cell = Cell::FIRST;
        for below in (0..self.height()).rev() {
            let vertex = &self.tree.nodes()[cell];
            let weight = &mut self.tables.weights[vertex.number()];
            *weight = weight.wrapping_add_signed(change);
            cell = vertex.links[turns.at(below)].cell();
        }
    }

    /// Notes that the bucket at the end of `left` now has `kept` of the entries that it shares with the
    /// next one in its leaf, and that `fence` parts them.
    #[inline(always)]
    pub fn move_fence(&mut self, left: Path, kept: u32, fence: Fence) {
        debug_assert!(!self.lags_in(left.leaf()));
        self.admit(fence);
        let child = left.child();
        let Payload { counts, heads } = &mut self.tree.nodes_mut()[left.leaf()].data;
        (counts[child], counts[child + 1]) = (kept, counts[child] + counts[child + 1] - kept);
        self.tables.fences.replace(heads, child, fence);
    }

    /// Must come before a fence that is new to the index goes in.
    #[inline(always)]
    fn admit(&mut self, fence: Fence) {
        let fences = &mut self.tables.fences;
        match fence {
            Fence::Number(wide)
                if fences.kind() == Kind::Wide && fences.numbers.frame.admit(wide) =>
            {
                self.write_wide_heads(Cell::FIRST, [None; 2]);
            }
            Fence::Text(text) if fences.separators.admit(text) => {
                self.label_towards(End::First);
                self.label_towards(End::Last);
            }
            _ => {}
        }
    }

    /// Whether a fence between wide numbers that share their high half would tie with them.
    #[inline]
    pub fn ties_in_groups(&self) -> bool {
        self.tables.fences.numbers.frame.loses_low_halves()
    }

    /// Whether it should be [told](Self::regroup) the high halves of its keys.
    #[inline(always)]
    pub fn has_many_strays(&self) -> bool {
        self.tables.fences.numbers.has_many_strays()
    }

    /// The high halves that are ranked.
    pub fn groups(&self) -> &[u64] {
        &self.tables.fences.numbers.frame.groups().highs
    }

    /// Ranks these high halves, which ascend and are at most [`MOST_GROUPS`](super::MOST_GROUPS).
    pub fn regroup(&mut self, highs: Vec<u64>) {
        let numbers = &mut self.tables.fences.numbers;
        numbers.strays = 0;
        if highs != numbers.frame.groups().highs {
            numbers.frame.regroup(Groups::new(highs));
            self.write_wide_heads(Cell::FIRST, [None; 2]);
        }
    }

    /// Writes and labels the heads of the subtree that lies between two fences.
    #[cold]
    fn write_wide_heads(&mut self, cell: Cell, [low, high]: [Option<u128>; 2]) {
        let (vertex, numbers) = (
            &mut self.tree.nodes_mut()[cell],
            &self.tables.fences.numbers,
        );
        numbers.write_heads(&mut vertex.data.heads);
        let known = Fence::skip_between(low.map(Fence::Number), high.map(Fence::Number));
        numbers.label(&mut vertex.data.heads, known);
        if vertex.is_leaf() {
            return;
        }
        for child in 0..vertex.children() {
            let vertex = self.vertex(cell);
            let fences = self.tables.fences.numbers.of(&vertex.data.heads);
            let fence = |at: usize| fences.get(at).copied();
            let around = [fence(child.wrapping_sub(1)).or(low), fence(child).or(high)];
            self.write_wide_heads(vertex.links[child].cell(), around);
        }
    }

    #[cold]
    fn label_towards(&mut self, end: End) {
        let mut cell = Cell::FIRST;
        for _ in 0..self.height() {
            let vertex = &mut self.tree.nodes_mut()[cell];
            (self.tables.fences.separators).label(&mut vertex.data.heads, 0);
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
        }
    }
}
