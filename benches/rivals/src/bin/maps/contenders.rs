//! The maps in the race, behind one interface. Each uses the best call that it has for the job.

use std::collections::BTreeMap;

use corobts::CoBTreeMap;
use nonmax::NonMaxU64;

pub type BbTree<K, V> = bbtree::unsync::BBTreeMap<K, V>;
pub type Brie = brie_tree::BTree<NonMaxU64, u64>;

pub trait Map<K, V>: Default {
    fn insert(&mut self, key: K, value: V) -> Option<V>;
    fn get(&self, key: &K) -> Option<&V>;
    fn remove(&mut self, key: &K) -> Option<V>;
}

pub trait IntegerMap: Map<u64, u64> {
    fn entries(&self) -> impl Iterator<Item = (u64, u64)>;
    fn between(&self, from: u64, to: u64) -> impl Iterator<Item = (u64, u64)>;
    fn pop_first(&mut self) -> Option<u64>;
    fn from_sorted(entries: &[(u64, u64)]) -> Self;

    /// The sum of the keys' values.
    fn sum_of_many(&self, keys: &[u64]) -> u64 {
        sum(keys.iter().map(|key| self.get(key)))
    }
}

pub fn sum<'a>(values: impl Iterator<Item = Option<&'a u64>>) -> u64 {
    values.fold(0, |sum, value| {
        sum.wrapping_add(value.map_or(1, |value| *value))
    })
}

macro_rules! like_std {
    ($map:ident { $($special:item)* }) => {
        impl<K: Ord + Clone, V> Map<K, V> for $map<K, V> {
            #[inline]
            fn insert(&mut self, key: K, value: V) -> Option<V> {
                self.insert(key, value)
            }

            #[inline]
            fn get(&self, key: &K) -> Option<&V> {
                self.get(key)
            }

            #[inline]
            fn remove(&mut self, key: &K) -> Option<V> {
                self.remove(key)
            }
        }

        impl IntegerMap for $map<u64, u64> {
            #[inline]
            fn entries(&self) -> impl Iterator<Item = (u64, u64)> {
                self.iter().map(|(key, value)| (*key, *value))
            }

            #[inline]
            fn between(&self, from: u64, to: u64) -> impl Iterator<Item = (u64, u64)> {
                self.range(from..to).map(|(key, value)| (*key, *value))
            }

            #[inline]
            fn pop_first(&mut self) -> Option<u64> {
                self.pop_first().map(|(_, value)| value)
            }

            $($special)*
        }
    };
}

like_std!(BTreeMap {
    fn from_sorted(entries: &[(u64, u64)]) -> Self {
        entries.iter().copied().collect()
    }
});

like_std!(CoBTreeMap {
    fn from_sorted(entries: &[(u64, u64)]) -> Self {
        Self::from_sorted_iter(entries.iter().copied()).unwrap()
    }

    fn sum_of_many(&self, keys: &[u64]) -> u64 {
        sum(self.get_many(keys))
    }
});

like_std!(BbTree {
    fn from_sorted(entries: &[(u64, u64)]) -> Self {
        Self::from_sorted_in(entries.iter().copied(), bbtree::Auto, bbtree::Global)
    }

    fn sum_of_many(&self, keys: &[u64]) -> u64 {
        let (batches, rest) = keys.as_chunks::<32>();
        let batched = batches.iter().flat_map(|batch| self.get_many(batch.each_ref()));
        sum(batched.chain(rest.iter().map(|key| self.get(key))))
    }
});

/// brie-tree reserves the largest integer, so the race never draws it.
#[inline]
fn brie_key(key: u64) -> NonMaxU64 {
    NonMaxU64::new(key).unwrap()
}

impl Map<u64, u64> for Brie {
    #[inline]
    fn insert(&mut self, key: u64, value: u64) -> Option<u64> {
        self.insert(brie_key(key), value)
    }

    #[inline]
    fn get(&self, key: &u64) -> Option<&u64> {
        self.get(brie_key(*key))
    }

    #[inline]
    fn remove(&mut self, key: &u64) -> Option<u64> {
        self.remove(brie_key(*key))
    }
}

impl IntegerMap for Brie {
    #[inline]
    fn entries(&self) -> impl Iterator<Item = (u64, u64)> {
        self.iter().map(|(key, value)| (key.get(), *value))
    }

    #[inline]
    fn between(&self, from: u64, to: u64) -> impl Iterator<Item = (u64, u64)> {
        let range = self.range(brie_key(from)..brie_key(to));
        range.map(|(key, value)| (key.get(), *value))
    }

    #[inline]
    fn pop_first(&mut self) -> Option<u64> {
        let mut cursor = self.cursor_mut();
        (!cursor.is_end()).then(|| cursor.remove().1)
    }

    fn from_sorted(entries: &[(u64, u64)]) -> Self {
        entries
            .iter()
            .map(|&(key, value)| (brie_key(key), value))
            .collect()
    }
}
