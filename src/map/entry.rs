//! The entry interface: one search, then a look, a change, an insertion or a removal.

use std::fmt;

use super::CoBTreeMap;
use super::raw::{self, End, Occupied, Vacant};

/// The place of one key in a map, from [`CoBTreeMap::entry`].
///
/// Inserting and removing through it cost as the map's own methods do, without the search.
/// Its other methods cost O(1).
pub enum Entry<'a, K: 'a, V: 'a> {
    /// The map lacks the key.
    Vacant(VacantEntry<'a, K, V>),
    /// The map has the key.
    Occupied(OccupiedEntry<'a, K, V>),
}

/// The place for a key that the map lacks. See [`Entry`] for the costs.
pub struct VacantEntry<'a, K, V> {
    key: K,
    raw: Vacant<'a, K, V>,
}

/// An entry of a map. See [`Entry`] for the costs.
pub struct OccupiedEntry<'a, K, V> {
    raw: Occupied<'a, K, V>,
}

impl<K, V> CoBTreeMap<K, V> {
    /// The place of `key`, whether the map has it or not.
    ///
    /// ```
    /// let mut counts = corobts::CoBTreeMap::new();
    /// for word in "to be or not to be".split(' ') {
    ///     *counts.entry(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(counts["be"], 2);
    /// ```
    ///
    /// Costs O(log N).
    #[inline]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V>
    where
        K: Ord,
    {
        match self.raw.entry(&key) {
            raw::Entry::Occupied(raw) => Entry::Occupied(OccupiedEntry { raw }),
            raw::Entry::Vacant(raw) => Entry::Vacant(VacantEntry { key, raw }),
        }
    }

    /// The entry with the smallest key.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn first_entry(&mut self) -> Option<OccupiedEntry<'_, K, V>>
    where
        K: Ord,
    {
        let raw = self.raw.end_entry(End::First)?;
        Some(OccupiedEntry { raw })
    }

    /// The entry with the largest key.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn last_entry(&mut self) -> Option<OccupiedEntry<'_, K, V>>
    where
        K: Ord,
    {
        let raw = self.raw.end_entry(End::Last)?;
        Some(OccupiedEntry { raw })
    }
}

impl<K: Ord, V> Entry<'_, K, V> {
    /// The stored key, or the one that would be inserted.
    pub fn key(&self) -> &K {
        match self {
            Self::Vacant(entry) => entry.key(),
            Self::Occupied(entry) => entry.key(),
        }
    }

    /// Calls `change` on the value, if there is one.
    #[inline]
    pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }
}

impl<'a, K: Ord, V> Entry<'a, K, V> {
    /// The value, after inserting `default` if there is none.
    #[inline]
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.or_insert_with(|| default)
    }

    /// The value, after inserting what `default` makes if there is none.
    #[inline]
    pub fn or_insert_with<F: FnOnce() -> V>(self, default: F) -> &'a mut V {
        self.or_insert_with_key(|_| default())
    }

    /// The value, after inserting what `default` makes of the key if there is none.
    #[inline]
    pub fn or_insert_with_key<F: FnOnce(&K) -> V>(self, default: F) -> &'a mut V {
        match self {
            Self::Vacant(entry) => {
                let value = default(entry.key());
                entry.insert(value)
            }
            Self::Occupied(entry) => entry.into_mut(),
        }
    }

    /// The value, after inserting the default one if there is none.
    #[inline]
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// Stores `value`, and returns the entry.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        match self {
            Self::Vacant(entry) => entry.insert_entry(value),
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
        }
    }
}

impl<K: Ord, V> VacantEntry<'_, K, V> {
    /// The key that would be inserted.
    pub fn key(&self) -> &K {
        &self.key
    }

    /// Gives the key back.
    pub fn into_key(self) -> K {
        self.key
    }
}

impl<'a, K: Ord, V> VacantEntry<'a, K, V> {
    /// Inserts the key with `value`, and returns the stored value.
    #[inline]
    pub fn insert(self, value: V) -> &'a mut V {
        self.raw.insert(self.key, value)
    }

    /// Inserts the key with `value`, and returns the entry.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V> {
        let raw = self.raw.insert_entry(self.key, value);
        OccupiedEntry { raw }
    }
}

impl<'a, K: Ord, V> OccupiedEntry<'a, K, V> {
    /// The stored key.
    #[must_use]
    pub fn key(&self) -> &K {
        self.raw.get().0
    }

    /// The value.
    #[must_use]
    pub fn get(&self) -> &V {
        self.raw.get().1
    }

    /// The value, for changing it.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        self.raw.get_mut().1
    }

    /// The value, for as long as the map is borrowed.
    #[must_use = "this gives up the entry for its value"]
    #[inline]
    pub fn into_mut(self) -> &'a mut V {
        self.raw.into_mut().1
    }

    /// Stores `value`, and returns the old one.
    pub fn insert(&mut self, value: V) -> V {
        std::mem::replace(self.get_mut(), value)
    }

    /// Removes the entry, and returns its value.
    pub fn remove(self) -> V {
        let (key, value) = self.remove_entry();
        drop(key);
        value
    }

    /// Removes the entry, and returns it.
    #[inline]
    pub fn remove_entry(self) -> (K, V) {
        self.raw.remove()
    }
}

impl<K: fmt::Debug + Ord, V: fmt::Debug> fmt::Debug for Entry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tuple = f.debug_tuple("Entry");
        match self {
            Self::Vacant(entry) => tuple.field(entry).finish(),
            Self::Occupied(entry) => tuple.field(entry).finish(),
        }
    }
}

impl<K: fmt::Debug + Ord, V> fmt::Debug for VacantEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.key()).finish()
    }
}

impl<K: fmt::Debug + Ord, V: fmt::Debug> fmt::Debug for OccupiedEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry")
            .field("key", self.key())
            .field("value", self.get())
            .finish()
    }
}
