//! The iterators. All are double-ended, fused and exact in size.
//!
//! A step costs O(1) amortised. On those that borrow the map, `nth`, `nth_back`, `count` and `last`
//! cost O(log N), and so does `len` on a range.

use std::borrow::Borrow;
use std::fmt;
use std::ops::RangeBounds;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::CoBTreeMap;
use super::raw::{Entries, EntriesMut, Fetch, IntoEntries};
use crate::wrapper::wrapper;

/// Defines a [`wrapper`] whose `Debug` lists the items that are left, given that `$shown` have it.
macro_rules! iterator {
    (
        $(#[$doc:meta])*
        $name:ident$(<$a:lifetime>)?($inner:ty) -> $item:ty = |$entry:pat_param| $pick:expr;
        debug $($shown:ident)*; $($marks:ident)*
    ) => {
        wrapper! {
            $(#[$doc])*
            #[must_use = "iterators are lazy and do nothing unless consumed"]
            $name<$($a,)? K, V>($inner) -> $item = |$entry| $pick; $($marks)*
        }

        impl<$($a,)? K, V> fmt::Debug for $name<$($a,)? K, V>
        where
            $($shown: fmt::Debug),*
        {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.0.remaining().map(|$entry| $pick)).finish()
            }
        }
    };
}

iterator! {
    /// The entries of a map, from [`CoBTreeMap::iter`].
    Iter<'a>(Entries<'a, K, V>) -> (&'a K, &'a V) = |entry| entry;
    debug K V; sorted cloneable
}
iterator! {
    /// The entries of a map with mutable values, from [`CoBTreeMap::iter_mut`].
    IterMut<'a>(EntriesMut<'a, K, V>) -> (&'a K, &'a mut V) = |entry| entry;
    debug K V; sorted
}
iterator! {
    /// The entries of a map that was given up, from [`CoBTreeMap::into_iter`].
    IntoIter(IntoEntries<K, V>) -> (K, V) = |entry| entry;
    debug K V; sorted
}
iterator! {
    /// The keys of a map, from [`CoBTreeMap::keys`].
    Keys<'a>(Entries<'a, K, V>) -> &'a K = |(key, _)| key;
    debug K; sorted cloneable
}
iterator! {
    /// The keys of a map that was given up, from [`CoBTreeMap::into_keys`].
    IntoKeys(IntoEntries<K, V>) -> K = |(key, _)| key;
    debug K; sorted
}
iterator! {
    /// The values of a map, from [`CoBTreeMap::values`].
    Values<'a>(Entries<'a, K, V>) -> &'a V = |(_, value)| value;
    debug V; unsorted cloneable
}
iterator! {
    /// The mutable values of a map, from [`CoBTreeMap::values_mut`].
    ValuesMut<'a>(EntriesMut<'a, K, V>) -> &'a mut V = |(_, value)| value;
    debug V; unsorted
}
iterator! {
    /// The values of a map that was given up, from [`CoBTreeMap::into_values`].
    IntoValues(IntoEntries<K, V>) -> V = |(_, value)| value;
    debug V; unsorted
}
iterator! {
    /// The entries in a range of keys, from [`CoBTreeMap::range`].
    Range<'a>(Entries<'a, K, V>) -> (&'a K, &'a V) = |entry| entry;
    debug K V; sorted cloneable
}
iterator! {
    /// The entries in a range of keys with mutable values, from [`CoBTreeMap::range_mut`].
    RangeMut<'a>(EntriesMut<'a, K, V>) -> (&'a K, &'a mut V) = |entry| entry;
    debug K V; sorted
}

impl<'a, K, V> Keys<'a, K, V> {
    /// Takes the keys at the front that lie side by side. There are none only if none is left.
    #[inline]
    pub(crate) fn next_slice(&mut self) -> &'a [K] {
        self.0.next_keys()
    }
}

impl<K: RefUnwindSafe, V: RefUnwindSafe> UnwindSafe for IntoIter<K, V> {}
impl<K: RefUnwindSafe, V: RefUnwindSafe> UnwindSafe for IntoKeys<K, V> {}
impl<K: RefUnwindSafe, V: RefUnwindSafe> UnwindSafe for IntoValues<K, V> {}

impl<K, V> CoBTreeMap<K, V> {
    /// The entries in key order. `fold`, and what builds on it, such as `for_each` and `sum`, runs
    /// over whole buckets and is the fastest way through.
    ///
    /// Costs O(1) amortised an entry. Skipping with `nth` costs O(log N).
    #[inline]
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.raw.entries())
    }

    /// The entries in key order, with mutable values.
    ///
    /// Costs as [`iter`](Self::iter) does.
    #[inline]
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(self.raw.entries_mut())
    }

    /// The keys in order.
    ///
    /// Costs as [`iter`](Self::iter) does.
    #[inline]
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.raw.entries().fetching(Fetch::Keys))
    }

    /// The values in the order of their keys.
    ///
    /// Costs as [`iter`](Self::iter) does.
    #[inline]
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.raw.entries().fetching(Fetch::Values))
    }

    /// The mutable values in the order of their keys.
    ///
    /// Costs as [`iter`](Self::iter) does.
    #[inline]
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut(self.raw.entries_mut().fetching(Fetch::Values))
    }

    /// Gives up the map for its keys, in order.
    ///
    /// Costs O(1) amortised an entry.
    pub fn into_keys(self) -> IntoKeys<K, V> {
        IntoKeys(self.raw.into_entries())
    }

    /// Gives up the map for its values, in the order of their keys.
    ///
    /// Costs O(1) amortised an entry.
    pub fn into_values(self) -> IntoValues<K, V> {
        IntoValues(self.raw.into_entries())
    }

    /// The entries whose keys are in `range`, in order.
    ///
    /// ```
    /// let map: corobts::CoBTreeMap<_, _> = (0..100).map(|n| (n, n * n)).collect();
    /// assert!(map.range(3..6).map(|(_, square)| *square).eq([9, 16, 25]));
    /// assert_eq!(map.range(..50).next_back(), Some((&49, &2401)));
    /// ```
    ///
    /// # Panics
    ///
    /// If the range starts after its end, or its ends are equal and both excluded.
    ///
    /// Costs O(log N), and then as [`iter`](Self::iter) does.
    #[inline]
    #[track_caller]
    pub fn range<T, R>(&self, range: R) -> Range<'_, K, V>
    where
        T: Ord + ?Sized,
        K: Borrow<T> + Ord,
        R: RangeBounds<T>,
    {
        let (start, end) = self.checked_bounds(&range);
        Range(self.raw.range(start, end))
    }

    /// The entries whose keys are in `range`, in order, with mutable values.
    ///
    /// # Panics
    ///
    /// As [`range`](Self::range) does.
    ///
    /// Costs as `range` does.
    #[inline]
    #[track_caller]
    pub fn range_mut<T, R>(&mut self, range: R) -> RangeMut<'_, K, V>
    where
        T: Ord + ?Sized,
        K: Borrow<T> + Ord,
        R: RangeBounds<T>,
    {
        let (start, end) = self.checked_bounds(&range);
        RangeMut(self.raw.range_mut(start, end))
    }
}

impl<K, V> IntoIterator for CoBTreeMap<K, V> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    #[inline]
    fn into_iter(self) -> IntoIter<K, V> {
        IntoIter(self.raw.into_entries())
    }
}

impl<'a, K, V> IntoIterator for &'a CoBTreeMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    #[inline]
    fn into_iter(self) -> Iter<'a, K, V> {
        self.iter()
    }
}

impl<'a, K, V> IntoIterator for &'a mut CoBTreeMap<K, V> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    #[inline]
    fn into_iter(self) -> IterMut<'a, K, V> {
        self.iter_mut()
    }
}
