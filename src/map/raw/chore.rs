//! The one shift inside a bucket that an index may put off.
//!
//! A shift waits for its bucket's cache miss, and fills the processor's queues while it does, so the
//! next update cannot start. So an update leaves its shift as a *chore*. The next one does it after
//! asking for its own bucket, and the two misses overlap. A run of descending inserts leaves one
//! chore for a whole bucket, which it fills from the top.
//!
//! The index and its counts are always up to date. Only the chore's bucket is not, and nothing else
//! may touch that bucket until it is *settled*. A reader that needs it settles it, under a lock. No
//! reference into the bucket can exist then: the chore was left through a mutable borrow of the map,
//! and every reader since has stayed away. Settling only copies bytes, and runs no user's code.

#[cfg(test)]
mod tests;

use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Mutex, PoisonError};

use super::bucket::Bucket;
use super::index::{End, Index, Spot};
use super::trail::Trail;
use crate::map::kernel::{Kernel, Portable};
use crate::trace::Silent;

/// What is out of place in a bucket.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Disorder {
    /// The entry in slot `len` belongs in `slot`.
    Parked,
    /// Of the first `len` slots, `slot` is empty.
    Hole,
    /// The entries are in the slots from `slot` up. Only the first bucket is ever so.
    Raised,
}

pub(super) struct Chore {
    /// The unsettled bucket, or null. The other fields mean something only with a bucket.
    bucket: AtomicPtr<u8>,
    disorder: Disorder,
    slot: usize,
    len: usize,
    /// The way to a raised bucket.
    trail: Trail,
    /// Held by the reader that settles the bucket.
    lock: Mutex<()>,
}

impl Chore {
    pub fn none() -> Self {
        Self {
            bucket: AtomicPtr::new(ptr::null_mut()),
            disorder: Disorder::Parked,
            slot: 0,
            len: 0,
            trail: Trail::default(),
            lock: Mutex::new(()),
        }
    }

    /// # Safety
    ///
    /// `start` is this chore's bucket, which holds `K` and `V`. The caller has it to itself, and
    /// forgets the chore.
    #[inline(always)]
    unsafe fn perform<S: Kernel, K, V>(&self, start: NonNull<u8>) {
        let (bucket, slot, len) = (Bucket::<K, V>::indexed(start), self.slot, self.len);
        // SAFETY: the bucket is as the disorder says.
        unsafe {
            match self.disorder {
                Disorder::Parked => bucket.sink::<S>(slot, len),
                Disorder::Hole => bucket.close_indexed::<S>(slot, len),
                Disorder::Raised => lower(bucket, slot),
            }
        }
    }
}

/// # Safety
///
/// The bucket is in an index, and its entries are in the slots from `first` up.
#[cold]
#[inline(never)]
unsafe fn lower<K, V>(bucket: Bucket<K, V>, first: usize) {
    let capacity = Bucket::<K, V>::CAPACITY;
    // SAFETY: the lower slots are empty before, and the upper ones after.
    unsafe {
        Index::slide(bucket, first..capacity, 0);
        bucket.pad(capacity - first..capacity);
    }
}

impl<K, V> Index<K, V> {
    /// Leaves `disorder` in the bucket of `spot` for later.
    ///
    /// # Safety
    ///
    /// The index is settled but for that bucket, which is as `disorder` says.
    #[inline(always)]
    pub unsafe fn put_off(&mut self, disorder: Disorder, spot: Spot<K, V>) {
        let chore = &mut self.chore;
        debug_assert!(chore.bucket.get_mut().is_null());
        *chore.bucket.get_mut() = spot.bucket.key_column().cast();
        (chore.disorder, chore.slot, chore.len) = (disorder, spot.slot, spot.len);
    }

    /// Moves the first bucket's entries to its top, so that smaller ones need no shift.
    ///
    /// # Safety
    ///
    /// The index is settled, and its first bucket is not full.
    pub unsafe fn raise(&mut self) {
        let mut trail = Trail::default();
        let Spot { bucket, len, .. } = self.spot_of_end(End::First, &mut trail);
        let slot = Self::CAPACITY - len;
        self.chore.trail = trail;
        // SAFETY: the upper slots are empty, and then the bucket is raised.
        unsafe {
            Self::slide(bucket, 0..len, slot);
            self.put_off(Disorder::Raised, Spot { bucket, len, slot });
        }
    }

    /// The first bucket and its first full slot, if it is [raised](Disorder::Raised).
    #[inline(always)]
    pub fn raised(&mut self) -> Option<(Bucket<K, V>, usize)> {
        let start = NonNull::new(*self.chore.bucket.get_mut())?;
        (self.chore.disorder == Disorder::Raised).then(|| (Bucket::indexed(start), self.chore.slot))
    }

    /// Inserts an entry below those of the raised bucket, which is settled once it is full.
    ///
    /// # Safety
    ///
    /// `bucket` and `first` are what [`raised`](Self::raised) gives.
    #[inline(always)]
    pub unsafe fn put_below(&mut self, bucket: Bucket<K, V>, first: usize, key: K, value: V) {
        self.len += 1;
        // SAFETY: a raised bucket does not start in slot 0, and its lower slots are empty. The trail
        // is current, since any other change settles the index first.
        unsafe {
            Self::recount_steps(&mut self.tree, &self.chore.trail, 1);
            bucket.fill(first - 1, key, value);
        }
        self.chore.slot = first - 1;
        if first == 1 {
            *self.chore.bucket.get_mut() = ptr::null_mut();
        }
    }

    #[inline(always)]
    pub fn is_settled(&mut self) -> bool {
        self.chore.bucket.get_mut().is_null()
    }

    /// Does the chore, if there is one.
    #[inline(always)]
    pub fn settle<S: Kernel>(&mut self) {
        if let Some(start) = NonNull::new(std::mem::take(self.chore.bucket.get_mut())) {
            // SAFETY: the chore is forgotten, and the index is borrowed mutably.
            unsafe { self.chore.perform::<S, K, V>(start) };
        }
    }

    /// As [`settle`](Self::settle), for a caller that seldom finds a chore.
    #[inline(always)]
    pub fn settle_aside(&mut self) {
        #[inline(never)]
        fn settle<K, V>(index: &mut Index<K, V>) {
            index.settle::<Portable<Silent>>();
        }
        if !self.is_settled() {
            settle(self);
        }
    }

    /// Tells whether a reader must [settle](Self::settle_shared) the index before it reads a bucket.
    /// It is asked for before the search, since the compiler moves no read across it.
    #[inline(always)]
    pub fn unsettled(&self) -> impl Fn(Bucket<K, V>) -> bool + use<K, V> {
        let start = self.chore.bucket.load(Ordering::Acquire);
        move |bucket| bucket.key_column().cast() == start
    }

    /// As [`settle`](Self::settle), for one of any number of readers.
    #[inline(always)]
    pub fn settle_shared(&self) {
        if !self.chore.bucket.load(Ordering::Acquire).is_null() {
            self.settle_locked();
        }
    }

    #[inline(never)]
    fn settle_locked(&self) {
        let chore = &self.chore;
        let _held = chore.lock.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(start) = NonNull::new(chore.bucket.load(Ordering::Relaxed)) {
            // SAFETY: other readers keep off the bucket until they see the null, which is stored
            // after the last write to it, and those that want it wait for the lock.
            unsafe { chore.perform::<Portable<Silent>, K, V>(start) };
            chore.bucket.store(ptr::null_mut(), Ordering::Release);
        }
    }
}
