//! The workloads: what each does, the input of one round, and the timed code.
//!
//! A round's input is made before either map sees it, and both run the same generic code on it.
//! Cloning keys, filling a map that is to be emptied, and dropping maps are outside the clock.

use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::contender::Contender;
use super::heap;
use super::keys::{Keys, RaceKey};
use crate::error::Result;
use crate::interrupt;

/// The entries in each range of [`Workload::Range`].
const RANGE_LEN: usize = 100;
/// The operations between two looks at Ctrl-C.
const STRIDE: usize = 1 << 14;
/// The fewest operations that are timed at once, so that reading the clock does not show.
const LAP: usize = 2048;

/// In the order of running. Those that share a full map come first, and `Mix`, which changes
/// that map, is the last of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Workload {
    /// Look up random keys that are there
    Get,
    /// Look up random keys that are not
    Miss,
    /// Look up keys, each waiting for the value of the last
    Dependent,
    /// Look up keys with get_many; BTreeMap loops over get
    #[value(alias = "get_many")]
    GetMany,
    /// Read every key and value in order
    Scan,
    /// Read random ranges of 100 entries
    Range,
    /// Half gets, a quarter inserts and a quarter removals
    Mix,
    /// Fill an empty map in random order
    Insert,
    /// Empty a map in random order
    Remove,
    /// Fill an empty map, smallest key first
    Ascending,
    /// Fill an empty map, largest key first
    Descending,
    /// Insert at the end and remove the first entry
    Queue,
    /// Build a map from sorted entries
    Build,
    /// Bytes allocated after inserting in random order
    Memory,
}

impl Workload {
    pub fn name(self) -> String {
        let value = clap::ValueEnum::to_possible_value(&self);
        value.expect("none is hidden").get_name().to_owned()
    }

    /// What one figure stands for.
    pub fn per(self) -> &'static str {
        match self {
            Self::Scan | Self::Build => "ns per entry",
            Self::Range => "ns per range",
            Self::Queue => "ns per insert and pop",
            Self::Memory => "bytes per entry",
            _ => "ns per operation",
        }
    }

    pub fn needs_full_map(self) -> bool {
        self <= Self::Mix
    }
}

#[derive(Clone, Copy)]
enum Action {
    Get,
    Insert,
    Remove,
}

/// The input of one round.
pub struct Round<K> {
    workload: Workload,
    /// The entries of one map.
    size: usize,
    /// The operations that a figure is divided by.
    operations: usize,
    /// The keys in the order of use. Ranges have two each. Where maps are filled or emptied, each
    /// map has `size` of them.
    stream: Vec<K>,
    /// What to do with each key of a mix.
    actions: Vec<Action>,
    /// What a map holds before it is emptied or used as a queue, in the order of insertion.
    start: Vec<K>,
}

/// What one map made of a round.
pub struct Score {
    /// In the workload's unit.
    pub cost: f64,
    /// Of every answer, and of what each new map held at the end.
    pub checksum: u64,
}

impl<K: RaceKey> Round<K> {
    /// A round of about `wanted` operations, or of one pass over the map if that is more. Its keys
    /// are drawn afresh, so neither a cache nor a branch predictor has seen the sequence.
    pub fn new(workload: Workload, keys: &Keys<K>, wanted: usize, rng: &mut StdRng) -> Self {
        let (Keys { present, absent }, size) = (keys, keys.present.len());
        let draw = |from: &[K], rng: &mut StdRng| from.choose(rng).expect("not empty").clone();
        let maps = wanted.div_ceil(size);
        let repeated = |keys: &[K]| keys.iter().cycle().take(maps * size).cloned().collect();
        let (mut actions, mut start) = (Vec::new(), Vec::new());
        let stream: Vec<K> = match workload {
            Workload::Get | Workload::Dependent | Workload::GetMany => {
                (0..wanted).map(|_| draw(present, rng)).collect()
            }
            Workload::Miss => (0..wanted).map(|_| draw(absent, rng)).collect(),
            Workload::Scan => Vec::new(),
            Workload::Range => (0..wanted.div_ceil(10))
                .flat_map(|_| {
                    let first = rng.random_range(0..size.saturating_sub(RANGE_LEN).max(1));
                    let end = present.get(first + RANGE_LEN).unwrap_or(&present[size - 1]);
                    [present[first].clone(), end.clone()]
                })
                .collect(),
            Workload::Mix => {
                // Half of these keys are in the map, so it keeps its size.
                let odds = [Action::Get, Action::Get, Action::Insert, Action::Remove];
                actions.extend((0..wanted).map(|_| odds[rng.random_range(0..odds.len())]));
                let either = |_| draw(if rng.random() { present } else { absent }, rng);
                (0..wanted).map(either).collect()
            }
            Workload::Insert | Workload::Remove => {
                if workload == Workload::Remove {
                    start = keys.shuffled(rng);
                }
                (0..maps).flat_map(|_| keys.shuffled(rng)).collect()
            }
            Workload::Ascending | Workload::Build => repeated(present),
            Workload::Descending => repeated(&present.iter().rev().cloned().collect::<Vec<_>>()),
            Workload::Queue => {
                start = [&present[..], absent].concat();
                start.sort();
                repeated(&start.split_off(size))
            }
            Workload::Memory => keys.shuffled(rng),
        };
        let operations = match workload {
            Workload::Scan => (wanted * 10).next_multiple_of(size),
            Workload::Range => stream.len() / 2,
            _ => stream.len(),
        };
        Self {
            workload,
            size,
            operations,
            stream,
            actions,
            start,
        }
    }

    /// Runs the round. `full` holds the present keys, if the workload needs that.
    pub fn run<M: Contender<K>>(&self, full: &mut M) -> Result<Score> {
        let (time, checksum) = match self.workload {
            Workload::Memory => return self.weigh::<M>(),
            workload if workload.needs_full_map() => {
                let start = Instant::now();
                let checksum = black_box(self.on_full_map(black_box(full)));
                (start.elapsed(), checksum)
            }
            _ => self.on_new_maps::<M>(),
        };
        interrupt::check()?;
        let cost = time.as_nanos().max(1) as f64 / self.operations as f64;
        Ok(Score { cost, checksum })
    }

    fn on_full_map<M: Contender<K>>(&self, map: &mut M) -> u64 {
        if self.workload == Workload::Scan {
            let scans = (0..self.operations / self.size).take_while(|_| !interrupt::requested());
            return scans.fold(0, |sum, _| sum.wrapping_add(scan(black_box(&*map))));
        }
        let strides = self.stream.chunks(STRIDE).enumerate();
        let sums = strides
            .take_while(|_| !interrupt::requested())
            .map(|(stride, keys)| match self.workload {
                Workload::Dependent => get_in_turn(map, keys),
                Workload::GetMany => get_many(map, keys),
                Workload::Range => ranges(map, keys),
                Workload::Mix => mix(map, keys, &self.actions[stride * STRIDE..]),
                _ => get(map, keys),
            });
        sums.fold(0, u64::wrapping_add)
    }

    fn on_new_maps<M: Contender<K>>(&self) -> (Duration, u64) {
        let (mut time, mut checksum) = (Duration::ZERO, 0_u64);
        let laps = self.stream.chunks(LAP.next_multiple_of(self.size));
        for lap in laps.take_while(|_| !interrupt::requested()) {
            let mut inputs: Vec<Vec<K>> = lap.chunks(self.size).map(<[K]>::to_vec).collect();
            let mut maps: Vec<M> = inputs.iter().map(|_| filled(&self.start)).collect();
            let start = Instant::now();
            for (map, keys) in black_box(&mut maps).iter_mut().zip(&mut inputs) {
                checksum = checksum.wrapping_add(match self.workload {
                    Workload::Remove => remove(map, keys),
                    Workload::Queue => queue(map, keys),
                    Workload::Build => build(map, keys),
                    _ => insert(map, keys),
                });
            }
            black_box(&mut maps);
            time += start.elapsed();
            checksum = maps.iter().map(scan).fold(checksum, u64::wrapping_add);
        }
        (time, checksum)
    }

    fn weigh<M: Contender<K>>(&self) -> Result<Score> {
        let (map, bytes) = heap::growth(|| filled::<K, M>(&self.stream));
        interrupt::check()?;
        Ok(Score {
            cost: bytes as f64 / self.size as f64,
            checksum: scan(&map),
        })
    }
}

/// A map into which `keys` were inserted one by one. Ctrl-C cuts it short.
pub fn filled<K: RaceKey, M: Contender<K>>(keys: &[K]) -> M {
    let mut map = M::default();
    insert(&mut map, &mut keys.to_vec());
    map
}

/// Adds an answer to a checksum. Values start at 1, so none looks like a miss.
#[inline(always)]
fn add(sum: u64, value: Option<u64>) -> u64 {
    sum.wrapping_add(value.unwrap_or(0))
}

#[inline(always)]
fn add_entry<K: RaceKey>(sum: u64, (key, value): (&K, &u64)) -> u64 {
    sum.wrapping_add(key.digest() ^ value)
}

// Each loop is a function of its own, so that one's code does not shape another's.

#[inline(never)]
fn get<K: RaceKey, M: Contender<K>>(map: &M, keys: &[K]) -> u64 {
    (keys.iter()).fold(0, |sum, key| add(sum, map.get(key).copied()))
}

#[inline(never)]
fn get_in_turn<K: RaceKey, M: Contender<K>>(map: &M, keys: &[K]) -> u64 {
    // The next key's address is computed from the answers so far, though they do not change it.
    let zero = black_box(0);
    (0..keys.len()).fold(0, |sum, at| {
        add(sum, map.get(&keys[at + (sum as usize & zero)]).copied())
    })
}

#[inline(never)]
fn get_many<K: RaceKey, M: Contender<K>>(map: &M, keys: &[K]) -> u64 {
    (map.get_many(keys)).fold(0, |sum, value| add(sum, value.copied()))
}

#[inline(never)]
fn scan<K: RaceKey, M: Contender<K>>(map: &M) -> u64 {
    map.iter().fold(0, add_entry)
}

#[inline(never)]
fn ranges<K: RaceKey, M: Contender<K>>(map: &M, ends: &[K]) -> u64 {
    let ranges = ends.chunks_exact(2).map(|ends| &ends[0]..&ends[1]);
    ranges.fold(0, |sum, keys| map.range(keys).fold(sum, add_entry))
}

#[inline(never)]
fn mix<K: RaceKey, M: Contender<K>>(map: &mut M, keys: &[K], actions: &[Action]) -> u64 {
    let steps = keys.iter().zip(actions).zip(1..);
    steps.fold(0, |sum, ((key, action), value)| match action {
        Action::Get => add(sum, map.get(key).copied()),
        Action::Insert => add(sum, map.insert(key.clone(), value)),
        Action::Remove => add(sum, map.remove(key)),
    })
}

/// Moves `keys` out as entries, until Ctrl-C.
#[inline(always)]
fn entries<K>(keys: &mut Vec<K>) -> impl Iterator<Item = (K, u64)> {
    (keys.drain(..).zip(1..)).take_while(|_| !interrupt::requested())
}

#[inline(never)]
fn insert<K: RaceKey, M: Contender<K>>(map: &mut M, keys: &mut Vec<K>) -> u64 {
    entries(keys).fold(0, |sum, (key, value)| add(sum, map.insert(key, value)))
}

#[inline(never)]
fn remove<K: RaceKey, M: Contender<K>>(map: &mut M, keys: &[K]) -> u64 {
    let keys = keys.iter().take_while(|_| !interrupt::requested());
    keys.fold(0, |sum, key| add(sum, map.remove(key)))
}

#[inline(never)]
fn queue<K: RaceKey, M: Contender<K>>(map: &mut M, keys: &mut Vec<K>) -> u64 {
    entries(keys).fold(0, |sum, (key, value)| {
        map.insert(key, value);
        add(
            sum,
            map.pop_first().map(|(key, value)| key.digest() ^ value),
        )
    })
}

#[inline(never)]
fn build<K: RaceKey, M: Contender<K>>(map: &mut M, keys: &mut Vec<K>) -> u64 {
    *map = M::from_sorted(keys.drain(..).zip(1..));
    map.len() as u64
}
