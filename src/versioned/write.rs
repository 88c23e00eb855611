//! Writes and batches.
//!
//! Every write goes to the index and the log as part of a batch. If the caller has not opened one,
//! it is committed at once. Only committing writes to the persistent array, so rolling back never
//! has to undo anything there.

use std::borrow::Borrow;
use std::mem;

use super::changes::{Change, Span};
use super::ids::{CellId, ChangeId, KeyId, ValueId};
use super::index::{Live, Recent, Trail, add_sorted};
use super::log::{Log, Pending, Record};
use super::map::VersionedMap;
use super::marks::Marks;
use super::values::{Source, Values};
use crate::array::{VersionError, reserve};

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
        self.log.commit();
        self.values.commit();
        self.committed_cells = self.index.cells.len();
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
        let recent = self.record_removal(live);
        self.add_removed([(key, recent)]);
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
        let values = changes.iter().filter(|(_, value)| value.is_some()).count();
        self.log.reserve(changes.len());
        self.values.reserve(values);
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
        let index = &mut self.index;
        while let Some((Record { key: id, previous }, change)) = self.log.pop_pending() {
            let Pending { cell, before, .. } = change;
            let key = &index.keys[id.index()];
            let key = (index.live.remove_entry(key).map(|(key, _)| key))
                .or_else(|| index.recent.remove_entry(key).map(|(key, _)| key))
                .or_else(|| index.dead.remove_entry(key).map(|(key, _)| key))
                .expect("the index has every key");
            let Some(latest) = previous else {
                index.keys.truncate(id.index());
                continue;
            };
            let trail = Trail { key: id, latest };
            index.cells[cell.index()] = trail;
            let keeps_cell = self.epochs.open.is_some() && cell.index() < self.committed_cells;
            match before {
                Some(value) => _ = index.live.insert(key, Live { cell, value }),
                None if keeps_cell => _ = index.recent.insert(key, Recent { cell, latest }),
                None => _ = index.dead.insert(key, trail),
            }
        }
        index.cells.truncate(self.committed_cells);
        self.in_batch = false;
        self.values.rollback();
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
        if self.values.has_orphans() {
            let Self { index, log, .. } = self;
            self.values.drop_orphans(|change, value| {
                log.pending_mut(change).after = Some(value);
                let live = index.live.get_mut(&index.keys[log[change].key.index()]);
                live.expect("a key with a value is live").value = value;
            });
        }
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
    fn put(&mut self, key: K, source: Source<V>) -> Option<(K, Live)> {
        let Self {
            index, log, values, ..
        } = self;
        let Some(live) = index.live.get_mut(&key) else {
            return Some(self.admit(key, source));
        };
        if let Some(open) = &mut self.epochs.open {
            open.expect_write(live.cell);
        }
        let trail = &mut index.cells[live.cell.index()];
        let change = change_of(log, trail, live.cell, Some(live.value));
        live.value = assign(log, values, change, source);
        None
    }

    /// Logs the value of a key that is not live, and returns its entry for the live keys.
    fn admit(&mut self, key: K, source: Source<V>) -> (K, Live) {
        let Self {
            index, log, values, ..
        } = self;
        let mut cell = CellId::after(index.cells.len());
        let (key, mut trail) = if let Some((key, recent)) = index.recent.remove_entry(&key) {
            cell = recent.cell;
            (key, index.cells[cell.index()])
        } else if let Some((key, trail)) = index.dead.remove_entry(&key) {
            if log.is_pending(trail.latest) {
                cell = log.pending_mut(trail.latest).cell;
            }
            (key, trail)
        } else {
            let id = KeyId::after(index.keys.len());
            reserve(&mut index.keys, 1);
            index.keys.push(key.clone());
            let latest = log.push(
                Record {
                    key: id,
                    previous: None,
                },
                cell,
                None,
            );
            (key, Trail { key: id, latest })
        };
        let change = change_of(log, &mut trail, cell, None);
        match index.cells.get_mut(cell.index()) {
            Some(place) => *place = trail,
            None => {
                reserve(&mut index.cells, 1);
                index.cells.push(trail);
            }
        }
        let value = assign(log, values, change, source);
        (key, Live { cell, value })
    }

    /// Logs the removal of a key that has just left the live ones.
    fn record_removal(&mut self, Live { cell, value }: Live) -> Recent {
        if let Some(open) = &mut self.epochs.open {
            open.expect_write(cell);
        }
        let trail = &mut self.index.cells[cell.index()];
        let latest = change_of(&mut self.log, trail, cell, Some(value));
        self.log.pending_mut(latest).after = None;
        self.values.release(value);
        Recent { cell, latest }
    }

    /// Adds ascending keys to the removed ones. Between epochs, no version needs their cells.
    fn add_removed(&mut self, removed: impl IntoIterator<Item = (K, Recent)>) {
        let index = &mut self.index;
        match self.epochs.open {
            Some(_) => add_sorted(&mut index.recent, removed),
            None => index.bury(removed),
        }
    }
}

/// The open batch's change to a key, which is added if there is none yet.
#[inline]
fn change_of(log: &mut Log, trail: &mut Trail, cell: CellId, value: Option<ValueId>) -> ChangeId {
    if !log.is_pending(trail.latest) {
        let (key, previous) = (trail.key, Some(trail.latest));
        trail.latest = log.push(Record { key, previous }, cell, value);
    }
    trail.latest
}

/// Gives a change of the open batch its value.
#[inline]
fn assign<V>(
    log: &mut Log,
    values: &mut Values<V>,
    change: ChangeId,
    source: Source<V>,
) -> ValueId {
    if let Source::Past(_) = source {
        log.note_revert();
    }
    let after = &mut log.pending_mut(change).after;
    *after.insert(values.replace(change, *after, source))
}

/// Makes a map whose version 1 holds the entries.
impl<K: Ord + Clone, V> FromIterator<(K, V)> for VersionedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.apply(entries.into_iter().map(|(key, value)| (key, Some(value))));
        map
    }
}
