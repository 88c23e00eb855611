//! Looking up many keys at once. They take each step together, so that one's cache miss is served
//! while the others are searched.

use std::borrow::Borrow;
use std::hint::select_unpredictable;

use super::super::index::BATCH;
use super::super::key::{Needle, may_be_number, number};
use super::map::{Form, Indexed, RawMap};
use crate::hints::prefetch;

impl<K, V> RawMap<K, V> {
    /// Looks up at most [`BATCH`] keys, and writes each one's value at the same place in `values`.
    #[inline]
    pub fn get_batch<'a, Q: Ord + ?Sized>(
        &'a self,
        keys: &[&Q],
        values: &mut [Option<&'a V>; BATCH],
    ) where
        K: Borrow<Q>,
    {
        let needles = keys.iter().map(|&key| self.order.needle(key));
        match (&self.form, needles.clone().next()) {
            (Form::Indexed(buckets), Some(Needle::Number(..))) if const { may_be_number::<K>() } => {
                let mut numbers = [0; BATCH];
                for (number, needle) in numbers.iter_mut().zip(needles) {
                    if let Needle::Number(needle, _) = needle {
                        *number = needle;
                    }
                }
                buckets.get_numbers(&numbers[..keys.len()], values);
            }
            (Form::Indexed(buckets), Some(Needle::Text(_))) => {
                let mut texts = [&[][..]; BATCH];
                for (text, needle) in texts.iter_mut().zip(needles) {
                    if let Needle::Text(needle) = needle {
                        prefetch(needle.as_ptr());
                        *text = needle;
                    }
                }
                let found = buckets.view().find_texts(&texts[..keys.len()]);
                *values =
                    found.map(|found| Some(found.and_then(|(id, slot)| buckets.get(id, slot))?.1));
            }
            _ => {
                for (value, key) in values.iter_mut().zip(keys) {
                    *value = self.get(*key).map(|(_, value)| value);
                }
            }
        }
        values.iter().flatten().for_each(|&value| prefetch(value));
    }
}

impl<K, V> Indexed<K, V> {
    /// With many misses in flight, the number of lines fetched sets the pace. So the buckets are
    /// bisected a step at a time too, and only what a step will read is fetched.
    fn get_numbers<'a>(&'a self, needles: &[u128], values: &mut [Option<&'a V>; BATCH]) {
        let ids = &self.directory().buckets_of_numbers(needles)[..needles.len()];
        let mut step = RawMap::<K, V>::CAPACITY.div_ceil(2);
        ids.iter().for_each(|&id| self.prefetch_key(id, step - 1));
        // For each needle, its bucket's keys and how many of them are known not to be above it.
        let mut searches: [(&[K], usize); BATCH] = [(&[], 0); BATCH];
        for (search, &id) in searches.iter_mut().zip(ids) {
            search.0 = self.sorted(id).map_or(&[], |bucket| bucket.keys());
        }
        let advance = |(keys, passed): &mut (&[K], usize), needle: u128, step: usize| {
            let next = (*passed + step).min(keys.len());
            if let Some(key) = keys.get(next.wrapping_sub(1)) {
                *passed = select_unpredictable(number(key) <= needle, next, *passed);
            }
        };
        while step * size_of::<K>() > 64 && step > 1 {
            for (search, &needle) in searches.iter_mut().zip(needles) {
                advance(search, needle, step);
                prefetch(
                    search
                        .0
                        .as_ptr()
                        .wrapping_add(search.1 + step / 2)
                        .wrapping_sub(1),
                );
            }
            step /= 2;
        }
        for (((search, &needle), &id), value) in
            searches.iter_mut().zip(needles).zip(ids).zip(values)
        {
            (0..=step.ilog2()).for_each(|halved| advance(search, needle, step >> halved));
            let slot = match *search {
                ([], _) => Some(self.view().search_pending(id, needle))
                    .filter(|found| found.1)
                    .map(|found| found.0),
                (keys, passed) => passed
                    .checked_sub(1)
                    .filter(|&slot| number(&keys[slot]) == needle),
            };
            *value = slot
                .and_then(|slot| self.get(id, slot))
                .map(|(_, value)| value);
        }
    }
}
