//! The two maps behind one trait, so that each timed loop is written once.

use std::collections::BTreeMap;
use std::ops::Range;

use corobts::CoBTreeMap;

pub trait Contender<K: Ord + 'static>: Default {
    fn len(&self) -> usize;
    fn get(&self, key: &K) -> Option<&u64>;
    fn insert(&mut self, key: K, value: u64) -> Option<u64>;
    fn remove(&mut self, key: &K) -> Option<u64>;
    fn pop_first(&mut self) -> Option<(K, u64)>;
    fn iter(&self) -> impl Iterator<Item = (&K, &u64)>;
    fn range(&self, keys: Range<&K>) -> impl Iterator<Item = (&K, &u64)>;

    /// The map's best way to look up many keys.
    fn get_many<'a>(&'a self, keys: &'a [K]) -> impl Iterator<Item = Option<&'a u64>>;

    /// The map's best way to take strictly ascending entries.
    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self;
}

/// The methods that the two maps have under the same name.
macro_rules! shared_methods {
    () => {
        #[inline(always)]
        fn len(&self) -> usize {
            Self::len(self)
        }

        #[inline(always)]
        fn get(&self, key: &K) -> Option<&u64> {
            Self::get(self, key)
        }

        #[inline(always)]
        fn insert(&mut self, key: K, value: u64) -> Option<u64> {
            Self::insert(self, key, value)
        }

        #[inline(always)]
        fn remove(&mut self, key: &K) -> Option<u64> {
            Self::remove(self, key)
        }

        #[inline(always)]
        fn pop_first(&mut self) -> Option<(K, u64)> {
            Self::pop_first(self)
        }

        #[inline(always)]
        fn iter(&self) -> impl Iterator<Item = (&K, &u64)> {
            Self::iter(self)
        }

        #[inline(always)]
        fn range(&self, keys: Range<&K>) -> impl Iterator<Item = (&K, &u64)> {
            Self::range::<K, _>(self, keys)
        }
    };
}

impl<K: Ord + Clone + 'static> Contender<K> for CoBTreeMap<K, u64> {
    shared_methods!();

    #[inline(always)]
    fn get_many<'a>(&'a self, keys: &'a [K]) -> impl Iterator<Item = Option<&'a u64>> {
        Self::get_many(self, keys)
    }

    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self {
        Self::from_sorted_iter(entries).expect("the entries ascend")
    }
}

impl<K: Ord + 'static> Contender<K> for BTreeMap<K, u64> {
    shared_methods!();

    #[inline(always)]
    fn get_many<'a>(&'a self, keys: &'a [K]) -> impl Iterator<Item = Option<&'a u64>> {
        keys.iter().map(|key| Self::get(self, key))
    }

    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self {
        entries.collect()
    }
}
