//! The reads that a store offers.

use std::borrow::Cow;
use std::ops::{RangeBounds, RangeInclusive};

use super::changes::{Diff, History};
use super::error::Result;
use super::format::meta::Stamp;
use super::handle::Store;
use super::memory::PRESENT;
use super::state::{Range, State};
use super::stream::{Order, Span};

/// The entries of a store at one time. With R runs, a look-up or a count reads O(R log_B N) blocks.
#[derive(Clone, Copy)]
pub struct Snapshot<'a> {
    state: &'a State,
    at: u64,
}

impl<'a> Snapshot<'a> {
    /// The value of `key`.
    #[inline]
    pub fn get(&self, key: &[u8]) -> Result<Option<Cow<'a, [u8]>>> {
        self.state.get(key, self.at)
    }

    /// The entries whose keys are in `range`. A backwards range has none.
    pub fn range<'k>(&self, range: impl RangeBounds<&'k [u8]>, order: Order) -> Result<Range<'a>> {
        self.state.range(Span::of(range), order, self.at)
    }

    /// How many keys are in `range`, without a scan. So `count(..key)` is a key's rank.
    pub fn count<'k>(&self, range: impl RangeBounds<&'k [u8]>) -> Result<u64> {
        self.state.count(&Span::of(range), self.at)
    }

    /// The key that has `rank` smaller ones.
    pub fn select(&self, rank: u64) -> Result<Option<Vec<u8>>> {
        self.state.select(rank, self.at)
    }
}

impl Store {
    /// The entries now, with the writes of an open group.
    #[inline]
    pub fn present(&self) -> Result<Snapshot<'_>> {
        let (state, at) = (self.readable()?, PRESENT);
        Ok(Snapshot { state, at })
    }

    /// The entries as they were at a version.
    pub fn at(&self, version: u64) -> Result<Snapshot<'_>> {
        let state = self.readable()?;
        state.ensure(version)?;
        Ok(Snapshot { state, at: version })
    }

    /// The readable versions, or `None` in a plain store. Version 0 is the empty store.
    #[inline]
    pub fn versions(&self) -> Option<RangeInclusive<u64>> {
        let state = &self.state;
        (state.kind.versioned).then(|| state.oldest..=state.memory.head())
    }

    /// When and how a version was made.
    pub fn stamp(&self, version: u64) -> Result<Stamp> {
        self.at(version)?.state.stamp(version)
    }

    /// The newest readable version that was made at or before `time`, in seconds since the Unix
    /// epoch. The search is binary, so it trusts that the clock was never set back.
    pub fn version_as_of(&self, time: u64) -> Result<Option<u64>> {
        let state = self.with_versions()?;
        let first = state.oldest.max(1);
        let (mut start, mut end) = (first, state.memory.next());
        while start < end {
            let middle = start.midpoint(end);
            match state.stamp(middle)?.time <= time {
                true => start = middle + 1,
                false => end = middle,
            }
        }
        Ok((start > first).then(|| start - 1))
    }

    /// The version that a tag names. It may have been compacted away.
    pub fn tag(&self, name: &str) -> Result<Option<u64>> {
        self.with_versions()?.tag(name)
    }

    /// Every tag with its version, in the order of the names.
    pub fn tags(&self) -> Result<Vec<(String, u64)>> {
        self.with_versions()?.tags()
    }

    /// The changes to one key. A value from before a compaction is listed under the oldest version.
    pub fn history(&self, key: &[u8]) -> Result<History<'_>> {
        History::new(self.with_versions()?, key)
    }

    /// The keys in `range` that differ between two versions, of which either may be the earlier.
    pub fn diff<'k>(
        &self,
        old: u64,
        new: u64,
        range: impl RangeBounds<&'k [u8]>,
    ) -> Result<Diff<'_>> {
        self.at(old)?;
        Diff::new(self.at(new)?.state, old, new, Span::of(range))
    }

    fn with_versions(&self) -> Result<&State> {
        let state = self.readable()?;
        state.require_versions().map(|()| state)
    }
}
