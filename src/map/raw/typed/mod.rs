//! A map of `K` and `V`. This is all of the core that is compiled for each pair of types, so it does
//! only what needs them: comparing keys, and writing, reading and dropping entries.

mod arrays;
mod batch;
mod build;
mod by_rank;
mod cut;
mod entry;
mod iter;
mod keyed;
mod map;
mod numbers;
mod opaque;
mod search;
mod small;
mod text;
mod update;

pub(crate) use super::index::BATCH;
pub(crate) use by_rank::ByRank;
pub(crate) use entry::{Entry, Occupied, Vacant};
pub(crate) use iter::{Entries, EntriesMut, IntoEntries};
#[cfg(feature = "rayon")]
pub(crate) use iter::{SplitMut, TakenEntries};
pub(crate) use map::RawMap;
