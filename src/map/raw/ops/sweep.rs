//! The whole buckets of a long walk that goes forwards to its end. They are listed a leaf at a time, so
//! that little is left to do for each.

use super::super::storage::{BucketId, End, Fetch, Run};
use super::search::View;
use super::walk::{FETCHED_FROM, LOOKAHEAD, Walk};
use crate::map::kernel::ARITY;

const AHEAD: usize = LOOKAHEAD as usize;

/// There is room for a leaf's buckets behind those that are being fetched.
const RING: usize = (ARITY + AHEAD).next_power_of_two();

pub struct Sweep {
    /// Buckets with their counts. Those from `next` up to `listed` are still to come.
    ring: [(BucketId, u32); RING],
    next: usize,
    listed: usize,
    /// The entries of the next bucket that have been given out.
    slot: usize,
    /// How many buckets ahead it fetches, and which columns.
    ahead: usize,
    fetch: Fetch,
}

impl Sweep {
    #[inline]
    pub fn new(walk: &Walk, view: View) -> Self {
        Self {
            ring: [(BucketId::new(0), 0); RING],
            next: 0,
            listed: 0,
            slot: 0,
            ahead: if view.index.len() >= FETCHED_FROM {
                AHEAD
            } else {
                0
            },
            fetch: walk.columns(),
        }
    }

    /// The next run. Without one, the next is the walk's own.
    #[inline(always)]
    pub fn take(&mut self, walk: &mut Walk, view: View) -> Option<Run> {
        if self.listed - self.next <= self.ahead {
            self.list(walk, view);
            if self.next == self.listed {
                return None;
            }
        }
        if self.ahead > 0 && self.next + AHEAD < self.listed {
            let (id, count) = self.ring[(self.next + AHEAD) % RING];
            view.storage.prefetch(id, self.fetch, count as usize);
        }
        let id = self.ring[self.next % RING].0;
        let Some(run) = view.storage.whole(id) else {
            return Some(self.take_part(view, id));
        };
        self.next += 1;
        Some(run)
    }

    #[inline(never)]
    fn list(&mut self, walk: &mut Walk, view: View) {
        if let Some((leaf, children)) = walk.take_leaf(view) {
            for (at, child) in (self.listed..).zip(children.clone()) {
                self.ring[at % RING] =
                    (leaf.bucket(child % ARITY), leaf.data.counts[child % ARITY]);
            }
            self.listed += children.len();
        }
    }

    /// A bucket that is out of order comes in several runs.
    #[inline(never)]
    fn take_part(&mut self, view: View, id: BucketId) -> Run {
        let run = view.storage.run(id, self.slot..usize::MAX, End::First);
        self.slot += run.len();
        if self.slot >= view.storage.len(id) {
            (self.next, self.slot) = (self.next + 1, 0);
        }
        run
    }
}
