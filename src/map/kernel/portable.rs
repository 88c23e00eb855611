//! The kernel for any processor: binary searches of a fixed number of steps.

use std::marker::PhantomData;

use super::{Heads, Kernel, Word, narrow};
use crate::trace::Probe;

pub(crate) struct Portable<P>(PhantomData<P>);

impl<P: Probe> Kernel for Portable<P> {
    type Probe = P;

    #[inline(always)]
    fn child(heads: &Heads, head: i64) -> usize {
        // Two rounds of three independent comparisons wait less than four rounds of one.
        let below = |at: usize| usize::from(heads.heads[at] < head);
        let quarter = 4 * (below(3) + below(7) + below(11));
        quarter + below(quarter) + below(quarter + 1) + below(quarter + 2)
    }

    #[inline(always)]
    fn rank<W: Word>(words: &[W], word: W) -> usize {
        let last = narrow(words, word, 1);
        last + usize::from(words[last] < word)
    }
}
