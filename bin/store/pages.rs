//! The snapshot is one stream of bytes, cut into pages that each end in a checksum.
//!
//! Pages only decide how much is verified at a time; nothing in the stream is aligned to them.
//! The stream's first 64 positions are the header's, which has a checksum of its own.

use std::cell::{Cell, RefCell};

use super::codec::placed_checksum;
use super::file::StoreFile;
use super::header::HEADER_BYTES;
use crate::error::Result;

const PAGE_BYTES: usize = 4096;
const PAYLOAD: usize = PAGE_BYTES - 4;
/// At most 64 MiB of verified pages are kept, each in the slot that its number gives.
const CACHE_SLOTS: u64 = 1 << 14;
const WRITE_BYTES: usize = 64 * PAGE_BYTES;

/// A run of the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub start: u64,
    pub len: u64,
}

/// How much of the file a stream that ends at `end` takes.
pub fn file_len(end: u64) -> u64 {
    end + 4 * end.div_ceil(PAYLOAD as u64)
}

fn checksum(salt: u64, number: u64, payload: &[u8]) -> [u8; 4] {
    let header = if number == 0 { HEADER_BYTES } else { 0 };
    placed_checksum(salt, number * PAGE_BYTES as u64, &payload[header..]).to_le_bytes()
}

pub struct PageWriter {
    file: StoreFile,
    salt: u64,
    /// Whole pages, then the payload so far of the open one.
    buffer: Vec<u8>,
    written: u64,
    position: u64,
}

impl PageWriter {
    pub fn new(file: StoreFile, salt: u64) -> Self {
        Self {
            file,
            salt,
            buffer: vec![0; HEADER_BYTES],
            written: 0,
            position: HEADER_BYTES as u64,
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        while !bytes.is_empty() {
            let room = PAYLOAD - self.buffer.len() % PAGE_BYTES;
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            self.buffer.extend_from_slice(now);
            bytes = later;
            if now.len() == room {
                self.seal();
                if self.buffer.len() == WRITE_BYTES {
                    self.drain()?;
                }
            }
        }
        Ok(())
    }

    fn seal(&mut self) {
        let start = self.buffer.len() / PAGE_BYTES * PAGE_BYTES;
        let number = (self.written + start as u64) / PAGE_BYTES as u64;
        self.buffer
            .extend(checksum(self.salt, number, &self.buffer[start..]));
    }

    fn drain(&mut self) -> Result<()> {
        self.file.write(self.written, &self.buffer)?;
        self.written += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if !self.buffer.len().is_multiple_of(PAGE_BYTES) {
            self.seal();
        }
        self.drain()
    }
}

type Page = [u8; PAGE_BYTES];

/// Whether the pages that a read fetches are worth a place in the cache.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    Likely,
    /// As in a scan. Such pages share one slot, so a scan of any length takes no more memory.
    Unlikely,
}

struct Cache {
    /// For each slot, one more than the number of the verified page in it, or 0.
    tags: Vec<u64>,
    pages: Vec<Option<Box<Page>>>,
}

pub struct PageReader {
    file: StoreFile,
    salt: u64,
    end: u64,
    cache: RefCell<Cache>,
    reads: Cell<u64>,
}

impl PageReader {
    pub fn new(file: StoreFile, salt: u64, end: u64) -> Self {
        let slots = end.div_ceil(PAYLOAD as u64).min(CACHE_SLOTS) as usize + 1;
        let cache = Cache {
            tags: vec![0; slots],
            pages: vec![None; slots],
        };
        Self {
            file,
            salt,
            end,
            cache: RefCell::new(cache),
            reads: Cell::new(0),
        }
    }

    pub fn file(&self) -> &StoreFile {
        &self.file
    }

    /// How many pages have been read from the file.
    pub fn reads(&self) -> u64 {
        self.reads.get()
    }

    /// Replaces the content of `into` with the verified bytes of `extent`.
    pub fn read(&self, extent: Extent, reuse: Reuse, into: &mut Vec<u8>) -> Result<()> {
        let end = extent.start.saturating_add(extent.len);
        if extent.start < HEADER_BYTES as u64 || end > self.end {
            return Err(self.file.damaged("its index points outside the snapshot"));
        }
        into.clear();
        let Cache { tags, pages } = &mut *self.cache.borrow_mut();
        let mut at = extent.start;
        while at < end {
            let (number, skip) = (at / PAYLOAD as u64, (at % PAYLOAD as u64) as usize);
            let mut slot = (number % CACHE_SLOTS) as usize;
            if reuse == Reuse::Unlikely && tags[slot] != number + 1 {
                slot = tags.len() - 1;
            }
            let page = pages[slot].get_or_insert_with(|| Box::new([0; PAGE_BYTES]));
            if tags[slot] != number + 1 {
                tags[slot] = 0;
                self.fetch(number, page)?;
                tags[slot] = number + 1;
            }
            let len = (end - at).min((PAYLOAD - skip) as u64);
            into.extend_from_slice(&page[skip..][..len as usize]);
            at += len;
        }
        Ok(())
    }

    fn fetch(&self, number: u64, page: &mut Page) -> Result<()> {
        let len = (self.end - number * PAYLOAD as u64).min(PAYLOAD as u64) as usize;
        let offset = number * PAGE_BYTES as u64;
        self.file.read(offset, &mut page[..len + 4])?;
        self.reads.update(|reads| reads + 1);
        if page[len..len + 4] != checksum(self.salt, number, &page[..len]) {
            return Err(self
                .file
                .damaged(format_args!("the page at byte {offset} fails its checksum")));
        }
        Ok(())
    }

    /// Verifies the first page, which in an empty snapshot no read would reach.
    pub fn verify_first(&self) -> Result<()> {
        self.fetch(0, &mut [0; PAGE_BYTES])
    }
}
