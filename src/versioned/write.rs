//! Writes and batches.
//!
//! Every write goes to the index and the log as part of a batch. If the caller has not opened one,
//! it is committed at once. Only committing writes to the persistent array, so rolling back never
//! has to undo anything there.

use std::borrow::Borrow;
use std::mem;

use super::changes::Span;
use super::index::{CellId, Live, Slot};
use super::log::{Mark, Record, Source};
use super::{Change, VersionError, VersionedMap};
use crate::CoBTreeMap;

impl<K, V> VersionedMap<K, V> {
    /// Opens a batch: all writes until [`commit`](Self::commit) make one version together. Does
    /// nothing if a batch is open already.
    ///
    /// Reads of the present see the batch's writes, and reads of any version do not. A write in a
    /// batch returns the number that the batch will get.
    ///
    /// Takes O(1) time.
    ///
    /// ```
    /// let mut accounts = corobts::VersionedMap::from_iter([("a", 10), ("b", 0)]);
    ///
    /// accounts.begin();
    /// accounts.insert("a", 3);
    /// accounts.insert("b", 7);
    /// assert_eq!(accounts.commit(), 2);
    ///
    /// accounts.begin();
    /// accounts.remove("b");
    /// accounts.rollback();
    /// assert_eq!((accounts.version(), accounts.get("b")), (2, Some(&7)));
    /// ```
    pub fn begin(&mut self) {
        self.in_batch = true;
    }

    /// Whether a batch is open.
    ///
    /// Takes O(1) time.
    pub fn in_batch(&self) -> bool {
        self.in_batch
    }

    /// Ends the open batch and returns the new version's number. It always makes one version, even
    /// if nothing was written or no batch was open.
    ///
    /// Takes one [`PersistentArray::set`](crate::PersistentArray::set) for each key written.
    pub fn commit(&mut self) -> u64 {
        self.commit_to(self.present_mark())
    }

    /// Makes a version of the changes up to `to`.
    pub(super) fn commit_to(&mut self, to: Mark) -> u64 {
        let from = self.log.committed();
        let version = self.log.commit(to);
        for id in from.until(to) {
            let Record {
                cell,
                previous,
                value,
            } = self.log[id];
            match previous {
                None => self.array.push(value),
                Some(_) => self.array.set(cell.index(), value),
            };
        }
        self.in_batch = false;
        version
    }

    /// Ends a write, and returns the number of the version that has it or will.
    fn finish(&mut self) -> u64 {
        if self.in_batch {
            self.log.next_version()
        } else {
            self.commit()
        }
    }
}

impl<K: Ord + Clone, V> VersionedMap<K, V> {
    /// Makes a map whose only version has the number `version` and holds `entries`, as if it had
    /// been compacted there. With [`changes`](Self::changes) and [`apply`](Self::apply), this
    /// restores a saved map.
    ///
    /// Takes the time of `apply`.
    ///
    /// ```
    /// let mut map = corobts::VersionedMap::starting_at(40, [('a', 1)]);
    /// assert_eq!(map.insert('b', 2), 41);
    /// assert_eq!(map.at(39).unwrap_err().readable(), 40..=41);
    /// ```
    pub fn starting_at(version: u64, entries: impl IntoIterator<Item = (K, V)>) -> Self {
        let mut map = Self::from_iter(entries);
        map.log.renumber(version);
        map
    }

    /// Sets `key` to `value` in a new version, and returns its number.
    ///
    /// Takes O(log N) time to find the key, and one
    /// [`PersistentArray::set`](crate::PersistentArray::set).
    pub fn insert(&mut self, key: K, value: V) -> u64 {
        if let Some((key, live)) = self.put(key, Source::New(value)) {
            self.index.live.insert(key, live);
        }
        self.finish()
    }

    /// Removes `key` in a new version, and returns its number. If the key is absent, it makes no
    /// version and returns `None`.
    ///
    /// Takes the time of [`insert`](Self::insert).
    pub fn remove<Q>(&mut self, key: &Q) -> Option<u64>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let (key, slot) = self.take(key)?;
        self.index.dead.insert(key, slot);
        Some(self.finish())
    }

    /// Removes every entry in a new version, and returns its number. If the map is empty, it makes
    /// no version and returns `None`.
    ///
    /// Takes at most the time of [`remove`](Self::remove) for each entry.
    pub fn clear(&mut self) -> Option<u64> {
        if self.is_empty() {
            return None;
        }
        let live = mem::take(&mut self.index.live).into_iter();
        let removed = live.map(|(key, live)| (key, self.log.record_removal(live)));
        add_sorted(&mut self.index.dead, removed);
        Some(self.finish())
    }

    /// Makes one version from many changes, and returns its number. `Some` sets a key and `None`
    /// removes it. Of several changes to one key, the last counts. It makes a version even if
    /// nothing changes.
    ///
    /// The keys that it adds get neighbouring cells in key order, which makes scans of the past
    /// fast.
    ///
    /// Takes at most the time of [`insert`](Self::insert) for each change, after sorting them.
    /// Sorted input fills an empty map in linear time.
    ///
    /// ```
    /// let mut map = corobts::VersionedMap::from_iter([('a', 1), ('b', 2)]);
    /// assert_eq!(map.apply([('c', Some(3)), ('a', None)]), 2);
    /// assert!(map.iter().eq([(&'b', &2), (&'c', &3)]));
    /// ```
    pub fn apply(&mut self, changes: impl IntoIterator<Item = (K, Option<V>)>) -> u64 {
        let mut changes = Vec::from_iter(changes);
        if !changes.is_sorted_by(|a, b| a.0 < b.0) {
            changes.sort_by(|a, b| a.0.cmp(&b.0));
            changes.dedup_by(|later, kept| {
                let repeated = later.0 == kept.0;
                if repeated {
                    mem::swap(&mut later.1, &mut kept.1);
                }
                repeated
            });
        }
        let values = changes.iter().filter(|(_, value)| value.is_some()).count();
        self.log.reserve(changes.len(), values);
        let sourced = |(key, value): (K, Option<V>)| (key, value.map(Source::New));
        self.write_sorted(changes.into_iter().map(sourced))
    }

    /// Makes a new version equal to `version`, and returns its number. The versions between stay
    /// readable, and no value is copied.
    ///
    /// Takes the time of a [`diff`](Self::diff) from `version` to the present, and of an
    /// [`insert`](Self::insert) for each key that differs.
    ///
    /// # Errors
    ///
    /// If `version` cannot be read. Nothing changes then.
    pub fn revert(&mut self, version: u64) -> Result<u64, VersionError>
    where
        V: PartialEq,
    {
        let differences = self.differences(self.log.mark(version)?, self.present_mark());
        let undo = |(change, span): (Change<K, V>, Span)| {
            let value = span.before.and_then(|id| self.log[id].value);
            (change.key.clone(), value.map(Source::Past))
        };
        let undo: Vec<_> = differences.map(undo).collect();
        Ok(self.write_sorted(undo.into_iter()))
    }

    /// Ends the open batch and undoes its writes. Does nothing if no batch is open.
    ///
    /// Takes O(log N) time for each key written.
    pub fn rollback(&mut self) {
        let Self { index, log, .. } = self;
        while let Some(Record { cell, previous, .. }) = log.pop_pending() {
            let key = &index.keys[cell.index()];
            let key = match index.live.remove_entry(key) {
                Some((key, live)) => {
                    log.retire(live);
                    key
                }
                None => {
                    index
                        .dead
                        .remove_entry(key)
                        .expect("a key is live or dead")
                        .0
                }
            };
            let Some(latest) = previous else {
                index.keys.truncate(cell.index());
                continue;
            };
            let slot = Slot {
                cell,
                latest,
                value: log[latest].value,
            };
            match slot.value.map(|id| log.lend(Source::Past(id))) {
                Some((_, value)) => _ = index.live.insert(key, Live { slot, value }),
                None => _ = index.dead.insert(key, slot),
            }
        }
        self.in_batch = false;
    }

    /// Writes changes whose keys ascend strictly.
    fn write_sorted(&mut self, changes: impl Iterator<Item = (K, Option<Source<V>>)>) -> u64 {
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        for (key, source) in changes {
            match source {
                Some(source) => added.extend(self.put(key, source)),
                None => removed.extend(self.take(&key)),
            }
        }
        add_sorted(&mut self.index.live, added);
        add_sorted(&mut self.index.dead, removed);
        self.finish()
    }

    /// Logs a new value. If the key was not live, returns the entry that the caller must add to the
    /// live keys.
    #[inline]
    fn put(&mut self, key: K, source: Source<V>) -> Option<(K, Live<V>)> {
        let Self { index, log, .. } = self;
        let (id, value) = log.lend(source);
        if let Some(live) = index.live.get_mut(&key) {
            let slot = log.record(live.slot, id);
            log.retire(mem::replace(live, Live { slot, value }));
            return None;
        }
        let (key, slot) = match index.dead.remove_entry(&key) {
            Some((key, slot)) => (key, log.record(slot, id)),
            None => {
                let cell = CellId::after(index.keys.len());
                index.keys.push(key.clone());
                (key, log.push(cell, None, id))
            }
        };
        Some((key, Live { slot, value }))
    }

    /// Logs the removal of a live key, and returns the entry that the caller must add to the dead
    /// keys.
    fn take<Q>(&mut self, key: &Q) -> Option<(K, Slot)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let (key, live) = self.index.live.remove_entry(key)?;
        Some((key, self.log.record_removal(live)))
    }
}

/// Adds ascending keys that `keys` does not have.
pub(super) fn add_sorted<K: Ord + Clone, T>(
    keys: &mut CoBTreeMap<K, T>,
    entries: impl IntoIterator<Item = (K, T)>,
) {
    keys.merge_sorted(entries, |_, old, new| *old = new);
}
