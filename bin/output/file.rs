//! Replacing a file whole, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempPath;

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    // A store that has no write yet has no file, so its folder is resolved instead.
    let resolve = |path: &Path| {
        let beside = || {
            Some(
                fs::canonicalize(folder_of(path))
                    .ok()?
                    .join(path.file_name()?),
            )
        };
        fs::canonicalize(path).ok().or_else(beside)
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Where the bytes go.
pub struct Target {
    file: File,
    /// The draft's own name, if it has one yet, and the name it will take.
    /// A device or a pipe is written directly.
    draft: Option<(Option<TempPath>, PathBuf)>,
    gzip: Option<GzEncoder<Vec<u8>>>,
}

impl Target {
    pub fn create(path: &Path) -> io::Result<Self> {
        let is_gzip = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let gzip = is_gzip.then(|| GzEncoder::new(Vec::new(), Compression::default()));
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            // Opening it also shows that we may write it, which a rename would not ask.
            let file = File::options().write(true).open(path)?;
            if !old.is_file() {
                return Ok(Self {
                    file,
                    draft: None,
                    gzip,
                });
            }
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (file, draft) = match nameless::create(folder_of(&path)) {
            Some(file) => (file, None),
            None => {
                let (file, name) = name_draft(&path, |name| File::create_new(name))?;
                (file, Some(name))
            }
        };
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self {
            file,
            draft: Some((draft, path)),
            gzip,
        })
    }

    pub fn write(&mut self, piece: &[u8]) -> io::Result<()> {
        let Some(gzip) = &mut self.gzip else {
            return self.file.write_all(piece);
        };
        gzip.write_all(piece)?;
        self.file.write_all(&std::mem::take(gzip.get_mut()))
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Some(gzip) = self.gzip {
            self.file.write_all(&gzip.finish()?)?;
        }
        if let Some((draft, path)) = self.draft {
            self.file.sync_all()?;
            let draft = match draft {
                Some(name) => name,
                None => name_draft(&path, |name| nameless::link(&self.file, name))?.1,
            };
            draft.persist(path)?;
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
