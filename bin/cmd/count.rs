//! `count`: counts the keys between two keys, or with a prefix, as a difference of ranks.

use super::at::At;
use super::context::Context;
use super::span::{Bounds, Keys};
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    bounds: Bounds,
    /// Count the keys that `prefix` would list
    #[arg(long, conflicts_with = "from", allow_negative_numbers = true)]
    prefix: Option<String>,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let keys = match &self.prefix {
            Some(prefix) => Keys::starting_with(prefix, db.key_kind())?,
            None => Keys::between(&self.bounds, db.key_kind())?,
        };
        let view = self.at.view(db)?;
        let (ranks, len) = (keys.ranks(&*view)?, view.len());
        drop(view);
        if ranks == (0..len) {
            db.verify_if_touched()?;
        }
        out.number(ranks.end - ranks.start)
    }
}
