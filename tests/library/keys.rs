//! Every type of key that has a search of its own, beside values of several sizes.
//!
//! The whole model is slow to compile for so many types. So these runs use only the operations
//! whose code depends on the type, and std's map holds each key's place in a sorted pool.

use std::borrow::Cow;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;
use std::sync::Arc;

use corobts::CoBTreeMap;

use crate::lockstep::seeded;
use crate::model::dice::Dice;
use crate::model::samples::{Aligned, Sample, UNIVERSE};

/// The lowest, middle and highest keys, some from everywhere, and a near miss of each.
fn pool<K: Sample>(dice: &mut Dice) -> Vec<K> {
    let mut pool = BinaryHeap::new();
    for step in 0..400 {
        for number in [
            step,
            UNIVERSE / 2 - 200 + step,
            UNIVERSE - 1 - step,
            dice.below(UNIVERSE),
        ] {
            let key = K::nth(number);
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
    seeded(|seed| {
        let mut dice = Dice::Seeded(seed);
        let pool = pool::<K>(&mut dice);
        let (mut ours, mut std) = (CoBTreeMap::new(), BTreeMap::new());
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
        }
    });
}

/// For text types, which differ only in how they show their bytes.
fn search<K: Sample>() {
    seeded(|seed| {
        let pool = pool::<K>(&mut Dice::Seeded(seed));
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
    churn::<u128, u8>();
}

#[test]
fn signed_keys_of_every_width_are_found() {
    churn::<i8, i8>();
    churn::<i16, [u8; 3]>();
    churn::<i32, String>();
    churn::<i64, u32>();
    churn::<isize, u128>();
    search::<i128>();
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
