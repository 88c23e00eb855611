//! A list that lies inside its owner. Unlike a `SmallVec`, it is covariant, and never asks whether it
//! has spilled.
//!
//! The first `len` items are initialised, and no others.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::ops::Deref;

pub(super) struct InlineVec<T, const N: usize> {
    len: u32,
    items: [MaybeUninit<T>; N],
}

impl<T, const N: usize> InlineVec<T, N> {
    pub fn new() -> Self {
        let items = [const { MaybeUninit::uninit() }; N];
        Self { len: 0, items }
    }

    /// Panics if the list is full.
    #[inline]
    pub fn push(&mut self, item: T) {
        self.items[self.len as usize].write(item);
        self.len += 1;
    }
}

impl<T, const N: usize> Deref for InlineVec<T, N> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised.
        unsafe { std::slice::from_raw_parts(self.items.as_ptr().cast(), self.len as usize) }
    }
}

impl<T, const N: usize> Drop for InlineVec<T, N> {
    fn drop(&mut self) {
        // SAFETY: the first `len` items are initialised, and are not used again.
        unsafe { self.items[..self.len as usize].assume_init_drop() }
    }
}

impl<T, const N: usize> FromIterator<T> for InlineVec<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::new();
        items.into_iter().for_each(|item| list.push(item));
        list
    }
}

impl<T: Clone, const N: usize> Clone for InlineVec<T, N> {
    fn clone(&self) -> Self {
        self.iter().cloned().collect()
    }
}
