//! Picks a table's separator, and finds its padding and its empty margins.

use std::cmp::Reverse;
use std::ops::Range;

use super::sample::{Row, Sample};
use super::split::{Dialect, Quotes};
use crate::load::bytes::Origin;
use crate::load::context::Context;
use crate::load::error::{Error, Result};
use crate::load::format::Format;
use crate::load::options::{Delimiter, Options};
use crate::load::report::Topic;
use crate::load::rows::row::Form;
use crate::load::text::{Text, line_end};

/// In order of preference: cells seldom hold tabs, and often hold bars.
const DELIMITERS: [Delimiter; 4] = [
    Delimiter::TAB,
    Delimiter::COMMA,
    Delimiter::Byte(b';'),
    Delimiter::Byte(b'|'),
];

/// The separator that Excel's first line `sep=;` declares.
pub fn declared(text: &Text<'_>) -> Option<Delimiter> {
    let (end, _) = line_end(text.rest(), true)?;
    let line = &text.rest()[..end];
    let line = line
        .strip_prefix(b"\"")
        .and_then(|line| line.strip_suffix(b"\""))
        .unwrap_or(line);
    let (name, [delimiter, rest @ ..]) = line.split_at_checked(4)? else {
        return None;
    };
    let is_valid = delimiter.is_ascii() && !delimiter.is_ascii_alphanumeric() && *delimiter != b'"';
    let is_alone = rest.iter().all(|byte| byte == delimiter || *byte == b' ');
    (name.eq_ignore_ascii_case(b"sep=") && is_valid && is_alone)
        .then_some(Delimiter::Byte(*delimiter))
}

/// The sample under one separator, taking spaces after it as padding if every row has them.
pub fn sample(text: &Text<'_>, delimiter: Delimiter, options: &Options) -> Sample {
    let is_sheet = matches!(text.origin, Origin::Sheet(_));
    let quotes = match delimiter {
        _ if options.no_quotes && !is_sheet => Quotes::Never,
        Delimiter::TAB => Quotes::IfProper,
        _ => Quotes::Strict,
    };
    let dialect = Dialect {
        delimiter,
        quotes,
        escape: if is_sheet {
            Some(Form::FromSheet)
        } else {
            options.escape.map(|_| Form::Backslashed)
        },
        padded: false,
    };
    let plain = Sample::take(text, dialect, options);
    let is_padded = DELIMITERS[1..].contains(&delimiter)
        && !is_sheet
        && options.delimiter.is_none()
        && plain.rows.first().is_some_and(|row| row.is_spaced())
        && plain.rows.iter().all(|row| {
            // A quoted cell after padding is not seen as one yet, so it may split anywhere.
            !row.is_tight || row.cells.iter().any(|cell| cell.starts_with(" \""))
        });
    if is_padded {
        Sample::take(
            text,
            Dialect {
                padded: true,
                ..dialect
            },
            options,
        )
    } else {
        plain
    }
}

/// The readings that give at least two columns, best first.
pub fn readings(text: &Text<'_>, options: &Options) -> Vec<Sample> {
    let samples = DELIMITERS
        .into_iter()
        .map(|delimiter| sample(text, delimiter, options));
    let mut samples: Vec<_> = samples.filter(|sample| sample.width() >= 2).collect();
    samples.sort_by_cached_key(|sample| rank(sample, options));
    samples
}

/// Lower is better. A few bad rows must not hand the file to a separator that skips its header.
fn rank(sample: &Sample, options: &Options) -> impl Ord + use<> {
    let has_names = sample.rows[0].has_wanted_names(options);
    let agreement = sample.agreement();
    (
        !has_names,
        agreement < 50,
        sample.titles_adjoin,
        Reverse(agreement),
        sample.titles,
    )
}

/// Reads the start of the table under the separator that is given, or else the one that fits.
pub fn choose(
    text: &Text<'_>,
    given: Option<Delimiter>,
    format: Format,
    context: &Context<'_>,
) -> Result<Sample> {
    let options = context.options;
    if let Some(delimiter) = given {
        return Ok(sample(text, delimiter, options));
    }
    let usual = if format == Format::Tsv {
        Delimiter::TAB
    } else {
        Delimiter::COMMA
    };
    let mut readings = readings(text, options);
    if format == Format::Tsv {
        // The extension promised tabs, so another separator must fit every row to be believed.
        readings.retain(|sample| sample.dialect.delimiter == usual || sample.agreement() == 100);
        if let Some(tabs) = readings
            .iter()
            .position(|sample| sample.dialect.delimiter == usual)
        {
            return Ok(readings.swap_remove(tabs));
        }
    }
    let mut readings = readings.into_iter();
    let Some(best) = readings.next() else {
        return Ok(sample(text, usual, options));
    };
    if let Some(rival) = readings
        .next()
        .filter(|rival| rank(rival, options) == rank(&best, options))
    {
        let pair = [best.dialect.delimiter, rival.dialect.delimiter];
        let [one, other] = pair.map(Delimiter::describe);
        let doubt =
            format!("both {one} and {other} could be the separator; --delimiter settles it");
        if pair == DELIMITERS[1..3] {
            // A decimal comma between semicolons, or a list of semicolons between commas.
            return Err(Error::File(doubt));
        }
        context.note(Topic::Separator, || doubt);
    }
    Ok(best)
}

/// Whether every row starts with a name that the header has no cell for, as R writes a table.
pub fn has_row_names(sample: &Sample) -> bool {
    let [header, data @ ..] = &sample.rows[..] else {
        return false;
    };
    let width = header.cells.len() + 1;
    if data.is_empty() || width == 1 || data.iter().any(|row| row.cells.len() != width) {
        return false;
    }
    let is_prose = !sample.dialect.padded && data.iter().all(|row| row.is_spaced());
    let only_trails = data
        .iter()
        .all(|row| row.cells[width - 1].trim().is_empty());
    // One word above a row of names is rather a title.
    let is_title = width == 2 && !header.is_quoted && data[0].could_be_names();
    !(is_prose || only_trails || is_title)
}

/// The columns in use: all but those at either side that have no name and, so far, no data.
/// Also whether rows may differ in how many empty cells they end with.
pub fn margins(data: &[Row], names: &[String]) -> (Range<usize>, bool) {
    let is_empty = |cell: &String| cell.trim().is_empty();
    let is_used = |&column: &usize| {
        !names[column].is_empty()
            || !data
                .iter()
                .all(|row| row.cells.get(column).is_none_or(is_empty))
    };
    let start = (0..names.len()).find(is_used).unwrap_or(0);
    let end = (0..names.len())
        .rfind(is_used)
        .map_or(names.len(), |last| last + 1);
    // One row with a cell too many is a fault. All of them ending in a separator is a habit.
    let all_trail = !data.is_empty()
        && data
            .iter()
            .all(|row| matches!(row.cells.get(end..), Some([extra]) if is_empty(extra)));
    (start..end, end < names.len() || all_trail)
}
