//! A bucket: a sorted run of entries, with the keys in one column and the values in another.
//!
//! A bucket does not know its length, which its leaf keeps. So every method here trusts its caller,
//! and none runs a user's code.
//!
//! ```text
//! keys | order (large values only) | values | heads, skip (text keys in an index only)
//! ```
//!
//! Large values stay where they were first written. The *order* column is a permutation that gives
//! each slot's place among the values, so a shift moves one byte for each.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;

use super::key::{self, Kind};
use super::pair::Pair;
use super::text::STALE;
use crate::map::kernel::{Kernel, Portable};
use crate::pages::{prefetch_part, prefetch_span};
use crate::trace::Probe;

/// The width of the widest vector. Columns in an index start at a multiple of it.
const VECTOR: usize = 64;

pub(super) struct Bucket<K, V> {
    keys: NonNull<K>,
    values: NonNull<V>,
}

impl<K, V> Clone for Bucket<K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Bucket<K, V> {}

// SAFETY: a bucket is an address, and gives no safe access. Whatever holds one also holds a borrow
// or a marker of the map, which decides where it may go.
unsafe impl<K, V> Send for Bucket<K, V> {}
// SAFETY: as above.
unsafe impl<K, V> Sync for Bucket<K, V> {}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// Moves item `len` to `at`, and the items `at..len` one place up.
///
/// # Safety
///
/// As for [`Kernel::open`].
#[inline(always)]
unsafe fn sink<S: Kernel, T>(column: *mut T, room: usize, at: usize, len: usize) {
    // The item is copied as bytes, since a map that is being dropped may hold dangling references.
    let column = column.cast::<MaybeUninit<T>>();
    // SAFETY: the caller's promise.
    unsafe {
        let item = column.add(len).read();
        S::open(column, room, at, len);
        column.add(at).write(item);
    }
}

impl<K, V> Bucket<K, V> {
    /// The slots of a bucket in an index.
    pub const CAPACITY: usize = if size_of::<K>() + size_of::<V>() <= 16 {
        64
    } else {
        32
    };
    const ORDERED: bool = size_of::<V>() > 48;
    const ORDER_BYTES: usize = if Self::ORDERED { Self::CAPACITY } else { 0 };
    const ALIGN: usize = max(align_of::<K>(), align_of::<V>());
    const VALUES: usize = Self::values_offset(Self::CAPACITY, VECTOR);
    const HEADS: usize = (Self::VALUES + Self::CAPACITY * size_of::<V>()).next_multiple_of(VECTOR);
    const SKIP: usize = Self::HEADS + Self::CAPACITY * size_of::<i64>();

    #[inline(always)]
    const fn values_offset(room: usize, align: usize) -> usize {
        (room * size_of::<K>() + Self::ORDER_BYTES).next_multiple_of(max(align, Self::ALIGN))
    }

    fn layout(size: usize, align: usize) -> Layout {
        let layout = Layout::from_size_align(size.max(1), max(align, Self::ALIGN));
        layout.expect("capacity overflow").pad_to_align()
    }

    /// The bytes of a bucket in an index.
    #[inline]
    pub fn indexed_size() -> usize {
        let size = match Kind::of::<K>() {
            Kind::Text => Self::SKIP + size_of::<u16>(),
            _ => max(Self::HEADS, 1),
        };
        size.next_multiple_of(max(VECTOR, Self::ALIGN))
    }

    /// The memory of a bucket in an index.
    pub fn indexed_layout() -> Layout {
        Self::layout(Self::indexed_size(), VECTOR)
    }

    /// The memory of a small map's only bucket.
    #[inline]
    pub fn lone_layout(room: usize) -> Layout {
        Self::layout(Self::values_offset(room, 1) + room * size_of::<V>(), 1)
    }

    /// The bucket at `start`, which has [`indexed_layout`](Self::indexed_layout).
    #[inline(always)]
    pub fn indexed(start: NonNull<u8>) -> Self {
        Self::with_values_at(start, Self::VALUES)
    }

    /// The bucket at `start`, which has [`lone_layout`](Self::lone_layout), or no memory at all.
    #[inline(always)]
    pub fn lone(start: NonNull<u8>, room: usize) -> Self {
        Self::with_values_at(start, Self::values_offset(room, 1))
    }

    /// A bucket with no memory, and so no slots.
    #[inline(always)]
    pub const fn none() -> Self {
        let (keys, values) = (NonNull::dangling(), NonNull::dangling());
        Self { keys, values }
    }

    #[inline(always)]
    fn with_values_at(start: NonNull<u8>, offset: usize) -> Self {
        // SAFETY: the sum is inside an allocation, or is an alignment plus a small offset.
        let values = unsafe { NonNull::new_unchecked(start.as_ptr().wrapping_add(offset)) };
        let (keys, values) = (start.cast(), values.cast());
        Self { keys, values }
    }

    #[inline(always)]
    pub fn key_column(self) -> *mut K {
        self.keys.as_ptr()
    }

    #[inline(always)]
    fn order_column(self) -> *mut u8 {
        let values = self.values.as_ptr().cast::<u8>();
        values.wrapping_sub(Self::ORDER_BYTES)
    }

    /// Only a bucket of text keys in an index has one.
    #[inline(always)]
    pub fn head_column(self) -> *mut i64 {
        self.key_column().wrapping_byte_add(Self::HEADS).cast()
    }

    /// Only a bucket of text keys in an index has one.
    #[inline(always)]
    pub fn skip(self) -> *mut u16 {
        self.key_column().wrapping_byte_add(Self::SKIP).cast()
    }

    /// Starts fetching the keys, as far as that is worth it.
    #[inline(always)]
    pub fn prefetch_keys(self) {
        prefetch_span(
            self.key_column(),
            (Self::CAPACITY * size_of::<K>()).min(1024),
        );
    }

    /// Starts fetching the values, or the order of large ones.
    #[inline(always)]
    pub fn prefetch_values(self) {
        match Self::ORDERED {
            true => prefetch_span(self.order_column(), Self::ORDER_BYTES),
            false => prefetch_span(self.values.as_ptr(), Self::CAPACITY * size_of::<V>()),
        }
    }

    /// As [`prefetch_keys`](Self::prefetch_keys), for the first `len` slots only.
    #[inline(always)]
    pub fn prefetch_first_keys(self, len: usize) {
        let most = (Self::CAPACITY * size_of::<K>()).min(1024);
        prefetch_part(self.key_column(), len * size_of::<K>(), most);
    }

    /// As [`prefetch_values`](Self::prefetch_values), for the first `len` slots only.
    #[inline(always)]
    pub fn prefetch_first_values(self, len: usize) {
        let most = Self::CAPACITY * size_of::<V>();
        match Self::ORDERED {
            true => self.prefetch_values(),
            false => prefetch_part(self.values.as_ptr(), len * size_of::<V>(), most),
        }
    }

    /// Readies fresh memory, of `room` slots, to be an empty bucket.
    ///
    /// # Safety
    ///
    /// The memory is allocated, and holds no entries.
    #[inline]
    pub unsafe fn prepare(self, room: usize) {
        for slot in (0..room).filter(|_| Self::ORDERED) {
            // SAFETY: the order column has a byte for each slot.
            unsafe { self.order_column().add(slot).write(slot as u8) };
        }
    }

    /// As [`prepare`](Self::prepare), for a bucket in an index.
    ///
    /// # Safety
    ///
    /// As for `prepare`.
    #[inline]
    pub unsafe fn prepare_indexed(self) {
        // SAFETY: all slots are empty, and a bucket of text keys has a skip.
        unsafe {
            self.prepare(Self::CAPACITY);
            self.pad(0..Self::CAPACITY);
            if Kind::of::<K>() == Kind::Text {
                self.skip().write(STALE);
            }
        }
    }

    /// Writes the largest number in empty slots of the column that the kernels search. They read it
    /// whole, and count only the words *below* theirs, so they never count padding. A match is
    /// checked against the length, so the largest number remains an ordinary key.
    ///
    /// # Safety
    ///
    /// The bucket is in an index, and has these slots, which are empty.
    #[inline]
    pub unsafe fn pad(self, slots: Range<usize>) {
        macro_rules! fill {
            ($column:expr, $word:ty) => {
                for slot in slots {
                    let word = key::padding::<K>() as $word;
                    // SAFETY: the column has this slot, and words of this size.
                    unsafe { $column.cast::<$word>().add(slot).write(word) }
                }
            };
        }
        match (Kind::of::<K>(), size_of::<K>()) {
            (Kind::Integer { .. }, 1) => fill!(self.key_column(), u8),
            (Kind::Integer { .. }, 2) => fill!(self.key_column(), u16),
            (Kind::Integer { .. }, 4) => fill!(self.key_column(), u32),
            (Kind::Integer { .. }, _) => fill!(self.key_column(), u64),
            (Kind::Text, _) => fill!(self.head_column(), u64),
            (Kind::Other, _) => {}
        }
    }

    /// # Safety
    ///
    /// The first `len` slots are full, and stay unchanged for `'a`.
    #[inline(always)]
    pub unsafe fn keys<'a>(self, len: usize) -> &'a [K] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(self.key_column(), len) }
    }

    /// # Safety
    ///
    /// The bucket is prepared, and has this slot.
    #[inline(always)]
    pub unsafe fn entry(self, slot: usize) -> Pair<K, V> {
        // SAFETY: the slot exists, and the order column holds a permutation of the slots.
        unsafe {
            let place = match Self::ORDERED {
                true => self.order_column().add(slot).read().into(),
                false => slot,
            };
            let (key, value) = (self.keys.add(slot), self.values.add(place));
            Pair { key, value }
        }
    }

    /// Moves the entries `at..len` up, and writes a new one at `at`.
    ///
    /// # Safety
    ///
    /// The bucket has `room` slots of which `len` are full, and `at <= len < room`.
    #[inline(always)]
    pub unsafe fn insert<S: Kernel>(
        self,
        (at, len, room): (usize, usize, usize),
        key: K,
        value: V,
    ) -> Pair<K, V> {
        // SAFETY: the caller's promise is what each shift needs, and leaves slot `at` empty.
        unsafe {
            if at < len {
                S::open(self.key_column(), room, at, len);
                match Self::ORDERED {
                    true => sink::<S, _>(self.order_column(), room, at, len),
                    false => S::open(self.values.as_ptr(), room, at, len),
                }
            }
            let pair = self.entry(at);
            pair.write(key, value);
            pair
        }
    }

    /// Writes an entry, and its head, into `slot`.
    ///
    /// # Safety
    ///
    /// The bucket is in an index, and has this slot, which is empty.
    #[inline(always)]
    pub unsafe fn fill(self, slot: usize, key: K, value: V) -> Pair<K, V> {
        // SAFETY: the caller's promise, and a bucket of text keys has a skip and heads.
        unsafe {
            if key::has_text::<K>() {
                let head = key::head(&key, self.skip().read());
                self.head_column().add(slot).write(head);
            }
            let pair = self.entry(slot);
            pair.write(key, value);
            pair
        }
    }

    /// Moves the entry in slot `len` to `at`, and the entries `at..len` up.
    ///
    /// # Safety
    ///
    /// The bucket is in an index, `at <= len`, and the slots up to `len` are full.
    #[inline(always)]
    pub unsafe fn sink<S: Kernel>(self, at: usize, len: usize) {
        let room = Self::CAPACITY;
        // SAFETY: the caller's promise, and a bucket of text keys has heads.
        unsafe {
            if key::has_text::<K>() {
                sink::<S, _>(self.head_column(), room, at, len);
            }
            sink::<S, _>(self.key_column(), room, at, len);
            match Self::ORDERED {
                true => sink::<S, _>(self.order_column(), room, at, len),
                false => sink::<S, _>(self.values.as_ptr(), room, at, len),
            }
        }
        self.touch::<S::Probe>(at..len + 1);
    }

    /// Moves the entries `at + 1..len` down, over the empty slot `at`.
    ///
    /// # Safety
    ///
    /// The bucket has `room` slots, and of the first `len` only `at` is empty.
    #[inline(always)]
    pub unsafe fn close<S: Kernel>(self, (at, len, room): (usize, usize, usize)) {
        // SAFETY: the caller's promise is what each shift needs.
        unsafe {
            S::close(self.key_column(), room, at, len);
            if Self::ORDERED {
                let freed = self.order_column().add(at).read();
                S::close(self.order_column(), room, at, len);
                self.order_column().add(len - 1).write(freed);
            } else {
                S::close(self.values.as_ptr(), room, at, len);
            }
        }
        self.touch::<S::Probe>(at..len);
    }

    /// As [`close`](Self::close), with the heads and the padding.
    ///
    /// # Safety
    ///
    /// As there, for a bucket in an index.
    #[inline(always)]
    pub unsafe fn close_indexed<S: Kernel>(self, at: usize, len: usize) {
        // SAFETY: the caller's promise, and a bucket of text keys has heads.
        unsafe {
            if key::has_text::<K>() {
                S::close(self.head_column(), Self::CAPACITY, at, len);
            }
            self.close::<S>((at, len, Self::CAPACITY));
            self.pad(len - 1..len);
        }
    }

    /// Takes the entry at `at`, and moves the later ones down.
    ///
    /// # Safety
    ///
    /// The bucket is in an index and has `len` entries, and `at < len`.
    #[inline(always)]
    pub unsafe fn take<P: Probe>(self, at: usize, len: usize) -> (K, V) {
        // SAFETY: the slot is full, and empty when it is closed.
        unsafe {
            let entry = self.entry(at).read();
            self.close_indexed::<Portable<P>>(at, len);
            entry
        }
    }

    /// Moves the entries in `slots` so that they start at slot `to`.
    ///
    /// # Safety
    ///
    /// Both ranges are in the bucket, and the slots that come to be covered are empty.
    #[inline]
    pub unsafe fn slide(self, slots: Range<usize>, to: usize) {
        let (from, count) = (slots.start, slots.len());
        // SAFETY: both ranges are in each column.
        unsafe {
            self.keys.add(from).copy_to(self.keys.add(to), count);
            if Self::ORDERED {
                let span = from.max(to) + count - from.min(to);
                let order =
                    std::slice::from_raw_parts_mut(self.order_column().add(from.min(to)), span);
                match to < from {
                    true => order.rotate_left(from - to),
                    false => order.rotate_right(to - from),
                }
            } else {
                self.values.add(from).copy_to(self.values.add(to), count);
            }
        }
    }

    /// Moves the entries in `slots` to another bucket, where they start at slot `to`.
    ///
    /// # Safety
    ///
    /// The buckets differ, the slots here are full, and those there are empty.
    #[inline]
    pub unsafe fn send(self, slots: Range<usize>, other: Self, to: usize) {
        let (from, count) = (slots.start, slots.len());
        // SAFETY: each range is in its bucket, and the buckets do not overlap.
        unsafe {
            (self.keys.add(from)).copy_to_nonoverlapping(other.keys.add(to), count);
            if Self::ORDERED {
                for n in 0..count {
                    let target = other.entry(to + n).value;
                    self.entry(from + n).value.copy_to_nonoverlapping(target, 1);
                }
            } else {
                (self.values.add(from)).copy_to_nonoverlapping(other.values.add(to), count);
            }
        }
    }

    /// Tells a probe of the entries in `slots`.
    #[inline(always)]
    pub fn touch<P: Probe>(self, slots: Range<usize>) {
        P::touch_items(self.key_column().wrapping_add(slots.start), slots.len());
        match Self::ORDERED {
            true => P::touch_items(self.order_column().wrapping_add(slots.start), slots.len()),
            false => P::touch_items(self.values.as_ptr().wrapping_add(slots.start), slots.len()),
        }
    }
}
