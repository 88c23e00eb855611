//! Finding, inserting and removing a key by `Ord` alone: past the fences on the shelves, then inside one bucket.
//!
//! Each shelf is read from the left, as std reads a node. The processor guesses that the walk goes on, and so
//! runs several slow comparisons at once.

use std::borrow::Borrow;
use std::cmp::Ordering;

use super::super::index::{Found, Path};
use super::super::key::search::by_order;
use super::super::ops::{MAX_LEN, looks_to_merge};
use super::super::storage::{Behind, Opened, Shape};
use super::map::{Form, Indexed, RawMap};

/// A map that fills fewer buckets is taken to be in the cache.
const BUCKETS_CACHED: usize = 128;

/// Comparing all of so few fences costs less than a wrong guess at where to stop. Only a root has so few for long.
const FEW_FENCES: usize = 4;

const fn capacity<K, V>() -> usize {
    Shape::of_opaque::<K, V>().capacity
}

impl<K, V> Indexed<K, V> {
    #[inline(always)]
    fn fetches(&self) -> bool {
        self.directory().len() >= const { BUCKETS_CACHED * capacity::<K, V>() }
    }

    #[inline(always)]
    fn pass_fences<Q: Ord + ?Sized>(&self, key: &Q) -> (Path, Behind<'_, K, V>)
    where
        K: Borrow<Q>,
    {
        let fetch = self.fetches();
        let path = self.directory().descend_numbered(
            #[inline(always)]
            |number| child(self.shelf(number, fetch), key),
        );
        (path, self.behind(path.bucket(), fetch))
    }

    pub(super) fn find_opaque<Q: Ord + ?Sized>(&self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        let (path, bucket) = self.pass_fences(key);
        Found::new(path, search(bucket, key))
    }

    /// The same, and counts an entry in or out before it is known that one will come or go.
    #[inline(always)]
    fn count_opaque<Q: Ord + ?Sized>(
        &mut self,
        key: &Q,
        change: i32,
    ) -> (Path, Opened<'_, K, V>, (usize, bool))
    where
        K: Borrow<Q>,
    {
        let fetch = self.fetches();
        let (buckets, index) = self.apart();
        let counted = index.count_numbered(
            change,
            #[inline(always)]
            |number| child(buckets.shelf(number, fetch), key),
        );
        let path = counted.path();
        let bucket = buckets.open(path.bucket(), fetch);
        let found = search(bucket.as_behind(), key);
        counted.keep();
        (path, bucket, found)
    }

    pub(super) fn get_opaque<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let bucket = self.pass_fences(key).1;
        let rest = bucket.rest();
        match by_order(rest.keys(), const { capacity::<K, V>() }, key) {
            (slot, true) => rest.get(slot),
            (0, false) => {
                let first = bucket.first();
                first.filter(|_| compare(key, first).is_eq())
            }
            _ => None,
        }
    }
}

impl<K, V> RawMap<K, V> {
    /// The usual insertion of an opaque key into an index, in one piece of code. In the caller's own loop it is a tenth quicker.
    #[inline]
    pub(super) fn insert_opaque(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let has_room = buckets.directory().len() < MAX_LEN;
        let (path, bucket, (slot, is_there)) = buckets.count_opaque(&key, 1);
        if is_there || !has_room || !bucket.can_insert_behind(slot) {
            return self.put_counted(Found::new(path, (slot, is_there)), key, value);
        }
        bucket.insert_behind(slot, key, value);
        None
    }

    /// The same for a removal.
    #[inline(never)]
    pub(super) fn remove_opaque<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let (path, bucket, (slot, is_there)) = buckets.count_opaque(key, -1);
        if !is_there {
            buckets.parts_mut().0.count_back(path, 1);
            return None;
        }
        let merges = looks_to_merge(bucket.len() - 1, const { capacity::<K, V>() });
        let entry = bucket.remove(slot);
        if merges {
            self.merge(path);
        }
        Some(entry)
    }
}

/// The child under which a key belongs.
#[inline(always)]
fn child<K: Borrow<Q>, Q: Ord + ?Sized>(fences: &[K], key: &Q) -> usize {
    let is_above = |fence: &K| key.cmp(fence.borrow()).is_lt();
    match fences.len() <= FEW_FENCES {
        true => fences.iter().filter(|fence| !is_above(fence)).count(),
        false => fences.iter().position(is_above).unwrap_or(fences.len()),
    }
}

/// The slot of a key in a bucket, and whether it is there.
#[inline(always)]
fn search<K: Borrow<Q>, V, Q: Ord + ?Sized>(bucket: Behind<K, V>, key: &Q) -> (usize, bool) {
    match by_order(bucket.rest().keys(), const { capacity::<K, V>() }, key) {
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
