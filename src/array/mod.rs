//! [`PersistentArray`], an array that keeps every version, and the types that read it.
//!
//! It is the paper's structure of space-time trees, with a page of cells in each leaf:
//!
//! - The *present array* holds the newest version.
//! - The cells are grouped in *columns*. A *page* holds a column as it was when the page began, and
//!   the next few writes to it. The write that finds the page full begins the next one.
//! - The *space-time trees* say which page a column had at a version. The newest tree is open and
//!   lies in a [CORoBTS](crate::tree). The others are closed and packed.

mod check;
mod closed;
mod error;
mod finger;
mod growth;
mod inline;
mod label;
mod lengths;
mod open;
mod page;
#[cfg(test)]
mod tests;
mod trees;
mod view;

use std::fmt;
use std::ops::Range;

pub use self::error::VersionError;
use self::finger::ReadFinger;
pub(crate) use self::growth::reserve;
use self::lengths::Lengths;
use self::page::{COLUMN, Page, Pages};
use self::trees::Trees;
pub(crate) use self::view::Reader;
#[cfg(feature = "cli")]
pub(crate) use self::view::traced;
pub use self::view::{Iter, View};
use crate::trace::{Probe, Silent};
use crate::tree::{Counters, Epsilon};

/// The most cells. A tree of 2^k columns has at most k + 3 vertices for each, so with 2²⁴ columns
/// the open one still fits in a CORoBTS.
const MAX_LEN: usize = 1 << 30;

/// An array that keeps every version of itself.
///
/// Version 0 is the array as it was made, and each write makes the next one. Any version can be
/// read, but only the newest can be written to.
///
/// In the costs, U is the greatest length that the array has had, and V the number of writes. It
/// takes O(U + V log U) space.
///
/// ```
/// use corobts::PersistentArray;
///
/// let mut array = PersistentArray::new(3, 0);
/// let first = array.set(1, 10);
/// array.set(1, 20);
/// array.push(30);
///
/// assert_eq!(array.as_slice(), [0, 20, 0, 30]);
/// assert!(array.at(first)?.iter().eq(&[0, 10, 0]));
/// assert_eq!(array.at(0)?.get(1), Some(&0));
/// # Ok::<(), corobts::array::VersionError>(())
/// ```
///
/// Keep values of a kilobyte or more behind an `Rc` or an `Arc`: each write clones about two, and a
/// page of 128 is built on the stack. [`VersionedMap`](crate::VersionedMap) has no such limit.
///
/// # Panics
///
/// If it grows beyond 2³⁰ cells, or would need 2³² pages, which takes more
/// than 10¹¹ writes.
#[derive(Clone)]
pub struct PersistentArray<T> {
    present: Vec<T>,
    version: u64,
    lengths: Lengths,
    pages: Pages<T>,
    trees: Trees,
    finger: ReadFinger,
}

/// The size of a [`PersistentArray`], and the work that it has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Cells in the newest version.
    pub cells: usize,
    /// Pages in all versions.
    pub pages: usize,
    /// Space-time trees that are closed. One more is open.
    pub closed_trees: usize,
    /// Vertices in all the trees.
    pub vertices: usize,
    /// Levels of the open tree.
    pub height: usize,
    /// Bytes allocated, without what the values own themselves.
    pub bytes: usize,
    /// The work of the CORoBTS that holds the open tree.
    pub counters: Counters,
}

impl<T> PersistentArray<T> {
    fn empty(epsilon: Epsilon) -> Self {
        Self {
            present: Vec::new(),
            version: 0,
            lengths: Lengths::new(),
            pages: Pages::new(),
            trees: Trees::new(epsilon),
            finger: ReadFinger::new(),
        }
    }

    /// The number of cells in the newest version. Costs O(1).
    pub fn len(&self) -> usize {
        self.present.len()
    }

    /// Whether the newest version has no cells. Costs O(1).
    pub fn is_empty(&self) -> bool {
        self.present.is_empty()
    }

    /// The number of the newest version. Costs O(1).
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The ε of the trees' van Emde Boas order. Costs O(1).
    pub fn epsilon(&self) -> Epsilon {
        self.trees.open().epsilon()
    }

    /// A cell of the newest version, or `None` if `index` is out of bounds. Costs O(1).
    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.present.get(index)
    }

    /// The newest version. Costs O(1).
    pub fn as_slice(&self) -> &[T] {
        &self.present
    }

    /// The array as it was at `version`.
    ///
    /// # Errors
    ///
    /// If `version` does not exist yet.
    ///
    /// Costs O(log V).
    pub fn at(&self, version: u64) -> Result<View<'_, T>, VersionError> {
        VersionError::ensure(version, 0..=self.version)?;
        Ok(View::new(self.reader(version), self.lengths.at(version)))
    }

    /// A cell of any version, or `None` if `index` was out of bounds then.
    ///
    /// This moves the array's own read finger, which stays valid across writes. So it suits reads
    /// that stay near each other in place and time, with writes between them. To read much of one
    /// version, or through a shared reference, use [`at`](Self::at).
    ///
    /// ```
    /// let mut array = corobts::PersistentArray::new(1, 1);
    /// array.set(0, 1);
    /// for version in 2..=10 {
    ///     let earlier = *array.seek(0, version - 2)?.unwrap();
    ///     array.set(0, earlier + array.as_slice()[0]);
    /// }
    /// assert_eq!(array.get(0), Some(&89));
    /// # Ok::<(), corobts::array::VersionError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `version` does not exist yet.
    ///
    /// Costs O(log V) to find the version, then the way from the last `seek`'s leaf to this one's,
    /// which is at most O(log U).
    pub fn seek(&mut self, index: usize, version: u64) -> Result<Option<&T>, VersionError> {
        VersionError::ensure(version, 0..=self.version)?;
        Ok((index < self.lengths.at(version)).then(|| {
            let column = index / COLUMN;
            let page = self
                .finger
                .seek(&mut self.trees, column, version, self.version);
            self.pages[page]
                .at::<Silent>(version)
                .read::<Silent>(index % COLUMN)
        }))
    }

    /// Counts the array's parts and their memory. Costs O(1) for each closed tree.
    pub fn stats(&self) -> Stats {
        let open = self.trees.open().tree();
        let closed = self.trees.closed();
        Stats {
            cells: self.len(),
            pages: self.pages.len(),
            closed_trees: closed.len(),
            vertices: open.vertex_count() + closed.iter().map(|t| t.vertex_count()).sum::<usize>(),
            height: open.height(),
            bytes: self.present.capacity() * size_of::<T>()
                + self.lengths.bytes()
                + self.pages.bytes()
                + self.trees.bytes(),
            counters: open.counters(),
        }
    }

    /// A cell that `version` has, found from the root with no finger.
    #[inline]
    pub(crate) fn read<P: Probe>(&self, index: usize, version: u64) -> &T {
        let page = self.trees.find::<P>(index / COLUMN, version);
        self.pages
            .fetch(page)
            .at::<P>(version)
            .read::<P>(index % COLUMN)
    }

    /// A finger for reading `version`, which must exist.
    pub(crate) fn reader(&self, version: u64) -> Reader<'_, T> {
        Reader::new(self, version)
    }
}

impl<T: Clone> PersistentArray<T> {
    /// Makes an array whose version 0 has `len` copies of `fill`. Costs O(`len`).
    pub fn new(len: usize, fill: T) -> Self {
        Self::with_epsilon(len, fill, Epsilon::default())
    }

    /// As [`new`](Self::new), with a choice of ε for the trees' van Emde Boas order.
    ///
    /// A smaller ε keeps the leaves of one version closer together, which helps scans and writes.
    /// A larger one makes single reads cheaper.
    pub fn with_epsilon(len: usize, fill: T, epsilon: Epsilon) -> Self {
        let mut array = Self::empty(epsilon);
        array.grow(len, fill, 0);
        array
    }

    /// Writes to one cell, and returns the number of the new version.
    ///
    /// # Panics
    ///
    /// If `index` is out of bounds.
    ///
    /// Costs O(1), except for one write in 65 to a column, which costs O(log³ U) amortised.
    #[inline]
    pub fn set(&mut self, index: usize, value: T) -> u64 {
        let len = self.len();
        assert!(
            index < len,
            "index {index} is out of bounds: the length is {len}"
        );
        self.record(index, value.clone(), self.version + 1);
        self.present[index] = value;
        self.version
    }

    /// Adds a cell at the end, and returns the number of the new version.
    ///
    /// Costs O(1) amortised, or as much as [`set`](Self::set) if an earlier version had the cell.
    pub fn push(&mut self, value: T) -> u64 {
        self.append(value, self.version + 1);
        self.version
    }

    /// Changes the length in one new version, and returns its number. New cells hold `fill`.
    ///
    /// Costs a [`push`](Self::push) for each cell added, and O(1) for each cell removed.
    pub fn resize(&mut self, len: usize, fill: T) -> u64 {
        let version = self.version + 1;
        if len > self.len() {
            self.grow(len, fill, version);
        } else {
            self.version = version;
            self.lengths.record(version, len);
            self.present.truncate(len);
        }
        version
    }

    fn grow(&mut self, len: usize, fill: T, version: u64) {
        Self::assert_fits(len);
        let columns = len.div_ceil(COLUMN);
        let added = len - self.len();
        reserve(&mut self.present, added);
        self.pages
            .reserve(columns.saturating_sub(self.trees.columns()));
        for value in std::iter::repeat_n(fill, added) {
            self.append(value, version);
        }
    }

    fn assert_fits(len: usize) {
        assert!(len <= MAX_LEN, "a PersistentArray holds at most 2^30 cells");
    }

    #[inline]
    fn append(&mut self, value: T, version: u64) {
        let index = self.len();
        Self::assert_fits(index + 1);
        let copy = value.clone();
        if index == self.trees.columns() * COLUMN {
            let page = self.pages.add(Page::new(index / COLUMN, version, []));
            self.trees.add_column(page, version);
        }
        self.record(index, copy, version);
        reserve(&mut self.present, 1);
        self.present.push(value);
        self.lengths.record(version, index + 1);
    }

    /// Notes a write in the pages, before the present array gets it. All cloning comes first, so a
    /// panic in it changes no version.
    #[inline]
    fn record(&mut self, index: usize, value: T, version: u64) {
        let (column, slot) = (index / COLUMN, index % COLUMN);
        let page = &mut self.pages[self.trees.current(column)];
        if let Err(value) = page.write(slot, value, version) {
            self.turn_page(index, value, version);
        }
        self.version = version;
    }

    /// Begins a column's next page, with `value` in it.
    #[cold]
    fn turn_page(&mut self, index: usize, value: T, version: u64) {
        let column = index / COLUMN;
        let cells =
            |range: Range<usize>| self.present.get(range).unwrap_or_default().iter().cloned();
        let before = cells(column * COLUMN..index);
        let after = cells(index + 1..self.len().min((column + 1) * COLUMN));
        let page = Page::new(column, version, before.chain([value]).chain(after));
        let page = self.pages.add(page);
        self.trees.turn_page(column, page, version);
    }
}

/// An array whose version 0 is empty.
impl<T> Default for PersistentArray<T> {
    fn default() -> Self {
        Self::empty(Epsilon::default())
    }
}

/// Makes an array whose version 0 holds the values.
impl<T: Clone> FromIterator<T> for PersistentArray<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut array = Self::default();
        for value in values {
            array.append(value, 0);
        }
        array
    }
}

/// Shows the newest version.
impl<T: fmt::Debug> fmt::Debug for PersistentArray<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.present.fmt(f)
    }
}
