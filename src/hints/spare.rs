//! Huge pages that one map has given up, and the next may want.
//!
//! A fresh one must be cleared, and on a virtual machine often backed by the host first, which can take a
//! fifth of the time to fill it. As an allocator does, the process keeps some once it has shown that it asks
//! for them again.

#![deny(unsafe_code)]

/// The most that are kept: 64 MiB.
const MOST: usize = 32;

pub(super) struct Spare {
    addresses: [usize; MOST],
    len: usize,
    /// How many went back to the system, and have not been asked for again.
    returned: usize,
    /// How many were asked for again. So many are kept from then on.
    room: usize,
}

impl Spare {
    pub const NONE: Self = Self {
        addresses: [0; MOST],
        len: 0,
        returned: 0,
        room: 0,
    };

    /// The address of a page that was kept. Without one, the caller maps a fresh page.
    pub fn take(&mut self) -> Option<usize> {
        if self.len > 0 {
            self.len -= 1;
            return Some(self.addresses[self.len]);
        }
        if self.returned > 0 {
            (self.returned, self.room) = (self.returned - 1, MOST.min(self.room + 1));
        }
        None
    }

    /// Keeps a page if there is room, and it can be `offered` to the system for when memory runs short.
    /// Otherwise the caller unmaps it.
    pub fn keep(&mut self, address: usize, offered: impl FnOnce() -> bool) -> bool {
        let is_kept = self.len < self.room && offered();
        if is_kept {
            self.addresses[self.len] = address;
            self.len += 1;
        } else {
            self.returned = MOST.min(self.returned + 1);
        }
        is_kept
    }
}

#[test]
fn only_as_many_pages_are_kept_as_were_asked_for_again() {
    let mut spare = Spare::NONE;
    // Takes so many pages and gives them up. Says how many were reused, and how many are then kept.
    let mut live = |pages: usize| {
        let reused = (0..pages).filter_map(|_| spare.take()).count();
        let kept = (0..pages).filter(|&page| spare.keep(page, || true));
        (reused, kept.count())
    };
    assert_eq!([10, 4, 4].map(&mut live), [(0, 0), (0, 4), (4, 4)]);
    assert_eq!([50, 50, 50].map(live), [(4, 10), (10, 32), (32, 32)]);
    let taken = Vec::from_iter(std::iter::from_fn(|| spare.take()));
    assert!(taken.into_iter().rev().eq(0..MOST));
    assert!(!spare.keep(7, || false) && spare.take().is_none());
}
