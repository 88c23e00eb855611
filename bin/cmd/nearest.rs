//! `first`, `last`, `floor` and `ceil`: the first entry met from a key, or from an end.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use super::at::At;
use super::context::Context;
use crate::db::{Order, View};
use crate::error::{Result, excerpt};
use crate::key::{KeyKind, end_of};
use crate::output::{ENTRY, Extent, Output};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Where to look from; it need not be in the map
    #[arg(allow_negative_numbers = true)]
    key: String,
    #[command(flatten)]
    at: At,
}

#[derive(Debug, clap::Args)]
pub struct EndArgs {
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, order: Order, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let kind = db.key_kind();
        let key = kind.bound(&self.key)?;
        // Only the parts that are given are compared, so a group's floor is its last key.
        let end = end_of(&key);
        let start = match order {
            Order::Descending if kind.is_partial(&self.key) => {
                end.as_deref().map_or(Unbounded, Excluded)
            }
            _ => Included(&*key),
        };
        if !print_nearest(&*self.at.view(db)?, kind, start, order, out)? {
            let side = if order == Order::Ascending {
                "after"
            } else {
                "before"
            };
            out.absent(format_args!("a key at or {side} '{}'", excerpt(&self.key)));
        }
        Ok(())
    }
}

impl EndArgs {
    pub fn run(&self, order: Order, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        if !print_nearest(&*self.at.view(db)?, db.key_kind(), Unbounded, order, out)? {
            out.absent("any entry; the map is empty");
        }
        Ok(())
    }
}

/// Prints the first entry met going from `start` in `order`, and returns whether there is one.
pub fn print_nearest(
    view: &dyn View,
    kind: KeyKind,
    start: Bound<&[u8]>,
    order: Order,
    out: &mut Output,
) -> Result<bool> {
    let span = match order {
        Order::Ascending => (start, Unbounded),
        Order::Descending => (Unbounded, start),
    };
    let mut found = false;
    let mut listing = out.listing(ENTRY, Extent::ALL);
    view.scan(span, order, &mut |key, value| {
        found = true;
        listing
            .row(&[(&kind.spell(key)).into(), value.into()])
            .map(|_| false)
    })?;
    listing.finish().map(|()| found)
}
