//! From JSON records to rows.
//!
//! A record is an object, an array whose places are columns, or a bare key. The first records
//! are held back until their fields are known, because a field may be missing from some of them.
//! Fields are numbered as they first appear, so their order within a record never matters.

use std::collections::HashMap;

use crate::error::counted;
use crate::load::compact::{self, Member, name_of};
use crate::load::context::Context;
use crate::load::error::{Error, Result, Shown};
use crate::load::report::Topic;
use crate::load::rows::feed::Feed;
use crate::load::rows::row::{Cell, Columns, Form, Row, Rows, Shape};
use crate::load::rows::words::{is_key_name, is_missing, is_number, is_quantity};

const HELD_RECORDS: usize = 1000;
const HELD_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Object,
    Array(usize),
    Bare,
}

impl Kind {
    fn describe(self) -> String {
        match self {
            Self::Object => "an object".to_owned(),
            Self::Array(len) => format!("an array of {}", counted(len as u64, "element")),
            Self::Bare => "a bare value".to_owned(),
        }
    }
}

/// A scanned record: its compact text, and where its members lie in that.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub line: u64,
    pub text: &'a str,
    pub members: &'a [Member],
    /// If it is the value of a member, where that member's name starts. It ends the text.
    pub name: Option<usize>,
}

impl Record<'_> {
    #[inline]
    fn kind(self) -> Kind {
        match self.text.as_bytes().first() {
            Some(b'{') => Kind::Object,
            Some(b'[') => Kind::Array(self.members.len()),
            _ => Kind::Bare,
        }
    }

    fn elements(self) -> impl Iterator<Item = String> {
        self.members
            .iter()
            .map(move |member| name_of(&self.text[member.value.clone()]))
    }
}

struct Held(u64, String, Vec<Member>, Option<usize>);

impl Held {
    fn record(&self) -> Record<'_> {
        Record {
            line: self.0,
            text: &self.1,
            members: &self.2,
            name: self.3,
        }
    }
}

/// The fields seen so far.
#[derive(Default)]
struct Fields {
    /// As compact JSON, quotes included. The column of the records' own names has none.
    spellings: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Fields {
    /// The number of the field spelled `name`, which most often is `likely`.
    #[inline]
    fn number(&mut self, name: &str, likely: usize) -> usize {
        if self
            .spellings
            .get(likely)
            .is_some_and(|known| known == name)
        {
            return likely;
        }
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        self.numbers.insert(name.to_owned(), self.spellings.len());
        self.spellings.push(name.to_owned());
        self.spellings.len() - 1
    }

    /// Fills `cells`, and returns a column that the record gives two different values, if any.
    #[inline]
    fn cells(&mut self, record: Record<'_>, cells: &mut Vec<Cell>) -> Option<usize> {
        let cell = |column, place| Cell::new(column, place, Form::Json);
        let members = record.members.iter().enumerate();
        cells.clear();
        match record.kind() {
            Kind::Bare => cells.push(cell(0, 0..record.text.len())),
            Kind::Array(_) => {
                cells.extend(members.map(|(at, member)| cell(at, member.value.clone())))
            }
            Kind::Object => {
                cells.extend(
                    record
                        .name
                        .map(|start| cell(self.number("", 0), start..record.text.len())),
                );
                let first = cells.len();
                cells.extend(members.map(|(at, member)| {
                    let column = self.number(&record.text[member.name.clone()], first + at);
                    cell(column, member.value.clone())
                }));
            }
        }
        if cells.is_sorted_by(|a, b| a.column() < b.column()) {
            return None;
        }
        // Of a field given twice, the last counts.
        let (text, mut twice) = (record.text.as_bytes(), None);
        cells.reverse();
        cells.sort_by_key(|cell| cell.column());
        cells.dedup_by(|lost, kept| {
            let is_same = lost.column() == kept.column();
            if is_same && lost.bytes(text) != kept.bytes(text) {
                twice = Some(kept.column());
            }
            is_same
        });
        twice
    }

    fn names(&self) -> Vec<String> {
        self.spellings
            .iter()
            .map(|spelling| name_of(spelling))
            .collect()
    }
}

/// The columns and rows of the objects in a compact array, up to about `bytes` of them.
pub fn records_of(array: &str, bytes: usize) -> (Vec<String>, Rows) {
    let (mut fields, mut rows, mut cells) = (Fields::default(), Rows::default(), Vec::new());
    for element in compact::places(array.as_bytes()) {
        let text = &array[element.value];
        if rows.bytes() > bytes || !text.starts_with('{') {
            break;
        }
        let members = &Vec::from_iter(compact::places(text.as_bytes()));
        fields.cells(
            Record {
                line: 0,
                text,
                members,
                name: None,
            },
            &mut cells,
        );
        rows.push(Row {
            line: 0,
            text,
            cells: &cells,
        });
    }
    (fields.names(), rows)
}

#[derive(Default)]
pub struct Records {
    held: Vec<Result<Held>>,
    held_bytes: usize,
    /// What every record must be, once the first ones have settled it.
    kind: Option<Kind>,
    fields: Fields,
    cells: Vec<Cell>,
}

impl Records {
    #[inline]
    pub fn push(&mut self, record: Record<'_>, feed: &mut Feed<'_>) -> Result<()> {
        if self.kind.is_none() && self.held.len() >= HELD_RECORDS || self.held_bytes >= HELD_BYTES {
            self.flush(feed, false)?;
        }
        let Some(kind) = self.kind else {
            self.held_bytes += record.text.len();
            self.held.push(Ok(Held(
                record.line,
                record.text.to_owned(),
                record.members.to_vec(),
                record.name,
            )));
            return Ok(());
        };
        let known = self.fields.spellings.len();
        match (record.kind(), kind) {
            (own, _) if own == kind => {
                if let Some(column) = self.fields.cells(record, &mut self.cells) {
                    feed.context.note(Topic::RepeatedField, || {
                        let name = name_of(&self.fields.spellings[column]);
                        format!(
                            "the record on line {} has the field {} twice, and the last counts",
                            record.line,
                            Shown(&name)
                        )
                    });
                }
            }
            (Kind::Array(len), Kind::Array(width)) if len < width && feed.context.options.pad => {
                self.fields.cells(record, &mut self.cells);
                self.cells
                    .extend((len..width).map(|column| Cell::new(column, 0..0, Form::Bare)));
            }
            (own, _) => {
                let cause = format!(
                    "the record is {}, where {} was expected",
                    own.describe(),
                    kind.describe()
                );
                let fault = Error::at(record.line, cause);
                return feed.fault(match (own, kind) {
                    _ if feed.context.options.skip_bad => fault,
                    (Kind::Array(len), Kind::Array(width)) if len < width => {
                        fault.advising("--pad takes missing cells as empty, and --skip-bad leaves such records out")
                    }
                    _ => fault.advising("--skip-bad leaves such records out"),
                });
            }
        }
        for spelling in &self.fields.spellings[known..] {
            feed.consumer.late_column(name_of(spelling));
        }
        feed.push(Row {
            line: record.line,
            text: record.text,
            cells: &self.cells,
        })
    }

    /// A record that could not be read.
    #[cold]
    pub fn fault(&mut self, fault: Error, feed: &mut Feed<'_>) -> Result<()> {
        if self.kind.is_none() && feed.may_drop() && self.held.len() < HELD_RECORDS {
            // Whether it is left out depends on its place among the records.
            self.held.push(Err(fault));
            return Ok(());
        }
        if feed.may_drop() {
            self.flush(feed, false)?;
        }
        feed.fault(fault)
    }

    /// Settles the columns on the records held back, and passes those on.
    pub fn flush(&mut self, feed: &mut Feed<'_>, is_end: bool) -> Result<()> {
        let (context, options) = (feed.context, feed.context.options);
        let mut held = std::mem::take(&mut self.held);
        self.held_bytes = 0;
        let is_named = options.header || (options.names_a_column() && !options.no_header);
        let is_header =
            |first: &Held| is_named && matches!(first.record().kind(), Kind::Array(1..));
        let header = match held.first() {
            Some(Ok(first)) if is_header(first) => held.remove(0).ok(),
            _ => None,
        };
        let end = held
            .len()
            .saturating_sub(options.skip_footer.filter(|_| is_end).unwrap_or(0));
        let kept = held[..end]
            .get(options.skip_after_header.unwrap_or(0)..)
            .filter(|kept| !kept.is_empty());
        let sample: Vec<_> = kept
            .unwrap_or(&held)
            .iter()
            .flatten()
            .map(Held::record)
            .collect();

        // One stray `null` or `{}` at the top must not make bad rows of all the real records.
        let mut records = header
            .iter()
            .map(Held::record)
            .chain(sample.iter().copied());
        let first = records.find(|record| !record.members.is_empty() || record.name.is_some());
        let kind = match first.map(Record::kind) {
            Some(Kind::Array(_)) if options.pad && header.is_none() => {
                let arrays = sample.iter().filter(|record| record.text.starts_with('['));
                arrays
                    .map(|record| record.members.len())
                    .max()
                    .map(Kind::Array)
            }
            None if !sample.is_empty() => Some(Kind::Bare),
            kind => kind,
        };
        if let Some(kind) = kind {
            let mut first_rows = Rows::default();
            for &record in sample.iter().filter(|record| record.kind() == kind) {
                self.fields.cells(record, &mut self.cells);
                first_rows.push(Row {
                    line: record.line,
                    text: record.text,
                    cells: &self.cells,
                });
            }
            let (shape, names) = match (kind, &header) {
                (Kind::Object, _) => (Shape::Objects, self.fields.names()),
                (_, Some(header)) => {
                    context.assume("the first array as the header");
                    (
                        Shape::Table,
                        header
                            .record()
                            .elements()
                            .map(|name| name.trim().to_owned())
                            .collect(),
                    )
                }
                (Kind::Array(len), None) => {
                    doubt_header(&sample, context);
                    (Shape::Table, vec![String::new(); len])
                }
                (Kind::Bare, None) => (Shape::Table, vec![String::new()]),
            };
            feed.consumer.columns(Columns {
                shape,
                names: &names,
                used: 0..names.len(),
                first_rows: &first_rows,
            })?;
            self.kind = Some(kind);
        }
        held.into_iter().try_for_each(|held| match held {
            Ok(held) if self.kind.is_some() => self.push(held.record(), feed),
            Ok(held) => feed.fault(Error::at(held.0, "no record before this one can be read")),
            Err(fault) => feed.fault(fault),
        })
    }
}

/// The first of several arrays may be the names of the columns.
fn doubt_header(sample: &[Record<'_>], context: &Context<'_>) {
    let [first, below @ ..] = sample else { return };
    let names: Vec<_> = first.elements().collect();
    let are_strings =
        (first.members.iter()).all(|member| first.text[member.value.clone()].starts_with('"'));
    if context.options.no_header
        || below.is_empty()
        || names.is_empty()
        || !are_strings
        || is_number(&names[0])
    {
        return;
    }
    let heads = |column: usize| {
        let cells = below.iter().filter_map(|record| {
            record
                .members
                .get(column)
                .map(|at| &record.text[at.value.clone()])
        });
        let mut cells = cells
            .map(name_of)
            .filter(|cell| !is_missing(cell))
            .peekable();
        let is_word = !is_quantity(&names[column]) && !is_missing(&names[column]);
        is_word
            && cells.peek().is_some()
            && cells.all(|cell| is_quantity(&cell) || cell == "true" || cell == "false")
    };
    if is_key_name(&names[0]) || (0..names.len().min(1000)).any(heads) {
        context.note(Topic::Header, || {
            "the first array looks like the names of the columns; --header takes it so".to_owned()
        });
    }
}
