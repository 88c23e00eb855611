//! The memory of an index's buckets. It knows their size, and nothing of what they hold.
//!
//! It grows by *chunks*, so no bucket moves by itself. A chunk adds an eighth to a small arena, and
//! one huge page to a large one. Two arenas can share a chunk, but never a bucket in it.
//!
//! To give memory back, all chunks are *retired*. Nothing new goes into a retired chunk, and it is
//! freed once its last bucket has been released.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::sync::Arc;

use crate::hints::{HUGE_PAGE, HugePage, OldPages, prefer_huge_pages, prefetch_span};

/// The most buckets of a *group*, which lie side by side in one chunk. With fewer, the groups' addresses would leave
/// the cache in a large map, and each look-up waits for one.
const GROUP: usize = WORDS * u64::BITS as usize;
const WORDS: usize = 4;
/// The bounds on the bytes of a chunk, unless one bucket has more.
const SMALLEST_CHUNK: usize = 2 << 10;
const LARGEST_CHUNK: usize = 16 << 20;
/// A chunk adds a quarter, if that is no more than this many bytes. So few buckets would not pay for it.
const QUARTERS_UP_TO: usize = 16 << 10;
/// The usual alignment of a bucket, and what any allocation has.
const LINE: usize = 64;
const PLAIN: usize = 8;
/// For buckets of more bytes than this, setting huge pages up costs more than searches gain.
const LARGE_BUCKET: usize = 16 << 10;

/// A bucket's name: the number of its group, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BucketId(u32);

impl BucketId {
    /// Each has a lower number.
    pub const LIMIT: usize = 1 << 31;

    #[inline(always)]
    pub fn new(number: usize) -> Self {
        Self(number as u32)
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    fn group(self) -> usize {
        self.number() / GROUP
    }

    #[inline(always)]
    fn word(self) -> usize {
        self.number() / u64::BITS as usize
    }

    #[inline(always)]
    fn bit(self) -> u64 {
        1 << 63 >> (self.0 % u64::BITS)
    }

    /// Whether a word has that bit, in one instruction fewer.
    #[inline(always)]
    fn is_in(self, word: u64) -> bool {
        (word.wrapping_shl(self.0) as i64) < 0
    }

    /// Where it lies among buckets of this size, if its group has this origin.
    #[inline(always)]
    fn after(self, origin: *mut u8, size: usize) -> *mut u8 {
        origin.wrapping_add(self.number().wrapping_mul(size))
    }
}

enum Memory {
    /// A block, and the bytes of it that are slack.
    Allocated(NonNull<u8>, Layout, usize),
    Mapped(HugePage),
}

// SAFETY: it is plain memory, and is only ever freed through this value.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Memory {
    fn allocate(wanted: Layout, wants_huge_pages: bool) -> Self {
        assert!(wanted.size() > 0);
        // An allocator is slow to align a block, and leaves splinters. A little slack does as well.
        let slack = if wanted.align() == LINE {
            LINE - PLAIN
        } else {
            0
        };
        let align = if slack > 0 { PLAIN } else { wanted.align() };
        let layout =
            Layout::from_size_align(wanted.size() + slack, align).expect("capacity overflow");
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) });
        let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
        if wants_huge_pages {
            let mut bytes = NonNull::slice_from_raw_parts(start.cast(), layout.size());
            // SAFETY: these bytes were just allocated, and nothing else knows of them.
            prefer_huge_pages::<u8>(unsafe { bytes.as_mut() }, OldPages::Keep);
        }
        Self::Allocated(start, layout, slack)
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Allocated(_, layout, _) => layout.size(),
            Self::Mapped(_) => HUGE_PAGE,
        }
    }

    /// Its aligned part.
    fn span(&self) -> (NonNull<u8>, usize) {
        match self {
            &Self::Allocated(start, layout, slack) => {
                let skipped = (start.addr().get().wrapping_neg() % LINE).min(slack);
                // SAFETY: the block is larger than its slack.
                (unsafe { start.add(skipped) }, layout.size() - slack)
            }
            Self::Mapped(page) => (page.start(), HUGE_PAGE),
        }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Self::Allocated(start, layout, _) = self {
            // SAFETY: `allocate` got it with this layout.
            unsafe { alloc::dealloc(start.as_ptr(), *layout) };
        }
    }
}

#[derive(Clone)]
struct Chunk {
    memory: Arc<Memory>,
    /// How many buckets it has, and how many of them this arena uses.
    buckets: u32,
    used: u32,
    is_retired: bool,
}

/// The chunk of a group that has none.
const VACANT: u32 = u32::MAX;

pub(super) struct Arena {
    /// For each group, where bucket 0 would lie if the group reached back so far.
    origins: Vec<*mut u8>,
    /// [`WORDS`] for each group. From the highest, a word has a bit for each bucket that this arena uses. Only
    /// those may be touched.
    marks: Vec<u64>,
    bucket: Layout,
    /// The number of each group's chunk. It lies apart, as look-ups do not need it.
    homes: Vec<u32>,
    chunks: Vec<Option<Chunk>>,
    /// The unused buckets that are this arena's to use, none of them in a retired chunk.
    free: Vec<BucketId>,
    used: usize,
    /// The buckets of all chunks, and of the retired ones.
    capacity: usize,
    retired: usize,
    /// The number of buckets that the arena was told it would need.
    expected: usize,
}

// SAFETY: the origins lead into the chunks, which it keeps alive, and it only gives out addresses.
unsafe impl Send for Arena {}
// SAFETY: as above.
unsafe impl Sync for Arena {}

impl Arena {
    pub fn new(bucket: Layout, expected: usize) -> Self {
        Self {
            origins: Vec::new(),
            marks: Vec::new(),
            bucket,
            homes: Vec::new(),
            chunks: Vec::new(),
            free: Vec::new(),
            used: 0,
            capacity: 0,
            retired: 0,
            expected,
        }
    }

    /// The memory of a bucket, which must be in use.
    #[inline(always)]
    pub fn address(&self, id: BucketId) -> NonNull<u8> {
        // SAFETY: that is the size.
        unsafe { self.find(id, self.bucket.size()) }.unwrap_or_else(|| no_such_bucket())
    }

    /// The same if it is in use, for a caller that has the size of a bucket as a constant.
    ///
    /// # Safety
    ///
    /// `size` is that size.
    #[inline(always)]
    pub unsafe fn find(&self, id: BucketId, size: usize) -> Option<NonNull<u8>> {
        debug_assert_eq!(size, self.bucket.size());
        // SAFETY: a group that has marks has an origin, and only a bucket that lies in its chunk is marked.
        self.is_used(id).then(|| unsafe {
            NonNull::new_unchecked(id.after(*self.origins.get_unchecked(id.group()), size))
        })
    }

    #[inline(always)]
    pub fn is_used(&self, id: BucketId) -> bool {
        self.marks
            .get(id.word())
            .is_some_and(|&word| id.is_in(word))
    }

    #[inline]
    pub fn bucket_bytes(&self) -> usize {
        self.bucket.size()
    }

    /// A bucket's worth of uninitialised memory.
    #[inline(always)]
    pub fn allocate(&mut self) -> BucketId {
        loop {
            match self.free.pop() {
                Some(id) => break self.mark(id, true),
                None => self.grow(),
            }
        }
    }

    /// Starts fetching what [`allocate`](Self::allocate) will give after so many others.
    #[inline]
    pub fn prefetch_fresh(&self, ahead: usize) {
        if let Some(&id) = self.free.iter().nth_back(ahead) {
            let size = self.bucket.size();
            prefetch_span(id.after(self.origins[id.group()], size), size.min(2048));
        }
    }

    /// Gives back a bucket, which must be in use.
    pub fn release(&mut self, id: BucketId) {
        self.mark(id, false);
        match self.chunk_of(id) {
            Chunk {
                is_retired: false, ..
            } => self.free.push(id),
            Chunk { used: 0, .. } => self.drop_chunk(self.homes[id.group()]),
            _ => {}
        }
    }

    #[inline(always)]
    fn mark(&mut self, id: BucketId, is_used: bool) -> BucketId {
        let (word, bit) = (&mut self.marks[id.word()], id.bit());
        let chunk = self.chunks[self.homes[id.group()] as usize].as_mut();
        let Some(chunk) = chunk.filter(|_| (*word & bit == 0) == is_used) else {
            no_such_bucket();
        };
        *word ^= bit;
        match is_used {
            true => (chunk.used, self.used) = (chunk.used + 1, self.used + 1),
            false => (chunk.used, self.used) = (chunk.used - 1, self.used - 1),
        }
        id
    }

    fn chunk_of(&self, id: BucketId) -> &Chunk {
        let chunk = &self.chunks[self.homes[id.group()] as usize];
        chunk.as_ref().unwrap_or_else(|| no_such_bucket())
    }

    /// Lets go of a chunk in which no bucket is used, and none is free.
    fn drop_chunk(&mut self, number: u32) {
        let homes = self.homes.iter_mut().filter(|home| **home == number);
        homes.for_each(|home| *home = VACANT);
        if let Some(chunk) = self.chunks[number as usize].take() {
            self.capacity -= chunk.buckets as usize;
            self.retired -= chunk.buckets as usize * usize::from(chunk.is_retired);
        }
        // Numbers are reused from the lowest, so the tables shrink with the map.
        while self.homes.pop_if(|home| *home == VACANT).is_some() {}
        self.marks.truncate(WORDS * self.homes.len());
        self.origins.truncate(self.homes.len());
        while self.chunks.pop_if(|chunk| chunk.is_none()).is_some() {}
        if self.homes.len() < self.homes.capacity() / 4 {
            self.marks.shrink_to_fit();
            self.origins.shrink_to_fit();
            self.homes.shrink_to_fit();
            self.chunks.shrink_to_fit();
        }
    }

    /// Lets go of chunks in which no bucket is used, until they make up so many `bytes`.
    fn drop_unused_chunks(&mut self, mut bytes: usize, only_retired: bool) {
        let goes = |chunk: &Chunk| chunk.used == 0 && (chunk.is_retired || !only_retired);
        if !only_retired {
            let mut free = std::mem::take(&mut self.free);
            free.retain(|&id| !goes(self.chunk_of(id)));
            self.free = free;
        }
        for number in (0..self.chunks.len()).rev() {
            if let Some(Some(chunk)) = self.chunks.get(number)
                && bytes > 0
                && goes(chunk)
            {
                bytes = bytes.saturating_sub(chunk.memory.span().1);
                self.drop_chunk(number as u32);
            }
        }
    }

    fn next_memory(&self) -> Memory {
        let (size, open) = (self.bucket.size(), self.capacity - self.retired);
        let wants_huge_pages = size <= LARGE_BUCKET && self.bucket.align() <= LARGE_BUCKET;
        let (missing, page) = (self.expected.saturating_sub(open), HUGE_PAGE / size);
        let takes_page = match missing {
            0 => open * size >= 2 * HUGE_PAGE,
            _ => self.expected >= 4 * page && 4 * missing >= 3 * page,
        };
        if let Some(page) = (takes_page && wants_huge_pages)
            .then(HugePage::new)
            .flatten()
        {
            return Memory::Mapped(page);
        }
        let buckets = match missing {
            0 if takes_page => page,
            0 => {
                let quarter = (open / 4).min(QUARTERS_UP_TO / size);
                (open / 8).max(quarter).max(SMALLEST_CHUNK / size)
            }
            _ => missing.min(LARGEST_CHUNK / size),
        };
        let layout = Layout::from_size_align(buckets.max(1) * size, self.bucket.align());
        Memory::allocate(layout.expect("capacity overflow"), wants_huge_pages)
    }

    #[cold]
    fn grow(&mut self) {
        let memory = Arc::new(self.next_memory());
        let ((start, bytes), size) = (memory.span(), self.bucket.size());
        let buckets = bytes / size;
        let vacant = self.chunks.iter().position(Option::is_none);
        let number = vacant.unwrap_or_else(|| {
            self.chunks.push(None);
            self.chunks.len() - 1
        });
        self.chunks[number] = Some(Chunk {
            memory,
            buckets: buckets as u32,
            used: 0,
            is_retired: false,
        });
        self.capacity += buckets;

        let mut at = if vacant.is_some() {
            0
        } else {
            self.homes.len()
        };
        for first in (0..buckets).step_by(GROUP) {
            at += self.homes[at..]
                .iter()
                .take_while(|&&home| home != VACANT)
                .count();
            assert!((at + 2) * GROUP <= BucketId::LIMIT, "capacity overflow");
            let back = (at * GROUP).wrapping_sub(first).wrapping_mul(size);
            let origin = start.as_ptr().wrapping_sub(back);
            if at == self.homes.len() {
                self.origins.push(origin);
                self.marks.extend([0; WORDS]);
                self.homes.push(VACANT);
            }
            (self.origins[at], self.homes[at]) = (origin, number as u32);
            let numbers = at * GROUP..at * GROUP + GROUP.min(buckets - first);
            self.free.extend(numbers.map(BucketId::new));
        }
        self.free.reverse();
    }

    pub fn used(&self) -> usize {
        self.used
    }

    /// The buckets that the chunks have room for, whoever uses them.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// A chunk that is shared counts in full.
    pub fn allocated_bytes(&self) -> usize {
        let bytes = |chunk: &Chunk| chunk.memory.bytes() + size_of::<(Memory, [usize; 2])>();
        self.chunks.iter().flatten().map(bytes).sum::<usize>()
            + self.chunks.capacity() * size_of::<Chunk>()
            + self.origins.capacity() * size_of::<*mut u8>()
            + self.marks.capacity() * size_of::<u64>()
            + self.homes.capacity() * size_of::<u32>()
            + self.free.capacity() * size_of::<BucketId>()
    }

    /// Frees the list of free buckets, as far as it is longer than needed.
    pub fn trim(&mut self) {
        self.expected = 0;
        self.free.shrink_to_fit();
    }

    /// Retires every chunk if most of the memory is unused, and frees a huge page's worth of the
    /// retired ones that are empty. Returns whether any chunk is retired.
    pub fn retire_if_sparse(&mut self) -> bool {
        let slack = (SMALLEST_CHUNK / self.bucket.size()).max(2);
        if self.retired == 0 && self.capacity > 3 * self.used + slack {
            self.free = Vec::new();
            (self.chunks.iter_mut().flatten()).for_each(|chunk| chunk.is_retired = true);
            (self.retired, self.expected) = (self.capacity, self.used);
        }
        if self.retired > 0 {
            self.drop_unused_chunks(HUGE_PAGE, true);
        }
        self.retired > 0
    }

    pub fn is_retired(&self, id: BucketId) -> bool {
        self.chunk_of(id).is_retired
    }

    /// Moves buckets that are in use to a new arena, which shares their chunks. They keep their ids and addresses.
    pub fn split(&mut self, ids: &[BucketId]) -> Self {
        let mut other = Self {
            origins: self.origins.clone(),
            marks: vec![0; self.marks.len()],
            homes: self.homes.clone(),
            chunks: self.chunks.clone(),
            capacity: self.capacity,
            retired: self.retired,
            ..Self::new(self.bucket, 0)
        };
        (other.chunks.iter_mut().flatten()).for_each(|chunk| chunk.used = 0);
        for &id in ids.iter().filter(|&&id| self.is_used(id)) {
            other.marks[id.word()] |= id.bit();
        }
        let groups = (other.marks.chunks(WORDS)).zip(self.marks.chunks_mut(WORDS));
        for ((taken, own), &home) in groups.zip(&self.homes) {
            let moved: u32 = taken.iter().map(|word| word.count_ones()).sum();
            (own.iter_mut().zip(taken)).for_each(|(own, taken)| *own ^= taken);
            (self.used, other.used) = (self.used - moved as usize, other.used + moved as usize);
            if let (Some(Some(from)), Some(Some(to))) = (
                self.chunks.get_mut(home as usize),
                other.chunks.get_mut(home as usize),
            ) {
                (from.used, to.used) = (from.used - moved, to.used + moved);
            }
        }
        self.expected = 0;
        self.drop_unused_chunks(usize::MAX, false);
        other.drop_unused_chunks(usize::MAX, false);
        other
    }
}

#[cold]
#[inline(never)]
pub(super) fn no_such_bucket() -> ! {
    panic!("no such bucket")
}
