//! `log`: the versions, newest first.

use super::at::At;
use super::context::Context;
use super::stamps::{Tags, time_of};
use crate::error::Result;
use crate::output::{Cell, Extent};

const COLUMNS: &[&str] = &[
    "version", "time", "command", "tags", "added", "changed", "removed",
];

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let newest = self.at.resolve("log", db)?;
        let (tags, mut extent) = (Tags::of(db)?, self.extent);
        let newest = newest.saturating_sub(extent.take_offset());

        let mut listing = out.listing(COLUMNS, extent);
        // No command made version 0.
        for version in (db.oldest_version()?.max(1)..=newest).rev() {
            let stamp = db.stamp(version)?;
            let counts = stamp.counts;
            let (time, names) = (time_of(&stamp), tags.at(version));
            let wanted = listing.row(&[
                version.into(),
                time.as_deref().into(),
                stamp.command.as_str().into(),
                Cell::List(&names),
                counts.added.into(),
                counts.changed.into(),
                counts.removed.into(),
            ])?;
            if !wanted {
                break;
            }
        }
        listing.finish()
    }
}
