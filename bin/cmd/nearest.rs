//! `first`, `last`, `floor` and `ceil`: the first entry met from a key, or from an end.

use std::cell::Cell;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

use super::at::At;
use super::context::Context;
use super::entries::Source;
use super::fields::Fields;
use crate::db::{Db, Order, Visitor};
use crate::error::{Result, excerpt};
use crate::key::end_of;
use crate::output::{Extent, Output};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Where to look from; it need not be in the map
    #[arg(allow_negative_numbers = true)]
    key: String,
    #[command(flatten)]
    entry: EntryArgs,
}

// The options of a command that prints one entry.
#[derive(Debug, clap::Args)]
pub struct EntryArgs {
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    pub at: At,
}

impl Args {
    pub fn run(&self, order: Order, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let kind = db.key_kind();
        let key = kind.bound(&self.key)?;
        // Only the parts that are given are compared, so a group's floor is its last key.
        let end = end_of(&key);
        let (start, side) = match order {
            Order::Ascending => (Included(&*key), "after"),
            Order::Descending if kind.is_partial(&self.key) => {
                (end.as_deref().map_or(Unbounded, Excluded), "before")
            }
            Order::Descending => (Included(&*key), "before"),
        };
        if !self.entry.print_first(Some(start), order, db, out)? {
            out.absent(format_args!("a key at or {side} '{}'", excerpt(&self.key)));
        }
        Ok(())
    }
}

impl EntryArgs {
    /// `first` or `last`.
    pub fn run(&self, order: Order, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        if !self.print_first(Some(Unbounded), order, db, out)? {
            out.absent("any entry; the map is empty");
        }
        Ok(())
    }

    /// Prints the first entry met going from `start` in `order`, and returns whether there is one.
    /// Without a start, the listing is empty.
    pub fn print_first(
        &self,
        start: Option<Bound<&[u8]>>,
        order: Order,
        db: &Db,
        out: &mut Output,
    ) -> Result<bool> {
        let (view, found) = (self.at.view(db)?, Cell::new(false));
        let rows = |visit: &mut Visitor<'_>| {
            let span = match (start, order) {
                (None, _) => return Ok(()),
                (Some(start), Order::Ascending) => (start, Unbounded),
                (Some(start), Order::Descending) => (Unbounded, start),
            };
            view.scan(span, order, &mut |key, value| {
                found.set(true);
                visit(key, value).map(|_| false)
            })
        };
        let source = Source {
            view: &*view,
            kind: db.key_kind(),
            fields: Some(&self.fields),
        };
        source.print(&rows, Extent::of_rows(1), out)?;
        Ok(found.get())
    }
}
