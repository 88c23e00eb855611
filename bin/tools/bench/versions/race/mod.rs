//! The race of versions: contenders take turns at writing one history and at reading its past, and
//! their checksums must agree.
//!
//! The race against other crates compiles this folder too, so it uses nothing but the engine.

pub mod contender;
pub mod history;
pub mod table;

use std::hint::black_box;
use std::ops::Range;
use std::time::{Duration, Instant};

use corobts::VersionedMap;
use rand::Rng;
use rand::rngs::StdRng;

use super::super::engine::clock::held_bytes;
use super::super::engine::keys::{RaceKey, distinct, shuffled};
use super::super::engine::maps::chain;
use super::super::engine::race::Plan;
use super::super::engine::stopped::{Stopped, check_interrupt};
use super::super::engine::turns::{Costs, take_turns};
use contender::{Contender, Lists, RANGE, Read};
use history::{History, Write, survivors};
use table::Row;

/// The slices of a history, on each of which every contender has a turn.
const TURNS: usize = 25;
/// The writes that are timed at once, so that reading the clock does not show. The slowest lap
/// stands for the slowest write.
const LAP: usize = 32;
/// The versions that are read, by the tenths of the history before them.
const AGES: [(&str, usize); 3] = [("early", 1), ("middle", 5), ("late", 9)];

/// How often a race tells of its progress.
pub const STEPS: usize = TURNS + 4 * AGES.len() + 4;

pub type Contenders<K> = Vec<Box<dyn Contender<K>>>;

/// Ours, and then the version lists.
pub fn contenders<K: RaceKey>() -> Contenders<K> {
    vec![Box::new(VersionedMap::new()), Box::new(Lists::new())]
}

pub struct Race<'a, K> {
    plan: &'a Plan,
    rng: StdRng,
    /// In the order of arrival.
    keys: Vec<K>,
    /// How many of them version 1 has.
    loaded: usize,
    writes: Vec<Write>,
    contenders: Contenders<K>,
    progress: &'a mut dyn FnMut(),
}

impl<'a, K: RaceKey> Race<'a, K> {
    pub fn new(
        (history, size): (History, usize),
        plan: &'a Plan,
        draw: fn(&mut StdRng) -> K,
        contenders: Contenders<K>,
        progress: &'a mut dyn FnMut(),
    ) -> Result<Self, Stopped> {
        let mut rng = plan.rng(0);
        let sorted = distinct(history.keys(size), &[], &mut || draw(&mut rng))?;
        let (keys, loaded) = match history.is_loaded() {
            true => (sorted, size),
            false => (shuffled(&sorted, &mut rng), 0),
        };
        Ok(Self {
            plan,
            writes: history.writes(size, &mut rng),
            rng,
            keys,
            loaded,
            contenders,
            progress,
        })
    }

    pub fn run(&mut self) -> Result<Vec<Row>, Stopped> {
        let mut rows = self.write()?;
        let (all, operations) = (self.writes.len(), self.plan.operations);
        for (read, name) in [
            (Read::Scan, "scan"),
            (Read::Range, "range"),
            (Read::Rank, "rank"),
            (Read::Get, "get"),
        ] {
            for (age, tenths) in AGES {
                let writes = (all * tenths).div_ceil(10);
                rows.push(self.read_version(format!("{name}-{age}"), read, writes)?);
            }
        }
        let (keys, newest) = (self.keys.len(), version_after(all));
        let any = |race: &mut Self| {
            let place = race.rng.random_range(0..keys);
            (place, race.rng.random_range(1..=newest))
        };
        rows.push(self.read("get-any".into(), Read::Get, (operations, 1), &any)?);
        let written = |race: &mut Self| {
            let number = race.rng.random_range(0..all);
            (race.writes[number].place(), version_after(number + 1))
        };
        rows.push(self.read("get-written".into(), Read::Get, (operations, 1), &written)?);
        rows.push(self.read_version("get-present".into(), Read::PresentGet, all)?);
        rows.push(self.read_version("scan-present".into(), Read::Scan, all)?);
        Ok(rows)
    }

    /// Writes the history, once.
    fn write(&mut self) -> Result<Vec<Row>, Stopped> {
        let count = self.contenders.len();
        let (mut total, mut slowest) = (vec![Duration::ZERO; count], vec![Duration::ZERO; count]);
        let mut bytes = vec![0_usize; count];
        for contender in &mut self.contenders {
            let loaded = self.keys[..self.loaded].iter().cloned();
            contender.load(loaded.zip((0..).map(|place: u64| !place)).collect());
            check_interrupt()?;
        }
        for turn in 0..TURNS {
            let slice = self.writes.len() * turn / TURNS..self.writes.len() * (turn + 1) / TURNS;
            take_turns(turn, count, |who| {
                let before = held_bytes();
                for mut lap in self.laps(slice.clone()) {
                    let start = Instant::now();
                    self.contenders[who].write_each(&mut lap);
                    let time = start.elapsed();
                    total[who] += time;
                    slowest[who] = slowest[who].max(time);
                }
                bytes[who] = bytes[who].wrapping_add(held_bytes().wrapping_sub(before));
            });
            check_interrupt()?;
            (self.progress)();
        }

        let written = |(write, done): (&Write, usize)| {
            (self.keys[write.place()].clone(), version_after(done))
        };
        let sample = self.writes.iter().zip(1..).step_by(LAP + 1);
        let sample = Vec::from_iter(sample.map(written));
        let sums = self.contenders.iter().map(|contender| {
            let whole = contender.read_each(Read::Scan, &sample[sample.len() - 1..]);
            chain(whole, contender.read_each(Read::Get, &sample))
        });
        let checksum = agreed("write", sums.collect())?;
        let row = |workload: &str, (unit, per), costs: Vec<f64>| Row {
            workload: workload.into(),
            unit,
            per,
            costs: Costs(vec![costs]),
            checksum,
        };
        let versions = self.writes.len() as f64;
        let each = total.into_iter().map(|time| nanoseconds(time) / versions);
        let slowest = slowest.into_iter().map(nanoseconds);
        let bytes = bytes
            .into_iter()
            .map(|bytes| bytes.max(1) as f64 / versions);
        Ok(vec![
            row("write", ("ns", "a write"), each.collect()),
            row("slowest-write", ("ns", "at most"), slowest.collect()),
            row("memory", ("bytes", "a version"), bytes.collect()),
        ])
    }

    /// Some of the writes, with keys of their own. A value is the number of its version.
    fn laps(&self, numbers: Range<usize>) -> Vec<Vec<(K, Option<u64>)>> {
        let write = |number: usize| {
            let write = self.writes[number];
            let value = matches!(write, Write::Insert(_)).then_some(version_after(number + 1));
            (self.keys[write.place()].clone(), value)
        };
        let lap = |first: usize| (first..numbers.end.min(first + LAP)).map(write).collect();
        numbers.clone().step_by(LAP).map(lap).collect()
    }

    /// Reads the version after so many writes, at random keys that it has.
    fn read_version(&mut self, name: String, read: Read, writes: usize) -> Result<Row, Stopped> {
        let places = survivors(0..self.loaded, &self.writes[..writes]);
        let (operations, len) = (self.plan.operations, places.len());
        // The lists pass every key that there ever was, so they get fewer ranges. But a round starts
        // with a cold cache, and a longer window must share that among as many as a shorter one.
        let passed = (self.keys.len() / len).min(100);
        let work = match read {
            Read::Get | Read::PresentGet => (operations, 1),
            Read::Range => (operations.div_ceil(RANGE / 2 * passed), 1),
            Read::Scan => ((2 * operations).div_ceil(self.keys.len()), len),
            Read::Rank => ((8 * operations).div_ceil(self.keys.len()), 1),
        };
        let query =
            |race: &mut Self| (race.rng.random_range(places.clone()), version_after(writes));
        self.read(name, read, work, &query)
    }

    /// Times rounds of so many queries, which have so many `items` each. `query` draws the place of a
    /// key, and a version.
    fn read(
        &mut self,
        workload: String,
        read: Read,
        (count, items): (usize, usize),
        query: &dyn Fn(&mut Self) -> (usize, u64),
    ) -> Result<Row, Stopped> {
        let (mut costs, mut checksum) = (Vec::new(), 0);
        for round in 0..self.plan.rounds {
            let draw = |_| {
                let (place, version) = query(self);
                (self.keys[place].clone(), version)
            };
            let queries = Vec::from_iter((0..count).map(draw));
            let turns = take_turns(round, self.contenders.len(), |who| {
                let start = Instant::now();
                let sum = black_box(self.contenders[who].read_each(read, black_box(&queries)));
                (nanoseconds(start.elapsed()) / (count * items) as f64, sum)
            });
            check_interrupt()?;
            let (times, sums) = turns.into_iter().unzip();
            checksum = chain(checksum, agreed(&workload, sums)?);
            costs.push(times);
        }
        (self.progress)();
        let per = match read {
            Read::Get | Read::PresentGet => "a get",
            Read::Scan => "an entry",
            Read::Range => "a range",
            Read::Rank => "a rank",
        };
        Ok(Row {
            workload,
            unit: "ns",
            per,
            costs: Costs(costs),
            checksum,
        })
    }
}

fn version_after(writes: usize) -> u64 {
    writes as u64 + 1
}

fn nanoseconds(time: Duration) -> f64 {
    time.as_nanos().max(1) as f64
}

fn agreed(workload: &str, checksums: Vec<u64>) -> Result<u64, Stopped> {
    match checksums.iter().all(|&sum| sum == checksums[0]) {
        true => Ok(checksums[0]),
        false => Err(Stopped::Disagreement(workload.into())),
    }
}
