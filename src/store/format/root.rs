//! The head of the file: two blocks, each with the magic, the format's number and a root slot.
//!
//! A slot names the runs, and says how much of the file has been acknowledged. The slots are
//! written in turn, with a sync between, so a power cut can tear only one.

use super::codec::{
    Decoded, Malformed, Reader, is_sound, placed_checksum, put_bytes, put_signed, put_varint,
    require,
};
use super::meta::BLOCK_STAMPS;
use super::node::{Link, MAX_LEVELS};
use super::pages::{Extent, Region};
use crate::store::error::Error;

pub const MAGIC: [u8; 8] = *b"\x89COB\r\n\x1a\n";
pub const FORMAT: u32 = 2;
const BLOCK_BYTES: usize = 4096;
pub const HEAD_BYTES: u64 = 2 * BLOCK_BYTES as u64;
/// Where in its block a slot starts.
const SLOT_START: usize = 12;
/// With these limits, a root fits in its block.
const MAX_LABEL_BYTES: usize = 512;
pub const MAX_RUNS: usize = 32;
/// No offset in a file, and no version, reaches this.
pub const FAR: u64 = 1 << 48;

/// What a store is made as, and stays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Kind {
    /// Up to 512 bytes that tell the caller how its keys are encoded. A store of format 1 has
    /// `text` for UTF-8, or `int` for an `i64` as 8 big-endian bytes with the top bit flipped.
    pub label: String,
    /// Whether every version is kept, or only the newest.
    pub versioned: bool,
}

impl Kind {
    pub(in crate::store) fn validate(&self) -> Result<(), Error> {
        match self.label.len() <= MAX_LABEL_BYTES {
            true => Ok(()),
            false => Err(Error::Invalid("the kind of key has too long a name")),
        }
    }
}

/// Where a run is and what it covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    pub region: Region,
    /// The versions of its entries. A run that holds only tags ends before it begins.
    pub first: u64,
    pub last: u64,
    /// The tree of entries, which fills the stream up to `meta_start`.
    pub data: Link,
    pub meta_start: u64,
    /// The tree of stamps, tags and lists, which fills the rest.
    pub meta: Link,
}

/// What the runs hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Manifest {
    pub kind: Kind,
    pub oldest: u64,
    /// The newest version in the runs. The log goes on from it.
    pub sealed: u64,
    /// Oldest first.
    pub runs: Vec<Outline>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Root {
    /// Of two sound slots, the one with the greater serial number counts.
    pub serial: u64,
    /// Random for each file, and part of the checksum of every page and record.
    pub salt: u64,
    /// The modification time that the writer gave the file, in microseconds.
    pub modified: u64,
    pub log_start: u64,
    /// A fault below this length is damage. Only beyond it can a write be torn.
    pub acknowledged: u64,
    pub manifest: Manifest,
}

/// The head of a file that has no root yet.
pub fn blank_head() -> Vec<u8> {
    let mut block = [&MAGIC[..], &FORMAT.to_le_bytes()].concat();
    block.resize(BLOCK_BYTES, 0);
    block.repeat(2)
}

/// The number of the format that a file claims, if it starts as a store does.
pub fn format_of(head: &[u8]) -> Option<Decoded<u32>> {
    Some(Reader(head.strip_prefix(&MAGIC)?).u32())
}

impl Root {
    /// Slots take turns, so a root's serial number says where it lies.
    pub fn offset(serial: u64) -> usize {
        (serial % 2) as usize * BLOCK_BYTES + SLOT_START
    }

    pub fn encode(&self) -> Vec<u8> {
        let Manifest { kind, runs, .. } = &self.manifest;
        let mut body = self.salt.to_le_bytes().to_vec();
        let put_all = |body: &mut Vec<u8>, numbers: &[u64]| {
            numbers.iter().for_each(|&number| put_varint(body, number));
        };
        put_all(&mut body, &[self.serial, self.modified]);
        put_all(&mut body, &[self.log_start, self.acknowledged]);
        body.push(kind.versioned.into());
        put_bytes(&mut body, kind.label.as_bytes());
        put_all(&mut body, &[self.manifest.oldest, self.manifest.sealed]);
        for run in runs {
            put_all(&mut body, &[run.region.offset, run.region.len]);
            put_all(&mut body, &[run.first, run.last, run.meta_start]);
            for Link {
                extent,
                entries,
                net,
                ..
            } in [run.data, run.meta]
            {
                put_all(&mut body, &[extent.start, extent.len, entries]);
                put_signed(&mut body, net);
            }
        }
        let checksum = placed_checksum(0, Self::offset(self.serial) as u64, &body);
        let mut slot = checksum.to_le_bytes().to_vec();
        put_bytes(&mut slot, &body);
        assert!(SLOT_START + slot.len() <= BLOCK_BYTES);
        slot
    }

    /// The newest sound root in a head, and whether the other slot is sound too.
    pub fn newest(head: &[u8]) -> Option<(Self, bool)> {
        match [0, 1].map(|slot| Self::decode(head, Self::offset(slot)).ok()) {
            [Some(a), Some(b)] => Some((if a.serial > b.serial { a } else { b }, true)),
            [a, b] => Some((a.or(b)?, false)),
        }
    }

    fn decode(head: &[u8], offset: usize) -> Decoded<Self> {
        let mut slot = Reader(head.get(offset..).ok_or(Malformed)?);
        let (checksum, body) = (slot.u32()?, slot.bytes()?);
        require(is_sound(0, offset as u64, body, checksum))?;
        let reader = &mut Reader(body);
        let (salt, serial, modified) = (reader.u64()?, near(reader)?, reader.varint()?);
        let (log_start, acknowledged) = (near(reader)?, near(reader)?);
        let kind = Kind {
            versioned: reader.byte()? != 0,
            label: reader.text()?.into(),
        };
        let mut manifest = Manifest {
            kind,
            oldest: near(reader)?,
            sealed: near(reader)?,
            runs: Vec::new(),
        };
        while !reader.is_empty() {
            manifest.runs.push(decode_run(reader)?);
        }
        require(Self::offset(serial) == offset && log_start <= acknowledged)?;
        manifest.validate(log_start)?;
        Ok(Self {
            serial,
            salt,
            modified,
            log_start,
            acknowledged,
            manifest,
        })
    }
}

fn near(reader: &mut Reader<'_>) -> Decoded<u64> {
    let number = reader.varint()?;
    require(number < FAR).map(|()| number)
}

fn decode_run(reader: &mut Reader<'_>) -> Decoded<Outline> {
    let region = Region {
        offset: near(reader)?,
        len: near(reader)?,
        skipped: 0,
    };
    let (first, last, meta_start) = (near(reader)?, near(reader)?, near(reader)?);
    let mut link = || {
        let (start, len) = (near(reader)?, near(reader)?);
        let (entries, net) = (reader.varint()?, reader.signed()?);
        require(entries <= region.len && net.unsigned_abs() <= entries)?;
        Ok(Link {
            extent: Extent { start, len },
            above: MAX_LEVELS,
            entries,
            net,
        })
    };
    Ok(Outline {
        region,
        first,
        last,
        data: link()?,
        meta_start,
        meta: link()?,
    })
}

impl Manifest {
    /// The runs must lie in order before the log, and cover the versions without a gap.
    fn validate(&self, log_start: u64) -> Decoded<()> {
        let versioned = self.kind.versioned;
        let (mut end, mut next) = (HEAD_BYTES, self.oldest.max(1));
        for run in &self.runs {
            require(run.region.offset >= end && run.meta_start <= run.region.len)?;
            require(match versioned {
                true => run.first == next && run.first <= run.last + 1,
                false => (run.first, run.last) == (0, 0),
            })?;
            // Each version has a stamp.
            require(!versioned || run.last + 1 - run.first <= run.meta.entries * BLOCK_STAMPS)?;
            (end, next) = (run.region.file_end(), run.last + 1);
        }
        require(end <= log_start && next == self.sealed + 1 && self.oldest <= self.sealed)?;
        require(self.kind.label.len() <= MAX_LABEL_BYTES && self.runs.len() <= MAX_RUNS)
    }
}
