//! The fast paths at the two ends of an index, for sorted input and for queues.
//!
//! They use no masked shifts. One operation after another works on the same bucket here, and a
//! masked load would wait for the masked stores before it.

use super::index::{End, Index, MAX_LEN, Spot, Trail};
use super::insert::Insert;
use super::key::Kind;
use crate::map::kernel::{Kernel, Portable, Task};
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
            End::First => Self::run(self.isa, Prepend(self, key, value)),
            End::Last => self.insert_last(key, value),
        }
    }

    #[inline(never)]
    fn insert_last(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        self.insert_beyond::<Portable<Silent>>(End::Last, key, value)
    }

    #[inline(always)]
    fn insert_beyond<S: Kernel>(&mut self, end: End, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        // A user's comparison may panic, so for such keys the counts change only after it.
        let counts_first = Kind::of::<K>() != Kind::Other;
        // SAFETY: no degree is 0, and the spot is fresh. The entry that is counted goes in, or is
        // counted out again, before any user's code runs.
        unsafe {
            let mut spot = match counts_first {
                true => self.count_at(end, 1, &mut Trail::default()),
                false => self.descend(|_, vertex, _| end.of(vertex.data.degree())),
            };
            let is_beyond = end.is_passed_by(&key, spot);
            spot.slot = end.of(spot.len + 1);
            let has_room = spot.len < Self::CAPACITY && self.len < MAX_LEN;
            if is_beyond && has_room && !self.lacks_prefix(&key, spot) {
                if !counts_first {
                    self.count_at(end, 1, &mut Trail::default());
                }
                match end == End::First && !Self::has_text() {
                    true => spot.bucket.prepend::<S>(spot.len, key, value),
                    false => _ = Self::put::<Portable<Silent>>(spot, key, value),
                }
                return None;
            }
            if counts_first {
                self.count_at(end, -1, &mut Trail::default());
            }
            self.trend = self.trend.filter(|_| is_beyond);
        }
        self.insert_by_search(key, value)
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

/// Inserts a key that probably lies before the first.
struct Prepend<'a, K, V>(&'a mut Index<K, V>, K, V);

impl<K: Ord + Clone, V> Task for Prepend<'_, K, V> {
    type Output = Option<V>;

    #[inline(always)]
    fn run<S: Kernel>(self) -> Option<V> {
        self.0.insert_beyond::<S>(End::First, self.1, self.2)
    }
}
