//! The fast paths at the two ends of an index, for sorted input and for queues.
//!
//! They shift with the portable kernel. One operation after another works on the same bucket here,
//! and a masked load would wait for the masked stores before it.

use super::index::{End, Index, MAX_LEN, Spot, Trail};
use super::insert::Insert;
use crate::map::kernel::Portable;
use crate::trace::Silent;

impl End {
    /// Whether `key` lies beyond this end of the bucket of `spot`.
    ///
    /// # Safety
    ///
    /// `spot` is current.
    #[inline(always)]
    pub(super) unsafe fn is_passed_by<K: Ord, V>(self, key: &K, spot: Spot<K, V>) -> bool {
        // SAFETY: the caller's promise.
        let keys = unsafe { spot.bucket.keys(spot.len) };
        let order = key.cmp(&keys[self.of(keys.len())]);
        match self {
            Self::First => order.is_lt(),
            Self::Last => order.is_gt(),
        }
    }
}

impl<K, V> Index<K, V> {
    /// Inserts a key that probably lies beyond `end`.
    #[inline(never)]
    pub fn insert_trending(&mut self, end: End, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        // Each arm is compiled for its own end.
        match end {
            End::First => self.insert_beyond(End::First, key, value),
            End::Last => self.insert_beyond(End::Last, key, value),
        }
    }

    #[inline(always)]
    fn insert_beyond(&mut self, end: End, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        // SAFETY: no degree is 0, and the spot is fresh.
        let (mut spot, is_beyond) = unsafe {
            let spot = self.descend(|_, vertex, _| end.of(vertex.data.degree()));
            (spot, end.is_passed_by(&key, spot))
        };
        spot.slot = end.of(spot.len + 1);
        if !is_beyond {
            self.trend = None;
        } else if spot.len < Self::CAPACITY && self.len < MAX_LEN && !self.lacks_prefix(&key, spot)
        {
            // SAFETY: the spot is current and has room, and this counts the entry on the same way.
            unsafe {
                self.count_at(end, 1, &mut Trail::default());
                Self::put::<Portable<Silent>>(spot, key, value);
            }
            return None;
        }
        Self::run(self.isa, Insert(self, key, value))
    }

    /// Removes the first or the last of several entries.
    #[inline]
    pub fn pop(&mut self, end: End) -> (K, V) {
        assert!(self.len > 1);
        let mut trail = Trail::default();
        // SAFETY: the entry that is counted out goes at once. No bucket is empty.
        unsafe {
            let mut spot = self.count_at(end, -1, &mut trail);
            spot.slot = end.of(spot.len);
            self.take::<Portable<Silent>>(&mut trail, spot)
        }
    }

    /// # Safety
    ///
    /// As for [`descend_counting`](Self::descend_counting).
    #[inline(always)]
    unsafe fn count_at(&mut self, end: End, change: i32, trail: &mut Trail) -> Spot<K, V> {
        // SAFETY: no degree is 0, and the rest is the caller's promise.
        unsafe { self.descend_counting(change, trail, |vertex| end.of(vertex.data.degree())) }
    }
}
