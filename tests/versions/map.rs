//! What `VersionedMap` promises beyond giving the model's answers.

use std::cell::Cell;
use std::cmp::Ordering;
use std::panic::catch_unwind;
use std::rc::Rc;

use corobts::versioned::{Range, Snapshot};
use corobts::{PersistentArray, VersionedMap};

#[test]
fn unreadable_versions_are_errors_with_the_readable_range() {
    let mut map = VersionedMap::new();
    (1..=7).for_each(|value| _ = map.insert((), value));
    map.compact(3).unwrap();
    for version in [0, 2, 8, u64::MAX] {
        let errors = [
            map.at(version).err(),
            map.changes(version).err(),
            map.diff(version, 5).err(),
            map.diff(5, version).err(),
            map.revert(version).err(),
            map.compact(version).err(),
        ];
        for error in errors.map(Option::unwrap) {
            assert_eq!((error.requested(), error.readable()), (version, 3..=7));
        }
    }
    assert_eq!(
        (map.oldest_version(), map.version(), map.get(&())),
        (3, 7, Some(&7))
    );
}

#[test]
fn the_version_counter_outlives_every_entry() {
    let mut map = VersionedMap::from_iter([(1, 1)]);
    map.clear();
    assert_eq!(map.apply([]), 3);
    map.compact(3).unwrap();
    let stats = map.stats();
    assert_eq!((stats.versions, stats.changes, stats.dead_keys), (1, 0, 0));
    assert_eq!(map.insert(1, 2), 4);

    let mut restored = VersionedMap::starting_at(u64::MAX - 1, []);
    assert_eq!(restored.insert(1, 2), u64::MAX);
    assert!(restored.history(&1).eq([(u64::MAX, Some(&2))]));
    restored.compact(u64::MAX).unwrap();
    restored.check().unwrap();
}

#[test]
fn a_value_is_stored_once_and_dropped_when_no_version_has_it() {
    /// Not `Clone`, so the map cannot copy it.
    #[derive(Debug, PartialEq)]
    struct Value(Rc<char>);

    let owners = ['a', 'b', 'c', 'd'].map(Rc::new);
    let held = || owners.each_ref().map(|owner| Rc::strong_count(owner) - 1);
    let mut map = VersionedMap::new();
    for owner in &owners[..3] {
        map.insert(0, Value(owner.clone()));
    }
    map.revert(1).unwrap();
    map.revert(3).unwrap();
    map.revert(4).unwrap();
    map.begin();
    map.insert(1, Value(owners[3].clone()));
    assert_eq!(held(), [1, 1, 1, 1]);
    map.rollback();
    map.compact(3).unwrap();
    assert_eq!(held(), [1, 0, 1, 0]);
    assert!(std::ptr::eq(
        map.get(&0).unwrap(),
        map.at(4).unwrap().get(&0).unwrap()
    ));
    map.compact(6).unwrap();
    assert_eq!(held(), [1, 0, 0, 0]);
    drop(map);
    assert_eq!(held(), [0; 4]);
}

thread_local!(static COMPARISONS: Cell<usize> = const { Cell::new(0) });

#[derive(Clone, Debug, PartialEq, Eq)]
struct Counted(u32);

impl Ord for Counted {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn comparisons(work: impl FnOnce()) -> usize {
    COMPARISONS.set(0);
    work();
    COMPARISONS.get()
}

#[test]
fn reads_near_the_present_do_not_scan_the_map_or_its_dead_keys() {
    let mut map: VersionedMap<_, _> = (0..40_000).map(|key| (Counted(key), key)).collect();
    let halved = map.apply((0..20_000).map(|key| (Counted(2 * key), None)));
    map.insert(Counted(7), 0);
    map.remove(&Counted(9));
    assert!(comparisons(|| assert_eq!(map.diff(halved, halved + 2).unwrap().len(), 2)) < 100);
    for (snapshot, smaller) in [(map.at(halved).unwrap(), 10_000), (map.present(), 9_999)] {
        let key = Counted(20_001);
        let count = comparisons(|| {
            assert_eq!(snapshot.rank(&key), smaller);
            assert_eq!(snapshot.select(smaller), Some((&key, &20_001)));
            assert_eq!(snapshot.floor(&key), Some((&key, &20_001)));
        });
        assert!(count < 2000, "{count} comparisons");
    }
}

/// Keys in no order, each removed `WINDOW` inserts after it came.
fn window(inserts: u32) -> VersionedMap<Counted, u32> {
    let mut map = VersionedMap::new();
    for number in 0..inserts {
        map.insert(Counted(number.reverse_bits()), number);
        if let Some(gone) = number.checked_sub(WINDOW) {
            map.remove(&Counted(gone.reverse_bits()));
        }
    }
    map
}

const WINDOW: u32 = 500;

#[test]
fn a_short_range_of_the_past_compares_no_more_keys_in_a_longer_history() {
    for inserts in [10 * WINDOW, 100 * WINDOW] {
        let map = window(inserts);
        for back in [1, 700, 3000, 8000] {
            for version in [1000 + back, map.version() - back] {
                let range = || map.at(version).unwrap().range(Counted(1 << 30)..).take(100);
                let count = comparisons(|| assert_eq!(range().filter(|_| true).count(), 100));
                assert!(
                    count < 1000,
                    "{count} at version {version} of {inserts} inserts"
                );
            }
        }
    }
}

#[test]
fn the_ends_of_a_past_queue_are_found_without_passing_the_keys_beyond_them() {
    let (len, mut map) = (4000u32, VersionedMap::new());
    for number in 0..6 * len {
        let gone = number.checked_sub(len).map(|gone| (Counted(gone), None));
        map.apply(gone.into_iter().chain([(Counted(number), Some(()))]));
    }
    for last in (len..6 * len).step_by(397) {
        let past = map.at(u64::from(last) + 1).unwrap();
        let count = comparisons(|| {
            assert_eq!(
                past.first_key_value(),
                Some((&Counted(last + 1 - len), &()))
            );
            assert_eq!(past.last_key_value(), Some((&Counted(last), &())));
        });
        assert!(count < 1500, "{count} comparisons after key {last}");
    }
}

#[test]
fn a_backwards_range_panics_in_any_epoch() {
    let map = window(10 * WINDOW);
    for version in [1000, map.version() - 1, map.version()] {
        let past = map.at(version).unwrap();
        assert!(catch_unwind(|| past.range(Counted(2)..Counted(1)).next()).is_err());
        assert_eq!(past.range(Counted(2)..Counted(2)).next(), None);
    }
}

#[test]
fn epochs_keep_no_more_copies_of_a_key() {
    let keys = Vec::from_iter((0..3000u32).map(|number| Rc::new(number.reverse_bits())));
    let mut map = VersionedMap::new();
    for key in keys.iter().chain(&keys) {
        map.insert(key.clone(), ());
    }
    assert!(map.stats().epochs > 1);
    assert!(keys.iter().all(|key| Rc::strong_count(key) == 3));
    map.compact(100).unwrap();
    assert!(keys.iter().all(|key| Rc::strong_count(key) == 3));
}

#[test]
fn a_map_may_be_declared_before_what_it_borrows() {
    let mut map = VersionedMap::new();
    let word = String::from("tea");
    map.insert(word.as_str(), vec![&word]);
    map.clear();
    assert_eq!(map.at(1).unwrap().get("tea"), Some(&vec![&word]));
}

#[test]
fn text_keys_are_looked_up_by_str() {
    let mut map = VersionedMap::from_iter([("a".to_string(), 1), ("b".to_string(), 2)]);
    assert_eq!(map.remove("a"), Some(2));
    let first = map.at(1).unwrap();
    assert_eq!(
        (first.get("a"), first.rank("b"), map.history("a").len()),
        (Some(&1), 1, 2)
    );
    assert_eq!(format!("{first:?} {map:?}"), r#"{"a": 1, "b": 2} {"b": 2}"#);
}

#[test]
fn threads_can_share_maps_arrays_and_snapshots() {
    fn share<T: Send + Sync>(value: &T, read: fn(&T) -> bool) {
        assert!(std::thread::scope(|scope| scope
            .spawn(|| read(value))
            .join()
            .unwrap()));
    }
    let map = VersionedMap::from_iter([(1, 2)]);
    share(&map, |map| map.contains_key(&1));
    share(&map.present(), |snapshot: &Snapshot<_, _>| {
        snapshot.len() == 1
    });
    share(&map.iter(), |range: &Range<_, _>| {
        range.clone().count() == 1
    });
    share(&PersistentArray::new(1, 2), |array| {
        array.at(0).unwrap().get(0) == Some(&2)
    });
}
