//! What CORoBTS carries for the dictionary. It is the same for every type of key.

use std::ops::Range;

use super::super::storage::BucketId;
use super::fences::{Fence, Fences};
use crate::map::kernel::{ARITY, Heads};
use crate::tree::{Link, Node};

/// A leaf's links name buckets.
pub type Vertex = Node<Payload, ARITY>;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Payload {
    /// The entries under each child, then zeros.
    pub counts: [u32; ARITY],
    pub heads: Heads,
}

/// A link to a bucket is beyond every cell, so a descent needs no count of the levels to know its end.
/// So many cells would take 512 GiB.
const TO_BUCKET: usize = BucketId::LIMIT;

#[inline(always)]
pub fn link_to(bucket: BucketId) -> Link {
    Link::new(bucket.number() + TO_BUCKET)
}

#[inline(always)]
pub fn bucket_of(link: Link) -> BucketId {
    BucketId::new(link.number().wrapping_sub(TO_BUCKET))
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

    /// A leaf's bucket.
    #[inline(always)]
    pub fn bucket(&self, child: usize) -> BucketId {
        bucket_of(self.links[child])
    }

    /// Its place in the side tables, and its row of signposts.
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
    /// are left alone, and text must be labelled afterwards.
    pub fn replace_children<'a>(
        &mut self,
        tables: &mut Fences,
        children: Range<usize>,
        counts: &[u32],
        fences: impl Iterator<Item = Fence<'a>>,
    ) {
        let degree = self.children();
        splice(&mut self.data.counts, degree, children.clone(), counts, 0);
        tables.remove(&mut self.data.heads, children.start..children.end - 1);
        for (at, fence) in (children.start..).zip(fences) {
            tables.insert(&mut self.data.heads, at, fence);
        }
    }

    /// In a leaf, replaces the links of `children`. [`replace_children`](Self::replace_children)
    /// must follow.
    pub fn replace_links(&mut self, children: Range<usize>, buckets: &[BucketId]) {
        let mut links = [Link::NONE; ARITY];
        for (link, bucket) in links.iter_mut().zip(buckets) {
            *link = link_to(*bucket);
        }
        let degree = self.children();
        splice(
            &mut self.links,
            degree,
            children,
            &links[..buckets.len()],
            Link::NONE,
        );
    }
}

/// Replaces `range` among the first `len` items, and pads what is vacated.
#[inline]
fn splice<T: Copy>(items: &mut [T], len: usize, range: Range<usize>, new: &[T], pad: T) {
    let new_len = len - range.len() + new.len();
    if new_len != len && range.end < len {
        items.copy_within(range.end..len, range.start + new.len());
    }
    items[range.start..][..new.len()].copy_from_slice(new);
    items[new_len..len.max(new_len)].fill(pad);
}
