//! CSV and TSV: from rows to entries.

mod layout;
mod sample;
mod split;

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;

use super::batch::{Entry, Sink};
use super::columns::{self, Roles, Value};
use super::error::{Error, MAX_RECORD, Result, Shown};
use super::format::Format;
use super::json::push_string;
use super::options::Options;
use super::report::Report;
use super::text::{Text, line_end};
use crate::error::counted;
use crate::key::MAX_KEY_BYTES;
use sample::Sample;
use split::{Beyond, Cell, Dialect, Quotes, Split, is_blank_row};

/// Whether a text of unknown format starts like a table of two or more columns.
pub fn seems_to_start(text: &Text<'_>, options: &Options) -> bool {
    // Rows with broken quotes count in favour: they should fail, not load as plain lines.
    let is_table = |sample: &Sample| {
        let split = sample.rows.iter().filter(|row| row.cells.len() != 1);
        split.count() * 2 >= sample.rows.len()
    };
    layout::declared(text).is_some() || layout::readings(text, options).iter().any(is_table)
}

pub fn read(text: &mut Text<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let sample = start(text, sink.options, &mut sink.report)?;
    let mut rows = Rows {
        dialect: sample.dialect,
        cells: Vec::new(),
        key: None,
    };
    let Some(first) = rows.next(text, sink, sink.options.no_header)? else {
        return Ok(());
    };
    let mut table = Table::new(text, first, &rows.cells, &sample, sink)?;
    drop(sample);
    if !sink.options.no_header {
        text.consume(first.next, first.lines);
    }
    rows.key = Some(table.roles.key).filter(|_| !sink.options.skip_bad);
    let mut last_total = None;
    while let Some(extent) = rows.next(text, sink, true)? {
        let outcome = text.validated(extent.len).and_then(|row| {
            if extent.lines > 1 && rows.dialect.quotes == Quotes::IfProper {
                table.doubt_quotes(row, text.line(), &mut sink.report);
            }
            table.push(row, &rows.cells, text.line(), sink)
        });
        sink.tolerate(outcome)?;
        let total = is_total(rows.cells[0].bytes(text.rest()));
        last_total = total.then(|| text.line());
        text.consume(extent.next, extent.lines);
    }
    if let Some(line) = last_total {
        let doubt = || format!("line {line} looks like a row of totals, and was not left out");
        sink.report.note(doubt, "totals");
    }
    Ok(())
}

#[inline]
fn is_total(cell: &[u8]) -> bool {
    let labels: [&[u8]; 3] = [b"total", b"totals", b"grand total"];
    labels.iter().any(|label| cell.eq_ignore_ascii_case(label))
}

/// Detects the dialect, and passes over what comes before the table.
fn start(text: &mut Text<'_>, options: &Options, report: &mut Report) -> Result<Sample> {
    let declared = layout::declared(text);
    if declared.is_some() {
        text.skip_line()?;
    }
    let forced = (options.format == Some(Format::Tsv)).then_some(b'\t');
    let sample = layout::choose(
        text,
        options.delimiter.or(declared).or(forced),
        options,
        report,
    )?;
    let delimiter = sample.dialect.delimiter;
    report.format = if delimiter == b'\t' {
        Format::Tsv
    } else {
        Format::Csv
    };
    if !matches!(delimiter, b'\t' | b',') {
        report.assume(format!("separator {}", layout::describe(delimiter)));
    }
    if sample.dialect.padded {
        report.assume("spaces after separators dropped (--delimiter keeps them)");
    }
    if sample.titles > 0 {
        let titles = counted(sample.titles as u64, "title row");
        report.assume(format!("{titles} passed over (--skip overrides)"));
        text.skip_lines(sample.rows[0].offset)?;
    }
    Ok(sample)
}

/// How much of the text a row takes. See [`Split::Row`].
#[derive(Clone, Copy)]
struct Extent {
    len: usize,
    next: usize,
    lines: u64,
}

struct Rows {
    dialect: Dialect,
    cells: Vec<Cell>,
    /// The column that fails the load as soon as it outgrows the limit on keys.
    key: Option<usize>,
}

impl Rows {
    /// Splits the next row that is neither blank nor a comment, and leaves it unconsumed.
    #[inline]
    fn next(
        &mut self,
        text: &mut Text<'_>,
        sink: &mut Sink<'_>,
        is_data: bool,
    ) -> Result<Option<Extent>> {
        while text.has_more()? {
            if sink.options.is_comment(text.rest()) {
                text.skip_line()?;
                continue;
            }
            let beyond = match (text.ended(), text.is_full()) {
                (true, _) => Beyond::End,
                (false, true) => Beyond::OutOfReach,
                (false, false) => Beyond::More,
            };
            let (quote, cause) = match self.dialect.split(text.rest(), beyond, &mut self.cells) {
                Split::Row { len, .. } if len > MAX_RECORD => {
                    return Err(Error::long_record(text.line()));
                }
                Split::Row { len, next, lines } => {
                    if !is_blank_row(&self.cells, text.rest()) {
                        return Ok(Some(Extent { len, next, lines }));
                    }
                    text.consume(next, lines);
                    continue;
                }
                Split::Partial { quote } => {
                    self.check_partial(text, quote)?;
                    text.more()?;
                    continue;
                }
                Split::TooWide => return Err(Error::wide_record(text.line())),
                Split::Unclosed { quote } => {
                    (quote, "the quote opened here is never closed".to_owned())
                }
                Split::Overrun { quote, close } => {
                    let cause = format!(
                        "the quote opened here closes in the middle of a cell on line {}; double a \
                         quote inside quotes, or give --no-quotes",
                        text.line_at(close)
                    );
                    (quote, cause)
                }
            };
            let fault = Error::at(text.line_at(quote), cause);
            if !is_data {
                return Err(fault);
            }
            // Only the line with the stray quote is lost, not the rows that it swallowed.
            sink.tolerate(Err(fault))?;
            text.skip_lines(text.line_at(quote) - text.line() + 1)?;
        }
        Ok(None)
    }

    /// Refuses a row that is already over a limit, before more of it is read.
    #[cold]
    fn check_partial(&self, text: &Text<'_>, quote: Option<usize>) -> Result<()> {
        let strict_quote = quote.filter(|_| self.dialect.quotes == Quotes::Strict);
        let over = |limit: &str| {
            let cause = format!("the quote opened here is not closed within the limit of {limit}");
            Some(Error::at(text.line_at(strict_quote?), cause))
        };
        // Doubled quotes make a cell up to twice as long as its text.
        if let Some(key) = self.key.and_then(|key| self.cells.get(key))
            && key.bytes(text.rest()).len() > 2 * MAX_KEY_BYTES
            && quote == strict_quote
        {
            let is_open = self.key == Some(self.cells.len() - 1);
            let fault = over("64 KiB on a key").filter(|_| is_open);
            return Err(fault.unwrap_or_else(|| Error::long_key(text.line())));
        }
        over("64 MiB on a record")
            .filter(|_| text.is_full())
            .map_or(Ok(()), Err)
    }
}

/// What the first row says about all the others.
struct Table {
    names: Vec<String>,
    roles: Roles,
    /// The columns outside this range are margins, and must be empty.
    used: Range<usize>,
    /// Whether a row may end with any number of empty cells.
    ragged: bool,
    /// The row that set the width, for messages.
    first_row: String,
    /// For [`Value::Others`]: each column with its name as JSON, ready for a value to follow.
    members: Vec<(usize, String)>,
    object: String,
}

impl Table {
    fn new(
        text: &Text<'_>,
        first: Extent,
        cells: &[Cell],
        sample: &Sample,
        sink: &mut Sink<'_>,
    ) -> Result<Self> {
        let (options, report, line) = (sink.options, &mut sink.report, text.line());
        let mut names = vec![String::new(); cells.len()];
        let (mut used, mut ragged) = (0..names.len(), false);
        let first_row = if options.no_header {
            report.assume("no header");
            format!("the first row (line {line})")
        } else {
            let row = text.validated(first.len)?;
            names = cells
                .iter()
                .map(|cell| cell.text(row).trim().to_owned())
                .collect();
            (used, ragged) = layout::margins(sample, &names);
            report.assume(format!(
                "header on line {line} ({})",
                columns::list(&names[..used.end], 4)
            ));
            if sample.rows.first().is_some_and(|row| !row.could_be_names()) {
                let doubt =
                    || format!("the header on line {line} looks like data; --no-header loads it");
                report.note(doubt, "header");
            }
            format!("the header (line {line})")
        };
        let roles = Roles::choose(&names, used.clone(), options, report)?;
        // A column that was asked for is no margin.
        let value = if let Value::Column(column) = roles.value {
            Some(column)
        } else {
            None
        };
        for column in [Some(roles.key), value, roles.version]
            .into_iter()
            .flatten()
        {
            used = used.start.min(column)..used.end.max(column + 1);
        }
        let mut members = Vec::new();
        if roles.value == Value::Others {
            members = member_names(
                &names,
                used.clone().filter(|&column| roles.is_other(column)),
            );
        }
        Ok(Self {
            names,
            roles,
            used,
            ragged,
            first_row,
            members,
            object: String::new(),
        })
    }

    #[inline]
    fn push(&mut self, row: &str, cells: &[Cell], line: u64, sink: &mut Sink<'_>) -> Result<()> {
        if self.used != (0..cells.len()) {
            self.check_width(row, cells, line)?;
        }
        let key = cells[self.roles.key].text(row);
        if key == self.names[self.roles.key] {
            self.doubt_header(row, cells, line, &mut sink.report);
        }
        let version = self
            .roles
            .version
            .map_or(Cow::Borrowed(""), |column| cells[column].text(row));
        let value = match self.roles.value {
            Value::Empty => Cow::Borrowed(""),
            Value::Column(column) => cells[column].text(row),
            Value::Others => {
                self.object.clear();
                for (column, name) in &self.members {
                    self.object.push_str(name);
                    push_string(&mut self.object, &cells[*column].text(row));
                }
                self.object.push('}');
                Cow::Borrowed(self.object.as_str())
            }
        };
        sink.push(Entry {
            line,
            key: &key,
            value: &value,
            version: &version,
        })
    }

    fn check_width(&self, row: &str, cells: &[Cell], line: u64) -> Result<()> {
        let fits = cells.len() == self.names.len() || (self.ragged && cells.len() >= self.used.end);
        let mut margins = (0..self.used.start).chain(self.used.end..cells.len());
        let stray = fits.then(|| margins.find(|&column| !cells[column].is_blank(row.as_bytes())));
        let cause = match stray {
            Some(None) => return Ok(()),
            Some(Some(column)) if column < self.names.len() => format!(
                "column {} has no name and was taken to be empty, but holds {}; name it in the header",
                column + 1,
                Shown(&cells[column].text(row))
            ),
            _ => format!(
                "the row has {}, but {} has {}{}",
                counted(cells.len() as u64, "field"),
                self.first_row,
                counted(self.names.len() as u64, "field"),
                if row.starts_with('#') {
                    "; --comment '#' passes over such lines"
                } else {
                    ""
                }
            ),
        };
        Err(Error::at(line, cause))
    }

    /// Files joined with `cat` repeat their header. It may also be real data, so it is loaded.
    #[cold]
    fn doubt_header(&self, row: &str, cells: &[Cell], line: u64, report: &mut Report) {
        if cells
            .iter()
            .zip(&self.names)
            .all(|(cell, name)| cell.text(row).trim() == name)
        {
            report.note(
                || format!("line {line} repeats the header, and was loaded"),
                "repeated header",
            );
        }
    }

    /// A TSV row that spans lines may also be several rows with stray quotes.
    #[cold]
    fn doubt_quotes(&self, row: &str, line: u64, report: &mut Report) {
        let mut rest = row.as_bytes();
        while let Some((end, next)) = line_end(rest, true).filter(|_| !rest.is_empty()) {
            if memchr::memchr_iter(b'\t', &rest[..end]).count() + 1 != self.names.len() {
                return;
            }
            rest = &rest[next..];
        }
        let doubt = || {
            format!(
                "the quoted cell on line {line} spans lines that could be rows; --no-quotes reads them so"
            )
        };
        report.note(doubt, "quotes");
    }
}

/// The text before each value in the object of `columns`: `{"a":`, then `,"b":`.
/// An unnamed column is called by its number, and a repeated name gets the number added.
fn member_names(names: &[String], columns: impl Iterator<Item = usize>) -> Vec<(usize, String)> {
    let mut taken = HashSet::new();
    let member = |column: usize| {
        let number = column + 1;
        let mut name = if names[column].is_empty() {
            number.to_string()
        } else {
            names[column].clone()
        };
        let mut text = String::from(if taken.is_empty() { '{' } else { ',' });
        while !taken.insert(name.clone()) {
            name = format!("{name}_{number}");
        }
        push_string(&mut text, &name);
        (column, text + ":")
    };
    columns.map(member).collect()
}
