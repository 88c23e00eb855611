//! Making one head of the two halves of a wide number.
//!
//! The numbers of one map seldom use all their bits: each half stays in some range. A [`Frame`] packs both
//! ranges into one head, which then serves a whole descent. If the high halves are few but far apart, as hashes
//! of some tenants are, their [rank](Groups) takes their place.

use super::super::storage::End;
use super::fence::head_of;
use super::groups::Groups;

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

    fn bits(self) -> u32 {
        64 - self.width.leading_zeros()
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

/// A span for each half of a number. It holds every fence.
#[derive(Default)]
pub struct Frame {
    high: Span,
    low: Span,
    /// If there are any, a head has a rank in the place of the high half.
    groups: Groups,
    /// The head's bits that the high half leaves to the low, and the most that those can hold.
    low_bits: u32,
    low_most: u64,
    /// The bits of the low half that find no room.
    dropped: u32,
    /// Without a fence, the spans mean nothing.
    has_fences: bool,
}

impl Frame {
    pub fn allocated_bytes(&self) -> usize {
        self.groups.allocated_bytes()
    }

    /// Takes in a new fence, and says whether that changes the heads of the others. It does so fewer than 130 times.
    #[inline]
    pub fn admit(&mut self, fence: u128) -> bool {
        let fits = self.has_fences && self.high.holds(high(fence)) && self.low.holds(low(fence));
        if !fits {
            self.widen(fence);
        }
        !fits
    }

    #[inline(never)]
    fn widen(&mut self, fence: u128) {
        if !std::mem::replace(&mut self.has_fences, true) {
            (self.high.least, self.low.least) = (high(fence), low(fence));
        }
        (self.high, self.low) = (self.high.with(high(fence)), self.low.with(low(fence)));
        self.share_bits();
    }

    /// Whether the span of the high half leaves the low one too few bits.
    #[inline]
    fn is_tight(&self) -> bool {
        self.high.width.leading_zeros() < self.low.bits().min(ENOUGH_BITS)
    }

    #[inline(always)]
    pub fn has_groups(&self) -> bool {
        !self.groups.is_empty()
    }

    /// Whether heads are likely to tie where high halves are equal.
    #[inline]
    pub fn loses_low_halves(&self) -> bool {
        self.is_tight() && !self.has_groups()
    }

    /// How much a new fence speaks for choosing the groups anew. A missing one costs more than having none.
    #[inline(never)]
    pub fn strays(&self, fence: u128) -> usize {
        match self.has_groups() {
            true => 2 * usize::from(self.groups.rank(high(fence)).is_multiple_of(2)),
            false => self.is_tight().into(),
        }
    }

    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    /// Ranks other groups, and returns the old ones. All heads must then be written anew.
    #[inline(never)]
    pub fn regroup(&mut self, groups: Groups) -> Groups {
        let old = std::mem::replace(&mut self.groups, groups);
        self.share_bits();
        old
    }

    /// Gives each half its bits of a head.
    fn share_bits(&mut self) {
        self.low_bits = match self.has_groups() {
            true => self.groups.last_rank().leading_zeros(),
            false => self.high.width.leading_zeros().min(63),
        };
        self.low_most = (1 << self.low_bits) - 1;
        self.dropped = self.low.bits().saturating_sub(self.low_bits).min(63);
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

    /// Among the other numbers, a greater one has no smaller head than a fence, and a smaller one no greater. Without groups, one
    /// that has a fence's head has its high half.
    #[inline(always)]
    pub fn head(&self, number: u128) -> i64 {
        let mut place = high(number).wrapping_sub(self.high.least);
        let low = low(number).saturating_sub(self.low.least);
        let mut low = low.wrapping_shr(self.dropped).min(self.low_most);
        if self.has_groups() {
            let rank = self.groups.rank(high(number));
            if rank.is_multiple_of(2) {
                low = place.wrapping_shr(self.low_bits.wrapping_neg());
            }
            place = rank;
        }
        head_of(place.wrapping_shl(self.low_bits) | low)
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
fn ranked_high_halves_leave_room_for_the_low_ones() {
    let scatter = |group: u64| group.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_sub(1);
    for (groups, ranked) in [(2, 2), (8, 0), (40, 30), (300, 300)] {
        let fence = |step: u64| u128::from(scatter(step % groups)) << 64 | u128::from(3 * step + 2);
        let (mut frame, mut highs) = (Frame::default(), Vec::from_iter((0..ranked).map(scatter)));
        (0..600).for_each(|step| _ = frame.admit(fence(step)));
        highs.sort_unstable();
        frame.regroup(Groups::new(highs));
        for step in 0..600 {
            let near = [1, 1 << 64].map(|apart: u128| [apart, apart.wrapping_neg()]);
            let near = near
                .as_flattened()
                .iter()
                .map(|&apart| fence(step).wrapping_add(apart));
            let mut ties = 0;
            for number in near.chain((0..step).map(fence)) {
                match frame
                    .end_for(number)
                    .is_none()
                    .then(|| frame.head(number).cmp(&frame.head(fence(step))))
                {
                    Some(order) if order.is_eq() => ties += 1,
                    Some(order) => assert_eq!(order, number.cmp(&fence(step))),
                    None => {}
                }
            }
            assert_eq!(
                ties == 0,
                step % groups < ranked,
                "{step} in {groups} groups"
            );
        }
    }
}
