//! `VersionedMap` in lockstep with a `BTreeMap` kept for each version.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::mem;
use std::ops::{Bound, Range};

use corobts::VersionedMap;
use corobts::versioned::{Change, Snapshot};
use rand::prelude::*;

/// There are few values, so that a key often returns to one that it had.
const VALUES: u8 = 4;

struct Version<K> {
    entries: BTreeMap<K, u8>,
    written: BTreeSet<K>,
}

struct Lockstep<K> {
    map: VersionedMap<K, u8>,
    present: BTreeMap<K, u8>,
    /// The keys written since the last version.
    written: BTreeSet<K>,
    in_batch: bool,
    versions: BTreeMap<u64, Version<K>>,
    keys: Vec<K>,
    /// The places in `keys` that nearly all writes go to.
    busy: Range<usize>,
    rng: StdRng,
}

fn owned<K: Clone>(change: Change<K, u8>) -> (K, Option<u8>, Option<u8>) {
    (change.key.clone(), change.old.copied(), change.new.copied())
}

impl<K: Ord + Clone + Debug> Lockstep<K> {
    fn new(keys: Vec<K>, seed: u64) -> Self {
        let empty = Version {
            entries: BTreeMap::new(),
            written: BTreeSet::new(),
        };
        Self {
            map: VersionedMap::new(),
            present: BTreeMap::new(),
            written: BTreeSet::new(),
            in_batch: false,
            versions: BTreeMap::from([(0, empty)]),
            busy: 0..keys.len(),
            keys,
            rng: StdRng::seed_from_u64(seed),
        }
    }

    fn key(&mut self) -> K {
        let keys = match self.rng.random_ratio(1, 20) {
            true => &self.keys,
            false => &self.keys[self.busy.clone()],
        };
        keys.choose(&mut self.rng).unwrap().clone()
    }

    fn version(&mut self) -> u64 {
        self.rng
            .random_range(self.map.oldest_version()..=self.map.version())
    }

    fn newest(&self) -> (u64, &BTreeMap<K, u8>) {
        let (&number, version) = self.versions.last_key_value().unwrap();
        (number, &version.entries)
    }

    /// Changes the model, and returns whether that counts as a write.
    fn write(&mut self, key: K, value: Option<u8>) -> bool {
        let counts = match value {
            Some(value) => self
                .present
                .insert(key.clone(), value)
                .or(Some(value))
                .is_some(),
            None => self.present.remove(&key).is_some(),
        };
        self.written.extend(counts.then_some(key));
        counts
    }

    /// Ends a write in the model, and returns the number that it should have.
    fn finish(&mut self) -> u64 {
        let (newest, before) = self.newest();
        if !self.in_batch {
            let real = |key: &&K| before.contains_key(key) || self.present.contains_key(key);
            let written = self.written.iter().filter(real).cloned().collect();
            self.versions.insert(
                newest + 1,
                Version {
                    entries: self.present.clone(),
                    written,
                },
            );
            self.written.clear();
        }
        newest + 1
    }

    fn step(&mut self) {
        let (key, value) = (self.key(), self.rng.random_range(0..VALUES));
        match self.rng.random_range(0..1000) {
            0..520 => self.insert(key, value),
            520..820 => self.remove(key),
            820..880 => self.apply(),
            880..900 => self.revert(),
            900..903 => self.clear(),
            903..907 => self.compact(),
            907..930 => self.begin(),
            930..975 => self.commit(),
            _ => self.rollback(),
        }
        assert_eq!(
            (self.map.version(), self.map.in_batch()),
            (self.newest().0, self.in_batch)
        );
        assert_eq!(self.map.len(), self.present.len());
    }

    fn insert(&mut self, key: K, value: u8) {
        self.write(key.clone(), Some(value));
        assert_eq!(self.map.insert(key, value), self.finish());
    }

    fn revert(&mut self) {
        let version = self.version();
        let target = self.versions[&version].entries.clone();
        for (key, _, value) in difference(&self.present, &target) {
            self.write(key, value);
        }
        assert_eq!(self.map.revert(version), Ok(self.finish()));
    }

    fn clear(&mut self) {
        let removed = mem::take(&mut self.present);
        let any = !removed.is_empty();
        self.written.extend(removed.into_keys());
        assert_eq!(self.map.clear(), any.then(|| self.finish()));
    }

    fn begin(&mut self) {
        self.in_batch = true;
        self.map.begin();
    }

    fn commit(&mut self) {
        self.in_batch = false;
        let pending: Vec<_> = self.map.pending().map(owned).collect();
        assert_eq!(self.map.commit(), self.finish());
        assert!(
            self.map
                .changes(self.map.version())
                .unwrap()
                .map(owned)
                .eq(pending)
        );
    }

    fn rollback(&mut self) {
        self.in_batch = false;
        self.present = self.newest().1.clone();
        self.written.clear();
        self.map.rollback();
    }

    fn remove(&mut self, key: K) {
        let expected = self.write(key.clone(), None).then(|| self.finish());
        assert_eq!(self.map.remove(&key), expected);
    }

    /// Moves the busy keys on by one, and removes the one that is left behind.
    fn slide(&mut self) {
        let Range { start, end } = self.busy;
        self.remove(self.keys[start].clone());
        self.busy = start + 1..end + 1;
    }

    fn apply(&mut self) {
        let count = self.rng.random_range(0..self.busy.len() / 2);
        let change = |_| (self.key(), self.rng.random_range(0..=VALUES).checked_sub(1));
        let mut changes: Vec<_> = (0..count).map(change).collect();
        if self.rng.random() {
            changes.sort_by(|a, b| a.0.cmp(&b.0));
        }
        for (key, value) in BTreeMap::from_iter(changes.clone()) {
            self.write(key, value);
        }
        assert_eq!(self.map.apply(changes), self.finish());
    }

    fn compact(&mut self) {
        self.compare_every_version();
        let version = self.version();
        self.map.compact(version).unwrap();
        self.versions = self.versions.split_off(&version);
        let oldest = self.versions.get_mut(&version).unwrap();
        oldest.written = oldest.entries.keys().cloned().collect();
        assert_eq!(self.map.oldest_version(), version);
        if !self.in_batch {
            let needed: BTreeSet<_> = self.versions.values().flat_map(|v| &v.written).collect();
            assert_eq!(
                self.map.stats().dead_keys,
                needed.len() - self.present.len()
            );
        }
        self.compare_every_version();
    }

    fn compare_some(&mut self) {
        let (a, b, key) = (self.version(), self.version(), self.key());
        let Self {
            map,
            versions,
            keys,
            rng,
            present,
            ..
        } = self;
        compare(map.present(), present, keys, rng);
        compare(map.at(a).unwrap(), &versions[&a].entries, keys, rng);
        assert_eq!(map.get(&key), present.get(&key));
        assert_eq!(map.contains_key(&key), present.contains_key(&key));
        let diff: Vec<_> = map.diff(a, b).unwrap().map(owned).collect();
        assert_eq!(
            diff,
            difference(&versions[&a].entries, &versions[&b].entries)
        );
        let writes = versions
            .iter()
            .filter(|(_, version)| version.written.contains(&key));
        let history = writes.map(|(&number, version)| (number, version.entries.get(&key)));
        assert_eq!(Vec::from_iter(map.history(&key)), Vec::from_iter(history));
    }

    fn compare_every_version(&mut self) {
        let Self {
            map,
            versions,
            keys,
            rng,
            ..
        } = self;
        map.check().unwrap();
        let mut before = &BTreeMap::new();
        for (&number, Version { entries, written }) in &*versions {
            compare(map.at(number).unwrap(), entries, keys, rng);
            let mut changes: Vec<_> = map.changes(number).unwrap().map(owned).collect();
            changes.sort();
            let change = |key: &K| {
                (
                    key.clone(),
                    before.get(key).copied(),
                    entries.get(key).copied(),
                )
            };
            assert_eq!(
                changes,
                Vec::from_iter(written.iter().map(change)),
                "version {number}"
            );
            before = entries;
        }
    }
}

fn difference<K: Ord + Clone>(
    old: &BTreeMap<K, u8>,
    new: &BTreeMap<K, u8>,
) -> Vec<(K, Option<u8>, Option<u8>)> {
    let keys: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let change = |key: &K| (key.clone(), old.get(key).copied(), new.get(key).copied());
    keys.into_iter()
        .map(change)
        .filter(|(_, old, new)| old != new)
        .collect()
}

/// Collects by `fold`, which has a path of its own.
fn folded<T>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = Vec::new();
    items.for_each(|item| all.push(item));
    all
}

/// Compares all the entries, and every other read at random arguments.
fn compare<K: Ord + Debug>(
    snapshot: Snapshot<K, u8>,
    model: &BTreeMap<K, u8>,
    keys: &[K],
    rng: &mut StdRng,
) {
    assert_eq!(snapshot.len(), model.len());
    assert!(snapshot.iter().eq(model), "{snapshot:?} is not {model:?}");
    assert_eq!(folded(snapshot.iter()), folded(model.iter()));
    assert_eq!(snapshot.first_key_value(), model.first_key_value());
    assert_eq!(snapshot.last_key_value(), model.last_key_value());

    let (key, other) = (keys.choose(rng).unwrap(), keys.choose(rng).unwrap());
    assert_eq!(snapshot.get(key), model.get(key));
    assert_eq!(snapshot.get_key_value(other), model.get_key_value(other));
    assert_eq!(snapshot.floor(key), model.range(..=key).next_back());
    assert_eq!(snapshot.ceil(key), model.range(key..).next());
    assert_eq!(snapshot.rank(key), model.range(..key).count());
    let index = rng.random_range(0..model.len() + 2);
    assert_eq!(snapshot.select(index), model.iter().nth(index));

    let sample = model.iter().step_by(1 + model.len() / 8);
    sample.for_each(|(key, value)| assert_eq!(snapshot.get(key), Some(value)));

    let mut bound = |bounding| match rng.random_range(0..5) {
        0 => Bound::Unbounded,
        1 | 2 if key != other => Bound::Excluded(bounding),
        _ => Bound::Included(bounding),
    };
    let bounds = (bound(key.min(other)), bound(key.max(other)));
    let (mut real, mut expected) = (snapshot.range::<K, _>(bounds), model.range::<K, _>(bounds));
    assert_eq!(
        snapshot.count_range::<K, _>(bounds),
        expected.clone().count()
    );
    for _ in 0..expected.clone().count() + 3 {
        let skipped = rng.random_range(0..100) >> rng.random_range(0..7);
        match rng.random_range(0..64) {
            0 => assert_eq!(real.nth(skipped), expected.nth(skipped)),
            1 => assert_eq!(real.nth_back(skipped), expected.nth_back(skipped)),
            2 => assert_eq!(real.clone().count(), expected.clone().count()),
            3 => real = real.clone(),
            4 => assert_eq!(folded(real.clone()), folded(expected.clone())),
            5..34 => assert_eq!(real.next(), expected.next()),
            _ => assert_eq!(real.next_back(), expected.next_back()),
        }
    }
}

fn run<K: Ord + Clone + Debug>(keys: Vec<K>, seed: u64, steps: usize) {
    let mut both = Lockstep::new(keys, seed);
    let mut closed_trees = 0;
    for step in 0..steps {
        both.step();
        both.compare_some();
        if step % 50 == 0 {
            both.map.check().unwrap();
            closed_trees = closed_trees.max(both.map.stats().array.closed_trees);
        }
    }
    both.compare_every_version();
    assert!(closed_trees >= 3, "the run is too short to close trees");
}

#[test]
fn every_version_of_a_few_busy_keys_matches_its_model() {
    for seed in 0..10 {
        run(vec![0, 1, 2, 3, 4, 5, u64::MAX - 1, u64::MAX], seed, 1500);
    }
}

#[test]
fn every_version_of_many_keys_matches_its_model() {
    for seed in 0..3 {
        run((-300..300i64).collect(), seed, 1200);
    }
}

#[test]
fn every_version_of_text_keys_matches_its_model() {
    for seed in 0..3 {
        run(
            (0..150).map(|number| format!("key {number}")).collect(),
            seed,
            1200,
        );
    }
}

/// Keys come and go, so that epochs are sorted and closed, also inside batches.
fn run_sliding<K: Ord + Clone + Debug>(keys: Vec<K>, busy: usize, seed: u64) {
    let mut both = Lockstep::new(keys, seed);
    both.busy = 0..busy;
    let mut epochs = 0;
    while both.busy.end < both.keys.len() {
        both.slide();
        both.step();
        both.compare_some();
        if both.busy.end.is_multiple_of(50) {
            both.map.check().unwrap();
            epochs = epochs.max(both.map.stats().epochs);
        }
    }
    both.map = both.map.clone();
    both.compare_every_version();
    assert!(epochs >= 3, "the run is too short to close epochs");
}

#[test]
fn every_version_of_a_sliding_window_matches_its_model() {
    for (seed, busy) in [(0, 10), (1, 60), (2, 250)] {
        let mut keys = Vec::from_iter(0..2000u32);
        run_sliding(keys.clone(), busy, seed);
        keys.shuffle(&mut StdRng::seed_from_u64(seed));
        run_sliding(keys, busy, seed);
    }
    let names = (0..2000u32).map(|number| number.reverse_bits().to_string());
    run_sliding(names.collect(), 100, 3);
}

/// Each batch is large enough to close the epoch or to have it sorted, before it is known whether
/// the batch will commit.
#[test]
fn a_batch_that_moves_every_key_can_be_committed_rolled_back_or_compacted() {
    for seed in 0..6 {
        let mut both = Lockstep::new(Vec::from_iter(0..1500u16), seed);
        for round in 0..16 {
            both.begin();
            let writes = 2000 >> both.rng.random_range(0..6);
            let removals = [0.0, 0.5, 1.0][both.rng.random_range(0..3)];
            for _ in 0..writes {
                let key = both.key();
                match both.rng.random_bool(removals) {
                    true => both.remove(key),
                    false => both.insert(key, round),
                }
            }
            match both.rng.random_range(0..8) {
                0 => both.compact(),
                1 | 2 => both.revert(),
                3 => both.clear(),
                _ => {}
            }
            both.compare_every_version();
            match both.rng.random_ratio(2, 3) {
                true => both.commit(),
                false => both.rollback(),
            }
            both.map.check().unwrap();
            (0..8).for_each(|_| both.compare_some());
        }
    }
}
