//! `get`: prints the values of keys.

use super::At;
use crate::db::Db;
use crate::error::Result;
use crate::key::{Key, Text};
use crate::output::{ENTRY, Extent, Format, Output};

#[derive(Debug, PartialEq, clap::Args)]
pub struct Args {
    /// The keys to look up
    #[arg(
        id = "key",
        value_name = "KEY",
        required = true,
        allow_negative_numbers = true
    )]
    pub keys: Vec<Text>,
    #[command(flatten)]
    pub at: At,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let keys: Vec<K> = super::parse_all(&self.keys)?;
        let view = db.view(&self.at)?;
        if out.format() == Format::Text {
            for (key, text) in keys.iter().zip(&self.keys) {
                match view.get(key)? {
                    Some(value) => out.value(&value)?,
                    None => out.absent_key(text),
                }
            }
            return Ok(());
        }
        let mut absent = Vec::new();
        let mut listing = out.listing(ENTRY, Extent::ALL);
        for (key, text) in keys.iter().zip(&self.keys) {
            match view.get(key)? {
                Some(value) => _ = listing.row(&[key.view().into(), (*value).into()])?,
                None => absent.push(text),
            }
        }
        listing.finish()?;
        absent.iter().for_each(|key| out.absent_key(key));
        Ok(())
    }
}
