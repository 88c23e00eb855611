//! The grid of ratios: a table of kinds of key, and a table of operations on integers.

use clap::ValueEnum;

use super::engine::chosen;
use super::engine::kinds::Kind;
use super::engine::race::Plan;
use super::engine::recipe::Source;
use super::engine::workload::Workload;
use super::heatmap::{self, Sheet, ratio_text};
use super::report::{method, print_line};
use super::schedule::{Heat, Measured, Schedule, check_pairs, has};
use crate::error::Result;
use crate::output::{Output, Style};
use crate::quantity::brief;

const KIND_SIZES: [u64; 4] = [30, 1000, 30_000, 1_000_000];
const OPERATION_SIZES: [u64; 6] = [10, 100, 1000, 10_000, 100_000, 1_000_000];

/// Either table may be without rows.
pub struct Grid {
    kinds: Vec<Kind>,
    /// What is measured on each of the kinds.
    columns: Vec<Workload>,
    kind_sizes: Vec<u64>,
    operations: Vec<Workload>,
    operation_sizes: Vec<u64>,
}

impl Grid {
    /// The whole grid, narrowed by whichever lists are not empty.
    pub fn new(kinds: &[Kind], sizes: &[u64], workloads: &[Workload]) -> Result<Self> {
        check_pairs(kinds, workloads)?;
        let usual_columns = [Workload::Get, Workload::Insert];
        let mut columns = chosen(workloads, &usual_columns);
        columns.retain(|&workload| match kinds {
            [] => usual_columns.contains(&workload),
            _ => kinds
                .iter()
                .any(|&kind| kind != Kind::Int && has(kind, workload)),
        });

        let mut usual_kinds = Kind::value_variants().to_vec();
        // These are slow to race, and tell little that their neighbours do not.
        usual_kinds.retain(|kind| !matches!(kind, Kind::Prefixed | Kind::NameKeyed | Kind::Large));
        let mut kinds = chosen(kinds, &usual_kinds);

        let mut usual_operations = Workload::value_variants().to_vec();
        usual_operations.retain(|workload| *workload < Workload::Lifetime);
        let mut operations = chosen(workloads, &usual_operations);
        if !kinds.contains(&Kind::Int) {
            operations.clear();
        }
        if columns.is_empty() {
            kinds.clear();
        }
        Ok(Self {
            kinds,
            columns,
            kind_sizes: chosen(sizes, &KIND_SIZES),
            operations,
            operation_sizes: chosen(sizes, &OPERATION_SIZES),
        })
    }

    /// Runs each cell once, even if both tables have it.
    pub fn schedule(&self) -> Schedule<'static> {
        let mut cells = Vec::new();
        for (kinds, sizes, workloads) in [
            (&self.kinds[..], &self.kind_sizes, &self.columns),
            (&[Kind::Int], &self.operation_sizes, &self.operations),
        ] {
            for &kind in kinds {
                for &workload in workloads.iter().filter(|&&workload| has(kind, workload)) {
                    cells.extend(sizes.iter().map(|&size| (size as usize, kind, workload)));
                }
            }
        }
        let cells = chosen(&cells, &[]);
        let heats = cells
            .chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
            .map(|cells| Heat {
                size: cells[0].0,
                kind: cells[0].1,
                workloads: cells.iter().map(|cell| cell.2).collect(),
            });
        let (source, heats) = (Source::Generated, heats.collect());
        Schedule { source, heats }
    }

    /// The tables that have rows, with each kind called by `name`.
    fn sheets(&self, results: &[Measured], name: fn(Kind) -> String) -> Vec<Sheet> {
        let ratio = |kind, workload, size: u64| {
            let cell = (kind, workload, size as usize);
            let result = results
                .iter()
                .find(|r| (r.kind, r.workload, r.size) == cell);
            result.map(|result| result.ratio.median)
        };
        let across = |kind, workload, sizes: &[u64]| {
            Vec::from_iter(sizes.iter().map(|&size| ratio(kind, workload, size)))
        };
        let kind_row = |&kind: &Kind| {
            let groups = self
                .columns
                .iter()
                .map(|&w| across(kind, w, &self.kind_sizes));
            (name(kind), groups.collect())
        };
        let operation_row = |&workload: &Workload| {
            (
                workload.name(),
                vec![across(Kind::Int, workload, &self.operation_sizes)],
            )
        };
        let labels = |sizes: &[u64]| sizes.iter().copied().map(brief).collect();
        let mut sheets = vec![
            Sheet {
                title: "keys",
                groups: self
                    .columns
                    .iter()
                    .map(|workload| workload.name())
                    .collect(),
                columns: labels(&self.kind_sizes),
                rows: self.kinds.iter().map(kind_row).collect(),
            },
            Sheet {
                title: "operation",
                groups: vec!["u64 keys".into()],
                columns: labels(&self.operation_sizes),
                rows: self.operations.iter().map(operation_row).collect(),
            },
        ];
        sheets.retain(|sheet| !sheet.rows.is_empty());
        sheets
    }

    pub fn print(&self, results: &[Measured], plan: &Plan, out: &mut Output) -> Result<()> {
        for sheet in self.sheets(results, Kind::name) {
            print_sheet(&sheet, out)?;
        }
        let legend = format!(
            "{}. Each ratio is BTreeMap's cost over corobts's, at that many entries.\n\
             {} A loss is marked with *. All checksums agree.",
            method(plan),
            losses(results)
        );
        print_line(&legend, Style::Dim, out)
    }

    pub fn draw(&self, results: &[Measured], plan: &Plan) -> String {
        let captions = [
            "BTreeMap's cost divided by corobts's, by the number of entries. Below 1 is a loss."
                .into(),
            format!("{}. {}", method(plan), losses(results)),
        ];
        heatmap::draw(
            "corobts and BTreeMap",
            &captions,
            &self.sheets(results, Kind::label),
        )
    }
}

fn losses(results: &[Measured]) -> String {
    let below = |bound| {
        results
            .iter()
            .filter(|result| result.ratio.median < bound)
            .count()
    };
    format!(
        "Below 1: {} of {}. Below 0.9: {}.",
        below(1.0),
        results.len(),
        below(0.9)
    )
}

fn print_sheet(sheet: &Sheet, out: &mut Output) -> Result<()> {
    const CELL: usize = 7;
    let names = sheet.rows.iter().map(|(name, _)| name.len());
    let width = names.fold(sheet.title.len(), usize::max);
    let span = CELL * sheet.columns.len();
    let (mut groups, mut columns) = (" ".repeat(width), format!("{:<width$}", sheet.title));
    let mut gaps = Vec::new();
    for group in &sheet.groups {
        let gap = " ".repeat(2 + (group.len() + 1).saturating_sub(span));
        groups += &format!("{:^1$}", group, gap.len() + span);
        columns += &gap;
        columns.extend(
            sheet
                .columns
                .iter()
                .map(|column| format!("{column:>0$} ", CELL - 1)),
        );
        gaps.push(gap);
    }
    print_line(groups.trim_end(), Style::Cyan, out)?;
    print_line(columns.trim_end(), Style::Bold, out)?;
    for (name, groups) in &sheet.rows {
        let mut line = format!("{name:<width$}");
        for (ratios, gap) in groups.iter().zip(&gaps) {
            line += gap;
            for ratio in ratios {
                let text = ratio.map_or("-".into(), ratio_text);
                let (mark, style) = match ratio {
                    Some(..1.0) => ('*', Style::Yellow),
                    _ => (' ', Style::Plain),
                };
                line += &style.paint(&format!("{text:>0$}{mark}", CELL - 1), out.colour());
            }
        }
        print_line(line.trim_end(), Style::Plain, out)?;
    }
    print_line("", Style::Plain, out)
}
