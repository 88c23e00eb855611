//! `prefix`: lists the entries whose keys start with some text, or with some parts.

use super::context::Context;
use super::entries::ListingArgs;
use super::span::Keys;
use super::suggest;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How the keys start, or their first parts if they have several; case matters
    #[arg(allow_negative_numbers = true)]
    prefix: String,
    #[command(flatten)]
    listing: ListingArgs,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let keys = Keys::starting_with(&self.prefix, db.key_kind())?;
        self.listing.list(keys.clone(), db, out)?;
        if out.draws_tables() {
            let view = self.listing.at.view(db)?;
            if view.len() > 0 && keys.ranks(&*view)?.is_empty() {
                out.remark(suggest::for_prefix(&self.prefix, &*view, db.key_kind()));
            }
        }
        Ok(())
    }
}
