//! The fences of wide numbers, and their heads.
//!
//! The numbers of one map seldom use all their bits: each half stays in some range. A [`Frame`] packs both
//! ranges into one head, which then serves a whole descent. Equal heads send a search to the full numbers.

use std::ops::Range;

use super::super::key::search;
use super::super::storage::End;
use super::fence::{FENCES, close, head_of, open};
use crate::hints::prefetch_span;
use crate::map::kernel::{Heads, Kernel};

#[inline(always)]
fn high(number: u128) -> u64 {
    (number >> 64) as u64
}

#[inline(always)]
fn low(number: u128) -> u64 {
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
    /// It has as much room again on each side. So it at least doubles whenever it must grow.
    fn around(words: impl Iterator<Item = u64> + Clone) -> Self {
        let (least, most) = (words.clone().min().unwrap_or(0), words.max().unwrap_or(0));
        let room = most - least;
        let least = least.saturating_sub(room);
        let width = most.saturating_add(room) - least;
        Self { least, width }
    }

    #[inline(always)]
    fn holds(self, word: u64) -> bool {
        word.wrapping_sub(self.least) <= self.width
    }

    fn with(self, word: u64) -> Self {
        match self.holds(word) {
            true => self,
            false => Self::around([self.least, self.least + self.width, word].into_iter()),
        }
    }
}

/// A span for each half of a number. It holds every fence.
#[derive(Clone, Copy, Default)]
struct Frame {
    high: Span,
    low: Span,
    /// The head's bits that the high half leaves to the low, and the most that those can hold.
    low_bits: u32,
    low_most: u64,
    /// The bits of the low half that find no room.
    dropped: u32,
}

impl Frame {
    fn new(high: Span, low: Span) -> Self {
        let low_bits = high.width.leading_zeros().min(63);
        let dropped = (64 - low.width.leading_zeros()).saturating_sub(low_bits);
        Self {
            high,
            low,
            low_bits,
            low_most: (1 << low_bits) - 1,
            dropped: dropped.min(63),
        }
    }

    fn around(numbers: &[u128]) -> Self {
        let span = |half: fn(u128) -> u64| Span::around(numbers.iter().copied().map(half));
        Self::new(span(high), span(low))
    }

    /// Among numbers whose high half is in the frame, a greater one has no smaller head.
    #[inline(always)]
    fn head(&self, number: u128) -> i64 {
        let high = high(number).wrapping_sub(self.high.least);
        let low = low(number).saturating_sub(self.low.least);
        let low = low.wrapping_shr(self.dropped).min(self.low_most);
        head_of(high.wrapping_shl(self.low_bits) | low)
    }
}

/// A vertex's numbers, then `u128::MAX`.
#[derive(Clone)]
#[repr(align(64))]
struct Row([u128; FENCES]);

/// The side table.
#[derive(Default)]
pub struct Numbers {
    rows: Vec<Row>,
    /// The frame means nothing until there is a fence.
    has_frame: bool,
    frame: Frame,
}

fn len(heads: &Heads) -> usize {
    usize::from(heads.degree) - 1
}

impl Numbers {
    pub fn allocated_bytes(&self) -> usize {
        self.rows.capacity() * size_of::<Row>()
    }

    /// Takes note of the fences of an index that is about to be built, with about so many vertices.
    pub fn expect(&mut self, fences: &[u128], vertices: usize) {
        self.rows.reserve_exact(vertices);
        self.has_frame = !fences.is_empty();
        self.frame = Frame::around(fences);
    }

    /// Widens the frame if a new fence lies outside it. Then all heads must be [written](Self::write_heads)
    /// anew, which happens at most 130 times to an index.
    #[inline]
    pub fn admit(&mut self, fence: u128) -> bool {
        let (old, high, low) = (self.frame, high(fence), low(fence));
        let widens = !(self.has_frame && old.high.holds(high) && old.low.holds(low));
        if widens {
            std::hint::cold_path();
            self.frame = match std::mem::replace(&mut self.has_frame, true) {
                true => Frame::new(old.high.with(high), old.low.with(low)),
                false => Frame::around(&[fence]),
            };
        }
        widens
    }

    /// The end of the map where a number belongs, if the frame cannot place it.
    #[inline(always)]
    pub fn end_for(&self, number: u128) -> Option<End> {
        if self.frame.high.holds(high(number)) {
            return None;
        }
        std::hint::cold_path();
        Some(match high(number) < self.frame.high.least {
            true => End::First,
            false => End::Last,
        })
    }

    /// The head of any other number.
    #[inline(always)]
    pub fn head(&self, number: u128) -> i64 {
        self.frame.head(number)
    }

    /// The heads of a vertex with a skip are the low halves, since all its keys share the high one.
    #[inline]
    fn head_in(&self, heads: &Heads, number: u128) -> i64 {
        match heads.skip {
            0 => self.frame.head(number),
            _ => head_of(low(number)),
        }
    }

    #[inline]
    pub fn of(&self, heads: &Heads) -> &[u128] {
        &self.rows[heads.number as usize].0[..len(heads)]
    }

    #[inline]
    pub fn prefetch(&self, heads: &Heads) {
        let row = self.rows.as_ptr().wrapping_add(heads.number as usize);
        prefetch_span(row, size_of::<Row>());
    }

    /// Gives a new vertex its fences.
    pub fn fill(&mut self, heads: &mut Heads, fences: &[u128]) {
        let (at, blank) = (heads.number as usize, Row([u128::MAX; FENCES]));
        match self.rows.get_mut(at) {
            Some(old) => *old = blank,
            None => self.rows.push(blank),
        }
        self.rows[at].0[..fences.len()].copy_from_slice(fences);
        self.write_heads(heads);
    }

    /// Puts a fence into a vertex's row, and returns its head.
    #[inline]
    pub fn insert(&mut self, heads: &Heads, at: usize, fence: u128) -> i64 {
        open(
            &mut self.rows[heads.number as usize].0[..=len(heads)],
            at,
            fence,
        );
        self.head_in(heads, fence)
    }

    /// Swaps a fence for another, and returns its head.
    #[inline]
    pub fn replace(&mut self, heads: &Heads, at: usize, fence: u128) -> i64 {
        self.rows[heads.number as usize].0[at] = fence;
        self.head_in(heads, fence)
    }

    pub fn remove(&mut self, heads: &Heads, range: &Range<usize>) {
        close(
            &mut self.rows[heads.number as usize].0[..len(heads)],
            range,
            u128::MAX,
        );
    }

    pub fn write_heads(&self, heads: &mut Heads) {
        for (at, &number) in self.of(heads).iter().enumerate() {
            heads.heads[at] = self.head_in(heads, number);
        }
    }

    /// Lets a vertex skip the high half, if that is `known` and the frame's heads tie.
    pub fn label(&self, heads: &mut Heads, known: u16) {
        let ties = |heads: &Heads| !heads.heads[..len(heads)].is_sorted_by(|a, b| a < b);
        if heads.skip > known || (heads.skip < known && ties(heads)) {
            heads.skip = known;
            self.write_heads(heads);
        }
    }

    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let mut right = *heads;
        self.write_heads(&mut right);
        let (own, rest) = self.rows[heads.number as usize].0.split_at(len(heads));
        heads.skip <= known
            && heads.heads == right.heads
            && own.iter().all(|&fence| self.frame.high.holds(high(fence)))
            && rest.iter().all(|&pad| pad == u128::MAX)
    }

    /// The child under which a number belongs that has this [`head`](Self::head).
    #[inline(always)]
    pub fn child(&self, kernel: impl Kernel, heads: &Heads, (number, head): (u128, i64)) -> usize {
        if heads.skip != 0 {
            std::hint::cold_path();
            return kernel.below(heads, head_of(low(number)));
        }
        let (below, ties) = kernel.below_and_ties(heads, head);
        if !ties {
            return below;
        }
        std::hint::cold_path();
        // Equal heads have equal high halves.
        let row = &self.rows[heads.number as usize].0;
        if let Some(more) = kernel.below_among_ties((heads, head), row, low(number)) {
            return below + more;
        }
        self.prefetch(heads);
        search::rank_in_column(row, |&fence| fence < number)
    }
}

#[test]
fn a_frame_widens_seldom_and_keeps_small_pairs_apart() {
    let pair = |high: i64, low: i64| u128::from(head_of(high as u64) as u64) << 64 | low as u128;
    let fences = (1..100_000).map(|step| pair(step % 1_000 - 500, step * step));
    let mut numbers = Numbers::default();
    let widenings = fences.clone().filter(|&fence| numbers.admit(fence)).count();
    assert!((10..50).contains(&widenings), "{widenings}");

    let mut near = Vec::from_iter(fences.flat_map(|fence| [fence, fence + 1]));
    near.sort_unstable();
    assert!(near.iter().all(|&number| numbers.end_for(number).is_none()));
    assert!(near.is_sorted_by(|&a, &b| numbers.head(a) < numbers.head(b)));
    let ends = [0, u128::MAX].map(|number| numbers.end_for(number));
    assert_eq!(ends, [Some(End::First), Some(End::Last)]);
}
