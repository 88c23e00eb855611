//! What `bench`, `gen` and `layout` measure, make and draw. None of it knows the session's data.

pub mod bench;
pub mod layout;
mod svg;
pub mod synthetic;
