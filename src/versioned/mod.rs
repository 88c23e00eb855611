//! [`VersionedMap`], an ordered map that keeps every version, and the types that read it.
//!
//! The map has four parts:
//!
//! - The *index* gives every key a cell, and holds its latest change and its present value.
//! - The *values* of the past lie in one list, and the other parts name them by number.
//! - The *log* holds the changes in order. Each is linked to its key's previous one.
//! - The *epochs* are runs of versions. Each has a [`PersistentArray`](crate::PersistentArray),
//!   whose cells are in key order and hold the numbers of values. Every committed change is one
//!   version of such an array.
//!
//! The changes of an open batch are in the index and the log, but not yet in an array.

mod changes;
mod check;
mod compact;
mod epoch;
mod extremes;
mod flags;
mod ids;
mod index;
#[cfg(feature = "cli")]
pub(crate) mod inspect;
mod log;
mod map;
mod marks;
mod range;
mod renumber;
mod scan;
mod snapshot;
#[cfg(test)]
mod tests;
mod values;
mod write;

pub use self::changes::{Change, Changes, Diff, History};
pub use self::map::{Stats, VersionedMap};
pub use self::range::Range;
pub use self::snapshot::Snapshot;
pub use crate::array::VersionError;

/// Runs the examples in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/versions.md")]
struct Manual;
