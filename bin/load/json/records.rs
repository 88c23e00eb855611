//! From JSON records to entries.
//!
//! A record is an object, an array whose places are columns, or a bare key. The first records
//! are held back until their fields are known, because a field may be missing from some of them.
//! Fields are numbered as they first appear, so their order within a record never matters.

use std::borrow::Cow;
use std::collections::HashMap;

use super::scan::Member;
use crate::error::counted;
use crate::load::batch::{Entry, Sink};
use crate::load::columns::{self, Roles, Value};
use crate::load::error::{Error, Result, Shown};

const HELD_RECORDS: usize = 1000;
const HELD_BYTES: usize = 1 << 20;

/// A JSON string's text, or any other compact value as it is.
pub fn text_of(value: &str, line: u64) -> Result<Cow<'_, str>> {
    match value.strip_prefix('"') {
        None => Ok(Cow::Borrowed(value)),
        Some(rest) if !rest.contains('\\') => Ok(Cow::Borrowed(&rest[..rest.len() - 1])),
        Some(_) => serde_json::from_str(value).map(Cow::Owned).map_err(|_| {
            Error::at(
                line,
                "a string holds half of a surrogate pair, which is no character",
            )
        }),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Shape {
    Object,
    Array(usize),
    Bare,
}

impl Shape {
    fn of(record: &str, members: &[Member]) -> Self {
        match record.as_bytes().first() {
            Some(b'{') => Self::Object,
            Some(b'[') => Self::Array(members.len()),
            _ => Self::Bare,
        }
    }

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
}

/// The fields seen so far.
#[derive(Default)]
struct Fields {
    /// As compact JSON, quotes included.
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
}

/// What the first records settled.
struct Plan {
    shape: Shape,
    names: Vec<String>,
    roles: Roles,
}

#[derive(Default)]
pub struct Records {
    held: Vec<(u64, String, Vec<Member>)>,
    held_bytes: usize,
    plan: Option<Plan>,
    fields: Fields,
    /// The current record's fields by number, each with its value's place.
    cells: Vec<(usize, std::ops::Range<usize>)>,
    object: String,
}

impl Records {
    pub fn push(&mut self, scanned: Record<'_>, sink: &mut Sink<'_>) -> Result<()> {
        if self.plan.is_none() {
            if self.held.len() < HELD_RECORDS && self.held_bytes < HELD_BYTES {
                self.held_bytes += scanned.text.len();
                self.held.push((
                    scanned.line,
                    scanned.text.to_owned(),
                    scanned.members.to_vec(),
                ));
                return Ok(());
            }
            self.flush(sink)?;
        }
        let outcome = self.convert(scanned, sink);
        sink.tolerate(outcome)
    }

    /// Settles the columns on the records held back, and passes those on.
    pub fn flush(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        let held = std::mem::take(&mut self.held);
        let shapes = || {
            held.iter()
                .map(|(_, record, members)| Shape::of(record, members))
        };
        // One stray `null` or `{}` at the top must not make bad rows of all the real records.
        let is_record = |(_, _, members): &&(_, _, Vec<Member>)| !members.is_empty();
        let first = held
            .iter()
            .find(is_record)
            .map(|(_, record, members)| Shape::of(record, members));
        let Some(shape) = first.or_else(|| shapes().next().map(|_| Shape::Bare)) else {
            return Ok(());
        };
        let names = match shape {
            Shape::Bare => vec![String::new()],
            Shape::Array(len) => vec![String::new(); len],
            Shape::Object => {
                for (_, record, members) in
                    held.iter().filter(|(_, record, _)| record.starts_with('{'))
                {
                    for (at, member) in members.iter().enumerate() {
                        self.fields.number(&record[member.name.clone()], at);
                    }
                }
                let name = |spelling: &String| {
                    text_of(spelling, 0).map_or_else(|_| spelling.clone(), Cow::into_owned)
                };
                self.fields.spellings.iter().map(name).collect()
            }
        };
        let roles = Roles::choose(&names, 0..names.len(), sink.options, &mut sink.report)?;
        self.plan = Some(Plan {
            shape,
            names,
            roles,
        });
        held.iter().try_for_each(|&(line, ref text, ref members)| {
            self.push(
                Record {
                    line,
                    text,
                    members,
                },
                sink,
            )
        })
    }

    fn convert(&mut self, scanned: Record<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let (line, record, members) = (scanned.line, scanned.text, scanned.members);
        let Some(Plan {
            shape,
            names,
            roles,
        }) = &self.plan
        else {
            unreachable!("records are held back until there is a plan");
        };
        let own = Shape::of(record, members);
        if own != *shape {
            let cause = format!(
                "the record is {}, where {} was expected",
                own.describe(),
                shape.describe()
            );
            return Err(Error::at(line, cause));
        }
        let cells = &mut self.cells;
        cells.clear();
        cells.extend(members.iter().enumerate().map(|(at, member)| match shape {
            Shape::Object => (
                self.fields.number(&record[member.name.clone()], at),
                member.value.clone(),
            ),
            _ => (at, member.value.clone()),
        }));
        if *shape == Shape::Bare {
            cells.push((0, 0..record.len()));
        }
        if !cells.is_sorted_by(|a, b| a.0 < b.0) {
            // Of a field given twice, the last counts.
            cells.reverse();
            cells.sort_by_key(|cell| cell.0);
            cells.dedup_by_key(|cell| cell.0);
        }

        let find = |column: usize| {
            let at = cells.binary_search_by_key(&column, |cell| cell.0).ok()?;
            Some(&record[cells[at].1.clone()])
        };
        let require = |column: usize| {
            find(column).ok_or_else(|| {
                Error::at(
                    line,
                    format!(
                        "the record has no field {}",
                        columns::describe(names, column)
                    ),
                )
            })
        };
        let scalar = |column: usize, role: &str| {
            let value = require(column)?;
            let kind = match value.as_bytes()[0] {
                b'n' => "null",
                b'{' => "an object",
                b'[' => "an array",
                _ => return text_of(value, line),
            };
            Err(Error::at(
                line,
                format!(
                    "the {role}, {}, is {kind}",
                    columns::describe(names, column)
                ),
            ))
        };
        let key = scalar(roles.key, "key")?;
        let version = roles
            .version
            .map(|column| scalar(column, "version"))
            .transpose()?;
        let value = match roles.value {
            Value::Column(column) if sink.options.value.is_some() => {
                text_of(require(column)?, line)?
            }
            Value::Others => {
                self.object.clear();
                self.object.push('{');
                for (column, value) in cells.iter().filter(|cell| roles.is_other(cell.0)) {
                    if self.object.len() > 1 {
                        self.object.push(',');
                    }
                    match shape {
                        Shape::Object => self.object.push_str(&self.fields.spellings[*column]),
                        _ => self.object.push_str(&format!("\"{}\"", column + 1)),
                    }
                    self.object.extend([":", &record[value.clone()]]);
                }
                self.object.push('}');
                Cow::Borrowed(self.object.as_str())
            }
            _ if cells.last().is_some_and(|cell| cell.0 >= names.len()) => {
                let name = text_of(&self.fields.spellings[cells[cells.len() - 1].0], line)?;
                return Err(Error::at(
                    line,
                    format!(
                        "the field {} is not in the first records and would be lost; --value says which field to keep",
                        Shown(&name)
                    ),
                ));
            }
            Value::Column(column) => text_of(find(column).unwrap_or(""), line)?,
            Value::Empty => Cow::Borrowed(""),
        };
        sink.push(Entry {
            line,
            key: &key,
            value: &value,
            version: &version.unwrap_or_default(),
        })
    }
}
