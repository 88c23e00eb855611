//! Places in a map that are kept between calls. Each borrows the map, so it cannot go out of date
//! behind its holder's back.

use super::bucket::Bucket;
use super::index::{End, Index, Spot};
use super::insert::LocateToInsert;
use super::pair::Pair;
use super::search::{Hit, search_slice};
use super::trail::Trail;
use super::{Form, RawMap};
use crate::trace::Silent;

/// A current spot of a map, and the way to it.
struct Handle<'a, K, V> {
    map: &'a mut RawMap<K, V>,
    trail: Trail,
    spot: Spot<K, V>,
}

impl<K, V> Handle<'_, K, V> {
    fn rank(&self) -> usize {
        match self.map.form() {
            Form::Small(_) => self.spot.slot,
            Form::Indexed(index) => index.count_before(&self.trail) + self.spot.slot,
        }
    }
}

/// An entry.
pub(crate) struct Occupied<'a, K, V>(Handle<'a, K, V>);

/// The place for a key that the map lacks.
pub(crate) struct Vacant<'a, K, V>(Handle<'a, K, V>);

pub(crate) enum Place<'a, K, V> {
    Occupied(Occupied<'a, K, V>),
    Vacant(Vacant<'a, K, V>),
}

impl<K, V> RawMap<K, V> {
    /// The place of `key`.
    #[inline]
    pub fn place(&mut self, key: &K) -> Place<'_, K, V>
    where
        K: Ord,
    {
        let mut trail = Trail::default();
        let Hit { spot, found } = match self.unsettled_form_mut() {
            Form::Small(spot) => {
                // SAFETY: the spot is fresh.
                let (slot, found) = search_slice(unsafe { spot.bucket.keys(spot.len) }, key);
                let spot = Spot { slot, ..spot };
                Hit { spot, found }
            }
            Form::Indexed(index) => {
                Index::<K, V>::run(index.isa, LocateToInsert(index, key, &mut trail))
            }
        };
        let handle = Handle {
            map: self,
            trail,
            spot,
        };
        match found {
            true => Place::Occupied(Occupied(handle)),
            false => Place::Vacant(Vacant(handle)),
        }
    }

    /// The first or the last entry.
    #[inline]
    pub fn occupied_end(&mut self, end: End) -> Option<Occupied<'_, K, V>> {
        self.retype();
        let mut trail = Trail::default();
        let spot = self.spot_of_end(end, &mut trail)?;
        Some(Occupied(Handle {
            map: self,
            trail,
            spot,
        }))
    }

    /// Removes the entry at `spot`. Says also whether the spot's bucket and trail are still current.
    ///
    /// # Safety
    ///
    /// `spot` is current and full, and `trail` leads to it.
    #[inline]
    unsafe fn remove_at(&mut self, trail: &mut Trail, spot: Spot<K, V>) -> ((K, V), bool) {
        let is_spare = self.has_spare_index();
        match self.form_mut() {
            Form::Small(_) => (self.remove_small(spot.slot), spot.len > 1),
            Form::Indexed(index) if is_spare => {
                let rank = index.count_before(trail) + spot.slot;
                self.drop_index();
                (self.remove_small(rank), false)
            }
            Form::Indexed(index) => {
                // SAFETY: the caller's promise, and an index that is not spare has other entries.
                let entry = unsafe { index.remove_at::<Silent>(trail, spot) };
                (entry, !Index::<K, V>::tries_to_merge(spot.len - 1))
            }
        }
    }
}

impl<'a, K, V> Occupied<'a, K, V> {
    #[inline]
    fn pair(&self) -> Pair<K, V> {
        // SAFETY: an occupied handle is made only for a full slot, and the map stays borrowed.
        unsafe { self.0.spot.pair() }
    }

    #[inline]
    pub fn get(&self) -> (&K, &V) {
        // SAFETY: the slot is full, and cannot change while the handle is borrowed.
        unsafe { self.pair().shared() }
    }

    #[inline]
    pub fn get_mut(&mut self) -> (&K, &mut V) {
        // SAFETY: as in `get`, and the handle has the map to itself.
        unsafe { self.pair().exclusive() }
    }

    #[inline]
    pub fn into_mut(self) -> (&'a K, &'a mut V) {
        // SAFETY: the result takes over the handle's borrow of the map.
        unsafe { self.pair().exclusive() }
    }

    /// Swaps the key for one that is equal to it.
    pub fn replace_key(&mut self, key: K) -> K {
        // SAFETY: the slot is full, and the handle has the map to itself.
        unsafe { self.pair().key.replace(key) }
    }

    #[inline]
    pub fn remove(mut self) -> (K, V) {
        // SAFETY: the handle is current, and its slot is full.
        unsafe { self.0.map.remove_at(&mut self.0.trail, self.0.spot).0 }
    }
}

impl<'a, K: Clone, V> Vacant<'a, K, V> {
    #[inline]
    fn write(&mut self, key: K, value: V) -> Pair<K, V> {
        let Handle { map, trail, spot } = &mut self.0;
        if let Form::Small(_) = map.form() {
            if spot.len < Bucket::<K, V>::CAPACITY {
                return map.insert_small(spot.slot, key, value);
            }
            map.add_index();
            let first = map.spot_of_end(End::First, trail);
            spot.bucket = first.expect("the map is full").bucket;
        }
        match map.form_mut() {
            // SAFETY: the handle is current, or was just moved to the new index's only bucket.
            Form::Indexed(index) => unsafe { index.insert_at::<Silent>(trail, *spot, key, value) },
            Form::Small(_) => unreachable!("the map has an index"),
        }
    }

    #[inline]
    pub fn insert(mut self, key: K, value: V) -> &'a mut V {
        // SAFETY: the slot is full, and the result takes over the handle's borrow of the map.
        unsafe { self.write(key, value).exclusive().1 }
    }

    pub fn insert_entry(mut self, key: K, value: V) -> Occupied<'a, K, V> {
        let rank = self.0.rank();
        self.write(key, value);
        let spot = self.0.map.spot_of_rank(rank, &mut self.0.trail);
        self.0.spot = spot.expect("the entry was just inserted");
        Occupied(self.0)
    }
}

/// A borrowed map that remembers the bucket last used, so that work on neighbouring ranks searches
/// the index once a bucket. `M` is a shared or a mutable reference to the map.
pub(crate) struct Bookmark<M, K, V> {
    map: M,
    trail: Trail,
    /// The bucket. It is current, unless its length is 0.
    spot: Spot<K, V>,
    /// The rank of the bucket's first entry.
    first: usize,
}

impl<K, V> Clone for Bookmark<&RawMap<K, V>, K, V> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

/// The references that a bookmark can hold.
pub(crate) trait MapRef<K, V>: std::ops::Deref<Target = RawMap<K, V>> {}
impl<K, V> MapRef<K, V> for &RawMap<K, V> {}
impl<K, V> MapRef<K, V> for &mut RawMap<K, V> {}

impl<M: MapRef<K, V>, K, V> Bookmark<M, K, V> {
    pub fn new(map: M) -> Self {
        let (bucket, trail) = (Bucket::none(), Trail::default());
        let spot = Spot {
            bucket,
            len: 0,
            slot: 0,
        };
        Self {
            map,
            trail,
            spot,
            first: 0,
        }
    }

    #[inline]
    fn remembered(&self, rank: usize) -> Option<Spot<K, V>> {
        let slot = rank.wrapping_sub(self.first);
        (slot < self.spot.len).then_some(Spot { slot, ..self.spot })
    }

    /// The full slot of `rank`, with `self.trail` leading to it.
    #[inline]
    fn seek(&mut self, rank: usize) -> Option<Spot<K, V>> {
        self.remembered(rank).or_else(|| {
            self.spot = self.map.spot_of_rank(rank, &mut self.trail)?;
            self.first = rank - self.spot.slot;
            Some(self.spot)
        })
    }

    /// Entry number `rank`, without moving the bookmark.
    #[inline]
    pub fn peek(&self, rank: usize) -> Option<(&K, &V)> {
        match self.remembered(rank) {
            // SAFETY: the slot is full, and the map cannot change while the bookmark is borrowed.
            Some(spot) => Some(unsafe { spot.pair().shared() }),
            None => self.map.select(rank),
        }
    }
}

impl<'a, K, V> Bookmark<&'a RawMap<K, V>, K, V> {
    /// Entry number `rank`.
    #[inline]
    pub fn get(&mut self, rank: usize) -> Option<(&'a K, &'a V)> {
        // SAFETY: the slot is full, and the map is borrowed for `'a`.
        self.seek(rank).map(|spot| unsafe { spot.pair().shared() })
    }
}

impl<K, V> Bookmark<&mut RawMap<K, V>, K, V> {
    /// Entry number `rank`.
    #[inline]
    pub fn get_mut(&mut self, rank: usize) -> Option<(&K, &mut V)> {
        self.map.retype();
        // SAFETY: the slot is full, and the bookmark has the map to itself.
        self.seek(rank)
            .map(|spot| unsafe { spot.pair().exclusive() })
    }

    /// Removes entry number `rank`.
    #[inline]
    pub fn remove(&mut self, rank: usize) -> Option<(K, V)> {
        let spot = self.seek(rank)?;
        // The bucket is forgotten first, in case dropping a fence panics.
        self.spot.len = 0;
        // SAFETY: `seek` gave a current full slot and the trail to it.
        let (entry, is_current) = unsafe { self.map.remove_at(&mut self.trail, spot) };
        if is_current {
            self.spot.len = spot.len - 1;
        }
        Some(entry)
    }

    /// The map, for any change. The bucket is forgotten.
    pub fn map_mut(&mut self) -> &mut RawMap<K, V> {
        self.spot.len = 0;
        self.map
    }

    /// A bookmark for reading, at the same bucket.
    pub fn shared(&self) -> Bookmark<&RawMap<K, V>, K, V> {
        let (trail, spot, first) = (self.trail, self.spot, self.first);
        Bookmark {
            map: self.map,
            trail,
            spot,
            first,
        }
    }
}
