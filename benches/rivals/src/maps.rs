//! The race of maps, as Markdown tables.
//!
//! Times are shown as multiples of `BTreeMap`'s speed, and sizes as shares of its bytes: the median
//! of the rounds, and for `CoBTreeMap` also the lowest and the highest.

use std::path::PathBuf;

use clap::value_parser;
use compact_str::CompactString;

use crate::contenders::OtherCrates;
use crate::engine::chosen;
use crate::engine::kinds::Kind;
use crate::engine::race::{OURS, Outcome, Plan, STD};
use crate::engine::recipe::Source;
use crate::engine::workload::Workload;

#[derive(clap::Args)]
pub struct Args {
    /// Make the keys of this file's lines
    #[arg(long, value_name = "FILE")]
    lines: Option<PathBuf>,
    /// [default: int; string with --lines]
    #[arg(long, value_delimiter = ',')]
    kinds: Vec<Kind>,
    /// [default: 1000000; all the lines]
    #[arg(long, value_delimiter = ',', value_parser = value_parser!(u32).range(1..=2_000_000_000))]
    sizes: Vec<u32>,
    /// [default: as in `corobts bench`]
    #[arg(long, value_delimiter = ',')]
    workloads: Vec<Workload>,
    #[arg(long, default_value_t = 5, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// Operations in a round
    #[arg(long, default_value_t = 1_000_000, value_parser = value_parser!(u32).range(1..))]
    ops: u32,
}

impl Args {
    pub fn run(self) -> crate::Result {
        let Some(file) = &self.lines else {
            let sizes = chosen(&self.sizes, &[1_000_000]);
            return self.race(Source::Generated, Kind::Int, &sizes);
        };
        let name = file.display();
        let text = std::fs::read_to_string(file).map_err(|error| format!("{name}: {error}"))?;
        let lines = chosen(&Vec::from_iter(text.lines().map(CompactString::new)), &[]);
        let sizes = chosen(&self.sizes, &[u32::try_from(lines.len())?]);
        if lines.is_empty() || sizes.iter().any(|&size| size as usize > lines.len()) {
            return Err(format!("{name} has only {} distinct lines", lines.len()).into());
        }
        self.race(Source::Texts(&lines), Kind::String, &sizes)
    }

    fn race(&self, source: Source<'_>, usual: Kind, sizes: &[u32]) -> crate::Result {
        let plan = Plan {
            rounds: self.rounds as usize,
            operations: self.ops as usize,
            seed: 0,
        };
        println!(
            "kernel: {}",
            corobts::CoBTreeMap::<u64, u64>::new().stats().kernel
        );
        for kind in chosen(&self.kinds, &[usual]) {
            let setup = kind.setup::<OtherCrates>();
            let mut workloads = chosen(&self.workloads, &Workload::USUAL);
            workloads.retain(|&workload| setup.has(workload));
            if workloads.is_empty() {
                return Err(format!("{} keys have none of those workloads", kind.name()).into());
            }
            for &size in sizes {
                let mut race = setup.race(source, size as usize, &workloads, &plan)?;
                let rivals = race.names(Workload::Get).split_off(2);
                let (label, names) = (kind.label(), rivals.join(" | "));
                println!(
                    "\n| {size}: {label} | `BTreeMap` | `CoBTreeMap` | ratio | {names} | checksum |"
                );
                println!("|---|{}", "--:|".repeat(rivals.len() + 4));
                for &workload in &workloads {
                    print_row(
                        workload,
                        &plan.run(&mut *race, workload, &mut || ())?,
                        rivals.len(),
                    );
                }
            }
        }
        Ok(())
    }
}

fn print_row(workload: Workload, Outcome { costs, checksum }: &Outcome, rivals: usize) {
    let in_bytes = workload.counts_bytes();
    let unit = if in_bytes { "B" } else { "ns" };
    let ratio = |who| {
        if in_bytes {
            costs.ratio(who, STD)
        } else {
            costs.ratio(STD, who)
        }
    };
    let text = |ratio: f64| format!("{ratio:.0$}", if ratio < 0.1 { 3 } else { 2 });

    let mut cells = vec![workload.name()];
    cells.extend([STD, OURS].map(|who| format!("{:.1} {unit}", costs.of(who).median)));
    let ours = ratio(OURS);
    cells.push(match in_bytes {
        true => text(ours.median),
        false => format!(
            "{} ({}–{})",
            text(ours.median),
            text(ours.least),
            text(ours.most)
        ),
    });
    cells.extend((2..costs.0[0].len()).map(|who| text(ratio(who).median)));
    cells.resize(4 + rivals, String::new());
    println!("| {} | {:04x} |", cells.join(" | "), checksum % 65521);
}
