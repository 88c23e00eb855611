//! The entries of one version in key order.

mod closed;
mod column;
mod keys;
mod open;
mod step;

pub(super) use self::closed::{ClosedScan, cells_in};
pub(super) use self::open::OpenScan;
pub(super) use self::step::{BACK, FRONT};
use self::step::{Entry, step};
use super::index::Live;
use crate::map;
use crate::trace::{Probe, Silent};

pub(super) enum Scan<'a, K, V> {
    Empty,
    Present(map::Range<'a, K, Live<V>>),
    Open(OpenScan<'a, K, V>),
    Closed(ClosedScan<'a, K, V>),
}

impl<'a, K: Ord, V> Scan<'a, K, V> {
    #[inline]
    pub fn next<P: Probe, const END: usize>(&mut self) -> Option<Entry<'a, K, V>> {
        match self {
            Self::Empty => None,
            Self::Present(keys) => {
                step::<END, _>(keys).map(|(key, live)| (key, live.id, &live.value))
            }
            Self::Open(scan) => scan.next::<P, END>(),
            Self::Closed(scan) => scan.next::<P, END>(),
        }
    }

    #[inline]
    pub fn fold<A>(self, all: A, mut fold: impl FnMut(A, Entry<'a, K, V>) -> A) -> A {
        match self {
            Self::Empty => all,
            Self::Present(keys) => keys.fold(all, |all, (key, live)| {
                fold(all, (key, live.id, &live.value))
            }),
            Self::Open(scan) => scan.fold(all, fold),
            Self::Closed(mut scan) => {
                std::iter::from_fn(|| scan.next::<Silent, FRONT>()).fold(all, fold)
            }
        }
    }

    /// How many keys it has yet to come to, whether or not the version has them.
    #[cfg(test)]
    pub fn keys_ahead(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Present(keys) => keys.clone().count(),
            Self::Open(scan) => scan.keys_ahead(),
            Self::Closed(scan) => scan.keys_ahead(),
        }
    }

    /// Passes over up to `count` entries, and returns how many there were.
    pub fn skip<const END: usize>(&mut self, count: usize) -> usize {
        match self {
            Self::Empty => 0,
            Self::Present(keys) => (0..count).map_while(|_| step::<END, _>(keys)).count(),
            Self::Open(scan) => scan.skip::<END>(count),
            Self::Closed(scan) => scan.skip::<END>(count),
        }
    }
}

impl<K, V> Clone for Scan<'_, K, V> {
    fn clone(&self) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::Present(keys) => Self::Present(keys.clone()),
            Self::Open(scan) => Self::Open(scan.clone()),
            Self::Closed(scan) => Self::Closed(scan.clone()),
        }
    }
}
