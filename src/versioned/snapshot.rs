//! Reading one version.
//!
//! A key that has not changed since the version is answered by the index alone. For any other, the
//! persistent array of the version's epoch says which value the key had at the time.

use std::borrow::Borrow;
use std::fmt;
use std::ops::{Bound, RangeBounds};

use super::epoch::Epoch;
use super::ids::Mark;
use super::index::Found;
use super::map::VersionedMap;
use super::range::Range;
use super::scan::{ClosedScan, OpenScan, Scan, cells_in};
use crate::array::VersionError;
use crate::trace::{Probe, Silent};

impl<K, V> VersionedMap<K, V> {
    /// The map as it was at `version`.
    ///
    /// Takes O(1) time.
    ///
    /// # Errors
    ///
    /// If `version` does not exist yet, or has been compacted away.
    ///
    /// ```
    /// let mut map = corobts::VersionedMap::new();
    /// map.insert('a', 1);
    /// assert!(map.at(0).unwrap().is_empty());
    /// assert_eq!(map.at(2).unwrap_err().readable(), 0..=1);
    /// ```
    #[inline]
    pub fn at(&self, version: u64) -> Result<Snapshot<'_, K, V>, VersionError> {
        let mark = self.marks.of(version)?;
        Ok(Snapshot {
            map: self,
            mark,
            version,
        })
    }

    /// The map as it is now, with the writes of an open batch.
    ///
    /// Takes O(1) time.
    pub fn present(&self) -> Snapshot<'_, K, V> {
        Snapshot {
            map: self,
            mark: self.log.end(),
            version: self.version(),
        }
    }
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// The present entries, in key order.
    ///
    /// Takes O(1) amortised time for each entry.
    pub fn iter(&self) -> Range<'_, K, V> {
        self.present().iter()
    }

    /// The present entries whose keys are in `range`, in key order.
    ///
    /// Takes O(log N) time, then O(1) amortised for each entry.
    ///
    /// # Panics
    ///
    /// Where [`CoBTreeMap::range`](crate::CoBTreeMap::range) does: on a backwards range.
    pub fn range<Q, R>(&self, range: R) -> Range<'_, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.present().range(range)
    }
}

/// Shows the present entries.
impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for VersionedMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.present().fmt(f)
    }
}

impl<'a, K: Ord, V> IntoIterator for &'a VersionedMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Range<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// One version of a [`VersionedMap`], from [`at`](VersionedMap::at) or
/// [`present`](VersionedMap::present).
///
/// In the costs, N is the number of keys in all the readable versions together. A key is *passed*
/// when a scan steps over it because this version lacks it: it was removed earlier, or added later.
/// Scans of the present pass no keys. A whole scan of the past passes at most three for each entry,
/// and 256 more, however long the history is.
///
/// ```
/// let mut map = corobts::VersionedMap::from_iter([(1, 'a'), (2, 'b'), (3, 'c')]);
/// map.clear();
///
/// let full = map.at(1)?;
/// assert_eq!((full.len(), full.get(&2), full.rank(&3)), (3, Some(&'b'), 2));
/// assert!(full.range(2..).rev().eq([(&3, &'c'), (&2, &'b')]));
/// # Ok::<(), corobts::versioned::VersionError>(())
/// ```
pub struct Snapshot<'a, K, V> {
    map: &'a VersionedMap<K, V>,
    mark: Mark,
    version: u64,
}

impl<'a, K, V> Snapshot<'a, K, V> {
    /// The version's number. For the present during a batch, that of the version it builds on.
    ///
    /// Takes O(1) time.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The number of entries.
    ///
    /// Takes O(1) time.
    pub fn len(&self) -> usize {
        match self.changes_since() {
            0 => self.map.len(),
            _ => self.map.log.len_at(self.mark),
        }
    }

    /// Whether there are no entries.
    ///
    /// Takes O(1) time.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many changes the map has had since.
    #[inline]
    fn changes_since(&self) -> usize {
        self.map.log.end().since(self.mark)
    }

    /// The value that a key had at this version.
    #[inline]
    fn value(&self, Found { trail, cell, live }: Found<'a, V>) -> Option<&'a V> {
        let present = live.map(|live| &live.value);
        if trail.latest.made_by(self.mark) {
            return present;
        }
        let moment = self.map.log.moment(self.mark);
        if trail.key.index() >= moment.keys as usize {
            return None;
        }
        let id = match self.map.epochs.at(self.mark)? {
            Epoch::Open(open) => open.read(cell?, moment),
            Epoch::Closed(closed) => closed.read(trail.key, moment),
        };
        self.map.values.get(id?).or(present)
    }
}

impl<'a, K: Ord, V> Snapshot<'a, K, V> {
    /// The value of `key`.
    ///
    /// Takes O(log N) time, and one read of the persistent array if the key has changed since.
    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<&'a V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.value(self.map.index.find(key)?)
    }

    /// The stored key that equals `key`, and its value.
    ///
    /// Takes the time of [`get`](Self::get).
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&'a K, &'a V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let found = self.map.index.find(key)?;
        Some((self.map.index.key(found.trail.key), self.value(found)?))
    }

    /// Whether this version has `key`.
    ///
    /// Takes the time of [`get`](Self::get).
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.get(key).is_some()
    }

    /// The entries, in key order.
    ///
    /// Takes the time of [`range`](Self::range).
    pub fn iter(&self) -> Range<'a, K, V> {
        self.range::<K, _>(..)
    }

    /// The entries whose keys are in `range`, in key order.
    ///
    /// Takes O(log N) time, then O(1) amortised for each key returned or passed. A key that both
    /// arrived and changed since the cells were last sorted takes O(log N).
    ///
    /// # Panics
    ///
    /// Where [`CoBTreeMap::range`](crate::CoBTreeMap::range) does: on a backwards range.
    pub fn range<Q, R>(&self, range: R) -> Range<'a, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.traced_range::<Silent, Q>((range.start_bound(), range.end_bound()))
    }

    pub(super) fn traced_range<P: Probe, Q>(
        &self,
        bounds: (Bound<&Q>, Bound<&Q>),
    ) -> Range<'a, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let VersionedMap { index, log, .. } = self.map;
        Range {
            at_most: self.len(),

            scan: match self.map.epochs.at(self.mark) {
                _ if self.changes_since() == 0 => Scan::Present(index.live.range::<Q, _>(bounds)),
                Some(Epoch::Open(open)) => {
                    Scan::Open(OpenScan::new(open, self.map, log.moment(self.mark), bounds))
                }
                Some(Epoch::Closed(closed)) => {
                    let cells = cells_in::<P, K, Q>(closed.members.keys(), &index.keys, bounds);
                    Scan::Closed(ClosedScan::new(
                        closed,
                        self.map,
                        log.moment(self.mark),
                        cells,
                    ))
                }
                None => Scan::Empty,
            },
        }
    }

    /// The entry with the smallest key.
    ///
    /// Takes the time of a [`range`](Self::range) that returns one entry.
    pub fn first_key_value(&self) -> Option<(&'a K, &'a V)> {
        self.iter().next()
    }

    /// The entry with the largest key.
    ///
    /// Takes the time of a [`range`](Self::range) that returns one entry.
    pub fn last_key_value(&self) -> Option<(&'a K, &'a V)> {
        self.iter().next_back()
    }

    /// The entry with the largest key that is at most `key`.
    ///
    /// Takes the time of a [`range`](Self::range) that returns one entry.
    pub fn floor<Q>(&self, key: &Q) -> Option<(&'a K, &'a V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.range((Bound::Unbounded, Bound::Included(key)))
            .next_back()
    }

    /// The entry with the smallest key that is at least `key`.
    ///
    /// Takes the time of a [`range`](Self::range) that returns one entry.
    pub fn ceil<Q>(&self, key: &Q) -> Option<(&'a K, &'a V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.range((Bound::Included(key), Bound::Unbounded)).next()
    }

    /// How many keys are in `range`.
    ///
    /// Takes O(log N) time in the present. In the past it also scans the range, or reads the
    /// changes made since, whichever are fewer.
    ///
    /// # Panics
    ///
    /// Where [`CoBTreeMap::count_range`](crate::CoBTreeMap::count_range) does.
    pub fn count_range<Q, R>(&self, range: R) -> usize
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        let bounds = (range.start_bound(), range.end_bound());
        if let (Bound::Unbounded, Bound::Unbounded) = bounds {
            return self.len();
        }
        let VersionedMap { index, log, .. } = self.map;
        let now = index.live.count_range::<Q, _>(bounds);
        if self.changes_since() == 0 {
            return now;
        }
        let to_scan = match self.map.epochs.at(self.mark) {
            Some(Epoch::Open(_)) => now + index.recent.count_range::<Q, _>(bounds),
            Some(Epoch::Closed(closed)) => {
                cells_in::<Silent, K, Q>(closed.members.keys(), &index.keys, bounds).len()
            }
            None => 0,
        };
        if to_scan < self.changes_since() {
            return self.range::<Q, _>(bounds).count();
        }
        self.mark.until(log.end()).rev().fold(now, |count, id| {
            let in_range = || RangeBounds::<Q>::contains(&bounds, index.key(log[id].key).borrow());
            match log.growth(id) {
                growth if growth != 0 && in_range() => count.wrapping_add_signed(-growth),
                _ => count,
            }
        })
    }

    /// How many keys are smaller than `key`.
    ///
    /// Takes the time of [`count_range`](Self::count_range).
    pub fn rank<Q>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.count_range((Bound::Unbounded, Bound::Excluded(key)))
    }

    /// The entry that has `index` smaller keys.
    ///
    /// Takes O(log N) time in the present. In the past it also scans as many entries as the map has
    /// had changes since, or to the nearer end, whichever are fewer.
    pub fn select(&self, index: usize) -> Option<(&'a K, &'a V)> {
        let larger = self.len().checked_sub(index)?.checked_sub(1)?;
        // Each change since has moved this entry's rank by at most one.
        let live = &self.map.index.live;
        let near = live.select(index.min(live.len().saturating_sub(1)));
        match near {
            Some((key, live)) if self.changes_since() == 0 => Some((key, &live.value)),
            Some((key, _)) if self.changes_since() < index.min(larger) => {
                let rank = self.rank(key);
                match index.checked_sub(rank) {
                    Some(steps) => self.range::<K, _>(key..).nth(steps),
                    None => self.range::<K, _>(..key).nth_back(rank - index - 1),
                }
            }
            _ if index <= larger => self.iter().nth(index),
            _ => self.iter().nth_back(larger),
        }
    }
}

impl<K, V> Clone for Snapshot<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Snapshot<'_, K, V> {}

impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for Snapshot<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl<'a, K: Ord, V> IntoIterator for Snapshot<'a, K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Range<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, K: Ord, V> IntoIterator for &Snapshot<'a, K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Range<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
