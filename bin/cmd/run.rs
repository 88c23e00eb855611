//! `run`: runs a script in this session.

use std::path::PathBuf;

use super::context::Action;
use crate::paths::expand_home;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A file with a command on each line; - is stdin
    #[arg(value_hint = clap::ValueHint::FilePath)]
    script: PathBuf,
}

impl Args {
    pub fn action(&self) -> Action {
        Action::Run(expand_home(&self.script))
    }
}
