//! The input of one round, which is made before any map sees it.
//!
//! It is drawn afresh for each round, so neither a cache nor a branch predictor has seen it. One
//! small map would still be learnt, so a round is spread over several, with keys of their own.

use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::keys::{Keys, shuffled};
use super::workload::Workload;

/// The most visits to maps that are drawn. A longer round repeats them.
const PICKS: usize = 1 << 16;
/// The entries in a short range, and in a cut from the front.
const FEW: usize = 3;

/// How many maps of `size` entries share a round: few enough to stay in the cache together.
pub fn maps_of(size: usize) -> usize {
    (8192 / size).clamp(1, 512)
}

/// Stands for a key while a round is drawn, so that the drawing is compiled once for all types.
type Place = u32;

#[derive(Clone, Copy)]
pub enum Action {
    Get,
    Insert,
    Remove,
}

/// A round is a list of jobs. Job `n` works on a new map, or on full map `n` modulo their number.
pub struct Round<K> {
    pub workload: Workload,
    /// The entries of one map.
    pub size: usize,
    pub jobs: usize,
    /// What a cost is divided by.
    pub operations: usize,
    /// Which full maps to visit, where a job is a visit that takes no key.
    pub picks: Vec<u16>,
    // Each job has an equal share of each of these lists.
    start: Vec<K>,
    keys: Vec<K>,
    actions: Vec<Action>,
}

impl<K> Round<K> {
    fn share<'a, T>(&self, list: &'a [T], job: usize) -> &'a [T] {
        let each = list.len() / self.jobs;
        &list[job * each..][..each]
    }

    /// What the job's new map holds before the clock starts, in the order of insertion.
    pub fn start(&self, job: usize) -> &[K] {
        self.share(&self.start, job)
    }

    /// The job's keys in the order of use. A range has two.
    pub fn keys(&self, job: usize) -> &[K] {
        self.share(&self.keys, job)
    }

    /// What a mix does with each key.
    pub fn actions(&self, job: usize) -> &[Action] {
        self.share(&self.actions, job)
    }
}

impl<K: Ord + Clone> Round<K> {
    /// A round of about `wanted` operations, or of one pass over a map if that is more.
    pub fn new(workload: Workload, maps: &[Keys<K>], wanted: usize, rng: &mut StdRng) -> Self {
        let (mut table, mut places) = (Vec::new(), Vec::new());
        for keys in maps {
            places.push(list(keys, &mut table));
        }
        let drawn = Round::draw(workload, &places, wanted, rng);
        // Cloned in the order of use, so that what the keys own lies in that order too.
        let look_up = |places: &[Place]| {
            places
                .iter()
                .map(|&at| table[at as usize].clone())
                .collect()
        };
        Self {
            workload,
            size: drawn.size,
            jobs: drawn.jobs,
            operations: drawn.operations,
            picks: drawn.picks,
            start: look_up(&drawn.start),
            keys: look_up(&drawn.keys),
            actions: drawn.actions,
        }
    }
}

/// Adds a map's keys to `table` in ascending order, and returns their places there.
fn list<'a, K: Ord>(keys: &'a Keys<K>, table: &mut Vec<&'a K>) -> Keys<Place> {
    let (mut present, mut absent) = (Vec::new(), Vec::new());
    loop {
        let (key, places) = match (
            keys.present.get(present.len()),
            keys.absent.get(absent.len()),
        ) {
            (Some(key), other) if other.is_none_or(|other| key < other) => (key, &mut present),
            (_, Some(key)) => (key, &mut absent),
            _ => return Keys { present, absent },
        };
        places.push(table.len() as Place);
        table.push(key);
    }
}

impl Round<Place> {
    fn draw(workload: Workload, maps: &[Keys<Place>], wanted: usize, rng: &mut StdRng) -> Self {
        let mut round = Self {
            workload,
            size: maps[0].present.len(),
            jobs: 0,
            operations: 0,
            picks: Vec::new(),
            start: Vec::new(),
            keys: Vec::new(),
            actions: Vec::new(),
        };
        match workload {
            Workload::First | Workload::Last | Workload::IterNext => {
                round.add_visits(maps.len(), 10 * wanted, 1, rng);
            }
            _ if workload.is_scan() => round.add_visits(maps.len(), 10 * wanted, round.size, rng),
            Workload::Range => round.add_queries(maps, wanted.div_ceil(10), rng),
            _ if workload.needs_full_map() => round.add_queries(maps, wanted, rng),
            _ if workload.counts_bytes() => maps.iter().for_each(|keys| round.add_map(keys, rng)),
            _ => (maps.iter().cycle().take(wanted.div_ceil(round.size)))
                .for_each(|keys| round.add_map(keys, rng)),
        }
        round
    }

    fn add_visits(&mut self, maps: usize, wanted: usize, each: usize, rng: &mut StdRng) {
        self.jobs = wanted.div_ceil(each);
        self.operations = self.jobs * each;
        // Ctrl-C is seen between passes over the picks, so a pass may not be long.
        let picks = self.jobs.min(PICKS).min((16 * PICKS).div_ceil(each));
        (self.picks).extend((0..picks).map(|_| rng.random_range(0..maps) as u16));
    }

    fn add_queries(&mut self, maps: &[Keys<Place>], wanted: usize, rng: &mut StdRng) {
        let longest = if maps.len() == 1 { 1 << 14 } else { 512 };
        self.jobs = wanted.div_ceil(longest);
        let each = wanted.div_ceil(self.jobs);
        self.operations = self.jobs * each;
        for keys in maps.iter().cycle().take(self.jobs) {
            (0..each).for_each(|_| self.add_query(keys, rng));
        }
    }

    fn add_query(&mut self, Keys { present, absent }: &Keys<Place>, rng: &mut StdRng) {
        let from = match self.workload {
            Workload::Range | Workload::ShortRange => {
                let len = if self.workload == Workload::Range {
                    100
                } else {
                    FEW
                };
                let first = rng.random_range(0..self.size.saturating_sub(len).max(1));
                let end = (first + len).min(self.size - 1);
                return self.keys.extend([first, end].map(|at| present[at]));
            }
            Workload::Miss => absent,
            // Half of a mix's keys are in the map, so it keeps its size.
            Workload::Mix | Workload::Ceiling | Workload::Floor if rng.random() => absent,
            _ => present,
        };
        self.keys.extend(from.choose(rng).copied());
        if self.workload == Workload::Mix {
            let odds = [Action::Get, Action::Get, Action::Insert, Action::Remove];
            self.actions.extend(odds.choose(rng));
        }
    }

    fn add_map(&mut self, Keys { present, absent }: &Keys<Place>, rng: &mut StdRng) {
        use Workload::*;
        let size = self.size;
        let mut any_order = |keys: &[Place]| shuffled(keys, rng);
        let (start, keys) = match self.workload {
            Ascending | Build => (Vec::new(), present.clone()),
            Descending => (Vec::new(), present.iter().rev().copied().collect()),
            Queue => {
                let mut start = [&present[..], absent].concat();
                start.sort();
                let later = start.split_off(size);
                (start, later)
            }
            Entry => {
                let draws = (0..size).filter_map(|_| present.choose(rng).copied());
                (Vec::new(), draws.collect())
            }
            Remove | MedianRemove | TailRemove | SlowestRemove | Timers => {
                (any_order(present), any_order(present))
            }
            PopFirst | PopLast | Retain | Clone | Eq | IntoIter => (any_order(present), Vec::new()),
            Extend => (any_order(present), any_order(absent)),
            SplitMiddle | SplitAppend => (any_order(present), vec![present[size / 2]]),
            SplitFirst => {
                // At most half of the map goes, so it stays near its size.
                let cuts = 1..=(size / (2 * FEW)).clamp(1, 1000);
                let at = cuts.map(|cut| present[(cut * FEW).min(size - 1)]);
                (any_order(present), at.collect())
            }
            workload if workload.is_algebra() => {
                let mut other = any_order(present);
                other.truncate(size.div_ceil(2));
                if workload != Subset {
                    other.extend(any_order(absent).into_iter().take(size / 2));
                }
                (any_order(present), any_order(&other))
            }
            _ => (Vec::new(), any_order(present)),
        };
        self.jobs += 1;
        self.operations += match self.workload {
            SplitFirst | SplitMiddle | SplitAppend => keys.len(),
            Lifetime | Footprint => 1,
            _ => size,
        };
        self.start.extend(start);
        self.keys.extend(keys);
    }
}
