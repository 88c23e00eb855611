//! Finding a key: down the index, then inside one bucket.
//!
//! A wrong answer from a user's `Ord` can send a search to the wrong gap, but never to one that does
//! not exist.

use std::borrow::Borrow;
use std::ops::Bound;

use super::super::index::{Path, Position};
use super::super::key::{Kind, Needle, SortedBy, may_be_number, number, search};
use super::super::ops::Found;
use super::super::storage::{BucketId, End};
use super::map::{Form, Indexed, RawMap};

/// From this many entries on, the first keys of buckets are taken to have left the cache.
const FENCES_FETCHED_FROM: usize = 1 << 15;

/// Searches a small map.
#[inline]
fn search_small<K: Borrow<Q>, Q: Ord + ?Sized>(keys: &[K], key: &Q) -> (usize, bool) {
    if const { may_be_number::<K>() && !search::is_one_word::<K>() }
        && let Needle::Number(needle, _) = SortedBy::<K>::NOTHING.needle(key)
    {
        let slot = keys.partition_point(|key| number(key) < needle);
        return (
            slot,
            keys.get(slot).is_some_and(|key| number(key) == needle),
        );
    }
    search::by_order(keys, key)
}

impl<K, V> Indexed<K, V> {
    const CAPACITY: usize = RawMap::<K, V>::CAPACITY;

    /// Searches one bucket for a recognised number.
    #[inline(always)]
    fn search_number(&self, id: BucketId, needle: u128) -> (usize, bool) {
        match self.sorted(id) {
            Some(bucket) => search::by_number(bucket.keys(), Self::CAPACITY, needle, number),
            None => self.view().search_pending(id, needle),
        }
    }

    #[inline(always)]
    fn key(&self, id: BucketId, slot: usize) -> &K {
        self.get(id, slot).expect("no bucket is empty").0
    }

    /// Finds a key by comparing it with those in the map.
    #[inline]
    fn compare<Q: Ord + ?Sized>(&self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        let order = |id, slot| self.key(id, slot).borrow().cmp(key);
        if self.storage().kind() != Kind::Opaque {
            return self.view().find_by(&order);
        }
        let is_large = self.directory().len() >= FENCES_FETCHED_FROM;
        let path = self.directory().descend(|vertex, below| {
            let fences = vertex.first_keys();
            if is_large && below == 0 {
                (0..fences.len()).for_each(|at| self.prefetch_key(fences.bucket(at), 0));
            }
            let (child, is_fence) =
                search::stride(fences.len(), 4, |at| order(fences.bucket(at), 0));
            child + usize::from(is_fence)
        });
        if is_large {
            self.prefetch(path.bucket);
        }
        let bucket = self
            .sorted(path.bucket)
            .expect("such keys put no shift off");
        Found::new(path, search::by_order(bucket.keys(), key))
    }
}

impl<K, V> RawMap<K, V> {
    #[inline]
    pub(in super::super) fn find<Q: Ord + ?Sized>(&self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        let buckets = match &self.form {
            Form::Small(lone) => {
                return Found::new(Path::NONE, search_small(lone.sorted().keys(), key));
            }
            Form::Indexed(buckets) => &**buckets,
        };
        match self.order.needle(key) {
            Needle::Number(needle, kind) if const { may_be_number::<K>() } => {
                let path = buckets.directory().path_of_number(needle, kind);
                buckets.prefetch(path.bucket);
                Found::new(path, buckets.search_number(path.bucket, needle))
            }
            Needle::Text(bytes) => buckets.view().find_text(bytes),
            Needle::SortKey(key) => buckets.view().find_sort_key(key),
            _ => buckets.compare(key),
        }
    }

    /// As [`find`](Self::find), and does the pending shift while the bucket is being fetched.
    #[inline]
    pub(super) fn find_to_change<Q: Ord + ?Sized>(&mut self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        let buckets = match &mut self.form {
            Form::Small(lone) => {
                return Found::new(Path::NONE, search_small(lone.sorted().keys(), key));
            }
            Form::Indexed(buckets) => &mut **buckets,
        };
        match self.order.needle(key) {
            Needle::Number(needle, kind) if const { may_be_number::<K>() } => {
                let path = buckets.directory().path_of_number(needle, kind);
                buckets.prefetch(path.bucket);
                buckets.settle();
                Found::new(path, buckets.search_number(path.bucket, needle))
            }
            Needle::Text(bytes) => buckets.editor().find_text(bytes),
            Needle::SortKey(key) => buckets.editor().find_sort_key(key),
            _ => buckets.compare(key),
        }
    }

    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let buckets = match &self.form {
            Form::Small(lone) => {
                let (slot, is_there) = search_small(lone.sorted().keys(), key);
                return lone.sorted().get(slot).filter(|_| is_there);
            }
            Form::Indexed(buckets) => &**buckets,
        };
        let found = match self.order.needle(key) {
            // The fewer instructions this takes, the more look-ups the processor holds at once.
            Needle::Number(needle, kind) if const { may_be_number::<K>() } => {
                let bucket = buckets.directory().bucket_of_number(needle, kind);
                buckets.prefetch(bucket);
                if let Some(sorted) = buckets.sorted(bucket) {
                    let slot =
                        search::rank(sorted.keys(), Self::CAPACITY, |key| number(key) < needle);
                    return sorted.get(slot).filter(|(key, _)| number(*key) == needle);
                }
                Found::new(
                    Path {
                        bucket,
                        ..Path::NONE
                    },
                    buckets.view().search_pending(bucket, needle),
                )
            }
            Needle::Text(bytes) => buckets.view().find_text(bytes),
            Needle::SortKey(key) => buckets.view().find_sort_key(key),
            _ => buckets.compare(key),
        };
        let Position { path, slot } = found.is_there.then_some(found.position)?;
        buckets.get(path.bucket, slot)
    }

    #[inline]
    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(&K, &mut V)>
    where
        K: Borrow<Q>,
    {
        let found = self.find_to_change(key);
        found.is_there.then(|| self.at_mut(found.position))
    }

    /// The gap just before `key`, or just `after` it.
    #[inline]
    fn gap<Q: Ord + ?Sized>(&self, key: &Q, after: bool) -> Position
    where
        K: Borrow<Q>,
    {
        let Found {
            position, is_there, ..
        } = self.find(key);
        position
            .path
            .at(position.slot + usize::from(is_there & after))
    }

    /// The gap where `bound` ends a range on the side of `end`. An open end has none.
    #[inline]
    pub(super) fn gap_at<Q: Ord + ?Sized>(&self, bound: Bound<&Q>, end: End) -> Option<Position>
    where
        K: Borrow<Q>,
    {
        let (key, after) = match bound {
            Bound::Included(key) => (key, end == End::Last),
            Bound::Excluded(key) => (key, end == End::First),
            Bound::Unbounded => return None,
        };
        Some(self.gap(key, after))
    }

    /// How many entries come before the gap where `bound` ends a range on the side of `end`.
    #[inline]
    pub fn rank_at<Q: Ord + ?Sized>(&self, bound: Bound<&Q>, end: End) -> usize
    where
        K: Borrow<Q>,
    {
        let open = if end == End::First { 0 } else { self.len() };
        self.gap_at(bound, end)
            .map_or(open, |gap| self.rank_of(gap))
    }

    /// The entry of `key`, or else the nearest one towards `end`.
    #[inline]
    pub fn nearest<Q: Ord + ?Sized>(&self, key: &Q, end: End) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let (gap, back) = (
            self.gap(key, end == End::First),
            usize::from(end == End::First),
        );
        let near = self.at(gap.path.at(gap.slot.wrapping_sub(back)));
        near.or_else(|| self.select(self.rank_of(gap).wrapping_sub(back)))
    }
}
