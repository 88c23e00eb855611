//! Mending a bucket that has become short.

use super::super::index::Path;
use super::balance::rebalance;
use super::editor::Editor;

/// Whether a bucket that has just shrunk to `len` looks for a neighbour to merge with. It does so at
/// three, two and one eighths, and when it is empty.
#[inline(always)]
pub fn looks_to_merge(len: usize, capacity: usize) -> bool {
    let eighth = (capacity + 1) / 8;
    let lens = 1_u64 | 1 << eighth | 1 << (2 * eighth) | 1 << (3 * eighth);
    lens >> (len % 64) & 1 == 1
}

impl Editor<'_> {
    /// Merges a bucket with a neighbour, if that leaves room to spare or the bucket is empty. Or else,
    /// if it is down to an eighth and at no end of the map, it takes entries from that neighbour.
    pub fn merge(&mut self, path: Path) {
        // Often the counts show that there is nothing to do, and then the pending shift can stay.
        if self.index.lags_in(path.leaf()) {
            self.begin();
        }
        let Some((neighbour, other)) = self.emptier_neighbour(path) else {
            return;
        };
        let len = self.index.vertex(path.leaf()).counts()[path.child()] as usize;
        let eighth = (self.storage.capacity() + 1) / 8;
        let fits = len == 0 || len + other <= 7 * eighth;
        if !fits && (len > eighth || self.index.is_end(path)) {
            return;
        }
        self.begin();
        let [left, right] = match neighbour.turns < path.turns {
            true => [neighbour, path],
            false => [path, neighbour],
        };
        if !fits {
            return self.share(left, (len + other) / 2);
        }
        let (stays, goes) = match len {
            0 => (neighbour.bucket(), path.bucket()),
            _ => {
                self.storage
                    .move_boundary(left.bucket(), right.bucket(), len + other);
                (left.bucket(), right.bucket())
            }
        };
        let (child, count) = (left.child(), (len + other) as u32);
        self.index
            .join_buckets(left, child..child + 2, stays, count);
        self.storage.release(goes);
        let (_, skip) = self.skip_of(left);
        rebalance(self.index, left.turns);
        self.finish();
        self.storage.label(stays, skip);
        self.evacuate(1);
    }
}
