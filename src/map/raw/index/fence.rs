//! What stands between two children of a vertex. None of it is a copy of a key.

use super::super::key::text;
use super::super::storage::BucketId;
use crate::map::kernel::ARITY;

/// The most fences of a vertex.
pub const FENCES: usize = ARITY - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fence<'a> {
    /// The keys to the left are at most this number, and those to the right are above it.
    Number(u128),
    /// The same for a string of bytes.
    Text(&'a [u8]),
    /// The keys to the left are below this bucket's first, which is the first to the right. Storage keeps that
    /// key on the vertex's shelf.
    FirstKey(BucketId),
}

impl Fence<'_> {
    /// The fence of a number of up to 8 bytes, which is its own head.
    #[inline(always)]
    pub fn of_word(head: i64) -> Self {
        Self::Number(u128::from((head ^ i64::MIN) as u64) << 64)
    }

    /// The same fence, now that `bucket` comes after it.
    pub fn before(self, bucket: BucketId) -> Self {
        match self {
            Self::FirstKey(_) => Self::FirstKey(bucket),
            fence => fence,
        }
    }

    /// How many leading bytes of text, or words of a number, all keys between two fences share. At an
    /// end of the map there is no fence, and they may share none.
    #[inline]
    pub fn skip_between(low: Option<Self>, high: Option<Self>) -> u16 {
        match (low, high) {
            (Some(Self::Text(low)), Some(Self::Text(high))) => text::skip_between(low, high),
            (Some(Self::Number(low)), Some(Self::Number(high))) => (low >> 64 == high >> 64).into(),
            _ => 0,
        }
    }
}

/// A word as a head that sorts as it does.
#[inline(always)]
pub fn head_of(word: u64) -> i64 {
    word as i64 ^ i64::MIN
}

/// The head of a number's high half.
#[inline(always)]
pub fn word_head(number: u128) -> i64 {
    head_of((number >> 64) as u64)
}

/// Puts an item in at `at`, and the last one out.
#[inline(always)]
pub fn open<T: Copy>(items: &mut [T], at: usize, mut item: T) {
    // So few move that a call of `memmove` would take longer.
    for later in &mut items[at..] {
        item = std::mem::replace(later, item);
    }
}

/// Takes the items of `range` out, and pads the end.
pub fn close<T: Copy>(items: &mut [T], range: &std::ops::Range<usize>, pad: T) {
    items.copy_within(range.end.., range.start);
    let len = items.len();
    items[len - range.len()..].fill(pad);
}
