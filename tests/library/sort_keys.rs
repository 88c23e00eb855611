//! Sort keys written by hand: when the map uses them, and what it does when they panic or lie.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use corobts::sort_key::Writer;
use corobts::{CoBTreeSet, SortKey};

use crate::hostile::{
    GAP, Key, Map, changes, entries, inspect, largest_small, panic_everywhere, prepared,
};
use crate::model::dice::{Dice, scramble};
use crate::spy::{self, Event, Spy};

#[derive(Clone, Copy, Debug)]
enum Conduct {
    Honest,
    Reversed,
    /// The same for all keys.
    Constant,
    /// One call in so many gives random bytes, and maybe more or fewer than it should.
    Random(u64),
}

thread_local! {
    static CONDUCT: Cell<Conduct> = const { Cell::new(Conduct::Honest) };
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

/// A key whose sort key is so many words long, with its number in the last.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Words<const N: usize>(Spy);

impl<const N: usize> SortKey for Words<N> {
    const MAX_BYTES: usize = 8 * N;

    fn write_sort_key(&self, out: &mut impl Writer) {
        self.0.note_sort_key();
        let (number, noise) = (
            self.0.number as u64,
            scramble(CALLS.replace(CALLS.get() + 1)),
        );
        let (words, last) = match CONDUCT.get() {
            Conduct::Reversed => (N, !number),
            Conduct::Constant => (N, 0),
            Conduct::Random(rarity) if noise.is_multiple_of(rarity) => (
                [N, N, 0, N + 1, 50][(noise >> 20) as usize % 5],
                noise >> 36,
            ),
            _ => (N, number),
        };
        for left in (0..words).rev() {
            // The earlier words tie for runs of keys.
            last.unbounded_shr(12 * left as u32).write_sort_key(out);
        }
    }
}

impl<const N: usize> Key for Words<N> {
    fn new(number: usize) -> Self {
        Self(Spy::new(number))
    }

    fn tune(map: Map<Self>) -> Map<Self> {
        map.with_sort_key()
    }
}

/// Calls a function for a sort key of one word, of two, and of more.
macro_rules! for_each_length {
    ($run:ident) => {
        $run::<1>();
        $run::<2>();
        $run::<4>();
    };
}

#[test]
fn a_map_keeps_its_sort_key() {
    fn run<const N: usize>() {
        let plain = |len: usize| Map::<Words<N>>::from_iter(entries((1..=len).map(|n| n * GAP)));
        // A map of a few entries may do without the sort key, so it is filled first.
        let uses_it = |mut map: Map<Words<N>>| {
            map.extend(entries(0..500));
            map.check().unwrap();
            let find = || assert!(map.contains_key(&Words::new(77)));
            spy::count(Event::SortKey, find) > 0
        };
        assert!(!uses_it(plain(100)));
        for len in [0, 5, 1_000] {
            let tuned = || plain(len).with_sort_key();
            assert!(uses_it(tuned()) && uses_it(tuned().clone()));
            for (name, change) in changes() {
                // These put a new map in its place.
                if !name.starts_with("into_") && !["collect", "from_sorted_iter"].contains(&name) {
                    let mut map = tuned();
                    change(&mut map, (len / 3 + 1) * GAP);
                    assert!(uses_it(map), "{name} on {len} entries");
                }
            }
            for at in [0, 3, len / 2, len + 1] {
                let mut low = tuned();
                let high = low.split_off(&Words::new(at * GAP));
                assert!(uses_it(low) && uses_it(high), "split at {at} of {len}");
            }
            for other_len in [0, 5, 2_000] {
                let (mut taker, mut giver) = (tuned(), tuned());
                taker.append(&mut plain(other_len));
                plain(other_len).append(&mut giver);
                assert!(uses_it(taker) && uses_it(giver), "{len} and {other_len}");
            }
        }
        assert_eq!(spy::settle(), 0);
    }
    for_each_length!(run);
}

#[test]
fn a_set_keeps_its_sort_key() {
    let items = || (0..500).map(Words::<2>::new);
    let mut set = CoBTreeSet::from_iter(items()).with_sort_key();
    let (copy, high) = (set.clone(), set.split_off(&Words::new(250)));
    set.clear();
    for mut set in [set, copy, high] {
        set.extend(items());
        assert!(spy::count(Event::SortKey, || assert!(set.contains(&Words::new(77)))) > 0);
    }
}

#[test]
fn any_panic_in_a_sort_key_leaves_the_map_whole() {
    fn run<const N: usize>() {
        let lens = [0, largest_small::<Words<N>>(), 130, 5_000];
        panic_everywhere::<Words<N>>(&changes(), &[Event::SortKey], &lens);
    }
    for_each_length!(run);
}

#[test]
fn a_panic_in_a_sort_key_loses_no_entry_of_a_map_that_is_getting_its_index() {
    fn run<const N: usize>() {
        let (len, mut kept_small) = (largest_small::<Words<N>>(), 0);
        for n in 0.. {
            let mut map = prepared::<Words<N>>(len);
            let insert = || drop(map.insert(Words::new(1), Spy::new(1)));
            if !spy::panics_at(Event::SortKey, n, insert) {
                break;
            }
            kept_small += usize::from(map.stats().height == 0);
            let numbers = map.values().map(|value| value.number);
            assert!(numbers.eq((1..=len).map(|rank| rank * GAP)), "call {n}");
        }
        assert!(kept_small > 0);
        assert_eq!(spy::settle(), 0);
    }
    for_each_length!(run);
}

#[test]
fn a_panic_in_a_sort_key_leaves_no_bucket_with_the_labels_of_a_narrower_range() {
    // The second bucket has a prefix that the first lacks.
    let numbers = || (0..1_000).map(|n| n + (usize::from(n >= 20) << 30));
    for popped in 25..65 {
        for n in 0..3 {
            let mut map = Map::<Words<4>>::from_iter(entries(numbers())).with_sort_key();
            (0..popped).for_each(|_| drop(map.pop_first()));
            spy::panics_at(Event::SortKey, n, || drop(map.pop_first()));
            map.check().unwrap();
            map.extend(entries(numbers()));
            assert!(map.keys().map(|key| key.0.number).eq(numbers()));
        }
    }
}

#[test]
fn check_reports_a_sort_key_that_disagrees_with_the_order() {
    fn run<const N: usize>() {
        for conduct in [Conduct::Reversed, Conduct::Random(1)] {
            CONDUCT.set(conduct);
            assert!(prepared::<Words<N>>(2_000).check().is_err(), "{conduct:?}");
        }
    }
    for_each_length!(run);
}

#[test]
fn a_sort_key_that_lies_loses_nothing_and_drops_nothing_twice() {
    fn run<const N: usize>() {
        use Conduct::{Constant, Honest, Random, Reversed};
        let (changes, mut dice) = (changes::<Words<N>>(), Dice::Seeded(0));
        for conduct in [Reversed, Constant, Random(1), Random(3), Random(50)] {
            for len in [0, 60, 300, 1_500, 6_000] {
                CONDUCT.set(dice.pick(&[Honest, conduct]));
                let mut map = prepared::<Words<N>>(len);
                CONDUCT.set(conduct);
                for _ in 0..30 {
                    let ((name, change), at) = (dice.pick(&changes), (1 + dice.below(len)) * GAP);
                    // The map may notice the lies, and panic.
                    _ = catch_unwind(AssertUnwindSafe(|| {
                        change(&mut map, at);
                        let keys = [at / 2, at].map(Words::new);
                        map.get_many(&keys).flatten().for_each(Spy::touch);
                        map.range_mut(&keys[0]..&keys[1])
                            .for_each(|(_, value)| value.touch());
                    }));
                    inspect(&map, (name, conduct));
                    if map.len() < len / 4 {
                        map = prepared(len);
                    }
                }
                drop(map);
                assert_eq!(spy::settle(), 0, "{conduct:?}");
            }
        }
    }
    for_each_length!(run);
}
