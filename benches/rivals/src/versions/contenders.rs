//! Three ways to keep every version of a `u64 → u64` map.

use std::collections::BTreeMap;

use corobts::VersionedMap;
use imbl::OrdMap;

use crate::engine::maps::{add, add_entry};

/// A map with all its versions.
pub trait Contender {
    /// Makes the next version.
    fn write(&mut self, key: u64, value: u64);
    fn read(&self, key: u64, version: u64) -> Option<u64>;
    fn read_present(&self, key: u64) -> Option<u64>;
    /// A checksum of a version's entries.
    fn scan(&self, version: u64) -> u64;

    // The loops are compiled for each contender, so that a turn makes one virtual call.

    fn write_each(&mut self, writes: &[(u64, u64)]) {
        writes
            .iter()
            .for_each(|&(key, value)| self.write(key, value));
    }

    fn read_each(&self, reads: &[(u64, u64)]) -> u64 {
        reads
            .iter()
            .fold(0, |sum, &(key, version)| add(sum, self.read(key, version)))
    }

    fn read_each_present(&self, keys: &[u64]) -> u64 {
        keys.iter()
            .fold(0, |sum, &key| add(sum, self.read_present(key)))
    }
}

impl Contender for VersionedMap<u64, u64> {
    fn write(&mut self, key: u64, value: u64) {
        self.insert(key, value);
    }

    fn read(&self, key: u64, version: u64) -> Option<u64> {
        self.at(version).ok()?.get(&key).copied()
    }

    fn read_present(&self, key: u64) -> Option<u64> {
        self.get(&key).copied()
    }

    fn scan(&self, version: u64) -> u64 {
        self.at(version)
            .unwrap()
            .iter()
            .fold(0, |sum, (key, &value)| add_entry::<u64>(sum, (key, value)))
    }
}

/// imbl's persistent map, cloned for each version.
pub struct Clones(pub Vec<OrdMap<u64, u64>>);

impl Contender for Clones {
    fn write(&mut self, key: u64, value: u64) {
        let mut next = self.0.last().unwrap().clone();
        next.insert(key, value);
        self.0.push(next);
    }

    fn read(&self, key: u64, version: u64) -> Option<u64> {
        self.0[version as usize].get(&key).copied()
    }

    fn read_present(&self, key: u64) -> Option<u64> {
        self.0.last()?.get(&key).copied()
    }

    fn scan(&self, version: u64) -> u64 {
        self.0[version as usize]
            .iter()
            .fold(0, |sum, (key, &value)| add_entry::<u64>(sum, (key, value)))
    }
}

/// A `BTreeMap` from each key to its versions and values. It has no `len` or `diff` short of a scan.
pub struct Lists {
    pub lists: BTreeMap<u64, Vec<(u64, Option<u64>)>>,
    pub version: u64,
}

impl Lists {
    fn value(list: &[(u64, Option<u64>)], version: u64) -> Option<u64> {
        list[..list.partition_point(|&(written, _)| written <= version)]
            .last()?
            .1
    }
}

impl Contender for Lists {
    fn write(&mut self, key: u64, value: u64) {
        self.version += 1;
        self.lists
            .entry(key)
            .or_default()
            .push((self.version, Some(value)));
    }

    fn read(&self, key: u64, version: u64) -> Option<u64> {
        Self::value(self.lists.get(&key)?, version)
    }

    fn read_present(&self, key: u64) -> Option<u64> {
        self.lists.get(&key)?.last()?.1
    }

    fn scan(&self, version: u64) -> u64 {
        self.lists
            .iter()
            .filter_map(move |(&key, list)| Some((key, Self::value(list, version)?)))
            .fold(0, add_entry::<u64>)
    }
}
