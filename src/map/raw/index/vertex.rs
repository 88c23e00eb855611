//! A vertex's children: their links, their counts and the fences between them.

use std::ops::Range;

use super::super::storage::BucketId;
use super::fence::{Fence, close};
use super::fences::Fences;
use crate::map::kernel::Vertex;
use crate::tree::Link;

/// A link to a bucket is beyond every cell, so a descent needs no count of the levels to know its end.
/// So many cells would take 512 GiB.
const TO_BUCKET: usize = BucketId::LIMIT;

#[inline(always)]
pub fn link_to(bucket: BucketId) -> Link {
    Link::new(bucket.number() + TO_BUCKET)
}

/// The bucket that the number in a link names.
#[inline(always)]
pub fn bucket_of(link: usize) -> BucketId {
    BucketId::new(link % TO_BUCKET)
}

impl Vertex {
    /// The number of children, or of a leaf's buckets.
    #[inline(always)]
    pub fn children(&self) -> usize {
        self.data.heads.degree.into()
    }

    #[inline(always)]
    pub fn counts(&self) -> &[u32] {
        &self.data.counts[..self.children()]
    }

    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.links[0].number() >= TO_BUCKET
    }

    /// A leaf's bucket.
    #[inline(always)]
    pub fn bucket(&self, child: usize) -> BucketId {
        bucket_of(self.links[child].number())
    }

    /// Its place in the side tables, and its shelf.
    #[inline(always)]
    pub fn number(&self) -> usize {
        self.data.heads.number as usize
    }

    /// The entries under the children to the left of `child`.
    #[inline(always)]
    pub fn count_before(&self, child: usize) -> u32 {
        let masked = |(&count, at): (&u32, u32)| if at < child as u32 { count } else { 0 };
        (self.data.counts.iter().zip(0..).map(masked)).fold(0, u32::wrapping_add)
    }

    /// Puts at least one child, and the fences between them, in the place of `children`. The links
    /// are left alone, and the vertex must be labelled afterwards.
    pub fn replace_children<'a>(
        &mut self,
        tables: &mut Fences,
        children: Range<usize>,
        counts: &[u32],
        fences: impl Iterator<Item = Fence<'a>>,
    ) {
        let (degree, own) = (self.children(), &mut self.data.counts);
        if children.len() > counts.len() {
            close(
                &mut own[..degree],
                &(children.start + counts.len()..children.end),
                0,
            );
        } else if children.end < degree {
            own.copy_within(children.end..degree, children.start + counts.len());
        }
        own[children.start..][..counts.len()].copy_from_slice(counts);
        tables.remove(&mut self.data.heads, children.start..children.end - 1);
        for (at, fence) in (children.start..).zip(fences) {
            tables.insert(&mut self.data.heads, at, fence);
        }
    }
}
