//! bbtree and brie-tree as contenders. Each uses the best call that it has for the job.

use std::borrow::Borrow;
use std::ops::Range;

use bbtree::unsync::BBTreeMap;
use nonmax::NonMaxU64;

use crate::engine::contender::Contender;
use crate::engine::keys::RaceKey;
use crate::engine::maps::{Map, OrderedMap, Value, add};
use crate::engine::recipe::Rivals;

type Brie = brie_tree::BTree<NonMaxU64, u64>;

pub struct OtherCrates;

impl Rivals for OtherCrates {
    fn on_integers() -> Vec<Contender<u64>> {
        vec![
            Contender::ordered::<BBTreeMap<u64, u64>>("bbtree"),
            Contender::ordered::<Brie>("brie-tree"),
        ]
    }

    fn on_any<K: RaceKey, V: Value>() -> Vec<Contender<K>> {
        vec![Contender::basic("bbtree", BBTreeMap::<K, V>::default)]
    }
}

crate::race_like_std!(BBTreeMap {
    fn from_sorted(entries: impl Iterator<Item = (K, u64)>) -> Self {
        Self::from_sorted_in(entries, bbtree::Auto, bbtree::Global)
    }

    fn sum_of_many(&self, keys: &[K]) -> u64 {
        let (batches, rest) = keys.as_chunks::<32>();
        let batched = batches.iter().flat_map(|batch| self.get_many(batch.each_ref()));
        let values = batched.chain(rest.iter().map(|key| self.get(key)));
        values.fold(0, |sum, value| add(sum, value.copied()))
    }
});

#[inline]
fn brie_key(key: u64) -> NonMaxU64 {
    NonMaxU64::new(key).expect("brie-tree reserves the largest integer")
}

impl Map<u64> for Brie {
    #[inline]
    fn get(&self, key: &u64) -> Option<u64> {
        self.get(brie_key(*key)).copied()
    }

    #[inline]
    fn insert(&mut self, key: u64, value: u64) -> Option<u64> {
        self.insert(brie_key(key), value)
    }

    #[inline]
    fn remove(&mut self, key: &u64) -> Option<u64> {
        self.remove(brie_key(*key))
    }

    #[inline]
    fn entries(&self) -> impl Iterator<Item = (impl Borrow<u64>, u64)> {
        self.iter().map(|(key, value)| (key.get(), *value))
    }
}

impl OrderedMap<u64> for Brie {
    #[inline]
    fn pop_first(&mut self) -> Option<(u64, u64)> {
        let mut cursor = self.cursor_mut();
        let (key, value) = (!cursor.is_end()).then(|| cursor.remove())?;
        Some((key.get(), value))
    }

    #[inline]
    fn between(&self, keys: Range<&u64>) -> impl Iterator<Item = (impl Borrow<u64>, u64)> {
        let range = self.range(brie_key(*keys.start)..brie_key(*keys.end));
        range.map(|(key, value)| (key.get(), *value))
    }

    fn from_sorted(entries: impl Iterator<Item = (u64, u64)>) -> Self {
        entries.map(|(key, value)| (brie_key(key), value)).collect()
    }
}
