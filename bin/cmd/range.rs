//! `range`: lists the entries between two keys.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::at::At;
use super::context::Context;
use crate::db::Order;
use crate::error::Result;
use crate::key::{Key, KeyKind};
use crate::output::{ENTRY, Extent};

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
    pub fn parse(&self, kind: KeyKind) -> Result<(Option<Key>, Option<Key>)> {
        let bound = |text: &Option<String>| text.as_ref().map(|text| kind.bound(text)).transpose();
        let (from, to) = (bound(&self.from)?, bound(&self.to)?);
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
    pub fn list(
        &self,
        from: Option<Key>,
        to: Option<Key>,
        Context { db, out, .. }: &mut Context<'_>,
    ) -> Result<()> {
        let view = self.at.view(db)?;
        let span = (
            from.as_deref().map_or(Unbounded, Included),
            to.as_deref().map_or(Unbounded, Excluded),
        );
        let order = if self.reverse {
            Order::Descending
        } else {
            Order::Ascending
        };
        let columns = if self.keys_only { 1 } else { 2 };
        let mut listing = out.listing(&ENTRY[..columns], self.extent);
        view.scan(span, order, &mut |key, value| {
            listing.row(&[(&db.key_kind().spell(key)).into(), value.into()][..columns])
        })?;
        listing.finish()
    }
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let (from, to) = self.bounds.parse(cx.db.key_kind())?;
        self.listing.list(from, to, cx)
    }
}
