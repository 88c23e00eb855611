//! Finds the next row of a table in the window, and widens the window until the row is whole.

use super::markdown;
use super::split::{Beyond, Dialect, Quotes, Split, is_blank_row};
use crate::key::MAX_KEY_BYTES;
use crate::load::error::{Error, MAX_RECORD, Result};
use crate::load::options::{Delimiter, Options};
use crate::load::rows::row::Cell;
use crate::load::text::Text;

/// What the window starts with. It is left unconsumed.
pub enum Found {
    /// See [`Split::Row`].
    Row {
        len: usize,
        next: usize,
        lines: u64,
    },
    /// A row whose quotes are broken. With the line of the stray quote it takes `lines` lines:
    /// only those are lost, not the rows that the quote swallowed.
    Broken {
        fault: Error,
        lines: u64,
    },
    End,
}

pub struct Scan {
    pub dialect: Dialect,
    /// Those of the row that was found last.
    pub cells: Vec<Cell>,
    /// The column that fails the load as soon as it outgrows the limit on keys.
    pub key: Option<usize>,
    /// Whether the header is behind us.
    pub is_in_body: bool,
}

impl Scan {
    /// Passes over blank rows and comments.
    #[inline]
    pub fn next(&mut self, text: &mut Text<'_>, options: &Options) -> Result<Found> {
        while text.has_more()? {
            if options.is_comment(text.rest()) {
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
                    if is_blank_row(&self.cells, text.rest()) {
                        text.consume(next, lines);
                        continue;
                    }
                    let is_drawn = matches!(self.dialect.delimiter, Delimiter::Bars);
                    if is_drawn && self.is_in_body && markdown::has_ended(text.rest()) {
                        break;
                    }
                    return Ok(Found::Row { len, next, lines });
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
                    let line = text.line_at(close);
                    (
                        quote,
                        format!(
                            "the quote opened here closes in the middle of a cell on line {line}"
                        ),
                    )
                }
            };
            return Ok(Found::Broken {
                fault: Error::at(text.line_at(quote), cause),
                lines: text.line_at(quote) - text.line() + 1,
            });
        }
        Ok(Found::End)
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
