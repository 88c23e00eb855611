//! A simulated cache: fully associative, evicting the block that was used least recently.

use std::collections::VecDeque;

use corobts::internals::Access;

pub struct Cache {
    block_bytes: usize,
    capacity: usize,
    /// The most recently used first.
    blocks: VecDeque<usize>,
    transfers: u64,
}

impl Cache {
    /// An empty cache of `capacity` blocks, which is at least 1.
    pub fn new(block_bytes: usize, capacity: usize) -> Self {
        Self {
            block_bytes,
            capacity,
            blocks: VecDeque::new(),
            transfers: 0,
        }
    }

    /// How many blocks have been fetched.
    pub fn transfers(&self) -> u64 {
        self.transfers
    }

    pub fn empty(&mut self) {
        self.blocks.clear();
    }

    pub fn touch(&mut self, Access { address, len }: Access) {
        let (first, last) = (
            address / self.block_bytes,
            (address + len - 1) / self.block_bytes,
        );
        // Once a run has filled the cache, each further block of it is a miss.
        let filled = (first + self.capacity).min(last + 1);
        (first..filled).for_each(|block| self.touch_block(block));
        if filled <= last {
            self.transfers += (last + 1 - filled) as u64;
            self.blocks = (first..=last).rev().take(self.capacity).collect();
        }
    }

    fn touch_block(&mut self, block: usize) {
        match self.blocks.iter().position(|&held| held == block) {
            Some(at) => drop(self.blocks.remove(at)),
            None => self.transfers += 1,
        }
        self.blocks.push_front(block);
        self.blocks.truncate(self.capacity);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transfers(capacity: usize, accesses: &[(usize, usize)]) -> u64 {
        let mut cache = Cache::new(64, capacity);
        for &(address, len) in accesses {
            cache.touch(Access { address, len });
        }
        cache.transfers()
    }

    #[test]
    fn an_access_costs_each_block_that_it_overlaps_once() {
        assert_eq!(transfers(4, &[(0, 64), (63, 1)]), 1);
        assert_eq!(transfers(4, &[(63, 2)]), 2);
    }

    #[test]
    fn the_least_recently_used_block_is_evicted() {
        let [a, b, c] = [(0, 1), (64, 1), (128, 1)];
        assert_eq!(transfers(2, &[a, b, a, c, a]), 3);
        assert_eq!(transfers(2, &[a, b, a, c, b]), 4);
    }

    #[test]
    fn a_long_run_costs_what_its_blocks_do_one_by_one() {
        let (before, after) = (
            [(64, 1), (640, 1)],
            [(19 * 64, 1), (17 * 64, 1), (16 * 64, 1)],
        );
        let singly: Vec<_> = (0..20).map(|block| (block * 64, 64)).collect();
        assert_eq!(
            transfers(3, &[&before[..], &[(0, 20 * 64)], &after].concat()),
            transfers(3, &[&before[..], &singly, &after].concat())
        );
    }
}
