//! Format 1, which is only read. Its snapshot serves as a run: each node is put into the form of
//! format 2 as it is read.

use super::codec::{Decoded, Malformed, Reader, require};
use super::log::{Found, Log};
use super::node::{Branch, BucketWriter, Link, MAX_LEVELS, put_node};
use super::pages::{Extent, Region};
use super::root::{FAR, Kind, Manifest, Outline};
use crate::bytes::{Bytes, shared_len};
use crate::store::stream::Entry;

const HEADER_BYTES: usize = 64;

/// How format 1 stores a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OldKeys {
    Text,
    /// The fewest two's-complement bytes, lowest first.
    Int,
}

impl OldKeys {
    /// The key as bytes that sort as it does.
    #[inline]
    pub fn convert(self, stored: &[u8]) -> Decoded<Bytes> {
        match (self, stored.split_last()) {
            (Self::Text, _) => Ok(stored.into()),
            (Self::Int, Some((&top, rest))) if rest.len() < 8 => {
                let shift_in = |number: i64, &byte: &u8| (number << 8) | i64::from(byte);
                let number = rest.iter().rev().fold(i64::from(top as i8), shift_in);
                Ok((number ^ i64::MIN).to_be_bytes()[..].into())
            }
            (Self::Int, _) => Err(Malformed),
        }
    }

    /// Replaces the node that `link` leads to by its form in format 2.
    pub fn convert_node(self, node: &mut Vec<u8>, link: Link) -> Decoded<()> {
        let level = link.above.checked_sub(1).ok_or(Malformed)?;
        let (mut reader, mut new) = (Reader(node), BucketWriter::default());
        new.body.reserve(2 * node.len());
        while !reader.is_empty() {
            if level == 0 {
                let (key, value) = (self.convert(reader.bytes()?)?, reader.bytes()?);
                let shared = shared_len(&new.key, &key);
                new.push(Entry::bare(&key, Some(value)), 0, shared);
                continue;
            }
            let (start, len, entries) = (reader.u64()?, reader.varint()?, reader.varint()?);
            require(start < FAR && entries < FAR)?;
            let separator = match reader.bytes()? {
                [] => Bytes::default(),
                stored => self.convert(stored)?,
            };
            let branch = Branch {
                link: link_to(Extent { start, len }, level, entries),
                separator: (&separator, 0),
                tally: None,
            };
            branch.encode(&mut new.body);
        }
        node.clear();
        put_node(node, level, &new.body);
        Ok(())
    }
}

/// Every entry of a snapshot adds a key.
fn link_to(extent: Extent, above: u8, entries: u64) -> Link {
    Link {
        extent,
        above,
        entries,
        net: entries as i64,
    }
}

pub struct Header {
    pub keys: OldKeys,
    pub salt: u64,
    /// The snapshot, as the one run.
    pub manifest: Manifest,
}

impl Header {
    pub fn decode(head: &[u8]) -> Decoded<Self> {
        let header = head.get(..HEADER_BYTES).ok_or(Malformed)?;
        let mut reader = Reader(&header[12..]);
        let [int @ (0 | 1), versioned @ (0 | 1), height, 0] = reader.array()? else {
            return Err(Malformed);
        };
        let (salt, entries) = (reader.u64()?, reader.u64()?);
        let (version, end) = (reader.u64()?, reader.u64()?);
        let root = Extent {
            start: reader.u64()?,
            len: reader.u32()?.into(),
        };
        require(cfg!(fuzzing) || reader.u32()? == crc32fast::hash(&header[..HEADER_BYTES - 4]))?;
        require((HEADER_BYTES as u64..FAR).contains(&end) && entries <= end / 2)?;
        require(height < MAX_LEVELS && (height == 0) == (entries == 0))?;
        require(match versioned {
            0 => version == 0,
            _ => version < FAR / 2 && (version > 0 || entries == 0),
        })?;
        let (keys, label) = [(OldKeys::Text, "text"), (OldKeys::Int, "int")][usize::from(int)];
        let snapshot = Outline {
            region: Region {
                offset: 0,
                len: end,
                skipped: HEADER_BYTES as u64,
            },
            first: version.max(versioned.into()),
            last: version,
            data: link_to(root, height + 1, entries),
            meta_start: end,
            meta: Link::default(),
        };
        let manifest = Manifest {
            kind: Kind {
                label: label.into(),
                versioned: versioned == 1,
            },
            oldest: version,
            sealed: version,
            runs: vec![snapshot],
        };
        Ok(Self {
            keys,
            salt,
            manifest,
        })
    }
}

/// Whether format 1 takes the bad record at `offset` for a torn one: nothing sound follows it.
pub fn is_torn(log: &Log, offset: u64) -> bool {
    match log.at(offset) {
        Found::Frame(end) => end >= log.end(),
        _ => log.frame_after(offset).is_none(),
    }
}
