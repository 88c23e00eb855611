//! Opens any bytes as a store. No read may panic or hang, and a file that passes `check` must
//! answer consistently, and go on doing so after a write, a copy and a recovery.
//!
//! Under `cfg(fuzzing)` the engine takes every checksum for sound, so mutations reach the decoders.

#![no_main]

use std::path::Path;

use corobts::store::{Error, Kind, Note, Order, Reach, Snapshot, Store, UNWATCHED, recover};

type Entries = Vec<(Vec<u8>, Vec<u8>)>;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    std::fs::write(&path, bytes).unwrap();
    let saved = folder.path().join("saved");
    let _ = recover(&path, &saved, Reach::Everything, UNWATCHED);
    if let Ok(mut store) = Store::open(&path, Kind::default()) {
        let _ = query(&store);
        if !store.is_absent() && store.check(UNWATCHED).is_ok() {
            cross_examine(&mut store, &path).unwrap();
        } else {
            let _ = store.put(b"7", b"seven", Note::default());
            let _ = store.save(&path, UNWATCHED);
        }
    }
});

fn entries(snapshot: Snapshot<'_>, order: Order) -> Result<Entries, Error> {
    let (mut range, mut entries) = (snapshot.range(.., order)?, Vec::new());
    while let Some((key, value)) = range.next_entry()? {
        entries.push((key.to_vec(), value.to_vec()));
    }
    Ok(entries)
}

/// The present, and a version in the middle.
fn snapshots(store: &Store) -> Result<Vec<Snapshot<'_>>, Error> {
    let past =
        (store.versions()).map(|versions| store.at(versions.start().midpoint(*versions.end())));
    past.into_iter().chain([store.present()]).collect()
}

fn query(store: &Store) -> Result<(), Error> {
    for snapshot in snapshots(store)? {
        let _ = (snapshot.get(b"7"), snapshot.count(&b"1"[..]..&b"8"[..]));
        let _ = snapshot.count(..).and_then(|len| snapshot.select(len / 2));
        let _ = [Order::Ascending, Order::Descending].map(|order| entries(snapshot, order));
    }
    let Some(versions) = store.versions() else {
        return Ok(());
    };
    let _ = (store.tags(), store.version_as_of(1 << 30));
    let _ = store.history(b"7").map(Iterator::count);
    let middle = versions.start().midpoint(*versions.end());
    for old in [
        *versions.start(),
        middle.saturating_sub(1).max(*versions.start()),
    ] {
        let mut diff = store.diff(old, middle, ..)?;
        while diff.next_change()?.is_some() {}
    }
    Ok(())
}

fn cross_examine(store: &mut Store, path: &Path) -> Result<(), Error> {
    for snapshot in snapshots(store)? {
        let listed = entries(snapshot, Order::Ascending)?;
        assert!(listed.is_sorted_by(|a, b| a.0 < b.0));
        assert!(
            listed
                .iter()
                .rev()
                .eq(&entries(snapshot, Order::Descending)?)
        );
        assert_eq!(snapshot.count(..)?, listed.len() as u64);
        for (rank, (key, value)) in (0..).zip(&listed).step_by(listed.len() / 8 + 1) {
            assert_eq!(snapshot.get(key)?.as_deref(), Some(&value[..]));
            assert_eq!(snapshot.count(..&key[..])?, rank);
            assert_eq!(snapshot.select(rank)?.as_ref(), Some(key));
        }
    }
    let mut listed = entries(store.present()?, Order::Ascending)?;
    listed.retain(|(key, _)| key != b"7");
    store.apply([(&b"7"[..], None)], Note::default())?;
    store.save(path, UNWATCHED)?;
    store.check(UNWATCHED)?;
    assert_eq!(entries(store.present()?, Order::Ascending)?, listed);
    Ok(())
}
