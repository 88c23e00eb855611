//! The 64 bytes of a text that follow a skip, laid out so that they compare in a few instructions and no branch.

use std::hint::select_unpredictable;

use super::heads::ARITY;

/// Flipping these makes each pair of bytes sort as a signed number.
pub(super) const SIGNS: u64 = 0x8000_8000_8000_8000;

/// The bytes as one number with the first of them highest, in words from the lowest up. Zeros follow the end of the
/// text.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(64))]
pub(crate) struct Strip([u64; 8]);

/// One for each fence of a vertex, and then unused ones.
pub(crate) type Strips = [Strip; ARITY];

impl Strip {
    /// No text is above it.
    pub const UNUSED: Self = Self([!SIGNS; 8]);

    #[inline(never)]
    pub fn new(text: &[u8], skip: usize) -> Self {
        let (mut bytes, rest) = ([0; size_of::<Self>()], text.get(skip..).unwrap_or_default());
        let len = rest.len().min(bytes.len());
        bytes[..len].copy_from_slice(&rest[..len]);
        let words = bytes.as_chunks().0;
        Self(std::array::from_fn(|column| {
            u64::from_be_bytes(words[7 - column]) ^ SIGNS
        }))
    }
}

/// One word of a text's strip, with no sign flipped.
#[inline(always)]
fn word(text: &[u8], skip: usize, column: usize) -> u64 {
    let start = skip + 8 * (7 - column);
    let Some(last) = text.len().checked_sub(8) else {
        let bytes = text.iter().skip(start).zip((0..8).rev());
        return bytes.fold(0, |word, (&byte, at)| word | u64::from(byte) << (8 * at));
    };
    let (at, beyond) = (start.min(last), start.saturating_sub(last));
    let bytes = text[at..]
        .first_chunk()
        .map_or(0, |&bytes| u64::from_be_bytes(bytes));
    select_unpredictable(beyond < 8, bytes << (8 * (beyond % 8)), 0)
}

/// [`Kernel::below_in_strips`](super::Kernel::below_in_strips) without vectors: a word at a time, among the strips
/// that have agreed so far.
pub(super) fn below_by_words(strips: &Strips, text: &[u8], skip: usize) -> Option<usize> {
    let (mut first, mut end) = (0, ARITY);
    for column in (0..8).rev() {
        let (own, other) = (word(text, skip, column), |at: usize| {
            strips[at % ARITY].0[column] ^ SIGNS
        });
        while first < end && other(first) < own {
            first += 1;
        }
        if first == end || other(first) != own {
            return Some(first);
        }
        end = (first + 1..end).find(|&at| other(at) != own).unwrap_or(end);
    }
    None
}
