//! [`VersionedMap`], an ordered map that keeps every version, and the types that read it.
//!
//! The map has three parts:
//!
//! - The *index* gives every key a cell, and holds its latest change and its present value.
//! - The *log* holds the changes in order. Each is linked to its key's previous one. A value
//!   moves there when it is displaced.
//! - A [`PersistentArray`] holds the number of each cell's value, if any. Every committed change
//!   is one write to it, so the array's version *n* is the state after *n* changes.
//!
//! The changes of an open batch are in the index and the log, but not yet in the array.

mod changes;
mod check;
mod compact;
mod index;
mod log;
mod range;
mod snapshot;
#[cfg(test)]
mod tests;
mod write;

use std::borrow::Borrow;
use std::fmt;
use std::ops::RangeBounds;

pub use self::changes::{Change, Changes, Diff, History};
use self::index::Index;
use self::log::{Log, Mark, ValueId};
pub use self::range::Range;
pub use self::snapshot::Snapshot;
pub use crate::array::VersionError;
use crate::array::{self, PersistentArray};
use crate::map;

/// An ordered map that keeps every version of itself.
///
/// Version 0 is the empty map, and each write or batch makes the next one. Any version can be
/// read, but only the newest can be written to. A value is stored once, however many versions hold
/// it, so `V` need not be `Clone`.
///
/// In the costs, N is the number of keys in all the readable versions together.
///
/// ```
/// use corobts::VersionedMap;
///
/// let mut prices = VersionedMap::new();
/// let opening = prices.apply([("tea", Some(3)), ("coffee", Some(4))]);
/// prices.insert("tea", 5);
/// prices.remove("coffee");
///
/// assert_eq!(prices.get("tea"), Some(&5));
/// assert_eq!(prices.at(opening)?.get("tea"), Some(&3));
/// assert!(prices.history("coffee").eq([(1, Some(&4)), (3, None)]));
///
/// prices.revert(opening)?;
/// assert!(prices.iter().eq([(&"coffee", &4), (&"tea", &3)]));
/// # Ok::<(), corobts::versioned::VersionError>(())
/// ```
///
/// # Panics
///
/// A write panics if the map would hold more than `u32::MAX` changes, or if the version number
/// would pass `u64::MAX`. [`compact`](Self::compact) makes room for more changes.
///
/// If a key's `Ord`, `Clone` or `Drop` panics during a write, the map stays memory-safe, but may
/// give wrong answers or panic afterwards.
#[derive(Clone)]
pub struct VersionedMap<K, V> {
    index: Index<K, V>,
    log: Log<V>,
    array: PersistentArray<Option<ValueId>>,
    in_batch: bool,
}

/// The size of a [`VersionedMap`] and of its parts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// Entries in the present.
    pub entries: usize,
    /// Keys that are absent from the present, and are kept for earlier versions.
    pub dead_keys: usize,
    /// Versions that can be read.
    pub versions: usize,
    /// Changes kept, counting each entry of the oldest version as one.
    pub changes: usize,
    /// Bytes allocated by all the parts, without what keys and values own themselves.
    pub bytes: usize,
    /// The dictionary of the present keys.
    pub index: map::Stats,
    /// The persistent array.
    pub array: array::Stats,
}

impl<K, V> VersionedMap<K, V> {
    /// Makes an empty map at version 0.
    ///
    /// Takes O(1) time.
    pub fn new() -> Self {
        Self {
            index: Index::new(),
            log: Log::new(),
            array: PersistentArray::default(),
            in_batch: false,
        }
    }

    /// The number of the newest version. An open batch is not a version yet.
    ///
    /// Takes O(1) time.
    pub fn version(&self) -> u64 {
        self.log.newest()
    }

    /// The number of the oldest readable version: 0, until [`compact`](Self::compact) raises it.
    ///
    /// Takes O(1) time.
    pub fn oldest_version(&self) -> u64 {
        self.log.oldest()
    }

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
        Ok(Snapshot::new(self, version, self.log.mark(version)?))
    }

    /// The map as it is now, with the writes of an open batch.
    ///
    /// Takes O(1) time.
    pub fn present(&self) -> Snapshot<'_, K, V> {
        Snapshot::new(self, self.version(), self.present_mark())
    }

    /// The number of entries in the present.
    ///
    /// Takes O(1) time.
    pub fn len(&self) -> usize {
        self.index.live.len()
    }

    /// Whether the present has no entries.
    ///
    /// Takes O(1) time.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Counts the map's parts and their memory.
    ///
    /// Takes the time of [`CoBTreeMap::stats`](crate::CoBTreeMap::stats) and
    /// [`PersistentArray::stats`].
    pub fn stats(&self) -> Stats {
        let index = self.index.live.stats();
        let array = self.array.stats();
        Stats {
            entries: self.len(),
            dead_keys: self.index.dead.len(),
            versions: self.log.marks().len(),
            changes: self.log.len() as usize,
            bytes: index.bytes
                + self.index.dead.stats().bytes
                + self.index.keys.capacity() * size_of::<K>()
                + self.log.bytes()
                + array.bytes,
            index,
            array,
        }
    }

    fn present_mark(&self) -> Mark {
        // There are no more keys than changes, and the log keeps those within `u32`.
        Mark {
            changes: self.log.len(),
            cells: self.index.keys.len() as u32,
            len: self.len() as u32,
        }
    }
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// The present value of `key`.
    ///
    /// Takes O(log N) time.
    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        Some(&self.index.live.get(key)?.value)
    }

    /// Whether the present has `key`.
    ///
    /// Takes O(log N) time.
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.index.live.contains_key(key)
    }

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

impl<K, V> Default for VersionedMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

/// Shows the present entries.
impl<K: Ord + fmt::Debug, V: fmt::Debug> fmt::Debug for VersionedMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.present().fmt(f)
    }
}

/// Makes a map whose version 1 holds the entries.
impl<K: Ord + Clone, V> FromIterator<(K, V)> for VersionedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        map.apply(entries.into_iter().map(|(key, value)| (key, Some(value))));
        map
    }
}

impl<'a, K: Ord, V> IntoIterator for &'a VersionedMap<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Range<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

#[cfg(feature = "cli")]
pub(crate) mod inspect {
    use crate::{CoBTreeMap, VersionedMap};

    /// The dictionary of the present keys, for drawing.
    pub fn key_index<K, V>(map: &VersionedMap<K, V>) -> &CoBTreeMap<K, impl Sized> {
        &map.index.live
    }
}

/// Runs the examples in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/versions.md")]
struct Manual;
