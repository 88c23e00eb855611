//! `open`: switches to a store file.

use std::path::PathBuf;

use crate::error::Result;
use crate::paths::expand_home;
use crate::session::Session;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A store made by --db or save. Data that is only in memory is dropped
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

impl Args {
    pub fn run(self, session: &mut Session<'_>) -> Result<()> {
        session.open(&expand_home(&self.file))
    }
}
