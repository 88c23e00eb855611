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
fn a_version_of_the_map_takes_about_a_hundred_bytes_until_it_is_compacted() {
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
        assert!(each <= 110, "{pattern}: {each} bytes a version");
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
