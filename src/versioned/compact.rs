//! Compaction: copying the versions that stay into a new map, and moving their values there.

use std::mem;

use super::index::{CellId, Slot};
use super::log::{ChangeId, Effect, Log, Mark, Record};
use super::write::add_sorted;
use super::{Range, VersionError, VersionedMap};

/// The new map while it is filled, and what has become of the old one's parts.
struct Compaction<K, V> {
    new: VersionedMap<K, V>,
    old_log: Log<V>,
    /// By old cell: the key, until it is given a new cell.
    keys: Vec<Option<K>>,
    /// By old cell: the new slot, once the key has one.
    slots: Vec<Option<Slot>>,
    /// By old change: the new change that its value has moved to.
    values: Vec<Option<ChangeId>>,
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
        let (base, end) = (snapshot.mark, self.present_mark());
        let entries: Vec<ChangeId> = Range::changes_of(snapshot).collect();
        let later: Vec<ChangeId> = base
            .until(end)
            .filter(|&id| !self.log.is_void(id))
            .collect();
        let marks = self.log.marks()[(version - self.oldest_version()) as usize + 1..].to_vec();

        let Self {
            index,
            log,
            array,
            in_batch,
        } = mem::take(self);
        drop(array);
        let mut compaction = Compaction {
            new: Self::new(),
            slots: vec![None; index.keys.len()],
            keys: index.keys.into_iter().map(Some).collect(),
            values: vec![None; log.len() as usize],
            old_log: log,
        };
        compaction.new.log.reserve(entries.len() + later.len());
        compaction.copy(&entries);
        compaction.commit(base.len);
        compaction.new.log.renumber(version);
        let mut rest = &later[..];
        for mark in marks {
            let count = rest.iter().take_while(|id| id.made_by(mark)).count();
            compaction.copy(&rest[..count]);
            compaction.commit(mark.len);
            rest = &rest[count..];
        }
        compaction.copy(rest);

        let Compaction { mut new, slots, .. } = compaction;
        let moved = |(key, slot): (K, Slot)| Some((key, slots[slot.cell.index()]?));
        add_sorted(
            &mut new.index.live,
            index.live.into_iter().filter_map(moved),
        );
        add_sorted(
            &mut new.index.dead,
            index.dead.into_iter().filter_map(moved),
        );
        new.in_batch = in_batch;
        *self = new;
        Ok(())
    }
}

impl<K, V> Compaction<K, V> {
    /// Adds changes of the old log to the new one.
    fn copy(&mut self, ids: &[ChangeId]) {
        let VersionedMap { log, index, .. } = &mut self.new;
        for &id in ids {
            let effect = match self.old_log.origin(id) {
                None => Effect::Remove,
                Some(origin) => match &mut self.values[origin.index()] {
                    Some(moved) => Effect::Restore(*moved),
                    unmoved => {
                        *unmoved = Some(ChangeId::after(log.len()));
                        self.old_log.take_value(origin)
                    }
                },
            };
            let old = self.old_log[id].cell.index();
            let slot = &mut self.slots[old];
            let cell = slot.map_or(CellId::after(index.keys.len()), |slot| slot.cell);
            let previous = slot.map(|slot| slot.latest);
            *slot = Some(Slot {
                cell,
                latest: log.push(Record {
                    cell,
                    previous,
                    effect,
                }),
            });
            index.keys.extend(self.keys[old].take());
        }
    }

    /// Ends a version that has `len` entries.
    fn commit(&mut self, len: u32) {
        self.new.commit_to(Mark {
            len,
            ..self.new.present_mark()
        });
    }
}
