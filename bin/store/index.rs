//! The snapshot's index: a static tree over the buckets, with its vertices in vEB order.
//!
//! A vertex is a list of branches. Every vertex but the last of a level has [`ARITY`] of them.
//! Those of the last level lead to buckets.

use std::ops::Range;

use corobts::internals::Layout;
use corobts::tree::Epsilon;

use super::codec::{Decoded, Reader, put_bytes, put_varint};
use super::pages::{Extent, PageWriter};
use crate::error::Result;

const ARITY: usize = 8;

#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub target: Extent,
    /// How many entries lie below.
    pub entries: u64,
    /// Above every key of earlier branches, and at most the first key of this one. Empty, and
    /// ignored, in a vertex's first branch.
    pub separator: &'a [u8],
}

impl<'a> Branch<'a> {
    #[inline]
    pub fn decode(reader: &mut Reader<'a>) -> Decoded<Self> {
        Ok(Self {
            target: Extent {
                start: reader.u64()?,
                len: reader.varint()?,
            },
            entries: reader.varint()?,
            separator: reader.bytes()?,
        })
    }

    /// The start has a fixed width, so that a vertex's length is known before its children's
    /// places are.
    fn encode(&self, into: &mut Vec<u8>) {
        into.extend(self.target.start.to_le_bytes());
        put_varint(into, self.target.len);
        put_varint(into, self.entries);
        put_bytes(into, self.separator);
    }
}

/// A bucket or a vertex, while the index is being built.
struct Subtree {
    extent: Extent,
    entries: u64,
    separator: Range<usize>,
}

#[derive(Default)]
pub struct IndexBuilder {
    buckets: Vec<Subtree>,
    separators: Vec<u8>,
}

impl IndexBuilder {
    pub fn add_bucket(&mut self, bucket: Branch<'_>) {
        let start = self.separators.len();
        self.separators.extend_from_slice(bucket.separator);
        self.buckets.push(Subtree {
            extent: bucket.target,
            entries: bucket.entries,
            separator: start..self.separators.len(),
        });
    }

    /// Appends the index to the stream. Returns its height and its root.
    pub fn write(mut self, pages: &mut PageWriter) -> Result<(u8, Extent)> {
        let mut position = pages.position();
        if self.buckets.is_empty() {
            return Ok((
                0,
                Extent {
                    start: position,
                    len: 0,
                },
            ));
        }
        let mut vertex = Vec::new();
        let mut levels = vec![std::mem::take(&mut self.buckets)];
        while levels.len() == 1 || levels[0].len() > 1 {
            let parents = levels[0].chunks(ARITY).map(|children| {
                self.encode(children, &mut vertex);
                Subtree {
                    extent: Extent {
                        start: 0,
                        len: vertex.len() as u64,
                    },
                    entries: children.iter().map(|child| child.entries).sum(),
                    separator: children[0].separator.clone(),
                }
            });
            levels.insert(0, parents.collect());
        }

        let height = levels.len() - 1;
        let first_child = |depth: usize, index: usize| (index * ARITY).min(levels[depth + 1].len());
        let mut order = Vec::new();
        Layout::new(height, Epsilon::HALF).for_each(0, 0..1, first_child, |depth, index| {
            order.push((
                depth,
                index,
                first_child(depth, index)..first_child(depth, index + 1),
            ));
        });
        for (depth, index, _) in &order {
            let extent = &mut levels[*depth][*index].extent;
            extent.start = position;
            position += extent.len;
        }
        for (depth, _, children) in order {
            self.encode(&levels[depth + 1][children], &mut vertex);
            pages.append(&vertex)?;
        }
        Ok((height as u8, levels[0][0].extent))
    }

    fn encode(&self, children: &[Subtree], vertex: &mut Vec<u8>) {
        vertex.clear();
        for (index, child) in children.iter().enumerate() {
            let branch = Branch {
                target: child.extent,
                entries: child.entries,
                separator: if index == 0 {
                    &[]
                } else {
                    &self.separators[child.separator.clone()]
                },
            };
            branch.encode(vertex);
        }
    }
}
