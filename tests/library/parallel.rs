//! The parallel iterators, beside rayon's own for std's collections.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use corobts::{CoBTreeMap, CoBTreeSet};
use rayon::prelude::*;

use crate::model::dice::scramble;

const LENS: [u64; 5] = [0, 1, 200, 700, 20_000];

fn entries(len: u64) -> impl IndexedParallelIterator<Item = (u64, u64)> {
    (0..len as u32)
        .into_par_iter()
        .map(move |n| (scramble(n.into()) % (2 * len), n.into()))
}

#[test]
fn parallel_iterators_give_what_those_of_std_do() {
    for (len, piece) in LENS.into_iter().flat_map(|len| [(len, 1), (len, 97)]) {
        let (mut ours, mut std): (CoBTreeMap<_, _>, BTreeMap<_, _>) =
            (entries(len).collect(), entries(len).collect());
        ours.check().unwrap();
        ours.par_extend(entries(len / 2));
        std.par_extend(entries(len / 2));
        // This can leave a shift pending.
        assert_eq!(ours.remove(&(len / 2)), std.remove(&(len / 2)));
        let listed: Vec<_> = ours.par_iter().with_max_len(piece).rev().collect();
        assert!(listed.into_iter().eq(std.iter().rev()));

        (ours.par_iter_mut().with_max_len(piece).enumerate())
            .for_each(|(rank, (_, value))| *value += rank as u64);
        std.values_mut()
            .zip(0..)
            .for_each(|(value, rank)| *value += rank);
        assert_eq!(
            Vec::from_par_iter(ours.into_par_iter().with_max_len(piece)),
            Vec::from_iter(std)
        );
    }
}

#[test]
fn parallel_sets_give_what_those_of_std_do() {
    for len in LENS {
        let items = || entries(len).map(|(key, _)| key.to_string());
        let (ours, std): (CoBTreeSet<_>, BTreeSet<_>) = (items().collect(), items().collect());
        assert_eq!(Vec::from_par_iter(&ours), Vec::from_iter(&std));
        assert_eq!(Vec::from_par_iter(ours), Vec::from_iter(std));
    }
}

#[test]
fn an_owning_iterator_that_stops_early_drops_each_entry_once() {
    let token = Arc::new(());
    let map = || CoBTreeMap::from_iter((0..5_000).map(|key| (key, token.clone())));
    assert!(
        map()
            .into_par_iter()
            .with_max_len(50)
            .any(|(key, _)| key == 700)
    );
    assert_eq!(map().into_par_iter().skip(1_000).take(10).count(), 10);
    drop(map().into_par_iter());
    let panics = || {
        map().into_par_iter().for_each(|(key, _)| {
            if key == 2_000 {
                std::panic::resume_unwind(Box::new(()))
            }
        })
    };
    assert!(catch_unwind(AssertUnwindSafe(panics)).is_err());
    assert_eq!(Arc::strong_count(&token), 1);
}
