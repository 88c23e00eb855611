//! The writes that every mode has: `put`, `del`, `clear` and `load`.

use std::borrow::Cow;
use std::fmt::{self, Arguments, Display};
use std::ops::Bound::Unbounded;

use compact_str::format_compact;
use corobts::store::{self, Counts, Entries, Load, Note};

use super::errors::{Report, watch};
use super::handle::Db;
use super::view::Span;
use crate::error::{Error, Result, excerpt};
use crate::key::{Key, Text};

/// How one batch of a load is applied.
pub struct Batch<'a> {
    /// The file's name, for the log of versions.
    pub source: &'a str,
    /// Also remove the keys that the batch lacks.
    pub sync: bool,
    pub tag: Option<&'a str>,
    pub message: Option<&'a str>,
    /// Whether an old value and a new one mean the same. The old one then stays.
    pub same: fn(&[u8], &[u8]) -> bool,
}

/// Batches that are stored together or not at all. Dropping it calls them off.
pub struct Loading<'a> {
    load: Load<'a>,
    report: Report<'a>,
    len: u64,
}

/// What `log` shows of a command.
fn shortened(command: Arguments<'_>) -> Text {
    let command = format_compact!("{command}");
    match excerpt(&command) {
        Cow::Owned(start) => start.into(),
        Cow::Borrowed(_) => command,
    }
}

pub(super) fn note(command: &str) -> Note<'_> {
    let message = None;
    Note { command, message }
}

impl Db {
    /// The command, if a version will be stamped with it.
    #[inline]
    fn stamped(&self, command: Arguments<'_>) -> Text {
        match (self.version(), self.group_len()) {
            (Some(_), None) => shortened(command),
            _ => Text::default(),
        }
    }

    pub fn put(&mut self, key: &[u8], value: &str) -> Result<()> {
        let kind = self.key_kind();
        let spelled = fmt::from_fn(|f| kind.spell(key).fmt(f));
        let command = self.stamped(format_args!("put {spelled}"));
        self.write(|store, watch| {
            store.prepare(watch)?;
            store.put(key, value.as_bytes(), note(&command))
        })
    }

    /// Returns how many of the keys were there.
    pub fn delete(&mut self, keys: &[Key]) -> Result<u64> {
        self.write(|store, watch| store.prepare(watch))?;
        let (entries, mut present) = (self.store.present()?, Vec::new());
        for key in keys {
            present.extend(entries.get(key)?.map(|_| &key[..]));
        }
        present.sort_unstable();
        present.dedup();
        if !present.is_empty() {
            let spelled = present.iter().map(|key| self.key_kind().spell(key));
            let list = fmt::from_fn(|f| spelled.clone().try_for_each(|key| write!(f, " {key}")));
            let command = self.stamped(format_args!("del{list}"));
            let removals = present.iter().map(|&key| (key, None));
            self.write(|store, _| store.apply(removals, note(&command)))?;
        }
        Ok(present.len() as u64)
    }

    /// Returns how many keys there were in `span`. `command` is for the log of versions.
    pub fn delete_span(&mut self, span: Span<'_>, command: &str) -> Result<u64> {
        let command = self.stamped(format_args!("{command}"));
        self.write(|store, watch| store.remove_range(span, note(&command), watch))
    }

    /// Returns how many keys there were.
    pub fn clear(&mut self) -> Result<u64> {
        self.delete_span((Unbounded, Unbounded), "clear")
    }

    /// Fails now, before a file is parsed, if a load could not be applied.
    pub fn prepare_load(&mut self) -> Result<()> {
        self.write(|store, _| store.lock())
    }

    /// Starts a load. `report` follows the merges and the migration that it may bring.
    pub fn load<'a>(&'a mut self, report: Report<'a>) -> Result<Loading<'a>> {
        self.allow_write()?;
        let load = (self.store).load(&watch(|_, done, total| report(done, total)))?;
        let len = load.count()?;
        Ok(Loading { load, report, len })
    }
}

impl Loading<'_> {
    /// How many keys there are, with the batches so far.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// With versions, and outside a group, each batch makes one.
    pub fn add(&mut self, rows: impl Entries<Error = Error>, how: &Batch<'_>) -> Result<Counts> {
        let command = shortened(format_args!("load {}", how.source));
        let batch = store::Batch {
            note: Note {
                command: &command,
                message: how.message,
            },
            tag: how.tag,
            exact: how.sync,
            same: how.same,
        };
        let watch = watch(|_, done, total| (self.report)(done, total));
        let counts = self.load.add(rows, batch, &watch)?;
        self.len = self.load.count()?;
        Ok(counts)
    }

    /// Stores all the batches, durably.
    pub fn commit(self) -> Result<()> {
        let watch = watch(|_, done, total| (self.report)(done, total));
        Ok(self.load.commit(&watch)?)
    }
}
