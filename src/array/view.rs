//! Reading one version, from a finger.
//!
//! These borrow the array, so no vertex can move while they live.

use std::cell::RefCell;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::page::{COLUMN, PageAt};
use super::past::{Columns, Past};
use crate::trace::{Probe, Silent};

/// A finger in one version. It does not know the version's length: its callers do.
struct Reader<'a, T> {
    /// The present array, if the version is the newest.
    present: Option<&'a [T]>,
    columns: Columns<'a, T>,
    /// The column read last, and its page.
    last: Option<(usize, PageAt<'a, T>)>,
}

impl<'a, T> Reader<'a, T> {
    /// A cell that the version has.
    #[inline]
    fn read<P: Probe>(&mut self, index: usize) -> &'a T {
        if let Some(present) = self.present {
            P::touch(&present[index]);
            return &present[index];
        }
        let column = index / COLUMN;
        let page = match self.last {
            Some((last, page)) if last == column => page,
            _ => self.last.insert((column, self.columns.page::<P>(column))).1,
        };
        page.read::<P>(index % COLUMN)
    }
}

impl<T> Clone for Reader<'_, T> {
    fn clone(&self) -> Self {
        Self {
            columns: self.columns.clone(),
            ..*self
        }
    }
}

/// One version of a [`PersistentArray`](crate::PersistentArray), from
/// [`at`](crate::PersistentArray::at).
///
/// It keeps a finger at the cell read last, so reads near that one are cheap. That is why it is not
/// `Sync`: give each thread a view of its own.
pub struct View<'a, T> {
    reader: RefCell<Reader<'a, T>>,
    len: usize,
}

impl<'a, T> View<'a, T> {
    pub(super) fn new(present: &'a [T], past: &'a Past<T>, version: u64) -> Self {
        Self {
            reader: RefCell::new(Reader {
                present: (version == past.version).then_some(present),
                columns: past.columns(version),
                last: None,
            }),
            len: past.len_at(version),
        }
    }

    /// The version's number. Costs O(1).
    pub fn version(&self) -> u64 {
        self.reader.borrow().columns.version()
    }

    /// The number of cells. Costs O(1).
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no cells. Costs O(1).
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// A cell, or `None` if `index` is out of bounds.
    ///
    /// Costs the way from the last read's leaf to this one's: O(log U) at most, and O(1) amortised
    /// for cells read in order.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&'a T> {
        self.get_probed::<Silent>(index)
    }

    /// The cells in order. Costs O(log U), then O(1) amortised a cell.
    pub fn iter(&self) -> Iter<'a, T> {
        Iter {
            reader: self.reader.borrow().clone(),
            indices: 0..self.len,
        }
    }

    #[inline]
    fn get_probed<P: Probe>(&self, index: usize) -> Option<&'a T> {
        (index < self.len).then(|| self.reader.borrow_mut().read::<P>(index))
    }
}

#[cfg(feature = "cli")]
pub(crate) mod traced {
    use super::{Probe, View};

    /// [`View::get`], telling `P` of every vertex and every part of a page that it reads.
    pub fn persistent_read<'a, P: Probe, T>(view: &View<'a, T>, index: usize) -> Option<&'a T> {
        view.get_probed::<P>(index)
    }
}

impl<T> Clone for View<'_, T> {
    fn clone(&self) -> Self {
        Self {
            reader: self.reader.clone(),
            len: self.len,
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for View<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}

impl<'a, T> IntoIterator for View<'a, T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &View<'a, T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

/// The cells of one version, from [`View::iter`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct Iter<'a, T> {
    reader: Reader<'a, T>,
    indices: Range<usize>,
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        self.indices
            .next()
            .map(|index| self.reader.read::<Silent>(index))
    }

    fn nth(&mut self, n: usize) -> Option<&'a T> {
        self.indices
            .nth(n)
            .map(|index| self.reader.read::<Silent>(index))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl<'a, T> DoubleEndedIterator for Iter<'a, T> {
    #[inline]
    fn next_back(&mut self) -> Option<&'a T> {
        self.indices
            .next_back()
            .map(|index| self.reader.read::<Silent>(index))
    }

    fn nth_back(&mut self, n: usize) -> Option<&'a T> {
        self.indices
            .nth_back(n)
            .map(|index| self.reader.read::<Silent>(index))
    }
}

impl<T> ExactSizeIterator for Iter<'_, T> {}

impl<T> FusedIterator for Iter<'_, T> {}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self {
            reader: self.reader.clone(),
            indices: self.indices.clone(),
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
