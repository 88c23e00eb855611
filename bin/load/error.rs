//! Why a load fails, and the limits on what it reads.

use std::fmt::{self, Display};
use std::io;

use super::sort;

/// The longest row or JSON record, in bytes of UTF-8.
pub const MAX_RECORD: usize = 64 << 20;
/// The deepest nesting of JSON arrays and objects.
pub const MAX_DEPTH: usize = 128;
/// The most cells in a row or fields in a record, which bounds the memory that describes one.
pub const MAX_FIELDS: usize = 1 << 20;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed load. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A fault at a line, counted from 1 as an editor does.
    #[error("line {line}: {cause}")]
    At { line: u64, cause: String },
    /// A fault of the file as a whole.
    #[error("{0}")]
    File(String),
    #[error("{0}")]
    Io(io::Error),
    /// The temporary file, which holds what memory does not, failed.
    #[error("{0}")]
    Spill(io::Error),
    #[error("there is not enough memory to load it")]
    OutOfMemory,
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(super) fn at(line: u64, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self::At { line, cause }
    }

    /// Adds what to do to the cause of a fault.
    pub(super) fn advising(mut self, advice: impl Display) -> Self {
        if let Self::At { cause, .. } | Self::File(cause) = &mut self {
            *cause += &format!("; {advice}");
        }
        self
    }

    pub(super) fn long_key(line: u64) -> Self {
        Self::at(line, "the key is over the limit of 64 KiB")
    }

    pub(super) fn long_record(line: u64) -> Self {
        Self::at(line, "the record is over the limit of 64 MiB")
    }

    pub(super) fn wide_record(line: u64) -> Self {
        let cause = format!("the record is over the limit of {MAX_FIELDS} fields");
        Self::at(line, cause)
    }
}

/// A reader that unpacks reports a fault as an [`io::Error`] with one of ours inside.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<sort::Error> for Error {
    fn from(error: sort::Error) -> Self {
        match error {
            sort::Error::OutOfMemory => Self::OutOfMemory,
            sort::Error::Spill(cause) => Self::Spill(cause),
        }
    }
}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// Shows a file's text in a message: in quotes, cut short, and unable to steer a terminal.
pub struct Shown<'a>(pub &'a str);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cut = self.0.char_indices().nth(60).map(|(at, _)| at);
        write!(f, "{:?}", &self.0[..cut.unwrap_or(self.0.len())])?;
        cut.map_or(Ok(()), |_| f.write_str("..."))
    }
}
