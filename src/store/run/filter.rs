//! A Bloom filter of a run's keys, kept in memory by the process that sealed the run.
//!
//! Every write asks the runs whether they have its key. A long script makes many runs, and mostly
//! writes new keys.

pub struct Filter(Box<[u64]>);

/// Mixes all of a key's bytes into one word.
#[inline]
pub fn hash(key: &[u8]) -> u64 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    let (words, rest) = key.as_chunks();
    let rest = rest
        .iter()
        .fold(1, |word, &byte| word << 8 | u64::from(byte));
    (words.iter()).fold(mix(0x2545_F491_4F6C_DD1D, rest), |state, word| {
        mix(state, u64::from_le_bytes(*word))
    })
}

impl Filter {
    /// Takes two bytes a key. `None` if that would be much memory.
    pub fn for_keys(count: u64) -> Option<Self> {
        (count <= 1 << 22).then(|| Self(vec![0; count as usize / 4 + 1].into()))
    }

    /// A word, and up to five bits in it.
    #[inline]
    fn place(&self, hash: u64) -> (usize, u64) {
        let word = ((hash >> 32) * self.0.len() as u64) >> 32;
        let bits = (0..5).fold(0, |bits, at| bits | 1 << (hash >> (6 * at) & 63));
        (word as usize, bits)
    }

    #[inline]
    pub fn add(&mut self, hash: u64) {
        let (word, bits) = self.place(hash);
        self.0[word] |= bits;
    }

    #[inline]
    pub fn may_have(&self, hash: u64) -> bool {
        let (word, bits) = self.place(hash);
        self.0[word] & bits == bits
    }
}
