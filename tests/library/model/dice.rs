//! Where a run's choices come from: a seed in the tests, and the fuzzer's bytes when fuzzing.

pub enum Dice<'a> {
    Seeded(u64),
    /// Each choice takes as few bytes as it needs. When they run out, every choice is 0.
    Scripted(&'a [u8]),
}

impl Dice<'_> {
    /// A number below `limit`, or 0 if there is none.
    pub fn below(&mut self, limit: usize) -> usize {
        let number = match self {
            Self::Seeded(state) => {
                *state = state.wrapping_add(1);
                scramble(*state)
            }
            Self::Scripted(bytes) => {
                let width = limit
                    .saturating_sub(1)
                    .checked_ilog2()
                    .map_or(0, |bits| bits / 8 + 1);
                let (taken, rest) = bytes.split_at(bytes.len().min(width as usize));
                *bytes = rest;
                taken
                    .iter()
                    .fold(0, |all, &byte| all << 8 | u64::from(byte))
            }
        };
        (number % limit.max(1) as u64) as usize
    }

    pub fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) + 1 == chances
    }

    /// A number up to `limit`, with every magnitude about as likely.
    pub fn size(&mut self, limit: usize) -> usize {
        let bits = self.below((limit + 1).ilog2() as usize + 2);
        self.below((limit + 1).min(1 << bits))
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn is_spent(&self) -> bool {
        matches!(self, Self::Scripted([]))
    }
}

/// A fixed, random-looking function.
pub fn scramble(number: u64) -> u64 {
    let round = |x: u64| (x ^ x >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    round(round(round(number))) >> 8
}
