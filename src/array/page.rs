//! Pages: a column of neighbouring cells over a stretch of versions.
//!
//! A page has a first value for every cell that its column has had since the page began. A cell
//! that is added later gets its first value in place, because no earlier version can ask for it.

use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;

use crate::pages::prefetch_span;
use crate::trace::Probe;
use crate::tree::Violation;

/// The cells in a column.
pub(super) const COLUMN: usize = 32;
/// The writes that a page has room for.
const WRITES: usize = 32;
/// The age of a write that has not happened. No read asks for it.
const UNWRITTEN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PageId(pub u32);

impl PageId {
    /// In the leaves of a column that the array has not reached.
    pub const NONE: Self = Self(u32::MAX);
}

/// What a read searches comes first, and the values that it picks from after that.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Page<T> {
    born: u64,
    column: u32,
    /// For each write, its cell's place in the column.
    slots: [u8; WRITES],
    /// For each write, its version less `born`. They never decrease.
    ages: [u32; WRITES],
    written: ArrayVec<T, WRITES>,
    first: ArrayVec<T, COLUMN>,
}

impl<T> Page<T> {
    pub fn new(column: usize, born: u64, cells: impl IntoIterator<Item = T>) -> Self {
        Self {
            born,
            column: column as u32,
            slots: [0; WRITES],
            ages: [UNWRITTEN; WRITES],
            written: ArrayVec::new(),
            first: cells.into_iter().collect(),
        }
    }

    /// The first version that the page serves.
    pub fn born(&self) -> u64 {
        self.born
    }

    pub fn column(&self) -> usize {
        self.column as usize
    }

    /// The number of cells that it knows.
    pub fn width(&self) -> usize {
        self.first.len()
    }

    /// The value of a cell that `version` has. The search has no branches.
    #[inline]
    pub fn read<P: Probe>(&self, slot: usize, version: u64) -> &T {
        P::touch(&self.born);
        P::touch(&self.slots);
        P::touch(&self.ages);
        let age = (version - self.born).min(u64::from(UNWRITTEN - 1)) as u32;
        let mut matches = 0u32;
        for write in 0..WRITES {
            let hit = (self.slots[write] == slot as u8) & (self.ages[write] <= age);
            matches |= u32::from(hit) << write;
        }
        let values = if matches == 0 {
            &self.first[..]
        } else {
            &self.written[..]
        };
        let value = &values[matches.checked_ilog2().map_or(slot, |write| write as usize)];
        P::touch(value);
        value
    }

    /// Notes a write to a cell that the page knows, or to the next one. Gives the value back if the
    /// page is full, or too old for the write's age to fit.
    #[inline]
    pub fn write(&mut self, slot: usize, value: T, version: u64) -> Result<(), T> {
        let (write, age) = (self.written.len(), version - self.born);
        if slot == self.first.len() {
            self.first.push(value);
        } else if write < WRITES && age < u64::from(UNWRITTEN) {
            self.slots[write] = slot as u8;
            self.ages[write] = age as u32;
            self.written.push(value);
        } else {
            return Err(value);
        }
        Ok(())
    }

    /// Verifies the page, given the first version after it, or the newest if it is a current one.
    pub fn check(&self, end: u64, replaced: bool) -> Result<(), Violation> {
        let (born, writes) = (self.born, self.written.len());
        let (ages, unused) = self.ages.split_at(writes);
        let in_order = ages.is_sorted() && unused.iter().all(|&age| age == UNWRITTEN);
        let in_time = born + u64::from(ages.last().copied().unwrap_or(0)) <= end;
        Violation::unless(in_order && in_time, "page", || {
            format!("a page from version {born} to {end} has writes at the ages {ages:?}")
        })?;
        let known = self.slots[..writes]
            .iter()
            .all(|&slot| usize::from(slot) < self.width());
        Violation::unless(known, "page", || {
            format!("a page from version {born} has a write to a cell that it lacks")
        })?;
        let spent = writes == WRITES || end - born >= u64::from(UNWRITTEN);
        Violation::unless(spent || !replaced, "page", || {
            format!("a page from version {born} was replaced after only {writes} writes")
        })
    }
}

/// All pages, in the order in which they began.
#[derive(Clone)]
pub(super) struct Pages<T>(Vec<Page<T>>);

impl<T> Pages<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn reserve(&mut self, pages: usize) {
        super::reserve(&mut self.0, pages);
    }

    pub fn add(&mut self, page: Page<T>) -> PageId {
        let id = u32::try_from(self.0.len()).map_or(PageId::NONE, PageId);
        assert!(
            id != PageId::NONE,
            "a PersistentArray holds fewer than 2^32 pages"
        );
        self.reserve(1);
        self.0.push(page);
        id
    }

    pub fn get(&self, id: PageId) -> Option<&Page<T>> {
        self.0.get(id.0 as usize)
    }

    /// A page that is about to be read. Small values are fetched together with what is searched.
    #[inline]
    pub fn fetch(&self, id: PageId) -> &Page<T> {
        let page = &self[id];
        prefetch_span(page, size_of::<Page<T>>().min(size_of::<Page<u64>>()));
        page
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Page<T>>()
    }
}

impl<T> Index<PageId> for Pages<T> {
    type Output = Page<T>;

    #[inline]
    fn index(&self, id: PageId) -> &Page<T> {
        &self.0[id.0 as usize]
    }
}

impl<T> IndexMut<PageId> for Pages<T> {
    #[inline]
    fn index_mut(&mut self, id: PageId) -> &mut Page<T> {
        &mut self.0[id.0 as usize]
    }
}
