//! The keys of one version in order, each with the number of its value.

mod closed;
mod column;
mod open;

pub(super) use self::closed::{ClosedScan, cells_in};
pub(super) use self::column::{BACK, FRONT};
pub(super) use self::open::OpenScan;
use super::ids::ValueId;
use super::index::Live;
use crate::map;
use crate::trace::{Probe, Silent};

#[expect(clippy::large_enum_variant, reason = "a scan allocates nothing")]
pub(super) enum Scan<'a, K> {
    Empty,
    Present(map::Range<'a, K, Live>),
    Open(OpenScan<'a, K>),
    Closed(ClosedScan<'a, K>),
}

impl<'a, K: Ord> Scan<'a, K> {
    #[inline]
    pub fn next<P: Probe, const END: usize>(&mut self) -> Option<(&'a K, ValueId)> {
        match self {
            Self::Empty => None,
            Self::Present(keys) => match END {
                FRONT => keys.next(),
                _ => keys.next_back(),
            }
            .map(|(key, live)| (key, live.value)),
            Self::Open(scan) => scan.next::<P, END>(),
            Self::Closed(scan) => scan.next::<P, END>(),
        }
    }

    /// Passes over up to `count` entries, and returns how many there were.
    pub fn skip<const END: usize>(&mut self, count: usize) -> usize {
        match self {
            Self::Closed(scan) => scan.skip::<END>(count),
            _ => (0..count).map_while(|_| self.next::<Silent, END>()).count(),
        }
    }
}

impl<K> Clone for Scan<'_, K> {
    fn clone(&self) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::Present(keys) => Self::Present(keys.clone()),
            Self::Open(scan) => Self::Open(scan.clone()),
            Self::Closed(scan) => Self::Closed(scan.clone()),
        }
    }
}
