//! The map's parts, and what can be answered without choosing a version.

use std::borrow::Borrow;

use super::epoch::Epochs;
use super::extremes::Extremes;
use super::ids::Mark;
use super::index::Index;
use super::log::Log;
use super::marks::Marks;
use super::values::Values;
use crate::{array, map};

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
/// A write panics if the map would hold more than `u32::MAX` changes or batches, or if the version
/// number would pass `u64::MAX`. [`compact`](Self::compact) makes room for more.
///
/// If a key's `Ord`, `Clone` or `Drop` panics during a write, the map stays memory-safe, but may
/// give wrong answers or panic afterwards.
#[derive(Clone)]
pub struct VersionedMap<K, V> {
    pub(super) values: Values<V>,
    pub(super) index: Index<K, V>,
    pub(super) log: Log,
    pub(super) marks: Marks,
    pub(super) epochs: Epochs,
    pub(super) extremes: Extremes,
    pub(super) in_batch: bool,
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
    /// Runs of versions that each have a persistent array of their own.
    pub epochs: usize,
    /// The persistent arrays together. The cells and the height are the newest one's.
    pub array: array::Stats,
}

impl<K, V> VersionedMap<K, V> {
    /// Makes an empty map at version 0.
    ///
    /// Takes O(1) time.
    pub fn new() -> Self {
        Self {
            values: Values::new(),
            index: Index::new(),
            log: Log::new(),
            marks: Marks::new(0, Mark(0)),
            epochs: Epochs::new(),
            extremes: Extremes::new(),

            in_batch: false,
        }
    }

    /// The number of the newest version. An open batch is not a version yet.
    ///
    /// Takes O(1) time.
    pub fn version(&self) -> u64 {
        self.marks.newest()
    }

    /// The number of the oldest readable version: 0, until [`compact`](Self::compact) raises it.
    ///
    /// Takes O(1) time.
    pub fn oldest_version(&self) -> u64 {
        self.marks.oldest()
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
    /// [`PersistentArray::stats`](crate::PersistentArray::stats) for each epoch.
    pub fn stats(&self) -> Stats {
        let index = self.index.live.stats();
        let array = self.epochs.array_stats();
        Stats {
            entries: self.len(),
            dead_keys: self.index.keys.len() - self.len(),
            versions: self.marks.len(),
            changes: self.log.end().index(),
            bytes: index.bytes
                + self.index.other_bytes()
                + self.values.bytes()
                + self.log.bytes()
                + self.marks.bytes()
                + self.extremes.bytes()
                + array.bytes
                + self.epochs.other_bytes(),
            index,
            epochs: self.epochs.closed().len() + usize::from(self.epochs.open.is_some()),
            array,
        }
    }
}

impl<K: Ord, V> VersionedMap<K, V> {
    /// Two keys that enclose those of the version at `mark`, unless it is known to be empty.
    pub(super) fn keys_around(&self, mark: Mark) -> Option<[&K; 2]> {
        self.extremes.around(mark, &self.log, &self.index.keys)
    }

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
}

impl<K, V> Default for VersionedMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}
