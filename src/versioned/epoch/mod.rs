//! Epochs: runs of versions that share a persistent array, with a cell for each key that any of them
//! has.
//!
//! The cells are in key order, so a scan reads the array in order. An epoch ends before most of its
//! keys are missing from any of its versions, so a scan passes few that it does not want.

mod closed;
mod members;
mod open;

pub(super) use self::closed::Closed;
pub(super) use self::members::Members;
pub(super) use self::open::{Due, Open};
use super::ids::{Mark, ValueId};
use super::log::Log;
use crate::{PersistentArray, array};

#[derive(Clone, Copy)]
pub(super) enum Epoch<'a> {
    Open(&'a Open),
    Closed(&'a Closed),
}

#[derive(Clone)]
pub(super) struct Epochs {
    closed: Vec<Closed>,
    /// The start of each closed one, side by side for searching.
    starts: Vec<Mark>,
    /// `None` from when one closes until the next commit, whose version is the next one's first.
    pub open: Option<Box<Open>>,
}

impl Epochs {
    pub fn new() -> Self {
        Self {
            closed: Vec::new(),
            starts: Vec::new(),
            open: None,
        }
    }

    pub fn closed(&self) -> &[Closed] {
        &self.closed
    }

    /// The epoch of a version. An empty one before the first commit has none.
    #[inline]
    pub fn at(&self, mark: Mark) -> Option<Epoch<'_>> {
        match &self.open {
            Some(open) if open.start <= mark => Some(Epoch::Open(open)),
            _ => {
                let started = self.starts.partition_point(|&start| start <= mark);
                Some(Epoch::Closed(&self.closed[started.checked_sub(1)?]))
            }
        }
    }

    /// Closes the open epoch, whose cells are those of `members`.
    pub fn close(&mut self, members: Members) {
        if let Some(open) = self.open.take() {
            self.starts.push(open.start);
            array::reserve(&mut self.closed, 1);
            self.closed.push(open.close(members));
        }
    }

    /// If none is open, opens the last one again, provided that it has at most `keys` keys. Returns
    /// them.
    pub fn reopen(&mut self, keys: usize, log: &Log) -> Option<Members> {
        let fits = |last: &mut Closed| self.open.is_none() && last.members.keys().len() <= keys;
        let (open, members) = Open::reopen(self.closed.pop_if(fits)?, log);
        self.starts.pop();
        self.open = Some(Box::new(open));
        Some(members)
    }

    /// Of all the arrays together.
    pub fn array_stats(&self) -> array::Stats {
        let mut stats = match &self.open {
            Some(open) => open.array.stats(),
            None => PersistentArray::<Option<ValueId>>::default().stats(),
        };
        for closed in &self.closed {
            closed.array.count_into(&mut stats);
        }
        stats
    }

    /// All but the arrays' bytes.
    pub fn other_bytes(&self) -> usize {
        let members = self.closed.iter().map(|closed| closed.members.bytes());
        members.sum::<usize>()
            + self.closed.capacity() * size_of::<Closed>()
            + self.starts.capacity() * size_of::<Mark>()
            + self.open.as_deref().map_or(0, size_of_val)
    }
}
