//! The checker. It replays the log, and compares the epochs and the index with that.

use super::epoch::{Closed, Epoch};
use super::ids::{CellId, ChangeId, KeyId, Mark, ValueId};
use super::index::{Slot, Trail};
use super::log::Record;
use super::map::VersionedMap;
use crate::tree::Violation;

/// The state that the log leads to.
struct Replay {
    /// For each key, its latest change and its value.
    keys: Vec<(ChangeId, Option<ValueId>)>,
    len: usize,
    /// The key that each value belongs to.
    owners: Vec<Option<KeyId>>,
    /// Each key's cell in the open epoch.
    cells: Vec<Option<CellId>>,
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// Verifies every invariant: those of the dictionaries and the persistent arrays, that cells are
    /// in key order, and that all of them and the versions' lengths agree with the log of changes.
    ///
    /// Takes O(log N) time for each change.
    ///
    /// # Errors
    ///
    /// The first invariant that is broken.
    pub fn check(&self) -> Result<(), Violation> {
        self.index.live.check()?;
        self.index.recent.check()?;
        self.index.dead.check()?;
        let (committed, end) = (self.log.committed(), self.log.end());
        Violation::unless(self.in_batch || committed == end, "batch", || {
            "some changes are in no version, and no batch is open".into()
        })?;
        let mut replay = Replay {
            keys: Vec::new(),
            len: 0,
            owners: vec![None; self.values.len()],
            cells: self.check_open_epoch()?,
        };
        for closed in self.epochs.closed() {
            self.check_closed_epoch(closed)?;
        }

        let mut from = Mark(0);
        for to in self.marks.iter() {
            Violation::unless(from <= to && to <= committed, "version", || {
                format!("one runs from {from:?} to {to:?}")
            })?;
            self.check_version(from, to, &mut replay)?;
            from = to;
        }
        (0..replay.keys.len())
            .try_for_each(|key| self.check_cell(KeyId::after(key), from, &replay))?;
        for id in from.until(end) {
            self.replay_change(id, from, &mut replay)?;
        }
        for (number, owner) in replay.owners.iter().enumerate() {
            let id = ValueId::after(number);
            let is_past = owner.is_some_and(|key| replay.value(key) != Some(id));
            Violation::unless(self.values.get(id).is_some() == is_past, "value", || {
                format!("{id:?} is not in exactly one place")
            })?;
        }
        self.check_index(&replay)
    }

    fn in_key_order(&self, keys: impl Iterator<Item = KeyId>) -> bool {
        keys.map(|id| self.index.keys.get(id.index()))
            .is_sorted_by(|a, b| a.is_some() && a < b)
    }

    /// Returns each key's cell.
    fn check_open_epoch(&self) -> Result<Vec<Option<CellId>>, Violation> {
        let (index, mut cells) = (&self.index, vec![None; self.index.keys.len()]);
        let Some(open) = &self.epochs.open else {
            return Violation::unless(index.recent.is_empty(), "epoch", || {
                "keys have been removed in the open one, and none is open".into()
            })
            .map(|()| cells);
        };
        open.array.check()?;
        let slots = index.live.values().map(|live| &live.slot);
        let mut keys = vec![None; index.cells];
        for &Slot { trail, cell } in slots.chain(index.recent.values()) {
            if let (Some(key), Some(place)) =
                (keys.get_mut(cell.index()), cells.get_mut(trail.key.index()))
            {
                (*key, *place) = (Some(trail.key), Some(cell));
            }
        }
        let right = index.cells == index.live.len() + index.recent.len()
            && keys.iter().all(Option::is_some)
            && (open.sorted..=index.cells.min(open.array.len())).contains(&index.committed_cells)
            && self.in_key_order(keys.into_iter().flatten().take(open.sorted));
        Violation::unless(right, "epoch", || {
            "the open one's cells are not those of its keys in order".into()
        })?;
        Ok(cells)
    }

    fn check_closed_epoch(&self, closed: &Closed) -> Result<(), Violation> {
        closed.array.check()?;
        let keys = closed.members.keys();
        let found = |(cell, &key)| closed.members.cell(key) == Some(CellId::after(cell));
        let right = closed.array.first_len() == keys.len()
            && self.in_key_order(keys.iter().copied())
            && keys.iter().enumerate().all(found);
        Violation::unless(right, "epoch", || {
            format!("the cells from {:?} on are not in key order", closed.start)
        })
    }

    /// Replays a version, and compares the arrays with it just before and after.
    fn check_version(&self, from: Mark, to: Mark, replay: &mut Replay) -> Result<(), Violation> {
        let written = || from.until(to).map(|id| self.log[id].key);
        written().try_for_each(|key| self.check_cell(key, from, replay))?;
        for id in from.until(to) {
            self.replay_change(id, from, replay)?;
        }
        let counted = (self.log.len_at(to), self.log.moment(to).keys as usize);
        Violation::unless(
            counted == (replay.len, replay.keys.len()),
            "version",
            || format!("the one at {to:?} counts {counted:?} entries and keys"),
        )?;
        written().try_for_each(|key| self.check_cell(key, to, replay))?;

        // An epoch's first version has all of its entries in the array.
        let members: Vec<KeyId> = match self.epochs.at(to) {
            _ if from == to => return Ok(()),
            Some(Epoch::Closed(closed)) if closed.start == to => closed.members.keys().to_vec(),
            Some(Epoch::Open(open)) if open.start == to => self.index.committed_in_order().1,
            _ => return Ok(()),
        };
        (members.iter()).try_for_each(|&key| self.check_cell(key, to, replay))?;
        let held = members.iter().filter_map(|&key| replay.value(key)).count();
        Violation::unless(held == replay.len, "epoch", || {
            format!("the one from {to:?} on lacks a key")
        })
    }

    fn check_cell(&self, key: KeyId, mark: Mark, replay: &Replay) -> Result<(), Violation> {
        let moment = self.log.moment(mark);
        let held = self.epochs.at(mark).and_then(|epoch| match epoch {
            Epoch::Open(open) => open.read((*replay.cells.get(key.index())?)?, moment),
            Epoch::Closed(closed) => closed.read(key, moment),
        });
        Violation::unless(held == replay.value(key), "array", || {
            format!("it has {held:?} for {key:?} at {mark:?}")
        })
    }

    /// Checks and replays one change of the version that begins at `start`.
    fn replay_change(
        &self,
        id: ChangeId,
        start: Mark,
        replay: &mut Replay,
    ) -> Result<(), Violation> {
        let (Record { key, previous }, value) = (self.log[id], self.log.value(id));
        let growth = isize::from(value.is_some()) - isize::from(replay.value(key).is_some());
        let linked = key.index() <= replay.keys.len()
            && previous == replay.keys.get(key.index()).map(|&(latest, _)| latest)
            && previous.is_none_or(|previous| previous.made_by(start))
            && self.log.growth(id) == growth;
        Violation::unless(linked, "history", || {
            format!("{id:?} does not follow its key's change in an earlier version")
        })?;
        if let Some(value) = value {
            let owner = replay.owners.get_mut(value.index());
            // A value is new if, and only if, no earlier version has its number.
            let is_old = self.log.moment(start).existing(Some(value)).is_some();
            let is_right = owner.is_some_and(|owner| owner.replace(key) == is_old.then_some(key));
            Violation::unless(is_right, "history", || {
                format!("{id:?} names no value of its key")
            })?;
        }
        match replay.keys.get_mut(key.index()) {
            Some(state) => *state = (id, value),
            None => replay.keys.push((id, value)),
        }
        replay.len = replay.len.wrapping_add_signed(growth);
        Ok(())
    }

    fn check_index(&self, replay: &Replay) -> Result<(), Violation> {
        let index = &self.index;
        let held = index.live.len() + index.recent.len() + index.dead.len();
        let (numbered, logged) = (index.keys.len(), replay.keys.len());
        Violation::unless(held == logged && numbered == logged, "index", || {
            format!("it has {held} keys and {numbered} numbers, and the log has {logged}")
        })?;
        for (number, (key, &(latest, value))) in index.keys.iter().zip(&replay.keys).enumerate() {
            let id = KeyId::after(number);
            let trail = Trail { key: id, latest };
            let right = index.find(key).is_some_and(|found| {
                found.trail == trail && found.live.map(|live| live.id) == value
            });
            Violation::unless(right, "index", || format!("{id:?} is out of date"))?;
        }
        Ok(())
    }
}

impl Replay {
    fn value(&self, key: KeyId) -> Option<ValueId> {
        self.keys.get(key.index())?.1
    }
}
