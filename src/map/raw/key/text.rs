//! Reading strings of bytes a word at a time.
//!
//! Sorted strings that lie together share their first `skip` bytes. A string's *head* is the next 7 bytes,
//! then the number of bytes left, up to 8. Heads sort as the strings do. Equal heads mean equal strings,
//! unless that number is 8: then they *tie*.

use std::hint::select_unpredictable;

use crate::hints;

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

    /// The head, without a branch on the skip. That is for labelling many strings in a row.
    #[inline(always)]
    pub fn head(&self, skip: u16) -> i64 {
        let Some(last) = self.bytes.len().checked_sub(8) else {
            return self.short_head(skip);
        };
        let start = usize::from(skip).min(last);
        let word = self.bytes[start..]
            .first_chunk()
            .map_or(0, |&word| u64::from_be_bytes(word));
        let long = (word & !0xFF | 8) as i64 ^ i64::MIN;
        select_unpredictable(usize::from(skip) <= last, long, self.short_head(skip))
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

/// [`slice::starts_with`], with no call and no branch on the length if that is from 8 to 32.
#[inline(always)]
pub fn starts_with(bytes: &[u8], prefix: &[u8]) -> bool {
    let (Some(bytes), 8..=32) = (bytes.get(..prefix.len()), prefix.len()) else {
        return bytes.starts_with(prefix);
    };
    let agree = |at: usize| {
        let at = at.min(prefix.len() - 8);
        bytes[at..at + 8] == prefix[at..at + 8]
    };
    agree(0) & agree(8) & agree(16) & agree(24)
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
