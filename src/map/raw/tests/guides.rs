//! Which guide the vertices over text take, and that each finds the right child.

use std::collections::BTreeMap;

use rand::prelude::*;

use super::super::index::Fence;
use crate::CoBTreeMap;
use crate::map::kernel::{Guide, Isa};
use crate::pma::Cell;

type Map = CoBTreeMap<Vec<u8>, u32>;

/// The vertices with heads alone, with second heads, and with strips.
fn guides(map: &Map) -> [usize; 3] {
    let cells = map.raw.view().unwrap().index.tree().nodes().cells();
    let all = || cells.iter().flatten().map(|vertex| vertex.data.heads.guide);
    [Guide::HEADS, Guide::SECONDS, Guide::STRIPS]
        .map(|guide| all().filter(|&own| own == guide).count())
}

/// Four levels with three ways to go in each, `shared` bytes after each choice, and a number.
fn nested(rng: &mut StdRng, (shared, filler): (usize, u8)) -> Vec<u8> {
    let mut key = Vec::new();
    for _ in 0..4 {
        key.push(rng.random_range(0..3));
        key.resize(key.len() + shared, filler);
    }
    key.extend((0..rng.random_range(0..4)).map(|_| rng.random_range(0..6) * 51));
    key
}

fn filled(len: usize, key: impl Fn(&mut StdRng) -> Vec<u8>) -> Map {
    let (mut map, rng) = (Map::new(), &mut StdRng::seed_from_u64(1));
    while map.len() < len {
        map.insert(key(rng), 0);
    }
    map
}

#[test]
fn only_keys_that_tie_beyond_second_heads_get_strips() {
    let random = |rng: &mut StdRng| rng.random::<[u8; 24]>().to_vec();
    assert!(matches!(guides(&filled(8_000, random)), [(20..), 0, 0]));
    let after_a_word = |rng: &mut StdRng| [vec![rng.random_range(0..50); 8], random(rng)].concat();
    assert!(matches!(
        guides(&filled(8_000, after_a_word)),
        [_, (10..), 0]
    ));
    let [heads, seconds, strips] = guides(&filled(8_000, |rng| nested(rng, (15, b'/'))));
    assert!(strips > 4 * (heads + seconds), "{heads} {seconds} {strips}");
}

/// Arrays whose bytes start with few values, and are often at a limit.
fn arrays_in_lockstep<const N: usize>(shared: usize) {
    let draw = |rng: &mut StdRng| {
        let mut key = [*[0, 1, 127, 128, 255].choose(rng).unwrap(); N];
        for byte in &mut key[shared..] {
            *byte = *[0, 1, 0x80, 0xBF, 255, rng.random()].choose(rng).unwrap();
        }
        key
    };
    for isa in Isa::available() {
        let (mut map, mut model) = (CoBTreeMap::new(), BTreeMap::new());
        let rng = &mut StdRng::seed_from_u64(5);
        for step in 0..4_000 {
            if let Some(editor) = map.raw.editor() {
                editor.index.use_kernel(isa);
            }
            let (key, other) = (draw(rng), draw(rng));
            assert_eq!(map.insert(key, step), model.insert(key, step));
            assert_eq!(
                [map.get(&key), map.get(&other)],
                [Some(&step), model.get(&other)]
            );
            assert_eq!(map.ceil(&other), model.range(other..).next());
            if step % 4 == 0 {
                assert_eq!(map.remove(&other), model.remove(&other));
            }
        }
        map.check().unwrap();
        // The least array that starts with a separator lies after it, unless it is the separator.
        let index = map.raw.view().unwrap().index;
        let vertices = || index.tree().nodes().cells().iter().flatten();
        let fences = vertices().flat_map(|vertex| (0..).map_while(|at| index.fence(vertex, at)));
        let edges = Vec::from_iter(fences.map(|fence| match fence {
            Fence::Text(text) => std::array::from_fn(|at| text.get(at).copied().unwrap_or(0)),
            _ => panic!("arrays have separators"),
        }));
        let wholes = vertices().filter(|vertex| vertex.data.heads.guide == Guide::WHOLES);
        assert!(wholes.count() > 0 && (index.is_deep() || shared < 16));
        for key in edges {
            assert_eq!(map.insert(key, 0), model.insert(key, 0));
        }
        map.check().unwrap();
        assert!(model.iter().all(|(key, value)| map.get(key) == Some(value)));
    }
}

#[test]
fn arrays_that_tie_are_compared_whole_on_every_kernel() {
    let rng = &mut StdRng::seed_from_u64(6);
    let hashes = CoBTreeMap::<[u8; 32], ()>::from_iter((0..4_000).map(|_| rng.random()));
    let index = hashes.raw.view().unwrap().index;
    let mut vertices = index.tree().nodes().cells().iter().flatten();
    assert!(!index.is_deep() && vertices.all(|vertex| vertex.data.heads.guide == Guide::HEADS));
    [4, 8, 17].into_iter().for_each(arrays_in_lockstep::<20>);
    [4, 8, 16, 29]
        .into_iter()
        .for_each(arrays_in_lockstep::<32>);
}

#[test]
fn buckets_split_between_directories_where_they_can() {
    let rng = &mut StdRng::seed_from_u64(4);
    let file = |number: u32| format!("{:03}{:-<80}{}", number / 5, "", number % 5).into_bytes();
    let mut numbers = Vec::from_iter(0..5_000);
    numbers.shuffle(rng);
    let mut map = Map::new();
    for number in numbers {
        map.insert(file(number), number);
    }
    map.check().unwrap();
    let index = map.raw.view().unwrap().index;
    let vertices = index.tree().nodes().cells().iter().flatten();
    let fences = vertices.flat_map(|vertex| (0..).map_while(|at| index.fence(vertex, at)));
    let long = fences.filter(|fence| matches!(fence, Fence::Text(text) if text.len() > 80));
    // Only the first fences are not from splits.
    assert!(long.count() < 6 && map.stats().buckets > 200);
}

#[test]
fn streams_of_keys_leave_buckets_about_half_full_wherever_their_forks_are_shallow() {
    for (each, descends) in [(10, false), (11, false), (10, true), (11, true)] {
        let mut map = Map::new();
        for step in 0..2_000 {
            let step = if descends { 2_000 - step } else { step };
            for stream in 0..4 {
                let key = format!(
                    "{stream}{:-<20}{:04}{:-<20}{:02}",
                    "",
                    step / each,
                    "",
                    step % each
                );
                map.insert(key.into_bytes(), 0);
            }
        }
        let each_bucket = map.len() as f64 / map.stats().buckets as f64;
        assert!(each_bucket > 14.5, "{each} {descends}: {each_bucket}");
    }
}

#[test]
fn later_strips_place_the_keys_that_outrun_the_first() {
    // The root's separators tie for 70 bytes, and the skips below it pass over those.
    let key = |rng: &mut StdRng| [vec![rng.random_range(0..2); 70], nested(rng, (8, 0))].concat();
    let (mut map, rng) = (filled(12_000, key), &mut StdRng::seed_from_u64(3));
    let index = map.raw.view().unwrap().index;
    assert!(index.has_later_strips(Cell::FIRST));
    map.check().unwrap();
    let keys = Vec::from_iter(map.keys().cloned());
    for isa in Isa::available() {
        map.raw.editor().unwrap().index.use_kernel(isa);
        for _ in 0..3_000 {
            let mut key = key(rng);
            key.truncate(rng.random_range(60..120));
            assert_eq!(map.rank(&key), keys.partition_point(|other| *other < key));
        }
    }
}

#[test]
fn keys_of_changing_shapes_match_std_on_every_kernel() {
    // Zeros look like the end of a text, and 70 bytes outrun a strip.
    let shapes = [(2, 255), (9, 0), (70, b'/'), (0, 0), (20, 255)];
    for isa in Isa::available() {
        let (mut map, mut model) = (Map::new(), BTreeMap::new());
        let (rng, mut seen) = (&mut StdRng::seed_from_u64(2), [0; 3]);
        for step in 0..20_000 {
            if let Some(editor) = map.raw.editor() {
                editor.index.use_kernel(isa);
            }
            // Each shape drives the ones before it out.
            let mut key = nested(rng, shapes[step as usize / 4_000]);
            if rng.random_ratio(1, 8) {
                key.truncate(rng.random_range(0..=key.len()));
            }
            assert_eq!(map.get(&key), model.get(&key));
            assert_eq!(map.ceil(&key), model.range(key.clone()..).next());
            assert_eq!(map.insert(key.clone(), step), model.insert(key, step));
            if let Some((old, _)) = map
                .select(rng.random_range(0..3_000))
                .filter(|_| model.len() > 1_500)
            {
                let old = old.clone();
                assert_eq!(map.remove(&old), model.remove(&old));
            }
            if step % 500 == 499 {
                map.check().unwrap();
                seen = std::array::from_fn(|guide| seen[guide] + guides(&map)[guide]);
            }
        }
        assert!(map.iter().eq(&model) && !seen.contains(&0), "{seen:?}");
    }
}
