//! The file that will replace a store. It is written beside it, and renamed only when durable.
//!
//! A draft's name follows from the store's, so one left by a crash is found by the next writer.
//! Its lock becomes the store's, and keeps two processes from creating the same store at once.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::disk;
use super::file::StoreFile;
use crate::error::{Error, Result};

pub struct Draft {
    pub file: StoreFile,
    path: PathBuf,
    /// The store's name, past any symbolic links.
    target: PathBuf,
}

fn draft_path(target: &Path) -> PathBuf {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    // Leaves room for the ending within the usual limit of 255 bytes.
    let name = &name[..name.floor_char_boundary(200)];
    target.with_file_name(format!(".{name}.corobts-draft"))
}

pub fn busy(store: &Path) -> Error {
    Error::data(format_args!(
        "{} is locked: another process is writing to it, and a store has one writer at a time",
        store.display()
    ))
}

/// Removes a draft that a crash left beside `store`. Returns `false` if it is still in use.
pub fn remove_stale(store: &Path) -> io::Result<bool> {
    let path = draft_path(&disk::resolve(store));
    let Ok(metadata) = fs::symlink_metadata(&path) else {
        return Ok(true);
    };
    let held = metadata.is_file().then(|| File::open(&path)).transpose()?;
    if let Some(file) = &held
        && !(disk::lock(file)? && disk::names(&path, file))
    {
        return Ok(false);
    }
    disk::remove(&path).map(|()| true)
}

impl Draft {
    /// Starts a replacement for `store`. `old` describes the file there, whose lock is held.
    pub fn create(store: &Path, old: Option<Metadata>) -> Result<Self> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::AlreadyExists => busy(store),
            _ if old.is_none() => {
                Error::io(format_args!("cannot create {}", store.display()), error)
            }
            _ => Error::io(
                format_args!("cannot create a file beside {}", store.display()),
                error,
            ),
        };
        if !remove_stale(store).map_err(failed)? {
            return Err(busy(store));
        }
        let target = disk::resolve(store);
        let path = draft_path(&target);
        let file = StoreFile::new(disk::create(&path, old.is_some()).map_err(failed)?, store);
        let draft = Self { file, path, target };
        let file = &draft.file.file;
        let ours = disk::lock(file).map_err(failed)? && disk::names(&draft.path, file);
        if !ours || (old.is_none() && draft.target.exists()) {
            return Err(busy(store));
        }
        if let Some(old) = &old {
            disk::inherit(file, old).map_err(failed)?;
        }
        Ok(draft)
    }

    /// Syncs the draft and gives it the store's name. Returns that name, whose folder is unsynced.
    pub fn publish(self) -> Result<PathBuf> {
        disk::sync_all(&self.file.file)
            .and_then(|()| disk::rename(&self.path, &self.target))
            .map_err(|error| self.file.unwritable(error))?;
        Ok(self.target.clone())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if disk::names(&self.path, &self.file.file) {
            // One that stays is removed by the next writer.
            let _ = disk::remove(&self.path);
        }
    }
}
