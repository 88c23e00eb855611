//! The measurements behind `bench`: races of the map and of versions, and a count of block transfers.

mod chart;
pub mod engine;
pub mod grid;
mod heatmap;
mod memory;
pub mod report;
pub mod schedule;
pub mod transfers;
pub mod versions;

use engine::stopped::Stopped;
pub use memory::require_memory;

use crate::error::Error;

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        match stopped {
            Stopped::Interrupted => Self::interrupted(),
            _ => Self::data(stopped),
        }
    }
}

/// The most entries that can be asked for. A run may hold twice as many keys.
pub const MAX_SIZE: u64 = 2_000_000_000;
