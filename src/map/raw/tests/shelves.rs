//! The first keys of buckets, while they lie on shelves.

use std::cell::Cell;
use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::super::storage::End;
use crate::CoBTreeMap;

/// A key that can be changed through any reference to it. `A` sets its alignment.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Changeable<A>(Cell<u16>, [A; 0]);

fn changeable<A>(number: u16) -> Changeable<A> {
    Changeable(Cell::new(number), [])
}

/// The ranks of the keys that are on a shelf.
fn shelved<K, V>(map: &CoBTreeMap<K, V>) -> Vec<usize> {
    let view = map.raw.view().unwrap();
    let is_shelved = |&rank: &usize| {
        let position = view.index.select(rank);
        position.slot == 0 && view.storage.spot(position.path.bucket()).is_some()
    };
    (0..map.len()).filter(is_shelved).collect()
}

fn change_every_key<A: Ord>() {
    let mut map = CoBTreeMap::new();
    for n in (0..12_000).map(|n| (n * 1_021 % 12_000) as u16) {
        map.insert(changeable::<A>(n), [n; 10]);
    }
    let stats = map.stats();
    assert!(stats.height == 3 && shelved(&map).len() == stats.buckets - 1);

    // A search that read copies would still see the old numbers.
    map.keys().for_each(|key| key.0.set(3 * key.0.get() + 1));
    let addresses = Vec::from_iter(map.keys().map(std::ptr::from_ref));
    assert!(addresses.iter().all(|address| address.is_aligned()));
    assert!(
        (map.iter_mut().rev().map(|entry| &raw const *entry.0)).eq(addresses.iter().rev().copied())
    );
    for (n, &address) in (0..).zip(&addresses) {
        let (own, between) = (changeable(3 * n + 1), changeable(3 * n + 2));
        let found = [
            map.get_key_value(&own),
            map.floor(&between),
            map.select(n.into()),
            map.range(&own..).next(),
            map.range(..&between).next_back(),
        ];
        for (key, value) in found.map(Option::unwrap) {
            assert!(std::ptr::eq(key, address) && *value == [n; 10]);
        }
        assert!(std::ptr::eq(map.entry(own).key(), address));
    }
    assert!((map.into_keys().map(|key| key.0.get())).eq((0..12_000).map(|n| 3 * n + 1)));
}

#[test]
fn a_key_lies_in_one_place_whichever_way_it_is_reached() {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    #[repr(align(128))]
    struct Wide;

    change_every_key::<u16>();
    change_every_key::<u64>();
    change_every_key::<Wide>();
}

#[test]
fn the_next_key_takes_the_spot_of_one_that_leaves_also_in_a_panic() {
    let mut map = CoBTreeMap::from_iter((0..3_000).map(|n| (Box::new(n), n)));
    let mut firsts = shelved(&map);
    for (gone, rank) in firsts.iter_mut().enumerate() {
        let key = std::mem::replace(rank, *rank - gone);
        if gone % 2 == 0 {
            assert_eq!(map.remove_entry(&key), Some((Box::new(key), key)));
        } else {
            let keep = |other: &usize| *other < key || (*other > key && panic!("in retain"));
            assert!(catch_unwind(AssertUnwindSafe(|| map.retain(|_, n| keep(n)))).is_err());
        }
        assert_eq!(
            (map.get(&key), map.get(&(key + 1))),
            (None, Some(&(key + 1)))
        );
    }
    assert_eq!(shelved(&map), firsts);
    map.check().unwrap();
}

#[test]
fn the_last_entry_of_a_map_may_be_on_a_shelf() {
    let mut map = CoBTreeMap::from_iter((0..640_u64).map(|n| (Reverse(!n), n)));
    let mut times = 0;
    for n in (300..640).rev() {
        times += usize::from(shelved(&map).last() == Some(&(n as usize)));
        assert_eq!(map.raw.end(End::Last), Some((&Reverse(!n), &n)));
        assert!(map.values().copied().eq(0..=n) && map.values().rev().copied().eq((0..=n).rev()));
        assert_eq!(map.pop_last(), Some((Reverse(!n), n)));
    }
    assert!(times > 2);
}

#[test]
fn shelves_follow_buckets_that_are_moved_or_emptied() {
    let full = || CoBTreeMap::from_iter((0..20_000_u64).map(|key| (Reverse(key), key)));
    let mut map = full();
    for key in (0..20_000).map(|n| n * 7_919 % 20_000) {
        assert_eq!(map.remove(&Reverse(key)), Some(key));
    }
    let mut map = full();
    map.remove(&Reverse(19_799));
    map.retain(|key, _| !(19_811..19_874).contains(&key.0));
    map.check().unwrap();
    assert!(map.iter().all(|(key, value)| map.get(key) == Some(value)));
}

#[cfg(feature = "cli")]
#[test]
fn a_map_keeps_its_layout_if_its_keys_are_introduced_as_text_too_late() {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Late(String);

    impl AsRef<[u8]> for Late {
        fn as_ref(&self) -> &[u8] {
            self.0.as_bytes()
        }
    }

    let entries = || (0..200).map(|n| (Late(format!("{n:03}")), Box::new(n)));
    let mut map = CoBTreeMap::from_iter(entries());
    crate::internals::introduce_text::<Late>();
    assert!(map.values().map(|value| **value).eq(0..200));
    assert!(std::iter::from_fn(|| map.pop_last()).eq(entries().rev()));
}
