//! The dictionary, in layers. Each uses only those after it in this list.
//!
//! | Module | Job |
//! |---|---|
//! | [`typed`] | A map of `K` and `V`: thin shells, and all that is compiled for each pair of types |
//! | [`ops`] | Searching text, splitting, merging, balancing, cutting, building and walking |
//! | [`index`] | The tree of fences and counts in CORoBTS, and the descents |
//! | [`storage`] | Buckets and their memory, behind an interface that is sound whatever its caller does |
//! | [`key`] | What is known of a key's type |
//!
//! Every change compares first, then moves entries, and drops last. So a panic in a user's code
//! finds the map whole.

mod index;
#[cfg(feature = "cli")]
pub(crate) mod inspect;
mod key;
mod ops;
mod storage;
#[cfg(test)]
mod tests;
mod typed;

pub(crate) use storage::{End, Fetch};
pub(crate) use typed::{
    BATCH, ByRank, Entries, EntriesMut, Entry, IntoEntries, Occupied, RawMap, Vacant,
};
#[cfg(feature = "rayon")]
pub(crate) use typed::{SplitMut, TakenEntries};
