//! The fences of byte arrays in full, laid out so that all of a vertex's compare at once.

use super::heads::ARITY;

/// Flipping these makes each pair of bytes sort as a signed number.
const SIGNS: u128 = u128::MAX / 0xFFFF * 0x8000;

/// The first 16 bytes of an array of 16 to 32, and its last 16. They sort as it does.
#[derive(Clone, Copy)]
pub(crate) struct Ends<'a>(pub [&'a [u8; 16]; 2]);

impl<'a> Ends<'a> {
    #[inline(always)]
    pub fn of(array: &'a [u8]) -> Self {
        let ends = [array.first_chunk(), array.last_chunk()];
        Self(ends.map(|end| end.unwrap_or(&[0; 16])))
    }

    #[inline(always)]
    fn numbers(self) -> [u128; 2] {
        self.0.map(|&end| u128::from_be_bytes(end))
    }
}

/// The [`Ends`] of a vertex's fences, and then of unused ones, as numbers with their signs flipped. Four fences take two
/// lines: one for their first ends, and one for their last.
#[derive(Clone, PartialEq, Eq)]
#[repr(C, align(64))]
pub(crate) struct Wholes([[[u128; 4]; 2]; ARITY / 4]);

impl Wholes {
    /// No array is above these.
    pub const UNUSED: Self = Self([[[!SIGNS; 4]; 2]; ARITY / 4]);

    /// The last fence stays unused.
    #[inline]
    pub fn set(&mut self, at: usize, fence: Ends) {
        assert!(at < ARITY - 1);
        for (line, number) in self.0[at / 4].iter_mut().zip(fence.numbers()) {
            line[at % 4] = number ^ SIGNS;
        }
    }

    /// [`Kernel::below_in_wholes`](super::Kernel::below_in_wholes) without vectors.
    #[inline(always)]
    pub(super) fn bisect(&self, array: Ends) -> usize {
        let [first, last] = array.numbers();
        [8, 4, 2, 1].into_iter().fold(0, |below, step| {
            let at = below + step - 1;
            let [own_first, own_last] = [0, 1].map(|end| self.0[at / 4][end][at % 4] ^ SIGNS);
            let is_below = (own_first < first) | (own_first == first) & (own_last < last);
            std::hint::select_unpredictable(is_below, below + step, below)
        })
    }
}
