//! `run`: runs a script in this session.

use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::error::Result;
use crate::paths::expand_home;
use crate::session::Session;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A file with a command on each line; - is stdin
    #[arg(value_hint = clap::ValueHint::FilePath)]
    script: PathBuf,
}

impl Args {
    pub fn run(self, session: &mut Session<'_>) -> Result<ControlFlow<()>> {
        session.run_script(&expand_home(&self.script))
    }
}
