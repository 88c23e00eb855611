//! What the program needs from inside a store: figures, the memory tier, and the file helpers that
//! `export` shares.

use std::path::Path;

use super::error::Result;
pub use super::file::disk::{folder_of, inherit, resolve, sync_folder_of};
use super::file::handle::{Access, Mark, StoreFile};
use super::format::root::{FORMAT, HEAD_BYTES, format_of};
use super::handle::Store;
pub use super::memory::Map;
use super::memory::PRESENT;
use super::watch::UNWATCHED;
pub use crate::bytes::Bytes;

/// The parts of a store's file.
pub struct FileStats {
    pub format: u32,
    pub runs: u64,
    /// The most levels that a run's index has.
    pub height: u8,
    pub pages_read: u64,
    /// All that precedes the log.
    pub sealed_bytes: u64,
    /// How much of that no root names any longer.
    pub dead_bytes: u64,
    pub log_bytes: u64,
}

pub fn file_stats(store: &Store) -> Result<Option<FileStats>> {
    let state = store.readable()?;
    let seen = store.home.as_ref().and_then(|home| home.seen.as_ref());
    let (format, sealed_bytes, log_bytes) = match (store.journal(), seen) {
        (Some(journal), _) => (FORMAT, journal.log_start(), journal.log_bytes()),
        (None, Some(seen)) if let Some(head) = &seen.head => {
            let start = head.root.log_start;
            (head.format(), start, seen.end - start)
        }
        _ => return Ok(None),
    };
    let pages_read = state.pages.as_ref().map_or(0, |pages| pages.reads());
    let live = state.runs.iter().map(|run| run.outline.region.file_bytes());
    Ok(Some(FileStats {
        format,
        runs: state.runs.len() as u64,
        pages_read,
        height: (state.trees(PRESENT))
            .try_fold(0, |most, tree| Result::<_>::Ok(tree.height()?.max(most)))?,
        sealed_bytes,
        dead_bytes: sealed_bytes.saturating_sub(HEAD_BYTES + live.sum::<u64>()),
        log_bytes,
    }))
}

/// The map of the memory tier, and whether the runs have no entries beside it.
pub fn memory(store: &Store) -> (&Map, bool) {
    let state = &store.state;
    (&state.memory.map, state.trees(PRESENT).next().is_none())
}

/// How many changes are kept, and how many keys only the past has. Reads every entry.
pub fn census(store: &Store) -> Result<(u64, u64)> {
    store.readable()?.census()
}

/// Verifies every page of a small file that another program has touched, as a writer would.
pub fn verify_if_touched(store: &mut Store) -> Result<()> {
    store.verify_if_touched(UNWATCHED)
}

/// Whether the file at `path` starts as a store of any format does.
pub fn is_store(path: &Path) -> bool {
    let file = StoreFile::open(path, Access::Read).ok().flatten();
    let mark = file.and_then(|file| Mark::take(file, 8).ok());
    mark.is_some_and(|mark| format_of(&mark.head).is_some())
}
