//! The writes of versioned mode: groups, tags, `revert` and `compact`.

use std::fmt::Arguments;

use super::file::write_versions;
use super::{CONVERT, Data, Db, Timeline, VersionName};
use crate::error::{Error, Result, excerpt};
use crate::store::key::Key;
use crate::store::{Op, Report};

impl<K: Key> Db<K> {
    /// Outside versioned mode, tells the user of `what` how to turn it on.
    pub(super) fn require_versions(&self, what: &str) -> Result<()> {
        match &self.store {
            _ if self.version().is_some() => Ok(()),
            Some(store) if store.exists() => Err(Error::usage(format_args!(
                "{what} needs versions, and {} was made without --versioned; {CONVERT}",
                store.path().display()
            ))),
            _ => Err(Error::usage(format_args!(
                "{what} needs versions; start with 'corobts --versioned'"
            ))),
        }
    }

    /// The versions, for the command or option `what`.
    pub fn timeline(&self, what: &str) -> Result<&Timeline<K>> {
        // A store that does not exist has no mode to complain of.
        let data = self.data()?;
        self.require_versions(what)?;
        match data {
            Data::Versioned(timeline) => Ok(timeline),
            _ => unreachable!("versions were required above"),
        }
    }

    pub(super) fn timeline_mut(&mut self, what: &str) -> Result<&mut Timeline<K>> {
        self.require_versions(what)?;
        match &mut self.data {
            Data::Versioned(timeline) => Ok(timeline),
            _ => unreachable!("versions were required above"),
        }
    }

    /// Follows `writes` writes to the map. Outside a group they made a version, which this stamps
    /// with `command` and adds to the store's log.
    pub(super) fn made_version(&mut self, writes: usize, command: Arguments<'_>) -> Result<()> {
        let Data::Versioned(timeline) = &mut self.data else {
            return Ok(());
        };
        if timeline.map.in_batch() {
            timeline.grouped += writes;
            return Ok(());
        }
        let version = timeline.stamp_newest(command);
        match &mut self.store {
            Some(store) => timeline.record(version, &mut *store.journal()?),
            None => Ok(()),
        }
    }

    /// How many writes the open group holds, if there is one.
    pub fn group_len(&self) -> Option<usize> {
        match &self.data {
            Data::Versioned(timeline) if timeline.map.in_batch() => Some(timeline.grouped),
            _ => None,
        }
    }

    pub fn refuse_in_group(&self, what: &str) -> Result<()> {
        match self.group_len() {
            Some(_) => Err(Error::usage(format_args!(
                "{what} cannot be used inside a group; 'commit' or 'rollback' first"
            ))),
            None => Ok(()),
        }
    }

    pub fn begin(&mut self) -> Result<()> {
        self.require_versions("begin")?;
        self.refuse_in_group("begin")?;
        self.start_write()?;
        let timeline = self.timeline_mut("begin")?;
        timeline.grouped = 0;
        timeline.map.begin();
        Ok(())
    }

    fn require_group(&self, what: &str) -> Result<usize> {
        self.require_versions(what)?;
        (self.group_len()).ok_or_else(|| {
            Error::usage(format_args!(
                "there is no group to {what}; 'begin' opens one"
            ))
        })
    }

    /// Returns how many writes the group held.
    pub fn commit(&mut self) -> Result<usize> {
        let writes = self.require_group("commit")?;
        self.timeline_mut("commit")?.map.commit();
        self.made_version(writes, format_args!("commit"))
            .map(|()| writes)
    }

    /// Returns how many writes the group held.
    pub fn rollback(&mut self) -> Result<usize> {
        let writes = self.require_group("rollback")?;
        self.timeline_mut("rollback")?.map.rollback();
        Ok(writes)
    }

    /// Becomes the writer for the command `what`, and finds the version that it names.
    fn start_on_version(&mut self, what: &str, name: &VersionName) -> Result<u64> {
        self.timeline(what)?;
        self.refuse_in_group(what)?;
        self.start_write()?;
        self.timeline(what)?.resolve(name)
    }

    /// Returns the version that the new one equals.
    pub fn revert(&mut self, name: &VersionName) -> Result<u64> {
        let version = self.start_on_version("revert", name)?;
        self.timeline_mut("revert")?.map.revert(version)?;
        self.made_version(0, format_args!("revert {version}"))
            .map(|()| version)
    }

    /// Returns the version that is now the oldest.
    pub fn compact(&mut self, name: &VersionName, report: Report<'_>) -> Result<u64> {
        let version = self.start_on_version("compact", name)?;
        if let (Data::Versioned(timeline), Some(store)) = (&self.data, &mut self.store) {
            write_versions(store, timeline, version, report)?;
        }
        self.timeline_mut("compact")?
            .compact(version)
            .map(|()| version)
    }

    /// Returns the version that is tagged. Only `force` moves a tag from another.
    pub fn tag(&mut self, tag: &str, name: &VersionName, force: bool) -> Result<u64> {
        let version = self.start_on_version("tag", name)?;
        match self.timeline("tag")?.tags.get(tag) {
            Some(&old) if old != version && !force => Err(Error::usage(format_args!(
                "the tag '{}' already names version {old}; --force moves it",
                excerpt(tag)
            ))),
            _ => self.write_tag(tag, Some(version)).map(|()| version),
        }
    }

    /// Returns whether there was such a tag.
    pub fn untag(&mut self, tag: &str) -> Result<bool> {
        self.start_on_version("tag", &VersionName::HEAD)?;
        if !self.timeline("tag")?.tags.contains_key(tag) {
            return Ok(false);
        }
        self.write_tag(tag, None).map(|()| true)
    }

    pub(super) fn write_tag(&mut self, name: &str, version: Option<u64>) -> Result<()> {
        self.timeline_mut("tag")?.set_tag(name, version);
        match &mut self.store {
            Some(store) => store.journal()?.push(Op::Tag { name, version }),
            None => Ok(()),
        }
    }
}
