//! The map's operations that keep its keys as they are.

use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use super::iterators::{drive, read, same};
use super::samples::Sample;
use super::{Maps, both};

/// How many keys come before the gap of a cursor that is made at `bound`.
pub fn gap<'k, K: Ord + 'k>(
    keys: impl Iterator<Item = &'k K>,
    bound: Bound<&K>,
    lower: bool,
) -> usize {
    let is_before = |key: &&K| match (bound, lower) {
        (Included(bound), true) | (Excluded(bound), false) => *key < bound,
        (Included(bound), false) | (Excluded(bound), true) => *key <= bound,
        (Unbounded, _) => !lower,
    };
    keys.take_while(is_before).count()
}

impl<K: Sample, V: Sample> Maps<'_, K, V> {
    pub(super) fn look_up(&mut self) {
        let (key, value) = (self.key(), self.choose.fresh::<V>());
        both!(self, |map| (
            map.get(&key),
            map.get_key_value(&key),
            map.contains_key(&key)
        ));
        both!(self, |map| map
            .contains_key(&key)
            .then(|| map[&key].clone()));
        both!(self, |map| map
            .get_mut(&key)
            .map(|old| std::mem::replace(old, value.clone())));
    }

    pub(super) fn get_many(&mut self) {
        let keys = Vec::from_iter((0..self.choose.dice.size(100)).map(|_| self.key()));
        same(
            &mut self.ours.get_many(&keys),
            &mut keys.iter().map(|key| self.std.get(key)),
        );
    }

    pub(super) fn neighbours(&mut self) {
        let key = self.key();
        assert_eq!(self.ours.floor(&key), self.std.range(..=&key).next_back());
        assert_eq!(self.ours.ceil(&key), self.std.range(&key..).next());
        let rank = self.std.range(..&key).count();
        assert_eq!(self.ours.rank(&key), rank);
        assert_eq!(self.ours.select(rank), self.std.range(&key..).next());
        let bounds = self.bounds(self.std.len());
        assert_eq!(
            self.ours.count_range(bounds.clone()),
            self.std.range(bounds).count()
        );
    }

    pub(super) fn ranges(&mut self) {
        let bounds = self.bounds(self.std.len());
        let (ours, std) = (self.ours.range(bounds.clone()), self.std.range(bounds));
        read(&mut self.choose.dice, ours.clone(), std);
    }

    pub(super) fn borrowing_iterators(&mut self) {
        let (dice, ours, std) = (&mut self.choose.dice, &self.ours, &self.std);
        match dice.below(3) {
            0 => read(dice, ours.iter().clone(), std.iter()),
            1 => read(dice, ours.keys().clone(), std.keys()),
            _ => read(dice, ours.values().clone(), std.values()),
        }
    }

    pub(super) fn mutable_iterators(&mut self) {
        let (bounds, new) = (self.bounds(self.std.len()), self.choose.fresh::<V>());
        let (dice, ours, std) = (&mut self.choose.dice, &mut self.ours, &mut self.std);
        let set = |(_, value): &mut (&K, &mut V)| value.clone_from(&new);
        match dice.below(4) {
            0 => drive(
                dice,
                [Box::new(ours.iter_mut()), Box::new(std.iter_mut())],
                &set,
            ),
            1 => {
                let set = |value: &mut &mut V| value.clone_from(&new);
                drive(
                    dice,
                    [Box::new(ours.values_mut()), Box::new(std.values_mut())],
                    &set,
                );
            }
            _ => {
                let (ours, std) = (ours.range_mut(bounds.clone()), std.range_mut(bounds));
                drive(dice, [Box::new(ours), Box::new(std)], &set);
            }
        }
    }

    pub(super) fn owning_iterators(&mut self) {
        let (dice, ours, std) = (&mut self.choose.dice, self.ours.clone(), self.std.clone());
        match dice.below(3) {
            0 => read(dice, ours.into_iter(), std.into_iter()),
            1 => read(dice, ours.into_keys(), std.into_keys()),
            _ => read(dice, ours.into_values(), std.into_values()),
        }
    }

    pub(super) fn cursor(&mut self) {
        let (key, lower) = (self.key(), self.choose.dice.one_in(2));
        let bound = self.choose.bound(&key);
        let mut cursor = match lower {
            true => self.ours.lower_bound(bound),
            false => self.ours.upper_bound(bound),
        };
        let mut at = gap(self.std.keys(), bound, lower);
        let entries = Vec::from_iter(&self.std);
        for _ in 0..self.choose.dice.size(6) {
            let forwards = self.choose.dice.one_in(2);
            for _ in 0..=self.choose.dice.size(150) {
                let (prev, next) = (
                    entries.get(at.wrapping_sub(1)).copied(),
                    entries.get(at).copied(),
                );
                assert_eq!((cursor.peek_prev(), cursor.peek_next()), (prev, next));
                if forwards {
                    assert_eq!(cursor.next(), next);
                    at += usize::from(next.is_some());
                } else {
                    assert_eq!(cursor.prev(), prev);
                    at = at.saturating_sub(1);
                }
            }
            cursor = cursor.clone();
        }
    }

    /// Compares the map with a copy that may differ in one entry.
    pub(super) fn compare(&mut self) {
        let (key, value) = (self.key(), self.choose.fresh::<V>());
        let how = self.choose.dice.below(3);
        both!(self, |map| {
            let mut other = map.clone();
            match how {
                0 => drop(other.insert(key.clone(), value.clone())),
                1 => drop(other.remove(&key)),
                _ => {}
            }
            (
                *map == other,
                (*map).partial_cmp(&other),
                (*map).cmp(&other),
            )
        });
        both!(self, |map| (map.first_key_value(), map.last_key_value()));
        assert_eq!(self.ours.select(BTreeMap::len(&self.std)), None);
    }
}
