//! A map in a race, with its type hidden.

use std::collections::BTreeMap;

use corobts::CoBTreeMap;
use rand::rngs::StdRng;

use super::clock::Score;
use super::keys::{Keys, RaceKey};
use super::maps::{Map, OrderedMap, chain};
use super::round::Round;
use super::workload::Tier;
use super::{basic, full, ordered};

pub const OUR_NAME: &str = "corobts";
pub const STD_NAME: &str = "BTreeMap";

/// The keys of the maps that share a round, and what decides the order in which they are filled.
pub struct Pool<K> {
    pub maps: Vec<Keys<K>>,
    pub order: StdRng,
}

type Turn<K> = dyn FnMut(&Pool<K>, &Round<K>) -> Score;

/// Runs a round on the full maps, or on maps from the constructor.
type Run<K, M> = fn(&Round<K>, &mut [M], fn() -> M) -> Score;

pub struct Contender<K> {
    pub name: &'static str,
    pub tier: Tier,
    turn: Box<Turn<K>>,
}

impl<K: RaceKey> Contender<K> {
    fn new<M: Map<K>>(name: &'static str, tier: Tier, new: fn() -> M, run: Run<K, M>) -> Self {
        // The full maps are kept from one turn to the next, for as long as workloads need them.
        let mut full: Vec<M> = Vec::new();
        let turn = Box::new(move |pool: &Pool<K>, round: &Round<K>| {
            if !round.workload.needs_full_map() {
                full.clear();
            } else if full.is_empty() {
                let rng = &mut pool.order.clone();
                full.extend(pool.maps.iter().map(|keys| new().with(&keys.shuffled(rng))));
            }
            let score = run(round, &mut full, new);
            let checksum = full.iter().map(M::contents).fold(score.checksum, chain);
            Score { checksum, ..score }
        });
        Self { name, tier, turn }
    }

    pub fn basic<M: Map<K>>(name: &'static str, new: fn() -> M) -> Self {
        Self::new(name, Tier::Basic, new, basic::run)
    }

    pub fn ordered<M: OrderedMap<K>>(name: &'static str) -> Self {
        Self::new(name, Tier::Ordered, M::default, ordered::run)
    }

    /// Runs a round whose workload is within the contender's tier.
    pub fn turn(&mut self, pool: &Pool<K>, round: &Round<K>) -> Score {
        (self.turn)(pool, round)
    }
}

impl Contender<u64> {
    /// Our map and std's.
    pub fn full() -> [Self; 2] {
        [
            Self::new(OUR_NAME, Tier::Full, CoBTreeMap::new, full::run_ours),
            Self::new(STD_NAME, Tier::Full, BTreeMap::new, full::run_std),
        ]
    }
}
