//! The standard traits of a set that cannot be derived.

use std::fmt;

use super::{CoBTreeSet, entries};

impl<T> Default for CoBTreeSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: fmt::Debug> fmt::Debug for CoBTreeSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<T: Ord> FromIterator<T> for CoBTreeSet<T> {
    /// Of equal items, the last one stays. Costs O(N log N), or O(N) if the items ascend.
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let map = entries(items).collect();
        Self { map }
    }
}

impl<T: Ord, const N: usize> From<[T; N]> for CoBTreeSet<T> {
    /// Of equal items, the last one stays.
    fn from(items: [T; N]) -> Self {
        Self::from_iter(items)
    }
}

impl<T: Ord> Extend<T> for CoBTreeSet<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.map.extend(entries(items));
    }
}

impl<'a, T: Ord + Copy + 'a> Extend<&'a T> for CoBTreeSet<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied());
    }
}
