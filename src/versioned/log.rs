//! The changes in the order they were made.
//!
//! A key has at most one change in a version. The changes after the committed ones are the open
//! batch's: only they are ever rewritten or taken back.
//!
//! Values are numbered as they come, so a committed change seldom stores its value's number: it is
//! the count of earlier changes that took one.

use std::ops::Index;

use super::flags::Flags;
use super::ids::{CellId, ChangeId, KeyId, Mark, ValueId};
use crate::array::Chunked;

/// The change took a number for a new value.
const BRINGS: usize = 0;
/// Its value does not follow from that, and is in `Log::named`.
const NAMES: usize = 1;
/// The key was absent before it, and present after.
const ADDS: usize = 2;
/// The key was present before it, and absent after.
const REMOVES: usize = 3;
/// It is its key's first change.
const FIRST: usize = 4;

/// For how many pending changes room is kept from one batch to the next.
const KEPT_ROOM: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Record {
    pub key: KeyId,
    pub previous: Option<ChangeId>,
}

/// More about a change of the open batch.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub cell: CellId,
    /// The key's value in the newest version.
    pub before: Option<ValueId>,
    pub after: Option<ValueId>,
    /// The number that the change has taken for a new value, even if it has dropped that value.
    pub taken: Option<ValueId>,
}

/// What it takes to read the version that ends at a mark.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub mark: Mark,
    /// How many values there were.
    pub values: u32,
    /// How many keys there had been.
    pub keys: u32,
}

impl Moment {
    /// A value, unless it came later.
    #[inline]
    pub fn existing(self, value: Option<ValueId>) -> Option<ValueId> {
        value.filter(|_| ValueId::is_among(value, self.values))
    }
}

#[derive(Clone)]
pub(super) struct Log {
    records: Chunked<Record>,
    /// An item for each committed change.
    effects: Flags<5>,
    named: Chunked<Option<ValueId>>,
    /// How many numbers the committed changes took.
    brought: u32,
    pending: Vec<Pending>,
}

impl Log {
    pub fn new() -> Self {
        Self {
            records: Chunked::new(),
            effects: Flags::new(),
            named: Chunked::new(),
            brought: 0,
            pending: Vec::new(),
        }
    }

    /// The mark after all changes, with the open batch's.
    #[inline]
    pub fn end(&self) -> Mark {
        Mark(self.records.len() as u32)
    }

    /// The newest version's mark.
    #[inline]
    pub fn committed(&self) -> Mark {
        Mark(self.effects.len() as u32)
    }

    /// Of a version's mark.
    #[inline]
    pub fn moment(&self, mark: Mark) -> Moment {
        Moment {
            mark,
            values: self.effects.count(BRINGS, mark.index()),
            keys: self.effects.count(FIRST, mark.index()),
        }
    }

    /// The number of entries at a version's mark.
    #[inline]
    pub fn len_at(&self, mark: Mark) -> usize {
        let count = |flag| self.effects.count(flag, mark.index());
        (count(ADDS) - count(REMOVES)) as usize
    }

    #[inline]
    fn as_pending(&self, id: ChangeId) -> Option<&Pending> {
        Some(&self.pending[id.index().checked_sub(self.effects.len())?])
    }

    /// The value that a change gave its key.
    #[inline]
    pub fn value(&self, id: ChangeId) -> Option<ValueId> {
        let (effects, item) = (&self.effects, id.index());
        if let Some(pending) = self.as_pending(id) {
            pending.after
        } else if effects.is_set(NAMES, item) {
            self.named[effects.count(NAMES, item) as usize]
        } else {
            let counted = || ValueId::after(effects.count(BRINGS, item) as usize);
            effects.is_set(BRINGS, item).then(counted)
        }
    }

    /// Whether a committed change is known to have brought a new value.
    #[inline]
    pub fn brings(&self, id: ChangeId) -> bool {
        self.effects.is_set(BRINGS, id.index()) && !self.effects.is_set(NAMES, id.index())
    }

    /// By how much a change altered the number of entries.
    #[inline]
    pub fn growth(&self, id: ChangeId) -> isize {
        let flag = |flag| self.effects.is_set(flag, id.index());
        let (up, down) = match self.as_pending(id) {
            Some(change) => (change.after.is_some(), change.before.is_some()),
            None => (flag(ADDS), flag(REMOVES)),
        };
        isize::from(up) - isize::from(down)
    }

    /// Whether a change is the trace of a key that one batch both added and removed. Users are
    /// never shown those.
    pub fn is_void(&self, id: ChangeId) -> bool {
        self.growth(id) == 0 && self.value(id).is_none()
    }

    /// Whether a change is the open batch's.
    #[inline]
    pub fn is_pending(&self, id: ChangeId) -> bool {
        !id.made_by(self.committed())
    }

    /// Adds a change to the open batch, which so far leaves its key with `value`.
    #[inline]
    pub fn push(&mut self, record: Record, cell: CellId, value: Option<ValueId>) -> ChangeId {
        let id = ChangeId::after(self.records.len());

        self.records.push(record);
        self.pending.push(Pending {
            cell,
            before: value,
            after: value,
            taken: None,
        });
        id
    }

    /// The changes of the open batch.
    #[inline]
    pub fn batch(&self) -> &[Pending] {
        &self.pending
    }

    pub fn batch_mut(&mut self) -> &mut [Pending] {
        &mut self.pending
    }

    #[inline]
    pub fn pending_mut(&mut self, id: ChangeId) -> &mut Pending {
        &mut self.pending[id.index() - self.effects.len()]
    }

    /// Makes the open batch's changes final.
    #[inline]
    pub fn commit(&mut self) {
        for change in &self.pending {
            let Pending {
                before,
                after,
                taken,
                ..
            } = *change;
            let counted = taken.map(|_| ValueId::after(self.brought as usize));
            if after != counted {
                self.named.push(after);
            }
            let mut flags = [false; 5];
            flags[BRINGS] = taken.is_some();
            flags[NAMES] = after != counted;
            flags[ADDS] = before.is_none() && after.is_some();
            flags[REMOVES] = before.is_some() && after.is_none();
            flags[FIRST] = self.records[self.effects.len()].previous.is_none();
            self.effects.push(flags);
            self.brought += u32::from(taken.is_some());
        }
        self.pending.clear();
        self.pending.shrink_to(KEPT_ROOM);
    }

    /// Takes back the last change of the open batch.
    pub fn pop_pending(&mut self) -> Option<(Record, Pending)> {
        let pending = self.pending.pop()?;
        let last = self.records.len() - 1;
        let record = self.records[last];
        self.records.truncate(last);
        Some((record, pending))
    }

    pub fn bytes(&self) -> usize {
        self.records.bytes()
            + self.effects.bytes()
            + self.named.bytes()
            + self.pending.capacity() * size_of::<Pending>()
    }
}

impl Index<ChangeId> for Log {
    type Output = Record;

    #[inline]
    fn index(&self, id: ChangeId) -> &Record {
        &self.records[id.index()]
    }
}
