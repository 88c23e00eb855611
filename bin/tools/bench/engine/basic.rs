//! The timed code of the workloads that every kind of key has.
//!
//! Each loop is a function of its own, so that one's code does not shape another's.

use super::clock::Score;
use super::keys::RaceKey;
use super::maps::{Map, add, add_entry};
use super::round::Round;
use super::workload::Workload;
use crate::interrupt;

/// Runs a round on the `full` maps, or on maps from `new`.
pub fn run<K: RaceKey, M: Map<K>>(round: &Round<K>, full: &mut [M], new: fn() -> M) -> Score {
    let change = |work| round.change(&|job| new().with(round.start(job)), work, M::contents);
    let weigh = |extra| round.weigh(extra, &|keys| new().with(keys), M::contents);
    match round.workload {
        Workload::Get | Workload::Miss => round.query(full, &|map, job| get(map, round.keys(job))),
        Workload::Scan => round.visit(full, |map| map.entries().fold(0, add_entry::<K>)),
        Workload::Insert | Workload::Ascending | Workload::Descending => change(M::insert_each),
        Workload::Remove => change(|map, keys| remove(map, keys)),
        Workload::Memory => weigh(0),
        Workload::Footprint => weigh(size_of::<M>()),
        other => unreachable!("{other:?} is of a higher tier"),
    }
}

#[inline(never)]
fn get<K: RaceKey, M: Map<K>>(map: &M, keys: &[K]) -> u64 {
    keys.iter().fold(0, |sum, key| add(sum, map.get(key)))
}

#[inline(never)]
fn remove<K: RaceKey, M: Map<K>>(map: &mut M, keys: &[K]) -> u64 {
    let keys = keys.iter().take_while(|_| !interrupt::requested());
    keys.fold(0, |sum, key| add(sum, remove_one(map, key)))
}

/// The answer includes the key, since the values of any map that is emptied have the same sum.
#[inline(always)]
pub fn remove_one<K: RaceKey, M: Map<K>>(map: &mut M, key: &K) -> Option<u64> {
    map.remove(key).map(|value| value ^ key.digest())
}
