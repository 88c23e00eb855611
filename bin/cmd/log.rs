//! `log`: the versions, newest first.

use super::At;
use crate::db::{Db, VersionName};
use crate::error::Result;
use crate::key::Key;
use crate::output::{Cell, Extent, Output};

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
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let timeline = db.timeline("log")?;
        let newest = timeline.resolve(&self.at.version.unwrap_or(VersionName::HEAD))?;
        let mut tags: Vec<(u64, &str)> = (timeline.tags().iter())
            .map(|(name, &version)| (version, name.as_str()))
            .collect();
        tags.sort_unstable();

        let mut listing = out.listing(COLUMNS, self.extent);
        // No command made version 0.
        for version in (timeline.map().oldest_version().max(1)..=newest).rev() {
            let here = tags[tags.partition_point(|&(tagged, _)| tagged < version)..].iter();
            let names: Vec<&str> = here
                .map_while(|&(tagged, name)| (tagged == version).then_some(name))
                .collect();
            let (stamp, counts) = (timeline.stamp(version), timeline.counts(version)?);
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
