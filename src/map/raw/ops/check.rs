//! The checker of what the index says about the buckets.

use super::super::index::Fence;
use super::super::key::labels;
use super::super::key::text::{self, Text};
use super::super::key::{AnyKey, Kind};
use super::super::storage::{AnyBucket, BucketId, Spot, Storage};
use super::search::View;
use crate::map::kernel::Fork;
use crate::sort_key::Bytes;
use crate::tree::Violation;

/// A key as a fence would have it, if its order is known.
fn as_fence<'a>(key: AnyKey<'a>, kind: Kind, scratch: &'a mut Bytes) -> Option<Fence<'a>> {
    match kind {
        Kind::Word => Some(Fence::Number(key.number() >> 64 << 64)),
        Kind::Wide => Some(Fence::Number(key.number())),
        Kind::Text => Some(Fence::Text(key.bytes(scratch))),
        Kind::Opaque => None,
    }
}

/// Whether the number or the text of one key is below that of the next.
pub fn ascend([low, high]: [AnyKey; 2], kind: Kind) -> bool {
    as_fence(low, kind, &mut Bytes::default()) < as_fence(high, kind, &mut Bytes::default())
}

pub fn check(View { index, storage }: View) -> Result<(), Violation> {
    let mut buckets = Vec::new();
    index.check(&mut |turns, count, fences| {
        let bucket = index.follow(turns).bucket();
        buckets.push(bucket);
        let require = |holds, invariant| {
            Violation::unless(holds, invariant, || {
                format!("in bucket {}", buckets.len() - 1)
            })
        };
        require(count > 0 && count == storage.len(bucket), "count")?;
        if let (Kind::Opaque, Some((_, vertex, child))) = (
            storage.kind(),
            index.steps(turns).filter(|step| step.2 > 0).last(),
        ) {
            require(
                storage.spot(bucket) == Some(Spot::new(vertex.number(), child - 1)),
                "fence",
            )?;
        }
        require(
            storage.bucket(bucket).is_none_or(AnyBucket::is_padded),
            "padding",
        )?;
        require(lies_between(storage, bucket, fences), "fence")?;
        require(
            has_right_labels(storage, bucket, Fence::skip_between(fences[0], fences[1])),
            "head",
        )
    })?;
    buckets.sort_unstable();
    let (links, used) = (buckets.len(), storage.occupancy().0);
    Violation::unless(
        buckets.is_sorted_by(|a, b| a < b) && links == used,
        "bucket",
        || format!("{links} links share {used} buckets"),
    )
}

fn lies_between(storage: &Storage, bucket: BucketId, [low, high]: [Option<Fence>; 2]) -> bool {
    if storage.kind() == Kind::Opaque {
        return low.is_none_or(|low| low == Fence::FirstKey(bucket));
    }
    (0..storage.len(bucket)).all(|slot| {
        let mut scratch = Bytes::default();
        let key = as_fence(storage.key(bucket, slot), storage.kind(), &mut scratch);
        low < key && high.is_none_or(|high| key <= Some(high))
    })
}

/// A bucket may lack labels, or have them after fewer bytes than it could.
fn has_right_labels(storage: &Storage, bucket: BucketId, most: u16) -> bool {
    let Some((skip, heads, forks)) = storage.bucket(bucket).and_then(AnyBucket::labels) else {
        return true;
    };
    let (mut scratch, mut other) = (Bytes::default(), Bytes::default());
    skip <= most
        && heads.iter().enumerate().all(|(slot, &head)| {
            let bytes = storage.key(bucket, slot).bytes(&mut scratch);
            let own = Text::new(bytes).head(skip);
            let ties = slot > 0 && text::can_tie(own) && labels::ties(heads[slot - 1], own);
            let fork = match ties {
                true => Fork::between(storage.key(bucket, slot - 1).bytes(&mut other), bytes, skip),
                false => Fork::NONE,
            };
            (labels::tagged(&Text::new(bytes), own, skip), fork) == (head, forks[slot])
        })
}
