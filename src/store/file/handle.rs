//! An open store file, with the name that errors give it.

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::disk;
use crate::store::error::{Error, Result};

#[derive(Clone)]
pub struct StoreFile {
    pub file: Arc<File>,
    /// The store's name, which a draft does not have yet.
    pub path: Arc<Path>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl StoreFile {
    pub fn new(file: File, path: &Path) -> Self {
        Self {
            file: Arc::new(file),
            path: path.into(),
        }
    }

    /// `None` if there is no such file.
    pub fn open(path: &Path, access: Access) -> Result<Option<Self>> {
        let (name, write) = (path.display(), access == Access::Write);
        // Opening a FIFO would wait for ever.
        let opened = match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => {
                return Err(Error::io(
                    format_args!("{name} cannot be a store"),
                    io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file"),
                ));
            }
            found => found.and_then(|_| File::options().read(true).write(write).open(path)),
        };
        match opened {
            Ok(file) => Ok(Some(Self::new(file, path))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) if write => Err(Error::io(format_args!("cannot write {name}"), error)),
            Err(error) => Err(Error::io(format_args!("cannot read {name}"), error)),
        }
    }

    pub fn metadata(&self) -> Result<Metadata> {
        self.file.metadata().map_err(|error| self.unreadable(error))
    }

    pub fn len(&self) -> Result<u64> {
        Ok(self.metadata()?.len())
    }

    /// Whether the store's name leads to this file.
    pub fn is_named(&self) -> bool {
        disk::names(&self.path, &self.file)
    }

    pub fn read(&self, offset: u64, into: &mut [u8]) -> Result<()> {
        disk::read(&self.file, offset, into).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => self.cut_short(),
            _ => self.unreadable(error),
        })
    }

    pub fn read_vec(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let len = usize::try_from(len).unwrap_or(usize::MAX);
        let mut bytes = Vec::new();
        let reserved = bytes.try_reserve_exact(len);
        reserved.map_err(|_| self.unreadable(io::ErrorKind::OutOfMemory.into()))?;
        bytes.resize(len, 0);
        self.read(offset, &mut bytes).map(|()| bytes)
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        disk::write(&self.file, offset, bytes).map_err(|error| self.unwritable(error))
    }

    pub fn sync(&self) -> Result<()> {
        disk::sync(&self.file).map_err(|error| self.unwritable(error))
    }

    /// Shortens the file durably, so that a power cut cannot mix the old end with a new one.
    pub fn cut(&self, len: u64) -> Result<()> {
        disk::truncate(&self.file, len).map_err(|error| self.unwritable(error))?;
        self.sync()
    }

    pub fn unreadable(&self, cause: io::Error) -> Error {
        Error::io(format_args!("cannot read {}", self.path.display()), cause)
    }

    pub fn unwritable(&self, cause: io::Error) -> Error {
        Error::io(format_args!("cannot write {}", self.path.display()), cause)
    }

    pub fn damaged(&self, detail: impl Display) -> Error {
        Error::Damaged {
            path: self.path.to_path_buf(),
            detail: detail.to_string(),
        }
    }

    pub fn cut_short(&self) -> Error {
        self.damaged("it has been cut short")
    }

    /// For a part whose checksums hold and whose content contradicts itself.
    pub fn inconsistent(&self, part: &str) -> Error {
        self.damaged(format_args!("its {part} is inconsistent"))
    }

    pub fn replaced(&self) -> Error {
        Error::Replaced(self.path.to_path_buf())
    }
}

/// A file's length and first bytes as last seen. Every write to a store changes one of the two.
#[derive(Clone)]
pub struct Mark {
    pub file: StoreFile,
    pub head: Vec<u8>,
    pub len: u64,
}

impl Mark {
    /// The length is taken second, so it is at least what the head says.
    pub fn take(file: StoreFile, head_bytes: u64) -> Result<Self> {
        let head = file.read_vec(0, file.len()?.min(head_bytes))?;
        let len = file.len()?;
        Ok(Self { file, head, len })
    }

    /// Whether the store's name still leads to this file, and nobody has written to it.
    pub fn holds(&self) -> bool {
        let head = || self.file.read_vec(0, self.head.len() as u64);
        self.file.is_named()
            && self.file.len().is_ok_and(|len| len == self.len)
            && head().is_ok_and(|head| head == self.head)
    }
}
