//! Inserting and removing items, one at a time and in bulk.

use std::borrow::Borrow;

use super::{CoBTreeSet, entries, item};

impl<T> CoBTreeSet<T> {
    /// Adds `value`, and returns whether it is new. An equal item that is already in the set stays.
    ///
    /// ```
    /// let mut set = corobts::CoBTreeSet::new();
    /// assert!(set.insert("fig"));
    /// assert!(!set.insert("fig"));
    /// ```
    ///
    /// Costs O(log N) comparisons, and O(log² N) amortised moves for each bucket that fills up.
    #[inline]
    pub fn insert(&mut self, value: T) -> bool
    where
        T: Ord,
    {
        self.map.insert(value, ()).is_none()
    }

    /// Adds `value`, in the place of an equal item if there is one, and returns that item.
    ///
    /// Costs as [`insert`](Self::insert) does.
    pub fn replace(&mut self, value: T) -> Option<T>
    where
        T: Ord,
    {
        self.map.replace_key(value)
    }

    /// Removes `value`, and returns whether it was there.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn remove<Q>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.map.remove(value).is_some()
    }

    /// Removes `value`, and returns the stored item.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn take<Q>(&mut self, value: &Q) -> Option<T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        item(self.map.remove_entry(value))
    }

    /// Removes and returns the smallest item.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn pop_first(&mut self) -> Option<T>
    where
        T: Ord,
    {
        item(self.map.pop_first())
    }

    /// Removes and returns the largest item.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn pop_last(&mut self) -> Option<T>
    where
        T: Ord,
    {
        item(self.map.pop_last())
    }

    /// Removes all items, and frees all memory.
    ///
    /// Costs O(N).
    pub fn clear(&mut self) {
        self.map.clear();
    }

    /// Keeps only the items that `keep` says yes to. It sees them in order.
    ///
    /// Costs O(N).
    pub fn retain<F>(&mut self, mut keep: F)
    where
        T: Ord,
        F: FnMut(&T) -> bool,
    {
        self.map.retain(|item, ()| keep(item));
    }

    /// Adds a batch of items. Of equal ones, the first to be in the set stays.
    ///
    /// The batch should be in order. If it is not, the result is still right, but comes slower.
    ///
    /// Costs as [`CoBTreeMap::merge_sorted`](crate::CoBTreeMap::merge_sorted) does.
    pub fn merge_sorted<I>(&mut self, batch: I)
    where
        T: Ord,
        I: IntoIterator<Item = T>,
    {
        self.map.merge_sorted(entries(batch), |_, (), ()| {});
    }

    /// Moves all items of `other` here. Where both have an item, this set's stays.
    ///
    /// Costs as [`CoBTreeMap::append`](crate::CoBTreeMap::append) does.
    pub fn append(&mut self, other: &mut Self)
    where
        T: Ord,
    {
        self.map.append(&mut other.map);
    }

    /// Removes the items from `value` on, and returns them as a set.
    ///
    /// Costs as [`CoBTreeMap::split_off`](crate::CoBTreeMap::split_off) does.
    pub fn split_off<Q>(&mut self, value: &Q) -> Self
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        let map = self.map.split_off(value);
        Self { map }
    }

    /// Packs the items into full buckets that lie in memory in order, and frees the rest.
    ///
    /// Costs O(N), and holds the old and the new buckets at once.
    pub fn shrink_to_fit(&mut self) {
        self.map.shrink_to_fit();
    }
}
