//! `check`: verifies the data in memory and the whole store file.

use crate::db::Db;
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        super::with_progress(out, "checking", |report| db.check(report))?;
        out.note("ok");
        Ok(())
    }
}
