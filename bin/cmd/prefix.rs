//! `prefix`: lists the entries whose keys start with some text.

use super::context::Context;
use super::range::ListingArgs;
use crate::error::{Error, Result};
use crate::key::{KeyKind, end_of};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How the keys start; case matters
    #[arg(allow_negative_numbers = true)]
    prefix: String,
    #[command(flatten)]
    listing: ListingArgs,
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let from = match cx.db.key_kind() {
            KeyKind::INT => {
                return Err(Error::usage(
                    "prefix needs text keys; with int keys, use 'range FROM TO'",
                ));
            }
            KeyKind::TEXT => self.prefix.as_bytes().into(),
            kind => kind.bound(&self.prefix)?,
        };
        let to = end_of(&from);
        self.listing.list(Some(from), to, cx)
    }
}
