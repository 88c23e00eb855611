//! Every call that changes what is on disk, in one place so that tests can record each one and
//! make it fail.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

#[cfg(test)]
use super::faults::{self, Step};

/// Creates a file that must not exist yet. With `private`, only its owner can open it.
pub fn create(path: &Path, private: bool) -> io::Result<File> {
    #[cfg(test)]
    faults::before(Step::Create(path.into()))?;
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
    #[cfg(not(unix))]
    let _ = private;
    options.read(true).write(true).create_new(true).open(path)
}

pub fn write(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(test)]
    if let Err(fault) = faults::before(Step::Write(offset, bytes.into())) {
        // A real failure, too, may leave a part behind.
        system::write(file, offset, &bytes[..faults::part_written(bytes.len())])?;
        return Err(fault);
    }
    system::write(file, offset, bytes)
}

pub fn truncate(file: &File, len: u64) -> io::Result<()> {
    #[cfg(test)]
    faults::before(Step::Truncate(len))?;
    file.set_len(len)
}

/// Makes the file's bytes and length durable.
pub fn sync(file: &File) -> io::Result<()> {
    #[cfg(test)]
    return faults::before(Step::Sync).and(file.metadata().map(drop));
    #[cfg(not(test))]
    file.sync_data()
}

/// Makes a new file durable, with its permissions and owner.
pub fn sync_all(file: &File) -> io::Result<()> {
    #[cfg(test)]
    return sync(file);
    #[cfg(not(test))]
    file.sync_all()
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(test)]
    faults::before(Step::Rename)?;
    fs::rename(from, to)
}

pub fn remove(path: &Path) -> io::Result<()> {
    #[cfg(test)]
    faults::before(Step::Remove)?;
    fs::remove_file(path)
}

/// The folder that holds `file`, which is `.` for a bare name.
pub fn folder_of(file: &Path) -> &Path {
    let folder = file.parent().filter(|folder| *folder != Path::new(""));
    folder.unwrap_or(Path::new("."))
}

/// Makes the name of `file` durable.
pub fn sync_folder_of(file: &Path) -> io::Result<()> {
    #[cfg(test)]
    faults::before(Step::SyncFolder)?;
    if cfg!(any(test, not(unix))) {
        return Ok(());
    }
    let synced = File::open(folder_of(file)).and_then(|folder| folder.sync_all());
    // Some folders cannot be opened, and some file systems cannot sync one. Neither is a failed
    // write, and nothing more can be done about them.
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    synced.or_else(|error| match error.kind() {
        PermissionDenied | InvalidInput | Unsupported => Ok(()),
        _ => Err(error),
    })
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

/// A name in the store's own folder, made of `before`, the store's name and `after`.
pub fn beside(store: &Path, before: &str, after: &str) -> PathBuf {
    let target = resolve(store);
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    // Leaves room for the ending within the usual limit of 255 bytes.
    let name = &name[..name.floor_char_boundary(200)];
    target.with_file_name(format!("{before}{name}{after}"))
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

    /// Whether `path` names `file`.
    pub fn names(path: &Path, file: &File) -> bool {
        match (fs::metadata(path), file.metadata()) {
            (Ok(named), Ok(open)) => (named.dev(), named.ino()) == (open.dev(), open.ino()),
            _ => false,
        }
    }

    pub fn read(file: &File, offset: u64, into: &mut [u8]) -> io::Result<()> {
        file.read_exact_at(into, offset)
    }

    pub fn write(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::{Read, Seek, SeekFrom, Write};

    use same_file::Handle;

    use super::*;

    /// Whether `path` names `file`, by the volume's serial number and the file's index.
    pub fn names(path: &Path, file: &File) -> bool {
        let open = file.try_clone().and_then(Handle::from_file);
        matches!((Handle::from_path(path), open), (Ok(named), Ok(open)) if named == open)
    }

    pub fn read(mut file: &File, offset: u64, into: &mut [u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(into)
    }

    pub fn write(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)
    }
}

pub use system::{names, read};
