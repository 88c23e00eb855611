//! A command's rows on their way out: streamed to a pipe, or gathered into a table for a terminal.

use std::ops::Range;

use super::encode::{self, Cell, Encoder};
use super::printer::Output;
use super::style::Style;
use super::table::{Fit, Table};
use super::text::shorten;
use crate::error::{Result, counted};
use crate::interrupt;

/// Where a listing on a terminal stops unless the user gives a limit.
const SCREENFUL: u64 = 40;
/// A longer table is aligned in parts of this many rows, to bound its memory.
const TABLE_ROWS: usize = 10_000;

// How much of a listing the user asked for.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Extent {
    /// Stop after N rows
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<u64>,
    /// Leave out the first N rows
    #[arg(long, value_name = "N", default_value_t, hide_default_value = true)]
    offset: u64,
    /// On a terminal, show every row and column, and shorten no cell
    #[arg(long)]
    all: bool,
    /// The command has no options to show more with.
    #[arg(skip)]
    fixed: bool,
}

impl Extent {
    pub const ALL: Self = Self {
        limit: None,
        offset: 0,
        all: true,
        fixed: true,
    };

    /// For the few entries that a command picks. A terminal gets them whole.
    pub fn of_rows(rows: usize) -> Self {
        Self {
            limit: Some(rows as u64),
            all: false,
            ..Self::ALL
        }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The offset, for a command that passes over those rows by itself.
    pub fn take_offset(&mut self) -> u64 {
        std::mem::take(&mut self.offset)
    }

    /// Which of a listing's rows `out` will show.
    pub fn positions(&self, out: &Output) -> Range<u64> {
        let usual = if out.draws_tables() && !self.all {
            SCREENFUL
        } else {
            u64::MAX
        };
        self.offset..self.offset.saturating_add(self.limit.unwrap_or(usual))
    }
}

enum Sink {
    Stream(Encoder),
    Table(Table),
}

pub struct Listing<'a> {
    out: &'a mut Output,
    sink: Sink,
    extent: Extent,
    shown: Range<u64>,
    /// How many rows have been offered.
    position: u64,
    tells_if_empty: bool,
    cut: bool,
    fit: Fit,
}

impl Listing<'_> {
    /// Says that the columns from `first` on are fields of records. A screen that is too narrow
    /// shows each record downwards if there is one or few were picked. Otherwise it may leave out
    /// some fields if they are `optional`.
    pub fn of_fields(mut self, first: usize, optional: bool) -> Self {
        if let Sink::Table(table) = &mut self.sink {
            table.set_fields(first, optional, self.extent.fixed);
        }
        self
    }

    /// For a command that says by itself that there is nothing to list.
    pub fn quiet_if_empty(self) -> Self {
        Self {
            tells_if_empty: false,
            ..self
        }
    }

    /// Adds a row, and returns whether more are wanted.
    pub fn row(&mut self, cells: &[Cell<'_>]) -> Result<bool> {
        self.styled_row(cells, None)
    }

    pub fn styled_row(&mut self, cells: &[Cell<'_>], style: Option<Style>) -> Result<bool> {
        interrupt::check()?;
        self.position += 1;
        if self.position <= self.shown.start {
            return Ok(true);
        } else if self.position > self.shown.end {
            self.cut = self.extent.limit.is_none();
            return Ok(false);
        }
        if matches!(&self.sink, Sink::Table(table) if table.len() == TABLE_ROWS) {
            self.draw()?;
        }
        match &mut self.sink {
            Sink::Stream(encoder) => self.out.append(|buffer| encoder.row(buffer, cells))?,
            Sink::Table(table) => table.push(cells, style),
        }
        Ok(self.position < self.shown.end || self.extent.limit.is_none())
    }

    /// On a terminal, puts the lines of `text` under the last row offered.
    pub fn caption(&mut self, text: &str) {
        if let Sink::Table(table) = &mut self.sink
            && self.shown.contains(&self.position.wrapping_sub(1))
        {
            table.caption(text);
        }
    }

    /// Whether a terminal was given a screenful, and there is more.
    pub fn is_cut(&self) -> bool {
        self.cut
    }

    fn draw(&mut self) -> Result<()> {
        let Sink::Table(table) = &mut self.sink else {
            return Ok(());
        };
        let screen = (!self.extent.all).then(|| self.out.width());
        let (text, fit) = table.render(screen, self.extent.fixed, self.out.colour());
        self.fit.shortened |= fit.shortened;
        if fit.left_out.len() > self.fit.left_out.len() {
            self.fit.left_out = fit.left_out;
        }
        self.out.write(text.as_bytes())
    }

    pub fn finish(mut self) -> Result<()> {
        self.draw()?;
        let out = self.out;
        if let Sink::Stream(encoder) = self.sink {
            let mut guarded = 0;
            out.append(|buffer| guarded = encoder.finish(buffer))?;
            out.note_guarded(guarded);
            return Ok(());
        }
        if self.cut {
            out.remark(format_args!(
                "… cut after {SCREENFUL} rows; --limit N or --all shows more"
            ));
        }
        if !self.fit.left_out.is_empty() {
            let fields = counted(self.fit.left_out.len() as u64, "more field");
            let named = format!("… {fields}: {}", self.fit.left_out.join(", "));
            out.remark(shorten(&named, out.width().saturating_mul(2), 0));
            out.remark("--fields A,B chooses some, and --all shows them all");
        } else if self.fit.shortened && !self.cut {
            out.remark("… long cells were shortened; --all shows them whole");
        } else if self.position <= self.shown.start && self.tells_if_empty && !self.extent.fixed {
            out.remark("(none)");
        }
        Ok(())
    }
}

impl Output {
    pub fn listing(&mut self, columns: &[impl AsRef<str>], extent: Extent) -> Listing<'_> {
        let sink = match self.draws_tables() {
            true => Sink::Table(Table::new(columns)),
            false => Sink::Stream(Encoder::new(self.format(), columns, self.verbatim())),
        };
        Listing {
            shown: extent.positions(self),
            out: self,
            sink,
            extent,
            position: 0,
            tells_if_empty: true,
            cut: false,
            fit: Fit::default(),
        }
    }

    /// Prints named figures: as one object in JSON, and as a row each elsewhere.
    pub fn record(&mut self, fields: &[(&str, Cell<'_>)]) -> Result<()> {
        if self.format().is_json() {
            let (names, cells): (Vec<_>, Vec<_>) = fields.iter().copied().unzip();
            self.append(|buffer| encode::json_object(buffer, &encode::json_names(&names), &cells))?;
            return self.write(b"\n");
        }
        let header: &[&str] = if self.draws_tables() {
            &[]
        } else {
            &["name", "value"]
        };
        let mut listing = self.listing(header, Extent::ALL);
        for &(name, cell) in fields {
            listing.row(&[name.into(), cell])?;
        }
        listing.finish()
    }
}
