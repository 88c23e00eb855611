//! Lists with room that may be uninitialised.

#![allow(unsafe_code)]

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
use std::ops::Deref;

use super::chunked::Slabs;
use super::growth::reserve;
use crate::hints::prefetch;

/// A list that lies inside its owner. Unlike a `SmallVec`, it is covariant, and never asks whether it
/// has spilled.
///
/// The first `len` items are initialised, and no others.
#[repr(C)]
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

/// A list of places that each hold an item or are empty. Unlike a list of `Option`s, it takes only a
/// bit more than the item for each, and tells an empty place without touching it.
///
/// Items that need dropping are kept as `Option`s all the same. Nearly all have a niche for that,
/// and with no `Drop` of its own, the list may outlive what its items borrow, as a `Vec` may.
pub(crate) struct Places<T> {
    /// A bit for each place. A place in `plain` is initialised if its bit is set.
    full: Vec<u64>,
    plain: Slabs<MaybeUninit<T>>,
    owning: Slabs<Option<T>>,
}

impl<T> Places<T> {
    const IS_PLAIN: bool = !std::mem::needs_drop::<T>();

    pub fn new() -> Self {
        Self {
            full: Vec::new(),
            plain: Slabs::new(),
            owning: Slabs::new(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.plain.len() + self.owning.len()
    }

    /// Adds an empty place.
    #[inline]
    pub fn push(&mut self) {
        if self.full.len() == self.len() / 64 {
            reserve(&mut self.full, 1);
            self.full.push(0);
        }
        match Self::IS_PLAIN {
            true => self.plain.push(MaybeUninit::uninit()),
            false => self.owning.push(None),
        }
    }

    #[inline]
    fn is_full(&self, place: usize) -> bool {
        self.full[place / 64] >> (place % 64) & 1 == 1
    }

    #[inline]
    pub fn get(&self, place: usize) -> Option<&T> {
        if !self.is_full(place) {
            return None;
        }
        match Self::IS_PLAIN {
            // SAFETY: the place's bit is set.
            true => Some(unsafe { self.plain[place].assume_init_ref() }),
            false => self.owning[place].as_ref(),
        }
    }

    /// As [`get`](Self::get), for when it is hard to predict whether the place is full.
    #[inline]
    pub fn get_or<'a>(&'a self, place: usize, other: &'a T) -> &'a T {
        if !Self::IS_PLAIN {
            return self.get(place).unwrap_or(other);
        }
        let item = select_unpredictable(self.is_full(place), self.plain[place].as_ptr(), other);
        // SAFETY: it is `other`, or a place whose bit is set. Both are borrowed for `'a`.
        unsafe { &*item }
    }

    /// Starts fetching the item in a place, if there is one.
    #[inline]
    pub fn prefetch(&self, place: usize) {
        let address: *const u8 = match Self::IS_PLAIN {
            true => std::ptr::from_ref(&self.plain[place]).cast(),
            false => std::ptr::from_ref(&self.owning[place]).cast(),
        };
        let at_hand = std::ptr::from_ref(self).cast();
        prefetch(select_unpredictable(self.is_full(place), address, at_hand));
    }

    /// Fills an empty place.
    #[inline]
    pub fn put(&mut self, place: usize, item: T) {
        match Self::IS_PLAIN {
            true => _ = self.plain[place].write(item),
            false => self.owning[place] = Some(item),
        }
        self.full[place / 64] |= 1 << (place % 64);
    }

    pub fn take(&mut self, place: usize) -> Option<T> {
        if !self.is_full(place) {
            return None;
        }
        self.full[place / 64] ^= 1 << (place % 64);
        match Self::IS_PLAIN {
            // SAFETY: the place's bit was set, and is now clear, so the item is read only once.
            true => Some(unsafe { self.plain[place].assume_init_read() }),
            false => self.owning[place].take(),
        }
    }

    pub fn truncate(&mut self, len: usize) {
        (len..self.len()).for_each(|place| drop(self.take(place)));
        self.plain.truncate(len);
        self.owning.truncate(len);
    }

    pub fn bytes(&self) -> usize {
        self.full.capacity() * size_of::<u64>() + self.plain.bytes() + self.owning.bytes()
    }
}

impl<T: Clone> Clone for Places<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::new();
        for place in 0..self.len() {
            copy.push();
            if let Some(item) = self.get(place) {
                copy.put(place, item.clone());
            }
        }
        copy
    }
}
