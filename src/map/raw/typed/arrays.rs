//! Finding and inserting byte arrays that are recognised as text. Their buckets are padded, and have no labels.

use super::super::index::{Array, Found};
use super::super::key::labels::Label;
use super::super::key::text::Text;
use super::super::key::{Needle, SortedBy, bytes};
use super::super::ops::MAX_LEN;
use super::map::{Form, Indexed, PUTS_OFF_FROM, RawMap};
use crate::map::kernel::{Kernel, Task};

/// Looks an array up, or any other bytes.
pub(super) struct GetArray<'a, 'q, K, V, Q: ?Sized>(pub &'a Indexed<K, V>, pub &'q Q);

impl<'a, K, V, Q: ?Sized> Task for GetArray<'a, '_, K, V, Q> {
    type Output = Option<(&'a K, &'a V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        #[cold]
        #[inline(never)]
        fn find_and_get<'a, K, V>(
            buckets: &'a Indexed<K, V>,
            array: &[u8],
        ) -> Option<(&'a K, &'a V)> {
            let (id, slot) = buckets.find_array(array).entry()?;
            buckets.get(id, slot)
        }

        let Self(buckets, key) = self;
        let array = match SortedBy::<K>::NOTHING.needle(key) {
            Needle::Text(array) if array.len() == size_of::<K>() => array,
            _ => return None,
        };
        let (index, is_large) = (buckets.directory(), buckets.is_large());
        let id = index.bucket_of(kernel, Array(&Text::new(array)))?;
        let Some(bucket) = buckets.padded(id, is_large) else {
            return find_and_get(buckets, array);
        };
        // Outside the cache, a bisection waits for fewer of the bucket's lines.
        if !is_large && let Ok(entry) = bucket.find_array(kernel, array) {
            return entry;
        }
        let (slot, is_there) = bucket.search_arrays((array, index.is_deep()));
        bucket.sorted().get(slot).filter(|_| is_there)
    }
}

impl<K, V> Indexed<K, V> {
    /// Finds bytes of any length.
    #[inline(always)]
    pub(super) fn find_array(&self, text: &[u8]) -> Found {
        if text.len() != size_of::<K>() {
            return self.view().find_text(text);
        }
        let path = self.directory().path_of_array(Array(&Text::new(text)));
        let found = match self.padded(path.bucket(), self.is_large()) {
            Some(bucket) => bucket.search_arrays((text, self.directory().is_deep())),
            None => self.view().search_unlabelled(path.bucket(), text),
        };
        Found::new(path, found)
    }

    /// The same, and does the pending shift while the bucket is being fetched.
    pub(super) fn find_array_to_change(&mut self, text: &[u8]) -> Found {
        if text.len() != size_of::<K>() {
            return self.view().find_text(text);
        }
        let path = self.directory().path_of_array(Array(&Text::new(text)));
        let (bucket, index) = self.open(path.bucket(), self.is_large());
        Found::new(path, bucket.search_arrays((text, index.is_deep())))
    }
}

impl<K, V> RawMap<K, V> {
    /// The usual insertion of an array into an index.
    pub(super) fn insert_array(&mut self, key: K, value: V) -> Option<V> {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let len = buckets.directory().len();
        let path = (buckets.parts_mut().0).count_array_in(Array(&Text::new(bytes(&key))));
        let (bucket, index) = buckets.open(path.bucket(), true);
        let (slot, is_there) = bucket.search_arrays((bytes(&key), index.is_deep()));
        if is_there || !(PUTS_OFF_FROM..MAX_LEN).contains(&len) || !bucket.can_park() {
            return self.put_counted(Found::new(path, (slot, is_there)), key, value);
        }
        bucket.park_as(&Label::NONE, slot, key, value);
        None
    }
}
