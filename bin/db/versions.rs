//! Versions by their names: reading them, and groups, tags, `revert` and `compact`.

use corobts::store::{Note, Stamp, Store};

use super::errors::{Report, text};
use super::handle::{CONVERT, Db};
use super::name::VersionName;
use super::view::{ChangeVisitor, Span};
use crate::error::{Error, Result, excerpt};
use crate::interrupt;

impl Db {
    /// The newest version, in versioned mode.
    #[inline]
    pub fn version(&self) -> Option<u64> {
        Some(*self.store.versions()?.end())
    }

    /// Outside versioned mode, tells the user of `what` how to turn it on.
    pub fn require_versions(&self, what: &str) -> Result<()> {
        match self.store.path() {
            _ if self.version().is_some() => Ok(()),
            Some(path) if !self.store.is_absent() => Err(Error::usage(format_args!(
                "{what} needs versions, and {} was made without --versioned; {CONVERT}",
                path.display()
            ))),
            _ => Err(Error::usage(format_args!(
                "{what} needs versions; start with 'corobts --versioned'"
            ))),
        }
    }

    /// The engine, for the command or option `what`.
    fn with_versions(&self, what: &str) -> Result<&Store> {
        // A store that does not exist has no mode to complain of.
        let store = self.existing()?;
        self.require_versions(what).map(|()| store)
    }

    /// The number of a readable version, for the command or option `what`.
    pub fn resolve(&self, what: &str, name: &VersionName) -> Result<u64> {
        let store = self.with_versions(what)?;
        let (oldest, newest) = store.versions().unwrap_or(0..=0).into_inner();
        let readable = format_args!("the readable versions are {oldest} to {newest}");
        let version = match name {
            VersionName::Number(version) => *version,
            VersionName::Head(back) => newest.checked_sub(*back).ok_or_else(|| {
                Error::data(format_args!("head~{back} is before version 0: {readable}"))
            })?,
            VersionName::Tag(tag) => store.tag(tag)?.ok_or_else(|| {
                Error::data(format_args!(
                    "there is no tag '{}' ('tag' lists them): {readable}",
                    excerpt(tag)
                ))
            })?,
        };
        store.at(version)?;
        Ok(version)
    }

    pub fn oldest_version(&self) -> Result<u64> {
        let versions = self.with_versions("log")?.versions();
        Ok(versions.map_or(0, |versions| *versions.start()))
    }

    /// When, how and why a readable version was made, and what it did.
    pub fn stamp(&self, version: u64) -> Result<Stamp> {
        Ok(self.with_versions("log")?.stamp(version)?)
    }

    /// The newest version that was made at or before a time, in Unix seconds.
    pub fn as_of(&self, time: u64) -> Result<Option<u64>> {
        Ok(self.with_versions("--as-of")?.version_as_of(time)?)
    }

    /// Every tag with its version, by name.
    pub fn tags(&self) -> Result<Vec<(String, u64)>> {
        Ok(self.with_versions("tag")?.tags()?)
    }

    /// Visits the changes to `key`, oldest first, for as long as `visit` returns `true`.
    pub fn history(
        &self,
        key: &[u8],
        visit: &mut dyn FnMut(u64, Option<&str>) -> Result<bool>,
    ) -> Result<()> {
        for change in self.with_versions("history")?.history(key)? {
            let (version, value) = change?;
            if !visit(version, value.as_deref().map(text).transpose()?)? {
                break;
            }
        }
        Ok(())
    }

    /// Visits the keys in `span` that differ between two readable versions, in key order.
    pub fn diff(
        &self,
        old: u64,
        new: u64,
        span: Span<'_>,
        visit: &mut ChangeVisitor<'_>,
    ) -> Result<()> {
        let mut changes = self.with_versions("diff")?.diff(old, new, span)?;
        while let Some(change) = changes.next_change()? {
            interrupt::check()?;
            let [old, new] = [change.old, change.new].map(|value| value.map(text).transpose());
            if !visit(change.key, old?, new?)? {
                break;
            }
        }
        Ok(())
    }

    /// How many writes the open group holds, if there is one.
    #[inline]
    pub fn group_len(&self) -> Option<u64> {
        self.store.group_len()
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
        self.write(|store, watch| store.prepare(watch).and_then(|()| store.begin()))
    }

    fn require_group(&self, what: &str) -> Result<u64> {
        self.require_versions(what)?;
        self.group_len().ok_or_else(|| {
            Error::usage(format_args!(
                "there is no group to {what}; 'begin' opens one"
            ))
        })
    }

    /// Returns how many writes the group held.
    pub fn commit(&mut self, message: Option<&str>) -> Result<u64> {
        let (writes, command) = (self.require_group("commit")?, "commit");
        self.write(|store, watch| store.commit(Note { command, message }, watch))?;
        Ok(writes)
    }

    /// Returns how many writes the group held.
    pub fn rollback(&mut self) -> Result<u64> {
        let writes = self.require_group("rollback")?;
        self.write(|store, _| store.rollback()).map(|()| writes)
    }

    /// Takes the lock for the command `what`, and finds the version that it names.
    fn start_on_version(&mut self, what: &str, name: &VersionName) -> Result<u64> {
        self.allow_write()?;
        self.with_versions(what)?;
        self.refuse_in_group(what)?;
        self.write(|store, _| store.lock())?;
        self.resolve(what, name)
    }

    /// Returns the version that the new one equals.
    pub fn revert(&mut self, name: &VersionName) -> Result<u64> {
        let version = self.start_on_version("revert", name)?;
        let command = format!("revert {version}");
        self.write(|store, watch| store.revert(version, super::write::note(&command), watch))?;
        Ok(version)
    }

    /// Returns the version that is now the oldest.
    pub fn compact(&mut self, name: &VersionName, report: Report<'_>) -> Result<u64> {
        let version = self.start_on_version("compact", name)?;
        self.reporting(report, |store, watch| store.compact(version, watch))?;
        Ok(version)
    }

    /// Returns the version that is tagged. Only `force` moves a tag from another.
    pub fn tag(&mut self, tag: &str, name: &VersionName, force: bool) -> Result<u64> {
        let version = self.start_on_version("tag", name)?;
        match self.store.tag(tag)? {
            Some(old) if old != version && !force => Err(Error::usage(format_args!(
                "the tag '{}' already names version {old}; --force moves it",
                excerpt(tag)
            ))),
            _ => self.set_tag(tag, Some(version)).map(|()| version),
        }
    }

    /// Returns whether there was such a tag.
    pub fn untag(&mut self, tag: &str) -> Result<bool> {
        self.start_on_version("tag", &VersionName::HEAD)?;
        match self.store.tag(tag)? {
            Some(_) => self.set_tag(tag, None).map(|()| true),
            None => Ok(false),
        }
    }

    fn set_tag(&mut self, tag: &str, version: Option<u64>) -> Result<()> {
        self.write(|store, watch| {
            store.prepare(watch)?;
            store.set_tag(tag, version)
        })
    }
}
