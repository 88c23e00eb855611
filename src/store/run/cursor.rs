//! A position in a tree. It keeps the vertices of its path decoded, so a move reads only the nodes
//! that differ.

use std::ops::Range;

use super::tree::Tree;
use crate::store::error::Result;
use crate::store::format::codec::{Decoded, Malformed};
use crate::store::format::node::{Branches, Bucket, Link, Point, compare_points};
use crate::store::format::pages::Window;
use crate::store::stream::{Entry, Stream};

#[derive(Default)]
struct Vertex {
    link: Link,
    separators: Vec<u8>,
    children: Vec<Child>,
}

struct Child {
    link: Link,
    /// How many of the vertex's entries come before the child's.
    before: u64,
    separator: (Range<usize>, u64),
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Point(Point<'a>),
    Position(u64),
}

impl Vertex {
    fn decode(&mut self, mut branches: Branches<'_>, link: Link) -> Decoded<()> {
        self.link = Link::default();
        self.separators.clear();
        self.children.clear();
        let mut before = 0;
        while let Some(branch) = branches.next_branch()? {
            let start = self.separators.len();
            self.separators.extend_from_slice(branch.separator.0);
            self.children.push(Child {
                link: branch.link,
                before,
                separator: (start..self.separators.len(), branch.separator.1),
            });
            before += branch.link.entries;
        }
        self.link = link;
        Ok(())
    }

    /// `start` is the position of the vertex's first entry.
    #[inline]
    fn choose(&self, target: Target<'_>, start: u64) -> &Child {
        let is_reached = |child: &Child| match target {
            Target::Position(position) => start + child.before <= position,
            Target::Point(point) => {
                let (key, age) = child.separator.clone();
                compare_points((&self.separators[key], age), point).is_le()
            }
        };
        &self.children[self.children[1..].partition_point(is_reached)]
    }
}

pub struct Cursor<'a> {
    pub tree: Tree<'a>,
    path: Vec<Vertex>,
    bucket: Bucket,
    bucket_link: Link,
    /// The position of the bucket's first entry.
    bucket_start: u64,
    /// How many entries come before the present one. Past either end, it is all of them.
    position: u64,
    /// For vertices and for buckets. The first descent goes through the cache instead.
    windows: Option<[Window; 2]>,
}

impl<'a> Cursor<'a> {
    /// Starts past the end.
    pub fn new(tree: Tree<'a>) -> Self {
        Self {
            tree,
            path: Vec::new(),
            bucket: Bucket::default(),
            bucket_link: Link::default(),
            bucket_start: 0,
            position: tree.root.entries,
            windows: None,
        }
    }

    /// Starts at the first entry whose key is at least `key`.
    pub fn starting_at(tree: Tree<'a>, key: &[u8]) -> Result<Self> {
        let mut cursor = Self::new(tree);
        cursor.seek((key, 0)).map(|()| cursor)
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Goes to the first entry that is not before `point`.
    #[inline]
    pub fn seek(&mut self, point: Point<'_>) -> Result<()> {
        let mut rank = self.bucket.rank(point);
        if (rank == 0 || rank == self.bucket.len()) && self.tree.root.entries > 0 {
            self.descend(Target::Point(point))?;
            rank = self.bucket.rank(point);
        }
        self.go_to(self.bucket_start + rank)
    }

    /// The same, but fails unless that lands within `allowed`. In a sound tree it does, and in
    /// another this keeps a scan from going round in circles.
    pub fn seek_within(&mut self, point: Point<'_>, allowed: Range<u64>) -> Result<()> {
        self.seek(point)?;
        match allowed.contains(&self.position) {
            true => Ok(()),
            false => Err(self.tree.inconsistent(Malformed)),
        }
    }

    #[inline]
    pub fn go_to(&mut self, position: u64) -> Result<()> {
        self.position = position.min(self.tree.root.entries);
        let is_outside = position.wrapping_sub(self.bucket_start) >= self.bucket.len();
        match is_outside && position < self.tree.root.entries {
            true => self.descend(Target::Position(position)),
            false => Ok(()),
        }
    }

    /// From past the end, this goes to the last entry.
    pub fn retreat(&mut self) -> Result<()> {
        self.go_to(self.position.wrapping_sub(1))
    }

    fn descend(&mut self, target: Target<'_>) -> Result<()> {
        let tree = self.tree;
        let (mut link, mut start) = (tree.root, 0);
        for depth in 0.. {
            if link == self.bucket_link {
                break;
            }
            if self.path.get(depth).is_none_or(|held| held.link != link) {
                let is_bucket = usize::from(link.above == 1);
                let window = (self.windows.as_mut()).map(|windows| &mut windows[is_bucket]);
                self.bucket_link = Link::default();
                self.bucket.clear();
                let (level, body) = tree.read(link, window, &mut self.bucket.node)?;
                if level == 0 {
                    let body_len = body.len();
                    tree.decode(&mut self.bucket, body_len, link)?;
                    self.bucket_link = link;
                    break;
                }
                if depth == self.path.len() {
                    self.path.push(Vertex::default());
                }
                (self.path[depth].decode(Branches::new(level, body, link), link))
                    .map_err(|bad| tree.inconsistent(bad))?;
            }
            let child = self.path[depth].choose(target, start);
            (link, start) = (child.link, start + child.before);
        }
        self.bucket_start = start;
        self.windows.get_or_insert_default();
        Ok(())
    }
}

impl Stream for Cursor<'_> {
    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        (self.bucket).get(self.position - self.bucket_start, self.tree.last)
    }

    #[inline]
    fn advance(&mut self) -> Result<()> {
        self.go_to(self.position + 1)
    }
}
