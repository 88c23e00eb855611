//! An ordered set on a cache-oblivious B-tree, with its iterator and cursor types.

mod algebra;
mod cursor;
mod iter;
mod lookup;
#[cfg(feature = "rayon")]
mod parallel;
mod traits;
mod update;

pub use algebra::{Difference, Intersection, SymmetricDifference, Union};
pub use cursor::{Cursor, CursorMut};
pub use iter::{Drain, ExtractIf, IntoIter, Iter, Range};
#[cfg(feature = "rayon")]
pub use parallel::{IntoParIter, ParIter};

pub use crate::map::{NotSorted, Stats, UnorderedKeyError};
use crate::tree::Violation;
use crate::{CoBTreeMap, SortKey};

/// An ordered set with the interface of [`BTreeSet`](std::collections::BTreeSet), and with look-ups
/// by rank, cursors and range removal besides.
///
/// It is a [`CoBTreeMap`] without values, and what is said there holds here: the costs
/// of updates are amortised, and there are at most `u32::MAX` items.
///
/// ```
/// use corobts::CoBTreeSet;
///
/// let mut primes = CoBTreeSet::from([7, 2, 5, 3]);
/// primes.insert(11);
///
/// assert!(primes.contains(&5));
/// assert!(primes.range(4..).eq(&[5, 7, 11]));
/// assert_eq!(primes.floor(&10), Some(&7));
/// assert_eq!(primes.rank(&7), 3);
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CoBTreeSet<T> {
    pub(crate) map: CoBTreeMap<T, ()>,
}

impl<T> CoBTreeSet<T> {
    /// An empty set. It allocates nothing.
    ///
    /// Costs O(1).
    #[must_use]
    #[inline]
    pub const fn new() -> Self {
        let map = CoBTreeMap::new();
        Self { map }
    }

    /// Builds a set from items that strictly ascend.
    ///
    /// # Errors
    ///
    /// If an item is equal to the one before it, or smaller. Nothing after it is read.
    ///
    /// Costs O(N).
    pub fn from_sorted_iter<I>(items: I) -> Result<Self, NotSorted>
    where
        T: Ord,
        I: IntoIterator<Item = T>,
    {
        CoBTreeMap::from_sorted_iter(entries(items)).map(|map| Self { map })
    }

    /// Makes the set search by its items' [`SortKey`], as [`CoBTreeMap::with_sort_key`] does.
    ///
    /// Costs O(N).
    #[must_use = "this gives up the set for one with a sort key"]
    pub fn with_sort_key(self) -> Self
    where
        T: SortKey,
    {
        let map = self.map.with_sort_key();
        Self { map }
    }

    /// The number of items.
    ///
    /// Costs O(1).
    #[must_use]
    #[inline]
    pub const fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether there are no items.
    ///
    /// Costs O(1).
    #[must_use]
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// The set's size, shape and work counters.
    ///
    /// Costs O(1) for each 2 MiB of memory.
    pub fn stats(&self) -> Stats {
        self.map.stats()
    }

    /// Verifies every invariant, as [`CoBTreeMap::check`] does.
    ///
    /// # Errors
    ///
    /// The first broken invariant. Items with an inconsistent `Ord` can cause one.
    ///
    /// Costs O(N).
    pub fn check(&self) -> Result<(), Violation>
    where
        T: Ord,
    {
        self.map.check()
    }
}

/// Items as entries of the map inside.
fn entries<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = (T, ())> {
    items.into_iter().map(|item| (item, ()))
}

/// The item of an entry that was found.
#[inline]
fn item<T, Unit>(entry: Option<(T, Unit)>) -> Option<T> {
    entry.map(|(item, _)| item)
}
