//! Buckets in key order with the fences between them: a part of an index without its vertices.

use std::ops::Range;

use super::super::key::Kind;
use super::super::storage::{BucketId, Directory};
use super::fence::{Fence, word_head};
use super::joined::Joined;

/// Fences that follow each other, as a vertex or a row keeps them.
#[derive(Clone, Copy)]
pub enum FenceList<'a> {
    /// The heads of numbers of up to 8 bytes.
    Words(&'a [i64]),
    Wide(&'a [u128]),
    Texts(Joined<'a>),
    /// The buckets after them say all.
    FirstKeys,
}

impl FenceList<'_> {
    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Words(heads) => Self::Words(&heads[range]),
            Self::Wide(numbers) => Self::Wide(&numbers[range]),
            Self::Texts(texts) => Self::Texts(texts.slice(range)),
            Self::FirstKeys => self,
        }
    }
}

enum Kept {
    Words(Vec<i64>),
    Wide(Vec<u128>),
    Texts { bytes: Vec<u8>, ends: Vec<usize> },
    FirstKeys,
}

pub struct Row {
    pub buckets: Vec<BucketId>,
    pub counts: Vec<u32>,
    /// Fence `i` follows bucket `i`.
    fences: Kept,
}

/// Neighbouring buckets of a row, with the fences between them.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub buckets: &'a [BucketId],
    pub counts: &'a [u32],
    pub fences: FenceList<'a>,
}

impl<'a> Stretch<'a> {
    /// There must be at least one of these buckets.
    #[inline(always)]
    pub fn slice(&self, buckets: Range<usize>) -> Self {
        Self {
            fences: self.fences.slice(buckets.start..buckets.end - 1),
            counts: &self.counts[buckets.clone()],
            buckets: &self.buckets[buckets],
        }
    }

    /// The fence between bucket number `at` and the one before it, if it has both.
    #[inline]
    pub fn fence_before(&self, at: usize) -> Option<Fence<'a>> {
        let before = at.checked_sub(1)?;
        Some(match self.fences {
            FenceList::Words(heads) => Fence::of_word(*heads.get(before)?),
            FenceList::Wide(numbers) => Fence::Number(*numbers.get(before)?),
            FenceList::Texts(texts) => Fence::Text(texts.get(before)?),
            FenceList::FirstKeys => Fence::FirstKey(*self.buckets.get(at)?),
        })
    }
}

impl Row {
    /// An empty one with room for a number of buckets that may be a wild guess.
    pub fn new(kind: Kind, buckets: usize) -> Self {
        let buckets = buckets.min(1 << 20);
        let fences = match kind {
            Kind::Word => Kept::Words(Vec::with_capacity(buckets)),
            Kind::Wide => Kept::Wide(Vec::with_capacity(buckets)),
            Kind::Text => Kept::Texts {
                bytes: Vec::with_capacity(16 * buckets),
                ends: Vec::with_capacity(buckets),
            },
            Kind::Opaque => Kept::FirstKeys,
        };
        Self {
            buckets: Vec::with_capacity(buckets),
            counts: Vec::with_capacity(buckets),
            fences,
        }
    }

    #[inline]
    pub fn all(&self) -> Stretch<'_> {
        let fences = match &self.fences {
            Kept::Words(heads) => FenceList::Words(heads),
            Kept::Wide(numbers) => FenceList::Wide(numbers),
            Kept::Texts { bytes, ends } => FenceList::Texts(Joined {
                bytes,
                start: 0,
                ends,
            }),
            Kept::FirstKeys => FenceList::FirstKeys,
        };
        Stretch {
            buckets: &self.buckets,
            counts: &self.counts,
            fences,
        }
    }

    /// Adds the next fence.
    #[inline(always)]
    pub fn push_fence(&mut self, fence: Fence) {
        match (&mut self.fences, fence) {
            (Kept::Words(heads), Fence::Number(number)) => heads.push(word_head(number)),
            (Kept::Wide(numbers), Fence::Number(number)) => numbers.push(number),
            (Kept::Texts { bytes, ends }, Fence::Text(text)) => {
                bytes.extend_from_slice(text);
                ends.push(bytes.len());
            }
            _ => {}
        }
    }

    #[inline]
    pub fn push_fences(&mut self, fences: FenceList) {
        match (&mut self.fences, fences) {
            (Kept::Words(heads), FenceList::Words(more)) => heads.extend_from_slice(more),
            (Kept::Wide(numbers), FenceList::Wide(more)) => numbers.extend_from_slice(more),
            (Kept::Texts { bytes, ends }, FenceList::Texts(more)) => {
                ends.extend(more.ends_from(bytes.len()));
                bytes.extend_from_slice(more.all_bytes());
            }
            _ => {}
        }
    }

    /// Takes out some buckets, but not all, and as many fences.
    pub fn remove(&mut self, buckets: Range<usize>) -> Vec<BucketId> {
        let first = buckets.start.saturating_sub(1);
        let fences = first..first + buckets.len();
        match &mut self.fences {
            Kept::Words(heads) => drop(heads.drain(fences)),
            Kept::Wide(numbers) => drop(numbers.drain(fences)),
            Kept::Texts { bytes, ends } => {
                let start = |at: usize| ends.get(at.wrapping_sub(1)).map_or(0, |&end| end);
                let gone = bytes.drain(start(fences.start)..start(fences.end)).len();
                ends.drain(fences);
                ends[first..].iter_mut().for_each(|end| *end -= gone);
            }
            Kept::FirstKeys => {}
        }
        self.counts.drain(buckets.clone());
        self.buckets.drain(buckets).collect()
    }
}

/// The counts and the fences of buckets that are added so must follow.
impl AsMut<Vec<BucketId>> for Row {
    #[inline]
    fn as_mut(&mut self) -> &mut Vec<BucketId> {
        &mut self.buckets
    }
}

impl Directory for Row {
    fn in_order(&self) -> Vec<BucketId> {
        self.buckets.clone()
    }
}
