//! Cursors. A cursor stands *between* two entries, or before the first or after the last.

use std::borrow::Borrow;
use std::error::Error;
use std::fmt;
use std::ops::Bound;

use super::CoBTreeMap;
use super::raw::{ByRank, End, RawMap};

/// A place between two entries that can move both ways, from [`CoBTreeMap::lower_bound`] or
/// [`CoBTreeMap::upper_bound`].
///
/// A step or a peek costs O(1) within a bucket, and O(log N) into the next.
pub struct Cursor<'a, K, V> {
    map: ByRank<&'a RawMap<K, V>>,
    /// The number of entries before the cursor.
    rank: usize,
}

/// A cursor that can also change values, insert and remove, from [`CoBTreeMap::lower_bound_mut`]
/// or [`CoBTreeMap::upper_bound_mut`].
///
/// Steps cost as [`Cursor`]'s do, and updates as the map's own.
pub struct CursorMut<'a, K, V> {
    map: ByRank<&'a mut RawMap<K, V>>,
    rank: usize,
}

/// The error of inserting at a cursor a key that does not belong there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnorderedKeyError;

impl fmt::Display for UnorderedKeyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the key does not lie between the cursor's neighbours")
    }
}

impl Error for UnorderedKeyError {}

impl<K, V> CoBTreeMap<K, V> {
    /// A cursor just before the first key that `bound` admits as the start of a range.
    ///
    /// ```
    /// use std::ops::Bound;
    ///
    /// let map = corobts::CoBTreeMap::from([(1, 'a'), (3, 'b'), (5, 'c')]);
    /// let mut cursor = map.lower_bound(Bound::Included(&3));
    /// assert_eq!(cursor.peek_prev(), Some((&1, &'a')));
    /// assert_eq!(cursor.next(), Some((&3, &'b')));
    /// assert_eq!(cursor.prev(), Some((&3, &'b')));
    /// ```
    ///
    /// Costs O(log N).
    pub fn lower_bound<Q>(&self, bound: Bound<&Q>) -> Cursor<'_, K, V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        Cursor::new(&self.raw, self.raw.rank_at(bound, End::First))
    }

    /// A cursor just after the last key that `bound` admits as the end of a range.
    ///
    /// Costs O(log N).
    pub fn upper_bound<Q>(&self, bound: Bound<&Q>) -> Cursor<'_, K, V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        Cursor::new(&self.raw, self.raw.rank_at(bound, End::Last))
    }

    /// As [`lower_bound`](Self::lower_bound), for changing the map.
    ///
    /// Costs O(log N).
    pub fn lower_bound_mut<Q>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, K, V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        let rank = self.raw.rank_at(bound, End::First);
        CursorMut::new(&mut self.raw, rank)
    }

    /// As [`upper_bound`](Self::upper_bound), for changing the map.
    ///
    /// Costs O(log N).
    pub fn upper_bound_mut<Q>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, K, V>
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        let rank = self.raw.rank_at(bound, End::Last);
        CursorMut::new(&mut self.raw, rank)
    }
}

impl<'a, K, V> Cursor<'a, K, V> {
    fn new(map: &'a RawMap<K, V>, rank: usize) -> Self {
        let mut map = ByRank::new(map);
        map.get(rank);
        Self { map, rank }
    }

    /// Steps over the next entry, and returns it. At the end, the cursor stays.
    #[expect(clippy::should_implement_trait, reason = "it has the name of std's")]
    pub fn next(&mut self) -> Option<(&'a K, &'a V)> {
        self.map.get(self.rank).inspect(|_| self.rank += 1)
    }

    /// Steps back over the previous entry, and returns it. At the start, the cursor stays.
    pub fn prev(&mut self) -> Option<(&'a K, &'a V)> {
        self.rank = self.rank.checked_sub(1)?;
        self.map.get(self.rank)
    }

    /// The next entry.
    pub fn peek_next(&self) -> Option<(&'a K, &'a V)> {
        self.clone().next()
    }

    /// The previous entry.
    pub fn peek_prev(&self) -> Option<(&'a K, &'a V)> {
        self.clone().prev()
    }
}

impl<'a, K, V> CursorMut<'a, K, V> {
    fn new(map: &'a mut RawMap<K, V>, rank: usize) -> Self {
        let map = ByRank::new(map);
        Self { map, rank }
    }

    /// Steps over the next entry, and returns it. At the end, the cursor stays.
    #[expect(clippy::should_implement_trait, reason = "it has the name of std's")]
    pub fn next(&mut self) -> Option<(&K, &mut V)> {
        self.map.get_mut(self.rank).inspect(|_| self.rank += 1)
    }

    /// Steps back over the previous entry, and returns it. At the start, the cursor stays.
    pub fn prev(&mut self) -> Option<(&K, &mut V)> {
        self.rank = self.rank.checked_sub(1)?;
        self.map.get_mut(self.rank)
    }

    /// The next entry.
    pub fn peek_next(&mut self) -> Option<(&K, &mut V)> {
        self.map.get_mut(self.rank)
    }

    /// The previous entry.
    pub fn peek_prev(&mut self) -> Option<(&K, &mut V)> {
        self.map.get_mut(self.rank.checked_sub(1)?)
    }

    /// A cursor for reading, at the same place.
    pub fn as_cursor(&self) -> Cursor<'_, K, V> {
        let (map, rank) = (self.map.shared(), self.rank);
        Cursor { map, rank }
    }
}

impl<K: Ord, V> CursorMut<'_, K, V> {
    /// Inserts an entry just after the cursor.
    ///
    /// # Errors
    ///
    /// Unless the key lies strictly between the previous key and the next.
    pub fn insert_after(&mut self, key: K, value: V) -> Result<(), UnorderedKeyError> {
        let fits = self.peek_prev().is_none_or(|(previous, _)| *previous < key)
            && self.peek_next().is_none_or(|(next, _)| key < *next);
        if !fits {
            return Err(UnorderedKeyError);
        }
        self.map.map_mut().insert(key, value);
        Ok(())
    }

    /// Inserts an entry just before the cursor.
    ///
    /// # Errors
    ///
    /// Unless the key lies strictly between the previous key and the next.
    pub fn insert_before(&mut self, key: K, value: V) -> Result<(), UnorderedKeyError> {
        self.insert_after(key, value).inspect(|()| self.rank += 1)
    }

    /// Removes the next entry, and returns it.
    pub fn remove_next(&mut self) -> Option<(K, V)> {
        self.map.remove(self.rank)
    }

    /// Removes the previous entry, and returns it.
    pub fn remove_prev(&mut self) -> Option<(K, V)> {
        self.rank = self.rank.checked_sub(1)?;
        self.map.remove(self.rank)
    }
}

impl<K, V> Clone for Cursor<'_, K, V> {
    fn clone(&self) -> Self {
        let (map, rank) = (self.map.clone(), self.rank);
        Self { map, rank }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Cursor<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cursor")
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for CursorMut<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CursorMut")
    }
}
