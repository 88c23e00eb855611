//! JSON and JSON Lines, streamed: only one record at a time is in memory.

mod records;
mod scan;

use super::batch::{Entry, Sink};
use super::columns;
use super::error::{Error, MAX_DEPTH, MAX_RECORD, Result, Shown};
use super::text::{Text, count_lines, line_end};
use crate::key::MAX_KEY_BYTES;
use records::{Record, Records, text_of};
pub use scan::push_string;
use scan::{Compact, Scanner, Stop};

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
pub fn is_one_line_object(start: &[u8]) -> bool {
    start.starts_with(b"{") && first_value(start).is_ok_and(|len| count_lines(&start[..len]) == 0)
}

/// The length of the first value.
fn first_value(start: &[u8]) -> Result<usize, Stop> {
    let mut compact = Compact::default();
    let mut scanner = Scanner::new(start, true, true, &mut compact);
    scanner.value(0, false).map(|()| scanner.at)
}

/// Reads JSON Lines. Records printed over several lines, as `jq` does, are taken too.
pub fn read_lines(text: &mut Text<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let start = text.rest().trim_ascii_start();
    let first_line = line_end(start, true).map_or(start, |(end, _)| start[..end].trim_ascii_end());
    if first_line == b"[" && !holds_several(start) {
        let cause = "this seems to be one JSON array, not JSON Lines: give --format json";
        return Err(Error::File(cause.into()));
    }
    let multiline = matches!(first_line, b"{" | b"[");
    let mut reader = Reader {
        text,
        sink,
        compact: Compact::default(),
        records: Records::default(),
        multiline,
    };
    let outcome = reader.lines();
    reader.finish(outcome)
}

/// Reads one JSON document: an object of keys and values, or an array of records.
pub fn read_document(text: &mut Text<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let (compact, records) = Default::default();
    let mut reader = Reader {
        text,
        sink,
        compact,
        records,
        multiline: true,
    };
    let outcome = reader.document();
    reader.finish(outcome)
}

struct Reader<'r, 't, 's> {
    text: &'r mut Text<'t>,
    sink: &'r mut Sink<'s>,
    /// The output of the latest scan.
    compact: Compact,
    records: Records,
    multiline: bool,
}

impl Reader<'_, '_, '_> {
    /// Passes on the records held back. A fault in them comes before one found later.
    fn finish(mut self, outcome: Result<()>) -> Result<()> {
        match (self.records.flush(self.sink), outcome) {
            (Err(earlier @ Error::At { .. }), _) => Err(earlier),
            (flushed, outcome) => outcome.and(flushed),
        }
    }

    fn lines(&mut self) -> Result<()> {
        while self.token()?.is_some() {
            let scanned = self.scan(|scanner| scanner.value(0, true))?;
            let whole = scanned.and_then(|len| {
                let rest = &self.text.rest()[len..];
                match rest.iter().position(|byte| !matches!(byte, b' ' | b'\t')) {
                    Some(gap) if !matches!(rest[gap], b'\n' | b'\r') => {
                        Err(self.unexpected(len + gap, "the end of the line"))
                    }
                    _ => Ok(len),
                }
            });
            match whole {
                Ok(len) => self.record(len)?,
                Err(fault) if self.multiline => return Err(fault),
                Err(fault) => {
                    self.sink.tolerate(Err(fault))?;
                    self.text.skip_line()?;
                }
            }
        }
        Ok(())
    }

    fn document(&mut self) -> Result<()> {
        let options = self.sink.options;
        match (self.token()?, &options.records) {
            (None, _) => return Ok(()),
            (Some(b'{'), Some(name)) => self.records_in_field(name)?,
            (Some(b'{'), None) => self.keys_and_values()?,
            (Some(b'['), None) => self.array(0)?,
            (Some(b'['), Some(_)) => {
                let cause = "the document is an array, so it has no field for --records to name";
                return Err(Error::at(self.text.line(), cause));
            }
            _ => return Err(self.unexpected(0, "an object or an array")),
        }
        match self.token()? {
            None => Ok(()),
            Some(_) => Err(self.unexpected(
                0,
                "the end of the file (--format jsonl reads a record a line)",
            )),
        }
    }

    /// Calls `item` at each item of the array or object that starts here and ends with `close`.
    fn items(&mut self, close: u8, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.text.consume(1, 0);
        let mut more = self.token()? != Some(close);
        while more {
            self.token()?;
            item(self)?;
            match self.token()? {
                Some(b',') => self.text.consume(1, 0),
                Some(byte) if byte == close => more = false,
                _ => return Err(self.unexpected(0, &format!("',' or '{}'", char::from(close)))),
            }
        }
        self.text.consume(1, 0);
        Ok(())
    }

    fn array(&mut self, depth: usize) -> Result<()> {
        self.items(b']', |this| {
            let len = this.scan(|scanner| scanner.value(depth + 1, true))??;
            this.record(len)
        })
    }

    fn keys_and_values(&mut self) -> Result<()> {
        let wants_columns = self.sink.options.columns().next().is_some();
        let mut holder = None;
        self.sink.report.assume("the object's names as keys");
        self.items(b'}', |this| {
            let line = this.text.line();
            let name = this.name()?;
            this.token()?;
            if let Ok(name) = &name
                && holder.is_none()
                && let [b'[', rest @ ..] = this.text.rest()
                && rest.trim_ascii_start().starts_with(b"{")
            {
                holder = Some(Shown(name).to_string());
            }
            if wants_columns && holder.is_some() {
                return Err(Self::no_columns(holder.as_deref()));
            }
            let len = this.scan(|scanner| scanner.value(1, false))??;
            let outcome = name.and_then(|key| {
                let value = text_of(compact_text(&this.compact, this.text, len)?, line)?;
                match wants_columns {
                    true => Ok(()),
                    false => this.sink.push(Entry {
                        line,
                        key: &key,
                        value: &value,
                        version: "",
                    }),
                }
            });
            this.consume(len);
            this.sink.tolerate(outcome)
        })?;
        if wants_columns {
            return Err(Self::no_columns(None));
        }
        if let Some(holder) = holder {
            let doubt = || format!("{holder} became one key; --records {holder} loads its records");
            self.sink.report.note(doubt, "records");
        }
        Ok(())
    }

    fn no_columns(holder: Option<&str>) -> Error {
        let advice = match holder {
            Some(name) => format!("--records {name} loads the records in that field"),
            None => "--records names an array in it, and --format jsonl reads it as one record"
                .to_owned(),
        };
        Error::File(format!(
            "the document is one object, which has no columns to choose from; {advice}"
        ))
    }

    fn records_in_field(&mut self, wanted: &str) -> Result<()> {
        let mut names = Vec::new();
        let mut found = false;
        self.items(b'}', |this| {
            let line = this.text.line();
            let name = this.name()??;
            let token = this.token()?;
            if columns::fold(&name) != columns::fold(wanted) {
                if names.len() < 1000 {
                    names.push(name);
                }
                return this.skip_value();
            }
            if std::mem::replace(&mut found, true) {
                return Err(Error::at(
                    line,
                    format!("--records: a second field is named {}", Shown(&name)),
                ));
            }
            if token != Some(b'[') {
                return Err(Error::at(
                    line,
                    format!("--records: the field {} is not an array", Shown(&name)),
                ));
            }
            this.sink
                .report
                .assume(format!("records in {}", Shown(&name)));
            this.array(1)
        })?;
        if found {
            return Ok(());
        }
        let (wanted, names) = (Shown(wanted), columns::list(&names, 100));
        Err(Error::File(format!(
            "--records: there is no field {wanted}; the fields are {names}"
        )))
    }

    /// Passes over a field of the top object. An array may be of any size.
    fn skip_value(&mut self) -> Result<()> {
        let skip = |this: &mut Self, depth| {
            let len = this.scan(|scanner| scanner.value(depth, false))??;
            this.consume(len);
            Ok(())
        };
        match self.token()? {
            Some(b'[') => self.items(b']', |this| skip(this, 2)),
            _ => skip(self, 1),
        }
    }

    /// Reads a name and its colon. The inner error is a fault of this member alone.
    fn name(&mut self) -> Result<Result<String>> {
        // An escape spells one byte in six at most, so a name this long needs no closer look.
        const SURELY_LONG: usize = 6 * MAX_KEY_BYTES + 2;
        let limit = if self.sink.options.skip_bad {
            MAX_RECORD
        } else {
            SURELY_LONG
        };
        let len = self.scan(|scanner| scanner.name(limit))??;
        let name = compact_text(&self.compact, self.text, len)
            .and_then(|name| Ok(text_of(name, self.text.line())?.into_owned()));
        self.consume(len);
        Ok(name)
    }

    /// Takes the value just scanned, `len` bytes of the text, as a record.
    fn record(&mut self, len: usize) -> Result<()> {
        match compact_text(&self.compact, self.text, len) {
            Ok(text) => {
                let (line, members) = (self.text.line(), &self.compact.members[..]);
                self.records.push(
                    Record {
                        line,
                        text,
                        members,
                    },
                    self.sink,
                )?;
            }
            Err(fault) => self.sink.tolerate(Err(fault))?,
        }
        self.consume(len);
        Ok(())
    }

    fn consume(&mut self, len: usize) {
        let lines = if self.multiline {
            count_lines(&self.text.rest()[..len])
        } else {
            0
        };
        self.text.consume(len, lines);
    }

    /// Passes over white space and comment lines, and returns the next byte.
    #[inline]
    fn token(&mut self) -> Result<Option<u8>> {
        while self.text.has_more()? {
            match self.text.rest() {
                [b' ' | b'\t', ..] => self.text.consume(1, 0),
                [b'\r', b'\n', ..] => self.text.consume(2, 1),
                [b'\r' | b'\n', ..] => self.text.consume(1, 1),
                // Joined files keep their byte-order marks.
                [0xEF, 0xBB, 0xBF, ..] => self.text.consume(3, 0),
                rest if self.sink.options.is_comment(rest) => self.text.skip_line()?,
                rest => return Ok(Some(rest[0])),
            }
        }
        Ok(None)
    }

    /// Runs `step` on the text, reading more until it has enough, and returns how much it took.
    /// The inner error is one of syntax, after which JSON Lines can go on at the next line.
    fn scan(
        &mut self,
        step: impl Fn(&mut Scanner<'_>) -> Result<(), Stop>,
    ) -> Result<Result<usize>> {
        loop {
            let (rest, ended) = (self.text.rest(), self.text.ended());
            // The output is never longer than the text, so running out of memory is caught here.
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

    fn unexpected(&self, at: usize, expected: &str) -> Error {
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

/// The compact form of the first `len` bytes of `text`, or the fault at the line of a bad byte.
fn compact_text<'a>(compact: &'a Compact, text: &Text<'_>, len: usize) -> Result<&'a str> {
    str::from_utf8(&compact.text).map_err(|_| {
        let fault = text.validated(len).err();
        fault.unwrap_or_else(|| Error::at(text.line(), "the text is not valid UTF-8"))
    })
}
