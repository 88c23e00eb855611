//! The checker. It replays the log, and compares the marks, the array and the index with that.

use super::VersionedMap;
use super::index::CellId;
use super::log::{ChangeId, Mark, Record};
use crate::trace::Silent;
use crate::tree::Violation;

/// The state that the log leads to.
struct Replay {
    mark: Mark,
    /// Each cell's latest change.
    latest: Vec<ChangeId>,
    /// The cell that each value belongs to.
    owners: Vec<Option<CellId>>,
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// Verifies every invariant: those of the two dictionaries and the persistent array, and that
    /// they and the versions' lengths all agree with the log of changes.
    ///
    /// Takes O(log N) time for each change.
    ///
    /// # Errors
    ///
    /// The first invariant that is broken.
    pub fn check(&self) -> Result<(), Violation> {
        self.index.live.check()?;
        self.index.dead.check()?;
        self.array.check()?;
        let committed = self.log.committed();
        let size = (self.array.version(), self.array.len());
        let expected = (committed.changes.into(), committed.cells as usize);
        Violation::unless(size == expected, "array", || {
            format!("its version and length are {size:?}, not {expected:?}")
        })?;
        Violation::unless(
            self.in_batch || committed.changes == self.log.len(),
            "batch",
            || "some changes are in no version, and no batch is open".into(),
        )?;

        let mut replay = Replay {
            mark: Mark::default(),
            latest: Vec::new(),
            owners: vec![None; self.log.value_count()],
        };
        for mark in self
            .log
            .marks()
            .iter()
            .copied()
            .chain([self.present_mark()])
        {
            let start = replay.mark;
            for id in start
                .until(mark)
                .take_while(|id| id.index() < self.log.len() as usize)
            {
                self.check_change(id, start, &mut replay)?;
            }
            Violation::unless(replay.mark == mark, "version", || {
                format!(
                    "one ends at {mark:?}, where its changes give {:?}",
                    replay.mark
                )
            })?;
        }
        self.check_index(&replay.latest)?;
        Mark::default().until(replay.mark).try_for_each(|id| {
            let Record { cell, value, .. } = self.log[id];
            let present = value == self.log[replay.latest[cell.index()]].value;
            let once = value.is_none_or(|value| self.log.past_value(value).is_some() != present);
            Violation::unless(once, "value", || {
                format!("that of {id:?} is not in exactly one place")
            })
        })
    }

    /// Checks and replays one change of the version that begins at `start`.
    fn check_change(
        &self,
        id: ChangeId,
        start: Mark,
        replay: &mut Replay,
    ) -> Result<(), Violation> {
        let Record {
            cell,
            previous,
            value,
        } = &self.log[id];
        let index = cell.index();
        let linked = index <= replay.latest.len()
            && *previous == replay.latest.get(index).copied()
            && previous.is_none_or(|previous| previous.made_by(start));
        Violation::unless(linked, "history", || {
            format!("{id:?} does not follow its key's change in an earlier version")
        })?;
        if let Some(value) = value {
            let owner = replay.owners.get_mut(value.index());
            let own = owner.is_some_and(|owner| *owner.get_or_insert(*cell) == *cell);
            Violation::unless(own, "history", || {
                format!("{id:?} names no value of its key")
            })?;
        }
        if id.made_by(self.log.committed()) {
            let time = id.index() as u64;
            let read = |time| *self.array.read::<Silent>(index, time);
            let kept = index < self.array.len()
                && read(time + 1) == *value
                && previous.is_none_or(|previous| read(time) == self.log[previous].value);
            Violation::unless(kept, "array", || format!("it does not record {id:?}"))?;
        }

        match replay.latest.get_mut(index) {
            Some(latest) => *latest = id,
            None => replay.latest.push(id),
        }
        let (before, after) = self.log.presence(id);
        replay.mark = Mark {
            changes: replay.mark.changes + 1,
            cells: replay.latest.len() as u32,
            len: replay.mark.len + u32::from(after) - u32::from(before),
        };
        Ok(())
    }

    fn check_index(&self, latest: &[ChangeId]) -> Result<(), Violation> {
        let index = &self.index;
        let (keys, cells) = (index.live.len() + index.dead.len(), latest.len());
        Violation::unless(keys == cells, "index", || {
            format!("{keys} keys have {cells} cells")
        })?;
        let live = index
            .live
            .iter()
            .map(|(key, live)| ((key, &live.slot), false));
        let dead = index.dead.iter().map(|entry| (entry, true));
        for ((key, slot), dead) in live.chain(dead) {
            let (cell, id) = (slot.cell, slot.latest);
            let right = latest.get(cell.index()) == Some(&id)
                && index.key(cell) == key
                && self.log[id].value == slot.value
                && slot.value.is_none() == dead
                && !(dead && index.live.contains_key(key));
            Violation::unless(right, "index", || {
                format!("the key of {cell:?} is out of date")
            })?;
        }
        Ok(())
    }
}
