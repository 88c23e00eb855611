//! `range`: lists the entries between two keys.

use super::context::Context;
use super::entries::ListingArgs;
use super::span::{Bounds, Keys};
use super::suggest;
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
        let keys = Keys::between(&self.bounds, db.key_kind())?;
        let end = (keys.to.clone()).filter(|_| out.draws_tables() && keys.from != keys.to);
        self.listing.list(keys, db, out)?;

        // Who asks for 1990 to 2000 may not notice that 2000 is missing.
        let (Some(end), kind) = (end, db.key_kind()) else {
            return Ok(());
        };
        let view = self.listing.at.view(db)?;
        if view.get(&end)?.is_some() {
            let way = match view.select(view.rank(&end)? + 1)? {
                Some(next) => format!("stop at {}", suggest::typed(&kind.spell(&next).to_string())),
                None => "give no end".to_owned(),
            };
            let end = suggest::typed(&kind.spell(&end).to_string());
            out.remark(format_args!(
                "a range leaves out its end; to include {end}, {way}"
            ));
        }
        Ok(())
    }
}
