//! Opening the data, keeping up with their file, and making writes durable.

use std::cell::LazyCell;
use std::path::Path;

use corobts::store::inspect::{self, Map};
use corobts::store::{self, Kind, Store, Task, Watch};

use super::errors::{Report, losses, watch};
use crate::error::{Error, Result};
use crate::key::KeyKind;
use crate::output::{Progress, Unit};

pub const CONVERT: &str =
    "to keep versions, export it and load that into a new store with --versioned";

/// What the options ask for. A store decides whatever they leave open.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub keys: Option<KeyKind>,
    pub versioned: bool,
}

impl Wanted {
    fn or_default(self) -> Kind {
        Kind {
            label: self.keys.unwrap_or(KeyKind::TEXT).to_string(),
            versioned: self.versioned,
        }
    }

    /// The store's kind of key, if the store is as wanted.
    fn accept(self, store: &Store) -> Result<KeyKind> {
        let (Kind { label, versioned }, path) = (store.kind(), store.path());
        let path = path.unwrap_or(Path::new("")).display();
        let keys: KeyKind = label.parse().map_err(|_| {
            Error::data(format_args!(
                "{path} has keys of the kind {label:?}, which this program does not know"
            ))
        })?;
        match self.keys {
            Some(asked) if asked != keys => Err(Error::usage(format_args!(
                "{path} has {keys} keys, so --keys {asked} does not apply"
            ))),
            _ if self.versioned && !versioned => Err(Error::usage(format_args!(
                "{path} was made without --versioned; {CONVERT}"
            ))),
            _ => Ok(keys),
        }
    }
}

pub struct Db {
    pub(super) store: Store,
    keys: KeyKind,
    wanted: Wanted,
    shows_progress: bool,
    /// The file may differ from what was last read.
    is_doubtful: bool,
    /// Writes have been dropped since the last catch-up.
    has_lost: bool,
    /// Another file has just taken the place of the one that was written to. That fails a write,
    /// and a read tells of it.
    replaced: Option<Error>,
    note: Option<String>,
}

impl Db {
    fn new(store: Store, keys: KeyKind, wanted: Wanted, shows_progress: bool) -> Self {
        Self {
            store,
            keys,
            wanted,
            shows_progress,
            is_doubtful: false,
            has_lost: false,
            replaced: None,
            note: None,
        }
    }

    pub fn in_memory(wanted: Wanted) -> Self {
        let keys = wanted.keys.unwrap_or(KeyKind::TEXT);
        Self::new(Store::in_memory(wanted.or_default()), keys, wanted, false)
    }

    /// The store at `path`. If there is none, the first write will create it.
    pub fn open(path: &Path, wanted: Wanted, shows_progress: bool) -> Result<Self> {
        let store = Store::open(path, wanted.or_default())?;
        let keys = wanted.accept(&store)?;
        Ok(Self::new(store, keys, wanted, shows_progress))
    }

    pub fn key_kind(&self) -> KeyKind {
        self.keys
    }

    pub fn store_path(&self) -> Option<&Path> {
        self.store.path()
    }

    /// The engine, unless its file does not exist.
    #[inline]
    pub fn existing(&self) -> Result<&Store> {
        match self.store.path() {
            Some(path) if self.store.is_absent() => Err(absent(path)),
            _ => Ok(&self.store),
        }
    }

    /// The map in memory, if it has all the entries.
    pub fn map(&self) -> Option<&Map> {
        let (map, is_whole) = inspect::memory(&self.store);
        is_whole.then_some(map)
    }

    /// Something that the user should know, once.
    #[inline]
    pub fn take_note(&mut self) -> Option<String> {
        let note = self.note.take().or_else(|| self.store.take_notice())?;
        Some(format!("note: {note}"))
    }

    /// Time has passed, so the next [`Self::catch_up`] looks for what others have written.
    pub fn expect_changes(&mut self) {
        self.is_doubtful = true;
    }

    /// Reads the store again if memory may have fallen behind it.
    #[inline]
    pub fn catch_up(&mut self) -> Result<()> {
        if !self.is_doubtful {
            return Ok(());
        }
        (self.has_lost, self.replaced) = (false, None);
        let is_idle = self.store.is_synced() && self.store.group_len().is_none();
        if let Err(error) = self.store.refresh() {
            let is_harmless = is_idle && matches!(error, store::Error::Replaced(_));
            let error = self.explain(error);
            if !is_harmless {
                return Err(error);
            }
            self.replaced = Some(error);
            self.store.refresh()?;
        }
        self.keys = self.wanted.accept(&self.store)?;
        self.is_doubtful = false;
        Ok(())
    }

    /// Adds to the message of `error` what was lost with it.
    #[cold]
    pub(super) fn explain(&mut self, error: store::Error) -> Error {
        let error = Error::from(error);
        match self.take_losses() {
            Some(losses) => Error::data(format_args!("{error}; {losses}")),
            None => error,
        }
    }

    fn take_losses(&mut self) -> Option<String> {
        let dropped = self.store.take_dropped()?;
        self.is_doubtful = true;
        self.has_lost |= dropped.commits > 0;
        losses(dropped)
    }

    /// Makes a note of what the command has not told.
    #[inline]
    pub fn end_command(&mut self) {
        if let Some(replaced) = self.replaced.take() {
            self.note = Some(replaced.to_string());
        }
        if let Some(losses) = self.take_losses() {
            self.note = Some(losses);
        }
    }

    /// Fails the first write after the store was replaced.
    #[inline]
    pub(super) fn allow_write(&mut self) -> Result<()> {
        self.replaced.take().map_or(Ok(()), Err)
    }

    /// Runs a write, with a bar of its own for whatever takes long.
    #[inline]
    pub(super) fn write<T>(
        &mut self,
        work: impl FnOnce(&mut Store, Watch<'_>) -> Result<T, store::Error>,
    ) -> Result<T> {
        self.allow_write()?;
        let is_shown = self.shows_progress;
        let bar = LazyCell::new(|| Progress::shown(is_shown));
        let show = |task, done, total| {
            let stage = match task {
                Task::Migrating => "migrating",
                _ => "merging",
            };
            bar.show(stage, Unit::Rows, done, Some(total));
        };
        work(&mut self.store, &watch(show)).map_err(|error| self.explain(error))
    }

    /// Runs long work under the caller's bar.
    pub(super) fn reporting<T>(
        &mut self,
        report: Report<'_>,
        work: impl FnOnce(&mut Store, Watch<'_>) -> Result<T, store::Error>,
    ) -> Result<T> {
        self.existing()?;
        let watch = watch(|_, done, total| report(done, total));
        work(&mut self.store, &watch).map_err(|error| self.explain(error))
    }

    /// Whether every write so far is on disk. After a lost write it is not, until a catch-up.
    #[inline]
    pub fn is_durable(&self) -> bool {
        !self.has_lost && self.store.is_synced()
    }

    /// Makes every write so far durable.
    pub fn sync(&mut self) -> Result<()> {
        self.store.sync().map_err(|error| self.explain(error))
    }

    /// Leaves the store as readers like it. Everything must be synced already.
    pub fn close(&mut self) {
        // Only the sync can fail.
        let _ = self.write(Store::tidy);
    }

    /// Writes everything to a store at `path`, replacing one that is there but no other file.
    pub fn save(&mut self, path: &Path, report: Report<'_>) -> Result<()> {
        self.refuse_in_group("save")?;
        self.reporting(report, |store, watch| store.save(path, watch))
    }

    /// For an answer that speaks for the whole store, and would read none of its pages.
    pub fn verify_if_touched(&mut self) -> Result<()> {
        Ok(inspect::verify_if_touched(&mut self.store)?)
    }

    /// Verifies every invariant in memory, and the store as it is on disk now.
    pub fn check(&mut self, report: Report<'_>) -> Result<()> {
        self.reporting(report, Store::check)
    }
}

#[cold]
fn absent(path: &Path) -> Error {
    let state = if path.exists() {
        "is empty"
    } else {
        "does not exist"
    };
    Error::data(format_args!(
        "{} {state}; a first write with --db, or 'save', creates a store",
        path.display()
    ))
}
