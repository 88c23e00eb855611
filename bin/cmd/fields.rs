//! `--fields`: which fields of the values become columns.

use std::collections::HashSet;
use std::ops::Bound::Unbounded;

use crate::db::{Order, View, Visitor};
use crate::error::{Error, Result, excerpt};
use crate::interrupt;
use crate::key::{spell_row, split_row};
use crate::load::fold;
use crate::output::Cell;
use crate::record::Record;

/// The column for values that are no objects.
pub const PLAIN: &str = "value";
const MAX_COLUMNS: usize = 20_000;
/// How many other entries are searched for a field that the ones asked for lack.
const SAMPLE: u64 = 1000;

/// Visits the values that a command is about to print, for as long as the visitor returns `true`.
pub type Values<'a> = &'a dyn Fn(&mut dyn FnMut(&str) -> Result<bool>) -> Result<()>;

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Fields {
    /// Show these fields of each value's object as columns, or `all`; a.b is a nested field
    #[arg(long = "fields", id = "fields", value_name = "FIELDS")]
    list: Option<String>,
}

impl Fields {
    pub fn is_given(&self) -> bool {
        self.list.is_some()
    }

    pub fn is_all(&self) -> bool {
        self.list.as_deref() == Some("all")
    }

    /// The columns to show, or `None` for the value as it is. On a `terminal`, records get their
    /// columns unasked, with nested fields spread out.
    pub fn columns(
        &self,
        values: Values<'_>,
        view: &dyn View,
        terminal: bool,
    ) -> Result<Option<Columns>> {
        if self.is_given() {
            return self.beside(&[], values, view, terminal).map(Some);
        }
        if !terminal {
            return Ok(None);
        }
        let found = Survey::of(values, true)?;
        let are_records = (1..=MAX_COLUMNS).contains(&found.names.len());
        Ok(are_records.then(|| found.into_columns()))
    }

    /// The columns asked for, which may also name those of the `key`.
    pub fn beside(
        &self,
        key: &[String],
        values: Values<'_>,
        view: &dyn View,
        nested: bool,
    ) -> Result<Columns> {
        let list = self.list.as_deref().unwrap_or("all");
        if list == "all" {
            let found = Survey::of(values, nested)?;
            if found.names.len() > MAX_COLUMNS {
                return Err(Error::data(
                    "the values have over 20,000 different fields; name some with --fields A,B",
                ));
            }
            return Ok(found.into_columns());
        }

        let mut search = Search::new(list, key);
        values(&mut |value| Ok(search.goes_on_after(value)))?;
        if !search.is_done() {
            sample(view, &mut |value| Ok(search.goes_on_after(value)))?;
        }
        search.finish()
    }
}

/// Visits the entries in key order, until the visitor or Ctrl-C has had enough.
pub fn scan_all(view: &dyn View, visit: &mut Visitor<'_>) -> Result<()> {
    view.scan(
        (Unbounded, Unbounded),
        Order::Ascending,
        &mut |key, value| interrupt::check().and_then(|()| visit(key, value)),
    )
}

/// The names of all fields met, in that order.
#[derive(Default)]
struct Survey {
    names: Vec<String>,
    known: HashSet<String>,
    any_value: bool,
    /// Some value was neither an object nor empty.
    any_plain: bool,
}

impl Survey {
    fn of(values: Values<'_>, nested: bool) -> Result<Self> {
        let mut survey = Self::default();
        values(&mut |value| {
            survey.add(value, nested);
            Ok(survey.names.len() <= MAX_COLUMNS)
        })?;
        Ok(survey)
    }

    fn add(&mut self, value: &str, nested: bool) {
        self.any_value = true;
        let Some(record) = Record::parse(value) else {
            self.any_plain |= !value.is_empty();
            return;
        };
        let record = if nested { record.flattened() } else { record };
        for (at, (name, _)) in record.fields().iter().enumerate() {
            let is_new = self.names.get(at).is_none_or(|usual| usual != name)
                && !self.known.contains(&**name);
            if is_new && self.names.len() <= MAX_COLUMNS {
                self.known.insert(name.to_string());
                self.names.push(name.to_string());
            }
        }
    }

    fn into_columns(mut self) -> Columns {
        if self.any_plain && !self.known.contains(PLAIN) {
            self.names.push(PLAIN.to_owned());
        }
        Columns {
            plain: self.names.iter().position(|name| name == PLAIN),
            names: self.names,
            whole: false,
            all: true,
        }
    }
}

/// Looks for the fields that a list names, so that a mistyped one gives no empty column.
struct Search<'a> {
    list: &'a str,
    key: &'a [String],
    names: Vec<String>,
    missing: Vec<usize>,
    seen: Survey,
}

impl<'a> Search<'a> {
    fn new(list: &'a str, key: &'a [String]) -> Self {
        let names = Vec::from_iter(split_row(list).into_iter().map(String::from));
        Self {
            missing: Vec::from_iter((0..names.len()).filter(|&at| !key.contains(&names[at]))),
            list,
            key,
            names,
            seen: Survey::default(),
        }
    }

    fn is_done(&self) -> bool {
        self.missing.is_empty()
    }

    fn goes_on_after(&mut self, value: &str) -> bool {
        self.seen.add(value, true);
        match Record::parse(value) {
            Some(record) if record.get(self.list).is_some() => {
                (self.names, self.missing) = (vec![self.list.to_owned()], Vec::new());
            }
            Some(record) => self
                .missing
                .retain(|&at| record.get(&self.names[at]).is_none()),
            None => {}
        }
        !self.is_done()
    }

    fn finish(mut self) -> Result<Columns> {
        let known = || self.key.iter().chain(&self.seen.names);
        self.missing.retain(|&at| {
            let alike = known().find(|name| fold(name) == fold(&self.names[at]));
            alike.map(|name| self.names[at].clone_from(name)).is_none()
        });
        // A list of the key's columns and one more is a table's header. Its cells may hold JSON.
        let whole = matches!(self.missing[..], [only] if self.nearest(&self.names[only]).is_none())
            && !self.key.is_empty()
            && self.names.len() == self.key.len() + 1
            && self.key.iter().all(|name| self.names.contains(name));
        let plain = match self.missing[..] {
            [] => self.names.iter().position(|name| name == PLAIN),
            _ if !self.seen.any_value => None,
            // A table with one column beside its key was loaded as plain values.
            [only] if whole || self.seen.names.is_empty() => Some(only),
            [only] if self.seen.any_plain && self.names[only] == PLAIN => Some(only),
            [first, ..] => return Err(self.unknown(&self.names[first])),
        };
        Ok(Columns {
            names: self.names,
            plain,
            whole,
            all: false,
        })
    }

    /// The field that `wanted` is the last word of, or a slip of the finger for.
    fn nearest(&self, wanted: &str) -> Option<&String> {
        let wanted = fold(wanted);
        self.key.iter().chain(&self.seen.names).find(|name| {
            let name = fold(name);
            excerpt(&name) == name
                && (name.rsplit(['.', ' ']).next() == Some(&wanted)
                    || strsim::damerau_levenshtein(&name, &excerpt(&wanted))
                        <= wanted.len().min(8) / 4)
        })
    }

    fn unknown(&self, wanted: &str) -> Error {
        const NAMED: usize = 40;
        let known = &self.seen.names;
        let mended =
            (self.names.iter().enumerate()).map(|(at, name)| match self.missing.contains(&at) {
                true => self.nearest(name),
                false => Some(name),
            });
        let advice = match mended.collect::<Option<Vec<_>>>() {
            _ if known.is_empty() => {
                "the values are no objects, so they make one column".to_owned()
            }
            Some(names) => format!("did you mean '{}'?", spell_row(&names)),
            None => {
                let names = Vec::from_iter(known.iter().take(NAMED).map(|name| excerpt(name)));
                let more = if known.len() > NAMED { ", …" } else { "" };
                format!("the fields are {}{more}", names.join(", "))
            }
        };
        Error::usage(format_args!(
            "--fields: there is no field '{}'; {advice}",
            excerpt(wanted)
        ))
    }
}

/// The columns that take the place of the value.
pub struct Columns {
    pub names: Vec<String>,
    /// The one that shows a value that is no object.
    plain: Option<usize>,
    /// That column shows objects too.
    whole: bool,
    /// They were not named one by one, so a narrow screen may leave some out.
    pub all: bool,
}

impl Columns {
    /// Appends a cell for each column.
    pub fn push_cells<'a>(&self, value: Option<&'a str>, row: &mut Vec<Cell<'a>>) {
        let (record, mut place) = (value.filter(|_| !self.whole).and_then(Record::parse), 0);
        row.extend(self.names.iter().enumerate().map(|(at, name)| {
            match (&record, value) {
                (Some(record), _) => record
                    .get_near(name, &mut place)
                    .map_or(Cell::Missing, Cell::Json),
                (None, Some(value)) if self.plain == Some(at) => Cell::Text(value),
                _ => Cell::Missing,
            }
        }));
    }

    /// The name for one of our own columns beside these, which no field has.
    pub fn free_name(&self, name: &str) -> String {
        let mut name = name.to_owned();
        while self.names.contains(&name) {
            name.insert(0, '_');
        }
        name
    }
}

/// The fields of the first entries, nested ones under their dotted names.
pub fn field_names(view: &dyn View) -> Result<Vec<String>> {
    Ok(Survey::of(&|visit| sample(view, visit), true)?.names)
}

fn sample(view: &dyn View, visit: &mut dyn FnMut(&str) -> Result<bool>) -> Result<()> {
    let mut left = SAMPLE;
    scan_all(view, &mut |_, value| {
        left -= 1;
        Ok(visit(value)? && left > 0)
    })
}
