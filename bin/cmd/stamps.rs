//! What `log` and `history` say of a version: its time and its tags.

use crate::db::{Db, Stamp};
use crate::error::Result;

/// The time in ISO 8601, unless it lies outside the calendar.
pub fn time_of(stamp: &Stamp) -> Option<String> {
    let time = jiff::Timestamp::from_second(stamp.time.try_into().ok()?).ok()?;
    Some(time.to_string())
}

/// All tags, by version.
#[derive(Default)]
pub struct Tags(Vec<(u64, String)>);

impl Tags {
    pub fn of(db: &Db) -> Result<Self> {
        let tags = db.tags()?.into_iter();
        let mut tags = Vec::from_iter(tags.map(|(name, version)| (version, name)));
        tags.sort_unstable();
        Ok(Self(tags))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at(&self, version: u64) -> Vec<&str> {
        let from_here = &self.0[self.0.partition_point(|&(tagged, _)| tagged < version)..];
        let names = from_here
            .iter()
            .map_while(|(tagged, name)| (*tagged == version).then_some(&**name));
        names.collect()
    }
}
