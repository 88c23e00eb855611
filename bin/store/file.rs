//! An open store file, with the name that errors give it.

use std::fmt::Display;
use std::fs::File;
use std::io;
use std::path::Path;
use std::rc::Rc;

use super::disk;
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct StoreFile {
    pub file: Rc<File>,
    name: Rc<str>,
}

impl StoreFile {
    pub fn new(file: File, path: &Path) -> Self {
        Self {
            file: Rc::new(file),
            name: path.display().to_string().into(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn len(&self) -> Result<u64> {
        let metadata = self.file.metadata();
        Ok(metadata.map_err(|error| self.unreadable(error))?.len())
    }

    pub fn read(&self, offset: u64, into: &mut [u8]) -> Result<()> {
        disk::read(&self.file, offset, into).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => self.damaged("it has been cut short"),
            _ => self.unreadable(error),
        })
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        disk::write(&self.file, offset, bytes).map_err(|error| self.unwritable(error))
    }

    pub fn unreadable(&self, cause: io::Error) -> Error {
        Error::io(format_args!("cannot read {}", self.name), cause)
    }

    pub fn unwritable(&self, cause: io::Error) -> Error {
        Error::io(format_args!("cannot write {}", self.name), cause)
    }

    pub fn damaged(&self, how: impl Display) -> Error {
        Error::data(format_args!("{} is damaged: {how}", self.name))
    }
}
