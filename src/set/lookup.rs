//! Finding items: by value, by nearness and by rank.

use std::borrow::Borrow;
use std::ops::RangeBounds;

use super::{CoBTreeSet, item};

impl<T> CoBTreeSet<T> {
    /// Whether the set has `value`.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn contains<Q>(&self, value: &Q) -> bool
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.map.contains_key(value)
    }

    /// The stored item that equals `value`.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn get<Q>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        item(self.map.get_key_value(value))
    }

    /// Whether the set has each value, in the order asked. It overlaps the cache misses of the
    /// searches, as [`CoBTreeMap::get_many`](crate::CoBTreeMap::get_many) does.
    ///
    /// Costs O(log N) a value.
    pub fn contains_many<'q, Q>(
        &self,
        values: impl IntoIterator<Item = &'q Q>,
    ) -> impl Iterator<Item = bool>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized + 'q,
    {
        self.map.get_many(values).map(|found| found.is_some())
    }

    /// The smallest item.
    ///
    /// Costs O(log N).
    #[must_use]
    #[inline]
    pub fn first(&self) -> Option<&T>
    where
        T: Ord,
    {
        item(self.map.first_key_value())
    }

    /// The largest item.
    ///
    /// Costs O(log N).
    #[must_use]
    #[inline]
    pub fn last(&self) -> Option<&T>
    where
        T: Ord,
    {
        item(self.map.last_key_value())
    }

    /// The largest item that is not above `value`.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn floor<Q>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        item(self.map.floor(value))
    }

    /// The smallest item that is not below `value`.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn ceil<Q>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        item(self.map.ceil(value))
    }

    /// How many items are smaller than `value`, which need not be in the set.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn rank<Q>(&self, value: &Q) -> usize
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.map.rank(value)
    }

    /// The item that has `rank` smaller ones before it.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn select(&self, rank: usize) -> Option<&T> {
        item(self.map.select(rank))
    }

    /// How many items are in `range`.
    ///
    /// # Panics
    ///
    /// As [`range`](Self::range) does.
    ///
    /// Costs O(log N).
    #[track_caller]
    pub fn count_range<Q, R>(&self, range: R) -> usize
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.map.count_range(range)
    }
}
