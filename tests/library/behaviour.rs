//! The details of std's behaviour that comparing answers does not show. Each test runs one piece of
//! code twice, with the same names standing for std's types and then for ours.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::ops::Bound::{Excluded, Included};
use std::panic::{AssertUnwindSafe, catch_unwind};

use corobts::CoBTreeSet;

use crate::model::dice::Dice;
use crate::model::iterators::forward;

macro_rules! as_in_std {
    ($body:expr) => {{
        #[allow(unused_imports)]
        let std = {
            use std::collections::{
                BTreeMap as Map, BTreeSet as Set, btree_map as map, btree_set as set,
            };
            $body
        };
        #[allow(unused_imports)]
        let ours = {
            use corobts::{CoBTreeMap as Map, CoBTreeSet as Set, map, set};
            $body
        };
        assert_eq!(ours, std);
    }};
}
#[cfg(feature = "arbitrary")]
pub(crate) use as_in_std;

/// A key with a mark that comparisons ignore.
#[derive(Clone, Copy, Debug)]
struct Marked(u32, char);

impl Ord for Marked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Marked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Marked {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Marked {}

fn keys(numbers: std::ops::Range<u32>, mark: char) -> impl Iterator<Item = Marked> + Clone {
    numbers.map(move |number| Marked(number, mark))
}

fn entries(
    numbers: std::ops::Range<u32>,
    mark: char,
) -> impl Iterator<Item = (Marked, char)> + Clone {
    keys(numbers, mark).map(move |key| (key, mark))
}

fn marks<'a>(keys: impl IntoIterator<Item = &'a Marked>) -> String {
    keys.into_iter().map(|key| key.1).collect()
}

/// Pairs of ranges that overlap widely, by one key or not at all, of like and of unlike sizes.
fn overlaps() -> impl Iterator<Item = [std::ops::Range<u32>; 2]> {
    let all = [
        0..0,
        0..3,
        2..9,
        40..43,
        0..48,
        0..300,
        150..500,
        299..302,
        299..900,
    ];
    (0..all.len().pow(2))
        .map(move |pair| [pair / all.len(), pair % all.len()].map(|at| all[at].clone()))
}

#[test]
fn of_two_equal_keys_a_map_keeps_the_one_that_std_keeps() {
    for [old, new] in overlaps() {
        let (old, new) = (entries(old, 'o'), entries(new, 'n'));
        let twice = new
            .clone()
            .chain(new.clone().map(|(key, _)| (Marked(key.0, 't'), 't')));
        for how in 0..7 {
            as_in_std!({
                let mut map = Map::from_iter(old.clone());
                match how {
                    0 => new
                        .clone()
                        .for_each(|(key, value)| _ = map.insert(key, value)),
                    1 => new
                        .clone()
                        .for_each(|(key, value)| _ = map.entry(key).insert_entry(value)),
                    2 => map.extend(twice.clone()),
                    3 => map.extend(&Map::from_iter(new.clone())),
                    4 => map.append(&mut new.clone().collect()),
                    5 => map = old.clone().chain(new.clone()).collect(),
                    _ => map.extend(Map::from([(Marked(1, 'a'), 'a'), (Marked(1, 'b'), 'b')])),
                }
                let seen = map.entry(Marked(2, '?')).key().1;
                (
                    how,
                    seen,
                    marks(map.keys()),
                    String::from_iter(map.values()),
                )
            });
        }
    }
}

#[test]
fn of_two_equal_items_a_set_keeps_the_one_that_std_keeps() {
    for [old, new] in overlaps() {
        let (old, new) = (keys(old, 'o'), keys(new, 'n'));
        for how in 0..9 {
            as_in_std!({
                let (mut set, mut other) =
                    (Set::from_iter(old.clone()), Set::from_iter(new.clone()));
                let mut replaced = Vec::new();
                match how {
                    0 => new.clone().for_each(|item| _ = set.insert(item)),
                    1 => replaced.extend(new.clone().filter_map(|item| set.replace(item))),
                    2 => set.extend(other),
                    3 => set.extend(&other),
                    4 => set.append(&mut other),
                    5 => set = old.clone().chain(new.clone()).collect(),
                    6 => set = &set | &other,
                    7 => set = &set & &other,
                    _ => set.extend(Set::from([Marked(1, 'a'), Marked(1, 'b')])),
                }
                (how, marks(&set), marks(&replaced))
            });
        }
    }
}

#[test]
fn ranges_and_indexing_panic_when_std_does() {
    fn message<T>(body: impl FnOnce() -> T) -> Option<String> {
        let payload = catch_unwind(AssertUnwindSafe(body)).err()?;
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        // Only std goes on to name the collection.
        Some(text.unwrap().split(" in BTree").next()?.to_owned())
    }
    let bounds = [Included(4), Excluded(4), Included(5), Excluded(5)];
    for (len, range) in (0..48).map(|case| {
        (
            [0, 2, 200][case / 16],
            (bounds[case / 4 % 4], bounds[case % 4]),
        )
    }) {
        as_in_std!({
            let (mut map, mut set) = (Map::from_iter((0..len).zip(0..)), Set::from_iter(0..len));
            [
                message(|| map.range(range).count()),
                message(|| map.range_mut(range).count()),
                message(|| set.range(range).count()),
                message(|| map[&7]),
                message(|| map.extract_if(range, |_, _| true).count()),
                message(|| set.extract_if(range, |_| true).count()),
            ]
        });
    }
}

#[test]
fn debug_output_is_that_of_std() {
    as_in_std!({
        let (mut map, mut set) = (
            Map::from([(1, 'a'), (2, 'b'), (3, 'c')]),
            Set::from([1, 2, 3]),
        );
        let mut seen = vec![format!("{map:?} {map:#?} {set:?} {set:#?}")];
        macro_rules! show {
            ($($iter:expr),*) => {$({
                let mut iter = $iter;
                seen.push(format!("{iter:?}"));
                iter.next();
                seen.push(format!("{iter:#?}"));
            })*};
        }
        show!(
            map.iter(),
            map.keys(),
            map.values(),
            map.range(2..),
            set.iter()
        );
        show!(map.iter_mut(), map.values_mut(), map.range_mut(..3));
        show!(
            map.clone().into_iter(),
            map.clone().into_keys(),
            map.clone().into_values()
        );
        show!(
            map.extract_if(2.., |_, _| true),
            set.extract_if(2.., |_| true)
        );
        seen.extend([1, 9].map(|key| format!("{:?}", map.entry(key))));
        seen
    });
}

#[test]
fn hashes_are_those_of_std() {
    let hasher = RandomState::new();
    for len in [0, 1, 300] {
        as_in_std!((
            hasher.hash_one(Map::from_iter((0..len).map(|key| (key, key.to_string())))),
            hasher.hash_one(Set::from_iter(0..len)),
        ));
    }
}

#[test]
fn values_without_a_total_order_compare_as_in_std() {
    as_in_std!({
        let [a, b] = [f32::NAN, 1.0].map(|value| Map::from([(1, 0.0), (2, value)]));
        (
            a == a.clone(),
            a.partial_cmp(&b),
            b.partial_cmp(&Map::new()),
            a < b,
            b <= b.clone(),
        )
    });
}

#[test]
fn default_iterators_are_empty() {
    as_in_std!([
        map::Iter::<u8, u8>::default().len(),
        map::IterMut::<u8, u8>::default().len(),
        map::IntoIter::<u8, String>::default().len(),
        map::Keys::<u8, u8>::default().rev().count(),
        map::IntoKeys::<u8, u8>::default().count(),
        map::Values::<u8, u8>::default().skip(3).count(),
        map::ValuesMut::<u8, u8>::default().fold(0, |count, _| count + 1),
        map::IntoValues::<u8, u8>::default().count(),
        map::Range::<u8, u8>::default().count(),
        map::RangeMut::<u8, u8>::default().count(),
        set::Iter::<u8>::default().len(),
        set::IntoIter::<u8>::default().len(),
        set::Range::<u8>::default().count(),
    ]);
}

#[test]
fn calls_with_explicit_type_arguments_compile_as_in_std() {
    as_in_std!({
        let mut map = Map::<String, u8>::from([("a".into(), 1), ("b".into(), 2)]);
        let mut set = Set::<String>::from_iter::<Vec<_>>(map.keys().cloned().collect());
        let bounds = (Included("a"), Excluded("b"));
        map.retain::<fn(&String, &mut u8) -> bool>(|_, _| true);
        set.retain::<fn(&String) -> bool>(|_| true);
        *map.entry("c".into()).or_insert_with::<fn() -> u8>(|| 3) += 1;
        *map.entry("d".into())
            .and_modify::<fn(&mut u8)>(|_| {})
            .or_default() += 1;
        [
            map.range::<str, _>(bounds).count(),
            map.range_mut::<str, _>(bounds).count(),
            map.extract_if::<_, std::ops::RangeFull>(.., |_, value| *value == 4)
                .count(),
            map.split_off::<str>("b").len(),
            map.get::<str>("a").into_iter().count(),
            set.range::<str, _>(bounds).count(),
            set.extract_if::<_, std::ops::RangeFull>(.., |_| false)
                .count(),
            set.split_off::<str>("b").len(),
        ]
    });
}

#[test]
fn a_predicate_that_panics_leaves_what_std_leaves() {
    as_in_std!({
        let mut map = Map::from_iter((0..300).zip(0..));
        let mut extracting = map.extract_if(.., |&key, _| 100 / (200 - key) >= 0 && key % 2 == 0);
        let outcome = catch_unwind(AssertUnwindSafe(|| extracting.by_ref().count()));
        (outcome.is_err(), extracting.next(), Vec::from_iter(map))
    });
}

#[test]
fn borrowed_text_keys_and_queries_of_every_form_are_found() {
    let words =
        Vec::from_iter((0..3_000).map(|number| format!("https://example.org/{}", number * 7)));
    as_in_std!({
        let strings = Map::from_iter(words.iter().step_by(2).map(String::as_str).zip(0..));
        let bytes = Set::from_iter(words.iter().step_by(3).map(String::as_bytes));
        let owned = Set::from_iter(words.iter().step_by(5).cloned());
        Vec::from_iter(words.iter().map(|word| {
            let (text, cut) = (word.as_str(), &word[..word.len() - 1]);
            let by_slice = (
                strings.get(text).copied(),
                bytes.contains(text.as_bytes()),
                owned.contains(cut),
            );
            let by_key = (
                strings.get(&cut).copied(),
                bytes.contains(&text.as_bytes()),
                owned.contains(word),
            );
            (by_slice, by_key)
        }))
    });
}

#[test]
fn keys_that_share_more_than_a_head_can_skip_are_found() {
    let key = |number: u32| {
        [
            vec![7; 65_530 + number as usize % 9],
            number.to_be_bytes().to_vec(),
        ]
        .concat()
    };
    as_in_std!({
        let mut set = Set::from_iter((0..70).map(|number| key(9 * number + 8)));
        let fresh = Vec::from_iter((0..150).map(|number| set.insert(key(number))));
        let there = Vec::from_iter((100..300).map(|number| set.remove(&key(number))));
        (
            fresh,
            there,
            Vec::from_iter(set.iter().map(|key| key[65_528..].to_vec())),
        )
    });
}

#[test]
fn size_hints_of_set_algebra_are_at_least_as_tight_as_in_std() {
    let dice = &mut Dice::Seeded(0);
    for (ranges, step) in overlaps().flat_map(|ranges| [1, 3].map(|step| (ranges.clone(), step))) {
        let [left, right] = ranges;
        let (left, right) = (left.step_by(step), right);
        let (a, b) = (
            CoBTreeSet::from_iter(left.clone()),
            CoBTreeSet::from_iter(right.clone()),
        );
        let (x, y) = (BTreeSet::from_iter(left), BTreeSet::from_iter(right));
        forward(dice, a.union(&b), x.union(&y));
        forward(dice, a.intersection(&b), x.intersection(&y));
        forward(dice, a.difference(&b), x.difference(&y));
        forward(dice, a.symmetric_difference(&b), x.symmetric_difference(&y));
    }
}

#[test]
fn the_halves_of_a_map_can_be_changed_and_dropped_on_two_threads() {
    as_in_std!({
        let mut low = Map::from_iter((0..40_000_u64).map(|key| (key, key)));
        let high = low.split_off(&20_000);
        let threads = [low, high].map(|mut half| {
            std::thread::spawn(move || {
                for key in (0..40_000).filter(|key| key % 3 != 0) {
                    if half.remove(&key).is_none() {
                        half.insert(key, 0);
                    }
                }
                Vec::from_iter(half)
            })
        });
        threads.map(|thread| thread.join().unwrap())
    });
}
