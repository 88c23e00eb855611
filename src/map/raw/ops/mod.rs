//! What takes both the index and the buckets. It is all safe code, and all compiled once.

mod balance;
mod build;
mod check;
mod cut;
mod editor;
mod evacuate;
mod groups;
mod insert;
mod remove;
mod search;
mod sweep;
mod walk;

pub(super) use build::{finish_index, next_bucket};
pub(super) use check::{ascend, check};
pub(super) use editor::{Editor, MAX_LEN};
pub(super) use remove::looks_to_merge;
pub(super) use search::View;
pub(super) use sweep::Sweep;
pub(super) use walk::Walk;
