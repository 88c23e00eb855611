//! The writer's lock.
//!
//! Where locks are advisory, it is on the store's own file, so it needs no writable folder and
//! covers every name of the file. On Windows and SMB a lock would keep readers out of the locked
//! bytes, so there it is on an empty file beside the store, which stays.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::disk;
use super::handle::StoreFile;
use crate::store::error::{Error, Result};

/// How long a writer waits for its turn.
const PATIENCE: Duration = Duration::from_millis(if cfg!(test) { 50 } else { 1000 });

/// The right to write to a file. Clones share it, and the last one gives it up.
#[derive(Clone)]
pub struct Lock {
    _held: Arc<Held>,
}

struct Held(Arc<File>);

impl Drop for Held {
    fn drop(&mut self) {
        // The file may stay open for reading.
        let _ = self.0.unlock();
    }
}

/// How the files of one store are locked.
#[derive(Clone)]
pub enum Locking {
    /// Each has its own lock.
    Advisory,
    /// This one lock, on the file beside them, stands for all.
    Beside(Lock),
}

fn try_lock(file: &Arc<File>) -> io::Result<Option<Lock>> {
    match file.try_lock() {
        Ok(()) => Ok(Some(Lock {
            _held: Arc::new(Held(Arc::clone(file))),
        })),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

fn lock_path(store: &Path) -> PathBuf {
    disk::beside(store, ".", ".corobts-lock")
}

impl Locking {
    pub fn of(store: &Path) -> Result<Self> {
        if !locks_are_mandatory(store) {
            return Ok(Self::Advisory);
        }
        let failed = |error| Error::io(format_args!("cannot lock {}", store.display()), error);
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        let file = Arc::new(options.open(lock_path(store)).map_err(failed)?);
        wait_for(store, || try_lock(&file).map_err(failed)).map(Self::Beside)
    }

    /// `None` if another process has the lock. NFS grants it only on a file open for writing.
    pub fn try_lock(&self, file: &Arc<File>) -> io::Result<Option<Lock>> {
        match self {
            Self::Advisory => try_lock(file),
            Self::Beside(lock) => Ok(Some(lock.clone())),
        }
    }
}

/// Repeats `attempt` until it gives something, or the store must count as locked.
pub fn wait_for<T>(store: &Path, mut attempt: impl FnMut() -> Result<Option<T>>) -> Result<T> {
    let start = Instant::now();
    loop {
        if let Some(got) = attempt()? {
            return Ok(got);
        }
        let waited = start.elapsed();
        if waited > PATIENCE {
            return Err(Error::Locked(store.to_owned()));
        }
        std::thread::sleep(Duration::from_micros(500) + waited / 100);
    }
}

/// Whether some process holds the writer's lock. This one must not.
pub fn has_writer(store: &StoreFile) -> bool {
    let is_locked = |file: &File| {
        let shared = file.try_lock_shared();
        if shared.is_ok() {
            let _ = file.unlock();
        }
        matches!(shared, Err(TryLockError::WouldBlock))
    };
    match locks_are_mandatory(&store.path) {
        true => File::open(lock_path(&store.path)).is_ok_and(|file| is_locked(&file)),
        false => is_locked(&store.file),
    }
}

fn locks_are_mandatory(store: &Path) -> bool {
    #[cfg(test)]
    if super::faults::MANDATORY_LOCKS.get() {
        return true;
    }
    cfg!(windows) || is_smb(disk::folder_of(&disk::resolve(store)))
}

#[cfg(target_os = "linux")]
fn is_smb(folder: &Path) -> bool {
    /// The numbers by which `statfs` names SMB, CIFS and SMB2.
    const SMB: [u32; 3] = [0x517B, 0xFF53_4D42, 0xFE53_4D42];
    let system = nix::sys::statfs::statfs(folder);
    system.is_ok_and(|system| SMB.contains(&(system.filesystem_type().0 as u32)))
}

#[cfg(target_os = "macos")]
fn is_smb(folder: &Path) -> bool {
    let system = nix::sys::statfs::statfs(folder);
    system.is_ok_and(|system| system.filesystem_type_name() == "smbfs")
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn is_smb(_: &Path) -> bool {
    false
}
