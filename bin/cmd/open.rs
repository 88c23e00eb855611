//! `open`: switches to a store file.

use std::path::PathBuf;

use super::context::Action;
use crate::paths::expand_home;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A store made by --db or save. Data that is only in memory is dropped
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

impl Args {
    pub fn action(&self) -> Action {
        Action::Open(expand_home(&self.file))
    }
}
