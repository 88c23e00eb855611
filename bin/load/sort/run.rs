//! Entries packed into bytes: two lengths, the key, the value.
//!
//! A run takes about as much memory as its rows took in the file. Its full blocks are mappings of
//! their own, not heap allocations, so each goes back to the system as soon as it has been read
//! and the map can grow into the space. A run that is not to stay in memory has its blocks in a [`Spill`].

use std::collections::VecDeque;
use std::ops::{Deref, Range};
use std::sync::Arc;

use memmap2::{MmapMut, MmapOptions};

use super::spill::{Error, Result, Spill};

pub const BLOCK: usize = if cfg!(fuzzing) { 256 } else { 256 << 10 };

/// How many leading bytes `a` and `b` share.
#[inline]
pub fn shared_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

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

enum Bytes {
    Mapped(MmapMut),
    Heap(Vec<u8>),
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(bytes) => bytes,
            Self::Heap(bytes) => bytes,
        }
    }
}

enum Block {
    Held(Bytes),
    Spilled(Arc<Spill>, Range<u64>),
}

/// A sequence of packed entries in key order. No entry crosses a block.
#[derive(Default)]
pub struct Run {
    blocks: VecDeque<Block>,
    len: usize,
    /// What all keys start with.
    prefix: Vec<u8>,
}

impl Run {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn prefix(&self) -> &[u8] {
        &self.prefix
    }
}

/// Makes a run, by default in memory. The newest entry is always in the open block.
#[derive(Default)]
pub struct Writer {
    run: Run,
    open: Vec<u8>,
    newest: usize,
    spill: Option<Arc<Spill>>,
}

impl Writer {
    pub fn new(spill: Option<Arc<Spill>>) -> Self {
        Self {
            spill,
            ..Self::default()
        }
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
        self.run.len += 1;
        Ok(())
    }

    /// Puts `entry` in the place of the newest one.
    pub fn replace_newest(&mut self, entry: &[u8]) -> Result<()> {
        self.open.truncate(self.newest);
        self.run.len -= 1;
        self.push(entry)
    }

    /// The newest entry's key and value.
    #[inline]
    pub fn newest(&self) -> Option<(&[u8], &[u8])> {
        let span = (self.run.len > 0).then(|| Span::at(&self.open, self.newest))?;
        Some((&self.open[span.key()], &self.open[span.value()]))
    }

    pub fn finish(mut self) -> Result<Run> {
        if self.run.len == 0 {
            return Ok(self.run);
        }
        self.note_first_key();
        let last = &self.open[Span::at(&self.open, self.newest).key()];
        let shared = shared_len(&self.run.prefix, last);
        if self.spill.is_some() {
            self.seal()?;
        } else {
            self.open.shrink_to_fit();
            self.run
                .blocks
                .push_back(Block::Held(Bytes::Heap(self.open)));
        }
        self.run.prefix.truncate(shared);
        Ok(self.run)
    }

    fn note_first_key(&mut self) {
        if self.run.blocks.is_empty() {
            self.run.prefix = self.open[Span::at(&self.open, 0).key()].to_vec();
        }
    }

    fn seal(&mut self) -> Result<()> {
        self.note_first_key();
        self.run.blocks.push_back(match &self.spill {
            Some(spill) => Block::Spilled(spill.clone(), spill.append(&self.open)?),
            None => {
                let mapped = MmapOptions::new()
                    .len(self.open.len())
                    .populate()
                    .map_anon();
                let mut block = mapped.map_err(|_| Error::OutOfMemory)?;
                block.copy_from_slice(&self.open);
                Block::Held(Bytes::Mapped(block))
            }
        });
        self.open.clear();
        Ok(())
    }
}

/// Reads a run from its start, freeing each block as it leaves it.
pub struct Reader {
    run: Run,
    block: Bytes,
    span: Span,
}

impl Reader {
    /// A reader that stands before the first entry.
    pub fn new(run: Run) -> Self {
        Self {
            run,
            block: Bytes::Heap(Vec::new()),
            span: Span::default(),
        }
    }

    /// How many entries follow the current one.
    pub fn remaining(&self) -> usize {
        self.run.len
    }

    /// Steps to the next entry. Returns whether there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let mut start = self.span.end;
        if start == self.block.len() {
            if !self.next_block()? {
                return Ok(false);
            }
            start = 0;
        }
        self.run.len -= 1;
        self.span = Span::at(&self.block, start);
        Ok(true)
    }

    #[cold]
    fn next_block(&mut self) -> Result<bool> {
        (self.block, self.span) = (Bytes::Heap(Vec::new()), Span::default());
        self.block = match self.run.blocks.pop_front() {
            Some(Block::Held(bytes)) => bytes,
            Some(Block::Spilled(spill, place)) => Bytes::Heap(spill.read(place)?),
            None => return Ok(false),
        };
        Ok(true)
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
