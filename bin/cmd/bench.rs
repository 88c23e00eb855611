//! `bench`: races `BTreeMap`, or counts block transfers. It leaves the session's data alone.

use std::path::{Path, PathBuf};

use clap::{ValueEnum, ValueHint};

use super::destination::Destination;
use crate::bench::keys::{Keys, Kind, RaceKey};
use crate::bench::race::Plan;
use crate::bench::report::Report;
use crate::bench::transfers::{self, Experiment};
use crate::bench::workload::Workload;
use crate::bench::{MAX_SIZE, require_memory};
use crate::db::Db;
use crate::error::{Error, Result};
use crate::key::{Key, KeyKind, Text};
use crate::load::{self, Batches};
use crate::output::Output;
use crate::progress::Progress;
use crate::quantity::{count_in, grouped, parse_count, several};

const SIZES: [u64; 4] = [1000, 10_000, 100_000, 1_000_000];
const BLOCKS: [u64; 6] = [64, 512, 4 << 10, 32 << 10, 256 << 10, 2 << 20];

#[derive(Debug, clap::Args)]
#[command(
    mut_arg("version_by", |arg| arg.hide(true)),
    mut_arg("version_order", |arg| arg.hide(true))
)]
pub struct Args {
    /// Race on this file's keys, read as `load` reads them; `-` is stdin
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// Entries in the map [default: 1k,10k,100k,1m; all of FILE; 1m with --transfers]
    #[arg(long, alias = "size", value_name = "N,…", value_delimiter = ',', value_parser = count_in(1..=MAX_SIZE))]
    sizes: Vec<u64>,
    /// What to measure [default: everything]
    #[arg(long, alias = "workload", value_name = "NAME,…", value_delimiter = ',')]
    workloads: Vec<Workload>,
    /// The keys to generate [default: int]
    #[arg(
        long,
        alias = "kind",
        value_name = "KIND,…",
        value_delimiter = ',',
        conflicts_with = "file"
    )]
    kinds: Vec<Kind>,
    /// How often each map runs each workload
    #[arg(long, value_name = "N", default_value = "5", value_parser = count_in(1..=1000))]
    rounds: u64,
    /// Operations in a round [default: 500k; 10k with --transfers]
    #[arg(long, value_name = "N", value_parser = count_in(1..=100_000_000))]
    ops: Option<u64>,
    /// The same seed gives the same keys and queries
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also draw a chart; `-` prints it instead of the figures
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    svg: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Block transfers")]
    simulation: Simulation,
    #[command(flatten, next_help_heading = "Reading FILE")]
    options: load::Options,
}

#[derive(Debug, clap::Args)]
struct Simulation {
    /// Count block transfers in a simulated cache, instead of racing
    #[arg(long, conflicts_with_all = ["file", "workloads", "kinds", "rounds"])]
    transfers: bool,
    /// Block sizes in bytes, powers of two [default: 64,512,4k,32k,256k,2m]
    #[arg(long, value_name = "B,…", value_delimiter = ',', requires = "transfers", value_parser = block_bytes)]
    blocks: Vec<u64>,
    /// How many blocks the cache holds
    #[arg(long, value_name = "N", default_value = "64", requires = "transfers", value_parser = count_in(1..=4096))]
    cache: u64,
    /// Keep the cache's blocks from one operation to the next
    #[arg(long, requires = "transfers")]
    warm: bool,
}

/// Reads `64`, `4k` or `2MiB`.
fn block_bytes(text: &str) -> Result<u64, &'static str> {
    let lower = text.to_ascii_lowercase();
    let number = lower.trim_end_matches('b').trim_end_matches('i');
    let (digits, unit) = [('k', 1 << 10), ('m', 1 << 20), ('g', 1 << 30)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((number.strip_suffix(suffix)?, unit)))
        .unwrap_or((number, 1));
    let bytes = parse_count(digits).ok().and_then(|n| n.checked_mul(unit));
    (bytes.filter(|bytes| bytes.is_power_of_two() && (32..=1 << 30).contains(bytes)))
        .ok_or("give a power of two from 32 to 1g, such as 64, 4k or 2m")
}

/// What was asked for, or else `default`: ascending, and without repeats.
fn chosen<T: Ord + Copy>(asked: &[T], default: &[T]) -> Vec<T> {
    let mut all = if asked.is_empty() { default } else { asked }.to_vec();
    all.sort();
    all.dedup();
    all
}

impl Args {
    pub fn reads_stdin(&self) -> bool {
        self.file.as_deref().is_some_and(super::load::is_stdin)
    }

    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        self.measure(K::KIND, db.store_path(), out)
    }

    fn measure(&self, kind: KeyKind, store: Option<&Path>, out: &mut Output) -> Result<()> {
        if self.file.is_none() && self.options != load::Options::default() {
            return Err(Error::usage("the options for reading a file need a FILE"));
        }
        if self.options.version_by.is_some() {
            return Err(Error::usage("--version-by has no meaning for bench"));
        }
        let picture = self.svg.as_deref();
        picture.map_or(Ok(()), |file| Destination::probe(file, store))?;
        let prints = !picture.is_some_and(super::export::is_stdout);
        if cfg!(debug_assertions) && !self.simulation.transfers {
            out.note("this is a debug build, so its times mean little; build with --release");
            out.flush()?;
        }
        let chart = match (&self.file, kind) {
            _ if self.simulation.transfers => self.count_transfers(prints, out),
            (None, _) => self.race_generated(prints, out),
            (Some(file), KeyKind::Int) => self.race_file::<i64>(file, prints, out),
            (Some(file), KeyKind::Text) => self.race_file::<Text>(file, prints, out),
        }?;
        picture.map_or(Ok(()), |file| {
            Destination::create(file, store)?.draw(&chart, out)
        })
    }

    /// The plan for a race of up to `size` keys of `key_bytes` each, if there is memory for it.
    fn plan(&self, size: u64, key_bytes: u64) -> Result<Plan> {
        let operations = self.ops.unwrap_or(500_000);
        // The keys stand in several lists and in both maps.
        let bytes = size * (key_bytes * 9 + 24) + operations * key_bytes * 2;
        require_memory(&format!("a race of {} entries", grouped(size)), bytes)?;
        Ok(Plan {
            workloads: chosen(&self.workloads, Workload::value_variants()),
            rounds: self.rounds as usize,
            operations: operations as usize,
            seed: self.seed,
        })
    }

    fn race_generated(&self, prints: bool, out: &mut Output) -> Result<String> {
        let (sizes, kinds) = (
            chosen(&self.sizes, &SIZES),
            chosen(&self.kinds, &[Kind::Int]),
        );
        let plan = self.plan(sizes[sizes.len() - 1], kinds[kinds.len() - 1].key_bytes())?;
        let mut report = Report::new(out, prints, &plan);
        for kind in kinds {
            for size in sizes.iter().map(|&size| size as usize) {
                report.begin(kind.name(), size)?;
                let (rng, prefixed) = (&mut plan.rng(0), kind == Kind::Prefixed);
                match kind {
                    Kind::Int => plan.race(&Keys::integers(size, rng)?, &mut report),
                    _ => plan.race(&Keys::words(size, prefixed, rng)?, &mut report),
                }?;
            }
        }
        report.finish()
    }

    fn race_file<K: Key + RaceKey>(
        &self,
        file: &Path,
        prints: bool,
        out: &mut Output,
    ) -> Result<String> {
        let name = file.display();
        let progress = Progress::new(out);
        let (batches, read) = super::load::read_file::<K>(file, &self.options, out, &progress)?;
        drop(progress);
        let Batches::One(entries) = batches else {
            unreachable!("--version-by was refused");
        };
        let all: Vec<K> = entries.map(|(key, _)| key).collect();
        let count = several(all.len(), "key", "keys");
        out.note(format_args!("read {name} as {}", read.summary(&count)));
        out.flush()?;

        let sizes = chosen(&self.sizes, &[all.len() as u64]);
        let largest = sizes[sizes.len() - 1];
        if all.is_empty() {
            return Err(Error::data(format_args!("{name} has no keys to race on")));
        } else if largest > all.len() as u64 {
            return Err(Error::usage(format_args!(
                "--sizes asks for {} keys, and {name} has {count}",
                grouped(largest)
            )));
        }
        let owned: usize = all.iter().map(K::heap_bytes).sum();
        let plan = self.plan(largest, (size_of::<K>() + owned / all.len()) as u64)?;
        let mut report = Report::new(out, prints, &plan);
        for size in sizes.into_iter().map(|size| size as usize) {
            report.begin(K::KIND.name(), size)?;
            plan.race(&Keys::sample(&all, size, &mut plan.rng(0)), &mut report)?;
        }
        report.finish()
    }

    fn count_transfers(&self, prints: bool, out: &mut Output) -> Result<String> {
        let sizes = chosen(&self.sizes, &[1_000_000]);
        if sizes[0] < transfers::MIN_SIZE {
            return Err(Error::usage(format_args!(
                "--transfers needs at least {} entries; a smaller map has no index to trace",
                transfers::MIN_SIZE
            )));
        }
        let experiment = Experiment {
            blocks: chosen(&self.simulation.blocks, &BLOCKS),
            capacity: self.simulation.cache as usize,
            warm: self.simulation.warm,
            operations: self.ops.unwrap_or(10_000) as usize,
            seed: self.seed,
        };
        let largest = sizes[sizes.len() - 1];
        let bytes = 100 * largest + 16 * experiment.operations as u64;
        require_memory(&format!("tracing {} entries", grouped(largest)), bytes)?;
        let (progress, mut tables) = (Progress::new(out), Vec::new());
        for size in sizes {
            tables.extend(experiment.run(size as usize, &progress)?);
        }
        drop(progress);
        if prints {
            transfers::print(&experiment, &tables, out)?;
        }
        Ok(transfers::chart(&experiment, &tables))
    }
}
