//! Notes on a table that loads, but perhaps not as it was meant. None of them changes the data.

use std::collections::HashSet;

use super::advice::MAX_FOOTER;
use super::sample::{self, Sample};
use super::split::{Beyond, Quotes, Split};
use super::{layout, markdown};
use crate::load::context::Context;
use crate::load::error::{Result, Shown};
use crate::load::options::Delimiter;
use crate::load::report::Topic;
use crate::load::rows::row::Row;
use crate::load::rows::words::{is_missing, is_quantity, is_total, is_unit, starts_footer};
use crate::load::text::{Text, is_blank};

/// The columns in which `row` has a word, and the rows `below` have numbers.
fn words_above_numbers(row: &sample::Row, below: &[sample::Row]) -> Vec<usize> {
    let heads = |&column: &usize| {
        let cells = below.iter().filter_map(|row| row.cells.get(column));
        let (numbers, words): (Vec<_>, Vec<_>) = cells
            .filter(|cell| !is_missing(cell))
            .partition(|cell| is_quantity(cell));
        let cell = &row.cells[column];
        !is_missing(cell) && !is_quantity(cell) && numbers.len() > 20 * words.len()
    };
    (0..row.cells.len()).filter(heads).collect()
}

fn are_distinct<'a>(mut cells: impl Iterator<Item = &'a String>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell.trim()))
}

/// Whether the header on `line` is one, and whether the row below it is data.
pub fn doubt_header(
    sample: &Sample,
    line: u64,
    comment: Option<(u64, Vec<u8>)>,
    context: &Context<'_>,
) {
    let [header, data @ ..] = &sample.rows[..] else {
        return;
    };
    let line_of = |row: &sample::Row| line + row.offset - header.offset;
    let is_sure = context.options.header
        || header.has_wanted_names(context.options)
        || (header.could_be_names() && !words_above_numbers(header, data).is_empty());
    let width = header.cells.len();
    if let Some((above, comment)) = comment.filter(|_| !is_sure && width > 1) {
        let mut cells = Vec::new();
        let is_row = matches!(
            sample.dialect.split(&comment, Beyond::End, &mut cells),
            Split::Row { .. }
        );
        let is_filled = cells.iter().all(|cell| !cell.is_blank(&comment));
        let is_sentence = cells
            .iter()
            .skip(1)
            .all(|cell| cell.bytes(&comment).starts_with(b" "));
        if is_row && cells.len() == width && is_filled && !is_sentence {
            context.note(Topic::Header, || {
                format!("the comment on line {above} looks like the header, and line {line} like data; --no-header loads it")
            });
        }
    }
    if let Some(remark) = sample.remark.as_ref().filter(|_| !is_sure && width > 1)
        && remark.cells.len() == width
        && remark.filled() == width
        && !remark.is_spaced()
    {
        let above = line_of(remark);
        context.note(Topic::Header, || {
            format!(
                "the remark on line {above} could be the header; --skip {} makes it that",
                above - 1
            )
        });
    }
    if !header.could_be_names() && !context.options.header {
        context.note(Topic::Header, || {
            format!("the header on line {line} looks like data; --no-header loads it")
        });
    }
    if context.options.skip_after_header.is_none() && data.len() > 1 && width > 1 {
        doubt_second_row(header, data, line_of(&data[0]), context);
    }
}

/// The row on `line`, the first of `data`, may hold units, or be the real header under one of groups.
fn doubt_second_row(header: &sample::Row, data: &[sample::Row], line: u64, context: &Context<'_>) {
    let second = &data[0];
    let is_wordy = |row: &&sample::Row| !row.cells.iter().any(|cell| is_quantity(cell));
    let wordy = data.iter().take(4).take_while(is_wordy).count();
    let below = &data[wordy.clamp(1, 3).min(data.len() - 1)..];
    let headed = words_above_numbers(second, below);

    let is_blank = |cell: &String| cell.trim().is_empty();
    let pairs = || header.cells.iter().zip(&second.cells);
    let could_head = second.could_be_names()
        && second.cells.len() == header.cells.len()
        && pairs().all(|(above, name)| is_blank(above) || !is_blank(name))
        && are_distinct(second.cells.iter().filter(|name| !is_blank(name)));
    let has_gaps = pairs()
        .skip(1)
        .any(|(above, name)| is_blank(above) && !is_blank(name));
    let has_repeats = !are_distinct(header.cells.iter().filter(|name| !is_blank(name)));
    let is_unlike_data = !headed.is_empty() || (has_gaps && data.len() > 2);
    let skip = format!("--skip {} makes it the header", line - 1);
    if could_head && (has_gaps || has_repeats) && is_unlike_data && context.options.skip.is_none() {
        return context.note(Topic::Header, || {
            format!("line {line} looks like the names of the columns; {skip}")
        });
    }

    let is_dashes = |cell: &String| cell.trim().trim_matches(['-', '=', '–']).is_empty();
    if second.filled() > 0 && second.cells.iter().all(is_dashes) {
        return context.note(Topic::Header, || {
            format!("line {line} has only dashes; --skip-after-header 1 leaves it out")
        });
    }
    let has_unit = headed.iter().any(|&column| is_unit(&second.cells[column]));
    let is_telling = match headed[..] {
        [] => false,
        [_] if below.len() < 2 => false,
        [column] => has_unit || column == 0 || below.len() >= 10 || is_blank(&second.cells[0]),
        _ => has_unit || are_distinct(headed.iter().map(|&column| &second.cells[column])),
    };
    if wordy > 0 && is_telling && second.cells != header.cells {
        let heads = |row: &&sample::Row| !words_above_numbers(row, below).is_empty();
        let count = data[..data.len() - below.len()]
            .iter()
            .take_while(heads)
            .count();
        let or_skip = if could_head {
            format!(", and {skip}")
        } else {
            String::new()
        };
        context.note(Topic::Header, || {
            format!(
                "line {line} has words such as {} above numbers, as a row of units has; --skip-after-header {count} leaves it out{or_skip}",
                Shown(&second.cells[headed[headed.len() - 1]])
            )
        });
    }
}

/// Lines that are read whole may be columns, with a separator that is not looked for.
pub fn doubt_separator(text: &Text<'_>, context: &Context<'_>) {
    let is_aligned = |line: &[u8]| {
        let line = line.trim_ascii();
        !line.starts_with(b"#")
            && (line.contains(&b'\t') || memchr::memmem::find(line, b"  ").is_some())
    };
    let aligned = markdown::lines(text.rest())
        .take(200)
        .filter(|line| is_aligned(line))
        .count();
    for name in ["blanks", "::"] {
        let Ok(delimiter) = Delimiter::parse(name) else {
            continue;
        };
        let sample = layout::sample(text, delimiter, context.options);
        let [first, data @ ..] = &sample.rows[..] else {
            continue;
        };
        let width = data.first().map_or(0, |row| row.cells.len());
        let fits = data.iter().all(|row| row.cells.len() == width)
            && (first.cells.len() == width || (first.is_quoted && layout::has_row_names(&sample)));
        if width < 2 || !fits {
            continue;
        }
        let is_numeric = |column: usize| {
            data.iter()
                .all(|row| row.cells[column].parse::<f64>().is_ok())
        };
        let has_figures = (1..width).any(is_numeric)
            && ((1..width).filter(|&column| is_numeric(column)).count()
                + usize::from(is_numeric(0))
                > 1
                || are_distinct(sample.rows.iter().map(|row| &row.cells[0])));
        let has_header = first.could_be_names();
        let is_numbered = is_numeric(0) && (name == "::" || (has_header && data.len() > 1));
        let is_laid_out = name == "blanks" && aligned * 3 >= sample.rows.len();
        if has_figures || is_numbered || is_laid_out {
            let no_header = if has_header || context.options.no_header {
                ""
            } else {
                " --no-header"
            };
            context.note(Topic::Separator, || {
                format!("the lines seem to have {width} columns; --delimiter {name}{no_header} splits them")
            });
        }
    }
}

/// TSV takes a cell that is not quoted properly as it stands. `line` is the sample's first.
pub fn doubt_escapes(sample: &Sample, line: u64, context: &Context<'_>) {
    let is_escaped =
        |cell: &String| cell.starts_with('"') && cell.ends_with('"') && cell.contains("\\\"");
    if sample.dialect.quotes == Quotes::IfProper
        && sample.dialect.escape.is_none()
        && let Some(row) = sample
            .rows
            .iter()
            .find(|row| row.cells.iter().any(is_escaped))
    {
        context.note(Topic::Quotes, || {
            format!(
                "line {} has \\\" inside quotes; --escape backslash reads that as a quote",
                line + row.offset
            )
        });
    }
}

/// A TSV row that spans lines may also be several rows with stray quotes.
#[cold]
pub fn doubt_quotes(row: Row<'_>, width: usize, context: &Context<'_>) {
    let is_row = |line: &[u8]| memchr::memchr_iter(b'\t', line).count() + 1 == width;
    if markdown::lines(row.text.as_bytes()).all(is_row) {
        context.note(Topic::Quotes, || {
            format!("the quoted cell on line {} spans lines that could be rows; --no-quotes reads them so", row.line)
        });
    }
}

/// Files joined with `cat` repeat their header. It may also be real data, so it is loaded.
#[cold]
pub fn doubt_repeated_header(row: Row<'_>, names: &[String], context: &Context<'_>) {
    if (row.cells.iter().zip(names)).all(|(cell, name)| cell.text(row.text).trim() == name) {
        context.note(Topic::RepeatedHeader, || {
            format!("line {} repeats the header, and was loaded", row.line)
        });
    }
}

/// Reads what follows a Markdown table, which may hold another.
pub fn doubt_text_below(text: &mut Text<'_>, context: &Context<'_>) -> Result<()> {
    let mut first = None;
    while text.has_more()? {
        let (number, line) = (
            text.line(),
            markdown::lines(text.rest()).next().unwrap_or_default(),
        );
        if !is_blank(line) && !line.starts_with(b"```") {
            first.get_or_insert(number);
        }
        if line.contains(&b'|') {
            context.note(Topic::Footer, || {
                format!("the table ends before line {number}, which may start another; --skip {} reads from there", number - 1)
            });
        }
        text.skip_line()?;
    }
    if let Some(line) = first {
        context.assume(format!("the text from line {line} on passed over"));
    }
    Ok(())
}

/// Watches the last rows for totals, page numbers and sources.
pub struct Footer {
    column: usize,
    /// What the first column of the data is like.
    has_phrases: bool,
    is_numeric: bool,
    /// Whether data has rows with nothing but the first cell.
    has_lone_cells: bool,
    /// The line of the first row that may be of a footer, and whether it is one of totals.
    start: Option<(u64, bool)>,
    rows: usize,
}

impl Footer {
    /// `column` is the first in use.
    pub fn new(sample: &Sample, column: usize) -> Self {
        let mut data = sample.rows.get(1..).unwrap_or_default();
        while let [rest @ .., last] = data
            && (last.filled() < 2
                || last
                    .cells
                    .get(column)
                    .is_some_and(|cell| is_total(cell) || starts_footer(cell)))
        {
            data = rest;
        }
        let firsts = || data.iter().filter_map(|row| row.cells.get(column));
        Self {
            column,
            has_phrases: firsts().any(|cell| cell.trim().contains(' ')),
            is_numeric: !data.is_empty() && firsts().all(|cell| is_quantity(cell)),
            has_lone_cells: data.is_empty()
                || data.iter().filter(|row| row.filled() < 2).count() * 20 > data.len(),
            start: None,
            rows: 0,
        }
    }

    /// Takes the next row, and returns whether it looks like one of a footer.
    #[cold]
    pub fn see(&mut self, row: Row<'_>) -> bool {
        let filled = || {
            row.cells
                .iter()
                .filter(|cell| !cell.is_blank(row.text.as_bytes()))
        };
        let first = filled()
            .next()
            .map(|cell| cell.text(row.text))
            .unwrap_or_default();
        let is_first_column = filled()
            .next()
            .is_some_and(|cell| cell.column() == self.column);
        let is_lone = row.cells.len() > 1 && filled().count() == 1 && !self.has_lone_cells;
        let is_unlike = (self.is_numeric && !is_quantity(&first) && !is_missing(&first))
            || (!self.has_phrases && first.trim().contains(' '));
        let is_footer = is_total(&first)
            || (is_lone && (is_unlike || starts_footer(&first) || self.start.is_some()))
            || (is_first_column && is_unlike && !self.has_lone_cells && starts_footer(&first));
        if is_footer {
            self.start.get_or_insert((row.line, is_total(&first)));
            self.rows += 1;
        } else {
            (self.start, self.rows) = (None, 0);
        }
        is_footer
    }

    pub fn see_bad_row(&mut self) {
        self.rows += usize::from(self.start.is_some());
    }

    pub fn doubt(self, context: &Context<'_>) {
        let is_left_out = self.rows <= context.options.skip_footer.unwrap_or(0)
            || context.options.skip_footer == Some(0);
        if let Some((line, is_total)) = self
            .start
            .filter(|_| !is_left_out && self.rows <= MAX_FOOTER)
        {
            let what = if is_total {
                "a row of totals"
            } else {
                "a footer"
            };
            context.note(Topic::Footer, || {
                format!("line {line} looks like {what}, and was not left out; --skip-footer {} does that", self.rows)
            });
        }
    }
}
