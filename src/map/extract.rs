//! Removing many entries: those that a test picks, or a whole range.

use std::borrow::Borrow;
use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::ops::{Range, RangeBounds};

use super::CoBTreeMap;
use super::raw::{ByRank, RawMap};

/// A walk over a range that removes the entries that a test picks.
pub(crate) struct Sieve<'a, K, V> {
    map: ByRank<&'a mut RawMap<K, V>>,
    /// The entries that have not been tested.
    ranks: Range<usize>,
}

impl<K, V> Sieve<'_, K, V> {
    /// Removes the next entry that `pick` says yes to. A panic in `pick` ends the walk.
    pub fn next(&mut self, mut pick: impl FnMut(&K, &mut V) -> bool) -> Option<(K, V)> {
        let ranks = std::mem::take(&mut self.ranks);
        for rank in ranks.clone() {
            let (key, value) = self.map.get_mut(rank)?;
            if pick(key, value) {
                self.ranks = rank..ranks.end - 1;
                return self.map.remove(rank);
            }
        }
        None
    }

    /// The next entry to be tested.
    pub fn peek(&self) -> Option<(&K, &V)> {
        self.map.shared().get(self.ranks.clone().next()?)
    }

    pub fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.ranks.len()))
    }
}

/// The iterator of [`CoBTreeMap::extract_if`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct ExtractIf<'a, K, V, R, F> {
    sieve: Sieve<'a, K, V>,
    pick: F,
    range: PhantomData<R>,
}

impl<K, V, R, F> Iterator for ExtractIf<'_, K, V, R, F>
where
    K: PartialOrd,
    R: RangeBounds<K>,
    F: FnMut(&K, &mut V) -> bool,
{
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        self.sieve.next(&mut self.pick)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.sieve.size_hint()
    }
}

impl<K, V, R, F> FusedIterator for ExtractIf<'_, K, V, R, F>
where
    K: PartialOrd,
    R: RangeBounds<K>,
    F: FnMut(&K, &mut V) -> bool,
{
}

impl<K: fmt::Debug, V: fmt::Debug, R, F> fmt::Debug for ExtractIf<'_, K, V, R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf")
            .field("peek", &self.sieve.peek())
            .finish_non_exhaustive()
    }
}

/// The entries that [`CoBTreeMap::drain`] has removed, in key order.
pub struct Drain<'a, K, V> {
    entries: std::vec::IntoIter<(K, V)>,
    map: PhantomData<&'a ()>,
}

impl<K, V> Drain<'_, K, V> {
    pub(crate) fn remaining(&self) -> &[(K, V)] {
        self.entries.as_slice()
    }
}

impl<K, V> Default for Drain<'_, K, V> {
    /// An iterator with nothing in it.
    fn default() -> Self {
        let (entries, map) = Default::default();
        Self { entries, map }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Drain<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.remaining().fmt(f)
    }
}

impl<K, V> Iterator for Drain<'_, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.entries.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.entries.size_hint()
    }
}

impl<K, V> DoubleEndedIterator for Drain<'_, K, V> {
    #[inline]
    fn next_back(&mut self) -> Option<(K, V)> {
        self.entries.next_back()
    }
}

impl<K, V> ExactSizeIterator for Drain<'_, K, V> {}

impl<K, V> FusedIterator for Drain<'_, K, V> {}

impl<K, V> CoBTreeMap<K, V> {
    /// Keeps only the entries that `keep` says yes to. It sees them in key order.
    ///
    /// Costs O(N).
    pub fn retain<F>(&mut self, keep: F)
    where
        K: Ord,
        F: FnMut(&K, &mut V) -> bool,
    {
        self.raw.retain(keep);
    }

    /// An iterator that removes and yields the entries in `range` that `pick` says yes to, in key
    /// order. What it has not reached when it is dropped stays in the map.
    ///
    /// ```
    /// let mut map: corobts::CoBTreeMap<_, _> = (0..8).map(|n| (n, ())).collect();
    /// assert_eq!(map.extract_if(4.., |n, _| n % 2 == 0).count(), 2);
    /// assert!(map.into_keys().eq([0, 1, 2, 3, 5, 7]));
    /// ```
    ///
    /// Costs O(log N), then O(1) amortised for each entry tested, and a removal for each yielded.
    pub fn extract_if<F, R>(&mut self, range: R, pick: F) -> ExtractIf<'_, K, V, R, F>
    where
        K: Ord,
        R: RangeBounds<K>,
        F: FnMut(&K, &mut V) -> bool,
    {
        let (sieve, range) = (self.sieve(&range), PhantomData);
        ExtractIf { sieve, pick, range }
    }

    pub(crate) fn sieve(&mut self, range: &impl RangeBounds<K>) -> Sieve<'_, K, V>
    where
        K: Ord,
    {
        let ranks = self.ranks((range.start_bound(), range.end_bound()));
        let map = ByRank::new(&mut self.raw);
        Sieve { map, ranks }
    }

    /// Removes the entries in `range` at once, whether or not the returned iterator is used.
    /// Whole buckets go without a look at their keys.
    ///
    /// ```
    /// let mut log: corobts::CoBTreeMap<_, _> = (0..1000).map(|time| (time, "event")).collect();
    /// assert_eq!(log.drain(..900).len(), 900);
    /// assert_eq!(log.first_key_value(), Some((&900, &"event")));
    /// ```
    ///
    /// # Panics
    ///
    /// As [`range`](Self::range) does.
    ///
    /// Costs O(log N), and amortised time and space that follow the number of entries removed.
    #[track_caller]
    pub fn drain<T, R>(&mut self, range: R) -> Drain<'_, K, V>
    where
        T: Ord + ?Sized,
        K: Borrow<T> + Ord,
        R: RangeBounds<T>,
    {
        let ranks = self.ranks(self.checked_bounds(&range));
        let entries = self.raw.cut_to_vec(ranks).into_iter();
        Drain {
            entries,
            map: PhantomData,
        }
    }
}
