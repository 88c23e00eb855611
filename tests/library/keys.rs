//! Every type of key that has a search of its own, beside values of several sizes.
//!
//! The whole model is slow to compile for so many types. So these runs use only the operations
//! whose code depends on the type, and std's map holds each key's place in a sorted pool.

use std::borrow::Cow;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use corobts::CoBTreeMap;

use crate::lockstep::seeded;
use crate::model::dice::Dice;
use crate::model::records::Id;
use crate::model::samples::{Aligned, Sample, UNIVERSE};

/// The lowest, middle and highest keys, some from everywhere, and a near miss of each.
fn pool<K: Sample>(dice: &mut Dice, nth: &dyn Fn(usize) -> K) -> Vec<K> {
    let mut pool = BinaryHeap::new();
    for step in 0..400 {
        for number in [
            step,
            UNIVERSE / 2 - 200 + step,
            UNIVERSE - 1 - step,
            dice.below(UNIVERSE),
        ] {
            let key = nth(number);
            pool.push(key.near(dice));
            pool.push(key);
        }
    }
    let mut pool = pool.into_sorted_vec();
    pool.dedup();
    pool
}

fn look_up_all<K: Sample, V: Sample>(
    ours: &CoBTreeMap<K, V>,
    std: &BTreeMap<usize, usize>,
    pool: &[K],
) {
    ours.check().unwrap();
    let mut rank = 0;
    for (place, (key, batched)) in pool.iter().zip(ours.get_many(pool)).enumerate() {
        let value = std.get(&place).map(|&number| V::nth(number));
        assert_eq!([ours.get(key), batched], [value.as_ref(); 2], "{key:?}");
        assert_eq!(ours.rank(key), rank, "{key:?}");
        rank += usize::from(value.is_some());
    }
    assert_eq!(ours.len(), rank);
}

/// Fills a map and empties it again, from a few keys up to the whole pool.
fn churn<K: Sample, V: Sample>() {
    churn_in::<K, V>(CoBTreeMap::new, &K::nth);
}

/// As [`churn`], in the map that `new` gives, with a pool around the keys that `nth` gives.
fn churn_in<K: Sample, V: Sample>(new: fn() -> CoBTreeMap<K, V>, nth: &dyn Fn(usize) -> K) {
    seeded(|seed| {
        let mut dice = Dice::Seeded(seed);
        let pool = pool(&mut dice, nth);
        let (mut ours, mut std) = (new(), BTreeMap::new());
        for (steps, inserts_in_8) in [
            (40, 8),
            (150, 7),
            (600, 6),
            (4_000, 7),
            (4_000, 2),
            (9_000, 0),
        ] {
            for _ in 0..steps {
                let (place, number) = (dice.below(pool.len()), dice.below(UNIVERSE));
                let (old, expected) = match dice.below(8) < inserts_in_8 {
                    true => (
                        ours.insert(pool[place].clone(), V::nth(number)),
                        std.insert(place, number),
                    ),
                    false => (ours.remove(&pool[place]), std.remove(&place)),
                };
                assert_eq!(old, expected.map(V::nth));
            }
            look_up_all(&ours, &std, &pool);
            if steps == 4_000 {
                ours.shrink_to_fit();
                look_up_all(&ours, &std, &pool);
            }
        }
    });
}

/// For text types, which differ only in how they show their bytes.
fn search<K: Sample>() {
    seeded(|seed| {
        let pool = pool(&mut Dice::Seeded(seed), &K::nth);
        let std = BTreeMap::from_iter((0..pool.len()).step_by(2).zip(0..));
        let ours = CoBTreeMap::from_sorted_iter(std.keys().map(|&place| (pool[place].clone(), ())));
        look_up_all(&ours.unwrap(), &std, &pool);
    });
}

#[test]
fn unsigned_keys_of_every_width_are_found() {
    churn::<u8, u64>();
    churn::<u16, ()>();
    churn::<u32, u32>();
    churn::<u64, u64>();
    churn::<usize, u16>();
}

#[test]
fn signed_keys_of_every_width_are_found() {
    churn::<i8, i8>();
    churn::<i16, [u8; 3]>();
    churn::<i32, String>();
    churn::<i64, u32>();
    churn::<isize, u128>();
}

#[test]
fn char_keys_are_found() {
    churn::<char, u8>();
}

#[test]
fn text_keys_of_every_type_are_found() {
    churn::<String, u32>();
    churn::<Vec<u8>, Box<str>>();
    churn::<Rc<str>, ()>();
    search::<Box<str>>();
    search::<Arc<str>>();
    search::<Cow<'static, str>>();
    search::<Box<[u8]>>();
    search::<Rc<[u8]>>();
    search::<Arc<[u8]>>();
    #[cfg(feature = "compact_str")]
    search::<compact_str::CompactString>();
}

#[test]
fn keys_and_values_of_unlike_alignment_are_found() {
    churn::<u8, Aligned>();
    churn::<Aligned, u8>();
}

/// For keys of two parts. The first part is spread out, then has one value, two and a few, among
/// them the extremes. The second runs through all of its range.
fn churn_in_two_parts<K: Sample>(join: fn(u64, u64) -> K) {
    const FIRSTS: [u64; 7] = [
        u64::MAX,
        0,
        1,
        1 << 63,
        (1 << 63) - 1,
        1 << 32,
        u64::MAX - 1,
    ];
    churn::<K, u8>();
    for values in [1, 2, FIRSTS.len()] {
        let nth = |number| join(FIRSTS[number % values], u64::nth(number));
        churn_in::<K, u8>(CoBTreeMap::new, &nth);
    }
}

#[test]
fn integer_keys_of_two_words_are_found() {
    churn_in_two_parts(|high, low| u128::from(high) << 64 | u128::from(low));
    churn_in_two_parts(|high, low| i128::from(high) << 64 | i128::from(low));
}

#[test]
fn pairs_and_durations_are_found() {
    churn_in_two_parts(|first, second| (first, second));
    churn_in_two_parts(|first, second| ((first >> 32) as u32, second as u32));
    churn_in_two_parts(|secs, nanos| Duration::new(secs, (nanos % 1_000_000_000) as u32));
}

#[test]
fn byte_arrays_are_found_even_if_only_their_ends_differ() {
    fn array<const N: usize>(first: u64, last: u64) -> [u8; N] {
        let mut array = [first as u8; N];
        array[..8].copy_from_slice(&first.to_be_bytes());
        array[N - 8..].copy_from_slice(&last.to_be_bytes());
        array
    }
    churn_in_two_parts(array::<16>);
    churn_in_two_parts(array::<20>);
    churn_in_two_parts(array::<32>);
}

#[test]
fn a_newtype_with_a_sort_key_is_found() {
    churn_in::<Id, ()>(|| CoBTreeMap::new().with_sort_key(), &Id::nth);
}

#[test]
fn paths_with_several_levels_of_long_shared_parts_are_found() {
    // How many bytes the names on each level share.
    for shared in [
        [20, 9, 33, 12],
        [7, 8, 15, 16],
        [310, 3, 520, 40],
        [0, 254, 255, 256],
    ] {
        let path = |number: usize| {
            let names = [
                number >> 19,
                number >> 8 & 3,
                number >> 6 & 3,
                number >> 3 & 7,
            ];
            let folder = |(len, name)| format!("/{}{name}", "d".repeat(len));
            let folders = String::from_iter(shared.into_iter().zip(names).map(folder));
            match number % 8 {
                0 => folders,
                file => format!("{folders}/chapter-{file}.html"),
            }
        };
        churn_in::<String, u32>(CoBTreeMap::new, &path);
    }
}

/// Only a map of this size breaks ties by its forks.
#[test]
fn paths_that_tie_are_found_in_a_large_map() {
    seeded(|seed| {
        let mut dice = Dice::Seeded(seed);
        let (mut ours, mut std) = (CoBTreeMap::new(), BTreeMap::new());
        for step in 0..60_000 {
            let [package, folder, file] = [300, 12, 12].map(|names| dice.below(names));
            let padding = "d".repeat(if package % 50 == 0 { 250 } else { 9 });
            let path = format!("/lib/{package}/{padding}{folder}/chapter-{file}");
            match dice.below(4) {
                0 => assert_eq!(ours.get(&path), std.get(&path)),
                1 => assert_eq!(ours.remove(&path), std.remove(&path)),
                _ => assert_eq!(ours.insert(path.clone(), step), std.insert(path, step)),
            }
        }
        ours.check().unwrap();
        assert!(ours.len() > 16_000 && ours.iter().eq(&std));
    });
}
