//! The map and the set, tested from outside: against std's, under abuse, and by what they cost.

mod behaviour;
mod costs;
#[path = "../support/heap.rs"]
mod heap;
mod hostile;
mod keys;
mod lockstep;
mod memory;
mod model;
#[cfg(feature = "serde")]
mod serde;
mod spy;
mod types;
