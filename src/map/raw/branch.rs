//! A vertex of the index: what CORoBTS carries for the dictionary.
//!
//! Between each two children stands a *fence*, a clone of a key. The keys to its left are not above
//! it, and those to its right are. A fence may outlive the entry that it was cloned from, which is
//! why removing needs no `Clone`. A leaf's links name buckets.

#![deny(unsafe_code)]

use std::ops::Range;

use arrayvec::ArrayVec;

use super::key::{self, Kind};
use super::text::STALE;
use crate::map::kernel::{ARITY, Heads};
use crate::tree::{Link, Node};

pub(super) type Vertex<K> = Node<Branch<K>, ARITY>;

#[repr(C)]
pub(super) struct Branch<K> {
    /// The entries under each child, then zeros. In a leaf, these are the buckets' lengths.
    pub counts: [u32; ARITY],
    pub heads: Heads,
    pub fences: ArrayVec<K, { ARITY - 1 }>,
}

impl<K> Branch<K> {
    /// A vertex over `weight` buckets. The heads of text keys are left to be sealed.
    pub fn new(weight: usize, counts: &[u32], fences: impl Iterator<Item = K>) -> Self {
        let mut branch = Self {
            counts: [0; ARITY],
            heads: Heads {
                heads: [i64::MAX; ARITY - 1],
                weight: weight as u32,
                skip: STALE,
                degree: 1,
            },
            fences: ArrayVec::new(),
        };
        branch.put_children(0..1, counts, fences);
        branch
    }

    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.heads.degree.into()
    }

    #[inline(always)]
    pub fn weight(&self) -> usize {
        self.heads.weight as usize
    }

    /// Any other vertex has children of at least two buckets each.
    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.weight() == self.degree()
    }

    /// The entries under the children to the left of `child`.
    #[inline(always)]
    pub fn count_before(&self, child: usize) -> usize {
        let masked = |(count, at): (&u32, u32)| if at < child as u32 { *count } else { 0 };
        self.counts.iter().zip(0..).map(masked).sum::<u32>() as usize
    }

    /// The child that holds entry number `rank`, and that entry's number there.
    #[inline(always)]
    pub fn child_by_rank(&self, mut rank: usize) -> (usize, usize) {
        let mut child = 0;
        while rank >= self.counts[child] as usize {
            rank -= self.counts[child] as usize;
            child += 1;
        }
        (child, rank)
    }

    /// The neighbour of `child` with fewer entries, and how many it has.
    #[inline]
    pub fn emptier_neighbour(&self, child: usize) -> Option<(usize, usize)> {
        let counts = &self.counts[..self.degree()];
        let with_count = |at: usize| Some((at, *counts.get(at)? as usize));
        let both = [child.wrapping_sub(1), child + 1]
            .into_iter()
            .filter_map(with_count);
        both.min_by_key(|&(_, count)| count)
    }

    /// Swaps fence number `at` for another.
    #[inline]
    pub fn replace_fence(&mut self, at: usize, fence: K) -> K {
        self.heads.heads[at] = key::head(&fence, self.heads.skip);
        std::mem::replace(&mut self.fences[at], fence)
    }

    /// Takes the fences between `children`. [`put_children`](Self::put_children) must follow,
    /// unless the vertex is being thrown away.
    pub fn take_fences(&mut self, children: &Range<usize>) -> ArrayVec<K, { ARITY - 1 }> {
        self.fences
            .drain(children.start..children.end - 1)
            .collect()
    }

    /// Puts at least one child, and the fences between them, in the place of `children`.
    /// The links and the weight are left alone.
    pub fn put_children(
        &mut self,
        children: Range<usize>,
        counts: &[u32],
        fences: impl Iterator<Item = K>,
    ) {
        let (old, first) = (self.degree(), children.start);
        let degree = splice(&mut self.counts, old, children.clone(), counts, 0);
        self.heads.degree = degree as u16;

        let mut heads = ArrayVec::<i64, ARITY>::new();
        let sealed = Kind::of::<K>() != Kind::Text || self.heads.skip != STALE;
        for (at, fence) in (first..).zip(fences) {
            heads.push(if sealed {
                key::head(&fence, self.heads.skip)
            } else {
                0
            });
            self.fences.insert(at, fence);
        }
        splice(
            &mut self.heads.heads,
            old - 1,
            first..children.end - 1,
            &heads,
            i64::MAX,
        );
    }

    /// Takes the heads of text keys after `skip` bytes, unless they are taken there already.
    pub fn seal(&mut self, skip: u16) {
        if std::mem::replace(&mut self.heads.skip, skip) != skip {
            for (head, fence) in self.heads.heads.iter_mut().zip(&self.fences) {
                *head = key::head(fence, skip);
            }
        }
    }
}

impl<K> Vertex<K> {
    /// In a leaf, replaces the links of `buckets`. The degree must be changed afterwards.
    pub fn put_links(&mut self, buckets: Range<usize>, links: &[Link]) {
        splice(
            &mut self.links,
            self.data.degree(),
            buckets,
            links,
            Link::NONE,
        );
    }

    /// In a leaf, puts at least one bucket, and the fences between them, in the place of `buckets`.
    /// Returns the fences that stood between those.
    pub fn replace_buckets(
        &mut self,
        buckets: Range<usize>,
        links: &[Link],
        counts: &[u32],
        fences: impl IntoIterator<Item = K>,
    ) -> ArrayVec<K, { ARITY - 1 }> {
        self.put_links(buckets.clone(), links);
        let old = self.data.take_fences(&buckets);
        self.data.put_children(buckets, counts, fences.into_iter());
        old
    }
}

/// Replaces `range` among the first `len` items, pads what is vacated, and returns the new length.
#[inline]
fn splice<T: Copy>(items: &mut [T], len: usize, range: Range<usize>, new: &[T], pad: T) -> usize {
    let new_len = len - range.len() + new.len();
    items.copy_within(range.end..len, range.start + new.len());
    items[range.start..][..new.len()].copy_from_slice(new);
    items[new_len..len.max(new_len)].fill(pad);
    new_len
}
