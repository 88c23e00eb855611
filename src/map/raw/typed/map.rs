//! The two forms of a map, and the entry at a position in either.
//!
//! A *small* map is one bucket, which grows by doubling. A larger one has an index, until it shrinks
//! to a quarter of what a small one holds.

use super::super::index::{Index, Path, Position};
use super::super::key::{Kind, may_be_number, search};
use super::super::ops::{self, Editor, View};
use super::super::storage::{self, BucketMut, Buckets, End, Lone, Shape, Sorted};
use crate::map::Stats;
use crate::map::kernel::Isa;
use crate::tree::Violation;

/// A small map of keys that are quick to compare grows to about this many bytes. Below that, the
/// memory of an index would not be worth having.
const SMALL_BYTES: usize = 4096;

/// With other keys, and entries that are cheap to shift, it grows to about this many entries. Below that, an
/// index would cost more to make than it saves, and double the memory.
const SMALL_ENTRIES: usize = 128;

/// Fetching ahead costs more than it saves in a map of fewer bytes of entries. It changes no layout.
const CACHED_BYTES: usize = 256 << 10;

/// In a map of fewer entries, too many look-ups would meet the bucket whose shift is pending.
pub(super) const PUTS_OFF_FROM: usize = 256;

pub(super) type Indexed<K, V> = Buckets<K, V, Index>;

pub(super) type Order<K, V> = storage::Order<K, V, Index>;

pub(super) enum Form<K, V> {
    Small(Lone<K, V>),
    Indexed(Box<Indexed<K, V>>),
}

pub(crate) struct RawMap<K, V> {
    pub(super) form: Form<K, V>,
    pub(super) order: Order<K, V>,
}

impl<K, V> Indexed<K, V> {
    #[inline(always)]
    pub(super) fn view(&self) -> View<'_> {
        View {
            index: self.directory(),
            storage: self.storage(),
        }
    }

    #[inline(always)]
    pub(super) fn editor(&mut self) -> Editor<'_> {
        let (index, storage) = self.parts_mut();
        Editor { index, storage }
    }

    /// Whether the buckets are taken to have left the cache. It goes by the index's cells, since a descent has
    /// their number at hand. There are about four full buckets to a cell.
    #[inline(always)]
    pub(super) fn is_large(&self) -> bool {
        let cell_bytes = 4 * RawMap::<K, V>::CAPACITY * (size_of::<(K, V)>() + 1);
        self.directory().tree().capacity() >= CACHED_BYTES / cell_bytes
    }
}

impl<K, V> RawMap<K, V> {
    /// The places of a bucket, if the keys' order is known.
    pub(super) const CAPACITY: usize = Shape::of::<K, V>().capacity;

    pub const fn new() -> Self {
        Self::empty(Order::NONE)
    }

    #[inline]
    pub(super) const fn empty(order: Order<K, V>) -> Self {
        Self {
            form: Form::Small(Lone::new()),
            order,
        }
    }

    /// The places of a bucket.
    #[inline(always)]
    pub(super) fn capacity(order: Order<K, V>) -> usize {
        Shape::for_kind::<K, V>(order.by().kind()).capacity
    }

    /// The most entries of a small map, which fill some buckets exactly.
    #[inline]
    pub(super) fn small_limit(order: Order<K, V>) -> usize {
        let (entry, capacity) = (size_of::<K>() + size_of::<V>(), Self::capacity(order));
        let most = match entry {
            ..=16 if search::is_one_word::<K>() => SMALL_BYTES / entry.max(8),
            ..=48 => SMALL_ENTRIES,
            _ => capacity,
        };
        most - most % capacity
    }

    /// Moves the entries out, and leaves an empty map with the same sort key.
    #[inline]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::empty(self.order))
    }

    #[inline]
    pub fn has_sort_key(&self) -> bool {
        self.order.by().is_sort_key()
    }

    #[inline]
    pub const fn len(&self) -> usize {
        match &self.form {
            Form::Small(lone) => lone.len(),
            Form::Indexed(buckets) => buckets.directory().len(),
        }
    }

    /// Whether the map has allocated. One that was emptied by removals still has.
    #[inline]
    pub fn has_memory(&self) -> bool {
        !matches!(&self.form, Form::Small(lone) if lone.room() == 0)
    }

    /// Whether two maps of one length have equal entries, if both are small. Starting two iterators takes longer than that.
    #[inline]
    pub fn compare_small(&self, other: &Self) -> Option<bool>
    where
        K: PartialEq,
        V: PartialEq,
    {
        let (Form::Small(own), Form::Small(other)) = (&self.form, &other.form) else {
            return None;
        };
        let (own, other) = (own.sorted(), other.sorted());
        Some((0..own.len()).all(|slot| own.get(slot) == other.get(slot)))
    }

    /// The index and the buckets, unless the map is small.
    #[inline(always)]
    pub(in super::super) fn view(&self) -> Option<View<'_>> {
        match &self.form {
            Form::Small(_) => None,
            Form::Indexed(buckets) => Some(buckets.view()),
        }
    }

    /// As [`view`](Self::view), for changing them.
    #[cfg(any(test, feature = "cli"))]
    pub(in super::super) fn editor(&mut self) -> Option<Editor<'_>> {
        match &mut self.form {
            Form::Small(_) => None,
            Form::Indexed(buckets) => Some(buckets.editor()),
        }
    }

    /// The entry at a position, unless that is the end of its bucket.
    #[inline]
    pub(super) fn at(&self, Position { path, slot }: Position) -> Option<(&K, &V)> {
        match &self.form {
            Form::Small(lone) => lone.sorted().get(slot),
            Form::Indexed(buckets) => buckets.get(path.bucket(), slot),
        }
    }

    /// Changes the bucket at the end of a path.
    #[inline(always)]
    pub(super) fn edit<R>(&mut self, path: Path, change: impl FnOnce(BucketMut<K, V>) -> R) -> R {
        match &mut self.form {
            Form::Small(lone) => change(lone.bucket_mut()),
            Form::Indexed(buckets) => buckets.edit(path.bucket(), change),
        }
    }

    /// The entries in that bucket.
    #[inline]
    pub(super) fn len_at(&self, path: Path) -> usize {
        (self.view()).map_or(self.len(), |view| view.storage.len(path.bucket()))
    }

    /// The entry at a position, which must have one.
    #[inline(always)]
    pub(super) fn at_mut(&mut self, Position { path, slot }: Position) -> (&K, &mut V) {
        match &mut self.form {
            Form::Small(lone) => lone.bucket_mut().into_entry(slot),
            Form::Indexed(buckets) => buckets.entry(path.bucket(), slot),
        }
    }

    /// The entries before a position.
    #[inline]
    pub(super) fn rank_of(&self, position: Position) -> usize {
        self.view()
            .map_or(position.slot, |view| view.index.rank(position))
    }

    /// The position of entry number `rank`, if there is one.
    #[inline]
    pub(super) fn position_of(&self, rank: usize) -> Option<Position> {
        (rank < self.len()).then(|| {
            self.view()
                .map_or(Path::NONE.at(rank), |view| view.index.select(rank))
        })
    }

    pub fn select(&self, rank: usize) -> Option<(&K, &V)> {
        self.at(self.position_of(rank)?)
    }

    /// As many entries at one end as lie side by side, and how many their bucket has.
    #[inline(always)]
    pub(super) fn outermost(&self, end: End) -> Option<(Sorted<'_, K, V>, usize)> {
        match &self.form {
            Form::Small(lone) => Some((lone.sorted(), lone.len())),
            Form::Indexed(buckets) => buckets.outermost(end),
        }
    }

    /// The first or the last entry.
    #[inline]
    pub fn end(&self, end: End) -> Option<(&K, &V)> {
        // Each case works its addresses out by itself, which takes fewer instructions than sharing that.
        let buckets = match &self.form {
            Form::Small(lone) => return lone.sorted().end(end),
            Form::Indexed(buckets) => buckets,
        };
        if const { may_be_number::<K>() } {
            if let Some(bucket) = buckets.end(end) {
                return bucket.end(end);
            }
            std::hint::cold_path();
        }
        buckets.outermost(end)?.0.end(end)
    }

    #[inline(always)]
    pub(super) fn position_of_end(&self, end: End) -> Option<Position> {
        let len = self.outermost(end)?.1;
        (len > 0).then(|| {
            self.view()
                .map_or(Path::NONE, |view| view.index.end(end))
                .at(end.of(len))
        })
    }

    pub fn stats(&self) -> Stats {
        let mut stats = Stats {
            entries: self.len(),
            bucket_capacity: Self::capacity(self.order),
            kernel: Isa::chosen().name(),
            ..Stats::default()
        };
        match &self.form {
            Form::Small(lone) => {
                stats.buckets = usize::from(lone.room() > 0);
                stats.bucket_capacity = stats.bucket_capacity.max(lone.room());
                stats.bytes = lone.allocated_bytes();
            }
            Form::Indexed(buckets) => {
                let View { index, storage } = buckets.view();
                stats.buckets = storage.occupancy().0;
                stats.height = index.height();
                stats.vertices = index.tree().vertex_count();
                stats.cells = index.tree().capacity();
                stats.bytes =
                    size_of_val(&**buckets) + index.allocated_bytes() + storage.allocated_bytes();
                stats.counters = index.tree().counters();
            }
        }
        stats
    }

    pub fn check(&self) -> Result<(), Violation>
    where
        K: Ord,
    {
        // A walk needs the first bucket to have an entry. If it has none, the counts say so.
        if self.end(End::First).is_some() {
            self.check_order()?;
        }
        self.view().map_or(Ok(()), ops::check)
    }

    fn check_order(&self) -> Result<(), Violation>
    where
        K: Ord,
    {
        let (keys, kind) = (self.entries().map(|(key, _)| key), self.order.by().kind());
        for (at, (key, next)) in keys.clone().zip(keys.skip(1)).enumerate() {
            let is_below = key.cmp(next).is_lt();
            let agrees = kind == Kind::Opaque
                || ops::ascend([key, next].map(|key| self.order.by().any(key)), kind) == is_below;
            Violation::unless(agrees, "sort key", || {
                format!("it disagrees with `Ord` on key {at} and the next")
            })?;
            Violation::unless(is_below, "key order", || {
                format!("key {at} is not below the next")
            })?;
        }
        Ok(())
    }
}
