//! Entries packed into bytes: two lengths, the key, the value.
//!
//! A run takes about as much memory as its rows took in the file. Its full blocks are mappings of
//! their own, not heap allocations, so each goes back to the system as soon as it has been read
//! and the map can grow into the space.

use std::collections::VecDeque;
use std::ops::{Deref, Range};

use memmap2::{MmapMut, MmapOptions};

use crate::load::error::{Error, Result};

const BLOCK: usize = 256 << 10;

/// Appends an entry whose key and value are each given in two parts.
#[inline]
pub fn pack(out: &mut Vec<u8>, key: [&[u8]; 2], value: [&[u8]; 2]) -> Result<()> {
    let lengths = [key, value].map(|[a, b]| a.len() + b.len());
    out.try_reserve(lengths[0] + lengths[1] + 20)?;
    for mut length in lengths {
        while length >= 0x80 {
            out.push(length as u8 | 0x80);
            length >>= 7;
        }
        out.push(length as u8);
    }
    for part in [key[0], key[1], value[0], value[1]] {
        if !part.is_empty() {
            out.extend_from_slice(part);
        }
    }
    Ok(())
}

/// Where a packed entry lies in its block.
#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    start: usize,
    key: usize,
    value: usize,
    end: usize,
}

impl Span {
    /// The entry that starts at `bytes[start]`.
    #[inline]
    pub fn at(bytes: &[u8], start: usize) -> Self {
        let mut at = start;
        let mut length = || {
            let (mut length, mut shift) = (0, 0);
            loop {
                let byte = bytes[at];
                at += 1;
                length |= usize::from(byte & 0x7F) << shift;
                shift += 7;
                if byte < 0x80 {
                    return length;
                }
            }
        };
        let (key_len, value_len) = (length(), length());
        Self {
            start,
            key: at,
            value: at + key_len,
            end: at + key_len + value_len,
        }
    }

    pub fn key(self) -> Range<usize> {
        self.key..self.value
    }

    pub fn value(self) -> Range<usize> {
        self.value..self.end
    }

    pub fn whole(self) -> Range<usize> {
        self.start..self.end
    }
}

/// A sequence of packed entries. No entry crosses a block, and the newest is in the open one.
#[derive(Default)]
pub struct Run {
    full: VecDeque<MmapMut>,
    open: Vec<u8>,
    newest: usize,
    len: usize,
}

impl Run {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends one packed entry.
    #[inline]
    pub fn push(&mut self, entry: &[u8]) -> Result<()> {
        if self.open.len() + entry.len() > BLOCK && !self.open.is_empty() {
            self.seal()?;
        }
        self.newest = self.open.len();
        self.open.try_reserve(entry.len())?;
        self.open.extend_from_slice(entry);
        self.len += 1;
        Ok(())
    }

    /// Puts `entry` in the place of the newest one.
    pub fn replace_newest(&mut self, entry: &[u8]) -> Result<()> {
        self.open.truncate(self.newest);
        self.len -= 1;
        self.push(entry)
    }

    /// The newest entry's key and value.
    #[inline]
    pub fn newest(&self) -> Option<(&[u8], &[u8])> {
        let span = (self.len > 0).then(|| Span::at(&self.open, self.newest))?;
        Some((&self.open[span.key()], &self.open[span.value()]))
    }

    /// The oldest entry's key.
    pub fn first_key(&self) -> Option<&[u8]> {
        let block = self.full.front().map_or(&self.open[..], |block| block);
        (self.len > 0).then(|| &block[Span::at(block, 0).key()])
    }

    fn seal(&mut self) -> Result<()> {
        let mapped = MmapOptions::new()
            .len(self.open.len())
            .populate()
            .map_anon();
        let mut block = mapped.map_err(|_| Error::OutOfMemory)?;
        block.copy_from_slice(&self.open);
        self.full.push_back(block);
        self.open.clear();
        Ok(())
    }
}

enum Block {
    Full(MmapMut),
    Open(Vec<u8>),
}

impl Deref for Block {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Full(bytes) => bytes,
            Self::Open(bytes) => bytes,
        }
    }
}

/// Reads a run from its start, freeing each block as it leaves it.
pub struct Reader {
    run: Run,
    block: Block,
    span: Span,
}

impl Reader {
    /// A reader that stands before the first entry.
    pub fn new(run: Run) -> Self {
        Self {
            run,
            block: Block::Open(Vec::new()),
            span: Span::default(),
        }
    }

    /// How many entries follow the current one.
    pub fn remaining(&self) -> usize {
        self.run.len
    }

    /// Steps to the next entry. Returns whether there is one.
    #[inline]
    pub fn advance(&mut self) -> bool {
        if self.run.len == 0 {
            return false;
        }
        self.run.len -= 1;
        let mut start = self.span.end;
        if start == self.block.len() {
            self.block = match self.run.full.pop_front() {
                Some(block) => Block::Full(block),
                None => Block::Open(std::mem::take(&mut self.run.open)),
            };
            start = 0;
        }
        self.span = Span::at(&self.block, start);
        true
    }

    #[inline]
    pub fn key(&self) -> &[u8] {
        &self.block[self.span.key()]
    }

    #[inline]
    pub fn value(&self) -> &[u8] {
        &self.block[self.span.value()]
    }

    /// The current entry, still packed.
    #[inline]
    pub fn entry(&self) -> &[u8] {
        &self.block[self.span.whole()]
    }
}
