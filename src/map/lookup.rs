//! Finding entries: by key, by nearness, by rank, and many at once.

use std::borrow::Borrow;
use std::ops::{Bound, RangeBounds};

use super::CoBTreeMap;
use super::raw::{BATCH, End};

impl<K, V> CoBTreeMap<K, V> {
    /// The value of `key`.
    ///
    /// ```
    /// let map = corobts::CoBTreeMap::from([("a".to_string(), 1)]);
    /// assert_eq!(map.get("a"), Some(&1));
    /// assert_eq!(map.get("b"), None);
    /// ```
    ///
    /// Costs O(log N).
    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.get(key).map(|(_, value)| value)
    }

    /// The stored key that equals `key`, and its value.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.get(key)
    }

    /// The value of `key`, for changing it.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn get_mut<Q>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.get_mut(key).map(|(_, value)| value)
    }

    /// Whether the map has `key`.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.get(key).is_some()
    }

    /// The value of each key, in the order asked. On a large map this is faster than calling
    /// [`get`](Self::get) in a loop, because the cache misses of a few dozen keys overlap. It reads
    /// that far ahead in `keys`.
    ///
    /// ```
    /// let map = corobts::CoBTreeMap::from([(1, 'a'), (2, 'b')]);
    /// let found: Vec<_> = map.get_many(&[2, 9, 1]).collect();
    /// assert_eq!(found, [Some(&'b'), None, Some(&'a')]);
    /// ```
    ///
    /// Costs O(log N) a key.
    pub fn get_many<'q, Q>(
        &self,
        keys: impl IntoIterator<Item = &'q Q>,
    ) -> impl Iterator<Item = Option<&V>>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized + 'q,
    {
        GetMany {
            map: self,
            keys: keys.into_iter().fuse(),
            values: [None; BATCH],
            ready: 0..0,
        }
    }

    /// The entry with the smallest key.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn first_key_value(&self) -> Option<(&K, &V)>
    where
        K: Ord,
    {
        self.raw.end(End::First)
    }

    /// The entry with the largest key.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn last_key_value(&self) -> Option<(&K, &V)>
    where
        K: Ord,
    {
        self.raw.end(End::Last)
    }

    /// The entry with the largest key that is not above `key`.
    ///
    /// ```
    /// let map = corobts::CoBTreeMap::from([(10, 'a'), (20, 'b')]);
    /// assert_eq!(map.floor(&15), Some((&10, &'a')));
    /// assert_eq!(map.floor(&5), None);
    /// ```
    ///
    /// Costs O(log N).
    #[inline]
    pub fn floor<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.nearest(key, End::First)
    }

    /// The entry with the smallest key that is not below `key`.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn ceil<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.nearest(key, End::Last)
    }

    /// How many keys are smaller than `key`, which need not be in the map.
    ///
    /// Costs O(log N).
    #[inline]
    pub fn rank<Q>(&self, key: &Q) -> usize
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        self.raw.rank_at(Bound::Included(key), End::First)
    }

    /// The entry that has `rank` smaller keys before it.
    ///
    /// ```
    /// let map = corobts::CoBTreeMap::from([(30, 'c'), (10, 'a'), (20, 'b')]);
    /// let median = map.select(map.len() / 2);
    /// assert_eq!(median, Some((&20, &'b')));
    /// assert_eq!(map.rank(&20), 1);
    /// ```
    ///
    /// Costs O(log N).
    #[inline]
    pub fn select(&self, rank: usize) -> Option<(&K, &V)> {
        self.raw.select(rank)
    }

    /// How many keys are in `range`.
    ///
    /// # Panics
    ///
    /// As [`range`](Self::range) does.
    ///
    /// Costs O(log N).
    #[track_caller]
    pub fn count_range<Q, R>(&self, range: R) -> usize
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.ranks(self.checked_bounds(&range)).len()
    }

    /// The ranks of the keys within `bounds`. Backward bounds give an empty range.
    pub(super) fn ranks<Q>(&self, (start, end): (Bound<&Q>, Bound<&Q>)) -> std::ops::Range<usize>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let start = self.raw.rank_at(start, End::First);
        start..self.raw.rank_at(end, End::Last).max(start)
    }

    /// The bounds of a range, unless they are backward. As in std, a map that has never held
    /// anything does not look.
    #[inline]
    #[track_caller]
    pub(super) fn checked_bounds<'r, Q>(
        &self,
        range: &'r impl RangeBounds<Q>,
    ) -> (Bound<&'r Q>, Bound<&'r Q>)
    where
        Q: Ord + ?Sized,
    {
        use Bound::{Excluded, Included};
        let bounds = (range.start_bound(), range.end_bound());
        match bounds {
            _ if !self.raw.has_memory() => {}
            (Excluded(start), Excluded(end)) if start == end => {
                panic!("range start and end are equal and excluded")
            }
            (Included(start) | Excluded(start), Included(end) | Excluded(end)) if start > end => {
                panic!("range start is greater than range end")
            }
            _ => {}
        }
        bounds
    }
}

struct GetMany<'a, K, V, I> {
    map: &'a CoBTreeMap<K, V>,
    keys: std::iter::Fuse<I>,
    values: [Option<&'a V>; BATCH],
    /// The part of `values` that has not been yielded.
    ready: std::ops::Range<usize>,
}

impl<'a, 'q, K, V, Q, I> Iterator for GetMany<'a, K, V, I>
where
    K: Borrow<Q>,
    Q: Ord + ?Sized + 'q,
    I: Iterator<Item = &'q Q>,
{
    type Item = Option<&'a V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            let mut keys = [self.keys.next()?; BATCH];
            let more = keys[1..].iter_mut().zip(&mut self.keys);
            let len = 1 + more.map(|(place, key)| *place = key).count();
            self.map.raw.get_batch(&keys[..len], &mut self.values);
            self.ready = 0..len;
        }
        self.ready.next().map(|at| self.values[at])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((least, most), ready) = (self.keys.size_hint(), self.ready.len());
        (
            least.saturating_add(ready),
            most.and_then(|most| most.checked_add(ready)),
        )
    }
}
