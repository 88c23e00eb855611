//! A run is one stream of bytes, cut into pages that each end in a checksum.
//!
//! Pages only decide how much is verified at a time; nothing in the stream is aligned to them.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use super::codec::{is_sound, placed_checksum};
use crate::store::error::Result;
use crate::store::file::handle::StoreFile;

const PAGE_BYTES: usize = 4096;
const PAYLOAD: u64 = PAGE_BYTES as u64 - 4;
/// At most 64 MiB of verified pages are kept, each in the slot that its place in the file gives.
const CACHE_SLOTS: usize = 1 << 14;
/// The most pages that a scan reads at a time.
const WINDOW_PAGES: u64 = 16;

/// A part of a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub start: u64,
    pub len: u64,
}

impl Extent {
    pub fn end(self) -> u64 {
        self.start.saturating_add(self.len)
    }
}

/// Where a stream lies in the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    pub offset: u64,
    /// The stream's length, without checksums.
    pub len: u64,
    /// How many of its first bytes are no part of it: format 1 has its header there.
    pub skipped: u64,
}

impl Region {
    pub fn pages(self) -> u64 {
        self.len.div_ceil(PAYLOAD)
    }

    pub fn file_bytes(self) -> u64 {
        self.len + 4 * self.pages()
    }

    pub fn file_end(self) -> u64 {
        self.offset + self.file_bytes()
    }

    /// Where in the file some pages lie.
    fn place(self, pages: Range<u64>) -> Range<u64> {
        let at = |page: u64| (self.offset + page * PAGE_BYTES as u64).min(self.file_end());
        at(pages.start)..at(pages.end)
    }
}

/// Takes bytes for the end of a file.
pub trait Append {
    fn salt(&self) -> u64;

    /// Where the next bytes will go.
    fn end(&self) -> u64;

    fn append(&mut self, bytes: &[u8]) -> Result<()>;
}

pub struct PageWriter<'a> {
    file: &'a mut dyn Append,
    region: Region,
    /// Whole pages, then the payload so far of the open one.
    buffer: Vec<u8>,
}

impl<'a> PageWriter<'a> {
    pub fn new(file: &'a mut dyn Append) -> Self {
        let region = Region {
            offset: file.end(),
            ..Region::default()
        };
        Self {
            file,
            region,
            buffer: Vec::new(),
        }
    }

    pub fn position(&self) -> u64 {
        self.region.len
    }

    pub fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.region.len += bytes.len() as u64;
        while !bytes.is_empty() {
            let room = PAYLOAD as usize - self.buffer.len() % PAGE_BYTES;
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            self.buffer.extend_from_slice(now);
            bytes = later;
            if now.len() == room {
                self.close_page();
                if self.buffer.len() == 64 * PAGE_BYTES {
                    self.file.append(&self.buffer)?;
                    self.buffer.clear();
                }
            }
        }
        Ok(())
    }

    fn close_page(&mut self) {
        let start = self.buffer.len() / PAGE_BYTES * PAGE_BYTES;
        let offset = self.file.end() + start as u64;
        let checksum = placed_checksum(self.file.salt(), offset, &self.buffer[start..]);
        self.buffer.extend(checksum.to_le_bytes());
    }

    pub fn finish(mut self) -> Result<Region> {
        if !self.buffer.len().is_multiple_of(PAGE_BYTES) {
            self.close_page();
        }
        if !self.buffer.is_empty() {
            self.file.append(&self.buffer)?;
        }
        Ok(self.region)
    }
}

/// The pages of one stream that a scan is passing. They stay out of the cache, so a scan of any
/// length takes no more memory.
#[derive(Default)]
pub struct Window {
    pages: Range<u64>,
    bytes: Vec<u8>,
    /// A bit for each page whose checksum has been verified.
    verified: u32,
}

#[derive(Default)]
struct Cache {
    /// For each slot, one more than the file offset of the verified page in it, or 0.
    tags: Vec<u64>,
    pages: Vec<Option<Box<[u8; PAGE_BYTES]>>>,
}

/// Reads the streams of one file.
pub struct Pages {
    pub file: StoreFile,
    salt: u64,
    cache: RefCell<Cache>,
    reads: Cell<u64>,
}

impl Pages {
    pub fn new(file: StoreFile, salt: u64) -> Self {
        Self {
            file,
            salt,
            cache: RefCell::default(),
            reads: Cell::new(0),
        }
    }

    /// How many pages have been read from the file and verified.
    #[cfg(any(test, feature = "cli"))]
    pub fn reads(&self) -> u64 {
        self.reads.get()
    }

    /// Empties the cache, since the file's end has been cut off.
    pub fn forget(&self) {
        self.cache.take();
    }

    /// Replaces the content of `into` with the verified bytes of `extent`. Their pages go through
    /// `window`, or else the cache.
    #[inline]
    pub fn read(
        &self,
        region: Region,
        extent: Extent,
        mut window: Option<&mut Window>,
        into: &mut Vec<u8>,
    ) -> Result<()> {
        if extent.start < region.skipped || extent.end() > region.len {
            return Err(self.file.inconsistent("index"));
        }
        into.clear();
        let mut at = extent.start;
        while at < extent.end() {
            let (number, skip) = (at / PAYLOAD, at % PAYLOAD);
            let len = (extent.end() - at).min(PAYLOAD - skip);
            let part = skip as usize..(skip + len) as usize;
            match &mut window {
                Some(window) => into.extend_from_slice(&self.slide(window, region, number)?[part]),
                None => self.copy_cached(region, number, part, into)?,
            }
            at += len;
        }
        Ok(())
    }

    #[inline]
    fn copy_cached(
        &self,
        region: Region,
        number: u64,
        part: Range<usize>,
        into: &mut Vec<u8>,
    ) -> Result<()> {
        let Cache { tags, pages } = &mut *self.cache.borrow_mut();
        if tags.is_empty() {
            (*tags, *pages) = (vec![0; CACHE_SLOTS], vec![None; CACHE_SLOTS]);
        }
        let offset = region.offset + number * PAGE_BYTES as u64;
        let slot = (offset / PAGE_BYTES as u64) as usize % CACHE_SLOTS;
        let page = pages[slot].get_or_insert_with(|| Box::new([0; PAGE_BYTES]));
        if tags[slot] != offset + 1 {
            tags[slot] = 0;
            let page = &mut page[..(region.place(number..number + 1).end - offset) as usize];
            self.file.read(offset, page)?;
            self.verify(region, number, page)?;
            tags[slot] = offset + 1;
        }
        into.extend_from_slice(&page[part]);
        Ok(())
    }

    /// Moves `window` over a page, and returns the page. It widens while the moves are short.
    pub fn slide<'w>(
        &self,
        window: &'w mut Window,
        region: Region,
        number: u64,
    ) -> Result<&'w [u8]> {
        let Range { start, end } = window.pages;
        if !(start..end).contains(&number) {
            let wider = (2 * (end - start)).clamp(1, WINDOW_PAGES);
            let pages = match number {
                _ if number == end => number..(number + wider).min(region.pages()),
                // What ends in the next page has yet to be copied from it.
                _ if number + 1 == start => (number + 2).saturating_sub(wider.max(2))..number + 2,
                _ => number..number + 1,
            };
            // A fault in a page that is only read ahead must not count.
            (self.fill(window, region, pages))
                .or_else(|_| self.fill(window, region, number..number + 1))?;
        }
        let index = (number - window.pages.start) as usize;
        let page = &window.bytes[index * PAGE_BYTES..];
        let page = &page[..page.len().min(PAGE_BYTES)];
        if window.verified & 1 << index == 0 {
            self.verify(region, number, page)?;
            window.verified |= 1 << index;
        }
        Ok(page)
    }

    fn fill(&self, window: &mut Window, region: Region, pages: Range<u64>) -> Result<()> {
        let place = region.place(pages.clone());
        (window.pages, window.verified) = (0..0, 0);
        window.bytes.resize((place.end - place.start) as usize, 0);
        self.file.read(place.start, &mut window.bytes)?;
        window.pages = pages;
        Ok(())
    }

    fn verify(&self, region: Region, number: u64, page: &[u8]) -> Result<()> {
        self.reads.update(|reads| reads + 1);
        let offset = region.place(number..number).start;
        let skipped = if number == 0 { region.skipped } else { 0 };
        let sound = page.split_last_chunk().is_some_and(|(payload, checksum)| {
            let payload = &payload[skipped as usize..];
            is_sound(self.salt, offset, payload, u32::from_le_bytes(*checksum))
        });
        sound.then_some(()).ok_or_else(|| {
            (self.file).damaged(format_args!("the page at byte {offset} fails its checksum"))
        })
    }

    /// Verifies the checksum of every page of a stream.
    pub fn verify_all(&self, region: Region, mut step: impl FnMut() -> Result<()>) -> Result<()> {
        let mut window = Window::default();
        (0..region.pages())
            .try_for_each(|number| self.slide(&mut window, region, number).and_then(|_| step()))
    }
}
