//! The values of the past.
//!
//! Every value has a numbered place here. The place is empty while its key holds the value in the
//! present, and for good if the batch that brought the value also displaced it.

use super::ids::ValueId;
use crate::array::Places;

/// Where a write gets its value.
pub(super) enum Source<V> {
    New(V),
    /// From a version.
    Past(ValueId),
}

#[derive(Clone)]
pub(super) struct Values<V> {
    places: Places<V>,
    /// How many places came before the open batch.
    committed: usize,
}

impl<V> Values<V> {
    pub fn new() -> Self {
        Self {
            places: Places::new(),
            committed: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// A value, unless it is in the present.
    #[inline]
    pub fn get(&self, id: ValueId) -> Option<&V> {
        self.places.get(id.index())
    }

    /// A value, given that of its key in the present.
    #[inline]
    pub fn get_or<'a>(&'a self, id: ValueId, present: &'a V) -> &'a V {
        self.places.get_or(id.index(), present)
    }

    #[inline]
    pub fn prefetch(&self, id: ValueId) {
        self.places.prefetch(id.index());
    }

    /// Adds the place of a value that is about to be present.
    #[inline]
    pub fn add_place(&mut self) -> ValueId {
        let id = ValueId::after(self.len());
        self.places.push();
        id
    }

    pub fn take(&mut self, id: ValueId) -> Option<V> {
        self.places.take(id.index())
    }

    /// Takes back a value that is no longer present, or drops it if no version has it.
    #[inline]
    pub fn retire(&mut self, id: ValueId, value: V) {
        if id.index() < self.committed {
            self.places.put(id.index(), value);
        }
    }

    #[inline]
    pub fn commit(&mut self) {
        self.committed = self.len();
    }

    pub fn rollback(&mut self) {
        self.places.truncate(self.committed);
    }

    pub fn bytes(&self) -> usize {
        self.places.bytes()
    }
}
