//! Whether there is memory enough for a measurement.

use crate::error::{Error, Result};
use crate::quantity::grouped;

/// Refuses work that needs about `bytes` if the system will not give them. A failed allocation in
/// the middle would end the process, and with it a REPL's data.
pub fn require_memory(what: &str, bytes: u64) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&trial);
    if granted && available_memory().is_none_or(|available| bytes <= available) {
        return Ok(());
    }
    Err(Error::data(format_args!(
        "{what} would need about {} MiB of memory, which is more than is available",
        grouped(bytes >> 20)
    )))
}

/// Linux grants more than it has, but says what it has.
fn available_memory() -> Option<u64> {
    let table = std::fs::read_to_string("/proc/meminfo").ok()?;
    let (_, rest) = table.split_once("MemAvailable:")?;
    Some(rest.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
