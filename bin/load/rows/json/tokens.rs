//! Runs the scanner on the window of text, which it widens until a value is whole.

use super::scan::{Compact, Scanner, Stop};
use crate::key::MAX_KEY_BYTES;
use crate::load::error::{Error, MAX_DEPTH, MAX_RECORD, Result, Shown};
use crate::load::options::Options;
use crate::load::text::{Text, count_lines, line_end};

pub struct Tokens<'r, 't> {
    pub text: &'r mut Text<'t>,
    pub options: &'r Options,
    /// The output of the latest scan.
    pub compact: Compact,
    /// Whether a line end inside a value is white space. If not, it is a fault.
    pub multiline: bool,
}

impl Tokens<'_, '_> {
    /// Reads a name and its colon into `name`, in compact form. The inner error is a fault of
    /// this member alone.
    pub fn name(&mut self, name: &mut String) -> Result<Result<()>> {
        // An escape spells one byte in six at most, so a name this long needs no closer look.
        const SURELY_LONG: usize = 6 * MAX_KEY_BYTES + 2;
        let limit = if self.options.skip_bad {
            MAX_RECORD
        } else {
            SURELY_LONG
        };
        let len = self.scan(|scanner| scanner.name(limit))??;
        let outcome = self.scanned(len).map(|spelling| spelling.clone_into(name));
        self.consume(len);
        Ok(outcome)
    }

    /// The compact form of the first `len` bytes of the text, or the fault at the line of a bad byte.
    pub fn scanned(&self, len: usize) -> Result<&str> {
        str::from_utf8(&self.compact.text).map_err(|_| {
            let fault = self.text.validated(len).err();
            fault.unwrap_or_else(|| Error::at(self.text.line(), "the text is not valid UTF-8"))
        })
    }

    pub fn consume(&mut self, len: usize) {
        let lines = if self.multiline {
            count_lines(&self.text.rest()[..len])
        } else {
            0
        };
        self.text.consume(len, lines);
    }

    /// Passes over white space and comment lines, and returns the next byte.
    #[inline]
    pub fn token(&mut self) -> Result<Option<u8>> {
        while self.text.has_more()? {
            match self.text.rest() {
                [b' ' | b'\t', ..] => self.text.consume(1, 0),
                [b'\r', b'\n', ..] => self.text.consume(2, 1),
                [b'\r' | b'\n', ..] => self.text.consume(1, 1),
                // Joined files keep their byte-order marks.
                [0xEF, 0xBB, 0xBF, ..] => self.text.consume(3, 0),
                rest if self.options.is_comment(rest) => self.text.skip_line()?,
                rest => return Ok(Some(rest[0])),
            }
        }
        Ok(None)
    }

    /// Runs `step` on the text, reading more until it has enough, and returns how much it took.
    /// The inner error is one of syntax, after which JSON Lines can go on at the next line.
    pub fn scan(
        &mut self,
        step: impl Fn(&mut Scanner<'_>) -> Result<(), Stop>,
    ) -> Result<Result<usize>> {
        loop {
            let (rest, ended) = (self.text.rest(), self.text.ended());
            // The output is hardly longer than the text, so running out of memory is caught here.
            self.compact.text.clear();
            self.compact.text.try_reserve_exact(rest.len())?;
            let mut scanner = Scanner::new(rest, ended, self.multiline, &mut self.compact);
            let outcome = step(&mut scanner);
            let (at, line) = (scanner.at, self.text.line());
            return Ok(match outcome {
                Ok(()) if at > MAX_RECORD => return Err(Error::long_record(line)),
                Ok(()) => Ok(at),
                Err(Stop::Partial) if ended => Err(Error::at(
                    line,
                    "the file ends before the JSON that starts here is complete",
                )),
                Err(Stop::Partial) => {
                    self.compact.text = Vec::new();
                    self.text.more()?;
                    continue;
                }
                Err(Stop::Expected(what)) => Err(self.unexpected(at, what)),
                Err(Stop::TooDeep) => {
                    let cause = format!("the JSON is nested deeper than the limit of {MAX_DEPTH}");
                    Err(Error::at(self.text.line_at(at), cause))
                }
                Err(Stop::LongName) => Err(Error::long_key(line)),
                Err(Stop::TooWide) => Err(Error::wide_record(line)),
            });
        }
    }

    pub fn unexpected(&self, at: usize, expected: &str) -> Error {
        let rest = &self.text.rest()[at..];
        let end = line_end(rest, true).map_or(0, |(end, _)| end.min(20));
        let found = match end {
            _ if rest.is_empty() => "the end of the file".to_owned(),
            0 => "the end of the line".to_owned(),
            _ if rest.starts_with(b"//") => "a comment, which --comment // passes over".to_owned(),
            _ => Shown(&String::from_utf8_lossy(&rest[..end])).to_string(),
        };
        Error::at(
            self.text.line_at(at),
            format!("invalid JSON: expected {expected}, found {found}"),
        )
    }
}
