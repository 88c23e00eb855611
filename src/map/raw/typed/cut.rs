//! Removing many entries at once: a run of ranks, all from one rank on, or those that a test picks.

use std::borrow::Borrow;
use std::ops::{Bound, Range};

use super::super::index::{Path, Position};
use super::super::storage::{End, Lone};
use super::map::{Form, RawMap};

/// A part that is split off shares the map's memory if it uses at least this small a share of it.
const SHARING: usize = 5;

/// A map of up to so many entries is searched one key at a time for where to split it.
const WALKED: usize = 16;

impl<K, V> RawMap<K, V> {
    /// Removes the entries of `ranks`, and gives them to `sink` in order. It must not panic.
    pub fn cut(&mut self, ranks: Range<usize>, sink: &mut dyn FnMut(K, V)) {
        match &mut self.form {
            _ if ranks.is_empty() => return,
            Form::Small(lone) if ranks.len() < lone.len() => lone.bucket_mut().drain(ranks, sink),
            // As after `pop_first`, the first bucket may be short.
            Form::Indexed(buckets)
                if buckets
                    .end(End::First)
                    .is_some_and(|first| ranks.end < first.len()) =>
            {
                let (bucket, index) = buckets.open_end(End::First);
                index.count_at_end(End::First, -(ranks.len() as i32));
                bucket.drain(ranks, sink);
            }
            Form::Indexed(buckets) if ranks.len() < buckets.directory().len() => {
                let (mut left, mut taken) = (ranks.len(), Vec::new());
                while left > 0 {
                    let Position { path, slot } = buckets.directory().select(ranks.start);
                    let len = buckets.storage().len(path.bucket());
                    if slot > 0 || left < len {
                        let count = left.min(len - slot);
                        buckets.edit(path.bucket(), |bucket| {
                            bucket.drain(slot..slot + count, sink)
                        });
                        buckets.parts_mut().0.count(path, -(count as i32));
                        left -= count;
                        continue;
                    }
                    let (end, rest) = (ranks.start + left, buckets.directory().len());
                    left = if end < rest {
                        buckets.directory().select(end).slot
                    } else {
                        0
                    };
                    taken = buckets.editor().take_buckets(ranks.start..end - left);
                    for &id in &taken {
                        let slots = 0..buckets.storage().len(id);
                        buckets.bucket_mut(id).drain(slots, sink);
                    }
                }
                buckets.editor().mend_cut(ranks.start, &taken);
            }
            _ => (self.take().into_entries()).for_each(|(key, value)| sink(key, value)),
        }
        self.shrink_form();
    }

    /// Removes the entries of `ranks`, and returns them.
    pub fn cut_to_vec(&mut self, ranks: Range<usize>) -> Vec<(K, V)> {
        let mut entries = Vec::with_capacity(ranks.len());
        self.cut(ranks, &mut |key, value| entries.push((key, value)));
        entries
    }

    /// How many keys are below one. All of a split depends on that, down to the size of an allocation. The processor
    /// guesses where a walk ends and goes on, but must wait for a bisection.
    #[inline]
    pub fn rank_to_split<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        match &self.form {
            Form::Small(lone) if lone.len() <= WALKED => {
                let keys = lone.sorted().keys().iter();
                keys.take_while(|&other| key.cmp(other.borrow()).is_gt())
                    .count()
            }
            _ => self.rank_at(Bound::Included(key), End::First),
        }
    }

    /// Removes the entries from number `rank` on, and returns them as a map.
    #[inline]
    pub fn split_off(&mut self, rank: usize) -> Self {
        let (order, Form::Small(own)) = (self.order, &mut self.form) else {
            // If that call returned the map, the small one below would go through memory too.
            let mut part = Self::empty(self.order);
            self.split_indexed(rank, &mut part);
            return part;
        };
        // The smaller part moves.
        let rest = own.len() - rank;
        let lone = match rank.min(rest) {
            0 if rest == 0 => Lone::new(),
            0 => std::mem::replace(own, Lone::new()),
            _ if rest <= rank => own.take(End::Last, rest, rest),
            _ => {
                let front = own.take(End::First, rank, rank);
                std::mem::replace(own, front)
            }
        };
        let form = Form::Small(lone);
        Self { form, order }
    }

    /// Moves them to an empty `part`.
    #[inline(never)]
    fn split_indexed(&mut self, rank: usize, part: &mut Self) {
        let (len, order) = (self.len(), self.order);
        let moves_front = rank < len - rank;
        let ranks = if moves_front { 0..rank } else { rank..len };
        if ranks.len() <= Self::small_limit(order) {
            if !ranks.is_empty() {
                let mut lone = Lone::with_room(ranks.len());
                self.cut(ranks, &mut |key, value| lone.push(key, value));
                part.form = Form::Small(lone);
            }
        } else if let Form::Indexed(buckets) = &mut self.form
            && let (used, capacity) = buckets.storage().occupancy()
            && (SHARING * used) as f64 * ranks.len() as f64 >= capacity as f64 * len as f64
        {
            let (index, ids) = buckets.editor().split_index(rank);
            let mut other = Box::new(buckets.split(&ids, index));
            buckets.editor().finish();
            other.editor().finish();
            buckets.editor().mend_end(End::Last);
            other.editor().mend_end(End::First);
            part.form = Form::Indexed(other);
            return;
        } else {
            *part = part.build_from(self.cut_to_vec(ranks).into_iter());
        }
        if moves_front {
            std::mem::swap(self, part);
        }
    }

    /// Drops the entries that `keep` says no to, a bucket at a time.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        /// Tells the index what a bucket has lost, also after a panic.
        struct Recount<'a, K, V> {
            map: &'a mut RawMap<K, V>,
            path: Path,
            had: usize,
        }

        impl<K, V> Drop for Recount<'_, K, V> {
            fn drop(&mut self) {
                if let Form::Indexed(buckets) = &mut self.map.form {
                    let len = buckets.storage().len(self.path.bucket());
                    buckets
                        .parts_mut()
                        .0
                        .count(self.path, len as i32 - self.had as i32);
                    if len < self.had && 2 * len < buckets.capacity() {
                        self.map.merge(self.path);
                    }
                }
            }
        }

        let mut unseen = self.len();
        while let Some(Position { path, slot }) = self.position_of(self.len() - unseen) {
            let had = self.len_at(path);
            unseen -= had - slot;
            Recount {
                map: self,
                path,
                had,
            }
            .map
            .edit(path, |bucket| bucket.retain(slot, &mut keep));
        }
        self.shrink_form();
    }
}
