//! The epoch that takes writes, and when it is due to be sorted or closed.
//!
//! Its first cells are in key order. A key that has arrived since they were sorted is a *stray*,
//! and has the next free cell. A stray costs a scan nothing until it is written again: its value is
//! in the index till then.

use super::closed::Closed;
use super::members::Members;
use crate::PersistentArray;
use crate::array::COLUMN;
use crate::trace::Silent;
use crate::tree::Epsilon;
use crate::versioned::ids::{CellId, Mark, ValueId};
use crate::versioned::log::{Log, Moment};

/// An epoch has at most this many keys for each entry of its smallest version…
const KEYS_AN_ENTRY: usize = 4;
/// …and this many more, so that those of a small map are worth their fixed cost.
const SPARE_KEYS: usize = 4 * COLUMN;
/// An epoch that has strays has at most this many changes for each key, which bounds a sort…
const CHANGES_A_KEY: usize = 4;
/// …and this many more.
const SPARE_CHANGES: usize = 16 * SPARE_KEYS;
/// Sorting is worth while after a write to a stray for every so many keys.
const KEYS_A_STRAY_WRITE: usize = 32;

pub(in crate::versioned) enum Due {
    Sort,
    Close,
}

#[derive(Clone)]
pub(in crate::versioned) struct Open {
    /// The mark of its first version, which is the array's version 0.
    pub start: Mark,
    /// It grows by whole columns, so it may have cells that no key has yet.
    pub array: PersistentArray<Option<ValueId>>,
    /// How many cells are in key order.
    pub sorted: usize,
    /// When they were sorted.
    sorted_at: Mark,
    stray_writes: usize,
    /// The entries of its smallest version.
    fewest: usize,
    /// The mark of the last version that had more entries than the one before, and the entries of
    /// the newest.
    grown: (Mark, usize),
}

impl Open {
    /// Of a first version whose values, in key order, are `cells`.
    pub fn new(start: Mark, cells: Vec<Option<ValueId>>) -> Self {
        Self {
            start,
            sorted: cells.len(),
            sorted_at: start,
            stray_writes: 0,
            fewest: cells.len(),
            grown: (start, cells.len()),
            array: PersistentArray::from_cells(cells, Epsilon::default()),
        }
    }

    /// Its cells must be those of `members`.
    pub fn close(self, members: Members) -> Closed {
        Closed {
            start: self.start,
            members,
            fewest: self.fewest,
            array: self.array.freeze(),
        }
    }

    /// Undoes [`close`](Self::close), if no version has been made since.
    pub fn reopen(closed: Closed, log: &Log) -> (Self, Members) {
        let now = log.committed();
        let open = Self {
            start: closed.start,
            array: PersistentArray::thaw(closed.array),
            sorted: closed.members.keys().len(),
            sorted_at: now,
            stray_writes: 0,
            fewest: closed.fewest,
            grown: (now, log.len_at(now)),
        };
        (open, closed.members)
    }

    /// The array's version at a mark of this epoch.
    #[inline]
    pub fn time(&self, mark: Mark) -> u64 {
        mark.since(self.start) as u64
    }

    #[inline]
    pub fn read(&self, cell: CellId, moment: Moment) -> Option<ValueId> {
        let (past, cell, time) = (self.array.past(), cell.index(), self.time(moment.mark));
        if cell >= self.sorted && cell >= past.len_at(time) {
            return None;
        }
        moment.existing(*past.read::<Silent>(cell, time))
    }

    /// Notes that the open batch has a new change, to a cell that some version has.
    #[inline]
    pub fn expect_write(&mut self, cell: CellId) {
        self.stray_writes += usize::from(cell.index() >= self.sorted);
        self.array.expect_write(cell.index());
    }

    /// Writes the open batch to the array, as a version of `len` entries.
    #[inline]
    pub fn commit(&mut self, log: &Log, len: usize) {
        for (time, change) in (self.time(log.committed()) + 1..).zip(log.batch()) {
            let cell = change.cell.index();
            if cell >= self.array.len() {
                let cells = (cell + 1).next_multiple_of(COLUMN);
                self.array.grow_in(time, cells, None);
            }
            self.array.set_in(time, cell, change.after);
        }
        self.fewest = self.fewest.min(len);
        self.grown = (
            if len > self.grown.1 {
                log.end()
            } else {
                self.grown.0
            },
            len,
        );
    }

    /// Whether keys seem to have stopped arriving, so that the dictionary needs no room for more.
    pub fn is_settled(&self, log: &Log) -> bool {
        log.committed().since(self.grown.0) > self.grown.1 / 8
    }

    /// What to do before the open batch commits, now that there are `keys` cells and `len` entries.
    ///
    /// Either takes time linear in the epoch's keys and changes, and is due only after a fixed
    /// share of as many changes.
    #[inline]
    pub fn due(&self, now: Mark, keys: usize, len: usize) -> Option<Due> {
        let sparse = keys > self.fewest.min(len).saturating_mul(KEYS_AN_ENTRY) + SPARE_KEYS;
        let long = now.since(self.start) > keys.saturating_mul(CHANGES_A_KEY) + SPARE_CHANGES;
        if sparse || (long && keys > self.sorted) {
            return Some(Due::Close);
        }
        let scattered = self.stray_writes > COLUMN + keys / KEYS_A_STRAY_WRITE;
        let paid_for = now.since(self.sorted_at) >= keys.max(self.sorted_at.since(self.start));
        (scattered && paid_for).then_some(Due::Sort)
    }

    /// Writes the committed changes again, to an array whose cells are those of `members`. `old` has
    /// the cell that each has had.
    ///
    /// A key that arrived with a new value has it from the start, which saves a write. Readers tell
    /// by its number that it came later.
    pub fn sort(&mut self, log: &Log, members: &Members, old: &[CellId]) {
        let mut cells = self.first_values(log, old);
        self.array = PersistentArray::default();
        let mut writes = Vec::new();
        for id in self.start.until(log.committed()) {
            let (record, value) = (log[id], log.value(id));
            let cell = members.cell(record.key).expect("a written key is a member");
            let is_first = record.previous.is_none_or(|id| id.made_by(self.start));
            if is_first && log.growth(id) > 0 && log.brings(id) {
                cells[cell.index()] = value;
            } else {
                writes.push((id, cell, value));
            }
        }
        self.array = PersistentArray::from_cells(cells, Epsilon::default());
        for (done, &(id, cell, value)) in writes.iter().enumerate() {
            if let Some((_, ahead, _)) = writes.get(done + 8) {
                self.array.expect_write(ahead.index());
            }
            self.array.set_in(self.time(id.end()), cell.index(), value);
        }
        (self.sorted, self.sorted_at, self.stray_writes) = (old.len(), log.end(), 0);
    }

    /// What `cells` held in the first version.
    fn first_values(&self, log: &Log, cells: &[CellId]) -> Vec<Option<ValueId>> {
        let (moment, mut columns) = (log.moment(self.start), self.array.past().columns(0));
        let mut values = vec![[None; COLUMN]; self.sorted.div_ceil(COLUMN)];
        for (column, values) in values.iter_mut().enumerate() {
            columns.page::<Silent>(column).copy_to::<Silent>(values);
        }
        let values = &values.as_flattened()[..self.sorted];
        let value = |cell: &CellId| moment.existing(*values.get(cell.index())?);
        cells.iter().map(value).collect()
    }
}
