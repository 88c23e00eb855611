//! Tests that need more than the binary shows: a model in lockstep, and faults at each disk step.

mod faults;
mod lockstep;

use std::path::Path;

use super::*;
use crate::store::SILENT;

fn open<K: Key>(path: &Path, versioned: bool) -> Db<K> {
    let mut db = Db::new(versioned, Some(Store::new(path)));
    db.expect_changes();
    db.catch_up().unwrap();
    db
}

fn load<K: Key>(
    db: &mut Db<K>,
    rows: Rows<std::vec::IntoIter<(K, Value)>>,
    sync: bool,
) -> Result<Counts> {
    db.load(Load {
        source: "rows".into(),
        sync,
        rows,
    })
}

fn entries<K: Key>(view: &dyn View<K>) -> Vec<(K, Value)> {
    let mut entries = Vec::new();
    let visited = view.for_each(&mut |key, value| {
        entries.push((K::from_view(key).unwrap(), value.into()));
        Ok(())
    });
    visited.map(|()| entries).unwrap()
}
