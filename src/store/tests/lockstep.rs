//! Every read agrees with a copy of each version, whatever mix of runs and memory holds the data.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use rand::Rng;

use super::model::{Driver, Entries, Model, Place, counts_between, kind};
use crate::store::error::Result;
use crate::store::{Order, Snapshot, Store, UNWATCHED};

fn compare_reads(driver: &mut Driver, snapshot: Snapshot<'_>, expected: &Entries) -> Result<()> {
    let keys = [driver.key(), driver.key()];
    let [from, to] = keys.each_ref().map(|key| {
        [Included(&key[..]), Excluded(&key[..]), Unbounded][driver.rng.random_range(0..3)]
    });
    let within = |(key, _): &(&Vec<u8>, _)| RangeBounds::<&[u8]>::contains(&(from, to), &&key[..]);
    let mut wanted: Vec<_> = expected.iter().filter(within).collect();
    assert_eq!(snapshot.count((from, to))?, wanted.len() as u64);
    assert_eq!(snapshot.count(..)?, expected.len() as u64);
    for order in [Order::Ascending, Order::Descending] {
        let mut range = snapshot.range((from, to), order)?;
        for (key, value) in &wanted {
            assert_eq!(range.next_entry()?, Some((&key[..], &value[..])));
        }
        assert_eq!(range.next_entry()?, None);
        wanted.reverse();
    }
    for key in &keys {
        assert_eq!(
            snapshot.get(key)?.as_deref(),
            expected.get(key).map(Vec::as_slice)
        );
    }
    let rank = driver.rng.random_range(0..=expected.len());
    assert_eq!(
        snapshot.select(rank as u64)?.as_ref(),
        expected.keys().nth(rank)
    );
    Ok(())
}

fn compare_versions(driver: &mut Driver, store: &Store) -> Result<()> {
    let (model, key) = (driver.model.clone(), driver.key());
    assert_eq!(store.versions(), Some(model.oldest..=model.head()));
    let (old, far) = (driver.version(), driver.version());
    compare_reads(driver, store.at(old)?, model.at(old))?;

    for new in [far, (old + 1).min(model.head())] {
        let from = if driver.rng.random() { &key[..] } else { &[] };
        let (mut diff, mut patched) = (store.diff(old, new, from..)?, model.at(old).clone());
        let mut last = None;
        while let Some(change) = diff.next_change()? {
            assert!(change.old != change.new && change.key >= from);
            assert!(last.replace(change.key.to_vec()) < last);
            assert_eq!(patched.remove(change.key).as_deref(), change.old);
            patched.extend(change.new.map(|value| (change.key.into(), value.into())));
        }
        assert!(
            patched
                .range(from.to_vec()..)
                .eq(model.at(new).range(from.to_vec()..))
        );
    }

    let (stamp, empty) = (store.stamp(old)?, Entries::new());
    let before = if old > model.oldest {
        model.at(old - 1)
    } else {
        &empty
    };
    assert_eq!(stamp.counts, counts_between(before, model.at(old)));
    assert_eq!(stamp.len, model.at(old).len() as u64);
    assert_eq!(stamp.message.is_some(), stamp.command.starts_with("step"));
    assert_eq!(stamp.time > 0, old > 0);

    let history: Vec<_> = store.history(&key)?.collect::<Result<_>>()?;
    assert!(history.is_sorted_by(|a, b| a.0 < b.0));
    assert!(
        history
            .iter()
            .all(|change| (model.oldest..=model.head()).contains(&change.0))
    );
    for version in model.oldest..=model.head() {
        let last = history.iter().rfind(|change| change.0 <= version);
        assert_eq!(
            last.and_then(|last| last.1.as_ref()),
            model.at(version).get(&key)
        );
    }
    assert_eq!(store.tag("t1")?, model.tags.get("t1").copied());
    Ok(())
}

/// Returns the most runs that the store had.
fn run(seed: u64, versioned: bool, in_file: bool) -> Result<usize> {
    let (place, mut most_runs) = (Place::new(), 0);
    let mut driver = Driver::new(seed, versioned, [12, 60, 300][seed as usize % 3]);
    let mut store = match in_file {
        true => place.open(versioned)?,
        false => Store::in_memory(kind(versioned)),
    };
    for _ in 0..200 {
        driver.step(&mut store)?;
        most_runs = most_runs.max(store.state.runs.len());
        let present = driver.present().clone();
        compare_reads(&mut driver, store.present()?, &present)?;
        if versioned {
            compare_versions(&mut driver, &store)?;
        }
        match driver.rng.random_range(0..40) {
            _ if store.is_absent() => {}
            0 | 1 => store.check(UNWATCHED)?,
            2..=4 if in_file => {
                store.sync()?;
                assert_eq!(Model::of(&place.open(versioned)?)?, driver.model);
            }
            5 | 6 if in_file => {
                drop(store);
                (store, driver.group) = (place.open(versioned)?, None);
            }
            7 if driver.group.is_none() => {
                store.save(place.path("copy"), UNWATCHED)?;
                let mut copy = Store::open(place.path("copy"), kind(!versioned))?;
                copy.check(UNWATCHED)?;
                assert_eq!(Model::of(&copy)?, driver.model);
            }
            _ => {}
        }
        assert_eq!(store.take_notice(), None);
    }
    assert_eq!(Model::of(&store)?, driver.model);
    Ok(most_runs)
}

fn runs(versioned: bool, in_file: bool, seeds: u64) -> usize {
    let run =
        |seed| run(seed, versioned, in_file).unwrap_or_else(|error| panic!("{seed}: {error}"));
    (0..seeds).map(run).max().unwrap()
}

#[test]
fn a_plain_file_agrees_with_its_model() {
    assert!((4..20).contains(&runs(false, true, 18)));
}

#[test]
fn a_versioned_file_agrees_with_a_copy_of_each_version() {
    assert!((4..20).contains(&runs(true, true, 9)));
}

#[test]
fn a_store_in_memory_agrees_with_its_model_and_has_no_runs() {
    assert_eq!(
        [false, true].map(|versioned| runs(versioned, false, 6)),
        [0, 0]
    );
}
