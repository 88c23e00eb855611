//! Where each version ends in the log.
//!
//! A version of exactly one change takes only a flag: its mark follows from that of the last *batch*
//! before it, which here is a version of any other size.

use super::flags::Flags;
use super::ids::{ChangeId, Mark};
use crate::array::{VersionError, reserve};

const BATCH: usize = 0;

#[derive(Clone)]
pub(super) struct Marks {
    oldest: u64,
    /// An item for each version after the oldest.
    versions: Flags<1>,
    /// For the oldest version and each batch, its mark less its distance from the oldest, wrapping.
    offsets: Vec<u32>,
}

impl Marks {
    /// Of a map whose only version is `oldest`.
    pub fn new(oldest: u64, mark: Mark) -> Self {
        Self {
            oldest,
            versions: Flags::new(),
            offsets: vec![mark.0],
        }
    }

    #[inline]
    pub fn oldest(&self) -> u64 {
        self.oldest
    }

    #[inline]
    pub fn newest(&self) -> u64 {
        self.oldest + self.versions.len() as u64
    }

    /// The number that the next version will have.
    #[inline]
    pub fn next_version(&self) -> u64 {
        self.newest()
            .checked_add(1)
            .expect("version numbers end at u64::MAX")
    }

    /// The number of readable versions.
    pub fn len(&self) -> usize {
        self.versions.len() + 1
    }

    #[inline]
    fn at_distance(&self, distance: usize) -> Mark {
        let offset = self.offsets[self.versions.count(BATCH, distance) as usize];
        Mark(offset.wrapping_add(distance as u32))
    }

    #[inline]
    pub fn of(&self, version: u64) -> Result<Mark, VersionError> {
        VersionError::ensure(version, self.oldest..=self.newest())?;
        Ok(self.at_distance((version - self.oldest) as usize))
    }

    /// The marks of all versions, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = Mark> {
        (0..self.len()).map(|distance| self.at_distance(distance))
    }

    /// The version that a committed change belongs to.
    pub fn version_of(&self, id: ChangeId) -> u64 {
        let (mut low, mut high) = (0, self.versions.len());
        while low < high {
            let middle = low.midpoint(high);
            match id.made_by(self.at_distance(middle)) {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        self.oldest + low as u64
    }

    /// Adds the version of the changes between two marks, and returns its number.
    #[inline]
    pub fn push(&mut self, from: Mark, to: Mark) -> u64 {
        let (version, is_batch) = (self.next_version(), to.since(from) != 1);
        if is_batch {
            assert!(
                self.offsets.len() < u32::MAX as usize,
                "a VersionedMap holds fewer than u32::MAX batches"
            );
            reserve(&mut self.offsets, 1);
            self.offsets.push(to.0.wrapping_sub(self.len() as u32));
        }
        self.versions.push([is_batch]);
        version
    }

    pub fn bytes(&self) -> usize {
        self.versions.bytes() + self.offsets.capacity() * size_of::<u32>()
    }
}
