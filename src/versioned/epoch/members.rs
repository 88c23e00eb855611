//! The keys of an epoch in key order, which is the order of their cells.
//!
//! It holds only their numbers, so no key is cloned. A hash table of cells finds a number without
//! comparing keys, each of which would be a cache miss.

use crate::versioned::ids::{CellId, KeyId};

const EMPTY: u32 = u32::MAX;

#[derive(Clone)]
pub(in crate::versioned) struct Members {
    keys: Box<[KeyId]>,
    /// Three quarters full, and probed linearly. An item is a cell, with bits of its key's hash in
    /// those that the cell leaves spare.
    table: Box<[u32]>,
    /// The bits of an item that hold the cell. No cell has them all set.
    cell_bits: u32,
}

impl Members {
    pub fn new(keys: Box<[KeyId]>) -> Self {
        let mut members = Self {
            table: vec![EMPTY; keys.len() + keys.len() / 3 + 1].into(),
            cell_bits: (keys.len() as u32 + 1).next_power_of_two() - 1,

            keys,
        };
        for (cell, &key) in (0..).zip(&members.keys) {
            let (mut place, tag) = members.hash(key);
            while members.table[place] != EMPTY {
                place = members.after(place);
            }
            members.table[place] = tag | cell;
        }
        members
    }

    /// Where to look first, and the spare bits. Multiples of the golden ratio spread a run of
    /// numbers evenly, and most members came in runs.
    #[inline]
    fn hash(&self, key: KeyId) -> (usize, u32) {
        let hash = (key.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let place = ((hash >> 32) * self.table.len() as u64) >> 32;
        (place as usize, hash as u32 & !self.cell_bits)
    }

    #[inline]
    fn after(&self, place: usize) -> usize {
        if place + 1 < self.table.len() {
            place + 1
        } else {
            0
        }
    }

    #[inline]
    pub fn keys(&self) -> &[KeyId] {
        &self.keys
    }

    #[inline]
    pub fn cell(&self, key: KeyId) -> Option<CellId> {
        let (mut place, tag) = self.hash(key);
        while self.table[place] != EMPTY {
            // Any other tag leaves a number that is too large to be a cell.
            let cell = (self.table[place] ^ tag) as usize;
            if self.keys.get(cell) == Some(&key) {
                return Some(CellId::after(cell));
            }
            place = self.after(place);
        }
        None
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.keys) + size_of_val(&*self.table)
    }
}
