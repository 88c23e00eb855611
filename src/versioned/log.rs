//! The changes in the order they were made, where each version ends, and the values of the past.
//!
//! A key has at most one change in a version. The changes after the newest version's mark are the
//! open batch's: only they are ever rewritten or taken back.
//!
//! Every value has a numbered place here. The place is empty while its key holds the value in the
//! present, and for good if the batch that brought the value also displaced it.

use std::num::NonZeroU32;
use std::ops::Index;

use super::VersionError;
use super::index::{CellId, Live, Slot};
use crate::array::reserve;

/// The number after `count`. It is never zero, so an `Option` of it takes no more room.
#[inline]
fn number_after(count: usize) -> NonZeroU32 {
    let number = u32::try_from(count + 1).ok().and_then(NonZeroU32::new);
    number.expect("a VersionedMap holds at most u32::MAX changes")
}

/// The number of a value, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ValueId(NonZeroU32);

impl ValueId {
    /// How many values come before this one.
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The number of a change, counted from 1. It is also the version of the persistent array that the
/// change made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ChangeId(NonZeroU32);

impl ChangeId {
    /// The change that follows the first `count`.
    #[inline]
    pub fn after(count: u32) -> Self {
        Self(number_after(count as usize))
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

/// Where a write gets its value.
pub(super) enum Source<V> {
    New(V),
    Past(ValueId),
}

#[derive(Clone, Copy)]
pub(super) struct Record {
    pub cell: CellId,
    pub previous: Option<ChangeId>,
    /// `None` if the change removed the key.
    pub value: Option<ValueId>,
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
    records: Vec<Record>,
    values: Vec<Option<V>>,
    /// How many values came before the open batch.
    committed_values: usize,
    /// One for each readable version, so never empty.
    marks: Vec<Mark>,
    oldest: u64,
}

impl<V> Log<V> {
    /// A log of the empty version 0.
    pub fn new() -> Self {
        Self {
            records: Vec::new(),
            values: Vec::new(),
            committed_values: 0,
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

    /// A value, unless it is in the present.
    #[inline]
    pub fn past_value(&self, id: ValueId) -> Option<&V> {
        self.values[id.index()].as_ref()
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    /// Whether a change's key was in the map before it, and after it.
    pub fn presence(&self, id: ChangeId) -> (bool, bool) {
        let Record {
            previous, value, ..
        } = self[id];
        (
            previous.is_some_and(|previous| self[previous].value.is_some()),
            value.is_some(),
        )
    }

    /// Whether a change is the trace of a key that one batch both added and removed. Users are
    /// never shown those.
    pub fn is_void(&self, id: ChangeId) -> bool {
        self[id].value.is_none() && self.presence(id) == (false, false)
    }

    /// Adds a change for `cell`, whose latest one is `previous`, and returns the key's new slot.
    #[inline]
    pub fn push(
        &mut self,
        cell: CellId,
        previous: Option<ChangeId>,
        value: Option<ValueId>,
    ) -> Slot {
        let latest = ChangeId::after(self.len());
        reserve(&mut self.records, 1);
        self.records.push(Record {
            cell,
            previous,
            value,
        });
        Slot {
            cell,
            latest,
            value,
        }
    }

    /// Records a change of a known key, in place of the one that the open batch has for it, if any.
    #[inline]
    pub fn record(&mut self, slot: Slot, value: Option<ValueId>) -> Slot {
        if slot.latest.made_by(self.committed()) {
            return self.push(slot.cell, Some(slot.latest), value);
        }
        self.records[slot.latest.index()].value = value;
        Slot { value, ..slot }
    }

    /// Adds a place for a value.
    #[inline]
    pub fn add_place(&mut self, value: Option<V>) -> ValueId {
        let id = ValueId(number_after(self.values.len()));
        reserve(&mut self.values, 1);
        self.values.push(value);
        id
    }

    /// Hands over a value that is about to be present, with its number.
    #[inline]
    pub fn lend(&mut self, source: Source<V>) -> (Option<ValueId>, V) {
        match source {
            Source::New(value) => (Some(self.add_place(None)), value),
            Source::Past(id) => {
                let value = self.values[id.index()].take();
                (
                    Some(id),
                    value.expect("a value that is not present is in the log"),
                )
            }
        }
    }

    /// Takes back a value that is no longer present, or drops it if no version has it.
    #[inline]
    pub fn retire(&mut self, Live { slot, value }: Live<V>) {
        if let Some(id) = slot.value.filter(|id| id.index() < self.committed_values) {
            self.values[id.index()] = Some(value);
        }
    }

    /// Records the removal of a live key, and returns its new slot.
    pub fn record_removal(&mut self, live: Live<V>) -> Slot {
        let slot = self.record(live.slot, None);
        self.retire(live);
        slot
    }

    pub fn reserve(&mut self, changes: usize, values: usize) {
        reserve(&mut self.records, changes);
        reserve(&mut self.values, values);
    }

    /// Ends a version, and returns its number.
    pub fn commit(&mut self, mark: Mark) -> u64 {
        let version = self.next_version();
        reserve(&mut self.marks, 1);
        self.marks.push(mark);
        self.committed_values = self.values.len();
        version
    }

    /// Makes the newest version the only one, under the number `version`.
    pub fn renumber(&mut self, version: u64) {
        self.marks = vec![self.committed()];
        self.oldest = version;
    }

    /// Takes back the last change of the open batch. When none is left, drops its values' places.
    pub fn pop_pending(&mut self) -> Option<Record> {
        if self.len() > self.committed().changes {
            return self.records.pop();
        }
        self.values.truncate(self.committed_values);
        None
    }

    pub fn into_parts(self) -> (Vec<Record>, Vec<Option<V>>, Vec<Mark>) {
        (self.records, self.values, self.marks)
    }

    pub fn bytes(&self) -> usize {
        self.records.capacity() * size_of::<Record>()
            + self.values.capacity() * size_of::<Option<V>>()
            + self.marks.capacity() * size_of::<Mark>()
    }
}

impl<V> Index<ChangeId> for Log<V> {
    type Output = Record;

    #[inline]
    fn index(&self, id: ChangeId) -> &Record {
        &self.records[id.index()]
    }
}
