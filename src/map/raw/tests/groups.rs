//! Wide keys whose high halves are far apart, and shared by groups of them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::prelude::*;

use super::super::index::{Fence, MOST_GROUPS};
use crate::CoBTreeMap;
use crate::map::kernel::Isa;
use crate::sort_key::{SortKey, Writer};

type Map = CoBTreeMap<(u64, u64), u64>;

fn draw(rng: &mut StdRng, groups: u64) -> (u64, u64) {
    let group = rng.random_range(0..groups);
    (group.wrapping_mul(0x9e37_79b9_7f4a_7c15), rng.random())
}

fn filled(len: u64, groups: u64) -> Map {
    let (mut map, rng) = (Map::new(), &mut StdRng::seed_from_u64(1));
    (0..len).for_each(|step| _ = map.insert(draw(rng, groups), step));
    map.check().unwrap();
    map
}

fn is_ranked(map: &Map) -> bool {
    !map.raw.view().unwrap().index.ties_in_groups()
}

#[test]
fn large_groups_are_ranked_however_the_map_was_made() {
    let mut map = filled(6_000, 200);
    assert!(is_ranked(&map) && is_ranked(&map.clone()));
    let mut ascending = Map::new();
    map.iter()
        .for_each(|(&key, &value)| _ = ascending.insert(key, value));
    let later = map.split_off(&(1 << 63, 0));
    assert!([ascending, map, later].iter().all(is_ranked));
}

#[test]
fn a_cut_runs_a_sort_key_only_to_find_its_place() {
    static RUNS: AtomicUsize = AtomicUsize::new(0);

    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Counted((u64, u64));

    impl SortKey for Counted {
        const MAX_BYTES: usize = 16;

        fn write_sort_key(&self, out: &mut impl Writer) {
            RUNS.fetch_add(1, Relaxed);
            self.0.write_sort_key(out);
        }
    }

    let entries = filled(6_000, 50)
        .into_iter()
        .map(|(key, value)| (Counted(key), value));
    let mut map = CoBTreeMap::from_iter(entries).with_sort_key();
    RUNS.store(0, Relaxed);
    let later = map.split_off(&Counted((1 << 63, 0)));
    assert!((1..16).contains(&RUNS.load(Relaxed)) && later.len() > 2_000);
}

#[test]
fn groups_are_not_ranked_if_they_are_small_or_too_many() {
    assert!(!is_ranked(&filled(6_000, 1_500)));
    let sorted =
        |groups: u64| Map::from_iter((0..10 * groups).map(|n| (((n / 10) << 50, n << 40), n)));
    assert!(is_ranked(&sorted(MOST_GROUPS as u64)) && !is_ranked(&sorted(MOST_GROUPS as u64 + 1)));
}

#[test]
fn leaves_skip_the_high_half_of_a_large_group_that_is_not_ranked() {
    for isa in Isa::available() {
        // Keys with a group of their own keep the large one from being ranked.
        let (mut map, rng) = (filled(2_000, 1 << 40), &mut StdRng::seed_from_u64(4));
        map.raw.editor().unwrap().index.use_kernel(isa);
        let mut model = BTreeMap::from_iter(map.clone());
        for step in 0..8_000 {
            let key = (1 << 63, rng.random());
            assert_eq!(map.ceil(&key), model.range(key..).next());
            assert_eq!(map.insert(key, step), model.insert(key, step));
        }
        map.check().unwrap();
        assert!(model.iter().all(|(key, value)| map.get(key) == Some(value)));
        let cells = map.raw.view().unwrap().index.tree().nodes().cells();
        let leaves = || cells.iter().flatten().filter(|vertex| vertex.is_leaf());
        let skipping = leaves().filter(|leaf| leaf.data.heads.skip > 0).count();
        assert!(
            !is_ranked(&map) && 2 * skipping > leaves().count(),
            "{skipping}"
        );
    }
}

#[test]
fn buckets_split_between_small_groups() {
    let (mut map, rng) = (Map::new(), &mut StdRng::seed_from_u64(2));
    for _ in 0..3_000 {
        let high = rng.random();
        (0..4).for_each(|step| _ = map.insert((high, rng.random()), step));
    }
    let index = map.raw.view().unwrap().index;
    let vertices = index.tree().nodes().cells().iter().flatten();
    let fences = vertices.flat_map(|vertex| (0..).map_while(|at| index.fence(vertex, at)));
    let has_keys = |high| map.range((high, 0)..=(high, u64::MAX)).next().is_some();
    let inside = fences
        .filter(|fence| matches!(fence, &Fence::Number(number) if has_keys((number >> 64) as u64)));
    // Only the first fences are not from splits.
    assert!(inside.count() < 6 && map.stats().buckets > 200);
}

#[test]
fn groups_that_come_and_go_match_std_on_every_kernel() {
    for isa in Isa::available() {
        let (mut map, mut model) = (Map::new(), BTreeMap::new());
        let (rng, mut seen) = (&mut StdRng::seed_from_u64(3), Vec::new());
        for step in 0..20_000 {
            if let Some(editor) = map.raw.editor() {
                editor.index.use_kernel(isa);
            }
            let groups = [5, 60, 100_000, 90, 90][step as usize / 4_000];
            let (key, other) = (draw(rng, groups), draw(rng, 2 * groups));
            assert_eq!(map.insert(key, step), model.insert(key, step));
            assert_eq!([map.get(&key), map.get(&other)], [Some(&step), None]);
            assert_eq!(map.ceil(&other), model.range(other..).next());
            if step % 1_000 == 999 {
                map.check().unwrap();
                seen.push(is_ranked(&map));
                assert!(map.get_many(model.keys()).eq(model.values().map(Some)));
                for _ in 0..model.len() / 2 {
                    let old = *map.select(rng.random_range(0..map.len())).unwrap().0;
                    assert_eq!(map.remove(&old), model.remove(&old));
                }
            }
        }
        seen.dedup();
        assert!(
            map.iter().eq(&model) && seen == [true, false, true],
            "{seen:?}"
        );
    }
}
