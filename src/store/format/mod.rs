//! The bytes of a store file, which `docs/store.md` describes. Nothing that is read is trusted.

pub mod codec;
pub mod legacy;
pub mod log;
pub mod meta;
pub mod node;
pub mod pages;
pub mod root;
