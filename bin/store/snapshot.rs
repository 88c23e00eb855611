//! A snapshot, searched where it lies: each query reads one path of the index and its buckets.
//!
//! Nothing read is trusted. A descent takes `height` steps whatever the vertices say, and every
//! count is checked against its parent's, so a scan ends and positions never overflow.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;

use super::codec::{self, Decoded, Malformed, Reader};
use super::file::StoreFile;
use super::header::Header;
use super::index::Branch;
use super::pages::{Extent, PageReader, Reuse};
use crate::error::{Error, Result};
use crate::store::key::KeyRef;

pub struct Snapshot {
    pub(super) header: Header,
    pub(super) pages: PageReader,
    /// Saves each look-up an allocation.
    scratch: RefCell<Vec<u8>>,
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Key(KeyRef<'a>),
    Rank(u64),
}

/// A vertex or bucket, and the ranks of the entries in it.
struct Place {
    extent: Extent,
    ranks: Range<u64>,
}

/// Where a key is, or would be.
pub struct Found {
    pub rank: u64,
    pub value: Option<String>,
}

impl Snapshot {
    pub(super) fn new(file: StoreFile, header: Header) -> Self {
        let pages = PageReader::new(file, header.salt, header.end);
        Self {
            header,
            pages,
            scratch: RefCell::default(),
        }
    }

    pub fn len(&self) -> u64 {
        self.header.entries
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn pages_read(&self) -> u64 {
        self.pages.reads()
    }

    /// The error for a file whose checksums hold and whose content contradicts itself.
    pub fn inconsistent(&self, part: &str) -> Error {
        self.pages
            .file()
            .damaged(format_args!("its {part} is inconsistent"))
    }

    /// Reads the bucket that `target` falls in into `bytes`, and returns the ranks in it.
    fn descend(&self, target: Target<'_>, bytes: &mut Vec<u8>) -> Result<Range<u64>> {
        let mut place = Place {
            extent: self.header.root,
            ranks: 0..self.len(),
        };
        for _ in 0..self.header.height {
            self.pages.read(place.extent, Reuse::Likely, bytes)?;
            place = choose(bytes, place.ranks, target).map_err(|_| self.inconsistent("index"))?;
        }
        let reuse = match target {
            Target::Key(_) => Reuse::Likely,
            Target::Rank(_) => Reuse::Unlikely,
        };
        self.pages.read(place.extent, reuse, bytes)?;
        Ok(place.ranks)
    }

    pub fn find(&self, key: KeyRef<'_>) -> Result<Found> {
        if self.len() == 0 {
            return Ok(Found {
                rank: 0,
                value: None,
            });
        }
        let bytes = &mut *self.scratch.borrow_mut();
        let ranks = self.descend(Target::Key(key), bytes)?;
        search(bytes, ranks, key).map_err(|_| self.inconsistent("snapshot"))
    }

    /// Visits the entries whose ranks are in `ranks`, for as long as `visit` returns `true`.
    pub fn scan(
        &self,
        ranks: Range<u64>,
        backwards: bool,
        mut visit: impl FnMut(KeyRef<'_>, &str) -> Result<bool>,
    ) -> Result<()> {
        let mut left = ranks.start..ranks.end.min(self.len());
        let mut bytes = Vec::new();
        while !left.is_empty() {
            let next = if backwards { left.end - 1 } else { left.start };
            let here = self.descend(Target::Rank(next), &mut bytes)?;
            let mut entries = self.entries(&bytes, here.end - here.start)?;
            entries.truncate((left.end.min(here.end) - here.start) as usize);
            let wanted = &mut entries[left.start.saturating_sub(here.start) as usize..];
            if backwards {
                wanted.reverse();
                left.end = here.start;
            } else {
                left.start = here.end;
            }
            for &mut (key, value) in wanted {
                if !visit(key, value)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Decodes a bucket that should hold `count` entries.
    pub(super) fn entries<'a>(
        &self,
        bucket: &'a [u8],
        count: u64,
    ) -> Result<Vec<(KeyRef<'a>, &'a str)>> {
        let decode = || {
            let mut reader = Reader(bucket);
            let mut entries = Vec::with_capacity(count.min(64) as usize);
            while !reader.is_empty() {
                entries.push((
                    codec::key(reader.bytes()?, self.header.kind.keys)?,
                    reader.text()?,
                ));
            }
            (entries.len() as u64 == count)
                .then_some(entries)
                .ok_or(Malformed)
        };
        decode().map_err(|_| self.inconsistent("snapshot"))
    }
}

/// The branch of `vertex` that leads to `target`. A wanted rank must be in `ranks`.
fn choose(vertex: &[u8], ranks: Range<u64>, target: Target<'_>) -> Decoded<Place> {
    let mut reader = Reader(vertex);
    let mut chosen = None;
    let mut start = ranks.start;
    while start < ranks.end {
        let branch = Branch::decode(&mut reader)?;
        if !(1..=ranks.end - start).contains(&branch.entries) {
            return Err(Malformed);
        }
        let passed = chosen.is_some()
            && match target {
                Target::Key(key) => codec::compare(branch.separator, key)?.is_gt(),
                Target::Rank(rank) => start > rank,
            };
        if passed {
            break;
        }
        chosen = Some(Place {
            extent: branch.target,
            ranks: start..start + branch.entries,
        });
        start += branch.entries;
    }
    chosen.ok_or(Malformed)
}

fn search(bucket: &[u8], ranks: Range<u64>, key: KeyRef<'_>) -> Decoded<Found> {
    let mut reader = Reader(bucket);
    for rank in ranks.clone() {
        let (stored, value) = (reader.bytes()?, reader.bytes()?);
        let value = match codec::compare(stored, key)? {
            Ordering::Less => continue,
            Ordering::Equal => Some(codec::text(value)?.to_owned()),
            Ordering::Greater => None,
        };
        return Ok(Found { rank, value });
    }
    Ok(Found {
        rank: ranks.end,
        value: None,
    })
}
