//! `del`: removes keys, all in one version.

use crate::db::Db;
use crate::error::{Result, counted};
use crate::key::{Key, Text};
use crate::output::Output;

#[derive(Debug, PartialEq, clap::Args)]
pub struct Args {
    /// The keys to remove
    #[arg(
        id = "key",
        value_name = "KEY",
        required = true,
        allow_negative_numbers = true
    )]
    pub keys: Vec<Text>,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let removed = db.delete(super::parse_all(&self.keys)?)?;
        super::acknowledge(db, out, format_args!("removed {}", counted(removed, "key")));
        Ok(())
    }
}
