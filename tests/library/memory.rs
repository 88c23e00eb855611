//! What the map holds, in bytes counted at the allocator.

use std::collections::{BTreeMap, BTreeSet};

use corobts::{CoBTreeMap, CoBTreeSet};

use crate::heap::measure;
use crate::model::dice::scramble;

type Map = CoBTreeMap<u64, u64>;

fn scattered<M: Default + Extend<(u64, u64)>>(len: u64) -> M {
    let mut map = M::default();
    (0..len).for_each(|number| map.extend([(scramble(number), number)]));
    map
}

#[test]
fn empty_collections_and_their_iterators_hold_no_memory() {
    const MAP: CoBTreeMap<String, String> = CoBTreeMap::new();
    static SET: CoBTreeSet<u8> = CoBTreeSet::new();
    let (_empty, bytes) = measure(|| {
        let built = (
            Map::from_iter([]),
            Map::from_sorted_iter([]),
            Map::default(),
        );
        (
            built,
            MAP,
            MAP.clone(),
            MAP.into_iter(),
            SET.iter(),
            &SET | &SET,
        )
    });
    assert_eq!(bytes, 0);
}

#[test]
fn stats_count_the_bytes_that_the_allocator_gave() {
    for len in [1, 9, 63, 64, 255, 256, 2_000, 50_000] {
        let (map, bytes) = measure(|| scattered::<Map>(len));
        let reported = map.stats().bytes;
        assert!(
            reported.abs_diff(bytes) <= bytes / 50,
            "{reported} of {bytes}"
        );
    }
}

#[test]
fn a_map_takes_no_more_memory_than_std() {
    for len in [8, 5_000, 100_000] {
        let ours = measure(|| scattered::<Map>(len)).1;
        let std = measure(|| scattered::<BTreeMap<_, _>>(len)).1;
        assert!(ours <= std, "{ours} bytes against {std} for {len} entries");
    }
}

/// The bytes of a collection at each length from 1 to 1,000, for each way of filling it.
fn footprints<C, T>(item: fn(u64) -> T) -> [(&'static str, Vec<usize>); 4]
where
    C: Default + Extend<T> + FromIterator<T>,
{
    let lens = 1..=1_000;
    let inserted = |number: fn(u64) -> u64| {
        let (mut collection, mut bytes) = (C::default(), 0_usize);
        Vec::from_iter(lens.clone().map(|len| {
            bytes = bytes.wrapping_add(measure(|| collection.extend([item(number(len))])).1);
            bytes
        }))
    };
    let collected = |len| measure(|| C::from_iter((0..len).map(scramble).map(item))).1;
    [
        ("random", inserted(scramble)),
        ("ascending", inserted(|number| number)),
        ("descending", inserted(|number| 1_000 - number)),
        ("collected", lens.clone().map(collected).collect()),
    ]
}

fn assert_at_most_half_again<Ours, Std, T>(item: fn(u64) -> T)
where
    Ours: Default + Extend<T> + FromIterator<T>,
    Std: Default + Extend<T> + FromIterator<T>,
{
    // The choice of a kernel is made once, and may allocate.
    Map::new().stats();
    let (ours, std) = (footprints::<Ours, T>(item), footprints::<Std, T>(item));
    for ((way, ours), (_, std)) in ours.into_iter().zip(std) {
        for (len, (ours, std)) in (1..).zip(ours.into_iter().zip(std)) {
            assert!(
                2 * ours <= 3 * std,
                "{ours} bytes against {std} for {len} entries, {way}"
            );
        }
    }
}

#[test]
fn a_small_map_takes_at_most_half_again_as_much_as_std() {
    assert_at_most_half_again::<Map, BTreeMap<_, _>, _>(|number| (number, number));
}

#[test]
fn a_small_set_takes_at_most_half_again_as_much_as_std() {
    assert_at_most_half_again::<CoBTreeSet<_>, BTreeSet<_>, _>(|number| number as u32);
}

#[test]
fn every_way_of_removing_gives_memory_back() {
    const LEN: u64 = 60_000;
    let removals: [fn(&mut Map, usize); 7] = [
        |map, left| (left as u64..LEN).for_each(|number| _ = map.remove(&scramble(number))),
        |map, left| (left..map.len()).for_each(|_| _ = map.pop_first()),
        |map, left| (left..map.len()).for_each(|_| _ = map.last_entry().unwrap().remove()),
        |map, left| map.retain(|_, &mut number| number < left as u64),
        |map, left| {
            map.extract_if(.., |_, number| *number >= left as u64)
                .for_each(drop)
        },
        |map, left| drop(map.drain(*map.select(left).unwrap().0..)),
        |map, left| drop(map.split_off(&map.select(left).unwrap().0.clone())),
    ];
    for (way, remove) in removals.into_iter().enumerate() {
        for left in [3_000, 200, 0] {
            let (map, bytes) = measure(|| {
                let mut map: Map = scattered(LEN);
                remove(&mut map, left);
                map
            });
            assert_eq!(map.len(), left);
            // Buckets may be a quarter full, and half of them free.
            let bound = 8 * left * size_of::<(u64, u64)>() + 256;
            assert!(
                bytes <= bound,
                "way {way}: {bytes} bytes for {left} entries"
            );
        }
    }
}

#[test]
fn shrink_to_fit_packs_the_entries_in_key_order() {
    let (map, bytes) = measure(|| {
        let mut map: Map = scattered(50_000);
        map.retain(|_, number| *number % 3 != 0);
        map.shrink_to_fit();
        map
    });
    assert!(
        bytes <= map.len() * size_of::<(u64, u64)>() * 9 / 8,
        "{bytes}"
    );
    assert!(map.keys().map(std::ptr::from_ref).is_sorted());
}
