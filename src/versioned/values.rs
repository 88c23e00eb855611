//! The values of all versions, in the order they came, without gaps.
//!
//! A committed value never moves. One that the open batch has brought is dropped if the batch
//! displaces it, and the last value takes its place.

use std::ops::Index;

use super::ids::{ChangeId, ValueId};
use super::log::KEPT_ROOM;
use crate::array::reserve;

/// Where a write gets its value.
pub(super) enum Source<V> {
    New(V),
    /// From a version.
    Past(ValueId),
}

#[derive(Clone)]
pub(super) struct Values<V> {
    all: Vec<V>,
    /// For each value of the open batch, the change that brought it.
    owners: Vec<ChangeId>,
    /// Values of the open batch that the write under way has displaced.
    orphans: Vec<ValueId>,
}

impl<V> Values<V> {
    pub fn new() -> Self {
        Self {
            all: Vec::new(),
            owners: Vec::new(),
            orphans: Vec::new(),
        }
    }

    #[inline]
    pub fn as_slice(&self) -> &[V] {
        &self.all
    }

    pub fn into_vec(self) -> Vec<V> {
        self.all
    }

    #[inline]
    fn committed(&self) -> usize {
        self.all.len() - self.owners.len()
    }

    /// Puts `new` in the place of `old`, which the key of `change` has had, and returns its number.
    #[inline]
    pub fn replace(&mut self, change: ChangeId, old: Option<ValueId>, new: Source<V>) -> ValueId {
        match (new, old.filter(|id| id.index() >= self.committed())) {
            (Source::New(value), Some(id)) => {
                self.all[id.index()] = value;
                id
            }
            (Source::New(value), None) => {
                let id = ValueId::after(self.all.len());
                reserve(&mut self.all, 1);
                self.all.push(value);
                self.owners.push(change);
                id
            }
            (Source::Past(id), unneeded) => {
                self.orphans.extend(unneeded);
                id
            }
        }
    }

    /// Notes that a value's key no longer has it.
    #[inline]
    pub fn release(&mut self, id: ValueId) {
        if id.index() >= self.committed() {
            self.orphans.push(id);
        }
    }

    #[inline]
    pub fn has_orphans(&self) -> bool {
        !self.orphans.is_empty()
    }

    /// Drops the displaced values. `moved` is told of each change whose value gets a new number.
    pub fn drop_orphans(&mut self, mut moved: impl FnMut(ChangeId, ValueId)) {
        // From the highest down, so that no orphan takes another's place.
        let mut orphans = std::mem::take(&mut self.orphans);
        orphans.sort_unstable();
        for id in orphans.into_iter().rev() {
            let place = id.index() - self.committed();
            self.owners.swap_remove(place);
            let _dropped_last = self.all.swap_remove(id.index());
            if let Some(&owner) = self.owners.get(place) {
                moved(owner, id);
            }
        }
    }

    pub fn reserve(&mut self, values: usize) {
        reserve(&mut self.all, values);
        self.owners.reserve(values);
    }

    #[inline]
    pub fn commit(&mut self) {
        self.owners.clear();
        self.owners.shrink_to(KEPT_ROOM);
    }

    pub fn rollback(&mut self) {
        let committed = self.committed();
        self.commit();
        self.all.truncate(committed);
    }

    pub fn bytes(&self) -> usize {
        self.all.capacity() * size_of::<V>() + self.owners.capacity() * size_of::<ChangeId>()
    }
}

impl<V> Index<ValueId> for Values<V> {
    type Output = V;

    #[inline]
    fn index(&self, id: ValueId) -> &V {
        &self.all[id.index()]
    }
}
