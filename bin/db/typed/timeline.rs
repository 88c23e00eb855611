//! The versioned map, with what the program keeps beside it: times, commands and tags.
//!
//! `stamps` has one entry for each readable version, oldest first.

use std::borrow::Cow;
use std::hint::black_box;
use std::time::SystemTime;

use compact_str::format_compact;
use corobts::internals::key_index;
use corobts::versioned::VersionError;
use corobts::{CoBTreeMap, VersionedMap};

use super::VersionName;
use super::file::REPORT_EVERY;
use super::load::{Counts, Edit};
use crate::error::{Error, Result, excerpt};
use crate::interrupt;
use crate::store::key::{Key, Text, Value};
use crate::store::{Contents, Journal, Op, Report, SILENT};

/// How many operations a replay decodes before it applies them.
const REPLAY_RUN: usize = 128;

/// When and how a version was made.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Unix seconds.
    pub time: u64,
    pub command: Text,
}

#[derive(Clone)]
pub struct Timeline<K> {
    pub(super) map: VersionedMap<K, Value>,
    stamps: Vec<Stamp>,
    pub(super) tags: CoBTreeMap<Text, u64>,
    /// How many writes the open group holds.
    pub(super) grouped: usize,
}

impl From<VersionError> for Error {
    fn from(error: VersionError) -> Self {
        Self::data(error)
    }
}

impl<K: Key> Timeline<K> {
    pub(super) fn new() -> Self {
        Self::starting_with(VersionedMap::new())
    }

    fn starting_with(map: VersionedMap<K, Value>) -> Self {
        Self {
            map,
            stamps: vec![Stamp::default()],
            tags: CoBTreeMap::new(),
            grouped: 0,
        }
    }

    pub fn map(&self) -> &VersionedMap<K, Value> {
        &self.map
    }

    pub fn tags(&self) -> &CoBTreeMap<Text, u64> {
        &self.tags
    }

    /// The stamp of a readable version.
    pub fn stamp(&self, version: u64) -> &Stamp {
        &self.stamps[(version - self.map.oldest_version()) as usize]
    }

    /// What a readable version did. The oldest one added all of its keys.
    pub fn counts(&self, version: u64) -> Result<Counts> {
        let mut counts = Counts::default();
        for change in self.map.changes(version)? {
            counts.note(change.old.map(Value::as_str), change.new.map(Value::as_str));
        }
        Ok(counts)
    }

    /// The number of the version called `name`, which must be readable.
    pub fn resolve(&self, name: &VersionName) -> Result<u64> {
        let (oldest, newest) = (self.map.oldest_version(), self.map.version());
        let readable = format_args!("the readable versions are {oldest} to {newest}");
        let version = match name {
            VersionName::Number(version) => *version,
            VersionName::Head(back) => newest.checked_sub(*back).ok_or_else(|| {
                Error::data(format_args!("head~{back} is before version 0: {readable}"))
            })?,
            VersionName::Tag(tag) => *self.tags.get(tag).ok_or_else(|| {
                Error::data(format_args!(
                    "there is no tag '{}' ('tag' lists them): {readable}",
                    excerpt(tag)
                ))
            })?,
        };
        self.map.at(version)?;
        Ok(version)
    }

    /// Stamps the version that the map has just made, and returns its number.
    pub(super) fn stamp_newest(&mut self, command: std::fmt::Arguments<'_>) -> u64 {
        let now = SystemTime::now()
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        let mut command = format_compact!("{command}");
        if let Cow::Owned(start) = excerpt(&command) {
            command = start.into();
        }
        self.stamps.push(Stamp {
            time: now.as_secs(),
            command,
        });
        self.map.version()
    }

    pub(super) fn compact(&mut self, version: u64) -> Result<()> {
        let oldest = self.map.oldest_version();
        self.map.compact(version)?;
        self.stamps.drain(..(version - oldest) as usize);
        self.stamps.shrink_to_fit();
        Ok(())
    }

    /// Writes one version, which is not the oldest, to a store's log.
    pub(super) fn record(&self, version: u64, journal: &mut Journal) -> Result<()> {
        for change in self.map.changes(version)? {
            let (key, value) = (change.key.view(), change.new.map(Value::as_str));
            journal.push(Op::Write {
                key,
                value,
                in_snapshot: false,
            })?;
        }
        let Stamp { time, command } = self.stamp(version);
        journal.push(Op::Commit {
            time: *time,
            command,
        })
    }

    /// Writes the log of a store whose snapshot holds `origin`.
    pub(super) fn record_since(
        &self,
        origin: u64,
        journal: &mut Journal,
        report: Report<'_>,
    ) -> Result<()> {
        if origin > 0 {
            let Stamp { time, command } = self.stamp(origin);
            journal.push(Op::Origin {
                time: *time,
                command,
            })?;
        }
        for version in origin + 1..=self.map.version() {
            interrupt::check()?;
            if version.is_multiple_of(REPORT_EVERY) {
                report(version - origin, self.map.version() - origin);
            }
            self.record(version, journal)?;
        }
        (self.tags.iter()).try_for_each(|(name, &version)| {
            journal.push(Op::Tag {
                name,
                version: Some(version),
            })
        })
    }

    /// Rebuilds every version of a store.
    pub(super) fn replay(Contents { snapshot, log }: &Contents) -> Result<Self> {
        let inconsistent = || snapshot.inconsistent("log");
        // No query ever reads the snapshot again, so this is the time to notice damage.
        snapshot.verify::<K>(SILENT)?;
        let mut entries = Vec::new();
        snapshot.scan(0..snapshot.len(), false, |key, value| {
            entries.extend(K::from_view(key).map(|key| (key, Value::new(value))));
            Ok(true)
        })?;
        let mut timeline = Self::starting_with(VersionedMap::starting_at(
            snapshot.header().version,
            entries,
        ));

        let mut ops = Op::all(log, K::KIND).peekable();
        let (mut run, mut edits) = (Vec::new(), Vec::new());
        while ops.peek().is_some() {
            for op in ops.by_ref().take(REPLAY_RUN) {
                run.push(op.map_err(|_| inconsistent())?);
            }
            timeline.warm(&run);
            for op in run.drain(..) {
                timeline.redo(op, &mut edits).ok_or_else(inconsistent)?;
            }
        }
        edits
            .is_empty()
            .then_some(timeline)
            .ok_or_else(inconsistent)
    }

    /// Looks up the keys of many small versions together. Their cache misses then overlap, where
    /// the writes would meet them one after another.
    fn warm(&self, run: &[Op<'_>]) {
        if !run.iter().any(|op| matches!(op, Op::Commit { .. })) {
            return;
        }
        let keys = run.iter().filter_map(|op| match op {
            Op::Write { key, .. } => K::from_view(*key),
            _ => None,
        });
        let keys: Vec<K> = keys.collect();
        black_box(key_index(&self.map).get_many(&keys).flatten().count());
    }

    /// Applies one operation of a log. `edits` holds the writes that await their commit.
    /// Gives `None` for a key of the wrong kind.
    fn redo(&mut self, op: Op<'_>, edits: &mut Vec<Edit<K>>) -> Option<()> {
        match op {
            Op::Write { key, value, .. } => edits.push((K::from_view(key)?, value.map(Value::new))),
            Op::Commit { time, command } => {
                match edits.pop() {
                    Some((key, Some(value))) if edits.is_empty() => self.map.insert(key, value),
                    last => {
                        edits.extend(last);
                        self.map.apply(std::mem::take(edits))
                    }
                };
                self.stamps.push(Stamp {
                    time,
                    command: command.into(),
                });
            }
            Op::Origin { time, command } => {
                self.stamps[0] = Stamp {
                    time,
                    command: command.into(),
                }
            }
            Op::Tag { name, version } => self.set_tag(name, version),
        }
        Some(())
    }

    pub(super) fn set_tag(&mut self, name: &str, version: Option<u64>) {
        match version {
            Some(version) => self.tags.insert(name.into(), version),
            None => self.tags.remove(name),
        };
    }
}
