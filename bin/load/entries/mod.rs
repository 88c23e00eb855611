//! From rows to entries: a key and a value for each, in sorted batches.

mod batch;
mod doubts;
mod pick;
mod roles;
mod unique;
mod versions;

use std::borrow::Cow;

use smallvec::SmallVec;

use super::context::Context;
use super::error::{Error, Result};
use super::report::Topic;
use super::rows::{Columns, Consumer, Needs, Row};
use super::sort::Space;
use crate::key::{BadKey, KeyKind, MAX_KEY_BYTES};
pub use batch::Batch;
use batch::Batcher;
use doubts::Witness;
use pick::{Finder, Pick};
use roles::Roles;
pub use versions::{Lead, instant};

/// How much of the file is kept to look for a better key in.
const SAMPLE_BYTES: usize = 6 << 20;

pub struct Entries<'a> {
    kind: KeyKind,
    space: &'a Space,
    context: &'a Context<'a>,
    roles: Option<Roles>,
    batcher: Batcher,
    witness: Witness,
    key: Vec<u8>,
    object: String,
}

impl<'a> Entries<'a> {
    pub fn new(kind: KeyKind, space: &'a Space, context: &'a Context<'a>) -> Self {
        Self {
            kind,
            context,
            roles: None,
            batcher: Batcher::new(context.options, space),
            witness: Witness::new(SAMPLE_BYTES.min(space.bytes / 8)),
            space,
            key: Vec::new(),
            object: String::new(),
        }
    }

    pub fn finish(self) -> Result<Vec<Batch>> {
        let (batches, losses) = self.batcher.finish(self.kind, self.context)?;
        if let Some(roles) = &self.roles {
            self.witness.finish(roles, self.kind, losses, self.context);
        }
        Ok(batches)
    }
}

#[cold]
fn bad_key(bad: BadKey, parts: &[Cow<'_, str>], line: u64) -> Error {
    let fault = Error::at(line, bad.to_string());
    match (bad, parts.iter().find(|part| doubts::is_rounded(part))) {
        (BadKey::TooLong(_), _) => Error::long_key(line),
        (BadKey::Parts { .. }, _) => fault.advising("--key A,B names a column for each part"),
        (_, Some(part)) => fault.advising(doubts::rounded(part, line)),
        (_, None) => fault.advising("--keys text takes any key"),
    }
}

impl Consumer for Entries<'_> {
    fn columns(&mut self, columns: Columns<'_>) -> Result<Needs> {
        let roles = Roles::choose(&columns, self.kind, self.context)?;
        Ok(self.roles.insert(roles).needs())
    }

    fn late_column(&mut self, name: String) {
        if let Some(roles) = &mut self.roles {
            roles.add_column(name);
        }
    }

    fn row(&mut self, row: Row<'_>) -> Result<()> {
        let (line, context) = (row.line, self.context);
        let roles = self
            .roles
            .as_ref()
            .expect("the columns come before the rows");
        let (unescaped, is_empty);
        let key = if let ([pick], KeyKind::TEXT) = (&roles.key[..], self.kind) {
            let only = match pick.plain(row) {
                Some(text) => text,
                None => {
                    unescaped = Roles::scalar(pick, row, "key", context)?;
                    &unescaped
                }
            };
            doubts::doubt_part(only, self.kind, line, context);
            is_empty = only.is_empty();
            only.as_bytes()
        } else {
            let mut parts = SmallVec::<[_; 4]>::new();
            for (at, pick) in roles.key.iter().enumerate() {
                match pick.plain(row) {
                    Some(text) => parts.push(Cow::Borrowed(text)),
                    None => parts.push(Roles::scalar(pick, row, "key", context)?),
                }
                doubts::doubt_part(&parts[at], self.kind, line, context);
            }
            is_empty = parts.iter().all(|part| part.is_empty());
            self.key.clear();
            self.kind
                .encode(&parts, &mut self.key)
                .map_err(|bad| bad_key(bad, &parts, line))?;
            &self.key
        };
        if key.len() > MAX_KEY_BYTES {
            return Err(Error::long_key(line));
        }
        let version = match &roles.version {
            Some(pick) => Some(Roles::scalar(pick, row, "version", context)?),
            None => None,
        };
        let built;
        let value = match roles.plain_value(row) {
            Some(text) => text,
            None => {
                built = roles.value(row, &mut self.object, context)?;
                &built
            }
        };
        self.batcher.push(line, key, value, version.as_deref())?;
        if is_empty {
            context.note(Topic::EmptyKey, || format!("line {line} has an empty key"));
        }
        self.witness.see(row, key, roles.shape, context);
        Ok(())
    }

    fn restart(&mut self) {
        self.roles = None;
        self.batcher = Batcher::new(self.context.options, self.space);
        self.witness = Witness::new(SAMPLE_BYTES.min(self.space.bytes / 8));
    }
}

/// Takes the names of the columns and of their nested fields, and stops the load.
#[derive(Default)]
pub struct ColumnNames(pub Vec<String>);

impl Consumer for ColumnNames {
    fn columns(&mut self, columns: Columns<'_>) -> Result<Needs> {
        let all = Finder {
            names: columns.names,
            rows: columns.first_rows,
        }
        .everything();
        self.0 = all
            .into_iter()
            .map(|Pick { name, .. }| name)
            .filter(|name| !name.is_empty())
            .collect();
        Err(Error::Interrupted)
    }

    fn late_column(&mut self, _: String) {}

    fn row(&mut self, _: Row<'_>) -> Result<()> {
        Err(Error::Interrupted)
    }

    fn restart(&mut self) {}
}
