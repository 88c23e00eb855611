//! CSV, TSV, Markdown and sheets: from text to a header and rows of its width.

mod advice;
mod doubts;
mod layout;
mod markdown;
mod sample;
mod scan;
mod split;

use std::ops::Range;

use super::feed::Feed;
use super::row::{Cell, Columns, Form, Row, Shape};
use crate::error::counted;
use crate::load::context::Context;
use crate::load::error::{Error, Result, Shown};
use crate::load::format::Format;
use crate::load::names;
use crate::load::options::{Delimiter, Options};
use crate::load::report::Topic;
use crate::load::text::Text;
use advice::Adviser;
use doubts::Footer;
pub use doubts::doubt_separator;
use sample::Sample;
use scan::{Found, Scan};
use split::Quotes;

/// Whether a text of unknown format starts like a table of two or more columns.
pub fn seems_to_start(text: &Text<'_>, options: &Options) -> bool {
    // Rows with broken quotes count in favour: they should fail, not load as plain lines.
    let is_table = |sample: &Sample| {
        let split = sample.rows.iter().filter(|row| row.cells.len() != 1);
        options.pad || split.count() * 2 >= sample.rows.len()
    };
    layout::declared(text).is_some() || layout::readings(text, options).iter().any(is_table)
}

pub fn is_markdown(text: &Text<'_>, is_document: bool) -> bool {
    markdown::header(text.rest(), is_document).is_some()
}

/// `comment` is the last `--comment` line above the table, with its number.
pub fn read(
    text: &mut Text<'_>,
    format: Format,
    comment: Option<(u64, Vec<u8>)>,
    feed: &mut Feed<'_>,
) -> Result<()> {
    let (context, options) = (feed.context, feed.context.options);
    let sample = start(text, format, context)?;
    let mut scan = Scan {
        dialect: sample.dialect,
        cells: Vec::new(),
        key: None,
        is_in_body: false,
    };
    let mut adviser = Adviser::new(sample.dialect, options);
    let header = match scan.next(text, options)? {
        Found::End => return Ok(()),
        // As the first row of data, it will be found again.
        _ if options.no_header && sample.rows.iter().any(|row| !row.cells.is_empty()) => None,
        Found::Row { len, next, lines } => Some((len, next, lines)).filter(|_| !options.no_header),
        Found::Broken { fault, .. } => return Err(adviser.on_quotes(fault, text)),
    };
    let mut table = Table::new(
        text,
        header.map(|(len, ..)| len),
        &scan.cells,
        &sample,
        context,
    )?;
    if header.is_some() {
        doubts::doubt_header(&sample, text.line(), comment, context);
    }
    let needs = feed.consumer.columns(Columns {
        shape: Shape::Table,
        names: &table.names,
        used: table.used.clone(),
        first_rows: &sample.first_row(usize::from(header.is_some())),
    })?;
    table.used = table.used.start.min(needs.columns.start)..table.used.end.max(needs.columns.end);
    if let Some((_, next, lines)) = header {
        text.consume(next, lines);
    }
    scan.key = Some(needs.key).filter(|_| !options.skip_bad);
    scan.is_in_body = true;
    adviser.width = table.names.len();
    let mut footer = Footer::new(&sample, table.used.start);
    drop(sample);

    loop {
        let (len, next, lines) = match scan.next(text, options)? {
            Found::Row { len, next, lines } => (len, next, lines),
            Found::Broken { fault, lines } => {
                feed.fault(adviser.on_quotes(fault, text))?;
                text.skip_lines(lines)?;
                continue;
            }
            Found::End => break,
        };
        let line = text.line();
        let checked = text.validated(len).and_then(|row| {
            if table.used != (0..scan.cells.len()) {
                let fitted = table.fit(row, &mut scan.cells, line, options);
                fitted.map_err(|fault| adviser.on_width(fault, text, scan.cells.len()))?;
            }
            Ok(Row {
                line,
                text: row,
                cells: &scan.cells,
            })
        });
        match checked {
            Ok(row) => {
                if lines > 1 && scan.dialect.quotes == Quotes::IfProper {
                    doubts::doubt_quotes(row, table.names.len(), context);
                }
                if row.cells[needs.key].bytes(text.rest()) == table.names[needs.key].as_bytes() {
                    doubts::doubt_repeated_header(row, &table.names, context);
                }
                let is_footer = text.is_near_end() && footer.see(row);
                feed.push(row).map_err(|fault| match is_footer {
                    true => adviser.on_footer(fault, text),
                    false => fault,
                })?;
            }
            Err(fault) => {
                feed.fault(fault)?;
                footer.see_bad_row();
            }
        }
        text.consume(next, lines);
    }
    footer.doubt(context);
    doubts::doubt_text_below(text, context)
}

/// Detects the dialect, and passes over what comes before the table.
fn start(text: &mut Text<'_>, format: Format, context: &Context<'_>) -> Result<Sample> {
    let options = context.options;
    let given = match format {
        Format::Markdown => {
            let above = markdown::header(text.rest(), true).unwrap_or(0);
            text.skip_lines(above)?;
            text.fill_sample()?;
            Some(Delimiter::Bars)
        }
        _ if format.is_workbook() => Some(Delimiter::COMMA),
        _ => {
            let declared = layout::declared(text);
            if declared.is_some() {
                text.skip_line()?;
            }
            let forced = (options.format == Some(Format::Tsv)).then_some(Delimiter::TAB);
            options.delimiter.or(declared).or(forced)
        }
    };
    let sample = layout::choose(text, given, format, context)?;
    if matches!(format, Format::Csv | Format::Tsv) {
        let delimiter = sample.dialect.delimiter;
        context.report().format = if delimiter == Delimiter::TAB {
            Format::Tsv
        } else {
            Format::Csv
        };
        if !matches!(delimiter, Delimiter::TAB | Delimiter::COMMA) {
            context.assume(format!("separator {}", delimiter.describe()));
        }
        if given.is_none() && sample.width() < 2 {
            doubt_separator(text, context);
        }
        doubts::doubt_escapes(&sample, text.line(), context);
    }
    if sample.dialect.padded {
        context.assume("spaces after separators dropped (--delimiter keeps them)");
    }
    if sample.titles > 0 {
        let titles = counted(sample.titles as u64, "title row");
        context.assume(format!("{titles} passed over (--skip overrides)"));
        text.skip_lines(sample.first_offset)?;
    }
    Ok(sample)
}

/// What the first rows say about all the others.
struct Table {
    names: Vec<String>,
    /// The columns outside this range are margins, and must be empty.
    used: Range<usize>,
    /// Whether a row may end with any number of empty cells.
    ragged: bool,
    /// The row that set the width, for messages.
    first_row: String,
}

impl Table {
    /// `cells` are those of the first row, which is a `header` of that many bytes or else data.
    fn new(
        text: &Text<'_>,
        header: Option<usize>,
        cells: &[Cell],
        sample: &Sample,
        context: &Context<'_>,
    ) -> Result<Self> {
        let line = text.line();
        let Some(len) = header else {
            context.assume("no header");
            let mut widths = sample
                .rows
                .iter()
                .map(|row| row.cells.len())
                .filter(|&width| width > 0);
            let width = if context.options.pad {
                widths.max()
            } else {
                widths.next()
            };
            let is_whole = sample.rows.len() > 1 || context.options.skip_after_header.is_some();
            let names =
                vec![String::new(); width.filter(|_| is_whole).unwrap_or(cells.len()).max(1)];
            let is_sheet = context.report().format.is_workbook();
            return Ok(Self {
                used: if is_sheet {
                    layout::margins(&sample.rows, &names).0
                } else {
                    0..names.len()
                },
                names,
                ragged: false,
                first_row: format!("the first row (line {line})"),
            });
        };
        let row = text.validated(len)?;
        let mut names: Vec<_> = cells
            .iter()
            .map(|cell| cell.text(row).trim().to_owned())
            .collect();
        if layout::has_row_names(sample) {
            names.insert(0, String::new());
            // R quotes its header. Without that sign, a separator may as well lie in the data.
            if !sample.rows[0].is_quoted {
                context.note(Topic::Separator, || {
                    format!("the header on line {line} is one name short of every row, so the first column was taken to have none")
                });
            }
        }
        let (used, ragged) = layout::margins(sample.rows.get(1..).unwrap_or_default(), &names);
        context.assume(format!(
            "header on line {line} ({})",
            names::list(&names[..used.end], 4)
        ));
        Ok(Self {
            names,
            used,
            ragged,
            first_row: format!("the header (line {line})"),
        })
    }

    /// Checks a row that has other cells than the columns in use, and pads it if that is wanted.
    fn fit(&self, row: &str, cells: &mut Vec<Cell>, line: u64, options: &Options) -> Result<()> {
        if options.pad {
            cells.extend(
                (cells.len()..self.names.len()).map(|column| Cell::new(column, 0..0, Form::Bare)),
            );
        }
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
                "the row has {}, but {} has {}",
                counted(cells.len() as u64, "field"),
                self.first_row,
                counted(self.names.len() as u64, "field"),
            ),
        };
        Err(Error::at(line, cause))
    }
}
