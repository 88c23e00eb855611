//! The kernel for 64-bit Arm.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::heads::{Heads, Kernel};

#[derive(Clone, Copy)]
pub(super) struct Neon;

impl Kernel for Neon {
    #[inline(always)]
    fn below(self, heads: &Heads, head: i64) -> usize {
        let (pairs, last) = heads.heads.as_chunks::<2>();
        // SAFETY: this module is compiled only where NEON is, and each load is of one whole pair.
        let negated = unsafe {
            let head = vdupq_n_s64(head);
            // A comparison that holds gives -1.
            let below = |at: usize| vcltq_s64(vld1q_s64(pairs[at].as_ptr()), head);
            let two = |at: usize| vaddq_u64(below(at), below(at + 1));
            let (front, back) = (vaddq_u64(two(0), two(2)), vaddq_u64(two(4), below(6)));
            vaddvq_u64(vaddq_u64(front, back))
        };
        negated.wrapping_neg() as usize + usize::from(last[0] < head)
    }
}
