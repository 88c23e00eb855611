//! Looking up many keys at once. They take each step together, so that one's cache miss is served
//! while the others are searched.

use std::borrow::Borrow;

use super::super::index::BATCH;
use super::super::key::{Needle, may_be_array, may_be_number};
use super::super::storage::Probe;
use super::map::{Form, Indexed, RawMap};
use super::numbers::number_of;
use crate::hints::prefetch;
use crate::map::kernel::{Kernel, Task};

/// The buckets of a map of fewer entries are taken to be in the cache.
const STEPWISE_FROM: usize = 32_768;

/// Looks recognised numbers up.
struct GetNumbers<'a, 'b, K, V, Q: ?Sized>(
    &'a Indexed<K, V>,
    &'b [&'b Q],
    &'b mut [Option<&'a V>; BATCH],
);

impl<K, V, Q: ?Sized> Task for GetNumbers<'_, '_, K, V, Q> {
    type Output = ();

    /// With many misses in flight, the number of lines fetched sets the pace. So the buckets are
    /// bisected a step at a time too, and only what a step will read is fetched.
    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        let Self(buckets, keys, values) = self;
        let (index, mut size) = (buckets.directory(), Probe::<K, V>::WHOLE);
        let needle = number_of::<K, Q>;
        let steer = |&key: &&Q| index.steer_for::<K>(needle(key));
        let probe = |id| buckets.probe(id).expect("the index names buckets in use");
        if index.len() < STEPWISE_FROM {
            let ids = index.buckets_of::<false, _, _>(kernel, keys, steer);
            for ((value, &id), &key) in values.iter_mut().zip(&ids).zip(keys) {
                let entry = probe(id).find((kernel, needle(key)), (size, true));
                *value =
                    (entry.unwrap_or_else(|_| buckets.get_carefully(key))).map(|(_, value)| value);
            }
            return;
        }
        let ids = index.buckets_of::<true, _, _>(kernel, keys, steer);
        let probes = &mut [probe(ids[0]); BATCH][..keys.len()];
        for (own, &id) in probes.iter_mut().zip(&ids) {
            *own = probe(id);
            own.fetch_middle(size);
        }
        while size * size_of::<K>() > 64 && size > 2 {
            for (probe, key) in probes.iter_mut().zip(keys) {
                probe.halve(kernel, needle(key), size);
                probe.fetch_middle(size / 2);
            }
            size /= 2;
        }
        for ((value, probe), &key) in values.iter_mut().zip(probes).zip(keys) {
            let entry = probe.find((kernel, needle(key)), (size, false));
            *value = (entry.unwrap_or_else(|_| buckets.get_carefully(key))).map(|(_, value)| value);
            prefetch(value.map_or(std::ptr::from_ref(buckets).cast(), std::ptr::from_ref));
        }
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
        let needles = keys.iter().map(|&key| self.order.by().needle(key));
        match (&self.form, needles.clone().next()) {
            (Form::Indexed(buckets), Some(Needle::Number(..))) if const { may_be_number::<K>() } => {
                return (buckets.directory().isa()).run(GetNumbers(buckets, keys, values));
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
