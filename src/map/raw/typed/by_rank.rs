//! Working on entries by their ranks, as cursors do.

use std::ops::{Deref, Range};

use super::super::index::{Path, Position};
use super::map::RawMap;

/// A borrowed map that remembers the bucket last used, so that work on neighbouring ranks searches
/// the index once a bucket. `M` is a shared or a mutable reference to the map.
#[derive(Clone)]
pub(crate) struct ByRank<M> {
    map: M,
    path: Path,
    /// The ranks of that bucket's entries. They are none if the path is out of date.
    ranks: Range<usize>,
}

impl<K, V, M: Deref<Target = RawMap<K, V>>> ByRank<M> {
    pub fn new(map: M) -> Self {
        Self {
            map,
            path: Path::NONE,
            ranks: 0..0,
        }
    }

    #[inline]
    fn remembered(&self, rank: usize) -> Option<Position> {
        (self.ranks.contains(&rank)).then(|| self.path.at(rank - self.ranks.start))
    }

    #[inline]
    fn seek(&mut self, rank: usize) -> Option<Position> {
        self.remembered(rank).or_else(|| {
            let Position { path, slot } = self.map.position_of(rank)?;
            let len = self.map.len_at(path);
            (self.path, self.ranks) = (path, rank - slot..rank - slot + len);
            Some(path.at(slot))
        })
    }
}

impl<'a, K, V> ByRank<&'a RawMap<K, V>> {
    /// Entry number `rank`.
    #[inline]
    pub fn get(&mut self, rank: usize) -> Option<(&'a K, &'a V)> {
        self.map.at(self.seek(rank)?)
    }
}

impl<K, V> ByRank<&mut RawMap<K, V>> {
    /// Entry number `rank`.
    #[inline]
    pub fn get_mut(&mut self, rank: usize) -> Option<(&K, &mut V)> {
        let position = self.seek(rank)?;
        Some(self.map.at_mut(position))
    }

    /// Removes entry number `rank`.
    #[inline]
    pub fn remove(&mut self, rank: usize) -> Option<(K, V)> {
        let position = self.seek(rank)?;
        // The bucket is forgotten first, in case a sort key panics.
        let ranks = std::mem::take(&mut self.ranks);
        let (entry, is_current) = self.map.remove_at(position);
        if is_current {
            self.ranks = ranks.start..ranks.end - 1;
        }
        Some(entry)
    }

    /// The map, for any change. The bucket is forgotten.
    pub fn map_mut(&mut self) -> &mut RawMap<K, V> {
        self.ranks = 0..0;
        self.map
    }

    /// The same for reading, at the same bucket.
    pub fn shared(&self) -> ByRank<&RawMap<K, V>> {
        ByRank {
            map: self.map,
            path: self.path,
            ranks: self.ranks.clone(),
        }
    }
}
