//! A race's results: a table for each size as it is done, rows for programs, and a chart.

use super::chart::{Chart, Panel, Point, Series};
use super::race::{Outcome, Plan, Spectator, Spread};
use super::workload::Workload;
use crate::error::Result;
use crate::output::{Cell, Extent, Format, Output, Style};
use crate::progress::{Progress, Unit};
use crate::quantity::{brief, figure, several};
use crate::svg::{BLUE, ORANGE, Pen};

const COLUMNS: &[&str] = &[
    "keys",
    "size",
    "workload",
    "unit",
    "corobts",
    "btreemap",
    "ratio",
    "ratio_min",
    "ratio_max",
    "checksum",
];

pub struct Report<'a> {
    out: &'a mut Output,
    /// Whether stdout is free for the figures.
    prints: bool,
    progress: Progress,
    /// Of the size being raced.
    rounds_done: u64,
    rounds_in_all: u64,
    /// The lines that wait for the progress bar to go.
    table: String,
    /// How the figures were taken.
    method: String,
    /// The name of the keys being raced.
    keys: &'static str,
    outcomes: Vec<(&'static str, Outcome)>,
}

impl<'a> Report<'a> {
    pub fn new(out: &'a mut Output, prints: bool, plan: &Plan) -> Self {
        let rounds: usize = plan.workloads.iter().map(|&w| plan.rounds_of(w)).sum();
        let kernel = corobts::CoBTreeMap::<i64, u64>::new().stats().kernel;
        let method = several(plan.rounds, "round", "rounds");
        Self {
            progress: Progress::new(out),
            out,
            prints,
            rounds_done: 0,
            rounds_in_all: rounds as u64,
            table: String::new(),
            method: format!("Medians of {method}, {kernel} kernel"),
            keys: "",
            outcomes: Vec::new(),
        }
    }

    /// Starts the results for one set of keys.
    pub fn begin(&mut self, keys: &'static str, size: usize) -> Result<()> {
        self.keys = keys;
        let size = several(size, "entry", "entries");
        let gap = if self.outcomes.is_empty() { "" } else { "\n" };
        self.add_line(&format!("{gap}{size}, {keys} keys"), Style::Cyan);
        self.print()?;
        let header = ["workload", "corobts", "BTreeMap", "ratio", "spread", "unit"];
        self.add_line(&table_row(header), Style::Bold);
        self.rounds_done = 0;
        self.show_progress();
        Ok(())
    }

    fn add_line(&mut self, line: &str, style: Style) {
        self.table += &style.paint(line, self.out.colour());
        self.table.push('\n');
    }

    fn print(&mut self) -> Result<()> {
        self.progress.clear();
        let table = std::mem::take(&mut self.table);
        if self.prints && self.out.format() == Format::Text {
            self.out.write(table.as_bytes())?;
        }
        self.out.flush()
    }

    fn show_progress(&self) {
        (self.progress).show(
            "racing",
            Unit::Rows,
            self.rounds_done,
            Some(self.rounds_in_all),
        );
    }

    /// Prints what is left to print, and returns the chart.
    pub fn finish(mut self) -> Result<String> {
        let legend = format!(
            "\n{}. A ratio above 1 means that corobts wins.\n\
             The spread is the lowest and highest ratio of a round. All checksums agree.",
            self.method
        );
        self.add_line(&legend, Style::Dim);
        self.print()?;
        if self.prints && self.out.format() != Format::Text {
            self.list()?;
        }
        Ok(self.chart().draw())
    }

    fn list(&mut self) -> Result<()> {
        let mut listing = self.out.listing(COLUMNS, Extent::ALL);
        for (keys, outcome) in &self.outcomes {
            let is_memory = outcome.workload == Workload::Memory;
            listing.row(&[
                Cell::Text(keys),
                Cell::Count(outcome.size as u64),
                Cell::Text(&outcome.workload.name()),
                Cell::Text(if is_memory { "bytes" } else { "ns" }),
                Cell::Ratio(outcome.ours.median),
                Cell::Ratio(outcome.theirs.median),
                Cell::Ratio(outcome.ratio.median),
                Cell::Ratio(outcome.ratio.least),
                Cell::Ratio(outcome.ratio.most),
                Cell::Text(&format!("{:016x}", outcome.checksum)),
            ])?;
        }
        listing.finish()
    }

    /// A panel for each workload on each kind of key.
    fn chart(&self) -> Chart {
        let one_kind = self.outcomes.iter().all(|(keys, _)| *keys == self.keys);
        let mut panels: Vec<Panel> = Vec::new();
        for (keys, outcome) in &self.outcomes {
            let title = match one_kind {
                true => outcome.workload.name(),
                false => format!("{}, {keys} keys", outcome.workload.name()),
            };
            let known = panels.iter().position(|panel| panel.title == title);
            let at = known.unwrap_or_else(|| {
                let series = vec![
                    Series::new("corobts", Pen::new(BLUE, 2.5)),
                    Series::new("BTreeMap", Pen::new(ORANGE, 2.0).dashed()),
                ];
                panels.push(Panel::new(title, outcome.workload.per(), series));
                panels.len() - 1
            });
            let (panel, x) = (&mut panels[at], outcome.size as u64);
            for (series, spread) in panel.series.iter_mut().zip([outcome.ours, outcome.theirs]) {
                let Spread {
                    least,
                    median,
                    most,
                } = spread;
                let (y, band) = (median, least..most);
                series.points.push(Point { x, y, band });
            }
            let ratio = outcome.ratio.median;
            let places = usize::from(ratio < 9.95) + usize::from(ratio < 1.095);
            panel.notes.push((x, format!("{ratio:.places$}×")));
        }
        let keys = one_kind.then(|| format!(", {} keys", self.keys));
        Chart {
            title: format!("corobts and BTreeMap{}", keys.unwrap_or_default()),
            captions: vec![
                "Lower is better. Above each size: BTreeMap's cost divided by corobts's.".into(),
                format!("{}. Bands span the rounds.", self.method),
            ],
            x_name: "entries",
            x_label: brief,
            panels,
        }
    }
}

impl Spectator for Report<'_> {
    fn round_done(&mut self) {
        self.rounds_done += 1;
        self.show_progress();
    }

    fn workload_done(&mut self, outcome: Outcome) {
        let Spread {
            least,
            median,
            most,
        } = outcome.ratio;
        let spread = (least < most).then(|| format!("{}–{}", figure(least), figure(most)));
        let line = table_row([
            &outcome.workload.name(),
            &figure(outcome.ours.median),
            &figure(outcome.theirs.median),
            &format!("{}×", figure(median)),
            &spread.unwrap_or_default(),
            outcome.workload.per(),
        ]);
        self.outcomes.push((self.keys, outcome));
        self.add_line(
            &line,
            if median < 1.0 {
                Style::Yellow
            } else {
                Style::Plain
            },
        );
    }
}

fn table_row([workload, ours, theirs, ratio, spread, unit]: [&str; 6]) -> String {
    format!("{workload:<10} {ours:>8} {theirs:>9} {ratio:>7}  {spread:<9}  {unit}")
}
