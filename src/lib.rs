//! Ordered collections on a cache-oblivious B-tree.
//!
//! - [`CoBTreeMap`] and [`CoBTreeSet`] have the interface of std's `BTreeMap` and `BTreeSet`, and
//!   add ranks, batched look-ups, cursors and range removal.
//! - [`sort_key!`] gives a key type of your own the speed of integers and text.
//! - [`VersionedMap`] keeps every version of a map, on a [`PersistentArray`].
//! - `store`, with the feature of that name, keeps either kind of map in a file.
//! - [`tree`] is what they all stand on: CORoBTS, an (a,b)-tree in van Emde Boas order inside a
//!   packed-memory array, for any payload.
//!
//! The default feature `cli` builds the `corobts` program. A library user turns it off, and may
//! turn on `store`, `serde`, `rayon`, `arbitrary` and `compact_str`.

#![warn(missing_docs)]

#[cfg(feature = "arbitrary")]
mod arbitrary;
pub mod array;
#[cfg(feature = "store")]
mod bytes;
mod hints;
pub mod map;
mod pma;
#[cfg(feature = "serde")]
mod serde;
pub mod set;
pub mod sort_key;
#[cfg(feature = "store")]
pub mod store;
mod trace;
pub mod tree;
mod veb;
pub mod versioned;
mod wrapper;

pub use array::PersistentArray;
#[doc(hidden)]
pub use hints::mapped_bytes;
pub use map::CoBTreeMap;
pub use set::CoBTreeSet;
pub use sort_key::SortKey;
pub use versioned::VersionedMap;

/// What the `corobts` program needs from inside the library. Not part of the interface: it may
/// change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internals {
    pub use crate::array::traced::persistent_read;
    pub use crate::map::inspect::{IndexView, StepView, VertexView, introduce_text, traced};
    pub use crate::trace::{Access, Probe, Recording, Silent, record};
    pub use crate::veb::Layout;
    pub use crate::versioned::inspect::{key_index, versioned_scan};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
