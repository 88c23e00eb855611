//! Searches of sorted keys. Each gives the slot that a key has or would take, and whether it is
//! there. A wrong comparison gives a wrong slot, but never one beyond the end.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

/// How many of at most `4 * WINDOW + 3` items are below a needle, in a fixed number of steps and
/// without a branch on any item. `WINDOW + 1` is a power of two.
#[inline(always)]
fn rank_within<T, const WINDOW: usize>(items: &[T], is_below: impl Fn(&T) -> bool) -> usize {
    let len = items.len();
    if len < WINDOW {
        return items.partition_point(is_below);
    }
    let start = select_unpredictable(is_below(&items[len / 2]), len / 2 + 1, 0);
    let middle = start + len / 4;
    let start = select_unpredictable(is_below(&items[middle]), middle + 1, start).min(len - WINDOW);
    start + rank_in_column(&items[start..start + WINDOW], is_below)
}

/// How many of a bucket's items are below a needle. The bucket has room for `capacity`.
#[inline(always)]
pub fn rank<T>(items: &[T], capacity: usize, is_below: impl Fn(&T) -> bool) -> usize {
    match capacity {
        ..32 => rank_within::<T, 7>(items, is_below),
        _ => rank_within::<T, 15>(items, is_below),
    }
}

/// How many items are below a needle, in a column whose length is a constant, and one less than a
/// power of two. Each step is three instructions.
#[inline(always)]
pub fn rank_in_column<T>(column: &[T], is_below: impl Fn(&T) -> bool) -> usize {
    narrow(column, 0, is_below)
}

/// Halves such a column until `left` items remain, and returns how many come before them.
#[inline(always)]
pub fn narrow<T>(column: &[T], left: usize, is_below: impl Fn(&T) -> bool) -> usize {
    let (mut rank, mut step) = (0, column.len() + 1);
    while step > left + 1 {
        step /= 2;
        rank = select_unpredictable(is_below(&column[rank + step - 1]), rank + step, rank);
    }
    rank
}

/// Searches a bucket by its keys' numbers.
#[inline(always)]
pub fn by_number<K>(
    keys: &[K],
    capacity: usize,
    needle: u128,
    number: impl Fn(&K) -> u128,
) -> (usize, bool) {
    let slot = rank(keys, capacity, |key| number(key) < needle);
    (
        slot,
        keys.get(slot).is_some_and(|key| number(key) == needle),
    )
}

/// Whether keys of type `K` are likely to compare in an instruction or two.
pub const fn is_one_word<K>() -> bool {
    size_of::<K>() <= 8 && !std::mem::needs_drop::<K>()
}

/// Searches by `Ord` alone.
#[inline]
pub fn by_order<K: Borrow<Q>, Q: Ord + ?Sized>(keys: &[K], key: &Q) -> (usize, bool) {
    if const { is_one_word::<K>() } {
        let slot = keys.partition_point(|other| other.borrow().cmp(key).is_lt());
        let is_key = |other: &K| other.borrow().cmp(key).is_eq();
        (slot, keys.get(slot).is_some_and(is_key))
    } else {
        stride(keys.len(), 5, |slot| keys[slot].borrow().cmp(key))
    }
}

/// How many of at most 15 items are below a needle, without a branch on any. Two rounds of three
/// comparisons wait less than four rounds of one.
#[inline(always)]
pub fn rank_among_few(len: usize, is_below: impl Fn(usize) -> bool) -> usize {
    let Some(last) = len.checked_sub(1) else {
        return 0;
    };
    let below = |at: usize| usize::from(is_below(at.min(last)));
    let quarter = 4 * (below(3) + below(7) + below(11));
    (quarter + below(quarter) + below(quarter + 1) + below(quarter + 2)).min(len)
}

/// Searches `len` keys in long steps, and then in single ones.
///
/// A bisection must wait for each comparison before it can start the next. Here the processor
/// guesses that the walk goes on, and runs several slow comparisons at once.
#[inline(always)]
pub fn stride(len: usize, step: usize, compare: impl Fn(usize) -> Ordering) -> (usize, bool) {
    let (mut start, mut end) = (0, len);
    while start + step <= len {
        match compare(start + step - 1) {
            Ordering::Less => start += step,
            Ordering::Equal => return (start + step - 1, true),
            Ordering::Greater => {
                end = start + step - 1;
                break;
            }
        }
    }
    for slot in start..end {
        match compare(slot) {
            Ordering::Less => {}
            order => return (slot, order.is_eq()),
        }
    }
    (end, false)
}

/// Searches `len` keys with the fewest comparisons, for the ways that are seldom taken.
pub fn bisect(len: usize, compare: &mut dyn FnMut(usize) -> Ordering) -> (usize, bool) {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = (low + high) / 2;
        match compare(middle) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return (middle, true),
            Ordering::Greater => high = middle,
        }
    }
    (low, false)
}

#[test]
fn every_search_finds_every_slot_at_every_length() {
    for len in 0..64 {
        let keys = Vec::from_iter((0..len).map(|slot| 2 * slot as u128 + 1));
        for needle in 0..=2 * len as u128 {
            let expected = (needle as usize / 2, needle % 2 == 1);
            for capacity in [15, 31, 63].into_iter().filter(|&capacity| len <= capacity) {
                assert_eq!(by_number(&keys, capacity, needle, |&key| key), expected);
            }
            assert_eq!(by_order(&keys, &needle), expected);
            assert_eq!(bisect(len, &mut |slot| keys[slot].cmp(&needle)), expected);
        }
    }
}
