//! Ranking the high halves of wide numbers, where those are far apart and each is shared by a *group* of many keys.

/// The most groups that are ranked. With more, the tables would not stay in the cache.
pub const MOST_GROUPS: usize = 8192;

/// So many guesses for each group leave about one in twenty without its own.
const GUESSES: usize = 8;

#[inline(always)]
fn hash(high: u64, shift: u32) -> usize {
    (high ^ high >> 32)
        .wrapping_mul(0xD6E8_FEB8_6659_FD93)
        .wrapping_shr(shift) as usize
}

/// Some high halves. Which ones only affects speed.
#[derive(Default)]
pub struct Groups {
    /// They ascend.
    pub highs: Vec<u64>,
    /// For each hash, which of them to try first.
    guesses: Vec<u16>,
    /// What to shift a product by to get a hash.
    shift: u32,
}

impl Groups {
    #[inline(never)]
    pub fn new(highs: Vec<u64>) -> Self {
        if highs.is_empty() {
            return Self::default();
        }
        let len = (GUESSES * highs.len()).next_power_of_two();
        let (mut guesses, shift) = (vec![0; len], 64 - len.ilog2());
        for (at, &high) in (0..).zip(&highs) {
            guesses[hash(high, shift)] = at;
        }
        Self {
            highs,
            guesses,
            shift,
        }
    }

    pub fn allocated_bytes(&self) -> usize {
        self.highs.capacity() * size_of::<u64>() + size_of_val(&self.guesses[..])
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.highs.is_empty()
    }

    /// What [`rank`](Self::rank) gives at most.
    pub fn last_rank(&self) -> u64 {
        2 * self.highs.len() as u64
    }

    /// It is odd for one of these, and even for all that lie between two.
    #[inline(always)]
    pub fn rank(&self, high: u64) -> u64 {
        if let Some(&guess) = self.guesses.get(hash(high, self.shift))
            && self.highs.get(usize::from(guess)) == Some(&high)
        {
            return 2 * u64::from(guess) + 1;
        }
        std::hint::cold_path();
        let below = self.highs.partition_point(|&other| other < high);
        2 * below as u64 + u64::from(self.highs.get(below) == Some(&high))
    }
}
