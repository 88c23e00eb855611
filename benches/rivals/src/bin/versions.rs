//! Races `VersionedMap` against two other ways to keep every version of a `u64 → u64` map.
//!
//! Each contender is loaded with random keys as version 1, and then takes single writes. They take
//! turns on slices of the same work, and the race fails unless their checksums agree.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::process::{Command, ExitCode};
use std::time::Instant;
use std::{env, iter, mem};

use corobts::VersionedMap;
use corobts_rivals::{Counting, held_bytes};
use imbl::OrdMap;
use rand::prelude::*;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const USAGE: &str = "usage: versions [random|ascending|one-key|scans [KEYS]]";
const RACES: [&str; 4] = ["random", "ascending", "one-key", "scans"];
const KEYS: usize = 1_000_000;
const TURNS: usize = 10;

/// A map with all its versions.
trait Contender {
    /// Makes the next version.
    fn write(&mut self, key: u64, value: u64);
    fn read(&self, key: u64, version: u64) -> Option<u64>;
    fn read_present(&self, key: u64) -> Option<u64>;
    fn scan(&self, version: u64) -> impl Iterator<Item = (u64, u64)>;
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

    fn scan(&self, version: u64) -> impl Iterator<Item = (u64, u64)> {
        self.at(version)
            .unwrap()
            .iter()
            .map(|(&key, &value)| (key, value))
    }
}

/// imbl's persistent map, cloned for each version.
struct Clones(Vec<OrdMap<u64, u64>>);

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

    fn scan(&self, version: u64) -> impl Iterator<Item = (u64, u64)> {
        self.0[version as usize]
            .iter()
            .map(|(&key, &value)| (key, value))
    }
}

/// A `BTreeMap` from each key to its versions and values. It has no `len` or `diff` short of a scan.
struct Lists {
    lists: BTreeMap<u64, Vec<(u64, Option<u64>)>>,
    version: u64,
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

    fn scan(&self, version: u64) -> impl Iterator<Item = (u64, u64)> {
        self.lists
            .iter()
            .filter_map(move |(&key, list)| Some((key, Self::value(list, version)?)))
    }
}

/// What one contender has spent on one kind of work.
#[derive(Clone, Copy, Default)]
struct Tally {
    seconds: f64,
    bytes: isize,
    checksum: u64,
}

impl Tally {
    fn turn(&mut self, work: impl FnOnce() -> u64) {
        let (bytes, start) = (held_bytes(), Instant::now());
        self.checksum = self.checksum.wrapping_add(black_box(work()));
        self.seconds += start.elapsed().as_secs_f64();
        self.bytes += held_bytes() - bytes;
    }

    fn nanoseconds(self, operations: usize) -> f64 {
        self.seconds * 1e9 / operations as f64
    }
}

fn sum(values: impl Iterator<Item = u64>) -> u64 {
    values.fold(0, u64::wrapping_add)
}

fn write(contender: &mut impl Contender, writes: &[(u64, u64)]) -> u64 {
    writes
        .iter()
        .for_each(|&(key, value)| contender.write(key, value));
    writes.len() as u64
}

fn read(contender: &impl Contender, reads: &[(u64, u64)]) -> u64 {
    sum(reads
        .iter()
        .map(|&(key, version)| contender.read(key, version).unwrap()))
}

fn read_present(contender: &impl Contender, keys: &[u64]) -> u64 {
    sum(keys.iter().map(|&key| contender.read_present(key).unwrap()))
}

fn scan(contender: &impl Contender, version: u64) -> u64 {
    sum(contender.scan(version).map(|(key, value)| key ^ value))
}

/// Prints our figure, then each rival's with its ratio to ours.
fn print_row(name: &str, figures: &[f64]) {
    print!("{name:<44}{:>10.1}", figures[0]);
    for figure in &figures[1..] {
        print!(
            "{figure:>10.1} {:>7}",
            format!("{:.2}x", figure / figures[0])
        );
    }
    println!();
}

fn print_times(name: &str, tallies: &[Tally], operations: usize) {
    let agree = tallies
        .iter()
        .all(|tally| tally.checksum == tallies[0].checksum);
    assert!(agree, "{name}: the contenders' checksums differ");
    print_row(
        name,
        &Vec::from_iter(tallies.iter().map(|tally| tally.nanoseconds(operations))),
    );
}

fn sorted_keys(count: usize, rng: &mut StdRng) -> Vec<u64> {
    let mut keys: Vec<u64> = iter::repeat_with(|| rng.random()).take(count).collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

fn race(pattern: &str, keys: &[u64], rng: &mut StdRng) {
    let len = keys.len();
    let place = |step| match pattern {
        "random" => rng.random_range(0..len),
        "ascending" => step % len,
        _ => len / 3,
    };
    // The value of a write is the version that it makes.
    let writes: Vec<_> = (0..2 * len)
        .map(place)
        .map(|place| keys[place])
        .zip(2..)
        .collect();
    let newest = writes.len() as u64 + 1;
    let loaded = || keys.iter().map(|&key| (key, !key));

    let mut ours = VersionedMap::from_iter(loaded());
    let mut clones = Clones(vec![OrdMap::new(), loaded().collect()]);
    let lists = loaded()
        .map(|(key, value)| (key, vec![(1, Some(value))]))
        .collect();
    let mut lists = Lists { lists, version: 1 };

    println!("{pattern}: {len} keys, {} writes", writes.len());
    println!(
        "{:<44}{:>10}{:>18}{:>18}{:>18}",
        "", "corobts", "imbl", "version lists", "BTreeMap"
    );
    let mut tallies = [Tally::default(); 3];
    for slice in writes.chunks(writes.len().div_ceil(TURNS)) {
        tallies[0].turn(|| write(&mut ours, slice));
        tallies[1].turn(|| write(&mut clones, slice));
        tallies[2].turn(|| write(&mut lists, slice));
    }
    print_times("write, ns", &tallies, writes.len());
    print_row(
        "bytes a version",
        &tallies.map(|tally| tally.bytes as f64 / writes.len() as f64),
    );

    let any = |_| (*keys.choose(rng).unwrap(), rng.random_range(1..=newest));
    let any: Vec<_> = (0..len).map(any).collect();
    let written: Vec<_> = (0..len / 2).map(|_| *writes.choose(rng).unwrap()).collect();
    let [point_read, _] =
        [("a random key", &any), ("the key it wrote", &written)].map(|(name, reads)| {
            let mut tallies = [Tally::default(); 3];
            for slice in reads.chunks(reads.len().div_ceil(TURNS)) {
                tallies[0].turn(|| read(&ours, slice));
                tallies[1].turn(|| read(&clones, slice));
                tallies[2].turn(|| read(&lists, slice));
            }
            print_times(
                &format!("at a random version, {name}, ns"),
                &tallies,
                reads.len(),
            );
            tallies[0].nanoseconds(reads.len())
        });

    let mut scans = [Tally::default(); 3];
    for turn in 0..TURNS as u64 {
        let version = 1 + turn * newest / TURNS as u64;
        scans[0].turn(|| scan(&ours, version));
        scans[1].turn(|| scan(&clones, version));
        scans[2].turn(|| scan(&lists, version));
    }
    print_times("scan of an old version, ns an entry", &scans, TURNS * len);

    let plain: BTreeMap<u64, u64> = lists.scan(newest).collect();
    let reads: Vec<u64> = (0..3 * len).map(|_| *keys.choose(rng).unwrap()).collect();
    let mut tallies = [Tally::default(); 4];
    for slice in reads.chunks(reads.len().div_ceil(TURNS)) {
        tallies[0].turn(|| read_present(&ours, slice));
        tallies[1].turn(|| read_present(&clones, slice));
        tallies[2].turn(|| read_present(&lists, slice));
        tallies[3].turn(|| sum(slice.iter().map(|key| plain[key])));
    }
    print_times("present read, ns", &tallies, reads.len());

    let ratio = point_read / scans[0].nanoseconds(TURNS * len);
    println!("corobts scans {ratio:.1} times as fast as it reads at a random version");
    println!(
        "checksum {:016x}\n",
        scans[0].checksum ^ tallies[0].checksum
    );
    // Freeing millions of clones would take as long as the race.
    mem::forget(clones);
}

/// What slows a scan of the past: keys that the version lacks, and cells out of key order.
fn hard_scans(keys: &[u64], rng: &mut StdRng) {
    let entries = |keys: &[u64]| Vec::from_iter(keys.iter().map(|&key| (key, Some(key))));
    let kept: Vec<u64> = keys.iter().copied().step_by(10).collect();
    let others: Vec<u64> = keys
        .iter()
        .copied()
        .filter(|key| kept.binary_search(key).is_err())
        .collect();
    let mut shuffled = keys.to_vec();
    shuffled.shuffle(rng);

    // Each case is a map, a version of it that is not the newest, and that version's keys.
    let past = |mut map: VersionedMap<u64, u64>, later: Vec<(u64, Option<u64>)>| {
        let version = map.version();
        map.apply(later);
        (map, version)
    };
    let loaded = |keys: &[u64]| VersionedMap::from_iter(keys.iter().map(|&key| (key, !key)));
    let mut thinned = loaded(keys);
    thinned.apply(others.iter().map(|&key| (key, None)));
    let mut scattered = VersionedMap::new();
    shuffled
        .iter()
        .for_each(|&key| _ = scattered.insert(key, !key));
    let cases = [
        (
            "no other keys",
            &kept[..],
            past(loaded(&kept), entries(&kept[..1])),
        ),
        (
            "9 keys deleted earlier for each",
            &kept,
            past(thinned, entries(&kept[..1])),
        ),
        (
            "9 keys added later for each",
            &kept,
            past(loaded(&kept), entries(&others)),
        ),
        (
            "loaded in bulk, all changed since",
            keys,
            past(loaded(keys), entries(keys)),
        ),
        (
            "added in random order, all changed since",
            keys,
            past(scattered, entries(keys)),
        ),
    ];

    let mut tallies = [Tally::default(); 5];
    for _ in 0..TURNS {
        for ((_, _, (map, version)), tally) in cases.iter().zip(&mut tallies) {
            tally.turn(|| scan(map, *version));
        }
    }
    println!("scans of an old version by corobts, ns an entry");
    for ((name, keys, _), tally) in cases.iter().zip(tallies) {
        let expected = (keys.len() as u64)
            .wrapping_mul(u64::MAX)
            .wrapping_mul(TURNS as u64);
        assert_eq!(tally.checksum, expected, "{name}: the checksum is wrong");
        print_row(name, &[tally.nanoseconds(TURNS * keys.len())]);
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (name, keys) = match &arguments[..] {
        [] => {
            // A process for each race, so that none inherits another's heap.
            let run = |name| Command::new(env::current_exe()?).arg(name).status();
            let passed = RACES
                .into_iter()
                .all(|name| run(name).is_ok_and(|end| end.success()));
            return if passed {
                ExitCode::SUCCESS
            } else {
                ExitCode::FAILURE
            };
        }
        [name] => (name.as_str(), Some(KEYS)),
        [name, keys] => (name.as_str(), keys.parse().ok()),
        _ => ("", None),
    };
    let Some(count) = keys.filter(|&count| count >= TURNS && RACES.contains(&name)) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let mut rng = StdRng::seed_from_u64(1);
    let keys = sorted_keys(count, &mut rng);
    match name {
        "scans" => hard_scans(&keys, &mut rng),
        pattern => race(pattern, &keys, &mut rng),
    }
    ExitCode::SUCCESS
}
