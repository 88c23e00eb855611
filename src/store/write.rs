//! The writes that go to the memory tier and the log: single keys, batches, groups and tags.

use super::changes::Diff;
use super::error::{Error, Result};
use super::format::log::{Hides, Op};
use super::format::meta::{Counts, KeyList, Note};
use super::handle::{Group, Store};
use super::memory::{Edit, Memory, PRESENT};
use super::read::hides_of;
use super::seal::{NewVersion, Plan};
use super::stream::Span;
use super::watch::{Meter, Task, UNWATCHED, Watch};
use crate::bytes::Bytes;

impl Store {
    /// Sets one key, as a commit of its own or in the open group.
    #[inline]
    pub fn put(&mut self, key: &[u8], value: &[u8], note: Note<'_>) -> Result<()> {
        self.prepare(UNWATCHED)?;
        let value = Some(value);
        let hides = hides_of(&self.state, key, value)?;
        self.record(key, value, hides);
        self.state.memory.write(key, value);
        self.end_write(1, |notes| note.encode_now(notes));
        Ok(())
    }

    /// Makes one commit of many edits, or adds them to the open group. `Some` sets a key and `None`
    /// removes it. Of several edits to one key, the last counts. A [`Load`](super::Load) takes more
    /// than fit in memory.
    pub fn apply<'e>(
        &mut self,
        edits: impl IntoIterator<Item = (&'e [u8], Option<&'e [u8]>)>,
        note: Note<'_>,
    ) -> Result<()> {
        self.prepare(UNWATCHED)?;
        let owned = |(key, value): (&[u8], Option<&[u8]>)| (key.into(), value.map(Bytes::from));
        let mut edits: Vec<Edit> = edits.into_iter().map(owned).collect();
        edits.reverse();
        edits.sort_by(|a, b| a.0.cmp(&b.0));
        edits.dedup_by(|later, kept| later.0 == kept.0);
        self.write_sorted(edits, |notes| note.encode_now(notes))
    }

    /// The look-ups come first, so a failure changes nothing.
    pub(super) fn write_sorted(
        &mut self,
        edits: Vec<Edit>,
        note: impl FnOnce(&mut Vec<u8>),
    ) -> Result<()> {
        if self.home.is_some() {
            let look_up = |(key, value): &Edit| hides_of(&self.state, key, value.as_deref());
            let hidings: Vec<_> = edits.iter().map(look_up).collect::<Result<_>>()?;
            for ((key, value), hides) in edits.iter().zip(hidings) {
                self.record(key, value.as_deref(), hides);
            }
        }
        let count = edits.len() as u64;
        self.state.memory.write_all(edits);
        self.end_write(count, note);
        Ok(())
    }

    #[inline]
    fn record(&mut self, key: &[u8], value: Option<&[u8]>, hides: Hides) {
        if let (state, Some(journal)) = self.parts() {
            journal.push(Op::Write { key, value, hides });
            state.memory.hide(key, hides);
        }
    }

    /// Follows `count` edits, which make a commit unless a group is open.
    #[inline]
    pub(super) fn end_write(&mut self, count: u64, note: impl FnOnce(&mut Vec<u8>)) {
        if let Some(group) = &mut self.group {
            group.writes += count;
            return;
        }
        let (state, journal) = self.parts();
        let made = state.memory.commit(note);
        if let Some(journal) = journal {
            made.inspect(|&(version, note)| journal.push(Op::Commit { version, note }));
            journal.end_commit();
        }
    }

    /// Follows a commit that was written as a run.
    pub(super) fn end_sealed_commit(&mut self) {
        let (state, journal) = self.parts();
        state.memory = Memory::new(state.kind.versioned, state.memory.next());
        journal.into_iter().for_each(|journal| journal.end_commit());
    }

    /// Opens a group, in a store with versions: all writes until [`commit`](Self::commit) make one
    /// version. Only [`present`](Self::present) sees them before.
    pub fn begin(&mut self) -> Result<()> {
        self.state.require_versions()?;
        self.refuse_in_group()?;
        self.prepare(UNWATCHED)?;
        self.group = Some(Group::default());
        self.state.memory.begin();
        Ok(())
    }

    /// How many edits the open group holds, if there is one.
    #[inline]
    pub fn group_len(&self) -> Option<u64> {
        Some(self.group.as_ref()?.writes)
    }

    /// Makes a version of the open group. After a failure, the group is still open, unless it is
    /// among what was [dropped](Self::take_dropped).
    pub fn commit(&mut self, note: Note<'_>, watch: Watch<'_>) -> Result<()> {
        if self.open_group()?.before_runs.is_some() {
            return self.commit_runs(note, watch);
        }
        self.group = None;
        self.end_write(0, |notes| note.encode_now(notes));
        Ok(())
    }

    /// Commits a group that outgrew the memory tier, by merging its runs into one.
    fn commit_runs(&mut self, note: Note<'_>, watch: Watch<'_>) -> Result<()> {
        let state = &self.state;
        let (head, version) = (state.memory.head(), state.memory.next());
        let (mut counts, mut keys) = (Counts::default(), KeyList::default());
        let mut meter = Meter::new(watch, Task::Merging, None);
        let mut diff = Diff::new(state, head, PRESENT, Span::default())?;
        while let Some(change) = diff.next_change()? {
            meter.step()?;
            counts.note(change.old, change.new);
            keys.push(change.key);
        }
        drop(diff);
        let mut encoded = Vec::new();
        note.encode_now(&mut encoded);
        let from = state.runs.partition_point(|run| run.outline.last < version);
        let plan = Plan {
            commit: Some(NewVersion {
                version,
                counts,
                len: state.len(PRESENT)?,
                note: &encoded,
                keys: &keys,
            }),
            ..Plan::new(state, from, Task::Merging)
        };
        self.merge(&plan, watch)?;
        self.group = None;
        self.end_sealed_commit();
        Ok(())
    }

    /// Ends the open group, and undoes its writes.
    pub fn rollback(&mut self) -> Result<()> {
        let before_runs = self.open_group()?.before_runs.take();
        self.group = None;
        before_runs.map_or(Ok(()), |savepoint| self.restore(*savepoint))?;
        let (state, journal) = self.parts();
        state.memory.rollback();
        journal.into_iter().for_each(|journal| journal.rollback());
        Ok(())
    }

    fn open_group(&mut self) -> Result<&mut Group> {
        (self.group.as_mut()).ok_or(Error::Invalid("no group is open"))
    }

    /// Points a tag at a readable version, or with `None` removes it. That is a commit, but makes
    /// no version.
    pub fn set_tag(&mut self, name: &str, version: Option<u64>) -> Result<()> {
        self.state.require_versions()?;
        self.refuse_in_group()?;
        self.prepare(UNWATCHED)?;
        version.map_or(Ok(()), |version| self.state.ensure(version))?;
        self.write_tag(name, version);
        Ok(())
    }

    pub(super) fn write_tag(&mut self, name: &str, version: Option<u64>) {
        let (state, journal) = self.parts();
        state.memory.tags.insert(name.as_bytes().into(), version);
        if let Some(journal) = journal {
            journal.push(Op::Tag { name, version });
            journal.end_commit();
        }
    }
}
