//! How a string differs from the one before it, and the blind search of a run of those.

use std::hint::select_unpredictable;

/// Where a string parts from a smaller one, and its own byte there. Of two strings that come after a
/// third, the nearer has the greater fork.
///
/// The high byte is one more than the depth, and the low one is the complement of the string's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Fork(u16);

impl Fork {
    /// The heads differ.
    pub const NONE: Self = Self(0);

    /// A fork reaches so many bytes past the head. All beyond are alike.
    pub const REACH: usize = 254;

    /// That of a string which shares `depth` bytes after its head with the other, and then has this one.
    #[inline(always)]
    pub fn new(depth: usize, byte: Option<&u8>) -> Self {
        match byte {
            Some(&byte) if depth < Self::REACH => Self((depth as u16 + 1) << 8 | u16::from(!byte)),
            _ => Self(u16::MAX),
        }
    }

    /// The bytes that the two share after the head.
    #[inline(always)]
    pub fn depth(self) -> usize {
        usize::from(self.0 >> 8).wrapping_sub(1)
    }

    /// What this fork becomes when the string before it, which has `gone`, is removed.
    #[inline]
    pub fn without(self, gone: Self) -> Self {
        self.min(gone)
    }

    /// What it becomes when a string is inserted before it. That gives it the fork `new`, or leaves it with [`NONE`](Self::NONE).
    #[inline]
    pub fn behind(self, new: Self) -> Self {
        self.max(new)
    }
}

/// [`Kernel::pick`](super::Kernel::pick) without vectors.
#[inline]
pub(super) fn pick_in_turn(forks: &[Fork], rest: &[u8]) -> usize {
    let Some(last) = rest.len().checked_sub(1) else {
        return 0;
    };
    // `limit` shuts out the forks inside a branch that was not taken.
    let (mut picked, mut limit) = (0, rest.len());
    for (&fork, passed) in forks
        .iter()
        .take_while(|&&fork| fork != Fork::NONE)
        .zip(1..)
    {
        let depth = fork.depth();
        let takes = (depth < limit) & (rest[depth.min(last)] >= !(fork.0 as u8));
        picked = select_unpredictable(takes, passed, picked);
        limit = select_unpredictable(takes, rest.len(), limit.min(depth));
    }
    picked
}
