//! The work on other keys and values.

use rand::prelude::*;

use crate::contenders::Map;
use crate::race::Turn;

/// A key of a user's own making.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reading {
    pub station: u32,
    pub day: u16,
    pub sensor: u64,
}

/// A value that can be made from a number, and gives it back.
pub trait Value {
    fn new(number: u64) -> Self;
    fn number(&self) -> u64;
}

impl<const WORDS: usize> Value for [u64; WORDS] {
    fn new(number: u64) -> Self {
        [number; WORDS]
    }

    fn number(&self) -> u64 {
        self[0]
    }
}

pub struct Data<K> {
    keys: Vec<K>,
    hits: Vec<K>,
}

impl<K: Ord + Clone> Data<K> {
    /// The distinct `keys`, in a random order.
    pub fn new(keys: impl IntoIterator<Item = K>) -> Self {
        let mut rng = StdRng::seed_from_u64(1);
        let mut keys = Vec::from_iter(keys);
        keys.sort_unstable();
        keys.dedup();
        keys.shuffle(&mut rng);
        let hits = (0..500_000)
            .map(|_| keys.choose(&mut rng).unwrap().clone())
            .collect();
        Self { keys, hits }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }
}

/// Fills a map and reads it. Copying the keys is not timed.
pub fn fill_and_read<M: Map<K, V>, K: Clone, V: Value>(data: &Data<K>, turn: &mut Turn) {
    let (mut map, mut keys) = (M::default(), data.keys.clone());
    turn.time("insert", data.keys.len(), || {
        let entries = keys.drain(..).zip(0..);
        entries
            .map(|(key, n)| u64::from(map.insert(key, V::new(n)).is_none()))
            .sum()
    });
    turn.time("get", data.hits.len(), || {
        data.hits
            .iter()
            .map(|key| map.get(key).unwrap().number())
            .sum()
    });
}
