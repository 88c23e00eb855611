//! Reads what is sound of a damaged tree.
//!
//! The index leads to the buckets where it can. Where a part of it is lost, the buckets are found
//! by stepping from node to node, since each states its length.

use std::ops::Range;

use super::tree::Tree;
use crate::store::error::Result;
use crate::store::format::codec::Reader;
use crate::store::format::node::{Branches, Bucket, Link};
use crate::store::format::pages::{Extent, Window};
use crate::store::stream::{Entry, Stream};

/// Entries that could not be read. They lay between two that could, or an end of the tree.
pub struct Hole {
    pub after: Option<Vec<u8>>,
    pub before: Option<Vec<u8>>,
}

pub struct Salvage<'a> {
    tree: Tree<'a>,
    window: Window,
    /// The sound buckets that are yet to be read.
    links: std::vec::IntoIter<Link>,
    bucket: Bucket,
    index: u64,
}

/// What has been found of a tree so far.
struct Search<'a> {
    tree: Tree<'a>,
    /// The part of the stream that is the tree's, from the end of the last bucket on.
    rest: Range<u64>,
    window: Window,
    bucket: Bucket,
    links: Vec<Link>,
    last: Option<(Vec<u8>, std::cmp::Reverse<u64>)>,
    holes: Vec<Hole>,
    /// A vertex could not be read, so buckets may follow that nothing leads to.
    index_lost: bool,
}

impl<'a> Salvage<'a> {
    /// `part` is where the tree lies in its stream. Also gives the holes, and how many entries
    /// were in them.
    pub fn new(tree: Tree<'a>, part: Range<u64>) -> Result<(Self, Vec<Hole>, u64)> {
        let mut search = Search {
            tree,
            rest: part,
            window: Window::default(),
            bucket: Bucket::default(),
            links: Vec::new(),
            last: None,
            holes: Vec::new(),
            index_lost: false,
        };
        if tree.root.entries > 0 {
            search.subtree(tree.root);
        }
        search.step_to(search.rest.end);
        let found: u64 = search.links.iter().map(|link| link.entries).sum();
        let lost = tree.root.entries.saturating_sub(found);
        let mut salvage = Self {
            tree,
            window: Window::default(),
            links: search.links.into_iter(),
            bucket: Bucket::default(),
            index: 0,
        };
        salvage.advance()?;
        let holes = if lost > 0 { search.holes } else { Vec::new() };
        Ok((salvage, holes, lost))
    }
}

impl Search<'_> {
    fn subtree(&mut self, link: Link) {
        let mut node = Vec::new();
        match self.tree.read(link, Some(&mut self.window), &mut node) {
            Ok((level @ 1.., body)) => {
                let mut branches = Branches::new(level, body, link);
                while let Ok(Some(branch)) = branches.next_branch() {
                    self.subtree(branch.link);
                }
            }
            Err(_) if link.above > 1 => self.index_lost = true,
            _ => {
                self.step_to(link.extent.start);
                self.take_bucket(link);
            }
        }
    }

    /// Takes the buckets before `end` that the index no longer leads to.
    fn step_to(&mut self, end: u64) {
        let mut head = Vec::new();
        while self.index_lost && self.rest.start < end.min(self.rest.end) {
            let start = self.rest.start;
            let len = (self.rest.end - start).min(11);
            let (pages, window) = (self.tree.pages, Some(&mut self.window));
            let read = pages.read(self.tree.region, Extent { start, len }, window, &mut head);
            let mut reader = Reader(&head);
            // Format 1's nodes do not state their length.
            let (Ok(()), Ok(level), Ok(body_len), None) =
                (read, reader.byte(), reader.varint(), self.tree.old_keys)
            else {
                self.note_hole();
                break;
            };
            let len = body_len.saturating_add(len - reader.0.len() as u64);
            let link = Link {
                extent: Extent { start, len },
                above: 1,
                ..Link::default()
            };
            if level == 0 {
                self.take_bucket(link);
            }
            self.rest.start = link.extent.end();
        }
        self.index_lost = false;
    }

    fn take_bucket(&mut self, link: Link) {
        let Self { tree, bucket, .. } = self;
        self.rest.start = link.extent.end();
        let read = tree.read(link, Some(&mut self.window), &mut bucket.node);
        let body_len = read.map(|(_, body)| body.len());
        let is_sound = body_len.is_ok_and(|len| bucket.decode(len, tree.max_age).is_ok());
        if !is_sound {
            return self.note_hole();
        }
        let point = |index: u64| {
            let entry = bucket.get(index, tree.last)?;
            Some((entry.key.to_vec(), std::cmp::Reverse(entry.version)))
        };
        let first = point(0);
        if first <= self.last {
            return self.note_hole();
        }
        if let Some(hole) = (self.holes.last_mut()).filter(|hole| hole.before.is_none()) {
            hole.before = first.map(|first| first.0);
        }
        let entries = bucket.len();
        self.last = point(entries - 1);
        self.links.push(Link { entries, ..link });
    }

    fn note_hole(&mut self) {
        if (self.holes.last()).is_none_or(|hole| hole.before.is_some()) {
            self.holes.push(Hole {
                after: self.last.as_ref().map(|last| last.0.clone()),
                before: None,
            });
        }
    }
}

impl Stream for Salvage<'_> {
    fn entry(&self) -> Option<Entry<'_>> {
        self.bucket.get(self.index, self.tree.last)
    }

    fn advance(&mut self) -> Result<()> {
        self.index += 1;
        if self.index >= self.bucket.len()
            && let Some(link) = self.links.next()
        {
            let window = Some(&mut self.window);
            let body_len = self.tree.read(link, window, &mut self.bucket.node)?.1.len();
            self.tree.decode(&mut self.bucket, body_len, link)?;
            self.index = 0;
        }
        Ok(())
    }
}
