//! The set's operations. Two sets take turns at being changed, and are combined with each other.

use std::collections::BTreeSet;
use std::convert::identity;
use std::mem::{swap, take};

use corobts::{CoBTreeSet, SortKey};

use super::changes::sometimes;
use super::dice::Dice;
use super::iterators::{forward, read, same};
use super::queries::gap;
use super::samples::Sample;
use super::{Bounds, Chooser, both};

/// A set of ours and one of std's that hold the same items.
pub struct Sets<'a, T> {
    ours: CoBTreeSet<T>,
    std: BTreeSet<T>,
    other: (CoBTreeSet<T>, BTreeSet<T>),
    pub choose: Chooser<'a>,
    /// What each new set of ours goes through.
    tune: fn(CoBTreeSet<T>) -> CoBTreeSet<T>,
}

impl<'a, T: Sample> Sets<'a, T> {
    pub fn new(dice: Dice<'a>, scale: usize) -> Self {
        let ((ours, std), other) = Default::default();
        let choose = Chooser::new(dice, scale);
        Self {
            ours,
            std,
            other,
            choose,
            tune: identity,
        }
    }

    /// From now on, our sets search by the sort key.
    pub fn with_sort_key(mut self) -> Self
    where
        T: SortKey,
    {
        self.tune = CoBTreeSet::with_sort_key;
        self.ours = self.ours.with_sort_key();
        self.other.0 = self.other.0.with_sort_key();
        self
    }

    /// One operation of the whole interface.
    pub fn step(&mut self) {
        let item = self.item();
        match self.choose.dice.below(26) {
            0 | 1 => both!(self, |set| set.insert(item.clone())),
            2 => both!(self, |set| set.replace(item.clone())),
            3 => both!(self, |set| set.remove(&item)),
            4 => both!(self, |set| set.take(&item)),
            5 => both!(self, |set| (set.pop_first(), set.pop_last())),
            6 => self.look_up(&item),
            7..10 => self.add_batch(),
            10 | 11 => self.remove_batch(),
            12 | 13 => self.iterate(),
            14 | 15 => self.cursors(&item),
            16..21 => self.combine(),
            21 => {
                self.other = (self.ours.split_off(&item), self.std.split_off(&item));
                // The two now touch in one item.
                if let (true, Some(first)) = (self.choose.dice.one_in(2), self.other.1.first()) {
                    both!(self, |set| set.insert(first.clone()));
                }
            }
            22 => self.remake(),
            23 | 24 => {
                swap(&mut self.ours, &mut self.other.0);
                swap(&mut self.std, &mut self.other.1);
            }
            _ => self.choose.wander(),
        }
        both!(self, |set| (
            set.len(),
            set.is_empty(),
            set.first(),
            set.last()
        ));
    }

    /// Checks the invariants and compares every item.
    pub fn verify(&self) {
        for (ours, std) in [(&self.ours, &self.std), (&self.other.0, &self.other.1)] {
            ours.check().unwrap();
            assert_eq!(ours.stats().entries, std.len());
            same(&mut ours.iter(), &mut std.iter());
        }
    }

    fn item(&mut self) -> T {
        self.choose.key(|item| self.std.range(item..).next())
    }

    fn bounds(&mut self) -> Bounds<T> {
        let items = [self.item(), self.item()];
        self.choose.bounds(items)
    }

    fn look_up(&mut self, item: &T) {
        both!(self, |set| (set.get(item), set.contains(item)));
        let (rank, next) = (
            self.std.range(..item).count(),
            self.std.range(item..).next(),
        );
        assert_eq!((self.ours.rank(item), self.ours.select(rank)), (rank, next));
        assert_eq!(self.ours.floor(item), self.std.range(..=item).next_back());
        assert_eq!(self.ours.ceil(item), next);
        let bounds = self.bounds();
        assert_eq!(
            self.ours.count_range(bounds.clone()),
            self.std.range(bounds).count()
        );
    }

    fn add_batch(&mut self) {
        let room = self.choose.scale.saturating_sub(self.std.len());
        let mut batch = Vec::from_iter(self.choose.run(room + 1).into_iter().map(T::nth));
        self.std.extend(batch.clone());
        match self.choose.dice.below(3) {
            0 => self.ours.extend(batch),
            1 => self.ours.append(&mut batch.into_iter().collect()),
            _ => {
                batch.sort();
                self.ours.merge_sorted(batch);
            }
        }
    }

    fn remove_batch(&mut self) {
        let (bounds, dice) = (self.bounds(), &mut self.choose.dice);
        let (salt, share, limit) = (dice.below(256), dice.below(5), dice.size(self.std.len()));
        match dice.below(4) {
            0 => {
                let removed = Vec::from_iter(self.std.extract_if(bounds.clone(), |_| true));
                read(dice, self.ours.drain(bounds), removed.into_iter());
            }
            1 => both!(self, |set| {
                let mut keeps = sometimes(salt, share);
                set.retain(|_| keeps());
            }),
            _ => both!(self, |set| {
                let mut takes = sometimes(salt, share);
                Vec::from_iter(set.extract_if(bounds.clone(), |_| takes()).take(limit))
            }),
        }
    }

    fn iterate(&mut self) {
        let bounds = self.bounds();
        let (dice, ours, std) = (&mut self.choose.dice, &self.ours, &self.std);
        match dice.below(3) {
            0 => read(dice, ours.iter().clone(), std.iter()),
            1 => read(dice, ours.range(bounds.clone()).clone(), std.range(bounds)),
            _ => read(dice, ours.clone().into_iter(), std.clone().into_iter()),
        }
    }

    fn cursors(&mut self, item: &T) {
        let (bound, lower) = (self.choose.bound(item), self.choose.dice.one_in(2));
        let at = gap(self.std.iter(), bound, lower);
        let [prev, next] = [at.wrapping_sub(1), at].map(|at| self.std.iter().nth(at).cloned());
        let sides = (prev.as_ref(), next.as_ref());

        let cursor = if lower {
            self.ours.lower_bound(bound)
        } else {
            self.ours.upper_bound(bound)
        };
        assert_eq!((cursor.peek_prev(), cursor.peek_next()), sides);
        assert_eq!((cursor.clone().prev(), cursor.clone().next()), sides);

        let mut cursor = match lower {
            true => self.ours.lower_bound_mut(bound),
            false => self.ours.upper_bound_mut(bound),
        };
        let new = item.near(&mut self.choose.dice);
        let fits = sides.0.is_none_or(|prev| *prev < new) && sides.1.is_none_or(|next| new < *next);
        match self.choose.dice.below(6) {
            0 => assert_eq!(
                cursor.remove_prev(),
                prev.and_then(|item| self.std.take(&item))
            ),
            1 => assert_eq!(
                cursor.remove_next(),
                next.and_then(|item| self.std.take(&item))
            ),
            2 => {
                assert_eq!(
                    cursor.insert_before(new.clone()).is_ok(),
                    fits && self.std.insert(new)
                );
                assert_eq!(cursor.peek_next(), sides.1);
            }
            3 => {
                assert_eq!(
                    cursor.insert_after(new.clone()).is_ok(),
                    fits && self.std.insert(new)
                );
                assert_eq!(cursor.peek_prev(), sides.0);
            }
            4 => {
                assert_eq!(cursor.next(), sides.1);
                assert_eq!(cursor.as_cursor().peek_prev(), sides.1.or(sides.0));
            }
            _ => {
                assert_eq!(cursor.prev(), sides.0);
                assert_eq!(cursor.as_cursor().peek_next(), sides.0.or(sides.1));
            }
        }
    }

    fn combine(&mut self) {
        let dice = &mut self.choose.dice;
        let (a, b, x, y) = (&self.ours, &self.other.0, &self.std, &self.other.1);
        assert_eq!(
            (
                a.is_subset(b),
                a.is_superset(b),
                a.is_disjoint(b),
                a == b,
                a.cmp(b),
                a.partial_cmp(b)
            ),
            (
                x.is_subset(y),
                x.is_superset(y),
                x.is_disjoint(y),
                x == y,
                x.cmp(y),
                x.partial_cmp(y)
            ),
        );
        forward(dice, a.union(b), x.union(y));
        forward(dice, a.intersection(b), x.intersection(y));
        forward(dice, a.difference(b), x.difference(y));
        forward(dice, a.symmetric_difference(b), x.symmetric_difference(y));
        self.other = match dice.below(10) {
            0 => (a | b, x | y),
            1 => (a & b, x & y),
            2 => (a - b, x - y),
            3 => (a ^ b, x ^ y),
            4 => {
                // A subset, which may be far smaller.
                let part = BTreeSet::from_iter(x.iter().step_by(1 + dice.size(60)).cloned());
                (CoBTreeSet::from_sorted_iter(part.clone()).unwrap(), part)
            }
            _ => return,
        };
        self.other.0 = (self.tune)(take(&mut self.other.0));
    }

    fn remake(&mut self) {
        match self.choose.dice.below(4) {
            0 => self.ours.shrink_to_fit(),
            1 => both!(self, |set| set.clear()),
            2 => {
                self.ours.clone_from(&self.other.0);
                self.std.clone_from(&self.other.1);
            }
            _ => {
                self.ours.append(&mut self.other.0);
                self.std.append(&mut self.other.1);
            }
        }
    }
}
