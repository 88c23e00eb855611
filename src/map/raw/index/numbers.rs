//! The fences of wide numbers, and their heads.
//!
//! One [`Frame`] makes all heads. Equal ones send a search to the full numbers.

use std::ops::Range;

use super::super::key::search;
use super::fence::{FENCES, close, head_of, open};
use super::frame::{Frame, low};
use crate::hints::prefetch_span;
use crate::map::kernel::{Heads, Kernel};

/// A vertex's numbers, then `u128::MAX`.
#[derive(Clone)]
#[repr(align(64))]
struct Row([u128; FENCES]);

/// The side table.
#[derive(Default)]
pub struct Numbers {
    rows: Vec<Row>,
    /// If it [admits](Frame::admit) a fence with a change, all heads must be [written](Self::write_heads) anew.
    pub frame: Frame,
    /// What has [spoken](Frame::strays) for choosing the frame's groups anew, since that was done.
    pub strays: usize,
}

fn len(heads: &Heads) -> usize {
    usize::from(heads.degree) - 1
}

impl Numbers {
    pub fn allocated_bytes(&self) -> usize {
        self.rows.capacity() * size_of::<Row>() + self.frame.allocated_bytes()
    }

    /// Takes note of the fences of an index that is about to be built, with about so many vertices.
    pub fn expect(&mut self, fences: &[u128], vertices: usize) {
        self.rows.reserve_exact(vertices);
        fences.iter().for_each(|&fence| _ = self.frame.admit(fence));
        self.strays = if self.frame.loses_low_halves() {
            usize::MAX
        } else {
            0
        };
    }

    /// Whether the groups are due to be chosen anew. So many new fences pay for writing all heads.
    #[inline(always)]
    pub fn has_many_strays(&self) -> bool {
        self.strays > 5 * self.rows.len()
    }

    /// The heads of a vertex with a skip are the low halves, since all its keys share the high one.
    #[inline(never)]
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
    #[inline(never)]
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
        self.strays = self.strays.saturating_add(self.frame.strays(fence));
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

    #[inline(never)]
    pub fn write_heads(&self, heads: &mut Heads) {
        for (at, &number) in self.of(heads).iter().enumerate() {
            heads.heads[at] = self.head_in(heads, number);
        }
    }

    /// Lets a vertex skip the high half, if that is `known` and the frame's heads tie.
    #[inline(never)]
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
            && own.iter().all(|&fence| self.frame.end_for(fence).is_none())
            && rest.iter().all(|&pad| pad == u128::MAX)
    }

    /// The child under which a number belongs that has this [`head`](Frame::head).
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
        let row = &self.rows[heads.number as usize].0;
        if !self.frame.has_groups()
            && let Some(more) = kernel.below_among_ties((heads, head), row, low(number))
        {
            return below + more;
        }
        self.prefetch(heads);
        search::rank_in_column(row, |&fence| fence < number)
    }
}
