//! Bounds on work, in comparisons and in the index's own counters.

use corobts::{CoBTreeMap, CoBTreeSet};

use crate::model::dice::scramble;
use crate::spy::{Event, Spy, count};

type Map = CoBTreeMap<u64, u64>;

fn evens(len: u64) -> Map {
    Map::from_sorted_iter((0..len).map(|rank| (2 * rank, rank))).unwrap()
}

/// The vertices that `change` moves and rebuilds. It fails if an entry far from the middle moved,
/// which a new map with new counters would otherwise hide.
fn upkeep(map: &mut Map, change: impl FnOnce(&mut Map)) -> u64 {
    let state = |map: &Map| {
        let counters = map.stats().counters;
        (
            counters.moves + counters.rebuilt,
            std::ptr::from_ref(&map[&0]),
        )
    };
    let (before, place) = state(map);
    change(map);
    assert_eq!(state(map).1, place);
    state(map).0 - before
}

/// A key in the middle half of `evens(len)`.
fn somewhere(len: u64, round: u64) -> u64 {
    len / 2 + scramble(round) % len
}

#[test]
fn draining_costs_what_is_removed_whatever_the_size_of_the_map() {
    for (len, width) in [
        (100_000, 100),
        (1_000_000, 100),
        (100_000, 3_000),
        (1_000_000, 3_000),
    ] {
        let (mut map, rounds) = (evens(len), 10);
        let work = upkeep(&mut map, |map| {
            for start in (0..rounds).map(|round| somewhere(len, round)) {
                map.drain(start..start + 2 * width);
            }
        });
        let removed = len - map.len() as u64;
        assert!(removed > rounds * width / 2);
        assert!(
            work <= removed / 20,
            "{work} vertices for {removed} of {len} entries"
        );
        map.check().unwrap();
    }
}

#[test]
fn a_large_drain_removes_subtrees_without_comparing_their_keys() {
    let mut map = CoBTreeMap::from_iter((0..50_000).map(|number| (Spy::new(number), ())));
    let vertices = map.stats().vertices;
    let comparisons = count(Event::Compare, || {
        drop(map.drain(Spy::new(5_000)..Spy::new(45_000)))
    });
    assert!(comparisons <= 60, "{comparisons}");
    assert!(map.len() == 10_000 && map.stats().vertices <= vertices / 3);
}

#[test]
fn merging_a_small_batch_does_not_rebuild_a_big_map() {
    let (len, mut map) = (1_000_000, evens(1_000_000));
    let vertices = map.stats().vertices as u64;
    for size in [0, 1, 20] {
        let batch = Map::from_iter((0..size).map(|round| (somewhere(len, round), 0)));
        let work = upkeep(&mut map, |map| {
            map.merge_sorted(batch.clone(), |_, old, new| *old = new)
        });
        assert!(
            work <= vertices / 4,
            "{work} of {vertices} vertices for {size} entries"
        );
        assert!(batch.keys().all(|key| map[key] == 0));
    }
}

#[test]
fn appending_a_map_of_like_size_takes_one_comparison_an_entry() {
    let side = |first| {
        (first..40_000)
            .step_by(2)
            .map(|number| (Spy::new(number), ()))
    };
    let mut map = CoBTreeMap::from_sorted_iter(side(0)).unwrap();
    let mut other = CoBTreeMap::from_sorted_iter(side(1)).unwrap();
    let comparisons = count(Event::Compare, || map.append(&mut other));
    assert!(
        map.len() == 40_000 && comparisons <= map.len(),
        "{comparisons}"
    );
}

fn multiples(step: usize, numbers: std::ops::Range<usize>) -> CoBTreeSet<Spy> {
    CoBTreeSet::from_sorted_iter(numbers.step_by(step).map(Spy::new)).unwrap()
}

#[test]
fn counting_a_range_takes_two_searches() {
    let set = multiples(1, 0..50_000);
    let counting = || assert_eq!(set.count_range(Spy::new(7)..Spy::new(49_007)), 49_000);
    assert!(count(Event::Compare, counting) <= 60);
}

#[test]
fn set_algebra_searches_a_far_larger_set_and_walks_a_like_one() {
    let (large, like) = (multiples(1, 0..20_000), multiples(2, 0..20_000));
    let (few, beyond) = (multiples(2_000, 0..20_000), multiples(1, 20_000..40_000));
    for (other, bound) in [(&few, 10 * 30), (&like, 31_000), (&beyond, 4)] {
        let shared = if std::ptr::eq(other, &beyond) {
            0
        } else {
            other.len()
        };
        let operations: [&dyn Fn(); 5] = [
            &|| assert_eq!(other.intersection(&large).count(), shared),
            &|| assert_eq!(large.intersection(other).count(), shared),
            &|| assert_eq!(other.difference(&large).count(), other.len() - shared),
            &|| assert_eq!(other.is_subset(&large), shared > 0),
            &|| assert_eq!(other.is_disjoint(&large), shared == 0),
        ];
        for (number, operation) in operations.into_iter().enumerate() {
            let comparisons = count(Event::Compare, operation);
            assert!(comparisons <= bound, "operation {number}: {comparisons}");
        }
    }
}
