//! How the array is cut into segments, and how full each window may be.
//!
//! The segments are the leaves of an imagined complete binary tree. A *window* is the segments
//! under one node of it, and its *level* is that node's distance from the leaves. The bounds
//! tighten in even steps from a single segment to the whole array.

use std::ops::{Range, RangeInclusive};

const SEGMENT_BOUNDS: RangeInclusive<f64> = 0.125..=1.0;
const ARRAY_BOUNDS: RangeInclusive<f64> = 0.3..=0.8;
/// The density after a resize.
const FRESH: f64 = 0.6;
/// With this many cells, the lower bound leaves no segment empty.
const SHORTEST_SEGMENT: usize = 8;

/// `2^levels` segments of Θ(log n) cells. The segment's length takes up the rounding, so that the
/// capacity need not be a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    pub segment: usize,
    pub levels: u32,
}

impl Geometry {
    /// The geometry that a resize gives to `items` items.
    pub fn for_items(items: usize) -> Self {
        let cells = ((items as f64 / FRESH).ceil() as usize).max(1);
        let shortest = SHORTEST_SEGMENT.max(cells.ilog2() as usize);
        let levels = (cells / shortest).checked_ilog2().unwrap_or(0);
        Self {
            segment: cells.div_ceil(1 << levels),
            levels,
        }
    }

    pub fn segments(self) -> usize {
        1 << self.levels
    }

    pub fn capacity(self) -> usize {
        self.segment << self.levels
    }

    /// The segments of the window on `level` that holds `segment`.
    pub fn window(segment: usize, level: u32) -> Range<usize> {
        let start = segment >> level << level;
        start..start + (1 << level)
    }

    /// Whether a window on `level` may hold `items` items.
    pub fn fits(self, items: usize, level: u32) -> bool {
        let nearness_to_root = if level == self.levels {
            1.0
        } else {
            f64::from(level) / f64::from(self.levels)
        };
        let bound = |segment: f64, array: f64| {
            (segment + (array - segment) * nearness_to_root) * (self.segment << level) as f64
        };
        let lower = bound(*SEGMENT_BOUNDS.start(), *ARRAY_BOUNDS.start());
        let upper = bound(*SEGMENT_BOUNDS.end(), *ARRAY_BOUNDS.end());
        (lower..=upper).contains(&(items as f64))
    }

    /// The fewest items that spreading a window evenly leaves in a segment.
    pub fn segment_minimum(self) -> usize {
        (self.segment as f64 * SEGMENT_BOUNDS.start()) as usize
    }
}
