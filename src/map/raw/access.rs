//! The operations of a map of either form.

use std::borrow::Borrow;
use std::ops::{Bound, Range};

use super::batch::{BATCH, FindMany};
use super::cut::Cuttings;
use super::index::{End, Index, Spot};
use super::insert::Insert;
use super::pair::Pair;
use super::remove::Remove;
use super::search::{Find, FindGap, Gap, search_slice};
use super::trail::{Step, Trail};
use super::{Form, Place, RawMap};

impl<K, V> RawMap<K, V> {
    #[inline]
    fn find<Q>(&self, key: &Q) -> Option<Pair<K, V>>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        match self.unsettled_form() {
            // SAFETY: the spot is fresh, and a key that was found is in a full slot.
            Form::Small(Spot { bucket, len, .. }) => unsafe {
                let (slot, found) = search_slice(bucket.keys(len), key);
                found.then(|| bucket.entry(slot))
            },
            Form::Indexed(index) => Index::<K, V>::run(index.isa, Find(index, key)),
        }
    }

    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        // SAFETY: the slot is full, and the map stays borrowed.
        self.find(key).map(|pair| unsafe { pair.shared() })
    }

    #[inline]
    pub fn get_mut<Q>(&mut self, key: &Q) -> Option<(&K, &mut V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.retype();
        // SAFETY: the slot is full, and the map stays borrowed mutably.
        self.find(key).map(|pair| unsafe { pair.exclusive() })
    }

    /// Looks up at most [`BATCH`] keys, and writes each one's value at the same place in `values`.
    #[inline]
    pub fn get_batch<'a, Q>(&'a self, keys: &[&Q], values: &mut [Option<&'a V>; BATCH])
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        match self.form() {
            Form::Small(_) => {
                for (value, key) in values.iter_mut().zip(keys) {
                    *value = self.get(*key).map(|(_, value)| value);
                }
            }
            Form::Indexed(index) => Index::<K, V>::run(
                index.isa,
                FindMany {
                    index,
                    keys,
                    values,
                },
            ),
        }
    }

    /// The gap just before `key`, or just `after` it.
    #[inline]
    pub(super) fn gap<Q>(&self, key: &Q, after: bool) -> Gap<K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        match self.form() {
            Form::Small(spot) => {
                // SAFETY: the spot is fresh.
                let (slot, found) = search_slice(unsafe { spot.bucket.keys(spot.len) }, key);
                let rank = slot + usize::from(found & after);
                let (step, spot) = (Step::default(), Spot { slot: rank, ..spot });
                Gap { rank, step, spot }
            }
            Form::Indexed(index) => Index::<K, V>::run(index.isa, FindGap(index, key, after)),
        }
    }

    /// The gap where `bound` ends a range on the side of `end`. An open end has none.
    #[inline]
    pub(super) fn gap_at<Q>(&self, bound: Bound<&Q>, end: End) -> Option<Gap<K, V>>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        match bound {
            Bound::Included(key) => Some(self.gap(key, end == End::Last)),
            Bound::Excluded(key) => Some(self.gap(key, end == End::First)),
            Bound::Unbounded => None,
        }
    }

    /// How many entries come before the gap where `bound` ends a range on the side of `end`.
    #[inline]
    pub fn rank_at<Q>(&self, bound: Bound<&Q>, end: End) -> usize
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let open = if end == End::First { 0 } else { self.len() };
        self.gap_at(bound, end).map_or(open, |gap| gap.rank)
    }

    /// The entry of `key`, or else the nearest one towards `end`.
    #[inline]
    pub fn nearest<Q>(&self, key: &Q, end: End) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let back = usize::from(end == End::First);
        let Gap { rank, spot, .. } = self.gap(key, end == End::First);
        match spot.slot.wrapping_sub(back) {
            // SAFETY: the slot is full, and the map stays borrowed.
            slot if slot < spot.len => Some(unsafe { spot.bucket.entry(slot).shared() }),
            _ => self.select(rank.wrapping_sub(back)),
        }
    }

    /// The full slot of entry number `rank`. If there is one, the way to it goes to `trail`.
    #[inline]
    pub(super) fn spot_of_rank(&self, rank: usize, trail: &mut Trail) -> Option<Spot<K, V>> {
        (rank < self.len()).then(|| match self.form() {
            Form::Small(spot) => Spot { slot: rank, ..spot },
            Form::Indexed(index) => index.spot_of_rank(rank, trail),
        })
    }

    /// The full slot of the first or the last entry. The way to it goes to `trail`.
    #[inline]
    pub(super) fn spot_of_end(&self, end: End, trail: &mut Trail) -> Option<Spot<K, V>> {
        match (self.form(), end) {
            (Form::Small(_), End::First) => self.spot_of_rank(0, trail),
            (Form::Small(spot), End::Last) => self.spot_of_rank(spot.len.wrapping_sub(1), trail),
            (Form::Indexed(index), _) => Some(index.spot_of_end(end, trail)),
        }
    }

    #[inline]
    pub fn select(&self, rank: usize) -> Option<(&K, &V)> {
        let spot = self.spot_of_rank(rank, &mut Trail::default())?;
        // SAFETY: the slot is full, and the map stays borrowed.
        Some(unsafe { spot.pair().shared() })
    }

    #[inline]
    pub fn select_mut(&mut self, rank: usize) -> Option<(&K, &mut V)> {
        self.retype();
        let spot = self.spot_of_rank(rank, &mut Trail::default())?;
        // SAFETY: the slot is full, and the map stays borrowed mutably.
        Some(unsafe { spot.pair().exclusive() })
    }

    #[inline]
    pub fn end(&self, end: End) -> Option<(&K, &V)> {
        let spot = self.spot_of_end(end, &mut Trail::default())?;
        // SAFETY: the slot is full, and the map stays borrowed.
        Some(unsafe { spot.pair().shared() })
    }

    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        match self.unsettled_form_mut() {
            Form::Indexed(index) => match index.trend {
                None => Index::<K, V>::run(index.isa, Insert(index, key, value)),
                Some(end) => index.insert_trending(end, key, value),
            },
            Form::Small(spot) if spot.len < Self::BUCKET_CAPACITY => {
                // SAFETY: the spot is fresh.
                let (slot, found) = search_slice(unsafe { spot.bucket.keys(spot.len) }, &key);
                if found {
                    drop(key);
                    // SAFETY: a key that was found is in a full slot, which is ours to change.
                    return Some(unsafe { spot.bucket.entry(slot).value.replace(value) });
                }
                self.insert_small(slot, key, value);
                None
            }
            Form::Small(_) => self.insert_by_place(key, value),
        }
    }

    #[cold]
    fn insert_by_place(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord + Clone,
    {
        match self.place(&key) {
            Place::Occupied(mut entry) => {
                drop(key);
                Some(std::mem::replace(entry.get_mut().1, value))
            }
            Place::Vacant(place) => {
                place.insert(key, value);
                None
            }
        }
    }

    #[inline]
    pub fn remove<Q>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        if self.has_spare_index() {
            self.drop_index();
        }
        match self.unsettled_form_mut() {
            Form::Small(spot) => {
                // SAFETY: the spot is fresh.
                let (slot, found) = search_slice(unsafe { spot.bucket.keys(spot.len) }, key);
                found.then(|| self.remove_small(slot))
            }
            Form::Indexed(index) => Index::<K, V>::run(index.isa, Remove::new(index, key)),
        }
    }

    #[inline]
    pub fn pop(&mut self, end: End) -> Option<(K, V)> {
        if self.has_spare_index() {
            self.drop_index();
        }
        match self.form_mut() {
            Form::Small(_) => {
                let spot = self.spot_of_end(end, &mut Trail::default())?;
                Some(self.remove_small(spot.slot))
            }
            Form::Indexed(index) => Some(index.pop(end)),
        }
    }

    /// Removes the entries of `ranks`. They go to `then` before any fence is dropped.
    pub fn cut<R>(
        &mut self,
        ranks: Range<usize>,
        then: impl FnOnce(&mut Self, Vec<(K, V)>) -> R,
    ) -> R {
        assert!(ranks.end <= self.len());
        let entries = Vec::with_capacity(ranks.len());
        let mut out = Cuttings {
            entries,
            fences: Vec::new(),
        };
        let mut emptied = None;
        match self.form_mut() {
            _ if ranks.is_empty() => {}
            Form::Indexed(index) if ranks.len() < index.len => index.cut(ranks, &mut out),
            Form::Small(Spot { bucket, len, .. }) if ranks.len() < len => {
                self.erased.len -= ranks.len() as u32;
                // SAFETY: the slots are full, and the later entries close the hole.
                unsafe {
                    out.take(bucket, ranks.clone());
                    bucket.slide(ranks.end..len, ranks.start);
                }
            }
            _ => out
                .entries
                .extend(emptied.insert(self.take().into_entries())),
        }
        let result = then(self, out.entries);
        drop((out.fences, emptied));
        if self.has_spare_index() {
            self.drop_index();
        }
        result
    }
}
