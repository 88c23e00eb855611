//! `rank`: how many keys are smaller than a key.

use super::At;
use crate::db::Db;
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The key; it need not be in the map
    #[arg(allow_negative_numbers = true)]
    key: String,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let key = K::parse(&self.key)?;
        out.number(db.view(&self.at)?.rank(&key)?)
    }
}
