//! Making an index over buckets that are being filled in key order.

use super::super::index::{Fence, Index, Row};
use super::super::key::Kind;
use super::super::storage::{BucketId, End, Storage, StorageMut};
use super::editor::{Editor, MAX_LEN, fence_between};

/// So many full buckets get their fences in one go, while they are still in the cache.
const CLOSED_TOGETHER: usize = 8;

/// From this many buckets on, fresh memory is taken to be outside the cache.
const FETCHED_FROM: usize = 2048;

/// Adds an empty bucket to a row whose others are full.
pub fn next_bucket(row: &mut Row, storage: &mut StorageMut) -> BucketId {
    if row.buckets.len() >= row.counts.len() + CLOSED_TOGETHER {
        close_buckets(row, storage);
    }
    if row.buckets.len() >= FETCHED_FROM {
        storage.prefetch_fresh(8);
    }
    let id = storage.allocate();
    row.buckets.push(id);
    id
}

/// Counts the buckets of `row` that have not been counted, and puts the fences before them. None
/// may be empty, or get more entries. Each bucket is labelled once both its fences are known, while
/// its keys are still in the cache.
fn close_buckets(row: &mut Row, storage: &mut StorageMut) {
    assert!(
        row.buckets.len() as u64 * storage.capacity() as u64 <= MAX_LEN as u64,
        "capacity overflow"
    );
    if storage.kind() == Kind::Word {
        return close_words(row, storage);
    }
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

/// The same in far fewer steps, which show when a bucket is filled in a few hundred.
fn close_words(row: &mut Row, storage: &Storage) {
    for at in row.counts.len()..row.buckets.len() {
        if let Some(&count) = row.counts.last() {
            let before = storage
                .bucket(row.buckets[at - 1])
                .expect("no shift is pending");
            row.push_fence(Fence::Number(before.key(count as usize - 1).number()));
        }
        row.counts.push(storage.len(row.buckets[at]) as u32);
    }
}

impl Editor<'_> {
    /// Labels the last bucket of a new index, and lists its groups.
    pub fn finish_building(&mut self) {
        self.mend_end(End::Last);
        self.regroup();
    }
}

/// The index over the buckets of `row`. [`Editor::finish_building`] must follow.
pub fn finish_index(row: &mut Row, storage: &mut StorageMut) -> Index {
    close_buckets(row, storage);
    storage.trim();
    let mut index = Index::new(row.all(), storage.array_width());
    index.publish(storage);
    index
}
