//! The log: checksummed records at the end of the file, each holding whole commits.

use super::codec::{Decoded, Malformed, Reader, is_sound, placed_checksum, put_bytes, put_varint};
use crate::store::error::Result;
use crate::store::file::handle::StoreFile;

const FRAME_BYTES: usize = 20;

const PUT: u8 = 1;
const DELETE: u8 = 2;
const PUT_OVER: u8 = 3;
const DELETE_OVER: u8 = 4;
const OLD_COMMIT: u8 = 5;
const OLD_ORIGIN: u8 = 6;
const TAG: u8 = 7;
const UNTAG: u8 = 8;
const PUT_AGAIN: u8 = 9;
const COMMIT: u8 = 10;

/// The value in the runs that a write hides. With this in the log, counting needs no look-ups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hides {
    /// The key has none there, or an earlier version has hidden it.
    Nothing,
    Another,
    TheSame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op<'a> {
    /// Gives a key a value, or removes it.
    Write {
        key: &'a [u8],
        value: Option<&'a [u8]>,
        hides: Hides,
    },
    /// Makes a version of the writes since the last one. `note` is its encoded time and note.
    Commit { version: u64, note: &'a [u8] },
    /// Points a tag at a version, or removes it.
    Tag { name: &'a str, version: Option<u64> },
    /// Format 1's commit, or with `origin` the stamp of its snapshot's version.
    OldStamp {
        origin: bool,
        time: u64,
        command: &'a str,
    },
}

impl<'a> Op<'a> {
    #[inline]
    pub fn encode(self, into: &mut Vec<u8>) {
        match self {
            Self::Write { key, value, hides } => {
                into.push(match (value, hides) {
                    (Some(_), Hides::Nothing) => PUT,
                    (Some(_), Hides::Another) => PUT_OVER,
                    (Some(_), Hides::TheSame) => PUT_AGAIN,
                    (None, Hides::Nothing) => DELETE,
                    (None, _) => DELETE_OVER,
                });
                put_bytes(into, key);
                value.inspect(|value| put_bytes(into, value));
            }
            Self::Commit { version, note } => {
                into.push(COMMIT);
                put_varint(into, version);
                put_bytes(into, note);
            }
            Self::Tag { name, version } => {
                into.push(if version.is_some() { TAG } else { UNTAG });
                put_bytes(into, name.as_bytes());
                version.inspect(|&version| put_varint(into, version));
            }
            Self::OldStamp { .. } => unreachable!("format 1 is only read"),
        }
    }

    #[inline]
    pub fn decode(reader: &mut Reader<'a>) -> Decoded<Self> {
        Ok(match reader.byte()? {
            code @ (PUT..=DELETE_OVER | PUT_AGAIN) => Self::Write {
                key: reader.bytes()?,
                value: (!matches!(code, DELETE | DELETE_OVER))
                    .then(|| reader.bytes())
                    .transpose()?,
                hides: match code {
                    PUT | DELETE => Hides::Nothing,
                    PUT_AGAIN => Hides::TheSame,
                    _ => Hides::Another,
                },
            },
            COMMIT => Self::Commit {
                version: reader.varint()?,
                note: reader.bytes()?,
            },
            code @ (TAG | UNTAG) => Self::Tag {
                name: reader.text()?,
                version: (code == TAG).then(|| reader.varint()).transpose()?,
            },
            code @ (OLD_COMMIT | OLD_ORIGIN) => Self::OldStamp {
                origin: code == OLD_ORIGIN,
                time: reader.varint()?,
                command: reader.text()?,
            },
            _ => return Err(Malformed),
        })
    }
}

/// Starts every frame, so that the records after a bad one can be found.
fn marker(salt: u64) -> [u8; 4] {
    (salt as u32).to_le_bytes()
}

/// The record that holds `payload` at `offset`.
pub fn record(salt: u64, offset: u64, payload: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(FRAME_BYTES + payload.len());
    bytes.extend(marker(salt));
    bytes.extend((payload.len() as u64).to_le_bytes());
    bytes.extend(crc32fast::hash(payload).to_le_bytes());
    bytes.extend(placed_checksum(salt, offset, &bytes).to_le_bytes());
    bytes.extend_from_slice(payload);
    bytes
}

/// What is found where a record should start.
pub enum Found<'a> {
    Record(&'a [u8]),
    /// A sound frame, whose payload is missing or fails its checksum. It would end here.
    Frame(u64),
    Nothing,
}

/// A part of a log, in memory.
pub struct Log {
    pub salt: u64,
    pub start: u64,
    pub bytes: Vec<u8>,
}

impl Log {
    pub fn read(file: &StoreFile, salt: u64, start: u64, end: u64) -> Result<Self> {
        let len = end.checked_sub(start).ok_or_else(|| file.cut_short())?;
        let bytes = file.read_vec(start, len)?;
        Ok(Self { salt, start, bytes })
    }

    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// Reads on, for as long as the file has whole records before `len`. What follows them may be
    /// a long run that is still being written, so it is left unread.
    pub fn read_on(&mut self, file: &StoreFile, len: u64) -> Result<()> {
        use crate::store::error::Error::Damaged;
        let mut wanted = FRAME_BYTES as u64;
        while wanted <= len.saturating_sub(self.end()) {
            let more = match Self::read(file, self.salt, self.end(), self.end() + wanted) {
                // A writer has cut off a torn record meanwhile.
                Err(Damaged { .. }) => break,
                more => more?,
            };
            wanted = match more.at(more.start) {
                Found::Record(_) => {
                    self.bytes.extend(more.bytes);
                    FRAME_BYTES as u64
                }
                Found::Frame(end) if end > more.end() => end - more.start,
                _ => break,
            };
        }
        Ok(())
    }

    pub fn at(&self, offset: u64) -> Found<'_> {
        let bytes = &self.bytes[(offset - self.start) as usize..];
        let decode = || {
            let mut reader = Reader(bytes.strip_prefix(&marker(self.salt)).ok_or(Malformed)?);
            let (len, checksum, own) = (reader.u64()?, reader.u32()?, reader.u32()?);
            if !is_sound(self.salt, offset, &bytes[..FRAME_BYTES - 4], own) {
                return Err(Malformed);
            }
            Ok(match reader.take(len) {
                Ok(payload) if cfg!(fuzzing) || crc32fast::hash(payload) == checksum => {
                    Found::Record(payload)
                }
                _ => Found::Frame(len.saturating_add(offset + FRAME_BYTES as u64)),
            })
        };
        decode().unwrap_or(Found::Nothing)
    }

    /// The payloads of the sound records that follow each other from `offset` on, and their end.
    pub fn records_from(&self, mut offset: u64) -> (Vec<&[u8]>, u64) {
        let mut payloads = Vec::new();
        while let Found::Record(payload) = self.at(offset) {
            payloads.push(payload);
            offset += (FRAME_BYTES + payload.len()) as u64;
        }
        (payloads, offset)
    }

    /// Where the first sound frame after `offset` is.
    pub fn frame_after(&self, offset: u64) -> Option<u64> {
        (offset + 1..self.end()).find(|&later| !matches!(self.at(later), Found::Nothing))
    }
}
