//! The buckets of a large map, and the one shift among them that may be put off.
//!
//! A shift waits for its bucket's cache miss, and fills the processor's queues while it does, so the
//! next update cannot start. So an update may leave its shift *pending*. The next one *settles* it
//! after asking for its own bucket, and the two misses overlap.
//!
//! Readers never write. They get no [`Sorted`] view of the bucket with the pending shift, and read
//! it entry by entry or run by run instead. Every writer settles first.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::ptr::NonNull;

use super::super::key::text::{Fork, Label, MAX_SKIP, Text};
use super::super::key::{AnyKey, Kind, Reader, SortedBy};
use super::arena::{Arena, BucketId};
use super::bucket::{BucketMut, Lone, Sorted, UntypedLone, lower};
use super::columns::{Columns, DropRun, End, Extent, Run, drop_runs};
use super::shape::{Fetch, ORDER_BYTES, Shape};
use crate::hints::{prefetch, prefetch_span};
use crate::sort_key::Bytes;

/// The skip of a bucket whose heads and forks are out of date. A new bucket has it.
const UNLABELLED: u16 = MAX_SKIP + 1;

/// No more of a column than this is fetched ahead.
const MOST_FETCHED: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shift {
    /// The entry of the slot is in the bucket's last place, and the later ones have yet to move up.
    Parked,
    /// The slot's place is empty, and the later entries have yet to move down.
    Hole,
}

/// The start of a bucket that is in use, where its extent lies.
#[derive(Clone, Copy)]
struct Address(NonNull<u8>);

// SAFETY: as for `Columns`.
unsafe impl Send for Address {}
// SAFETY: as for `Columns`.
unsafe impl Sync for Address {}

impl Address {
    #[inline(always)]
    fn extent(self) -> NonNull<Extent> {
        self.0.cast()
    }

    /// # Safety
    ///
    /// The bucket is still in use, and has this shape.
    #[inline(always)]
    unsafe fn open(self, shape: &Shape) -> (Columns, Extent) {
        // SAFETY: the caller's promise, and `allocate` wrote an extent.
        unsafe {
            let columns = Columns::new(self.0.add(shape.keys_at), shape.values_at);
            (columns, self.extent().read())
        }
    }

    #[inline(always)]
    fn prefetch(self, shape: &Shape, fetch: Fetch, len: usize) {
        let start = self.0.as_ptr();
        let (keys, values) = (
            shape.keys_at + len * shape.key,
            shape.keys_at + shape.values_at,
        );
        match fetch {
            Fetch::Values => prefetch(start),
            _ => prefetch_span(start, keys.min(MOST_FETCHED)),
        }
        let (first, end) = match shape.is_ordered() {
            true => (values - ORDER_BYTES, values),
            false => (values, values + len * shape.value),
        };
        if fetch != Fetch::Keys && first < end {
            let first = match fetch == Fetch::Both && keys <= MOST_FETCHED {
                true => (first & !63).max(keys.next_multiple_of(64)),
                false => first & !63,
            };
            prefetch_span(start.wrapping_add(first), end.saturating_sub(first));
        }
    }
}

/// The shift that was put off. Its other fields mean nothing if `bucket` is none.
struct Pending {
    bucket: BucketId,
    address: Address,
    shift: Shift,
    slot: u16,
}

/// Buckets of any type. It can read keys' numbers and bytes, but gives out no key and no value.
pub struct Storage {
    arena: Arena,
    pending: Pending,
    /// The buckets at the two ends of the map, if it has said which they are. Neither is pending.
    ends: [Option<Address>; 2],
    shape: Shape,
    reader: &'static Reader,
    drop: Option<DropRun>,
}

impl Storage {
    fn new(shape: Shape, reader: &'static Reader, drop: Option<DropRun>, expected: usize) -> Self {
        let is_labelled = reader.kind() == Kind::Text;
        let shape = Shape {
            is_labelled,
            ..shape
        };
        let arena = Arena::new(shape.indexed_layout(reader.kind()), expected);
        Self::on(arena, shape, reader, drop)
    }

    fn on(arena: Arena, shape: Shape, reader: &'static Reader, drop: Option<DropRun>) -> Self {
        let pending = Pending {
            bucket: BucketId::NONE,
            address: Address(NonNull::dangling()),
            shift: Shift::Hole,
            slot: 0,
        };
        Self {
            arena,
            pending,
            ends: [None; 2],
            shape,
            reader,
            drop,
        }
    }

    /// Moves everything out, and leaves no buckets.
    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.shape, self.reader, self.drop, 0))
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.reader.kind()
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
        self.arena.allocated_bytes()
    }

    #[cfg(test)]
    pub fn pending(&self) -> Option<BucketId> {
        Some(self.pending.bucket).filter(|&id| id != BucketId::NONE)
    }

    #[inline(always)]
    fn address(&self, id: BucketId) -> Address {
        Address(self.arena.address(id))
    }

    #[inline(always)]
    fn open(&self, id: BucketId) -> (Columns, Extent) {
        // SAFETY: the arena has checked the id.
        unsafe { self.address(id).open(&self.shape) }
    }

    #[inline]
    pub fn len(&self, id: BucketId) -> usize {
        self.open(id).1.len.into()
    }

    /// Starts fetching the first `len` entries of a bucket.
    #[inline]
    pub fn prefetch(&self, id: BucketId, fetch: Fetch, len: usize) {
        self.address(id).prefetch(&self.shape, fetch, len);
    }

    /// Starts fetching a bucket's extent, and what a search of text reads.
    #[inline]
    pub fn prefetch_labels(&self, id: BucketId) {
        let (start, shape) = (self.address(id).0.as_ptr(), &self.shape);
        let labels = shape.keys_at + shape.labels_at;
        prefetch(start);
        prefetch_span(
            start.wrapping_add(labels & !63),
            labels % 64 + shape.label_bytes(),
        );
    }

    /// The longest run of the entries in `slots` that includes the one at `end`.
    #[inline(always)]
    fn places(&self, id: BucketId, extent: Extent, slots: Range<usize>, end: End) -> Range<usize> {
        let (first, last) = (slots.start, slots.end.min(extent.len.into()));
        let start = usize::from(extent.start);
        match id == self.pending.bucket {
            _ if first >= last => 0..0,
            true => self.pending_places(start, first..last, end),
            false => start + first..start + last,
        }
    }

    #[cold]
    fn pending_places(&self, start: usize, slots: Range<usize>, end: End) -> Range<usize> {
        let (at, wanted) = (
            usize::from(self.pending.slot),
            slots.start + end.of(slots.len()),
        );
        match self.pending.shift {
            _ if wanted < at => start + slots.start..start + slots.end.min(at),
            Shift::Hole => start + slots.start.max(at) + 1..start + slots.end + 1,
            Shift::Parked if wanted == at => self.capacity() - 1..self.capacity(),
            Shift::Parked => start + slots.start.max(at + 1) - 1..start + slots.end - 1,
        }
    }

    /// As many of the entries in `slots` as lie side by side, from the one at `end` inwards.
    #[inline]
    pub fn run(&self, id: BucketId, slots: Range<usize>, end: End) -> Run {
        let (columns, extent) = self.open(id);
        Run::new(columns, self.places(id, extent, slots, end))
    }

    /// The key in `slot`, which must exist.
    #[inline]
    pub fn key(&self, id: BucketId, slot: usize) -> AnyKey<'_> {
        let (columns, extent) = self.open(id);
        let mut places = self.places(id, extent, slot..slot.wrapping_add(1), End::First);
        let place = places.next().expect("the slot is full");
        // SAFETY: the place is full, the reader is for the keys, and the storage stays borrowed.
        unsafe { AnyKey::new(columns.key(&self.shape, place), self.reader) }
    }

    /// Searches a bucket by its keys' numbers, unless its shift is pending.
    #[inline]
    pub fn search_numbers(&self, id: BucketId, needle: u128) -> Option<(usize, bool)> {
        let (columns, Extent { start, len }) = self.open(id);
        // SAFETY: the extent's places are full, and the reader is for the keys.
        (id != self.pending.bucket).then(|| unsafe {
            let first = columns.key(&self.shape, start.into());
            self.reader.search(first, len.into(), needle)
        })
    }

    /// The skip of a bucket of text keys, and the head and the fork of each slot. There are none
    /// while its shift is pending, or until it is [labelled](StorageMut::label).
    #[inline]
    pub fn labels(&self, id: BucketId) -> Option<(u16, &[i64], &[Fork])> {
        if id == self.pending.bucket || !self.shape.is_labelled {
            return None;
        }
        let (columns, extent) = self.open(id);
        // SAFETY: the bucket is labelled, and the storage stays borrowed.
        let (skip, heads, forks) = unsafe { columns.labels(&self.shape) };
        (skip != UNLABELLED).then(|| (skip, &heads[extent.places()], &forks[extent.places()]))
    }

    /// Tells whoever is recording of a bucket's extent and keys.
    #[cfg(feature = "cli")]
    pub fn touch_keys(&self, id: BucketId) {
        use crate::trace::{Ambient, Probe};
        let bytes = self.shape.keys_at + self.capacity() * self.shape.key;
        Ambient::touch_items(self.address(id).0.as_ptr(), bytes);
    }

    /// Whether the bucket lies in memory that is to be given back.
    pub fn is_retired(&self, id: BucketId) -> bool {
        self.arena.is_retired(id)
    }

    /// Does the pending shift. `shape` is this storage's, and a constant where that is possible.
    #[inline(always)]
    fn settle_as(&mut self, shape: &Shape) {
        if std::mem::replace(&mut self.pending.bucket, BucketId::NONE) == BucketId::NONE {
            return;
        }
        // SAFETY: a pending bucket is in use, since whatever releases one settles first. It is as
        // its shift says, and its extent already has the new length.
        unsafe {
            let (columns, extent) = self.pending.address.open(shape);
            let Range { start, end } = extent.places();
            let (place, is_parked) = (
                start + usize::from(self.pending.slot),
                self.pending.shift == Shift::Parked,
            );
            let (places, to) = match is_parked {
                true => (place..end - 1, place + 1),
                false => (place + 1..end + 1, place),
            };
            columns.slide(shape, places, to);
            if is_parked {
                columns.hop(shape, shape.capacity - 1, place);
            }
        }
    }

    #[inline(never)]
    fn settle(&mut self) {
        self.settle_as(&{ self.shape });
    }

    fn allocate(&mut self) -> BucketId {
        let id = self.arena.allocate();
        // SAFETY: the memory is fresh, and has the layout of this shape.
        unsafe {
            self.address(id).extent().write(Extent::default());
            self.open(id).0.prepare(&self.shape, self.capacity());
        }
        id
    }

    /// Moves a small map's entries to new buckets, `each` to a bucket.
    ///
    /// # Safety
    ///
    /// The small map's types are this storage's.
    unsafe fn adopt(&mut self, lone: &mut UntypedLone, each: usize) -> Vec<BucketId> {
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
        extent.places().step_by(each).map(fill).collect()
    }
}

/// A [`Storage`] that can be changed. It moves entries about, but never makes or drops one.
pub struct StorageMut<'a>(&'a mut Storage);

impl Deref for StorageMut<'_> {
    type Target = Storage;

    #[inline(always)]
    fn deref(&self) -> &Storage {
        self.0
    }
}

impl StorageMut<'_> {
    /// Does the pending shift, if there is one.
    #[inline]
    pub fn settle(&mut self) {
        if self.pending.bucket != BucketId::NONE {
            self.0.settle();
        }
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
        let (shape, total) = (self.shape, self.len(left) + self.len(right));
        assert!(
            left != right && kept <= total.min(shape.capacity) && total - kept <= shape.capacity
        );
        // SAFETY: the buckets differ, are in order, and both have room, as just checked. Entries move
        // only into empty places, and the new extents cover exactly the full ones.
        unsafe {
            let [(left, low), (right, high)] =
                [left, right].map(|id| (self.open(id).0, self.address(id).extent().as_mut()));
            let (source, target, had) = if kept < low.len.into() {
                let (count, had) = (usize::from(low.len) - kept, high.len);
                let end = low.places().end;
                right.slide(&shape, high.places(), count);
                left.send(&shape, end - count..end, right, 0);
                high.start = 0;
                (left, right, had)
            } else {
                let (count, start) = (kept - usize::from(low.len), usize::from(high.start));
                lower(left, shape, low);
                right.send(&shape, start..start + count, left, low.len.into());
                right.slide(&shape, start + count..high.places().end, 0);
                high.start = 0;
                (right, left, low.len)
            };
            (low.len, high.len) = (kept as u16, (total - kept) as u16);
            left.touch(&shape, low.places());
            right.touch(&shape, high.places());
            if shape.is_labelled {
                let skip = if had == 0 {
                    source.labels(&shape).0
                } else {
                    UNLABELLED
                };
                *target.labels_mut(&shape).skip = skip;
            }
        }
    }

    /// Moves a bucket's entries to its top, so that smaller ones need no shift.
    pub fn raise(&mut self, id: BucketId) {
        self.settle();
        let (columns, extent) = self.open(id);
        let start = self.capacity() - usize::from(extent.len);
        // SAFETY: the bucket is in order, and the extent follows its entries.
        unsafe {
            columns.slide(&self.shape, extent.places(), start);
            self.address(id).extent().as_mut().start = start as u16;
        }
    }

    /// Marks the labels of a bucket of text keys as out of date.
    pub fn unlabel(&mut self, id: BucketId) {
        if self.shape.is_labelled {
            // SAFETY: the bucket is labelled, and the storage is borrowed mutably.
            *unsafe { self.open(id).0.labels_mut(&self.shape) }.skip = UNLABELLED;
        }
    }

    /// Gives a bucket of text keys its heads and forks after `skip` bytes, unless it has them.
    /// If a sort key panics, the bucket is left without.
    pub fn label(&mut self, id: BucketId, skip: u16) {
        self.settle();
        if !self.shape.is_labelled || self.labels(id).is_some_and(|labels| labels.0 == skip) {
            return;
        }
        self.unlabel(id);
        let (columns, extent) = self.open(id);
        // SAFETY: the places are full and the reader is for the keys, which the labels do not overlap.
        let (key, labels) = unsafe {
            let key = |place| AnyKey::new(columns.key(&self.shape, place), self.reader);
            (key, columns.labels_mut(&self.shape))
        };
        extent.places().for_each(|place| key(place).prefetch());
        let (mut scratch, mut other) = (Bytes::default(), Bytes::default());
        let mut last_head = None;
        for place in extent.places() {
            let bytes = key(place).bytes(&mut scratch);
            let head = Text::new(bytes).head(skip);
            if last_head.replace(head) == Some(head) {
                labels.forks[place] = Fork::between(key(place - 1).bytes(&mut other), bytes, skip);
            }
            labels.heads[place] = head;
        }
        *labels.skip = skip;
    }

    /// Retires all memory if most of it is unused. Returns whether any is retired.
    pub fn retire_if_sparse(&mut self) -> bool {
        self.0.arena.retire_if_sparse()
    }

    /// Moves a bucket to other memory, and returns its new id.
    pub fn relocate(&mut self, id: BucketId) -> BucketId {
        self.settle();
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

/// Whatever knows the order of the buckets, in which their entries are dropped.
pub trait Directory {
    fn in_order(&self) -> Vec<BucketId>;
}

/// Buckets and their directory, without the types of the entries. As with a lone bucket, the `Drop`
/// is here so that a map may outlive what its keys borrow.
struct Untyped<D: Directory> {
    directory: D,
    storage: Storage,
}

impl<D: Directory> Drop for Untyped<D> {
    #[inline]
    fn drop(&mut self) {
        drop_entries(&mut self.storage, &self.directory);
    }
}

fn drop_entries(storage: &mut Storage, directory: &dyn Directory) {
    let Some(drop) = storage.drop.filter(|_| storage.arena.used() > 0) else {
        return;
    };
    storage.settle();
    let mut runs = directory.in_order().into_iter().map(|id| {
        let (columns, extent) = storage.open(id);
        // SAFETY: the bucket is in use. It is emptied, so that naming it twice does no harm.
        unsafe { storage.address(id).extent().write(Extent::default()) };
        Run::new(columns, extent.places())
    });
    // SAFETY: the function is for the types that the buckets had when they were last written to.
    // Entries from before that are of subtypes.
    unsafe { drop_runs(&mut runs, drop) };
}

/// Buckets that own entries of `K` and `V`.
pub struct Buckets<K, V, D: Directory> {
    untyped: Untyped<D>,
    owns: PhantomData<Box<(K, V)>>,
}

impl<K, V, D: Directory> Buckets<K, V, D> {
    const SHAPE: &'static Shape = &Shape::of::<K, V>();

    #[inline]
    fn new(directory: D, storage: Storage) -> Self {
        let (untyped, owns) = (Untyped { directory, storage }, PhantomData);
        Self { untyped, owns }
    }

    /// Takes the entries of a small map, `each` to a bucket. `expected` guesses how many buckets
    /// there will be in all.
    pub fn adopt(lone: &mut Lone<K, V>, order: SortedBy<K>, each: usize, expected: usize) -> Self
    where
        D: From<Vec<BucketId>>,
    {
        let drop = const { Run::dropper::<K, V>() };
        let mut storage = Storage::new(*Self::SHAPE, order.reader(), drop, expected);
        // SAFETY: the types are the same.
        let ids = unsafe { storage.adopt(lone.untyped_mut(), each) };
        Self::new(ids.into(), storage)
    }

    /// The same buckets under another directory.
    #[inline]
    pub fn with_directory<E: Directory>(mut self, directory: E) -> Buckets<K, V, E> {
        Buckets::new(directory, self.untyped.storage.take())
    }

    /// Moves some buckets to a new owner, without copying them. Both then hold on to the memory.
    pub fn split(&mut self, ids: &[BucketId], directory: D) -> Self {
        let mut storage = self.parts_mut().1;
        storage.settle();
        storage.0.ends = [None; 2];
        let arena = storage.0.arena.split(ids);
        Self::new(
            directory,
            Storage::on(arena, storage.shape, storage.reader, storage.drop),
        )
    }

    #[inline(always)]
    pub const fn directory(&self) -> &D {
        &self.untyped.directory
    }

    #[inline(always)]
    pub fn storage(&self) -> &Storage {
        &self.untyped.storage
    }

    #[inline(always)]
    pub fn parts_mut(&mut self) -> (&mut D, StorageMut<'_>) {
        (
            &mut self.untyped.directory,
            StorageMut(&mut self.untyped.storage),
        )
    }

    /// Starts fetching all of a bucket, so that reading or moving an entry waits for no second miss.
    #[inline(always)]
    pub fn prefetch(&self, id: BucketId) {
        (self.storage().address(id)).prefetch(Self::SHAPE, Fetch::Both, Self::SHAPE.capacity);
    }

    /// Starts fetching the extent, and the key in one place.
    #[inline(always)]
    pub fn prefetch_key(&self, id: BucketId, place: usize) {
        let start = self.storage().address(id).0.as_ptr();
        prefetch(start);
        prefetch(start.wrapping_add(Self::SHAPE.keys_at + place * size_of::<K>()));
    }

    /// A bucket, unless its shift is pending.
    #[inline(always)]
    pub fn sorted(&self, id: BucketId) -> Option<Sorted<'_, K, V>> {
        let address = self.storage().address(id);
        // SAFETY: the bucket is in use and in order, and stays borrowed.
        (id != self.storage().pending.bucket).then(|| unsafe { Self::sorted_at(address) })
    }

    /// The first or the last bucket, if that has been [said](StorageMut::set_ends).
    #[inline(always)]
    pub fn end(&self, end: End) -> Option<Sorted<'_, K, V>> {
        // SAFETY: a bucket stops being an end when it is released, and no end is ever pending.
        self.storage().ends[end as usize].map(|address| unsafe { Self::sorted_at(address) })
    }

    /// # Safety
    ///
    /// The bucket is one of these, is in order, and stays unchanged for `'a`.
    #[inline(always)]
    unsafe fn sorted_at<'a>(address: Address) -> Sorted<'a, K, V> {
        // SAFETY: the caller's promise.
        unsafe {
            let (columns, extent) = address.open(Self::SHAPE);
            Sorted::new(columns, extent)
        }
    }

    /// An entry of any bucket, whether its shift is pending or not.
    #[inline]
    pub fn get(&self, id: BucketId, slot: usize) -> Option<(&K, &V)> {
        // SAFETY: the arena has checked the id.
        let (columns, extent) = unsafe { self.storage().address(id).open(Self::SHAPE) };
        let mut places = self
            .storage()
            .places(id, extent, slot..slot.wrapping_add(1), End::First);
        // SAFETY: the place is full, and the buckets stay borrowed.
        places
            .next()
            .map(|place| unsafe { columns.pair(place).shared() })
    }

    /// Does the pending shift, and readies the buckets for values to be written.
    #[inline]
    pub fn settle(&mut self) {
        let storage = &mut self.untyped.storage;
        // See `Lone::bucket_mut` for why the types are noted anew.
        if const { std::mem::needs_drop::<(K, V)>() } {
            storage.drop = const { Run::dropper::<K, V>() };
        }
        if storage.pending.bucket != BucketId::NONE {
            match const { size_of::<(K, V)>() <= 16 } && !storage.shape.is_labelled {
                true => Self::settle_unlabelled(storage),
                false => storage.settle(),
            }
        }
    }

    #[inline(never)]
    fn settle_unlabelled(storage: &mut Storage) {
        storage.settle_as(Self::SHAPE);
    }

    #[inline(always)]
    fn open_mut(&mut self, id: BucketId) -> (BucketMut<'_, K, V>, Address, &mut Storage) {
        self.settle();
        let storage = &mut self.untyped.storage;
        let (address, is_labelled) = (storage.address(id), storage.shape.is_labelled);
        // SAFETY: the bucket is in use and in order, and stays borrowed mutably. Its memory is no
        // part of the storage's own, and the callers use that only to note a pending shift.
        let bucket = unsafe {
            let (columns, extent) = (address.open(Self::SHAPE).0, address.extent().as_mut());
            BucketMut::new(columns, extent, Self::SHAPE.capacity, is_labelled)
        };
        (bucket, address, storage)
    }

    #[inline(always)]
    pub fn bucket_mut(&mut self, id: BucketId) -> BucketMut<'_, K, V> {
        self.open_mut(id).0
    }

    /// Inserts an entry into a bucket that is not full. The shift may be left pending if `later`.
    #[inline(always)]
    pub fn insert(
        &mut self,
        id: BucketId,
        slot: usize,
        entry: (K, V),
        label: Label,
        later: bool,
    ) -> &mut V {
        let (bucket, address, storage) = self.open_mut(id);
        if !(later && bucket.can_park() && storage.is_inner(address)) {
            return bucket.insert(slot, entry.0, entry.1, label);
        }
        // SAFETY: the bucket can park, and the shift is noted at once.
        let value = unsafe { bucket.park(slot, entry.0, entry.1, label) };
        storage.put_off(id, address, Shift::Parked, slot);
        value
    }

    /// Removes an entry, and also gives the number that are left in its bucket. The shift may be
    /// left pending if `later`.
    #[inline(always)]
    pub fn remove(&mut self, id: BucketId, slot: usize, later: bool) -> ((K, V), usize) {
        let (bucket, address, storage) = self.open_mut(id);
        let left = bucket.len().wrapping_sub(1);
        if !(later && storage.is_inner(address)) {
            return (bucket.remove(slot), left);
        }
        // SAFETY: the shift is noted at once.
        let entry = unsafe { bucket.hollow(slot) };
        storage.put_off(id, address, Shift::Hole, slot);
        (entry, left)
    }

    /// Gives up all entries, which stay where they are. Nothing is dropped with the buckets.
    ///
    /// # Safety
    ///
    /// From now on the buckets are only asked for runs, and dropped.
    #[inline]
    pub unsafe fn disown(&mut self) {
        self.untyped.storage.drop = None;
    }
}

impl Storage {
    #[inline(always)]
    fn is_inner(&self, address: Address) -> bool {
        self.ends
            .iter()
            .all(|end| end.map(|end| end.0) != Some(address.0))
    }

    #[inline(always)]
    fn put_off(&mut self, bucket: BucketId, address: Address, shift: Shift, slot: usize) {
        let slot = slot as u16;
        self.pending = Pending {
            bucket,
            address,
            shift,
            slot,
        };
    }
}
