//! An array that takes no more writes, without what only writing needs.

use super::page::COLUMN;
use super::past::{Columns, Past, Stats};
use crate::trace::{Probe, Silent};
use crate::tree::Violation;

#[derive(Clone)]
#[expect(
    clippy::large_enum_variant,
    reason = "a read follows no further pointer"
)]
pub(crate) enum Frozen<T> {
    /// The present array, if version 0 is the only one.
    Unwritten(Box<[T]>),
    Written(Past<T>),
}

impl<T> Frozen<T> {
    /// The cells of version 0.
    pub fn first_len(&self) -> usize {
        match self {
            Self::Unwritten(cells) => cells.len(),
            Self::Written(past) => past.len_at(0),
        }
    }

    /// A cell that `version` has. After the newest version, nothing changes.
    #[inline]
    pub fn read(&self, index: usize, version: u64) -> &T {
        match self {
            Self::Unwritten(cells) => &cells[index],
            Self::Written(past) => past.read::<Silent>(index, version),
        }
    }

    #[inline]
    pub fn columns(&self, version: u64) -> FrozenColumns<'_, T> {
        match self {
            Self::Unwritten(cells) => FrozenColumns::Unwritten(cells),
            Self::Written(past) => FrozenColumns::Written(past.columns(version)),
        }
    }

    pub fn check(&self) -> Result<(), Violation> {
        match self {
            Self::Unwritten(_) => Ok(()),
            Self::Written(past) => past.check(),
        }
    }

    /// Adds its parts to those of a later array.
    pub fn count_into(&self, stats: &mut Stats) {
        match self {
            Self::Unwritten(cells) => stats.bytes += size_of_val(&**cells),
            Self::Written(past) => {
                let own = past.stats();
                stats.pages += own.pages;
                stats.closed_trees += own.closed_trees + 1;
                stats.vertices += own.vertices;
                stats.bytes += own.bytes;
                stats.counters += own.counters;
            }
        }
    }
}

/// A finger that moves between the columns of one version.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a scan allocates nothing")]
pub(crate) enum FrozenColumns<'a, T> {
    Unwritten(&'a [T]),
    Written(Columns<'a, T>),
}

impl<T: Copy> FrozenColumns<'_, T> {
    /// Copies the cells of a column that the version has.
    pub fn copy<P: Probe>(&mut self, column: usize, to: &mut [T; COLUMN]) {
        match self {
            Self::Unwritten(cells) => {
                let cells = &cells[column * COLUMN..cells.len().min((column + 1) * COLUMN)];
                P::touch(cells);
                to[..cells.len()].copy_from_slice(cells);
            }
            Self::Written(columns) => columns.page::<P>(column).copy_to::<P>(to),
        }
    }
}
