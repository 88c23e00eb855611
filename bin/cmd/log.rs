//! `log`: the versions, newest first.

use super::at::At;
use super::context::Context;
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
        let tags = db.tags()?;
        let mut tags = Vec::from_iter(tags.iter().map(|(name, version)| (*version, name.as_str())));
        tags.sort_unstable();

        let mut listing = out.listing(COLUMNS, self.extent);
        // No command made version 0.
        for version in (db.oldest_version()?.max(1)..=newest).rev() {
            let here = tags[tags.partition_point(|&(tagged, _)| tagged < version)..].iter();
            let names: Vec<&str> = here
                .map_while(|&(tagged, name)| (tagged == version).then_some(name))
                .collect();
            let (stamp, counts) = (db.stamp(version)?, db.counts(version)?);
            let time = i64::try_from(stamp.time)
                .ok()
                .and_then(|time| jiff::Timestamp::from_second(time).ok());
            let time = time.map(|time| time.to_string());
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
