//! Searches of sorted keys. Each gives the slot that a key has or would take, and whether it is
//! there. A wrong comparison gives a wrong slot, but never one beyond the end.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

/// The length of a [`stride`].
const STEP: usize = 6;

/// How many of at most `4 * WINDOW + 3` items are below a needle, in a fixed number of steps and
/// without a branch on any item. `WINDOW + 1` is a power of two.
#[inline(always)]
fn rank_within<T, const WINDOW: usize>(items: &[T], is_below: impl Fn(&T) -> bool) -> usize {
    let len = items.len();
    if len < WINDOW && WINDOW < 8 {
        return items.iter().map(|item| usize::from(is_below(item))).sum();
    } else if len < WINDOW {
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
        32..64 => rank_within::<T, 15>(items, is_below),
        64..128 => {
            let (mut start, mut len) = (0, items.len());
            while len > 31 {
                let middle = start + len / 2;
                start = select_unpredictable(is_below(&items[middle - 1]), middle, start);
                len -= len / 2;
            }
            start + rank_within::<T, 7>(&items[start..start + len], is_below)
        }
        _ => items.partition_point(is_below),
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

/// The same in one step, whose comparisons do not wait for each other. `each - 1` items remain.
#[inline(always)]
pub fn part_of<T>(column: &[T], each: usize, is_below: impl Fn(&T) -> bool) -> usize {
    let below = |part: usize| usize::from(is_below(&column[each * part + each - 1]));
    each * (0..column.len() / each).map(below).sum::<usize>()
}

/// How many of any number of items are below a needle. It compares more of them than a bisection does, but waits
/// for half as many steps.
#[inline(always)]
pub fn rank_by_quarters<T>(items: &[T], is_below: impl Fn(&T) -> bool) -> usize {
    let (mut start, mut left) = (0, items.len());
    while left >= 4 {
        let (rest, quarter) = (&items[start..start + left], left / 4);
        let from = start;
        for passed in [quarter, 2 * quarter, 3 * quarter] {
            start = select_unpredictable(is_below(&rest[passed - 1]), from + passed, start);
        }
        left -= 3 * quarter;
    }
    let rest = items[start..start + left].iter();
    start + rest.map(|item| usize::from(is_below(item))).sum::<usize>()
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

/// Whether they are likely to have a text or a list, and a field after it.
const fn has_fields<K>() -> bool {
    size_of::<K>() > size_of::<String>() && std::mem::needs_drop::<K>()
}

/// Searches by `Ord` alone, among at most `capacity` keys.
#[inline(always)]
pub fn by_order<K: Borrow<Q>, Q: Ord + ?Sized>(
    keys: &[K],
    capacity: usize,
    key: &Q,
) -> (usize, bool) {
    let order = |other: &K| key.cmp(other.borrow());
    if const { is_one_word::<K>() } {
        let slot = rank(keys, capacity, |other| order(other).is_gt());
        (
            slot,
            keys.get(slot).is_some_and(|other| order(other).is_eq()),
        )
    } else {
        stride(keys, order)
    }
}

/// Searches in long steps, and then in single ones. `order` compares the needle with a slot's key.
///
/// A bisection must wait for each comparison before it can start the next. Here the processor
/// guesses that the walk goes on, and runs several slow comparisons at once.
#[inline(always)]
fn stride<T>(items: &[T], order: impl Fn(&T) -> Ordering) -> (usize, bool) {
    let (mut slot, mut rest) = (0, items);
    while let Some(([before @ .., last], later)) = rest.split_first_chunk::<STEP>() {
        let answer = order(last);
        if !answer.is_gt() {
            // An answer that is used once becomes a jump for each field. Where texts tie, a number then decides before
            // their bytes have come. The compiler drops the second comparison, if it can see into it.
            let answer = match const { has_fields::<T>() } {
                true => order(last),
                false => answer,
            };
            if answer.is_eq() {
                return (slot + STEP - 1, true);
            }
            rest = before;
            break;
        }
        (slot, rest) = (slot + STEP, later);
    }
    for item in rest {
        match order(item) {
            Ordering::Greater => slot += 1,
            order => return (slot, order.is_eq()),
        }
    }
    (slot, false)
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
    for len in 0..128 {
        let keys = Vec::from_iter((0..len).map(|slot| 2 * slot as u128 + 1));
        for needle in 0..=2 * len as u128 {
            let expected = (needle as usize / 2, needle % 2 == 1);
            for capacity in [15, 31, 63, 127, 252]
                .into_iter()
                .filter(|&capacity| len <= capacity)
            {
                assert_eq!(by_number(&keys, capacity, needle, |&key| key), expected);
                let words = Vec::from_iter(keys.iter().map(|&key| key as u64));
                assert_eq!(by_order(&words, capacity, &(needle as u64)), expected);
                assert_eq!(by_order(&keys, capacity, &needle), expected);
            }
            let pairs = Vec::from_iter(keys.iter().map(|&key| (String::new(), key)));
            assert_eq!(by_order(&pairs, 252, &(String::new(), needle)), expected);
            assert_eq!(rank_by_quarters(&keys, |&key| key < needle), expected.0);
            assert_eq!(bisect(len, &mut |slot| keys[slot].cmp(&needle)), expected);
        }
    }
}
