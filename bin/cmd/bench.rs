//! `bench`: races `BTreeMap` or lists of versions, or counts block transfers. It leaves the
//! session's data alone.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::context::Context;
use crate::error::{Error, Result};
use crate::key::{Key, KeyKind, Text};
use crate::load;
use crate::output::{Destination, Format, Output, Progress, is_stdout};
use crate::quantity::{count_in, grouped, parse_count, several};
use crate::tools::bench::engine::chosen;
use crate::tools::bench::engine::kinds::Kind;
use crate::tools::bench::engine::race::Plan;
use crate::tools::bench::engine::recipe::Source;
use crate::tools::bench::engine::workload::Workload;
use crate::tools::bench::grid::Grid;
use crate::tools::bench::schedule::Schedule;
use crate::tools::bench::transfers::{self, Experiment};
use crate::tools::bench::versions::{self, History};
use crate::tools::bench::{MAX_SIZE, report, require_memory};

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
    /// Entries in the map [default: 1k,10k,100k,1m; all of FILE; 500k with --versions; 1m with --transfers]
    #[arg(long, alias = "size", value_name = "N,…", value_delimiter = ',', value_parser = count_in(1..=MAX_SIZE))]
    sizes: Vec<u64>,
    /// What to measure [default: the 14 commonest]
    #[arg(long, alias = "workload", value_name = "NAME,…", value_delimiter = ',')]
    workloads: Vec<Workload>,
    /// The keys to generate, or to make of FILE's [default: int; FILE's own]
    #[arg(long, alias = "kind", value_name = "KIND,…", value_delimiter = ',')]
    kinds: Vec<Kind>,
    /// Race every kind of key and every operation, and show only the ratios
    #[arg(long, conflicts_with = "file")]
    grid: bool,
    /// How often each map runs each workload [default: 5; 3 with --grid]
    #[arg(long, value_name = "N", value_parser = count_in(1..=1000))]
    rounds: Option<u64>,
    /// Operations in a round [default: 500k; 100k with --grid; 200k with --versions; 10k with --transfers]
    #[arg(long, value_name = "N", value_parser = count_in(1..=100_000_000))]
    ops: Option<u64>,
    /// The same seed gives the same keys and queries
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also draw a chart, or the grid as a heat map; `-` prints it instead of the figures
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    svg: Option<PathBuf>,
    /// Race the versioned map against a list of versions for each key
    #[arg(long, help_heading = "Versions", conflicts_with_all = ["file", "workloads", "grid", "svg", "transfers"])]
    versions: bool,
    /// The writes to race on, where N is the size [default: edited,window]
    #[arg(
        long,
        alias = "history",
        value_name = "NAME,…",
        value_delimiter = ',',
        help_heading = "Versions",
        requires = "versions"
    )]
    histories: Vec<History>,
    #[command(flatten, next_help_heading = "Block transfers")]
    simulation: Simulation,
    #[command(flatten, next_help_heading = "Reading FILE")]
    options: load::Options,
}

#[derive(Debug, clap::Args)]
struct Simulation {
    /// Count block transfers in a simulated cache, instead of racing
    #[arg(long, conflicts_with_all = ["file", "workloads", "kinds", "rounds", "grid"])]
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

impl Args {
    pub fn reads_stdin(&self) -> bool {
        self.file.as_deref().is_some_and(crate::input::is_stdin)
    }

    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        self.measure(db.key_kind(), db.store_path(), out)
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
        let prints = !picture.is_some_and(is_stdout);
        if cfg!(debug_assertions) && !self.simulation.transfers {
            out.note("this is a debug build, so its times mean little; build with --release");
            out.flush()?;
        }
        if self.versions {
            return versions::run(&self.histories, &self.kinds, &self.sizes, &self.plan(), out);
        }
        let chart = match (&self.file, kind) {
            _ if self.simulation.transfers => self.count_transfers(prints, out),
            (None, _) if self.grid => self.race_grid(prints, out),
            (None, _) => self.race(Source::Generated, &chosen(&self.sizes, &SIZES), prints, out),
            (Some(file), KeyKind::INT) => {
                let (keys, sizes) = self.read(file, kind, out)?;
                // The same keys in the same order, as the type that the workloads are compiled for.
                let keys = Vec::from_iter(
                    keys.into_iter()
                        .map(|key| u64::from_be_bytes(key[..].try_into().unwrap_or_default())),
                );
                self.race(Source::Integers(&keys), &sizes, prints, out)
            }
            (Some(file), _) => {
                let (keys, sizes) = self.read(file, kind, out)?;
                let mut keys = Vec::from_iter(
                    keys.into_iter()
                        .map(|key| Text::new(kind.spell(&key).to_string())),
                );
                // Keys of several parts race as they are spelled, which has another order.
                keys.sort_unstable();
                self.race(Source::Texts(&keys), &sizes, prints, out)
            }
        }?;
        picture.map_or(Ok(()), |file| {
            Destination::create(file, store)?.draw(&chart, out)
        })
    }

    fn plan(&self) -> Plan {
        let (rounds, operations) = if self.grid {
            (3, 100_000)
        } else if self.versions {
            (5, 200_000)
        } else {
            (5, 500_000)
        };
        Plan {
            rounds: self.rounds.unwrap_or(rounds) as usize,
            operations: self.ops.unwrap_or(operations) as usize,
            seed: self.seed,
        }
    }

    fn race(
        &self,
        source: Source<'_>,
        sizes: &[u64],
        prints: bool,
        out: &mut Output,
    ) -> Result<String> {
        let plan = self.plan();
        let schedule = Schedule::of(source, &self.kinds, sizes, &self.workloads)?;
        schedule.require_memory(&plan)?;
        let tables = prints && out.format() == Format::Text;
        let (progress, mut results) = (Progress::new(out), Vec::new());
        for heat in &schedule.heats {
            if tables {
                report::print_title(heat, results.is_empty(), out)?;
            }
            let measured = schedule.run(std::slice::from_ref(heat), &plan, &progress)?;
            if tables {
                report::print_table(&measured, out)?;
            }
            results.extend(measured);
        }
        if tables {
            report::print_legend(&plan, out)?;
        } else if prints {
            report::list(&results, out)?;
        }
        out.flush()?;
        Ok(report::chart(&results, &plan))
    }

    fn race_grid(&self, prints: bool, out: &mut Output) -> Result<String> {
        let (plan, grid) = (
            self.plan(),
            Grid::new(&self.kinds, &self.sizes, &self.workloads)?,
        );
        let schedule = grid.schedule();
        schedule.require_memory(&plan)?;
        let results = schedule.run(&schedule.heats, &plan, &Progress::new(out))?;
        if prints && out.format() == Format::Text {
            grid.print(&results, &plan, out)?;
        } else if prints {
            report::list(&results, out)?;
        }
        out.flush()?;
        Ok(grid.draw(&results, &plan))
    }

    /// The file's keys, and the sizes to race them at.
    fn read(&self, file: &Path, kind: KeyKind, out: &mut Output) -> Result<(Vec<Key>, Vec<u64>)> {
        let name = file.display();
        let progress = Progress::new(out);
        let memory = &super::load::Memory::new(None, None);
        let (batches, read) =
            super::load::read_file(file, kind, &self.options, memory, out, &progress)?;
        drop(progress);
        let mut all = Vec::new();
        for mut batch in batches {
            while let Some((key, _)) = batch.next_entry().map_err(Error::data)? {
                all.push(Key::from_slice(key));
            }
        }
        let count = several(all.len(), "key");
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
        Ok((all, sizes))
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
        let bytes = 160 * largest + 16 * experiment.operations as u64;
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
