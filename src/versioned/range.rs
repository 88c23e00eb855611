//! Scanning one version: the live and the dead keys merged in order, without those that the
//! version lacks.

use std::borrow::Borrow;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Bound;

use super::Snapshot;
use super::index::{CellId, Found, Live, Slot};
use super::log::ValueId;
use crate::array::Reader;
use crate::map;
use crate::trace::Silent;

/// The entries of one version in key order, from [`Snapshot::range`] or [`Snapshot::iter`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct Range<'a, K, V> {
    snapshot: Snapshot<'a, K, V>,
    live: Keys<'a, K, Live<V>>,
    /// `None` once no dead key can matter.
    dead: Option<Keys<'a, K, Slot>>,
    /// Made when the first key that has changed since is met.
    reader: Option<Reader<'a, Option<ValueId>>>,
}

/// An end of a range. The two directions share their code by taking it as a constant.
const FRONT: usize = 0;
const BACK: usize = 1;

impl<'a, K: Ord, V> Range<'a, K, V> {
    pub(super) fn new<Q>(snapshot: Snapshot<'a, K, V>, bounds: (Bound<&Q>, Bound<&Q>)) -> Self
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let index = &snapshot.map.index;
        let dead_matter = snapshot.changes_since() > 0 && !index.dead.is_empty();
        Self {
            snapshot,
            live: Keys::new(index.live.range::<Q, _>(bounds)),
            dead: dead_matter.then(|| Keys::new(index.dead.range::<Q, _>(bounds))),
            reader: None,
        }
    }

    /// For each entry of a version, in key order, its cell and its value.
    pub(super) fn ids(snapshot: Snapshot<'a, K, V>) -> impl Iterator<Item = (CellId, ValueId)> {
        let mut range = snapshot.iter();
        std::iter::from_fn(move || {
            range
                .next_id::<FRONT>()
                .map(|(_, (slot, _), id)| (slot.cell, id))
        })
    }

    #[inline]
    fn next_entry<const END: usize>(&mut self) -> Option<(&'a K, &'a V)> {
        let (key, found, id) = self.next_id::<END>()?;
        Some((key, self.snapshot.fetch(found, id)?))
    }

    #[inline]
    fn next_id<const END: usize>(&mut self) -> Option<(&'a K, Found<'a, V>, ValueId)> {
        let snapshot = self.snapshot;
        loop {
            let (key, found) = self.next_key::<END>()?;
            let value = snapshot.value_id(found.0, |cell| {
                let time = snapshot.mark.changes.into();
                let reader = self
                    .reader
                    .get_or_insert_with(|| snapshot.map.array.reader(time));
                *reader.read::<Silent>(cell)
            });
            if let Some(value) = value {
                return Some((key, found, value));
            }
        }
    }

    /// The next key that is live, or that died after the version.
    #[inline]
    fn next_key<const END: usize>(&mut self) -> Option<(&'a K, Found<'a, V>)> {
        while let Some(dead) = &mut self.dead {
            let Some((key, slot)) = dead.peek::<END>() else {
                self.dead = None;
                break;
            };
            let live = self.live.peek::<END>();
            if live.is_some_and(|(live, _)| (live < key) == (END == FRONT)) {
                break;
            }
            dead.take::<END>();
            if !slot.latest.made_by(self.snapshot.mark) {
                return Some((key, (*slot, None)));
            }
        }
        let (key, live) = self.live.take::<END>()?;
        Some((key, (live.slot, Some(&live.value))))
    }
}

impl<'a, K: Ord, V> Iterator for Range<'a, K, V> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_entry::<FRONT>()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.snapshot.len()))
    }

    fn last(mut self) -> Option<Self::Item> {
        self.next_back()
    }
}

impl<K: Ord, V> DoubleEndedIterator for Range<'_, K, V> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.next_entry::<BACK>()
    }
}

impl<K: Ord, V> FusedIterator for Range<'_, K, V> {}

impl<K, V> Clone for Range<'_, K, V> {
    fn clone(&self) -> Self {
        Self {
            snapshot: self.snapshot,
            live: self.live.clone(),
            dead: self.dead.clone(),
            reader: None,
        }
    }
}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for Range<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// A range of the index that can be peeked at from both ends.
struct Keys<'a, K, T> {
    peeked: [Option<(&'a K, &'a T)>; 2],
    between: map::Range<'a, K, T>,
}

impl<'a, K, T> Keys<'a, K, T> {
    fn new(between: map::Range<'a, K, T>) -> Self {
        Self {
            peeked: [None; 2],
            between,
        }
    }

    #[inline]
    fn take<const END: usize>(&mut self) -> Option<(&'a K, &'a T)> {
        self.peeked[END]
            .take()
            .or_else(|| {
                if END == FRONT {
                    self.between.next()
                } else {
                    self.between.next_back()
                }
            })
            .or_else(|| self.peeked[1 - END].take())
    }

    #[inline]
    fn peek<const END: usize>(&mut self) -> Option<(&'a K, &'a T)> {
        self.peeked[END] = self.take::<END>();
        self.peeked[END]
    }
}

impl<K, T> Clone for Keys<'_, K, T> {
    fn clone(&self) -> Self {
        Self {
            peeked: self.peeked,
            between: self.between.clone(),
        }
    }
}
