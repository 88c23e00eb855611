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
mod chunked;
mod closed;
mod error;
mod finger;
mod frozen;
mod growth;
mod label;
mod lengths;
mod open;
mod page;
mod past;
#[cfg(test)]
mod tests;
mod trees;
mod uninit;
mod view;

use std::fmt;
use std::ops::Range;

pub(crate) use self::chunked::Chunked;
pub use self::error::VersionError;
use self::finger::ReadFinger;
pub(crate) use self::frozen::{Frozen, FrozenColumns};
pub(crate) use self::growth::reserve;
use self::lengths::Lengths;
pub(crate) use self::page::{COLUMN, PageAt};
use self::page::{Page, Pages};
pub(crate) use self::past::Columns;
use self::past::Past;
pub use self::past::Stats;
use self::trees::Trees;
pub(crate) use self::uninit::Places;
#[cfg(feature = "cli")]
pub(crate) use self::view::traced;
pub use self::view::{Iter, View};
use crate::hints::prefetch;
use crate::trace::Silent;
use crate::tree::Epsilon;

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
    past: Past<T>,
    finger: ReadFinger,
}

impl<T> PersistentArray<T> {
    fn empty(epsilon: Epsilon) -> Self {
        Self {
            present: Vec::new(),
            past: Past {
                version: 0,
                lengths: Lengths::new(),
                pages: Pages::with_capacity(0),
                trees: Trees::new(epsilon),
            },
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
        self.past.version
    }

    /// The ε of the trees' van Emde Boas order. Costs O(1).
    pub fn epsilon(&self) -> Epsilon {
        self.past.trees.open().epsilon()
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
        VersionError::ensure(version, 0..=self.past.version)?;
        Ok(View::new(&self.present, &self.past, version))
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
        VersionError::ensure(version, 0..=self.past.version)?;
        Ok((index < self.past.lengths.at(version)).then(|| {
            let column = index / COLUMN;
            let page = self
                .finger
                .seek(&mut self.past.trees, column, version, self.past.version);
            self.past.pages[page]
                .at::<Silent>(version)
                .read::<Silent>(index % COLUMN)
        }))
    }

    /// Counts the array's parts and their memory. Costs O(1) for each closed tree.
    pub fn stats(&self) -> Stats {
        let mut stats = self.past.stats();
        stats.bytes += self.present.capacity() * size_of::<T>();
        stats
    }

    #[inline]
    pub(crate) fn past(&self) -> &Past<T> {
        &self.past
    }

    pub(crate) fn freeze(mut self) -> Frozen<T> {
        if self.version() == 0 {
            return Frozen::Unwritten(self.present.into());
        }
        self.past.pages.shrink_to_fit();
        Frozen::Written(self.past)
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
        Self::assert_fits(len);
        Self::from_cells(vec![fill; len], epsilon)
    }

    /// Makes an array whose version 0 is `cells`.
    pub(crate) fn from_cells(cells: Vec<T>, epsilon: Epsilon) -> Self {
        Self::assert_fits(cells.len());
        let mut array = Self::empty(epsilon);
        let past = &mut array.past;
        past.pages = Pages::with_capacity(cells.len().div_ceil(COLUMN));
        let page = |(column, cells): (usize, &[T])| Page::new(column, 0, cells.iter().cloned());
        let pages = cells.chunks(COLUMN).enumerate().map(page);
        past.trees
            .start_with(pages.map(|page| past.pages.add(page)).collect());
        past.lengths.record(0, cells.len());
        array.present = cells;
        array
    }

    /// Undoes [`freeze`](Self::freeze). Costs O(1) for each cell.
    pub(crate) fn thaw(frozen: Frozen<T>) -> Self {
        match frozen {
            Frozen::Unwritten(cells) => Self::from_cells(cells.into(), Epsilon::default()),
            Frozen::Written(past) => {
                let cell = |index| past.read::<Silent>(index, past.version).clone();
                Self {
                    present: (0..past.len_at(past.version)).map(cell).collect(),
                    past,
                    finger: ReadFinger::new(),
                }
            }
        }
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
        self.set_in(self.past.version + 1, index, value);
        self.past.version
    }

    /// Writes to one cell as part of `version`, which is the newest or any later one.
    #[inline]
    pub(crate) fn set_in(&mut self, version: u64, index: usize, value: T) {
        self.record(index, value.clone(), version);
        self.present[index] = value;
    }

    /// Starts fetching what a write to `index` will change.
    #[inline]
    pub(crate) fn expect_write(&self, index: usize) {
        if index < self.len() {
            self.past.pages[self.past.trees.current(index / COLUMN)].expect_write();
            prefetch(&self.present[index]);
        }
    }

    /// Adds a cell at the end, and returns the number of the new version.
    ///
    /// Costs O(1) amortised, or as much as [`set`](Self::set) if an earlier version had the cell.
    pub fn push(&mut self, value: T) -> u64 {
        self.append(value, self.past.version + 1);
        self.past.version
    }

    /// Changes the length in one new version, and returns its number. New cells hold `fill`.
    ///
    /// Costs a [`push`](Self::push) for each cell added, and O(1) for each cell removed.
    pub fn resize(&mut self, len: usize, fill: T) -> u64 {
        let version = self.past.version + 1;
        if len > self.len() {
            self.grow_in(version, len, fill);
        } else {
            self.past.version = version;
            self.past.lengths.record(version, len);
            self.present.truncate(len);
        }
        version
    }

    /// Adds cells as part of `version`, which is the newest or any later one.
    pub(crate) fn grow_in(&mut self, version: u64, len: usize, fill: T) {
        Self::assert_fits(len);

        let added = len - self.len();
        reserve(&mut self.present, added);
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
        if index == self.past.trees.columns() * COLUMN {
            let page = self.past.pages.add(Page::new(index / COLUMN, version, []));
            self.past.trees.add_column(page, version);
        }
        self.record(index, copy, version);
        reserve(&mut self.present, 1);
        self.present.push(value);
        self.past.lengths.record(version, index + 1);
    }

    /// Notes a write in the pages, before the present array gets it. All cloning comes first, so a
    /// panic in it changes no version.
    #[inline]
    fn record(&mut self, index: usize, value: T, version: u64) {
        let (column, slot) = (index / COLUMN, index % COLUMN);
        let page = &mut self.past.pages[self.past.trees.current(column)];
        if let Err(value) = page.write(slot, value, version) {
            self.turn_page(index, value, version);
        }
        self.past.version = version;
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
        let page = self.past.pages.add(page);
        self.past.trees.turn_page(column, page, version);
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
        Self::from_cells(values.into_iter().collect(), Epsilon::default())
    }
}

/// Shows the newest version.
impl<T: fmt::Debug> fmt::Debug for PersistentArray<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.present.fmt(f)
    }
}
