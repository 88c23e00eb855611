//! `prefix`: lists the entries whose keys start with some text.

use super::range::ListingArgs;
use crate::db::Db;
use crate::error::{Error, Result};
use crate::key::{Key, KeyRef};
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How the keys start; case matters
    #[arg(allow_negative_numbers = true)]
    prefix: String,
    #[command(flatten)]
    listing: ListingArgs,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let Some(from) = K::from_view(KeyRef::Text(&self.prefix)) else {
            return Err(Error::usage(
                "prefix needs text keys; with int keys, use 'range FROM TO'",
            ));
        };
        let to = end_of(&self.prefix).and_then(|end| K::from_view(KeyRef::Text(&end)));
        self.listing.list(Some(from), to, db, out)
    }
}

/// The smallest text above everything that starts with `prefix`, if there is any.
fn end_of(prefix: &str) -> Option<String> {
    let mut end = prefix.trim_end_matches(char::MAX).to_owned();
    let last = end.pop()?;
    // A range of characters steps over the surrogates.
    end.extend((last..=char::MAX).nth(1));
    Some(end)
}
