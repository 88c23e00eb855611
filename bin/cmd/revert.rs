//! `revert`: makes a new version equal to an earlier one.

use crate::db::{Db, VersionName};
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version to go back to: a number, @tag, head or head~N
    version: VersionName,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let version = db.revert(&self.version)?;
        super::acknowledge(db, out, format_args!("reverted to version {version}"));
        Ok(())
    }
}
