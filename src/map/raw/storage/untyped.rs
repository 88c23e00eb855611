//! The buckets of a large map as bytes.
//!
//! A bucket is *in order* unless its shift is [pending](super::pending), or its first key is on a
//! [shelf](super::shelves). Never both hold: a bucket with a key there has its entries from the first place on, and
//! shifts them at once.
//!
//! Readers never write. They get no [`Sorted`] view of a bucket that is out of order, and read it entry by entry or
//! run by run instead. Whatever moves entries between buckets first puts them in order.
//!
//! If its shape asks for that, all empty places of a bucket are padded, but for a pending shift's hole. Safety rests
//! on that too: a look-up takes any other key that it finds to be an entry's.

#![allow(unsafe_code)]

use std::alloc::Layout;
use std::cmp::Ordering;
use std::mem::MaybeUninit;
use std::ops::{Deref, Range};
use std::ptr::NonNull;

use super::super::key::forks::{self, Place};
use super::super::key::labels::{self, Approach, Approached, HeadColumn, Label, Labelled, will_do};
use super::super::key::reading::{Held, Reading, Written};
use super::super::key::text::MAX_SKIP;
use super::super::key::{AnyKey, Kind, Reader, built_in, is_text, may_be_text, search};
use super::arena::{Arena, BucketId};
use super::bucket::{Sorted, UntypedLone};
use super::columns::{Columns, DropRun, End, Extent, Run};
use super::pending::{Pending, Shift, Turn};
use super::shape::{Fetch, Shape};
use super::shelves::{SPOTS, Shelves, Spot};
use crate::hints::{prefetch, prefetch_span};
use crate::map::kernel::{Fork, Kernel, Portable};
use crate::sort_key::{Bytes, SortKey};

/// The skip of a bucket whose heads and forks are out of date. A new bucket has it.
const UNLABELLED: u16 = MAX_SKIP + 1;

/// No more of a column than this is fetched ahead.
const MOST_FETCHED: usize = 2048;

/// The start of a bucket that is in use, where its extent lies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Address(pub NonNull<u8>);

// SAFETY: as for `Columns`.
unsafe impl Send for Address {}
// SAFETY: as for `Columns`.
unsafe impl Sync for Address {}

impl Address {
    #[inline(always)]
    pub(super) fn extent(self) -> NonNull<Extent> {
        self.0.cast()
    }

    /// # Safety
    ///
    /// The bucket is still in use, and has this shape.
    #[inline(always)]
    pub(super) unsafe fn open(self, shape: &Shape) -> (Columns, Extent) {
        // SAFETY: the caller's promise, and `allocate` wrote an extent.
        unsafe {
            let columns = Columns::new(self.0.add(shape.keys_at), shape.values_at);
            (columns, self.extent().read())
        }
    }

    /// # Safety
    ///
    /// The bucket is for `K` and `V` and has this shape, and its extent is as [`Sorted::new`] asks.
    #[inline(always)]
    pub(super) unsafe fn sorted<'a, K, V>(self, shape: &Shape) -> Sorted<'a, K, V> {
        // SAFETY: the caller's promise.
        unsafe {
            let (columns, extent) = self.open(shape);
            Sorted::new(columns, extent)
        }
    }

    /// # Safety
    ///
    /// The bucket has this shape, is in order, and stays unchanged for `'a`.
    #[inline(always)]
    pub(super) unsafe fn labels<'a>(self, shape: &Shape) -> Option<Labelled<'a>> {
        // SAFETY: the caller's promise. An extent lies within the labels, which have every place.
        unsafe {
            let (columns, extent) = self.open(shape);
            let (skip, heads, forks) = shape.is_labelled.then(|| columns.labels(shape))?;
            let places = extent.places();
            (skip != UNLABELLED).then(|| {
                (
                    skip,
                    heads.get_unchecked(places.clone()),
                    forks.get_unchecked(places),
                )
            })
        }
    }

    /// # Safety
    ///
    /// As for [`labels`](Self::labels).
    #[inline(always)]
    pub(super) unsafe fn head_column<'a>(self, shape: &Shape) -> Option<HeadColumn<'a>> {
        // SAFETY: the caller's promise, and there are labels.
        unsafe {
            let (skip, full) = (self.labels(shape)?.0, self.extent().read().places());
            let words = self.head_words(shape);
            Some(HeadColumn { skip, words, full })
        }
    }

    /// # Safety
    ///
    /// The bucket has this shape, with labels, and stays unchanged for `'a`.
    #[inline(always)]
    pub(super) unsafe fn head_words<'a>(self, shape: &Shape) -> &'a [[i64; 16]] {
        // SAFETY: the caller's promise. The labels start with the skip's word and the heads, all of
        // which `prepare` wrote.
        unsafe {
            let first = self.0.add(shape.keys_at + shape.labels_at).cast();
            NonNull::slice_from_raw_parts(first, (shape.capacity + 1) / 16).as_ref()
        }
    }

    /// Where the bucket's first key is, if that is on a shelf.
    ///
    /// # Safety
    ///
    /// The bucket is in use, and has this shape.
    #[inline(always)]
    pub(super) unsafe fn spot(self, shape: &Shape) -> Option<Spot> {
        // SAFETY: the caller's promise, and `allocate` wrote the note.
        unsafe { self.0.add(shape.spot_at?.get()).cast().read() }
    }

    /// Writes that note, and returns the bytes of the first place.
    ///
    /// # Safety
    ///
    /// As there, and the caller makes the note true.
    #[inline(always)]
    unsafe fn note<'a>(self, shape: &Shape, spot: Option<Spot>) -> &'a mut [MaybeUninit<u8>] {
        let at = shape.spot_at.expect("the keys are opaque").get();
        // SAFETY: the caller's promise.
        unsafe {
            self.0.add(at).cast().write(spot);
            NonNull::slice_from_raw_parts(self.0.add(shape.keys_at).cast(), shape.key).as_mut()
        }
    }

    #[inline(always)]
    pub(super) fn prefetch_labels(self, shape: &Shape) {
        let labels = shape.keys_at + shape.labels_at;
        prefetch_span(
            self.0.as_ptr().wrapping_add(labels & !63),
            labels % 64 + shape.label_bytes(),
        );
    }

    #[inline(always)]
    pub(super) fn prefetch_keys(self, shape: &Shape) {
        let keys = shape.keys_at + shape.capacity * shape.key;
        prefetch_span(self.0.as_ptr(), keys.min(MOST_FETCHED));
    }

    /// Starts fetching the values, or the order of large ones, but no line that has keys.
    #[inline(always)]
    pub(super) fn prefetch_values(self, shape: &Shape) {
        let keys = (shape.keys_at + shape.capacity * shape.key).min(MOST_FETCHED);
        let Range { start, end } = shape.value_bytes(shape.capacity);
        let start = (start & !63).max(keys.next_multiple_of(64));
        prefetch_span(
            self.0.as_ptr().wrapping_add(start),
            end.saturating_sub(start),
        );
    }

    #[inline(always)]
    pub(super) fn prefetch(self, shape: &Shape) {
        self.prefetch_keys(shape);
        self.prefetch_values(shape);
    }

    /// Starts fetching the first `len` entries. Half of a column's lines are counted from its start, and
    /// half from its last entry, so the number of steps is a constant.
    fn prefetch_entries<K, V, const IS_OPAQUE: bool>(self, fetch: Fetch, len: usize) {
        let start = self.0.as_ptr();
        let shape = match IS_OPAQUE {
            true => const { &Shape::of_opaque::<K, V>() },
            false => const { &Shape::of::<K, V>() },
        };
        let ask = |full: Range<usize>, end: usize| {
            let half = (full.end - full.start / 64 * 64).div_ceil(128) * 64;
            let back = (end.min(full.end) + 63)
                .saturating_sub(half)
                .max(full.start);
            prefetch_span(start.wrapping_add(full.start), half);
            prefetch_span(start.wrapping_add(back), half);
        };
        let keys = |len: usize| shape.keys_at + len * shape.key;
        let len = len.min(shape.capacity);
        match fetch {
            Fetch::Values => prefetch(start),
            _ => ask(0..keys(shape.capacity).min(MOST_FETCHED), keys(len)),
        }
        if fetch != Fetch::Keys && shape.value > 0 {
            ask(
                shape.value_bytes(shape.capacity),
                shape.value_bytes(len).end,
            );
        }
    }
}

/// What is done for every bucket or every update, compiled with the sizes of the types as constants.
pub(super) struct Routines {
    settle: unsafe fn(&mut Storage),
    prefetch: fn(Address, Fetch, usize),
}

impl Routines {
    pub const fn of<K, V, const IS_OPAQUE: bool>() -> Self {
        Self {
            settle: Storage::settle_typed::<K, V>,
            prefetch: Address::prefetch_entries::<K, V, IS_OPAQUE>,
        }
    }

    pub const fn of_sort_key<K: SortKey, V>() -> Self {
        let mut routines = Self::of::<K, V, false>();
        if is_text::<K>() {
            routines.settle = Storage::settle_texts::<K, V, Written<Portable>>;
        }
        routines
    }
}

/// Buckets of any type. It can read keys' numbers and bytes, but gives out no key and no value.
pub struct Storage {
    pub(super) arena: Arena,
    pub(super) shelves: Shelves<Address>,
    pub(super) pending: Pending<Address>,
    /// A shift from before that one, in another bucket. Only an unplaced text leaves one, and it is settled first.
    pub(super) earlier: Pending<Address>,
    /// The [mark](super::pending::mark) of the key that was parked or removed last, if that is a recognised number.
    pub(super) mark: u64,
    /// The buckets at the two ends of the map, if it has said which they are. One is pending only
    /// if its keys are padded.
    pub(super) ends: [Option<Address>; 2],
    pub(super) shape: Shape,
    reader: &'static Reader,
    pub(super) drop: Option<DropRun>,
    routines: &'static Routines,
    /// The label of the next text key to be inserted.
    pub(super) label: Label,
}

impl Storage {
    /// # Safety
    ///
    /// The shape, the reader and the functions are all for one type of key and one of value. The shape is
    /// [that for](Shape::for_kind) the reader's kind.
    pub(super) unsafe fn new(
        shape: &Shape,
        reader: &'static Reader,
        (drop, routines): (Option<DropRun>, &'static Routines),
        expected: usize,
    ) -> Self {
        let (is_labelled, pad) = (reader.has_labels(), reader.pad);
        let shape = Shape {
            is_labelled,
            spot_at: shape
                .room_for_spot()
                .filter(|_| reader.kind() == Kind::Opaque),
            pad,
            ..*shape
        };
        let key = Layout::from_size_align(shape.key, shape.align).expect("it is that of a type");
        let arena = Arena::new(shape.indexed_layout(), expected);
        Self {
            arena,
            shelves: Shelves::new(key),
            pending: Pending::NONE,
            earlier: Pending::NONE,
            mark: 0,
            ends: [None; 2],
            shape,
            reader,
            drop,
            routines,
            label: Label::NONE,
        }
    }

    /// A storage for the same types, with no buckets.
    fn blank(&self) -> Self {
        // SAFETY: the same promise was made for this one.
        unsafe { Self::new(&self.shape, self.reader, (self.drop, self.routines), 0) }
    }

    /// Moves everything out, and leaves no buckets.
    pub(super) fn take(&mut self) -> Self {
        std::mem::replace(self, self.blank())
    }

    /// Moves some buckets to a new storage.
    pub(super) fn split(&mut self, ids: &[BucketId]) -> Self {
        self.settle();
        self.keep_shelves(0);
        self.ends = [None; 2];
        Self {
            arena: self.arena.split(ids),
            ..self.blank()
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.reader.kind()
    }

    #[inline]
    pub fn is_labelled(&self) -> bool {
        self.shape.is_labelled
    }

    /// The length of the keys, if they are arrays that are recognised as text.
    #[inline]
    pub fn array_width(&self) -> Option<usize> {
        (self.kind() == Kind::Text && !self.is_labelled()).then_some(self.shape.key)
    }

    /// The entries that a bucket has room for.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.shape.capacity
    }

    pub fn entry_bytes(&self) -> usize {
        self.shape.key + self.shape.value
    }

    /// The buckets in use, and those that the memory has room for.
    pub fn occupancy(&self) -> (usize, usize) {
        (self.arena.used(), self.arena.capacity())
    }

    pub fn allocated_bytes(&self) -> usize {
        self.arena.allocated_bytes() + self.shelves.allocated_bytes()
    }

    #[cfg(test)]
    pub fn pending(&self) -> [Option<Shift>; 2] {
        [&self.earlier, &self.pending].map(|pending| pending.bucket.map(|_| pending.shift))
    }

    #[inline(always)]
    pub(super) fn address(&self, id: BucketId) -> Address {
        Address(self.arena.address(id))
    }

    /// The same in typed code, if the bucket is in use.
    ///
    /// # Safety
    ///
    /// The types are this storage's.
    #[inline(always)]
    pub(super) unsafe fn find<K, V>(&self, id: BucketId) -> Option<Address> {
        let shape = self.shape_for::<K, V>();
        let size = match shape.pad {
            Some(_) => shape.indexed_layout().size(),
            None => self.arena.bucket_bytes(),
        };
        // SAFETY: the arena was made for this shape.
        unsafe { self.arena.find(id, size) }.map(Address)
    }

    #[inline(always)]
    pub(super) fn open(&self, id: BucketId) -> (Columns, Extent) {
        // SAFETY: the arena has checked the id.
        unsafe { self.address(id).open(&self.shape) }
    }

    #[inline]
    pub fn len(&self, id: BucketId) -> usize {
        self.open(id).1.len.into()
    }

    /// Starts fetching the first `len` entries of a bucket.
    #[inline(always)]
    pub fn prefetch(&self, id: BucketId, fetch: Fetch, len: usize) {
        (self.routines.prefetch)(self.address(id), fetch, len);
    }

    /// All entries of a bucket, if it is in order.
    #[inline(always)]
    pub fn whole(&self, id: BucketId) -> Option<Run> {
        let (columns, extent) = self.bucket(id)?.open();
        Some(Run::new(columns, extent.places()))
    }

    /// A bucket of any type, if it is in order. Either way, all of it is being fetched.
    #[inline(always)]
    pub fn fetch(&self, id: BucketId) -> Option<AnyBucket<'_>> {
        let address = self.address(id);
        self.prefetch_all(id, address);
        self.any(address)
    }

    #[inline(never)]
    fn prefetch_all(&self, id: BucketId, address: Address) {
        let (start, bytes) = (address.0.as_ptr(), self.arena.bucket_bytes());
        if bytes <= MOST_FETCHED {
            // From the end, where the labels are.
            let mut rest = bytes;
            prefetch(start);
            while rest >= 256 {
                rest -= 256;
                prefetch_span(start.wrapping_add(rest), 256);
            }
            prefetch_span(start.wrapping_add(64), 128);
        } else {
            self.prefetch_labels(id);
            address.prefetch(&self.shape);
        }
    }

    /// A bucket of any type, if it is in order.
    #[inline(always)]
    pub fn bucket(&self, id: BucketId) -> Option<AnyBucket<'_>> {
        self.any(self.address(id))
    }

    #[inline(always)]
    fn any(&self, address: Address) -> Option<AnyBucket<'_>> {
        // SAFETY: the address has just come from the arena.
        unsafe { self.is_in_order((address, &self.shape), 0) }.then_some(AnyBucket {
            address,
            storage: self,
        })
    }

    /// Whether a bucket has no pending shift, and has its own keys from slot `first` on.
    ///
    /// # Safety
    ///
    /// The bucket is in use, and the shape is this storage's.
    #[inline(always)]
    pub(super) unsafe fn is_in_order(
        &self,
        (address, shape): (Address, &Shape),
        first: usize,
    ) -> bool {
        // SAFETY: the caller's promise.
        self.is_settled(address, shape) && (first > 0 || unsafe { address.spot(shape) }.is_none())
    }

    #[inline(always)]
    pub(super) fn is_settled(&self, address: Address, shape: &Shape) -> bool {
        self.pending.bucket != Some(address)
            && !(shape.is_labelled && self.earlier.bucket == Some(address))
    }

    /// Starts fetching a bucket's extent, and its labels if it has any.
    #[inline]
    pub fn prefetch_labels(&self, id: BucketId) {
        prefetch(self.address(id).0.as_ptr());
        if self.shape.is_labelled {
            self.address(id).prefetch_labels(&self.shape);
        }
    }

    /// The longest run of the entries in `slots` that includes the one at `end`.
    ///
    /// # Safety
    ///
    /// The bucket is in use, and the shape is this storage's.
    #[inline(always)]
    pub(super) unsafe fn places(
        &self,
        (address, shape): (Address, &Shape),
        slots: Range<usize>,
        end: End,
    ) -> (Columns, Range<usize>) {
        // SAFETY: the caller's promise.
        let ((columns, extent), spot) = unsafe { (address.open(shape), address.spot(shape)) };
        let (first, last) = (slots.start, slots.end.min(extent.len.into()));
        let start = usize::from(extent.start);
        match spot {
            _ if first >= last => (columns, 0..0),
            Some(spot) if first == 0 && (end == End::First || last == 1) => {
                // SAFETY: a bucket's spot lies in the shelves' memory.
                let key = unsafe { NonNull::new_unchecked(self.shelves.key(spot)) };
                (columns.with_first_key(key), 0..1)
            }
            Some(_) => (columns, first.max(1)..last),
            None if self.is_settled(address, shape) => (columns, start + first..start + last),
            None => (columns, self.pending_places(address, first..last, end)),
        }
    }

    #[cold]
    fn pending_places(&self, address: Address, slots: Range<usize>, end: End) -> Range<usize> {
        self.pending_in(address)
            .places(self.capacity() - 1, slots, end)
    }

    /// The shift of a bucket that has one pending, with the slot that it will have.
    #[inline(never)]
    fn pending_in(&self, address: Address) -> Pending<Address> {
        let mut pending = match self.pending.bucket == Some(address) {
            true => Pending { ..self.pending },
            false => Pending { ..self.earlier },
        };
        if matches!(pending.shift, Shift::Unplaced | Shift::Picked) {
            // SAFETY: the bucket is in use and stays borrowed, and the reader is for the keys. The last place has the parked
            // one, which the extent counts too, and the others start in the first.
            let (key, len) = unsafe {
                let (columns, extent) = address.open(&self.shape);
                let key = move |place| AnyKey::new(columns.key(&self.shape, place), self.reader);
                (key, usize::from(extent.len) - 1)
            };
            let (mut own, mut other) = (Bytes::default(), Bytes::default());
            let text = key(self.capacity() - 1).bytes(&mut own);
            let compare = &mut |slot| key(slot).bytes(&mut other).cmp(text);
            pending.slot = search::bisect(len, compare).0 as u16;
        }
        pending
    }

    /// Searches a bucket whose keys are not opaque, whether it is in order or not. `compare` orders a key against the needle.
    #[cold]
    pub fn bisect(
        &self,
        id: BucketId,
        compare: &mut dyn FnMut(AnyKey) -> Ordering,
    ) -> (usize, bool) {
        assert!(!self.shape.is_opaque());
        let (address, (columns, extent)) = (self.address(id), self.open(id));
        let pending = (!self.is_settled(address, &self.shape)).then(|| self.pending_in(address));
        search::bisect(extent.len.into(), &mut |slot| {
            let place = pending
                .as_ref()
                .map_or(usize::from(extent.start) + slot, |pending| {
                    pending
                        .places(self.capacity() - 1, slot..slot + 1, End::First)
                        .start
                });
            // SAFETY: that is the place of a slot that the bucket has, and the reader is for the keys.
            compare(unsafe { AnyKey::new(columns.key(&self.shape, place), self.reader) })
        })
    }

    /// As many of the entries in `slots` as lie side by side, from the one at `end` inwards.
    #[inline]
    pub fn run(&self, id: BucketId, slots: Range<usize>, end: End) -> Run {
        // SAFETY: the arena has checked the id.
        let (columns, places) = unsafe { self.places((self.address(id), &self.shape), slots, end) };
        Run::new(columns, places)
    }

    /// The key in `slot`, which must exist.
    #[inline(never)]
    pub fn key(&self, id: BucketId, slot: usize) -> AnyKey<'_> {
        let (bucket, slots) = ((self.address(id), &self.shape), slot..slot.wrapping_add(1));
        // SAFETY: the arena has checked the id. The place is full, the reader is for the keys, and the storage
        // stays borrowed.
        unsafe {
            let (columns, mut places) = self.places(bucket, slots, End::First);
            let place = places.next().expect("the slot is full");
            AnyKey::new(columns.key(&self.shape, place), self.reader)
        }
    }

    /// Tells whoever is recording of a bucket's extent and keys.
    #[cfg(feature = "cli")]
    pub fn touch_keys(&self, id: BucketId) {
        use crate::trace::{Ambient, Probe};
        let bytes = self.shape.keys_at + self.capacity() * self.shape.key;
        Ambient::touch_items(self.address(id).0.as_ptr(), bytes);
    }

    /// Where a bucket's first key is, if that is on a shelf.
    #[inline]
    pub fn spot(&self, id: BucketId) -> Option<Spot> {
        // SAFETY: the arena has checked the id.
        unsafe { self.address(id).spot(&self.shape) }
    }

    /// Moves a bucket's first key back from its shelf, and says where it was.
    ///
    /// # Safety
    ///
    /// The bucket is in use.
    #[inline(never)]
    pub(super) unsafe fn unshelve_at(&mut self, bucket: Address) -> Option<Spot> {
        // SAFETY: the caller's promise. A bucket owns its spot, so nothing panics before the key is back.
        unsafe {
            let spot = bucket.spot(&self.shape)?;
            (bucket.note(&self.shape, None)).copy_from_slice(self.shelves.assign(spot, None));
            Some(spot)
        }
    }

    #[inline(always)]
    pub(super) fn unshelve(&mut self, id: BucketId) -> Option<Spot> {
        self.shape.spot_at?;
        // SAFETY: the arena has checked the id.
        unsafe { self.unshelve_at(self.address(id)) }
    }

    /// Moves a bucket's first key to a free spot, if it has one in its first place.
    ///
    /// # Safety
    ///
    /// The bucket is in use.
    #[inline(never)]
    pub(super) unsafe fn shelve(&mut self, bucket: Address, spot: Spot) {
        assert!(self.shape.is_opaque());
        // SAFETY: the caller's promise. Once the spot is the bucket's, nothing panics.
        unsafe {
            self.unshelve_at(bucket);
            if bucket.extent().read().rests_with(self.capacity()) {
                let target = self.shelves.assign(spot, Some(bucket));
                target.copy_from_slice(bucket.note(&self.shape, Some(spot)));
            }
        }
    }

    /// Keeps at most so many shelves.
    fn keep_shelves(&mut self, shelves: usize) {
        if shelves < self.shelves.len() {
            (shelves..self.shelves.len()).for_each(|shelf| self.stock(shelf, &[]));
            self.shelves.resize(shelves);
        }
    }

    fn stock(&mut self, shelf: usize, ids: &[BucketId]) {
        if self.shelves.len() <= shelf {
            self.shelves.resize(shelf + 1);
        }
        let mut wanted = [None; SPOTS];
        for (wanted, &id) in wanted.iter_mut().zip(ids) {
            *wanted = self.arena.is_used(id).then(|| self.address(id));
            wanted.inspect(|bucket| prefetch(bucket.0.as_ptr()));
        }
        for (at, wanted) in wanted.into_iter().enumerate() {
            let spot = Spot::new(shelf, at);
            let owner = self.shelves.owner(spot);
            if owner != wanted {
                // SAFETY: a bucket that is released gives up its spot, and the arena has checked the other.
                unsafe {
                    owner.and_then(|bucket| self.unshelve_at(bucket));
                    wanted.inspect(|&bucket| self.shelve(bucket, spot));
                }
            }
        }
    }

    /// Whether the bucket lies in memory that is to be given back.
    pub fn is_retired(&self, id: BucketId) -> bool {
        self.arena.is_retired(id)
    }

    /// Does a shift that was pending.
    ///
    /// # Safety
    ///
    /// The types are this storage's. The bucket has this shift, which is that of a parked entry or a hole, and is not
    /// noted as pending any more.
    #[inline(always)]
    unsafe fn settle_as<K, V, S: Kernel>(
        &self,
        kernel: S,
        bucket: Address,
        (shift, slot): (Shift, u16),
    ) {
        let (shape, place) = (&self.shape_for::<K, V>(), usize::from(slot));
        // SAFETY: a pending bucket is in use, since whatever releases one settles first. It is as
        // its shift says, and its extent already has the new length.
        unsafe {
            let (columns, extent) = bucket.open(shape);
            let end = usize::from(extent.len);
            if shift == Shift::Parked {
                return columns.unpark::<K, V, S>(kernel, shape, place..end - 1);
            }
            columns.nudge_with(kernel, shape, place + 1..end + 1, End::First);
            // A shift of the whole column has moved the padding too.
            let is_whole = shape.is_shifted_at_once::<S>();
            let last = if is_whole { shape.capacity - 1 } else { end };
            columns.pad_one(shape, last, End::Last);
        }
    }

    /// The bucket whose shift is pending, if it is this one.
    #[inline(always)]
    fn pending_as(&self, shift: Shift) -> Option<Address> {
        self.pending.bucket.filter(|_| self.pending.shift == shift)
    }

    /// Its shape, which is one of two constants but for its labels. Built-in types of key have only one.
    #[inline(always)]
    pub(super) fn shape_for<K, V>(&self) -> Shape {
        let pad = built_in::<K>().and_then(|reader| reader.pad);
        if built_in::<K>().is_none() && self.shape.is_opaque() {
            let shape = const { Shape::of_opaque::<K, V>() };
            let spot_at = shape.room_for_spot();
            return Shape { spot_at, ..shape };
        }
        Shape {
            pad,
            is_labelled: built_in::<K>().map_or(self.shape.is_labelled, Reader::has_labels),
            ..const { Shape::of::<K, V>() }
        }
    }

    /// Does all that is pending.
    ///
    /// # Safety
    ///
    /// The types are this storage's.
    unsafe fn settle_typed<K, V>(&mut self) {
        // SAFETY: the caller's promise. Only a text is ever unplaced, or leaves an earlier shift.
        unsafe {
            if const { may_be_text::<K>() } {
                self.settle_texts::<K, V, Held>();
            } else if let Some(bucket) = self.pending.bucket.take() {
                self.settle_as::<K, V, _>(
                    Portable,
                    bucket,
                    (self.pending.shift, self.pending.slot),
                );
            }
        }
    }

    /// The same for keys that may be unplaced.
    ///
    /// # Safety
    ///
    /// The types are this storage's.
    #[inline(always)]
    unsafe fn settle_texts<K, V, R: Reading<K> + Default>(&mut self) {
        // SAFETY: the caller's promise, and no shift is unplaced after the search.
        unsafe {
            self.approach::<K, V, R>(|parked| {
                Some(parked.search(R::default(), &mut R::Room::default()).aside())
            });
            if self.earlier.bucket.is_some() {
                self.settle_one::<K, V, R>(Turn::Earlier);
            }
            self.settle_one::<K, V, R>(Turn::Latest);
        }
    }

    /// Does one shift, if it is pending. A text gets its slot and its fork first.
    ///
    /// # Safety
    ///
    /// The types are this storage's, and the shift is not [unplaced](Shift::Unplaced).
    #[inline(never)]
    unsafe fn settle_one<K, V, R: Reading<K> + Default>(&mut self, turn: Turn) {
        let pending = match turn {
            Turn::Earlier => &mut self.earlier,
            Turn::Latest => &mut self.pending,
        };
        let Pending {
            bucket: Some(bucket),
            mut shift,
            mut slot,
        } = *pending
        else {
            return;
        };
        let shape = const { &Shape::of::<K, V>() };
        // SAFETY: the caller's promise. A bucket that has picked a key is in use and labelled, and has a parked text.
        unsafe {
            if shift == Shift::Picked {
                let place = Parked::<K>::new::<V>(bucket).place(R::default(), slot);
                let forks = bucket.open(shape).0.labels_mut(shape).forks;
                forks[place.slot()] = forks[place.slot()].behind(place.next);
                forks[shape.capacity - 1] = place.fork;
                (shift, slot) = (Shift::Parked, place.slot() as u16);
            }
            pending.bucket = None;
            self.settle_as::<K, V, _>(Portable, bucket, (shift, slot));
        }
    }

    /// The text that is [unplaced](Shift::Unplaced), if there is one.
    ///
    /// # Safety
    ///
    /// The types are this storage's.
    #[inline(always)]
    pub(super) unsafe fn unplaced<'a, K: 'a, V>(&'a self) -> Option<Parked<'a, K>> {
        // SAFETY: the caller's promise. The bucket has a parked text, and stays borrowed.
        Some(unsafe { Parked::new::<V>(self.pending_as(Shift::Unplaced)?) })
    }

    /// Notes how far the search for it has got, if `run` knows.
    ///
    /// # Safety
    ///
    /// The types are this storage's.
    #[inline(always)]
    unsafe fn approach<K, V, R: Reading<K>>(
        &mut self,
        run: impl FnOnce(&Parked<K>) -> Option<Approached>,
    ) {
        if let Some(bucket) = self.pending_as(Shift::Unplaced)
            // SAFETY: the caller's promise, and the bucket has a parked text.
            && let parked = unsafe { Parked::new::<V>(bucket) }
            && let Some(approached) = run(&parked)
        {
            (self.pending.shift, self.pending.slot) = parked.after::<R>(approached);
        }
    }

    /// Takes each pending shift one step on, so that at most one is left. That is not in this bucket, and is not unplaced.
    ///
    /// # Safety
    ///
    /// The types are this storage's.
    #[inline(always)]
    pub(super) unsafe fn advance<K, V, R: Reading<K> + Default>(
        &mut self,
        address: Address,
        approached: Option<Approached>,
    ) {
        // SAFETY: the caller's promise, and the earlier shift is never unplaced.
        unsafe {
            self.approach::<K, V, R>(|_| approached);
            match self.pending.bucket == Some(address) || self.pending_as(Shift::Unplaced).is_some()
            {
                true => self.settle(),
                false => self.settle_one::<K, V, R>(Turn::Earlier),
            }
        }
    }

    /// Does the pending shift. That happens in the caller's own code if the kernel needs no branch for it, or
    /// if it is the `likely` one and the kernel has wider vectors.
    ///
    /// # Safety
    ///
    /// The types are this storage's, and the keys are no text.
    #[inline(always)]
    pub(super) unsafe fn settle_with<K, V, S: Kernel>(&mut self, kernel: S, likely: Shift) {
        let (shape, other) = (self.shape_for::<K, V>(), likely.other());
        let Some(bucket) = self.pending.bucket else {
            return;
        };
        // SAFETY: the caller's promise.
        unsafe {
            if const { S::IS_WIDE } && self.pending.shift == likely {
                self.pending.bucket = None;
                self.settle_as::<K, V, _>(kernel, bucket, (likely, self.pending.slot));
            } else if shape.is_shifted_at_once::<S>() && self.pending.shift == other {
                self.pending.bucket = None;
                self.settle_as::<K, V, _>(kernel, bucket, (other, self.pending.slot));
            } else {
                self.settle();
            }
        }
    }

    #[inline(always)]
    pub(super) fn settle(&mut self) {
        if self.pending.bucket.is_some() {
            // SAFETY: the promise made to `new`.
            unsafe { (self.routines.settle)(self) };
        }
    }

    fn allocate(&mut self) -> BucketId {
        let id = self.arena.allocate();
        let address = self.address(id);
        // SAFETY: the memory is fresh, and has the layout of this shape. It has a line at least. Its first two words
        // start with the extent, and a search of words may read all of them.
        unsafe {
            address.0.cast::<[u64; 2]>().write([0; 2]);
            if self.shape.is_opaque() {
                address.note(&self.shape, None);
            }
            (address.open(&self.shape).0).prepare(&self.shape, self.capacity());
        }
        id
    }

    /// Moves a small map's entries to new buckets, `each` to a bucket, and adds those to `ids`.
    ///
    /// # Safety
    ///
    /// The small map's types are this storage's.
    pub(super) unsafe fn adopt(
        &mut self,
        lone: &mut UntypedLone,
        each: usize,
        ids: &mut Vec<BucketId>,
    ) {
        assert!((1..=self.capacity()).contains(&each));
        let unlabelled = Shape {
            is_labelled: false,
            ..self.shape
        };
        let (columns, extent) = lone.disown();
        let end = extent.places().end;
        let fill = |first: usize| {
            let (id, places) = (self.allocate(), first..end.min(first + each));
            // SAFETY: the places are full and nobody's now, and the new bucket has room for them.
            unsafe {
                columns.send(&unlabelled, places.clone(), self.open(id).0, 0);
                self.address(id).extent().as_mut().len = places.len() as u16;
            }
            id
        };
        ids.extend(extent.places().step_by(each).map(fill));
    }

    /// The reverse. The small map must be empty, and have room for the entries of all these buckets.
    ///
    /// # Safety
    ///
    /// The small map's types are this storage's.
    pub(super) unsafe fn give(&mut self, ids: &[BucketId], lone: &mut UntypedLone) {
        self.settle();
        for &id in ids {
            self.unshelve(id);
            let (columns, extent) = self.open(id);
            // SAFETY: the bucket is in order. Once its entries have left, it is emptied and padded.
            unsafe {
                lone.append(columns, extent);
                self.address(id).extent().write(Extent::default());
                columns.pad_around(&self.shape, Extent::default());
            }
        }
    }
}

/// A text that is parked in a bucket, and has no slot yet.
pub struct Parked<'a, K> {
    key: &'a K,
    tagged: i64,
    others: &'a [K],
    labels: Labelled<'a>,
}

impl<'a, K> Parked<'a, K> {
    /// # Safety
    ///
    /// The bucket is for `K` and `V`, has labels and a parked entry, and stays unchanged for `'a`.
    #[inline(always)]
    unsafe fn new<V>(bucket: Address) -> Self {
        let shape = const { &Shape::of::<K, V>() };
        // SAFETY: the caller's promise, and text has this shape. The last place has the parked entry, which the extent counts
        // too, and the others start in the first.
        unsafe {
            let ((columns, extent), last) = (bucket.open(shape), shape.capacity - 1);
            let ((skip, heads, forks), len) = (columns.labels(shape), usize::from(extent.len) - 1);
            Self {
                key: columns.key(shape, last).cast().as_ref(),
                tagged: heads[last],
                labels: (skip, &heads[..len], &forks[..len]),
                others: NonNull::slice_from_raw_parts(columns.key(shape, 0).cast(), len).as_ref(),
            }
        }
    }

    #[inline(always)]
    pub fn search<'b, R: Reading<K>>(&self, reading: R, room: &'b mut R::Room) -> Approach<'b>
    where
        'a: 'b,
    {
        let (text, tagged, labels) = (reading.bytes(self.key, room), self.tagged, self.labels);
        Approach {
            text,
            tagged,
            labels,
        }
    }

    /// What its shift becomes after the search. If that has picked a key, it is asked for.
    #[inline(always)]
    fn after<R: Reading<K>>(&self, approached: Approached) -> (Shift, u16) {
        match approached {
            Approached::Slot(slot) => (Shift::Parked, slot.min(self.others.len()) as u16),
            Approached::Picked(slot) => {
                R::fetch(&self.others[slot], self.labels.0);
                (Shift::Picked, slot as u16)
            }
        }
    }

    /// Where it belongs, by the key that it has picked. That is a slot that the bucket has.
    #[inline(always)]
    fn place<R: Reading<K>>(&self, reading: R, picked: u16) -> Place {
        let ((skip, _, forks), picked) = (self.labels, usize::from(picked));
        let (mut own, mut other) = Default::default();
        let other = reading.bytes(&self.others[picked], &mut other);
        let place = forks::place_by(
            reading.bytes(self.key, &mut own),
            (skip, forks),
            (picked, other),
        );
        assert!(place.slot() <= forks.len());
        place
    }
}

/// A bucket of any type whose entries lie in order.
#[derive(Clone, Copy)]
pub struct AnyBucket<'a> {
    address: Address,
    storage: &'a Storage,
}

impl<'a> AnyBucket<'a> {
    #[inline(always)]
    pub(super) fn open(self) -> (Columns, Extent) {
        // SAFETY: the bucket is in use for as long as the storage is borrowed.
        unsafe { self.address.open(&self.storage.shape) }
    }

    /// The key in `slot`, which must exist.
    #[inline(always)]
    pub fn key(self, slot: usize) -> AnyKey<'a> {
        let ((columns, extent), Storage { shape, reader, .. }) = (self.open(), self.storage);
        assert!(slot < extent.len.into());
        // SAFETY: the place is full, the reader is for the keys, and the storage stays borrowed.
        unsafe { AnyKey::new(columns.key(shape, usize::from(extent.start) + slot), reader) }
    }

    /// Whether its empty places hold the least key before its entries and the greatest after them, if
    /// it has padding.
    pub fn is_padded(self) -> bool {
        let ((columns, extent), Storage { shape, reader, .. }) = (self.open(), self.storage);
        // SAFETY: where there is padding, every place holds a valid key, and the reader is for them.
        let key = |place| unsafe { AnyKey::new(columns.key(shape, place), reader) };
        let is = |place, number, byte| {
            key(place).number() == number && key(place).view().iter().all(|&own| own == byte)
        };
        let Range { start, end } = extent.places();
        shape.pad.is_none()
            || ((0..start).all(|place| is(place, 0, 0))
                && (end..shape.capacity).all(|place| is(place, (reader.greatest)(), u8::MAX)))
    }

    /// Searches it by the numbers of a sort key.
    #[inline(always)]
    pub fn search(self, needle: u128) -> (usize, bool) {
        let ((columns, extent), Storage { shape, reader, .. }) = (self.open(), self.storage);
        // SAFETY: the extent's places are full, and the reader is for the keys.
        unsafe {
            reader.search(
                columns.key(shape, extent.start.into()),
                (extent.len.into(), shape.capacity),
                needle,
            )
        }
    }

    /// The skip of a bucket of text keys, and the head and the fork of each slot. There are none until
    /// it is [labelled](StorageMut::label).
    #[inline(always)]
    pub fn labels(self) -> Option<Labelled<'a>> {
        // SAFETY: the bucket is in use and in order, and the storage stays borrowed.
        unsafe { self.address.labels(&self.storage.shape) }
    }

    /// The heads of those, by place.
    #[inline(always)]
    pub fn head_column(self) -> Option<HeadColumn<'a>> {
        // SAFETY: as there.
        unsafe { self.address.head_column(&self.storage.shape) }
    }
}

/// A [`Storage`] that can be changed. It moves entries about, but never makes or drops one.
pub struct StorageMut<'a>(pub(super) &'a mut Storage);

impl Deref for StorageMut<'_> {
    type Target = Storage;

    #[inline(always)]
    fn deref(&self) -> &Storage {
        self.0
    }
}

impl StorageMut<'_> {
    /// Does all pending shifts.
    #[inline]
    pub fn settle(&mut self) {
        self.0.settle();
    }

    /// Makes a shelf hold the first keys of these buckets, as far as they are in use, and no others.
    pub fn stock(&mut self, shelf: usize, ids: &[BucketId]) {
        self.0.stock(shelf, ids);
    }

    /// Puts one more bucket's first key on a shelf that has room, and moves the later ones up.
    pub fn shelve_between(&mut self, spot: Spot, id: BucketId) {
        let (bucket, Storage { shelves, shape, .. }) = (self.address(id), &mut *self.0);
        // SAFETY: owners are in use, and each one's key has just moved. The arena has checked the id.
        unsafe {
            shelves.open(spot, |owner, spot| _ = owner.note(shape, Some(spot)));
            self.0.shelve(bucket, spot);
        }
    }

    /// Starts fetching the memory of the bucket that will be allocated after so many others.
    #[inline]
    pub fn prefetch_fresh(&self, ahead: usize) {
        self.arena.prefetch_fresh(ahead);
    }

    /// Keeps at most so many shelves. The keys on the others move back.
    pub fn keep_shelves(&mut self, shelves: usize) {
        self.0.keep_shelves(shelves);
    }

    /// Sets the label of the next text key to be inserted.
    #[inline(always)]
    pub fn stage(&mut self, label: Label) {
        self.0.label = label;
    }

    /// A new, empty bucket.
    pub fn allocate(&mut self) -> BucketId {
        self.0.allocate()
    }

    /// Gives a bucket back. Any entries in it are leaked.
    pub fn release(&mut self, id: BucketId) {
        self.settle();
        let address = self.address(id);
        for end in &mut self.0.ends {
            end.take_if(|end| end.0 == address.0);
        }
        self.0.unshelve(id);
        self.0.arena.release(id);
    }

    /// Says which buckets are the first and the last.
    pub fn set_ends(&mut self, ends: [BucketId; 2]) {
        self.settle();
        self.0.ends = ends.map(|id| Some(self.address(id)));
    }

    /// Moves entries between two buckets, keeping their order, until the left one has `kept`.
    /// A bucket that had entries and gets more loses its labels.
    pub fn move_boundary(&mut self, left: BucketId, right: BucketId, kept: usize) {
        self.settle();
        assert!(left != right);
        // The left one's first key stays where it is, unless all its entries go.
        let own = (kept == 0).then(|| self.0.unshelve(left)).flatten();
        let spots = [own, self.0.unshelve(right)];
        let (shape, buckets) = (&self.0.shape, [self.address(left), self.address(right)]);
        // SAFETY: the buckets differ and are in order, and both are seen to have room. Entries move
        // only into empty places, the new extents cover exactly the full ones, and those left are padded.
        unsafe {
            let [(left, low), (right, high)] =
                buckets.map(|address| (address.open(shape).0, address.extent().as_mut()));
            let total = usize::from(low.len) + usize::from(high.len);
            assert!(kept <= total.min(shape.capacity) && total - kept <= shape.capacity);
            let before = [low.places(), high.places()];
            let (source, target, had) = if kept < low.len.into() {
                let (count, had) = (usize::from(low.len) - kept, high.len);
                let end = low.places().end;
                right.slide(shape, high.places(), count);
                left.send(shape, end - count..end, right, 0);
                high.start = 0;
                (left, right, had)
            } else {
                let (count, start) = (kept - usize::from(low.len), usize::from(high.start));
                left.rest_at(shape, low, 0);
                right.send(shape, start..start + count, left, low.len.into());
                right.slide(shape, start + count..high.places().end, 0);
                high.start = 0;
                (right, left, low.len)
            };
            (low.len, high.len) = (kept as u16, (total - kept) as u16);
            left.pad(shape, low.places().end..before[0].end, End::Last);
            right.pad(shape, high.places().end..before[1].end, End::Last);
            left.touch(shape, low.places());
            right.touch(shape, high.places());
            if shape.is_labelled {
                let skip = if had == 0 {
                    source.labels(shape).0
                } else {
                    UNLABELLED
                };
                *target.labels_mut(shape).skip = skip;
                right.labels_mut(shape).forks[0] = Fork::NONE;
            }
        }
        for (bucket, spot) in buckets.into_iter().zip(spots) {
            // SAFETY: it is still in use.
            spot.inspect(|&spot| unsafe { self.0.shelve(bucket, spot) });
        }
    }

    /// Marks the labels of a bucket of text keys as out of date.
    pub fn unlabel(&mut self, id: BucketId) {
        self.settle();
        if self.shape.is_labelled {
            // SAFETY: the bucket is labelled, and the storage is borrowed mutably.
            *unsafe { self.open(id).0.labels_mut(&self.shape) }.skip = UNLABELLED;
        }
    }

    /// Gives a bucket of text keys its heads and forks after `skip` bytes, unless it has some that will do.
    /// If a sort key panics, the bucket is left without.
    pub fn label(&mut self, id: BucketId, skip: u16) {
        self.settle();
        if !self.shape.is_labelled
            || self
                .bucket(id)
                .and_then(AnyBucket::labels)
                .is_some_and(|labels| will_do(labels, skip))
        {
            return;
        }
        self.unlabel(id);
        let (columns, extent) = self.open(id);
        // SAFETY: the places are full and the reader is for the keys, which the labels do not overlap.
        let (key, labels) = unsafe {
            let key = |place| AnyKey::new(columns.key(&self.shape, place), self.reader);
            (key, columns.labels_mut(&self.shape))
        };
        extent.places().for_each(|place| key(place).prefetch(skip));
        let (heads, forks) = (
            &mut labels.heads[extent.places()],
            &mut labels.forks[extent.places()],
        );
        labels::write((skip, heads, forks), |slot| {
            key(usize::from(extent.start) + slot)
        });
        *labels.skip = skip;
    }

    /// Retires all memory if most of it is unused. Returns whether any is retired.
    pub fn retire_if_sparse(&mut self) -> bool {
        self.0.arena.retire_if_sparse()
    }

    /// Moves a bucket to other memory, and returns its new id.
    pub fn relocate(&mut self, id: BucketId) -> BucketId {
        self.settle();
        self.0.unshelve(id);
        let (old, new) = (self.address(id), self.0.arena.allocate());
        // SAFETY: both are whole buckets, and the old one is released at once.
        unsafe {
            old.0
                .copy_to_nonoverlapping(self.address(new).0, self.arena.bucket_bytes())
        };
        self.release(id);
        new
    }

    /// Says that no more buckets are expected.
    pub fn trim(&mut self) {
        self.0.arena.trim();
    }
}
