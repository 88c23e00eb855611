//! The entries between two gaps, given out run by run from either side.
//!
//! No pointer leads from one bucket to the next. A walk steps along its leaf, and from the root again
//! for the next leaf.

use super::super::index::{Path, Position};
use super::super::storage::{End, Fetch, Run};
use super::search::View;

/// How many buckets ahead a walk fetches.
const LOOKAHEAD: u8 = 3;

/// A map of fewer entries is taken to be in the cache.
const FETCHED_FROM: usize = 16_384;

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

    /// All entries but the `front` of the first bucket and the `back` of the last, which are all that
    /// those have.
    #[inline(always)]
    pub fn inside(view: View, front: usize, back: usize) -> Self {
        let gaps = [
            view.index.end(End::First).at(front),
            view.index.end(End::Last).at(0),
        ];
        Self::new(gaps, Some((view.index.len() - front - back) as u32))
    }

    /// An inconsistent `Ord` can put the gaps in the wrong order, and then there is nothing between.
    #[inline(always)]
    pub fn between(first: Position, last: Position) -> Self {
        let is_backward = (last.path.turns, last.slot) < (first.path.turns, first.slot);
        Self::new([first, last], is_backward.then_some(0))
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
            self.gaps[end as usize] = view.index.select(match end {
                End::First => first + count,
                End::Last => last - count,
            });
        }
        count.saturating_sub(len)
    }

    /// The next run from the front. It is empty only if nothing is left.
    #[inline(never)]
    pub fn take_first(&mut self, view: View) -> Run {
        self.take(view, End::First, End::Last)
    }

    /// The next run from the back.
    #[inline(never)]
    pub fn take_last(&mut self, view: View) -> Run {
        self.take(view, End::Last, End::First)
    }

    #[inline(always)]
    fn take(&mut self, view: View, from: End, towards: End) -> Run {
        let far = self.gaps[towards as usize];
        let (fresh, spent) = match from {
            End::First => (0, usize::MAX),
            End::Last => (usize::MAX, 0),
        };
        while !self.is_done() {
            let mut near = self.gaps[from as usize];
            let steps = near.slot == spent && near.path.turns != far.path.turns;
            if steps {
                near = view.index.step(near.path, towards).at(fresh);
            }
            let (id, is_last_bucket) = (near.path.bucket(), near.path.turns == far.path.turns);
            let limit = if is_last_bucket { far.slot } else { spent };
            let slots = match from {
                End::First => near.slot..limit,
                End::Last => limit..near.slot,
            };
            let run = view.storage.run(id, slots, from);
            self.len = self.len.map(|len| len - run.len() as u32);
            if view.storage.bucket(id).is_none() && run.len() > 0 {
                // The bucket whose shift is pending comes in several runs.
                near.slot = match from {
                    End::First => near.slot + run.len(),
                    End::Last => near.slot.min(view.storage.len(id)) - run.len(),
                };
            } else if is_last_bucket {
                self.len = Some(0);
            } else {
                near.slot = spent;
            }
            self.gaps[from as usize] = near;
            // A range with two bounds is likely to be read to its end.
            let is_bounded = || far.path.turns != view.index.end(towards).turns;
            if !is_last_bucket && view.index.len() >= FETCHED_FROM && (steps || is_bounded()) {
                self.lead.0 = self.lead.0.saturating_sub(steps.into());
                self.fetch_ahead(view, from, towards);
            }
            if run.len() > 0 {
                return run;
            }
        }
        Run::EMPTY
    }

    /// Starts fetching up to two more buckets.
    #[inline(never)]
    fn fetch_ahead(&mut self, view: View, from: End, towards: End) {
        if self.lead.0 == 0 || self.lead.1 != from {
            (self.ahead, self.lead) = (self.gaps[from as usize].path, (0, from));
        }
        let (last, most) = (
            self.gaps[towards as usize].path.turns,
            LOOKAHEAD.min(self.lead.0 + 2),
        );
        while self.lead.0 < most && self.ahead.turns != last {
            (self.ahead, self.lead.0) = (view.index.step(self.ahead, towards), self.lead.0 + 1);
            let len = view.index.vertex(self.ahead.leaf()).data.counts[self.ahead.child()] as usize;
            view.storage.prefetch(
                self.ahead.bucket(),
                self.fetch,
                len.min(view.storage.capacity()),
            );
        }
    }
}
