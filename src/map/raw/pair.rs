//! One slot of a bucket, as two addresses.

use std::ptr::NonNull;

/// The addresses of one slot's key and value.
pub(super) struct Pair<K, V> {
    pub key: NonNull<K>,
    pub value: NonNull<V>,
}

impl<K, V> Clone for Pair<K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Pair<K, V> {}

impl<K, V> Pair<K, V> {
    /// # Safety
    ///
    /// The slot is full, and stays unchanged for `'a`.
    #[inline(always)]
    pub unsafe fn shared<'a>(self) -> (&'a K, &'a V) {
        // SAFETY: the caller's promise.
        unsafe { (self.key.as_ref(), self.value.as_ref()) }
    }

    /// # Safety
    ///
    /// The slot is full, its key stays unchanged for `'a`, and nothing else uses its value.
    #[inline(always)]
    pub unsafe fn exclusive<'a>(mut self) -> (&'a K, &'a mut V) {
        // SAFETY: the caller's promise.
        unsafe { (self.key.as_ref(), self.value.as_mut()) }
    }

    /// # Safety
    ///
    /// The slot is full, and counts as empty from now on.
    #[inline(always)]
    pub unsafe fn read(self) -> (K, V) {
        // SAFETY: the caller's promise.
        unsafe { (self.key.read(), self.value.read()) }
    }

    /// Drops the key and then the value, also if the first panics. They are not moved first, since
    /// a map that is being dropped may hold references that already dangle.
    ///
    /// # Safety
    ///
    /// As for [`read`](Self::read).
    #[inline]
    pub unsafe fn drop_in_place(self) {
        struct Value<V>(NonNull<V>);

        impl<V> Drop for Value<V> {
            fn drop(&mut self) {
                // SAFETY: the value is the caller's to drop.
                unsafe { self.0.drop_in_place() }
            }
        }

        let _value = Value(self.value);
        // SAFETY: so is the key.
        unsafe { self.key.drop_in_place() }
    }

    /// # Safety
    ///
    /// The slot is empty, and nothing else uses it.
    #[inline(always)]
    pub unsafe fn write(self, key: K, value: V) {
        // SAFETY: the caller's promise.
        unsafe {
            self.key.write(key);
            self.value.write(value);
        }
    }
}
