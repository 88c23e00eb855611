//! What is known of a key's type, and the searches among keys that lie side by side.

pub(super) mod arrays;
pub(super) mod forks;
mod known;
pub(super) mod labels;
pub(super) mod reading;
pub(super) mod search;
pub(super) mod text;

#[cfg(feature = "cli")]
pub use known::introduce_text;
pub(super) use known::{
    AnyKey, Kind, Needle, Pad, Reader, SortedBy, built_in, bytes, is_text, may_be_array,
    may_be_number, may_be_text, number, owns_bytes, sort_number,
};
