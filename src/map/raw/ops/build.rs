//! Making an index over buckets that are being filled in key order.

use super::super::index::{Fence, Index, Row};
use super::super::storage::StorageMut;
use super::editor::{MAX_LEN, fence_between};

/// Counts the buckets of `row` that have not been counted, and puts the fences before them. None
/// may be empty, or get more entries. Each bucket is labelled once both its fences are known, while
/// its keys are still in the cache.
pub fn close_buckets(row: &mut Row, storage: &mut StorageMut) {
    assert!(
        row.buckets.len() as u64 * storage.capacity() as u64 <= MAX_LEN as u64,
        "capacity overflow"
    );
    let mut scratch = None;
    for at in row.counts.len()..row.buckets.len() {
        let bucket = row.buckets[at];
        if let Some(&count) = row.counts.last() {
            let before = row.buckets[at - 1];
            let keys = [(before, count as usize - 1), (bucket, 0)];
            row.push_fence(fence_between(storage, keys, &mut scratch));
            if storage.is_labelled() {
                let [low, high] = [at - 1, at].map(|at| row.all().fence_before(at));
                let skip = Fence::skip_between(low, high);
                storage.label(before, skip);
            }
        }
        row.counts.push(storage.len(bucket) as u32);
    }
}

/// The index over the buckets of `row`. The last is still to be labelled.
pub fn finish_index(row: &mut Row, storage: &mut StorageMut) -> Index {
    close_buckets(row, storage);
    storage.trim();
    let mut index = Index::new(row.all());
    index.publish(storage);
    index
}
