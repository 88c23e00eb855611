//! What a run holds beside its entries, in a second tree: for each version a stamp and perhaps a
//! list of its keys, and the tags that were set or removed.

use std::time::SystemTime;

use super::codec::{
    Decoded, Malformed, Reader, put_bytes, put_optional, put_varint, require, text,
};
use crate::bytes::{Bytes, shared_len};

/// The first byte of a key. Lists come last, since a file that is cut short can do without them.
pub const STAMP: u8 = 1;
pub const TAG: u8 = 2;
pub const LIST: u8 = 3;

pub fn version_key(table: u8, version: u64) -> [u8; 9] {
    let mut key = [table; 9];
    key[1..].copy_from_slice(&version.to_be_bytes());
    key
}

pub fn tag_key(name: &[u8]) -> Vec<u8> {
    [&[TAG], name].concat()
}

/// A version, as it stands in a key or in a tag's value.
pub fn version(bytes: &[u8]) -> Decoded<u64> {
    Ok(u64::from_be_bytes(bytes.try_into().map_err(|_| Malformed)?))
}

/// What a write did to the keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Keys that had no value before.
    pub added: u64,
    /// Keys that got another value.
    pub changed: u64,
    /// Keys that were given the value they had. A [`Stamp`] does not keep this count.
    pub unchanged: u64,
    /// Keys that lost their value.
    pub removed: u64,
}

impl Counts {
    /// Counts one key going from `old` to `new`, and returns whether that changes anything.
    #[inline]
    pub fn note<T: PartialEq>(&mut self, old: Option<T>, new: Option<T>) -> bool {
        let differs = old != new;
        *match (old, new) {
            _ if !differs => &mut self.unchanged,
            (None, _) => &mut self.added,
            (_, None) => &mut self.removed,
            _ => &mut self.changed,
        } += 1;
        differs
    }
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, more: Self) {
        self.added += more.added;
        self.changed += more.changed;
        self.unchanged += more.unchanged;
        self.removed += more.removed;
    }
}

/// What a writer says about the version that it makes. A plain store ignores it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Note<'a> {
    /// How the version was made.
    pub command: &'a str,
    /// Why.
    pub message: Option<&'a str>,
}

impl Note<'_> {
    pub(in crate::store) fn encode(self, time: u64, into: &mut Vec<u8>) {
        put_varint(into, time);
        put_bytes(into, self.command.as_bytes());
        put_optional(into, self.message.map(str::as_bytes));
    }

    pub(in crate::store) fn encode_now(self, into: &mut Vec<u8>) {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        self.encode(now.as_secs(), into);
    }
}

/// Reads a time and a note.
pub fn read_note<'a>(reader: &mut Reader<'a>) -> Decoded<(u64, Note<'a>)> {
    let (time, command) = (reader.varint()?, reader.text()?);
    let message = reader.optional()?.map(text).transpose()?;
    Ok((time, Note { command, message }))
}

/// When, how and why a version was made, and what it did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stamp {
    /// Seconds since the Unix epoch.
    pub time: u64,
    /// From the version's [`Note`].
    pub command: String,
    /// From the version's [`Note`].
    pub message: Option<String>,
    /// The oldest version counts as adding all of its keys.
    pub counts: Counts,
    /// How many keys the version has.
    pub len: u64,
}

/// A version's stamp, with its time and note still encoded.
#[derive(Clone, Copy)]
pub struct RawStamp<'a> {
    pub version: u64,
    pub counts: Counts,
    pub len: u64,
    pub note: &'a [u8],
    /// If the version wrote one key, and its command ends with it, that key's length.
    /// The version then needs no list.
    pub key_len: Option<usize>,
}

impl<'a> RawStamp<'a> {
    pub fn decode(self) -> Decoded<Stamp> {
        let (time, note) = read_note(&mut Reader(self.note))?;
        self.only_key()?;
        Ok(Stamp {
            time,
            command: note.command.into(),
            message: note.message.map(String::from),
            counts: Counts {
                unchanged: 0,
                ..self.counts
            },
            len: self.len,
        })
    }

    pub fn command(self) -> Decoded<&'a [u8]> {
        let mut reader = Reader(self.note);
        reader.varint().and_then(|_| reader.bytes())
    }

    pub fn only_key(self) -> Decoded<Option<&'a [u8]>> {
        let end = |len| {
            let command = self.command()?;
            Ok(&command[command.len().checked_sub(len).ok_or(Malformed)?..])
        };
        self.key_len.map(end).transpose()
    }
}

/// A script makes a version of each write, whose stamps would outweigh the entries. So those of
/// neighbouring versions share a *block*, where each is told by how it differs from the one before.
pub const BLOCK_STAMPS: u64 = if cfg!(test) { 4 } else { 32 };

/// The key of the block that has `version`, in a run whose first version is `first`.
pub fn block_key(version: u64, first: u64) -> [u8; 9] {
    version_key(STAMP, (version - version % BLOCK_STAMPS).max(first))
}

/// Makes a block of the stamps of consecutive versions.
#[derive(Default)]
pub struct StampWriter {
    first: u64,
    bytes: Vec<u8>,
    note: Vec<u8>,
}

impl StampWriter {
    /// Returns whether the block is full.
    pub fn push(&mut self, stamp: RawStamp<'_>) -> bool {
        if self.bytes.is_empty() {
            self.first = stamp.version;
            self.note.clear();
            put_varint(&mut self.bytes, stamp.len);
        }
        let (counts, shared) = (stamp.counts, shared_len(&self.note, stamp.note));
        let key = stamp.key_len.map_or(0, |len| len as u64 + 1);
        for number in [
            counts.added,
            counts.changed,
            counts.removed,
            key,
            shared as u64,
        ] {
            put_varint(&mut self.bytes, number);
        }
        put_bytes(&mut self.bytes, &stamp.note[shared..]);
        stamp.note.clone_into(&mut self.note);
        stamp.version % BLOCK_STAMPS == BLOCK_STAMPS - 1
    }

    /// The block's key and value, unless it is empty.
    pub fn take(&mut self) -> Option<([u8; 9], Vec<u8>)> {
        let key = version_key(STAMP, self.first);
        (!self.bytes.is_empty()).then(|| (key, std::mem::take(&mut self.bytes)))
    }
}

/// Reads the stamps of a block.
pub struct StampReader<'a> {
    reader: Reader<'a>,
    first: u64,
    /// How many have been read.
    done: u64,
    len: u64,
    note: Vec<u8>,
}

impl<'a> StampReader<'a> {
    pub fn new(key: &[u8], value: Option<&'a [u8]>) -> Decoded<Self> {
        let mut reader = Reader(value.ok_or(Malformed)?);
        Ok(Self {
            first: version(key.strip_prefix(&[STAMP]).ok_or(Malformed)?)?,
            done: 0,
            len: reader.varint()?,
            note: Vec::new(),
            reader,
        })
    }

    pub fn next_stamp(&mut self) -> Decoded<Option<RawStamp<'_>>> {
        let reader = &mut self.reader;
        if reader.is_empty() {
            return Ok(None);
        }
        require(self.first % BLOCK_STAMPS + self.done < BLOCK_STAMPS)?;
        let counts = Counts {
            added: reader.varint()?,
            changed: reader.varint()?,
            unchanged: 0,
            removed: reader.varint()?,
        };
        let (key, shared) = (reader.varint()?, reader.varint()?);
        require(shared <= self.note.len() as u64)?;
        self.note.truncate(shared as usize);
        self.note.extend_from_slice(reader.bytes()?);
        if self.done > 0 {
            let len = self.len.checked_add(counts.added);
            self.len = (len.and_then(|len| len.checked_sub(counts.removed))).ok_or(Malformed)?;
        }
        self.done += 1;
        Ok(Some(RawStamp {
            version: self.first + (self.done - 1),
            counts,
            len: self.len,
            note: &self.note,
            key_len: key.checked_sub(1).map(|len| len as usize),
        }))
    }

    /// Goes on to the stamp of `version`, which must be among those that are left.
    pub fn find(&mut self, version: u64) -> Decoded<RawStamp<'_>> {
        for _ in self.done..version.saturating_sub(self.first) {
            self.next_stamp()?.ok_or(Malformed)?;
        }
        (self.next_stamp()?.filter(|stamp| stamp.version == version)).ok_or(Malformed)
    }
}

/// Collects the ascending keys that a version changes, for as long as they are few.
#[derive(Default)]
pub struct KeyList {
    bytes: Vec<u8>,
    last: Vec<u8>,
    keys: u64,
    spelled_out: usize,
}

impl KeyList {
    const MAX_BYTES: usize = 4 << 20;

    #[inline]
    pub fn push(&mut self, key: &[u8]) {
        self.spelled_out = self.spelled_out.saturating_add(key.len() + 1);
        if self.spelled_out <= Self::MAX_BYTES {
            let shared = shared_len(&self.last, key);
            put_varint(&mut self.bytes, shared as u64);
            put_bytes(&mut self.bytes, &key[shared..]);
            self.last.truncate(shared);
            self.last.extend_from_slice(&key[shared..]);
            self.keys += 1;
        }
    }

    /// The list, if it is much shorter than a scan of a version with `len` keys.
    pub fn finish(&self, len: u64) -> Option<&[u8]> {
        let few = self.spelled_out <= Self::MAX_BYTES && self.keys <= (len / 16).max(64);
        few.then_some(&self.bytes)
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.last.clear();
        (self.keys, self.spelled_out) = (0, 0);
    }

    /// Appends the keys of a stored list, and returns their length together.
    pub fn read(list: &[u8], into: &mut Vec<Bytes>) -> Decoded<usize> {
        let (mut reader, mut key, mut spelled_out) = (Reader(list), Vec::new(), 0);
        while !reader.is_empty() {
            let shared = reader.varint()?;
            require(shared <= key.len() as u64 && spelled_out <= Self::MAX_BYTES)?;
            key.truncate(shared as usize);
            key.extend_from_slice(reader.bytes()?);
            spelled_out += key.len() + 1;
            into.push(key[..].into());
        }
        Ok(spelled_out)
    }
}
