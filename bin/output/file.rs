//! Replacing a file whole, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempPath;

use crate::input;
use crate::paths::{folder_of, inherit, resolve, sync_folder_of};

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    // A store that has no write yet has no file, so its folder is resolved instead.
    let place = |path: &Path| {
        let path = resolve(path);
        Some(
            fs::canonicalize(folder_of(&path))
                .ok()?
                .join(path.file_name()?),
        )
    };
    place(a).is_some_and(|a| Some(a) == place(b))
}

/// The number of the open file that `path` stands for, as `/dev/stderr` and `/dev/fd/3` do.
fn descriptor(path: &Path) -> Option<u32> {
    let listing = fs::canonicalize("/dev/fd").ok()?;
    let follow = |path: &PathBuf| Some(folder_of(path).join(fs::read_link(path).ok()?));
    let entry = std::iter::successors(Some(path.to_owned()), follow)
        .take(64)
        .find(|name| fs::canonicalize(folder_of(name)).is_ok_and(|folder| folder == listing))?;
    entry.file_name()?.to_str()?.parse().ok()
}

/// Where the bytes go.
pub struct Target {
    file: File,
    /// The draft's own name, if it has one yet, and the name it will take.
    /// A device, a pipe or a file that is already open is written directly.
    draft: Option<(Option<TempPath>, PathBuf)>,
    gzip: Option<GzEncoder<Vec<u8>>>,
}

impl Target {
    pub fn create(path: &Path) -> io::Result<Self> {
        let is_gzip = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let gzip = is_gzip.then(|| GzEncoder::new(Vec::new(), Compression::default()));
        let old = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if let Some(old) = &old {
            let descriptor = descriptor(path);
            // Opening it also shows that we may write it, which a rename would not ask.
            let file = input::open_to_append(path, descriptor)?;
            if !old.is_file() || descriptor.is_some() {
                return Ok(Self {
                    file,
                    draft: None,
                    gzip,
                });
            }
        }
        let path = resolve(path);
        let (file, draft) = match nameless::create(folder_of(&path)) {
            Some(file) => (file, None),
            None => {
                let (file, name) = name_draft(&path, |name| File::create_new(name))?;
                (file, Some(name))
            }
        };
        if let Some(old) = old {
            inherit(&file, &old)?;
        }
        Ok(Self {
            file,
            draft: Some((draft, path)),
            gzip,
        })
    }

    pub fn write(&mut self, piece: &[u8]) -> io::Result<()> {
        let Some(gzip) = &mut self.gzip else {
            return input::write_all(&self.file, piece);
        };
        gzip.write_all(piece)?;
        input::write_all(&self.file, &std::mem::take(gzip.get_mut()))
    }

    pub fn finish(self) -> io::Result<()> {
        if let Some(gzip) = self.gzip {
            input::write_all(&self.file, &gzip.finish()?)?;
        }
        if let Some((draft, path)) = self.draft {
            self.file.sync_all()?;
            let draft = match draft {
                Some(name) => name,
                None => name_draft(&path, |name| nameless::link(&self.file, name))?.1,
            };
            draft.persist(&path)?;
            sync_folder_of(&path)?;
        }
        Ok(())
    }
}

/// Has `make` put a file under an unused hidden name beside `path`.
fn name_draft<T>(
    path: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let made = tempfile::Builder::new()
        .prefix(".export-")
        .make_in(folder_of(path), make)?;
    Ok(made.into_parts())
}

/// A draft that has no name until it is complete leaves nothing behind if the process is killed.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use nix::fcntl::{AT_FDCWD, AtFlags};

    use super::{File, Path, PathBuf, io};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let opened = File::options()
            .write(true)
            .custom_flags(libc::O_TMPFILE)
            .open(folder);
        opened.ok().filter(|file| handle(file).exists())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let follow = AtFlags::AT_SYMLINK_FOLLOW;
        Ok(nix::unistd::linkat(
            AT_FDCWD,
            &handle(file),
            AT_FDCWD,
            name,
            follow,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
