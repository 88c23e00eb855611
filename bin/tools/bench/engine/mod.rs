//! The one harness for racing maps: keys, workloads, turns and checksums.
//!
//! `corobts bench`, the criterion benchmark and the race against other crates all compile this
//! folder. So it uses nothing of the program but `crate::interrupt::requested`, which each supplies.
//!
//! A map is compiled anew for each type of key and each call, so most kinds of key get only the
//! workloads of the lowest [`workload::Tier`].

mod basic;
pub mod clock;
pub mod contender;
mod full;
mod heap;
pub mod keys;
pub mod kinds;
pub mod maps;
mod ordered;
pub mod race;
pub mod recipe;
mod round;
pub mod shapes;
pub mod stopped;
pub mod turns;
pub mod workload;

/// What was asked for, or else `default`: ascending, and without repeats.
pub fn chosen<T: Ord + Clone>(asked: &[T], default: &[T]) -> Vec<T> {
    let mut all = if asked.is_empty() { default } else { asked }.to_vec();
    all.sort();
    all.dedup();
    all
}
