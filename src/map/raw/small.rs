//! The small form of a map, and the changes between the two forms.

use std::alloc;
use std::ptr::NonNull;

use super::bucket::Bucket;
use super::build::Pile;
use super::pair::Pair;
use super::{Form, RawMap};
use crate::map::kernel::Portable;
use crate::trace::Silent;

/// The slots of the first allocation.
const FIRST_ROOM: usize = 8;

impl<K, V> RawMap<K, V> {
    /// The bucket and the length of a map that must be small.
    #[inline(always)]
    fn small(&self) -> (Bucket<K, V>, usize) {
        match self.unsettled_form() {
            Form::Small(spot) => (spot.bucket, spot.len),
            Form::Indexed(_) => unreachable!("the map is small"),
        }
    }

    /// An empty small map with `room` slots.
    #[inline]
    fn with_room(room: usize) -> Self {
        assert!(room <= Self::BUCKET_CAPACITY);
        let mut map = Self::new();
        if room > 0 {
            let layout = Bucket::<K, V>::lone_layout(room);
            // SAFETY: the layout's size is not zero.
            let memory = NonNull::new(unsafe { alloc::alloc(layout) });
            map.erased.memory = memory.unwrap_or_else(|| alloc::handle_alloc_error(layout));
            map.erased.room = room as u32;
            // SAFETY: the memory is fresh.
            unsafe { map.small().0.prepare(room) };
        }
        map
    }

    /// Moves a small map's entries to the start of `target`, and returns their number.
    ///
    /// # Safety
    ///
    /// `target` is another bucket, empty and large enough, whose owner takes the entries over.
    #[inline]
    pub(super) unsafe fn send_small(&mut self, target: Bucket<K, V>) -> usize {
        let (bucket, len) = self.small();
        if len > 0 {
            // SAFETY: the caller's promise, and the map forgets the entries at once.
            unsafe { bucket.send(0..len, target, 0) };
        }
        self.free();
        len
    }

    /// Gives a small map exactly `room` slots, which must hold its entries.
    #[inline]
    pub(super) fn resize_small(&mut self, room: usize) {
        assert!(self.len() <= room);
        let mut new = Self::with_room(room);
        // SAFETY: the new bucket is empty and large enough, and takes the length.
        new.erased.len = unsafe { self.send_small(new.small().0) } as u32;
        // The old map is empty and has no memory.
        std::mem::forget(std::mem::replace(self, new));
    }

    /// Inserts into a small map that is shorter than a bucket.
    #[inline]
    pub(super) fn insert_small(&mut self, slot: usize, key: K, value: V) -> Pair<K, V> {
        let len = self.small().1;
        assert!(slot <= len && len < Self::BUCKET_CAPACITY);
        if len == self.erased.room as usize {
            self.resize_small((2 * len).clamp(FIRST_ROOM, Self::BUCKET_CAPACITY));
        }
        let (bucket, room) = (self.small().0, self.erased.room as usize);
        self.erased.len += 1;
        // SAFETY: `slot <= len < room`.
        unsafe { bucket.insert::<Portable<Silent>>((slot, len, room), key, value) }
    }

    /// Removes from a small map.
    #[inline]
    pub(super) fn remove_small(&mut self, slot: usize) -> (K, V) {
        let ((bucket, len), room) = (self.small(), self.erased.room as usize);
        assert!(slot < len);
        self.erased.len -= 1;
        // SAFETY: `slot < len <= room`.
        let entry = unsafe {
            let entry = bucket.entry(slot).read();
            bucket.close::<Portable<Silent>>((slot, len, room));
            entry
        };
        if len == 1 && room > FIRST_ROOM {
            self.resize_small(FIRST_ROOM);
        }
        entry
    }

    /// Gives a small map that has entries an index, over one bucket.
    #[cold]
    pub(super) fn add_index(&mut self) {
        let pile = Pile::adopt(self, 2 * Self::BUCKET_CAPACITY);
        *self = Self::from_index(pile.finish());
    }

    /// Whether the map has an index that it no longer needs. This is asked before a removal, not
    /// after, so that an index never runs empty.
    #[inline(always)]
    pub(super) fn has_spare_index(&self) -> bool {
        matches!(self.unsettled_form(), Form::Indexed(index) if index.len <= Self::BUCKET_CAPACITY / 4)
    }

    /// Makes small a map that fits in a bucket. The fences are dropped last.
    #[cold]
    pub(super) fn drop_index(&mut self) {
        let small = Self::with_room(self.len());
        let mut entries = std::mem::replace(self, small).into_entries();
        for (slot, (key, value)) in entries.by_ref().enumerate() {
            self.insert_small(slot, key, value);
        }
    }
}
