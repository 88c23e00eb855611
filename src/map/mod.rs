//! An ordered map on a cache-oblivious B-tree, with its entry, iterator and cursor types.

mod bulk;
mod cursor;
mod entry;
mod extract;
mod iter;
mod kernel;
mod lookup;
#[cfg(feature = "rayon")]
pub(crate) mod parallel;
mod raw;
mod stats;
mod traits;
mod update;
#[cfg(doctest)]
mod variance;

pub use bulk::NotSorted;
pub use cursor::{Cursor, CursorMut, UnorderedKeyError};
pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub(crate) use extract::Sieve;
pub use extract::{Drain, ExtractIf};
pub use iter::{
    IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Range, RangeMut, Values, ValuesMut,
};
#[cfg(feature = "rayon")]
pub use parallel::{IntoParIter, ParIter, ParIterMut};
use raw::RawMap;
#[cfg(feature = "cli")]
pub(crate) use raw::inspect;
pub use stats::Stats;

/// An ordered map with the interface of [`BTreeMap`](std::collections::BTreeMap), and with
/// look-ups by rank, batched look-ups, cursors and range removal besides.
///
/// Entries lie in sorted buckets of up to 31 or 63. Above them stands a weight-balanced index in
/// van Emde Boas order, so a search costs O(log_B N) block transfers for every block size B at
/// once. Integers, text, byte arrays and pairs of integers are searched with SIMD instructions,
/// and so is any type with a [sort key](Self::with_sort_key).
///
/// Each key is held once, and is not looked at again after it has left. The costs of updates are
/// amortised: now and then one of them rebuilds a part of the index. A map holds at most
/// `u32::MAX` entries.
///
/// As with `BTreeMap`, a key whose order changes while it is in the map, or whose `Ord` is no
/// total order, can cause wrong answers and panics, but never undefined behaviour.
///
/// ```
/// use corobts::CoBTreeMap;
///
/// let mut heights = CoBTreeMap::new();
/// heights.insert("Everest", 8849);
/// heights.insert("K2", 8611);
/// heights.insert("Aconcagua", 6961);
///
/// assert_eq!(heights.get("K2"), Some(&8611));
/// assert_eq!(heights.range("B".."F").count(), 1);
/// assert_eq!(heights.rank("K2"), 2);
/// assert_eq!(heights.select(0), Some((&"Aconcagua", &6961)));
/// ```
pub struct CoBTreeMap<K, V> {
    raw: RawMap<K, V>,
}

impl<K, V> CoBTreeMap<K, V> {
    /// An empty map. It allocates nothing.
    ///
    /// Costs O(1).
    #[must_use]
    #[inline]
    pub const fn new() -> Self {
        Self { raw: RawMap::new() }
    }

    /// The number of entries.
    ///
    /// Costs O(1).
    #[must_use]
    #[inline]
    pub const fn len(&self) -> usize {
        self.raw.len()
    }

    /// Whether there are no entries.
    ///
    /// Costs O(1).
    #[must_use]
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Removes all entries, and frees all memory.
    ///
    /// Costs O(N).
    pub fn clear(&mut self) {
        drop(self.raw.take());
    }
}
