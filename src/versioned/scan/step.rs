//! What every scan has: two ends, and entries.

use crate::versioned::ids::ValueId;

/// An end of a scan. The two directions share their code by taking it as a constant.
pub(in crate::versioned) const FRONT: usize = 0;
pub(in crate::versioned) const BACK: usize = 1;

/// How many entries ahead a scan fetches values. They lie in the order of writing, so each is a
/// cache miss of its own.
pub(super) const AHEAD: usize = 12;

/// How many keys in a row a scan passes before it looks up where its version begins and ends.
pub(super) const PATIENCE: usize = 128;

pub(in crate::versioned) type Entry<'a, K, V> = (&'a K, ValueId, &'a V);

#[inline(always)]
pub(super) fn step<const END: usize, I: DoubleEndedIterator>(items: &mut I) -> Option<I::Item> {
    match END {
        FRONT => items.next(),
        _ => items.next_back(),
    }
}
