//! A command's rows on their way out: streamed to a pipe, or gathered into a table for a terminal.

use super::encode::{self, Cell, Encoder};
use super::printer::Output;
use super::table::{Style, Table};
use crate::error::Result;
use crate::interrupt;

/// Where a listing on a terminal stops unless the user gives a limit.
const SCREENFUL: u64 = 40;
/// A longer table is aligned in parts of this many rows, to bound its memory.
const TABLE_ROWS: usize = 10_000;

/// How much of a listing the user asked for.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Extent {
    /// Stop after N rows
    #[arg(long, short = 'n', value_name = "N")]
    pub limit: Option<u64>,
    /// On a terminal, show every row and shorten no cell
    #[arg(long)]
    pub all: bool,
}

impl Extent {
    pub const ALL: Self = Self {
        limit: None,
        all: true,
    };
}

enum Sink {
    Stream(Encoder),
    Table(Table),
}

pub struct Listing<'a> {
    out: &'a mut Output,
    sink: Sink,
    /// Emptied once it has been shown.
    header: &'static [&'static str],
    extent: Extent,
    rows: u64,
    cut: bool,
    shortened: bool,
}

impl<'a> Listing<'a> {
    fn new(out: &'a mut Output, columns: &'static [&'static str], extent: Extent) -> Self {
        let sink = if out.draws_tables() {
            Sink::Table(Table::default())
        } else {
            Sink::Stream(Encoder::new(out.format(), columns, out.verbatim()))
        };
        Self {
            out,
            sink,
            header: columns,
            extent,
            rows: 0,
            cut: false,
            shortened: false,
        }
    }

    /// Adds a row, and returns whether more are wanted.
    pub fn row(&mut self, cells: &[Cell<'_>]) -> Result<bool> {
        self.styled_row(cells, None)
    }

    pub fn styled_row(&mut self, cells: &[Cell<'_>], style: Option<Style>) -> Result<bool> {
        interrupt::check()?;
        if self.extent.limit == Some(self.rows) {
            return Ok(false);
        }
        match &mut self.sink {
            Sink::Stream(encoder) => self.out.append(|buffer| encoder.row(buffer, cells))?,
            Sink::Table(table) => {
                if self.rows == SCREENFUL && self.extent.limit.is_none() && !self.extent.all {
                    self.cut = true;
                    return Ok(false);
                }
                table.push(cells, style);
                if table.len() == TABLE_ROWS {
                    self.draw()?;
                }
            }
        }
        self.rows += 1;
        Ok(self.extent.limit != Some(self.rows))
    }

    fn draw(&mut self) -> Result<()> {
        let Sink::Table(table) = &mut self.sink else {
            return Ok(());
        };
        let screen = (!self.extent.all).then(|| self.out.width());
        let header = std::mem::take(&mut self.header);
        let (text, shortened) = std::mem::take(table).render(header, screen, self.out.colour());
        self.shortened |= shortened;
        self.out.write(text.as_bytes())
    }

    pub fn finish(mut self) -> Result<()> {
        self.draw()?;
        if let Sink::Stream(encoder) = self.sink {
            let mut guarded = 0;
            self.out.append(|buffer| guarded = encoder.finish(buffer))?;
            self.out.note_guarded(guarded);
        } else if self.cut {
            let hint = "--limit N or --all shows more";
            self.out
                .remark(format_args!("… cut after {SCREENFUL} rows; {hint}"));
        } else if self.shortened {
            self.out
                .remark("… long cells were shortened; --all shows them whole");
        } else if self.rows == 0 && !self.extent.all {
            self.out.remark("(none)");
        }
        Ok(())
    }
}

impl Output {
    pub fn listing(&mut self, columns: &'static [&'static str], extent: Extent) -> Listing<'_> {
        Listing::new(self, columns, extent)
    }

    /// Prints named figures: as one object in JSON, and as a row each elsewhere.
    pub fn record(&mut self, fields: &[(&str, Cell<'_>)]) -> Result<()> {
        if self.format().is_json() {
            let (names, cells): (Vec<_>, Vec<_>) = fields.iter().copied().unzip();
            self.append(|buffer| encode::json_object(buffer, &names, &cells))?;
            return self.write(b"\n");
        }
        if self.draws_tables() {
            let mut table = Table::default();
            for &(name, cell) in fields {
                table.push(&[name.into(), cell], None);
            }
            return self.write(table.render(&[], None, self.colour()).0.as_bytes());
        }
        let mut listing = self.listing(&["name", "value"], Extent::ALL);
        for &(name, cell) in fields {
            listing.row(&[name.into(), cell])?;
        }
        listing.finish()
    }
}
