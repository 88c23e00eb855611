//! imbl's persistent map, cloned for each version.

use imbl::OrdMap;

use super::race::contender::{Bounds, Versions};
use crate::engine::keys::RaceKey;

pub struct Clones<K>(pub Vec<OrdMap<K, u64>>);

impl<K: RaceKey> Versions<K> for Clones<K> {
    fn load(&mut self, entries: Vec<(K, u64)>) {
        self.0 = vec![OrdMap::new(), entries.into_iter().collect()];
    }

    fn write(&mut self, key: K, value: Option<u64>) {
        let mut next = self.0[self.0.len() - 1].clone();
        match value {
            Some(value) => next.insert(key, value),
            None => next.remove(&key),
        };
        self.0.push(next);
    }

    fn get(&self, key: &K, version: u64) -> Option<u64> {
        self.0[version as usize].get(key).copied()
    }

    fn get_present(&self, key: &K) -> Option<u64> {
        self.0.last()?.get(key).copied()
    }

    fn range<'a>(
        &'a self,
        bounds: Bounds<'_, K>,
        version: u64,
    ) -> impl Iterator<Item = (&'a K, u64)>
    where
        K: 'a,
    {
        let entries = self.0[version as usize].range::<_, K>(bounds);
        entries.map(|(key, &value)| (key, value))
    }
}
