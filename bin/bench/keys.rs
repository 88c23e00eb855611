//! The keys that a race is run on: generated, or a user's own.

use compact_str::format_compact;
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::error::Result;
use crate::interrupt;
use crate::key::Text;
use crate::synthetic::Shuffle;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Kind {
    /// Random 64-bit integers
    Int,
    /// Made-up words of 6 to 14 letters
    Text,
    /// Such words after a shared prefix of 30 bytes
    Prefixed,
}

const SHARED_PREFIX: &str = "https://www.example.com/items/";

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Text => "text",
            Self::Prefixed => "prefixed",
        }
    }

    /// The bytes that one key takes, at most.
    pub fn key_bytes(self) -> u64 {
        match self {
            Self::Int => 8,
            Self::Text => 24,
            Self::Prefixed => 24 + 64,
        }
    }
}

/// A key that can be raced.
pub trait RaceKey: Ord + Clone + 'static {
    /// Something of the key for a checksum, which costs next to nothing to read.
    fn digest(&self) -> u64;

    /// The memory that the key owns.
    fn heap_bytes(&self) -> usize {
        0
    }

    /// A key just after this one.
    fn neighbour(&self) -> Self;

    /// A different key after this one for each `number`.
    fn later(&self, number: usize) -> Self;
}

impl RaceKey for i64 {
    #[inline(always)]
    fn digest(&self) -> u64 {
        *self as u64
    }

    fn neighbour(&self) -> Self {
        self.wrapping_add(1)
    }

    fn later(&self, number: usize) -> Self {
        self.wrapping_add(2 + number as i64)
    }
}

impl RaceKey for Text {
    #[inline(always)]
    fn digest(&self) -> u64 {
        self.len() as u64
    }

    fn heap_bytes(&self) -> usize {
        usize::from(self.is_heap_allocated()) * self.capacity()
    }

    fn neighbour(&self) -> Self {
        format_compact!("{self}!")
    }

    fn later(&self, number: usize) -> Self {
        format_compact!("{self}~{number}")
    }
}

/// Two lists of equal length, each strictly ascending, with no key in both.
pub struct Keys<K> {
    /// What the map holds.
    pub present: Vec<K>,
    /// What it does not hold, among those.
    pub absent: Vec<K>,
}

impl<K: RaceKey> Keys<K> {
    /// `size` keys of each sort. `key` gives another key for each number.
    fn generate(size: usize, mut key: impl FnMut(u64) -> K) -> Result<Self> {
        let mut sorted = |first: usize| -> Result<Vec<K>> {
            let numbers = (first..first + size).take_while(|_| !interrupt::requested());
            let mut keys: Vec<K> = numbers.map(|number| key(number as u64)).collect();
            interrupt::check()?;
            keys.sort_unstable();
            Ok(keys)
        };
        let (present, absent) = (sorted(0)?, sorted(size)?);
        Ok(Self { present, absent })
    }

    /// A random `size` of a user's keys, which ascend strictly. The absent keys are their
    /// neighbours where those are free, and otherwise lie after the last key.
    pub fn sample(all: &[K], size: usize, rng: &mut StdRng) -> Self {
        let mut present: Vec<K> = all.choose_multiple(rng, size).cloned().collect();
        present.sort_unstable();
        let is_free = |key: &K| present.binary_search(key).is_err();
        let mut absent: Vec<K> = present.iter().map(K::neighbour).filter(is_free).collect();
        absent.sort_unstable();
        let later = (0..).map(|number| present[size - 1].later(number));
        let later = later.filter(|key| is_free(key) && absent.binary_search(key).is_err());
        let later: Vec<K> = later.take(size - absent.len()).collect();
        absent.extend(later);
        absent.sort_unstable();
        Self { present, absent }
    }

    /// The present keys in a random order.
    pub fn shuffled(&self, rng: &mut StdRng) -> Vec<K> {
        let mut keys = self.present.clone();
        keys.shuffle(rng);
        keys
    }
}

impl Keys<i64> {
    pub fn integers(size: usize, rng: &mut StdRng) -> Result<Self> {
        let shuffle = Shuffle::new(u64::MAX, rng);
        Self::generate(size, |number| shuffle.of(number) as i64)
    }
}

impl Keys<Text> {
    pub fn words(size: usize, prefixed: bool, rng: &mut StdRng) -> Result<Self> {
        const CONSONANTS: &[u8] = b"bcdfghjklmnprstvwxyz";
        const VOWELS: &[u8] = b"aeiou";
        const SYLLABLES: u64 = (CONSONANTS.len() * VOWELS.len()) as u64;

        // A word starts with a stem that no other has. There are at least four stems a word.
        let stem = ((8 * size as u64).ilog(SYLLABLES) + 1).max(3);
        let shuffle = Shuffle::new(SYLLABLES.pow(stem), rng);
        Self::generate(size, |number| {
            let mut rest = shuffle.of(number) + SYLLABLES.pow(stem) * rng.random_range(0..1 << 27);
            let mut word = String::from(if prefixed { SHARED_PREFIX } else { "" });
            for _ in 0..rng.random_range(stem..=7) {
                let syllable = (rest % SYLLABLES) as usize;
                word.push(CONSONANTS[syllable / VOWELS.len()].into());
                word.push(VOWELS[syllable % VOWELS.len()].into());
                rest /= SYLLABLES;
            }
            Text::new(&word)
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    fn assert_apart<K: RaceKey>(keys: Keys<K>, size: usize) {
        assert_eq!((keys.present.len(), keys.absent.len()), (size, size));
        assert!(keys.present.is_sorted() && keys.absent.is_sorted());
        let mut all = [keys.present, keys.absent].concat();
        all.sort();
        all.dedup();
        assert_eq!(all.len(), 2 * size);
    }

    #[test]
    fn present_and_absent_keys_are_all_distinct() {
        let rng = &mut StdRng::seed_from_u64(1);
        assert_apart(Keys::integers(5000, rng).unwrap(), 5000);
        assert_apart(Keys::words(20_000, false, rng).unwrap(), 20_000);
        assert_apart(Keys::sample(&[1, 2, 3, 4, 9], 5, rng), 5);
        assert_apart(Keys::sample(&[i64::MIN, i64::MIN + 1, i64::MAX], 3, rng), 3);
        let texts = ["", "!", "!!", "a"].map(Text::new);
        assert_apart(Keys::sample(&texts, 4, rng), 4);
    }
}
