//! Callers whose code panics, lies or leaks. The map may lose entries, but stays sound.

use std::borrow::Borrow;
use std::cell::Cell;
use std::cmp::Ordering;
use std::iter::{repeat, successors};
use std::mem::{forget, take};
use std::ops::{Bound, RangeBounds};
use std::panic::{AssertUnwindSafe, catch_unwind};

use corobts::{CoBTreeMap, CoBTreeSet};

use crate::model::dice::{Dice, scramble};
use crate::spy::{self, Event, Spy, Unique};

/// A key for each way of searching. They sort as their numbers do.
pub trait Key: Ord + Sized {
    fn new(number: usize) -> Self;

    /// What a prepared map goes through.
    fn tune(map: Map<Self>) -> Map<Self> {
        map
    }
}

impl Key for Spy {
    fn new(number: usize) -> Self {
        Spy::new(number)
    }
}

impl Key for Unique {
    fn new(number: usize) -> Self {
        Self(Spy::new(number))
    }
}

impl Key for usize {
    fn new(number: usize) -> Self {
        number
    }
}

impl Key for String {
    fn new(number: usize) -> Self {
        format!("key {number:012}")
    }
}

pub type Map<K> = CoBTreeMap<K, Spy>;

/// The keys of a prepared map are multiples of this.
pub const GAP: usize = 100;

fn entry<K: Key>(number: usize) -> (K, Spy) {
    (K::new(number), Spy::new(number))
}

pub fn entries<K: Key>(numbers: impl Iterator<Item = usize>) -> impl Iterator<Item = (K, Spy)> {
    numbers.map(entry).inspect(|(_, value)| value.touch())
}

pub fn prepared<K: Key>(len: usize) -> Map<K> {
    K::tune(Map::from_sorted_iter(entries((1..=len).map(|rank| rank * GAP))).unwrap())
}

/// The greatest length at which a prepared map has no index.
pub fn largest_small<K: Key>() -> usize {
    let has_index = |len: &usize| prepared::<K>(len + 1).stats().height > 0;
    (0..1_000).find(has_index).unwrap()
}

/// A length at which a prepared map has three levels, and keeps them when a few hundred entries go.
pub fn three_levels<K: Key>() -> usize {
    let lens = (2_000..).step_by(2_000);
    let len = lens
        .take(100)
        .find(|&len| prepared::<K>(len).stats().height >= 3);
    len.unwrap() + 1_000
}

fn is_odd(value: &Spy) -> bool {
    value.touch();
    value.number / GAP % 2 == 1
}

/// A change to a map, around the key of a number. Runs are long enough to split or merge a bucket.
pub type Change<K> = (&'static str, fn(&mut Map<K>, usize));

#[rustfmt::skip]
pub fn changes<K: Key>() -> Vec<Change<K>> {
    fn span<K: Key>(at: usize) -> std::ops::Range<K> {
        K::new(at)..K::new(at + 150 * GAP)
    }
    fn run(at: usize) -> impl Iterator<Item = usize> + Clone {
        (at..).step_by(GAP / 2).take(40)
    }
    vec![
        ("insert", |map, at| entries(run(at)).for_each(|(k, v)| drop(map.insert(k, v)))),
        ("insert first", |map, _| entries((0..70).rev()).for_each(|(k, v)| drop(map.insert(k, v)))),
        ("insert last", |map, _| entries(1 << 30..(1 << 30) + 70).for_each(|(k, v)| drop(map.insert(k, v)))),
        ("entry", |map, at| run(at).for_each(|n| _ = map.entry(K::new(n)).or_insert_with(|| Spy::new(n).clone()))),
        ("insert_entry", |map, at| entries(run(at)).for_each(|(k, v)| _ = map.entry(k).insert_entry(v))),
        ("remove", |map, at| (0..90).for_each(|n| drop(map.remove(&K::new(at + n * GAP))))),
        ("remove by entry", |map, _| (0..90).for_each(|_| drop(map.first_entry().map(|e| e.remove())))),
        ("pop_first", |map, _| (0..90).for_each(|_| drop(map.pop_first()))),
        ("pop_last", |map, _| (0..90).for_each(|_| drop(map.pop_last()))),
        ("remove_entry", |map, at| (0..90).for_each(|n| drop(map.remove_entry(&K::new(at + (90 - n) * GAP))))),
        ("retain", |map, _| map.retain(|_, value| is_odd(value))),
        ("extract_if", |map, at| map.extract_if(span::<K>(at), |_, v| is_odd(v) || v.number % 7 > 0).for_each(drop)),
        ("drain", |map, at| drop(map.drain(span::<K>(at)).nth(3))),
        ("drain all", |map, _| drop(map.drain::<K, _>(..))),
        ("split_off", |map, at| drop(map.split_off(&K::new(at)))),
        ("split_off the middle", |map, _| drop(map.split_off(&K::new(map.len() / 2 * GAP)))),
        ("split_off the start", |map, _| *map = map.split_off(&K::new(5 * GAP))),
        ("split_off the end", |map, at| drop(map.split_off(&K::new(3 * at - GAP)))),
        ("append", |map, at| map.append(&mut entries(run(at)).collect())),
        ("append a few", |map, at| map.append(&mut entries(run(at).take(3)).collect())),
        ("append many", |map, _| map.append(&mut entries((0..130).map(|n| n * 150)).collect())),
        ("append after", |map, _| map.append(&mut entries(1 << 30..(1 << 30) + 70).collect())),
        ("extend", |map, at| map.extend(entries(run(at)))),
        ("merge_sorted", |map, at| map.merge_sorted(entries(run(at)), |_, old, new| *old = new.clone())),
        ("merge_sorted many", |map, _| map.merge_sorted(entries((0..150).map(|n| n * 50)), |_, old, _| old.touch())),
        ("merge_sorted unsorted", |map, at| map.merge_sorted(entries(run(at).chain(run(0))), |_, _, _| {})),
        ("cursor insert", |map, at| {
            let mut cursor = map.upper_bound_mut(Bound::Included(&K::new(at)));
            entries(at + 1..at + 35).for_each(|(k, v)| _ = cursor.insert_before(k, v));
            entries((at + 70..=at + GAP).rev()).for_each(|(k, v)| _ = cursor.insert_after(k, v));
        }),
        ("cursor remove", |map, at| {
            let mut cursor = map.lower_bound_mut(Bound::Included(&K::new(at)));
            (0..50).for_each(|_| _ = (cursor.remove_next(), cursor.remove_prev()));
        }),
        ("shrink_to_fit", |map, at| {
            map.remove(&K::new(at));
            map.shrink_to_fit();
        }),
        ("clear", |map, _| map.clear()),
        ("tune", |map, _| *map = K::tune(take(map))),
        ("into_iter", |map, _| drop(take(map).into_iter().nth_back(5))),
        ("into_keys", |map, _| take(map).into_keys().for_each(drop)),
        ("into_values", |map, _| drop(take(map).into_values().last())),
        ("collect", |map, _| *map = entries((0..90).map(|n| n * 7 % 80)).collect()),
        ("from_sorted_iter", |map, _| *map = Map::from_sorted_iter(take(map).into_iter().chain(entries(0..1))).unwrap_or_default()),
    ]
}

fn clonings<K: Key + Clone>() -> Vec<Change<K>> {
    vec![
        ("clone", |map, _| *map = map.clone()),
        ("clone_from", |map, _| map.clone_from(&prepared(70))),
    ]
}

/// Checks that `len` agrees with iteration, and that what the map holds is alive.
#[track_caller]
pub fn inspect<K>(map: &Map<K>, context: impl std::fmt::Debug) {
    let alive = map
        .values()
        .inspect(|value| value.touch())
        .fold(0, |count, _| count + 1);
    let backwards = map.iter().rev().fold(0, |count, _| count + 1);
    assert_eq!([alive, backwards], [map.len(); 2], "{context:?}");
}

const EVENTS: [Event; 4] = [Event::Compare, Event::Clone, Event::Drop, Event::Call];

/// Makes each change to a map of each length, with a panic at each event in turn. A map of
/// thousands is slow to prepare, so there the panics come ever further apart.
pub fn panic_everywhere<K: Key>(changes: &[Change<K>], events: &[Event], lens: &[usize]) {
    let mut panics = 0;
    for (&len, &event) in lens.iter().flat_map(|len| repeat(len).zip(events)) {
        for (name, change) in changes {
            let next = |n: &usize| Some(if len < 1_000 { n + 1 } else { 4 * n + 3 });
            for n in successors(Some(0), next) {
                let (mut map, context) = (prepared::<K>(len), (name, len, event, n));
                let panicked = spy::panics_at(event, n, || change(&mut map, (len / 3 + 1) * GAP));
                inspect(&map, context);
                assert_eq!(map.check(), Ok(()), "{context:?}");
                drop(map);
                let leaked = spy::settle();
                // Only a panic in a drop may leak, as in std.
                assert!(
                    leaked == 0 || panicked && event == Event::Drop,
                    "{context:?}"
                );
                if !panicked {
                    break;
                }
                panics += 1;
            }
        }
    }
    assert!(panics > changes.len());
}

#[test]
fn any_panic_leaves_a_map_without_an_index_whole() {
    panic_everywhere::<Unique>(&changes(), &EVENTS, &[0, 8, largest_small::<Unique>()]);
}

#[test]
fn any_panic_leaves_a_map_with_an_index_whole() {
    panic_everywhere::<Unique>(&changes(), &EVENTS, &[largest_small::<Unique>() + 1, 200]);
}

#[test]
fn a_panic_leaves_a_map_of_three_levels_whole() {
    panic_everywhere::<Unique>(&changes(), &EVENTS, &[three_levels::<Unique>()]);
}

#[test]
fn any_panic_in_cloning_leaves_both_maps_whole() {
    let small = largest_small::<Spy>();
    panic_everywhere::<Spy>(&clonings(), &EVENTS, &[8, small, small + 1, 200]);
    panic_everywhere::<usize>(&clonings(), &EVENTS, &[64, 200]);
    panic_everywhere::<String>(&clonings(), &EVENTS, &[130]);
}

#[test]
fn any_panic_leaves_a_map_of_integers_whole() {
    panic_everywhere::<usize>(&changes(), &EVENTS, &[64, 160, 260]);
}

#[test]
fn any_panic_leaves_a_map_of_strings_whole() {
    panic_everywhere::<String>(&changes(), &EVENTS, &[130]);
}

/// Retries `change` with a panic at each event in turn, until it gets through.
fn insist(map: &mut Map<Unique>, event: Event, change: impl Fn(&mut Map<Unique>)) {
    let height = map.stats().height;
    let panics = (0..)
        .take_while(|&n| spy::panics_at(event, n, || change(map)))
        .count();
    if map.stats().height != height || panics > 0 && scramble(map.len() as u64).is_multiple_of(256)
    {
        inspect(map, event);
        map.check().unwrap();
    }
}

#[test]
fn panics_leave_a_map_whole_while_it_grows_to_three_levels_and_empties() {
    let (mut map, len) = (Map::new(), three_levels::<Unique>());
    let key = |step: usize| Unique::new(step * 7_919 % len);
    for step in 0..len {
        let insert = |map: &mut Map<Unique>| drop(map.insert(key(step), Spy::new(step)));
        match step % 10 {
            0 => insist(&mut map, Event::Compare, insert),
            _ => insert(&mut map),
        }
    }
    assert_eq!((map.len(), map.stats().height), (len, 3));
    for (start, event) in (0..).step_by(len / 5).zip(EVENTS) {
        insist(&mut map, event, |map| {
            drop(map.drain(Unique::new(start)..Unique::new(start + len / 10)))
        });
    }
    for step in 0..len {
        let key = key(step);
        let event = if step % 50 == 0 {
            Event::Compare
        } else {
            Event::Drop
        };
        insist(&mut map, event, |map| drop(map.remove(&key)));
    }
    assert!(map.is_empty());
    drop(map);
    spy::settle();
}

#[test]
fn any_panic_leaves_sets_whole() {
    type Set = CoBTreeSet<Spy>;
    let changes: [fn(&mut Set, &mut Set); 8] = [
        |a, b| {
            b.iter()
                .take(40)
                .for_each(|item| drop(a.replace(item.clone())))
        },
        |a, b| b.iter().for_each(|item| drop(a.take(item))),
        |a, b| a.retain(|item| b.last() > Some(item) && item.number % 4 == 0),
        |a, b| a.append(b),
        |a, b| *a = &*a | &*b,
        |a, b| *a = &*a & &*b,
        |a, b| *a = &*a ^ &*b,
        |a, b| *a = &*a - &*b,
    ];
    for (change, event) in changes
        .into_iter()
        .flat_map(|change| EVENTS.map(|event| (change, event)))
    {
        for n in 0.. {
            let mut sets = [2, 3].map(|step| Set::from_iter((0..70).map(|n| Spy::new(n * step))));
            let [a, b] = &mut sets;
            let panicked = spy::panics_at(event, n, || change(a, b));
            for set in sets {
                assert_eq!(set.iter().inspect(|item| item.touch()).count(), set.len());
                set.check().unwrap();
            }
            assert!(spy::settle() == 0 || panicked && event == Event::Drop);
            if !panicked {
                break;
            }
        }
    }
}

#[test]
fn an_inconsistent_order_loses_nothing_and_drops_nothing_twice() {
    let (changes, mut dice) = (changes::<Unique>(), Dice::Seeded(0));
    for (round, len) in [0, 60, 300, 1_500, 14_000]
        .repeat(6)
        .into_iter()
        .enumerate()
    {
        let mut map = prepared::<Unique>(len);
        spy::lie(Some(dice.pick(&[1, 3, 50])), (round as u64) << 32);
        for _ in 0..60 {
            let ((name, change), at) = (dice.pick(&changes), (1 + dice.below(len)) * GAP);
            // Sorting and `range` may notice the lies, and panic.
            _ = catch_unwind(AssertUnwindSafe(|| {
                change(&mut map, at);
                let keys = [at, at / 2, 2 * at].map(Unique::new);
                map.get_many(&keys).flatten().for_each(Spy::touch);
                [map.floor(&keys[0]), map.ceil(&keys[0])]
                    .iter()
                    .flatten()
                    .for_each(|(key, _)| key.0.touch());
                assert!(map.count_range(&keys[1]..&keys[2]) <= map.len());
                // Two references to one value would show as a repeat.
                let mut places =
                    Vec::from_iter(map.range_mut(&keys[1]..&keys[2]).map(|(_, v)| &raw mut *v));
                let len = places.len();
                places.sort();
                places.dedup();
                len - places.len()
            }))
            .map(|repeats| assert_eq!(repeats, 0));
            inspect(&map, name);
        }
        drop(map);
        assert_eq!(spy::settle(), 0);
    }
}

/// A borrowed form of the tuned key types, whose order can lie.
pub trait Alias {
    fn spelling(&self) -> String;
}

impl Alias for usize {
    fn spelling(&self) -> String {
        Key::new(*self)
    }
}

impl Alias for String {
    fn spelling(&self) -> String {
        self.clone()
    }
}

macro_rules! borrow_as_alias {
    ($($key:ty)*) => {$(
        impl Borrow<dyn Alias> for $key {
            fn borrow(&self) -> &(dyn Alias + 'static) {
                self
            }
        }
    )*};
}

borrow_as_alias!(usize String);

impl Ord for dyn Alias {
    fn cmp(&self, other: &Self) -> Ordering {
        spy::testify(self.spelling().cmp(&other.spelling()))
    }
}

impl PartialOrd for dyn Alias {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for dyn Alias {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for dyn Alias {}

#[test]
fn a_borrowed_form_of_ones_own_finds_tuned_keys_and_cannot_break_them_by_lying() {
    fn run<K: Key + Borrow<dyn Alias>>() {
        let mut map = prepared::<K>(2_000);
        for number in (50..2_000 * GAP).step_by(350) {
            let (alias, key): (&dyn Alias, _) = (&number, K::new(number));
            assert_eq!(map.get(alias), map.get::<K>(&key));
            assert_eq!(map.get_many([alias]).next(), Some(map.get::<K>(&key)));
            assert_eq!(map.rank(alias), map.rank::<K>(&key));
            assert_eq!(map.remove(alias).is_some(), number % GAP == 0);
        }
        spy::lie(Some(2), 0);
        for number in 0..3_000 {
            let alias: &dyn Alias = &(number * GAP);
            map.remove(alias);
            if number % 500 == 0 {
                let mut rest = map.split_off(alias);
                map.append(&mut rest);
            }
        }
        map.check().unwrap();
        drop(map);
        assert_eq!(spy::settle(), 0);
    }
    run::<usize>();
    run::<String>();
}

#[test]
fn bounds_that_change_between_calls_do_no_harm() {
    struct Fickle([usize; 7], Cell<u64>);

    impl RangeBounds<usize> for Fickle {
        fn start_bound(&self) -> Bound<&usize> {
            self.1.update(|calls| calls + 1);
            Bound::Included(&self.0[scramble(self.1.get()) as usize % 7])
        }

        fn end_bound(&self) -> Bound<&usize> {
            self.start_bound()
        }
    }

    for seed in 0..100 {
        let mut map = prepared::<usize>(300);
        let fickle = || {
            Fickle(
                [0, 10, 64, 100, 200, 299, 400].map(|n| n * GAP),
                Cell::new(seed << 8),
            )
        };
        _ = catch_unwind(AssertUnwindSafe(|| match seed % 3 {
            0 => map.range_mut(fickle()).for_each(|(_, value)| value.touch()),
            1 => map.extract_if(fickle(), |_, _| true).for_each(drop),
            _ => map.drain(fickle()).for_each(drop),
        }));
        map.check().unwrap();
        drop(map);
        assert_eq!(spy::settle(), 0);
    }
}

#[test]
fn a_wrong_size_hint_changes_no_result() {
    struct Boast(std::ops::Range<usize>, usize);

    impl Iterator for Boast {
        type Item = (usize, ());

        fn next(&mut self) -> Option<(usize, ())> {
            self.0.next().map(|key| (key, ()))
        }

        fn size_hint(&self) -> (usize, Option<usize>) {
            (self.1, Some(self.1))
        }
    }

    for (len, claim) in [
        (0, 100),
        (5, 1),
        (5, 100_000),
        (70, 100_000),
        (3_000, 0),
        (3_000, 65),
    ] {
        let mut map = CoBTreeMap::from_sorted_iter(Boast(0..len, claim)).unwrap();
        map.merge_sorted(Boast(len / 2..2 * len, claim), |_, _, _| {});
        map.extend(Boast(len..3 * len, claim));
        map.check().unwrap();
        assert!(map.into_keys().eq(0..3 * len));
    }
}

#[test]
fn a_leaked_iterator_or_cursor_leaves_the_map_whole() {
    fn leak(mut iter: impl Iterator) {
        iter.nth(70);
        forget(iter);
    }
    let leaks: [fn(&mut Map<Unique>); 7] = [
        |map| leak(map.iter_mut()),
        |map| leak(map.range_mut(Unique::new(GAP)..)),
        |map| leak(map.extract_if(.., |_, value| is_odd(value))),
        |map| leak(map.drain(Unique::new(9 * GAP)..Unique::new(120 * GAP))),
        |map| leak(take(map).into_iter()),
        |map| forget(map.entry(Unique::new(1))),
        |map| {
            let mut cursor = map.lower_bound_mut::<Unique>(Bound::Unbounded);
            (0..70).for_each(|_| drop(cursor.remove_next()));
            leak(std::iter::from_fn(move || cursor.next().map(drop)));
        },
    ];
    for (leak, len) in leaks
        .into_iter()
        .flat_map(|leak| [30, 200, 6_000].map(|len| (leak, len)))
    {
        let mut map = prepared(len);
        leak(&mut map);
        inspect(&map, len);
        map.extend(entries(0..100));
        map.check().unwrap();
        drop(map);
        spy::settle();
    }
}
