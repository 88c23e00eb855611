//! One bucket whose entries lie in order: borrowed for reading, borrowed for changing, or owned by a
//! small map. Outside `storage`, having one of these types proves the order.

#![allow(unsafe_code)]

use std::alloc;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr::NonNull;

use super::super::key::labels::Label;
use super::super::key::{Pad, SortedBy, arrays, number, search};
use super::columns::{Columns, DropRun, End, Extent, Pair, Run, drop_runs};
use super::shape::Shape;
use crate::map::kernel::Kernel;

/// Fewer entries than this are cheap to shift, and are not moved to the top for a new first one.
const RISES_FROM: usize = 12;

/// All places of a bucket of recognised numbers or arrays, full or not.
///
/// # Safety
///
/// The bucket is for `K` and `V`, is in an index, and stays unchanged for `'a`.
#[inline(always)]
pub(super) unsafe fn padded_column<'a, K, V>(columns: Columns) -> &'a [K] {
    let shape = const { &Shape::of::<K, V>() };
    assert!(SortedBy::<K>::NOTHING.reader().pad.is_some());
    // SAFETY: such a bucket is padded, so every place holds a valid key.
    unsafe { NonNull::slice_from_raw_parts(columns.key(shape, 0).cast(), shape.capacity).as_ref() }
}

/// Whether the keys are words that the kernel finds a line at a time.
#[inline(always)]
pub(super) fn has_lines<K, V, S: Kernel>() -> bool {
    (const { S::IS_WIDE && Shape::of::<K, V>().keys_at == 8 })
        && (SortedBy::<K>::NOTHING.reader().word)(0).is_some()
}

/// Whether they are signed, if they also sort as those words do.
#[inline(always)]
pub(super) fn has_sorted_lines<K, V, S: Kernel>() -> Option<bool> {
    (SortedBy::<K>::NOTHING.reader().is_signed_word).filter(|_| has_lines::<K, V, S>())
}

/// `N` words of a bucket, of which the second is the key in `place`.
///
/// # Safety
///
/// As for [`padded_column`], and the bucket [has lines](has_lines).
#[inline(always)]
pub(super) unsafe fn lines_at<'a, K, V, const N: usize>(
    columns: Columns,
    place: usize,
) -> &'a [i64; N] {
    let shape = const { &Shape::of::<K, V>() };
    assert!(place <= shape.capacity + 1 - N);
    // SAFETY: the keys follow the bucket's first word, and all of those are initialised.
    unsafe {
        columns
            .key(shape, place)
            .cast::<i64>()
            .sub(1)
            .cast()
            .as_ref()
    }
}

/// A bucket, for reading.
pub struct Sorted<'a, K, V> {
    columns: Columns,
    extent: Extent,
    borrows: PhantomData<&'a (K, V)>,
}

impl<'a, K, V> Sorted<'a, K, V> {
    /// # Safety
    ///
    /// The extent's places hold a `K` and a `V` each, and stay unchanged for `'a`. That need not be so for
    /// those that are left out of a [`run`](Self::run), if that is the only use.
    #[inline(always)]
    pub(super) unsafe fn new(columns: Columns, extent: Extent) -> Self {
        let borrows = PhantomData;
        Self {
            columns,
            extent,
            borrows,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.extent.len.into()
    }

    #[inline(always)]
    pub fn keys(&self) -> &'a [K] {
        let shape = const { &Shape::of::<K, V>() };
        // SAFETY: the promise made to `new`.
        unsafe {
            let first = self.columns.key(shape, self.extent.start.into());
            NonNull::slice_from_raw_parts(first.cast(), self.len()).as_ref()
        }
    }

    /// How many places, full or padded, are below a recognised number.
    ///
    /// # Safety
    ///
    /// The bucket is in an index.
    #[inline(always)]
    pub(super) unsafe fn place_of<S: Kernel>(
        &self,
        needle: u128,
        kernel: S,
        is_cached: bool,
    ) -> usize {
        // SAFETY: the caller's promise, and the bucket stays borrowed.
        let column = unsafe { padded_column::<K, V>(self.columns) };
        let is_below = |key: &K| number(key) < needle;
        let Some(is_signed) = has_sorted_lines::<K, V, S>() else {
            return search::rank_in_column(column, is_below);
        };
        let head = (needle >> 64) as i64 ^ i64::MIN;
        // SAFETY: as above, and it has lines.
        unsafe {
            if S::TAKES_TWO_LINES && is_cached {
                let start = search::part_of(column, 16, is_below);
                let lines = lines_at::<K, V, _>(self.columns, start);
                return start + kernel.below_in_lines(lines, head, is_signed);
            }
            let start = search::narrow(column, 7, is_below);
            start + kernel.below_in_line(lines_at::<K, V, _>(self.columns, start), head, is_signed)
        }
    }

    /// Searches a bucket of recognised numbers.
    ///
    /// # Safety
    ///
    /// The bucket is in an index.
    #[inline(always)]
    pub(super) unsafe fn search(&self, needle: u128, kernel: impl Kernel) -> (usize, bool) {
        // SAFETY: the caller's promise.
        let slot = unsafe { self.place_of(needle, kernel, false) }
            .saturating_sub(self.extent.start.into());
        (
            slot,
            self.keys()
                .get(slot)
                .is_some_and(|key| number(key) == needle),
        )
    }

    /// Searches a bucket of recognised arrays for bytes of their length, and is told whether they are [deep](arrays).
    ///
    /// # Safety
    ///
    /// The bucket is in an index.
    #[inline(always)]
    pub(super) unsafe fn search_arrays(&self, needle: (&[u8], bool)) -> (usize, bool) {
        // SAFETY: the caller's promise, and the bucket stays borrowed.
        let column = unsafe { padded_column::<K, V>(self.columns) };
        arrays::in_column((column, self.extent.start.into()), self.keys(), needle)
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> Option<(&'a K, &'a V)> {
        let place = usize::from(self.extent.start).wrapping_add(slot);
        // SAFETY: the place is in the extent.
        (slot < self.len()).then(|| unsafe { self.columns.pair(place).shared() })
    }

    #[inline(always)]
    pub fn end(&self, end: End) -> Option<(&'a K, &'a V)> {
        self.get(end.of(self.len()))
    }

    /// The entries in `slots`, as far as there are any.
    #[inline(always)]
    pub fn run(&self, slots: Range<usize>) -> Run {
        let (start, end) = (usize::from(self.extent.start), slots.end.min(self.len()));
        Run::new(self.columns, start + slots.start.min(end)..start + end)
    }
}

/// A bucket, for changing.
pub struct BucketMut<'a, K, V> {
    columns: Columns,
    extent: &'a mut Extent,
    room: usize,
    /// Its sizes are constants, wherever the bucket's methods are inlined.
    shape: Shape,
    /// Whether the entries may leave the first place, so that inserting and removing at the front
    /// shift nothing. That is for the first bucket of a map.
    may_rise: bool,
    borrows: PhantomData<&'a mut (K, V)>,
}

impl<'a, K, V> BucketMut<'a, K, V> {
    /// # Safety
    ///
    /// The bucket is for `K` and `V`, is prepared, and has this shape and `room` places. The extent
    /// gives the full ones. If the shape asks for padding, the others have it, and every method keeps
    /// that so. Nothing else uses the bucket for `'a`.
    ///
    /// If the entries start in place 0, its key may be missing, as long as the only use is `insert`, `remove` or
    /// `into_entry` at a later slot. None of those touches that place.
    #[inline(always)]
    pub(super) unsafe fn new(
        columns: Columns,
        extent: &'a mut Extent,
        (shape, room): (Shape, usize),
        may_rise: bool,
    ) -> Self {
        Self {
            columns,
            extent,
            room,
            shape,
            may_rise,
            borrows: PhantomData,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.extent.len.into()
    }

    /// The addresses of an entry, which must exist.
    #[inline(always)]
    fn pair(&self, slot: usize) -> Pair<K, V> {
        assert!(slot < self.len());
        // SAFETY: the place is in the extent.
        unsafe { self.columns.pair(usize::from(self.extent.start) + slot) }
    }

    /// The entry in `slot`, which must exist.
    #[inline(always)]
    pub fn into_entry(self, slot: usize) -> (&'a K, &'a mut V) {
        // SAFETY: the place is full, and the result takes over the borrow.
        unsafe { self.pair(slot).exclusive() }
    }

    /// Swaps the key in `slot` for one that is equal to it.
    pub fn replace_key(self, slot: usize, key: K) -> K {
        // SAFETY: the place is full, and ours to change.
        unsafe { self.pair(slot).key.replace(key) }
    }

    /// # Safety
    ///
    /// The place is in the bucket, and empty.
    #[inline(always)]
    unsafe fn write(&mut self, place: usize, key: K, value: V) -> &'a mut V {
        // SAFETY: the caller's promise.
        unsafe {
            let mut pair = self.columns.pair::<K, V>(place);
            pair.value.write(value);
            pair.key.write(key);
            pair.value.as_mut()
        }
    }

    /// Labels the entry in `place`, before which the one in `next` belongs.
    #[inline(always)]
    fn label(&mut self, place: usize, next: usize, label: &Label) {
        if self.shape.is_labelled {
            // SAFETY: the bucket is labelled, and ours to change.
            let labels = unsafe { self.columns.labels_mut(&self.shape) };
            if let Some(old) = labels.forks.get_mut(next) {
                *old = old.behind(label.next);
            }
            (labels.heads[place], labels.forks[place]) = (label.head, label.fork);
        }
    }

    /// Mends the labels for the entry in `place` going.
    #[inline(always)]
    fn unlabel(&mut self, place: usize) {
        if self.shape.is_labelled {
            // SAFETY: the bucket is labelled, and ours to change.
            let forks = unsafe { self.columns.labels_mut(&self.shape) }.forks;
            if let Some([gone, next]) = forks.get_mut(place..place + 2) {
                *next = next.without(*gone);
            }
        }
    }

    /// Inserts an entry into a bucket that is not full.
    #[inline(always)]
    pub fn insert(mut self, slot: usize, key: K, value: V, label: &Label) -> &'a mut V {
        let (len, Range { start, end }) = (self.len(), self.extent.places());
        assert!(slot <= len && len < self.room);
        // A test of the slot alone would often be guessed wrong in the smallest maps.
        let is_indexed = self.shape.pad.is_some() || self.shape.is_labelled;
        let may_rise = self.may_rise && (len >= RISES_FROM || is_indexed);
        let rises = slot < usize::from(may_rise);
        // SAFETY: the entries on one side of the slot move one place, towards an empty one.
        unsafe {
            let place = if start == 0 && !rises {
                self.columns
                    .nudge(&self.shape, slot..end, End::Last, self.room);
                slot
            } else if start > 0 && slot == 0 {
                self.extent.start -= 1;
                start - 1
            } else if slot == len && end < self.room {
                end
            } else {
                let Shape {
                    is_labelled, pad, ..
                } = self.shape;
                open_risen::<K, V>(
                    self.columns,
                    self.extent,
                    (is_labelled, pad),
                    (slot, self.room),
                )
            };
            self.extent.len += 1;
            self.label(place, place + 1, label);
            self.write(place, key, value)
        }
    }

    /// Removes the entry in `slot`, which must exist.
    #[inline(always)]
    pub fn remove(mut self, slot: usize) -> (K, V) {
        let (pair, places) = (self.pair(slot), self.extent.places());
        let place = places.start + slot;
        self.unlabel(place);
        self.extent.len -= 1;
        // SAFETY: the place was full, and the extent then leaves it out or later entries fill it.
        unsafe {
            let entry = pair.read();
            let (shape, last) = (self.shape, places.end - 1);
            if slot == 0 && self.may_rise {
                self.extent.start += 1;
                self.columns.pad_one(&shape, place, End::First);
            } else {
                self.columns
                    .nudge(&shape, place + 1..places.end, End::First, self.room);
                self.columns.pad_one(&shape, last, End::Last);
            }
            entry
        }
    }

    /// Counts an entry that belongs in `slot`, but writes it into the last place.
    ///
    /// # Safety
    ///
    /// The last place is empty. The caller notes that it is out of order.
    #[inline(always)]
    pub(super) unsafe fn park(mut self, slot: usize, key: K, value: V, label: &Label) -> &'a mut V {
        assert!(slot <= self.len());
        self.label(self.room - 1, usize::from(self.extent.start) + slot, label);
        self.extent.len += 1;
        // SAFETY: the last place is empty.
        unsafe { self.write(self.room - 1, key, value) }
    }

    /// Takes the entry in `slot`, which must exist, and leaves a hole.
    ///
    /// # Safety
    ///
    /// The caller notes that the bucket is out of order, unless this panics.
    #[inline(always)]
    pub(super) unsafe fn hollow(mut self, slot: usize) -> (K, V) {
        let pair = self.pair(slot);
        self.unlabel(usize::from(self.extent.start) + slot);
        self.extent.len -= 1;
        // SAFETY: the place was full.
        unsafe { pair.read() }
    }

    /// Adds `entry` at the end, where there must be room, and after it those that `next` gives when it is
    /// shown the last so far. If they fill the bucket, it returns the last. The labels are left to be made.
    #[inline(always)]
    pub fn fill(
        self,
        entry: (K, V),
        next: &mut impl FnMut(Option<(&K, &mut V)>) -> Option<(K, V)>,
    ) -> Option<(&'a K, &'a mut V)> {
        /// The number of new entries in a register, which is written back at the end, also after a panic.
        struct Filling<'a>(&'a mut Extent, usize);

        impl Drop for Filling<'_> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.len += self.1 as u16;
            }
        }

        let (first, columns) = (self.extent.places().end, self.columns);
        assert!(first < self.room);
        // SAFETY: it is given the empty places in order, each of which is counted once it is written. The
        // references to an entry end with a call of `next`, or take over the bucket's borrow.
        let put = |at: usize, (key, value)| unsafe {
            let pair = columns.pair::<K, V>(first + at);
            pair.key.write(key);
            pair.value.write(value);
            pair.exclusive()
        };
        let mut last = put(0, entry);
        let Filling(_, added) = &mut Filling(self.extent, 1);
        for at in 1..self.room - first {
            last = put(at, next(Some(last))?);
            *added = at + 1;
        }
        Some(last)
    }

    /// Removes the entries in `slots`, and gives them to `sink`. If that panics, the entries from
    /// there on are leaked.
    #[inline]
    pub fn drain(self, slots: Range<usize>, sink: &mut (impl FnMut(K, V) + ?Sized)) {
        /// Pads what has become empty, also after a panic.
        struct Draining<'a, K, V>(BucketMut<'a, K, V>);

        impl<K, V> Drop for Draining<'_, K, V> {
            fn drop(&mut self) {
                // SAFETY: the extent has the entries that are still the bucket's.
                unsafe { self.0.columns.pad_around(&self.0.shape, *self.0.extent) };
            }
        }

        let Range { start, end } = self.extent.places();
        assert!(slots.start <= slots.end && slots.end <= self.len());
        let Draining(bucket) = &mut Draining(self);
        bucket.extent.len = slots.start as u16;
        // SAFETY: the places were full, and are outside the extent until the later entries, which
        // are still whole, have closed up.
        unsafe {
            for place in start + slots.start..start + slots.end {
                bucket.unlabel(place);
                let (key, value) = bucket.columns.pair(place).read();
                sink(key, value);
            }
            match slots.start {
                0 if bucket.may_rise => bucket.extent.start += slots.end as u16,
                kept => (bucket.columns).slide(&bucket.shape, start + slots.end..end, start + kept),
            }
        }
        bucket.extent.len = (end - start - slots.len()) as u16;
    }

    /// Drops the entries from slot `first` on that `keep` says no to. After a panic, the others stay.
    #[inline]
    pub fn retain(self, first: usize, keep: &mut impl FnMut(&K, &mut V) -> bool) {
        /// The places from `kept` up to `next` are empty.
        struct Sweep<'a, K, V> {
            bucket: BucketMut<'a, K, V>,
            kept: usize,
            next: usize,
        }

        impl<K, V> Drop for Sweep<'_, K, V> {
            fn drop(&mut self) {
                let (bucket, end) = (&self.bucket, self.bucket.extent.places().end);
                if self.next < end && self.kept < self.next {
                    // SAFETY: the entries that were not seen move over empty places.
                    unsafe { (bucket.columns).slide(&bucket.shape, self.next..end, self.kept) };
                }
                let gone = self.next - self.kept;
                // SAFETY: so many places at the end are now empty.
                unsafe { (bucket.columns).pad(&bucket.shape, end - gone..end, End::Last) };
                self.bucket.extent.len -= gone as u16;
            }
        }

        let (Range { start, end }, shape, columns) =
            (self.extent.places(), self.shape, self.columns);
        let next = start + first.min(self.len());
        let mut sweep = Sweep {
            bucket: self,
            kept: next,
            next,
        };
        for place in next..end {
            // SAFETY: the place is full. Its entry then moves to the first empty place, or counts as
            // empty before it is dropped.
            unsafe {
                let (key, value) = columns.pair::<K, V>(place).exclusive();
                let stays = keep(key, value);
                sweep.next += 1;
                if !stays {
                    sweep.bucket.unlabel(place);
                    columns.pair::<K, V>(place).drop_in_place();
                    continue;
                }
                if sweep.kept < place {
                    columns.hop(&shape, place, sweep.kept);
                }
                sweep.kept += 1;
            }
        }
    }
}

/// Empties the place of `slot` in a bucket whose entries have left its first place, or are about to,
/// and returns that place. The shorter side moves.
///
/// # Safety
///
/// As for [`BucketMut::new`]. The bucket is not full, and the slot is at most its length.
#[inline(never)]
unsafe fn open_risen<K, V>(
    columns: Columns,
    extent: &mut Extent,
    (is_labelled, pad): (bool, Option<Pad>),
    (slot, room): (usize, usize),
) -> usize {
    let shape = &Shape {
        is_labelled,
        pad,
        ..const { Shape::of::<K, V>() }
    };
    let len = usize::from(extent.len);
    let moves_front = slot <= len / 2;
    // SAFETY: the entries are first put where there is an empty place on the side that moves.
    unsafe {
        match moves_front {
            true if extent.start == 0 => columns.rest_at(shape, extent, room - len),
            false if extent.places().end == room => columns.rest_at(shape, extent, 0),
            _ => {}
        }
        let Range { start, end } = extent.places();
        let (places, to) = match moves_front {
            true => (start..start + slot, start - 1),
            false => (start + slot..end, start + slot + 1),
        };
        columns.slide(shape, places, to);
        extent.start -= u16::from(moves_front);
        usize::from(extent.start) + slot
    }
}

/// What is needed to free a bucket.
struct Types {
    shape: Shape,
    drop: Option<DropRun>,
}

/// A bucket without its types.
///
/// std's map may outlive what its keys borrow, provided that dropping them does not use it. A type
/// with a `Drop` of its own cannot say so on stable Rust. So the `Drop` is here, where there are no
/// types, and the marker in [`Lone`] tells the compiler what it drops.
pub(super) struct UntypedLone {
    /// It dangles while `room` is 0.
    memory: NonNull<u8>,
    extent: Extent,
    room: u16,
    types: &'static Types,
}

// SAFETY: it owns its memory as a `Box` would, and lives only in a `Lone`, whose marker makes `Send`
// and `Sync` depend on the keys and values.
unsafe impl Send for UntypedLone {}
// SAFETY: as above.
unsafe impl Sync for UntypedLone {}

impl UntypedLone {
    #[inline(always)]
    fn columns(&self, shape: &Shape) -> Columns {
        let values_at = match self.room {
            0 if shape.is_ordered() => 0,
            room => shape.values_after(room.into()),
        };
        // SAFETY: the memory has the layout for `room`, and without any the distance is 0.
        unsafe { Columns::new(self.memory, values_at) }
    }

    /// Gives up the entries, which stay where they are until the bucket is next changed.
    pub fn disown(&mut self) -> (Columns, Extent) {
        (
            self.columns(&self.types.shape),
            std::mem::take(&mut self.extent),
        )
    }

    /// Moves the entries of another bucket to the end of this one, which must have room there.
    ///
    /// # Safety
    ///
    /// That bucket has the same types and this extent, and gives its entries up.
    pub unsafe fn append(&mut self, columns: Columns, extent: Extent) {
        let (shape, end) = (&self.types.shape, self.extent.places().end);
        assert!(end + usize::from(extent.len) <= self.room.into());
        // SAFETY: the caller's promise, and the places here are empty. A small map has no labels.
        unsafe { columns.send(shape, extent.places(), self.columns(shape), end) };
        self.extent.len += extent.len;
    }

    fn free(&mut self) {
        struct Memory(NonNull<u8>, alloc::Layout);

        impl Drop for Memory {
            fn drop(&mut self) {
                // SAFETY: `with_room` allocated it with this layout.
                unsafe { alloc::dealloc(self.0.as_ptr(), self.1) };
            }
        }

        #[inline(never)]
        fn drop_entries(lone: &mut UntypedLone, drop: DropRun, _memory: Memory) {
            let (columns, extent) = lone.disown();
            // SAFETY: the function is for the types that the bucket had when it was last written
            // to. Entries from before that are of subtypes.
            unsafe {
                drop_runs(
                    &mut std::iter::once(Run::new(columns, extent.places())),
                    drop,
                )
            };
        }

        let (shape, room) = (&self.types.shape, self.room.into());
        // SAFETY: `with_room` has checked this layout.
        let layout = unsafe {
            alloc::Layout::from_size_align_unchecked(shape.lone_bytes(room), shape.align)
        };
        let memory = Memory(self.memory, layout);
        if let Some(drop) = self.types.drop {
            drop_entries(self, drop, memory);
        }
    }
}

impl Drop for UntypedLone {
    #[inline]
    fn drop(&mut self) {
        if self.room > 0 {
            self.free();
        }
    }
}

/// The only bucket of a small map: one allocation, of any size.
pub struct Lone<K, V> {
    untyped: UntypedLone,
    owns: PhantomData<Box<(K, V)>>,
}

impl<K, V> Lone<K, V> {
    const TYPES: &'static Types = &Types {
        shape: Shape::of::<K, V>(),
        drop: Run::dropper::<K, V>(),
    };

    pub const fn new() -> Self {
        let untyped = UntypedLone {
            memory: NonNull::<(K, V)>::dangling().cast(),
            extent: Extent { start: 0, len: 0 },
            room: 0,
            types: Self::TYPES,
        };
        let owns = PhantomData;
        Self { untyped, owns }
    }

    #[inline(always)]
    pub const fn len(&self) -> usize {
        self.untyped.extent.len as usize
    }

    #[inline(always)]
    pub fn room(&self) -> usize {
        self.untyped.room.into()
    }

    pub fn allocated_bytes(&self) -> usize {
        match self.room() {
            0 => 0,
            room => Self::TYPES.shape.lone_layout(room).size(),
        }
    }

    #[inline(always)]
    pub fn sorted(&self) -> Sorted<'_, K, V> {
        let columns = self.untyped.columns(const { &Shape::of::<K, V>() });
        // SAFETY: the extent's places are full, and the bucket stays borrowed.
        unsafe { Sorted::new(columns, self.untyped.extent) }
    }

    #[inline(always)]
    pub fn bucket_mut(&mut self) -> BucketMut<'_, K, V> {
        // A map is covariant, and a supertype can be another type altogether, as `fn(&'static u8)`
        // is of `for<'a> fn(&'a u8)`. What is written as the one must not be dropped as the other.
        if const { std::mem::needs_drop::<(K, V)>() } {
            self.untyped.types = Self::TYPES;
        }
        let (columns, room) = (
            self.untyped.columns(const { &Shape::of::<K, V>() }),
            self.room(),
        );
        // SAFETY: `with_room` prepared that many places, and the bucket stays borrowed mutably.
        unsafe {
            BucketMut::new(
                columns,
                &mut self.untyped.extent,
                (const { Shape::of::<K, V>() }, room),
                true,
            )
        }
    }

    /// An empty one with exactly `room` places, which must be at least one.
    #[inline(always)]
    pub fn with_room(room: usize) -> Self {
        // Only the address comes back, in a register. Moving a whole bucket would wait for its narrow stores.
        #[inline(never)]
        fn allocate<K, V>(room: usize) -> NonNull<u8> {
            assert!((1..=u16::MAX.into()).contains(&room));
            let shape = const { &Shape::of::<K, V>() };
            let layout = shape.lone_layout(room);
            // SAFETY: the layout's size is not zero, and the memory then has it.
            unsafe {
                let memory = NonNull::new(alloc::alloc(layout));
                let memory = memory.unwrap_or_else(|| alloc::handle_alloc_error(layout));
                Columns::new(memory, shape.values_after(room)).prepare(shape, room);
                memory
            }
        }
        let untyped = UntypedLone {
            memory: allocate::<K, V>(room),
            extent: Extent::default(),
            room: room as u16,
            types: Self::TYPES,
        };
        let owns = PhantomData;
        Self { untyped, owns }
    }

    /// Moves `count` entries at one end to a new bucket, which has `room` places for them.
    #[inline(always)]
    pub fn take(&mut self, end: End, count: usize, room: usize) -> Self {
        let (shape, Extent { start, len }) = (const { &Shape::of::<K, V>() }, self.untyped.extent);
        assert!(count <= len.into() && count <= room);
        let (mut part, len) = (Self::with_room(room), len - count as u16);
        let (first, start) = match end {
            End::First => (usize::from(start), start + count as u16),
            End::Last => (usize::from(start + len), start),
        };
        // SAFETY: the places are full, and the extents then say that their entries have moved.
        unsafe {
            let target = part.untyped.columns(shape);
            (self.untyped.columns(shape)).send(shape, first..first + count, target, 0);
        }
        self.untyped.extent = Extent { start, len };
        part.untyped.extent.len = count as u16;
        part
    }

    /// Makes it exactly `room` places, which must be at least one and hold the entries.
    #[inline(never)]
    pub fn resize(&mut self, room: usize) {
        let new = self.take(End::Last, self.len(), room);
        let old = ManuallyDrop::new(std::mem::replace(self, new));
        if old.room() > 0 {
            let layout = Self::TYPES.shape.lone_layout(old.room());
            // SAFETY: `with_room` allocated it with this layout, and its entries have left.
            unsafe { alloc::dealloc(old.untyped.memory.as_ptr(), layout) };
        }
    }

    /// Gives up the entries, which stay where they are until the bucket is next changed.
    #[inline]
    pub fn disown(&mut self) {
        self.untyped.extent = Extent::default();
    }

    #[inline]
    pub(super) fn untyped_mut(&mut self) -> &mut UntypedLone {
        // Entries may be written through it, as in `bucket_mut`.
        self.untyped.types = Self::TYPES;
        &mut self.untyped
    }
}
