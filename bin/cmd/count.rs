//! `count`: counts the keys between two keys, as a difference of ranks.

use super::At;
use super::range::Bounds;
use crate::db::Db;
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    bounds: Bounds,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let (from, to) = self.bounds.parse::<K>()?;
        let view = db.view(&self.at)?;
        let start = from.map_or(Ok(0), |from| view.rank(&from))?;
        let end = to.map_or(Ok(view.len()), |to| view.rank(&to))?;
        out.number(end.saturating_sub(start))
    }
}
