//! Two keys that enclose each version's.
//!
//! Keys that ascend with time leave all that a version lacks at its two ends. A scan that finds
//! itself passing many keys asks here, and jumps.

use super::ids::{KeyId, Mark};
use super::log::Log;
use crate::array::{Chunked, reserve};

/// Fewer changes than this lie between a version and the last sample before it.
const SPACING: usize = 128;

/// The least and the greatest key of some versions. Others follow from those and the log.
#[derive(Clone)]
pub(super) struct Extremes {
    /// Ascending. The keys are `None` for an empty version.
    samples: Vec<(Mark, Option<[KeyId; 2]>)>,
    newest: Mark,
}

impl Extremes {
    pub fn new() -> Self {
        Self {
            samples: Vec::new(),
            newest: Mark(0),
        }
    }

    /// Notes a new version.
    #[inline]
    pub fn commit(&mut self, mark: Mark, extremes: impl FnOnce() -> Option<[KeyId; 2]>) {
        if mark.since(self.newest) >= SPACING {
            reserve(&mut self.samples, 1);
            self.samples.push((mark, extremes()));
            self.newest = mark;
        }
    }

    /// The version at `mark` has no key outside these two, and none at all without them.
    pub fn around<'a, K: Ord>(
        &self,
        mark: Mark,
        log: &Log,
        keys: &'a Chunked<K>,
    ) -> Option<[&'a K; 2]> {
        let earlier = &self.samples[..self.samples.partition_point(|sample| sample.0 <= mark)];
        let (from, sampled) = earlier.last().copied().unwrap_or_default();
        let added = from.until(mark).filter(|&id| log.growth(id) > 0);
        let ids = sampled
            .into_iter()
            .flatten()
            .chain(added.map(|id| log[id].key));
        ids.map(|id| [&keys[id.index()]; 2])
            .reduce(|all, key| [all[0].min(key[0]), all[1].max(key[1])])
    }

    pub fn bytes(&self) -> usize {
        self.samples.capacity() * size_of::<(Mark, Option<[KeyId; 2]>)>()
    }
}
