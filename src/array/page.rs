//! Pages: a column of neighbouring cells over a stretch of versions.
//!
//! A page has a first value for every cell that its column has had since the page began. A cell
//! that is added later gets its first value in place, because no earlier version can ask for it.

use std::hint::select_unpredictable;
use std::mem::offset_of;
use std::ops::{Index, IndexMut};

use super::chunked::Slabs;
use super::uninit::InlineVec;
use crate::hints::{prefetch, prefetch_span};
use crate::trace::Probe;
use crate::tree::Violation;

/// The cells in a column.
pub(crate) const COLUMN: usize = 64;
/// The writes that a page has room for.
const WRITES: usize = Writes::BITS as usize;
/// The age of a write that has not happened. No read asks for it.
const UNWRITTEN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PageId(pub u32);

impl PageId {
    /// In the leaves of a column that the array has not reached.
    pub const NONE: Self = Self(u32::MAX);
}

/// A set of a page's writes, with a bit for each.
type Writes = u64;

#[inline]
fn first_writes(count: usize) -> Writes {
    !Writes::MAX.unbounded_shl(count as u32)
}

/// For each write, its cell's place in the column. Word `b` holds bit `b` of all the places, so a
/// few word operations compare them all, on any processor.
#[derive(Clone, Default)]
struct Slots([Writes; COLUMN.ilog2() as usize]);

impl Slots {
    #[inline]
    fn set(&mut self, write: usize, slot: usize) {
        for (bit, word) in self.0.iter_mut().enumerate() {
            *word |= (slot as Writes >> bit & 1) << write;
        }
    }

    /// The writes to `slot`. Those that have not happened count as writes to slot 0.
    #[inline]
    fn matching(&self, slot: usize) -> Writes {
        let differing =
            |(bit, word): (usize, Writes)| word ^ (slot as Writes >> bit & 1).wrapping_neg();
        !self
            .0
            .into_iter()
            .enumerate()
            .map(differing)
            .fold(0, |all, word| all | word)
    }

    /// The places of the eight writes from `first` on.
    #[inline]
    fn eight(&self, first: usize) -> [u8; 8] {
        // The product has a copy of bit 7 - i at the top of byte i.
        let spread = |bits: u8| u64::from(bits).wrapping_mul(0x8040_2010_0804_0201) >> 7;
        let plane = |(bit, word): (usize, Writes)| {
            (spread((word >> first) as u8) & 0x0101_0101_0101_0101) << bit
        };
        let planes = self.0.into_iter().enumerate().map(plane);
        planes.fold(0, |all, plane| all | plane).to_be_bytes()
    }
}

/// What a read searches comes first, and the values that it picks from after that.
#[derive(Clone)]
#[repr(C)]
pub(super) struct Page<T> {
    born: u64,
    column: u32,
    slots: Slots,
    /// For each write, its version less `born`. They never decrease.
    ages: [u32; WRITES],
    written: InlineVec<T, WRITES>,
    first: InlineVec<T, COLUMN>,
}

impl<T> Page<T> {
    pub fn new(column: usize, born: u64, cells: impl IntoIterator<Item = T>) -> Self {
        Self {
            born,
            column: column as u32,
            slots: Slots::default(),
            ages: [UNWRITTEN; WRITES],
            written: InlineVec::new(),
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

    /// Starts fetching what a read of one cell needs, if values are small.
    #[inline]
    pub fn expect_read(&self, slot: usize) {
        prefetch_span(self, offset_of!(Page<u32>, first) + 64);
        prefetch(self.first.as_ptr().wrapping_add(slot));
    }

    /// Starts fetching what a write has to read.
    #[inline]
    pub fn expect_write(&self) {
        prefetch(&self.born);
        prefetch(&self.ages);
        prefetch(&self.written);
        prefetch(&self.first);
    }

    /// The page as it was at `version`.
    #[inline]
    pub fn at<P: Probe>(&self, version: u64) -> PageAt<'_, T> {
        P::touch(&self.born);
        let age = (version - self.born).min(u64::from(UNWRITTEN - 1)) as u32;
        let count = self.ages.partition_point(|write| {
            P::touch(write);
            *write <= age
        });
        PageAt {
            page: self,
            writes: first_writes(count),
        }
    }

    /// Notes a write to a cell that the page knows, or to the next one. Gives the value back if the
    /// page is full, or too old for the write's age to fit.
    #[inline]
    pub fn write(&mut self, slot: usize, value: T, version: u64) -> Result<(), T> {
        let (write, age) = (self.written.len(), version - self.born);
        if slot == self.first.len() {
            self.first.push(value);
        } else if write < WRITES && age < u64::from(UNWRITTEN) {
            self.slots.set(write, slot);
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
        let known = (self.width()..COLUMN)
            .all(|slot| self.slots.matching(slot) & first_writes(writes) == 0);
        Violation::unless(known, "page", || {
            format!("a page from version {born} has a write to a cell that it lacks")
        })?;
        let spent = writes == WRITES || end - born >= u64::from(UNWRITTEN);
        Violation::unless(spent || !replaced, "page", || {
            format!("a page from version {born} was replaced after only {writes} writes")
        })
    }
}

/// A page, and which of its writes some version has.
pub(crate) struct PageAt<'a, T> {
    page: &'a Page<T>,
    writes: Writes,
}

impl<'a, T> PageAt<'a, T> {
    /// The value of a cell that the version has.
    #[inline]
    pub fn read<P: Probe>(self, slot: usize) -> &'a T {
        let Page {
            slots,
            written,
            first,
            ..
        } = self.page;
        P::touch(slots);
        let matches = slots.matching(slot) & self.writes;
        let last = (matches | 1).ilog2() as usize;
        let (values, index) = select_unpredictable(matches == 0, (first, slot), (written, last));
        let value = &values[index];
        P::touch(value);
        value
    }

    /// Copies every cell that the page knows. That takes about as long as a dozen reads.
    #[inline]
    pub fn copy_to<P: Probe>(self, cells: &mut [T; COLUMN])
    where
        T: Copy,
    {
        let Page { slots, first, .. } = self.page;
        let written = &self.page.written[..self.writes.trailing_ones() as usize];
        P::touch(slots);
        P::touch(written);
        P::touch(&**first);
        cells[..first.len()].copy_from_slice(first);
        for (group, values) in written.chunks(8).enumerate() {
            for (slot, &value) in slots.eight(8 * group).into_iter().zip(values) {
                cells[usize::from(slot) % COLUMN] = value;
            }
        }
    }
}

impl<T> Clone for PageAt<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for PageAt<'_, T> {}

/// All pages, in the order in which they began.
#[derive(Clone)]
pub(super) struct Pages<T>(Slabs<Page<T>>);

impl<T> Pages<T> {
    pub fn with_capacity(pages: usize) -> Self {
        Self(Slabs::with_capacity(pages))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, page: Page<T>) -> PageId {
        let id = u32::try_from(self.0.len()).map_or(PageId::NONE, PageId);
        assert!(
            id != PageId::NONE,
            "a PersistentArray holds fewer than 2^32 pages"
        );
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
        prefetch_span(page, size_of::<Page<T>>().min(size_of::<Page<u32>>()));
        page
    }

    pub fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit();
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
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
