//! Searches of recognised byte arrays, for a needle of their length.
//!
//! Most differ in their first 16 bytes, which compare in half the instructions. They are *deep* if neighbours are likely to
//! share those. That only affects speed.

use super::known::bytes;
use super::search::{rank, rank_in_column};

#[inline(always)]
fn start(array: &[u8]) -> u128 {
    let start = array.first_chunk();
    start.map_or(0, |&start| u128::from_be_bytes(start))
}

/// Whether an array sorts before another. It is one long subtraction, with no branch.
#[inline(always)]
fn is_below(array: &[u8], other: &[u8]) -> bool {
    let word = |bytes: &[u8], at: usize| {
        let word = bytes[(8 * at).min(bytes.len() - 8)..].first_chunk();
        word.map_or(0, |&word| u64::from_be_bytes(word))
    };
    (0..array.len().div_ceil(8)).rfold(false, |borrow, at| {
        let (own, other) = (word(array, at), word(other, at));
        // The compiler turns the portable form into three comparisons for each word.
        #[cfg(target_arch = "x86_64")]
        return std::arch::x86_64::_subborrow_u64(borrow.into(), own, other, &mut 0) != 0;
        #[cfg(not(target_arch = "x86_64"))]
        return own.borrowing_sub(other, borrow).1;
    })
}

/// Searches `keys`, given how many of them start below the needle, and how many are below it.
#[inline(always)]
fn search<K>(
    (keys, needle, is_deep): (&[K], &[u8], bool),
    by_start: impl FnOnce() -> usize,
    by_all: impl FnOnce() -> usize,
) -> (usize, bool) {
    if !is_deep {
        let slot = by_start();
        match keys.get(slot).map(bytes) {
            Some(key) if key == needle => return (slot, true),
            Some(key) if start(key) == start(needle) => {}
            _ => return (slot, false),
        }
    }
    let slot = by_all();
    (slot, keys.get(slot).is_some_and(|key| bytes(key) == needle))
}

/// Searches the `keys` that start in place `first` of a padded `column`.
#[inline(always)]
pub fn in_column<K>(
    (column, first): (&[K], usize),
    keys: &[K],
    (needle, is_deep): (&[u8], bool),
) -> (usize, bool) {
    search(
        (keys, needle, is_deep),
        #[inline(always)]
        || rank_in_column(column, |key| start(bytes(key)) < start(needle)).saturating_sub(first),
        #[inline(always)]
        || rank_in_column(column, |key| is_below(bytes(key), needle)).saturating_sub(first),
    )
}

/// Searches a small map of at most `capacity` keys. It is taken to be deep if two in its middle start alike.
#[inline(always)]
pub fn in_small<K>(keys: &[K], capacity: usize, needle: &[u8]) -> (usize, bool) {
    let is_deep = matches!(&keys[keys.len() / 2..], [one, next, ..] if start(bytes(one)) == start(bytes(next)));
    search(
        (keys, needle, is_deep),
        #[inline(always)]
        || rank(keys, capacity, |key| start(bytes(key)) < start(needle)),
        #[inline(always)]
        || rank(keys, capacity, |key| is_below(bytes(key), needle)),
    )
}
