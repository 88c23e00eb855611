//! `save`: writes a copy of the data to a store file.

use std::path::PathBuf;

use super::context::Context;
use crate::error::Result;
use crate::paths::expand_home;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A new file, or a store to replace. Later writes do not go to it unless you open it
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        cx.with_progress("saving", |db, report| {
            db.save(&expand_home(&self.file), report)
        })?;
        cx.out
            .acknowledge(format_args!("saved to {}", self.file.display()));
        Ok(())
    }
}
