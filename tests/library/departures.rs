//! A key that has left is the caller's alone: the map holds no copy, and never looks at it again.

use std::borrow::Borrow;
use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::mem::take;
use std::ops::Bound::{Included, Unbounded};
use std::ops::Range;
use std::rc::Rc;

use corobts::map::Entry;
use corobts::{CoBTreeMap, CoBTreeSet};

use crate::hostile::{Key, Map, entries, three_levels};
use crate::lockstep::seeded;
use crate::model::dice::Dice;
use crate::spy::{self, Spy, Unique};

/// Keys that cannot be cloned in a collection of ours, and their numbers in one of std's.
struct Run<C> {
    ours: C,
    std: BTreeSet<usize>,
    /// The keys that were handed back. They stay alive, with other numbers.
    departed: Vec<Unique>,
}

impl<C: Default> Run<C> {
    fn new() -> Self {
        let (ours, std, departed) = Default::default();
        Self {
            ours,
            std,
            departed,
        }
    }

    /// Takes leave of the keys that `remove` gives, which must be those of `expected`.
    #[track_caller]
    fn expect(
        &mut self,
        expected: &[usize],
        mut remove: impl FnMut(&mut C, usize) -> Option<Unique>,
    ) {
        for &number in expected {
            let mut key = remove(&mut self.ours, number).unwrap();
            assert_eq!((key.0.number, self.std.remove(&number)), (number, true));
            key.0.retire();
            self.departed.push(key);
        }
    }
}

/// Retires each key as soon as it comes out, while the iterator is still at work.
fn retire_all(keys: impl Iterator<Item = Unique>, departed: &mut Vec<Unique>) -> Vec<usize> {
    Vec::from_iter(keys.map(|mut key| {
        let number = key.0.number;
        key.0.retire();
        departed.push(key);
        number
    }))
}

fn keys(span: &Range<usize>) -> Range<Unique> {
    Unique::new(span.start)..Unique::new(span.end)
}

fn key_of((key, _): (Unique, Spy)) -> Unique {
    key
}

impl Run<Map<Unique>> {
    const WAYS: usize = 18;

    /// Removes keys in the way numbered `way`: those of `span`, or as many from an end.
    fn remove(&mut self, way: usize, span: Range<usize>) {
        let inside = Vec::from_iter(self.std.range(span.clone()).copied());
        let backwards = Vec::from_iter(inside.iter().rev().copied());
        let lowest = Vec::from_iter(self.std.iter().take(inside.len()).copied());
        let highest = Vec::from_iter(self.std.iter().rev().take(inside.len()).copied());
        let Range { start, end } = keys(&span);
        let is_picked = |number: &usize| span.contains(number) && !number.is_multiple_of(5);
        let (map, std, departed) = (&mut self.ours, &mut self.std, &mut self.departed);
        match way {
            0 => inside.iter().for_each(|&n| {
                assert!(std.remove(&n));
                assert_eq!(map.remove(&Unique::new(n)).unwrap().number, n);
            }),
            1 => self.expect(&backwards, |map, n| {
                map.remove_entry(&Unique::new(n)).map(key_of)
            }),
            2 => self.expect(&lowest, |map, _| map.pop_first().map(key_of)),
            3 => self.expect(&highest, |map, _| map.pop_last().map(key_of)),
            4 => self.expect(&lowest, |map, _| Some(map.first_entry()?.remove_entry().0)),
            5 => self.expect(&highest, |map, _| Some(map.last_entry()?.remove_entry().0)),
            6 => self.expect(&inside, |map, n| match map.entry(Unique::new(n)) {
                Entry::Occupied(entry) => Some(entry.remove_entry().0),
                Entry::Vacant(_) => None,
            }),
            7 => {
                map.retain(|key, _| !is_picked(&key.0.number));
                std.retain(|number| !is_picked(number));
            }
            8 => {
                let picked = map.extract_if(start..end, |key, _| is_picked(&key.0.number));
                assert!(
                    std.extract_if(.., is_picked)
                        .eq(retire_all(picked.map(key_of), departed))
                );
            }
            9 => {
                // The rest go when the iterator is dropped.
                let some = map.drain(start..end).take(inside.len() / 2).map(key_of);
                assert_eq!(retire_all(some, departed), inside[..inside.len() / 2]);
                std.retain(|number| !span.contains(number));
            }
            10 => {
                let mut middle = map.split_off(&start);
                let mut high = middle.split_off(&end);
                assert_eq!(retire_all(middle.into_keys().rev(), departed), backwards);
                assert_eq!((map.check(), high.check()), (Ok(()), Ok(())));
                map.append(&mut high);
                std.retain(|number| !span.contains(number));
            }
            11 | 12 => {
                let mut cursor =
                    map.lower_bound_mut(Included(if way == 11 { &start } else { &end }));
                let removed = std::iter::from_fn(|| match way {
                    11 => cursor.remove_next(),
                    _ => cursor.remove_prev(),
                });
                let numbers = retire_all(removed.take(inside.len()).map(key_of), departed);
                assert_eq!(numbers, if way == 11 { inside } else { backwards });
                std.retain(|number| !span.contains(number));
            }
            // Of two equal keys, these three drop one.
            13 => map.append(&mut entries(inside.into_iter()).collect()),
            14 => map.merge_sorted(entries(inside.into_iter()), |_, old, new| *old = new),
            15 => map.extend(entries(inside.into_iter())),
            16 => {
                let mut rest = take(map).into_iter();
                let low = rest.by_ref().take(lowest.len()).map(key_of);
                assert_eq!(retire_all(low, departed), lowest);
                *map = Map::from_sorted_iter(rest).unwrap();
                lowest.iter().for_each(|number| _ = std.remove(number));
            }
            _ => {
                map.clear();
                std.clear();
            }
        }
    }

    /// Searches along all of `span`, which passes any copy that was left there.
    fn verify(&self, span: Range<usize>) {
        self.ours.check().unwrap();
        assert!(self.ours.keys().map(|key| &key.0.number).eq(&self.std));
        for number in span {
            let key = Unique::new(number);
            assert_eq!(self.ours.contains_key(&key), self.std.contains(&number));
            let floor = self.ours.floor(&key).map(|(key, _)| &key.0.number);
            assert_eq!(floor, self.std.range(..=number).next_back());
        }
    }
}

/// A stretch of the numbers below `len`: within a bucket, or across many.
fn span(dice: &mut Dice, len: usize) -> Range<usize> {
    let (start, widest) = (dice.below(len), dice.pick(&[3, 100, len / 4]));
    start..len.min(start + 1 + dice.below(widest))
}

#[test]
fn a_map_never_uses_a_key_that_has_left() {
    seeded(|seed| {
        let (mut dice, tall) = (Dice::Seeded(seed), three_levels::<Unique>());
        for len in [25, 70, 900, tall] {
            let mut run = Run::<Map<Unique>>::new();
            for way in (0..Run::WAYS).cycle().take(4 * Run::WAYS) {
                for number in (0..len).map(|step| step * 7_919 % len) {
                    if run.std.insert(number) {
                        assert!(
                            run.ours
                                .insert(Unique::new(number), Spy::new(number))
                                .is_none()
                        );
                    }
                }
                assert!(len < tall || run.ours.stats().height >= 3);
                let span = span(&mut dice, len);
                run.remove(way, span.clone());
                run.verify(span);
            }
            drop(run);
            assert_eq!(spy::settle(), 0);
        }
    });
}

#[test]
fn a_set_never_uses_an_item_that_has_left() {
    seeded(|seed| {
        // Without values, twice as many go in a bucket.
        let (mut dice, tall) = (Dice::Seeded(seed), 2 * three_levels::<Unique>());
        for len in [50, 900, tall] {
            let mut run = Run::<CoBTreeSet<Unique>>::new();
            for way in (0..6).cycle().take(24) {
                let missing = (0..len).filter(|&number| run.std.insert(number));
                run.ours.extend(missing.map(Unique::new));
                assert!(len < tall || run.ours.stats().height >= 3);
                let span = span(&mut dice, len);
                let (inside, lowest) =
                    (Vec::from_iter(span.clone()), Vec::from_iter(0..span.len()));
                match way {
                    0 => run.expect(&inside, |set, n| set.take(&Unique::new(n))),
                    1 => {
                        run.expect(&inside, |set, n| set.replace(Unique::new(n)));
                        run.std.extend(inside);
                    }
                    2 => run.expect(&lowest, |set, _| set.pop_first()),
                    3 => run.expect(&lowest, |set, _| {
                        set.lower_bound_mut::<Unique>(Unbounded).remove_next()
                    }),
                    4 => run.expect(&inside, |set, n| set.drain(keys(&(n..n + 1))).next()),
                    _ => run.expect(&inside, |set, n| {
                        set.extract_if(Unique::new(n).., |_| true).next()
                    }),
                }
                run.ours.check().unwrap();
                assert!(run.ours.iter().map(|item| &item.0.number).eq(&run.std));
                for number in span {
                    assert_eq!(
                        run.ours.contains(&Unique::new(number)),
                        run.std.contains(&number)
                    );
                }
            }
            drop(run);
            assert_eq!(spy::settle(), 0);
        }
    });
}

#[test]
fn a_key_may_be_changed_while_it_is_out_and_put_back() {
    let items = Vec::from_iter(
        (0..1_000).map(|number| Rc::new((Cell::new(10 * u64::from(number)), number))),
    );
    let mut set: CoBTreeSet<Rc<(Cell<u64>, u32)>> = items.iter().cloned().collect();
    // Each has its turn, wherever the buckets end.
    for item in items.iter().cycle().skip(511).take(items.len()) {
        for number in [1, item.0.get()] {
            assert!(set.remove(item));
            item.0.set(number);
            assert!(set.insert(item.clone()));
            assert!(items.iter().step_by(7).all(|item| set.contains(item)));
        }
    }
    assert!(set.iter().eq(&items));
}

#[test]
fn a_shared_key_has_one_owner_once_it_is_removed_from_two_maps() {
    for len in [65, 1_000] {
        let (mut forth, mut back) = (CoBTreeMap::new(), CoBTreeMap::new());
        for number in 0..len {
            let (left, right) = (Rc::new(number), Rc::new(number));
            forth.insert(left.clone(), right.clone());
            back.insert(right, left);
        }
        for number in (0..len).map(|step| (63 + step * 7) % len) {
            let right = forth.remove(&number).unwrap();
            let left = back.remove(&right).unwrap();
            assert_eq!([left, right].map(Rc::try_unwrap), [Ok(number), Ok(number)]);
        }
    }
}

/// Gives a type the order of a number that is read from it.
macro_rules! ordered_by {
    ($type:ty, $number:expr) => {
        impl Ord for $type {
            fn cmp(&self, other: &Self) -> Ordering {
                $number(self).cmp(&$number(other))
            }
        }

        impl PartialOrd for $type {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $type {}
    };
}

/// Ranges that do not overlap sort alike by either end, so one kept by its start is found by its end.
#[derive(Clone)]
struct ByStart(ByEnd);

#[derive(Clone)]
struct ByEnd(Range<u32>);

ordered_by!(ByStart, |it: &ByStart| it.0.0.start);
ordered_by!(ByEnd, |it: &ByEnd| it.0.end);

impl Borrow<ByEnd> for ByStart {
    fn borrow(&self) -> &ByEnd {
        &self.0
    }
}

#[test]
fn a_borrowed_order_need_only_agree_on_the_keys_that_are_present() {
    let stored = |range| ByStart(ByEnd(range));
    for len in [65, 300] {
        let mut set = CoBTreeSet::new();
        set.extend((0..len).map(|at| stored(100 * at..100 * at + 50)));
        for base in (0..len).rev().map(|at| 100 * at) {
            assert!(set.remove(&stored(base..base + 50)));
            set.extend([base + 10..base + 20, base + 30..base + 40].map(stored));
            let first_to_end_later = set.range(ByEnd(0..base + 23)..).next().unwrap();
            assert_eq!(first_to_end_later.0.0, base + 30..base + 40);
        }
    }
}

/// Like a raw pointer, it is one word, is `Copy`, and sorts by what it points to. `None` there
/// stands for memory that was freed.
#[derive(Clone, Copy)]
struct Pointer<'a>(&'a Cell<Option<u32>>);

ordered_by!(Pointer<'_>, |it: &Pointer| it
    .0
    .get()
    .expect("a read of freed memory"));

#[test]
fn what_a_removed_key_points_to_may_be_freed() {
    let heap = Vec::from_iter((0..6_000).map(|number| Cell::new(Some(number))));
    let mut set = CoBTreeSet::from_iter(heap.iter().map(Pointer));
    for at in (0..heap.len()).map(|step| step * 7_919 % heap.len()) {
        assert!(set.remove(&Pointer(&heap[at])));
        let freed = Cell::new(heap[at].take());
        assert!(!set.contains(&Pointer(&freed)));
    }
    assert!(set.is_empty());
}
