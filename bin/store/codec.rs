//! The small encodings that the snapshot and the log share: varints, byte strings and keys.

use std::cmp::Ordering;

use crate::store::key::{KeyKind, KeyRef};

/// Bytes that passed their checksum and still make no sense.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

pub type Decoded<T> = Result<T, Malformed>;

/// Appends `number` seven bits at a time, lowest first (LEB128).
#[inline]
pub fn put_varint(into: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        into.push(number as u8 | 0x80);
        number >>= 7;
    }
    into.push(number as u8);
}

#[inline]
pub fn put_bytes(into: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(into, bytes.len() as u64);
    into.extend_from_slice(bytes);
}

/// Calls `use_bytes` on the stored form of `key`: its UTF-8, or its fewest two's-complement bytes.
#[inline]
pub fn with_key_bytes<T>(key: KeyRef<'_>, use_bytes: impl FnOnce(&[u8]) -> T) -> T {
    match key {
        KeyRef::Text(text) => use_bytes(text.as_bytes()),
        KeyRef::Int(number) => {
            let bits = 65 - (number ^ (number >> 63)).leading_zeros() as usize;
            use_bytes(&number.to_le_bytes()[..bits.div_ceil(8)])
        }
    }
}

#[inline]
fn integer(bytes: &[u8]) -> Decoded<i64> {
    match bytes.split_last() {
        Some((&top, rest)) if rest.len() < 8 => {
            let shift_in = |number: i64, &byte: &u8| (number << 8) | i64::from(byte);
            Ok(rest.iter().rev().fold(i64::from(top as i8), shift_in))
        }
        _ => Err(Malformed),
    }
}

#[inline]
pub fn text(bytes: &[u8]) -> Decoded<&str> {
    str::from_utf8(bytes).map_err(|_| Malformed)
}

#[inline]
pub fn key(bytes: &[u8], kind: KeyKind) -> Decoded<KeyRef<'_>> {
    match kind {
        KeyKind::Text => text(bytes).map(KeyRef::Text),
        KeyKind::Int => integer(bytes).map(KeyRef::Int),
    }
}

/// Compares a stored key, or a separator that may end inside a character, with `key`.
#[inline]
pub fn compare(stored: &[u8], key: KeyRef<'_>) -> Decoded<Ordering> {
    match key {
        KeyRef::Text(text) => Ok(compare_bytes(stored, text.as_bytes())),
        KeyRef::Int(number) => Ok(integer(stored)?.cmp(&number)),
    }
}

/// Most comparisons are settled by the first word, or by a short separator, without a call.
#[inline]
fn compare_bytes(a: &[u8], b: &[u8]) -> Ordering {
    match (a.first_chunk(), b.first_chunk()) {
        (Some(x), Some(y)) if x != y => u64::from_be_bytes(*x).cmp(&u64::from_be_bytes(*y)),
        (Some(_), Some(_)) => a.cmp(b),
        _ => a.iter().cmp(b),
    }
}

/// The bytes not yet decoded.
#[derive(Clone, Copy)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Decoded<[u8; N]> {
        let (taken, rest) = self.0.split_first_chunk().ok_or(Malformed)?;
        self.0 = rest;
        Ok(*taken)
    }

    #[inline]
    pub fn byte(&mut self) -> Decoded<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Decoded<u32> {
        self.array().map(u32::from_le_bytes)
    }

    #[inline]
    pub fn u64(&mut self) -> Decoded<u64> {
        self.array().map(u64::from_le_bytes)
    }

    #[inline(always)]
    pub fn varint(&mut self) -> Decoded<u64> {
        if let [short @ ..0x80, rest @ ..] = self.0 {
            self.0 = rest;
            return Ok(u64::from(*short));
        }
        self.long_varint()
    }

    fn long_varint(&mut self) -> Decoded<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Malformed)
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> Decoded<&'a [u8]> {
        let len = usize::try_from(self.varint()?).map_err(|_| Malformed)?;
        let (taken, rest) = self.0.split_at_checked(len).ok_or(Malformed)?;
        self.0 = rest;
        Ok(taken)
    }

    #[inline]
    pub fn text(&mut self) -> Decoded<&'a str> {
        text(self.bytes()?)
    }
}

/// The CRC-32 of the file's salt, a position and `bytes`. Bytes that come from another file, or
/// from elsewhere in this one, therefore fail their check.
pub fn placed_checksum(salt: u64, position: u64, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&salt.to_le_bytes());
    hasher.update(&position.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize()
}
