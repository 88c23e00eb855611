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
mod shapes;
pub mod turns;
pub mod workload;

/// Why a race has no result.
#[derive(Debug, PartialEq, Eq)]
pub enum Stopped {
    Interrupted,
    /// The checksums differ in the workload of this name.
    Disagreement(String),
    /// The user's keys cannot be made into the kind that was asked for.
    UnfitKeys,
}

impl std::fmt::Display for Stopped {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Interrupted => f.write_str("interrupted"),
            Self::Disagreement(workload) => write!(
                f,
                "the maps gave different answers in '{workload}', which is a bug in corobts"
            ),
            Self::UnfitKeys => {
                f.write_str("the file's keys do not make distinct keys of that kind")
            }
        }
    }
}

impl std::error::Error for Stopped {}

fn check_interrupt() -> Result<(), Stopped> {
    match crate::interrupt::requested() {
        true => Err(Stopped::Interrupted),
        false => Ok(()),
    }
}

/// What was asked for, or else `default`: ascending, and without repeats.
pub fn chosen<T: Ord + Clone>(asked: &[T], default: &[T]) -> Vec<T> {
    let mut all = if asked.is_empty() { default } else { asked }.to_vec();
    all.sort();
    all.dedup();
    all
}
