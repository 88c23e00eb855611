//! What the start of a text says about the JSON in it.

use super::scan::{Compact, Scanner, Stop};
use crate::load::text::count_lines;

/// Whether a text of unknown format starts like JSON, and not like `[INFO]` or `{guid}`.
pub fn seems_to_start(start: &[u8]) -> bool {
    let Some((open @ (b'{' | b'['), rest)) = start.split_first() else {
        return false;
    };
    match rest.trim_ascii_start().first() {
        None | Some(b'"' | b'{' | b'[' | b'}' | b']' | b'\'') => true,
        _ => *open == b'[' && !matches!(first_value(start), Err(Stop::Expected(_))),
    }
}

/// Whether the first value is followed by another object or array on a later line.
pub fn holds_several(start: &[u8]) -> bool {
    first_value(start).is_ok_and(|len| {
        let rest = &start[len..];
        let next = rest.trim_ascii_start();
        matches!(next.first(), Some(b'{' | b'['))
            && count_lines(&rest[..rest.len() - next.len()]) > 0
    })
}

/// Whether the text starts with an object that is all on one line.
pub fn is_one_record(start: &[u8]) -> bool {
    start.starts_with(b"{") && first_value(start).is_ok_and(|len| count_lines(&start[..len]) == 0)
}

/// The length of the first value.
fn first_value(start: &[u8]) -> Result<usize, Stop> {
    let mut compact = Compact::default();
    let mut scanner = Scanner::new(start, true, true, &mut compact);
    scanner.value(0, false).map(|()| scanner.at)
}
