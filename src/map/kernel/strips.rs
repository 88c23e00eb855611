//! The 64 bytes of a text that follow a skip, laid out so that they compare in a few instructions and no branch.

use super::heads::ARITY;

/// Flipping these makes each pair of bytes sort as a signed number.
pub(super) const SIGNS: u64 = 0x8000_8000_8000_8000;

/// Where a strip has each quarter of its number, from the lowest up, and also the reverse. Packing two halves with AVX2
/// swaps the middle ones back.
pub(super) const QUARTERS: [u8; 4] = [0, 2, 1, 3];

/// The same for each word.
#[inline(always)]
fn place(column: usize) -> usize {
    2 * usize::from(QUARTERS[column / 2]) + column % 2
}

/// The bytes as one number with the first of them highest. Zeros follow the end of the text.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(64))]
pub(crate) struct Strip([u64; 8]);

/// One for each fence of a vertex, and then unused ones.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Strips {
    pub fences: [Strip; ARITY - 1],
    /// For a text that is equal to one of those, the number of the strips that go on from there, or [`NONE`](Self::NONE).
    pub later: [u32; ARITY],
}

impl Strips {
    pub const NONE: u32 = u32::MAX;

    pub const UNUSED: Self = Self {
        fences: [Strip::UNUSED; ARITY - 1],
        later: [Self::NONE; ARITY],
    };
}

/// How many strips are below a text's, or else the slot of one that is equal.
pub(crate) type Rank = Result<usize, usize>;

/// The bytes of a text after a skip.
#[derive(Clone, Copy)]
pub(crate) struct Rest<'a> {
    pub bytes: &'a [u8],
    /// A big-endian number that ends as they do, with up to 8 of them.
    pub tail: u64,
}

impl Strip {
    /// No text is below it.
    pub const LEAST: Self = Self([SIGNS; 8]);

    /// No text is above it.
    pub const UNUSED: Self = Self([!SIGNS; 8]);

    #[inline(never)]
    pub fn new(text: &[u8], skip: usize) -> Self {
        let (mut bytes, rest) = ([0; size_of::<Self>()], text.get(skip..).unwrap_or_default());
        let len = rest.len().min(bytes.len());
        bytes[..len].copy_from_slice(&rest[..len]);
        let words = bytes.as_chunks().0;
        Self(std::array::from_fn(|column| {
            u64::from_be_bytes(words[7 - place(column)]) ^ SIGNS
        }))
    }
}

/// One word of a text's strip, with no sign flipped.
#[inline(always)]
fn word(Rest { bytes, tail }: Rest, column: usize) -> u64 {
    let left = bytes.get(8 * (7 - column)..).unwrap_or_default();
    match left.first_chunk() {
        Some(&word) => u64::from_be_bytes(word),
        None => tail << 8 << (56 - 8 * left.len()),
    }
}

/// [`Kernel::below_in_strips`](super::Kernel::below_in_strips) without vectors: a word at a time, among the strips
/// that have agreed so far.
pub(super) fn below_by_words(strips: &Strips, rest: Rest) -> Rank {
    let (mut first, mut end) = (0, strips.fences.len());
    for column in (0..8).rev() {
        let (own, other) = (word(rest, column), |at: usize| {
            strips.fences[at].0[place(column)] ^ SIGNS
        });
        while first < end && other(first) < own {
            first += 1;
        }
        if first == end || other(first) != own {
            return Ok(first);
        }
        end = (first + 1..end).find(|&at| other(at) != own).unwrap_or(end);
    }
    Err(first)
}
