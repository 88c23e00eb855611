//! The keys of one map: generated, or a sample of a user's own.

use compact_str::{CompactString, format_compact};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::stopped::{Stopped, check_interrupt};
use crate::interrupt;

/// A key that can be raced.
pub trait RaceKey: Ord + Clone + 'static {
    /// Something of the key for a checksum, which costs next to nothing to read.
    fn digest(&self) -> u64;
}

/// A key of a user's file, around which absent keys can be made up.
pub trait FileKey: Ord + Clone {
    /// A key just after this one.
    fn neighbour(&self) -> Self;

    /// A different key after this one for each `number`.
    fn later(&self, number: usize) -> Self;
}

impl FileKey for u64 {
    fn neighbour(&self) -> Self {
        self.wrapping_add(1)
    }

    fn later(&self, number: usize) -> Self {
        self.wrapping_add(2 + number as u64)
    }
}

impl FileKey for CompactString {
    fn neighbour(&self) -> Self {
        format_compact!("{self}!")
    }

    fn later(&self, number: usize) -> Self {
        format_compact!("{self}~{number}")
    }
}

/// Two lists, each strictly ascending, with no key in both.
pub struct Keys<K> {
    /// What the map holds.
    pub present: Vec<K>,
    /// As many that it does not hold, among those. Empty if no workload needs them.
    pub absent: Vec<K>,
}

/// `count` distinct keys from `draw` that are not in `taken`. Both lists ascend.
pub fn distinct<K: Ord>(
    count: usize,
    taken: &[K],
    draw: &mut dyn FnMut() -> K,
) -> Result<Vec<K>, Stopped> {
    let mut keys = Vec::with_capacity(count);
    while keys.len() < count {
        let lacking = (keys.len()..count).take_while(|_| !interrupt::requested());
        keys.extend(lacking.map(|_| draw()));
        check_interrupt()?;
        // The stable sort is quick on a sorted list with a few more at its end.
        keys.sort();
        keys.dedup();
        remove_all(&mut keys, taken);
    }
    Ok(keys)
}

/// Both lists ascend.
fn remove_all<K: Ord>(keys: &mut Vec<K>, unwanted: &[K]) {
    let mut unwanted = unwanted.iter().peekable();
    keys.retain(|key| {
        while unwanted.next_if(|&other| other < key).is_some() {}
        unwanted.peek() != Some(&key)
    });
}

/// `keys` in a random order.
pub fn shuffled<K: Clone>(keys: &[K], rng: &mut StdRng) -> Vec<K> {
    let mut order: Vec<&K> = keys.iter().collect();
    order.shuffle(rng);
    // Cloned last, so that what the keys own is allocated in the order of use.
    order.into_iter().cloned().collect()
}

impl<K: Clone> Keys<K> {
    /// The present keys in a random order.
    pub fn shuffled(&self, rng: &mut StdRng) -> Vec<K> {
        shuffled(&self.present, rng)
    }
}

impl Keys<i64> {
    pub fn integers(size: usize, rng: &mut StdRng) -> Result<Self, Stopped> {
        let present = distinct(size, &[], &mut || rng.random())?;
        let absent = distinct(size, &present, &mut || rng.random())?;
        Ok(Self { present, absent })
    }
}

impl<K: FileKey> Keys<K> {
    /// A random `size` of a user's keys, which are distinct. The absent keys are their
    /// neighbours where those are free, and otherwise lie after the last key.
    pub fn sample(all: &[K], size: usize, rng: &mut StdRng) -> Self {
        let mut present: Vec<K> = all.choose_multiple(rng, size).cloned().collect();
        present.sort();
        let is_free = |key: &K| present.binary_search(key).is_err();
        let mut absent: Vec<K> = present.iter().map(K::neighbour).filter(is_free).collect();
        absent.sort();
        let later = (0..).map(|number| present[size - 1].later(number));
        let later = later.filter(|key| is_free(key) && absent.binary_search(key).is_err());
        let later: Vec<K> = later.take(size - absent.len()).collect();
        absent.extend(later);
        absent.sort();
        Self { present, absent }
    }

    /// The same keys as another type, unless two present ones would become equal.
    pub fn convert<T: Ord>(&self, convert: fn(&K) -> T) -> Result<Keys<T>, Stopped> {
        let [present, mut absent] = [&self.present, &self.absent].map(|keys| {
            let mut keys: Vec<T> = keys.iter().map(convert).collect();
            keys.sort();
            keys.dedup();
            keys
        });
        remove_all(&mut absent, &present);
        match present.len() == self.present.len() && !absent.is_empty() {
            true => Ok(Keys { present, absent }),
            false => Err(Stopped::UnfitKeys),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn present_and_absent_keys_are_all_distinct() {
        use super::*;

        fn assert_apart<K: Ord + Clone>(keys: Keys<K>, size: usize) {
            assert_eq!((keys.present.len(), keys.absent.len()), (size, size));
            assert!(keys.present.is_sorted() && keys.absent.is_sorted());
            let mut all = [keys.present, keys.absent].concat();
            all.sort();
            all.dedup();
            assert_eq!(all.len(), 2 * size);
        }

        let rng: &mut StdRng = &mut rand::SeedableRng::seed_from_u64(1);
        let crowded = &mut || rng.random_range(0..250_u64);
        let present = distinct(100, &[], crowded).unwrap();
        let absent = distinct(100, &present, crowded).unwrap();
        assert_apart(Keys { present, absent }, 100);
        assert_apart(Keys::sample(&[1, 2, 3, 4, 9], 5, rng), 5);
        assert_apart(Keys::sample(&[0, 1, u64::MAX], 3, rng), 3);
        let texts = ["", "!", "!!", "a"].map(CompactString::new);
        assert_apart(Keys::sample(&texts, 4, rng), 4);
    }
}
