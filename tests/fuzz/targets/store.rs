//! Any bytes as a store file: no query may panic, and a store that passes `check` must agree with
//! itself and stay the same through a write and a fold.
//!
//! Unless the header's spare byte is set, checksums are repaired first, so that mutations reach
//! the decoders behind them. `tests/fixtures` makes a good first corpus.

#![no_main]

#[path = "../../../bin/db/mod.rs"]
mod db;
#[path = "../../../bin/error.rs"]
mod error;
#[path = "../../../bin/interrupt.rs"]
mod interrupt;
#[path = "../../../bin/key.rs"]
mod key;
#[path = "../../../bin/store/mod.rs"]
mod store;

use std::ops::Bound::{Excluded, Unbounded};
use std::path::Path;

use db::typed::{AnyDb, At, Db, Order, View, Wanted, with_db};
use error::Result;
use store::SILENT;
use store::key::{Key, KeyRef, Value};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    match bytes.get_mut(15) {
        Some(spare @ 1..) => *spare = 0,
        _ => _ = repair(&mut bytes),
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s");
    std::fs::write(&path, bytes).unwrap();
    let wanted = Wanted {
        keys: None,
        versioned: false,
    };
    if let Ok(mut any) = AnyDb::open(&path, wanted) {
        with_db!(&mut any, db => exercise(db, &path));
    }
});

/// Recomputes every checksum as `docs/store.md` describes it, as far as the file goes.
fn repair(bytes: &mut [u8]) -> Option<()> {
    let number =
        |bytes: &[u8], at: usize| Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    let salt = number(bytes, 16)?.to_le_bytes();
    let end = usize::try_from(number(bytes, 40)?).ok()?;
    let set = |bytes: &mut [u8], at: usize, sum: u32| {
        bytes
            .get_mut(at..at + 4)
            .map(|place| place.copy_from_slice(&sum.to_le_bytes()))
    };
    let placed = |at: usize, bytes: &[u8]| {
        crc32fast::hash(&[&salt, &(at as u64).to_le_bytes(), bytes].concat())
    };

    set(bytes, 60, crc32fast::hash(bytes.get(..60)?))?;
    let mut at = 0;
    for start in (0..end).step_by(4092) {
        let page_end = at + (end - start).min(4092);
        set(
            bytes,
            page_end,
            placed(at, bytes.get(at.max(64)..page_end)?),
        )?;
        at = page_end + 4;
    }
    loop {
        let payload = bytes.get(at + 20..)?;
        let len = number(bytes, at + 4)?.min(payload.len() as u64);
        set(bytes, at + 12, crc32fast::hash(&payload[..len as usize]))?;
        bytes[at..at + 4].copy_from_slice(&salt[..4]);
        bytes[at + 4..at + 12].copy_from_slice(&len.to_le_bytes());
        set(bytes, at + 16, placed(at, &bytes[at..at + 16]))?;
        at += 20 + len as usize;
    }
}

fn entries<K: Key>(view: &dyn View<K>) -> Result<Vec<(K, Value)>> {
    let mut entries = Vec::new();
    view.for_each(&mut |key, value| {
        entries.push((K::from_view(key).unwrap(), value.into()));
        Ok(())
    })?;
    Ok(entries)
}

fn exercise<K: Key>(db: &mut Db<K>, path: &Path) {
    let probe = (K::from_view(KeyRef::Int(7)).or(K::from_view(KeyRef::Text("7")))).unwrap();
    let Ok(view) = db.view(&At::default()) else {
        return;
    };
    let _ = (
        view.get(&probe),
        view.rank(&probe),
        view.select(view.len() / 2),
    );
    let _ = view.scan(
        (Unbounded, Excluded(&probe)),
        Order::Descending,
        &mut |_, _| Ok(true),
    );
    let listed = entries(&*view);
    if db.check(SILENT).is_err() {
        drop(view);
        let _ = (db.delete(vec![probe]), db.save(path, SILENT));
        return;
    }

    let mut listed = listed.unwrap();
    assert!(listed.is_sorted_by(|a, b| a.0 < b.0));
    assert_eq!(view.len(), listed.len() as u64);
    for (rank, (key, value)) in listed.iter().enumerate().step_by(listed.len() / 8 + 1) {
        assert_eq!(view.get(key).unwrap().as_deref(), Some(value.as_str()));
        assert_eq!(view.rank(key).unwrap(), rank as u64);
        assert_eq!(view.select(rank as u64).unwrap().as_ref(), Some(key));
    }
    drop(view);

    listed.retain(|(key, _)| *key != probe);
    db.delete(vec![probe]).unwrap();
    db.save(path, SILENT).unwrap();
    db.check(SILENT).unwrap();
    assert_eq!(entries(&*db.view(&At::default()).unwrap()).unwrap(), listed);
}
