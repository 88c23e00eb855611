//! Becoming the writer of a file, or of the draft that will replace it.
//!
//! A draft is written beside the store, and renamed only when durable. Its name follows from the
//! store's, so the next writer finds one that a crash left. Its lock becomes the store's, and keeps
//! two processes from creating one store at once. Only the holder of that lock removes a draft.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::disk;
use super::handle::{Access, Mark, StoreFile};
use super::lock::{Lock, Locking, wait_for};
use crate::store::error::{Error, Result};

/// A file that is open for writing, and locked.
#[derive(Clone)]
pub struct Claim {
    pub file: StoreFile,
    locking: Locking,
    _lock: Lock,
}

pub enum Claimed {
    Existing(Claim),
    /// There is no file, and no other process can now create one.
    New(Draft),
}

/// Waits for the turn to write to `store`.
pub fn claim(store: &Path) -> Result<Claimed> {
    let locking = Locking::of(store)?;
    wait_for(store, || {
        let Some(file) = StoreFile::open(store, Access::Write)? else {
            let draft = Draft::try_create(store, &locking, None)?;
            return Ok(draft.filter(|_| !store.exists()).map(Claimed::New));
        };
        let lock = locking.try_lock(&file.file);
        let lock = lock.map_err(|error| file.unwritable(error))?;
        // The last writer may have put a new file in this one's place meanwhile.
        let Some(_lock) = lock.filter(|_| file.is_named()) else {
            return Ok(None);
        };
        // A draft that cannot be removed gets its error when one is next needed.
        let _ = remove_stale(&draft_path(store), &locking);
        Ok(Some(Claimed::Existing(Claim {
            file,
            locking: locking.clone(),
            _lock,
        })))
    })
}

fn draft_path(store: &Path) -> PathBuf {
    disk::beside(store, ".", ".corobts-draft")
}

/// Removes the draft at `path`, unless it is in use.
fn remove_stale(path: &Path, locking: &Locking) -> io::Result<()> {
    if !fs::symlink_metadata(path)?.is_file() {
        return disk::remove(path);
    }
    // Another user's draft can only be read, which is enough for a local lock.
    let writable = File::options().read(true).write(true).open(path);
    let file = Arc::new(writable.or_else(|_| File::open(path))?);
    match locking.try_lock(&file)? {
        Some(_lock) if disk::names(path, &file) => disk::remove(path),
        _ => Ok(()),
    }
}

pub struct Draft {
    pub claim: Claim,
    path: PathBuf,
    /// The file to be replaced, which stays locked until then.
    old: Option<(Claim, Mark)>,
}

impl Draft {
    /// Starts a replacement for a file, which must still be as `mark` has it when that is done.
    pub fn replacing(old: &Claim, mark: &Mark) -> Result<Self> {
        let store = &old.file.path;
        wait_for(store, || {
            Self::try_create(store, &old.locking, Some((old.clone(), mark.clone())))
        })
    }

    /// `None` if another process has a draft.
    fn try_create(
        store: &Path,
        locking: &Locking,
        old: Option<(Claim, Mark)>,
    ) -> Result<Option<Self>> {
        let place = if old.is_some() { "a file beside " } else { "" };
        let failed = |error| Error::io(format!("cannot create {place}{}", store.display()), error);
        let path = draft_path(store);
        match remove_stale(&path, locking) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed(error)),
            _ => {}
        }
        let file = match disk::create(&path, old.is_some()) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Ok(None),
            created => StoreFile::new(created.map_err(failed)?, store),
        };
        let lock = locking.try_lock(&file.file).map_err(failed)?;
        let Some(_lock) = lock.filter(|_| disk::names(&path, &file.file)) else {
            return Ok(None);
        };
        let claim = Claim {
            file,
            locking: locking.clone(),
            _lock,
        };
        let draft = Self { claim, path, old };
        if let Some((old, _)) = &draft.old {
            disk::inherit(&draft.claim.file.file, &old.file.metadata()?).map_err(failed)?;
        }
        Ok(Some(draft))
    }

    /// Whether the store's name leads where it did when the draft was begun.
    pub fn is_wanted(&self) -> bool {
        match &self.old {
            Some((_, mark)) => mark.holds(),
            None => !self.claim.file.path.exists(),
        }
    }

    /// Makes the draft the store, durably.
    pub fn publish(self) -> Result<()> {
        let file = &self.claim.file;
        disk::sync_all(&file.file).map_err(|error| file.unwritable(error))?;
        if !(self.is_wanted() && disk::names(&self.path, &file.file)) {
            return Err(file.replaced());
        }
        let target = disk::resolve(&file.path);
        disk::rename(&self.path, &target).map_err(|error| file.unwritable(error))?;
        disk::sync_folder_of(&target).map_err(|error| {
            let (name, doubt) = (file.path.display(), "a power cut could undo that");
            let action = format!("{name} has its new content, but {doubt}: cannot sync its folder");
            Error::io(action, error)
        })
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if disk::names(&self.path, &self.claim.file.file) {
            // One that stays is removed by the next writer.
            let _ = disk::remove(&self.path);
        }
    }
}

/// Copies the bytes of `store` from `start` on, durably, to a new file beside it. Returns its name.
pub fn keep_tail(store: &StoreFile, start: u64) -> Result<PathBuf> {
    let names = (1..).map(|number| disk::beside(&store.path, "", &format!(".dropped-{number}")));
    let mut free = names.filter(|name| fs::symlink_metadata(name).is_err());
    let path = free.next().expect("the numbers never end");
    let failed = |error| Error::io(format_args!("cannot write {}", path.display()), error);
    let copy = disk::create(&path, true).map_err(failed)?;
    let fill = || {
        let (metadata, part) = (store.metadata()?, 1 << 20);
        for at in (start..metadata.len()).step_by(part as usize) {
            let bytes = store.read_vec(at, part.min(metadata.len() - at))?;
            disk::write(&copy, at - start, &bytes).map_err(failed)?;
        }
        (disk::inherit(&copy, &metadata))
            .and_then(|()| disk::sync_all(&copy))
            .and_then(|()| disk::sync_folder_of(&path))
            .map_err(failed)
    };
    fill().inspect_err(|_| _ = disk::remove(&path))?;
    Ok(path)
}
