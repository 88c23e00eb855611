//! Counts of transfers as tables, as rows for programs, and as a chart.

use super::table::{Experiment, Operation, SCAN_LEN, Structure, Table};
use crate::error::Result;
use crate::output::{Cell, Extent, Format, Output, Style};
use crate::quantity::{binary_size, brief, figure, grouped, several};
use crate::tools::bench::chart::{Chart, Panel, Point, Series};
use crate::tools::svg::{BLUE, GREEN, INK, MUTED, ORANGE, Pen};

const COLUMNS: &[&str] = &["size", "operation", "block_bytes", "layout", "transfers"];

impl Structure {
    /// Its name for programs, its name for people, and its line in a chart.
    fn style(self) -> (&'static str, &'static str, Pen) {
        match self {
            Self::Veb => ("veb", "vEB order", Pen::new(BLUE, 2.5)),
            Self::Shrunk => ("veb-shrunk", "vEB, shrunk", Pen::new(BLUE, 1.5).dashed()),
            Self::BreadthFirst => ("bfs", "breadth-first", Pen::new(GREEN, 1.5)),
            Self::SortedArray => ("sorted-array", "sorted array", Pen::new(ORANGE, 1.5)),
            Self::HalfEpsilon => ("epsilon-0.5", "ε = 1/2", Pen::new(INK, 2.0)),
            Self::QuarterEpsilon => ("epsilon-0.25", "ε = 1/4", Pen::new("#a040c0", 1.5)),
            Self::Versioned => ("versioned-map", "versioned map", Pen::new("#c03050", 2.0)),
            Self::VersionedValues => (
                "versioned-values",
                "map + values",
                Pen::new("#c03050", 1.0).dashed(),
            ),
            Self::Yardstick => ("ideal", "log_B N", Pen::new(MUTED, 1.0).dashed()),
        }
    }
}

impl Table {
    fn heading(&self) -> String {
        let scanned = grouped(SCAN_LEN.min(self.size) as u64);
        let what = match self.operation {
            Operation::Search => "Search for a key".into(),
            Operation::Scan => format!("Scan of K = {scanned} entries"),
            Operation::Insert => "Insert".into(),
            Operation::Remove => "Remove".into(),
            Operation::PastRead => "Persistent array: read of a past version".into(),
            Operation::PastScan => {
                format!("Persistent array and versioned map: past scan of K = {scanned}")
            }
        };
        format!("{what}, N = {}", grouped(self.size as u64))
    }

    fn text(&self, blocks: &[u64], colour: bool) -> String {
        let row = |first: &str, cells: Vec<String>| {
            let cells = cells.iter().map(|cell| format!("{cell:>15}"));
            format!("{first:>8}{}", cells.collect::<String>())
        };
        let names = self.columns.iter().map(|&(structure, _)| match structure {
            Structure::Yardstick if self.operation.is_scan() => "log_B N + K/B".into(),
            _ => structure.style().1.into(),
        });
        let mut text = format!(
            "{}\n{}\n",
            Style::Cyan.paint(&self.heading(), colour),
            Style::Bold.paint(&row("block", names.collect()), colour)
        );
        for (at, &bytes) in blocks.iter().enumerate() {
            let figures = self.columns.iter().map(|(_, means)| figure(means[at]));
            text += &(row(&binary_size(bytes), figures.collect()) + "\n");
        }
        text + "\n"
    }
}

fn method(experiment: &Experiment) -> String {
    let cache = several(experiment.capacity, "block");
    let state = match experiment.warm {
        true => "kept between operations",
        false => "emptied before each operation",
    };
    format!("Mean transfers into an LRU cache of {cache}, {state}.")
}

pub fn print(experiment: &Experiment, tables: &[Table], out: &mut Output) -> Result<()> {
    if out.format() == Format::Text {
        for table in tables {
            out.write(table.text(&experiment.blocks, out.colour()).as_bytes())?;
        }
        let legend = method(experiment)
            + "\nB is how many entries or cells fit in a block. Shrunk is after shrink_to_fit.\n\
               The versioned map's figure is for finding the entries; + values also reads each.";
        return out.write(format!("{}\n", Style::Dim.paint(&legend, out.colour())).as_bytes());
    }
    let mut listing = out.listing(COLUMNS, Extent::ALL);
    for table in tables {
        for (at, &bytes) in experiment.blocks.iter().enumerate() {
            for (structure, means) in &table.columns {
                listing.row(&[
                    Cell::Count(table.size as u64),
                    Cell::Text(table.operation.name()),
                    Cell::Count(bytes),
                    Cell::Text(structure.style().0),
                    Cell::Ratio(means[at]),
                ])?;
            }
        }
    }
    listing.finish()
}

pub fn chart(experiment: &Experiment, tables: &[Table]) -> String {
    let series = |(structure, means): &(Structure, Vec<f64>)| {
        let (_, name, pen) = structure.style();
        let points = experiment.blocks.iter().zip(means);
        let mut series = Series::new(name, pen);
        series
            .points
            .extend(points.map(|(&x, &y)| Point { x, y, band: y..y }));
        series
    };
    let panel = |table: &Table| {
        let title = format!(
            "{}, N = {}",
            table.operation.name(),
            brief(table.size as u64)
        );
        Panel::new(
            title,
            "transfers",
            table.columns.iter().map(series).collect(),
        )
    };
    let chart = Chart {
        title: "Block transfers at every block size".into(),
        captions: vec![
            method(experiment),
            format!(
                "A scan reads K = {} items, and its grey line is log_B N + K/B.",
                grouped(SCAN_LEN as u64)
            ),
        ],
        x_name: "block size",
        x_label: |bytes| binary_size(bytes).replace("iB", "").replace(' ', ""),
        panels: tables.iter().map(panel).collect(),
    };
    chart.draw()
}
