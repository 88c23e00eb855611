//! The maps behind common traits, so that each timed loop is written once.

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::ops::Range;

use corobts::CoBTreeMap;

use super::keys::RaceKey;
use crate::interrupt;

/// A value that is made from a number, and gives it back. Numbers start at 1, so that none looks
/// like a miss in a checksum.
pub trait Value: 'static {
    fn new(number: u64) -> Self;
    fn number(&self) -> u64;
}

impl Value for u64 {
    #[inline(always)]
    fn new(number: u64) -> Self {
        number
    }

    #[inline(always)]
    fn number(&self) -> u64 {
        *self
    }
}

impl Value for [u64; 32] {
    #[inline(always)]
    fn new(number: u64) -> Self {
        [number; 32]
    }

    #[inline(always)]
    fn number(&self) -> u64 {
        self[0]
    }
}

pub trait Map<K: RaceKey>: Sized + 'static {
    fn get(&self, key: &K) -> Option<u64>;
    fn insert(&mut self, key: K, value: u64) -> Option<u64>;
    fn remove(&mut self, key: &K) -> Option<u64>;
    fn entries(&self) -> impl Iterator<Item = (impl Borrow<K>, u64)>;

    /// Moves `keys` in one by one, until Ctrl-C. Each has its place in the list as its value.
    #[inline(never)]
    fn insert_each(&mut self, keys: &mut Vec<K>) -> u64 {
        numbered(keys).fold(0, |sum, (key, value)| add(sum, self.insert(key, value)))
    }

    fn with(mut self, keys: &[K]) -> Self {
        self.insert_each(&mut keys.to_vec());
        self
    }

    /// A checksum of the entries and their order.
    fn contents(&self) -> u64 {
        let entries = self.entries();
        entries.fold(0, |sum, entry| chain(sum, add_entry::<K>(0, entry)))
    }
}

pub trait OrderedMap<K: RaceKey>: Map<K> + Default {
    fn pop_first(&mut self) -> Option<(K, u64)>;
    fn between(&self, keys: Range<&K>) -> impl Iterator<Item = (impl Borrow<K>, u64)>;

    /// The map's best way to take strictly ascending entries.
    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self;

    /// The sum of the keys' values, by the map's best way to look up many.
    #[inline(always)]
    fn sum_of_many(&self, keys: &[K]) -> u64 {
        keys.iter().fold(0, |sum, key| add(sum, self.get(key)))
    }
}

/// Moves `keys` out as entries, until Ctrl-C.
#[inline(always)]
pub fn numbered<K>(keys: &mut Vec<K>) -> impl Iterator<Item = (K, u64)> {
    (keys.drain(..).zip(1..)).take_while(|_| !interrupt::requested())
}

/// Adds an answer to a checksum.
#[inline(always)]
pub fn add(sum: u64, value: Option<u64>) -> u64 {
    sum.wrapping_add(value.unwrap_or(0))
}

#[inline(always)]
pub fn add_entry<K: RaceKey>(sum: u64, (key, value): (impl Borrow<K>, u64)) -> u64 {
    sum.wrapping_add(key.borrow().digest() ^ value)
}

/// Adds to a checksum in which order counts.
pub fn chain(sum: u64, part: u64) -> u64 {
    sum.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(part)
}

/// Implements both traits for a map with std's interface. The items go into [`OrderedMap`].
#[macro_export]
macro_rules! race_like_std {
    ($map:ident { $($special:item)* }) => {
        impl<K: RaceKey, V: Value> Map<K> for $map<K, V> {
            #[inline(always)]
            fn get(&self, key: &K) -> Option<u64> {
                Self::get(self, key).map(V::number)
            }

            #[inline(always)]
            fn insert(&mut self, key: K, value: u64) -> Option<u64> {
                Self::insert(self, key, V::new(value)).map(|old| old.number())
            }

            #[inline(always)]
            fn remove(&mut self, key: &K) -> Option<u64> {
                Self::remove(self, key).map(|old| old.number())
            }

            #[inline(always)]
            fn entries(&self) -> impl Iterator<Item = (impl Borrow<K>, u64)> {
                self.iter().map(|(key, value)| (key, value.number()))
            }
        }

        impl<K: RaceKey> OrderedMap<K> for $map<K, u64> {
            #[inline(always)]
            fn pop_first(&mut self) -> Option<(K, u64)> {
                Self::pop_first(self)
            }

            #[inline(always)]
            fn between(&self, keys: Range<&K>) -> impl Iterator<Item = (impl Borrow<K>, u64)> {
                self.range::<K, _>(keys).map(|(key, value)| (key, *value))
            }

            $($special)*
        }
    };
}

race_like_std!(BTreeMap {
    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self {
        entries.collect()
    }
});

race_like_std!(CoBTreeMap {
    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self {
        Self::from_sorted_iter(entries).expect("the entries ascend")
    }

    #[inline(always)]
    fn sum_of_many(&self, keys: &[K]) -> u64 {
        self.get_many(keys).fold(0, |sum, value| add(sum, value.copied()))
    }
});
