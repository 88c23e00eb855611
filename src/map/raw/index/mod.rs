//! The index: a weight-balanced tree in CORoBTS that leads to buckets, by key or by rank.
//!
//! It holds no key and knows no type, so it is compiled once. It knows a bucket only by its id, which
//! storage checks. So nothing here is `unsafe`, and a fault here cannot corrupt memory by itself.

mod arrays;
mod check;
mod descent;
mod edit;
mod fence;
mod fences;
mod frame;
mod groups;
mod joined;
mod numbered;
mod numbers;
mod path;
mod pool;
mod rebuild;
mod row;
mod separators;
mod tree;
mod vertex;

pub(super) use descent::Array;
pub(crate) use descent::BATCH;
pub(super) use fence::Fence;
pub(super) use groups::MOST_GROUPS;
pub(super) use path::{Found, Path, Position, Turns};
pub(super) use rebuild::{shares, weight_bounds};
pub(super) use row::Row;
pub(super) use tree::Index;
