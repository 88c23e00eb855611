//! The standard traits of a map.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Index;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::CoBTreeMap;

impl<K, V> Default for CoBTreeMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Clone, V: Clone> Clone for CoBTreeMap<K, V> {
    /// Costs O(N). The copy has full buckets, and the same sort key.
    fn clone(&self) -> Self {
        Self {
            raw: self.raw.copy(),
        }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for CoBTreeMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for CoBTreeMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len()
            && (self.raw.compare_small(&other.raw)).unwrap_or_else(|| self.iter().eq(other))
    }
}

impl<K: Eq, V: Eq> Eq for CoBTreeMap<K, V> {}

impl<K: PartialOrd, V: PartialOrd> PartialOrd for CoBTreeMap<K, V> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other)
    }
}

impl<K: Ord, V: Ord> Ord for CoBTreeMap<K, V> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other)
    }
}

impl<K: Hash, V: Hash> Hash for CoBTreeMap<K, V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}

impl<K: RefUnwindSafe, V: RefUnwindSafe> UnwindSafe for CoBTreeMap<K, V> {}

impl<K, Q, V> Index<&Q> for CoBTreeMap<K, V>
where
    K: Borrow<Q> + Ord,
    Q: Ord + ?Sized,
{
    type Output = V;

    /// The value of `key`.
    ///
    /// # Panics
    ///
    /// If the map lacks the key.
    #[inline]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("no entry found for key")
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for CoBTreeMap<K, V> {
    /// Of entries with equal keys, the last one stays, key and value. Costs O(N log N), or O(N) if
    /// the keys ascend.
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self::from_vec(Vec::from_iter(entries))
    }
}

impl<K: Ord, V> CoBTreeMap<K, V> {
    /// This is apart from `from_iter`, so that the sort is not compiled for each type of iterator.
    fn from_vec(mut entries: Vec<(K, V)>) -> Self {
        // So few are sorted by insertion, which is quick if they ascend. The test would cost more than it saves.
        const FEW: usize = 16;
        if entries.len() <= FEW || !entries.is_sorted_by(|a, b| a.0.cmp(&b.0).is_lt()) {
            entries.sort_by(|a, b| a.0.cmp(&b.0));
            entries.dedup_by(|later, earlier| {
                let repeats = later.0 == earlier.0;
                if repeats {
                    std::mem::swap(later, earlier);
                }
                repeats
            });
        }
        Self {
            raw: Self::new().raw.build_from(entries.into_iter()),
        }
    }
}

impl<K: Ord, V, const N: usize> From<[(K, V); N]> for CoBTreeMap<K, V> {
    /// Of entries with equal keys, the last one stays.
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<K: Ord, V> Extend<(K, V)> for CoBTreeMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries
            .into_iter()
            .for_each(|(key, value)| _ = self.insert(key, value));
    }
}

impl<'a, K: Ord + Copy, V: Copy> Extend<(&'a K, &'a V)> for CoBTreeMap<K, V> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}
