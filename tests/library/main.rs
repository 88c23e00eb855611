//! The map and the set, tested from outside: against std's, under abuse, and by what they cost.

#[cfg(feature = "arbitrary")]
mod arbitrary;
mod behaviour;
mod bounds;
mod costs;
mod departures;
#[path = "../support/heap.rs"]
mod heap;
mod hostile;
mod inference;
mod keys;
mod lockstep;
mod memory;
mod model;
#[cfg(feature = "rayon")]
mod parallel;
#[cfg(feature = "serde")]
mod serde;
mod sort_keys;
mod spy;
mod stack;
mod types;
