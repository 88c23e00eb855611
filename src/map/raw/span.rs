//! A range of entries that is being walked from both ends.
//!
//! Each end holds a run of slots in one bucket. For the next bucket it steps along its leaf, and
//! then along the array to the next leaf, since the van Emde Boas order keeps each level in order
//! from left to right. No pointer leads from one bucket to the next.

use std::ptr::NonNull;

use super::bucket::Bucket;
use super::index::{End, Index, Spot};
use super::pair::Pair;
use super::search::Gap;
use super::trail::{Step, Trail};
use super::{Form, RawMap};
use crate::pages::prefetch_span;
use crate::pma::Cell;
use crate::trace::{Probe, Silent};

/// What a walk will read, and so what it fetches ahead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Columns {
    Keys,
    Values,
    Both,
}

/// How many buckets ahead a walk fetches.
const LOOKAHEAD: usize = 3;

/// The full slots `start..end` of a bucket.
struct Run<K, V> {
    bucket: Bucket<K, V>,
    start: usize,
    end: usize,
}

impl<K, V> Run<K, V> {
    const EMPTY: Self = Self::new(Bucket::none(), 0, 0);

    #[inline(always)]
    const fn new(bucket: Bucket<K, V>, start: usize, end: usize) -> Self {
        Self { bucket, start, end }
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    fn fold<A>(self, init: A, fold: &mut impl FnMut(A, Pair<K, V>) -> A) -> A {
        // SAFETY: the run's slots exist.
        let entry = |slot| unsafe { self.bucket.entry(slot) };
        (self.start..self.end).map(entry).fold(init, fold)
    }
}

/// The entries between the two runs.
struct Middle<K, V> {
    /// It may dangle while there are no entries.
    index: NonNull<Index<K, V>>,
    /// The ranks of the entries.
    start: usize,
    end: usize,
    /// The steps to the buckets that end just before `start` and begin just at `end`, where known.
    before: Option<Step>,
    after: Option<Step>,
    columns: Columns,
}

/// It yields each slot once. Its holder must keep the map's shape unchanged.
pub(super) struct Span<K, V> {
    front: Run<K, V>,
    middle: Middle<K, V>,
    back: Run<K, V>,
}

macro_rules! plain_copy {
    ($($name:ident)*) => {$(
        impl<K, V> Clone for $name<K, V> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<K, V> Copy for $name<K, V> {}
    )*};
}
plain_copy!(Run Middle Span);

// SAFETY: through its pointer it reads only links and counts, never a key or a value. Its holder
// also holds a borrow or a marker of the map, which decides where it may go.
unsafe impl<K, V> Send for Middle<K, V> {}
// SAFETY: as above.
unsafe impl<K, V> Sync for Middle<K, V> {}

impl<K, V> Index<K, V> {
    /// The step to the neighbouring bucket towards `end`.
    #[inline(always)]
    fn neighbour<P: Probe>(&self, step: Step, end: End) -> Option<Step> {
        let child = match end {
            End::First => step.child().wrapping_sub(1),
            End::Last => step.child() + 1,
        };
        match child < self.vertex(step.cell).data.degree() {
            true => Some(Step::new(step.cell, child)),
            false => self.neighbouring_leaf::<P>(step.cell, end),
        }
    }

    fn neighbouring_leaf<P: Probe>(&self, cell: Cell, end: End) -> Option<Step> {
        let (cells, mut at) = (self.tree.nodes().cells(), cell.index());
        let direction = if end == End::First { -1 } else { 1 };
        loop {
            at = at.wrapping_add_signed(direction);
            prefetch_span(
                cells
                    .as_ptr()
                    .wrapping_add(at)
                    .wrapping_offset(3 * direction),
                256,
            );
            P::touch(cells.get(at)?);
            if let Some(leaf) = cells[at].as_ref().filter(|vertex| vertex.data.is_leaf()) {
                let child = if end == End::First {
                    leaf.data.degree() - 1
                } else {
                    0
                };
                return Some(Step::new(Cell::new(at), child));
            }
        }
    }
}

impl<K, V> Middle<K, V> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    fn index(&self) -> &Index<K, V> {
        assert!(self.len() > 0);
        // SAFETY: there are entries, so the pointer is to the map's index, which is unchanged.
        unsafe { self.index.as_ref() }
    }

    /// Starts fetching the bucket that lies `distance` beyond `step` towards `end`.
    #[inline(always)]
    fn fetch_ahead(&self, step: Step, distance: usize, end: End) {
        let index = self.index();
        if let Some(ahead) =
            (0..distance).try_fold(step, |at, _| index.neighbour::<Silent>(at, end))
        {
            let Spot { bucket, len, .. } = index.bucket_at(ahead);
            if self.columns != Columns::Values {
                bucket.prefetch_first_keys(len);
            }
            if self.columns != Columns::Keys {
                bucket.prefetch_first_values(len);
            }
        }
    }

    /// Takes a run that is not empty from the side of `from`. There must be entries.
    #[inline(always)]
    fn take_run<P: Probe>(&mut self, from: End) -> Run<K, V> {
        let (index, most) = (self.index(), self.len());
        let (known, rank, towards) = match from {
            End::First => (self.before, self.start, End::Last),
            End::Last => (self.after, self.end - 1, End::First),
        };
        let (step, Spot { bucket, len, slot }) =
            match known.and_then(|s| index.neighbour::<P>(s, towards)) {
                Some(step) => {
                    let spot = index.bucket_at(step);
                    let slot = if from == End::First { 0 } else { spot.len - 1 };
                    (step, Spot { slot, ..spot })
                }
                None => {
                    let mut trail = Trail::default();
                    let spot = index.spot_of_rank(rank, &mut trail);
                    (trail.last(), spot)
                }
            };
        if most > len + Bucket::<K, V>::CAPACITY / 2 {
            self.fetch_ahead(step, LOOKAHEAD, towards);
        }
        let run;
        match from {
            End::First => {
                run = Run::new(bucket, slot, len.min(slot + most));
                (self.start, self.before) = (self.start + run.len(), Some(step));
            }
            End::Last => {
                run = Run::new(bucket, (slot + 1).saturating_sub(most), slot + 1);
                (self.end, self.after) = (self.end - run.len(), Some(step));
            }
        }
        run
    }

    #[inline(never)]
    fn take_first_run(&mut self) -> Run<K, V> {
        self.take_run::<Silent>(End::First)
    }

    #[inline(never)]
    fn take_last_run(&mut self) -> Run<K, V> {
        self.take_run::<Silent>(End::Last)
    }
}

impl<K, V> Span<K, V> {
    pub const EMPTY: Self = Self {
        front: Run::EMPTY,
        middle: Middle {
            index: NonNull::dangling(),
            start: 0,
            end: 0,
            before: None,
            after: None,
            columns: Columns::Both,
        },
        back: Run::EMPTY,
    };

    /// The entries between two fresh gaps of `map`. A missing gap is an end of the map.
    #[inline]
    pub fn new(map: &RawMap<K, V>, first: Option<Gap<K, V>>, last: Option<Gap<K, V>>) -> Self {
        let mut span = Self::EMPTY;
        let start = first.as_ref().map_or(0, |gap| gap.rank);
        // An inconsistent `Ord` can put the gaps in the wrong order.
        let end = last.as_ref().map_or(map.len(), |gap| gap.rank).max(start);
        if let Form::Small(spot) = map.form() {
            span.front = Run::new(spot.bucket, start, end);
            return span;
        }
        let middle = &mut span.middle;
        (middle.index, middle.start, middle.end) = (map.erased.memory.cast(), start, end);
        if let Some(Gap { step, spot, .. }) = first {
            span.front = Run::new(
                spot.bucket,
                spot.slot,
                spot.len.min(spot.slot + middle.len()),
            );
            (middle.start, middle.before) = (start + span.front.len(), Some(step));
        }
        if let Some(Gap { step, spot, .. }) = last {
            span.back = Run::new(
                spot.bucket,
                spot.slot.saturating_sub(middle.len()),
                spot.slot,
            );
            (middle.end, middle.after) = (end - span.back.len(), Some(step));
        }
        if let (Some(step), 1..) = (middle.before, middle.len()) {
            middle.fetch_ahead(step, 1, End::Last);
        }
        span
    }

    #[inline]
    pub fn reading(mut self, columns: Columns) -> Self {
        self.middle.columns = columns;
        self
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.front.len() + self.middle.len() + self.back.len()
    }

    /// The middle is copied around the call, so that no pointer to the span escapes, and a caller's
    /// loop can keep the run in registers.
    #[inline(always)]
    fn refill(&mut self, from: End) -> Option<()> {
        let mut middle = self.middle;
        match (from, middle.len()) {
            (End::First, 1..) => self.front = middle.take_first_run(),
            (End::Last, 1..) => self.back = middle.take_last_run(),
            (_, 0) if self.front.len() + self.back.len() == 0 => return None,
            (_, 0) => std::mem::swap(&mut self.front, &mut self.back),
        }
        self.middle = middle;
        Some(())
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<Pair<K, V>> {
        if self.front.len() == 0 {
            self.refill(End::First)?;
        }
        self.front.start += 1;
        // SAFETY: the slot was the run's first.
        Some(unsafe { self.front.bucket.entry(self.front.start - 1) })
    }

    #[inline(always)]
    pub fn next_back(&mut self) -> Option<Pair<K, V>> {
        if self.back.len() == 0 {
            self.refill(End::Last)?;
        }
        self.back.end -= 1;
        // SAFETY: the slot was the run's last.
        Some(unsafe { self.back.bucket.entry(self.back.end) })
    }

    /// Passes over up to `count` entries at the side of `from`, without walking.
    #[inline]
    pub fn skip(&mut self, mut count: usize, from: End) {
        let mut share = |len: usize| {
            let share = count.min(len);
            count -= share;
            share
        };
        let Self {
            front,
            middle,
            back,
        } = self;
        if from == End::First {
            front.start += share(front.len());
            if let skipped @ 1.. = share(middle.len()) {
                (middle.start, middle.before) = (middle.start + skipped, None);
            }
            back.start += share(back.len());
        } else {
            back.end -= share(back.len());
            if let skipped @ 1.. = share(middle.len()) {
                (middle.end, middle.after) = (middle.end - skipped, None);
            }
            front.end -= share(front.len());
        }
    }

    /// Walks forwards a bucket at a time, so that the compiler sees loops over slices.
    #[inline]
    pub fn fold<P: Probe, A>(mut self, mut all: A, mut fold: impl FnMut(A, Pair<K, V>) -> A) -> A {
        let mut run = self.front;
        loop {
            run.bucket.touch::<P>(run.start..run.end);
            all = run.fold(all, &mut fold);
            run = match (self.middle.len(), self.back.len()) {
                (1.., _) => self.middle.take_run::<P>(End::First),
                (0, 1..) => std::mem::replace(&mut self.back, Run::EMPTY),
                (0, 0) => return all,
            };
        }
    }
}
