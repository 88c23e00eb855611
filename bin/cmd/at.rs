//! The option that chooses the version to read.

use crate::db::{Db, VersionName, View};
use crate::error::Result;

#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
pub struct At {
    /// Read this version: a number, @tag, head or head~N (needs --versioned)
    #[arg(long = "at", id = "at", value_name = "VERSION")]
    version: Option<VersionName>,
}

impl At {
    pub fn is_present(&self) -> bool {
        self.version.is_none()
    }

    /// The entries at the chosen version, or else now, an open group's writes included.
    pub fn view<'a>(&self, db: &'a Db) -> Result<Box<dyn View + 'a>> {
        db.view(self.version.as_ref())
    }

    /// The chosen version, or else the newest, for the command `what`.
    pub fn resolve(&self, what: &str, db: &Db) -> Result<u64> {
        db.resolve(what, self.version.as_ref().unwrap_or(&VersionName::HEAD))
    }
}
