//! The changes in the order they were made.
//!
//! A key has at most one change in a version. The changes after the committed ones are the open
//! batch's: only they are ever rewritten or taken back.
//!
//! Values are numbered as they come, so a committed change seldom stores its value's number: it is
//! the count of earlier changes that brought one.

use std::ops::Index;

use super::flags::Flags;
use super::ids::{CellId, ChangeId, KeyId, Mark, ValueId};
use crate::array::reserve;

/// The change brought a new value.
const BRINGS: usize = 0;
/// Its value's number does not follow from counting, and is in `Log::named`.
const NAMES: usize = 1;
/// The key was absent before it, and present after.
const ADDS: usize = 2;
/// The key was present before it, and absent after.
const REMOVES: usize = 3;

/// The room that lists of a batch keep from one batch to the next.
pub(super) const KEPT_ROOM: usize = 64;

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
}

/// What it takes to read the version that ends at a mark.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub mark: Mark,
    /// How many values there were.
    pub values: u32,
    /// Whether any key may have been given an old value again since.
    pub reverted: bool,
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
    records: Vec<Record>,
    /// An item for each committed change.
    effects: Flags<4>,
    named: Vec<ValueId>,
    /// How many values the committed changes brought.
    brought: u32,
    pending: Vec<Pending>,
    /// No later change gives a key an old value.
    last_revert: Mark,
}

impl Log {
    pub fn new() -> Self {
        Self {
            records: Vec::new(),
            effects: Flags::new(),
            named: Vec::new(),
            brought: 0,
            pending: Vec::new(),
            last_revert: Mark(0),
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
            reverted: self.last_revert > mark,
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
            Some(self.named[effects.count(NAMES, item) as usize])
        } else {
            let counted = || ValueId::after(effects.count(BRINGS, item) as usize);
            effects.is_set(BRINGS, item).then(counted)
        }
    }

    /// Whether a committed change brought a new value.
    #[inline]
    pub fn brings(&self, id: ChangeId) -> bool {
        self.effects.is_set(BRINGS, id.index())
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

    /// Whether a change is the open batch's. Outside a batch this does not wait for `id` to load.
    #[inline]
    pub fn is_pending(&self, id: ChangeId) -> bool {
        !self.pending.is_empty() && !id.made_by(self.committed())
    }

    /// Adds a change to the open batch, which so far leaves its key with `value`.
    #[inline]
    pub fn push(&mut self, record: Record, cell: CellId, value: Option<ValueId>) -> ChangeId {
        let id = ChangeId::after(self.records.len());
        reserve(&mut self.records, 1);
        self.records.push(record);
        self.pending.push(Pending {
            cell,
            before: value,
            after: value,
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

    /// Notes that a change of the open batch has given its key an old value.
    pub fn note_revert(&mut self) {
        self.last_revert = self.end();
    }

    pub fn reserve(&mut self, changes: usize) {
        reserve(&mut self.records, changes);
        self.pending.reserve(changes);
    }

    /// Makes the open batch's changes final.
    #[inline]
    pub fn commit(&mut self) {
        let old_values = self.brought;
        for &Pending { before, after, .. } in &self.pending {
            let brings = after.is_some() && !ValueId::is_among(after, old_values);
            let named = after.filter(|id| !brings || id.index() != self.brought as usize);
            if let Some(id) = named {
                reserve(&mut self.named, 1);
                self.named.push(id);
            }
            let mut flags = [false; 4];
            flags[BRINGS] = brings;
            flags[NAMES] = named.is_some();
            flags[ADDS] = before.is_none() && after.is_some();
            flags[REMOVES] = before.is_some() && after.is_none();
            self.effects.push(flags);
            self.brought += u32::from(brings);
        }
        self.pending.clear();
        self.pending.shrink_to(KEPT_ROOM);
    }

    /// Takes back the last change of the open batch.
    pub fn pop_pending(&mut self) -> Option<(Record, Pending)> {
        let pending = self.pending.pop()?;
        let record = self.records.pop()?;
        self.last_revert = self.last_revert.min(self.end());
        Some((record, pending))
    }

    pub fn bytes(&self) -> usize {
        self.records.capacity() * size_of::<Record>()
            + self.effects.bytes()
            + self.named.capacity() * size_of::<ValueId>()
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
