//! Printing entries: the options and the steps that all listings of them share.

use super::at::At;
use super::fields::Fields;
use super::span::Keys;
use crate::db::{Db, Order, View, Visitor};
use crate::error::Result;
use crate::key::KeyKind;
use crate::output::{ENTRY, Extent, Output};

/// Visits the entries to print, for as long as the visitor returns `true`. It may be called twice.
pub type Rows<'a> = &'a dyn Fn(&mut Visitor<'_>) -> Result<()>;

/// Where entries come from, and how much of each is shown.
pub struct Source<'a> {
    pub view: &'a dyn View,
    pub kind: KeyKind,
    /// `None` leaves out the values.
    pub fields: Option<&'a Fields>,
}

impl Source<'_> {
    pub fn print(&self, rows: Rows<'_>, extent: Extent, out: &mut Output) -> Result<()> {
        let shown = extent.positions(out);
        let values = |visit: &mut dyn FnMut(&str) -> Result<bool>| {
            let mut positions = 0..;
            rows(&mut |_, value| match positions.next() {
                Some(at) if at < shown.start => Ok(true),
                Some(at) if at < shown.end => visit(value),
                _ => Ok(false),
            })
        };
        let columns =
            (self.fields).map(|fields| fields.columns(&values, self.view, out.draws_tables()));
        let Some(columns) = columns.transpose()?.flatten() else {
            let width = 1 + usize::from(self.fields.is_some());
            let mut listing = out.listing(&ENTRY[..width], extent);
            rows(&mut |key, value| {
                listing.row(&[(&self.kind.spell(key)).into(), value.into()][..width])
            })?;
            return listing.finish();
        };

        let names = [&[columns.free_name("key")], &columns.names[..]].concat();
        let mut listing = out.listing(&names, extent).of_fields(1, columns.all);
        rows(&mut |key, value| {
            let key = self.kind.spell(key);
            let mut row = Vec::with_capacity(names.len());
            row.push((&key).into());
            columns.push_cells(Some(value), &mut row);
            listing.row(&row)
        })?;
        listing.finish()
    }
}

#[derive(Debug, clap::Args)]
pub struct ListingArgs {
    /// Start from the largest key
    #[arg(long, short)]
    reverse: bool,
    /// Leave out the values
    #[arg(long, conflicts_with = "fields")]
    keys_only: bool,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    pub extent: Extent,
    #[command(flatten)]
    pub at: At,
}

impl ListingArgs {
    pub fn order(&self) -> Order {
        match self.reverse {
            true => Order::Descending,
            false => Order::Ascending,
        }
    }

    pub fn source<'a>(&'a self, view: &'a dyn View, kind: KeyKind) -> Source<'a> {
        let fields = (!self.keys_only).then_some(&self.fields);
        Source { view, kind, fields }
    }

    /// Lists the entries of `keys`. An offset is passed over by rank, without walking.
    pub fn list(&self, mut keys: Keys, db: &Db, out: &mut Output) -> Result<()> {
        let (view, mut extent) = (self.at.view(db)?, self.extent);
        let offset = extent.take_offset();
        let mut is_empty = false;
        if offset > 0 {
            let ranks = keys.ranks(&*view)?;
            match self.order() {
                _ if offset >= ranks.end - ranks.start => is_empty = true,
                Order::Ascending => keys.from = view.select(ranks.start + offset)?,
                Order::Descending => keys.to = view.select(ranks.end - offset)?,
            }
        }
        let rows = |visit: &mut Visitor<'_>| match is_empty {
            true => Ok(()),
            false => view.scan(keys.span(), self.order(), visit),
        };
        self.source(&*view, db.key_kind()).print(&rows, extent, out)
    }
}
