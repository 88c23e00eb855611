//! Keeping the data and their store file in step: reading, locking, folding and saving.

use std::path::Path;

use super::timeline::Timeline;
use super::view::Version;
use super::{Data, Db, Overlay, View};
use crate::error::{Error, Result};
use crate::store::key::Key;
use crate::store::{Contents, Kind, Report, SILENT, SnapshotWriter, Store};

/// How the data in memory stand to the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freshness {
    Current,
    /// Another process may have written since the last look.
    Doubtful,
    /// The last attempt to read the file failed.
    Unread,
}

pub const REPORT_EVERY: u64 = 1 << 14;

/// How long a plain store's log may be when its writer leaves. Each reader reads all of the log.
fn resting_limit(snapshot_bytes: u64) -> u64 {
    (snapshot_bytes / 1024).clamp(256 << 10, 8 << 20)
}

/// How long the log may be while its writer works. A fold rewrites the snapshot, so a long script
/// must not need many.
fn working_limit(snapshot_bytes: u64) -> u64 {
    snapshot_bytes.clamp(4 << 20, 32 << 20)
}

impl<K: Key> Db<K> {
    pub fn store(&self) -> Option<&Store> {
        self.store.as_ref()
    }

    pub fn store_path(&self) -> Option<&Path> {
        self.store().map(Store::path)
    }

    pub fn take_note(&mut self) -> Option<String> {
        self.store.as_mut()?.take_note()
    }

    pub(super) fn adopt(&mut self, contents: Option<Contents>) -> Result<()> {
        let kind = self.kind();
        // Frees the old versions before their replacement is built.
        self.data = Data::empty(kind.versioned);
        self.data = match contents {
            None => return Ok(()),
            Some(contents) if contents.snapshot.header().kind != kind => {
                return Err(Error::data(
                    "the file has become another kind of store; 'open' it again",
                ));
            }
            Some(contents) if kind.versioned => {
                Data::Versioned(Box::new(Timeline::replay(&contents)?))
            }
            Some(contents) => Data::Stored(Box::new(Overlay::new(contents)?)),
        };
        Ok(())
    }

    pub fn expect_changes(&mut self) {
        if self.freshness == Freshness::Current {
            self.freshness = Freshness::Doubtful;
        }
    }

    /// Reads the store again if memory may have fallen behind it, or run ahead of it.
    pub fn catch_up(&mut self) -> Result<()> {
        let Some(store) = &mut self.store else {
            return Ok(());
        };
        let stale = match self.freshness {
            Freshness::Current => store.lost_writes(),
            Freshness::Doubtful => store.is_stale(),
            Freshness::Unread => true,
        };
        if stale {
            self.freshness = Freshness::Unread;
            let contents = store.read()?;
            self.adopt(contents)?;
        } else if self.freshness == Freshness::Doubtful
            && store.is_writing()
            && !store.is_at(store.path())
        {
            // Writes would go to a file that no one can open.
            store.release();
            self.freshness = Freshness::Unread;
            return Err(Error::data(format_args!(
                "{} was removed or replaced while in use",
                store.path().display()
            )));
        }
        self.freshness = Freshness::Current;
        Ok(())
    }

    /// Becomes the store's writer, if the store exists, with all that others wrote before.
    pub(super) fn lock(&mut self) -> Result<()> {
        if let Some(store) = self.store.as_mut().filter(|store| !store.is_writing()) {
            store.lock()?;
            self.expect_changes();
        }
        self.catch_up()
    }

    /// Makes the store ready for one more command in its log, creating it if need be.
    pub(super) fn start_write(&mut self) -> Result<()> {
        self.lock()?;
        if self.store().is_some_and(|store| !store.exists()) || self.log_exceeds(working_limit) {
            self.fold(SILENT)?;
        }
        self.store
            .as_mut()
            .map_or(Ok(()), |store| store.journal().map(drop))
    }

    fn log_exceeds(&self, limit: fn(u64) -> u64) -> bool {
        let (snapshot, log) = self.store().map_or((0, 0), Store::sizes);
        matches!(self.data, Data::Stored(_)) && log > limit(snapshot)
    }

    /// Writes the store anew from the present data.
    fn fold(&mut self, report: Report<'_>) -> Result<()> {
        match (&self.data, &mut self.store) {
            (Data::Versioned(timeline), Some(store)) => {
                write_versions(store, timeline, timeline.map.oldest_version(), report)
            }
            _ => self.replace_entries(|old, new| copy_entries(old, new, report)),
        }
    }

    /// Replaces a plain store by the entries that `fill` writes, given the present ones.
    pub(super) fn replace_entries(
        &mut self,
        fill: impl FnOnce(&dyn View<K>, &mut SnapshotWriter) -> Result<()>,
    ) -> Result<()> {
        let kind = self.kind();
        if let Some(store) = &mut self.store {
            let snapshot =
                store.rewrite(kind, 0, |new| fill(&*self.data.present(), new), |_| Ok(()))?;
            self.data = Data::Stored(Box::new(Overlay::new(Contents {
                snapshot,
                log: Vec::new(),
            })?));
        }
        Ok(())
    }

    /// Leaves the store with a short log. Everything must be synced already.
    pub fn close(&mut self) {
        let wrote = self
            .store()
            .is_some_and(|store| store.is_writing() && !store.lost_writes());
        if wrote
            && self.log_exceeds(resting_limit)
            && let (Err(error), Some(store)) = (self.fold(SILENT), &mut self.store)
        {
            store.set_note(format!(
                "note: all writes are stored, but the log could not be folded: {error}"
            ));
        }
    }

    /// Writes everything to a store at `path`, replacing one that is there but no other file.
    pub fn save(&mut self, path: &Path, report: Report<'_>) -> Result<()> {
        self.refuse_in_group("save")?;
        self.data()?;
        if self.store().is_some_and(|store| store.is_at(path)) {
            self.lock()?;
            return self.fold(report);
        }
        let mut copy = Store::new(path);
        copy.lock()?;
        copy.read()?;
        if let Data::Versioned(timeline) = &self.data {
            return write_versions(&mut copy, timeline, timeline.map.oldest_version(), report);
        }
        let entries = |new: &mut SnapshotWriter| copy_entries(&*self.data.present(), new, report);
        copy.rewrite(self.kind(), 0, entries, |_| Ok(())).map(drop)
    }

    /// Verifies every invariant in memory, and every byte of the store as it is on disk now.
    pub fn check(&self, report: Report<'_>) -> Result<()> {
        let broken = |error: &dyn std::fmt::Display| {
            Error::data(format_args!("an invariant is broken: {error}"))
        };
        match self.data()? {
            Data::Memory(map) => map.check().map_err(|error| broken(&error))?,
            Data::Versioned(timeline) => timeline.map.check().map_err(|error| broken(&error))?,
            Data::Stored(_) => {}
        }
        let Some(store) = self.store() else {
            return Ok(());
        };
        store.sync()?;
        match Store::new(store.path()).read()? {
            None => Err(Error::data(format_args!(
                "{} has gone",
                store.path().display()
            ))),
            Some(contents) if self.kind().versioned => contents.snapshot.verify::<K>(report),
            Some(contents) => Overlay::<K>::new(contents)?.verify(report),
        }
    }
}

fn copy_entries<K: Key>(
    from: &dyn View<K>,
    into: &mut SnapshotWriter,
    report: Report<'_>,
) -> Result<()> {
    let (mut done, total) = (0u64, from.len());
    from.for_each(&mut |key, value| {
        done += 1;
        if done.is_multiple_of(REPORT_EVERY) {
            report(done, total);
        }
        into.push(key, value)
    })
}

/// Replaces `store` by the versions of `timeline` from `origin` on.
pub(super) fn write_versions<K: Key>(
    store: &mut Store,
    timeline: &Timeline<K>,
    origin: u64,
    report: Report<'_>,
) -> Result<()> {
    let kind = Kind {
        keys: K::KIND,
        versioned: true,
    };
    let first = Version(timeline.map.at(origin)?);
    let entries = |new: &mut SnapshotWriter| copy_entries(&first, new, report);
    store
        .rewrite(kind, origin, entries, |journal| {
            timeline.record_since(origin, journal, report)
        })
        .map(drop)
}
