//! Compaction: copying the versions that stay into a new map, and moving their values there.

use std::mem;

use super::index::{CellId, Live, Slot};
use super::log::{Mark, Record, ValueId};
use super::write::add_sorted;
use super::{Range, VersionError, VersionedMap};

/// The new map while it is filled, and what has become of the old one's parts.
struct Compaction<K, V> {
    new: VersionedMap<K, V>,
    /// By old cell: the key, until it is given a new cell.
    keys: Vec<Option<K>>,
    /// By old cell: the new slot, once the key has one.
    slots: Vec<Option<Slot>>,
    /// The old places of the values, emptied as they move.
    values: Vec<Option<V>>,
    /// By old place: the new one, once the value has moved.
    places: Vec<Option<ValueId>>,
}

impl<K: Ord + Clone, V> VersionedMap<K, V> {
    /// Forgets the versions before `version`, and frees the keys and values that only they held.
    /// The other versions keep their numbers, and an open batch stays open.
    ///
    /// The keys of `version` also get neighbouring cells in key order, which makes scans of the
    /// past fast.
    ///
    /// Takes the time to write again what stays, and to drop the rest. While it runs, it needs room
    /// for a second copy of what stays, without what keys and values own themselves.
    ///
    /// # Errors
    ///
    /// If `version` cannot be read. Nothing changes then.
    ///
    /// ```
    /// let mut map = corobts::VersionedMap::new();
    /// for value in 1..=100 {
    ///     map.insert('a', value);
    /// }
    /// map.compact(99)?;
    /// assert!(map.history(&'a').eq([(99, Some(&99)), (100, Some(&100))]));
    /// assert_eq!(map.at(98).unwrap_err().readable(), 99..=100);
    /// # Ok::<(), corobts::versioned::VersionError>(())
    /// ```
    pub fn compact(&mut self, version: u64) -> Result<(), VersionError> {
        let snapshot = self.at(version)?;
        let base = snapshot.mark;
        let entries: Vec<_> = Range::ids(snapshot).collect();
        let later = base
            .until(self.present_mark())
            .filter(|&id| !self.log.is_void(id));
        let later: Vec<_> = later.collect();
        let forgotten = (version - self.oldest_version()) as usize;

        let Self {
            index,
            log,
            array,
            in_batch,
        } = mem::take(self);
        drop(array);
        let (records, values, marks) = log.into_parts();
        let mut compaction = Compaction {
            new: Self::new(),
            slots: vec![None; index.keys.len()],
            keys: index.keys.into_iter().map(Some).collect(),
            places: vec![None; values.len()],
            values,
        };
        let changes = entries.len() + later.len();
        let values = changes.min(compaction.values.len());
        compaction.new.log.reserve(changes, values);
        for (cell, value) in entries {
            compaction.copy(cell, Some(value));
        }
        compaction.commit(base.len);
        compaction.new.log.renumber(version);
        let mut later = later.into_iter().peekable();
        // The last round is for the open batch, which has no mark.
        for mark in marks[forgotten + 1..].iter().map(Some).chain([None]) {
            while let Some(id) = later.next_if(|id| mark.is_none_or(|&mark| id.made_by(mark))) {
                let Record { cell, value, .. } = records[id.index()];
                compaction.copy(cell, value);
            }
            if let Some(mark) = mark {
                compaction.commit(mark.len);
            }
        }

        let Compaction { mut new, slots, .. } = compaction;
        let moved = |slot: Slot| slots[slot.cell.index()];
        let live = |(key, Live { slot, value })| {
            Some((
                key,
                Live {
                    slot: moved(slot)?,
                    value,
                },
            ))
        };
        let dead = |(key, slot)| Some((key, moved(slot)?));
        add_sorted(&mut new.index.live, index.live.into_iter().filter_map(live));
        add_sorted(&mut new.index.dead, index.dead.into_iter().filter_map(dead));
        new.in_batch = in_batch;
        *self = new;
        Ok(())
    }
}

impl<K, V> Compaction<K, V> {
    /// Adds a change to the new log, given its old cell and value.
    fn copy(&mut self, old: CellId, value: Option<ValueId>) {
        let VersionedMap { log, index, .. } = &mut self.new;
        let value = value.map(|old| {
            let place = &mut self.places[old.index()];
            *place.get_or_insert_with(|| log.add_place(self.values[old.index()].take()))
        });
        let slot = match self.slots[old.index()] {
            Some(slot) => log.push(slot.cell, Some(slot.latest), value),
            None => log.push(CellId::after(index.keys.len()), None, value),
        };
        self.slots[old.index()] = Some(slot);
        index.keys.extend(self.keys[old.index()].take());
    }

    /// Ends a version that has `len` entries.
    fn commit(&mut self, len: u32) {
        self.new.commit_to(Mark {
            len,
            ..self.new.present_mark()
        });
    }
}
