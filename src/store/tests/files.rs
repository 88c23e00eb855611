//! Locks, and what the engine promises a caller beside its data.

use std::cell::Cell;
use std::fs::File;
use std::ops::ControlFlow;

use super::model::{Place, list};
use crate::store::file::faults::MANDATORY_LOCKS;
use crate::store::format::node::{Branches, Link};
use crate::store::{Batch, Error, Note, Progress, Store, Task, UNWATCHED};

fn load(store: &mut Store, numbers: std::ops::Range<u32>) {
    let rows = Vec::from_iter(numbers.map(|number| (number.to_be_bytes(), "value")));
    let mut load = store.load(UNWATCHED).unwrap();
    load.add(rows.iter(), Batch::default(), UNWATCHED).unwrap();
    load.commit(UNWATCHED).unwrap();
}

#[test]
fn a_store_can_move_to_another_thread() {
    let place = Place::new();
    let mut store = place.open(true).unwrap();
    std::thread::spawn(move || load(&mut store, 0..9))
        .join()
        .unwrap();
    assert_eq!(
        list(place.open(true).unwrap().at(1).unwrap())
            .unwrap()
            .len(),
        9
    );
}

#[test]
fn where_locks_are_mandatory_none_is_taken_on_the_data() {
    for mandatory in [false, true] {
        MANDATORY_LOCKS.set(mandatory);
        let place = Place::new();
        let mut writer = place.open(false).unwrap();
        load(&mut writer, 0..100);
        writer.save(place.path("s"), UNWATCHED).unwrap();
        let data_is_free = File::open(place.path("s")).unwrap().try_lock().is_ok();
        assert_eq!(data_is_free, mandatory || cfg!(windows));
        let mut other = place.open(false).unwrap();
        assert!(matches!(other.lock(), Err(Error::Locked(_))));
        drop(writer);
        other.lock().unwrap();
    }
}

#[test]
fn keys_that_do_not_ascend_call_off_the_load_and_create_nothing() {
    let place = Place::new();
    for mut store in [
        place.open(false).unwrap(),
        Store::in_memory(Default::default()),
    ] {
        let mut load = store.load(UNWATCHED).unwrap();
        let added = load.add([("b", ""), ("b", "")].iter(), Batch::default(), UNWATCHED);
        assert!(matches!(added, Err(Error::Invalid(_))));
        assert!(load.commit(UNWATCHED).is_err());
        assert_eq!(store.present().unwrap().count(..).unwrap(), 0);
        assert_eq!(place.names(), [""; 0]);
    }
}

#[test]
fn a_cancelled_compaction_or_migration_has_reported_progress_and_changes_nothing() {
    let place = Place::new();
    let seen = Cell::new(None);
    let cancel = |progress: Progress| {
        seen.set(Some((progress.task, progress.done)));
        ControlFlow::Break(())
    };
    let mut store = place.open(true).unwrap();
    load(&mut store, 0..5000);
    let before = place.bytes();
    assert!(matches!(store.compact(1, &cancel), Err(Error::Cancelled)));
    assert_eq!(
        (seen.get(), store.versions()),
        (Some((Task::Rewriting, 1024)), Some(0..=1))
    );
    assert!(place.bytes() == before && place.names() == ["s"]);
    drop(store);

    let old = include_bytes!("../../../tests/fixtures/v1-text-versioned.cob");
    place.set(old);
    let mut store = place.open(true).unwrap();
    assert!(matches!(store.prepare(&cancel), Err(Error::Cancelled)));
    assert_eq!(seen.get().unwrap().0, Task::Migrating);
    assert!(place.bytes() == old && place.names() == ["s"]);
}

#[test]
fn a_version_is_found_by_its_time() {
    let mut store = Store::in_memory(super::model::kind(true));
    for time in [10, 20, 20, 30] {
        store
            .state
            .memory
            .commit(|notes| Note::default().encode(time, notes));
    }
    let found = [9, 10, 19, 20, 99].map(|time| store.version_as_of(time).unwrap());
    assert_eq!(found, [None, Some(1), Some(1), Some(3), Some(4)]);
}

#[test]
fn a_key_with_a_long_history_costs_a_scan_or_a_look_up_few_pages() {
    let place = Place::new();
    let mut store = place.open(true).unwrap();
    for key in [&b"a"[..]]
        .into_iter()
        .chain([&b"b"[..]; 3000])
        .chain([&b"c"[..]])
    {
        store.put(key, &[7; 200], Note::default()).unwrap();
    }
    store.save(place.path("s"), UNWATCHED).unwrap();
    let store = place.open(true).unwrap();
    assert_eq!(list(store.at(1500).unwrap()).unwrap().len(), 2);
    assert!(store.at(9).unwrap().get(b"b").unwrap().is_some());
    let pages = store.state.pages.as_ref().unwrap().reads();
    assert!(pages < 30 && place.bytes().len() > 150 * 4096, "{pages}");
}

#[test]
fn the_index_lies_in_van_emde_boas_order() {
    let place = Place::new();
    let mut store = place.open(false).unwrap();
    // One segment of 27 buckets, under three levels: the root, then each child with its own.
    load(&mut store, 0..108);
    let tree = store.state.trees(0).next().unwrap();
    let children = |link: Link| {
        let mut node = Vec::new();
        let (level, body) = tree.read(link, None, &mut node).unwrap();
        let mut branches = Branches::new(level, body, link);
        Vec::from_iter(std::iter::from_fn(|| {
            Some(branches.next_branch().unwrap()?.link)
        }))
    };
    let mut order = vec![tree.root];
    for child in children(tree.root) {
        order.push(child);
        order.extend(children(child));
    }
    assert_eq!(order.len(), 13);
    assert!(order.is_sorted_by(|a, b| a.extent.end() == b.extent.start));
}
