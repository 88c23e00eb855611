//! `bench --versions`: `VersionedMap` against lists of versions, on each history, kind and size.

mod race;

use clap::ValueEnum;
pub use race::history::History;
use race::table::{Row, header};
use race::{Race, STEPS, contenders};
use rand::Rng;

use super::engine::chosen;
use super::engine::kinds::Kind;
use super::engine::race::{OURS, Plan};
use super::engine::shapes::word;
use super::memory::require_memory;
use super::report::{method, print_line};
use crate::error::{Error, Result};
use crate::output::{Cell, Extent, Format, Output, Progress, Style, Unit};
use crate::quantity::{figure, grouped};

const LISTS: usize = 1;
const SIZE: u64 = 500_000;
/// With more, the longest history would have more keys than a map can hold.
const MAX_SIZE: u64 = 50_000_000;
const COLUMNS: &[&str] = &[
    "history",
    "keys",
    "size",
    "workload",
    "unit",
    "corobts",
    "lists",
    "ratio",
    "ratio_min",
    "ratio_max",
    "checksum",
];

/// One race.
#[derive(Clone, Copy)]
struct Heat {
    history: History,
    kind: Kind,
    size: usize,
}

/// Runs and prints the races. An empty list stands for the usual choice.
pub fn run(
    histories: &[History],
    kinds: &[Kind],
    sizes: &[u64],
    plan: &Plan,
    out: &mut Output,
) -> Result<()> {
    let mut heats = Vec::new();
    for kind in chosen(kinds, &[Kind::Int]) {
        for history in chosen(histories, &[History::Edited, History::Window]) {
            for size in chosen(sizes, &[SIZE]) {
                heats.push(Heat::new(history, kind, size, plan)?);
            }
        }
    }
    let (is_text, mut results) = (out.format() == Format::Text, Vec::new());
    for heat in heats {
        let rows = heat.run(plan, &Progress::new(out))?;
        if is_text {
            heat.print(&rows, out)?;
        }
        results.push((heat, rows));
    }
    if !is_text {
        return list(&results, out);
    }
    let legend = format!(
        "{}. A ratio above 1 means that corobts wins.\n\
         The lists are a BTreeMap from each key to its versions and values. Early, middle\n\
         and late are after 10%, 50% and 90% of the writes. All checksums agree.",
        method(plan)
    );
    print_line(&legend, Style::Dim, out)
}

impl Heat {
    fn new(history: History, kind: Kind, size: u64, plan: &Plan) -> Result<Self> {
        if !matches!(kind, Kind::Int | Kind::String) {
            return Err(Error::usage(format_args!(
                "--versions races int and string keys, not {}",
                kind.name()
            )));
        } else if size > MAX_SIZE {
            let most = grouped(MAX_SIZE);
            return Err(Error::usage(format_args!(
                "--versions takes sizes of up to {most}"
            )));
        }
        // A key stands in two lists and three dictionaries, and has at most five writes.
        let queries = plan.operations as u64 * (kind.key_bytes() + 8);
        let bytes = history.keys(size as usize) as u64 * (6 * kind.key_bytes() + 450) + queries;
        require_memory(
            &format!("a race of versions at size {}", grouped(size)),
            bytes,
        )?;
        let size = size as usize;
        Ok(Self {
            history,
            kind,
            size,
        })
    }

    fn history_name(self) -> String {
        let value = self.history.to_possible_value();
        value.map_or_else(String::new, |value| value.get_name().into())
    }

    fn run(self, plan: &Plan, progress: &Progress) -> Result<Vec<Row>> {
        let (course, mut done) = ((self.history, self.size), 0);
        let step = &mut || {
            done += 1;
            progress.show("racing", Unit::Rows, done, Some(STEPS as u64));
        };
        Ok(match self.kind {
            Kind::Int => Race::<u64>::new(course, plan, Rng::random, contenders(), step)?.run(),
            _ => Race::new(course, plan, word, contenders(), step)?.run(),
        }?)
    }

    fn print(self, rows: &[Row], out: &mut Output) -> Result<()> {
        let title = format!(
            "{} history, N = {}, {} keys",
            self.history_name(),
            grouped(self.size as u64),
            self.kind.name()
        );
        print_line(&title, Style::Cyan, out)?;
        print_line(&header(&["lists"]), Style::Bold, out)?;
        for row in rows {
            let loses = row.costs.ratio(LISTS, OURS).median < 1.0;
            let style = if loses { Style::Yellow } else { Style::Plain };
            print_line(&row.line(figure), style, out)?;
        }
        out.write(b"\n")?;
        out.flush()
    }
}

fn list(results: &[(Heat, Vec<Row>)], out: &mut Output) -> Result<()> {
    let mut listing = out.listing(COLUMNS, Extent::ALL);
    for (heat, rows) in results {
        for row in rows {
            let ratio = row.costs.ratio(LISTS, OURS);
            listing.row(&[
                Cell::Text(&heat.history_name()),
                Cell::Text(&heat.kind.name()),
                Cell::Count(heat.size as u64),
                Cell::Text(&row.workload),
                Cell::Text(row.unit),
                Cell::Ratio(row.costs.of(OURS).median),
                Cell::Ratio(row.costs.of(LISTS).median),
                Cell::Ratio(ratio.median),
                Cell::Ratio(ratio.least),
                Cell::Ratio(ratio.most),
                Cell::Text(&format!("{:016x}", row.checksum)),
            ])?;
        }
    }
    listing.finish()
}
