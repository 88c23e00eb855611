//! Parallel iterators, for the feature `rayon`. They are the map's, without the values.

use rayon::iter::plumbing::{Consumer, ProducerCallback, UnindexedConsumer, bridge};
use rayon::prelude::*;

use super::CoBTreeSet;
use crate::map::parallel::parallel;

/// The items of a set, from `par_iter`.
#[derive(Debug)]
pub struct ParIter<'a, T>(&'a CoBTreeSet<T>);

/// The items of a set that was given up, from `into_par_iter`.
#[derive(Clone, Debug)]
pub struct IntoParIter<T>(CoBTreeSet<T>);

impl<T> Clone for ParIter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

parallel!(['a, T: Sync] ParIter<'a, T> => &'a T, |this| this.0.len(),
    |callback| this.0.map.par_iter().map(|(item, ())| item).with_producer(callback));
parallel!([T: Send] IntoParIter<T> => T, |this| this.0.len(),
    |callback| this.0.map.into_par_iter().map(|(item, ())| item).with_producer(callback));

impl<'a, T: Sync> IntoParallelIterator for &'a CoBTreeSet<T> {
    type Item = &'a T;
    type Iter = ParIter<'a, T>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self)
    }
}

impl<T: Send> IntoParallelIterator for CoBTreeSet<T> {
    type Item = T;
    type Iter = IntoParIter<T>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter(self)
    }
}

impl<T: Ord + Send> ParallelExtend<T> for CoBTreeSet<T> {
    /// Sorts the items in parallel. The result is that of inserting them one after the other.
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) {
        self.map
            .par_extend(items.into_par_iter().map(|item| (item, ())));
    }
}

impl<'a, T: Ord + Copy + Send + Sync> ParallelExtend<&'a T> for CoBTreeSet<T> {
    fn par_extend<I: IntoParallelIterator<Item = &'a T>>(&mut self, items: I) {
        self.par_extend(items.into_par_iter().copied());
    }
}

impl<T: Ord + Send> FromParallelIterator<T> for CoBTreeSet<T> {
    fn from_par_iter<I: IntoParallelIterator<Item = T>>(items: I) -> Self {
        let mut set = Self::new();
        set.par_extend(items);
        set
    }
}
