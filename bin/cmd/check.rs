//! `check`: verifies the data in memory and the whole store file.

use super::context::Context;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        cx.with_progress("checking", |db, report| db.check(report))?;
        cx.out.note("ok");
        Ok(())
    }
}
