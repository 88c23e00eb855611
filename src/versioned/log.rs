//! The changes in the order they were made, and where each version ends among them.
//!
//! A key has at most one change in a version. The changes after the newest version's mark are the
//! open batch's: only they are ever rewritten or taken back.

use std::mem;
use std::num::NonZeroU32;
use std::ops::Index;

use super::VersionError;
use super::index::{CellId, Slot};
use crate::array::reserve;

/// The number of a change, counted from 1. It is also the version of the persistent array that the
/// change made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ChangeId(NonZeroU32);

impl ChangeId {
    /// The change that follows the first `count`.
    #[inline]
    pub fn after(count: u32) -> Self {
        let number = NonZeroU32::MIN.checked_add(count);
        Self(number.expect("a VersionedMap holds at most u32::MAX changes"))
    }

    /// How many changes come before this one.
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    /// Whether this change had been made by `mark`.
    #[inline]
    pub fn made_by(self, mark: Mark) -> bool {
        self.0.get() <= mark.changes
    }
}

/// What a change did to its key.
#[derive(Clone)]
pub(super) enum Effect<V> {
    Put(V),
    /// Gave it the value of an earlier, committed `Put`.
    Restore(ChangeId),
    Remove,
}

impl<V> Effect<V> {
    pub fn removes(&self) -> bool {
        matches!(self, Self::Remove)
    }
}

#[derive(Clone)]
pub(super) struct Record<V> {
    pub cell: CellId,
    pub previous: Option<ChangeId>,
    pub effect: Effect<V>,
}

/// The end of a version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mark {
    /// Changes made so far.
    pub changes: u32,
    /// Cells given out so far. A key with a later cell did not exist yet.
    pub cells: u32,
    /// Entries in the version.
    pub len: u32,
}

impl Mark {
    /// The changes from this mark to a later one.
    pub fn until(self, later: Self) -> impl DoubleEndedIterator<Item = ChangeId> {
        (self.changes..later.changes).map(ChangeId::after)
    }
}

#[derive(Clone)]
pub(super) struct Log<V> {
    records: Vec<Record<V>>,
    /// One for each readable version, so never empty.
    marks: Vec<Mark>,
    oldest: u64,
}

impl<V> Log<V> {
    /// A log of the empty version 0.
    pub fn new() -> Self {
        Self {
            records: Vec::new(),
            marks: vec![Mark::default()],
            oldest: 0,
        }
    }

    /// The number of changes, with the open batch's.
    pub fn len(&self) -> u32 {
        self.records.len() as u32
    }

    pub fn oldest(&self) -> u64 {
        self.oldest
    }

    pub fn newest(&self) -> u64 {
        self.oldest + (self.marks.len() as u64 - 1)
    }

    /// The number that the next version will have.
    pub fn next_version(&self) -> u64 {
        self.newest()
            .checked_add(1)
            .expect("version numbers end at u64::MAX")
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    #[inline]
    pub fn mark(&self, version: u64) -> Result<Mark, VersionError> {
        VersionError::ensure(version, self.oldest..=self.newest())?;
        Ok(self.marks[(version - self.oldest) as usize])
    }

    /// The newest version's mark.
    #[inline]
    pub fn committed(&self) -> Mark {
        self.marks[self.marks.len() - 1]
    }

    /// The version that a committed change belongs to.
    pub fn version_of(&self, id: ChangeId) -> u64 {
        self.oldest + self.marks.partition_point(|&mark| !id.made_by(mark)) as u64
    }

    /// The value that a change left its key with.
    #[inline]
    pub fn value(&self, id: ChangeId) -> Option<&V> {
        match &self[self.origin(id)?].effect {
            Effect::Put(value) => Some(value),
            Effect::Restore(_) | Effect::Remove => None,
        }
    }

    /// The change that holds the value that `id` left its key with.
    #[inline]
    pub fn origin(&self, id: ChangeId) -> Option<ChangeId> {
        match self[id].effect {
            Effect::Put(_) => Some(id),
            Effect::Restore(origin) => Some(origin),
            Effect::Remove => None,
        }
    }

    /// Whether a change's key was in the map before it, and after it.
    pub fn presence(&self, id: ChangeId) -> (bool, bool) {
        let Record {
            previous, effect, ..
        } = &self[id];
        let before = previous.is_some_and(|previous| !self[previous].effect.removes());
        (before, !effect.removes())
    }

    /// Whether a change is the trace of a key that one batch both added and removed. Users are
    /// never shown those.
    pub fn is_void(&self, id: ChangeId) -> bool {
        self[id].effect.removes() && self.presence(id) == (false, false)
    }

    /// Records the first change of a new key.
    pub fn start(&mut self, cell: CellId, effect: Effect<V>) -> Slot {
        let latest = self.push(Record {
            cell,
            previous: None,
            effect,
        });
        Slot { cell, latest }
    }

    /// Records a change of a known key, in place of the one that the open batch has for it, if any.
    #[inline]
    pub fn record(&mut self, slot: &mut Slot, effect: Effect<V>) {
        if slot.latest.made_by(self.committed()) {
            let (cell, previous) = (slot.cell, Some(slot.latest));
            slot.latest = self.push(Record {
                cell,
                previous,
                effect,
            });
        } else {
            self.records[slot.latest.index()].effect = effect;
        }
    }

    pub fn push(&mut self, record: Record<V>) -> ChangeId {
        let id = ChangeId::after(self.len());
        self.reserve(1);
        self.records.push(record);
        id
    }

    pub fn reserve(&mut self, changes: usize) {
        reserve(&mut self.records, changes);
    }

    /// Ends a version, and returns its number.
    pub fn commit(&mut self, mark: Mark) -> u64 {
        let version = self.next_version();
        reserve(&mut self.marks, 1);
        self.marks.push(mark);
        version
    }

    /// Makes the newest version the only one, under the number `version`.
    pub fn renumber(&mut self, version: u64) {
        self.marks = vec![self.committed()];
        self.oldest = version;
    }

    /// Takes back the last change of the open batch.
    pub fn pop_pending(&mut self) -> Option<Record<V>> {
        if self.len() > self.committed().changes {
            self.records.pop()
        } else {
            None
        }
    }

    /// Moves a `Put` out, for a new log. Only [`origin`](Self::origin) still knows of its value.
    pub fn take_value(&mut self, id: ChangeId) -> Effect<V> {
        mem::replace(&mut self.records[id.index()].effect, Effect::Restore(id))
    }

    pub fn bytes(&self) -> usize {
        self.records.capacity() * size_of::<Record<V>>() + self.marks.capacity() * size_of::<Mark>()
    }
}

impl<V> Index<ChangeId> for Log<V> {
    type Output = Record<V>;

    #[inline]
    fn index(&self, id: ChangeId) -> &Record<V> {
        &self.records[id.index()]
    }
}
