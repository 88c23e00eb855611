//! `compact`: forgets old versions.

use super::context::Context;
use crate::db::VersionName;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The oldest version to keep: a number, @tag, head or head~N
    version: VersionName,
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let version =
            cx.with_progress("compacting", |db, report| db.compact(&self.version, report))?;
        cx.out
            .acknowledge(format_args!("version {version} is now the oldest"));
        Ok(())
    }
}
