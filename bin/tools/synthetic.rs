//! Seeded streams of keys, in constant memory whatever their length.
//!
//! The keys of one stream all have the same number of digits, so they sort alike as text and as
//! integers. Only a Zipf stream repeats a key.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rand_distr::Zipf;

/// The longest stream. Its keys still fit in an `i64`.
pub const MAX_COUNT: u64 = 100_000_000_000_000;

/// How many neighbouring keys make a cluster.
const CLUSTER: u64 = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Distribution {
    /// Distinct keys, spread evenly, in random order
    #[default]
    Uniform,
    /// Consecutive keys, smallest first
    Ascending,
    /// Consecutive keys, largest first
    Descending,
    /// Runs of 100 consecutive keys, each at a random place
    Clustered,
    /// Draws from as many keys as there are rows, a few of them very often
    Zipf,
}

/// A random-looking permutation of the numbers below a bound, which needs no table.
pub struct Shuffle {
    bound: u64,
    bits: u32,
    salts: [u64; 4],
}

impl Shuffle {
    pub fn new(bound: u64, rng: &mut StdRng) -> Self {
        Self {
            bound,
            bits: bound.max(2).ilog2() + 1,
            salts: rng.random(),
        }
    }

    /// Where `number`, which is below the bound, goes.
    pub fn of(&self, mut number: u64) -> u64 {
        let mask = u64::MAX >> (64 - self.bits);
        // Each step permutes the numbers of `bits` bits, so the walk comes back below the bound.
        loop {
            for salt in self.salts {
                number = number
                    .wrapping_add(salt)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    & mask;
                number ^= number >> self.bits.div_ceil(2);
            }
            if number < self.bound {
                return number;
            }
        }
    }
}

/// `count` keys, at most [`MAX_COUNT`]. `skew`, the Zipf exponent, is finite and not negative.
pub fn keys(
    distribution: Distribution,
    count: u64,
    skew: f64,
    seed: u64,
) -> impl Iterator<Item = i64> {
    let mut rng = StdRng::seed_from_u64(seed);
    // There are about a thousand possible keys or more for each that is used.
    let least = 10_u64.pow(count.max(1).ilog10() + 3);
    let places = Shuffle::new(9 * least, &mut rng);
    let clusters = Shuffle::new(9 * least / CLUSTER, &mut rng);
    let zipf = Zipf::new(count.max(1) as f64, skew).expect("the skew is not negative");
    (0..count).map(move |row| {
        let offset = match distribution {
            Distribution::Uniform => places.of(row),
            Distribution::Ascending => row,
            Distribution::Descending => count - 1 - row,
            Distribution::Clustered => clusters.of(row / CLUSTER) * CLUSTER + row % CLUSTER,
            Distribution::Zipf => places.of((rng.sample(zipf) as u64).clamp(1, count) - 1),
        };
        (least + offset) as i64
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_is_a_permutation() {
        for bound in [1, 2, 3, 64, 1000, 4097] {
            let shuffle = Shuffle::new(bound, &mut StdRng::seed_from_u64(bound));
            let mut all: Vec<u64> = (0..bound).map(|number| shuffle.of(number)).collect();
            all.sort_unstable();
            assert!(all.into_iter().eq(0..bound));
        }
    }

    #[test]
    fn the_longest_streams_have_keys_of_one_width() {
        for &distribution in <Distribution as clap::ValueEnum>::value_variants() {
            let mut start = keys(distribution, MAX_COUNT, 1.0, 0).take(1000);
            assert!(start.all(|key| key.ilog10() == 17), "{distribution:?}");
        }
    }
}
