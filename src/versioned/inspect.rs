//! What the program shows of a versioned map: its dictionary, and a scan traced.

use std::ops::Bound;

use super::map::VersionedMap;
use super::scan::FRONT;
use super::snapshot::Snapshot;
use crate::CoBTreeMap;
use crate::trace::Recording;

/// The dictionary of the present keys, for drawing.
pub fn key_index<K, V>(map: &VersionedMap<K, V>) -> &CoBTreeMap<K, impl Sized> {
    &map.index.live
}

/// The entries of a version from `start` on, telling [`Recording`] of all that it takes to find
/// them, apart from a descent of the dictionary.
pub fn versioned_scan<'a, K: Ord, V>(
    snapshot: Snapshot<'a, K, V>,
    start: &K,
) -> impl Iterator<Item = (&'a K, &'a V)> + use<'a, K, V> {
    let mut range =
        snapshot.traced_range::<Recording, K>((Bound::Included(start), Bound::Unbounded));
    std::iter::from_fn(move || range.next_entry::<Recording, FRONT>())
}
