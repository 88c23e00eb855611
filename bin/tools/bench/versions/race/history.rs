//! The histories that are raced: which key each write goes to, and which keys each version has.

use std::ops::Range;

use rand::Rng;
use rand::rngs::StdRng;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum History {
    /// N keys arrive in random order, then 4N writes go to random ones
    Edited,
    /// 2N keys arrive in random order, and each is removed N/50 inserts later
    Window,
    /// The same window over 20N keys
    LongWindow,
    /// N keys are loaded at once, then 2N writes go to random ones
    Loaded,
    /// N keys are loaded at once, then 2N writes go through them in order
    Ascending,
    /// N keys are loaded at once, then 2N writes go to one of them
    OneKey,
}

/// One version's write, to the key at this place in the order of arrival.
#[derive(Clone, Copy)]
pub enum Write {
    Insert(u32),
    Remove(u32),
}

impl Write {
    pub fn place(self) -> usize {
        let (Self::Insert(place) | Self::Remove(place)) = self;
        place as usize
    }
}

impl History {
    /// How many keys it ever has.
    pub fn keys(self, size: usize) -> usize {
        match self {
            Self::Window => 2 * size,
            Self::LongWindow => 20 * size,
            _ => size,
        }
    }

    /// Whether version 1 has all the keys. If not, it has none.
    pub fn is_loaded(self) -> bool {
        matches!(self, Self::Loaded | Self::Ascending | Self::OneKey)
    }

    /// The writes that make the versions from 2 on.
    pub fn writes(self, size: usize, rng: &mut StdRng) -> Vec<Write> {
        let keys = self.keys(size) as u32;
        let mut any = |_| Write::Insert(rng.random_range(0..keys));
        match self {
            Self::Edited => (0..keys)
                .map(Write::Insert)
                .chain((0..4 * size).map(any))
                .collect(),
            Self::Window | Self::LongWindow => {
                let window = size.div_ceil(50) as u32;
                let removal = |place: u32| place.checked_sub(window).map(Write::Remove);
                let step = |place| [Some(Write::Insert(place)), removal(place)];
                (0..keys).flat_map(step).flatten().collect()
            }
            Self::Loaded => (0..2 * size).map(&mut any).collect(),
            Self::Ascending => (0..keys).chain(0..keys).map(Write::Insert).collect(),
            Self::OneKey => vec![Write::Insert(keys / 3); 2 * size],
        }
    }
}

/// The places of the keys that `writes` leave of those at `before`. In every history, keys come and
/// go in the order of their places.
pub fn survivors(before: Range<usize>, writes: &[Write]) -> Range<usize> {
    writes.iter().fold(before, |live, &write| match write {
        Write::Insert(_) => live.start..live.end.max(write.place() + 1),
        Write::Remove(_) => write.place() + 1..live.end,
    })
}
