//! A cache-oblivious B-tree.

#![warn(missing_docs)]

mod pages;
mod pma;
mod trace;
pub mod tree;
mod veb;

/// What the `corobts` program needs from inside the library. Not part of the interface: it may
/// change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internals {
    pub use crate::trace::{Access, Probe, Recording, Silent, record};
    pub use crate::veb::Layout;
}
