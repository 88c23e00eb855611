//! Positions that are kept between calls. Each borrows the map, so it cannot go out of date.

use super::super::index::{Found, Position};
use super::super::storage::End;
use super::map::RawMap;

/// An entry.
pub(crate) struct Occupied<'a, K, V>(&'a mut RawMap<K, V>, Position);

/// The gap for a key that the map lacks.
pub(crate) struct Vacant<'a, K, V>(&'a mut RawMap<K, V>, Found);

pub(crate) enum Entry<'a, K, V> {
    Occupied(Occupied<'a, K, V>),
    Vacant(Vacant<'a, K, V>),
}

impl<K, V> RawMap<K, V> {
    #[inline]
    pub fn entry(&mut self, key: &K) -> Entry<'_, K, V>
    where
        K: Ord,
    {
        let found = self.find_to_insert(key);
        match found.is_there() {
            true => Entry::Occupied(Occupied(self, found.position())),
            false => Entry::Vacant(Vacant(self, found)),
        }
    }

    /// The first or the last entry.
    #[inline]
    pub fn end_entry(&mut self, end: End) -> Option<Occupied<'_, K, V>> {
        let position = self.position_of_end(end)?;
        Some(Occupied(self, position))
    }
}

impl<'a, K, V> Occupied<'a, K, V> {
    #[inline]
    pub fn get(&self) -> (&K, &V) {
        self.0.at(self.1).expect("the entry is there")
    }

    #[inline]
    pub fn get_mut(&mut self) -> (&K, &mut V) {
        self.0.at_mut(self.1)
    }

    #[inline]
    pub fn into_mut(self) -> (&'a K, &'a mut V) {
        self.0.at_mut(self.1)
    }

    /// Swaps the key for one that is equal to it.
    pub fn replace_key(&mut self, key: K) -> K {
        (self.0).edit(self.1.path, |bucket| bucket.replace_key(self.1.slot, key))
    }

    #[inline]
    pub fn remove(self) -> (K, V) {
        self.0.remove_at(self.1).0
    }
}

impl<'a, K, V> Vacant<'a, K, V> {
    #[inline]
    pub fn insert(self, key: K, value: V) -> &'a mut V {
        self.0.insert_at(self.1, key, value)
    }

    pub fn insert_entry(self, key: K, value: V) -> Occupied<'a, K, V> {
        let found = self.0.make_room(self.1, &key);
        self.0.insert_at(found, key, value);
        Occupied(self.0, found.position())
    }
}
