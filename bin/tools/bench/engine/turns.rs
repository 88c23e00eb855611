//! Taking turns, and summing up the rounds.
//!
//! A ratio is taken within a round, so a machine that speeds up or slows down shifts both sides.

/// Gives each contender a turn, with another one starting in each round. Odd rounds go backwards, so that none
/// always finds the caches and the allocator as the same other one left them. The results are in the
/// contenders' order.
pub fn take_turns<T>(round: usize, contenders: usize, mut turn: impl FnMut(usize) -> T) -> Vec<T> {
    let step = [1, contenders - 1][round % 2];
    let order = (0..contenders).map(|place| (round + place * step) % contenders);
    let mut results = Vec::from_iter(order.map(|who| (who, turn(who))));
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// One figure over all rounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub least: f64,
    pub median: f64,
    pub most: f64,
}

impl Spread {
    fn of(figures: impl Iterator<Item = f64>) -> Self {
        let mut figures: Vec<f64> = figures.collect();
        figures.sort_by(f64::total_cmp);
        let last = figures.len() - 1;
        Self {
            least: figures[0],
            median: figures[last / 2].midpoint(figures[last.div_ceil(2)]),
            most: figures[last],
        }
    }
}

/// For each round, of which there is at least one, each contender's cost.
pub struct Costs(pub Vec<Vec<f64>>);

impl Costs {
    pub fn of(&self, who: usize) -> Spread {
        Spread::of(self.0.iter().map(|round| round[who]))
    }

    /// The cost of `who` divided by that of `other`.
    pub fn ratio(&self, who: usize, other: usize) -> Spread {
        Spread::of(self.0.iter().map(|round| round[who] / round[other]))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_spread_has_the_median_and_the_extremes() {
        let of = |figures: &[f64]| super::Spread::of(figures.iter().copied());
        let spread = of(&[9.0, 1.0, 2.0, 4.0]);
        assert_eq!((spread.least, spread.median, spread.most), (1.0, 3.0, 9.0));
        assert_eq!(of(&[5.0, 1.0, 2.0]).median, 2.0);
    }

    #[test]
    fn who_starts_rotates_and_the_results_do_not() {
        let mut order = Vec::new();
        for round in 0..4 {
            let results = super::take_turns(round, 3, |who| {
                order.push(who);
                who
            });
            assert_eq!(results, [0, 1, 2]);
        }
        assert_eq!(order, [0, 1, 2, 1, 0, 2, 2, 0, 1, 0, 2, 1]);
    }
}
