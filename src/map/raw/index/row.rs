//! Buckets in key order with the fences between them: a part of an index without its vertices.

use std::ops::Range;

use super::super::storage::{BucketId, Directory};
use super::fences::Fence;

/// A [`Fence`] whose text lies in the row's bytes.
#[derive(Clone)]
enum Kept {
    Number([u64; 2]),
    Text(Range<usize>),
    FirstKey,
}

#[derive(Default)]
pub struct Row {
    pub buckets: Vec<BucketId>,
    pub counts: Vec<u32>,
    /// `fences[i]` follows bucket `i`.
    fences: Vec<Kept>,
    bytes: Vec<u8>,
}

impl Row {
    pub fn with_capacity(buckets: usize) -> Self {
        Self {
            buckets: Vec::with_capacity(buckets),
            counts: Vec::with_capacity(buckets),
            fences: Vec::with_capacity(buckets),
            bytes: Vec::new(),
        }
    }

    /// Makes room for a number of buckets that may be a wild guess.
    pub fn reserve(&mut self, buckets: usize) {
        let buckets = buckets.min(1 << 20);
        self.buckets.reserve(buckets);
        self.counts.reserve(buckets);
        self.fences.reserve(buckets);
    }

    /// The fence between bucket number `at` and the one before it, if it has both.
    #[inline]
    pub fn fence_before(&self, at: usize) -> Option<Fence<'_>> {
        Some(match self.fences.get(at.wrapping_sub(1))? {
            &Kept::Number([high, low]) => Fence::Number(u128::from(high) << 64 | u128::from(low)),
            Kept::Text(range) => Fence::Text(&self.bytes[range.clone()]),
            Kept::FirstKey => Fence::FirstKey(self.buckets[at]),
        })
    }

    /// Adds the next fence.
    #[inline]
    pub fn push_fence(&mut self, fence: Fence) {
        self.fences.push(match fence {
            Fence::Number(number) => Kept::Number([(number >> 64) as u64, number as u64]),
            Fence::Text(text) => {
                self.bytes.extend_from_slice(text);
                Kept::Text(self.bytes.len() - text.len()..self.bytes.len())
            }
            Fence::FirstKey(_) => Kept::FirstKey,
        });
    }

    /// Takes out some buckets, but not all, and as many fences.
    pub fn remove(&mut self, buckets: Range<usize>) -> Vec<BucketId> {
        let first = buckets.start.saturating_sub(1);
        self.fences.drain(first..first + buckets.len());
        self.counts.drain(buckets.clone());
        self.buckets.drain(buckets).collect()
    }

    /// Takes what comes after bucket number `at`, and with it `rest`: a new bucket with that many of
    /// its entries. There must be something to take.
    pub fn split_after(&mut self, at: usize, rest: Option<(BucketId, u32)>) -> Self {
        let mut other = Self {
            buckets: rest
                .iter()
                .map(|rest| rest.0)
                .chain(self.buckets.drain(at + 1..))
                .collect(),
            counts: rest
                .iter()
                .map(|rest| rest.1)
                .chain(self.counts.drain(at + 1..))
                .collect(),
            fences: self.fences.split_off(at + usize::from(rest.is_none())),
            bytes: Vec::new(),
        };
        self.fences.truncate(at);
        self.counts[at] -= rest.map_or(0, |rest| rest.1);
        other.bytes.clone_from(&self.bytes);
        other
    }
}

impl From<Vec<BucketId>> for Row {
    /// The counts and the fences are left to be added.
    fn from(buckets: Vec<BucketId>) -> Self {
        Self {
            buckets,
            ..Self::default()
        }
    }
}

impl Directory for Row {
    fn in_order(&self) -> Vec<BucketId> {
        self.buckets.clone()
    }
}
