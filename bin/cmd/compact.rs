//! `compact`: forgets old versions.

use crate::db::{Db, VersionName};
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The oldest version to keep: a number, @tag, head or head~N
    version: VersionName,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let version = super::with_progress(out, "compacting", |report| {
            db.compact(&self.version, report)
        })?;
        out.acknowledge(format_args!("version {version} is now the oldest"));
        Ok(())
    }
}
