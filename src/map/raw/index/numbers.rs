//! The fences of wide numbers, and their heads.
//!
//! The numbers of one map seldom use all their bits: each half stays in some range. A [`Window`] packs both
//! ranges into one head, which then serves a whole descent. Equal heads send a search to the full numbers.

use std::ops::Range;

use super::super::key::search;
use super::super::storage::End;
use super::fence::{FENCES, close, head_of, open};
use crate::hints::prefetch_span;
use crate::map::kernel::{Heads, Kernel};

fn halves(number: u128) -> [u64; 2] {
    [(number >> 64) as u64, number as u64]
}

/// A range for each half of a number. It holds every fence.
#[derive(Clone, Copy, Default)]
struct Window {
    least: [u64; 2],
    /// The greatest less the least.
    span: [u64; 2],
    /// The head's bits that the high half leaves to the low, and the most that those can hold.
    low_bits: u32,
    low_most: u64,
    /// The bits of the low half that find no room.
    dropped: u32,
}

impl Window {
    /// It has as much room again on each side. So it at least doubles whenever it must grow.
    fn around(numbers: impl Iterator<Item = u128>) -> Self {
        let (mut least, mut most) = ([u64::MAX; 2], [0; 2]);
        for number in numbers.map(halves) {
            least = [0, 1].map(|half| least[half].min(number[half]));
            most = [0, 1].map(|half| most[half].max(number[half]));
        }
        let room = [0, 1].map(|half| most[half].saturating_sub(least[half]));
        let most = [0, 1].map(|half| most[half].saturating_add(room[half]));
        let least = [0, 1].map(|half| least[half].saturating_sub(room[half]));
        let span = [0, 1].map(|half| most[half].wrapping_sub(least[half]));
        let low_bits = span[0].leading_zeros().min(63);
        Self {
            least,
            span,
            low_bits,
            low_most: (1 << low_bits) - 1,
            dropped: (64 - span[1].leading_zeros())
                .saturating_sub(low_bits)
                .min(63),
        }
    }

    /// Its least and its greatest number.
    fn corners(&self) -> [u128; 2] {
        let most = [0, 1].map(|half| self.least[half] + self.span[half]);
        [self.least, most].map(|[high, low]| u128::from(high) << 64 | u128::from(low))
    }

    #[inline(always)]
    fn holds(&self, number: u128, half: usize) -> bool {
        halves(number)[half].wrapping_sub(self.least[half]) <= self.span[half]
    }

    /// Among numbers whose high half is in the window, a greater one has no smaller head.
    #[inline(always)]
    fn head(&self, number: u128) -> i64 {
        let [high, low] = halves(number);
        let low = low.saturating_sub(self.least[1]).wrapping_shr(self.dropped);
        head_of(
            (high.wrapping_sub(self.least[0])).wrapping_shl(self.low_bits) | low.min(self.low_most),
        )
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
    /// There is none until there is a fence.
    has_window: bool,
    window: Window,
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
        self.has_window = !fences.is_empty();
        self.window = Window::around(fences.iter().copied());
    }

    /// Widens the window if a new fence lies outside it. Then all heads must be [written](Self::write_heads)
    /// anew, which happens at most 130 times to an index.
    #[inline]
    pub fn admit(&mut self, fence: u128) -> bool {
        let widens =
            !(self.has_window && self.window.holds(fence, 0) && self.window.holds(fence, 1));
        if widens {
            std::hint::cold_path();
            let old = self.has_window.then(|| self.window.corners());
            self.window = Window::around(old.into_iter().flatten().chain([fence]));
            self.has_window = true;
        }
        widens
    }

    /// The end of the map where a number belongs, if the window cannot place it.
    #[inline(always)]
    pub fn end_for(&self, number: u128) -> Option<End> {
        if self.window.holds(number, 0) {
            return None;
        }
        std::hint::cold_path();
        Some(match halves(number)[0] < self.window.least[0] {
            true => End::First,
            false => End::Last,
        })
    }

    /// The head of any other number.
    #[inline(always)]
    pub fn head(&self, number: u128) -> i64 {
        self.window.head(number)
    }

    /// The heads of a vertex with a skip are the low halves, since all its keys share the high one.
    #[inline]
    fn head_in(&self, heads: &Heads, number: u128) -> i64 {
        match heads.skip {
            0 => self.window.head(number),
            _ => head_of(number as u64),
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

    /// Lets a vertex skip the high half, if that is `known` and the window's heads tie.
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
            && own.iter().all(|&fence| self.window.holds(fence, 0))
            && rest.iter().all(|&pad| pad == u128::MAX)
    }

    /// The child under which a number belongs that has this [`head`](Self::head).
    #[inline(always)]
    pub fn child(&self, kernel: impl Kernel, heads: &Heads, (number, head): (u128, i64)) -> usize {
        if heads.skip != 0 {
            std::hint::cold_path();
            return kernel.below(heads, head_of(number as u64));
        }
        if let (child, false) = kernel.below_and_ties(heads, head) {
            return child;
        }
        std::hint::cold_path();
        self.prefetch(heads);
        search::rank_in_column(&self.rows[heads.number as usize].0, |&fence| fence < number)
    }
}
