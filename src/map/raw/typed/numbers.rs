//! Finding, inserting and removing recognised numbers in an index. Their buckets are padded.

use super::super::index::{Found, Path};
use super::super::key::labels::Label;
use super::super::key::{Kind, Needle, SortedBy, number};
use super::super::ops::{MAX_LEN, looks_to_merge};
use super::super::storage::{BucketId, Probe, Shift};
use super::map::{Form, Indexed, Order, PUTS_OFF_FROM, RawMap};
use crate::map::kernel::{Kernel, Portable, Task};

/// The number of a key that is known to be recognised as one.
#[inline(always)]
pub(super) fn number_of<K, Q: ?Sized>(key: &Q) -> u128 {
    match SortedBy::<K>::NOTHING.needle(key) {
        Needle::Number(needle, _) => needle,
        _ => unreachable!("the caller has looked"),
    }
}

/// Looks a recognised number up. The fewer instructions this takes, the more look-ups the processor
/// holds at once.
pub(super) struct GetNumber<'a, 'q, K, V, Q: ?Sized>(pub &'a Indexed<K, V>, pub &'q Q);

impl<'a, K, V, Q: ?Sized> Task for GetNumber<'a, '_, K, V, Q> {
    type Output = Option<(&'a K, &'a V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let Self(buckets, key) = self;
        let (index, needle) = (buckets.directory(), number_of::<K, Q>(key));
        // With one way out for all that is rare, the rest needs no stack frame.
        if let Some(id) = index.bucket_of(kernel, index.steer_for::<K>(needle))
            && let Some(probe) = buckets.probe(id)
        {
            let fetch = buckets.is_large();
            if fetch {
                probe.fetch(kernel);
            }
            if let Ok(entry) = probe.find((kernel, needle), (Probe::<K, V>::WHOLE, !fetch)) {
                return entry;
            }
        }
        buckets.get_carefully(key)
    }
}

impl<K, V> Indexed<K, V> {
    /// Searches one bucket for a recognised number.
    #[inline(never)]
    pub(super) fn search_number(&self, id: BucketId, needle: u128) -> (usize, bool) {
        // The compiler then knows that a word has no low half, and compares without a branch.
        let is_word = SortedBy::<K>::NOTHING.kind() == Kind::Word;
        let needle = if is_word { needle >> 64 << 64 } else { needle };
        match self.padded(id, self.is_large()) {
            Some(bucket) => bucket.search(needle, Portable),
            None => self.search_pending(id, needle),
        }
    }

    /// Looks a recognised number up where a [`Probe`] has given up.
    #[cold]
    #[inline(never)]
    pub(super) fn get_carefully<Q: ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        let (needle, kind) = (number_of::<K, Q>(key), SortedBy::<K>::NOTHING.kind());
        let id = self.directory().path_of_number(needle, kind).bucket();
        let (slot, is_there) = self.search_number(id, needle);
        self.get(id, slot).filter(|_| is_there)
    }
}

/// Whether a map of so many recognised numbers puts a shift off. Where a small map grows nearly so large,
/// an index is seldom too small for that.
#[inline(always)]
fn puts_numbers_off<K, V>(len: usize) -> bool {
    RawMap::<K, V>::small_limit(Order::NONE) + RawMap::<K, V>::CAPACITY >= PUTS_OFF_FROM
        || len >= PUTS_OFF_FROM
}

/// Inserts a recognised number into an index. The fewer instructions this takes, the more updates the
/// processor holds at once.
pub(super) struct InsertNumber<'a, K, V>(pub &'a mut RawMap<K, V>, pub K, pub V);

impl<K, V> Task for InsertNumber<'_, K, V> {
    type Output = Option<V>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Option<V> {
        let Self(map, key, value) = self;
        let (Form::Indexed(buckets), Needle::Number(needle, kind)) =
            (&mut map.form, map.order.by().needle(&key))
        else {
            unreachable!("the caller has looked");
        };
        let (len, is_large) = (buckets.directory().len(), buckets.is_large());
        let index = buckets.parts_mut().0;
        let (path, count) = index.count_on_path_of(kernel, index.steer(needle, kind), 1);
        let (bucket, index) = buckets.open_with(kernel, path.bucket(), is_large, Shift::Parked);
        if count > RawMap::<K, V>::CAPACITY {
            return map.put_number(path, key, value);
        }
        match bucket.search_resting(needle, kernel, !is_large) {
            Some((slot, true)) => {
                index.count_back(path, -1);
                Some(std::mem::replace(
                    bucket.into_bucket().into_entry(slot).1,
                    value,
                ))
            }
            Some((slot, false))
                if bucket.can_park() && puts_numbers_off::<K, V>(len) && len < MAX_LEN =>
            {
                bucket.park_as(&Label::NONE, slot, key, value);
                None
            }
            Some(found) => map.put_counted(Found::new(path, found), key, value),
            None => map.put_number(path, key, value),
        }
    }
}

/// Removes a recognised number from an index.
pub(super) struct RemoveNumber<'a, K, V, Q: ?Sized>(pub &'a mut RawMap<K, V>, pub &'a Q);

impl<K, V, Q: ?Sized> Task for RemoveNumber<'_, K, V, Q> {
    type Output = Option<(K, V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Option<(K, V)> {
        let Self(map, key) = self;
        let (Form::Indexed(buckets), Needle::Number(needle, kind)) =
            (&mut map.form, map.order.by().needle(key))
        else {
            unreachable!("the caller has looked");
        };
        let (len, is_large) = (buckets.directory().len(), buckets.is_large());
        let index = buckets.parts_mut().0;
        if index.lags() {
            index.catch_up();
        }
        let (path, left) = index.count_on_path_of(kernel, index.steer(needle, kind), -1);
        let (bucket, index) = buckets.open_with(kernel, path.bucket(), is_large, Shift::Hole);
        let entry = match bucket.search_resting(needle, kernel, !is_large) {
            Some((slot, true)) if puts_numbers_off::<K, V>(len) => bucket.hollow(slot),
            Some((_, false)) => {
                index.count_back(path, 1);
                return None;
            }
            _ => return map.remove_number(path, needle),
        };
        if looks_to_merge(left, RawMap::<K, V>::CAPACITY) {
            map.merge(path);
        }
        Some(entry)
    }
}

impl<K, V> RawMap<K, V> {
    /// Inserts a recognised number that has been counted in on its path.
    #[inline(never)]
    fn put_number(&mut self, path: Path, key: K, value: V) -> Option<V> {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        if buckets.is_large() {
            buckets.editor().fetch_for_spill(path);
        }
        let found = Found::new(path, buckets.search_number(path.bucket(), number(&key)));
        self.put_counted(found, key, value)
    }

    /// Removes a recognised number that has been counted out on its path, with no shift left pending.
    #[inline(never)]
    fn remove_number(&mut self, path: Path, needle: u128) -> Option<(K, V)> {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let (slot, true) = buckets.search_number(path.bucket(), needle) else {
            buckets.parts_mut().0.count(path, 1);
            return None;
        };
        let bucket = buckets.open(path.bucket(), false).0;
        let merges = looks_to_merge(bucket.len() - 1, Self::CAPACITY);
        let entry = bucket.remove(slot);
        if merges {
            self.merge(path);
        }
        Some(entry)
    }
}
