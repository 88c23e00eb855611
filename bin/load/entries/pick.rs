//! Finds the columns and nested fields that an option names, and takes them from a row.

use crate::key::split_row;
use crate::load::compact::{self, name_of};
use crate::load::context::Context;
use crate::load::error::{Error, Result, Shown};
use crate::load::names::{self, fold};
use crate::load::report::Topic;
use crate::load::rows::{Field, Row, Rows};

/// A column, or a field nested in one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pick {
    pub column: usize,
    /// The way into the column's object, each name spelled as compact JSON, or an array's index.
    pub path: Vec<String>,
    /// With dots between the steps. Empty for a column without a name.
    pub name: String,
}

impl Pick {
    pub fn column(names: &[String], column: usize) -> Self {
        let name = names[column].clone();
        Self {
            column,
            path: Vec::new(),
            name,
        }
    }

    fn inner(&self, spelling: &str) -> Self {
        let mut inner = self.clone();
        inner.name = format!("{}.{}", self.label(), name_of(spelling));
        inner.path.push(spelling.to_owned());
        inner
    }

    pub fn is_column(&self, column: usize) -> bool {
        self.column == column && self.path.is_empty()
    }

    /// What an option or the value's object calls it.
    pub fn label(&self) -> String {
        match self.name.is_empty() {
            true => (self.column + 1).to_string(),
            false => self.name.clone(),
        }
    }

    /// What messages call it.
    pub fn describe(&self) -> String {
        match self.name.is_empty() {
            true => format!("column {}", self.column + 1),
            false => Shown(&self.name).to_string(),
        }
    }

    /// See [`Row::plain`].
    #[inline(always)]
    pub fn plain<'a>(&self, row: Row<'a>) -> Option<&'a str> {
        row.plain(self.column).filter(|_| self.path.is_empty())
    }

    #[inline]
    pub fn get<'a>(&self, row: Row<'a>) -> Option<Field<'a>> {
        self.get_noting(row, || {})
    }

    /// Of a nested field that is given twice the last counts, and `twice` is called.
    #[inline]
    pub fn get_noting<'a>(&self, row: Row<'a>, twice: impl Fn()) -> Option<Field<'a>> {
        let field = row.get(self.column)?;
        if self.path.is_empty() {
            return Some(field);
        }
        let Field::Json(mut value) = field else {
            return None;
        };
        for step in &self.path {
            let named = compact::steps(value).filter(|(name, _)| name == step);
            value = named.map(|(_, value)| value).reduce(|earlier, later| {
                if earlier != later {
                    twice();
                }
                later
            })?;
        }
        Some(Field::Json(value))
    }
}

/// The columns of a file, and its first rows, in which nested fields are looked for.
#[derive(Clone, Copy)]
pub struct Finder<'a> {
    pub names: &'a [String],
    pub rows: &'a Rows,
}

impl Finder<'_> {
    /// The fields that `parent` has in any of the rows, in the order in which they appear.
    fn children(self, parent: &Pick, rows: usize, with_arrays: bool) -> Vec<Pick> {
        let mut seen = std::collections::HashSet::new();
        let objects = self
            .rows
            .iter()
            .take(rows)
            .filter_map(|row| match parent.get(row)? {
                Field::Json(value) => Some(value),
                Field::Text(_) => None,
            });
        let objects = objects.filter(|value| with_arrays || value.starts_with('{'));
        let spellings = objects.flat_map(compact::steps).map(|(name, _)| name);
        spellings
            .filter(|name| seen.insert(name.clone()))
            .map(|name| parent.inner(&name))
            .collect()
    }

    fn columns(self) -> impl Iterator<Item = Pick> {
        (0..self.names.len()).map(move |column| Pick::column(self.names, column))
    }

    /// The columns, and then the fields nested in the first rows, up to a thousand or so in all.
    pub fn everything(self) -> Vec<Pick> {
        let mut all: Vec<_> = self.columns().take(1000).collect();
        let mut at = 0;
        while at < all.len() && all.len() < 1000 {
            let children = self.children(&all[at], 20, false);
            all.extend(children.into_iter().take(1000));
            at += 1;
        }
        all
    }

    /// The nested field that `wanted` means. If there is none, `beside` has those that came closest.
    fn nested(self, wanted: &str, beside: &mut Vec<Pick>) -> Option<Pick> {
        let folded = fold(wanted);
        let leads = |pick: &Pick| folded.starts_with(&fold(&(pick.label() + ".")));
        let mut parents: Vec<_> = self.columns().filter(leads).collect();
        // Level by level, so that a name with a dot in it outranks a deeper field.
        while !parents.is_empty() {
            let level: Vec<_> = parents
                .iter()
                .flat_map(|parent| self.children(parent, usize::MAX, true))
                .collect();
            let exact = level.iter().find(|pick| pick.name == wanted);
            if let Some(pick) =
                exact.or_else(|| level.iter().find(|pick| fold(&pick.name) == folded))
            {
                return Some(pick.clone());
            }
            parents = level.iter().filter(|pick| leads(pick)).cloned().collect();
            if !level.is_empty() {
                *beside = level;
            }
        }
        None
    }

    /// The columns of exactly this name, or else those whose name folds alike.
    fn named(self, wanted: &str) -> Vec<usize> {
        let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let matches = |&at: &usize| !self.names[at].is_empty() && test(&self.names[at]);
            (0..self.names.len()).filter(matches).collect()
        };
        let (exact, folded) = (matching(&|name| name == wanted), fold(wanted));
        if exact.is_empty() {
            matching(&|name| fold(name) == folded)
        } else {
            exact
        }
    }

    /// What `wanted` lists. A column whose own name has the comma outranks a list.
    pub fn list(self, option: &str, wanted: &str, context: &Context<'_>) -> Result<Vec<Pick>> {
        if !self.named(wanted).is_empty() || self.nested(wanted, &mut Vec::new()).is_some() {
            return Ok(vec![self.one(option, wanted, context)?]);
        }
        let mut picks = Vec::new();
        for name in split_row(wanted) {
            let pick = self.one(option, &name, context)?;
            if picks.contains(&pick) {
                return Err(Error::File(format!(
                    "{option} names {} twice",
                    pick.describe()
                )));
            }
            picks.push(pick);
        }
        Ok(picks)
    }

    /// What `wanted` means: by exact name, then by folded name, by number, or as a nested field.
    pub fn one(self, option: &str, wanted: &str, context: &Context<'_>) -> Result<Pick> {
        let numbered = names::number(wanted).filter(|n| (1..=self.names.len()).contains(n));
        match (&self.named(wanted)[..], numbered) {
            (&[column], other) => {
                if let Some(n) = other.filter(|&n| n != column + 1) {
                    context.note(Topic::NameOrNumber, || {
                        format!("{option} {n} was taken as a name; '#{n}' means column {n}")
                    });
                }
                Ok(Pick::column(self.names, column))
            }
            ([], Some(n)) => Ok(Pick::column(self.names, n - 1)),
            ([], None) => {
                let mut beside = Vec::new();
                self.nested(wanted, &mut beside)
                    .ok_or_else(|| self.missing(option, wanted, beside))
            }
            ([first, second, ..], _) => Err(Error::File(format!(
                "{option}: columns {} and {} are both named {}; give the number instead",
                first + 1,
                second + 1,
                Shown(wanted)
            ))),
        }
    }

    fn missing(self, option: &str, wanted: &str, beside: Vec<Pick>) -> Error {
        let shown = Shown(wanted);
        if !beside.is_empty() {
            let names = Vec::from_iter(beside.into_iter().map(|pick| pick.name));
            return Error::File(format!(
                "{option}: there is no field {shown}; the nearest are {}",
                names::list(&names, 100)
            ));
        }
        let error = Error::File(format!(
            "{option}: there is no column {shown}; the columns are {}",
            names::list(self.names, 100)
        ));
        let nested: Vec<_> = self
            .everything()
            .into_iter()
            .filter(|pick| !pick.path.is_empty())
            .collect();
        let ends_so = |pick: &&Pick| fold(&pick.name).ends_with(&fold(&format!(".{wanted}")));
        match (nested.iter().find(ends_so), nested.first()) {
            (Some(pick), _) => error.advising(format_args!(
                "{option} {} names the nested field",
                names::argument(&[pick.label()])
            )),
            (_, Some(pick)) => error.advising(format_args!(
                "a nested field is named like {}",
                pick.describe()
            )),
            _ => error,
        }
    }
}
