//! Which columns give the key, the value and the version, in tables and in JSON records alike.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;

use super::pick::{Finder, Pick};
use crate::error::counted;
use crate::key::KeyKind;
use crate::load::compact::{self, push_string};
use crate::load::context::Context;
use crate::load::error::{Error, Result, Shown};
use crate::load::report::Topic;
use crate::load::rows::{Columns, Field, Needs, Row, Shape};

/// Where an entry's value comes from.
enum Value {
    Empty,
    /// The only column left over. A record may lack it.
    Remaining(Pick),
    Asked(Pick),
    /// An object of these, each after its name and colon.
    Listed(Vec<(Pick, String)>),
    /// An object of the columns that have a name and colon here.
    Others(Vec<Option<String>>),
}

/// The part that each column plays.
pub struct Roles {
    pub shape: Shape,
    pub names: Vec<String>,
    pub key: Vec<Pick>,
    pub version: Option<Pick>,
    value: Value,
    /// Nested fields that `--ignore` takes out of their columns.
    ignored: Vec<Pick>,
    /// How many columns were known when the roles were chosen.
    settled: usize,
}

impl Roles {
    pub fn choose(columns: &Columns<'_>, kind: KeyKind, context: &Context<'_>) -> Result<Self> {
        let (names, options) = (columns.names, context.options);
        let finder = Finder {
            names,
            rows: columns.first_rows,
        };
        let list = |option, wanted: &Option<String>| match wanted {
            Some(wanted) => finder.list(option, wanted, context),
            None => Ok(Vec::new()),
        };
        let version = options
            .version_by
            .as_ref()
            .map(|wanted| finder.one("--version-by", wanted, context));
        let version = version.transpose()?;
        let (mut key, mut asked) = (
            list("--key", &options.key)?,
            list("--value", &options.value)?,
        );
        let ignored = list("--ignore", &options.ignore)?;
        let is_taken = |column: usize| {
            version
                .iter()
                .chain(&ignored)
                .any(|pick| pick.is_column(column))
        };
        let free = || {
            columns
                .used
                .clone()
                .filter(|&column| !is_taken(column))
                .map(|column| Pick::column(names, column))
        };
        if key.is_empty() {
            key = default_key(free().take(kind.width()).collect(), columns, kind);
        }
        check_parts(&key, kind)?;

        let others: Vec<_> = free().filter(|pick| !key.contains(pick)).collect();
        let value = match (asked.len(), &others[..]) {
            (1, _) => Value::Asked(asked.remove(0)),
            (2.., _) => {
                let members = member_names(&asked, columns.shape);
                Value::Listed(asked.into_iter().zip(members).collect())
            }
            (0, []) => Value::Empty,
            (0, [only]) => Value::Remaining(only.clone()),
            (0, _) => {
                let mut members = vec![None; names.len()];
                for (pick, member) in others.iter().zip(member_names(&others, columns.shape)) {
                    members[pick.column] = Some(member);
                }
                Value::Others(members)
            }
        };
        let roles = Self {
            shape: columns.shape,
            names: names.to_vec(),
            key,
            version,
            value,
            ignored: ignored
                .into_iter()
                .filter(|pick| !pick.path.is_empty())
                .collect(),
            settled: names.len(),
        };
        if roles.shape != Shape::Pairs {
            roles.report(context);
        }
        Ok(roles)
    }

    /// The columns and fields that the value is made of.
    pub fn value_picks(&self) -> Vec<Pick> {
        match &self.value {
            Value::Empty => Vec::new(),
            Value::Remaining(pick) | Value::Asked(pick) => vec![pick.clone()],
            Value::Listed(members) => members.iter().map(|(pick, _)| pick.clone()).collect(),
            Value::Others(members) => (0..members.len())
                .filter(|&column| members[column].is_some())
                .map(|column| Pick::column(&self.names, column))
                .collect(),
        }
    }

    fn report(&self, context: &Context<'_>) {
        let describe =
            |picks: &[Pick]| Vec::from_iter(picks.iter().map(Pick::describe)).join(" + ");
        let mut picks = self.value_picks();
        context.assume(format!("key {}", describe(&self.key)));
        context.assume(match &self.value {
            Value::Empty => "empty values".to_owned(),
            Value::Remaining(_) | Value::Asked(_) => format!("value {}", describe(&picks)),
            Value::Listed(_) => format!("{} as a JSON object", describe(&picks)),
            Value::Others(_) => "the other columns as a JSON object".to_owned(),
        });
        if let Some(pick) = &self.version {
            context.assume(format!("versions by {}", pick.describe()));
        }
        let mut report = context.report();
        if matches!(self.value, Value::Listed(_) | Value::Others(_)) {
            report.field_names = picks.iter().map(Pick::label).collect();
        }
        picks.retain(|pick| !self.key.contains(pick));
        picks.splice(..0, self.key.iter().cloned());
        picks.sort_by_key(|pick| pick.column);
        if picks.iter().all(|pick| !pick.name.is_empty()) {
            report.key_names = self.key.iter().map(Pick::label).collect();
            report.column_names = picks.iter().map(Pick::label).collect();
        }
    }

    pub fn needs(&self) -> Needs {
        let picks = self.value_picks();
        let columns = || {
            self.key
                .iter()
                .chain(&self.version)
                .chain(&picks)
                .map(|pick| pick.column)
        };
        Needs {
            key: self.key[0].column,
            columns: Range {
                start: columns().min().unwrap_or(0),
                end: columns().max().unwrap_or(0) + 1,
            },
        }
    }

    pub fn add_column(&mut self, name: String) {
        if let Value::Others(members) = &mut self.value {
            members.push(Some(compact::string(&name) + ":"));
        }
        self.names.push(name);
    }

    /// The text of a part of the key, or of the version. `role` says which.
    #[inline]
    pub fn scalar<'a>(
        pick: &Pick,
        row: Row<'a>,
        role: &str,
        context: &Context<'_>,
    ) -> Result<Cow<'a, str>> {
        let field = require(pick, row, context)?;
        let kind = match &field {
            Field::Json(json) if json.starts_with('n') => "null",
            Field::Json(json) if json.starts_with('{') => "an object",
            Field::Json(json) if json.starts_with('[') => "an array",
            _ => return text(field, row),
        };
        Err(Error::at(
            row.line,
            format!("the {role}, {}, is {kind}", pick.describe()),
        ))
    }

    /// The row's value, if that is one plain cell.
    #[inline(always)]
    pub fn plain_value<'a>(&self, row: Row<'a>) -> Option<&'a str> {
        match &self.value {
            Value::Asked(pick) | Value::Remaining(pick) => pick.plain(row),
            _ => None,
        }
    }

    /// The row's value, which is built in `object` if need be.
    #[inline]
    pub fn value<'a>(
        &self,
        row: Row<'a>,
        object: &'a mut String,
        context: &Context<'_>,
    ) -> Result<Cow<'a, str>> {
        object.clear();
        match &self.value {
            Value::Asked(pick) => return text(require(pick, row, context)?, row),
            Value::Listed(members) => {
                for (pick, name) in members {
                    if let Some(field) = take(pick, row, context) {
                        self.push_member(object, name, pick.column, field);
                    }
                }
            }
            Value::Others(members) => {
                for cell in row.cells {
                    if let Some(Some(name)) = members.get(cell.column()) {
                        self.push_member(object, name, cell.column(), cell.field(row.text));
                    }
                }
            }
            _ if self.names.len() > self.settled
                && let Some(late) = row
                    .cells
                    .last()
                    .filter(|cell| cell.column() >= self.settled) =>
            {
                return Err(Error::at(
                    row.line,
                    format!(
                        "the field {} is not in the first records and would be lost; --value says which field to keep",
                        Shown(&self.names[late.column()])
                    ),
                ));
            }
            Value::Remaining(pick) => {
                return match pick.get(row) {
                    Some(Field::Json(json))
                        if !self.ignored.is_empty() && json.starts_with(['{', '[']) =>
                    {
                        self.push_json(object, pick.column, json);
                        Ok(Cow::Borrowed(object))
                    }
                    Some(field) => text(field, row),
                    None => Ok(Cow::Borrowed("")),
                };
            }
            Value::Empty => return Ok(Cow::Borrowed("")),
        }
        object.push_str(if object.is_empty() { "{}" } else { "}" });
        Ok(Cow::Borrowed(object))
    }

    #[inline]
    fn push_member(&self, object: &mut String, name: &str, column: usize, field: Field<'_>) {
        object.push(if object.is_empty() { '{' } else { ',' });
        object.push_str(name);
        match field {
            Field::Text(text) => push_string(object, &text),
            Field::Json(json) if self.ignored.is_empty() => object.push_str(json),
            Field::Json(json) => self.push_json(object, column, json),
        }
    }

    /// Appends a column's value without the nested fields that are ignored.
    fn push_json(&self, out: &mut String, column: usize, json: &str) {
        let inside = self.ignored.iter().filter(|pick| pick.column == column);
        push_without(
            out,
            json,
            &Vec::from_iter(inside.map(|pick| &pick.path[..])),
        );
    }
}

fn push_without(out: &mut String, json: &str, paths: &[&[String]]) {
    if paths.is_empty() || !json.starts_with(['{', '[']) {
        return out.push_str(json);
    }
    out.push_str(&json[..1]);
    let start = out.len();
    for (name, value) in compact::steps(json) {
        let within = paths.iter().filter(|path| path[0] == name);
        let inner: Vec<_> = within.map(|path| &path[1..]).collect();
        if inner.iter().all(|rest| !rest.is_empty()) {
            out.extend((out.len() > start).then_some(','));
            if json.starts_with('{') {
                out.extend([&name, ":"]);
            }
            push_without(out, value, &inner);
        }
    }
    out.push_str(&json[json.len() - 1..]);
}

#[inline]
fn take<'a>(pick: &Pick, row: Row<'a>, context: &Context<'_>) -> Option<Field<'a>> {
    pick.get_noting(row, || {
        context.note(Topic::RepeatedField, || {
            format!(
                "the record on line {} has the field {} twice, and the last counts",
                row.line,
                pick.describe()
            )
        });
    })
}

#[inline]
fn require<'a>(pick: &Pick, row: Row<'a>, context: &Context<'_>) -> Result<Field<'a>> {
    take(pick, row, context).ok_or_else(|| {
        Error::at(
            row.line,
            format!("the record has no field {}", pick.describe()),
        )
    })
}

#[inline]
fn text<'a>(field: Field<'a>, row: Row<'_>) -> Result<Cow<'a, str>> {
    let half = || {
        Error::at(
            row.line,
            "a string holds half of a surrogate pair, which is no character",
        )
    };
    field.into_text().ok_or_else(half)
}

/// A column for each part of the key, unless the first holds whole keys, as it does in an export.
fn default_key(mut first: Vec<Pick>, columns: &Columns<'_>, kind: KeyKind) -> Vec<Pick> {
    if first.is_empty() {
        return vec![Pick::column(columns.names, columns.used.start)];
    }
    let cell = columns
        .first_rows
        .iter()
        .next()
        .and_then(|row| first[0].get(row)?.into_text());
    // `Korea, Rep.` is one part.
    let is_whole = cell.is_some_and(|cell| {
        kind.encode(&[&cell], &mut Vec::new()).is_ok()
            && (cell.contains('"') || !cell.contains(", "))
    });
    if is_whole
        || columns.shape == Shape::Pairs
        || columns.names == ["key", "value"]
        || first.len() < kind.width()
    {
        first.truncate(1);
    }
    first
}

fn check_parts(key: &[Pick], kind: KeyKind) -> Result<()> {
    if key.len() == 1 || key.len() == kind.width() || kind == KeyKind::TEXT {
        return Ok(());
    }
    Err(Error::File(format!(
        "--key names {}, but keys here are {kind}; start with --keys {}, or with int for a part that is one",
        counted(key.len() as u64, "column"),
        vec!["text"; key.len()].join(",")
    )))
}

/// The text before each value in the object of `picks`, such as `"a":`.
/// In a table, an unnamed column is called by its number, and a repeated name gets the number added.
fn member_names(picks: &[Pick], shape: Shape) -> Vec<String> {
    let mut taken = HashSet::new();
    let member = |pick: &Pick| {
        let mut name = if shape == Shape::Objects {
            pick.name.clone()
        } else {
            pick.label()
        };
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", pick.column + 1);
        }
        compact::string(&name) + ":"
    };
    picks.iter().map(member).collect()
}
