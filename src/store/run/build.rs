//! Writes a run from entries in order, in one pass and in little memory.
//!
//! Buckets go out as they fill. After each *segment* of them comes its index, in van Emde Boas
//! order, and after the last an index over the segments, in the same order.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::filter::{self, Filter};
use super::tree::Run;
use crate::bytes::{Bytes, shared_len};
use crate::store::error::{Error, Result};
use crate::store::format::meta::{RawStamp, StampWriter};
use crate::store::format::node::{Branch, BucketWriter, Link, MAX_LEVELS, Tally, put_node};
use crate::store::format::pages::{Append, Extent, PageWriter};
use crate::store::format::root::Outline;
use crate::store::stream::Entry;
use crate::veb::{Epsilon, Layout};

const ARITY: usize = if cfg!(test) { 3 } else { 8 };
const BUCKET_ENTRIES: u64 = if cfg!(test) { 4 } else { 16 };
/// A bucket is longer than this only when it is one entry, so a look-up reads little but its own.
const BUCKET_BYTES: usize = 2048;
const SEGMENT_BUCKETS: usize = ARITY.pow(if cfg!(test) { 3 } else { 5 });
/// Long separators end a segment early.
const SEGMENT_BYTES: usize = 4 << 20;

pub const UNSORTED: &str = "the keys do not ascend";

/// A bucket or a vertex that awaits its parent.
#[derive(Default)]
struct Subtree {
    link: Link,
    level: u8,
    separator: (Bytes, u64),
    tally: Tally,
}

#[derive(Default)]
struct TreeWriter {
    /// Whether the entries may differ in age.
    tallied: bool,
    bucket: BucketWriter,
    /// Describes the open bucket.
    open: Subtree,
    last_age: Option<u64>,
    buckets: Vec<Subtree>,
    separator_bytes: usize,
    segments: Vec<Subtree>,
    node: Vec<u8>,
}

impl TreeWriter {
    #[inline]
    fn push(&mut self, pages: &mut PageWriter<'_>, entry: Entry<'_>, age: u64) -> Result<()> {
        let shared = shared_len(&self.bucket.key, entry.key);
        let step = entry.key.get(shared).cmp(&self.bucket.key.get(shared));
        if step.then(Some(age).cmp(&self.last_age)).is_le() {
            return Err(Error::Invalid(UNSORTED));
        }
        let bytes = self.bucket.body.len() + entry.key.len() + entry.value.map_or(0, <[u8]>::len);
        let held = self.open.link.entries;
        if held == BUCKET_ENTRIES || (held > 0 && bytes > BUCKET_BYTES) {
            self.close_bucket(pages)?;
            // The least point above the last entry's that is short. So a look-up of a key, at any
            // age, ends in the bucket that has the answer.
            self.open.separator = match (step, self.last_age) {
                (Ordering::Equal, Some(last_age)) => (entry.key.into(), last_age + 1),
                _ => (entry.key[..=shared].into(), 0),
            };
        }
        self.bucket.push(entry, age, shared);
        self.last_age = Some(age);
        self.open.link.entries += 1;
        self.open.link.net += entry.net();
        if self.tallied {
            self.open.tally.add(age, entry.net());
        }
        Ok(())
    }

    fn close_bucket(&mut self, pages: &mut PageWriter<'_>) -> Result<()> {
        let mut bucket = std::mem::take(&mut self.open);
        self.node.clear();
        put_node(&mut self.node, 0, &self.bucket.body);
        self.bucket.body.clear();
        bucket.link.extent = Extent {
            start: pages.position(),
            len: self.node.len() as u64,
        };
        pages.append(&self.node)?;
        self.separator_bytes += bucket.separator.0.len();
        self.buckets.push(bucket);
        if self.buckets.len() == SEGMENT_BUCKETS || self.separator_bytes > SEGMENT_BYTES {
            self.close_segment(pages)?;
        }
        Ok(())
    }

    fn close_segment(&mut self, pages: &mut PageWriter<'_>) -> Result<()> {
        self.separator_bytes = 0;
        let buckets = std::mem::take(&mut self.buckets);
        let root = self.write_index(pages, buckets)?;
        self.segments.extend(root);
        Ok(())
    }

    fn finish(mut self, pages: &mut PageWriter<'_>) -> Result<Link> {
        if self.open.link.entries > 0 {
            self.close_bucket(pages)?;
        }
        self.close_segment(pages)?;
        let segments = std::mem::take(&mut self.segments);
        let root = self.write_index(pages, segments)?.unwrap_or_default();
        Ok(Link {
            above: MAX_LEVELS,
            ..root.link
        })
    }

    /// Appends an index over `leaves`, and returns its root. One leaf needs none.
    fn write_index(
        &mut self,
        pages: &mut PageWriter<'_>,
        leaves: Vec<Subtree>,
    ) -> Result<Option<Subtree>> {
        let mut levels = vec![leaves];
        while levels[0].len() > 1 {
            let parents = levels[0]
                .chunks(ARITY)
                .map(|children| self.parent(children));
            levels.insert(0, parents.collect());
        }
        let mut order = Vec::new();
        let first_child = |depth: usize, index: usize| (index * ARITY).min(levels[depth + 1].len());
        let layout = Layout::new(levels.len() - 1, Epsilon::HALF);
        layout.for_each(0, 0..1, first_child, |depth, index| {
            let children = first_child(depth, index)..first_child(depth, index + 1);
            order.push((depth, index, children));
        });
        let mut position = pages.position();
        for (depth, index, _) in &order {
            let extent = &mut levels[*depth][*index].link.extent;
            extent.start = position;
            position += extent.len;
        }
        for (depth, index, children) in order {
            self.encode(levels[depth][index].level, &levels[depth + 1][children]);
            pages.append(&self.node)?;
        }
        Ok(levels.swap_remove(0).pop())
    }

    fn parent(&mut self, children: &[Subtree]) -> Subtree {
        let mut parent = Subtree {
            separator: children[0].separator.clone(),
            ..Subtree::default()
        };
        for child in children {
            parent.level = parent.level.max(child.level + 1);
            parent.link.entries += child.link.entries;
            parent.link.net += child.link.net;
            parent.tally.add_all(&child.tally);
        }
        self.encode(parent.level, children);
        parent.link.extent.len = self.node.len() as u64;
        parent
    }

    fn encode(&mut self, level: u8, children: &[Subtree]) {
        let mut body = Vec::with_capacity(32 * ARITY);
        for (index, child) in children.iter().enumerate() {
            let is_stored = self.tallied && child.tally.is_worth_storing(child.link.entries);
            let tally = is_stored.then(|| child.tally.encode());
            let branch = Branch {
                link: child.link,
                separator: match index {
                    0 => (&[], 0),
                    _ => (&child.separator.0, child.separator.1),
                },
                tally: tally.as_deref(),
            };
            branch.encode(&mut body);
        }
        self.node.clear();
        put_node(&mut self.node, level, &body);
    }
}

/// Takes a run's entries, and then what goes into its second tree.
pub struct RunWriter<'a> {
    pages: PageWriter<'a>,
    tree: TreeWriter,
    outline: Outline,
    filter: Option<Filter>,
}

impl<'a> RunWriter<'a> {
    pub fn new(
        file: &'a mut dyn Append,
        versions: RangeInclusive<u64>,
        filter: Option<Filter>,
    ) -> Self {
        let (first, last) = versions.into_inner();
        Self {
            pages: PageWriter::new(file),
            tree: TreeWriter {
                tallied: first < last,
                ..TreeWriter::default()
            },
            outline: Outline {
                first,
                last,
                ..Outline::default()
            },
            filter,
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry<'_>) -> Result<()> {
        if let Some(filter) = &mut self.filter {
            filter.add(filter::hash(entry.key));
        }
        let age = self.outline.last - entry.version;
        self.tree.push(&mut self.pages, entry, age)
    }

    pub fn end_entries(mut self) -> Result<MetaWriter<'a>> {
        self.outline.data = std::mem::take(&mut self.tree).finish(&mut self.pages)?;
        self.outline.meta_start = self.pages.position();
        Ok(MetaWriter(self, StampWriter::default()))
    }
}

pub struct MetaWriter<'a>(RunWriter<'a>, StampWriter);

impl MetaWriter<'_> {
    /// The stamps come first, one for each version of the run.
    pub fn push_stamp(&mut self, stamp: RawStamp<'_>) -> Result<()> {
        match self.1.push(stamp) {
            true => self.end_block(),
            false => Ok(()),
        }
    }

    fn end_block(&mut self) -> Result<()> {
        (self.1.take()).map_or(Ok(()), |(key, block)| self.push(&key, Some(&block)))
    }

    pub fn push(&mut self, key: &[u8], value: Option<&[u8]>) -> Result<()> {
        self.end_block()?;
        (self.0.tree).push(&mut self.0.pages, Entry::bare(key, value), 0)
    }

    /// Syncs nothing. A run that would hold nothing is `None`.
    pub fn finish(mut self) -> Result<Option<Run>> {
        self.end_block()?;
        let RunWriter {
            mut pages,
            tree,
            mut outline,
            filter,
        } = self.0;
        outline.meta = tree.finish(&mut pages)?;
        outline.region = pages.finish()?;
        Ok((outline.region.len > 0).then(|| Run {
            outline,
            old_keys: None,
            filter: filter.map(Arc::new),
        }))
    }
}
