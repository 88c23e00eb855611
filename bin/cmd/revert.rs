//! `revert`: makes a new version equal to an earlier one.

use super::at::{suggest_tag, version_name};
use super::context::Context;
use crate::db::VersionName;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version to go back to: a number, @tag, head or head~N
    #[arg(value_parser = version_name)]
    version: VersionName,
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let version = cx
            .db
            .revert(&self.version)
            .map_err(|error| suggest_tag(error, &self.version, cx.db))?;
        cx.acknowledge(format_args!("reverted to version {version}"));
        Ok(())
    }
}
