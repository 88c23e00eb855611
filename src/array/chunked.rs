//! A list that grows a chunk at a time.
//!
//! The long, append-only lists are most of a version's memory. As vectors they would either keep a
//! large share spare, or be copied often. This one keeps little spare, and never copies more than
//! one chunk.

use std::ops::{Index, IndexMut};

use super::growth::with_huge_pages;

const SMALL: usize = 1 << 16;

/// For items that are read at random. Its chunks are large enough to lie in huge pages.
pub(super) type Slabs<T> = Chunked<T, { 1 << 24 }>;

/// A chunk has about `BYTES` bytes, or up to twice that.
#[derive(Clone)]
pub(crate) struct Chunked<T, const BYTES: usize = SMALL> {
    /// All but the last are full.
    chunks: Vec<Vec<T>>,
    len: usize,
}

impl<T, const BYTES: usize> Chunked<T, BYTES> {
    /// The items in a chunk.
    const CHUNK: usize = Self::items_in(BYTES);

    const fn items_in(bytes: usize) -> usize {
        (bytes / (size_of::<T>() + 1) + 1).next_power_of_two()
    }

    pub const fn new() -> Self {
        Self {
            chunks: Vec::new(),
            len: 0,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        (self.chunks.get(index / Self::CHUNK)?).get(index % Self::CHUNK)
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        match self.chunks.get_mut(self.len / Self::CHUNK) {
            Some(chunk) if chunk.len() < chunk.capacity() => chunk.push(item),
            _ => self.grow(Self::step(self.len)).push(item),
        }
        self.len += 1;
    }

    /// A short list grows by half, and a long one by an eighth.
    fn step(len: usize) -> usize {
        (len / 2 + 1).min(Self::items_in(SMALL)).max(len / 8)
    }

    /// An empty list with room for `len` items, or a chunk of them.
    pub fn with_capacity(len: usize) -> Self {
        let mut list = Self::new();
        if len > 0 {
            list.grow(len);
        }
        list
    }

    /// The chunk for the next item, with room for `more` if it holds that many.
    #[cold]
    fn grow(&mut self, more: usize) -> &mut Vec<T> {
        let number = self.len / Self::CHUNK;
        self.chunks.resize_with(number + 1, Vec::new);
        let chunk = &mut self.chunks[number];
        let mut larger = with_huge_pages((chunk.len() + more).min(Self::CHUNK));
        larger.append(chunk);
        *chunk = larger;
        chunk
    }

    pub fn truncate(&mut self, len: usize) {
        if len < self.len {
            self.len = len;
            self.chunks.truncate(len.div_ceil(Self::CHUNK));
            if let Some(chunk) = self.chunks.get_mut(len / Self::CHUNK) {
                chunk.truncate(len % Self::CHUNK);
            }
        }
    }

    pub fn shrink_to_fit(&mut self) {
        self.chunks.shrink_to_fit();
        if let Some(chunk) = self.chunks.last_mut() {
            chunk.shrink_to_fit();
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flatten()
    }

    /// The items in order. Each chunk is freed as soon as it has been passed.
    pub fn into_items(self) -> impl Iterator<Item = T> {
        self.chunks.into_iter().flatten()
    }

    pub fn bytes(&self) -> usize {
        let items: usize = self
            .chunks
            .iter()
            .map(Vec::capacity)
            .fold(0, usize::saturating_add);
        items * size_of::<T>() + self.chunks.capacity() * size_of::<Vec<T>>()
    }
}

impl<T, const BYTES: usize> Index<usize> for Chunked<T, BYTES> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        &self.chunks[index / Self::CHUNK][index % Self::CHUNK]
    }
}

impl<T, const BYTES: usize> IndexMut<usize> for Chunked<T, BYTES> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.chunks[index / Self::CHUNK][index % Self::CHUNK]
    }
}
