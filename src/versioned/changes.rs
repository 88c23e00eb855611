//! What changed: in one version, between two, and to one key. All three read the log, and
//! search the index only for a value that is still present.

use std::borrow::Borrow;
use std::iter::{self, FusedIterator};
use std::{fmt, ops, vec};

use super::ids::{ChangeId, Mark};
use super::log::Log;
use super::map::VersionedMap;
use super::marks::Marks;
use super::values::Values;
use crate::array::VersionError;

/// What happened to one key. At least one of the two values is there.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Change<'a, K, V> {
    /// The key.
    pub key: &'a K,
    /// Its value before, or `None` if the key was added.
    pub old: Option<&'a V>,
    /// Its value after, or `None` if the key was removed.
    pub new: Option<&'a V>,
}

impl<K, V> Clone for Change<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Change<'_, K, V> {}

/// A run of changes to one key.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The key's latest change before the run.
    pub before: Option<ChangeId>,
    pub last: ChangeId,
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// What `version` wrote: one change for each key, in the order of writing. A key that was set
    /// to the value it had is included. For the oldest version, every entry counts as added.
    ///
    /// Takes O(1) time for each change, or O(log N) if one of its values is still present.
    ///
    /// # Errors
    ///
    /// If `version` cannot be read.
    ///
    /// # Examples
    ///
    /// Copying a map with all its versions, as saving and loading it would:
    ///
    /// ```
    /// use corobts::VersionedMap;
    ///
    /// let mut map = VersionedMap::from_iter([('a', 1), ('b', 2)]);
    /// map.remove(&'a');
    /// map.compact(1)?;
    ///
    /// let oldest = map.oldest_version();
    /// let entries = map.at(oldest)?.iter().map(|(&key, &value)| (key, value));
    /// let mut copy = VersionedMap::starting_at(oldest, entries);
    /// for version in oldest + 1..=map.version() {
    ///     copy.apply(map.changes(version)?.map(|change| (*change.key, change.new.copied())));
    /// }
    /// assert!(copy.history(&'a').eq(map.history(&'a')));
    /// # Ok::<(), corobts::versioned::VersionError>(())
    /// ```
    pub fn changes(&self, version: u64) -> Result<Changes<'_, K, V>, VersionError> {
        let to = self.marks.of(version)?;
        let oldest = version == self.oldest_version();
        let from = if oldest {
            Mark::default()
        } else {
            self.marks.of(version - 1)?
        };
        Ok(Changes {
            map: self,
            counts: from.index()..to.index(),
        })
    }

    /// What the open batch has written, as [`changes`](Self::changes) will list it after
    /// [`commit`](Self::commit).
    ///
    /// Takes O(log N) time for each change.
    pub fn pending(&self) -> Changes<'_, K, V> {
        Changes {
            map: self,
            counts: self.log.committed().index()..self.log.end().index(),
        }
    }

    fn change(&self, span: Span) -> Change<'_, K, V> {
        let key = self.index.key(self.log[span.last].key);
        let value = |id| {
            self.values
                .get(self.log.value(id)?)
                .or_else(|| self.get(key))
        };
        Change {
            key,
            old: span.before.and_then(value),
            new: value(span.last),
        }
    }

    /// Every version that wrote to `key`, oldest first, with the value it gave the key, or `None`
    /// if it removed it. A value from before a compaction is listed under the oldest version.
    ///
    /// Takes O(log N) time, and O(log V) for each change to the key, with V versions.
    pub fn history<Q>(&self, key: &Q) -> History<'_, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let log = &self.log;
        let found = self.index.find(key);
        let latest = found.as_ref().map(|found| found.trail.latest);
        let mut ids: Vec<_> = iter::successors(latest, |&id| log[id].previous)
            .filter(|&id| id.made_by(log.committed()) && !log.is_void(id))
            .collect();
        ids.reverse();
        History {
            log,
            marks: &self.marks,
            values: &self.values,
            present: found.and_then(|found| Some(&found.live?.value)),
            ids: ids.into_iter(),
        }
    }

    /// The keys whose values differ between two versions, in key order. `old` is the value at
    /// `from` and `new` the value at `to`, whichever version is the earlier.
    ///
    /// Takes O(1) time for each change made between the two, and O(log N) for each key that they
    /// touch. It never scans the map.
    ///
    /// # Errors
    ///
    /// If either version cannot be read.
    ///
    /// ```
    /// use corobts::versioned::Change;
    ///
    /// let mut map = corobts::VersionedMap::from_iter([('a', 1), ('b', 2)]);
    /// map.insert('a', 7);
    /// map.remove(&'b');
    /// map.insert('a', 1);
    /// assert!(map.diff(1, 4)?.eq([Change { key: &'b', old: Some(&2), new: None }]));
    /// # Ok::<(), corobts::versioned::VersionError>(())
    /// ```
    pub fn diff(&self, from: u64, to: u64) -> Result<Diff<'_, K, V>, VersionError>
    where
        V: PartialEq,
    {
        let (a, b) = (self.marks.of(from)?, self.marks.of(to)?);
        let (earlier, later) = if from <= to { (a, b) } else { (b, a) };
        let oriented = |(Change { key, old, new }, _)| {
            let (old, new) = if from <= to { (old, new) } else { (new, old) };
            Change { key, old, new }
        };
        let changes: Vec<_> = self.differences(earlier, later).map(oriented).collect();
        Ok(Diff(changes.into_iter()))
    }

    /// The keys that differ between two marks, in key order.
    pub(super) fn differences(
        &self,
        from: Mark,
        to: Mark,
    ) -> impl Iterator<Item = (Change<'_, K, V>, Span)>
    where
        V: PartialEq,
    {
        // Each change takes over the span of its key's previous one, if that is in the range too.
        let mut spans: Vec<Option<Span>> = Vec::with_capacity(to.since(from));
        for last in from.until(to) {
            let previous = self.log[last].previous;
            let earlier = previous
                .and_then(|id| id.index().checked_sub(from.index()))
                .and_then(|offset| spans[offset].take());
            let before = earlier.map_or(previous, |span| span.before);
            spans.push(Some(Span { before, last }));
        }
        let value = |id| self.log.value(id);
        let mut keyed: Vec<_> = (spans.into_iter().flatten())
            .filter(|span| span.before.and_then(value) != value(span.last))
            .map(|span| (self.index.key(self.log[span.last].key), span))
            .collect();
        keyed.sort_by_key(|&(key, _)| key);
        let changes = keyed.into_iter().map(|(_, span)| (self.change(span), span));
        changes.filter(|(change, _)| change.old != change.new)
    }
}

/// The changes of one version, from [`VersionedMap::changes`] or [`VersionedMap::pending`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct Changes<'a, K, V> {
    map: &'a VersionedMap<K, V>,
    /// For each change, how many come before it in the log.
    counts: ops::Range<usize>,
}

impl<'a, K: Ord, V> Changes<'a, K, V> {
    fn shown(map: &'a VersionedMap<K, V>, count: usize) -> Option<Change<'a, K, V>> {
        let last = ChangeId::after(count);
        let before = map.log[last].previous;
        (!map.log.is_void(last)).then(|| map.change(Span { before, last }))
    }
}

impl<'a, K: Ord, V> Iterator for Changes<'a, K, V> {
    type Item = Change<'a, K, V>;

    fn next(&mut self) -> Option<Self::Item> {
        self.counts.find_map(|count| Self::shown(self.map, count))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.counts.len()))
    }
}

impl<K: Ord, V> DoubleEndedIterator for Changes<'_, K, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.counts
            .by_ref()
            .rev()
            .find_map(|count| Self::shown(self.map, count))
    }
}

impl<K: Ord, V> FusedIterator for Changes<'_, K, V> {}

impl<K, V> Clone for Changes<'_, K, V> {
    fn clone(&self) -> Self {
        Self {
            map: self.map,
            counts: self.counts.clone(),
        }
    }
}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for Changes<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// The differences between two versions, from [`VersionedMap::diff`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct Diff<'a, K, V>(vec::IntoIter<Change<'a, K, V>>);

impl<'a, K, V> Iterator for Diff<'a, K, V> {
    type Item = Change<'a, K, V>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, V> DoubleEndedIterator for Diff<'_, K, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back()
    }
}

impl<K, V> ExactSizeIterator for Diff<'_, K, V> {}

impl<K, V> FusedIterator for Diff<'_, K, V> {}

impl<K, V> Clone for Diff<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Diff<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// The versions that wrote to one key, from [`VersionedMap::history`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct History<'a, V> {
    log: &'a Log,
    marks: &'a Marks,
    values: &'a Values<V>,
    present: Option<&'a V>,
    ids: vec::IntoIter<ChangeId>,
}

impl<'a, V> History<'a, V> {
    fn entry(&self, id: ChangeId) -> (u64, Option<&'a V>) {
        let value = self
            .log
            .value(id)
            .and_then(|value| self.values.get(value).or(self.present));
        (self.marks.version_of(id), value)
    }
}

impl<'a, V> Iterator for History<'a, V> {
    type Item = (u64, Option<&'a V>);

    fn next(&mut self) -> Option<Self::Item> {
        self.ids.next().map(|id| self.entry(id))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ids.size_hint()
    }
}

impl<V> DoubleEndedIterator for History<'_, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.ids.next_back().map(|id| self.entry(id))
    }
}

impl<V> ExactSizeIterator for History<'_, V> {}

impl<V> FusedIterator for History<'_, V> {}

impl<V> Clone for History<'_, V> {
    fn clone(&self) -> Self {
        Self {
            ids: self.ids.clone(),
            ..*self
        }
    }
}

impl<V: fmt::Debug> fmt::Debug for History<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
