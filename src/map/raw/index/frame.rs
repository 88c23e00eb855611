//! Making one head of the two halves of a wide number.
//!
//! The numbers of one map seldom use all their bits: each half stays in some range. A [`Frame`] packs both
//! ranges into one head, which then serves a whole descent. If the high halves are few but far apart, as hashes
//! of some tenants are, their rank takes their place.

use super::super::key::search::rank_in_column;
use super::super::storage::End;
use super::fence::{head_of, open};

/// The most high halves that are ranked.
const FEW: usize = 31;

/// With at least so many bits for the low half, heads seldom tie, and ranking would not pay.
const ENOUGH_BITS: u32 = 24;

#[inline(always)]
fn high(number: u128) -> u64 {
    (number >> 64) as u64
}

#[inline(always)]
pub fn low(number: u128) -> u64 {
    number as u64
}

/// A range of one half.
#[derive(Clone, Copy, Default)]
struct Span {
    least: u64,
    /// The greatest less the least.
    width: u64,
}

impl Span {
    #[inline(always)]
    fn holds(self, word: u64) -> bool {
        word.wrapping_sub(self.least) <= self.width
    }

    /// If it must grow, it gets as much room again on each side. So it at least doubles.
    fn with(self, word: u64) -> Self {
        if self.holds(word) {
            return self;
        }
        let (least, most) = (word.min(self.least), word.max(self.least + self.width));
        let room = most - least;
        let least = least.saturating_sub(room);
        let width = most.saturating_add(room) - least;
        Self { least, width }
    }
}

/// The high halves of all fences that there have been.
struct Highs {
    /// In order, then `u64::MAX`.
    words: [u64; FEW + 1],
    len: usize,
    /// Whether two fences have had the same.
    repeat: bool,
}

impl Highs {
    /// What [`rank`](Self::rank) gives at most.
    const LAST: u64 = 2 * FEW as u64 + 1;

    /// It is odd for one of these words, and even for all that lie between two.
    #[inline(always)]
    fn rank(&self, word: u64) -> u64 {
        let below = rank_in_column(&self.words[..FEW], |&other| other < word);
        2 * below as u64 + u64::from(self.words[below] == word)
    }

    /// Says whether the word is new, unless there is no room for it.
    fn add(&mut self, word: u64) -> Option<bool> {
        let Err(at) = self.words[..self.len].binary_search(&word) else {
            self.repeat = true;
            return Some(false);
        };
        open(self.words[..FEW].get_mut(..=self.len)?, at, word);
        self.len += 1;
        Some(true)
    }
}

#[derive(Default)]
enum Ranking {
    /// There is no fence, and the frame means nothing yet.
    #[default]
    Empty,
    /// It would not pay so far.
    Off(Box<Highs>),
    On(Box<Highs>),
    TooMany,
}

/// A span for each half of a number. It holds every fence.
#[derive(Default)]
pub struct Frame {
    high: Span,
    low: Span,
    ranking: Ranking,
    /// The head's bits that the high half leaves to the low, and the most that those can hold.
    low_bits: u32,
    low_most: u64,
    /// The bits of the low half that find no room.
    dropped: u32,
}

impl Frame {
    pub fn allocated_bytes(&self) -> usize {
        match self.ranking {
            Ranking::Off(_) | Ranking::On(_) => size_of::<Highs>(),
            Ranking::Empty | Ranking::TooMany => 0,
        }
    }

    /// Takes in a new fence, and says whether that changes the heads of the others. It does so fewer than 170 times.
    #[inline]
    pub fn admit(&mut self, fence: u128) -> bool {
        let fits = self.high.holds(high(fence)) && self.low.holds(low(fence));
        !(fits && matches!(self.ranking, Ranking::TooMany)) && self.make_room(fence, fits)
    }

    fn make_room(&mut self, fence: u128, fits: bool) -> bool {
        let is_first = matches!(self.ranking, Ranking::Empty);
        if is_first {
            (self.high.least, self.low.least) = (high(fence), low(fence));
            self.ranking = Ranking::Off(Box::new(Highs {
                words: [u64::MAX; FEW + 1],
                len: 0,
                repeat: false,
            }));
        }
        let (had, ranks_change) = (self.low_bits, self.note(high(fence)));
        (self.high, self.low) = (self.high.with(high(fence)), self.low.with(low(fence)));
        self.share_bits();
        is_first || !fits || ranks_change || self.low_bits != had
    }

    /// Takes note of a fence's high half, and says whether that changes ranks that are in use.
    fn note(&mut self, word: u64) -> bool {
        let is_on = matches!(self.ranking, Ranking::On(_));
        let (Ranking::Off(highs) | Ranking::On(highs)) = &mut self.ranking else {
            return false;
        };
        let is_new = highs.add(word);
        if is_new.is_none() {
            self.ranking = Ranking::TooMany;
        }
        is_on && is_new != Some(false)
    }

    /// Gives each half its bits of a head, and turns ranking on if it pays.
    fn share_bits(&mut self) {
        let (left, wanted) = (
            self.high.width.leading_zeros(),
            64 - self.low.width.leading_zeros(),
        );
        self.ranking = match std::mem::take(&mut self.ranking) {
            Ranking::Off(highs) if highs.repeat && left < wanted.min(ENOUGH_BITS) => {
                Ranking::On(highs)
            }
            other => other,
        };
        self.low_bits = match self.ranking {
            Ranking::On(_) => Highs::LAST.leading_zeros(),
            _ => left.min(63),
        };
        self.low_most = (1 << self.low_bits) - 1;
        self.dropped = wanted.saturating_sub(self.low_bits).min(63);
    }

    /// The end of the map where a number belongs, if the frame cannot place it.
    #[inline(always)]
    pub fn end_for(&self, number: u128) -> Option<End> {
        if self.high.holds(high(number)) {
            return None;
        }
        std::hint::cold_path();
        Some(match high(number) < self.high.least {
            true => End::First,
            false => End::Last,
        })
    }

    /// Among the other numbers, a greater one has no smaller head than a fence, and a smaller one no greater. One that has a
    /// fence's head has its high half.
    #[inline(always)]
    pub fn head(&self, number: u128) -> i64 {
        let high = match &self.ranking {
            Ranking::On(highs) => highs.rank(high(number)),
            _ => high(number).wrapping_sub(self.high.least),
        };
        let low = low(number).saturating_sub(self.low.least);
        let low = low.wrapping_shr(self.dropped).min(self.low_most);
        head_of(high.wrapping_shl(self.low_bits) | low)
    }
}

#[test]
fn a_frame_widens_seldom_and_keeps_small_pairs_apart() {
    let pair = |high: i64, low: i64| u128::from(head_of(high as u64) as u64) << 64 | low as u128;
    let fences = (1..100_000).map(|step| pair(step % 1_000 - 500, step * step));
    let mut frame = Frame::default();
    let widenings = fences.clone().filter(|&fence| frame.admit(fence)).count();
    assert!((10..50).contains(&widenings), "{widenings}");

    let mut near = Vec::from_iter(fences.flat_map(|fence| [fence, fence + 1]));
    near.sort_unstable();
    assert!(near.iter().all(|&number| frame.end_for(number).is_none()));
    assert!(near.is_sorted_by(|&a, &b| frame.head(a) < frame.head(b)));
    let ends = [0, u128::MAX].map(|number| frame.end_for(number));
    assert_eq!(ends, [Some(End::First), Some(End::Last)]);
}

#[test]
fn few_scattered_high_halves_leave_room_for_the_low_ones() {
    for groups in [2, 8, FEW as u64, FEW as u64 + 1] {
        let scatter = |group: u64| group.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_sub(1);
        let fence = |step: u64| u128::from(scatter(step % groups)) << 64 | u128::from(3 * step);
        let (mut frame, mut heads) = (Frame::default(), Vec::new());
        for step in 0..500 {
            let changes = frame.admit(fence(step));
            let now = Vec::from_iter((0..=step).map(|step| frame.head(fence(step))));
            assert!(changes || now.starts_with(&heads));
            heads = now;
        }
        let mut ties = 0;
        for (step, head) in (0..).zip(heads) {
            let apart = [1, 1 << 64].map(|apart: u128| [apart, apart.wrapping_neg()]);
            for number in apart
                .as_flattened()
                .iter()
                .map(|&apart| fence(step).wrapping_add(apart))
            {
                match frame.end_for(number).is_none().then(|| frame.head(number)) {
                    Some(own) if own == head => ties += usize::from(step > 0),
                    Some(own) => assert_eq!(own.cmp(&head), number.cmp(&fence(step))),
                    None => {}
                }
            }
        }
        assert_eq!(ties == 0, groups <= FEW as u64, "{ties} of {groups} groups");
    }
}
