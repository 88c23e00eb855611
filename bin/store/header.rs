//! The first 64 bytes of a store. They are written once, with the snapshot that they describe.

use super::codec::{Decoded, Malformed, Reader};
use super::pages::{self, Extent};
use crate::store::key::KeyKind;

pub const HEADER_BYTES: usize = 64;
const MAGIC: [u8; 8] = *b"\x89COB\r\n\x1a\n";
const FORMAT: u32 = 1;
/// More levels than any file can need, and few enough to recurse over.
const MAX_HEIGHT: u8 = 32;

/// What a store remembers of the options that it was made with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind {
    pub keys: KeyKind,
    pub versioned: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub kind: Kind,
    /// Levels of the index; 0 when there are no entries.
    pub height: u8,
    /// Random for each snapshot, and part of every later checksum.
    pub salt: u64,
    pub entries: u64,
    /// The index's first vertex, which follows the last bucket.
    pub root: Extent,
    /// Where the snapshot's stream ends.
    pub end: u64,
    /// In a versioned store, the version that the snapshot holds: the oldest readable one.
    pub version: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Foreign,
    Newer(u32),
    Damaged,
}

impl From<Malformed> for Refusal {
    fn from(_: Malformed) -> Self {
        Self::Damaged
    }
}

impl Header {
    /// Where in the file the log begins.
    pub fn log_start(&self) -> u64 {
        pages::file_len(self.end)
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(FORMAT.to_le_bytes());
        let int = self.kind.keys == KeyKind::Int;
        bytes.extend([int.into(), self.kind.versioned.into(), self.height, 0]);
        for field in [
            self.salt,
            self.entries,
            self.version,
            self.end,
            self.root.start,
        ] {
            bytes.extend(field.to_le_bytes());
        }
        // A vertex holds a few separators, none longer than a key.
        bytes.extend((self.root.len as u32).to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads the start of a file, which may be shorter than a header.
    pub fn decode(bytes: &[u8]) -> Result<Self, Refusal> {
        let mut reader = Reader(bytes);
        if reader.array() != Ok(MAGIC) {
            return Err(Refusal::Foreign);
        }
        match reader.u32()? {
            FORMAT => {}
            0 => return Err(Refusal::Damaged),
            newer => return Err(Refusal::Newer(newer)),
        }
        let header = Self::fields(&mut reader)?;
        let sound = reader.u32()? == crc32fast::hash(&bytes[..HEADER_BYTES - 4])
            && (HEADER_BYTES as u64..1 << 62).contains(&header.end)
            && header.entries <= header.end / 2
            && header.version < 1 << 63
            && header.height <= MAX_HEIGHT
            && (header.height == 0) == (header.entries == 0);
        sound.then_some(header).ok_or(Refusal::Damaged)
    }

    fn fields(reader: &mut Reader<'_>) -> Decoded<Self> {
        let [int @ (0 | 1), versioned @ (0 | 1), height, 0] = reader.array()? else {
            return Err(Malformed);
        };
        Ok(Self {
            kind: Kind {
                keys: if int == 1 {
                    KeyKind::Int
                } else {
                    KeyKind::Text
                },
                versioned: versioned == 1,
            },
            height,
            salt: reader.u64()?,
            entries: reader.u64()?,
            version: reader.u64()?,
            end: reader.u64()?,
            root: Extent {
                start: reader.u64()?,
                len: reader.u32()?.into(),
            },
        })
    }
}
