//! Running our collections and std's side by side, and comparing every answer.
//!
//! The `operations` fuzz target includes this folder too.

mod changes;
pub mod dice;
pub mod iterators;
mod queries;
pub mod records;
pub mod samples;
pub mod script;
mod sets;

use std::collections::BTreeMap;
use std::convert::identity;
use std::mem::take;
use std::ops::Bound;

use corobts::{CoBTreeMap, SortKey};
use dice::Dice;
use samples::{Sample, UNIVERSE};
pub use sets::Sets;

/// Evaluates one expression on both collections, and asserts that the results are equal.
macro_rules! both {
    ($twins:ident, |$it:ident| $body:expr) => {
        assert_eq!(
            {
                let $it = &mut $twins.ours;
                $body
            },
            {
                let $it = &mut $twins.std;
                $body
            }
        )
    };
}
use both;

pub type Bounds<K> = (Bound<K>, Bound<K>);

/// Chooses keys from a window of the numbers, which moves now and then.
pub struct Chooser<'a> {
    pub dice: Dice<'a>,
    start: usize,
    width: usize,
    /// About how many entries a collection should reach.
    scale: usize,
}

impl<'a> Chooser<'a> {
    pub fn new(dice: Dice<'a>, scale: usize) -> Self {
        let (start, width) = (0, 1);
        let mut chooser = Self {
            dice,
            start,
            width,
            scale,
        };
        chooser.wander();
        chooser
    }

    fn wander(&mut self) {
        self.width = match self.dice.one_in(8) {
            true => UNIVERSE,
            false => UNIVERSE.min((self.scale + 1) << self.dice.below(4)),
        };
        let last = UNIVERSE - self.width;
        let anywhere = self.dice.below(last + 1);
        self.start = self.dice.pick(&[0, last / 2, last, anywhere, anywhere]);
    }

    fn number(&mut self) -> usize {
        let offset = match self.dice.below(16) {
            14 => self.dice.below(3).min(self.width - 1),
            15 => (self.width - 1).saturating_sub(self.dice.below(3)),
            _ => self.dice.below(self.width),
        };
        self.start + offset
    }

    fn fresh<T: Sample>(&mut self) -> T {
        T::nth(self.number())
    }

    /// A fresh key, or the present one that `after` finds from it, or one very like that.
    fn key<'k, K: Sample + 'k>(&mut self, after: impl FnOnce(&K) -> Option<&'k K>) -> K {
        let fresh = self.fresh();
        match (self.dice.below(4), after(&fresh)) {
            (1 | 2, Some(present)) => present.clone(),
            (3, Some(present)) => present.near(&mut self.dice),
            _ => fresh,
        }
    }

    fn bound<K>(&mut self, key: K) -> Bound<K> {
        match self.dice.below(9) {
            0..4 => Bound::Included(key),
            4..8 => Bound::Excluded(key),
            _ => Bound::Unbounded,
        }
    }

    /// Bounds around two keys that `range` accepts.
    fn bounds<K: Ord>(&mut self, mut keys: [K; 2]) -> Bounds<K> {
        if keys[0] > keys[1] {
            keys.reverse();
        }
        match keys.map(|key| self.bound(key)) {
            [Bound::Excluded(low), Bound::Excluded(high)] if low == high => {
                (Bound::Included(low), Bound::Excluded(high))
            }
            [low, high] => (low, high),
        }
    }

    /// The numbers of a run of keys: ascending, descending or scattered.
    fn run(&mut self, limit: usize) -> Vec<usize> {
        let (first, stride) = (self.number(), 1 + self.dice.size(7));
        let (len, order) = (self.dice.size(limit), self.dice.below(3));
        let number = |step: usize| match order {
            0 => (first + step * stride) % UNIVERSE,
            1 => first.wrapping_sub(step * stride) % UNIVERSE,
            _ => self.start + dice::scramble((first + step) as u64) as usize % self.width,
        };
        (0..len).map(number).collect()
    }
}

/// A map of ours and one of std's that hold the same entries.
pub struct Maps<'a, K, V> {
    pub ours: CoBTreeMap<K, V>,
    std: BTreeMap<K, V>,
    pub choose: Chooser<'a>,
    /// What each new map of ours goes through.
    tune: fn(CoBTreeMap<K, V>) -> CoBTreeMap<K, V>,
}

impl<'a, K: Sample, V: Sample> Maps<'a, K, V> {
    pub fn new(dice: Dice<'a>, scale: usize) -> Self {
        let (ours, std) = (CoBTreeMap::new(), BTreeMap::new());
        let choose = Chooser::new(dice, scale);
        Self {
            ours,
            std,
            choose,
            tune: identity,
        }
    }

    /// From now on, our map searches by the sort key.
    pub fn with_sort_key(mut self) -> Self
    where
        K: SortKey,
    {
        self.tune = CoBTreeMap::with_sort_key;
        self.retune();
        self
    }

    fn retune(&mut self) {
        self.ours = (self.tune)(take(&mut self.ours));
    }

    /// One operation of the whole interface.
    pub fn step(&mut self) {
        match self.choose.dice.below(56) {
            0..6 => self.insert(),
            6..10 => self.remove(),
            10..14 => self.look_up(),
            14..16 => self.get_many(),
            16..20 => self.neighbours(),
            20..23 => self.entry(),
            23..26 => self.insert_run(),
            26..28 => self.remove_run(),
            28 => self.drain(),
            29..31 => self.merge_sorted(),
            31..34 => self.ranges(),
            34..36 => self.borrowing_iterators(),
            36..38 => self.mutable_iterators(),
            38 => self.owning_iterators(),
            39..41 => self.cursor(),
            41..44 => self.cursor_mut(),
            44..46 => self.ends(),
            46..48 => self.extract_if(),
            48 => self.split_and_append(),
            49 => self.add_another(),
            50 => self.remake(),
            51 => self.compare(),
            52 => self.halve(),
            53 | 54 => self.read_after_update(),
            _ => self.choose.wander(),
        }
        both!(self, |map| (map.len(), map.is_empty()));
    }

    /// A large map puts off the shift of a single update, so this reads around its key at once.
    pub fn read_after_update(&mut self) {
        let (key, value) = (self.key(), self.choose.fresh::<V>());
        match self.choose.dice.one_in(2) {
            true => both!(self, |map| map.insert(key.clone(), value.clone())),
            false => both!(self, |map| map.remove(&key)),
        }
        let (ours, std) = (&self.ours, &self.std);
        let below = std.range(..&key).rev().take(self.choose.dice.size(70));
        let above = std.range(&key..).take(self.choose.dice.size(70));
        let [low, high] = [below.last(), above.last()].map(|end| end.map_or(&key, |(key, _)| key));
        let first = ours.rank(low);
        for (rank, (key, value)) in (first..).zip(std.range(low..=high)) {
            assert_eq!((ours.get(key), ours.rank(key)), (Some(value), rank));
            assert_eq!(
                [ours.select(rank), ours.floor(key), ours.ceil(key)],
                [Some((key, value)); 3]
            );
        }
        let bounds = (Bound::Included(low.clone()), Bound::Included(high.clone()));
        iterators::read(
            &mut self.choose.dice,
            ours.range(bounds.clone()),
            std.range(bounds),
        );
    }

    /// Checks the invariants and compares every entry.
    pub fn verify(&self) {
        verify(&self.ours, &self.std);
    }

    /// Starts again from `len` evenly spaced keys, which the window then covers.
    pub fn fill(&mut self, len: usize) {
        let choose = &mut self.choose;
        choose.width = UNIVERSE.min(3 * len + 1);
        choose.start = choose.start.min(UNIVERSE - choose.width);
        let numbers = (choose.start..).step_by(3).take(len);
        self.std = BTreeMap::from_iter(Vec::from_iter(numbers.map(|n| (K::nth(n), V::nth(n)))));
        self.ours = CoBTreeMap::from_sorted_iter(Vec::from_iter(self.std.clone())).unwrap();
        self.retune();
    }

    fn key(&mut self) -> K {
        let after = |key: &K| self.std.range(key..).next().map(|(key, _)| key);
        self.choose.key(after)
    }

    /// Bounds that hold up to about `limit` entries, unless an end is open.
    fn bounds(&mut self, limit: usize) -> Bounds<K> {
        let (low, len) = (self.key(), self.choose.dice.size(limit));
        let high = match self.std.range(&low..).take(len).last() {
            Some((key, _)) if self.choose.dice.one_in(3) => key.near(&mut self.choose.dice),
            Some((key, _)) => key.clone(),
            None => low.clone(),
        };
        self.choose.bounds([low, high])
    }

    /// A run of entries, which is short once the map has outgrown its scale.
    fn batch(&mut self) -> Vec<(K, V)> {
        let room = (2 * self.choose.scale).saturating_sub(self.std.len());
        let (salt, run) = (self.choose.number(), self.choose.run(room / 2 + 1));
        run.into_iter()
            .map(|n| (K::nth(n), V::nth(n ^ salt)))
            .collect()
    }
}

fn verify<K: Sample, V: Sample>(ours: &CoBTreeMap<K, V>, std: &BTreeMap<K, V>) {
    ours.check().unwrap();
    assert_eq!(ours.len(), std.len());
    iterators::same(&mut ours.iter(), &mut std.iter());
}
