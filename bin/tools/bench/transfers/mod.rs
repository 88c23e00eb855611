//! Counts the block transfers of real operations, by playing the addresses that they touch into
//! simulated caches. Every block size sees the same trace, since the structures know of none.

mod cache;
mod report;
mod rivals;
mod table;

use corobts::internals::{
    Access, IndexView, Probe, Recording, key_index, persistent_read, record, traced, versioned_scan,
};
use corobts::tree::Epsilon;
use corobts::{CoBTreeMap, PersistentArray, VersionedMap};
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use super::engine::keys::Keys;
use super::engine::workload::filled;
use crate::error::Result;
use crate::interrupt;
use crate::output::{Progress, Unit};
use cache::Cache;
pub use report::{chart, print};
use rivals::{BreadthFirst, Map, SortedArray};
pub use table::Experiment;
use table::{Operation, SCAN_LEN, Structure, Table};

/// A smaller map would be a single bucket, with nothing to trace.
pub const MIN_SIZE: u64 = 100;
/// A cache for each block size.
struct Meter {
    caches: Vec<Cache>,
    warm: bool,
    operations: u64,
}

impl Meter {
    fn play(&mut self, trace: &[Access]) {
        self.operations += 1;
        for cache in &mut self.caches {
            if !self.warm {
                cache.empty();
            }
            trace.iter().for_each(|&access| cache.touch(access));
        }
    }

    fn means(&self) -> Vec<f64> {
        let mean = |cache: &Cache| cache.transfers() as f64 / self.operations as f64;
        self.caches.iter().map(mean).collect()
    }
}

fn trace<R>(work: impl FnOnce() -> R) -> Vec<Access> {
    record(work).1
}

/// The vertices on the way to `key`, in a dictionary with any values.
fn descent<V>(map: &CoBTreeMap<i64, V>, key: i64) -> Vec<Access> {
    let Some(index) = IndexView::of(map) else {
        return Vec::new();
    };
    let (len, mut cell) = (IndexView::<i64, V>::CELL_BYTES, 0);
    let visit = |child: usize| {
        let address = index.address() + cell * len;
        let next = index
            .vertex(cell)
            .and_then(|vertex| vertex.children.get(child).copied());
        cell = next.unwrap_or(cell);
        Access { address, len }
    };
    index
        .search(&key)
        .iter()
        .map(|step| step.child)
        .map(visit)
        .collect()
}

/// One experiment at one size.
struct Trial<'a> {
    experiment: &'a Experiment,
    size: usize,
    progress: &'a Progress,
    tables: Vec<Table>,
}

impl Experiment {
    pub fn run(&self, size: usize, progress: &Progress) -> Result<Vec<Table>> {
        let mut trial = Trial {
            experiment: self,
            size,
            progress,
            tables: Vec::new(),
        };
        trial.dictionary()?;
        trial.persistent_array(Structure::HalfEpsilon, Epsilon::HALF)?;
        let quarter = Epsilon::new(0.25).expect("it is at most a half");
        trial.persistent_array(Structure::QuarterEpsilon, quarter)?;
        trial.versioned_map()?;
        for table in &mut trial.tables {
            let yardsticks = self.blocks.iter().map(|&bytes| table.yardstick(bytes));
            let column = (Structure::Yardstick, yardsticks.collect());
            table.columns.push(column);
        }
        Ok(trial.tables)
    }
}

impl Trial<'_> {
    /// Adds a column: the mean over `inputs` of the transfers in `trace_of` each.
    fn measure<T: Copy>(
        &mut self,
        (operation, structure): (Operation, Structure),
        inputs: &[T],
        trace_of: &mut dyn FnMut(T) -> Vec<Access>,
    ) -> Result<()> {
        let Experiment {
            blocks,
            capacity,
            warm,
            ..
        } = self.experiment;
        let caches = blocks
            .iter()
            .map(|&bytes| Cache::new(bytes as usize, *capacity));
        let mut meter = Meter {
            caches: caches.collect(),
            warm: *warm,
            operations: 0,
        };
        for (done, &input) in inputs.iter().enumerate() {
            self.advance(operation.name(), done, inputs.len())?;
            meter.play(&trace_of(input));
        }
        let column = (structure, meter.means());
        match self.tables.iter_mut().find(|t| t.operation == operation) {
            Some(table) => table.columns.push(column),
            None => self.tables.push(Table {
                size: self.size,
                operation,
                columns: vec![column],
            }),
        }
        Ok(())
    }

    fn advance(&self, stage: &'static str, done: usize, total: usize) -> Result<()> {
        if done.is_multiple_of(256) {
            (self.progress).show(stage, Unit::Rows, done as u64, Some(total as u64));
        }
        interrupt::check()
    }

    fn dictionary(&mut self) -> Result<()> {
        let (size, operations) = (self.size, self.experiment.operations);
        let rng = &mut StdRng::seed_from_u64(self.experiment.seed);
        let keys = Keys::integers(size, rng)?;
        let mut map: Map = filled(&keys.shuffled(rng));
        traced::add_index(&mut map);
        let array = SortedArray(map.iter().map(|(&key, &value)| (key, value)).collect());
        let breadth_first = BreadthFirst::of(&map);

        let mut scans = Vec::new();
        for operation in [Operation::Search, Operation::Scan] {
            let limit = if operation == Operation::Scan {
                SCAN_LEN
            } else {
                0
            };
            let starts = &keys.present[..size.saturating_sub(limit).max(1)];
            let draw = |_| *starts.choose(rng).expect("not empty");
            let wanted = operations.div_ceil(if limit > 0 { 10 } else { 1 });
            let queries: Vec<i64> = (0..wanted).map(draw).collect();
            let mut in_map = |key| match limit {
                0 => trace(|| traced::get(&map, &key)),
                _ => trace(|| traced::scan(&map, &key, limit)),
            };
            self.measure((operation, Structure::Veb), &queries, &mut in_map)?;
            self.measure((operation, Structure::BreadthFirst), &queries, &mut |key| {
                let accesses = in_map(key).into_iter();
                accesses.map(|at| breadth_first.translate(at)).collect()
            })?;
            self.measure((operation, Structure::SortedArray), &queries, &mut |key| {
                trace(|| array.scan(key, limit))
            })?;
            scans = queries;
        }

        // New keys come in and old ones go, so neither finds its bucket just used. The map ends at
        // its first size, having grown by at most a quarter.
        for (operation, mut queries) in [
            (Operation::Insert, keys.absent),
            (Operation::Remove, keys.present),
        ] {
            let (queries, _) = queries.partial_shuffle(rng, operations.min(size / 4));
            self.measure(
                (operation, Structure::Veb),
                queries,
                &mut |key| match operation {
                    Operation::Insert => trace(|| traced::insert(&mut map, key, 0)),
                    _ => trace(|| traced::remove(&mut map, &key)),
                },
            )?;
            self.measure((operation, Structure::SortedArray), queries, &mut |key| {
                trace(|| array.scan(key, usize::MAX))
            })?;
        }

        map.shrink_to_fit();
        traced::add_index(&mut map);
        self.measure((Operation::Scan, Structure::Shrunk), &scans, &mut |key| {
            trace(|| traced::scan(&map, &key, SCAN_LEN))
        })
    }

    /// Reads the past of an array of `size` cells after as many random writes.
    fn persistent_array(&mut self, structure: Structure, epsilon: Epsilon) -> Result<()> {
        let (size, operations) = (self.size, self.experiment.operations);
        let rng = &mut StdRng::seed_from_u64(self.experiment.seed);
        let mut array = PersistentArray::with_epsilon(size, 0_u64, epsilon);
        for done in 0..size {
            self.advance("writing versions", done, size)?;
            array.set(rng.random_range(0..size), done as u64);
        }
        for (operation, len, wanted) in [
            (Operation::PastRead, 1, operations),
            (
                Operation::PastScan,
                SCAN_LEN.min(size),
                operations.div_ceil(10),
            ),
        ] {
            // The newest version is left out: it is read from a plain array.
            let draw = |_| {
                (
                    rng.random_range(0..array.version()),
                    rng.random_range(0..=size - len),
                )
            };
            let queries: Vec<(u64, usize)> = (0..wanted).map(draw).collect();
            self.measure((operation, structure), &queries, &mut |(version, first)| {
                let view = array.at(version).expect("no version was forgotten");
                let read = |cell| persistent_read::<Recording, _>(&view, cell);
                trace(|| (first..first + len).filter_map(read).count())
            })?;
        }
        Ok(())
    }

    /// Scans the past of a map whose `size` keys came in random order, after as many random writes.
    fn versioned_map(&mut self) -> Result<()> {
        let (size, operations) = (self.size, self.experiment.operations);
        let rng = &mut StdRng::seed_from_u64(self.experiment.seed);
        let keys = Keys::integers(size, rng)?;
        let (mut map, mut arrivals) = (VersionedMap::new(), keys.shuffled(rng));
        for done in 0..2 * size {
            self.advance("writing versions", done, 2 * size)?;
            let any = || keys.present[rng.random_range(0..size)];
            map.insert(arrivals.pop().unwrap_or_else(any), done as u64);
        }
        let len = SCAN_LEN.min(size);
        let draw = |_| {
            let version = rng.random_range(size as u64..map.version());
            (version, keys.present[rng.random_range(0..=size - len)])
        };
        let queries = Vec::from_iter((0..operations.div_ceil(10)).map(draw));
        for structure in [Structure::Versioned, Structure::VersionedValues] {
            let read = |(key, value): (&i64, &u64)| {
                if structure == Structure::VersionedValues {
                    Recording::touch(key);
                    Recording::touch(value);
                }
            };
            self.measure(
                (Operation::PastScan, structure),
                &queries,
                &mut |(version, first)| {
                    let past = map.at(version).expect("no version was forgotten");
                    let mut accesses = descent(key_index(&map), first);
                    accesses.extend(trace(|| {
                        versioned_scan(past, &first).take(len).for_each(read)
                    }));
                    accesses
                },
            )?;
        }
        Ok(())
    }
}
