//! The heads of text keys, and comparing their bytes.
//!
//! A head is the 7 bytes that follow a prefix known to be shared, then the number of bytes left, up
//! to 8. Equal heads mean equal keys, unless that number is 8.

use std::hint::select_unpredictable;

/// A text key, ready to give its head after any prefix without a branch.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub bytes: &'a [u8],
    /// The last 8 bytes, with zeros in front if there are fewer.
    tail: [u8; 8],
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        let tail = match bytes.last_chunk() {
            Some(&tail) => tail,
            None => short_number(bytes).to_be_bytes(),
        };
        Self { bytes, tail }
    }

    #[inline(always)]
    pub fn head(&self, skip: usize) -> i64 {
        let left = self.bytes.len().saturating_sub(skip).min(8);
        let inside = self.bytes.as_ptr().wrapping_add(skip);
        let source = select_unpredictable(left == 8, inside, self.tail.as_ptr());
        // SAFETY: either 8 bytes follow `skip`, or these are the 8 of the tail.
        let word = u64::from_be_bytes(unsafe { source.cast::<[u8; 8]>().read() });
        let word = word.unbounded_shl(64 - 8 * left as u32);
        (word & !0xFF | left as u64) as i64 ^ i64::MIN
    }

    /// Whether this is `other`, which has the same partial head after `skip` bytes.
    #[inline(always)]
    pub fn equals(&self, other: &[u8], skip: usize) -> bool {
        other.len() == self.bytes.len() && starts_with(&other[skip..], &self.bytes[skip..])
    }

    /// Whether different keys can have this head.
    #[inline(always)]
    pub fn is_partial(head: i64) -> bool {
        head & 8 != 0
    }
}

/// [`slice::starts_with`], with no call and no branch on the length if that is from 8 to 32.
#[inline(always)]
pub(super) fn starts_with(bytes: &[u8], prefix: &[u8]) -> bool {
    let (Some(bytes), 8..=32) = (bytes.get(..prefix.len()), prefix.len()) else {
        return bytes.starts_with(prefix);
    };
    let agree = |at: usize| {
        let at = at.min(prefix.len() - 8);
        bytes[at..at + 8] == prefix[at..at + 8]
    };
    agree(0) & agree(8) & agree(16) & agree(24)
}

/// Up to 7 bytes as a big-endian number, from reads that may overlap.
#[inline]
fn short_number(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_be_bytes(first)) << (8 * (len - 4))
                | u64::from(u32::from_be_bytes(last))
        }
        _ if len == 0 => 0,
        _ => {
            let placed = |at: usize| u64::from(bytes[at]) << (8 * (len - 1 - at));
            placed(0) | placed(len / 2) | placed(len - 1)
        }
    }
}

/// The `skip` of a vertex or bucket whose heads are out of date. No real one is this long.
pub(super) const STALE: u16 = u16::MAX;

/// How many leading bytes two keys share, as far as a `skip` can say.
pub(super) fn shared_prefix(a: &[u8], b: &[u8]) -> u16 {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(a, b)| a == b).count();
    let rest = a[whole..].iter().zip(&b[whole..]);
    (whole + rest.take_while(|(a, b)| a == b).count()).min(usize::from(STALE - 1)) as u16
}

#[test]
fn a_prefix_is_compared_to_its_last_byte_and_no_further() {
    let bytes = Vec::from_iter(1..=40);
    for len in 0..=bytes.len() {
        assert!(starts_with(&bytes, &bytes[..len]));
        assert_eq!(starts_with(&bytes[..len], &bytes), len == bytes.len());
        for at in 0..bytes.len() {
            let mut other = bytes.clone();
            other[at] = 0;
            assert_eq!(starts_with(&other, &bytes[..len]), at >= len);
        }
    }
}
