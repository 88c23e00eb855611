//! Ways to keep every version of a map, behind one trait, so that each timed loop is written once.

use std::collections::BTreeMap;
use std::ops::Bound;

use corobts::VersionedMap;

use super::super::super::engine::keys::RaceKey;
use super::super::super::engine::maps::{add, add_entry, chain};

/// The entries in a range.
pub const RANGE: usize = 100;

/// What is asked of a version, about a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Read {
    Get,
    /// Of the whole version, whatever the key.
    Scan,
    Range,
    Rank,
    /// A get of the present, whatever the version.
    PresentGet,
}

pub trait Versions<K> {
    /// Makes version 1.
    fn load(&mut self, entries: Vec<(K, u64)>);
    /// Makes the next version. `None` removes a key that is there.
    fn write(&mut self, key: K, value: Option<u64>);
    fn get(&self, key: &K, version: u64) -> Option<u64>;
    fn get_present(&self, key: &K) -> Option<u64>;
    fn range<'a>(
        &'a self,
        bounds: Bounds<'_, K>,
        version: u64,
    ) -> impl Iterator<Item = (&'a K, u64)>
    where
        K: 'a;

    fn rank(&self, key: &K, version: u64) -> usize {
        self.range((Bound::Unbounded, Bound::Excluded(key)), version)
            .count()
    }
}

pub type Bounds<'a, K> = (Bound<&'a K>, Bound<&'a K>);

/// The loops, which are compiled for each way so that a lap makes one virtual call.
pub trait Contender<K> {
    fn load(&mut self, entries: Vec<(K, u64)>);
    fn write_each(&mut self, writes: &mut Vec<(K, Option<u64>)>);
    /// Returns a checksum of the answers.
    fn read_each(&self, read: Read, queries: &[(K, u64)]) -> u64;
}

impl<K: RaceKey, M: Versions<K>> Contender<K> for M {
    fn load(&mut self, entries: Vec<(K, u64)>) {
        Versions::load(self, entries);
    }

    fn write_each(&mut self, writes: &mut Vec<(K, Option<u64>)>) {
        for (key, value) in writes.drain(..) {
            self.write(key, value);
        }
    }

    fn read_each(&self, read: Read, queries: &[(K, u64)]) -> u64 {
        let queries = queries.iter().map(|(key, version)| (key, *version));
        let from = |start, version| self.range((start, Bound::Unbounded), version);
        match read {
            Read::Get => queries.fold(0, |sum, (key, at)| add(sum, self.get(key, at))),
            Read::PresentGet => queries.fold(0, |sum, (key, _)| add(sum, self.get_present(key))),
            Read::Scan => queries.fold(0, |sum, (_, at)| {
                chain(sum, from(Bound::Unbounded, at).fold(0, add_entry::<K>))
            }),
            Read::Range => queries.fold(0, |sum, (key, at)| {
                let entries = from(Bound::Included(key), at).take(RANGE);
                chain(sum, entries.fold(0, add_entry::<K>))
            }),
            Read::Rank => queries.fold(0, |sum, (key, at)| chain(sum, self.rank(key, at) as u64)),
        }
    }
}

impl<K: RaceKey> Versions<K> for VersionedMap<K, u64> {
    fn load(&mut self, entries: Vec<(K, u64)>) {
        *self = Self::from_iter(entries);
    }

    fn write(&mut self, key: K, value: Option<u64>) {
        match value {
            Some(value) => _ = self.insert(key, value),
            None => _ = self.remove(&key),
        }
    }

    fn get(&self, key: &K, version: u64) -> Option<u64> {
        self.at(version).ok()?.get(key).copied()
    }

    fn get_present(&self, key: &K) -> Option<u64> {
        self.get(key).copied()
    }

    fn range<'a>(
        &'a self,
        bounds: Bounds<'_, K>,
        version: u64,
    ) -> impl Iterator<Item = (&'a K, u64)>
    where
        K: 'a,
    {
        let snapshot = self.at(version).expect("no version was forgotten");
        snapshot
            .range::<K, _>(bounds)
            .map(|(key, &value)| (key, value))
    }

    fn rank(&self, key: &K, version: u64) -> usize {
        self.at(version).map_or(0, |snapshot| snapshot.rank(key))
    }
}

/// A `BTreeMap` from each key to its versions and values.
pub struct Lists<K> {
    lists: BTreeMap<K, Vec<(u64, Option<u64>)>>,
    version: u64,
}

impl<K> Lists<K> {
    pub fn new() -> Self {
        Self {
            lists: BTreeMap::new(),
            version: 0,
        }
    }
}

#[inline]
fn value_at(list: &[(u64, Option<u64>)], version: u64) -> Option<u64> {
    let written = list.partition_point(|&(written, _)| written <= version);
    list[..written].last()?.1
}

impl<K: RaceKey> Versions<K> for Lists<K> {
    fn load(&mut self, entries: Vec<(K, u64)>) {
        let list = |(key, value)| (key, vec![(1, Some(value))]);
        self.lists = entries.into_iter().map(list).collect();
        self.version = 1;
    }

    fn write(&mut self, key: K, value: Option<u64>) {
        self.version += 1;
        let list = self.lists.entry(key).or_default();
        list.push((self.version, value));
    }

    fn get(&self, key: &K, version: u64) -> Option<u64> {
        value_at(self.lists.get(key)?, version)
    }

    fn get_present(&self, key: &K) -> Option<u64> {
        self.lists.get(key)?.last()?.1
    }

    fn range<'a>(
        &'a self,
        bounds: Bounds<'_, K>,
        version: u64,
    ) -> impl Iterator<Item = (&'a K, u64)>
    where
        K: 'a,
    {
        let lists = self.lists.range::<K, _>(bounds);
        lists.filter_map(move |(key, list)| Some((key, value_at(list, version)?)))
    }
}
