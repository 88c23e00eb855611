//! Cursors. A cursor stands *between* two items, or before the first or after the last.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Bound;

use super::{CoBTreeSet, UnorderedKeyError, item};
use crate::map;

/// A place between two items that can move both ways, from [`CoBTreeSet::lower_bound`] or
/// [`CoBTreeSet::upper_bound`].
///
/// A step or a peek costs O(1) within a bucket, and O(log N) into the next.
pub struct Cursor<'a, T>(map::Cursor<'a, T, ()>);

/// A cursor that can also insert and remove, from [`CoBTreeSet::lower_bound_mut`] or
/// [`CoBTreeSet::upper_bound_mut`].
///
/// Steps cost as [`Cursor`]'s do, and updates as the set's own.
pub struct CursorMut<'a, T>(map::CursorMut<'a, T, ()>);

impl<T> CoBTreeSet<T> {
    /// A cursor just before the first item that `bound` admits as the start of a range.
    ///
    /// ```
    /// use std::ops::Bound;
    ///
    /// let set = corobts::CoBTreeSet::from([1, 3, 5]);
    /// let cursor = set.lower_bound(Bound::Excluded(&3));
    /// assert_eq!((cursor.peek_prev(), cursor.peek_next()), (Some(&3), Some(&5)));
    /// ```
    ///
    /// Costs O(log N).
    pub fn lower_bound<Q>(&self, bound: Bound<&Q>) -> Cursor<'_, T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        Cursor(self.map.lower_bound(bound))
    }

    /// A cursor just after the last item that `bound` admits as the end of a range.
    ///
    /// Costs O(log N).
    pub fn upper_bound<Q>(&self, bound: Bound<&Q>) -> Cursor<'_, T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        Cursor(self.map.upper_bound(bound))
    }

    /// As [`lower_bound`](Self::lower_bound), for changing the set.
    ///
    /// Costs O(log N).
    pub fn lower_bound_mut<Q>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        CursorMut(self.map.lower_bound_mut(bound))
    }

    /// As [`upper_bound`](Self::upper_bound), for changing the set.
    ///
    /// Costs O(log N).
    pub fn upper_bound_mut<Q>(&mut self, bound: Bound<&Q>) -> CursorMut<'_, T>
    where
        T: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        CursorMut(self.map.upper_bound_mut(bound))
    }
}

/// The steps and peeks of a cursor, which give `$item`. Peeking takes `$receiver`.
macro_rules! moves {
    ($item:ty, $receiver:ty) => {
        /// Steps over the next item, and returns it. At the end, the cursor stays.
        #[allow(clippy::should_implement_trait, reason = "it has the name of std's")]
        pub fn next(&mut self) -> Option<$item> {
            item(self.0.next())
        }

        /// Steps back over the previous item, and returns it. At the start, the cursor stays.
        pub fn prev(&mut self) -> Option<$item> {
            item(self.0.prev())
        }

        /// The next item.
        pub fn peek_next(self: $receiver) -> Option<$item> {
            item(self.0.peek_next())
        }

        /// The previous item.
        pub fn peek_prev(self: $receiver) -> Option<$item> {
            item(self.0.peek_prev())
        }
    };
}

impl<'a, T> Cursor<'a, T> {
    moves!(&'a T, &Self);
}

impl<T> CursorMut<'_, T> {
    moves!(&T, &mut Self);

    /// A cursor for reading, at the same place.
    pub fn as_cursor(&self) -> Cursor<'_, T> {
        Cursor(self.0.as_cursor())
    }
}

impl<T: Ord> CursorMut<'_, T> {
    /// Inserts `value` just after the cursor.
    ///
    /// # Errors
    ///
    /// Unless it lies strictly between the previous item and the next.
    pub fn insert_after(&mut self, value: T) -> Result<(), UnorderedKeyError> {
        self.0.insert_after(value, ())
    }

    /// Inserts `value` just before the cursor.
    ///
    /// # Errors
    ///
    /// Unless it lies strictly between the previous item and the next.
    pub fn insert_before(&mut self, value: T) -> Result<(), UnorderedKeyError> {
        self.0.insert_before(value, ())
    }

    /// Removes the next item, and returns it.
    pub fn remove_next(&mut self) -> Option<T> {
        item(self.0.remove_next())
    }

    /// Removes the previous item, and returns it.
    pub fn remove_prev(&mut self) -> Option<T> {
        item(self.0.remove_prev())
    }
}

impl<T> Clone for Cursor<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Debug> fmt::Debug for Cursor<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T: fmt::Debug> fmt::Debug for CursorMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
