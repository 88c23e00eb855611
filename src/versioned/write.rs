//! Writes and batches.
//!
//! Every write goes to the index and the log as part of a batch. If the caller has not opened one,
//! it is committed at once. Only committing writes to the persistent array, so rolling back never
//! has to undo anything there.

use std::borrow::Borrow;
use std::mem;

use super::changes::{Change, Span};
use super::ids::{KeyId, ValueId};
use super::index::{Live, Slot, Trail, add_sorted};
use super::log::{Log, Pending, Record};
use super::map::VersionedMap;
use super::marks::Marks;
use super::values::{Source, Values};
use crate::array::VersionError;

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
    #[inline]
    pub fn commit(&mut self) -> u64 {
        let version = self.marks.push(self.log.committed(), self.log.end());
        match &mut self.epochs.open {
            Some(open) => open.commit(&self.log, self.index.live.len()),
            None => self.open_epoch(),
        }
        self.extremes
            .commit(self.log.end(), || self.index.extremes());
        self.log.commit();
        self.values.commit();
        self.index.committed_cells = self.index.cells;
        self.in_batch = false;
        version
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
        map.marks = Marks::new(version, map.log.end());
        map
    }

    /// Sets `key` to `value` in a new version, and returns its number.
    ///
    /// Takes O(log N) time to find the key, and one
    /// [`PersistentArray::set`](crate::PersistentArray::set), amortised. While keys come or go, a
    /// write now and then takes time linear in the size of the map, to put the cells in key order.
    pub fn insert(&mut self, key: K, value: V) -> u64 {
        self.write(key, Source::New(value))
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
        let (key, live) = self.index.live.remove_entry(key)?;
        let slot = self.record_removal(live);
        self.add_removed([(key, slot)]);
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
        let removed = live
            .map(|(key, live)| (key, self.record_removal(live)))
            .collect::<Vec<_>>();
        self.add_removed(removed);
        Some(self.finish())
    }

    /// Makes one version from many changes, and returns its number. `Some` sets a key and `None`
    /// removes it. Of several changes to one key, the last counts. It makes a version even if
    /// nothing changes.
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
        let differences = self.differences(self.marks.of(version)?, self.log.end());
        let undo = |(change, span): (Change<K, V>, Span)| {
            let value = span.before.and_then(|id| self.log.value(id));
            (change.key.clone(), value.map(Source::Past))
        };
        let undo: Vec<_> = differences.map(undo).collect();
        Ok(self.write_sorted(undo.into_iter()))
    }

    /// Ends the open batch and undoes its writes. Does nothing if no batch is open.
    ///
    /// Takes O(log N) time for each key written.
    pub fn rollback(&mut self) {
        let undone = self.log.batch().len();
        let Self { index, values, .. } = self;
        while let Some((Record { key: id, previous }, change)) = self.log.pop_pending() {
            let key = &index.keys[id.index()];
            let retire = |(key, live): (K, Live<V>)| {
                values.retire(live.id, live.value);
                key
            };
            let key = (index.live.remove_entry(key).map(retire))
                .or_else(|| index.recent.remove_entry(key).map(|(key, _)| key))
                .or_else(|| index.dead.remove_entry(key).map(|(key, _)| key))
                .expect("the index has every key");
            let Some(latest) = previous else {
                index.keys.truncate(id.index());
                continue;
            };
            let (trail, cell) = (Trail { key: id, latest }, change.cell);
            let slot = Slot { trail, cell };
            let keeps_cell = self.epochs.open.is_some() && cell.index() < index.committed_cells;
            match change.before {
                Some(id) => {
                    let value = values.take(id).expect(DISPLACED);
                    index.live.insert(key, Live { slot, id, value });
                }
                None if keeps_cell => _ = index.recent.insert(key, slot),
                None => _ = index.dead.insert(key, trail),
            }
        }
        index.cells = index.committed_cells;
        values.rollback();
        self.reopen_epoch(undone);
        self.in_batch = false;
    }

    #[inline]
    pub(super) fn write(&mut self, key: K, source: Source<V>) -> u64 {
        if let Some((key, live)) = self.put(key, source) {
            self.index.live.insert(key, live);
        }
        self.finish()
    }

    /// Writes changes whose keys ascend strictly.
    pub(super) fn write_sorted(
        &mut self,
        changes: impl Iterator<Item = (K, Option<Source<V>>)>,
    ) -> u64 {
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        for (key, source) in changes {
            if let Some(source) = source {
                added.extend(self.put(key, source));
            } else if let Some((key, live)) = self.index.live.remove_entry(&key) {
                removed.push((key, self.record_removal(live)));
            }
        }
        add_sorted(&mut self.index.live, added);
        self.add_removed(removed);
        self.finish()
    }

    /// Ends a write, and returns the number of the version that has it or will.
    #[inline]
    fn finish(&mut self) -> u64 {
        self.tend_epoch();
        if self.in_batch {
            self.marks.next_version()
        } else {
            self.commit()
        }
    }

    /// Logs a new value. If the key was not live, returns the entry that the caller must add to the
    /// live keys.
    #[inline]
    fn put(&mut self, key: K, source: Source<V>) -> Option<(K, Live<V>)> {
        let Some(live) = self.index.live.get_mut(&key) else {
            return Some(self.admit(key, source));
        };
        if let Some(open) = &mut self.epochs.open {
            open.expect_write(live.slot.cell);
        }
        let change = change_of(&mut self.log, &mut live.slot, Some(live.id));
        if !matches!(source, Source::Past(id) if id == live.id) {
            let (id, value) = assign(change, &mut self.values, source);
            let old = (
                mem::replace(&mut live.id, id),
                mem::replace(&mut live.value, value),
            );
            self.values.retire(old.0, old.1);
        }
        None
    }

    /// Logs the value of a key that is not live, and returns its entry for the live keys.
    fn admit(&mut self, key: K, source: Source<V>) -> (K, Live<V>) {
        let Self { index, log, .. } = self;
        let (key, mut slot) = if let Some(recent) = index.recent.remove_entry(&key) {
            recent
        } else if let Some((key, trail)) = index.dead.remove_entry(&key) {
            let cell = match log.is_pending(trail.latest) {
                true => log.pending_mut(trail.latest).cell,
                false => index.add_cell(),
            };
            (key, Slot { trail, cell })
        } else {
            let id = KeyId::after(index.keys.len());
            index.keys.push(key.clone());
            let (cell, previous) = (index.add_cell(), None);
            let latest = log.push(Record { key: id, previous }, cell, None);
            let trail = Trail { key: id, latest };
            (key, Slot { trail, cell })
        };
        let (id, value) = assign(change_of(log, &mut slot, None), &mut self.values, source);
        (key, Live { slot, id, value })
    }

    /// Logs the removal of a key that has just left the live ones, and returns its new slot.
    fn record_removal(&mut self, mut live: Live<V>) -> Slot {
        if let Some(open) = &mut self.epochs.open {
            open.expect_write(live.slot.cell);
        }
        change_of(&mut self.log, &mut live.slot, Some(live.id)).after = None;
        self.values.retire(live.id, live.value);
        live.slot
    }

    /// Adds ascending keys to the removed ones. Between epochs, no version needs their cells.
    fn add_removed(&mut self, removed: impl IntoIterator<Item = (K, Slot)>) {
        match self.epochs.open {
            Some(_) => add_sorted(&mut self.index.recent, removed),
            None => self.index.bury(removed),
        }
    }
}

const DISPLACED: &str = "a value that is not present is in its place";

/// The open batch's change to a key that has `value`. It is added if there is none yet.
#[inline]
fn change_of<'a>(log: &'a mut Log, slot: &mut Slot, value: Option<ValueId>) -> &'a mut Pending {
    let Slot { trail, cell } = slot;
    if !log.is_pending(trail.latest) {
        let (key, previous) = (trail.key, Some(trail.latest));
        trail.latest = log.push(Record { key, previous }, *cell, value);
    }
    log.pending_mut(trail.latest)
}

/// Gives a change its value, and hands that over with its number.
#[inline]
fn assign<V>(change: &mut Pending, values: &mut Values<V>, source: Source<V>) -> (ValueId, V) {
    let (id, value) = match source {
        Source::New(value) => (
            *change.taken.get_or_insert_with(|| values.add_place()),
            value,
        ),
        Source::Past(id) => (id, values.take(id).expect(DISPLACED)),
    };
    change.after = Some(id);
    (id, value)
}

/// Makes a map whose version 1 holds the entries.
impl<K: Ord + Clone, V> FromIterator<(K, V)> for VersionedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.apply(entries.into_iter().map(|(key, value)| (key, Some(value))));
        map
    }
}
