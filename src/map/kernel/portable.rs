//! The kernel for any processor.

use super::heads::{Heads, Kernel};

#[derive(Clone, Copy, Default)]
pub(crate) struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn below(self, heads: &Heads, head: i64) -> usize {
        // Two rounds of three independent comparisons wait less than four rounds of one.
        let below = |at: usize| usize::from(heads.heads[at] < head);
        let quarter = 4 * (below(3) + below(7) + below(11));
        quarter + below(quarter) + below(quarter + 1) + below(quarter + 2)
    }
}
