//! The public iterator over one version.

use std::fmt;
use std::iter::FusedIterator;

use super::scan::{BACK, FRONT, Scan};
use crate::trace::{Probe, Silent};

/// The entries of one version in key order, from [`Snapshot::range`](super::Snapshot::range) or
/// [`Snapshot::iter`](super::Snapshot::iter).
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct Range<'a, K, V> {
    pub(super) scan: Scan<'a, K, V>,
    /// The entries of the whole version.
    pub(super) at_most: usize,
}

impl<'a, K: Ord, V> Range<'a, K, V> {
    #[inline]
    pub(super) fn next_entry<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, &'a V)> {
        let (key, _, value) = self.scan.next::<P, END>()?;
        Some((key, value))
    }
}

impl<'a, K: Ord, V> Iterator for Range<'a, K, V> {
    type Item = (&'a K, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_entry::<Silent, FRONT>()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.at_most))
    }

    #[inline]
    fn fold<A, F: FnMut(A, Self::Item) -> A>(self, all: A, mut fold: F) -> A {
        self.scan
            .fold(all, |all, (key, _, value)| fold(all, (key, value)))
    }

    fn count(mut self) -> usize {
        self.scan.skip::<FRONT>(usize::MAX)
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        self.scan.skip::<FRONT>(n);
        self.next()
    }

    fn last(mut self) -> Option<Self::Item> {
        self.next_back()
    }
}

impl<K: Ord, V> DoubleEndedIterator for Range<'_, K, V> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.next_entry::<Silent, BACK>()
    }

    fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
        self.scan.skip::<BACK>(n);
        self.next_back()
    }
}

impl<K: Ord, V> FusedIterator for Range<'_, K, V> {}

impl<K, V> Clone for Range<'_, K, V> {
    fn clone(&self) -> Self {
        Self {
            scan: self.scan.clone(),
            ..*self
        }
    }
}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for Range<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
