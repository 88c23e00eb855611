//! One tree of a run, and the queries that take a single descent or two.

use std::cell::LazyCell;
use std::sync::Arc;

use super::filter::Filter;
use crate::store::error::{Error, Result};
use crate::store::format::codec::{Decoded, Malformed, require};
use crate::store::format::legacy::OldKeys;
use crate::store::format::node::{
    Branches, Bucket, Link, Point, compare_points, search_bucket, split_node,
};
use crate::store::format::pages::{Pages, Region, Window};
use crate::store::format::root::Outline;
use crate::store::stream::Span;

#[derive(Clone)]
pub struct Run {
    pub outline: Outline,
    /// Set if the run is a snapshot of format 1.
    pub old_keys: Option<OldKeys>,
    pub filter: Option<Arc<Filter>>,
}

impl Run {
    pub fn data<'a>(&'a self, pages: &'a Pages) -> Tree<'a> {
        let Outline { first, last, .. } = self.outline;
        Tree {
            pages,
            region: self.outline.region,
            root: self.outline.data,
            last,
            max_age: last.saturating_sub(first),
            old_keys: self.old_keys,
            filter: self.filter.as_deref(),
        }
    }

    pub fn meta<'a>(&'a self, pages: &'a Pages) -> Tree<'a> {
        Tree {
            root: self.outline.meta,
            max_age: 0,
            filter: None,
            ..self.data(pages)
        }
    }
}

#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub pages: &'a Pages,
    pub region: Region,
    pub root: Link,
    /// The version of entries whose age is 0.
    pub last: u64,
    pub max_age: u64,
    pub old_keys: Option<OldKeys>,
    filter: Option<&'a Filter>,
}

impl Tree<'_> {
    /// Whether a key with this hash may be among the entries.
    #[inline]
    pub fn may_have(&self, hash: &LazyCell<u64, impl FnOnce() -> u64>) -> bool {
        self.filter.is_none_or(|filter| filter.may_have(**hash))
    }

    /// The least age of the entries that a read at `version` sees.
    pub fn age_of(&self, version: u64) -> u64 {
        self.last.saturating_sub(version)
    }

    pub fn inconsistent(&self, _: Malformed) -> Error {
        let offset = self.region.offset;
        (self.pages.file).inconsistent(&format!("run at byte {offset}"))
    }

    /// Reads a node into `node`, and returns its level and body.
    #[inline]
    pub fn read<'n>(
        &self,
        link: Link,
        window: Option<&mut Window>,
        node: &'n mut Vec<u8>,
    ) -> Result<(u8, &'n [u8])> {
        self.pages.read(self.region, link.extent, window, node)?;
        let converted = (self.old_keys).map_or(Ok(()), |keys| keys.convert_node(node, link));
        (converted.and_then(|()| split_node(node, link))).map_err(|bad| self.inconsistent(bad))
    }

    /// Decodes the bucket that has been read into `bucket.node`.
    pub fn decode(&self, bucket: &mut Bucket, body_len: usize, link: Link) -> Result<()> {
        let decoded = bucket.decode(body_len, self.max_age);
        let checked = decoded.and_then(|()| require(bucket.len() == link.entries));
        checked.map_err(|bad| {
            bucket.clear();
            self.inconsistent(bad)
        })
    }

    /// The levels of the index.
    #[cfg(feature = "cli")]
    pub fn height(&self) -> Result<u8> {
        match self.root.entries {
            0 => Ok(0),
            _ => Ok(self.read(self.root, None, &mut Vec::new())?.0.max(1)),
        }
    }

    /// The value in the newest entry of a key that has at least the point's age, if there is such
    /// an entry. `node` is scratch space.
    pub fn get(&self, point: Point<'_>, node: &mut Vec<u8>) -> Result<Option<Option<Vec<u8>>>> {
        let mut link = self.root;
        while link.entries > 0 {
            let (level, body) = self.read(link, None, node)?;
            if level == 0 {
                let found = search_bucket(body, point).map_err(|bad| self.inconsistent(bad))?;
                return Ok(found.map(|value| value.map(<[u8]>::to_vec)));
            }
            link = choose(Branches::new(level, body, link), point)
                .map_err(|bad| self.inconsistent(bad))?;
        }
        Ok(None)
    }

    /// What the entries in `span` that have at least `age` add to the number of keys.
    pub fn net(&self, span: &Span, age: u64) -> Result<i64> {
        let from = Some(&*span.from).filter(|from| !from.is_empty());
        match (from, span.to.as_deref()) {
            _ if self.root.entries == 0 => Ok(0),
            (None, None) if age == 0 => Ok(self.root.net),
            (from, to) => self.net_below(self.root, from, to, age, &mut Default::default()),
        }
    }

    /// A bound is `None` once it is known to lie outside the node.
    fn net_below(
        &self,
        link: Link,
        from: Option<&[u8]>,
        to: Option<&[u8]>,
        age: u64,
        scratch: &mut (Bucket, Window),
    ) -> Result<i64> {
        let (bucket, window) = scratch;
        let is_scan = from.is_none() && to.is_none();
        let through = is_scan.then_some(&mut *window);
        let (level, body) = self.read(link, through, &mut bucket.node)?;
        if level == 0 {
            let body_len = body.len();
            self.decode(bucket, body_len, link)?;
            let start = from.map_or(0, |from| bucket.rank((from, 0)));
            let end = to.map_or(bucket.len(), |to| bucket.rank((to, 0)));
            let entries = (start..end).filter_map(|index| bucket.get(index, self.last));
            let seen = entries.filter(|entry| self.last - entry.version >= age);
            return Ok(seen.map(|entry| entry.net()).sum());
        }
        let (mut net, mut unknown) = (0, Vec::new());
        let mut sort_out = || {
            let mut branches = Branches::new(level, body, link);
            let (mut next, mut from) = (branches.next_branch()?, from);
            while let Some(branch) = next {
                next = branches.next_branch()?;
                let ends_by = |bound: &[u8]| {
                    next.is_some_and(|next| compare_points(next.separator, (bound, 0)).is_le())
                };
                if from.is_some_and(ends_by) {
                    continue;
                }
                let bounds = (from.take(), to.filter(|to| !ends_by(to)));
                match (bounds, branch.net_from(age)?) {
                    ((None, None), Some(known)) => net += known,
                    _ => unknown.push((branch.link, bounds)),
                }
                if bounds.1.is_some() {
                    break;
                }
            }
            Ok(())
        };
        sort_out().map_err(|bad| self.inconsistent(bad))?;
        for (child, (from, to)) in unknown {
            net += self.net_below(child, from, to, age, scratch)?;
        }
        Ok(net)
    }
}

#[inline]
fn choose(mut branches: Branches<'_>, point: Point<'_>) -> Decoded<Link> {
    let mut chosen = branches.next_branch()?.ok_or(Malformed)?.link;
    while let Some(branch) = branches.next_branch()?
        && compare_points(branch.separator, point).is_le()
    {
        chosen = branch.link;
    }
    Ok(chosen)
}
