//! The addresses of a bucket's entries, and moving them as bytes.
//!
//! A *place* is an entry's number in a column. A *slot* is its number among the bucket's entries,
//! which need not start at place 0.
//!
//! Each function takes the [`Shape`]. Typed code passes a constant, and gets code for that type.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;

use super::shape::{ORDER_BYTES, Shape};
use crate::map::kernel::{Column, Fork, Kernel};
use crate::trace::{Ambient, Probe};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    First,
    Last,
}

impl End {
    #[inline(always)]
    pub fn other(self) -> Self {
        match self {
            Self::First => Self::Last,
            Self::Last => Self::First,
        }
    }

    /// The number of the item at this end of `len`, which must not be 0.
    #[inline(always)]
    pub fn of(self, len: usize) -> usize {
        match self {
            Self::First => 0,
            Self::Last => len.wrapping_sub(1),
        }
    }
}

/// The most bytes of one column that a shift moves in one step.
const BLOCK_BYTES: usize = 128;

/// The places of a bucket that are full.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Extent {
    pub len: u16,
    pub start: u16,
}

impl Extent {
    /// Whether there are from 1 to `most` entries, and they start in the first place. It takes one
    /// comparison.
    #[inline(always)]
    pub fn rests_with(self, most: usize) -> bool {
        let word = u32::from(self.len) | u32::from(self.start) << 16;
        word.wrapping_sub(1) < most as u32
    }

    /// Without the first entry. A branch lets a search start on the keys before the extent has been read.
    #[inline(always)]
    pub fn after_first(self) -> Self {
        #[cold]
        #[inline(never)]
        fn in_general(Extent { start, len }: Extent) -> Extent {
            let (start, len) = (start + len.min(1), len.saturating_sub(1));
            Extent { start, len }
        }
        match self.rests_with(u16::MAX.into()) {
            true => Self {
                start: 1,
                len: self.len - 1,
            },
            false => in_general(self),
        }
    }

    #[inline(always)]
    pub fn places(self) -> Range<usize> {
        self.start.into()..usize::from(self.start) + usize::from(self.len)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Columns {
    keys: NonNull<u8>,
    values: NonNull<u8>,
}

// SAFETY: these are addresses, and give no safe access. Whatever holds them also holds a borrow or a
// marker of the map, which decides where it may go.
unsafe impl Send for Columns {}
// SAFETY: as above.
unsafe impl Sync for Columns {}

/// The labels of a bucket of text keys, by place.
pub(super) struct Labels<'a> {
    pub skip: &'a mut u16,
    pub heads: &'a mut [i64],
    pub forks: &'a mut [Fork],
}

impl Columns {
    /// # Safety
    ///
    /// The values are `values_at` bytes after `keys` in one allocation, or `values_at` is 0.
    #[inline(always)]
    pub unsafe fn new(keys: NonNull<u8>, values_at: usize) -> Self {
        // SAFETY: the caller's promise.
        let values = unsafe { keys.add(values_at) };
        Self { keys, values }
    }

    /// The same values, beside a first key that lies elsewhere. They then have only place 0.
    #[inline(always)]
    pub fn with_first_key(self, keys: NonNull<u8>) -> Self {
        Self { keys, ..self }
    }

    /// # Safety
    ///
    /// The bucket has this place, or it is the one after the last.
    #[inline(always)]
    pub unsafe fn key(self, shape: &Shape, place: usize) -> NonNull<u8> {
        // SAFETY: the caller's promise.
        unsafe { self.keys.add(place * shape.key) }
    }

    #[inline(always)]
    fn order(self) -> *mut u8 {
        self.values.as_ptr().wrapping_sub(ORDER_BYTES)
    }

    /// # Safety
    ///
    /// The bucket is [prepared](Self::prepare), and has this place.
    #[inline(always)]
    unsafe fn value(self, shape: &Shape, place: usize) -> NonNull<u8> {
        // SAFETY: the place exists, and the order column holds a permutation of the places.
        unsafe {
            let place = match shape.is_ordered() {
                true => self.order().add(place).read().into(),
                false => place,
            };
            self.values.add(place * shape.value)
        }
    }

    /// # Safety
    ///
    /// As for [`value`](Self::value), in a bucket for `K` and `V`.
    #[inline(always)]
    pub unsafe fn pair<K, V>(self, place: usize) -> Pair<K, V> {
        let shape = const { &Shape::of::<K, V>() };
        // SAFETY: the caller's promise.
        unsafe {
            let key = self.keys.cast::<K>().add(place);
            let value = self.value(shape, place).cast();
            Pair { key, value }
        }
    }

    /// The same for the place that has a key. Where the columns lie alike, that takes one addition.
    ///
    /// # Safety
    ///
    /// As there. The bucket is in an index, and its keys are not opaque.
    #[inline(always)]
    pub unsafe fn pair_of<K, V>(self, key: NonNull<K>) -> Pair<K, V> {
        let (shape, key) = (
            const { &Shape::of::<K, V>() },
            self.keys.cast::<K>().with_addr(key.addr()),
        );
        // SAFETY: the caller's promise.
        unsafe {
            if shape.key != shape.value || shape.is_ordered() {
                return self.pair(key.offset_from_unsigned(self.keys.cast()));
            }
            let value = key.byte_add(shape.values_at).cast();
            Pair { key, value }
        }
    }

    #[inline(always)]
    fn label_columns(self, shape: &Shape) -> (*mut u16, *mut i64, *mut Fork) {
        let skip = self.keys.as_ptr().wrapping_add(shape.labels_at);
        let heads = skip.cast::<i64>().wrapping_add(1);
        (
            skip.cast(),
            heads,
            heads.wrapping_add(shape.capacity).cast(),
        )
    }

    /// # Safety
    ///
    /// The bucket is prepared and labelled, and its labels stay unchanged for `'a`.
    #[inline(always)]
    pub unsafe fn labels<'a>(self, shape: &Shape) -> (u16, &'a [i64], &'a [Fork]) {
        use std::slice::from_raw_parts;
        let ((skip, heads, forks), len) = (self.label_columns(shape), shape.capacity);
        // SAFETY: the caller's promise, and `prepare` wrote every label.
        unsafe {
            (
                *skip,
                from_raw_parts(heads, len),
                from_raw_parts(forks, len),
            )
        }
    }

    /// # Safety
    ///
    /// The bucket is prepared and labelled, and nothing else uses its labels for `'a`.
    #[inline(always)]
    pub unsafe fn labels_mut<'a>(self, shape: &Shape) -> Labels<'a> {
        use std::slice::from_raw_parts_mut;
        let (skip, heads, forks) = self.label_columns(shape);
        // SAFETY: as in `labels`.
        unsafe {
            Labels {
                skip: &mut *skip,
                heads: from_raw_parts_mut(heads, shape.capacity),
                forks: from_raw_parts_mut(forks, shape.capacity),
            }
        }
    }

    /// Readies fresh memory to be an empty bucket.
    ///
    /// # Safety
    ///
    /// The memory has this shape and `room` places, and is the caller's to write.
    #[inline]
    pub unsafe fn prepare(self, shape: &Shape, room: usize) {
        // SAFETY: the caller's promise. An order column has a byte for each place.
        unsafe {
            if shape.is_ordered() {
                assert!(room <= ORDER_BYTES);
                (0..room).for_each(|place| self.order().add(place).write(place as u8));
            }
            if shape.is_labelled {
                let start = self.label_columns(shape).0.cast::<u8>();
                start.write_bytes(0xFF, shape.label_bytes());
            }
            self.pad(shape, 0..room, End::Last);
        }
    }

    /// Pads places that have become empty at one end of the entries, if the shape asks for that.
    ///
    /// # Safety
    ///
    /// The bucket is the caller's to write, and has these places, which are empty.
    #[inline(always)]
    pub unsafe fn pad(self, shape: &Shape, places: Range<usize>, end: End) {
        if let Some(pad) = shape.pad.filter(|_| !places.is_empty()) {
            // SAFETY: the caller's promise, and the function is for the shape's keys.
            unsafe {
                pad(
                    self.key(shape, places.start),
                    places.len(),
                    end == End::Last,
                )
            };
        }
    }

    /// The same for one place, which takes no loop.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline(always)]
    pub unsafe fn pad_one(self, shape: &Shape, place: usize, end: End) {
        if let Some(pad) = shape.pad {
            // SAFETY: as there.
            unsafe { pad(self.key(shape, place), 1, end == End::Last) };
        }
    }

    /// Pads all empty places of a bucket in an index.
    ///
    /// # Safety
    ///
    /// The bucket has this extent, is in order, and is the caller's to write.
    #[inline]
    pub unsafe fn pad_around(self, shape: &Shape, extent: Extent) {
        // SAFETY: the caller's promise.
        unsafe {
            self.pad(shape, 0..extent.start.into(), End::First);
            self.pad(shape, extent.places().end..shape.capacity, End::Last);
        }
    }

    /// Moves the entries in `places` so that they start at place `to`.
    ///
    /// # Safety
    ///
    /// The bucket is prepared and the caller's to write. Both ranges are in it, and the places that
    /// come to be covered are empty.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn slide(self, shape: &Shape, places: Range<usize>, to: usize) {
        let (from, count) = (places.start, places.end - places.start);
        if count == 0 {
            return;
        }
        // SAFETY: both ranges are in each column.
        unsafe {
            if shape.is_ordered() {
                (self.key(shape, from)).copy_to(self.key(shape, to), count * shape.key);
                rotate(self.order(), from, to, count);
            } else {
                self.slide_aside((shape.key, shape.value), from, to, count);
            }
            if shape.is_labelled {
                let (_, heads, forks) = self.label_columns(shape);
                copy_labels(
                    (heads.add(from), forks.add(from)),
                    (heads.add(to), forks.add(to)),
                    count,
                );
            }
        }
    }

    /// The one copy of [`slide_plain`](Self::slide_plain) that rare moves share.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline(never)]
    unsafe fn slide_aside(self, sizes: (usize, usize), from: usize, to: usize, count: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.slide_plain(sizes, from, to, count) }
    }

    /// The usual part of a [`slide`](Self::slide), for keys and values of these sizes.
    ///
    /// # Safety
    ///
    /// As there, and the values have no order column.
    #[inline(always)]
    unsafe fn slide_plain(
        self,
        (key, value): (usize, usize),
        from: usize,
        to: usize,
        count: usize,
    ) {
        for (column, size) in [(self.keys, key), (self.values, value)] {
            // SAFETY: the caller's promise.
            unsafe { (column.add(from * size)).copy_to(column.add(to * size), count * size) };
        }
    }

    /// As [`slide`](Self::slide), by one place towards `end`.
    ///
    /// Small entries go a block at a time, all columns in one loop. The processor then guesses wrong
    /// about one length, where a `memmove` for each column would make it do so for each. Long shifts gain
    /// more from its wider vectors.
    ///
    /// # Safety
    ///
    /// As there. The places from the end of the range up to `room` are in the bucket and empty, and
    /// may be moved along.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn nudge(self, shape: &Shape, places: Range<usize>, end: End, room: usize) {
        let Range { start, end: stop } = places;
        let block = if shape.key.max(shape.value) <= 8 {
            8
        } else {
            4
        };
        let to = |place: usize| match end {
            End::First => place - 1,
            End::Last => place + 1,
        };
        if places.is_empty() {
            return;
        }
        // SAFETY: a block starts in the range, and ends in it or is the only one, which is seen to fit.
        // The one that is put aside is the last to be written, and the others do not overwrite what
        // has yet to be read.
        unsafe {
            if !shape.is_ordered() && !shape.is_labelled && room > shape.room_for_blocks() {
                let sizes = (shape.key, shape.value);
                return self.slide_plain(sizes, start, to(start), stop - start);
            }
            if shape.is_ordered()
                || shape.key.max(shape.value) > BLOCK_BYTES / block
                || (start + block >= room && (block < 8 || shape.pad.is_some()))
            {
                return self.slide(shape, places, to(start));
            }
            // In the smallest maps no block fits, and a call would take longer than the shift.
            if start + block >= room {
                let mut rest = places;
                while let Some(place) = match end {
                    End::First => rest.next(),
                    End::Last => rest.next_back(),
                } {
                    self.hop(shape, place, to(place));
                }
                return;
            }
            let last = stop.saturating_sub(block).max(start);
            let (mut at, aside) = match end {
                End::First => (start, last),
                End::Last => (last, start),
            };
            let mut held = [[MaybeUninit::<u8>::uninit(); BLOCK_BYTES]; 4];
            let (_, heads, forks) = self.label_columns(shape);
            let columns = [
                (self.keys.as_ptr(), shape.key),
                (self.values.as_ptr(), shape.value),
                (heads.cast(), size_of::<i64>()),
                (forks.cast(), size_of::<Fork>()),
            ];
            macro_rules! each_column {
                (|$column:ident, $size:ident, $held:pat_param| $step:expr) => {
                    each_column!($column, $size, $held, $step, 0 1);
                    if shape.is_labelled {
                        each_column!($column, $size, $held, $step, 2 3);
                    }
                };
                ($column:ident, $size:ident, $held:pat_param, $step:expr, $($at:literal)*) => {$(
                    let (($column, $size), $held) = (columns[$at], held[$at].as_mut_ptr().cast::<u8>());
                    $step;
                )*};
            }
            each_column!(|column, size, held| held
                .copy_from_nonoverlapping(column.add(aside * size), block * size));
            while match end {
                End::First => at < aside,
                End::Last => at as isize > aside as isize,
            } {
                each_column!(|column, size, _| (column.add(at * size))
                    .copy_to(column.add(to(at) * size), block * size));
                at = match end {
                    End::First => at + block,
                    End::Last => at.wrapping_sub(block),
                };
            }
            each_column!(|column, size, held| held
                .copy_to_nonoverlapping(column.add(to(aside) * size), block * size));
        }
    }

    /// As [`nudge`](Self::nudge), in a bucket in an index whose later places are empty. A kernel may do it
    /// without any branch, by moving those too. Then the last place keeps what it has if they move down.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline(always)]
    pub unsafe fn nudge_with<S: Kernel>(
        self,
        kernel: S,
        shape: &Shape,
        places: Range<usize>,
        end: End,
    ) {
        if !S::IS_WIDE && shape.pad.is_some() {
            let to = if end == End::First {
                places.start - 1
            } else {
                places.start + 1
            };
            // SAFETY: the caller's promise.
            return unsafe { self.slide(shape, places, to) };
        } else if !shape.is_shifted_at_once::<S>() {
            // SAFETY: the caller's promise.
            return unsafe { self.nudge(shape, places, end, shape.capacity) };
        }
        let first = places.start - usize::from(end == End::First);
        let column = |at: usize, item: usize| Column {
            // SAFETY: a column with so many places starts there, and is the caller's to write.
            bytes: unsafe {
                NonNull::slice_from_raw_parts(self.keys.add(at).cast(), shape.capacity * item)
                    .as_mut()
            },
            item,
            lead: (shape.keys_at + at) % 64,
        };
        let columns = [column(0, shape.key), column(shape.values_at, shape.value)];
        kernel.shift(columns, first, end == End::Last);
    }

    /// Moves the entries in `places` up by one, and the entry of the last place in front of them.
    ///
    /// # Safety
    ///
    /// The bucket is in an index, is for `K` and `V`, has this shape and is the caller's to write.
    /// The range ends at or before the last place, and the places between them are empty.
    #[inline(always)]
    pub unsafe fn unpark<K, V, S: Kernel>(self, kernel: S, shape: &Shape, places: Range<usize>) {
        let (place, last) = (places.start, shape.capacity - 1);
        // SAFETY: the caller's promise. The last place is empty once its entry is held here, and a
        // shift leaves `place` empty.
        unsafe {
            let key = self.keys.cast::<MaybeUninit<K>>().add(last).read();
            let values = self.values.cast::<MaybeUninit<V>>();
            let value =
                (!const { Shape::of::<K, V>().is_ordered() }).then(|| values.add(last).read());
            if shape.is_ordered() {
                // The shift brings the value of the place after the range round to the front.
                self.order().add(last).swap(self.order().add(places.end));
            }
            let (_, heads, forks) = self.label_columns(shape);
            let label = shape
                .is_labelled
                .then(|| (*heads.add(last), *forks.add(last)));
            // A shift of the whole column brings the padding along.
            if !shape.is_shifted_at_once::<S>() {
                self.pad_one(shape, last, End::Last);
            }
            self.nudge_with(kernel, shape, places, End::Last);
            self.keys.cast().add(place).write(key);
            if let Some(value) = value {
                values.add(place).write(value);
            }
            if let Some(label) = label {
                (*heads.add(place), *forks.add(place)) = label;
            }
        }
    }

    /// Moves all entries so that they start at place `start`.
    ///
    /// # Safety
    ///
    /// The bucket has this shape and extent, is in order, is the caller's to write, and has the places.
    pub unsafe fn rest_at(self, shape: &Shape, extent: &mut Extent, start: usize) {
        if usize::from(extent.start) != start {
            // SAFETY: the caller's promise, and all other places are empty.
            unsafe {
                self.slide(shape, extent.places(), start);
                extent.start = start as u16;
                self.pad_around(shape, *extent);
            }
        }
    }

    /// Moves one entry to an empty place, however far away.
    ///
    /// # Safety
    ///
    /// The bucket is prepared and the caller's to write, and has both places, which differ.
    #[inline(always)]
    pub unsafe fn hop(self, shape: &Shape, from: usize, to: usize) {
        // SAFETY: both places are in each column.
        unsafe {
            (self.key(shape, from)).copy_to_nonoverlapping(self.key(shape, to), shape.key);
            match shape.is_ordered() {
                true => self.order().add(from).swap(self.order().add(to)),
                false => (self.value(shape, from))
                    .copy_to_nonoverlapping(self.value(shape, to), shape.value),
            }
            if shape.is_labelled {
                let (_, heads, forks) = self.label_columns(shape);
                (*heads.add(to), *forks.add(to)) = (*heads.add(from), *forks.add(from));
            }
        }
    }

    /// Moves the entries in `places` to another bucket, where they start at place `to`.
    ///
    /// # Safety
    ///
    /// The buckets differ, are prepared, and hold the same types. The places here are full, and
    /// those there are empty and the caller's to write. If `shape` is labelled, so are both.
    #[inline(always)]
    pub unsafe fn send(self, shape: &Shape, places: Range<usize>, other: Self, to: usize) {
        let (from, count) = (places.start, places.len());
        if count == 0 {
            return;
        }
        // SAFETY: each range is in its bucket, and the buckets do not overlap.
        unsafe {
            (self.key(shape, from)).copy_to_nonoverlapping(other.key(shape, to), count * shape.key);
            let (copies, each) = if shape.is_ordered() {
                (count, 1)
            } else {
                (1, count)
            };
            for n in 0..copies {
                let target = other.value(shape, to + n);
                (self.value(shape, from + n)).copy_to_nonoverlapping(target, each * shape.value);
            }
            if shape.is_labelled {
                let (here, there) = (self.label_columns(shape), other.label_columns(shape));
                copy_labels(
                    (here.1.add(from), here.2.add(from)),
                    (there.1.add(to), there.2.add(to)),
                    count,
                );
            }
        }
    }

    /// Tells whoever is recording of the entries in `places`.
    #[inline(always)]
    pub fn touch(self, shape: &Shape, places: Range<usize>) {
        let touch = |column: *mut u8, size: usize| {
            Ambient::touch_items(
                column.wrapping_add(places.start * size),
                places.len() * size,
            );
        };
        touch(self.keys.as_ptr(), shape.key);
        match shape.is_ordered() {
            true => touch(self.order(), 1),
            false => touch(self.values.as_ptr(), shape.value),
        }
    }
}

/// Slides `count` bytes of an order column, and gives the places left behind the free values.
///
/// # Safety
///
/// As for [`Columns::slide`].
unsafe fn rotate(order: *mut u8, from: usize, to: usize, count: usize) {
    let distance = from.abs_diff(to);
    // SAFETY: the caller's promise covers both ranges, and so all between them.
    let span = unsafe { std::slice::from_raw_parts_mut(order.add(from.min(to)), distance + count) };
    match to < from {
        true => span.rotate_left(distance),
        false => span.rotate_right(distance),
    }
}

/// # Safety
///
/// There are `count` heads and forks at both ends of the copy.
#[inline(never)]
unsafe fn copy_labels(from: (*mut i64, *mut Fork), to: (*mut i64, *mut Fork), count: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        from.0.copy_to(to.0, count);
        from.1.copy_to(to.1, count);
    }
}

/// The addresses of one entry's key and value.
pub struct Pair<K, V> {
    pub key: NonNull<K>,
    pub value: NonNull<V>,
}

impl<K, V> Pair<K, V> {
    /// # Safety
    ///
    /// The place is full, and stays unchanged for `'a`.
    #[inline(always)]
    pub unsafe fn shared<'a>(self) -> (&'a K, &'a V) {
        // SAFETY: the caller's promise.
        unsafe { (self.key.as_ref(), self.value.as_ref()) }
    }

    /// # Safety
    ///
    /// The place is full, its key stays unchanged for `'a`, and nothing else uses its value.
    #[inline(always)]
    pub unsafe fn exclusive<'a>(mut self) -> (&'a K, &'a mut V) {
        // SAFETY: the caller's promise.
        unsafe { (self.key.as_ref(), self.value.as_mut()) }
    }

    /// # Safety
    ///
    /// The place is full, and counts as empty from now on.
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
        struct Value<V>(NonNull<V>, PhantomData<V>);

        impl<V> Drop for Value<V> {
            fn drop(&mut self) {
                // SAFETY: the value is the caller's to drop.
                unsafe { self.0.drop_in_place() }
            }
        }

        let _value = Value(self.value, PhantomData);
        // SAFETY: so is the key.
        unsafe { self.key.drop_in_place() }
    }
}

/// Entries that lie side by side and in order. It borrows nothing, and any change to the map voids
/// it.
#[derive(Clone, Copy)]
pub struct Run {
    columns: Columns,
    start: usize,
    end: usize,
}

/// Drops what is left of a run. After a panic it can be called again for the rest.
pub(super) type DropRun = unsafe fn(&mut Run);

impl Run {
    pub const EMPTY: Self = Self {
        columns: Columns {
            keys: NonNull::dangling(),
            values: NonNull::dangling(),
        },
        start: 0,
        end: 0,
    };

    #[inline(always)]
    pub(super) fn new(columns: Columns, Range { start, end }: Range<usize>) -> Self {
        Self {
            columns,
            start,
            end,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// Passes over up to `count` entries at `end`, and returns how many more there are to pass.
    #[inline(always)]
    pub fn skip(&mut self, count: usize, end: End) -> usize {
        let here = count.min(self.len());
        match end {
            End::First => self.start += here,
            End::Last => self.end -= here,
        }
        count - here
    }

    /// Takes the entry at `end`.
    ///
    /// # Safety
    ///
    /// The run is current and not empty, and its bucket is for `K` and `V`.
    #[inline(always)]
    pub unsafe fn pop<K, V>(&mut self, end: End) -> Pair<K, V> {
        let place = match end {
            End::First => self.start,
            End::Last => self.end - 1,
        };
        match end {
            End::First => self.start += 1,
            End::Last => self.end -= 1,
        }
        // SAFETY: the caller's promise.
        unsafe { self.columns.pair(place) }
    }

    /// # Safety
    ///
    /// The run is current, and its bucket is for `K` and `V`.
    #[inline(always)]
    pub unsafe fn fold<K, V, A>(self, init: A, fold: &mut impl FnMut(A, Pair<K, V>) -> A) -> A {
        // SAFETY: the caller's promise.
        let pair = |place| unsafe { self.columns.pair(place) };
        (self.start..self.end).map(pair).fold(init, fold)
    }

    /// # Safety
    ///
    /// The run is current, and its keys are of type `K` and stay unchanged for `'a`.
    #[inline(always)]
    pub unsafe fn keys<'a, K>(self) -> &'a [K] {
        match self.len() {
            0 => &[],
            // SAFETY: the caller's promise.
            len => unsafe {
                NonNull::slice_from_raw_parts(self.columns.keys.cast().add(self.start), len)
                    .as_ref()
            },
        }
    }

    /// Tells whoever is recording of the entries.
    #[cfg(feature = "cli")]
    pub fn touch(&self, shape: &Shape) {
        self.columns.touch(shape, self.start..self.end);
    }

    /// The [`DropRun`] of these types, if they need one.
    pub(super) const fn dropper<K, V>() -> Option<DropRun> {
        match std::mem::needs_drop::<(K, V)>() {
            true => Some(Self::drop_entries::<K, V>),
            false => None,
        }
    }

    /// # Safety
    ///
    /// As for [`fold`](Self::fold), and the entries are the caller's to drop.
    pub unsafe fn drop_entries<K, V>(&mut self) {
        while self.len() > 0 {
            // SAFETY: the caller's promise, and each entry leaves the run before it is dropped.
            unsafe { self.pop::<K, V>(End::First).drop_in_place() };
        }
    }
}

/// Drops the entries of `runs` in order. If one of them panics, the others are still dropped.
///
/// # Safety
///
/// The runs are current and the caller's to drop, and `drop` is for their types.
pub(super) unsafe fn drop_runs(runs: &mut dyn Iterator<Item = Run>, drop: DropRun) {
    struct Rest<'a>(Run, &'a mut dyn Iterator<Item = Run>, DropRun);

    impl Rest<'_> {
        fn finish(&mut self) {
            loop {
                // SAFETY: the promise made to `drop_runs`.
                unsafe { (self.2)(&mut self.0) };
                let Some(next) = self.1.next() else { return };
                self.0 = next;
            }
        }
    }

    impl Drop for Rest<'_> {
        fn drop(&mut self) {
            self.finish();
        }
    }

    let mut rest = Rest(Run::EMPTY, runs, drop);
    rest.finish();
    std::mem::forget(rest);
}
