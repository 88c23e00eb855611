//! `rank`: how many keys are smaller than a key.

use super::at::At;
use super::context::Context;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The key; it need not be in the map
    #[arg(allow_negative_numbers = true)]
    key: String,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let key = db.key_kind().bound(&self.key)?;
        out.number(self.at.view(db)?.rank(&key)?)
    }
}
