//! The fast paths at the two ends of an index, for sorted input and for queues.
//!
//! Neither search nor shift is needed to insert there: the last bucket fills from the bottom, and a
//! new first one from the top.

use super::index::{End, Index, MAX_LEN, Spot};
use super::insert::Insert;
use super::key;
use super::trail::{Trail, Turns};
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
    #[inline]
    pub fn insert_trending(&mut self, end: End, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        match end {
            End::First => self.insert_first(key, value),
            End::Last => self.insert_last(key, value),
        }
    }

    #[inline(never)]
    fn insert_first(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        if let Some((bucket, first)) = self.raised() {
            // SAFETY: the slot is full, and the bucket is raised.
            unsafe {
                if key.cmp(bucket.entry(first).key.as_ref()).is_lt() && self.admits(&key) {
                    self.put_below(bucket, first, key, value);
                    return None;
                }
            }
        }
        self.insert_at_end(End::First, key, value)
    }

    #[inline(never)]
    fn insert_last(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        if self.is_settled() {
            // SAFETY: no degree is 0, and the spot is fresh. The entry is counted as it goes in.
            unsafe {
                let spot = self.descend(|_, vertex, _| vertex.data.degree() - 1);
                if spot.len < Self::CAPACITY
                    && End::Last.is_passed_by(&key, spot)
                    && self.admits(&key)
                {
                    self.count_at(End::Last, 1);
                    spot.bucket.fill(spot.len, key, value);
                    return None;
                }
            }
        }
        self.insert_at_end(End::Last, key, value)
    }

    /// Whether a key beyond an end can go in with no more than a count.
    #[inline(always)]
    fn admits(&self, key: &K) -> bool {
        self.len < MAX_LEN && (!Self::has_text() || key::bytes(key).starts_with(&self.prefix))
    }

    #[inline(never)]
    fn insert_at_end(&mut self, end: End, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        self.settle_aside();
        let mut trail = Trail::default();
        let spot = self.spot_beyond(end, &mut trail);
        // SAFETY: the spots are fresh, and the index is settled.
        unsafe {
            if !end.is_passed_by(&key, spot) {
                self.trend = None;
                return self.insert_by_search(key, value);
            }
            self.insert_at::<Silent>(&mut trail, spot, key, value);
            if end == End::First && spot.len == Self::CAPACITY {
                self.raise();
            }
        }
        None
    }

    #[inline(never)]
    fn insert_by_search(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        Self::run(self.isa, Insert(self, key, value))
    }

    /// Removes the first or the last of several entries.
    #[inline]
    pub fn pop(&mut self, end: End) -> (K, V) {
        assert!(self.len > 1);
        // SAFETY: the entry that is counted out goes at once. No bucket is empty.
        unsafe {
            let (Spot { bucket, len, .. }, turns) = self.count_at(end, -1);
            let slot = end.of(len);
            if Self::tries_to_merge(len - 1) {
                return self.take_slowly::<Silent>(turns, slot);
            }
            bucket.take::<Silent>(slot, len)
        }
    }

    /// # Safety
    ///
    /// As for [`descend_counting`](Self::descend_counting).
    #[inline(always)]
    unsafe fn count_at(&mut self, end: End, change: i32) -> (Spot<K, V>, Turns) {
        let mut turns = Turns::default();
        // SAFETY: no degree is 0, and the rest is the caller's promise.
        let spot = unsafe {
            self.descend_counting(change, |vertex, _| {
                let child = end.of(vertex.data.degree());
                turns.push(child);
                child
            })
        };
        (spot, turns)
    }
}
