//! `range`: lists the entries between two keys.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::{At, parse_optional};
use crate::db::{Db, Order};
use crate::error::Result;
use crate::key::Key;
use crate::output::{ENTRY, Extent, Output};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    bounds: Bounds,
    #[command(flatten)]
    listing: ListingArgs,
}

#[derive(Debug, clap::Args)]
pub struct Bounds {
    /// Where to start, included [default: the first key]
    #[arg(allow_negative_numbers = true)]
    from: Option<String>,
    /// Where to stop, not included [default: after the last key]
    #[arg(allow_negative_numbers = true)]
    to: Option<String>,
}

impl Bounds {
    /// The two keys. A backwards range comes out as an empty one.
    pub fn parse<K: Key>(&self) -> Result<(Option<K>, Option<K>)> {
        let from: Option<K> = parse_optional(self.from.as_deref())?;
        let to = parse_optional(self.to.as_deref())?;
        Ok((from.clone(), to.and_then(|to| from.max(Some(to)))))
    }
}

#[derive(Debug, clap::Args)]
pub struct ListingArgs {
    /// Start from the largest key
    #[arg(long, short)]
    reverse: bool,
    /// Leave out the values
    #[arg(long)]
    keys_only: bool,
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    at: At,
}

impl ListingArgs {
    /// Lists the entries from `from` up to `to`, which is not before it.
    pub fn list<K: Key>(
        &self,
        from: Option<K>,
        to: Option<K>,
        db: &Db<K>,
        out: &mut Output,
    ) -> Result<()> {
        let view = db.view(&self.at)?;
        let span = (
            from.as_ref().map_or(Unbounded, Included),
            to.as_ref().map_or(Unbounded, Excluded),
        );
        let order = if self.reverse {
            Order::Descending
        } else {
            Order::Ascending
        };
        let columns = if self.keys_only { 1 } else { 2 };
        let mut listing = out.listing(&ENTRY[..columns], self.extent);
        view.scan(span, order, &mut |key, value| {
            listing.row(&[key.into(), value.into()][..columns])
        })?;
        listing.finish()
    }
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let (from, to) = self.bounds.parse()?;
        self.listing.list(from, to, db, out)
    }
}
