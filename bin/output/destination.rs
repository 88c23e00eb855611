//! Where a command sends what it makes: stdout, or a file that is replaced whole.

use std::fmt::Display;
use std::io;
use std::path::Path;

use super::file::{Target, is_same_file};
use super::printer::Output;
use crate::error::{Error, Result};
use crate::{input, paths};

pub struct Destination {
    name: String,
    /// `None` is stdout.
    target: Option<Target>,
}

impl Destination {
    /// Fails if `file` cannot be written or is a store, such as the open one at `store`.
    pub fn create(file: &Path, store: Option<&Path>) -> Result<Self> {
        let (name, path) = (file.display().to_string(), paths::expand_home(file));
        if is_stdout(file) {
            return Ok(Self { name, target: None });
        }
        if store.is_some_and(|store| is_same_file(store, &path)) {
            return Err(Error::usage(format_args!(
                "{name} is the open store; write to another file"
            )));
        }
        if paths::is_store(&path) {
            return Err(Error::usage(format_args!(
                "{name} is a store, and was left as it is; write to another file"
            )));
        }
        let target = Some(Target::create(&path).map_err(|error| failed(&name, error))?);
        Ok(Self { name, target })
    }

    /// Fails if `create` would, and leaves no draft behind for a killed process to forget.
    pub fn probe(file: &Path, store: Option<&Path>) -> Result<()> {
        // Opening and closing a named pipe would end its reader's input.
        let is_special = |meta: std::fs::Metadata| !meta.is_file() && !meta.is_dir();
        match paths::expand_home(file).metadata().is_ok_and(is_special) {
            true => Ok(()),
            false => Self::create(file, store).map(drop),
        }
    }

    pub fn is_stdout(&self) -> bool {
        self.target.is_none()
    }

    pub fn write(&mut self, piece: &[u8], out: &mut Output) -> Result<()> {
        match &mut self.target {
            Some(target) => target.write(piece).map_err(|e| failed(&self.name, e)),
            None => out.append(|buffer| buffer.extend_from_slice(piece)),
        }
    }

    /// Puts the file in place, and tells a user at a terminal what was `done`.
    pub fn finish(self, done: impl Display, out: &mut Output) -> Result<()> {
        if let Some(target) = self.target {
            target.finish().map_err(|error| failed(&self.name, error))?;
            out.remark(format_args!("{done} to {}", self.name));
        }
        Ok(())
    }

    /// Writes a whole picture.
    pub fn draw(mut self, svg: &str, out: &mut Output) -> Result<()> {
        self.write(svg.as_bytes(), out)?;
        self.finish("wrote the picture", out)
    }
}

pub fn is_stdout(file: &Path) -> bool {
    matches!(file.to_str(), Some("-" | "/dev/stdout"))
}

fn failed(name: &str, error: io::Error) -> Error {
    input::failed(format_args!("cannot write {name}"), error)
}
