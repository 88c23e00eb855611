//! How much memory sorting may take, and the temporary files that take the rest.
//!
//! The files have no name, so the system removes them however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Error {
    OutOfMemory,
    Spill(io::Error),
}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// Whether the process could have `bytes` more of memory now. No page is touched to find out.
pub fn has_room(bytes: usize) -> bool {
    memmap2::MmapMut::map_anon(bytes).is_ok()
}

/// A temporary file of blocks.
pub struct Spill(Mutex<File>);

impl Spill {
    pub(super) fn append(&self, block: &[u8]) -> Result<Range<u64>> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0)).map_err(Error::Spill)?;
        file.write_all(block).map_err(Error::Spill)?;
        Ok(start..start + block.len() as u64)
    }

    pub(super) fn read(&self, place: Range<u64>) -> Result<Vec<u8>> {
        let (mut block, len) = (Vec::new(), (place.end - place.start) as usize);
        block.try_reserve_exact(len)?;
        block.resize(len, 0);
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let sought = file.seek(SeekFrom::Start(place.start));
        sought
            .and_then(|_| file.read_exact(&mut block))
            .map_err(Error::Spill)?;
        Ok(block)
    }
}

/// The room in which a file is sorted.
#[derive(Clone)]
pub struct Space {
    /// How many bytes of entries may be in memory.
    pub bytes: usize,
    folder: PathBuf,
}

impl Space {
    /// Memory for `bytes` of entries, and beyond that temporary files in `folder`.
    pub fn bounded(bytes: usize, folder: PathBuf) -> Self {
        Self { bytes, folder }
    }

    pub fn unbounded() -> Self {
        Self::bounded(usize::MAX, PathBuf::new())
    }

    pub(super) fn new_file(&self) -> Result<Arc<Spill>> {
        let file = tempfile::tempfile_in(&self.folder).map_err(Error::Spill)?;
        Ok(Arc::new(Spill(Mutex::new(file))))
    }
}
