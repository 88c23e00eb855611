//! `put`: stores one entry.

use crate::db::Db;
use crate::error::Result;
use crate::key::{Key, Text, Value};
use crate::output::Output;

#[derive(Debug, PartialEq, clap::Args)]
pub struct Args {
    /// The key; write -- first if it starts with a hyphen and is no number
    #[arg(allow_negative_numbers = true)]
    pub key: Text,
    /// Any text, stored as given
    #[arg(allow_hyphen_values = true)]
    pub value: Value,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        db.put(K::parse(&self.key)?, self.value)?;
        super::acknowledge(db, out, "stored");
        Ok(())
    }
}
