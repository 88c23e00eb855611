//! Shares out the memory that a load may take.

use std::path::{Path, PathBuf};

use crate::load::{Space, has_room};

/// The bound on a load into a store.
const FOR_STORE: u64 = 300_000_000;
/// The bound on reading a workbook where the load as a whole has none.
pub const FOR_WORKBOOK: u64 = 1_000_000_000;
/// What the program takes besides the entries: its code, the window of text, the chunks being sorted.
const OVERHEAD: u64 = 12_000_000;
const LEAST_FOR_SORTING: u64 = 1 << 20;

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
            let mut bytes = usize::try_from(share).unwrap_or(usize::MAX / 4);
            // A cap such as `ulimit -v` may be lower than the bound.
            while bytes as u64 > LEAST_FOR_SORTING && !has_room(bytes.saturating_mul(4)) {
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

    pub fn for_workbook(&self) -> u64 {
        self.bound
            .map_or(FOR_WORKBOOK, |bound| (bound / 5 * 3).max(2 * OVERHEAD))
    }

    /// What to do when memory has run out.
    pub fn advice(&self) -> &'static str {
        match self.has_store {
            true => "a lower --memory makes the load take less",
            false => "with --db FILE it goes into a store, which takes a file of any size",
        }
    }
}
