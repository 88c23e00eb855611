//! A list that grows without moving its items.
//!
//! The long, append-only lists are most of a version's memory. As vectors they would either keep a
//! large share spare, or be copied often. This one keeps at most one chunk spare.

use std::ops::{Index, IndexMut};

const CHUNK_BYTES: usize = 1 << 16;

#[derive(Clone)]
pub(crate) struct Chunked<T> {
    /// All but the last are full, and none is empty. The first grows as a vector does.
    chunks: Vec<Vec<T>>,
    len: usize,
}

impl<T> Chunked<T> {
    /// The items in a chunk.
    const CHUNK: usize = (CHUNK_BYTES / (size_of::<T>() + 1) + 1).next_power_of_two();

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
            _ => self.grow().push(item),
        }
        self.len += 1;
    }

    /// The chunk for the next item, with room for it.
    #[cold]
    fn grow(&mut self) -> &mut Vec<T> {
        let number = self.len / Self::CHUNK;
        self.chunks.resize_with(number + 1, Vec::new);
        let chunk = &mut self.chunks[number];
        let more = if number == 0 {
            self.len / 2 + 1
        } else {
            Self::CHUNK
        };
        chunk.reserve_exact(more.min(Self::CHUNK - chunk.len()));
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

impl<T> Index<usize> for Chunked<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        &self.chunks[index / Self::CHUNK][index % Self::CHUNK]
    }
}

impl<T> IndexMut<usize> for Chunked<T> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.chunks[index / Self::CHUNK][index % Self::CHUNK]
    }
}
