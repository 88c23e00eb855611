//! Splits one row of CSV or TSV into cells.
//!
//! A quote counts only at the start of a cell. In CSV it must then be closed just before a
//! separator or a line end. TSV has no standard for quotes, so there a cell that is not quoted
//! properly is taken as it stands.
//!
//! The `csv` crate cannot do this job: it takes an unclosed quote to the end of the file without
//! a word, and counts lines otherwise than an editor.

use super::markdown;
use crate::load::error::MAX_FIELDS;
use crate::load::options::{Delimiter, Mark};
use crate::load::rows::row::{Cell, Form};
use crate::load::text::{break_len, count_lines, is_blank, line_end};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quotes {
    Strict,
    IfProper,
    Never,
}

/// How a table is written.
#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub delimiter: Delimiter,
    pub quotes: Quotes,
    /// The form of a quoted cell with a backslash in it, if that escapes.
    pub escape: Option<Form>,
    /// Whether spaces after a separator are padding.
    pub padded: bool,
}

/// Whether a row has nothing in it. `"",` has: a writer that quotes only where it must has
/// marked an empty key.
#[inline]
pub fn is_blank_row(cells: &[Cell], row: &[u8]) -> bool {
    match cells {
        [only] if only.form == Form::Bare => is_blank(only.bytes(row)),
        [first, .., last] if first.form != Form::Bare && last.form == Form::Bare => false,
        _ => cells.iter().all(|cell| cell.is_blank(row)),
    }
}

/// What the start of a text holds. Offsets count from that start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Split {
    /// A row of `len` bytes. With its line end it takes `next` bytes and `lines` lines.
    Row {
        len: usize,
        next: usize,
        lines: u64,
    },
    /// The text stops inside a row, perhaps inside the quote at `quote`. The last cell is partial.
    Partial {
        quote: Option<usize>,
    },
    /// The quote at `quote` is never closed.
    Unclosed {
        quote: usize,
    },
    /// The quote at `quote` is closed at `close`, and the cell goes on after that.
    Overrun {
        quote: usize,
        close: usize,
    },
    TooWide,
}

/// What follows the text that the splitter is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Beyond {
    More,
    /// More text, but a quote that is still open cannot be closed within the limit on a record.
    OutOfReach,
    End,
}

/// A [`Delimiter`] as a type, so that the loop over cells is compiled for each kind.
trait Separator: Copy {
    /// Whether it is ignored at either end of a line.
    const IS_BLANKS: bool = false;
    /// How many bytes it takes to recognise one.
    const LOOK_AHEAD: usize = 1;

    /// The length of the separator with which `text` starts, or 0.
    fn len_at(self, text: &[u8]) -> usize;

    /// Where the first separator or line end is.
    fn find(self, text: &[u8]) -> Option<usize>;
}

impl Separator for u8 {
    #[inline]
    fn len_at(self, text: &[u8]) -> usize {
        usize::from(text.first() == Some(&self))
    }

    #[inline]
    fn find(self, text: &[u8]) -> Option<usize> {
        memchr::memchr3(self, b'\n', b'\r', text)
    }
}

impl Separator for &Mark {
    const LOOK_AHEAD: usize = Mark::LONGEST;

    fn len_at(self, text: &[u8]) -> usize {
        usize::from(text.starts_with(self.bytes())) * self.bytes().len()
    }

    fn find(self, text: &[u8]) -> Option<usize> {
        memchr::memchr3_iter(self.bytes()[0], b'\n', b'\r', text)
            .find(|&at| text[at] != self.bytes()[0] || self.len_at(&text[at..]) > 0)
    }
}

#[derive(Clone, Copy)]
struct Blanks;

impl Separator for Blanks {
    const IS_BLANKS: bool = true;

    fn len_at(self, text: &[u8]) -> usize {
        text.iter()
            .take_while(|byte| matches!(byte, b' ' | b'\t'))
            .count()
    }

    fn find(self, text: &[u8]) -> Option<usize> {
        text.iter()
            .position(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
    }
}

#[inline]
fn ends_line(text: &[u8]) -> bool {
    matches!(text.first(), None | Some(b'\n' | b'\r'))
}

#[inline]
fn ends_cell(separator: impl Separator, text: &[u8]) -> bool {
    separator.len_at(text) > 0 || ends_line(text)
}

fn after_spaces(separator: impl Separator, text: &[u8], mut at: usize) -> usize {
    while text.get(at) == Some(&b' ') && separator.len_at(&text[at..]) == 0 {
        at += 1;
    }
    at
}

impl Dialect {
    /// Splits the first row of `text` into `cells`.
    #[inline]
    pub fn split(&self, text: &[u8], beyond: Beyond, cells: &mut Vec<Cell>) -> Split {
        cells.clear();
        match &self.delimiter {
            Delimiter::Byte(byte) => self.split_by(*byte, text, beyond, cells),
            Delimiter::Several(mark) => self.split_by(mark, text, beyond, cells),
            Delimiter::Blanks => self.split_by(Blanks, text, beyond, cells),
            Delimiter::Bars => {
                let end = line_end(text, beyond == Beyond::End);
                markdown::split(&text[..end.map_or(text.len(), |(len, _)| len)], cells);
                match end {
                    _ if cells.len() >= MAX_FIELDS => Split::TooWide,
                    Some((len, next)) => Split::Row {
                        len,
                        next,
                        lines: 1,
                    },
                    None => Split::Partial { quote: None },
                }
            }
        }
    }

    #[inline(never)]
    fn split_by<S: Separator>(
        &self,
        separator: S,
        text: &[u8],
        beyond: Beyond,
        cells: &mut Vec<Cell>,
    ) -> Split {
        let ended = beyond == Beyond::End;
        let (mut at, mut lines) = (0, 1);
        if S::IS_BLANKS {
            at = separator.len_at(text);
        }
        loop {
            if self.padded && at > 0 {
                at = after_spaces(separator, text, at);
            }
            let (column, mut end) = (cells.len(), None);
            match text.get(at) {
                Some(b'"') if self.quotes != Quotes::Never => {
                    let strict = self.quotes == Quotes::Strict;
                    match self.closing_quote(text, at) {
                        Some((close, form)) => {
                            let after = if strict {
                                after_spaces(separator, text, close + 1)
                            } else {
                                close + 1
                            };
                            let rest = &text[after..];
                            if ends_cell(separator, rest) {
                                cells.push(Cell::new(column, at + 1..close, form));
                                lines += count_lines(&text[at..close]);
                                end = Some(after);
                            } else if !ended && rest.len() < S::LOOK_AHEAD {
                                cells.push(Cell::new(column, at + 1..close, form));
                                return Split::Partial { quote: None };
                            } else if strict {
                                return Split::Overrun { quote: at, close };
                            }
                        }
                        None if strict && ended => return Split::Unclosed { quote: at },
                        None if strict || beyond == Beyond::More => {
                            cells.push(Cell::new(column, at + 1..text.len(), Form::Quoted));
                            return Split::Partial { quote: Some(at) };
                        }
                        None => {}
                    }
                }
                // `="007"` is how a writer keeps a spreadsheet from making a number of the text.
                Some(b'=') if text.get(at + 1) == Some(&b'"') && self.quotes != Quotes::Never => {
                    let close = memchr::memchr3(b'"', b'\n', b'\r', &text[at + 2..])
                        .map(|len| at + 2 + len);
                    if let Some(close) = close.filter(|&close| text[close] == b'"')
                        && ends_cell(separator, &text[close + 1..])
                    {
                        cells.push(Cell::new(column, at + 2..close, Form::Quoted));
                        end = Some(close + 1);
                    }
                }
                _ => {}
            }
            let end = end.unwrap_or_else(|| {
                let end = separator
                    .find(&text[at..])
                    .map_or(text.len(), |len| at + len);
                cells.push(Cell::new(column, at..end, Form::Bare));
                end
            });
            at = end + separator.len_at(&text[end..]);
            if at == end || (S::IS_BLANKS && ends_line(&text[at..])) {
                return match break_len(&text[at..], ended) {
                    Some(len) => Split::Row {
                        len: at,
                        next: at + len,
                        lines,
                    },
                    None => Split::Partial { quote: None },
                };
            }
            if cells.len() == MAX_FIELDS {
                return Split::TooWide;
            }
        }
    }

    /// The first quote after `open` that is neither one of a pair nor escaped.
    #[inline]
    fn closing_quote(&self, text: &[u8], open: usize) -> Option<(usize, Form)> {
        let (mut at, mut form) = (open + 1, Form::Quoted);
        loop {
            let rest = text.get(at..)?;
            at += match self.escape {
                None => memchr::memchr(b'"', rest)?,
                Some(_) => memchr::memchr2(b'"', b'\\', rest)?,
            };
            if text[at] == b'"' && text.get(at + 1) != Some(&b'"') {
                return Some((at, form));
            }
            at += 2;
            form = self.escape.unwrap_or(Form::Doubled);
        }
    }
}
