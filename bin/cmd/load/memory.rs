//! Shares out the memory that a load may take.

use std::path::{Path, PathBuf};

use crate::load::{Error, Space, has_room};
use crate::quantity::parse_count;

/// The bound on a load into a store.
const FOR_STORE: u64 = 300_000_000;
/// The bound on reading a workbook where the load as a whole has none.
pub const FOR_WORKBOOK: u64 = 1_000_000_000;
/// What the program takes besides the entries: its code, the window of text, the chunks being sorted.
const OVERHEAD: u64 = 12_000_000;
const LEAST_FOR_SORTING: u64 = 1 << 20;
/// About what an entry takes in the map, besides a long key or value.
const ENTRY: usize = 64;
/// The most that the map allocates at once.
const LARGEST_STEP: usize = 16 << 20;
/// How far the map may grow before its headroom is tried again.
const BETWEEN_TRIALS: usize = 1 << 20;

/// Reads `100M`, `1.5GB` or `512MiB` as bytes.
pub fn parse(text: &str) -> Result<u64, &'static str> {
    let lower = text.to_ascii_lowercase().replace(' ', "");
    let bytes = match lower.strip_suffix("ib") {
        Some(binary) => [("k", 10), ("m", 20), ("g", 30)]
            .into_iter()
            .find_map(|(unit, bits)| {
                let count = parse_count(binary.strip_suffix(unit)?).ok()?;
                count.checked_mul(1 << bits)
            }),
        None => parse_count(lower.strip_suffix('b').unwrap_or(&lower)).ok(),
    };
    let bytes = bytes.filter(|&bytes| bytes >= 1_000_000);
    bytes.ok_or("give a size of 1M or more, such as 100M or 2G")
}

pub struct Memory {
    pub space: Space,
    /// Where the temporary files go.
    pub folder: PathBuf,
    bound: Option<u64>,
    has_store: bool,
}

impl Memory {
    /// For a load within the bytes that were `asked` for.
    pub fn new(asked: Option<u64>, store: Option<&Path>) -> Self {
        // The system's own folder for temporary files may lie in memory.
        let beside = |store: &Path| {
            Some(
                store
                    .canonicalize()
                    .or_else(|_| std::path::absolute(store))
                    .ok()?
                    .parent()?
                    .to_owned(),
            )
        };
        let folder = store.and_then(beside).unwrap_or_else(std::env::temp_dir);
        let bound = asked.or(store.map(|_| FOR_STORE));
        let space = bound.map_or_else(Space::unbounded, |bound| {
            // The rest is for the store, or for the reader of a workbook.
            let share = bound.saturating_sub(OVERHEAD) / 3;
            let mut bytes = share.min(usize::MAX as u64 / 8) as usize;
            // A cap such as `ulimit -v` may be lower than the bound.
            let fits = |bytes: usize| has_room(4 * bytes + OVERHEAD as usize);
            while bytes as u64 > LEAST_FOR_SORTING && !fits(bytes) {
                bytes /= 2;
            }
            Space::bounded(bytes.max(LEAST_FOR_SORTING as usize), folder.clone())
        });
        Self {
            space,
            folder,
            bound,
            has_store: store.is_some(),
        }
    }

    /// Makes room for so many files to be held at once.
    pub fn share_among(&mut self, files: usize) {
        self.space.bytes = (self.space.bytes / files).max(LEAST_FOR_SORTING as usize / 16);
    }

    pub fn for_workbook(&self) -> u64 {
        self.bound
            .map_or(FOR_WORKBOOK, |bound| (bound / 5 * 3).max(2 * OVERHEAD))
    }

    /// For a batch of so many rows, unless they go into a store.
    pub fn headroom(&self, rows: usize) -> Option<Headroom> {
        // The map takes memory for its buckets in steps, and for its index at the end.
        let bytes = rows.saturating_mul(ENTRY).min(LARGEST_STEP) + 4 * rows + 2 * BETWEEN_TRIALS;
        (!self.has_store).then_some(Headroom { bytes, left: 0 })
    }

    /// What to do when memory has run out.
    pub fn advice(&self) -> &'static str {
        match self.has_store {
            true => "a lower --memory makes the load take less",
            false => "with --db FILE it goes into a store, which takes a file of any size",
        }
    }
}

/// A map aborts the process when memory runs out, so this ends the load a little earlier.
pub struct Headroom {
    bytes: usize,
    /// Until the next trial.
    left: usize,
}

impl Headroom {
    /// Comes before the map takes a key and a value of so many bytes.
    #[inline]
    pub fn take(&mut self, bytes: usize) -> Result<(), Error> {
        self.left = match self.left.checked_sub(ENTRY + bytes) {
            Some(left) => left,
            None if has_room(self.bytes + bytes) => BETWEEN_TRIALS,
            None => return Err(Error::OutOfMemory),
        };
        Ok(())
    }
}
