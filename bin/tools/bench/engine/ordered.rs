//! The timed code of the workloads that integers and text add to the basic ones.

use std::hint::black_box;

use super::basic;
use super::clock::Score;
use super::keys::RaceKey;
use super::maps::{OrderedMap, add, add_entry, numbered};
use super::round::{Action, Round};
use super::workload::Workload;

/// Runs a round on the `full` maps, or on maps from `new`.
pub fn run<K: RaceKey, M: OrderedMap<K>>(
    round: &Round<K>,
    full: &mut [M],
    new: fn() -> M,
) -> Score {
    use Workload::*;
    let prepare = &|job| new().with(round.start(job));
    let change = |work| round.change(prepare, work, M::contents);
    let inserts = |share| round.time_each(share, prepare, insert_one, M::contents);
    let removals = |share| round.time_each(share, prepare, remove_one, M::contents);
    match round.workload {
        Dependent => round.query(full, &|map, job| get_in_turn(map, round.keys(job))),
        GetMany => round.query(full, &|map, job| map.sum_of_many(round.keys(job))),
        Range | ShortRange => round.query(full, &|map, job| ranges(map, round.keys(job))),
        Mix => round.query(full, &|map, job| {
            mix(map, round.keys(job), round.actions(job))
        }),
        ScanFor => round.visit(full, |map| {
            let mut sum = 0;
            for entry in map.entries() {
                sum = add_entry::<K>(sum, entry);
            }
            sum
        }),
        Queue => change(queue),
        Build => change(|map, keys| {
            *map = M::from_sorted(keys.drain(..).zip(1..));
            0
        }),
        Lifetime => change(|_, keys| lifetime::<K, M>(keys)),
        MedianInsert => inserts(0.5),
        MedianRemove => removals(0.5),
        TailInsert => inserts(0.999),
        TailRemove => removals(0.999),
        SlowestInsert => inserts(1.0),
        SlowestRemove => removals(1.0),
        _ => basic::run(round, full, new),
    }
}

#[inline(never)]
fn get_in_turn<K: RaceKey, M: OrderedMap<K>>(map: &M, keys: &[K]) -> u64 {
    // The next key's address is computed from the answers so far, though they do not change it.
    let zero = black_box(0);
    (0..keys.len()).fold(0, |sum, at| {
        add(sum, map.get(&keys[at + (sum as usize & zero)]))
    })
}

#[inline(never)]
fn ranges<K: RaceKey, M: OrderedMap<K>>(map: &M, ends: &[K]) -> u64 {
    let ranges = ends.chunks_exact(2).map(|ends| &ends[0]..&ends[1]);
    ranges.fold(0, |sum, keys| map.between(keys).fold(sum, add_entry::<K>))
}

#[inline(never)]
fn mix<K: RaceKey, M: OrderedMap<K>>(map: &mut M, keys: &[K], actions: &[Action]) -> u64 {
    let steps = keys.iter().zip(actions).zip(1..);
    steps.fold(0, |sum, ((key, action), value)| match action {
        Action::Get => add(sum, map.get(key)),
        Action::Insert => add(sum, map.insert(key.clone(), value)),
        Action::Remove => add(sum, map.remove(key)),
    })
}

#[inline(never)]
fn queue<K: RaceKey, M: OrderedMap<K>>(map: &mut M, keys: &mut Vec<K>) -> u64 {
    numbered(keys).fold(0, |sum, (key, value)| {
        map.insert(key, value);
        map.pop_first()
            .map_or(sum, |entry| add_entry::<K>(sum, entry))
    })
}

fn insert_one<K: RaceKey, M: OrderedMap<K>>(map: &mut M, key: &mut Option<K>, value: u64) -> u64 {
    add(0, key.take().and_then(|key| map.insert(key, value)))
}

fn remove_one<K: RaceKey, M: OrderedMap<K>>(map: &mut M, key: &mut Option<K>, _: u64) -> u64 {
    add(0, key.as_ref().and_then(|key| basic::remove_one(map, key)))
}

#[inline(never)]
fn lifetime<K: RaceKey, M: OrderedMap<K>>(keys: &[K]) -> u64 {
    let mut map = M::default();
    for (key, value) in keys.iter().zip(1..) {
        map.insert(key.clone(), value);
    }
    keys.iter().fold(0, |sum, key| {
        add_entry::<K>(sum, (key, add(0, map.get(key))))
    })
}
