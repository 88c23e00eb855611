//! Which columns give the key, the value and the version, in tables and in JSON records alike.

use std::ops::Range;

use super::error::{Error, Result, Shown};
use super::options::Options;
use super::report::Report;

/// Where an entry's value comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Empty,
    Column(usize),
    /// A JSON object of every column but the key's and the version's.
    Others,
}

/// The part that each column plays. Columns count from 0.
#[derive(Debug, Clone, Copy)]
pub struct Roles {
    pub key: usize,
    pub value: Value,
    pub version: Option<usize>,
}

impl Roles {
    /// Resolves the options against `names`, in which an unnamed column has an empty name.
    /// Defaults are taken from the columns in `used`, which is not empty.
    pub fn choose(
        names: &[String],
        used: Range<usize>,
        options: &Options,
        report: &mut Report,
    ) -> Result<Self> {
        let mut resolve = |option: &str, wanted: &Option<String>| {
            wanted
                .as_deref()
                .map(|wanted| find(names, option, wanted, report))
                .transpose()
        };
        let version = resolve("--version-by", &options.version_by)?;
        let key = resolve("--key", &options.key)?;
        let value = resolve("--value", &options.value)?;
        let key = key.or_else(|| used.clone().find(|&column| Some(column) != version));
        let mut roles = Self {
            key: key.unwrap_or(used.start),
            value: Value::Empty,
            version,
        };
        let mut others = used.filter(|&column| roles.is_other(column));
        let value = match (value, others.next(), others.next()) {
            (Some(column), ..) | (None, Some(column), None) => Value::Column(column),
            (None, None, _) => Value::Empty,
            (None, Some(_), Some(_)) => Value::Others,
        };
        roles.value = value;

        report.assume(format!("key {}", describe(names, roles.key)));
        report.assume(match roles.value {
            Value::Empty => "empty values".to_owned(),
            Value::Column(column) => format!("value {}", describe(names, column)),
            Value::Others => "the other columns as a JSON object".to_owned(),
        });
        if let Some(column) = version {
            report.assume(format!("versions by {}", describe(names, column)));
        }
        Ok(roles)
    }

    pub fn is_other(&self, column: usize) -> bool {
        column != self.key && Some(column) != self.version
    }
}

/// A column as messages name it.
pub fn describe(names: &[String], column: usize) -> String {
    match names.get(column).filter(|name| !name.is_empty()) {
        Some(name) => Shown(name).to_string(),
        None => format!("column {}", column + 1),
    }
}

/// Up to `most` names for a message.
pub fn list(names: &[String], most: usize) -> String {
    let shown: Vec<_> = (0..names.len().min(most))
        .map(|column| describe(names, column))
        .collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A name without its case and padding, and with `_`, `-` and spaces all alike.
pub fn fold(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || matches!(c, '_' | '-' | '\u{FEFF}'));
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

/// The column that `wanted` means: by exact name, then by folded name, then by number.
fn find(names: &[String], option: &str, wanted: &str, report: &mut Report) -> Result<usize> {
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len())
            .filter(|&at| !names[at].is_empty() && test(&names[at]))
            .collect()
    };
    let mut named = matching(&|name| name == wanted);
    if named.is_empty() {
        let folded = fold(wanted);
        named = matching(&|name| fold(name) == folded);
    }
    let number = wanted
        .strip_prefix('#')
        .unwrap_or(wanted)
        .trim()
        .parse::<usize>()
        .ok();
    let numbered = number
        .filter(|n| (1..=names.len()).contains(n))
        .map(|n| n - 1);
    match (&named[..], numbered) {
        (&[column], other) => {
            if let Some(other) = other.filter(|&other| other != column) {
                let n = other + 1;
                let text = || format!("{option} {n} was taken as a name; '#{n}' means column {n}");
                report.note(text, "name or number");
            }
            Ok(column)
        }
        ([], Some(column)) => Ok(column),
        ([], None) => Err(Error::File(format!(
            "{option}: there is no column {}; the columns are {}",
            Shown(wanted),
            list(names, 100)
        ))),
        ([first, second, ..], _) => Err(Error::File(format!(
            "{option}: columns {} and {} are both named {}; give the number instead",
            first + 1,
            second + 1,
            Shown(wanted)
        ))),
    }
}
