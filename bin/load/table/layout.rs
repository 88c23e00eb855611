//! Picks a table's separator, and finds its padding and its empty margins.

use std::cmp::Reverse;
use std::ops::Range;

use super::sample::Sample;
use super::split::{Dialect, Quotes};
use crate::load::error::{Error, Result};
use crate::load::format::Format;
use crate::load::options::Options;
use crate::load::report::Report;
use crate::load::text::{Text, line_end};

/// In order of preference: cells seldom hold tabs, and often hold bars.
const DELIMITERS: [u8; 4] = *b"\t,;|";

/// A separator as messages name it.
pub fn describe(delimiter: u8) -> String {
    match delimiter {
        b'\t' => "tab".to_owned(),
        other => format!("{:?}", char::from(other)),
    }
}

/// The separator that Excel's first line `sep=;` declares.
pub fn declared(text: &Text<'_>) -> Option<u8> {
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
    (name.eq_ignore_ascii_case(b"sep=") && is_valid && is_alone).then_some(*delimiter)
}

/// The sample under one separator, taking spaces after it as padding if every row has them.
fn sample(text: &Text<'_>, delimiter: u8, options: &Options) -> Sample {
    let quotes = match delimiter {
        _ if options.no_quotes => Quotes::Never,
        b'\t' => Quotes::IfProper,
        _ => Quotes::Strict,
    };
    let dialect = Dialect {
        delimiter,
        quotes,
        padded: false,
    };
    let plain = Sample::take(text, dialect, options);
    let is_padded = delimiter != b'\t'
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
    given: Option<u8>,
    options: &Options,
    report: &mut Report,
) -> Result<Sample> {
    if let Some(delimiter) = given {
        return Ok(sample(text, delimiter, options));
    }
    let usual = if report.format == Format::Tsv {
        b'\t'
    } else {
        b','
    };
    let mut readings = readings(text, options);
    if report.format == Format::Tsv {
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
        let [one, other] = pair.map(describe);
        let doubt =
            format!("both {one} and {other} could be the separator; --delimiter settles it");
        if pair == *b",;" {
            // A decimal comma between semicolons, or a list of semicolons between commas.
            return Err(Error::File(doubt));
        }
        report.note(|| doubt, "separator");
    }
    Ok(best)
}

/// The columns in use: all but those at either side that have no name and, so far, no data.
/// Also whether rows may differ in how many empty cells they end with.
pub fn margins(sample: &Sample, names: &[String]) -> (Range<usize>, bool) {
    let data = sample.rows.get(1..).unwrap_or_default();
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
