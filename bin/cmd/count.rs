//! `count`: counts the keys between two keys, as a difference of ranks.

use super::at::At;
use super::context::Context;
use super::range::Bounds;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    bounds: Bounds,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let (from, to) = self.bounds.parse(db.key_kind())?;
        let view = self.at.view(db)?;
        let start = from.map_or(Ok(0), |from| view.rank(&from))?;
        let end = to.map_or(Ok(view.len()), |to| view.rank(&to))?;
        out.number(end.saturating_sub(start))
    }
}
