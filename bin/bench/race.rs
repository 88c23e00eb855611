//! The race. In each round the two maps take turns on the same input, and who starts alternates.
//!
//! A ratio is taken within a round, so a machine that speeds up or slows down shifts both sides.

use std::collections::BTreeMap;

use corobts::CoBTreeMap;
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::contender::Contender;
use super::keys::{Keys, RaceKey};
use super::workload::{Round, Workload, filled};
use crate::error::{Error, Result};
use crate::interrupt;

/// What to run on each set of keys.
pub struct Plan {
    /// Ascending, and without repeats.
    pub workloads: Vec<Workload>,
    pub rounds: usize,
    /// The fewest operations in a round.
    pub operations: usize,
    pub seed: u64,
}

/// One figure over all rounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub least: f64,
    pub median: f64,
    pub most: f64,
}

impl Spread {
    fn of(mut figures: Vec<f64>) -> Self {
        figures.sort_by(f64::total_cmp);
        let last = figures.len() - 1;
        Self {
            least: figures[0],
            median: figures[last / 2].midpoint(figures[last.div_ceil(2)]),
            most: figures[last],
        }
    }
}

/// The result of one workload at one size.
pub struct Outcome {
    pub size: usize,
    pub workload: Workload,
    pub ours: Spread,
    pub theirs: Spread,
    /// `BTreeMap`'s cost over ours.
    pub ratio: Spread,
    /// Both maps gave this.
    pub checksum: u64,
}

/// Is told how a race goes.
pub trait Spectator {
    fn round_done(&mut self);
    fn workload_done(&mut self, outcome: Outcome);
}

impl Plan {
    /// The generator for one part of a run, whatever else is run before it.
    pub fn rng(&self, part: u64) -> StdRng {
        StdRng::seed_from_u64(self.seed ^ part.rotate_right(8))
    }

    pub fn race<K: RaceKey>(&self, keys: &Keys<K>, spectator: &mut dyn Spectator) -> Result<()> {
        let mut maps = (CoBTreeMap::new(), BTreeMap::new());
        if self.workloads.iter().any(|w| w.needs_full_map()) {
            let order = keys.shuffled(&mut self.rng(1));
            maps = (filled(&order), filled(&order));
        }
        for &workload in &self.workloads {
            interrupt::check()?;
            if !workload.needs_full_map() {
                maps = Default::default();
            }
            let outcome = self.rounds(workload, keys, &mut maps, spectator)?;
            spectator.workload_done(outcome);
        }
        Ok(())
    }

    /// How many rounds a workload gets. A count of bytes has no noise to average away.
    pub fn rounds_of(&self, workload: Workload) -> usize {
        match workload {
            Workload::Memory => 1,
            _ => self.rounds,
        }
    }

    fn rounds<K: RaceKey>(
        &self,
        workload: Workload,
        keys: &Keys<K>,
        (our_map, their_map): &mut (impl Contender<K>, impl Contender<K>),
        spectator: &mut dyn Spectator,
    ) -> Result<Outcome> {
        let rng = &mut self.rng(2 + workload as u64);
        let (mut costs, mut checksum) = (Vec::new(), 0_u64);
        for number in 0..self.rounds_of(workload) {
            let round = Round::new(workload, keys, self.operations, rng);
            let (ours, theirs) = if number % 2 == 0 {
                let theirs = round.run(their_map)?;
                (round.run(our_map)?, theirs)
            } else {
                (round.run(our_map)?, round.run(their_map)?)
            };
            if ours.checksum != theirs.checksum {
                return Err(Error::data(format_args!(
                    "the two maps gave different answers in '{}', which is a bug in corobts",
                    workload.name()
                )));
            }
            checksum = checksum.rotate_left(1) ^ ours.checksum;
            costs.push((ours.cost, theirs.cost));
            spectator.round_done();
        }
        let spread = |of: fn(&(f64, f64)) -> f64| Spread::of(costs.iter().map(of).collect());
        Ok(Outcome {
            size: keys.present.len(),
            workload,
            ours: spread(|costs| costs.0),
            theirs: spread(|costs| costs.1),
            ratio: spread(|costs| costs.1 / costs.0),
            checksum,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Spectator for () {
        fn round_done(&mut self) {}

        fn workload_done(&mut self, _: Outcome) {}
    }

    #[test]
    fn a_spread_has_the_median_and_the_extremes() {
        let spread = Spread::of(vec![9.0, 1.0, 2.0, 4.0]);
        assert_eq!((spread.least, spread.median, spread.most), (1.0, 3.0, 9.0));
        assert_eq!(Spread::of(vec![5.0, 1.0, 2.0]).median, 2.0);
    }

    #[test]
    fn a_map_with_one_wrong_value_fails_the_checksum() {
        use Workload::*;
        let plan = Plan {
            workloads: Vec::new(),
            rounds: 1,
            operations: 5000,
            seed: 0,
        };
        let keys = Keys::integers(200, &mut plan.rng(0)).unwrap();
        for workload in [Get, Dependent, GetMany, Scan, Range] {
            let right: BTreeMap<i64, u64> = filled(&keys.present);
            let mut maps = (right.clone(), right);
            assert!(plan.rounds(workload, &keys, &mut maps, &mut ()).is_ok());
            maps.0.insert(keys.present[100], 0);
            assert!(plan.rounds(workload, &keys, &mut maps, &mut ()).is_err());
        }
    }
}
