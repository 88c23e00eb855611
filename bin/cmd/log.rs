//! `log`: the versions, newest first.

use super::at::At;
use super::context::Context;
use super::stamps::{Tags, time_of};
use crate::error::Result;
use crate::output::{Cell, Extent};

const COLUMNS: &[&str] = &[
    "version", "time", "command", "tags", "added", "changed", "removed", "message",
];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Add each version's message as a last column; a terminal shows it anyway
    #[arg(long, short)]
    long: bool,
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

        // On a terminal the message gets a line of its own, where no column squeezes it.
        let width = COLUMNS.len() - usize::from(!self.long || out.draws_tables());
        let mut listing = out.listing(&COLUMNS[..width], extent);
        // No command made version 0.
        for version in (db.oldest_version()?.max(1)..=newest).rev() {
            let stamp = db.stamp(version)?;
            let counts = stamp.counts;
            let (time, names) = (time_of(&stamp), tags.at(version));
            let message = stamp.message.as_deref().filter(|text| !text.is_empty());
            let row = [
                version.into(),
                time.as_deref().into(),
                stamp.command.as_str().into(),
                Cell::List(&names),
                counts.added.into(),
                counts.changed.into(),
                counts.removed.into(),
                message.into(),
            ];
            let wanted = listing.row(&row[..width])?;
            listing.caption(message.unwrap_or_default());
            if !wanted {
                break;
            }
        }
        listing.finish()
    }
}
