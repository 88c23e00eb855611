//! Tables drawn with bars and a rule under the header: Markdown, and what database shells print.

use std::ops::Range;

use crate::load::error::MAX_FIELDS;
use crate::load::rows::row::{Cell, Form};
use crate::load::text::{is_blank, line_end};

/// The lines of `text`, without their ends.
pub fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (end, next) = line_end(text, true).filter(|_| !text.is_empty())?;
        let line = &text[..end];
        text = &text[next..];
        Some(line)
    })
}

/// Whether `line` is like `|---|:-:|` or `+---+---+`.
pub fn is_rule(line: &[u8]) -> bool {
    let is_joint = |byte: &u8| b"|+".contains(byte);
    let is_dashes = |part: &[u8]| {
        let part = part.trim_ascii();
        part.is_empty() || (part.contains(&b'-') && part.iter().all(|byte| b"-:".contains(byte)))
    };
    line.split(is_joint).all(is_dashes) && line.contains(&b'-') && line.iter().any(is_joint)
}

/// How many lines stand above the header of the first table.
///
/// Unless the file `is_document`, they must be what a table is pasted under. A table that lies in
/// a cell of some other table is none.
pub fn header(text: &[u8], is_document: bool) -> Option<u64> {
    let lines: Vec<_> = lines(text)
        .take(if is_document { usize::MAX } else { 20 })
        .collect();
    let at = lines.windows(2).position(|pair| {
        let is_plain = memchr::memmem::find(pair[1], b"--").is_some() || pair[1].starts_with(b"|");
        pair[0].contains(&b'|') && !is_rule(pair[0]) && is_rule(pair[1]) && is_plain
    })?;
    let above = &lines[..at];
    let is_set_apart = above.last().is_none_or(|line| {
        is_blank(line) || is_rule(line) || line.starts_with(b"#") || line.starts_with(b"```")
    });
    let is_prose = |line: &&[u8]| is_rule(line) || !line.iter().any(|byte| b"\"\t|".contains(byte));
    (is_document || (is_set_apart && above.iter().all(is_prose))).then_some(at as u64)
}

/// Whether the table has ended before `text`: with prose, or with the header of another one.
pub fn has_ended(text: &[u8]) -> bool {
    let mut lines = lines(text);
    let (line, next) = (
        lines.next().unwrap_or_default(),
        lines.next().unwrap_or_default(),
    );
    let heads =
        is_rule(next) && !next.contains(&b'+') && memchr::memmem::find(next, b"--").is_some();
    !is_blank(line) && !is_rule(line) && (!line.contains(&b'|') || heads)
}

/// Splits a line at its bars. A rule is one empty cell.
pub fn split(line: &[u8], cells: &mut Vec<Cell>) {
    let mut push = |place: Range<usize>| {
        let start = place.end - line[place.clone()].trim_ascii_start().len();
        let place = start..start + line[start..place.end].trim_ascii_end().len();
        let form = if line[place.clone()].contains(&b'|') {
            Form::Barred
        } else {
            Form::Bare
        };
        cells.push(Cell::new(cells.len(), place, form));
    };
    if is_rule(line) || is_blank(line) {
        return push(0..0);
    }
    let bars = memchr::memchr_iter(b'|', line).filter(|&at| at == 0 || line[at - 1] != b'\\');
    let mut bars = bars.take(MAX_FIELDS).peekable();
    // A database shell draws no bars at the sides, and pads a first cell that is empty.
    let is_closed = line.trim_ascii_end().ends_with(b"|");
    let opening = bars.next_if(|&bar| is_blank(&line[..bar]) && (bar < 2 || is_closed));
    let mut start = opening.map_or(0, |bar| bar + 1);
    for bar in bars {
        push(start..bar);
        start = bar + 1;
    }
    if opening.is_none_or(|bar| start == bar + 1) || !is_blank(&line[start..]) {
        push(start..line.len());
    }
}
