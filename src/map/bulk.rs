//! Building, merging, splitting and repacking whole maps.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::error::Error;
use std::fmt;
use std::iter::Peekable;

use super::raw::Entry;
use super::{CoBTreeMap, IntoIter};
use crate::SortKey;

/// How many times larger a map must be for inserting into it to beat building it anew.
const INSERTION_RATIO: usize = 12;

/// So few entries are inserted faster than any map is built anew.
const FEW: usize = 16;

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
        K: Ord,
        I: IntoIterator<Item = (K, V)>,
    {
        let (mut entries, mut sorted) = (entries.into_iter(), true);
        let raw = Self::new().raw.build(entries.size_hint().0, |last| {
            let entry = entries.next()?;
            if last.is_some_and(|(last, _)| last.cmp(&entry.0).is_ge()) {
                // In a register, the flag would cost an instruction for each entry.
                *std::hint::black_box(&mut sorted) = false;
                return None;
            }
            Some(entry)
        });
        match sorted {
            true => Ok(Self { raw }),
            false => Err(NotSorted {
                position: raw.len(),
            }),
        }
    }

    /// Makes the map search by its keys' [`SortKey`], which is as fast as for integers and text.
    ///
    /// ```
    /// #[derive(PartialEq, Eq, PartialOrd, Ord)]
    /// struct Seat { row: u16, number: u8 }
    /// corobts::sort_key!(Seat: row, number);
    ///
    /// let mut taken = corobts::CoBTreeMap::new().with_sort_key();
    /// taken.insert(Seat { row: 12, number: 3 }, "Ada");
    /// assert_eq!(taken[&Seat { row: 12, number: 3 }], "Ada");
    /// ```
    ///
    /// The map keeps its sort key through every change, and passes it on to its clones and to what
    /// is split off. Two things are still searched by `Ord`: a borrowed form of the key, and any key
    /// with a type of your own in it that has a lifetime.
    ///
    /// Costs O(N).
    #[must_use = "this gives up the map for one with a sort key"]
    pub fn with_sort_key(mut self) -> Self
    where
        K: SortKey,
    {
        self.raw.use_sort_key();
        self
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
        K: Ord,
        I: IntoIterator<Item = (K, V)>,
        F: FnMut(&K, &mut V, V),
    {
        let mut batch = batch.into_iter().fuse();
        let mut stray = None;
        if self.is_empty() {
            self.raw = self.raw.build(batch.size_hint().0, |mut last| {
                loop {
                    let (key, value) = batch.next()?;
                    let Some((last, held)) = &mut last else {
                        return Some((key, value));
                    };
                    match (*last).cmp(&key) {
                        Ordering::Less => return Some((key, value)),
                        Ordering::Equal => on_conflict(last, held, value),
                        Ordering::Greater => {
                            stray = Some((key, value));
                            return None;
                        }
                    }
                }
            });
        }
        for (key, value) in stray.into_iter().chain(batch) {
            match self.raw.entry(&key) {
                Entry::Occupied(entry) => {
                    let (key, held) = entry.into_mut();
                    on_conflict(key, held, value);
                }
                Entry::Vacant(gap) => _ = gap.insert(key, value),
            }
        }
    }

    /// Moves all entries of `other` here. Where both have a key, this map's key stays, with
    /// `other`'s value.
    ///
    /// Costs O(N + M) for maps of like size, and otherwise one insertion for each entry of the
    /// smaller. As with std's, a panic in `Ord` or `Drop` may drop entries of both maps.
    pub fn append(&mut self, other: &mut Self)
    where
        K: Ord,
    {
        let other = Self {
            raw: other.raw.take(),
        };
        if other.len() <= FEW.max(self.len() / INSERTION_RATIO) {
            self.extend(other);
        } else if self.len() <= other.len() / INSERTION_RATIO
            && self.raw.has_sort_key() == other.raw.has_sort_key()
        {
            for (key, value) in std::mem::replace(self, other) {
                match self.raw.entry(&key) {
                    Entry::Occupied(mut entry) => _ = entry.replace_key(key),
                    Entry::Vacant(gap) => _ = gap.insert(key, value),
                }
            }
        } else {
            let [old, new] = [
                Self {
                    raw: self.raw.take(),
                },
                other,
            ]
            .map(|map| map.into_iter().peekable());
            self.raw = self.raw.build_from(Merged { old, new });
        }
    }

    /// Removes the entries from `key` on, and returns them as a map.
    ///
    /// Costs O(log N), and amortised time linear in the smaller of the two parts. If that is a fifth
    /// of the map or more, no entry moves: the two maps share the memory, and only their indexes are
    /// built anew.
    #[inline]
    pub fn split_off<Q>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q> + Ord,
        Q: Ord + ?Sized,
    {
        Self {
            raw: self.raw.split_off(self.raw.rank_to_split(key)),
        }
    }

    /// Packs the entries into full buckets that lie in memory in key order, and frees the rest.
    /// Scans are then at their fastest.
    ///
    /// Costs O(N), and holds the old and the new buckets at once.
    pub fn shrink_to_fit(&mut self) {
        self.raw.repack();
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
