//! Checks a whole snapshot: checksums, key order, separators, counts, and the index's vEB order.
//!
//! Buckets and vertices must tile the stream, so the walk reads every page.

use corobts::internals::Layout;
use corobts::tree::Epsilon;

use super::Report;
use super::codec::{self, Reader};
use super::header::HEADER_BYTES;
use super::index::Branch;
use super::pages::{Extent, Reuse};
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::interrupt;
use crate::store::key::Key;

/// An in-order walk over the index.
struct Walk<'a, K> {
    snapshot: &'a Snapshot,
    report: Report<'a>,
    /// How many entries have been passed.
    done: u64,
    /// For each level, each vertex's place and the number of its first child.
    levels: Vec<Vec<(Extent, usize)>>,
    /// Where the next bucket must start.
    position: u64,
    last_key: Option<K>,
    /// The separator that the next key must reach.
    separator: Option<Vec<u8>>,
}

impl Snapshot {
    pub fn verify<K: Key>(&self, report: Report<'_>) -> Result<()> {
        self.pages.verify_first()?;
        let header = &self.header;
        let height = usize::from(header.height);
        let mut walk = Walk::<K> {
            snapshot: self,
            report,
            done: 0,
            levels: vec![Vec::new(); height],
            position: HEADER_BYTES as u64,
            last_key: None,
            separator: None,
        };
        let mut in_order = true;
        if height > 0 {
            walk.subtree(header.root, header.entries, 0)?;
            let Walk {
                levels, position, ..
            } = &mut walk;
            let first_child = |depth: usize, index: usize| match levels[depth].get(index) {
                Some(&(_, first)) => first,
                None => levels[depth + 1].len(),
            };
            Layout::new(height, Epsilon::HALF).for_each(0, 0..1, first_child, |depth, index| {
                let (extent, _) = levels[depth][index];
                in_order &= extent.start == *position;
                *position = extent.start + extent.len;
            });
        }
        walk.require(in_order && walk.position == header.end)
    }
}

impl<K: Key> Walk<'_, K> {
    fn require(&self, holds: bool) -> Result<()> {
        holds
            .then_some(())
            .ok_or_else(|| self.snapshot.inconsistent("index"))
    }

    fn subtree(&mut self, extent: Extent, entries: u64, depth: usize) -> Result<()> {
        interrupt::check()?;
        self.require(entries > 0)?;
        let mut bytes = Vec::new();
        let is_bucket = depth == self.levels.len();
        let reuse = if is_bucket {
            Reuse::Unlikely
        } else {
            Reuse::Likely
        };
        self.snapshot.pages.read(extent, reuse, &mut bytes)?;
        if is_bucket {
            return self.bucket(extent, &bytes, entries);
        }
        let first_child = self.levels.get(depth + 1).map_or(0, Vec::len);
        (self.report)(self.done, self.snapshot.len());
        self.levels[depth].push((extent, first_child));

        let mut reader = Reader(&bytes);
        let mut counted = 0;
        while !reader.is_empty() {
            let branch =
                Branch::decode(&mut reader).map_err(|_| self.snapshot.inconsistent("index"))?;
            if let (Some(last), 1..) = (&self.last_key, counted) {
                self.require(
                    codec::compare(branch.separator, last.view()).is_ok_and(|o| o.is_gt()),
                )?;
                self.separator = Some(branch.separator.to_vec());
            }
            self.subtree(branch.target, branch.entries, depth + 1)?;
            counted += branch.entries;
        }
        self.require(counted == entries)
    }

    fn bucket(&mut self, extent: Extent, bytes: &[u8], count: u64) -> Result<()> {
        self.require(extent.start == self.position)?;
        self.position += extent.len;
        let entries = self.snapshot.entries(bytes, count)?;
        self.done += count;
        if let Some(separator) = self.separator.take() {
            self.require(codec::compare(&separator, entries[0].0).is_ok_and(|o| o.is_le()))?;
        }
        if !entries.is_sorted_by(|a, b| a.0 < b.0) {
            return Err(self.snapshot.inconsistent("key order"));
        }
        self.last_key = entries.last().and_then(|&(key, _)| K::from_view(key));
        Ok(())
    }
}
