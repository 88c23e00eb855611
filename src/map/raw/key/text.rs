//! Reading strings of bytes a word at a time.
//!
//! Sorted strings that lie together share their first `skip` bytes. A string's *head* is the next 7 bytes,
//! then the number of bytes left, up to 8. Heads sort as the strings do. Equal heads mean equal strings,
//! unless that number is 8: then they *tie*.

use std::hint::select_unpredictable;

use crate::hints;
use crate::map::kernel::Rest;

pub const HEAD_BYTES: usize = 7;

/// The longest skip. The next number is kept for saying that there are no heads.
pub const MAX_SKIP: u16 = u16::MAX - 1;

/// A string, ready to give its head after any skip.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// The last 8 bytes as a number, with zeros in front if there are fewer.
    pub(super) tail: u64,
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        let len = bytes.len();
        // The reads may overlap.
        let tail = match (bytes.last_chunk(), bytes.first_chunk(), bytes.last_chunk()) {
            (Some(&tail), _, _) => u64::from_be_bytes(tail),
            (_, Some(&first), Some(&last)) => {
                u64::from(u32::from_be_bytes(first)) << (8 * (len - 4))
                    | u64::from(u32::from_be_bytes(last))
            }
            _ if len == 0 => 0,
            _ => {
                let placed = |at: usize| u64::from(bytes[at]) << (8 * (len - 1 - at));
                placed(0) | placed(len / 2) | placed(len - 1)
            }
        };
        Self { bytes, tail }
    }

    /// Its bytes after a skip, unless it is shorter.
    #[inline(always)]
    pub fn rest(&self, skip: usize) -> Option<Rest<'a>> {
        let (bytes, tail) = (self.bytes.get(skip..)?, self.tail);
        Some(Rest { bytes, tail })
    }

    /// The head, if it is one that can tie.
    #[inline(always)]
    pub fn long_head(&self, skip: u16) -> Option<i64> {
        let word = self
            .bytes
            .get(skip.into()..usize::from(skip) + 8)?
            .first_chunk()?;
        // With a mask, x86-64 code would write one byte of a register, and wait for whatever had the others.
        Some((i64::from_be_bytes(*word) | 0xFF).wrapping_add(i64::MAX - 0xF6))
    }

    /// The head, where fewer than 8 bytes follow the skip.
    #[inline(always)]
    pub fn short_head(&self, skip: u16) -> i64 {
        let left = self.bytes.len().saturating_sub(skip.into()) as u64;
        (self.tail << 8 << (!left % 8 * 8) | left) as i64 ^ i64::MIN
    }

    /// The head, whichever of those it is.
    #[inline(always)]
    pub fn head(&self, skip: u16) -> i64 {
        (self.long_head(skip)).unwrap_or_else(|| self.short_head(skip))
    }
}

/// Whether different strings can have this head.
#[inline(always)]
pub fn can_tie(head: i64) -> bool {
    head & 8 != 0
}

/// The 8 bytes from `at` on, the first one lowest, or 0 if there are fewer.
#[inline(always)]
pub(super) fn word(bytes: &[u8], at: usize) -> u64 {
    bytes[at..]
        .first_chunk()
        .map_or(0, |&w| u64::from_le_bytes(w))
}

/// Starts fetching the bytes after a skip, as far as they lie in two cache lines.
#[inline(always)]
pub fn prefetch(bytes: &[u8], skip: u16) {
    hints::prefetch(bytes.as_ptr().wrapping_add(skip.into()));
    hints::prefetch(bytes.as_ptr_range().end.wrapping_sub(1));
}

/// How many leading bytes two strings share.
pub fn shared_prefix(a: &[u8], b: &[u8]) -> usize {
    shared_from(a, b, 0)
}

/// The same, where they are known to share some.
#[inline(always)]
pub fn shared_from(a: &[u8], b: &[u8], mut known: usize) -> usize {
    let len = a.len().min(b.len());
    let (a, b) = (&a[..len], &b[..len]);
    let Some(last) = len.checked_sub(16) else {
        return shared_by_few(a, b);
    };
    loop {
        let at = known.min(last);
        let wide = |bytes: &[u8]| {
            bytes[at..]
                .first_chunk()
                .map_or(0, |&w| u128::from_le_bytes(w))
        };
        let difference = wide(a) ^ wide(b);
        if difference != 0 || at == last {
            return at + difference.trailing_zeros() as usize / 8;
        }
        known += 16;
    }
}

/// The same for two strings of one length, which is below 16.
#[inline]
fn shared_by_few(a: &[u8], b: &[u8]) -> usize {
    let Some(last) = a.len().checked_sub(8) else {
        return a.iter().zip(b).take_while(|(a, b)| a == b).count();
    };
    let at = select_unpredictable(word(a, 0) == word(b, 0), last, 0);
    at + (word(a, at) ^ word(b, at)).trailing_zeros() as usize / 8
}

/// Bytes that many strings start with.
#[derive(Default)]
pub struct Prefix {
    bytes: Vec<u8>,
    /// Up to 8 of them with the first lowest, and the bits that those take.
    first: u64,
    bits: u64,
}

impl Prefix {
    pub fn new(bytes: &[u8]) -> Self {
        let word = |byte: fn(u8) -> u8| {
            (bytes.iter().take(8).rev()).fold(0, |word, &own| word << 8 | u64::from(byte(own)))
        };
        Self {
            bytes: bytes.to_vec(),
            first: word(|byte| byte),
            bits: word(|_| u8::MAX),
        }
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether a string starts with it. Up to 64 bytes, that takes no call.
    #[inline(always)]
    pub fn starts(&self, text: &[u8]) -> bool {
        let (prefix, len) = (self.bytes(), self.bytes.len());
        let Some(&own) = text.first_chunk().filter(|_| len <= 32) else {
            return match text.get(..len) {
                Some(own) if (32..=64).contains(&len) => {
                    own.first_chunk::<32>() == prefix.first_chunk()
                        && own.last_chunk::<32>() == prefix.last_chunk()
                }
                own => own == Some(prefix),
            };
        };
        let agree = |at: usize| word(text, at.min(len - 8)) == word(prefix, at.min(len - 8));
        u64::from_le_bytes(own) & self.bits == self.first
            && (len <= 8 || (len <= text.len() && agree(8) & agree(16) & agree(24)))
    }
}

/// The skip of the strings between two fences.
pub fn skip_between(low: &[u8], high: &[u8]) -> u16 {
    shared_prefix(low, high).min(MAX_SKIP.into()) as u16
}

/// A short string that is at least `left`, and below `right`. It is UTF-8 if both are.
pub fn separator<'a>(left: &'a [u8], right: &'a [u8]) -> &'a [u8] {
    let shared = shared_prefix(left, right);
    let continues = |byte: &&u8| (0x80..0xC0).contains(*byte);
    let end = shared
        + 1
        + right
            .iter()
            .skip(shared + 1)
            .take(3)
            .take_while(continues)
            .count();
    match shared < left.len() && end < right.len() {
        true => &right[..end],
        false => left,
    }
}

#[test]
fn a_prefix_of_any_length_sees_a_difference_in_any_byte() {
    for (len, more) in (0..70).flat_map(|len| [0, 1, 9].map(|more| (len, more))) {
        let (prefix, mut text) = (Prefix::new(&vec![0; len]), vec![0; len + more]);
        assert!(prefix.starts(&text) && (0..len).all(|cut| !prefix.starts(&text[..cut])));
        for at in 0..text.len() {
            text[at] = 1;
            assert_eq!(prefix.starts(&text), at >= len, "{at} of {len}");
            text[at] = 0;
        }
    }
}
