//! Every call that changes what is on disk, in one place so that tests can make each one fail.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[cfg(test)]
pub mod faults;

/// The kinds of change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Create,
    #[cfg(test)]
    Write,
    Truncate,
    Sync,
    Rename,
    SyncFolder,
    Remove,
}

#[cfg(test)]
use faults::before;

#[cfg(not(test))]
fn before(_: Step) -> io::Result<()> {
    Ok(())
}

/// Creates a file that must not exist yet. With `private`, only its owner can open it.
pub fn create(path: &Path, private: bool) -> io::Result<File> {
    #[cfg(not(unix))]
    let _ = private;
    before(Step::Create)?;
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
    options.read(true).write(true).create_new(true).open(path)
}

pub fn write(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(test)]
    if let Err(fault) = before(Step::Write) {
        // A real failure, too, may leave a part behind.
        write_at(file, offset, &bytes[..faults::part_written(bytes.len())])?;
        return Err(fault);
    }
    write_at(file, offset, bytes)
}

pub fn truncate(file: &File, len: u64) -> io::Result<()> {
    before(Step::Truncate)?;
    file.set_len(len)
}

/// Makes the file's bytes and length durable.
pub fn sync(file: &File) -> io::Result<()> {
    before(Step::Sync)?;
    file.sync_data()
}

/// Makes a new file durable, with its permissions and owner.
pub fn sync_all(file: &File) -> io::Result<()> {
    before(Step::Sync)?;
    file.sync_all()
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    before(Step::Rename)?;
    fs::rename(from, to)
}

/// Makes the name of `file` durable.
pub fn sync_folder_of(file: &Path) -> io::Result<()> {
    before(Step::SyncFolder)?;
    if cfg!(unix) {
        let folder = file.parent().filter(|folder| *folder != Path::new(""));
        let synced = File::open(folder.unwrap_or(Path::new("."))).and_then(|f| f.sync_all());
        // Some folders cannot be opened, and some file systems cannot sync one. Neither is a
        // failed write, and nothing more can be done about them.
        use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
        return synced.or_else(|error| match error.kind() {
            PermissionDenied | InvalidInput | Unsupported => Ok(()),
            _ => Err(error),
        });
    }
    Ok(())
}

pub fn remove(path: &Path) -> io::Result<()> {
    before(Step::Remove)?;
    fs::remove_file(path)
}

/// Takes the writer's lock, or returns `false` if another process has it.
///
/// A reader may hold the lock for a moment, to see whether there is a writer; hence the retries.
pub fn lock(file: &File) -> io::Result<bool> {
    for pause in [1, 2, 5, 10, 20, 50, 100, 0] {
        match file.try_lock() {
            Ok(()) => return Ok(true),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(pause)),
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
    Ok(false)
}

/// Whether some process holds the writer's lock. `file` must not hold it itself.
pub fn has_writer(file: &File) -> bool {
    let locked = file.try_lock_shared();
    if locked.is_ok() {
        let _ = file.unlock();
    }
    matches!(locked, Err(TryLockError::WouldBlock))
}

/// Follows symbolic links to the name that a new file must take, which need not exist.
pub fn resolve(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    // A loop of links has already failed to open.
    for _ in 0..64 {
        let Ok(target) = fs::read_link(&path) else {
            break;
        };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    path
}

/// Whether `path` still names `file`.
pub fn names(path: &Path, file: &File) -> bool {
    match (fs::metadata(path), file.metadata()) {
        (Ok(named), Ok(open)) => identity(&named) == identity(&open),
        _ => false,
    }
}

/// Gives `file` the permissions, and if allowed the owner and group, of the file it will replace.
pub fn inherit(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(file, None, Some(old.gid())));
    }
    file.set_permissions(old.permissions())
}

#[cfg(unix)]
mod system {
    use std::os::unix::fs::{FileExt, MetadataExt};

    use super::*;

    pub fn identity(metadata: &Metadata) -> impl PartialEq + use<> {
        (metadata.dev(), metadata.ino())
    }

    pub fn read(file: &File, offset: u64, into: &mut [u8]) -> io::Result<()> {
        file.read_exact_at(into, offset)
    }

    pub fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::{Read, Seek, SeekFrom, Write};

    use super::*;

    pub fn identity(metadata: &Metadata) -> impl PartialEq + use<> {
        metadata.created().ok()
    }

    pub fn read(mut file: &File, offset: u64, into: &mut [u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(into)
    }

    pub fn write_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }
}

pub use system::read;
use system::{identity, write_at};
