//! An index and its buckets while they are being changed, and the steps that all changes share.
//!
//! The only code of a user's that runs here is a sort key. It runs before anything moves, to make a
//! fence or to look for [groups](super::groups), or after all is in order, to label a bucket.
//! A bucket without labels is still searchable.

use super::super::index::{Fence, Index, Path};
use super::super::key::{Kind, text};
use super::super::storage::{BucketId, Storage, StorageMut};
use crate::sort_key::{Bytes, Internal, Sink};

/// The counts are 32 bits wide.
pub const MAX_LEN: usize = u32::MAX as usize;

pub struct Editor<'a> {
    pub index: &'a mut Index,
    pub storage: StorageMut<'a>,
}

/// The fence between two neighbouring keys, each given by its bucket and slot. Text is written to
/// `scratch`.
#[inline(always)]
pub(super) fn fence_between<'a>(
    storage: &Storage,
    [left, right]: [(BucketId, usize); 2],
    scratch: &'a mut Option<Bytes>,
) -> Fence<'a> {
    match storage.kind() {
        Kind::Wide => Fence::Number(halfway(storage, [left, right])),
        Kind::Word => Fence::Number(storage.key(left.0, left.1).number()),
        Kind::Opaque => Fence::FirstKey(right.0),
        Kind::Text => separator(storage, [left, right], scratch),
    }
}

/// A fence that was a key would tie with it in each search for that key. If the high halves differ, the low one stays as it is,
/// so that the frame need not widen.
#[inline(never)]
fn halfway(storage: &Storage, keys: [(BucketId, usize); 2]) -> u128 {
    let [low, high] = keys.map(|(id, slot)| storage.key(id, slot).number());
    match (high >> 64).saturating_sub(low >> 64) {
        0 => low + high.saturating_sub(low) / 2,
        apart => low + ((apart / 2) << 64),
    }
}

fn separator<'a>(
    storage: &Storage,
    [left, right]: [(BucketId, usize); 2],
    scratch: &'a mut Option<Bytes>,
) -> Fence<'a> {
    let (mut low, mut high) = (Bytes::default(), Bytes::default());
    let (left, right) = (storage.key(left.0, left.1), storage.key(right.0, right.1));
    right.prefetch(0);
    let (low, high) = (left.bytes(&mut low), right.bytes(&mut high));
    let scratch = scratch.insert(Bytes::default());
    scratch.bytes(text::separator(low, high), Internal);
    Fence::Text(scratch.get())
}

impl Editor<'_> {
    /// Must come before any change of shape.
    pub(super) fn begin(&mut self) {
        self.storage.settle();
        self.index.catch_up();
    }

    /// Must come after any change of shape.
    pub fn finish(&mut self) {
        self.index.publish(&mut self.storage);
    }

    /// A bucket and the skip that its labels should have.
    pub(super) fn skip_of(&self, path: Path) -> (BucketId, u16) {
        let is_text = self.storage.is_labelled();
        (
            path.bucket(),
            if is_text {
                self.index.skip_of_bucket(path)
            } else {
                0
            },
        )
    }

    /// Brings the labels of a bucket of text keys up to date.
    pub fn label(&mut self, path: Path) {
        let (bucket, skip) = self.skip_of(path);
        self.storage.label(bucket, skip);
    }

    /// Moves entries between the bucket at `left` and the next one in its leaf, until the first has
    /// `kept`. Neither may be left empty.
    pub(super) fn share(&mut self, left: Path, kept: usize) {
        let (child, right) = (left.child(), self.index.beside(left, left.child() + 1));
        let had = self.index.vertex(left.leaf()).counts()[child] as usize;
        let entry = |at: usize| {
            std::hint::select_unpredictable(
                at < had,
                (left.bucket(), at),
                (right.bucket(), at.wrapping_sub(had)),
            )
        };
        let mut scratch = None;
        let fence = fence_between(&self.storage, [entry(kept - 1), entry(kept)], &mut scratch);
        self.storage
            .move_boundary(left.bucket(), right.bucket(), kept);
        self.index
            .move_fence(left, kept as u32, fence.before(right.bucket()));
        self.index.stock(&mut self.storage);
        if self.storage.is_labelled() {
            [left, right]
                .into_iter()
                .for_each(|path| self.storage.unlabel(path.bucket()));
            [left, right].into_iter().for_each(|path| self.label(path));
        }
    }

    /// The neighbour in the same leaf that has fewer entries, and how many it has.
    pub(super) fn emptier_neighbour(&self, path: Path) -> Option<(Path, usize)> {
        let counts = self.index.vertex(path.leaf()).counts();
        let with_count = |at: usize| {
            (
                at,
                counts.get(at).map_or(usize::MAX, |&count| count as usize),
            )
        };
        let (left, right) = (
            with_count(path.child().wrapping_sub(1)),
            with_count(path.child() + 1),
        );
        let (child, count) = std::hint::select_unpredictable(left.1 <= right.1, left, right);
        if counts.len() == 1 {
            return None;
        }
        Some((self.index.beside(path, child), count))
    }
}
