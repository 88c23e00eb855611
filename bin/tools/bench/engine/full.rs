//! The timed code of the rest of std's interface, on `u64` keys.
//!
//! A macro gives both maps the same source, where a trait would have to repeat that interface.

use std::collections::{BTreeMap, BTreeSet};
use std::hint::black_box;
use std::{iter, mem};

use corobts::{CoBTreeMap, CoBTreeSet};

use super::clock::Score;
use super::maps::{Map, add, chain, numbered};
use super::ordered;
use super::round::Round;
use super::workload::{Workload, filled};

#[inline(always)]
fn owned(sum: u64, (key, value): (u64, u64)) -> u64 {
    sum.wrapping_add(key ^ value)
}

/// Order counts here, or popping from the wrong end would go unseen.
#[inline(always)]
fn popped(sum: u64, entry: (u64, u64)) -> u64 {
    owned(sum.rotate_left(1), entry)
}

#[inline(always)]
fn entry(sum: u64, (key, value): (&u64, &u64)) -> u64 {
    owned(sum, (*key, *value))
}

#[inline(always)]
fn found(sum: u64, answer: Option<(&u64, &u64)>) -> u64 {
    add(sum, answer.map(|answer| entry(0, answer)))
}

#[inline(always)]
fn total<'a>(numbers: impl Iterator<Item = &'a u64>) -> u64 {
    numbers.fold(0, |sum, number| sum.wrapping_add(*number))
}

/// A key as a time or a delay, small enough to add up.
fn ticks(key: &u64) -> u64 {
    key >> 16
}

macro_rules! run {
    ($name:ident, $map:ident, $set:ident) => {
        /// Runs a round on the `full` maps, or on maps from `new`.
        pub fn $name(
            round: &Round<u64>,
            full: &mut [$map<u64, u64>],
            new: fn() -> $map<u64, u64>,
        ) -> Score {
            use Workload::*;
            type M = $map<u64, u64>;
            type S = $set<u64>;

            let start = |job| filled::<u64, M>(round.start(job));
            let change = |work| round.change(&start, work, M::contents);
            let both = |maps: &[M; 2]| chain(maps[0].contents(), maps[1].contents());
            // What goes into the second map is read back and dropped after the clock has stopped.
            let with_spare = |work| round.change(&|job| [start(job), new()], work, both);
            let set = |keys: &[u64]| {
                let mut set = S::new();
                keys.iter().for_each(|&key| _ = set.insert(key));
                set
            };
            let sets = |job| [round.start(job), round.keys(job)].map(set);
            let members = |sets: &[S; 2]| sets.iter().flatten().copied().fold(0, chain);
            let algebra = |work| round.change(&sets, work, members);

            match round.workload {
                ScanBack => round.visit(full, |map| map.iter().rev().fold(0, entry)),
                ScanMut => round.visit(full, |map| {
                    // The compiler cannot see that the values stay as they are.
                    let zero = black_box(0);
                    map.iter_mut().fold(0, |sum, (key, value)| {
                        *value ^= zero;
                        entry(sum, (key, value))
                    })
                }),
                Keys => round.visit(full, |map| total(map.keys())),
                Values => round.visit(full, |map| total(map.values())),
                First => round.visit(full, |map| found(0, map.first_key_value())),
                Last => round.visit(full, |map| found(0, map.last_key_value())),
                IterNext => round.visit(full, |map| found(0, map.iter().next())),
                Ceiling => round.query(full, &|map, job| {
                    let keys = round.keys(job).iter();
                    keys.fold(0, |sum, &key| found(sum, map.range(key..).next()))
                }),
                Floor => round.query(full, &|map, job| {
                    let keys = round.keys(job).iter();
                    keys.fold(0, |sum, &key| found(sum, map.range(..=key).next_back()))
                }),
                Entry => change(|map, keys| {
                    numbered(keys).for_each(|(key, value)| *map.entry(key).or_insert(0) += value);
                    0
                }),
                PopFirst => change(|map, _| iter::from_fn(|| map.pop_first()).fold(0, popped)),
                PopLast => change(|map, _| iter::from_fn(|| map.pop_last()).fold(0, popped)),
                IntoIter => change(|map, _| mem::take(map).into_iter().fold(0, owned)),
                Timers => round.change(
                    &|job| filled(&Vec::from_iter(round.start(job).iter().map(ticks))),
                    |map: &mut M, delays| {
                        delays.iter().fold(0, |sum, delay| {
                            let (now, timer) = map.pop_first().unwrap_or_default();
                            map.insert(now.wrapping_add(ticks(delay)), timer);
                            popped(sum, (now, timer))
                        })
                    },
                    M::contents,
                ),
                Collect => change(|map, keys| {
                    *map = keys.drain(..).zip(1..).collect();
                    0
                }),
                Extend => change(|map, keys| {
                    map.extend(keys.drain(..).zip(1_u64..));
                    0
                }),
                Retain => change(|map, _| {
                    map.retain(|_, value| *value % 2 == 1);
                    0
                }),
                SplitFirst => change(|map, cuts| {
                    cuts.iter().fold(0, |sum, cut| {
                        let rest = map.split_off(cut);
                        mem::replace(map, rest).iter().fold(sum, entry)
                    })
                }),
                SplitAppend => change(|map, cuts| {
                    let mut rest = map.split_off(&cuts[0]);
                    let moved = rest.len();
                    map.append(&mut rest);
                    moved as u64
                }),
                SplitMiddle => with_spare(|[map, rest], cuts| {
                    *rest = map.split_off(&cuts[0]);
                    0
                }),
                Clone => with_spare(|[map, copy], _| {
                    *copy = map.clone();
                    0
                }),
                Eq => round.change(
                    &|job| {
                        // The same entries in another order, so that the maps differ in shape.
                        let mut twin = new();
                        for (at, &key) in round.start(job).iter().enumerate().rev() {
                            twin.insert(key, at as u64 + 1);
                        }
                        [start(job), twin]
                    },
                    |[map, twin], _| u64::from(map == twin),
                    both,
                ),
                Union => algebra(|[a, b], _| total(a.union(b))),
                Intersection => algebra(|[a, b], _| total(a.intersection(b))),
                Difference => algebra(|[a, b], _| total(a.difference(b))),
                SymmetricDifference => algebra(|[a, b], _| total(a.symmetric_difference(b))),
                Subset => algebra(|[a, b], _| u64::from(b.is_subset(a))),
                SetMemory => round.weigh(
                    0,
                    &|keys| {
                        let mut set = $set::new();
                        for &key in keys {
                            // Two keys may share their low half.
                            let mut member = key as u32;
                            while !set.insert(member) {
                                member = member.wrapping_mul(0x9e37_79b9).wrapping_add(1);
                            }
                        }
                        set
                    },
                    |set| set.iter().map(|&member| member.into()).fold(0, chain),
                ),
                _ => ordered::run(round, full, new),
            }
        }
    };
}

run!(run_ours, CoBTreeMap, CoBTreeSet);
run!(run_std, BTreeMap, BTreeSet);
