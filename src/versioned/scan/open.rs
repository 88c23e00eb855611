//! Scanning a version of the open epoch: the live and the recent keys merged in order, without those
//! that the version lacks.

use std::borrow::Borrow;
use std::ops::Bound;

use super::column::Column;
use super::keys::Keys;
use super::step::{AHEAD, Entry, FRONT, PATIENCE};
use crate::array::{COLUMN, Columns, PageAt};
use crate::trace::{Probe, Silent};
use crate::versioned::epoch::Open;
use crate::versioned::ids::ValueId;
use crate::versioned::index::{Live, Slot};
use crate::versioned::log::Moment;
use crate::versioned::map::VersionedMap;
use crate::versioned::values::Values;

pub(in crate::versioned) struct OpenScan<'a, K, V> {
    /// `None` once the keys have been narrowed to the version's.
    map: Option<&'a VersionedMap<K, V>>,
    live: Keys<'a, K, Live<V>>,
    /// `None` once there are no more.
    recent: Option<Keys<'a, K, Slot>>,
    cells: Cells<'a, V>,
}

impl<'a, K: Ord, V> OpenScan<'a, K, V> {
    #[inline]
    pub fn new<Q>(
        epoch: &'a Open,
        map: &'a VersionedMap<K, V>,
        moment: Moment,
        bounds: (Bound<&Q>, Bound<&Q>),
    ) -> Self
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let VersionedMap { index, values, .. } = map;
        let recent = || Keys::new(index.recent.range::<Q, _>(bounds));
        Self {
            map: Some(map),
            live: Keys::new(index.live.range::<Q, _>(bounds)),
            recent: (!index.recent.is_empty()).then(recent),
            cells: Cells {
                epoch,
                values,
                wants_values: true,
                moment,
                finger: epoch.array.past().columns(epoch.time(moment.mark)),
                ends: [Column::NONE; 2],
                len: None,
                stray: None,
            },
        }
    }

    #[inline(always)]
    pub fn next<P: Probe, const END: usize>(&mut self) -> Option<Entry<'a, K, V>> {
        let mut passed = 0;
        loop {
            if self.recent.is_some()
                && let Some((key, id)) = self.next_recent::<P, END>()
            {
                return Some((key, id, self.cells.values.get(id)?));
            }
            let (key, live) = self.live.take::<P, END>()?;
            if let Some((id, value)) = self.cells.value::<P, END>(live) {
                return Some((key, id, value));
            }
            self.pass(&mut passed);
        }
    }

    /// A long scan of live keys alone is left to the dictionary, which walks a bucket at a time.
    #[inline]
    pub fn fold<A>(mut self, mut all: A, mut fold: impl FnMut(A, Entry<'a, K, V>) -> A) -> A {
        let mut taken = 0;
        while taken < PATIENCE || self.recent.is_some() {
            let Some(entry) = self.next::<Silent, FRONT>() else {
                return all;
            };
            (all, taken) = (fold(all, entry), taken + 1);
        }
        self.narrow();
        let cells = &mut self.cells;
        self.live.fold(
            all,
            #[inline(always)]
            |all, (key, live)| match cells.value::<Silent, FRONT>(live) {
                Some((id, value)) => fold(all, (key, id, value)),
                None => all,
            },
        )
    }

    /// The next entry, if its key is a recent one that comes before the next live one.
    fn next_recent<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, ValueId)> {
        let (moment, mut passed) = (self.cells.moment, 0);
        while let Some(keys) = &mut self.recent
            && let Some((key, &slot)) = keys.peek::<P, END>()
        {
            let live = self.live.peek::<P, END>();
            if live.is_some_and(|(live, _)| (live < key) == (END == FRONT)) {
                return None;
            }
            keys.take::<P, END>();
            let id = match self.cells.at_hand::<END>(slot) {
                Some(id) => id,
                None if slot.trail.latest.made_by(moment.mark) => None,
                None => self.cells.fetch::<P, END>(slot),
            };
            if let Some(id) = moment.existing(id) {
                return Some((key, id));
            }
            self.pass(&mut passed);
        }
        self.recent = None;
        None
    }

    /// Counts a key that the version lacks.
    #[inline(always)]
    fn pass(&mut self, passed: &mut usize) {
        *passed += 1;
        if *passed == PATIENCE {
            self.narrow();
        }
    }

    #[cold]
    fn narrow(&mut self) {
        if let Some(map) = self.map.take() {
            let limits = map.keys_around(self.cells.moment.mark);
            self.live.narrow(&map.index.live, limits);
            if let Some(recent) = &mut self.recent {
                recent.narrow(&map.index.recent, limits);
            }
        }
    }

    #[cfg(test)]
    pub fn keys_ahead(&self) -> usize {
        self.live.len() + self.recent.as_ref().map_or(0, Keys::len)
    }

    /// Passes over up to `count` entries, and returns how many there were.
    pub fn skip<const END: usize>(&mut self, count: usize) -> usize {
        self.cells.wants_values = false;
        let skipped = (0..count).map_while(|_| self.next::<Silent, END>()).count();
        self.cells.wants_values = true;
        skipped
    }
}

impl<K, V> Clone for OpenScan<'_, K, V> {
    fn clone(&self) -> Self {
        Self {
            map: self.map,
            live: self.live.clone(),
            recent: self.recent.clone(),
            cells: Cells {
                finger: self.cells.finger.clone(),
                ends: self.cells.ends.clone(),
                ..self.cells
            },
        }
    }
}

/// Reads the array for a scan. Strays are read apart, so that they do not pull the finger away.
struct Cells<'a, V> {
    epoch: &'a Open,
    values: &'a Values<V>,
    wants_values: bool,
    moment: Moment,
    finger: Columns<'a, Option<ValueId>>,
    ends: [Column; 2],
    /// The length of the version's array, once a stray has asked.
    len: Option<usize>,
    /// The column of the last stray, and its page.
    stray: Option<(usize, PageAt<'a, Option<ValueId>>)>,
}

impl<'a, V> Cells<'a, V> {
    /// The value that a live key had.
    #[inline(always)]
    fn value<P: Probe, const END: usize>(&mut self, live: &'a Live<V>) -> Option<(ValueId, &'a V)> {
        // Whether a key has changed is hard to predict, so a column at hand is asked first.
        let id = match self.at_hand::<END>(live.slot) {
            Some(id) => id,
            None if live.slot.trail.latest.made_by(self.moment.mark) => {
                return Some((live.id, &live.value));
            }
            None => self.fetch::<P, END>(live.slot),
        };
        let id = self.moment.existing(id)?;
        Some((id, self.values.get_or(id, &live.value)))
    }

    /// What a key's cell holds, if it is in the column of this end.
    #[inline(always)]
    fn at_hand<const END: usize>(&self, slot: Slot) -> Option<Option<ValueId>> {
        let (column, cell) = (&self.ends[END], slot.cell.index());
        (cell / COLUMN == column.number).then(|| {
            self.fetch_value::<END>(cell % COLUMN, AHEAD);
            column.values[cell % COLUMN]
        })
    }

    /// Starts fetching the value so many steps from a place in the column of this end.
    #[inline(always)]
    fn fetch_value<const END: usize>(&self, place: usize, steps: usize) {
        let place = match END {
            FRONT => (place + steps).min(COLUMN - 1),
            _ => place.saturating_sub(steps),
        };
        if self.wants_values
            && let Some(id) = self.ends[END].values[place]
        {
            self.values.prefetch(id);
        }
    }

    fn fetch<P: Probe, const END: usize>(&mut self, slot: Slot) -> Option<ValueId> {
        let cell = slot.cell.index();
        let (column, place) = (cell / COLUMN, cell % COLUMN);
        if cell < self.epoch.sorted {
            // The last page may not know the cells of strays that came later.
            self.ends[END].values = [None; COLUMN];
            self.ends[END].number = column;
            self.finger
                .page::<P>(column)
                .copy_to::<P>(&mut self.ends[END].values);
            (0..=AHEAD).for_each(|steps| self.fetch_value::<END>(place, steps));
            return self.ends[END].values[place];
        }
        let (past, time) = (self.epoch.array.past(), self.finger.version());
        if cell >= *self.len.get_or_insert_with(|| past.len_at(time)) {
            return None;
        }
        let page = match self.stray {
            Some((last, page)) if last == column => page,
            _ => self.stray.insert((column, past.page::<P>(column, time))).1,
        };
        *page.read::<P>(place)
    }
}
