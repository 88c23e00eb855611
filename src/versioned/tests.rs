//! What the public interface cannot reach: damaged maps, and the keys and memory that a scan meets.

use super::VersionedMap;
use super::epoch::Members;
use super::ids::{CellId, ChangeId, KeyId, ValueId};
use super::log::Record;

#[track_caller]
fn assert_broken(invariant: &str, damage: impl FnOnce(&mut VersionedMap<char, u8>)) {
    let mut map = VersionedMap::from_iter([('a', 1), ('b', 2), ('c', 3)]);
    map.insert('a', 4);
    map.remove(&'b');
    map.check().unwrap();
    damage(&mut map);
    let message = map.check().unwrap_err().to_string();
    assert!(
        message.starts_with(&format!("the {invariant} invariant")),
        "{message}"
    );
}

/// Logs a change to `c`, and tells no other part.
fn log_change(map: &mut VersionedMap<char, u8>, previous: Option<ChangeId>) -> ChangeId {
    let (key, value) = (KeyId::after(2), Some(ValueId::after(2)));
    map.log
        .push(Record { key, previous }, CellId::after(2), value)
}

#[test]
fn the_checker_finds_an_index_that_is_out_of_date() {
    assert_broken("index", |map| {
        map.index.live.get_mut(&'a').unwrap().slot.trail.latest = ChangeId::after(0)
    });
    assert_broken("index", |map| {
        map.index.live.get_mut(&'a').unwrap().id = ValueId::after(0)
    });
    assert_broken("index", |map| map.index.keys.push('d'));
}

#[test]
fn the_checker_finds_cells_out_of_key_order() {
    assert_broken("epoch", |map| map.index.keys[0] = 'z');
    assert_broken("epoch", |map| map.index.recent.clear());
    assert_broken("epoch", |map| {
        map.index.recent.clear();
        map.epochs
            .close(Members::new([0, 2, 1].map(KeyId::after).into()));
    });
}

#[test]
fn the_checker_finds_a_version_that_the_log_lacks() {
    assert_broken("version", |map| {
        _ = map.marks.push(map.log.end(), ChangeId::after(9).end())
    });
}

#[test]
fn the_checker_finds_an_array_that_differs_from_the_log() {
    assert_broken("array", |map| {
        map.epochs.open.as_mut().unwrap().array.set_in(2, 0, None)
    });
    assert_broken("array", |map| {
        map.epochs.open.as_mut().unwrap().array = crate::PersistentArray::new(3, None)
    });
}

#[test]
fn the_checker_finds_a_broken_history() {
    assert_broken("history", |map| {
        map.begin();
        let change = log_change(map, Some(ChangeId::after(2)));

        map.log.pending_mut(change).after = Some(ValueId::after(0));
    });
    assert_broken("history", |map| {
        map.begin();
        log_change(map, None);
    });
    assert_broken("batch", |map| _ = log_change(map, None));
}

#[test]
fn the_checker_finds_a_value_that_is_lost_or_kept_twice() {
    assert_broken("value", |map| _ = map.values.take(ValueId::after(0)));
    assert_broken("value", |map| map.values.retire(ValueId::after(2), 3));
}

#[test]
fn members_find_each_key_and_no_other() {
    for (len, step) in [
        (0, 1),
        (1, 1),
        (255, 1),
        (256, 3),
        (1000, 987),
        (4095, 4096),
    ] {
        let members = Members::new((0..len).rev().map(|n| KeyId::after(n * step)).collect());
        for number in (0..len + 2).flat_map(|n| [n * step, n * step + 1]) {
            let is_member = number % step == 0 && number / step < len;
            let cell = is_member.then(|| CellId::after(len - 1 - number / step));
            assert_eq!(members.cell(KeyId::after(number)), cell);
        }
    }
}

/// Keys in no order. Each is removed `window` inserts after it came.
fn window(inserts: u32, window: u32) -> VersionedMap<u32, u32> {
    let mut map = VersionedMap::new();
    for number in 0..inserts {
        map.insert(number.reverse_bits(), number);
        if let Some(gone) = number.checked_sub(window) {
            map.remove(&gone.reverse_bits());
        }
    }
    map
}

#[test]
fn a_range_of_a_hundred_passes_a_few_hundred_keys_however_long_the_history_is() {
    for inserts in [10_000, 100_000] {
        let map = window(inserts, 1000);
        let newest = (0..6000).step_by(97).map(|back| map.version() - back);
        for version in (1000..map.version()).step_by(997).chain(newest) {
            let mut range = map.at(version).unwrap().range(1 << 29..);
            let ahead = range.scan.keys_ahead();
            assert!(range.nth(99).is_some());
            let passed = ahead - range.scan.keys_ahead() - 100;
            assert!(
                passed <= 400,
                "{passed} at version {version} of {inserts} inserts"
            );
        }
    }
}

#[test]
fn a_whole_scan_passes_at_most_three_keys_for_each_entry_and_256_more() {
    let mut map = window(5000, 700);
    map.apply((0..20_000).map(|key| (key, Some(key))));
    (0..19_990).for_each(|key| _ = map.remove(&key));
    map.revert(9000).unwrap();
    map.clear();
    map.begin();
    (0..2000).for_each(|key| _ = map.insert(key, key));
    for version in (0..=map.version()).rev().step_by(41) {
        let past = map.at(version).unwrap();
        let passed = past.iter().scan.keys_ahead() - past.len();
        assert!(
            passed <= 3 * past.len() + 256,
            "{passed} at version {version}"
        );
    }
}

#[cfg(feature = "cli")]
mod touched {
    use std::collections::HashSet;

    use super::window;
    use crate::VersionedMap;
    use crate::internals::{record, versioned_scan};

    /// How many blocks of 256 bytes it takes to find 100 entries, at most, in versions all over the
    /// history.
    fn most_blocks(map: &VersionedMap<u32, u32>) -> usize {
        let blocks = |part| {
            let past = map.at(map.version() * part / 50).unwrap();
            let (found, trace) = record(|| versioned_scan(past, &(1 << 29)).take(100).count());
            assert_eq!(found, 100);
            let blocks = trace
                .iter()
                .flat_map(|at| at.address / 256..=(at.address + at.len - 1) / 256);
            blocks.collect::<HashSet<_>>().len()
        };
        (5..50).map(blocks).max().unwrap()
    }

    #[test]
    fn a_range_touches_no_more_blocks_in_a_history_ten_times_as_long() {
        let [short, long] = [10_000, 100_000].map(|inserts| most_blocks(&window(inserts, 1000)));
        assert!(long <= short * 5 / 4, "{short} blocks, then {long}");
    }

    #[test]
    fn keys_that_arrive_in_any_order_come_to_share_pages() {
        let mut map = window(20_000, u32::MAX);
        for step in 0..80_000u32 {
            map.insert((step * 7919 % 20_000).reverse_bits(), step);
        }
        // Scattered cells would take a page, and several blocks, for each entry.
        let blocks = most_blocks(&map);
        assert!(blocks < 100, "{blocks} blocks");
    }
}
