//! Looking up many keys at once. They take each step together, so that one's cache miss is served
//! while the others are searched.

use std::borrow::Borrow;
use std::hint::select_unpredictable;

use super::super::index::BATCH;
use super::super::key::{Kind, Needle, SortedBy, may_be_array, may_be_number, number};
use super::map::{Form, Indexed, RawMap};
use crate::hints::prefetch;
use crate::map::kernel::{Kernel, Task};

/// The buckets of a map of fewer entries are taken to be in the cache.
const STEPWISE_FROM: usize = 32_768;

struct GetNumbers<'a, 'b, K, V>(
    &'a Indexed<K, V>,
    &'b [u128],
    &'b mut [Option<&'a V>; BATCH],
);

impl<K, V> Task for GetNumbers<'_, '_, K, V> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        self.0.get_numbers(kernel, self.1, self.2);
    }
}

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
                buckets
                    .directory()
                    .isa()
                    .run(GetNumbers(buckets, &numbers[..keys.len()], values));
                return;
            }
            (Form::Indexed(buckets), Some(Needle::Text(_))) if const { !may_be_array::<K>() } => {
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
    #[inline(always)]
    fn get_numbers<'a>(
        &'a self,
        kernel: impl Kernel,
        needles: &[u128],
        values: &mut [Option<&'a V>; BATCH],
    ) {
        let ids = &self.directory().buckets_of_numbers(needles)[..needles.len()];
        // The compiler then knows that a word has no low half, and compares without a branch.
        let is_word = SortedBy::<K>::NOTHING.reader().kind() == Kind::Word;
        let needles = needles
            .iter()
            .map(|&n| if is_word { n >> 64 << 64 } else { n });
        let is_cached = self.directory().len() < STEPWISE_FROM;
        if !is_cached {
            let mut step = RawMap::<K, V>::CAPACITY.div_ceil(2);
            // For each needle, the places of its bucket that it may still be in.
            let mut rests: [&[K]; BATCH] = [&[]; BATCH];
            for (rest, &id) in rests.iter_mut().zip(ids) {
                *rest = self.padded(id, false).map_or(&[], |it| it.column());
                prefetch(rest.as_ptr().wrapping_add(step - 1));
            }
            while step * size_of::<K>() >= 64 && step > 1 {
                for (rest, needle) in rests.iter_mut().zip(needles.clone()) {
                    if let Some((low @ [.., middle], high)) = rest.split_at_checked(step) {
                        *rest = select_unpredictable(number(middle) < needle, high, low);
                        prefetch(rest.as_ptr().wrapping_add(step / 2 - 1));
                    }
                }
                step /= 2;
            }
        }
        for ((value, &id), needle) in values.iter_mut().zip(ids).zip(needles) {
            let entry = match self.padded(id, false) {
                Some(bucket) if is_cached => bucket.find_at_once(needle, kernel, true),
                Some(bucket) => bucket.find(needle, kernel),
                None => self.get_pending(id, needle),
            };
            *value = entry.map(|(_, value)| value);
            prefetch(value.map_or(std::ptr::from_ref(self).cast(), std::ptr::from_ref));
        }
    }
}
