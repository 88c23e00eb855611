//! The memory of an index's buckets. It knows their size, and nothing of what they hold.
//!
//! It grows by chunks, so a bucket moves only when [`Arena::evacuate`] is asked to move it. A chunk
//! adds an eighth to a small arena, and one huge page to a large one.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use crate::pages::{HUGE_PAGE, OldPages, prefer_huge_pages};
use crate::tree::Link;

/// A bucket's link holds the number of its chunk, and in this many low bits its place there.
const PLACE_BITS: u32 = 13;
const MAX_CHUNKS: usize = (1 << (32 - PLACE_BITS)) - 1;

/// For buckets of more bytes than this, setting huge pages up costs more than searches gain.
const LARGE_BUCKET: usize = 4096;

struct Chunk {
    start: NonNull<u8>,
    buckets: usize,
}

pub(super) struct Arena {
    chunks: Vec<Chunk>,
    bucket: Layout,
    /// Buckets that were used and given back.
    free: Vec<Link>,
    /// The buckets at the end of the last chunk that were never used.
    fresh: usize,
    capacity: usize,
    /// The number of buckets that the arena was told it would need.
    expected: usize,
}

impl Arena {
    pub fn new(bucket: Layout, expected: usize) -> Self {
        Self {
            chunks: Vec::new(),
            bucket,
            free: Vec::new(),
            fresh: 0,
            capacity: 0,
            expected,
        }
    }

    /// # Safety
    ///
    /// `link` came from this arena, and is in use.
    #[inline(always)]
    pub unsafe fn address(&self, link: Link) -> NonNull<u8> {
        // SAFETY: the caller's promise.
        unsafe { self.address_with(link, self.bucket.size()) }
    }

    /// As [`address`](Self::address), for a caller that has the size of a bucket as a constant.
    ///
    /// # Safety
    ///
    /// As there, and `size` is right.
    #[inline(always)]
    pub unsafe fn address_with(&self, link: Link, size: usize) -> NonNull<u8> {
        debug_assert_eq!(size, self.bucket.size());
        let number = link.number();
        let (chunk, place) = (number >> PLACE_BITS, number % (1 << PLACE_BITS));
        // SAFETY: a link in use names a chunk that is here, and a place inside it.
        unsafe { self.chunks.get_unchecked(chunk).start.add(place * size) }
    }

    /// A bucket's worth of uninitialised memory.
    pub fn allocate(&mut self, old: OldPages) -> (Link, NonNull<u8>) {
        let link = self.free.pop().unwrap_or_else(|| {
            if self.fresh == 0 {
                self.grow(old);
            }
            let chunk = self.chunks.len() - 1;
            let place = self.chunks[chunk].buckets - self.fresh;
            self.fresh -= 1;
            Link::new(chunk << PLACE_BITS | place)
        });
        // SAFETY: the link is ours, and now in use.
        (link, unsafe { self.address(link) })
    }

    pub fn release(&mut self, link: Link) {
        self.free.push(link);
    }

    #[inline]
    pub fn used(&self) -> usize {
        self.capacity - self.free.len() - self.fresh
    }

    pub fn allocated_bytes(&self) -> usize {
        let chunks = self
            .chunks
            .iter()
            .map(|c| self.chunk_layout(c.buckets).size());
        chunks.sum::<usize>()
            + self.chunks.capacity() * size_of::<Chunk>()
            + self.free.capacity() * size_of::<Link>()
    }

    fn largest_chunk(&self) -> usize {
        (HUGE_PAGE / self.bucket.size()).clamp(1, 1 << PLACE_BITS)
    }

    fn chunk_layout(&self, buckets: usize) -> Layout {
        let size = buckets * self.bucket.size();
        let (size, align) = match HUGE_PAGE.checked_sub(size) {
            Some(rest) if rest < HUGE_PAGE / 16 && self.bucket.size() <= LARGE_BUCKET => {
                (HUGE_PAGE, HUGE_PAGE)
            }
            _ => (size, 1),
        };
        Layout::from_size_align(size, align.max(self.bucket.align())).expect("capacity overflow")
    }

    #[cold]
    fn grow(&mut self, old: OldPages) {
        assert!(self.chunks.len() < MAX_CHUNKS, "capacity overflow");
        let largest = self.largest_chunk();
        let buckets = match self.expected.saturating_sub(self.capacity) {
            0 if self.capacity >= 2 * largest => largest,
            0 => (self.capacity / 8).max(1),
            missing => missing.min(largest),
        };
        self.chunks.reserve(1);
        let layout = self.chunk_layout(buckets);
        // SAFETY: a bucket's size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) });
        let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
        if layout.align() == HUGE_PAGE {
            let mut memory = NonNull::slice_from_raw_parts(start.cast(), layout.size());
            // SAFETY: these bytes were just allocated, and nothing else knows of them.
            prefer_huge_pages::<u8>(unsafe { memory.as_mut() }, old);
        }
        self.chunks.push(Chunk { start, buckets });
        self.capacity += buckets;
        self.fresh = buckets;
    }

    /// Whether so much is unused that [`evacuate`](Self::evacuate) pays for itself.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        self.capacity > 3 * self.used() + 2
    }

    /// Moves the buckets into just enough new memory, in the order of `links`, and frees the old.
    ///
    /// # Safety
    ///
    /// `links` are all the links in use. Every address taken from the arena before is invalid.
    pub unsafe fn evacuate<'a>(&mut self, links: impl Iterator<Item = &'a mut Link>) {
        let mut new = Self::new(self.bucket, self.used());
        for link in links {
            let (moved, target) = new.allocate(OldPages::Keep);
            // SAFETY: both are whole buckets, in different arenas.
            unsafe { target.copy_from_nonoverlapping(self.address(*link), self.bucket.size()) };
            *link = moved;
        }
        *self = new;
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        for chunk in &self.chunks {
            // SAFETY: `grow` allocated it with this layout.
            unsafe { alloc::dealloc(chunk.start.as_ptr(), self.chunk_layout(chunk.buckets)) };
        }
    }
}
