//! The entries between two gaps, given out run by run from either side.
//!
//! No pointer leads from one bucket to the next. A walk steps along its leaf, and from the root again
//! for the next leaf.

use std::ops::Range;

use super::super::index::{Path, Position};
use super::super::storage::{End, Fetch, Run};
use super::search::View;
use crate::map::kernel::Vertex;

/// How many buckets ahead a walk fetches.
pub(super) const LOOKAHEAD: u8 = 4;

/// A map of fewer entries is taken to be in the cache.
pub(super) const FETCHED_FROM: usize = 16_384;

/// It gives out each entry once. Its holder must keep the map's shape unchanged.
#[derive(Clone, Copy)]
pub struct Walk {
    /// The gaps before the first entry that is left, and after the last. The first is never the
    /// later one. A slot beyond its bucket's length stands for that length.
    gaps: [Position; 2],
    /// The last bucket that was fetched, how far ahead that is, and from which side.
    ahead: Path,
    lead: (u8, End),
    fetch: Fetch,
    /// How many entries are left, if that is known without counting.
    len: Option<u32>,
}

impl Walk {
    pub const EMPTY: Self = Self::new(
        [Position {
            path: Path::NONE,
            slot: 0,
        }; 2],
        Some(0),
    );

    #[inline(always)]
    const fn new(gaps: [Position; 2], len: Option<u32>) -> Self {
        Self {
            gaps,
            ahead: Path::NONE,
            lead: (0, End::First),
            fetch: Fetch::Both,
            len,
        }
    }

    /// All entries but the `front` of the `first` bucket's, and the `back` of the `last` one's.
    #[inline(always)]
    pub fn inside(
        view: View,
        (front, first): (usize, usize),
        (back, last): (usize, usize),
    ) -> Self {
        let gaps = [
            (view.index.end(End::First)).at(if front == first {
                edge(End::Last)
            } else {
                front
            }),
            view.index.end(End::Last).at(last - back),
        ];
        Self::new(gaps, Some((view.index.len() - front - back) as u32))
    }

    /// An inconsistent `Ord` can put the gaps in the wrong order, and then there is nothing between.
    #[inline(always)]
    pub fn between(first: Position, last: Position) -> Self {
        Self::new([first, last], is_backward(first, last).then_some(0))
    }

    #[inline(always)]
    pub fn fetching(self, fetch: Fetch) -> Self {
        Self { fetch, ..self }
    }

    /// The gap before the first entry that is left.
    #[cfg(feature = "cli")]
    pub fn front(&self) -> Position {
        self.gaps[0]
    }

    /// Whether it is known, without counting, that nothing is left.
    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.len == Some(0)
    }

    #[inline(always)]
    pub fn known_len(&self) -> Option<usize> {
        self.len.map(|len| len as usize)
    }

    fn ranks(&self, view: View) -> [usize; 2] {
        self.gaps.map(|Position { path, slot }| match slot {
            usize::MAX => view.index.rank(path.at(view.storage.len(path.bucket()))),
            _ => view.index.rank(path.at(slot)),
        })
    }

    /// How many entries are left.
    pub fn count(self, view: View) -> usize {
        let [first, last] = self.ranks(view);
        self.known_len().unwrap_or(last.saturating_sub(first))
    }

    /// Passes over up to `count` entries at `end`, and returns how many more there are to pass.
    pub fn skip(&mut self, view: View, count: usize, end: End) -> usize {
        let [first, last] = self.ranks(view);
        let len = self.known_len().unwrap_or(last.saturating_sub(first));
        (self.len, self.lead.0) = (Some(len.saturating_sub(count) as u32), 0);
        if count < len {
            let gap = view.index.select(match end {
                End::First => first + count,
                End::Last => first + len - count,
            });
            // No entry may come twice, even if the counts are wrong.
            match is_backward(self.gaps[0], gap) || is_backward(gap, self.gaps[1]) {
                true => self.len = Some(0),
                false => self.gaps[end as usize] = gap,
            }
        }
        count.saturating_sub(len)
    }

    /// The next run from the front. It is empty only if nothing is left.
    #[inline(never)]
    pub fn take_first(&mut self, view: View) -> Run {
        self.take(view, End::First, End::Last)
    }

    /// The columns that will be read.
    #[inline(always)]
    pub(super) fn columns(&self) -> Fetch {
        self.fetch
    }

    /// Takes the whole buckets that come next from the front, as children of one leaf. What is left must
    /// then be counted.
    #[inline(always)]
    pub(super) fn take_leaf<'a>(&mut self, view: View<'a>) -> Option<(&'a Vertex, Range<usize>)> {
        let [Position { path, slot }, far] = self.gaps;
        if slot != edge(End::Last) || path.turns == far.path.turns || self.is_done() {
            return None;
        }
        let first = view.index.step(path, End::Last);
        let leaf = view.index.vertex(first.leaf());
        let end = match first.leaf() == far.path.leaf() {
            true => far.path.child(),
            false => leaf.children(),
        };
        (first.child() < end).then(|| {
            (self.gaps[0].path, self.len, self.lead.0) =
                (view.index.beside(first, end - 1), None, 0);
            (leaf, first.child()..end)
        })
    }

    /// The next run from the back.
    #[inline(never)]
    pub fn take_last(&mut self, view: View) -> Run {
        self.take(view, End::Last, End::First)
    }

    /// Most runs are the whole of the next bucket.
    #[inline(always)]
    fn take(&mut self, view: View, from: End, towards: End) -> Run {
        let (near, far) = (self.gaps[from as usize], self.gaps[towards as usize].path);
        if near.slot == edge(towards) && near.path.turns != far.turns && !self.is_done() {
            let path = match view.index.step_in_leaf(near.path, towards) {
                Some(path) => path,
                None => self.enter_next_leaf(view, from),
            };
            self.gaps[from as usize] = path.at(edge(from));
            if path.turns != far.turns {
                self.lead.0 = self.lead.0.saturating_sub(1);
                self.fetch_ahead(view, from, towards);
                if let Some(run) = view.storage.whole(path.bucket()) {
                    self.gaps[from as usize].slot = edge(towards);
                    self.len = self.len.map(|len| len.saturating_sub(run.len() as u32));
                    return run;
                }
            } else if self.gaps[towards as usize].slot == edge(from) {
                self.len = Some(0);
                return Run::EMPTY;
            }
        }
        self.take_part(view, from)
    }

    #[inline(never)]
    fn enter_next_leaf(&self, view: View, from: End) -> Path {
        if let (lead @ 1.., true) = (self.lead.0, self.lead.1 == from) {
            // What was fetched last is in that leaf if it lies as far into its own as it lies ahead.
            let child = from.of(view.index.vertex(self.ahead.leaf()).children());
            if self.ahead.child().abs_diff(child) + 1 == lead.into() {
                return view.index.beside(self.ahead, child);
            }
        }
        view.index.step(self.gaps[from as usize].path, from.other())
    }

    /// The next run, where that may be less than a bucket.
    #[inline(never)]
    fn take_part(&mut self, view: View, from: End) -> Run {
        if self.is_done() {
            return Run::EMPTY;
        }
        let towards = from.other();
        let (near, far) = (self.gaps[from as usize], self.gaps[towards as usize]);
        let (id, is_last_bucket) = (near.path.bucket(), near.path.turns == far.path.turns);
        let limit = if is_last_bucket {
            far.slot
        } else {
            edge(towards)
        };
        let slots = match from {
            End::First => near.slot..limit,
            End::Last => limit..near.slot,
        };
        let run = view.storage.run(id, slots.clone(), from);
        self.len = self.len.map(|len| len.saturating_sub(run.len() as u32));
        let slot = &mut self.gaps[from as usize].slot;
        let left = slots
            .end
            .min(view.storage.len(id))
            .saturating_sub(slots.start + run.len());
        if left > 0 {
            // A bucket that is out of order comes in several runs.
            *slot = match from {
                End::First => near.slot + run.len(),
                End::Last => slots.start + left,
            };
        } else if is_last_bucket {
            self.len = Some(0);
        } else {
            *slot = edge(towards);
        }
        match from {
            _ if run.len() > 0 || is_last_bucket => run,
            End::First => self.take_first(view),
            End::Last => self.take_last(view),
        }
    }

    /// Starts fetching up to two more buckets, but not the last.
    #[inline(always)]
    fn fetch_ahead(&mut self, view: View, from: End, towards: End) {
        if view.index.len() < FETCHED_FROM {
            return;
        }
        if self.lead.0 == 0 || self.lead.1 != from {
            (self.ahead, self.lead) = (self.gaps[from as usize].path, (0, from));
        }
        self.fetch_next(view, towards);
        if self.lead.0 < LOOKAHEAD {
            self.fetch_next_aside(view, towards);
        }
    }

    #[inline(always)]
    fn fetch_next(&mut self, view: View, towards: End) {
        let last = self.gaps[towards as usize].path.turns;
        if self.ahead.turns == last {
            return;
        }
        (self.ahead, self.lead.0) = (view.index.step(self.ahead, towards), self.lead.0 + 1);
        if self.ahead.turns != last {
            view.fetch(self.ahead, self.fetch);
        }
    }

    #[inline(never)]
    fn fetch_next_aside(&mut self, view: View, towards: End) {
        self.fetch_next(view, towards);
    }
}

impl View<'_> {
    /// Starts fetching the first two buckets that lie between two paths. It needs no slot, and so
    /// does not wait for the buckets of those paths.
    pub fn fetch_between(self, mut path: Path, last: Path) {
        for _ in (0..2).take_while(|_| self.index.len() >= FETCHED_FROM) {
            path = self.index.step(path, End::Last);
            if path.turns == last.turns {
                return;
            }
            self.fetch(path, Fetch::Both);
        }
    }

    #[inline(always)]
    fn fetch(self, path: Path, fetch: Fetch) {
        let len = self.index.vertex(path.leaf()).data.counts[path.child()];
        self.storage.prefetch(path.bucket(), fetch, len as usize);
    }
}

#[inline(always)]
fn is_backward(first: Position, last: Position) -> bool {
    (last.path.turns, last.slot) < (first.path.turns, first.slot)
}

/// The slot that stands for the gap at one end of a bucket.
#[inline(always)]
fn edge(end: End) -> usize {
    match end {
        End::First => 0,
        End::Last => usize::MAX,
    }
}
