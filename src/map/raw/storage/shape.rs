//! Where the columns of a bucket lie.
//!
//! ```text
//! extent | keys | order (large values only) | values | skip, heads, forks (text keys only)
//! ```
//!
//! Large values stay where they were first written. The *order* column is a permutation that says
//! which of them goes with each key, so a shift moves one byte for each.
//!
//! A bucket of opaque keys also notes which [spot](super::shelves::Spot) has its first key.

use std::alloc::Layout;
use std::num::NonZero;
use std::ops::Range;

use super::super::key::{Kind, Pad, may_be_number};
use crate::map::kernel::{Fork, Kernel};

/// Buckets in an index start at a multiple of the widest vector.
const VECTOR: usize = 64;

/// The bytes of an order column, which is only ever in a bucket of fewer places.
pub(super) const ORDER_BYTES: usize = 32;

/// The columns that will be read, and so are fetched ahead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fetch {
    Keys,
    Values,
    Both,
}

/// All that storage needs to know of a map's types.
#[derive(Clone, Copy)]
pub struct Shape {
    pub(super) key: usize,
    pub(super) value: usize,
    pub(super) align: usize,
    /// The entries that a bucket in an index has room for. One less than a power of two suits a
    /// bisection, and leaves room for the extent in the same cache lines.
    pub capacity: usize,
    /// The distances from the start of such a bucket to its keys, and from there to the values and
    /// to the labels.
    pub(super) keys_at: usize,
    pub(super) values_at: usize,
    pub(super) labels_at: usize,
    /// Whether there are labels: a skip, heads and forks.
    pub(super) is_labelled: bool,
    /// If first keys may move to shelves, the distance from the start of a bucket to its note of the spot.
    pub(super) spot_at: Option<NonZero<usize>>,
    /// If there is one, the empty places before the keys hold the least key, and those after them the
    /// greatest. A search then need not know where the keys start and end.
    pub(super) pad: Option<Pad>,
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

impl Shape {
    /// That of keys whose order is known. Opaque keys and small maps differ only in the capacity, and in the
    /// distances that follow from it.
    pub const fn of<K, V>() -> Self {
        // Longer buckets halve the index, which then stays in the cache for longer. They only suit numbers, which have no
        // labels to shift, but a sort key's kind is not known here.
        Self::long_up_to::<K, V>(if may_be_number::<K>() { 24 } else { 16 })
    }

    /// The same with labels.
    pub const fn of_text<K, V>() -> Self {
        Self {
            is_labelled: true,
            ..Self::of::<K, V>()
        }
    }

    /// That of opaque keys. They have no labels to shift, and a longer bucket costs their search few more
    /// comparisons. It saves half of the splits and merges.
    pub const fn of_opaque<K, V>() -> Self {
        Self::long_up_to::<K, V>(48)
    }

    #[inline(always)]
    pub fn for_kind<K, V>(kind: Kind) -> &'static Self {
        match kind {
            Kind::Opaque => const { &Self::of_opaque::<K, V>() },
            _ => const { &Self::of::<K, V>() },
        }
    }

    /// Entries of at most `bytes` get the greatest capacity, which is too much for an order column.
    const fn long_up_to<K, V>(bytes: usize) -> Self {
        let (key, value) = (size_of::<K>(), size_of::<V>());
        let align = max(align_of::<K>(), align_of::<V>());
        let mut shape = Self {
            key,
            value,
            align,
            capacity: match key {
                _ if key + value <= bytes => 63,
                ..=128 => 31,
                _ => 15,
            },
            // The extent takes the room of one key, if such keys then fill whole lines.
            keys_at: max(align, if matches!(key, 8 | 16) { key } else { 4 }),
            values_at: 0,
            labels_at: 0,
            is_labelled: false,
            spot_at: None,
            pad: None,
        };
        // With a place between them, columns of equal items lie alike in their cache lines.
        let is_alike = key == value && key <= 16;
        shape.values_at = shape.values_after(shape.capacity + is_alike as usize);
        let end = shape.keys_at + shape.values_at + shape.capacity * value;
        shape.labels_at = end.next_multiple_of(8) - shape.keys_at;
        shape
    }

    /// Whether it is that of an index over opaque keys.
    #[inline(always)]
    pub(super) const fn is_opaque(&self) -> bool {
        self.spot_at.is_some()
    }

    #[inline(always)]
    pub(super) const fn is_ordered(&self) -> bool {
        self.value > 48
    }

    /// Whether a kernel shifts such a bucket in an index without a branch.
    #[inline(always)]
    pub(super) fn is_shifted_at_once<S: Kernel>(&self) -> bool {
        let suits = |item| S::shifts_at_once(self.capacity, item);
        let is_plain = !self.is_labelled && !self.is_ordered();
        S::IS_WIDE && is_plain && suits(self.key) && suits(self.value)
    }

    /// The most places of a bucket whose shifts are short enough to go a block at a time.
    #[inline(always)]
    pub(super) const fn room_for_blocks(&self) -> usize {
        if self.key + self.value <= 16 { 128 } else { 32 }
    }

    /// The distance from the keys to the values, in a bucket of `room` places.
    #[inline(always)]
    pub(super) const fn values_after(&self, room: usize) -> usize {
        let order = if self.is_ordered() { ORDER_BYTES } else { 0 };
        (room * self.key + order + self.align - 1) & !(self.align - 1)
    }

    /// Where the first `len` values lie in a bucket in an index, or the order column of large ones.
    #[inline(always)]
    pub(super) const fn value_bytes(&self, len: usize) -> Range<usize> {
        let start = self.keys_at + self.values_at;
        match self.is_ordered() {
            true => start - ORDER_BYTES..start,
            false => start..start + len * self.value,
        }
    }

    /// The bytes of the labels.
    #[inline(always)]
    pub(super) const fn label_bytes(&self) -> usize {
        size_of::<u64>() + self.capacity * (size_of::<i64>() + size_of::<Fork>())
    }

    /// The memory of a small map's only bucket, which has no extent and no labels.
    #[inline]
    pub(super) fn lone_layout(&self, room: usize) -> Layout {
        // With 32 bits, huge entries could make the sums below wrap.
        let entries = room.checked_mul(self.key + self.value);
        assert!(
            entries.is_some_and(|bytes| bytes <= isize::MAX as usize),
            "capacity overflow"
        );
        Layout::from_size_align(self.lone_bytes(room), self.align).expect("capacity overflow")
    }

    /// The size of such a layout that has been made before.
    #[inline(always)]
    pub(super) fn lone_bytes(&self, room: usize) -> usize {
        (self.values_after(room) + room * self.value).max(1)
    }

    /// Where a bucket can note a spot: beside its extent if there is room, or else after its values.
    #[inline(always)]
    pub(super) const fn room_for_spot(&self) -> Option<NonZero<usize>> {
        NonZero::new(match self.keys_at {
            8.. => 4,
            keys_at => keys_at + self.labels_at,
        })
    }

    /// The memory of a bucket in an index.
    #[inline(always)]
    pub(super) fn indexed_layout(&self) -> Layout {
        let labels = if self.is_labelled {
            self.label_bytes()
        } else {
            0
        };
        let end = self.keys_at + self.labels_at + labels;
        let size = (self.spot_at).map_or(end, |at| end.max(at.get() + size_of::<u32>()));
        let layout = Layout::from_size_align(size, self.align.max(VECTOR));
        layout.expect("capacity overflow").pad_to_align()
    }
}
