//! Compaction: writing the versions that stay to a new map, and moving their values there.

use std::mem;

use super::ids::{ChangeId, KeyId, ValueId};
use super::index::Index;
use super::log::Log;
use super::map::VersionedMap;
use super::marks::Marks;
use super::scan::FRONT;
use super::values::{Source, Values};
use crate::array::VersionError;
use crate::trace::Silent;

/// A key of the old map, or its number in the new one once it has moved there.
enum Home<K> {
    Old(K),
    New(KeyId),
}

/// The old map's keys and values, by their old numbers.
struct Move<K, V> {
    keys: Vec<Home<K>>,
    values: Values<V>,
    /// The new number of each value that has moved.
    moved: Vec<Option<ValueId>>,
}

impl<K: Ord + Clone, V> VersionedMap<K, V> {
    /// Forgets the versions before `version`, and frees the keys and values that only they held.
    /// The other versions keep their numbers, and an open batch stays open.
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
        let mut from = self.marks.of(version)?;
        let mut entries = Vec::with_capacity(self.log.len_at(from));
        let mut scan = self.at(version)?.iter().scan;
        while let Some((_, value, _)) = scan.next::<Silent, FRONT>() {
            entries.push(value);
        }

        let Self {
            index,
            log,
            marks,
            mut values,
            in_batch,
            ..
        } = mem::take(self);
        let Index { live, keys, .. } = { index };
        // The open batch's values are to be kept too.
        values.commit();
        live.into_values()
            .for_each(|live| values.retire(live.id, live.value));
        let owners = owners(&log, values.len());
        let mut old = Move {
            keys: keys.into_items().map(Home::Old).collect(),
            moved: vec![None; values.len()],
            values,
        };

        let mut moved = Vec::with_capacity(entries.len());
        for (count, value) in entries.into_iter().enumerate() {
            let key = old.key(owners[value.index()], self, count);
            moved.push((key, Some(old.value(value, count))));
        }
        drop(owners);
        self.write_sorted(moved.into_iter());
        self.marks = Marks::new(version, self.log.end());

        let forgotten = (version - marks.oldest()) as usize;
        for to in marks.iter().skip(forgotten + 1) {
            self.begin();
            from.until(to).for_each(|id| old.copy(&log, id, self));
            self.commit();
            from = to;
        }
        self.in_batch = in_batch;
        from.until(log.end())
            .for_each(|id| old.copy(&log, id, self));
        Ok(())
    }
}

/// The key that each of a log's values belongs to.
fn owners(log: &Log, values: usize) -> Vec<KeyId> {
    let mut owners = vec![KeyId::after(0); values];
    for id in (0..log.end().index()).map(ChangeId::after) {
        if let Some(value) = log.value(id) {
            owners[value.index()] = log[id].key;
        }
    }
    owners
}

impl<K: Ord + Clone, V> Move<K, V> {
    /// A key to write to `new`, where it will follow `count` others if it is not there yet.
    fn key(&mut self, id: KeyId, new: &VersionedMap<K, V>, count: usize) -> K {
        let home = &mut self.keys[id.index()];
        match mem::replace(home, Home::New(KeyId::after(count))) {
            Home::Old(key) => key,
            Home::New(id) => {
                *home = Home::New(id);
                new.index.key(id).clone()
            }
        }
    }

    /// A value to write, which will follow `count` others if it has not moved yet.
    fn value(&mut self, id: ValueId, count: usize) -> Source<V> {
        let new = *self.moved[id.index()].get_or_insert(ValueId::after(count));
        self.values.take(id).map_or(Source::Past(new), Source::New)
    }

    /// Makes one of the old log's changes in the open batch of `new`.
    fn copy(&mut self, log: &Log, id: ChangeId, new: &mut VersionedMap<K, V>) {
        if log.is_void(id) {
            return;
        }
        let key = self.key(log[id].key, new, new.index.keys.len());
        match log.value(id) {
            Some(value) => _ = new.write(key, self.value(value, new.values.len())),
            None => _ = new.remove(&key),
        }
    }
}
