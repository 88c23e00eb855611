//! The memory tier: everything that is not yet sealed in a run. The log is its copy on disk.
//!
//! The map holds the values that were written since the last seal. `hidden` holds the keys whose
//! values in the runs were overwritten or removed since. So the keys of a span number those in the
//! runs, plus those in the map, less the hidden ones.

use std::cmp::Reverse;

use super::format::log::Hides;
use super::format::meta::Counts;
use super::stream::{AnyStream, Entry, Order, Span, listed};
use crate::bytes::Bytes;
use crate::versioned::Snapshot;
use crate::{CoBTreeMap, VersionedMap};

/// Stands for a version: the newest, with the writes of an open group.
pub const PRESENT: u64 = u64::MAX;

/// A key's new value, or `None` to remove it.
pub type Edit = (Bytes, Option<Bytes>);

/// The values written since the last seal.
#[derive(Clone)]
pub enum Map {
    /// Only the newest.
    Plain(CoBTreeMap<Bytes, Bytes>),
    /// Every version. The oldest is the runs' newest, and is empty if there are runs.
    Versioned(Box<VersionedMap<Bytes, Bytes>>),
}

#[derive(Clone, Copy)]
struct Hidden {
    since: u64,
    by_the_same: bool,
}

#[derive(Clone)]
pub struct Memory {
    pub map: Map,
    hidden: CoBTreeMap<Bytes, Hidden>,
    /// With versions, the hidden keys in the order of their versions.
    hidings: Vec<(u64, Bytes)>,
    /// The encoded notes of the versions from the base on, and where each ends. The base's is
    /// empty if a run has it.
    notes: Vec<u8>,
    note_ends: Vec<usize>,
    /// `None` removes a tag that a run may have.
    pub tags: CoBTreeMap<Bytes, Option<u64>>,
}

/// The map at one version.
enum Held<'a> {
    Plain(&'a CoBTreeMap<Bytes, Bytes>),
    Version(Snapshot<'a, Bytes, Bytes>),
    /// The version is older than the tier.
    Nothing,
}

/// A map and a version have methods of the same names, but no trait in common.
macro_rules! ask {
    ($held:expr, $map:ident => $answer:expr, $otherwise:expr) => {
        match $held {
            Held::Plain($map) => $answer,
            Held::Version($map) => $answer,
            Held::Nothing => $otherwise,
        }
    };
}

impl Memory {
    /// An empty tier over runs whose newest version is `base`.
    pub fn new(versioned: bool, base: u64) -> Self {
        Self {
            map: match (versioned, base) {
                (false, _) => Map::Plain(CoBTreeMap::new()),
                (true, 0) => Map::Versioned(Box::default()),
                (true, _) => Map::Versioned(Box::new(VersionedMap::starting_at(base, []))),
            },
            hidden: CoBTreeMap::new(),
            hidings: Vec::new(),
            notes: Vec::new(),
            note_ends: vec![0],
            tags: CoBTreeMap::new(),
        }
    }

    pub fn versions(&self) -> Option<&VersionedMap<Bytes, Bytes>> {
        match &self.map {
            Map::Plain(_) => None,
            Map::Versioned(map) => Some(map),
        }
    }

    pub fn base(&self) -> u64 {
        self.versions().map_or(0, VersionedMap::oldest_version)
    }

    pub fn head(&self) -> u64 {
        self.versions().map_or(0, VersionedMap::version)
    }

    /// The version that a write goes into.
    pub fn next(&self) -> u64 {
        self.versions().map_or(0, |map| map.version() + 1)
    }

    pub fn in_group(&self) -> bool {
        self.versions().is_some_and(VersionedMap::in_batch)
    }

    #[inline]
    fn at(&self, version: u64) -> Held<'_> {
        match &self.map {
            Map::Plain(map) => Held::Plain(map),
            Map::Versioned(map) if version > map.version() => Held::Version(map.present()),
            Map::Versioned(map) => map.at(version).map_or(Held::Nothing, Held::Version),
        }
    }

    /// Since which version the runs' value of `key` is hidden.
    #[inline]
    pub fn hidden_since(&self, key: &[u8]) -> Option<u64> {
        self.hidden.get(key).map(|hidden| hidden.since)
    }

    /// `None` leaves the answer to the runs.
    #[inline]
    pub fn get(&self, key: &[u8], at: u64) -> Option<Option<&[u8]>> {
        match ask!(self.at(at), map => map.get(key), None) {
            Some(value) => Some(Some(value)),
            None => (self.hidden_since(key).filter(|&since| since <= at)).map(|_| None),
        }
    }

    /// What the tier adds to the number of keys.
    pub fn net(&self, at: u64) -> i64 {
        let hidden = match self.map {
            Map::Plain(_) => self.hidden.len(),
            Map::Versioned(_) => self.hidings.partition_point(|hiding| hiding.0 <= at),
        };
        ask!(self.at(at), map => map.len(), 0) as i64 - hidden as i64
    }

    /// The same within a span.
    pub fn net_in(&self, span: &Span, at: u64) -> i64 {
        let later = &self.hidings[self.hidings.partition_point(|hiding| hiding.0 <= at)..];
        let hidden = self.hidden.count_range::<[u8], _>(span.bounds())
            - later.iter().filter(|(_, key)| span.contains(key)).count();
        ask!(self.at(at), map => map.count_range::<[u8], _>(span.bounds()), 0) as i64
            - hidden as i64
    }

    /// The map's key of this rank.
    pub fn select(&self, rank: u64, at: u64) -> Option<&[u8]> {
        let rank = usize::try_from(rank).ok()?;
        Some(ask!(self.at(at), map => map.select(rank), None)?.0)
    }

    /// What a version sees of a span, newest stream first.
    pub fn streams(&self, span: &Span, order: Order, at: u64) -> Vec<AnyStream<'_>> {
        let values = ask!(self.at(at), map => {
            let entries = map.range::<[u8], _>(span.bounds());
            listed(entries.map(|(key, value)| Entry::bare(key, Some(value))), order)
        }, return Vec::new());
        match self.hidden.is_empty() {
            true => vec![values],
            false => vec![values, self.removals(span, order, at)],
        }
    }

    fn removals(&self, span: &Span, order: Order, at: u64) -> AnyStream<'_> {
        let hidden = self.hidden.range::<[u8], _>(span.bounds());
        let removals = hidden.map(|(key, hidden)| Entry {
            key,
            version: hidden.since,
            value: None,
            was_live: true,
        });
        listed(removals.filter(move |entry| entry.version <= at), order)
    }

    /// What a version, or the open group, did to the map.
    fn changes(&self, version: u64) -> impl Iterator<Item = (Entry<'_>, Option<&[u8]>)> {
        let changes = self
            .versions()
            .and_then(|map| match version == self.next() {
                true => Some(map.pending()),
                false => map.changes(version).ok(),
            });
        changes.into_iter().flatten().map(move |change| {
            let entry = Entry {
                key: change.key,
                version,
                value: change.new.map(|value| &**value),
                was_live: change.old.is_some(),
            };
            (entry, change.old.map(|value| &**value))
        })
    }

    fn hidden_by(&self, version: u64) -> impl Iterator<Item = &[u8]> {
        let start = self.hidings.partition_point(|hiding| hiding.0 < version);
        (self.hidings[start..].iter())
            .map_while(move |(since, key)| (*since == version).then_some(&**key))
    }

    /// Every change in the tier, an open group's too, newest stream first. Overwriting a value of
    /// the runs shows as its removal, and an entry of the same version that adds the key.
    pub fn all_changes(&self) -> Vec<AnyStream<'_>> {
        let (everything, order) = (Span::default(), Order::Ascending);
        if self.versions().is_none() {
            return self.streams(&everything, order, PRESENT);
        }
        let changes = (self.base()..=self.next()).flat_map(|version| self.changes(version));
        let mut entries: Vec<_> = changes.map(|(entry, _)| entry).collect();
        entries.sort_unstable_by(|a, b| {
            crate::bytes::compare(a.key, b.key).then(Reverse(a.version).cmp(&Reverse(b.version)))
        });
        vec![
            listed(entries.into_iter(), order),
            self.removals(&everything, order, PRESENT),
        ]
    }

    /// At least as many as the tier's entries in a run would be.
    pub fn size(&self) -> u64 {
        let held = match &self.map {
            Map::Plain(map) => map.len(),
            Map::Versioned(map) => map.stats().changes,
        };
        (held + self.hidden.len()) as u64
    }

    /// Whether sealing the tier would write nothing.
    pub fn is_empty(&self) -> bool {
        self.size() == 0 && self.head() == self.base() && self.tags.is_empty()
    }

    /// The keys that a version wrote, in no order and perhaps twice.
    pub fn keys_of(&self, version: u64) -> impl Iterator<Item = &[u8]> {
        (self.changes(version).map(|(entry, _)| entry.key)).chain(self.hidden_by(version))
    }

    pub fn counts(&self, version: u64) -> Counts {
        let mut counts = Counts {
            removed: self.hidden_by(version).count() as u64,
            ..Counts::default()
        };
        for (entry, old) in self.changes(version) {
            match self.hidden.get(entry.key) {
                Some(hidden) if hidden.since == version => {
                    counts.removed -= 1;
                    counts.changed += u64::from(!hidden.by_the_same);
                }
                _ => _ = counts.note(old, entry.value),
            }
        }
        counts
    }

    /// The committed changes to one key, oldest first.
    pub fn history(&self, key: &[u8]) -> Vec<(u64, Option<&[u8]>)> {
        let changes = self.versions().into_iter().flat_map(|map| map.history(key));
        let mut history: Vec<_> = changes
            .map(|(version, value)| (version, value.map(|value| &**value)))
            .collect();
        if let Some(since) = self.hidden_since(key).filter(|&since| since <= self.head())
            && history.first().is_none_or(|first| first.0 > since)
        {
            history.insert(0, (since, None));
        }
        history
    }

    /// The encoded time and note of a version, if the tier has them.
    pub fn note(&self, version: u64) -> Option<&[u8]> {
        let index = usize::try_from(version.checked_sub(self.base())?).ok()?;
        let end = *self.note_ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |last| self.note_ends[last]);
        Some(&self.notes[start..end]).filter(|note| !note.is_empty())
    }

    /// Gives the base version a note, since no run has one for it.
    pub fn set_base_note(&mut self, note: &[u8]) {
        let old = self.note_ends[0];
        self.notes.splice(..old, note.iter().copied());
        (self.note_ends.iter_mut()).for_each(|end| *end = *end - old + note.len());
    }

    /// Records what a write to `key` hides, before the write itself.
    #[inline]
    pub fn hide(&mut self, key: &[u8], hides: Hides) {
        if hides == Hides::Nothing {
            return;
        }
        let (since, by_the_same) = (self.next(), hides == Hides::TheSame);
        let hidden = self.hidden.entry(key.into()).or_insert_with(|| {
            (self.hidings).extend((since > 0).then(|| (since, key.into())));
            Hidden { since, by_the_same }
        });
        if hidden.since == since {
            hidden.by_the_same = by_the_same;
        }
    }

    /// With versions, the write is a part of the next, which [`commit`](Self::commit) makes.
    #[inline]
    pub fn write(&mut self, key: &[u8], value: Option<&[u8]>) {
        self.begin();
        match (&mut self.map, value) {
            (Map::Plain(map), Some(value)) => _ = map.insert(key.into(), value.into()),
            (Map::Plain(map), None) => _ = map.remove(key),
            (Map::Versioned(map), Some(value)) => _ = map.insert(key.into(), value.into()),
            (Map::Versioned(map), None) => _ = map.remove(key),
        }
    }

    /// The same for many keys, which ascend unless there are versions.
    pub fn write_all(&mut self, edits: Vec<Edit>) {
        self.begin();
        match &mut self.map {
            Map::Versioned(map) => _ = map.apply(edits),
            Map::Plain(map) => {
                for (key, _) in edits.iter().filter(|(_, value)| value.is_none()) {
                    map.remove(key);
                }
                let puts = (edits.into_iter()).filter_map(|(key, value)| Some((key, value?)));
                map.merge_sorted(puts, |_, old, new| *old = new);
            }
        }
    }

    #[inline]
    pub fn begin(&mut self) {
        if let Map::Versioned(map) = &mut self.map {
            map.begin();
        }
    }

    /// Makes the next version, whose note `encode` writes. Returns the two.
    #[inline]
    pub fn commit(&mut self, encode: impl FnOnce(&mut Vec<u8>)) -> Option<(u64, &[u8])> {
        let Map::Versioned(map) = &mut self.map else {
            return None;
        };
        let start = self.notes.len();
        encode(&mut self.notes);
        self.note_ends.push(self.notes.len());
        Some((map.commit(), &self.notes[start..]))
    }

    pub fn rollback(&mut self) {
        let head = self.head();
        if let Map::Versioned(map) = &mut self.map {
            map.rollback();
        }
        while let Some((_, key)) = self.hidings.pop_if(|hiding| hiding.0 > head) {
            self.hidden.remove(&key);
        }
    }

    /// Forgets the versions before one that the tier has. There must be no runs.
    pub fn compact(&mut self, version: u64) {
        let forgotten = (version - self.base()) as usize;
        if let Map::Versioned(map) = &mut self.map
            && map.compact(version).is_ok()
            && let Some(&start) = self.note_ends[..forgotten].last()
        {
            self.notes = self.notes.split_off(start);
            self.note_ends = self.note_ends[forgotten..]
                .iter()
                .map(|end| end - start)
                .collect();
        }
    }
}
