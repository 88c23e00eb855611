//! Which workloads run on which keys, and running them under a progress bar.

use super::engine::chosen;
use super::engine::kinds::Kind;
use super::engine::race::{OURS, Outcome, Plan, STD};
use super::engine::recipe::Source;
use super::engine::turns::Spread;
use super::engine::workload::Workload;
use super::memory::require_memory;
use crate::error::{Error, Result};
use crate::output::{Progress, Unit};
use crate::quantity::grouped;

/// The workloads that run on one set of keys.
pub struct Heat {
    pub kind: Kind,
    pub size: usize,
    /// Ascending, and without repeats.
    pub workloads: Vec<Workload>,
}

/// The result of one workload of a heat.
pub struct Measured {
    pub kind: Kind,
    pub size: usize,
    pub workload: Workload,
    pub ours: Spread,
    pub theirs: Spread,
    /// `BTreeMap`'s cost over ours.
    pub ratio: Spread,
    pub checksum: u64,
}

pub struct Schedule<'a> {
    pub source: Source<'a>,
    pub heats: Vec<Heat>,
}

pub fn has(kind: Kind, workload: Workload) -> bool {
    kind.setup::<()>().has(workload)
}

/// Refuses a named workload that none of `kinds` has, and a kind that has none of those named.
pub fn check_pairs(kinds: &[Kind], workloads: &[Workload]) -> Result<()> {
    let (Some(&first_kind), Some(&first_workload)) = (kinds.first(), workloads.first()) else {
        return Ok(());
    };
    let unrun = workloads
        .iter()
        .find(|&&w| !kinds.iter().any(|&kind| has(kind, w)));
    let idle = kinds
        .iter()
        .find(|&&kind| !workloads.iter().any(|&w| has(kind, w)));
    let (kind, workload) = match (idle, unrun) {
        (_, Some(&workload)) => (first_kind, workload),
        (Some(&kind), _) => (kind, first_workload),
        _ => return Ok(()),
    };
    Err(Error::usage(format_args!(
        "'{}' does not run on {} keys; only int keys have every workload",
        workload.name(),
        kind.name()
    )))
}

impl<'a> Schedule<'a> {
    /// Each kind at each size, on those of the workloads that it has. An empty list of kinds or
    /// workloads stands for the usual ones.
    pub fn of(
        source: Source<'a>,
        kinds: &[Kind],
        sizes: &[u64],
        workloads: &[Workload],
    ) -> Result<Self> {
        let own = if matches!(source, Source::Texts(_)) {
            Kind::Text
        } else {
            Kind::Int
        };
        let kinds = chosen(kinds, &[own]);
        let takes = |kind: &&Kind| kind.setup::<()>().takes(source);
        if let Some(unfit) = kinds.iter().find(|kind| !takes(kind)) {
            let fit = <Kind as clap::ValueEnum>::value_variants()
                .iter()
                .filter(takes);
            return Err(Error::usage(format_args!(
                "--kinds {} cannot be used with a file of {} keys, which can make: {}",
                unfit.name(),
                own.name(),
                Vec::from_iter(fit.map(|kind| kind.name())).join(", ")
            )));
        }
        check_pairs(&kinds, workloads)?;
        let mut heats = Vec::new();
        for kind in kinds {
            let mut workloads = chosen(workloads, &Workload::USUAL);
            workloads.retain(|&workload| has(kind, workload));
            heats.extend(sizes.iter().map(|&size| Heat {
                kind,
                size: size as usize,
                workloads: workloads.clone(),
            }));
        }
        Ok(Self { source, heats })
    }

    /// Refuses a schedule with a heat that there is no memory for.
    pub fn require_memory(&self, plan: &Plan) -> Result<()> {
        let owned = match self.source {
            Source::Texts(all) => all.iter().map(|key| key.len()).sum::<usize>() / all.len(),
            _ => 0,
        };
        let needs = self.heats.iter().map(|heat| {
            let (size, key_bytes) = (heat.size as u64, heat.kind.key_bytes() + owned as u64);
            // The keys stand in several lists and in both maps.
            let bytes = size * (key_bytes * 9 + 48) + plan.operations as u64 * key_bytes * 2;
            (bytes, size)
        });
        let (bytes, size) = needs.max().unwrap_or_default();
        require_memory(&format!("a race of {} entries", grouped(size)), bytes)
    }

    /// Runs some of the heats under one bar, and takes it off the screen.
    pub fn run(&self, heats: &[Heat], plan: &Plan, progress: &Progress) -> Result<Vec<Measured>> {
        let workloads = heats.iter().flat_map(|heat| &heat.workloads);
        let rounds: usize = workloads.map(|&workload| plan.rounds_of(workload)).sum();
        let show = |done| progress.show("racing", Unit::Rows, done, Some(rounds as u64));
        let (mut results, mut done) = (Vec::new(), 0);
        show(done);
        for heat in heats {
            let Heat { kind, size, .. } = *heat;
            let mut race = kind
                .setup::<()>()
                .race(self.source, size, &heat.workloads, plan)?;
            for &workload in &heat.workloads {
                let Outcome { costs, checksum } = plan.run(&mut *race, workload, &mut || {
                    done += 1;
                    show(done);
                })?;
                results.push(Measured {
                    kind,
                    size,
                    workload,
                    ours: costs.of(OURS),
                    theirs: costs.of(STD),
                    ratio: costs.ratio(STD, OURS),
                    checksum,
                });
            }
        }
        progress.clear();
        Ok(results)
    }
}
