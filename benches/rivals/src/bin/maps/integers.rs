//! The work on `u64 → u64` maps.

use std::hint::black_box;
use std::time::Instant;

use corobts_rivals::held_bytes;
use rand::prelude::*;

use crate::contenders::{IntegerMap, Map, sum};
use crate::race::Turn;

const QUERIES: usize = 1_000_000;

pub struct Data {
    /// In the order of insertion.
    keys: Vec<u64>,
    /// The same keys, in the order of removal.
    shuffled: Vec<u64>,
    sorted: Vec<(u64, u64)>,
    hits: Vec<u64>,
    misses: Vec<u64>,
    ranges: Vec<(u64, u64)>,
}

fn value_of(key: u64) -> u64 {
    key.rotate_left(17) ^ 0x55
}

fn add(sum: u64, (key, value): (u64, u64)) -> u64 {
    sum.wrapping_add(key ^ value)
}

impl Data {
    pub fn new(size: usize) -> Self {
        let mut rng = StdRng::seed_from_u64(size as u64);
        let mut draw = |count| Vec::from_iter((0..count).map(|_| rng.random_range(0..u64::MAX)));
        let (keys, misses) = (draw(size), draw(QUERIES));
        let mut shuffled = keys.clone();
        shuffled.shuffle(&mut rng);
        let mut sorted: Vec<_> = keys.iter().map(|&key| (key, value_of(key))).collect();
        sorted.sort_unstable();
        let hits = (0..QUERIES)
            .map(|_| *keys.choose(&mut rng).unwrap())
            .collect();
        let starts = (0..QUERIES / 10).map(|_| rng.random_range(0..size - 100));
        let ranges = starts
            .map(|at| (sorted[at].0, sorted[at + 100].0))
            .collect();
        Self {
            keys,
            shuffled,
            sorted,
            hits,
            misses,
            ranges,
        }
    }
}

fn fill<M: Map<u64, u64>>(map: &mut M, keys: impl Iterator<Item = u64>) -> u64 {
    keys.map(|key| u64::from(map.insert(key, value_of(key)).is_none()))
        .sum()
}

/// A map's life under random keys: filled, read, churned and emptied.
pub fn random<M: IntegerMap>(data: &Data, turn: &mut Turn) {
    let (size, before) = (data.keys.len(), held_bytes());
    let mut map = M::default();
    turn.time("insert", size, || fill(&mut map, data.keys.iter().copied()));
    turn.size(
        "memory an entry",
        (held_bytes() - before) as f64 / size as f64,
    );
    turn.time("get, hit", QUERIES, || {
        sum(data.hits.iter().map(|key| map.get(key)))
    });
    turn.time("get, miss", QUERIES, || {
        sum(data.misses.iter().map(|key| map.get(key)))
    });
    turn.time("get, each waiting for the last", QUERIES / 2, || {
        // The zero is hidden from the compiler, so each key depends on the value before it.
        let zero = black_box(0);
        let next = |last: u64, key: &u64| last ^ map.get(&(key ^ (last & zero))).unwrap();
        data.hits[..QUERIES / 2].iter().fold(0, next)
    });
    turn.time("get_many", QUERIES, || map.sum_of_many(&data.hits));
    let scans = (5 * QUERIES).div_ceil(size);
    turn.time("full scan, `fold`", scans * size, || {
        (0..scans).fold(0, |sum, _| black_box(&map).entries().fold(sum, add))
    });
    turn.time("full scan, `for`", scans * size, || {
        let mut sum = 0;
        for _ in 0..scans {
            for entry in black_box(&map).entries() {
                sum = add(sum, entry);
            }
        }
        sum
    });
    turn.time("range of 100", data.ranges.len(), || {
        let ranges = data.ranges.iter();
        ranges.fold(0, |sum, &(from, to)| map.between(from, to).fold(sum, add))
    });
    // A step is two reads, the insertion of a new key, and the removal of an old one.
    let steps = (QUERIES / 4).min(size);
    turn.time("half reads, half writes", 4 * steps, || {
        (0..steps).fold(0, |total: u64, step| {
            let first = map.get(&data.hits[2 * step]).copied();
            map.insert(data.misses[step], 7);
            let second = map.get(&data.hits[2 * step + 1]).copied();
            let removed = map.remove(&data.shuffled[step]);
            total.wrapping_add(sum([first, second, removed].iter().map(Option::as_ref)))
        })
    });
    turn.time("remove", size, || {
        let keys = data.shuffled[steps..].iter().chain(&data.misses[..steps]);
        keys.fold(0, |sum: u64, key| {
            sum.wrapping_add(map.remove(key).unwrap())
        })
    });
}

/// Keys that come in order.
pub fn ordered<M: IntegerMap>(data: &Data, turn: &mut Turn) {
    let size = data.sorted.len();
    let keys = || data.sorted.iter().map(|entry| entry.0);
    let mut map = M::default();
    turn.time("ascending insert", size, || fill(&mut map, keys()));
    map = M::default();
    turn.time("descending insert", size, || fill(&mut map, keys().rev()));
    map = M::default();
    fill(&mut map, 0..size as u64);
    turn.time("queue: `insert` and `pop_first`", size, || {
        (size as u64..2 * size as u64).fold(0, |sum: u64, key| {
            map.insert(key, key);
            sum.wrapping_add(map.pop_first().unwrap())
        })
    });
    map = M::default();
    turn.time("build from sorted input", size, || {
        map = M::from_sorted(&data.sorted);
        *map.get(&data.hits[0]).unwrap()
    });
}

/// A map that fits in the cache, built again and again from other keys, so that no branch predictor
/// can learn them.
pub fn cached<M: IntegerMap>(data: &Data, size: usize, turn: &mut Turn) {
    let mut maps: Vec<M> = data.keys.chunks(size).map(|_| M::default()).collect();
    turn.time("insert", data.keys.len(), || {
        let pairs = maps.iter_mut().zip(data.keys.chunks(size));
        pairs
            .map(|(map, keys)| fill(map, keys.iter().copied()))
            .sum()
    });
    let asked: Vec<_> = data
        .hits
        .iter()
        .map(|&draw| data.keys[(draw >> 8) as usize % size])
        .collect();
    turn.time("get", QUERIES, || {
        sum(asked.iter().map(|key| maps[0].get(key)))
    });
}

/// Many maps of 8 entries.
pub fn tiny<M: IntegerMap>(data: &Data, turn: &mut Turn) {
    let (groups, _) = data.keys.as_chunks::<8>();
    turn.time("build, read and drop", groups.len(), || {
        groups.iter().fold(0, |total: u64, keys| {
            let mut map = M::default();
            fill(&mut map, keys.iter().copied());
            total.wrapping_add(sum(keys.iter().map(|key| black_box(&map).get(key))))
        })
    });
    let (before, mut map) = (held_bytes(), M::default());
    fill(&mut map, groups[0].into_iter());
    turn.size(
        "memory a map",
        (held_bytes() - before) as f64 + size_of::<M>() as f64,
    );
}

/// Random inserts, each timed alone. The clock's own cost is in every figure.
pub fn latency<M: IntegerMap>(data: &Data, turn: &mut Turn) {
    let (mut map, mut times) = (M::default(), vec![1; data.keys.len()]);
    let mut last = Instant::now();
    for (&key, time) in data.keys.iter().zip(&mut times) {
        map.insert(key, value_of(key));
        let now = Instant::now();
        *time = (now - std::mem::replace(&mut last, now)).as_nanos() as u32;
    }
    times.sort_unstable();
    let checksum = map.entries().fold(0, add);
    for (name, share) in [
        ("median", 0.5),
        ("99.9th percentile", 0.999),
        ("worst", 1.0),
    ] {
        turn.note(
            name,
            times[((times.len() - 1) as f64 * share) as usize].into(),
            checksum,
        );
    }
}
