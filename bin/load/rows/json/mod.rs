//! JSON and JSON Lines, streamed: only one record at a time is in memory.

mod detect;
mod records;
mod scan;
mod tokens;

use super::feed::Feed;
use super::row::{Cell, Columns, Form, Row, Rows, Shape};
use crate::load::compact::{self, name_of};
use crate::load::error::{Error, Result, Shown};
use crate::load::names::{self, fold};
use crate::load::report::Report;
use crate::load::text::{Text, line_end};
pub use detect::{holds_several, is_one_record, seems_to_start};
pub use records::records_of;
use records::{Record, Records};
use scan::Compact;
use tokens::Tokens;

/// Reads JSON Lines. A record may be spread over several lines, as `jq` prints it.
pub fn read_lines(text: &mut Text<'_>, feed: &mut Feed<'_>) -> Result<()> {
    let start = text.rest().trim_ascii_start();
    let first_line = line_end(start, true).map_or(start, |(end, _)| start[..end].trim_ascii_end());
    if first_line == b"[" && !holds_several(start) {
        let cause = "this seems to be one JSON array, not JSON Lines: give --format json";
        return Err(Error::File(cause.into()));
    }
    let multiline = matches!(first_line, b"{" | b"[");
    let mut reader = Reader::new(text, feed, multiline);
    let outcome = reader.lines();
    reader.finish(outcome)
}

/// Reads one JSON document: an object of keys and values, or an array of records.
pub fn read_document(text: &mut Text<'_>, feed: &mut Feed<'_>) -> Result<()> {
    let mut reader = Reader::new(text, feed, true);
    let outcome = reader.document();
    reader.finish(outcome)
}

struct Reader<'r, 't, 'f> {
    tokens: Tokens<'r, 't>,
    feed: &'r mut Feed<'f>,
    records: Records,
}

/// The search for the field that `--records` names.
struct Search {
    /// The report as it was before any field was found.
    report: Report,
    /// How many objects deep the field was found.
    found: Option<usize>,
    /// The fields of the deepest object on the way, and its depth.
    beside: (Vec<String>, usize),
}

impl<'r, 't, 'f> Reader<'r, 't, 'f> {
    fn new(text: &'r mut Text<'t>, feed: &'r mut Feed<'f>, multiline: bool) -> Self {
        let (options, compact) = (feed.context.options, Compact::default());
        Self {
            tokens: Tokens {
                text,
                options,
                compact,
                multiline,
            },
            feed,
            records: Records::default(),
        }
    }

    /// Passes on the records held back. A fault in them comes before one found later.
    fn finish(mut self, outcome: Result<()>) -> Result<()> {
        match (self.records.flush(self.feed, outcome.is_ok()), outcome) {
            (Err(earlier @ Error::At { .. }), _) => Err(earlier),
            (flushed, outcome) => outcome.and(flushed),
        }
    }

    fn lines(&mut self) -> Result<()> {
        let is_spread = self.tokens.multiline;
        while self.tokens.token()?.is_some() {
            let mut whole = self.scan_line()?;
            if whole.is_err() && !is_spread {
                self.tokens.multiline = true;
                let again = self.scan_line()?;
                // A line that is cut short is a fault of its own, unless the next goes on with it.
                let next = line_end(self.tokens.text.rest(), true).map_or(0, |(_, next)| next);
                let goes_on = matches!(self.tokens.text.rest().get(next), Some(b' ' | b'\t'));
                if again.is_ok() || (goes_on && !self.tokens.options.skip_bad) {
                    whole = again;
                }
            }
            match whole {
                Ok(len) => self.record(len, None)?,
                Err(fault) if is_spread => return Err(fault),
                Err(fault) => {
                    self.records.fault(fault, self.feed)?;
                    self.tokens.text.skip_line()?;
                }
            }
            self.tokens.multiline = is_spread;
        }
        Ok(())
    }

    /// Scans a value after which its line ends.
    #[inline]
    fn scan_line(&mut self) -> Result<Result<usize>> {
        let scanned = self.tokens.scan(|scanner| scanner.value(0, true))?;
        Ok(scanned.and_then(|len| {
            let rest = &self.tokens.text.rest()[len..];
            match rest.iter().position(|byte| !matches!(byte, b' ' | b'\t')) {
                Some(gap) if !matches!(rest[gap], b'\n' | b'\r') => {
                    Err(self.tokens.unexpected(len + gap, "the end of the line"))
                }
                _ => Ok(len),
            }
        }))
    }

    fn document(&mut self) -> Result<()> {
        match (self.tokens.token()?, &self.tokens.options.records) {
            (None, _) => return Ok(()),
            (Some(b'{'), Some(path)) => self.records_at(path)?,
            (Some(b'{'), None) => self.keys_and_values("", 0)?,
            (Some(b'['), None) => self.array(0)?,
            (Some(b'['), Some(_)) => {
                let cause = "the document is an array, so it has no field for --records to name";
                return Err(Error::at(self.tokens.text.line(), cause));
            }
            _ => return Err(self.tokens.unexpected(0, "an object or an array")),
        }
        match self.tokens.token()? {
            None => Ok(()),
            Some(_) => Err(self.tokens.unexpected(
                0,
                "the end of the file (--format jsonl reads a record a line)",
            )),
        }
    }

    /// Calls `item` at each item of the array or object that starts here and ends with `close`.
    fn items(&mut self, close: u8, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.tokens.text.consume(1, 0);
        let mut more = self.tokens.token()? != Some(close);
        while more {
            self.tokens.token()?;
            item(self)?;
            match self.tokens.token()? {
                Some(b',') => self.tokens.text.consume(1, 0),
                Some(byte) if byte == close => more = false,
                _ => {
                    return Err(self
                        .tokens
                        .unexpected(0, &format!("',' or '{}'", char::from(close))));
                }
            }
        }
        self.tokens.text.consume(1, 0);
        Ok(())
    }

    fn array(&mut self, depth: usize) -> Result<()> {
        self.items(b']', |this| {
            let len = this
                .tokens
                .scan(|scanner| scanner.value(depth + 1, true))??;
            this.record(len, None)
        })
    }

    /// Reads the object at `path`, which is empty or ends in a dot, as a row for each member.
    /// If columns are asked for, its values must be records.
    fn keys_and_values(&mut self, path: &str, depth: usize) -> Result<()> {
        let wants_columns = self.tokens.options.columns().next().is_some();
        if !wants_columns {
            self.feed.context.assume("the object's names as keys");
            self.feed.consumer.columns(Columns {
                shape: Shape::Pairs,
                names: &[String::new(), String::new()],
                used: 0..2,
                first_rows: &Rows::default(),
            })?;
        }
        let (mut name, mut has_columns) = (String::new(), true);
        self.items(b'}', |this| {
            let line = this.tokens.text.line();
            let named = this.tokens.name(&mut name)?;
            let is_object = this.tokens.token()? == Some(b'{');
            let rest = this.tokens.text.rest();
            let holds_records = (rest.strip_prefix(b"["))
                .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"{"));
            let advice = |inner: &[String]| {
                let steps: String = inner.iter().map(|step| format!(".{step}")).collect();
                let path = names::quoted(&format!("{path}{}{steps}", name_of(&name)));
                format!("--records {path} loads the records in that field")
            };
            if wants_columns && holds_records {
                return Err(no_columns(&advice(&[])));
            }
            let scanned = this
                .tokens
                .scan(|scanner| scanner.value(depth + 1, wants_columns && is_object));
            let len = scanned.map_err(|error| {
                if holds_records {
                    error.advising(advice(&[]))
                } else {
                    error
                }
            })??;
            let value = 0..this.tokens.compact.text.len();
            if wants_columns
                && depth == 0
                && let Some((inner, _)) =
                    this.tokens.scanned(len).ok().and_then(compact::records_in)
            {
                return Err(no_columns(&advice(&inner)));
            }
            // The name follows the value, which so need not be copied.
            this.tokens.compact.text.extend(name.bytes());
            let key = value.end..value.end + name.len();
            has_columns &= is_object;
            match named.and_then(|()| this.tokens.scanned(len)) {
                Err(fault) => this.feed.fault(fault)?,
                Ok(_) if wants_columns && has_columns => return this.record(len, Some(key.start)),
                Ok(_) if wants_columns => {}
                Ok(text) => {
                    let cells = &[
                        Cell::new(0, key, Form::Json),
                        Cell::new(1, value, Form::Json),
                    ];
                    this.feed.push(Row { line, text, cells })?;
                }
            }
            this.tokens.consume(len);
            Ok(())
        })?;
        match (wants_columns && !has_columns, depth) {
            (false, _) => Ok(()),
            (true, 0) => Err(no_columns("--records names an array in it, and --format jsonl reads it as one record")),
            (true, _) => Err(Error::File(
                "--records names an object of keys and plain values, which has no columns to choose from".into(),
            )),
        }
    }

    fn records_at(&mut self, path: &str) -> Result<()> {
        let mut search = Search {
            report: self.feed.context.report().clone(),
            found: None,
            beside: (Vec::new(), 0),
        };
        self.search(path, "", 1, &mut search)?;
        if search.found.is_some() {
            return Ok(());
        }
        let (wanted, names) = (Shown(path), names::list(&search.beside.0, 100));
        Err(Error::File(format!(
            "--records: there is no field {wanted}; the fields are {names}"
        )))
    }

    /// Looks for `wanted` in the object that starts here, whose fields lie `depth` deep at `path`.
    fn search(
        &mut self,
        wanted: &str,
        path: &str,
        depth: usize,
        search: &mut Search,
    ) -> Result<()> {
        let mut spelling = String::new();
        self.items(b'}', |this| {
            let line = this.tokens.text.line();
            this.tokens.name(&mut spelling)??;
            let (name, token) = (name_of(&spelling), this.tokens.token()?);
            let path = format!("{path}{name}");
            if depth > search.beside.1 {
                search.beside = (Vec::new(), depth);
            }
            if depth == search.beside.1 && search.beside.0.len() < 1000 {
                search.beside.0.push(path.clone());
            }
            let is_outranked = search.found.is_some_and(|found| found < depth);
            if fold(&name) != fold(wanted) || is_outranked {
                let mut dots = wanted.match_indices('.').map(|(at, _)| at);
                return match dots.find(|&at| fold(&wanted[..at]) == fold(&name)) {
                    Some(at) if token == Some(b'{') && depth < 100 => {
                        this.search(&wanted[at + 1..], &format!("{path}."), depth + 1, search)
                    }
                    _ => this.skip_value(depth, 3),
                };
            }
            match search.found.replace(depth) {
                Some(found) if found == depth => {
                    return Err(Error::at(
                        line,
                        format!("--records: a second field is named {}", Shown(&path)),
                    ));
                }
                // A field whose own name has the dot outranks a nested one that came before it.
                Some(_) => {
                    this.records = Records::default();
                    this.feed.restart();
                    *this.feed.context.report() = search.report.clone();
                }
                None => {}
            }
            this.feed
                .context
                .assume(format!("records in {}", Shown(&path)));
            match token {
                Some(b'[') => this.array(depth),
                Some(b'{') => this.keys_and_values(&format!("{path}."), depth),
                _ => Err(Error::at(
                    line,
                    format!(
                        "--records: the field {} is not an array or an object",
                        Shown(&path)
                    ),
                )),
            }
        })
    }

    /// Passes over a value. Its outer `levels` of arrays and objects may be of any size.
    fn skip_value(&mut self, depth: usize, levels: usize) -> Result<()> {
        match self.tokens.token()? {
            Some(b'[') if levels > 0 => self.items(b']', |this| this.skip_value(depth + 1, 0)),
            Some(b'{') if levels > 0 => self.items(b'}', |this| {
                let _ = this.tokens.name(&mut String::new())?;
                this.skip_value(depth + 1, levels - 1)
            }),
            _ => {
                let len = self.tokens.scan(|scanner| scanner.value(depth, false))??;
                self.tokens.consume(len);
                Ok(())
            }
        }
    }

    /// Takes the value just scanned, `len` bytes of the text, as a record.
    #[inline]
    fn record(&mut self, len: usize, name: Option<usize>) -> Result<()> {
        match self.tokens.scanned(len) {
            Ok(text) => {
                let (line, members) = (self.tokens.text.line(), &self.tokens.compact.members[..]);
                self.records.push(
                    Record {
                        line,
                        text,
                        members,
                        name,
                    },
                    self.feed,
                )?;
            }
            Err(fault) => self.records.fault(fault, self.feed)?,
        }
        self.tokens.consume(len);
        Ok(())
    }
}

fn no_columns(advice: &str) -> Error {
    Error::File(format!(
        "the document is one object, which has no columns to choose from; {advice}"
    ))
}
