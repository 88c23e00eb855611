//! Building, merging, splitting and repacking whole maps.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::error::Error;
use std::fmt;
use std::iter::Peekable;

use super::raw::{Place, RawMap, Verdict};
use super::{CoBTreeMap, IntoIter};

/// How many times larger a map must be for inserting into it to beat building it anew.
const INSERTION_RATIO: usize = 12;

/// The error of [`CoBTreeMap::from_sorted_iter`]: a key was not above the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotSorted {
    position: usize,
}

impl NotSorted {
    /// The place of that key in the input, from 0.
    pub fn position(&self) -> usize {
        self.position
    }
}

impl fmt::Display for NotSorted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "key {} is not above the one before it", self.position)
    }
}

impl Error for NotSorted {}

impl<K, V> CoBTreeMap<K, V> {
    /// Builds a map from entries whose keys strictly ascend.
    ///
    /// ```
    /// use corobts::CoBTreeMap;
    ///
    /// let squares = CoBTreeMap::from_sorted_iter((0..1000).map(|n| (n, n * n)))?;
    /// assert_eq!(squares[&12], 144);
    /// let error = CoBTreeMap::from_sorted_iter([(1, 'a'), (3, 'b'), (2, 'c')]).unwrap_err();
    /// assert_eq!(error.position(), 2);
    /// # Ok::<(), corobts::map::NotSorted>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a key is equal to the one before it, or smaller. Nothing after it is read. For input that
    /// may be so, use [`merge_sorted`](Self::merge_sorted) or `collect`.
    ///
    /// Costs O(N).
    pub fn from_sorted_iter<I>(entries: I) -> Result<Self, NotSorted>
    where
        K: Ord + Clone,
        I: IntoIterator<Item = (K, V)>,
    {
        let mut sorted = true;
        let judge = |(last, _): (&K, &mut V), key: K, value| {
            if last.cmp(&key).is_lt() {
                return Verdict::Append(key, value);
            }
            sorted = false;
            Verdict::Stop
        };
        let raw = RawMap::build(&mut entries.into_iter(), judge, K::clone);
        match sorted {
            true => Ok(Self { raw }),
            false => Err(NotSorted {
                position: raw.len(),
            }),
        }
    }

    /// Builds a map from entries that are known to ascend.
    pub(super) fn from_ascending(
        mut entries: impl Iterator<Item = (K, V)>,
        fence: impl FnMut(&K) -> K,
    ) -> Self {
        let raw = RawMap::build(
            &mut entries,
            |_, key, value| Verdict::Append(key, value),
            fence,
        );
        Self { raw }
    }

    /// Adds a batch of entries. For a key that the map already has, or that the batch repeats,
    /// `on_conflict` gets the stored key, its value, and the new value.
    ///
    /// The batch should be in key order. If it is not, the result is still right, but comes slower.
    ///
    /// ```
    /// let mut stock = corobts::CoBTreeMap::from([("bolt", 4), ("nut", 9)]);
    /// stock.merge_sorted([("nut", 3), ("screw", 5)], |_, held, new| *held += new);
    /// assert!(stock.into_iter().eq([("bolt", 4), ("nut", 12), ("screw", 5)]));
    /// ```
    ///
    /// For M entries, it costs O(M) on an empty map, and otherwise M insertions, which touch only
    /// the buckets that the batch falls in. A panic loses nothing that the map held before.
    pub fn merge_sorted<I, F>(&mut self, batch: I, mut on_conflict: F)
    where
        K: Ord + Clone,
        I: IntoIterator<Item = (K, V)>,
        F: FnMut(&K, &mut V, V),
    {
        let mut batch = batch.into_iter().fuse();
        let mut stray = None;
        if self.is_empty() {
            let judge = |(last, held): (&K, &mut V), key: K, value| match last.cmp(&key) {
                Ordering::Less => Verdict::Append(key, value),
                Ordering::Equal => {
                    on_conflict(last, held, value);
                    Verdict::Skip
                }
                Ordering::Greater => {
                    stray = Some((key, value));
                    Verdict::Stop
                }
            };
            self.raw = RawMap::build(&mut batch, judge, K::clone);
        }
        for (key, value) in stray.into_iter().chain(batch) {
            match self.raw.place(&key) {
                Place::Occupied(entry) => {
                    let (key, held) = entry.into_mut();
                    on_conflict(key, held, value);
                }
                Place::Vacant(place) => _ = place.insert(key, value),
            }
        }
    }

    /// Moves all entries of `other` here. Where both have a key, this map's key stays, with
    /// `other`'s value.
    ///
    /// Costs O(N + M) for maps of like size, and otherwise one insertion for each entry of the
    /// smaller. As with std's, a panic in `Ord`, `Clone` or `Drop` may drop entries of both maps.
    pub fn append(&mut self, other: &mut Self)
    where
        K: Ord + Clone,
    {
        let other = std::mem::take(other);
        if other.len() <= self.len() / INSERTION_RATIO {
            self.extend(other);
        } else if self.len() <= other.len() / INSERTION_RATIO {
            for (key, value) in std::mem::replace(self, other) {
                match self.raw.place(&key) {
                    Place::Occupied(mut entry) => _ = entry.replace_key(key),
                    Place::Vacant(place) => _ = place.insert(key, value),
                }
            }
        } else {
            let [old, new] = [std::mem::take(self), other].map(|map| map.into_iter().peekable());
            *self = Self::from_ascending(Merged { old, new }, K::clone);
        }
    }

    /// Removes the entries from `key` on, and returns them as a map.
    ///
    /// Costs O(log N), and amortised time linear in the smaller of the two parts.
    pub fn split_off<Q>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q> + Ord + Clone,
        Q: Ord + ?Sized,
    {
        let (at, len) = (self.rank(key), self.len());
        let moves_front = at < len - at;
        let ranks = if moves_front { 0..at } else { at..len };
        let fences = self.fences_for(ranks.clone());
        self.raw.cut(ranks, |rest, entries| {
            let mut part = Self::from_ascending(entries.into_iter(), fences);
            if moves_front {
                std::mem::swap(rest, &mut part.raw);
            }
            part
        })
    }

    /// Packs the entries into full buckets that lie in memory in key order, and frees the rest.
    /// Scans are then at their fastest.
    ///
    /// Costs O(N), and holds the old and the new buckets at once.
    pub fn shrink_to_fit(&mut self)
    where
        K: Clone,
    {
        let fences = self.fences_for(0..self.len());
        let mut old = self.raw.take().into_entries();
        *self = Self::from_ascending(old.by_ref(), fences);
    }

    /// Clones in advance the fences of a map built from the entries of `ranks`, so that a panic in
    /// `Clone` loses no entry.
    fn fences_for(&self, ranks: std::ops::Range<usize>) -> impl FnMut(&K) -> K + use<K, V>
    where
        K: Clone,
    {
        let step = RawMap::<K, V>::BUCKET_CAPACITY;
        let last_keys = (ranks.start + step - 1..ranks.end.saturating_sub(1)).step_by(step);
        let fences: Vec<K> = last_keys
            .filter_map(|rank| Some(self.select(rank)?.0.clone()))
            .collect();
        let mut fences = fences.into_iter();
        move |_| {
            fences
                .next()
                .expect("there is a fence for each bucket but the last")
        }
    }
}

/// The entries of two maps in key order. Equal keys give the old key with the new value.
struct Merged<K, V> {
    old: Peekable<IntoIter<K, V>>,
    new: Peekable<IntoIter<K, V>>,
}

impl<K: Ord, V> Iterator for Merged<K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        let order = match (self.old.peek(), self.new.peek()) {
            (Some((old, _)), Some((new, _))) => old.cmp(new),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        match order {
            Ordering::Less => self.old.next(),
            Ordering::Greater => self.new.next(),
            Ordering::Equal => {
                let ((key, old), (repeat, value)) = self.old.next().zip(self.new.next())?;
                drop((old, repeat));
                Some((key, value))
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (old, new) = (self.old.len(), self.new.len());
        (old.max(new), old.checked_add(new))
    }
}
