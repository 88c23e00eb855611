//! That the checker finds damage, which the public interface cannot do.

use super::VersionedMap;
use super::index::CellId;
use super::log::{ChangeId, Mark, Source};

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

#[test]
fn the_checker_finds_an_index_that_is_out_of_date() {
    assert_broken("index", |map| {
        map.index.live.get_mut(&'a').unwrap().slot.latest = ChangeId::after(0)
    });
    assert_broken("index", |map| map.index.keys.swap(0, 2));
    assert_broken("index", |map| map.index.dead.clear());
}

#[test]
fn the_checker_finds_a_wrong_length() {
    assert_broken("version", |map| {
        _ = map.commit_to(Mark {
            len: 3,
            ..map.present_mark()
        })
    });
}

#[test]
fn the_checker_finds_an_array_that_differs_from_the_log() {
    assert_broken("array", |map| _ = map.array.set(0, None));
    assert_broken("array", |map| {
        map.array = Default::default();
        (0..3).for_each(|_| _ = map.array.push(None));
        (3..5).for_each(|_| _ = map.array.set(2, None));
    });
}

#[test]
fn the_checker_finds_a_broken_history() {
    assert_broken("history", |map| {
        map.begin();
        let stolen = map.index.live[&'a'].slot.value;
        map.log.record(map.index.live[&'c'].slot, stolen);
    });
    assert_broken("history", |map| {
        map.begin();
        map.log.push(CellId::after(0), None, None);
    });
    assert_broken("batch", |map| {
        _ = map.log.push(CellId::after(3), None, None)
    });
}

#[test]
fn the_checker_finds_a_value_that_is_lost_or_kept_twice() {
    assert_broken("value", |map| {
        let first = map.log[ChangeId::after(0)].value.unwrap();
        map.log.lend(Source::Past(first));
    });
    assert_broken("value", |map| map.log.retire(map.index.live[&'c'].clone()));
}
