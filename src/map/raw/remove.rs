//! Removing one entry from an index, and merging buckets.
//!
//! Buckets are merged but never evened out, because moving a boundary would need a new fence, and
//! so `K: Clone`. A short bucket can therefore lie beside long ones, but not stay beside a short one.

use std::borrow::Borrow;

use super::chore::Disorder;
use super::index::{Index, Spot};
use super::search::Hit;
use super::trail::{Step, Trail, Turns};
use crate::map::kernel::{Kernel, Task};
use crate::trace::Probe;

impl<K, V> Index<K, V> {
    /// Whether a bucket that has just shrunk to `len` looks for a neighbour to merge with. It does
    /// so at three, two and one eighths, and when it is empty.
    #[inline(always)]
    pub fn tries_to_merge(len: usize) -> bool {
        (len <= Self::CAPACITY / 8 * 3) & len.is_multiple_of(Self::CAPACITY / 8)
    }

    /// Removes the entry at `spot`. Unless the bucket then [tries to merge](Self::tries_to_merge),
    /// the trail stays current.
    ///
    /// # Safety
    ///
    /// `spot` is current and full, `trail` leads to it, and it is not the only entry.
    #[inline(always)]
    pub unsafe fn remove_at<P: Probe>(&mut self, trail: &mut Trail, spot: Spot<K, V>) -> (K, V) {
        // SAFETY: the caller's promise.
        unsafe {
            self.recount(trail, -1);
            self.take::<P>(trail, spot)
        }
    }

    /// As [`remove_at`](Self::remove_at), for an entry that is counted out already.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline(always)]
    unsafe fn take<P: Probe>(&mut self, trail: &mut Trail, spot: Spot<K, V>) -> (K, V) {
        let Spot { bucket, len, slot } = spot;
        // SAFETY: the caller's promise.
        let entry = unsafe { bucket.take::<P>(slot, len) };
        if Self::tries_to_merge(len - 1) {
            drop(self.merge::<P>(trail));
        }
        entry
    }

    /// [`take`](Self::take), kept out of the usual removal's code.
    ///
    /// # Safety
    ///
    /// As there, for `slot` of the bucket that `turns` lead to.
    #[inline(never)]
    pub unsafe fn take_slowly<P: Probe>(&mut self, turns: Turns, slot: usize) -> (K, V) {
        let mut trail = Trail::default();
        // SAFETY: the caller's promise. The bucket still holds the entry that its count lacks.
        unsafe {
            let Spot { bucket, len, .. } = self.retrace_turns(turns, &mut trail);
            let len = len + 1;
            self.take::<P>(&mut trail, Spot { bucket, len, slot })
        }
    }

    /// Merges the bucket that `trail` leads to with a neighbour, if that leaves room to spare or
    /// the bucket is empty. Returns the fence between them, to be dropped when all is in order.
    #[inline(never)]
    pub fn merge<P: Probe>(&mut self, trail: &mut Trail) -> Option<K> {
        let (cell, child) = (trail.last().cell, trail.last().child());
        let leaf = &self.vertex(cell).data;
        let (neighbour, other) = leaf.emptier_neighbour(child)?;
        let len = leaf.counts[child] as usize;
        if len > 0 && len + other > Self::CAPACITY / 8 * 7 {
            return None;
        }
        let left = child.min(neighbour);
        let emptied = if len == 0 {
            child
        } else {
            self.move_boundary::<P>(Step::new(cell, left), len + other);
            left + 1
        };
        let leaf = self.vertex_mut(cell);
        let (gone, stays) = (leaf.links[emptied], leaf.links[2 * left + 1 - emptied]);
        let count = (len + other) as u32;
        let fence = leaf
            .replace_buckets(left..left + 2, &[stays], &[count], [])
            .pop();
        self.arena.release(gone);
        trail.turn(left);
        self.reweigh(trail, -1);
        self.seal_bucket(trail);
        self.rebalance::<P>(trail);
        self.trim_arena();
        fence
    }
}

/// Removes a key from an index of several entries.
pub(super) struct Remove<'a, K, V, Q: ?Sized>(&'a mut Index<K, V>, &'a Q);

impl<'a, K, V, Q: ?Sized> Remove<'a, K, V, Q> {
    #[inline(always)]
    pub fn new(index: &'a mut Index<K, V>, key: &'a Q) -> Self {
        assert!(index.len > 1);
        Self(index, key)
    }
}

impl<K: Borrow<Q>, V, Q: Ord + ?Sized> Task for Remove<'_, K, V, Q> {
    type Output = Option<(K, V)>;

    #[inline(always)]
    fn run<S: Kernel>(self) -> Self::Output {
        let Self(index, key) = self;
        let mut turns = Turns::default();
        // SAFETY: the entry that is counted out goes at once, or is counted in again. The spot and
        // the turns stay current, and `new` saw other entries.
        unsafe {
            let Hit { spot, found } = index.search_counting::<S, Q>(key, -1, &mut turns);
            if found && Index::<K, V>::tries_to_merge(spot.len - 1) {
                return Some(index.take_slowly::<S::Probe>(turns, spot.slot));
            } else if found {
                index.put_off(Disorder::Hole, spot);
                return Some(spot.pair().read());
            }
            index.recount_turns(turns, 1);
        }
        None
    }
}
