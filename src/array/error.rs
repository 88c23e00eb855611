//! The error for a version that cannot be read.

use std::error::Error;
use std::fmt;
use std::ops::RangeInclusive;

/// A version was asked for that does not exist yet, or has been compacted away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VersionError {
    requested: u64,
    oldest: u64,
    newest: u64,
}

impl VersionError {
    #[inline]
    pub(crate) fn ensure(requested: u64, readable: RangeInclusive<u64>) -> Result<(), Self> {
        if readable.contains(&requested) {
            return Ok(());
        }
        let (oldest, newest) = readable.into_inner();
        Err(Self {
            requested,
            oldest,
            newest,
        })
    }

    /// The version that was asked for.
    pub fn requested(&self) -> u64 {
        self.requested
    }

    /// The versions that could have been read.
    pub fn readable(&self) -> RangeInclusive<u64> {
        self.oldest..=self.newest
    }
}

impl fmt::Display for VersionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            requested,
            oldest,
            newest,
        } = self;
        write!(
            f,
            "version {requested} cannot be read: the readable versions are {oldest} to {newest}"
        )
    }
}

impl Error for VersionError {}
