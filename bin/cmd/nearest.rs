//! `first`, `last`, `floor` and `ceil`: the first entry met from a key, or from an end.

use std::ops::Bound::{Included, Unbounded};

use super::At;
use crate::db::{Db, Order, View};
use crate::error::{Result, excerpt};
use crate::key::Key;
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
    pub fn run<K: Key>(self, order: Order, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let key = K::parse(&self.key)?;
        if !print_nearest(&*db.view(&self.at)?, Some(&key), order, out)? {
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
    pub fn run<K: Key>(self, order: Order, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        if !print_nearest(&*db.view(&self.at)?, None, order, out)? {
            out.absent("any entry; the map is empty");
        }
        Ok(())
    }
}

/// Prints the first entry met going from `start` in `order`, and returns whether there is one.
pub fn print_nearest<K: Key>(
    view: &dyn View<K>,
    start: Option<&K>,
    order: Order,
    out: &mut Output,
) -> Result<bool> {
    let start = start.map_or(Unbounded, Included);
    let span = match order {
        Order::Ascending => (start, Unbounded),
        Order::Descending => (Unbounded, start),
    };
    let mut found = false;
    let mut listing = out.listing(ENTRY, Extent::ALL);
    view.scan(span, order, &mut |key, value| {
        found = true;
        listing.row(&[key.into(), value.into()]).map(|_| false)
    })?;
    listing.finish().map(|()| found)
}
