//! Splits one row of CSV or TSV into cells.
//!
//! A quote counts only at the start of a cell. In CSV it must then be closed just before a
//! separator or a line end. TSV has no standard for quotes, so there a cell that is not quoted
//! properly is taken as it stands.

use std::borrow::Cow;

use crate::load::error::MAX_FIELDS;
use crate::load::text::{break_len, count_lines, is_blank};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quotes {
    Strict,
    IfProper,
    Never,
}

/// How a table is written.
#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    pub quotes: Quotes,
    /// Whether spaces after a separator are padding.
    pub padded: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Form {
    Bare,
    Quoted,
    /// Quoted, with doubled quotes inside.
    Escaped,
}

/// A cell's place in its row, without its outer quotes.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    start: u32,
    end: u32,
    form: Form,
}

impl Cell {
    #[inline]
    pub fn bytes(self, row: &[u8]) -> &[u8] {
        &row[self.start as usize..self.end as usize]
    }

    #[inline]
    pub fn text(self, row: &str) -> Cow<'_, str> {
        let raw = &row[self.start as usize..self.end as usize];
        match self.form {
            Form::Escaped => Cow::Owned(raw.replace("\"\"", "\"")),
            _ => Cow::Borrowed(raw),
        }
    }

    /// Whether the cell is unquoted and starts with something other than a space.
    pub fn is_tight(self, row: &[u8]) -> bool {
        self.form == Form::Bare && self.bytes(row).first().is_some_and(|&byte| byte != b' ')
    }

    /// Whether the cell is empty, or only white space that no quotes protect.
    #[inline]
    pub fn is_blank(self, row: &[u8]) -> bool {
        self.start == self.end
            || (self.form == Form::Bare && self.bytes(row).trim_ascii_start().is_empty())
    }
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

impl Dialect {
    /// Splits the first row of `text` into `cells`.
    #[inline]
    pub fn split(self, text: &[u8], beyond: Beyond, cells: &mut Vec<Cell>) -> Split {
        let ended = beyond == Beyond::End;
        let cell = |start: usize, end: usize, form| Cell {
            start: start as u32,
            end: end as u32,
            form,
        };
        cells.clear();
        let (mut at, mut lines) = (0, 1);
        loop {
            if self.padded && at > 0 {
                at = self.after_spaces(text, at);
            }
            let mut end = None;
            if text.get(at) == Some(&b'"') && self.quotes != Quotes::Never {
                let strict = self.quotes == Quotes::Strict;
                match closing_quote(text, at) {
                    Some((close, form)) => {
                        let after = if strict {
                            self.after_spaces(text, close + 1)
                        } else {
                            close + 1
                        };
                        if text.get(after).is_none_or(|&byte| self.ends_cell(byte)) {
                            cells.push(cell(at + 1, close, form));
                            lines += count_lines(&text[at..close]);
                            end = Some(after);
                        } else if strict {
                            return Split::Overrun { quote: at, close };
                        }
                    }
                    None if strict && ended => return Split::Unclosed { quote: at },
                    None if strict || beyond == Beyond::More => {
                        cells.push(cell(at + 1, text.len(), Form::Quoted));
                        return Split::Partial { quote: Some(at) };
                    }
                    None => {}
                }
            }
            let end = end.unwrap_or_else(|| {
                let end = self.bare_end(text, at);
                cells.push(cell(at, end, Form::Bare));
                end
            });
            if text.get(end) != Some(&self.delimiter) {
                return match break_len(&text[end..], ended) {
                    Some(len) => Split::Row {
                        len: end,
                        next: end + len,
                        lines,
                    },
                    None => Split::Partial { quote: None },
                };
            }
            if cells.len() == MAX_FIELDS {
                return Split::TooWide;
            }
            at = end + 1;
        }
    }

    fn ends_cell(self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || byte == b'\r'
    }

    fn after_spaces(self, text: &[u8], at: usize) -> usize {
        at + text[at..]
            .iter()
            .take_while(|&&byte| byte == b' ' && byte != self.delimiter)
            .count()
    }

    #[inline]
    fn bare_end(self, text: &[u8], at: usize) -> usize {
        memchr::memchr3(self.delimiter, b'\n', b'\r', &text[at..])
            .map_or(text.len(), |len| at + len)
    }
}

/// The first quote after `open` that is not one of a pair.
fn closing_quote(text: &[u8], open: usize) -> Option<(usize, Form)> {
    let (mut at, mut form) = (open + 1, Form::Quoted);
    loop {
        at += memchr::memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some((at, form));
        }
        at += 2;
        form = Form::Escaped;
    }
}
