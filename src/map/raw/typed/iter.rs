//! A range of entries that is walked from both ends, and the ways to hold one: shared, with mutable
//! values, and owning.
//!
//! Storage vouches for each run of entries. That no entry comes twice is the one thing that safety
//! asks of the index: a [`Walk`] only moves inwards, the leaves name each bucket once, and the storage
//! has been told which of them are the first and the last.

#![allow(unsafe_code)]

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ops::Bound;

use super::super::index::{Position, Turns};
use super::super::ops::{Sweep, View, Walk};
use super::super::storage::{End, Fetch, Pair, Run};
use super::map::{Form, Indexed, RawMap};

/// A fold of a range that has come to so many runs is taken to be a long one.
const SWEPT_FROM: usize = 5;

/// It yields each entry once. Its holder keeps the map's shape unchanged, and shows it the map's
/// [`View`], which a small map does not have.
#[derive(Clone, Copy)]
struct Span {
    front: Run,
    middle: Walk,
    back: Run,
}

impl Span {
    const EMPTY: Self = Self {
        front: Run::EMPTY,
        middle: Walk::EMPTY,
        back: Run::EMPTY,
    };

    #[inline(always)]
    fn len(&self, view: Option<View>) -> usize {
        let middle = self
            .middle
            .known_len()
            .or_else(|| Some(self.middle.count(view?)));
        self.front.len() + middle.unwrap_or(0) + self.back.len()
    }

    /// The next run from `end`, which is empty only if nothing is left but the run at that end. The
    /// walk is copied around the call, so that no pointer to the span escapes, and a caller's loop
    /// can keep its run in registers.
    #[inline(always)]
    fn next_run(&mut self, view: Option<View>, end: End) -> Run {
        if !self.middle.is_done()
            && let Some(view) = view
        {
            let mut middle = self.middle;
            let run = match end {
                End::First => middle.take_first(view),
                End::Last => middle.take_last(view),
            };
            self.middle = middle;
            if run.len() > 0 {
                return run;
            }
        }
        let other = if end == End::First {
            &mut self.back
        } else {
            &mut self.front
        };
        std::mem::replace(other, Run::EMPTY)
    }

    #[inline(always)]
    fn run_mut(&mut self, end: End) -> &mut Run {
        match end {
            End::First => &mut self.front,
            End::Last => &mut self.back,
        }
    }

    /// # Safety
    ///
    /// The span and the view are of one map of `K` and `V`, whose shape has not changed.
    #[inline(always)]
    unsafe fn pop<'a, K, V>(
        &mut self,
        view: impl FnOnce() -> Option<View<'a>>,
        end: End,
    ) -> Option<Pair<K, V>> {
        if self.run_mut(end).len() == 0 {
            *self.run_mut(end) = self.next_run(view(), end);
            if self.run_mut(end).len() == 0 {
                return None;
            }
        }
        // SAFETY: the caller's promise, and the run is not empty.
        Some(unsafe { self.run_mut(end).pop(end) })
    }

    /// Passes over up to `count` entries at `end`, without walking.
    #[inline]
    fn skip(&mut self, view: Option<View>, count: usize, end: End) {
        let mut count = self.run_mut(end).skip(count, end);
        if count > 0
            && !self.middle.is_done()
            && let Some(view) = view
        {
            let mut middle = self.middle;
            count = middle.skip(view, count, end);
            self.middle = middle;
        }
        let other = if end == End::First {
            &mut self.back
        } else {
            &mut self.front
        };
        other.skip(count, end);
    }

    /// The first `count` entries, and the others.
    #[cfg(feature = "rayon")]
    fn split(self, view: Option<View>, count: usize) -> [Self; 2] {
        let (mut first, mut rest) = (self, self);
        first.skip(view, self.len(view).saturating_sub(count), End::Last);
        rest.skip(view, count, End::First);
        [first, rest]
    }

    /// Walks forwards a run at a time, so that the compiler sees loops over slices.
    ///
    /// # Safety
    ///
    /// As for [`pop`](Self::pop).
    #[inline(always)]
    unsafe fn fold<K, V, A>(
        self,
        view: Option<View>,
        all: A,
        mut fold: impl FnMut(A, Pair<K, V>) -> A,
    ) -> A {
        // SAFETY: the caller's promise.
        unsafe {
            match self.middle.is_done() && self.back.len() == 0 {
                // With the other case out of line, no span need be written to memory for this one.
                true => self.front.fold(all, &mut fold),
                false => self.fold_runs(view, all, fold),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`pop`](Self::pop).
    #[inline(never)]
    unsafe fn fold_runs<K, V, A>(
        mut self,
        view: Option<View>,
        mut all: A,
        mut fold: impl FnMut(A, Pair<K, V>) -> A,
    ) -> A {
        let (mut run, mut sweep) = (self.front, None);
        let mut until_sweep = self.middle.known_len().map_or(SWEPT_FROM, |_| 0);
        loop {
            if let (0, None, Some(view)) = (until_sweep, &sweep, view) {
                sweep = Some(Sweep::new(&self.middle, view));
            }
            // The end of each run is guessed wrong. By then the next run's length should be known.
            let next = (sweep.as_mut().zip(view)).and_then(
                #[inline(always)]
                |(sweep, view)| sweep.take(&mut self.middle, view),
            );
            // SAFETY: the caller's promise.
            all = unsafe { run.fold(all, &mut fold) };
            run = match (next, view) {
                (Some(next), _) => next,
                (_, Some(view)) if !self.middle.is_done() => {
                    until_sweep = until_sweep.saturating_sub(1);
                    self.middle.take_first(view)
                }
                _ if self.back.len() > 0 => std::mem::replace(&mut self.back, Run::EMPTY),
                _ => return all,
            };
        }
    }

    /// Drops up to `count` entries at `end`. Those with nothing to drop are not even visited.
    ///
    /// # Safety
    ///
    /// As for `pop`, and the entries are the caller's.
    unsafe fn discard<K, V>(&mut self, view: Option<View>, count: usize, end: End) {
        if !std::mem::needs_drop::<(K, V)>() {
            return self.skip(view, count, end);
        }
        for _ in 0..count {
            // SAFETY: the caller's promise, and each entry leaves the span before it is dropped.
            unsafe {
                let Some(pair) = self.pop::<K, V>(|| view, end) else {
                    return;
                };
                pair.drop_in_place();
            }
        }
    }

    /// Drops all entries, also if one of them panics.
    ///
    /// # Safety
    ///
    /// As for [`discard`](Self::discard).
    #[inline]
    unsafe fn discard_all<K, V>(&mut self, view: Option<View>) {
        struct Rest<'a, K, V>(&'a mut Span, Option<View<'a>>, PhantomData<(K, V)>);

        impl<K, V> Drop for Rest<'_, K, V> {
            fn drop(&mut self) {
                // SAFETY: the promise made to `discard_all`.
                unsafe { self.0.discard::<K, V>(self.1, usize::MAX, End::First) };
            }
        }

        if const { std::mem::needs_drop::<(K, V)>() } {
            // SAFETY: the caller's promise.
            unsafe {
                Rest::<K, V>(self, view, PhantomData).0.discard::<K, V>(
                    view,
                    usize::MAX,
                    End::First,
                )
            };
        }
    }
}

impl<K, V> RawMap<K, V> {
    #[inline(always)]
    fn span(&self) -> Span {
        let run = |end| match self.outermost(end) {
            Some((entries, len)) => (entries.run(0..usize::MAX), len),
            None => (Run::EMPTY, 0),
        };
        let (front, first) = run(End::First);
        let Some(view) = self.view() else {
            return Span {
                front,
                ..Span::EMPTY
            };
        };
        // With this known, a caller that takes one entry is compiled without the rest.
        assert!(front.len() > 0, "no bucket of an index is empty");
        let (back, last) = match view.index.end(End::Last).turns {
            Turns::FIRST => (Run::EMPTY, first),
            _ => run(End::Last),
        };
        Span {
            front,
            middle: Walk::inside(view, (front.len(), first), (back.len(), last)),
            back,
        }
    }

    #[inline(always)]
    fn span_between<Q: Ord + ?Sized>(&self, start: Bound<&Q>, end: Bound<&Q>) -> Span
    where
        K: Borrow<Q>,
    {
        let first = self.gap_at(start, End::First);
        let near = first.and_then(|first| self.gap_soon_after(first, end));
        let last = near.or_else(
            #[inline(always)]
            || self.gap_at(end, End::Last),
        );
        match &self.form {
            Form::Small(lone) => {
                let slots =
                    first.map_or(0, |gap| gap.slot)..last.map_or(usize::MAX, |gap| gap.slot);
                Span {
                    front: lone.sorted().run(slots),
                    ..Span::EMPTY
                }
            }
            Form::Indexed(buckets) => {
                let (has_start, has_end) = (first.is_some(), last.is_some());
                let first = first.unwrap_or(buckets.directory().end(End::First).at(0));
                let last = last.unwrap_or(buckets.directory().end(End::Last).at(usize::MAX));
                let run = |gap: Position, slots| buckets.run(gap.path.bucket(), slots);
                if first.path.turns == last.path.turns
                    && let Some(front) = run(first, first.slot..last.slot)
                {
                    return Span {
                        front,
                        ..Span::EMPTY
                    };
                }
                let (mut span, mut gaps) = (Span::EMPTY, [first, last]);
                if first.path.turns < last.path.turns {
                    // A range with one bound is often asked only for the entry next to it.
                    if has_start && has_end {
                        buckets.view().fetch_between(first.path, last.path);
                    }
                    if has_start && let Some(front) = run(first, first.slot..usize::MAX) {
                        (span.front, gaps[0].slot) = (front, usize::MAX);
                    }
                    if has_end && let Some(back) = run(last, 0..last.slot) {
                        (span.back, gaps[1].slot) = (back, 0);
                    }
                }
                let middle = Walk::between(gaps[0], gaps[1]);
                Span { middle, ..span }
            }
        }
    }

    /// Must come before values are lent mutably, or entries are given away.
    #[inline]
    fn ready_values(&mut self) {
        match &mut self.form {
            Form::Small(lone) => _ = lone.bucket_mut(),
            Form::Indexed(buckets) => buckets.settle(),
        }
    }

    #[inline]
    pub fn entries(&self) -> Entries<'_, K, V> {
        Entries::new(self.span(), self.view())
    }

    #[inline]
    pub fn entries_mut(&mut self) -> EntriesMut<'_, K, V> {
        self.ready_values();
        EntriesMut::new(self.span(), self.view())
    }

    #[inline(always)]
    pub fn range<Q: Ord + ?Sized>(&self, start: Bound<&Q>, end: Bound<&Q>) -> Entries<'_, K, V>
    where
        K: Borrow<Q>,
    {
        Entries::new(self.span_between(start, end), self.view())
    }

    #[inline]
    pub fn range_mut<Q: Ord + ?Sized>(
        &mut self,
        start: Bound<&Q>,
        end: Bound<&Q>,
    ) -> EntriesMut<'_, K, V>
    where
        K: Borrow<Q>,
    {
        self.ready_values();
        EntriesMut::new(self.span_between(start, end), self.view())
    }

    #[inline]
    pub fn into_entries(mut self) -> IntoEntries<K, V> {
        self.ready_values();
        let span = self.span();
        match &mut self.form {
            Form::Small(lone) => lone.disown(),
            // SAFETY: the shift was just done. An `IntoEntries` only walks its map, and drops it.
            Form::Indexed(buckets) => unsafe { buckets.disown() },
        }
        IntoEntries { span, map: self }
    }
}

impl<K, V> Indexed<K, V> {
    /// All entries, in much less code than [`RawMap::entries`] takes. The first step takes longer.
    #[inline]
    pub(super) fn entries(&self) -> Entries<'_, K, V> {
        let [first, last] = [End::First, End::Last].map(|end| self.directory().end(end));
        let span = Span {
            middle: Walk::between(first.at(0), last.at(usize::MAX)),
            ..Span::EMPTY
        };
        Entries::new(span, Some(self.view()))
    }
}

macro_rules! borrowing {
    ($name:ident, $borrow:ty, $value:ty, $lend:path) => {
        pub(crate) struct $name<'a, K, V> {
            span: Span,
            view: Option<View<'a>>,
            borrows: PhantomData<$borrow>,
        }

        #[allow(dead_code, reason = "each kind of borrow uses only some of these")]
        impl<'a, K, V> $name<'a, K, V> {
            #[inline(always)]
            fn new(span: Span, view: Option<View<'a>>) -> Self {
                Self {
                    span,
                    view,
                    borrows: PhantomData,
                }
            }

            /// Says which columns will be read, so that the others are not fetched.
            #[inline]
            pub fn fetching(mut self, fetch: Fetch) -> Self {
                self.span.middle = self.span.middle.fetching(fetch);
                self
            }

            /// The entries that are left.
            pub fn remaining(&self) -> Entries<'_, K, V> {
                Entries::new(self.span, self.view)
            }

            /// The first `count` entries, and the others.
            #[cfg(feature = "rayon")]
            pub fn split(self, count: usize) -> [Self; 2] {
                (self.span.split(self.view, count)).map(|span| Self::new(span, self.view))
            }

            #[inline(always)]
            fn pop(&mut self, end: End) -> Option<(&'a K, $value)> {
                // SAFETY: the span yields each entry once, and the map is borrowed for `'a` in the
                // way that the item needs.
                unsafe { self.span.pop(|| self.view, end).map(|pair| $lend(pair)) }
            }
        }

        impl<K, V> Default for $name<'_, K, V> {
            fn default() -> Self {
                Self::new(Span::EMPTY, None)
            }
        }

        impl<'a, K, V> Iterator for $name<'a, K, V> {
            type Item = (&'a K, $value);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.pop(End::First)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                let len = self.span.len(self.view);
                (len, Some(len))
            }

            #[inline]
            fn nth(&mut self, n: usize) -> Option<Self::Item> {
                self.span.skip(self.view, n, End::First);
                self.next()
            }

            #[inline]
            fn fold<A, F: FnMut(A, Self::Item) -> A>(self, init: A, mut fold: F) -> A {
                // SAFETY: as in `pop`.
                unsafe {
                    self.span
                        .fold(self.view, init, |all, pair| fold(all, $lend(pair)))
                }
            }
        }

        impl<K, V> DoubleEndedIterator for $name<'_, K, V> {
            #[inline]
            fn next_back(&mut self) -> Option<Self::Item> {
                self.pop(End::Last)
            }

            #[inline]
            fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
                self.span.skip(self.view, n, End::Last);
                self.next_back()
            }
        }
    };
}

borrowing!(Entries, &'a (K, V), &'a V, Pair::shared);
borrowing!(EntriesMut, &'a mut (K, V), &'a mut V, Pair::exclusive);

// Pieces of it go to threads that share the keys, and each have their own values.
#[cfg(feature = "rayon")]
borrowing!(SplitMut, (&'a K, &'a mut V), &'a mut V, Pair::exclusive);

#[cfg(feature = "rayon")]
impl<'a, K, V> From<EntriesMut<'a, K, V>> for SplitMut<'a, K, V> {
    fn from(entries: EntriesMut<'a, K, V>) -> Self {
        Self::new(entries.span, entries.view)
    }
}

impl<'a, K, V> Entries<'a, K, V> {
    /// Takes the keys at the front that lie side by side. There are none only if no entry is left.
    #[inline]
    pub fn next_keys(&mut self) -> &'a [K] {
        let run = match self.span.front.len() {
            0 => self.span.next_run(self.view, End::First),
            _ => std::mem::replace(&mut self.span.front, Run::EMPTY),
        };
        // SAFETY: the run is of this map, which is borrowed for `'a`.
        unsafe { run.keys() }
    }
}

impl<K, V> Clone for Entries<'_, K, V> {
    fn clone(&self) -> Self {
        Self::new(self.span, self.view)
    }
}

/// It owns the entries that are still in its span, and the memory of a map.
pub(crate) struct IntoEntries<K, V> {
    span: Span,
    map: RawMap<K, V>,
}

/// It owns the entries that are still in its span, and borrows the memory that they lie in.
#[cfg(feature = "rayon")]
pub(crate) struct TakenEntries<'a, K, V> {
    span: Span,
    view: Option<View<'a>>,
    owns: PhantomData<(K, V)>,
}

macro_rules! owning {
    ($name:ident$(<$a:lifetime>)?, |$this:ident| $view:expr) => {
        impl<$($a,)? K, V> Iterator for $name<$($a,)? K, V> {
            type Item = (K, V);

            #[inline]
            fn next(&mut self) -> Option<(K, V)> {
                let $this = self;
                // SAFETY: the span yields each entry once, and owns it.
                unsafe { $this.span.pop(|| $view, End::First).map(|pair| pair.read()) }
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                let $this = self;
                let len = $this.span.len($view);
                (len, Some(len))
            }

            fn nth(&mut self, n: usize) -> Option<(K, V)> {
                let $this = self;
                // SAFETY: as in `next`.
                unsafe { $this.span.discard::<K, V>($view, n, End::First) };
                $this.next()
            }
        }

        impl<$($a,)? K, V> DoubleEndedIterator for $name<$($a,)? K, V> {
            #[inline]
            fn next_back(&mut self) -> Option<(K, V)> {
                let $this = self;
                // SAFETY: as in `next`.
                unsafe { $this.span.pop(|| $view, End::Last).map(|pair| pair.read()) }
            }

            fn nth_back(&mut self, n: usize) -> Option<(K, V)> {
                let $this = self;
                // SAFETY: as in `next`.
                unsafe { $this.span.discard::<K, V>($view, n, End::Last) };
                $this.next_back()
            }
        }

        impl<$($a,)? K, V> Drop for $name<$($a,)? K, V> {
            #[inline]
            fn drop(&mut self) {
                let $this = self;
                // SAFETY: as in `next`.
                unsafe { $this.span.discard_all::<K, V>($view) };
            }
        }
    };
}

owning!(IntoEntries, |this| this.map.view());
#[cfg(feature = "rayon")]
owning!(TakenEntries<'a>, |this| this.view);

impl<K, V> IntoEntries<K, V> {
    /// The entries that are left.
    pub fn remaining(&self) -> Entries<'_, K, V> {
        Entries::new(self.span, self.map.view())
    }

    /// Hands the entries that are left to an owner that can be split.
    #[cfg(feature = "rayon")]
    pub fn take_all(&mut self) -> TakenEntries<'_, K, V> {
        let span = std::mem::replace(&mut self.span, Span::EMPTY);
        TakenEntries {
            span,
            view: self.map.view(),
            owns: PhantomData,
        }
    }
}

impl<K, V> Default for IntoEntries<K, V> {
    fn default() -> Self {
        RawMap::new().into_entries()
    }
}

#[cfg(feature = "rayon")]
impl<K, V> TakenEntries<'_, K, V> {
    /// The first `count` entries, and the others.
    pub fn split(mut self, count: usize) -> [Self; 2] {
        let spans = std::mem::replace(&mut self.span, Span::EMPTY).split(self.view, count);
        spans.map(|span| Self {
            span,
            view: self.view,
            owns: PhantomData,
        })
    }
}
