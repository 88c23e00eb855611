//! `version`: the newest version's number.

use super::At;
use crate::db::{Db, VersionName};
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let name = self.at.version.unwrap_or(VersionName::HEAD);
        out.number(db.timeline("version")?.resolve(&name)?)
    }
}
