//! A range of a dictionary that can be peeked at from both ends.

use super::step::{BACK, FRONT, step};
use crate::trace::{Probe, Silent};
use crate::{CoBTreeMap, map};

pub(super) struct Keys<'a, K, T> {
    peeked: [Option<(&'a K, &'a T)>; 2],
    between: map::Range<'a, K, T>,
}

impl<'a, K, T> Keys<'a, K, T> {
    #[inline]
    pub fn new(between: map::Range<'a, K, T>) -> Self {
        Self {
            peeked: [None; 2],
            between,
        }
    }

    #[inline(always)]
    pub fn take<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, &'a T)> {
        if self.peeked[END].is_some() {
            return self.peeked[END].take();
        }
        let Some((key, item)) = step::<END, _>(&mut self.between) else {
            return self.peeked[1 - END].take();
        };
        P::touch(key);
        P::touch(item);
        Some((key, item))
    }

    #[inline]
    pub fn peek<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, &'a T)> {
        if self.peeked[END].is_none() {
            self.peeked[END] = self.take::<P, END>();
        }
        self.peeked[END]
    }

    #[inline]
    pub fn fold<A>(self, all: A, fold: impl FnMut(A, (&'a K, &'a T)) -> A) -> A {
        let [first, last] = self.peeked;
        (first.into_iter().chain(self.between).chain(last)).fold(all, fold)
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.between.clone().count() + self.peeked.iter().flatten().count()
    }

    /// Leaves out the keys that are not between `limits`. The range is one of `map`.
    pub fn narrow(&mut self, map: &'a CoBTreeMap<K, T>, limits: Option<[&K; 2]>)
    where
        K: Ord,
    {
        let (first, last) = (self.take::<Silent, FRONT>(), self.take::<Silent, BACK>());
        let keys = first.zip(limits).map(|((first, _), [least, greatest])| {
            first.max(least)..=last.map_or(first, |(last, _)| last).min(greatest)
        });
        let keys = keys.filter(|keys| !keys.is_empty());
        *self = Self::new(keys.map(|keys| map.range::<K, _>(keys)).unwrap_or_default());
    }
}

impl<K, T> Clone for Keys<'_, K, T> {
    fn clone(&self) -> Self {
        Self {
            peeked: self.peeked,
            between: self.between.clone(),
        }
    }
}
