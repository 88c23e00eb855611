//! `range`: lists the entries between two keys.

use super::context::Context;
use super::entries::ListingArgs;
use super::span::{Bounds, Keys};
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    bounds: Bounds,
    #[command(flatten)]
    listing: ListingArgs,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        self.listing
            .list(Keys::between(&self.bounds, db.key_kind())?, db, out)
    }
}
