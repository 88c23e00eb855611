//! What a store holds, as a memory tier over runs, and the reads that combine the two.

use std::borrow::Cow;
use std::cell::{LazyCell, RefCell};

use super::error::{Error, Result};
use super::format::codec::{Decoded, Malformed};
use super::format::meta::{self, Counts, RawStamp, Stamp, StampReader, TAG};
use super::format::pages::Pages;
use super::format::root::{Kind, Manifest};
use super::memory::Memory;
use super::run::cursor::Cursor;
use super::run::filter;
use super::run::tree::{Run, Tree};
use super::run::visible::Visible;
use super::stream::{AnyStream, Entry, Merge, Order, Span, Stream, listed};
use crate::array::VersionError;
use crate::bytes::{Bytes, compare};

pub struct State {
    pub kind: Kind,
    /// `None` without a file.
    pub pages: Option<Pages>,
    /// Oldest first.
    pub runs: Vec<Run>,
    pub memory: Memory,
    pub oldest: u64,
    /// Saves each look-up an allocation.
    scratch: RefCell<Vec<u8>>,
}

impl State {
    pub fn empty(kind: Kind) -> Self {
        Self {
            memory: Memory::new(kind.versioned, 0),
            kind,
            pages: None,
            runs: Vec::new(),
            oldest: 0,
            scratch: RefCell::default(),
        }
    }

    pub fn manifest(&self) -> Manifest {
        Manifest {
            kind: self.kind.clone(),
            oldest: self.oldest,
            sealed: self.memory.base(),
            runs: self.runs.iter().map(|run| run.outline).collect(),
        }
    }

    /// Puts `run` in place of the memory tier and of the runs from the one at `index` on.
    pub fn note_sealed(&mut self, index: usize, run: Option<Run>) {
        self.runs.splice(index.., run);
        let in_group = self.memory.in_group();
        self.memory = Memory::new(self.kind.versioned, self.memory.head());
        if in_group {
            self.memory.begin();
        }
    }

    /// The error for a part whose checksums hold and whose content makes no sense.
    pub fn inconsistent(&self, part: &str) -> Error {
        match &self.pages {
            Some(pages) => pages.file.inconsistent(part),
            None => Error::Damaged {
                path: "memory".into(),
                detail: format!("its {part} is inconsistent"),
            },
        }
    }

    pub fn in_versions<T>(&self, decoded: Decoded<T>) -> Result<T> {
        decoded.map_err(|_| self.inconsistent("table of versions"))
    }

    /// Makes sure that `version` can be read.
    pub fn ensure(&self, version: u64) -> Result<()> {
        self.require_versions()?;
        Ok(VersionError::ensure(
            version,
            self.oldest..=self.memory.head(),
        )?)
    }

    pub fn require_versions(&self) -> Result<()> {
        match self.kind.versioned {
            true => Ok(()),
            false => Err(Error::Invalid("a plain store keeps no versions")),
        }
    }

    /// The runs from the one at `index` on, newest first.
    pub fn runs_from(&self, index: usize) -> impl DoubleEndedIterator<Item = (&Run, &Pages)> {
        (self.runs[index..].iter().rev()).filter_map(|run| Some((run, self.pages.as_ref()?)))
    }

    /// The trees that have entries of `at` or before, newest first.
    pub fn trees(&self, at: u64) -> impl DoubleEndedIterator<Item = Tree<'_>> {
        let seen = self.runs_from(0);
        seen.filter(move |(run, _)| run.outline.first <= at && run.outline.data.entries > 0)
            .map(|(run, pages)| run.data(pages))
    }

    #[inline]
    pub fn get(&self, key: &[u8], at: u64) -> Result<Option<Cow<'_, [u8]>>> {
        match self.memory.get(key, at) {
            Some(value) => Ok(value.map(Cow::Borrowed)),
            None => Ok(self.get_sealed(key, at)?.map(Cow::Owned)),
        }
    }

    /// What the runs alone say of a key.
    pub fn get_sealed(&self, key: &[u8], at: u64) -> Result<Option<Vec<u8>>> {
        let hash = LazyCell::new(|| filter::hash(key));
        for (run, pages) in self.runs_from(0) {
            let tree = run.data(pages);
            if tree.may_have(&hash) && run.outline.first <= at {
                let point = (key, tree.age_of(at));
                if let Some(value) = tree.get(point, &mut self.scratch.borrow_mut())? {
                    return Ok(value);
                }
            }
        }
        Ok(None)
    }

    pub fn len(&self, at: u64) -> Result<u64> {
        if self.runs.last().is_some_and(|run| run.outline.last > at) {
            return Ok(self.stamp(at)?.len);
        }
        let sealed: i64 = self.runs.iter().map(|run| run.outline.data.net).sum();
        self.natural(sealed + self.memory.net(at))
    }

    pub fn count(&self, span: &Span, at: u64) -> Result<u64> {
        if span.from.is_empty() && span.to.is_none() {
            return self.len(at);
        }
        let mut net = self.memory.net_in(span, at);
        for tree in self.trees(at) {
            net += tree.net(span, tree.age_of(at))?;
        }
        self.natural(net)
    }

    fn natural(&self, count: i64) -> Result<u64> {
        u64::try_from(count).map_err(|_| self.inconsistent("count of keys"))
    }

    /// The key that has `rank` smaller ones.
    pub fn select(&self, rank: u64, at: u64) -> Result<Option<Vec<u8>>> {
        /// Walking past this many keys costs about as much as a count.
        const NEAR: u64 = if cfg!(test) { 2 } else { 32 };

        if self.runs.is_empty() {
            return Ok(self.memory.select(rank, at).map(<[u8]>::to_vec));
        }
        if rank >= self.len(at)? {
            return Ok(None);
        }
        // The key lies in `span`, after `left` others. Each run's keys narrow that in turn.
        let (mut span, mut left) = (Span::default(), rank);
        for tree in self.trees(at).rev() {
            let mut cursor = Cursor::new(tree);
            (span.to.iter()).try_for_each(|to| cursor.seek((to, 0)))?;
            let mut end = cursor.position();
            cursor.seek((&span.from, 0))?;
            let mut start = cursor.position();
            // If this run had all the keys, once each, the first guess would be right.
            let mut guess = Some(start + left).filter(|&guess| guess < end);
            while start < end && left > NEAR {
                let middle = guess.take().unwrap_or(start.midpoint(end));
                cursor.go_to(middle)?;
                let key = cursor.entry().map_or(&[][..], |entry| entry.key);
                let lower = Span::of(&*span.from..key);
                match left.checked_sub(self.count(&lower, at)?) {
                    Some(rest) => (span.from, left, start) = (key.into(), rest, middle + 1),
                    None => (span.to, end) = (lower.to, middle),
                }
            }
        }
        let mut range = self.range(span, Order::Ascending, at)?;
        for _ in 0..left {
            range.next_entry()?;
        }
        Ok(range.next_entry()?.map(|(key, _)| key.to_vec()))
    }

    pub fn range(&self, span: Span, order: Order, at: u64) -> Result<Range<'_>> {
        let mut streams = self.memory.streams(&span, order, at);
        for tree in self.trees(at) {
            streams.push(Box::new(Visible::new(tree, at, &span, order)?));
        }
        Ok(Range {
            entries: Merge::new(streams, order),
            span,
            started: false,
        })
    }

    /// Every change in memory and in the runs from the one at `index` on.
    pub fn changes_from(&self, index: usize) -> Result<Merge<'_>> {
        let mut streams = self.memory.all_changes();
        for (run, pages) in self.runs_from(index) {
            streams.push(Box::new(Cursor::starting_at(run.data(pages), &[])?));
        }
        Ok(Merge::new(streams, Order::Ascending))
    }

    /// The second trees of the runs from the one at `index` on, from `key` on, newest first.
    pub fn meta_from(&self, index: usize, key: &[u8]) -> Result<Vec<AnyStream<'_>>> {
        let trees = self.runs_from(index).map(|(run, pages)| run.meta(pages));
        let cursor = |tree| Ok(Box::new(Cursor::starting_at(tree, key)?) as AnyStream<'_>);
        trees.map(cursor).collect()
    }

    /// The stamp of a version that memory has.
    pub fn unsealed_stamp(&self, version: u64) -> Result<Option<RawStamp<'_>>> {
        let Some(note) = self.memory.note(version) else {
            return Ok(None);
        };
        Ok(Some(RawStamp {
            version,
            counts: self.memory.counts(version),
            len: self.len(version)?,
            note,
            key_len: None,
        }))
    }

    /// The stamp of a readable version.
    pub fn stamp(&self, version: u64) -> Result<Stamp> {
        if version == 0 {
            return Ok(Stamp::default());
        }
        let mut stamp = self.in_versions(match self.unsealed_stamp(version)? {
            Some(stamp) => stamp.decode(),
            None => {
                let mut runs = self.runs_from(0);
                let holder = runs.find(|(run, _)| run.outline.first <= version);
                let (run, pages) = self.in_versions(holder.ok_or(Malformed))?;
                let key = meta::block_key(version, run.outline.first);
                let block = run.meta(pages).get((&key, 0), &mut Vec::new())?.flatten();
                StampReader::new(&key, block.as_deref())
                    .and_then(|mut block| block.find(version)?.decode())
            }
        })?;
        if version == self.oldest {
            stamp.counts = Counts {
                added: stamp.len,
                ..Counts::default()
            };
        }
        Ok(stamp)
    }

    pub fn tag(&self, name: &str) -> Result<Option<u64>> {
        if let Some(&version) = self.memory.tags.get(name.as_bytes()) {
            return Ok(version);
        }
        let key = meta::tag_key(name.as_bytes());
        for (run, pages) in self.runs_from(0) {
            if let Some(value) = run.meta(pages).get((&key, 0), &mut Vec::new())? {
                return self.in_versions(value.as_deref().map(meta::version).transpose());
            }
        }
        Ok(None)
    }

    /// The entries that the tags in memory will have in a run.
    pub fn unsealed_tags(&self) -> Vec<(Vec<u8>, Option<[u8; 8]>)> {
        (self.memory.tags.iter())
            .map(|(name, version)| (meta::tag_key(name), version.map(u64::to_be_bytes)))
            .collect()
    }

    pub fn tags(&self) -> Result<Vec<(String, u64)>> {
        let unsealed = self.unsealed_tags();
        let unsealed = (unsealed.iter())
            .map(|(key, value)| Entry::bare(key, value.as_ref().map(|value| &value[..])));
        let mut streams = self.meta_from(0, &[TAG])?;
        streams.insert(0, listed(unsealed, Order::Ascending));
        let (mut entries, mut tags) = (Merge::new(streams, Order::Ascending), Vec::new());
        while let Some(entry) = entries.entry()
            && let [TAG, name @ ..] = entry.key
        {
            if let Some(value) = entry.value {
                let name = String::from_utf8(name.into()).map_err(|_| Malformed);
                tags.push((
                    self.in_versions(name)?,
                    self.in_versions(meta::version(value))?,
                ));
            }
            entries.advance_key()?;
        }
        Ok(tags)
    }

    /// How many changes are kept, and how many keys only the past has. Reads every entry.
    #[cfg(feature = "cli")]
    pub fn census(&self) -> Result<(u64, u64)> {
        let (mut changes, mut keys) = (0, 0);
        super::stream::for_each_change(&mut self.changes_from(0)?, 0, |entry, older| {
            changes += u64::from(entry.value.is_some() || entry.was_live);
            keys += u64::from(older.is_none());
            Ok(())
        })?;
        Ok((
            changes,
            keys.saturating_sub(self.len(super::memory::PRESENT)?),
        ))
    }
}

/// The entries of a range of keys. Each is lent until the next is asked for.
pub struct Range<'a> {
    entries: Merge<'a>,
    span: Span,
    started: bool,
}

impl<'a> Range<'a> {
    /// Entries that are at hand, in ascending order.
    pub(super) fn over(entries: &'a [(Bytes, Bytes)]) -> Self {
        let entries = (entries.iter()).map(|(key, value)| Entry::bare(key, Some(value)));
        Self {
            entries: Merge::new(vec![listed(entries, Order::Ascending)], Order::Ascending),
            span: Span::default(),
            started: false,
        }
    }

    /// The next key and its value.
    #[inline]
    pub fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        if std::mem::replace(&mut self.started, true) {
            self.entries.advance_key()?;
        }
        let is_removal = |entry: Entry<'_>| entry.value.is_none() && self.span.contains(entry.key);
        while self.entries.entry().is_some_and(is_removal) {
            self.entries.advance_key()?;
        }
        Ok(self.current())
    }

    /// The entry that was given last.
    #[inline]
    pub(super) fn current(&self) -> Option<(&[u8], &[u8])> {
        let entry = self.entries.entry()?;
        Some((entry.key, entry.value?)).filter(|_| self.span.contains(entry.key))
    }
}

/// Looks up ascending keys at one version, reading each node once.
pub struct Finder<'a> {
    memory: &'a Memory,
    cursors: Vec<Cursor<'a>>,
    at: u64,
    found: Found<'a>,
}

enum Found<'a> {
    Value(Option<&'a [u8]>),
    AtCursor(usize),
}

impl<'a> Finder<'a> {
    pub fn new(state: &'a State, at: u64) -> Self {
        Self {
            memory: &state.memory,
            cursors: state.trees(at).map(Cursor::new).collect(),
            at,
            found: Found::Value(None),
        }
    }

    #[inline]
    pub fn find(&mut self, key: &[u8]) -> Result<()> {
        let in_memory = self.memory.get(key, self.at);
        self.found = Found::Value(in_memory.flatten());
        if in_memory.is_none() {
            let hash = LazyCell::new(|| filter::hash(key));
            let cursors = self.cursors.iter_mut().enumerate();
            for (index, cursor) in cursors.filter(|(_, cursor)| cursor.tree.may_have(&hash)) {
                cursor.seek((key, cursor.tree.age_of(self.at)))?;
                if (cursor.entry()).is_some_and(|entry| compare(entry.key, key).is_eq()) {
                    self.found = Found::AtCursor(index);
                    break;
                }
            }
        }
        Ok(())
    }

    /// The value of the last key that was looked for.
    #[inline]
    pub fn value(&self) -> Option<&[u8]> {
        match self.found {
            Found::Value(value) => value,
            Found::AtCursor(index) => self.cursors[index].entry()?.value,
        }
    }
}
