//! The way from an index's root to a bucket.

#![deny(unsafe_code)]

use crate::map::kernel::ARITY;
use crate::pma::Cell;

/// By the lower bound on weights, a higher index would have more than 2³² buckets.
const MAX_HEIGHT: usize = 10;

/// A vertex, and one of its children.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub cell: Cell,
    child: u32,
}

impl Step {
    #[inline(always)]
    pub fn new(cell: Cell, child: usize) -> Self {
        let child = child as u32;
        Self { cell, child }
    }

    #[inline(always)]
    pub fn child(self) -> usize {
        self.child as usize % ARITY
    }
}

/// The steps from the root to a bucket. It is empty in a small map.
#[derive(Clone, Copy, Default)]
pub(super) struct Trail {
    steps: [Step; MAX_HEIGHT],
    len: usize,
}

impl Trail {
    #[inline(always)]
    pub fn push(&mut self, step: Step) {
        self.steps[self.len] = step;
        self.len += 1;
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline(always)]
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.len]
    }

    #[inline(always)]
    pub fn last(&self) -> Step {
        self.steps[self.len - 1]
    }

    /// Makes the last step go to another child.
    #[inline(always)]
    pub fn turn(&mut self, child: usize) {
        self.steps[self.len - 1].child = child as u32;
    }
}

/// The children taken on the way to a bucket, the last one in the lowest digit. It is a [`Trail`]
/// that fits in a register, for the usual update, which never looks at its way again.
#[derive(Clone, Copy, Default)]
pub(super) struct Turns(u64);

impl Turns {
    const BITS: usize = ARITY.ilog2() as usize;

    #[inline(always)]
    pub fn push(&mut self, child: usize) {
        self.0 = (self.0 << Self::BITS) + child as u64;
    }

    /// Gives the children again, from the root of an index of `height` down.
    #[inline(always)]
    pub fn replay(self, mut height: usize) -> impl FnMut() -> usize {
        move || {
            height -= 1;
            (self.0 >> (Self::BITS * height)) as usize % ARITY
        }
    }
}
