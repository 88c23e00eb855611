//! The iterators over one set. They cost what the map's do.

use std::borrow::Borrow;
use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::ops::RangeBounds;

use super::{CoBTreeSet, item};
use crate::map::{self, Sieve};
use crate::wrapper::wrapper;

wrapper! {
    /// The items of a set, from [`CoBTreeSet::iter`].
    #[must_use = "iterators are lazy and do nothing unless consumed"]
    Iter<'a, T>(map::Keys<'a, T, ()>) -> &'a T = |item| item; sorted cloneable
}
wrapper! {
    /// The items of a set that was given up, from [`CoBTreeSet::into_iter`].
    IntoIter<T>(map::IntoKeys<T, ()>) -> T = |item| item; sorted
}
wrapper! {
    /// The items in a range, from [`CoBTreeSet::range`].
    #[must_use = "iterators are lazy and do nothing unless consumed"]
    Range<'a, T>(map::Range<'a, T, ()>) -> &'a T = |(item, ())| item; sorted cloneable
}
wrapper! {
    /// The items that [`CoBTreeSet::drain`] has removed, in order.
    Drain<'a, T>(map::Drain<'a, T, ()>) -> T = |(item, ())| item; sorted
}

impl<'a, T> Iter<'a, T> {
    /// Takes the items at the front that lie side by side. There are none only if none is left.
    #[inline]
    pub(super) fn next_slice(&mut self) -> &'a [T] {
        self.0.next_slice()
    }
}

/// Shows an iterator as its name, and a list of the items that it has left.
macro_rules! debug {
    ($($name:ident$(<$a:lifetime>)?: |$inner:ident| $items:expr;)*) => {$(
        impl<T: fmt::Debug> fmt::Debug for $name<$($a,)? T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $inner = &self.0;
                f.debug_tuple(stringify!($name)).field(&$items).finish()
            }
        }
    )*};
}

debug! {
    Iter<'_>: |keys| keys;
    IntoIter: |keys| keys;
    Range<'_>: |entries| Vec::from_iter(entries.clone().map(|(item, ())| item));
    Drain<'_>: |entries| Vec::from_iter(entries.remaining().iter().map(|(item, ())| item));
}

/// The iterator of [`CoBTreeSet::extract_if`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct ExtractIf<'a, T, R, F> {
    sieve: Sieve<'a, T, ()>,
    pick: F,
    range: PhantomData<R>,
}

impl<T: PartialOrd, R: RangeBounds<T>, F: FnMut(&T) -> bool> Iterator for ExtractIf<'_, T, R, F> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        item(self.sieve.next(|item, ()| (self.pick)(item)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.sieve.size_hint()
    }
}

impl<T: PartialOrd, R: RangeBounds<T>, F: FnMut(&T) -> bool> FusedIterator
    for ExtractIf<'_, T, R, F>
{
}

impl<T: fmt::Debug, R, F> fmt::Debug for ExtractIf<'_, T, R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let peek = item(self.sieve.peek());
        f.debug_struct("ExtractIf")
            .field("peek", &peek)
            .finish_non_exhaustive()
    }
}

impl<T> CoBTreeSet<T> {
    /// The items in order.
    ///
    /// Costs O(1) amortised an item. Skipping with `nth` costs O(log N).
    #[inline]
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.map.keys())
    }

    /// The items in `range`, in order.
    ///
    /// # Panics
    ///
    /// If the range starts after its end, or its ends are equal and both excluded.
    ///
    /// Costs O(log N), and then as [`iter`](Self::iter) does.
    #[inline]
    #[track_caller]
    pub fn range<Q, R>(&self, range: R) -> Range<'_, T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Range(self.map.range(range))
    }

    /// An iterator that removes and yields the items in `range` that `pick` says yes to, in order.
    /// What it has not reached when it is dropped stays in the set.
    ///
    /// Costs O(log N), then O(1) amortised for each item tested, and a removal for each yielded.
    pub fn extract_if<F, R>(&mut self, range: R, pick: F) -> ExtractIf<'_, T, R, F>
    where
        T: Ord,
        R: RangeBounds<T>,
        F: FnMut(&T) -> bool,
    {
        let (sieve, range) = (self.map.sieve(&range), PhantomData);
        ExtractIf { sieve, pick, range }
    }

    /// Removes the items in `range` at once, whether or not the returned iterator is used.
    ///
    /// ```
    /// let mut set: corobts::CoBTreeSet<_> = (0..10).collect();
    /// assert!(set.drain(2..9).eq(2..9));
    /// assert!(set.iter().eq(&[0, 1, 9]));
    /// ```
    ///
    /// # Panics
    ///
    /// As [`range`](Self::range) does.
    ///
    /// Costs O(log N), and amortised time and space that follow the number of items removed.
    #[track_caller]
    pub fn drain<Q, R>(&mut self, range: R) -> Drain<'_, T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Drain(self.map.drain(range))
    }
}

impl<T> IntoIterator for CoBTreeSet<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self.map.into_keys())
    }
}

impl<'a, T> IntoIterator for &'a CoBTreeSet<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    #[inline]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}
