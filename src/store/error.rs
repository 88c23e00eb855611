//! Why a call failed.

use std::io;
use std::path::PathBuf;

use crate::array::VersionError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call on a [`Store`](super::Store) failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Another process is the store's writer.
    #[error(
        "{0} is locked: another process is writing to it, and a store has one writer at a time"
    )]
    Locked(PathBuf),
    /// Acknowledged data have been changed or cut off. [`recover`](super::recover) saves the rest.
    #[error("{path} is damaged: {detail}")]
    Damaged {
        /// The store.
        path: PathBuf,
        /// What is wrong, and where.
        detail: String,
    },
    /// A later release wrote the file.
    #[error("{path} has store format {format}, which needs a newer corobts")]
    NewerFormat {
        /// The store.
        path: PathBuf,
        /// The number of its format.
        format: u32,
    },
    /// The file holds something else.
    #[error("{0} is not a corobts store, and was left as it is")]
    NotAStore(PathBuf),
    /// Another program removed, replaced or overwrote the file while this was its writer. Nothing
    /// was written to it, and whatever had not been synced is gone.
    #[error("{0} was removed or replaced while in use")]
    Replaced(PathBuf),
    /// A read or a write failed.
    #[error("{action}: {source}")]
    Io {
        /// What could not be done, and to which file.
        action: String,
        /// The system's error.
        source: io::Error,
    },
    /// The version does not exist yet, or has been compacted away.
    #[error(transparent)]
    Version(#[from] VersionError),
    /// The [`Watch`](super::Watch) stopped the work, which changed nothing.
    #[error("cancelled; nothing was changed")]
    Cancelled,
    /// The call makes no sense here, as the text explains: a plain store has no history, say.
    #[error("{0}")]
    Invalid(&'static str),
}

impl Error {
    pub(super) fn io(action: impl ToString, source: io::Error) -> Self {
        let action = action.to_string();
        Self::Io { action, source }
    }
}
