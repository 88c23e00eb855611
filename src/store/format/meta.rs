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

/// Appends a stamp, whose time and note are encoded already.
pub fn put_stamp(into: &mut Vec<u8>, counts: Counts, len: u64, note: &[u8]) {
    for number in [counts.added, counts.changed, counts.removed, len] {
        put_varint(into, number);
    }
    into.extend_from_slice(note);
}

pub fn read_stamp(bytes: &[u8]) -> Decoded<Stamp> {
    let mut reader = Reader(bytes);
    let counts = Counts {
        added: reader.varint()?,
        changed: reader.varint()?,
        unchanged: 0,
        removed: reader.varint()?,
    };
    let (len, (time, note)) = (reader.varint()?, read_note(&mut reader)?);
    Ok(Stamp {
        time,
        command: note.command.into(),
        message: note.message.map(String::from),
        counts,
        len,
    })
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
