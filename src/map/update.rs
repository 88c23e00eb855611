//! Inserting and removing one entry.

use std::borrow::Borrow;

use super::CoBTreeMap;
use super::raw::{End, Entry};

impl<K, V> CoBTreeMap<K, V> {
    /// Stores `value` under `key`, and returns the value that was there. An equal key that is
    /// already in the map stays.
    ///
    /// ```
    /// let mut map = corobts::CoBTreeMap::new();
    /// assert_eq!(map.insert(7, "old"), None);
    /// assert_eq!(map.insert(7, "new"), Some("old"));
    /// ```
    ///
    /// Costs O(log N) comparisons, and O(log² N) amortised moves for each bucket that fills up.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        self.raw.insert(key, value)
    }

    /// Removes `key`, and returns its value.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn remove<Q>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        let (key, value) = self.raw.remove(key)?;
        drop(key);
        Some(value)
    }

    /// Removes `key`, and returns the stored key with its value.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn remove_entry<Q>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.remove(key)
    }

    /// Removes and returns the entry with the smallest key.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn pop_first(&mut self) -> Option<(K, V)>
    where
        K: Ord,
    {
        self.raw.pop(End::First)
    }

    /// Removes and returns the entry with the largest key.
    ///
    /// Costs as [`insert`](Self::insert) does.
    #[inline]
    pub fn pop_last(&mut self) -> Option<(K, V)>
    where
        K: Ord,
    {
        self.raw.pop(End::Last)
    }
}

impl<K: Ord> CoBTreeMap<K, ()> {
    /// Inserts `key`, in the place of an equal one if there is one, and returns that one.
    pub(crate) fn replace_key(&mut self, key: K) -> Option<K> {
        match self.raw.entry(&key) {
            Entry::Occupied(mut entry) => Some(entry.replace_key(key)),
            Entry::Vacant(gap) => {
                gap.insert(key, ());
                None
            }
        }
    }
}
