//! The map's operations that add and remove keys.

use std::collections::{BTreeMap, BinaryHeap, btree_map};
use std::mem::{replace, take};

use corobts::{CoBTreeMap, map};

use super::dice::scramble;
use super::iterators::read;
use super::queries::gap;
use super::samples::Sample;
use super::{Maps, both, verify};

/// Uses an entry in the way numbered `$how`, and gives whatever it saw.
macro_rules! use_entry {
    ($module:ident, $entry:expr, $how:expr, $value:expr) => {{
        use $module::Entry::{Occupied, Vacant};
        let (entry, value) = ($entry, $value.clone());
        let key = entry.key().clone();
        match ($how, entry) {
            (0, entry) => (key, entry.or_insert(value).clone()),
            (1, entry) => (key, entry.or_insert_with(|| value).clone()),
            (2, entry) => {
                let mut seen = key;
                let value = entry.or_insert_with_key(|key| (seen = key.clone(), value).1);
                (seen, value.clone())
            }
            (3, entry) => (
                key,
                entry
                    .and_modify(|old| *old = V::nth(7))
                    .or_insert(value)
                    .clone(),
            ),
            (4, entry) => {
                let entry = entry.insert_entry(value);
                (entry.key().clone(), entry.get().clone())
            }
            (5, entry) => entry.insert_entry(value).remove_entry(),
            (6, Vacant(entry)) => (entry.into_key(), value),
            (7, Vacant(entry)) => (entry.key().clone(), replace(entry.insert(value), V::nth(9))),
            (_, Vacant(entry)) => (
                key,
                replace(entry.insert_entry(value).into_mut(), V::nth(3)),
            ),
            (6, Occupied(entry)) => (key, entry.remove()),
            (7, Occupied(mut entry)) => (key, entry.insert(value)),
            (_, Occupied(mut entry)) => (key, replace(entry.get_mut(), value)),
        }
    }};
}

/// A predicate that holds on about `share` in 4 of its calls, the same ones for the same `salt`.
pub fn sometimes(mut salt: usize, share: usize) -> impl FnMut() -> bool {
    move || {
        salt += 1;
        (scramble(salt as u64) as usize % 4) < share
    }
}

impl<K: Sample, V: Sample> Maps<'_, K, V> {
    pub(super) fn insert(&mut self) {
        let (key, value) = (self.key(), self.choose.fresh::<V>());
        both!(self, |map| map.insert(key.clone(), value.clone()));
    }

    pub(super) fn remove(&mut self) {
        let key = self.key();
        match self.choose.dice.one_in(2) {
            true => both!(self, |map| map.remove(&key)),
            false => both!(self, |map| map.remove_entry(&key)),
        }
    }

    pub(super) fn entry(&mut self) {
        let (key, value, how) = (
            self.key(),
            self.choose.fresh::<V>(),
            self.choose.dice.below(9),
        );
        assert_eq!(
            use_entry!(map, self.ours.entry(key.clone()), how, value),
            use_entry!(btree_map, self.std.entry(key), how, value),
        );
    }

    pub fn insert_run(&mut self) {
        let by_entry = self.choose.dice.one_in(4);
        for (key, value) in self.batch() {
            match by_entry {
                true => both!(self, |map| map
                    .entry(key.clone())
                    .insert_entry(value.clone())
                    .key()
                    .clone()),
                false => both!(self, |map| map.insert(key.clone(), value.clone())),
            }
        }
    }

    pub fn remove_run(&mut self) {
        let bounds = self.bounds(self.std.len());
        let (stride, limit) = (
            1 + self.choose.dice.size(3),
            self.choose.dice.size(self.std.len()),
        );
        let keys = self.std.range(bounds).step_by(stride).take(limit);
        let mut keys = Vec::from_iter(keys.map(|(key, _)| key.clone()));
        if self.choose.dice.one_in(2) {
            keys.reverse();
        }
        for key in keys {
            both!(self, |map| map.remove_entry(&key));
        }
    }

    pub(super) fn ends(&mut self) {
        let (how, value) = (self.choose.dice.below(6), self.choose.fresh::<V>());
        for _ in 0..=self.choose.dice.size(self.std.len() / 2) {
            match how {
                0 => both!(self, |map| map.pop_first()),
                1 => both!(self, |map| map.pop_last()),
                2 => both!(self, |map| map
                    .first_entry()
                    .map(|entry| entry.remove_entry())),
                3 => both!(self, |map| map
                    .last_entry()
                    .map(|entry| entry.remove_entry())),
                4 => {
                    return both!(self, |map| map
                        .first_entry()
                        .map(|mut e| e.insert(value.clone())));
                }
                _ => {
                    return both!(self, |map| map
                        .last_entry()
                        .map(|mut e| e.insert(value.clone())));
                }
            }
        }
    }

    pub fn drain(&mut self) {
        let bounds = self.bounds(self.std.len());
        let removed = Vec::from_iter(self.std.extract_if(bounds.clone(), |_, _| true));

        read(
            &mut self.choose.dice,
            self.ours.drain(bounds),
            removed.into_iter(),
        );
    }

    pub(super) fn merge_sorted(&mut self) {
        let mut batch = self.batch();
        if !self.choose.dice.one_in(8) {
            batch = BinaryHeap::from(batch).into_sorted_vec();
        }
        let (mut conflicts, mut expected) = (Vec::new(), Vec::new());
        for (key, new) in batch.clone() {
            if let Some(old) = self.std.insert(key.clone(), new) {
                expected.push((key, old));
            }
        }
        self.ours.merge_sorted(batch, |key, old, new| {
            conflicts.push((key.clone(), replace(old, new)));
        });
        assert_eq!(conflicts, expected);
    }

    pub(super) fn extract_if(&mut self) {
        let (mut bounds, value) = (self.bounds(self.std.len()), self.choose.fresh::<V>());
        let dice = &mut self.choose.dice;
        if dice.one_in(16) {
            // Unlike `range`, it accepts bounds in the wrong order.
            bounds = (bounds.1, bounds.0);
        }
        let (salt, share, limit) = (
            dice.below(256),
            dice.below(5),
            dice.size(2 * self.std.len()),
        );
        let whole = dice.one_in(8);
        both!(self, |map| {
            let (mut seen, mut takes) = (Vec::new(), sometimes(salt, share));
            let mut judge = |key: &K, old: &mut V| {
                seen.push((key.clone(), replace(old, value.clone())));
                takes()
            };
            let mut taken = Vec::new();
            match whole {
                true => map.retain(judge),
                false => taken.extend(map.extract_if(bounds.clone(), &mut judge).take(limit)),
            }
            (seen, taken)
        });
    }

    pub(super) fn split_and_append(&mut self) {
        let key = self.key();
        let (mut ours, mut std) = (self.ours.split_off(&key), self.std.split_off(&key));
        verify(&ours, &std);
        self.verify();
        if self.choose.dice.one_in(2) {
            std::mem::swap(&mut self.ours, &mut ours);
            std::mem::swap(&mut self.std, &mut std);
        }
        if !self.choose.dice.one_in(4) {
            self.ours.append(&mut ours);
            self.std.append(&mut std);
            verify(&ours, &std);
        }
    }

    /// The halves of a map may share memory. Each is changed while the other lives.
    pub fn halve(&mut self) {
        let Some(middle) = self.std.keys().nth(self.std.len() / 2).cloned() else {
            return;
        };
        let (mut ours, mut std) = (self.ours.split_off(&middle), self.std.split_off(&middle));
        for _ in 0..2 + self.choose.dice.below(2) {
            self.remove_run();
            self.insert_run();
            self.verify();
            verify(&ours, &std);
            std::mem::swap(&mut self.ours, &mut ours);
            std::mem::swap(&mut self.std, &mut std);
        }
        if !self.choose.dice.one_in(3) {
            self.ours.append(&mut ours);
            self.std.append(&mut std);
        }
    }

    pub(super) fn add_another(&mut self) {
        let batch = self.batch();
        if self.choose.dice.one_in(2) {
            return both!(self, |map| map.extend(batch.clone()));
        }
        let (mut ours, mut std) = (
            CoBTreeMap::from_iter(batch.clone()),
            BTreeMap::from_iter(batch),
        );
        if self.choose.dice.one_in(2) {
            ours = (self.tune)(ours);
        }
        verify(&ours, &std);
        self.ours.append(&mut ours);
        self.std.append(&mut std);
        verify(&ours, &std);
    }

    pub(super) fn remake(&mut self) {
        match self.choose.dice.below(9) {
            0 | 1 => self.ours.shrink_to_fit(),
            2 | 3 => self.ours = self.ours.clone(),
            4 => {
                self.ours =
                    CoBTreeMap::from_iter(Vec::from_iter(take(&mut self.ours).into_iter().rev()));
                self.retune();
            }
            5 => {
                self.ours =
                    CoBTreeMap::from_sorted_iter(Vec::from_iter(take(&mut self.ours))).unwrap();
                self.retune();
            }
            6 => {
                let old = replace(
                    &mut self.ours,
                    CoBTreeMap::from_iter(vec![(K::nth(1), V::nth(2))]),
                );
                self.ours.clone_from(&old);
            }
            7 => {
                let batch = self.batch();
                let disorder = batch.windows(2).position(|pair| pair[0].0 >= pair[1].0);
                let refusal = CoBTreeMap::from_sorted_iter(batch).err();
                assert_eq!(refusal.map(|error| error.position() - 1), disorder);
            }
            _ => both!(self, |map| map.clear()),
        }
    }

    /// The model of the cursor is two stacks: the keys on each side, as far as it can get.
    pub(super) fn cursor_mut(&mut self) {
        let (key, lower) = (self.key(), self.choose.dice.one_in(2));
        let (choose, std) = (&mut self.choose, &mut self.std);
        let bound = choose.bound(&key);
        let mut cursor = match lower {
            true => self.ours.lower_bound_mut(bound),
            false => self.ours.upper_bound_mut(bound),
        };
        let mut before = Vec::from_iter(std.keys());
        let after = before.split_off(gap(std.keys(), bound, lower));
        let mut after = Vec::from_iter(after.into_iter().take(500).rev().cloned());
        let mut before = Vec::from_iter(before.into_iter().rev().take(500).rev().cloned());
        for _ in 0..choose.dice.size(6) {
            let (how, value) = (choose.dice.below(6), choose.fresh::<V>());
            let swap = |(key, old): (&K, &mut V)| (key.clone(), replace(old, value.clone()));
            for _ in 0..=choose.dice.size(if how < 4 { 80 } else { 20 }) {
                let (from, to) = match how % 2 {
                    0 => (&mut after, &mut before),
                    _ => (&mut before, &mut after),
                };
                if how < 2 {
                    let passed = if how == 0 {
                        cursor.next()
                    } else {
                        cursor.prev()
                    };
                    let key = from.pop().inspect(|key| to.push(key.clone()));
                    let expected = key.map(|key| swap((&key, std.get_mut(&key).unwrap())));
                    assert_eq!(passed.map(swap), expected);
                } else if how < 4 {
                    let removed = if how == 2 {
                        cursor.remove_next()
                    } else {
                        cursor.remove_prev()
                    };
                    assert_eq!(removed, from.pop().and_then(|key| std.remove_entry(&key)));
                } else {
                    let new = from.last().unwrap_or(&key).near(&mut choose.dice);
                    let result = match how {
                        4 => cursor.insert_after(new.clone(), value.clone()),
                        _ => cursor.insert_before(new.clone(), value.clone()),
                    };
                    let fits = before.last().is_none_or(|key| *key < new)
                        && after.last().is_none_or(|key| new < *key);
                    assert_eq!(result.is_ok(), fits);
                    if fits {
                        std.insert(new.clone(), value.clone());
                        if how == 4 { &mut after } else { &mut before }.push(new);
                    }
                }
                assert_eq!(cursor.peek_prev().map(|(key, _)| key), before.last());
                assert_eq!(cursor.peek_next().map(|(key, _)| key), after.last());
                let next = after.last().and_then(|key| std.get_key_value(key));
                assert_eq!(cursor.as_cursor().peek_next(), next);
            }
        }
    }
}
