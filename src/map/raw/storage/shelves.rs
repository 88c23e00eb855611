//! Where the first keys of buckets lie while they serve as fences.
//!
//! A key of which nothing is known cannot be copied, and comparing it in its bucket costs a cache miss for each
//! fence. So it *moves* to a *shelf*, beside the other fences of its vertex. Its value stays in the bucket.
//!
//! Here keys are bytes. A spot has an owner exactly while it holds a key, and safety rests on that.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::num::NonZero;
use std::sync::atomic::{AtomicPtr, Ordering};

use crate::hints::{OldPages, prefer_huge_pages};

/// The spots of a shelf.
pub const SPOTS: usize = 15;

/// A shelf, and a place on it from 1 to [`SPOTS`], as the digits of a number.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Spot(NonZero<u32>);

impl Spot {
    /// The spot that has so many before it on a shelf.
    #[inline]
    pub fn new(shelf: usize, at: usize) -> Self {
        assert!(at < SPOTS && shelf < 1 << 28, "capacity overflow");
        Self(NonZero::<u32>::MIN.saturating_add((shelf << 4 | at) as u32))
    }

    #[inline(always)]
    fn number(self) -> usize {
        self.0.get() as usize
    }

    #[inline(always)]
    fn parts(self) -> (usize, usize) {
        (self.number() >> 4, (self.number() - 1) % 16)
    }
}

/// `Owner` names a bucket.
pub(super) struct Shelves<Owner> {
    /// The keys, from the first byte that is aligned for them.
    bytes: Vec<MaybeUninit<u8>>,
    start: usize,
    /// The address of that byte, through which keys may also be dropped. It is atomic only to be `Send` and `Sync`.
    first: AtomicPtr<u8>,
    key: Layout,
    /// For each shelf, a bit for each spot that holds a key. It lies apart, as look-ups need no more.
    full: Vec<u16>,
    /// By each spot's number.
    owners: Vec<Option<Owner>>,
}

impl<Owner: Copy> Shelves<Owner> {
    pub fn new(key: Layout) -> Self {
        Self {
            bytes: Vec::new(),
            start: 0,
            first: AtomicPtr::default(),
            key,
            full: Vec::new(),
            owners: Vec::new(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.full.len()
    }

    pub fn allocated_bytes(&self) -> usize {
        self.bytes.capacity()
            + self.full.capacity() * size_of::<u16>()
            + self.owners.capacity() * size_of::<Option<Owner>>()
    }

    /// Makes it so many shelves. Keys on those that go are forgotten.
    pub fn resize(&mut self, shelves: usize) {
        let needed = (shelves.checked_mul(SPOTS * self.key.size()))
            .filter(|&bytes| bytes < usize::MAX / 2)
            .expect("capacity overflow");
        let room = self.bytes.len() - self.start;
        if self.bytes.is_empty() || needed > room || needed < room / 4 {
            let size = needed + needed / 3 + self.key.align();
            let mut bytes = Vec::with_capacity(size);
            prefer_huge_pages(bytes.spare_capacity_mut(), OldPages::Keep);
            bytes.resize(size, MaybeUninit::uninit());
            let start = bytes.as_ptr().addr().wrapping_neg() % self.key.align();
            let kept = needed.min(self.len() * SPOTS * self.key.size());
            bytes[start..][..kept].copy_from_slice(&self.bytes[self.start..][..kept]);
            (self.bytes, self.start) = (bytes, start);
            self.first = AtomicPtr::new(self.bytes.as_mut_ptr().wrapping_add(start).cast());
            self.full.shrink_to(2 * shelves);
            self.owners.shrink_to(2 * 16 * shelves);
        }
        self.full.resize(shelves, 0);
        self.owners.resize(16 * shelves, None);
    }

    /// The address of key `number` of all, which have `size` bytes each.
    #[inline(always)]
    fn address(&self, number: usize, size: usize) -> *mut u8 {
        debug_assert_eq!(size, self.key.size());
        (self.first.load(Ordering::Relaxed)).wrapping_add(number * size)
    }

    /// The address of a shelf's first spot, and how many hold a key before one does not.
    #[inline(always)]
    pub fn keys(&self, shelf: usize, size: usize) -> (*mut u8, usize) {
        let len = self.full[shelf].trailing_ones() as usize;
        (self.address(shelf * SPOTS, size), len)
    }

    #[inline(always)]
    pub fn key(&self, spot: Spot) -> *mut u8 {
        let (shelf, at) = spot.parts();
        self.address(shelf * SPOTS + at, self.key.size())
    }

    /// The bucket whose key a spot holds.
    #[inline(always)]
    pub fn owner(&self, spot: Spot) -> Option<Owner> {
        *self.owners.get(spot.number())?
    }

    /// Gives a free spot to a bucket, or frees one that is not, and returns its bytes.
    #[inline]
    pub fn assign(&mut self, spot: Spot, owner: Option<Owner>) -> &mut [MaybeUninit<u8>] {
        let ((shelf, at), size) = (spot.parts(), self.key.size());
        assert!(at < SPOTS && self.owners[spot.number()].is_some() != owner.is_some());
        self.full[shelf] ^= 1 << at;
        self.owners[spot.number()] = owner;
        &mut self.bytes[self.start + (shelf * SPOTS + at) * size..][..size]
    }

    /// Frees a spot by moving the keys from there on up. `moved` is told each one's owner and new spot.
    #[inline]
    pub fn open(&mut self, spot: Spot, mut moved: impl FnMut(Owner, Spot)) {
        let ((shelf, at), size) = (spot.parts(), self.key.size());
        let end = at + (self.full[shelf] >> at).trailing_ones() as usize;
        assert!(end < SPOTS, "the shelf is full");
        self.full[shelf] ^= 1 << at ^ 1 << end;
        let keys = &mut self.bytes[self.start + shelf * SPOTS * size..];
        keys.copy_within(at * size..end * size, (at + 1) * size);
        let mut owner = self.owners[spot.number()].take();
        for spot in (at + 1..end + 1).map(|at| Spot::new(shelf, at)) {
            owner.inspect(|&owner| moved(owner, spot));
            owner = std::mem::replace(&mut self.owners[spot.number()], owner);
        }
    }
}
