//! Whatever comes first after an update must see through the shift that it put off, or do it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Bound;

use rand::prelude::*;

use super::super::storage::Shift;
use crate::map::kernel::Isa;
use crate::sort_key::Writer;
use crate::{CoBTreeMap, SortKey};

#[derive(Clone, Copy, PartialEq)]
enum Update {
    Insert,
    /// Two texts whose heads tie, into a map so large that both shifts stay pending. The first goes 200 numbers further on.
    InsertTie,
    Remove,
}

/// A map with a pending shift, and std's with the same entries.
struct Scene<K, V> {
    ours: CoBTreeMap<K, V>,
    std: BTreeMap<K, V>,
    /// The number of the key that left the shift.
    last: u64,
}

impl<K: SortKey, V> Scene<K, V> {
    fn new(update: Update, near: u64, key: fn(u64) -> K, value: fn(u64) -> V) -> Self {
        let end = if update == Update::InsertTie {
            8_800
        } else {
            2_700
        };
        let entries = || (500..end).map(|n| (key(2 * n), value(2 * n)));
        let (mut ours, mut std) = (sorted(entries()), BTreeMap::from_iter(entries()));
        // These leave room in the full buckets.
        for n in (near - 80..near + 80).step_by(8) {
            ours.remove(&key(n));
            std.remove(&key(n));
        }
        let last = match update {
            Update::Insert | Update::InsertTie => near + 1,
            Update::Remove => near + 2,
        };
        if update == Update::InsertTie {
            ours.remove(&key(last + 201));
            std.remove(&key(last + 201));
            ours.insert(key(last + 200), value(last + 200));
            std.insert(key(last + 200), value(last + 200));
        }
        match update {
            Update::Insert | Update::InsertTie => {
                _ = (
                    ours.insert(key(last), value(last)),
                    std.insert(key(last), value(last)),
                )
            }
            Update::Remove => _ = (ours.remove(&key(last)), std.remove(&key(last))),
        }
        let scene = Self { ours, std, last };
        assert!(scene.is_pending());
        assert_eq!(
            pending(&scene.ours) == TWO_TIES,
            update == Update::InsertTie
        );
        scene
    }

    fn is_pending(&self) -> bool {
        pending(&self.ours)[1].is_some()
    }
}

/// A recognised key does not take its sort key.
fn sorted<K: SortKey, V>(entries: impl Iterator<Item = (K, V)>) -> CoBTreeMap<K, V> {
    CoBTreeMap::from_iter(entries).with_sort_key()
}

/// The earlier and the latest shift.
fn pending<K, V>(map: &CoBTreeMap<K, V>) -> [Option<Shift>; 2] {
    map.raw.view().unwrap().storage.pending()
}

const TWO_TIES: [Option<Shift>; 2] = [Some(Shift::Picked), Some(Shift::Unplaced)];

/// Keys that ascend with their numbers. A bucket has several runs of them whose heads tie.
fn tying(n: u64) -> String {
    format!("{:04}/of/many/{}/{}", n / 16, n / 4 % 4, n % 4)
}

/// Each is given a key and a value near the shift.
type Use<K, V> = fn(&mut CoBTreeMap<K, V>, &mut BTreeMap<K, V>, K, V);

macro_rules! on_both {
    (|$map:ident, $key:pat_param, $value:pat_param| $body:expr) => {
        |ours, std, key, value| {
            assert_eq!(
                {
                    let ($map, $key, $value) = (ours, key.clone(), value.clone());
                    $body
                },
                {
                    let ($map, $key, $value) = (std, key, value);
                    $body
                }
            )
        }
    };
}

fn uses<K: Ord + Clone + Debug, V: Clone + PartialEq + Debug>() -> Vec<Use<K, V>> {
    vec![
        on_both!(|map, key, _| map.get_key_value(&key)),
        on_both!(|map, key, value| map.get_mut(&key).map(|old| std::mem::replace(old, value))),
        on_both!(|map, key, value| map.insert(key, value)),
        on_both!(|map, key, _| map.remove_entry(&key)),
        on_both!(|map, key, value| map.entry(key).or_insert(value)),
        on_both!(|map, key, value| map.entry(key).insert_entry(value).remove_entry()),
        on_both!(|map, _, _| map.first_key_value()),
        on_both!(|map, _, _| map.first_entry().map(|entry| entry.remove_entry())),
        on_both!(|map, _, _| map.pop_first()),
        on_both!(|map, _, _| map.pop_last()),
        on_both!(|map, _, _| Vec::from_iter(map.iter().rev())),
        on_both!(|map, _, _| Vec::from_iter(map.values_mut())),
        on_both!(|map, key, _| Vec::from_iter(map.range(key..))),
        on_both!(|map, key, _| Vec::from_iter(map.range_mut(..key))),
        on_both!(|map, _, _| Vec::from_iter(map.clone())),
        on_both!(|map, _, _| Vec::from_iter(std::mem::take(map))),
        on_both!(|map, key, _| Vec::from_iter(map.split_off(&key))),
        on_both!(|map, key, _| Vec::from_iter(map.extract_if(..key, |_, _| true))),
        on_both!(|map, key, _| map.retain(|other, _| *other != key)),
        on_both!(|map, key, value| map.append(&mut [(key, value)].into())),
        on_both!(|map, _, _| map.clear()),
        |ours, std, key, _| assert!(ours.get_many([&key]).eq([std.get(&key)])),
        |ours, std, key, _| assert_eq!(ours.rank(&key), std.range(..key).count()),
        |ours, std, key, _| assert_eq!(ours.ceil(&key), std.range(&key..).next()),
        |ours, std, _, _| assert!((0..ours.len()).map(|n| ours.select(n).unwrap()).eq(&*std)),
        |ours, std, key, _| {
            let cursor = ours.lower_bound(Bound::Included(&key));
            assert_eq!(cursor.peek_next(), std.range(key..).next());
        },
        |ours, std, key, value| {
            let mut cursor = ours.lower_bound_mut(Bound::Included(&key));
            if cursor.insert_after(key.clone(), value.clone()).is_ok() {
                assert!(std.insert(key.clone(), value).is_none());
            }
            assert_eq!(cursor.as_cursor().peek_next(), std.get_key_value(&key));
        },
        |ours, std, key, _| {
            assert!(
                ours.drain(..&key)
                    .eq(std.extract_if(..key.clone(), |_, _| true))
            )
        },
        |ours, _, _, _| ours.shrink_to_fit(),
    ]
}

fn try_every_use<K, V>(
    updates: &[(Update, u64)],
    offsets: &[i64],
    key: fn(u64) -> K,
    value: fn(u64) -> V,
) where
    K: SortKey + Clone + Debug,
    V: Clone + PartialEq + Debug,
{
    for &(update, near) in updates {
        for first_use in uses() {
            for &offset in offsets {
                let mut scene = Scene::new(update, near, key, value);
                let n = scene.last.strict_add_signed(offset);
                first_use(&mut scene.ours, &mut scene.std, key(n), value(n + 1));
                scene.ours.check().unwrap();
                assert!(scene.ours.iter().eq(&scene.std));
            }
        }
    }
}

#[test]
fn every_operation_may_be_the_first_after_an_update() {
    // Numbers at and around the shift's slot, in another bucket, and beyond both ends.
    let (updates, offsets) = (
        &[(Update::Insert, 2_000), (Update::Remove, 2_000)],
        &[-1_500, -1, 0, 1, 200, 9_000],
    );
    try_every_use(updates, offsets, |n| n, |n| !n);
    try_every_use(
        updates,
        offsets,
        |n| format!("entry/{n:05}/of/many"),
        |n| [n; 9],
    );
}

#[test]
fn every_operation_may_be_the_first_after_an_update_of_an_end_bucket() {
    let inserts = [998, 1_010, 5_390, 5_398].map(|near| (Update::Insert, near));
    let removals = [998, 1_010, 5_390, 5_396].map(|near| (Update::Remove, near));
    try_every_use(
        &[inserts, removals].concat(),
        &[-900, 0, 1, 9_000],
        |n| n,
        |n| !n,
    );
}

#[test]
fn a_number_that_looks_like_the_first_word_of_a_bucket_is_found_only_if_it_is_there() {
    // That word is the length, which is 63 in a full bucket.
    for (first, step) in (50..70_u64).flat_map(|first| [(first, 1), (first, 2)]) {
        let std = BTreeMap::from_iter((first..900).step_by(step).map(|key| (key, key)));
        let ours = CoBTreeMap::from_iter(std.clone());
        assert_eq!(ours.get(&63), std.get(&63));
        assert!(ours.get_many([&63]).eq([std.get(&63)]));

        let pairs = CoBTreeMap::from_iter(std.keys().map(|&key| ((key as i32, 0), key as u32)));
        let expected = std.get(&63).map(|_| &63);
        assert_eq!(pairs.get(&(63, 0)), expected);
        assert!(pairs.get_many([&(63, 0)]).eq([expected]));

        let wide = CoBTreeMap::from_iter(std.keys().map(|&key| (u128::from(key), key as u32)));
        assert_eq!(wide.get(&63), expected);
    }
}

#[test]
fn every_operation_may_be_the_first_after_two_texts_were_left_unplaced() {
    try_every_use(
        &[(Update::InsertTie, 2_000)],
        &[0, 2, 200, 202, 400],
        tying,
        |n| [n; 9],
    );
    try_every_use(
        &[(Update::InsertTie, 2_000)],
        &[0, 200],
        |n| (tying(n - n % 4), n),
        |n| !n,
    );
}

/// Inserts and reads in lockstep with std, on each kernel.
fn place_texts<K: SortKey + Debug, V: PartialEq + Debug>(
    key: fn(String) -> K,
    value: fn(u64) -> V,
) {
    // Some heads end the text, some tie, and some texts are too long for a kernel or for the forks.
    let key = |n: u64| {
        key(match n / 64 % 8 {
            0 => format!("{:04}.{}", n / 16, n % 16),
            1 => tying(n) + &"-".repeat(70),
            2 => format!("{:04}/{}{}", n / 16, "-".repeat(300), n % 16),
            3 => tying(n) + &"-".repeat(100 + n as usize % 50),
            _ => tying(n),
        })
    };
    for isa in Isa::available() {
        let entries = || (0..17_000).step_by(2).map(|n| (key(n), value(n)));
        let (mut ours, mut std) = (sorted(entries()), BTreeMap::from_iter(entries()));
        let (rng, mut seen) = (&mut StdRng::seed_from_u64(1), Vec::new());
        let mut before = 0;
        for step in 0..2_000 {
            ours.raw.editor().unwrap().index.use_kernel(isa);
            let n = rng.random_range(0..3_000);
            match rng.random_ratio(1, 8) {
                true => assert_eq!(ours.remove(&key(n)), std.remove(&key(n))),
                false => assert_eq!(
                    ours.insert(key(n), value(step)),
                    std.insert(key(n), value(step))
                ),
            }
            seen.push(pending(&ours));
            for key in [n, std::mem::replace(&mut before, n)].map(key) {
                assert_eq!(ours.get(&key), std.get(&key));
                assert!(ours.range(&key..).take(40).eq(std.range(&key..).take(40)));
                assert!(
                    ours.range(..&key)
                        .rev()
                        .take(40)
                        .eq(std.range(..&key).rev().take(40))
                );
            }
        }
        ours.check().unwrap();
        assert!(ours.iter().eq(&std));
        for earlier in [Shift::Parked, Shift::Picked, Shift::Hole] {
            assert!(seen.contains(&[Some(earlier), Some(Shift::Unplaced)]));
        }
    }
}

#[test]
fn unplaced_texts_are_seen_in_their_slots_and_then_go_there() {
    place_texts(|text| text, |n| [n; 9]);
    // These have buckets of 63.
    place_texts(String::into_boxed_str, |_| ());
    // This is no recognised type, but its sort key is a whole text.
    place_texts(Box::new, |n| !n);
    // Some of these differ in their numbers alone, and some must be escaped.
    place_texts(
        |mut text| {
            let last = text.pop().unwrap();
            (text.replace('.', "\0"), u64::from(last))
        },
        |n| !n,
    );
}

#[test]
fn a_key_that_borrows_or_runs_code_of_a_user_is_never_left_unplaced() {
    fn is_ever_unplaced<K: SortKey>(key: impl Fn(usize) -> K) -> bool {
        let mut ours = sorted((0..17_000).step_by(2).map(|n| (key(n), ())));
        (2_001..2_200).step_by(2).any(|n| {
            assert!(ours.insert(key(n), ()).is_none());
            pending(&ours)[1] == Some(Shift::Unplaced)
        })
    }
    // Such code could panic, or read what the user has changed since.
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct ByHand(String);
    impl SortKey for ByHand {
        fn write_sort_key(&self, out: &mut impl Writer) {
            self.0.write_sort_key(out);
        }
    }
    // The map may be dropped after these bytes are, and must not read them then.
    let texts = Vec::from_iter((0..17_000).map(tying));
    assert!(!is_ever_unplaced(|n| std::borrow::Cow::Borrowed(
        texts[n].as_str()
    )));
    assert!(!is_ever_unplaced(|n| (texts[n].as_str(), Box::new(0_u64))));
    assert!(!is_ever_unplaced(|n| ByHand(texts[n].clone())));
    assert!(is_ever_unplaced(|n| (texts[n].clone(), 0_u64)));
}

#[test]
fn readers_see_through_a_shift_in_any_slot_and_leave_it_pending() {
    for near in [998..1_130, 2_000..2_130, 5_280..5_398]
        .into_iter()
        .flatten()
        .step_by(2)
    {
        for update in [Update::Insert, Update::Remove] {
            let scene = Scene::new(update, near, |n| n, |n| !n);
            let (ours, std, keys) = (
                &scene.ours,
                &scene.std,
                Vec::from_iter(near - 140..near + 140),
            );
            assert!(ours.iter().eq(std) && ours.iter().rev().eq(std.iter().rev()));
            let mut folded = Vec::new();
            ours.iter().for_each(|entry| folded.push(entry));
            assert!(folded.into_iter().eq(std));
            assert_eq!(ours.first_key_value(), std.first_key_value());
            assert_eq!(ours.last_key_value(), std.last_key_value());
            assert!(ours.get_many(&keys).eq(keys.iter().map(|key| std.get(key))));
            for &key in &keys {
                assert_eq!(
                    (ours.get(&key), ours.ceil(&key)),
                    (std.get(&key), std.range(key..).next())
                );
                assert!(ours.range(key..key + 5).eq(std.range(key..key + 5)));
                assert!(
                    ours.range(key..key + 5)
                        .rev()
                        .eq(std.range(key..key + 5).rev())
                );
            }
            assert!(scene.is_pending());
        }
    }
}

#[test]
fn a_map_with_a_pending_shift_drops_each_value_once_and_in_order() {
    thread_local!(static DROPPED: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) });

    struct Logged(u64);
    impl Drop for Logged {
        fn drop(&mut self) {
            DROPPED.with_borrow_mut(|dropped| dropped.push(self.0));
        }
    }

    let ways: [fn(CoBTreeMap<u64, Logged>); 2] = [drop, |map| drop(map.into_iter())];
    for (update, way) in [Update::Insert, Update::Remove]
        .into_iter()
        .flat_map(|u| ways.map(|way| (u, way)))
    {
        let scene = Scene::new(update, 2_000, |n| n, Logged);
        DROPPED.take();
        way(scene.ours);
        assert!(DROPPED.take().iter().eq(scene.std.keys()));
    }
    let scene = Scene::new(Update::InsertTie, 2_000, tying, Logged);
    DROPPED.take();
    drop(scene.ours);
    assert!(
        DROPPED
            .take()
            .into_iter()
            .eq(scene.std.values().map(|value| value.0))
    );
}

#[test]
fn an_entry_is_found_wherever_it_is_parked_in_a_bucket_that_it_fills() {
    for slot in 0..63 {
        let mut ours = CoBTreeMap::from_iter((0..2_520_u64).map(|key| (key, key)));
        let (key, near) = (315 + slot, 310..385);
        ours.remove(&key);
        ours.insert(key, key);
        assert!(pending(&ours)[1].is_some());
        for _ in 0..2 {
            assert!(near.clone().all(|key| ours.get(&key) == Some(&key)));
            assert!(
                near.clone()
                    .all(|key| ours.range(key..).next() == Some((&key, &key)))
            );
            assert!(ours.keys().copied().eq(0..2_520));
            ours.raw.editor().unwrap().storage.settle();
            ours.check().unwrap();
        }
    }
}
