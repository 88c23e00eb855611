//! Checks a whole run: checksums, order, separators, counts and tallies.

use super::tree::{Run, Tree};
use crate::store::error::Result;
use crate::store::format::codec::require;
use crate::store::format::node::{Branches, Bucket, Link, Point, Tally, compare_points};
use crate::store::format::pages::{Pages, Window};
use crate::store::watch::Meter;

/// Every entry is a step of `meter`.
pub fn verify(run: &Run, pages: &Pages, meter: &mut Meter<'_>) -> Result<()> {
    let region = run.outline.region;
    let mut covered = region.skipped;
    for tree in [run.data(pages), run.meta(pages)] {
        let mut walk = Walk {
            tree,
            meter,
            windows: Default::default(),
            bucket: Bucket::default(),
            last: None,
            separator: None,
            covered: 0,
        };
        if tree.root.entries > 0 {
            walk.subtree(tree.root)?;
        }
        covered += walk.covered;
    }
    // No walk reaches the one page of an empty snapshot of format 1.
    pages.slide(&mut Window::default(), region, 0)?;
    require(covered == region.len).map_err(|bad| run.data(pages).inconsistent(bad))
}

/// An in-order walk over a tree.
struct Walk<'a, 'w> {
    tree: Tree<'a>,
    meter: &'a mut Meter<'w>,
    windows: [Window; 2],
    bucket: Bucket,
    last: Option<(Vec<u8>, u64)>,
    /// What the next entry must reach.
    separator: Option<(Vec<u8>, u64)>,
    /// The length of the nodes so far.
    covered: u64,
}

fn borrowed(point: &Option<(Vec<u8>, u64)>) -> Option<Point<'_>> {
    point.as_ref().map(|(key, age)| (&key[..], *age))
}

impl Walk<'_, '_> {
    fn require(&self, holds: bool) -> Result<()> {
        require(holds).map_err(|bad| self.tree.inconsistent(bad))
    }

    fn subtree(&mut self, link: Link) -> Result<Tally> {
        let tree = self.tree;
        let window = &mut self.windows[usize::from(link.above == 1)];
        let (level, body) = tree.read(link, Some(window), &mut self.bucket.node)?;
        self.covered += link.extent.len;
        if level == 0 {
            let body_len = body.len();
            tree.decode(&mut self.bucket, body_len, link)?;
            return self.entries(link);
        }
        let body = body.to_vec();
        let mut branches = Branches::new(level, &body, link);
        let (mut tally, mut net, mut is_first) = (Tally::default(), 0, true);
        while let Some(branch) = (branches.next_branch()).map_err(|bad| tree.inconsistent(bad))? {
            let (key, age) = branch.separator;
            if !std::mem::take(&mut is_first) {
                self.require(borrowed(&self.last).is_some_and(|last| {
                    // A look-up must not be sent past its answer.
                    let is_close = age == if last.0 == key { last.1 + 1 } else { 0 };
                    is_close && compare_points(last, (key, age)).is_lt()
                }))?;
                self.separator = Some((key.to_vec(), age));
            }
            let below = self.subtree(branch.link)?;
            self.require((branch.tally).is_none_or(|stored| below.is_stored_as(stored)))?;
            tally.add_all(&below);
            net += branch.link.net;
        }
        self.require(net == link.net).map(|()| tally)
    }

    fn entries(&mut self, link: Link) -> Result<Tally> {
        let (mut tally, mut net, mut last) = (Tally::default(), 0, None);
        for entry in self.bucket.entries(self.tree.last) {
            let point = (entry.key, self.tree.last - entry.version);
            if last.replace(point).is_none() {
                let (separator, before) = (borrowed(&self.separator), borrowed(&self.last));
                let repeats = before.is_some_and(|before| before.0 == point.0);
                self.require(separator.is_none_or(|separator| {
                    compare_points(separator, point).is_le() && (!repeats || separator.0 == point.0)
                }))?;
            }
            self.meter.step()?;
            tally.add(point.1, entry.net());
            net += entry.net();
        }
        self.last = last.map(|(key, age)| (key.to_vec(), age));
        self.require(net == link.net).map(|()| tally)
    }
}
