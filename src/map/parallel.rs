//! Parallel iterators, for the feature `rayon`. They split by rank in O(log N), and collect nothing.
//!
//! ```
//! use rayon::prelude::*;
//!
//! let squares: corobts::CoBTreeMap<u64, u64> = (0..1000_u64).into_par_iter().map(|n| (n, n * n)).collect();
//! assert_eq!(squares.par_iter().map(|(_, square)| square).sum::<u64>(), 332_833_500);
//! ```

use std::fmt;

use rayon::iter::plumbing::{Consumer, Producer, ProducerCallback, UnindexedConsumer, bridge};
use rayon::prelude::*;

use super::CoBTreeMap;
use super::raw::{Entries, SplitMut, TakenEntries};

/// Entries as rayon splits them.
struct Piece<I>(I);

macro_rules! producers {
    ($($entries:ident: $key:ident, $value:ident;)*) => {$(
        impl<'a, K: $key, V: $value> Producer for Piece<$entries<'a, K, V>> {
            type Item = <$entries<'a, K, V> as Iterator>::Item;
            type IntoIter = $entries<'a, K, V>;

            fn into_iter(self) -> Self::IntoIter {
                self.0
            }

            fn split_at(self, rank: usize) -> (Self, Self) {
                self.0.split(rank).map(Piece).into()
            }
        }

        impl<K, V> ExactSizeIterator for $entries<'_, K, V> {}
    )*};
}

producers! {
    Entries: Sync, Sync;
    SplitMut: Sync, Send;
    TakenEntries: Send, Send;
}

/// Implements rayon's traits for an iterator of `$item`, given its length and its producer.
macro_rules! parallel {
    ([$($generics:tt)*] $type:ty => $item:ty, |$this:ident| $len:expr, |$callback:ident| $produce:expr) => {
        impl<$($generics)*> ParallelIterator for $type {
            type Item = $item;

            fn drive_unindexed<C: UnindexedConsumer<$item>>(self, consumer: C) -> C::Result {
                bridge(self, consumer)
            }

            fn opt_len(&self) -> Option<usize> {
                Some(self.len())
            }
        }

        impl<$($generics)*> IndexedParallelIterator for $type {
            fn len(&self) -> usize {
                let $this = self;
                $len
            }

            fn drive<C: Consumer<$item>>(self, consumer: C) -> C::Result {
                bridge(self, consumer)
            }

            fn with_producer<F: ProducerCallback<$item>>(self, $callback: F) -> F::Output {
                #[allow(unused_mut, reason = "only an owning iterator changes")]
                let mut $this = self;
                $produce
            }
        }
    };
}
pub(crate) use parallel;

/// The entries of a map, from `par_iter`.
#[derive(Debug)]
pub struct ParIter<'a, K, V>(&'a CoBTreeMap<K, V>);

/// The entries of a map with mutable values, from `par_iter_mut`.
pub struct ParIterMut<'a, K, V>(SplitMut<'a, K, V>);

impl<K, V> fmt::Debug for ParIterMut<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParIterMut").finish_non_exhaustive()
    }
}

/// The entries of a map that was given up, from `into_par_iter`.
#[derive(Clone, Debug)]
pub struct IntoParIter<K, V>(CoBTreeMap<K, V>);

impl<K, V> Clone for ParIter<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

parallel!(['a, K: Sync, V: Sync] ParIter<'a, K, V> => (&'a K, &'a V),
    |this| this.0.len(), |callback| callback.callback(Piece(this.0.raw.entries())));
parallel!([K: Send, V: Send] IntoParIter<K, V> => (K, V), |this| this.0.len(), |callback| {
    let mut entries = this.0.raw.into_entries();
    callback.callback(Piece(entries.take_all()))
});

impl<'a, K: Sync, V: Sync> IntoParallelIterator for &'a CoBTreeMap<K, V> {
    type Item = (&'a K, &'a V);
    type Iter = ParIter<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self)
    }
}

impl<K: Send, V: Send> IntoParallelIterator for CoBTreeMap<K, V> {
    type Item = (K, V);
    type Iter = IntoParIter<K, V>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter(self)
    }
}

parallel!(['a, K: Sync, V: Send] ParIterMut<'a, K, V> => (&'a K, &'a mut V),
    |this| this.0.size_hint().0, |callback| callback.callback(Piece(this.0)));

impl<'a, K: Sync, V: Send> IntoParallelIterator for &'a mut CoBTreeMap<K, V> {
    type Item = (&'a K, &'a mut V);
    type Iter = ParIterMut<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIterMut(self.raw.entries_mut().into())
    }
}

impl<K: Ord + Send, V: Send> ParallelExtend<(K, V)> for CoBTreeMap<K, V> {
    /// Sorts the entries in parallel. The result is that of inserting them one after the other.
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, entries: I) {
        let mut entries = Vec::from_par_iter(entries);
        entries.par_sort_by(|a, b| a.0.cmp(&b.0));
        self.merge_sorted(entries, |_, old, new| *old = new);
    }
}

impl<'a, K: Ord + Copy + Send + Sync, V: Copy + Send + Sync> ParallelExtend<(&'a K, &'a V)>
    for CoBTreeMap<K, V>
{
    fn par_extend<I: IntoParallelIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.par_extend(entries.into_par_iter().map(|(&key, &value)| (key, value)));
    }
}

impl<K: Ord + Send, V: Send> FromParallelIterator<(K, V)> for CoBTreeMap<K, V> {
    /// Of entries with equal keys, the last value stays.
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.par_extend(entries);
        map
    }
}
