//! Finding a key by `Ord` alone: past the fences on the shelves, then inside one bucket.
//!
//! Each shelf is read from the left, as std reads a node. The processor guesses that the walk goes on, and so
//! runs several slow comparisons at once.

use std::borrow::Borrow;
use std::cmp::Ordering;

use super::super::index::{Found, Path};
use super::super::key::search::by_order;
use super::super::storage::Behind;
use super::map::{Indexed, RawMap};
use crate::hints::prefetch;

/// The shelves over fewer buckets are taken to be in the cache.
const FENCES_CACHED: usize = 128;

impl<K, V> Indexed<K, V> {
    /// The path to a key's bucket, and the last fence on the way, which is that bucket's first key. With `COUNTS`,
    /// it also fetches what an update will change.
    #[inline(always)]
    pub(super) fn pass_fences<const COUNTS: bool, Q: Ord + ?Sized>(
        &self,
        key: &Q,
    ) -> Path
    where
        K: Borrow<Q>,
    {
        let fetch = self.directory().len() >= const { FENCES_CACHED * RawMap::<K, V>::CAPACITY };
        self.directory().descend_numbered(
            #[inline(always)]
            |vertex, number| {
                if COUNTS {
                    prefetch(&vertex.data.counts);
                }
                let fences = self.shelf(number, fetch);
                let above = fences
                    .iter()
                    .position(|fence| key.cmp(fence.borrow()).is_lt());
                above.unwrap_or(fences.len())
            },
        )
    }

    pub(super) fn find_opaque<Q: Ord + ?Sized>(&self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        let path = self.pass_fences::<false, Q>(key);
        Found::new(path, search_behind(self.behind(path.bucket(), self.is_large()), key))
    }

    pub(super) fn get_opaque<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let bucket = self.behind(self.pass_fences::<false, Q>(key).bucket(), self.is_large());
        let rest = bucket.rest();
        match by_order(rest.keys(), RawMap::<K, V>::CAPACITY, key) {
            (slot, true) => rest.get(slot),
            (0, false) => {
                let first = bucket.first();
                first.filter(|_| compare(key, first).is_eq())
            }
            _ => None,
        }
    }
}

/// The slot of a key in a bucket, and whether it is there.
#[inline(always)]
pub(super) fn search_behind<K: Borrow<Q>, V, Q: Ord + ?Sized>(
    bucket: Behind<K, V>,
    key: &Q,
) -> (usize, bool) {
    match by_order(bucket.rest().keys(), RawMap::<K, V>::CAPACITY, key) {
        (0, false) => {
            let order = compare(key, bucket.first());
            (order.is_gt().into(), order.is_eq())
        }
        (slot, is_there) => (slot + 1, is_there),
    }
}

/// Compares a key with the first of a bucket. That is seldom needed.
#[inline(never)]
fn compare<K: Borrow<Q>, V, Q: Ord + ?Sized>(key: &Q, first: Option<(&K, &V)>) -> Ordering {
    first.map_or(Ordering::Less, |(first, _)| key.cmp(first.borrow()))
}
