//! `clear`: removes every key.

use crate::db::Db;
use crate::error::{Result, counted};
use crate::key::Key;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let removed = db.clear()?;
        super::acknowledge(db, out, format_args!("removed {}", counted(removed, "key")));
        Ok(())
    }
}
