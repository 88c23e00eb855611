//! Scanning a version of the open epoch: the live and the recent keys merged in order, without those
//! that the version lacks.

use std::borrow::Borrow;
use std::ops::Bound;

use super::column::{Column, FRONT, Finger};
use crate::array::{COLUMN, PageAt};
use crate::map;
use crate::trace::Probe;
use crate::versioned::epoch::Open;
use crate::versioned::ids::{CellId, ValueId};
use crate::versioned::index::{Index, Live, Recent};
use crate::versioned::log::Moment;

pub(in crate::versioned) struct OpenScan<'a, K> {
    index: &'a Index<K>,
    live: Keys<'a, K, Live>,
    /// `None` once there are no more.
    recent: Option<Keys<'a, K, Recent>>,
    cells: Cells<'a>,
}

impl<'a, K: Ord> OpenScan<'a, K> {
    #[inline]
    pub fn new<Q>(
        epoch: &'a Open,
        index: &'a Index<K>,
        moment: Moment,
        bounds: (Bound<&Q>, Bound<&Q>),
    ) -> Self
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let recent = || Keys::new(index.recent.range::<Q, _>(bounds));
        Self {
            index,
            live: Keys::new(index.live.range::<Q, _>(bounds)),
            recent: (!index.recent.is_empty()).then(recent),
            cells: Cells::new(epoch, moment),
        }
    }

    #[inline]
    pub fn next<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, ValueId)> {
        loop {
            if self.recent.is_some()
                && let Some(entry) = self.next_recent::<P, END>()
            {
                return Some(entry);
            }
            let (key, live) = self.live.take::<P, END>()?;
            let (moment, cells) = (self.cells.moment, &mut self.cells);
            // Whether a key has changed is hard to predict, so a column at hand is asked first.
            let value = match cells.at_hand::<END>(live.cell) {
                Some(value) => value,
                None if self.index.is_unchanged(live, moment) => Some(live.value),
                None => cells.fetch::<P, END>(live.cell),
            };
            if let Some(value) = moment.existing(value) {
                return Some((key, value));
            }
        }
    }

    /// The next entry, if its key is a recent one that comes before the next live one.
    fn next_recent<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, ValueId)> {
        let (moment, cells) = (self.cells.moment, &mut self.cells);
        let keys = self.recent.as_mut()?;
        while let Some((key, recent)) = keys.peek::<P, END>() {
            let live = self.live.peek::<P, END>();
            if live.is_some_and(|(live, _)| (live < key) == (END == FRONT)) {
                return None;
            }
            keys.take::<P, END>();
            let value = match cells.at_hand::<END>(recent.cell) {
                Some(value) => value,
                None if recent.latest.made_by(moment.mark) => None,
                None => cells.fetch::<P, END>(recent.cell),
            };
            if let Some(value) = moment.existing(value) {
                return Some((key, value));
            }
        }
        self.recent = None;
        None
    }
}

impl<K> Clone for OpenScan<'_, K> {
    fn clone(&self) -> Self {
        Self {
            index: self.index,
            live: self.live.clone(),
            recent: self.recent.clone(),
            cells: self.cells.clone(),
        }
    }
}

/// Reads the array for a scan. Strays are read apart, so that they do not pull the finger away.
#[derive(Clone)]
struct Cells<'a> {
    epoch: &'a Open,
    moment: Moment,
    finger: Finger<'a>,
    ends: [Column; 2],
    /// The length of the version's array, once a stray has asked.
    len: Option<usize>,
    /// The column of the last stray, and its page.
    stray: Option<(usize, PageAt<'a, Option<ValueId>>)>,
}

impl<'a> Cells<'a> {
    #[inline]
    fn new(epoch: &'a Open, moment: Moment) -> Self {
        Self {
            epoch,
            moment,
            finger: epoch.array.past().columns(epoch.time(moment.mark)),
            ends: [Column::NONE; 2],
            len: None,
            stray: None,
        }
    }

    /// What a cell holds, if it is in the column of this end.
    #[inline]
    fn at_hand<const END: usize>(&self, cell: CellId) -> Option<Option<ValueId>> {
        let (column, cell) = (&self.ends[END], cell.index());
        (cell / COLUMN == column.number).then(|| column.values[cell % COLUMN])
    }

    fn fetch<P: Probe, const END: usize>(&mut self, cell: CellId) -> Option<ValueId> {
        let (column, slot) = (cell.index() / COLUMN, cell.index() % COLUMN);
        if cell.index() < self.epoch.sorted {
            // The last page may not know the cells of strays that the open batch has brought.
            self.ends[END].values = [None; COLUMN];
            self.ends[END].load::<P>(&mut self.finger, column);
            return self.ends[END].values[slot];
        }
        let (past, time) = (self.epoch.array.past(), self.finger.version());
        if cell.index() >= *self.len.get_or_insert_with(|| past.len_at(time)) {
            return None;
        }
        let page = match self.stray {
            Some((last, page)) if last == column => page,
            _ => self.stray.insert((column, past.page::<P>(column, time))).1,
        };
        *page.read::<P>(slot)
    }
}

/// A range of a dictionary that can be peeked at from both ends.
struct Keys<'a, K, T> {
    peeked: [Option<(&'a K, T)>; 2],
    between: map::Range<'a, K, T>,
}

impl<'a, K, T: Copy> Keys<'a, K, T> {
    #[inline]
    fn new(between: map::Range<'a, K, T>) -> Self {
        Self {
            peeked: [None; 2],
            between,
        }
    }

    #[inline]
    fn take<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, T)> {
        if self.peeked[END].is_some() {
            return self.peeked[END].take();
        }
        let next = match END {
            FRONT => self.between.next(),
            _ => self.between.next_back(),
        };
        let Some((key, item)) = next else {
            return self.peeked[1 - END].take();
        };
        P::touch(key);
        P::touch(item);
        Some((key, *item))
    }

    #[inline]
    fn peek<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, T)> {
        if self.peeked[END].is_none() {
            self.peeked[END] = self.take::<P, END>();
        }
        self.peeked[END]
    }
}

impl<K, T: Copy> Clone for Keys<'_, K, T> {
    fn clone(&self) -> Self {
        Self {
            peeked: self.peeked,
            between: self.between.clone(),
        }
    }
}
