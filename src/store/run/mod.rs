//! Sealed runs: sorted entries under a counted index in van Emde Boas order, searched where they
//! lie. A run is written once, in one pass, and never changed.

pub mod build;
pub mod cursor;
pub mod filter;
pub mod salvage;
pub mod tree;
pub mod verify;
pub mod visible;
