//! The race. In each round the maps take turns on the same input, and their checksums must agree.

use rand::SeedableRng;
use rand::rngs::StdRng;

use super::clock::Score;
use super::contender::{Contender, Pool};
use super::keys::RaceKey;
use super::maps::chain;
use super::round::Round;
use super::stopped::{Stopped, check_interrupt};
use super::turns::{Costs, take_turns};
use super::workload::Workload;

/// The places of the first two contenders. Any rivals follow them.
pub const OURS: usize = 0;
pub const STD: usize = 1;

/// Contenders and their keys, of whatever type.
pub trait Race {
    /// The contenders that can run a workload. Those of a lower tier come last, and are left off.
    fn names(&self, workload: Workload) -> Vec<&'static str>;

    /// Draws a round, and hands `referee` the way to give a contender a turn on it.
    fn round(
        &mut self,
        workload: Workload,
        operations: usize,
        rng: &mut StdRng,
        referee: Referee<'_>,
    );
}

pub type Referee<'a> = &'a mut dyn FnMut(&mut dyn FnMut(usize) -> Score);

pub struct Field<K> {
    pub pool: Pool<K>,
    pub contenders: Vec<Contender<K>>,
}

impl<K: RaceKey> Race for Field<K> {
    fn names(&self, workload: Workload) -> Vec<&'static str> {
        let able = self
            .contenders
            .iter()
            .take_while(|c| c.tier >= workload.tier());
        able.map(|contender| contender.name).collect()
    }

    fn round(
        &mut self,
        workload: Workload,
        operations: usize,
        rng: &mut StdRng,
        referee: Referee<'_>,
    ) {
        let round = Round::new(workload, &self.pool.maps, operations, rng);
        referee(&mut |who| self.contenders[who].turn(&self.pool, &round));
    }
}

/// How long each workload runs.
#[derive(Clone, Copy)]
pub struct Plan {
    pub rounds: usize,
    /// The fewest operations in a round.
    pub operations: usize,
    pub seed: u64,
}

/// The result of one workload on one set of keys.
pub struct Outcome {
    pub costs: Costs,
    /// Every contender gave this.
    pub checksum: u64,
}

impl Plan {
    /// The generator for one part of a run, whatever else is run before it.
    pub fn rng(&self, part: u64) -> StdRng {
        StdRng::seed_from_u64(self.seed ^ part.rotate_right(8))
    }

    /// How many rounds a workload gets. A count of bytes has no noise to average away.
    pub fn rounds_of(&self, workload: Workload) -> usize {
        if workload.counts_bytes() {
            1
        } else {
            self.rounds
        }
    }

    /// Runs a workload that the race's kind of key has. Workloads run in ascending order.
    pub fn run(
        &self,
        race: &mut dyn Race,
        workload: Workload,
        round_done: &mut dyn FnMut(),
    ) -> Result<Outcome, Stopped> {
        let (rng, contenders) = (
            &mut self.rng(2 + workload as u64),
            race.names(workload).len(),
        );
        let (mut costs, mut checksum) = (Vec::new(), 0);
        for number in 0..self.rounds_of(workload) {
            let mut scores = Vec::new();
            race.round(workload, self.operations, rng, &mut |turn| {
                scores = take_turns(number, contenders, turn);
            });
            check_interrupt()?;
            if scores
                .iter()
                .any(|score| score.checksum != scores[STD].checksum)
            {
                return Err(Stopped::Disagreement(workload.name()));
            }
            checksum = chain(checksum, scores[STD].checksum);
            costs.push(scores.iter().map(|score| score.cost).collect());
            round_done();
        }
        let costs = Costs(costs);
        Ok(Outcome { costs, checksum })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_map_with_one_entry_too_many_fails_the_checksum() {
        use std::collections::BTreeMap;

        use super::super::keys::Keys;
        use super::super::workload::Tier;
        use super::*;

        let plan = Plan {
            rounds: 1,
            operations: 500,
            seed: 0,
        };
        let run = |workload, new: fn() -> BTreeMap<i64, u64>| {
            let maps = vec![Keys::integers(200, &mut plan.rng(0)).unwrap()];
            let order = plan.rng(1);
            let contenders = [new, BTreeMap::new].map(|new| Contender::basic("", new));
            let (pool, contenders) = (Pool { maps, order }, contenders.into());
            plan.run(&mut Field { pool, contenders }, workload, &mut || ())
                .err()
        };
        let all = <Workload as clap::ValueEnum>::value_variants().iter();
        for &workload in all.filter(|workload| workload.tier() == Tier::Basic) {
            assert_eq!(run(workload, BTreeMap::new), None);
            let stopped = run(workload, || [(7, 1)].into());
            assert_eq!(stopped, Some(Stopped::Disagreement(workload.name())));
        }
    }
}
