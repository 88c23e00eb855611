//! An epoch that has ended. All its keys have cells in key order.

use super::members::Members;
use crate::array::Frozen;
use crate::versioned::ids::{KeyId, Mark, ValueId};
use crate::versioned::log::Moment;

#[derive(Clone)]
pub(in crate::versioned) struct Closed {
    /// The mark of its first version, which is the array's version 0.
    pub start: Mark,
    pub members: Members,
    /// The entries of its smallest version.
    pub fewest: usize,
    pub array: Frozen<Option<ValueId>>,
}

impl Closed {
    /// The array's version at a mark of this epoch.
    #[inline]
    pub fn time(&self, mark: Mark) -> u64 {
        mark.since(self.start) as u64
    }

    #[inline]
    pub fn read(&self, key: KeyId, moment: Moment) -> Option<ValueId> {
        let (cell, time) = (self.members.cell(key)?, self.time(moment.mark));
        moment.existing(*self.array.read(cell.index(), time))
    }
}
