//! `export`.

use crate::db::Db;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn reads_stdin(&self) -> bool {
        false
    }

    pub fn run<K: Key>(self, _: &mut Db<K>, _: &mut Output) -> Result<()> {
        Err(Error::usage("not built yet"))
    }
}
