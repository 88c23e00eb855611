//! Whatever comes first after an update must find its bucket in order.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Bound;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Barrier;

use super::super::Form;
use super::Disorder;
use crate::CoBTreeMap;
use crate::map::kernel::Isa;

const DISORDERS: [Disorder; 3] = [Disorder::Parked, Disorder::Hole, Disorder::Raised];

/// A map with a chore to do, and std's with the same entries.
struct Scene<K, V> {
    ours: CoBTreeMap<K, V>,
    std: BTreeMap<K, V>,
    /// The number of the key that left the chore.
    last: u64,
}

impl<K: Ord + Clone, V> Scene<K, V> {
    fn new(disorder: Disorder, isa: Isa, key: fn(u64) -> K, value: fn(u64) -> V) -> Self {
        let (mut ours, mut std) = (CoBTreeMap::new(), BTreeMap::new());
        let capacity = ours.stats().bucket_capacity as u64;
        // Even numbers, in full buckets but for the first.
        let numbers = (0..4 * capacity + 10).map(|n| 1_000 - 2 * n);
        for n in numbers.clone() {
            ours.insert(key(n), value(n));
            std.insert(key(n), value(n));
        }
        let lowest = numbers.min().unwrap();
        let last = match disorder {
            Disorder::Raised => lowest,
            Disorder::Parked => lowest + 5,
            Disorder::Hole => lowest + 2 * capacity,
        };
        match disorder {
            Disorder::Raised => {}
            Disorder::Parked => {
                ours.insert(key(last), value(last));
                std.insert(key(last), value(last));
            }
            Disorder::Hole => {
                ours.remove(&key(last));
                std.remove(&key(last));
            }
        }
        let Form::Indexed(index) = ours.raw.unsettled_form_mut() else {
            panic!("the map is small");
        };
        assert!(!index.is_settled() && index.chore.disorder == disorder);
        index.isa = isa;
        Self { ours, std, last }
    }
}

/// Each is given a key and a value near the chore.
type Use<K, V> = fn(&mut CoBTreeMap<K, V>, &mut BTreeMap<K, V>, K, V);

macro_rules! on_both {
    (|$map:ident, $key:pat_param, $value:pat_param| $body:expr) => {
        |ours, std, key, value| {
            assert_eq!(
                {
                    let ($map, $key, $value) = (ours, key.clone(), value.clone());
                    $body
                },
                {
                    let ($map, $key, $value) = (std, key, value);
                    $body
                }
            )
        }
    };
}

fn uses<K: Ord + Clone + Debug, V: Clone + PartialEq + Debug>() -> Vec<Use<K, V>> {
    vec![
        on_both!(|map, key, _| map.get_key_value(&key)),
        on_both!(|map, key, value| map.get_mut(&key).map(|old| std::mem::replace(old, value))),
        on_both!(|map, key, value| map.insert(key, value)),
        on_both!(|map, key, _| map.remove_entry(&key)),
        on_both!(|map, key, value| map.entry(key).or_insert(value)),
        on_both!(|map, key, value| map.entry(key).insert_entry(value).remove_entry()),
        on_both!(|map, _, _| map.first_key_value()),
        on_both!(|map, _, _| map.first_entry().map(|entry| entry.remove_entry())),
        on_both!(|map, _, _| map.pop_first()),
        on_both!(|map, _, _| map.pop_last()),
        on_both!(|map, _, _| Vec::from_iter(map.iter().rev())),
        on_both!(|map, _, _| Vec::from_iter(map.values_mut())),
        on_both!(|map, key, _| Vec::from_iter(map.range(key..))),
        on_both!(|map, key, _| Vec::from_iter(map.range_mut(..key))),
        on_both!(|map, _, _| Vec::from_iter(map.clone())),
        on_both!(|map, _, _| Vec::from_iter(std::mem::take(map))),
        on_both!(|map, key, _| Vec::from_iter(map.split_off(&key))),
        on_both!(|map, key, _| Vec::from_iter(map.extract_if(..key, |_, _| true))),
        on_both!(|map, key, _| map.retain(|other, _| *other != key)),
        on_both!(|map, key, value| map.append(&mut [(key, value)].into())),
        on_both!(|map, _, _| map.clear()),
        |ours, std, key, _| assert!(ours.get_many([&key]).eq([std.get(&key)])),
        |ours, std, key, _| assert_eq!(ours.rank(&key), std.range(..key).count()),
        |ours, std, key, _| assert_eq!(ours.ceil(&key), std.range(&key..).next()),
        |ours, std, _, _| assert!((0..ours.len()).map(|n| ours.select(n).unwrap()).eq(&*std)),
        |ours, std, key, _| {
            let cursor = ours.lower_bound(Bound::Included(&key));
            assert_eq!(cursor.peek_next(), std.range(key..).next());
        },
        |ours, std, key, value| {
            let mut cursor = ours.lower_bound_mut(Bound::Included(&key));
            if cursor.insert_after(key.clone(), value.clone()).is_ok() {
                assert!(std.insert(key.clone(), value).is_none());
            }
            assert_eq!(cursor.as_cursor().peek_next(), std.get_key_value(&key));
        },
        |ours, std, key, _| {
            assert!(
                ours.drain(..&key)
                    .eq(std.extract_if(..key.clone(), |_, _| true))
            )
        },
        |ours, _, _, _| ours.shrink_to_fit(),
    ]
}

fn try_every_use<K, V>(isa: Isa, key: fn(u64) -> K, value: fn(u64) -> V)
where
    K: Ord + Clone + Debug,
    V: Clone + PartialEq + Debug,
{
    for (disorder, first_use) in DISORDERS
        .iter()
        .flat_map(|&d| uses().into_iter().map(move |u| (d, u)))
    {
        // Numbers at and around the chore's slot, in another bucket, and beyond both ends.
        for offset in [-400, -2, -1, 0, 1, 2, 3, 18, 200, 900] {
            let mut scene = Scene::new(disorder, isa, key, value);
            let n = scene.last.strict_add_signed(offset);
            first_use(&mut scene.ours, &mut scene.std, key(n), value(n + 1));
            scene.ours.check().unwrap();
            assert!(scene.ours.iter().eq(&scene.std));
        }
    }
}

#[test]
fn every_operation_may_be_the_first_after_an_update() {
    for isa in Isa::available() {
        try_every_use(isa, |n| n, |n| !n);
        try_every_use(isa, |n| format!("entry/{n:04}/of/many"), |n| [n; 9]);
    }
    try_every_use(Isa::chosen(), |n| (n / 10, n % 10), Box::new);
}

#[test]
fn readers_on_several_threads_all_see_the_last_update() {
    for disorder in DISORDERS.into_iter().cycle().take(150) {
        let scene = Scene::new(disorder, Isa::chosen(), |n| n, |n| n.to_string());
        let (ours, std, barrier) = (&scene.ours, &scene.std, Barrier::new(3));
        let readers: [&(dyn Fn() -> bool + Sync); 3] = [
            &|| ours.iter().eq(std),
            &|| (scene.last..1_001).all(|n| ours.get(&n) == std.get(&n)),
            &|| {
                (0..scene.last + 150)
                    .rev()
                    .all(|n| ours.get(&n) == std.get(&n))
            },
        ];
        std::thread::scope(|scope| {
            for reader in readers {
                scope.spawn(|| {
                    barrier.wait();
                    assert!(reader());
                });
            }
        });
    }
}

#[test]
fn only_a_look_up_in_the_unsettled_bucket_settles_it() {
    for disorder in DISORDERS {
        let scene = Scene::new(disorder, Isa::chosen(), |n| n, |n| !n);
        let is_done = || match scene.ours.raw.unsettled_form() {
            Form::Indexed(index) => index.chore.bucket.load(super::Ordering::Relaxed).is_null(),
            Form::Small(_) => unreachable!(),
        };
        let far = scene.ours.get_key_value(&1_000);
        assert!(!is_done());
        assert_eq!(scene.ours.get(&scene.last), scene.std.get(&scene.last));
        assert!(is_done());
        assert_eq!(far, Some((&1_000, &!1_000)));
    }
}

#[test]
fn a_map_with_a_chore_drops_each_value_once() {
    thread_local!(static DROPPED: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) });

    struct Logged(u64);
    impl Drop for Logged {
        fn drop(&mut self) {
            DROPPED.with_borrow_mut(|dropped| dropped.push(self.0));
        }
    }

    for disorder in DISORDERS {
        let scene = Scene::new(disorder, Isa::chosen(), |n| n, Logged);
        DROPPED.take();
        drop(scene.ours);
        let mut dropped = DROPPED.take();
        dropped.sort();
        assert!(dropped.iter().eq(scene.std.keys()));
    }
}

#[test]
fn a_panic_in_a_comparison_loses_no_chore() {
    thread_local!(static FUSE: Cell<usize> = const { Cell::new(usize::MAX) });

    #[derive(Clone, Debug, PartialEq, Eq)]
    struct Fused(u64);
    impl Ord for Fused {
        fn cmp(&self, other: &Self) -> std::cmp::Ordering {
            if FUSE.replace(FUSE.get().wrapping_sub(1)) == 0 {
                resume_unwind(Box::new(()));
            }
            self.0.cmp(&other.0)
        }
    }
    impl PartialOrd for Fused {
        fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
            Some(self.cmp(other))
        }
    }

    // None of them changes the map if it finishes.
    type Attempt = fn(&mut CoBTreeMap<Fused, u64>, u64);
    let attempts: [Attempt; 4] = [
        |map, _| _ = map.insert(Fused(1_000), 1_000),
        |map, _| _ = map.remove(&Fused(1)),
        |map, last| _ = map.entry(Fused(last)),
        |map, last| _ = map.get(&Fused(last)),
    ];
    for disorder in DISORDERS {
        for attempt in attempts {
            let finishes = |&comparisons: &usize| {
                let mut scene = Scene::new(disorder, Isa::chosen(), Fused, |n| n);
                FUSE.set(comparisons);
                let run = AssertUnwindSafe(|| attempt(&mut scene.ours, scene.last));
                let outcome = catch_unwind(run);
                FUSE.set(usize::MAX);
                scene.ours.check().unwrap();
                assert!(scene.ours.iter().eq(&scene.std));
                outcome.is_ok()
            };
            assert!((0..).find(finishes) > Some(3));
        }
    }
}
