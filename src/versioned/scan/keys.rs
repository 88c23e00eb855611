//! A range of a dictionary that can be peeked at from both ends.

use super::step::step;
use crate::map;
use crate::trace::Probe;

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
}

impl<K, T> Clone for Keys<'_, K, T> {
    fn clone(&self) -> Self {
        Self {
            peeked: self.peeked,
            between: self.between.clone(),
        }
    }
}
