//! A failure, and a crash, at every write, sync and rename of every kind of change.

use super::*;
use crate::store::disk::Step;
use crate::store::disk::faults::{Fault, arm};

type Change = fn(&mut Db<i64>) -> Result<()>;

fn rows(keys: std::ops::Range<i64>, width: usize) -> std::vec::IntoIter<(i64, Value)> {
    Vec::from_iter(keys.map(|key| (key, Value::from("v".repeat(width))))).into_iter()
}

const IN_ANY_MODE: &[Change] = &[
    |db| db.put(-1, "new".into()),
    |db| db.put(-1, "v".repeat(2 << 20).into()),
    |db| db.delete(vec![1, 2]).map(drop),
    |db| db.clear().map(drop),
    |db| load(db, Rows::One(rows(3..9, 2)), false).map(drop),
    |db| load(db, Rows::One(rows(3..9, 200_000)), true).map(drop),
];

const WITH_VERSIONS: &[Change] = &[
    |db| {
        db.begin()?;
        db.put(-1, "new".into())?;
        db.delete(vec![1])?;
        db.commit().map(drop)
    },
    |db| {
        let batches = (1..4).map(|n| (n.to_string().into(), rows(n..n + 3, 200_000 + n as usize)));
        load(db, Rows::Tagged(batches.collect()), false).map(drop)
    },
    |db| db.tag("name", &VersionName::HEAD, false).map(drop),
    |db| db.revert(&VersionName::Head(1)).map(drop),
    |db| db.compact(&VersionName::Head(1), SILENT).map(drop),
];

/// All that a user could find out.
fn state(db: &Db<i64>) -> impl PartialEq + use<> {
    let oldest = db
        .timeline("")
        .ok()
        .map(|timeline| timeline.map().oldest_version());
    (
        entries(&*db.data.present()),
        db.version(),
        oldest.unwrap_or(0),
        db.timeline("tag")
            .map(|timeline| timeline.tags().clone())
            .unwrap_or_default(),
    )
}

/// A store with a snapshot, a record and a torn record.
fn used_store(path: &Path, versioned: bool) -> Vec<u8> {
    let mut db = open(path, versioned);
    load(&mut db, Rows::One(rows(0..4200, 1)), false).unwrap();
    db.put(5, "five".into()).unwrap();
    db.store().unwrap().sync().unwrap();
    [std::fs::read(path).unwrap(), b"torn".into()].concat()
}

/// Asserts that no write goes unsynced, and that a rename follows a sync and precedes the folder's.
fn assert_durable(steps: &[Step]) {
    let changes = [Step::Write, Step::Truncate];
    let last_change = steps.iter().rposition(|step| changes.contains(step));
    assert!(
        last_change.is_none_or(|last| steps[last..].contains(&Step::Sync)),
        "{steps:?}"
    );
    for at in (0..steps.len()).filter(|&at| steps[at] == Step::Rename) {
        assert_eq!(
            steps[at - 1..=at + 1],
            [Step::Sync, Step::Rename, Step::SyncFolder]
        );
    }
}

/// Runs `change` on a store that starts as `start`, with each fault in turn. Returns its steps.
fn survives(start: Option<&[u8]>, versioned: bool, change: Change) -> Vec<Step> {
    let attempt = |fault| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s");
        start.inspect(|bytes| std::fs::write(&path, bytes).unwrap());
        let mut db = open(&path, versioned);
        let before = state(&db);
        arm(fault);
        let result = change(&mut db).and_then(|()| db.store().unwrap().sync());
        (folder, path, db, before, result, arm(None))
    };
    let (_folder, _, db, before, result, steps) = attempt(None);
    result.unwrap();
    assert_durable(&steps);
    let after = state(&db);

    for (at, step) in steps.iter().enumerate() {
        for fault in [Fault::Once(at), Fault::Crash(at)] {
            let (folder, path, mut db, _, result, _) = attempt(Some(fault));
            assert_eq!(result.unwrap_err().status(), 3, "{fault:?} in {steps:?}");
            let found = state(&open(&path, versioned));
            // Only a crash, or a failure after the rename, can leave an unacknowledged change.
            let may_stay = fault == Fault::Crash(at) || *step == Step::SyncFolder;
            assert!(
                found == before || (may_stay && found == after),
                "{fault:?} in {steps:?}"
            );

            if fault == Fault::Crash(at) {
                drop(db);
                db = open(&path, versioned);
            }
            db.catch_up().unwrap();
            assert!(
                state(&db) == found,
                "{fault:?} in {steps:?}: memory and file differ"
            );
            db.put(-2, "later".into()).unwrap();
            db.check(SILENT).unwrap();
            assert!(state(&open(&path, versioned)) == state(&db));
            assert_eq!(
                std::fs::read_dir(&folder).unwrap().count(),
                1,
                "a draft was left"
            );
        }
    }
    steps
}

fn every_change_survives(versioned: bool, changes: &[Change]) {
    let folder = tempfile::tempdir().unwrap();
    let used = used_store(&folder.path().join("s"), versioned);
    let steps: Vec<Step> = changes
        .iter()
        .flat_map(|&change| survives(Some(&used), versioned, change))
        .collect();
    for step in [
        Step::Write,
        Step::Truncate,
        Step::Sync,
        Step::Rename,
        Step::SyncFolder,
    ] {
        assert!(steps.contains(&step), "no {step:?} was tried");
    }
}

#[test]
fn a_plain_store_is_whole_after_a_fault_at_any_step() {
    every_change_survives(false, IN_ANY_MODE);
}

#[test]
fn a_versioned_store_is_whole_after_a_fault_at_any_step() {
    every_change_survives(true, &[IN_ANY_MODE, WITH_VERSIONS].concat());
}

#[test]
fn a_new_store_is_whole_or_absent_after_a_fault_at_any_step() {
    for versioned in [false, true] {
        for change in [IN_ANY_MODE[0], IN_ANY_MODE[4]] {
            assert!(survives(None, versioned, change).contains(&Step::Create));
        }
    }
}

#[test]
fn many_writes_share_one_sync() {
    let folder = tempfile::tempdir().unwrap();
    let mut db = open(&folder.path().join("s"), false);
    db.clear().unwrap();
    arm(None);
    (0..1000).for_each(|key| db.put(key, "v".into()).unwrap());
    db.store().unwrap().sync().unwrap();
    assert_eq!(arm(None), [Step::Write, Step::Sync]);
}
