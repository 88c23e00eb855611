//! Keeping the heads of text keys up to date. For other keys, nothing here does anything.
//!
//! Every key that a search can bring to a vertex or bucket lies between the two fences around it,
//! and so starts with what those two share. That many bytes are its *skip*, and its heads are taken
//! after them, with no need to compare the prefix. At the map's two edges a fence is missing, and
//! the skip is the prefix of the whole map, which a search checks once.

use super::bucket::Bucket;
use super::index::{End, Index};
use super::key;
use super::text;
use super::trail::{Step, Trail};
use crate::pages::prefetch;
use crate::pma::Cell;

impl<K, V> Bucket<K, V> {
    /// Takes the heads after `skip` bytes, unless they are taken there already.
    ///
    /// # Safety
    ///
    /// This is a bucket of `len` text keys in an index, which the caller may change.
    pub unsafe fn seal(self, len: usize, skip: u16) {
        // SAFETY: such a bucket has a skip, and a head for each slot.
        unsafe {
            if self.skip().replace(skip) != skip {
                let keys = self.keys(len);
                keys.iter()
                    .for_each(|key| prefetch(key::bytes(key).as_ptr()));
                for (slot, key) in keys.iter().enumerate() {
                    self.head_column().add(slot).write(key::head(key, skip));
                }
            }
        }
    }
}

impl<K, V> Index<K, V> {
    #[inline(always)]
    pub fn has_text() -> bool {
        key::has_text::<K>()
    }

    /// The nearest fences to the left and to the right of what `steps` lead to.
    pub fn fences_around(&self, steps: &[Step]) -> (Option<&K>, Option<&K>) {
        let nearest = |offset: usize| {
            let fence = |step: &Step| {
                let fences = &self.vertex(step.cell).data.fences;
                fences.get(step.child().wrapping_sub(offset))
            };
            steps.iter().rev().find_map(fence)
        };
        (nearest(1), nearest(0))
    }

    /// The skip of what `steps` lead to.
    pub fn skip_under(&self, steps: &[Step]) -> u16 {
        match self.fences_around(steps) {
            (Some(low), Some(high)) => text::shared_prefix(key::bytes(low), key::bytes(high)),
            _ => self.prefix.len() as u16,
        }
    }

    /// Seals the bucket that `trail` leads to.
    #[inline]
    pub fn seal_bucket(&mut self, trail: &Trail) {
        if Self::has_text() {
            let spot = self.bucket_at(trail.last());
            // SAFETY: the keys are text, and the index is ours to change.
            unsafe { spot.bucket.seal(spot.len, self.skip_under(trail.steps())) };
        }
    }

    /// Seals every vertex on `trail`, and its bucket.
    pub fn seal_trail(&mut self, trail: &Trail) {
        if Self::has_text() {
            for (depth, step) in trail.steps().iter().enumerate() {
                let skip = self.skip_under(&trail.steps()[..depth]);
                self.vertex_mut(step.cell).data.seal(skip);
            }
            self.seal_bucket(trail);
        }
    }

    /// Seals the vertex in `cell`, which `trail` leads to, and below it all that were just built.
    pub fn seal_new_vertices(&mut self, mut trail: Trail, cell: Cell) {
        if !Self::has_text() {
            return;
        }
        let skip = self.skip_under(trail.steps());
        self.vertex_mut(cell).data.seal(skip);
        if !self.vertex(cell).data.is_leaf() {
            trail.push(Step::new(cell, 0));
            for child in 0..self.vertex(cell).data.degree() {
                let below = self.vertex(cell).links[child].cell();
                if self.vertex(below).data.heads.skip == text::STALE {
                    trail.turn(child);
                    self.seal_new_vertices(trail, below);
                }
            }
        }
    }

    /// Shortens the prefix of the whole map to what `key` shares of it.
    #[cold]
    pub fn admit_prefix(&mut self, key: &K) {
        let shared = usize::from(text::shared_prefix(&self.prefix, key::bytes(key)));
        if shared < self.prefix.len() {
            self.prefix.truncate(shared);
            self.seal_edges();
        }
    }

    pub fn seal_edges(&mut self) {
        let mut trail = Trail::default();
        for end in [End::First, End::Last] {
            self.spot_of_end(end, &mut trail);
            self.seal_trail(&trail);
        }
    }
}
