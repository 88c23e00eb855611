//! Every form of the data answers as a `BTreeMap` does, through writes, folds and reopenings.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;

fn compare<K: Key>(view: &dyn View<K>, model: &BTreeMap<K, Value>, a: K, b: K, rng: &mut StdRng) {
    assert_eq!(
        view.get(&a).unwrap().as_deref(),
        model.get(&a).map(Value::as_str)
    );
    // A look-up alone leaves a store's log unindexed, which is a path of its own.
    if rng.random_bool(0.5) {
        return;
    }
    assert_eq!(view.len(), model.len() as u64);
    assert_eq!(view.rank(&a).unwrap(), model.range(..&a).count() as u64);
    for rank in [
        model.range(..&b).count(),
        rng.random_range(0..model.len() + 2),
    ] {
        assert_eq!(
            view.select(rank as u64).unwrap().as_ref(),
            model.keys().nth(rank)
        );
    }
    let (low, high) = ((&a).min(&b), (&a).max(&b));
    for span in [
        (Included(low), Excluded(high)),
        (Unbounded, Included(high)),
        (Excluded(low), Unbounded),
    ] {
        for order in [Order::Ascending, Order::Descending] {
            let mut expected = model.range::<K, _>(span);
            let mut left = rng.random_range(1..100);
            let scanned = view.scan(span, order, &mut |key, value| {
                let (wanted_key, wanted_value) = order.next_of(&mut expected).unwrap();
                assert_eq!((key, value), (wanted_key.view(), wanted_value.as_str()));
                left -= 1;
                Ok(left != 0)
            });
            scanned.unwrap();
            assert!(left == 0 || (left > 0 && expected.next().is_none()));
        }
    }
}

fn lockstep<K: Key>(key_of: fn(i64) -> K, stored: bool, versioned: bool) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s");
    let mut db = if stored {
        open(&path, versioned)
    } else {
        Db::new(versioned, None)
    };
    db.clear().unwrap();
    let mut model = BTreeMap::new();
    let rng = &mut StdRng::seed_from_u64(7);
    let mut spread = 40;
    for step in 0..2000 {
        let key = |rng: &mut StdRng| key_of(rng.random_range(-spread..spread));
        let (a, b) = (key(rng), key(rng));
        let value = |rng: &mut StdRng| match rng.random_range(0..1000) {
            0 => "long".repeat(3000).into(),
            n => Value::from("v".repeat(n % 4)),
        };
        match rng.random_range(0..100) {
            0..55 => {
                model.insert(a.clone(), value(rng));
                db.put(a.clone(), model[&a].clone()).unwrap();
            }
            55..93 => {
                let removed = [&a, &b]
                    .into_iter()
                    .filter_map(|key| model.remove(key))
                    .count();
                assert_eq!(
                    db.delete(vec![a.clone(), b.clone()]).unwrap(),
                    removed as u64
                );
            }
            93..95 => {
                let size = [3, spread][rng.random_range(0..2)];
                let rows: BTreeMap<K, Value> = (0..size).map(|_| (key(rng), value(rng))).collect();
                let sync = rng.random_bool(0.1);
                let mut expected = Counts::default();
                if sync {
                    expected.removed = model
                        .extract_if(.., |key, _| !rows.contains_key(key))
                        .count() as u64;
                }
                for (key, value) in &rows {
                    match model.insert(key.clone(), value.clone()) {
                        None => expected.added += 1,
                        Some(old) if old == *value => expected.unchanged += 1,
                        Some(_) => expected.changed += 1,
                    }
                }
                assert_eq!(
                    load(&mut db, Rows::One(Vec::from_iter(rows).into_iter()), sync).unwrap(),
                    expected
                );
            }
            95 if stored => db.save(&path, SILENT).unwrap(),
            96.. if stored => {
                db.store().unwrap().sync().unwrap();
                db.check(SILENT).unwrap();
                drop(db);
                db = open(&path, versioned);
            }
            _ => {}
        }
        if step == 1200 {
            spread = 6000;
        }
        compare(&*db.view(&At::default()).unwrap(), &model, a, b, rng);
    }
    db.check(SILENT).unwrap();
    assert!(entries(&*db.view(&At::default()).unwrap()) == Vec::from_iter(model));
}

/// Separators between these keys end inside a character.
fn text_key(number: i64) -> Text {
    format!(
        "{}{}",
        number / 50,
        char::from_u32((0x4e40 + number % 50) as u32).unwrap()
    )
    .into()
}

/// Keys of every stored width.
fn int_key(number: i64) -> i64 {
    number.wrapping_shl((number.unsigned_abs() % 9 * 7) as u32)
}

#[test]
fn a_plain_store_agrees_with_btreemap() {
    lockstep(text_key, true, false);
    lockstep(int_key, true, false);
}

#[test]
fn a_versioned_store_agrees_with_btreemap() {
    lockstep(text_key, true, true);
}

#[test]
fn memory_agrees_with_btreemap() {
    lockstep(text_key, false, false);
    lockstep(int_key, false, true);
}

#[test]
fn an_index_of_any_shape_verifies_and_finds_every_key() {
    let folder = tempfile::tempdir().unwrap();
    for (len, height) in [
        (0, 0),
        (1, 1),
        (17, 1),
        (128, 1),
        (129, 2),
        (1025, 3),
        (8193, 4),
        (65_537, 5),
    ] {
        let mut db = open::<i64>(&folder.path().join(len.to_string()), false);
        let rows: Vec<_> = (0..len).map(|n| (n * 2, Value::default())).collect();
        load(&mut db, Rows::One(rows.into_iter()), false).unwrap();
        db.check(SILENT).unwrap();
        let Data::Stored(overlay) = &db.data else {
            panic!("the store is not searched in place")
        };
        assert_eq!(overlay.snapshot().header().height, height);
        let overlay = &**overlay;
        assert!((0..len * 2).all(|key| overlay.rank(&key).unwrap() == (key as u64).div_ceil(2)));
    }
}
