//! The keys that Tab offers.

use std::ops::Bound::{Included, Unbounded};

use crate::db::{Db, Order};
use crate::error::Result;
use crate::key::{Key, KeyKind, int_bytes};

/// The first `limit` keys whose spelling starts with `prefix`.
pub fn starting_with(db: &Db, prefix: &str, limit: usize) -> Vec<String> {
    // A store that cannot be read offers nothing; the command itself will say why.
    find(db, prefix, limit).unwrap_or_default()
}

fn find(db: &Db, prefix: &str, limit: usize) -> Result<Vec<String>> {
    let kind = db.key_kind();
    let starts = match kind {
        KeyKind::INT => Vec::from_iter(
            integer_runs(prefix)
                .into_iter()
                .map(|start| Key::from_slice(&int_bytes(start))),
        ),
        _ => vec![kind.bound(prefix)?],
    };
    let (view, mut found) = (db.view(None)?, Vec::new());
    for start in &starts {
        view.scan(
            (Included(start), Unbounded),
            Order::Ascending,
            &mut |key, _| {
                let key = kind.spell(key).to_string();
                // A run that is empty leads straight into the next one.
                let wanted =
                    key.starts_with(prefix) && found.len() < limit && !found.contains(&key);
                found.extend(wanted.then_some(key));
                Ok(wanted)
            },
        )?;
    }
    Ok(found)
}

/// Where each run of integers that are spelled with `prefix` begins: 12, 120, 1200, … for "12".
fn integer_runs(prefix: &str) -> Vec<i64> {
    if matches!(prefix, "" | "-") {
        return vec![i64::MIN];
    }
    let padding = if prefix.starts_with('-') { "9" } else { "0" };
    let starts =
        (0..19).map_while(|digits| (prefix.to_owned() + &padding.repeat(digits)).parse().ok());
    starts.collect()
}
