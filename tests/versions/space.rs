//! Bounds on memory, in bytes counted at the allocator.

use corobts::{PersistentArray, VersionedMap};
use rand::prelude::*;

use crate::heap::measure;

const PATTERNS: [&str; 3] = ["random", "ascending", "one cell"];

fn places(pattern: &str, len: usize, writes: usize) -> impl Iterator<Item = usize> {
    let mut rng = StdRng::seed_from_u64(0);
    (0..writes).map(move |step| match pattern {
        "random" => rng.random_range(0..len),
        "ascending" => step % len,
        _ => len / 3,
    })
}

#[test]
fn the_array_takes_space_linear_in_cells_and_logarithmic_in_each_write() {
    for pattern in PATTERNS {
        for len in [1usize << 10, 1 << 17] {
            // Few writes leave the cells' share in view. Many close several trees.
            for writes in [0, len / 16, 3 * len] {
                let (array, bytes) = measure(|| {
                    let mut array = PersistentArray::new(len, 0u64);
                    places(pattern, len, writes).for_each(|index| _ = array.set(index, 1));
                    array
                });
                let bound = 48 * len + 4 * writes * len.ilog2() as usize;
                let case = format!("{writes} {pattern} writes to {len} cells take {bytes} bytes");
                assert!(bytes <= bound, "{case}, over {bound}");
                assert!(
                    array.stats().bytes.abs_diff(bytes) < 2048,
                    "{case}: {:?}",
                    array.stats()
                );
            }
        }
    }
}

#[test]
fn the_open_tree_moves_a_polylogarithmic_number_of_vertices_for_each_write() {
    for pattern in PATTERNS {
        for len in [1usize << 12, 1 << 17] {
            let (mut array, writes) = (PersistentArray::new(len, 0u8), 3 * len);
            places(pattern, len, writes).for_each(|index| _ = array.set(index, 1));
            let (counters, levels) = (array.stats().counters, array.stats().height as f64);
            let work = (counters.moves + counters.rebuilt) as f64 / writes as f64;
            assert!(
                work <= levels.powi(3) / 64.0,
                "{pattern}, {len} cells: {work} a write"
            );
        }
    }
}

#[test]
fn a_version_of_the_map_takes_under_fifty_bytes_until_it_is_compacted() {
    let (len, writes) = (20_000, 60_000);
    let load = || VersionedMap::from_iter((0..len).map(|key| (key, 0u64)));
    let (_, loaded) = measure(load);
    for pattern in PATTERNS {
        let write = || {
            let mut map = load();
            places(pattern, len, writes).for_each(|key| _ = map.insert(key, 1));
            map
        };
        let each = (measure(write).1 - loaded) / writes;
        assert!(each <= 48, "{pattern}: {each} bytes a version");
        let (_, compacted) = measure(|| {
            let mut map = write();
            map.compact(map.version()).unwrap();
            map
        });
        assert!(
            compacted <= loaded * 5 / 4,
            "{pattern}: {compacted} bytes, loaded in {loaded}"
        );
    }
}

/// The bytes a version, with all that the map holds. Also checks the map's own count.
fn bytes_a_version<V>(write: impl FnOnce(&mut VersionedMap<u64, V>)) -> usize {
    let mapped = corobts::mapped_bytes();
    let (map, bytes) = measure(|| {
        let mut map = VersionedMap::new();
        write(&mut map);
        map
    });
    assert_eq!(
        corobts::mapped_bytes(),
        mapped,
        "the map is too large to count"
    );
    let stats = map.stats();
    assert!(
        stats.bytes.abs_diff(bytes) < bytes / 20,
        "{bytes}: {stats:?}"
    );
    bytes / stats.versions
}

#[test]
fn keys_that_come_and_go_take_no_more_for_each_version_of_a_longer_history() {
    for (order, key) in [
        ("random", u64::reverse_bits as fn(u64) -> u64),
        ("ascending", |n| n),
    ] {
        for window in [1, 1000] {
            for inserts in [10_000, 100_000] {
                let each = bytes_a_version(|map| {
                    for number in 0..inserts {
                        map.insert(key(number), number);
                        number
                            .checked_sub(window)
                            .map(|gone| map.remove(&key(gone)));
                    }
                });
                let bound = if window == 1 { 64 } else { 56 };
                assert!(
                    each <= bound,
                    "{order}, {window} of {inserts}: {each} bytes a version"
                );
            }
        }
    }
}

#[test]
fn batches_that_are_rolled_back_take_no_room() {
    let bytes_after = |batches| {
        let mut map = VersionedMap::from_iter((0..5000).map(|key| (key, 0)));
        for batch in 0..batches {
            map.begin();
            match batch % 2 {
                0 => _ = map.clear(),
                _ => _ = map.apply((5000..25_000).map(|key| (key, Some(1)))),
            }
            map.rollback();
            map.remove(&batch);
        }
        map.check().unwrap();
        map.stats().array.bytes
    };
    let [few, many] = [2, 20].map(bytes_after);
    assert!(many <= few + 1000, "{few} bytes, then {many}");
}

#[test]
fn a_removal_takes_no_room_for_a_value() {
    let each = bytes_a_version(|map| {
        for key in 0..5000 {
            map.insert(key, [0u8; 1000]);
            map.remove(&key);
        }
    });
    // The list of values may have an eighth to spare.
    assert!(each <= 1125 / 2 + 100, "{each} bytes a version");
}

#[test]
fn compaction_frees_dead_keys() {
    let (map, bytes) = measure(|| {
        let mut map = VersionedMap::from_iter((0..20_000).map(|key| (format!("{key:100}"), ())));
        let empty = map.clear().unwrap();
        map.compact(empty).unwrap();
        map
    });
    assert!(bytes < 4096, "{bytes} bytes are left: {:?}", map.stats());
}
