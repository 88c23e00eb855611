//! A list of items that are a few flags each, and that counts any flag in any prefix in O(1).
//!
//! It takes the place of running totals, at a bit and a half for each flag instead of 32.

use crate::array::reserve;

const BLOCK: usize = u64::BITS as usize;

#[derive(Clone)]
struct Block<const N: usize> {
    bits: [u64; N],
    /// How often each flag is set in the earlier blocks.
    before: [u32; N],
}

#[derive(Clone)]
pub(super) struct Flags<const N: usize> {
    /// The last one is never full.
    blocks: Vec<Block<N>>,
    len: usize,
}

impl<const N: usize> Flags<N> {
    pub fn new() -> Self {
        let (bits, before) = ([0; N], [0; N]);
        Self {
            blocks: vec![Block { bits, before }],
            len: 0,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, flags: [bool; N]) {
        let block = &mut self.blocks[self.len / BLOCK];
        for (bits, flag) in block.bits.iter_mut().zip(flags) {
            *bits |= u64::from(flag) << (self.len % BLOCK);
        }
        self.len += 1;
        if self.len.is_multiple_of(BLOCK) {
            let total = |flag: usize| block.before[flag] + block.bits[flag].count_ones();
            let (bits, before) = ([0; N], std::array::from_fn(total));
            reserve(&mut self.blocks, 1);
            self.blocks.push(Block { bits, before });
        }
    }

    #[inline]
    pub fn is_set(&self, flag: usize, item: usize) -> bool {
        self.blocks[item / BLOCK].bits[flag] >> (item % BLOCK) & 1 == 1
    }

    /// How many of the first `items` have `flag`.
    #[inline]
    pub fn count(&self, flag: usize, items: usize) -> u32 {
        let block = &self.blocks[items / BLOCK];
        block.before[flag] + (block.bits[flag] & !(u64::MAX << (items % BLOCK))).count_ones()
    }

    pub fn bytes(&self) -> usize {
        self.blocks.capacity() * size_of::<Block<N>>()
    }
}
