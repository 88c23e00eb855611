//! A race's results: a table for each set of keys, rows for programs, and a chart.

use super::chart::{Chart, Panel, Point, Series};
use super::engine::race::Plan;
use super::engine::turns::Spread;
use super::schedule::{Heat, Measured};
use crate::error::Result;
use crate::output::{Cell, Extent, Output, Style};
use crate::quantity::{brief, figure, several};
use crate::tools::svg::{BLUE, ORANGE, Pen};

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

/// How the figures were taken.
pub fn method(plan: &Plan) -> String {
    let kernel = corobts::CoBTreeMap::<u64, u64>::new().stats().kernel;
    let rounds = several(plan.rounds, "round");
    format!("Medians of {rounds}, {kernel} kernel")
}

pub fn print_line(line: &str, style: Style, out: &mut Output) -> Result<()> {
    let line = style.paint(line, out.colour());
    out.write(format!("{line}\n").as_bytes())
}

pub fn print_title(heat: &Heat, is_first: bool, out: &mut Output) -> Result<()> {
    let (gap, size) = (
        if is_first { "" } else { "\n" },
        several(heat.size, "entry"),
    );
    print_line(
        &format!("{gap}{size}, {} keys", heat.kind.name()),
        Style::Cyan,
        out,
    )?;
    out.flush()
}

/// The results of one heat.
pub fn print_table(results: &[Measured], out: &mut Output) -> Result<()> {
    let names = results.iter().map(|result| result.workload.name().len());
    let width = names.fold(10, usize::max);
    let row = |[workload, ours, theirs, ratio, spread, unit]: [&str; 6]| {
        format!("{workload:<width$} {ours:>8} {theirs:>9} {ratio:>7}  {spread:<9}  {unit}")
    };
    let header = ["workload", "corobts", "BTreeMap", "ratio", "spread", "unit"];
    print_line(&row(header), Style::Bold, out)?;
    for result in results {
        let Spread {
            least,
            median,
            most,
        } = result.ratio;
        let spread = (least < most).then(|| format!("{}–{}", figure(least), figure(most)));
        let line = row([
            &result.workload.name(),
            &figure(result.ours.median),
            &figure(result.theirs.median),
            &format!("{}×", figure(median)),
            &spread.unwrap_or_default(),
            result.workload.per(),
        ]);
        let style = if median < 1.0 {
            Style::Yellow
        } else {
            Style::Plain
        };
        print_line(&line, style, out)?;
    }
    Ok(())
}

pub fn print_legend(plan: &Plan, out: &mut Output) -> Result<()> {
    let legend = format!(
        "\n{}. A ratio above 1 means that corobts wins.\n\
         The spread is the lowest and highest ratio of a round. All checksums agree.",
        method(plan)
    );
    print_line(&legend, Style::Dim, out)
}

pub fn list(results: &[Measured], out: &mut Output) -> Result<()> {
    let mut listing = out.listing(COLUMNS, Extent::ALL);
    for result in results {
        listing.row(&[
            Cell::Text(&result.kind.name()),
            Cell::Count(result.size as u64),
            Cell::Text(&result.workload.name()),
            Cell::Text(if result.workload.counts_bytes() {
                "bytes"
            } else {
                "ns"
            }),
            Cell::Ratio(result.ours.median),
            Cell::Ratio(result.theirs.median),
            Cell::Ratio(result.ratio.median),
            Cell::Ratio(result.ratio.least),
            Cell::Ratio(result.ratio.most),
            Cell::Text(&format!("{:016x}", result.checksum)),
        ])?;
    }
    listing.finish()
}

/// A panel for each workload on each kind of key.
pub fn chart(results: &[Measured], plan: &Plan) -> String {
    let one_kind = results.iter().all(|result| result.kind == results[0].kind);
    let mut panels: Vec<Panel> = Vec::new();
    for result in results {
        let title = match one_kind {
            true => result.workload.name(),
            false => format!("{}, {} keys", result.workload.name(), result.kind.name()),
        };
        let known = panels.iter().position(|panel| panel.title == title);
        let at = known.unwrap_or_else(|| {
            let series = vec![
                Series::new("corobts", Pen::new(BLUE, 2.5)),
                Series::new("BTreeMap", Pen::new(ORANGE, 2.0).dashed()),
            ];
            panels.push(Panel::new(title, result.workload.per(), series));
            panels.len() - 1
        });
        let (panel, x) = (&mut panels[at], result.size as u64);
        for (series, spread) in panel.series.iter_mut().zip([result.ours, result.theirs]) {
            let Spread {
                least,
                median,
                most,
            } = spread;
            let (y, band) = (median, least..most);
            series.points.push(Point { x, y, band });
        }
        let ratio = result.ratio.median;
        let places = usize::from(ratio < 9.95) + usize::from(ratio < 1.095);
        panel.notes.push((x, format!("{ratio:.places$}×")));
    }
    let keys = one_kind.then(|| format!(", {} keys", results[0].kind.name()));
    Chart {
        title: format!("corobts and BTreeMap{}", keys.unwrap_or_default()),
        captions: vec![
            "Lower is better. Above each size: BTreeMap's cost divided by corobts's.".into(),
            format!("{}. Bands span the rounds.", method(plan)),
        ],
        x_name: "entries",
        x_label: brief,
        panels,
    }
    .draw()
}
