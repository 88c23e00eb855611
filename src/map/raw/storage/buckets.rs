//! The buckets of a large map with their types: who owns the entries, and the views that read and
//! write them.

#![allow(unsafe_code)]

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, transmute};
use std::ops::Range;
use std::ptr::NonNull;

use super::super::key::labels::{Approached, HeadColumn, Label, Labelled};
use super::super::key::reading::Reading;
use super::super::key::{Kind, Needle, Reader, SortedBy, built_in, may_be_number, number, search};
use super::arena::{BucketId, no_such_bucket};
use super::bucket::{
    BucketMut, Lone, Sorted, has_lines, has_sorted_lines, lines_at, padded_column,
};
use super::columns::{Columns, End, Extent, Pair, Run, drop_runs};
use super::pending::{Pending, Shift, mark};
use super::shape::Shape;
use super::shelves::{SPOTS, Spot};
use crate::hints::{prefetch, prefetch_span};
use crate::map::kernel::Kernel;
use crate::sort_key::SortKey;

use super::untyped::{Address, Parked, Routines, Storage, StorageMut};

/// Whatever knows the order of the buckets, in which their entries are dropped.
pub trait Directory {
    fn in_order(&self) -> Vec<BucketId>;
}

/// A directory that searches buckets by a sort key. The code is also run on supertypes of those that it was compiled for, so it
/// must not open a bucket for writing, which notes the types that entries are dropped as.
pub trait Searches: Directory + Sized {
    type Found;

    fn get<'a, K: SortKey, V>(buckets: &'a Buckets<K, V, Self>, key: &K) -> Option<(&'a K, &'a V)>;

    /// Starts the insertion of a plain key.
    fn count_in<'a, K: SortKey, V>(
        buckets: &'a mut Buckets<K, V, Self>,
        key: &K,
    ) -> Step<'a, K, V, Self>;
}

/// How an insertion goes on.
pub enum Step<'a, K, V, D: Searches> {
    /// The key is new, and has this tagged head.
    Park(Advanced<'a, K, V, D>, i64),
    Put(D::Found),
}

type Get<K, V, D> = for<'a> fn(&'a Buckets<K, V, D>, &K) -> Option<(&'a K, &'a V)>;
type CountIn<'a, K, V, D> = fn(&'a mut Buckets<K, V, D>, &K) -> Step<'a, K, V, D>;

/// All that is compiled for a sort key. Without their types, the functions leave a map covariant.
struct Keyed {
    reader: Reader,
    routines: Routines,
    get: fn(),
    count_in: Option<fn()>,
}

/// The sort key that a map was given, if any.
pub struct Order<K, V, D>(Option<&'static Keyed>, PhantomData<Types<K, V, D>>);

type Types<K, V, D> = fn() -> (K, V, D);

impl<K, V, D> Clone for Order<K, V, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, D> Copy for Order<K, V, D> {}

impl<K, V, D: Searches> Order<K, V, D> {
    pub const NONE: Self = Self(None, PhantomData);

    /// There is none for a type that does not [take](SortedBy::takes_sort_key) one.
    pub fn of_sort_key() -> Self
    where
        K: SortKey,
    {
        let keyed = const {
            // SAFETY: function pointers are alike, and these are cast back before they are called.
            &unsafe {
                Keyed {
                    reader: Reader::of_sort_key::<K>(),
                    routines: Routines::of_sort_key::<K, V>(),
                    get: transmute::<Get<K, V, D>, fn()>(D::get),
                    count_in: match K::IS_PLAIN {
                        true => Some(transmute::<CountIn<K, V, D>, fn()>(D::count_in)),
                        false => None,
                    },
                }
            }
        };
        Self(
            SortedBy::<K>::takes_sort_key().then_some(keyed),
            PhantomData,
        )
    }

    #[inline(always)]
    pub fn by(self) -> SortedBy<K> {
        // SAFETY: `of_sort_key` has seen to that.
        unsafe { SortedBy::new(self.0.map(|keyed| &keyed.reader)) }
    }

    /// Looks up a key whose needle is a sort key.
    #[inline(always)]
    pub fn get<'a, Q: ?Sized>(
        self,
        buckets: &'a Buckets<K, V, D>,
        key: &Q,
    ) -> Option<(&'a K, &'a V)> {
        let (Needle::SortKey(key), Some(keyed)) = (self.by().needle(key), self.0) else {
            unreachable!("the caller has looked")
        };
        // SAFETY: the function is for subtypes of `K` and `V`, which are laid out as they are, and the sort key suits
        // supertypes. The key is a `K` but for lifetimes.
        unsafe {
            transmute::<fn(), Get<K, V, D>>(keyed.get)(buckets, key.address().cast().as_ref())
        }
    }

    /// [`Searches::count_in`], if the keys are such.
    #[inline(always)]
    pub fn count_in<'a>(self) -> Option<CountIn<'a, K, V, D>> {
        let count_in = self.0.filter(|_| self.by().is_sort_key())?.count_in?;
        // SAFETY: as above.
        Some(unsafe { transmute::<fn(), CountIn<K, V, D>>(count_in) })
    }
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
        storage.unshelve(id);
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
    #[inline]
    fn new(directory: D, storage: Storage) -> Self {
        let (untyped, owns) = (Untyped { directory, storage }, PhantomData);
        Self { untyped, owns }
    }

    /// Takes the entries of a small map, `each` to a bucket, and lists those in the `directory`. `expected`
    /// guesses how many buckets there will be in all.
    pub fn adopt<S: Searches>(
        lone: &mut Lone<K, V>,
        order: Order<K, V, S>,
        (each, expected): (usize, usize),
        mut directory: D,
    ) -> Self
    where
        D: AsMut<Vec<BucketId>>,
    {
        let drop = const { Run::dropper::<K, V>() };
        let (reader, kind) = (order.by().reader(), order.by().kind());
        let routines = match (order.0, kind) {
            (Some(keyed), _) if order.by().is_sort_key() => &keyed.routines,
            (_, Kind::Opaque) => const { &Routines::of::<K, V, true>() },
            _ => const { &Routines::of::<K, V, false>() },
        };
        let shape = Shape::for_kind::<K, V>(kind);
        // SAFETY: all are for `K` and `V`, and for this kind.
        let mut storage = unsafe { Storage::new(shape, reader, (drop, routines), expected) };
        // SAFETY: the types are the same.
        unsafe { storage.adopt(lone.untyped_mut(), each, directory.as_mut()) };
        Self::new(directory, storage)
    }

    /// Moves all entries to a small map that is empty and has room for them.
    pub fn give_all(&mut self, lone: &mut Lone<K, V>) {
        let Untyped { directory, storage } = &mut self.untyped;
        // SAFETY: the types are the same.
        unsafe { storage.give(&directory.in_order(), lone.untyped_mut()) };
    }

    /// The same buckets under another directory.
    #[inline]
    pub fn with_directory<E: Directory>(mut self, directory: E) -> Buckets<K, V, E> {
        Buckets::new(directory, self.untyped.storage.take())
    }

    /// Moves some buckets to a new owner, without copying them. Both then hold on to the memory.
    pub fn split(&mut self, ids: &[BucketId], directory: D) -> Self {
        Self::new(directory, self.untyped.storage.split(ids))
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

    #[inline(always)]
    fn shape(&self) -> Shape {
        self.storage().shape_for::<K, V>()
    }

    /// The same as a constant, if it has labels.
    #[inline(always)]
    fn labelled_shape(&self) -> Option<Shape> {
        let is_labelled = built_in::<K>().map_or(self.storage().is_labelled(), Reader::has_labels);
        is_labelled.then_some(const { Shape::of_text::<K, V>() })
    }

    /// Whether only `Ord` tells the keys' order. It takes one load at most.
    #[inline(always)]
    pub fn is_opaque(&self) -> bool {
        self.shape().is_opaque()
    }

    /// The entries that a bucket has room for. It is a constant if the keys are recognised.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.shape().capacity
    }

    #[inline(always)]
    fn find(&self, id: BucketId) -> Option<Address> {
        // SAFETY: the types are the storage's.
        unsafe { self.storage().find::<K, V>(id) }
    }

    #[inline(always)]
    fn address(&self, id: BucketId) -> Address {
        self.find(id).unwrap_or_else(|| no_such_bucket())
    }

    /// Whether a bucket has no pending shift, and has its own keys from slot `first` on.
    #[inline(always)]
    fn is_in_order(&self, address: Address, first: usize) -> bool {
        // SAFETY: every address here is of a bucket in use.
        unsafe { self.storage().is_in_order((address, &self.shape()), first) }
    }

    /// The entries in `slots`, as far as there are any, unless they may not lie side by side.
    #[inline(always)]
    pub fn run(&self, id: BucketId, slots: Range<usize>) -> Option<Run> {
        let address = self.storage().address(id);
        // SAFETY: the bucket is in use, and the run has only slots that are in order.
        (self.is_in_order(address, slots.start))
            .then(|| unsafe { address.sorted::<K, V>(&self.shape()) }.run(slots))
    }

    /// The same for the keys from slot `first` on.
    #[inline(always)]
    pub fn keys_from(&self, id: BucketId, first: usize) -> Option<&[K]> {
        // SAFETY: the run is of these buckets, which stay borrowed.
        Some(unsafe { self.run(id, first..usize::MAX)?.keys() })
    }

    /// The keys on a shelf, up to its first free spot.
    #[inline(always)]
    pub fn shelf(&self, shelf: usize, fetch: bool) -> &[K] {
        // SAFETY: the storage is for `K`.
        unsafe { shelf_of(self.storage(), shelf, fetch) }
    }

    /// A bucket of opaque keys, for reading. With `fetch`, what a search will read is asked for.
    #[inline(always)]
    pub fn behind(&self, id: BucketId, fetch: bool) -> Behind<'_, K, V> {
        let address = address_behind::<K, V>(self.storage(), id, fetch);
        Behind(address, self.storage(), PhantomData)
    }

    /// The buckets of opaque keys and the directory, for changing both at once.
    #[inline(always)]
    pub fn apart(&mut self) -> (Apart<'_, K, V>, &mut D) {
        self.note_types();
        let Untyped { directory, storage } = &mut self.untyped;
        (Apart(storage, PhantomData), directory)
    }

    /// A bucket of recognised numbers or arrays, unless its shift is pending. With `fetch`, all of it is asked
    /// for first.
    #[inline(always)]
    pub fn padded(&self, id: BucketId, fetch: bool) -> Option<Padded<'_, K, V>> {
        let address = self.address(id);
        if fetch {
            address.prefetch(&self.shape());
        }
        (self.is_in_order(address, 0)).then_some(Padded(address, PhantomData))
    }

    /// Starts fetching the entries of a bucket whose keys are not opaque.
    #[inline(always)]
    pub fn fetch(&self, id: BucketId) {
        (self.storage().address(id)).prefetch(const { &Shape::of::<K, V>() });
    }

    /// Such a bucket, unless its shift is pending.
    #[inline(always)]
    pub fn sorted(&self, id: BucketId) -> Option<Sorted<'_, K, V>> {
        let (address, shape) = (self.storage().address(id), const { &Shape::of::<K, V>() });
        // SAFETY: the bucket is in use and in order, has this shape but for any labels, and stays borrowed.
        (!self.is_opaque() && self.is_in_order(address, 0))
            .then(|| unsafe { address.sorted(shape) })
    }

    /// Starts a look-up in any bucket of recognised numbers that is in use.
    #[inline(always)]
    pub fn probe(&self, id: BucketId) -> Option<Probe<'_, K, V>> {
        assert!(is_padded::<K>());
        Some(Probe {
            address: self.find(id)?,
            start: 0,
            pending: &self.storage().mark,
            borrows: PhantomData,
        })
    }

    /// Searches the bucket whose shift is pending for a recognised number.
    ///
    /// Its places are still in order: a hole keeps its key, and a parked entry is in the last
    /// place, which a bisection reads only if all others are below the needle.
    #[cold]
    #[inline(never)]
    pub fn search_pending(&self, id: BucketId, needle: u128) -> (usize, bool) {
        let Pending { shift, slot, .. } = self.storage().pending;
        let column = self.probe(id).unwrap_or_else(|| no_such_bucket()).column();
        let is_below = |key: &K| number(key) < needle;
        let place = search::rank_in_column(column, is_below);
        let slot = match shift {
            Shift::Hole => place - usize::from(usize::from(slot) < place),
            _ => place.min(column.len() - 1) + usize::from(column.last().is_some_and(is_below)),
        };
        let entry = self.get(id, slot);
        (slot, entry.is_some_and(|(key, _)| number(key) == needle))
    }

    /// A bucket of text keys and its heads, unless it has none or its shift is pending. All of it is asked
    /// for first.
    #[inline(always)]
    pub fn with_heads(&self, id: BucketId) -> Option<(Sorted<'_, K, V>, HeadColumn<'_>)> {
        let (address, shape) = (self.storage().address(id), self.labelled_shape()?);
        address.prefetch_labels(&shape);
        address.prefetch(&shape);
        // SAFETY: the bucket is in use and in order, and stays borrowed.
        unsafe {
            let bucket = self
                .storage()
                .is_settled(address, &shape)
                .then(|| address.sorted(&shape))?;
            Some((bucket, address.head_column(&shape)?))
        }
    }

    /// The keys and the labels of a bucket of text, unless it has none or its shift is pending.
    #[inline(always)]
    pub fn with_labels(&self, id: BucketId) -> Option<(&[K], Labelled<'_>)> {
        let (address, shape) = (self.storage().address(id), self.labelled_shape()?);
        // SAFETY: the bucket is in use and in order, and stays borrowed.
        (self.storage().is_settled(address, &shape)).then(|| unsafe {
            Some((
                address.sorted::<K, V>(&shape).keys(),
                address.labels(&shape)?,
            ))
        })?
    }

    /// The first or the last bucket, if that has been [said](StorageMut::set_ends), and whether it is in order.
    #[inline(always)]
    fn end_address(&self, end: End) -> Option<(Address, bool)> {
        let address = self.storage().ends[end as usize]?;
        // Only the shifts of padded keys are ever pending there.
        let is_in_order = match is_padded::<K>() {
            true => self.storage().is_settled(address, &self.shape()),
            // SAFETY: a bucket stops being an end when it is released.
            false => unsafe { address.spot(&self.shape()) }.is_none(),
        };
        Some((address, is_in_order))
    }

    /// That bucket, if it is in order.
    #[inline(always)]
    pub fn end(&self, end: End) -> Option<Sorted<'_, K, V>> {
        let (address, is_in_order) = self.end_address(end)?;
        // SAFETY: as there.
        is_in_order.then(|| unsafe { address.sorted(&self.shape()) })
    }

    /// As many entries at one end as lie side by side, and how many their bucket has.
    #[inline(always)]
    pub fn outermost(&self, end: End) -> Option<(Sorted<'_, K, V>, usize)> {
        let ((address, is_in_order), pending) = (self.end_address(end)?, &self.storage().pending);
        // SAFETY: as there.
        let (mut columns, mut extent) = unsafe { address.open(&self.shape()) };
        let len = usize::from(extent.len);
        if !is_in_order && len > 0 {
            let places;
            if is_padded::<K>() {
                std::hint::cold_path();
                places = pending.places(self.capacity() - 1, 0..len, end);
            } else {
                let shape = &self.shape();
                // SAFETY: as there.
                (columns, places) = unsafe { self.storage().places((address, shape), 0..len, end) };
            }
            (extent.start, extent.len) = (places.start as u16, (places.end - places.start) as u16);
        }
        // SAFETY: those places are full, since padded keys are never unplaced. The buckets stay borrowed.
        Some((unsafe { Sorted::new(columns, extent) }, len))
    }

    #[inline(always)]
    fn pair(&self, id: BucketId, slot: usize) -> Option<Pair<K, V>> {
        // SAFETY: the arena has checked the id.
        unsafe { pair_at(self.storage(), self.storage().address(id), slot) }
    }

    /// An entry of any bucket, whether it is in order or not.
    #[inline]
    pub fn get(&self, id: BucketId, slot: usize) -> Option<(&K, &V)> {
        // SAFETY: the place is full, and the buckets stay borrowed.
        self.pair(id, slot).map(|pair| unsafe { pair.shared() })
    }

    /// The entry in `slot`, which must exist.
    #[inline(always)]
    pub fn entry(&mut self, id: BucketId, slot: usize) -> (&K, &mut V) {
        if slot > 0 || !self.is_opaque() {
            // SAFETY: only this entry is used, whose key is in its place.
            return unsafe { self.open(id, false).0.bucket() }.into_entry(slot);
        }
        self.note_types();
        // SAFETY: the place is full, and the buckets stay borrowed mutably.
        unsafe { self.pair(id, 0).expect("the slot is full").exclusive() }
    }

    /// Readies the buckets for entries to be written. [`Lone::bucket_mut`] says why.
    #[inline(always)]
    fn note_types(&mut self) {
        if const { std::mem::needs_drop::<(K, V)>() } {
            self.untyped.storage.drop = const { Run::dropper::<K, V>() };
        }
    }

    /// Does all pending shifts, and readies the buckets for values to be written.
    #[inline(always)]
    pub fn settle(&mut self) {
        self.note_types();
        self.untyped.storage.settle();
    }

    /// A bucket for changing, and the directory. With `fetch`, the bucket is asked for before the
    /// pending shifts are done.
    #[inline(always)]
    pub fn open(&mut self, id: BucketId, fetch: bool) -> (Opened<'_, K, V>, &mut D) {
        self.open_at(self.address(id), fetch, Storage::settle)
    }

    /// The directory, and the text that is [unplaced](Shift::Unplaced), if there is one.
    #[inline(always)]
    pub fn with_unplaced(&mut self) -> (&mut D, Option<Parked<'_, K>>) {
        let Untyped { directory, storage } = &mut self.untyped;
        // SAFETY: the types are the storage's.
        (directory, unsafe { storage.unplaced::<K, V>() })
    }

    /// A bucket of text that can be [read at any time](Reading::is_for_any_time), if it has labels and can park an entry. Either
    /// way it is asked for, and each pending shift goes one step on.
    #[inline(always)]
    pub fn advance_to<R: Reading<K> + Default>(
        &mut self,
        id: BucketId,
        approached: Option<Approached>,
    ) -> Result<Advanced<'_, K, V, D>, &mut Self> {
        assert!(R::is_for_any_time());
        let (address, Some(shape)) = (self.storage().address(id), self.labelled_shape()) else {
            return Err(self);
        };
        address.prefetch_labels(&shape);
        address.prefetch(&shape);
        let storage = &mut self.untyped.storage;
        // SAFETY: the types are the storage's. Afterwards the bucket is in order, and it is in use.
        let (extent, labels) = unsafe {
            storage.advance::<K, V, R>(address, approached);
            (address.extent().read(), address.labels(&shape))
        };
        match labels {
            Some((skip, ..))
                if is_inner(storage, address) && extent.rests_with(shape.capacity - 1) =>
            {
                let (buckets, len) = (self, extent.len.into());
                Ok(Advanced {
                    buckets,
                    address,
                    skip,
                    len,
                })
            }
            _ => Err(self),
        }
    }

    /// As [`open`](Self::open), for one of a run of updates of recognised numbers that leave this `shift`.
    #[inline(always)]
    pub fn open_with(
        &mut self,
        kernel: impl Kernel,
        id: BucketId,
        fetch: bool,
        shift: Shift,
    ) -> (Opened<'_, K, V>, &mut D) {
        assert!(is_padded::<K>() && matches!(shift, Shift::Parked | Shift::Hole));
        self.open_at(
            self.address(id),
            fetch,
            #[inline(always)]
            // SAFETY: the types are the storage's, and padded keys are never unplaced.
            |storage| unsafe { storage.settle_with::<K, V, _>(kernel, shift) },
        )
    }

    /// No shift is pending after `settle`.
    #[inline(always)]
    fn open_at(
        &mut self,
        address: Address,
        fetch: bool,
        settle: impl FnOnce(&mut Storage),
    ) -> (Opened<'_, K, V>, &mut D) {
        if fetch {
            let shape = &self.shape();
            if shape.is_labelled {
                address.prefetch_labels(shape);
            }
            address.prefetch(shape);
        }
        self.note_types();
        let Untyped { directory, storage } = &mut self.untyped;
        settle(storage);
        let types = PhantomData;
        (
            Opened {
                address,
                storage,
                types,
            },
            directory,
        )
    }

    /// The first or the last bucket for changing, and the directory. It must be in order. A pending shift
    /// stays as it is.
    #[inline(always)]
    pub fn open_end(&mut self, end: End) -> (BucketMut<'_, K, V>, &mut D) {
        self.note_types();
        let Some((address, true)) = self.end_address(end) else {
            panic!("the end is not in order")
        };
        let Untyped { directory, storage } = &mut self.untyped;
        // SAFETY: an end is in use, and the storage stays borrowed mutably.
        (unsafe { bucket_at(storage, address) }, directory)
    }

    /// A bucket for changing. If its first key is on a shelf, that moves back and stays.
    #[inline(always)]
    pub fn bucket_mut(&mut self, id: BucketId) -> BucketMut<'_, K, V> {
        self.open(id, false).0.into_bucket()
    }

    /// Changes a bucket. Whichever key is its first afterwards takes the old one's spot, also after a panic.
    #[inline(always)]
    pub fn edit<R>(&mut self, id: BucketId, change: impl FnOnce(BucketMut<K, V>) -> R) -> R {
        let whole = self.open(id, false).0.unshelved(0);
        // SAFETY: the bucket is in use and in order, and stays borrowed mutably.
        change(unsafe { bucket_at(whole.storage, whole.address) })
    }

    /// Gives up all entries, which stay where they are. Nothing is dropped with the buckets.
    ///
    /// # Safety
    ///
    /// No shift is pending, since that could read keys which have left. From now on the buckets are only
    /// asked for runs, and dropped.
    #[inline]
    pub unsafe fn disown(&mut self) {
        self.untyped.storage.drop = None;
    }
}

#[inline(always)]
fn is_padded<K>() -> bool {
    SortedBy::<K>::NOTHING.reader().pad.is_some()
}

#[inline(always)]
fn is_end(storage: &Storage, address: Address, end: End) -> bool {
    storage.ends[end as usize] == Some(address)
}

#[inline(always)]
fn is_inner(storage: &Storage, address: Address) -> bool {
    !is_end(storage, address, End::First) && !is_end(storage, address, End::Last)
}

/// The entry in a slot of a bucket, whether that is in order or not.
///
/// # Safety
///
/// The bucket is one of this storage's, which is for `K` and `V`, and is in use.
#[inline(always)]
unsafe fn pair_at<K, V>(storage: &Storage, address: Address, slot: usize) -> Option<Pair<K, V>> {
    let (bucket, slots) = (
        (address, &storage.shape_for::<K, V>()),
        slot..slot.wrapping_add(1),
    );
    // SAFETY: the caller's promise, and the place is full.
    unsafe {
        let (columns, mut places) = storage.places(bucket, slots, End::First);
        places.next().map(|place| columns.pair(place))
    }
}

/// # Safety
///
/// The bucket is one of this storage's, which is for `K` and `V`. It is in use, has no pending shift, and
/// nothing else uses it for `'a`. If its first key is on a shelf, it is used as [`BucketMut::new`] allows for that.
#[inline(always)]
unsafe fn bucket_at<'a, K, V>(storage: &Storage, address: Address) -> BucketMut<'a, K, V> {
    let (shape, is_first) = (
        storage.shape_for::<K, V>(),
        is_end(storage, address, End::First),
    );
    // SAFETY: the caller's promise. The bucket's memory is no part of the storage's own.
    unsafe {
        let (columns, extent) = (address.open(&shape).0, address.extent().as_mut());
        BucketMut::new(columns, extent, (shape, shape.capacity), is_first)
    }
}

/// A bucket in an index that is in use and in order. If its keys are recognised numbers or arrays, it is padded.
pub struct Padded<'a, K, V>(Address, PhantomData<&'a (K, V)>);

impl<'a, K, V> Padded<'a, K, V> {
    #[inline(always)]
    pub fn sorted(&self) -> Sorted<'a, K, V> {
        assert!(is_padded::<K>());
        // SAFETY: padded keys have this shape. The bucket is in order, and stays borrowed.
        unsafe { self.0.sorted(const { &Shape::of::<K, V>() }) }
    }

    #[inline(always)]
    pub fn search(&self, needle: u128, kernel: impl Kernel) -> (usize, bool) {
        // SAFETY: the bucket is in an index.
        unsafe { self.sorted().search(needle, kernel) }
    }

    /// Searches arrays for bytes of their length, and is told whether they are deep.
    #[inline(always)]
    pub fn search_arrays(&self, needle: (&[u8], bool)) -> (usize, bool) {
        // SAFETY: as above.
        unsafe { self.sorted().search_arrays(needle) }
    }

    /// Looks an array up among all places at once. It gives up if the kernel cannot do that, or if padding is like the array.
    #[inline(always)]
    pub fn find_array<S: Kernel>(
        &self,
        kernel: S,
        array: &[u8],
    ) -> Result<Option<(&'a K, &'a V)>, Unsure> {
        let array = array
            .try_into()
            .ok()
            .filter(|_| S::FINDS_ARRAYS && size_of::<K>() == 32)
            .ok_or(Unsure)?;
        // SAFETY: the bucket is in an index, and stays borrowed. The only padded keys of 32 bytes are arrays.
        let (column, extent) = unsafe {
            let (columns, extent) = self.0.open(const { &Shape::of::<K, V>() });
            let column = padded_column::<K, V>(columns);
            (
                std::slice::from_raw_parts(column.as_ptr().cast(), column.len()),
                extent,
            )
        };
        let Some(place) = kernel.find_array(column.try_into().map_err(|_| Unsure)?, array) else {
            return Ok(None);
        };
        self.sorted()
            .get(place.wrapping_sub(extent.start.into()))
            .map(Some)
            .ok_or(Unsure)
    }
}

/// A look-up in a bucket of recognised numbers, which may be out of order. A pending shift leaves all keys
/// but one in order and beside their values, and a look-up of that one gives up.
pub struct Probe<'a, K, V> {
    address: Address,
    /// The first place that the needle may still be in.
    start: usize,
    /// The [`mark`] of that one.
    pending: &'a u64,
    borrows: PhantomData<&'a (K, V)>,
}

impl<K, V> Clone for Probe<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Probe<'_, K, V> {}

impl<'a, K, V> Probe<'a, K, V> {
    const SHAPE: &'static Shape = &Shape::of::<K, V>();

    /// One more than the places that a look-up starts with.
    pub const WHOLE: usize = Self::SHAPE.capacity + 1;

    #[inline(always)]
    fn columns(self) -> Columns {
        // SAFETY: the bucket is in use, and padded keys have this shape.
        unsafe { self.address.open(Self::SHAPE).0 }
    }

    #[inline(always)]
    fn column(self) -> &'a [K] {
        // SAFETY: the bucket is in an index, and stays borrowed.
        unsafe { padded_column::<K, V>(self.columns()) }
    }

    /// Whether the needle lies after a key. A line starts with the key that decides for it.
    #[inline(always)]
    fn passes<S: Kernel>(needle: u128, key: &K) -> bool {
        match has_lines::<K, V, S>() {
            true => number(key) <= needle,
            false => number(key) < needle,
        }
    }

    /// Starts fetching all of the bucket, but for keys that the kernel reads at once anyway.
    #[inline(always)]
    pub fn fetch<S: Kernel>(self, _: S) {
        let are_pairs = (SortedBy::<K>::NOTHING.reader().pair)(0).is_some();
        match are_pairs && S::PAIRS == Self::WHOLE {
            true => self.address.prefetch_values(Self::SHAPE),
            false => self.address.prefetch(Self::SHAPE),
        }
    }

    /// Starts fetching the middle of the `size - 1` places that are left.
    #[inline(always)]
    pub fn fetch_middle(self, size: usize) {
        prefetch(
            self.column()
                .as_ptr()
                .wrapping_add(self.start + size / 2 - 1),
        );
    }

    /// Rules out half of those.
    #[inline(always)]
    pub fn halve<S: Kernel>(&mut self, _: S, needle: u128, size: usize) {
        let (start, half) = (self.start & (Self::WHOLE - size), size / 2);
        let passes = Self::passes::<S>(needle, &self.column()[start + half - 1]);
        self.start = select_unpredictable(passes, start + half, start);
    }

    /// Finishes the look-up among those. It gives up if the needle is like the padding or a pending shift's key,
    /// which may lie in places that hold no entry. It may also do so at one that is like the bucket's first word.
    #[inline(always)]
    pub fn find<S: Kernel>(
        self,
        (kernel, needle): (S, u128),
        rest: (usize, bool),
    ) -> Result<Option<(&'a K, &'a V)>, Unsure> {
        // A line is compared with the high half alone, so the mark must not depend on the other.
        let needle = match has_lines::<K, V, S>() {
            true => needle >> 64 << 64,
            false => needle,
        };
        if may_be_padding::<K>(needle) || mark(needle) == *self.pending {
            return Err(Unsure);
        }
        if S::FINDS_WORDS && has_sorted_lines::<K, V, S>().is_some() && rest.0 == Self::WHOLE {
            // SAFETY: the needle has just been seen to be in no empty place.
            return Ok(unsafe {
                match Self::WHOLE {
                    64 => self.find_word::<64, S>(kernel, needle),
                    _ => self.find_word::<32, S>(kernel, needle),
                }
            });
        }
        Ok(self.place(kernel, needle, rest)?.map(|place| {
            debug_assert!(number(&self.column()[place]) == needle);
            // SAFETY: the place holds the needle. All empty places are padded, but for a hole, which
            // holds the key that has left.
            unsafe { self.columns().pair(place).shared() }
        }))
    }

    /// The same in a whole bucket that has `N` words.
    ///
    /// # Safety
    ///
    /// No empty place holds the needle.
    #[inline(always)]
    unsafe fn find_word<const N: usize, S: Kernel>(
        self,
        kernel: S,
        needle: u128,
    ) -> Option<(&'a K, &'a V)> {
        let is_signed = has_sorted_lines::<K, V, S>().expect("the keys are integers");
        // SAFETY: the bucket is in an index and has lines, and stays borrowed.
        let words = unsafe { lines_at::<K, V, N>(self.columns(), 0) };
        let key = kernel.find_word(words, word_of::<K>(needle), is_signed)?;
        // SAFETY: all words but the first are keys, and this one is the needle. So its place is full.
        Some(unsafe { self.columns().pair_of(NonNull::from(key).cast()).shared() })
    }

    /// A place that holds the needle.
    #[inline(always)]
    fn place<S: Kernel>(
        self,
        kernel: S,
        needle: u128,
        (size, is_cached): (usize, bool),
    ) -> Result<Option<usize>, Unsure> {
        let (start, passes) = (self.start & (Self::WHOLE - size), |key: &K| {
            Self::passes::<S>(needle, key)
        });
        let (column, is_whole) = (&self.column()[start..start + size - 1], size == Self::WHOLE);
        if has_lines::<K, V, S>() {
            let word = word_of::<K>(needle);
            // SAFETY: the bucket is in an index and has lines, and stays borrowed.
            let (start, equal) = unsafe {
                if S::TAKES_TWO_LINES && is_cached && is_whole {
                    let start = search::part_of(column, 16, passes);
                    (
                        start,
                        kernel.equal(lines_at::<K, V, 16>(self.columns(), start), word),
                    )
                } else {
                    let start = start + search::narrow(column, 7, passes);
                    (
                        start,
                        kernel.equal(lines_at::<K, V, 8>(self.columns(), start), word),
                    )
                }
            };
            if equal == 0 {
                return Ok(None);
            }
            let word = start + equal.trailing_zeros() as usize;
            return word.checked_sub(1).map(Some).ok_or(Unsure);
        }
        let pair = (SortedBy::<K>::NOTHING.reader().pair)(needle);
        if let Some(pair) = pair.filter(|_| S::PAIRS > 0 && is_whole) {
            const { assert!(size_of::<K>() != 16 || S::PAIRS <= Self::WHOLE) };
            let start = search::narrow(column, S::PAIRS - 1, |key| number(key) <= needle);
            // SAFETY: keys that give a pair have its size, and the bucket has as many bytes before them, which a pair's
            // type lets be uninitialised. The search has left so many places.
            let keys = unsafe {
                let first = self.columns().key(Self::SHAPE, start).cast().sub(1);
                NonNull::slice_from_raw_parts(first, S::PAIRS).as_ref()
            };
            let place = |at: usize| (start + at).checked_sub(1).ok_or(Unsure);
            return kernel.find_pair(keys, pair).map(place).transpose();
        }
        let place = start + search::rank_in_column(column, passes);
        let key = self.column().get(place);
        Ok(key
            .is_some_and(|key| number(key) == needle)
            .then_some(place))
    }
}

/// Whether a recognised number may be that of the least or the greatest key, which empty places hold too. It takes few
/// instructions once its [`mark`] is known.
#[inline(always)]
fn may_be_padding<K>(number: u128) -> bool {
    let reader = SortedBy::<K>::NOTHING.reader();
    let greatest = (reader.greatest)();
    match reader.kind() {
        Kind::Word => {
            ((number >> 64) as u64).wrapping_sub(1) >= ((greatest >> 64) as u64).wrapping_sub(1)
        }
        _ => mark(number) == mark(0) || mark(number) == mark(greatest),
    }
}

/// The memory of the key that has a number, in a bucket that [has lines](has_lines).
#[inline(always)]
fn word_of<K>(number: u128) -> i64 {
    (SortedBy::<K>::NOTHING.reader().word)(number).expect("the keys are words")
}

/// A look-up has given up.
pub struct Unsure;

/// # Safety
///
/// The storage is for `K`.
#[inline(always)]
unsafe fn shelf_of<K>(storage: &Storage, shelf: usize, fetch: bool) -> &[K] {
    let (first, len) = storage.shelves.keys(shelf, size_of::<K>());
    if fetch {
        prefetch_span(first, (SPOTS * size_of::<K>()).min(384));
    }
    // SAFETY: so many spots hold a key, and the storage stays borrowed.
    unsafe { std::slice::from_raw_parts(first.cast(), len) }
}

/// A bucket that is in use. The keys must be opaque, and so no shift is pending.
#[inline(always)]
fn address_behind<K, V>(storage: &Storage, id: BucketId, fetch: bool) -> Address {
    // It takes many instructions, and a search in so large a map takes far longer than a call.
    #[inline(never)]
    fn fetch_keys<K, V>(address: Address) {
        address.prefetch_keys(const { &Shape::of_opaque::<K, V>() });
    }
    let address = storage.address(id);
    let shape = const { &Shape::of_opaque::<K, V>() };
    match fetch {
        true if const { search::is_one_word::<K>() } => address.prefetch(shape),
        true => fetch_keys::<K, V>(address),
        false => {}
    }
    assert!(storage.shape_for::<K, V>().is_opaque());
    address
}

/// The buckets of opaque keys without their directory.
pub struct Apart<'a, K, V>(&'a mut Storage, PhantomData<&'a mut (K, V)>);

impl<'a, K, V> Apart<'a, K, V> {
    /// As [`Buckets::shelf`].
    #[inline(always)]
    pub fn shelf(&self, shelf: usize, fetch: bool) -> &[K] {
        // SAFETY: the storage is for `K`.
        unsafe { shelf_of(self.0, shelf, fetch) }
    }

    /// As [`Buckets::open`].
    #[inline(always)]
    pub fn open(self, id: BucketId, fetch: bool) -> Opened<'a, K, V> {
        Opened {
            address: address_behind::<K, V>(self.0, id, fetch),
            storage: self.0,
            types: PhantomData,
        }
    }
}

/// A bucket of opaque keys that is in use, and may have its first key on a shelf.
pub struct Behind<'a, K, V>(Address, &'a Storage, PhantomData<&'a (K, V)>);

impl<'a, K, V> Behind<'a, K, V> {
    pub fn first(&self) -> Option<(&'a K, &'a V)> {
        // SAFETY: the bucket is in use and stays borrowed, and the place is full.
        unsafe { pair_at(self.1, self.0, 0).map(|pair| pair.shared()) }
    }

    /// The other entries.
    #[inline(always)]
    pub fn rest(&self) -> Sorted<'a, K, V> {
        // SAFETY: the bucket is in use and stays borrowed, and its keys were seen to be opaque. Only its first key
        // can be elsewhere.
        unsafe {
            let (columns, extent) = self.0.open(const { &Shape::of_opaque::<K, V>() });
            Sorted::new(columns, extent.after_first())
        }
    }
}

/// While this lives, a bucket that is in use has its own keys from some slot on.
struct Unshelved<'a> {
    storage: &'a mut Storage,
    address: Address,
    spot: Option<Spot>,
}

impl Drop for Unshelved<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(spot) = self.spot {
            // SAFETY: the bucket is still in use.
            unsafe { self.storage.shelve(self.address, spot) };
        }
    }
}

/// A bucket of text that is in order, has labels and can park an entry. One other may have a pending shift.
pub struct Advanced<'a, K, V, D: Directory> {
    buckets: &'a mut Buckets<K, V, D>,
    address: Address,
    pub skip: u16,
    len: usize,
}

impl<'a, K, V, D: Directory> Advanced<'a, K, V, D> {
    const SHAPE: &'static Shape = &Shape::of_text::<K, V>();

    #[inline(always)]
    pub fn keys(&self) -> &[K] {
        // SAFETY: the bucket is in use and in order, has this shape, and stays borrowed.
        unsafe { self.address.sorted::<K, V>(Self::SHAPE) }.keys()
    }

    #[inline(always)]
    pub fn heads(&self) -> HeadColumn<'_> {
        HeadColumn {
            skip: self.skip,
            // SAFETY: as above.
            words: unsafe { self.address.head_words(Self::SHAPE) },
            full: 0..self.len,
        }
    }

    #[inline(always)]
    pub fn leave(self) -> &'a mut Buckets<K, V, D> {
        self.buckets
    }

    /// Parks a new text with its tagged head, and leaves it [unplaced](Shift::Unplaced). A shift that is still pending becomes
    /// the earlier.
    #[inline(always)]
    pub fn park(self, head: i64, key: K, value: V) {
        self.buckets.note_types();
        let (storage, address, shape) =
            (&mut self.buckets.untyped.storage, self.address, Self::SHAPE);
        storage.earlier = storage.pending.take();
        // SAFETY: this uses the handle up. The bucket has this shape, is not the first and can park, and the shift is noted at once.
        unsafe {
            let (columns, extent) = (address.open(shape).0, address.extent().as_mut());
            let bucket = BucketMut::new(columns, extent, (*shape, shape.capacity), false);
            bucket.park(
                0,
                key,
                value,
                &Label {
                    head,
                    ..Label::NONE
                },
            );
        }
        (storage.pending.bucket, storage.pending.shift) = (Some(address), Shift::Unplaced);
    }
}

/// A bucket in a storage with no pending shift. Only this and an [`Advanced`] can leave one, and that uses them up.
pub struct Opened<'a, K, V> {
    address: Address,
    storage: &'a mut Storage,
    types: PhantomData<&'a mut (K, V)>,
}

impl<'a, K, V> Opened<'a, K, V> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        // SAFETY: the bucket is in use.
        unsafe { self.address.extent().read() }.len.into()
    }

    #[inline(always)]
    fn shape(&self) -> Shape {
        self.storage.shape_for::<K, V>()
    }

    #[inline(always)]
    pub fn as_behind(&self) -> Behind<'_, K, V> {
        assert!(self.shape().is_opaque());
        Behind(self.address, self.storage, PhantomData)
    }

    #[inline(always)]
    fn unshelved(self, slot: usize) -> Unshelved<'a> {
        let moves = slot == 0 && self.shape().is_opaque();
        let Self {
            storage, address, ..
        } = self;
        // SAFETY: the bucket is in use.
        let spot = moves
            .then(|| unsafe { storage.unshelve_at(address) })
            .flatten();
        Unshelved {
            storage,
            address,
            spot,
        }
    }

    /// Searches a bucket of recognised numbers.
    #[inline(always)]
    pub fn search(&self, needle: u128, kernel: impl Kernel) -> (usize, bool) {
        // SAFETY: the bucket is in use in an index, and stays borrowed. No key is read before the keys are seen to
        // be padded, and those are never on a shelf.
        unsafe {
            self.address
                .sorted::<K, V>(&self.shape())
                .search(needle, kernel)
        }
    }

    /// As [`Padded::search_arrays`].
    #[inline(always)]
    pub fn search_arrays(&self, needle: (&[u8], bool)) -> (usize, bool) {
        // SAFETY: as in `search`.
        unsafe {
            self.address
                .sorted::<K, V>(&self.shape())
                .search_arrays(needle)
        }
    }

    /// Its keys and their [labels](super::AnyBucket::labels), if it has any.
    #[inline(always)]
    pub fn with_labels(&self) -> Option<(&[K], Labelled<'_>)> {
        let shape = &self.shape();
        // SAFETY: the bucket is in use and stays borrowed. One that has labels has no key on a shelf.
        unsafe {
            let labels = self.address.labels(shape)?;
            Some((self.address.sorted::<K, V>(shape).keys(), labels))
        }
    }

    /// # Safety
    ///
    /// It is called once, and the bucket is not used in any other way afterwards. If its first key is on a shelf,
    /// the first entry is neither used nor moved.
    #[inline(always)]
    unsafe fn bucket(&self) -> BucketMut<'a, K, V> {
        // SAFETY: the caller's promise. The bucket is in use, and borrowed mutably for `'a`.
        unsafe { bucket_at(self.storage, self.address) }
    }

    /// If its first key is on a shelf, that moves back and stays.
    #[inline(always)]
    pub fn into_bucket(self) -> BucketMut<'a, K, V> {
        let whole = ManuallyDrop::new(self.unshelved(0));
        // SAFETY: the bucket is in use and settled, and now has its first key. This uses the handle up.
        unsafe { bucket_at(whole.storage, whole.address) }
    }

    /// Whether it is at neither end of the map.
    #[inline(always)]
    pub fn is_inner(&self) -> bool {
        is_inner(self.storage, self.address)
    }

    #[inline(always)]
    fn put_off(self, shift: Shift, slot: usize, number: u128) {
        let pending = &mut self.storage.pending;
        (pending.bucket, pending.shift, pending.slot) = (Some(self.address), shift, slot as u16);
        if const { may_be_number::<K>() } {
            self.storage.mark = mark(number);
        }
    }

    /// Whether a shift may be left pending, if there are at most so many entries.
    #[inline(always)]
    fn can_put_off(&self, most: usize) -> bool {
        // SAFETY: the bucket is in use.
        unsafe { self.address.extent().read() }.rests_with(most)
            && (is_padded::<K>() || (self.is_inner() && !self.shape().is_opaque()))
    }

    /// Whether an insertion may [leave its shift pending](Self::park).
    #[inline(always)]
    pub fn can_park(&self) -> bool {
        self.can_put_off(const { Shape::of::<K, V>().capacity - 1 })
    }

    /// Whether a removal [may](Self::hollow).
    #[inline(always)]
    pub fn can_hollow(&self) -> bool {
        self.can_put_off(const { Shape::of::<K, V>().capacity })
    }

    /// Inserts an entry where that [can be done](Self::can_park), and leaves the shift pending.
    #[inline(always)]
    pub fn park(self, slot: usize, key: K, value: V) -> &'a mut V {
        let staged = self.storage.label;
        self.park_as(&staged, slot, key, value)
    }

    /// The same with a label that has not been staged.
    #[inline(always)]
    pub fn park_as(self, label: &Label, slot: usize, key: K, value: V) -> &'a mut V {
        assert!(self.can_park());
        let number = number(&key);
        // SAFETY: this uses the handle up. The bucket can park, and the shift is noted at once.
        let value = unsafe { self.bucket().park(slot, key, value, label) };
        self.put_off(Shift::Parked, slot, number);
        value
    }

    /// The slot of a recognised number and whether it is there, if the entries start in the first place.
    /// Little of this waits for the bucket.
    #[inline(always)]
    pub fn search_resting(
        &self,
        needle: u128,
        kernel: impl Kernel,
        is_cached: bool,
    ) -> Option<(usize, bool)> {
        let shape = &self.shape();
        // SAFETY: as in `search`.
        unsafe {
            let (columns, extent) = self.address.open(shape);
            if !extent.rests_with(shape.capacity) {
                return None;
            }
            let place = Sorted::<K, V>::new(columns, extent).place_of(needle, kernel, is_cached);
            let key = padded_column::<K, V>(columns)[..extent.len.into()].get(place);
            Some((place, key.is_some_and(|key| number(key) == needle)))
        }
    }

    /// Inserts an entry into a bucket that is not full.
    #[inline(always)]
    pub fn insert(self, slot: usize, key: K, value: V) -> &'a mut V {
        let whole = self.unshelved(slot);
        // SAFETY: this uses the handle up. No entry before the slot moves, unless it has its own key. Putting a
        // key on a shelf touches no value.
        unsafe { bucket_at(whole.storage, whole.address) }.insert(
            slot,
            key,
            value,
            &whole.storage.label,
        )
    }

    /// Whether an insertion in this slot is the [usual one](Self::insert_behind) among opaque keys.
    #[inline(always)]
    pub fn can_insert_behind(&self, slot: usize) -> bool {
        // SAFETY: the bucket is in use.
        let extent = unsafe { self.address.extent().read() };
        self.shape().is_opaque()
            && extent.rests_with(self.shape().capacity - 1)
            && slot.wrapping_sub(1) < extent.len.into()
    }

    /// As [`insert`](Self::insert) in few instructions, behind a first entry that is in the first place.
    #[inline(always)]
    pub fn insert_behind(self, slot: usize, key: K, value: V) {
        assert!(self.can_insert_behind(slot));
        // SAFETY: this uses the handle up, and the first entry stays where it is.
        unsafe { self.bucket() }.insert(slot, key, value, &Label::NONE);
    }

    /// Removes the entry in `slot`, which must exist.
    #[inline(always)]
    pub fn remove(self, slot: usize) -> (K, V) {
        let whole = self.unshelved(slot);
        // SAFETY: as there.
        unsafe { bucket_at(whole.storage, whole.address) }.remove(slot)
    }

    /// Removes an entry where that [can be done](Self::can_hollow), and leaves the shift pending.
    #[inline(always)]
    pub fn hollow(self, slot: usize) -> (K, V) {
        assert!(self.can_hollow());
        // SAFETY: this uses the handle up, and the shift is noted at once.
        let entry = unsafe { self.bucket().hollow(slot) };
        self.put_off(Shift::Hole, slot, number(&entry.0));
        entry
    }
}
