//! `get`: prints the values of keys.

use super::at::At;
use super::context::Context;
use crate::error::Result;
use crate::key::Text;
use crate::output::{ENTRY, Extent, Format};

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
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let (keys, kind) = (cx.parse_keys(&self.keys)?, cx.db.key_kind());
        let view = self.at.view(cx.db)?;
        if cx.out.format() == Format::Text {
            for (key, text) in keys.iter().zip(&self.keys) {
                match view.get(key)? {
                    Some(value) => cx.out.value(&value)?,
                    None => cx.out.absent_key(text),
                }
            }
            return Ok(());
        }
        let mut absent = Vec::new();
        let mut listing = cx.out.listing(ENTRY, Extent::ALL);
        for (key, text) in keys.iter().zip(&self.keys) {
            match view.get(key)? {
                Some(value) => _ = listing.row(&[(&kind.spell(key)).into(), (*value).into()])?,
                None => absent.push(text),
            }
        }
        listing.finish()?;
        absent.iter().for_each(|key| cx.out.absent_key(key));
        Ok(())
    }
}
