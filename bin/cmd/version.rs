//! `version`: the newest version's number.

use super::at::At;
use super::context::Context;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        out.number(self.at.resolve("version", db)?)
    }
}
