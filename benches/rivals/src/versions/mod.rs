//! Races `VersionedMap` against two other ways to keep every version.
//!
//! Each contender is loaded with random keys as version 1, and then takes single writes. They take
//! turns on slices of the same work, and the race fails unless their checksums agree.

mod contenders;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use clap::ValueEnum;
use contenders::{Clones, Contender, Lists};
use corobts::VersionedMap;
use imbl::OrdMap;
use rand::prelude::*;

use crate::engine::clock::held_bytes;
use crate::engine::keys::distinct;
use crate::engine::maps::{add_entry, chain};
use crate::engine::turns::take_turns;

const TURNS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Part {
    /// Writes to random keys
    Random,
    /// Writes to ascending keys
    Ascending,
    /// Writes to one key
    OneKey,
    /// What slows a scan of the past
    Scans,
}

#[derive(clap::Args)]
pub struct Args {
    /// [default: all]
    part: Option<Part>,
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(100..))]
    keys: u32,
}

impl Args {
    pub fn run(self) -> crate::Result {
        let Some(part) = self.part else {
            // A process for each part, so that none inherits another's heap.
            for part in Part::value_variants()
                .iter()
                .filter_map(Part::to_possible_value)
            {
                let arguments = [
                    "versions",
                    part.get_name(),
                    "--keys",
                    &self.keys.to_string(),
                ];
                if !Command::new(std::env::current_exe()?)
                    .args(arguments)
                    .status()?
                    .success()
                {
                    return Err(format!("'{}' failed", part.get_name()).into());
                }
            }
            return Ok(());
        };
        let rng = &mut StdRng::seed_from_u64(1);
        let keys = distinct(self.keys as usize, &[], &mut || rng.random())?;
        match part {
            Part::Scans => hard_scans(&keys, rng),
            _ => race(part, &keys, rng),
        }
        Ok(())
    }
}

fn first_value(key: u64) -> u64 {
    key.rotate_left(17)
}

/// What one contender has spent on one kind of work.
#[derive(Clone, Copy, Default)]
struct Tally {
    nanoseconds: f64,
    bytes: isize,
    checksum: u64,
}

/// Gives each of `contenders` a turn on each of [`TURNS`] slices of `work`.
fn tally<T>(contenders: usize, work: &[T], mut turn: impl FnMut(usize, &[T]) -> u64) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); contenders];
    for (round, slice) in work.chunks(work.len().div_ceil(TURNS)).enumerate() {
        take_turns(round, contenders, |who| {
            let (tally, bytes, start) = (&mut tallies[who], held_bytes(), Instant::now());
            tally.checksum = chain(tally.checksum, black_box(turn(who, slice)));
            tally.nanoseconds += start.elapsed().as_nanos() as f64;
            tally.bytes += held_bytes().wrapping_sub(bytes) as isize;
        });
    }
    tallies
}

/// Prints our figure, then each rival's with its ratio to ours.
fn print_row(name: &str, totals: impl Iterator<Item = f64>, operations: usize) {
    let figures = Vec::from_iter(totals.map(|total| total / operations as f64));
    print!("{name:<44}{:>10.1}", figures[0]);
    for figure in &figures[1..] {
        print!("{figure:>10.1} {:>6.2}x", figure / figures[0]);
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
        tallies.iter().map(|tally| tally.nanoseconds),
        operations,
    );
}

fn race(part: Part, keys: &[u64], rng: &mut StdRng) {
    let len = keys.len();
    let place = |step| match part {
        Part::Random => rng.random_range(0..len),
        Part::Ascending => step % len,
        _ => len / 3,
    };
    // The value of a write is the version that it makes.
    let writes = Vec::from_iter((0..2 * len).map(place).map(|place| keys[place]).zip(2..));
    let newest = writes.len() as u64 + 1;
    let loaded = || keys.iter().map(|&key| (key, first_value(key)));

    let mut ours = VersionedMap::from_iter(loaded());
    let mut clones = Clones(vec![OrdMap::new(), loaded().collect()]);
    let lists = loaded()
        .map(|(key, value)| (key, vec![(1, Some(value))]))
        .collect();
    let mut lists = Lists { lists, version: 1 };
    let maps: [&mut dyn Contender; 3] = [&mut ours, &mut clones, &mut lists];

    println!("{part:?}: {len} keys, {} writes", writes.len());
    println!(
        "{:>54}{:>18}{:>18}{:>18}",
        "corobts", "imbl", "version lists", "BTreeMap"
    );
    let mut written = tally(3, &writes, |who, slice| {
        maps[who].write_each(slice);
        0
    });
    for (tally, map) in written.iter_mut().zip(&maps) {
        tally.checksum = chain(map.read_each(&writes), map.scan(newest));
    }
    print_times("write, ns", &written, writes.len());
    print_row(
        "bytes a version",
        written.iter().map(|tally| tally.bytes as f64),
        writes.len(),
    );

    let any = |_| (*keys.choose(rng).unwrap(), rng.random_range(1..=newest));
    let any: Vec<_> = (0..len).map(any).collect();
    let own: Vec<_> = (0..len / 2).map(|_| *writes.choose(rng).unwrap()).collect();
    for (name, reads) in [("a random key", any), ("the key it wrote", own)] {
        let tallies = tally(3, &reads, |who, slice| maps[who].read_each(slice));
        print_times(
            &format!("at a random version, {name}, ns"),
            &tallies,
            reads.len(),
        );
    }

    let versions = Vec::from_iter((0..TURNS as u64).map(|turn| 1 + turn * newest / TURNS as u64));
    let scans = tally(3, &versions, |who, version| maps[who].scan(version[0]));
    print_times("scan of an old version, ns an entry", &scans, TURNS * len);

    let present = |&key| (key, maps[2].read_present(key).unwrap());
    let plain: BTreeMap<u64, u64> = keys.iter().map(present).collect();
    let reads: Vec<u64> = (0..3 * len).map(|_| *keys.choose(rng).unwrap()).collect();
    let tallies = tally(4, &reads, |who, slice| match maps.get(who) {
        Some(map) => map.read_each_present(slice),
        None => slice
            .iter()
            .map(|key| plain[key])
            .fold(0, u64::wrapping_add),
    });
    print_times("present read, ns", &tallies, reads.len());
    println!(
        "checksum {:016x}\n",
        written[0].checksum ^ scans[0].checksum
    );
    // Freeing millions of clones would take as long as the race.
    std::mem::forget(clones);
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
    let loaded =
        |keys: &[u64]| VersionedMap::from_iter(keys.iter().map(|&key| (key, first_value(key))));
    let mut thinned = loaded(keys);
    thinned.apply(others.iter().map(|&key| (key, None)));
    let mut scattered = VersionedMap::new();
    shuffled
        .iter()
        .for_each(|&key| _ = scattered.insert(key, first_value(key)));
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

    let tallies = tally(cases.len(), &[(); TURNS], |who, _| {
        let (map, version) = &cases[who].2;
        map.scan(*version)
    });
    println!("scans of an old version by corobts, ns an entry");
    for ((name, keys, _), tally) in cases.iter().zip(tallies) {
        let entries = keys.iter().map(|&key| (key, first_value(key)));
        let expected = [entries.fold(0, add_entry::<u64>); TURNS]
            .into_iter()
            .fold(0, chain);
        assert_eq!(tally.checksum, expected, "{name}: the checksum is wrong");
        print_row(name, [tally.nanoseconds].into_iter(), TURNS * keys.len());
    }
}
