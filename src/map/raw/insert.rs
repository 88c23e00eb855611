//! Inserting into an index, and making room in a full bucket.

use super::bucket::Bucket;
use super::chore::Disorder;
use super::index::{End, Index, MAX_LEN, Spot};
use super::key;
use super::pair::Pair;
use super::search::Hit;
use super::text::STALE;
use super::trail::{Step, Trail, Turns};
use crate::map::kernel::{Kernel, Portable, Task};
use crate::pages::OldPages;
use crate::trace::Probe;

impl<K, V> Index<K, V> {
    /// Small entries go to a neighbour rather than into a new bucket, which keeps buckets about
    /// four fifths full. For the others, the copying and the new heads would cost too much.
    #[inline(always)]
    fn spills() -> bool {
        size_of::<K>() + size_of::<V>() <= 32 && !Self::has_text()
    }

    /// Finds the place of a key that is about to be inserted. After a run of insertions at one end,
    /// one comparison there stands in for the search.
    #[inline(always)]
    pub fn search_to_insert<S: Kernel>(&mut self, key: &K, trail: &mut Trail) -> Hit<K, V>
    where
        K: Ord,
    {
        if let Some(end) = self.trend {
            self.settle_aside();
            let spot = self.spot_beyond(end, trail);
            // SAFETY: the spot is fresh.
            if unsafe { end.is_passed_by(key, spot) } {
                return Hit { spot, found: false };
            }
            self.trend = None;
        }
        trail.truncate(0);
        self.search_to_change::<S, K>(key, |step| trail.push(step))
    }

    /// Inserts an entry at `spot`. It stays where the result says until the map is next used.
    ///
    /// # Safety
    ///
    /// The index is settled, `spot` is current, and `trail` leads to it.
    #[inline(always)]
    pub unsafe fn insert_at<P: Probe>(
        &mut self,
        trail: &mut Trail,
        spot: Spot<K, V>,
        key: K,
        value: V,
    ) -> Pair<K, V>
    where
        K: Clone,
    {
        assert!(self.len < MAX_LEN, "capacity overflow");
        if self.lacks_prefix(&key, spot) {
            self.admit_prefix(&key);
        }
        // SAFETY: the caller's promise, and each gets a bucket of the length that it needs.
        unsafe {
            if spot.len == Self::CAPACITY {
                return self.overflow::<P>(trail, spot.slot, key, value);
            }
            self.recount(trail, 1);
            if spot.slot < spot.len {
                self.put_off(Disorder::Parked, spot);
            }
            spot.bucket.fill(spot.len, key, value)
        }
    }

    /// [`insert_at`](Self::insert_at), kept out of the usual insertion's code. It gives `None`.
    ///
    /// # Safety
    ///
    /// The index is settled, the turns are current, and `slot` is at most their bucket's length.
    #[inline(never)]
    unsafe fn insert_slowly<P: Probe>(
        &mut self,
        turns: Turns,
        slot: usize,
        key: K,
        value: V,
    ) -> Option<V>
    where
        K: Clone,
    {
        let mut trail = Trail::default();
        // SAFETY: the caller's promise.
        unsafe {
            let spot = self.retrace_turns(turns, &mut trail);
            self.insert_at::<P>(&mut trail, Spot { slot, ..spot }, key, value);
        }
        None
    }

    /// Whether a text key that belongs at `spot` lacks the prefix of the whole map.
    #[inline(always)]
    pub fn lacks_prefix(&self, key: &K, spot: Spot<K, V>) -> bool {
        Self::has_text()
            && !self.prefix.is_empty()
            && (spot.slot == 0 || spot.slot == spot.len)
            && !key::bytes(key).starts_with(&self.prefix)
    }

    /// Writes an entry into its bucket.
    ///
    /// # Safety
    ///
    /// `spot` is current and in an index, its bucket is not full, and the caller counts the entry.
    #[inline(always)]
    pub unsafe fn put<P: Probe>(spot: Spot<K, V>, key: K, value: V) -> Pair<K, V> {
        let Spot { bucket, len, slot } = spot;
        // SAFETY: the bucket has a free slot.
        unsafe {
            bucket.fill(len, key, value);
            if slot < len {
                bucket.sink::<Portable<P>>(slot, len);
            }
            bucket.entry(slot)
        }
    }

    /// Inserts at `slot` of a full bucket, which first shares its entries with a neighbour or with
    /// a new bucket. The one clone comes before any change, and the one drop after all of them.
    ///
    /// # Safety
    ///
    /// `trail` is current and leads to a full bucket, and `slot` is at most its length.
    #[inline(never)]
    unsafe fn overflow<P: Probe>(
        &mut self,
        trail: &mut Trail,
        slot: usize,
        key: K,
        value: V,
    ) -> Pair<K, V>
    where
        K: Clone,
    {
        let (cell, child) = (trail.last().cell, trail.last().child());
        let full = self.bucket_at(trail.last());
        // SAFETY: the spot is fresh, and the keys are last used before anything moves.
        let keys = unsafe { full.bucket.keys(full.len) };
        self.trend = self.end_at(trail, slot);
        let neighbour = match self.trend {
            None if Self::spills() => self.roomy_neighbour(trail.last()),
            _ => None,
        };

        // Two buckets, `left` and the next, will share the entries. `before` are in `left` now
        // without being the full bucket's, and `kept` will be in it.
        let (left, before, kept, old_fence);
        if let Some(neighbour) = neighbour {
            let Spot {
                bucket, len: other, ..
            } = self.bucket_at(Step::new(cell, neighbour));
            bucket.prefetch_keys();
            bucket.prefetch_values();
            left = child.min(neighbour);
            before = if neighbour < child { other } else { 0 };
            kept = (full.len + other) / 2;
            let fence = keys[kept - before - 1].clone();
            old_fence = Some(self.vertex_mut(cell).data.replace_fence(left, fence));
        } else {
            // At an end of the map, the full bucket stays full, as the next keys will not go there.
            kept = match self.trend {
                Some(End::First) => 0,
                Some(End::Last) => full.len,
                None => full.len / 2,
            };
            let fence = kept.checked_sub(1).map_or(&key, |last| &keys[last]).clone();
            self.add_empty_bucket(trail, fence, kept == 0);
            (left, before, old_fence) = (child, 0, None);
        }
        self.move_boundary::<P>(Step::new(cell, left), kept);

        // The fence is the last key on the left, so a key just after it goes to the right.
        let goes_left = before + slot < kept || kept == 0;
        trail.turn(left + usize::from(!goes_left));
        let mut spot = self.bucket_at(trail.last());
        spot.slot = before + slot - if goes_left { 0 } else { kept };
        // SAFETY: the spot is fresh. Its bucket gave entries away, or had room for more than it
        // took, or is new.
        let pair = unsafe {
            self.recount(trail, 1);
            Self::put::<P>(spot, key, value)
        };
        if neighbour.is_none() {
            for child in [left, left + 1] {
                trail.turn(child);
                self.seal_bucket(trail);
            }
            self.rebalance::<P>(trail);
        }
        drop(old_fence);
        pair
    }

    /// The end of the map that `slot` of a full bucket lies beyond, if any.
    fn end_at(&self, trail: &Trail, slot: usize) -> Option<End> {
        match slot {
            0 if self.fences_around(trail.steps()).0.is_none() => Some(End::First),
            _ if slot < Self::CAPACITY => None,
            _ => self
                .fences_around(trail.steps())
                .1
                .is_none()
                .then_some(End::Last),
        }
    }

    /// The emptier neighbour in the same leaf, if it has room enough to be worth a move.
    fn roomy_neighbour(&self, step: Step) -> Option<usize> {
        let leaf = &self.vertex(step.cell).data;
        let (neighbour, len) = leaf.emptier_neighbour(step.child())?;
        (len <= Self::CAPACITY - Self::CAPACITY / 8).then_some(neighbour)
    }

    /// Adds an empty bucket and a fence before or after the bucket that `trail` leads to.
    fn add_empty_bucket(&mut self, trail: &Trail, fence: K, in_front: bool) {
        let old_pages = self.trend.map_or(OldPages::Replace, |_| OldPages::Keep);
        let (link, memory) = self.arena.allocate(old_pages);
        // SAFETY: the memory is fresh.
        unsafe { Bucket::<K, V>::indexed(memory).prepare_indexed() };
        let (leaf, child) = (self.vertex_mut(trail.last().cell), trail.last().child());
        let (mut links, mut counts) = ([leaf.links[child], link], [leaf.data.counts[child], 0]);
        if in_front {
            links.reverse();
            counts.reverse();
        }
        leaf.replace_buckets(child..child + 1, &links, &counts, [fence]);
        self.reweigh(trail, 1);
    }

    /// Moves entries between the bucket at `step` and the next, until the first has `kept`.
    /// The fence between them is the caller's to mend, and so are the seals.
    pub fn move_boundary<P: Probe>(&mut self, step: Step, kept: usize) {
        let next = Step::new(step.cell, step.child() + 1);
        let (left, right) = (self.bucket_at(step), self.bucket_at(next));
        let total = left.len + right.len;
        assert!(kept <= total.min(Self::CAPACITY) && total - kept <= Self::CAPACITY);
        let counts = &mut self.vertex_mut(step.cell).data.counts;
        (counts[step.child()], counts[next.child()]) = (kept as u32, (total - kept) as u32);
        // SAFETY: the buckets differ, and both have room, as just checked. Entries move only into
        // empty slots, and the new counts cover exactly the full ones.
        unsafe {
            if kept < left.len {
                let count = left.len - kept;
                Self::slide(right.bucket, 0..right.len, count);
                Self::send(left.bucket, kept..left.len, right, 0);
                left.bucket.pad(kept..left.len);
                left.bucket.touch::<P>(0..kept);
                right.bucket.touch::<P>(0..total - kept);
            } else if kept > left.len {
                let count = kept - left.len;
                right.bucket.touch::<P>(0..right.len);
                Self::send(right.bucket, 0..count, left, left.len);
                Self::slide(right.bucket, count..right.len, 0);
                right.bucket.pad(total - kept..right.len);
                left.bucket.touch::<P>(left.len..kept);
            }
        }
    }

    /// [`Bucket::slide`], with the heads.
    ///
    /// # Safety
    ///
    /// As there, for a bucket in an index.
    pub unsafe fn slide(bucket: Bucket<K, V>, slots: std::ops::Range<usize>, to: usize) {
        // SAFETY: the caller's promise, and a bucket of text keys has a head for each slot.
        unsafe {
            if Self::has_text() {
                let heads = bucket.head_column();
                heads.add(slots.start).copy_to(heads.add(to), slots.len());
            }
            bucket.slide(slots, to);
        }
    }

    /// [`Bucket::send`], with the heads.
    ///
    /// # Safety
    ///
    /// As there, for buckets in an index.
    unsafe fn send(
        bucket: Bucket<K, V>,
        slots: std::ops::Range<usize>,
        target: Spot<K, V>,
        to: usize,
    ) {
        // SAFETY: the caller's promise, and a bucket of text keys has a skip and a column of heads.
        unsafe {
            if Self::has_text() {
                let heads = bucket.head_column().add(slots.start);
                heads.copy_to(target.bucket.head_column().add(to), slots.len());
                let skip = bucket.skip().read();
                let agrees = target.len == 0 || target.bucket.skip().read() == skip;
                target
                    .bucket
                    .skip()
                    .write(if agrees { skip } else { STALE });
            }
            bucket.send(slots, target.bucket, to);
        }
    }
}

/// Inserts an entry, or replaces the value and returns the old one.
pub(super) struct Insert<'a, K, V>(pub &'a mut Index<K, V>, pub K, pub V);

impl<K: Ord + Clone, V> Task for Insert<'_, K, V> {
    type Output = Option<V>;

    #[inline(always)]
    fn run<S: Kernel>(self) -> Option<V> {
        let Self(index, key, value) = self;
        let mut turns = Turns::default();
        // SAFETY: the entry that is counted goes in at once, or is counted out again. The spot and
        // the turns stay current, and a key that was found is in a full slot.
        unsafe {
            let Hit { spot, found } = index.search_counting::<S, K>(&key, 1, &mut turns);
            if !found
                && spot.len < Index::<K, V>::CAPACITY
                && index.len <= MAX_LEN
                && !index.lacks_prefix(&key, spot)
            {
                spot.bucket.fill(spot.len, key, value);
                index.put_off(Disorder::Parked, spot);
                return None;
            }
            index.recount_turns(turns, -1);
            if found {
                drop(key);
                return Some(spot.pair().value.replace(value));
            }
            index.insert_slowly::<S::Probe>(turns, spot.slot, key, value)
        }
    }
}

/// Finds the place of a key that may be inserted, and the way to it.
pub(super) struct LocateToInsert<'a, K, V>(pub &'a mut Index<K, V>, pub &'a K, pub &'a mut Trail);

impl<K: Ord, V> Task for LocateToInsert<'_, K, V> {
    type Output = Hit<K, V>;

    #[inline(always)]
    fn run<S: Kernel>(self) -> Hit<K, V> {
        self.0.search_to_insert::<S>(self.1, self.2)
    }
}
