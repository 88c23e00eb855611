//! `nth`: the entry at a position.

use std::ops::Bound::Included;

use super::context::Context;
use super::nearest::EntryArgs;
use crate::db::Order;
use crate::error::{Result, counted};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many entries come before the one wanted
    #[arg(allow_negative_numbers = true, value_parser = position)]
    position: u64,
    #[command(flatten)]
    entry: EntryArgs,
}

fn position(text: &str) -> Result<u64, &'static str> {
    text.parse()
        .map_err(|_| "a position is a whole number from 0")
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let view = self.entry.at.view(db)?;
        let key = view.select(self.position)?;
        if self
            .entry
            .print_first(key.as_deref().map(Included), Order::Ascending, db, out)?
        {
            return Ok(());
        }
        let keys = counted(view.len(), "key");
        out.absent(format_args!(
            "position {}; the map has {keys}",
            self.position
        ));
        Ok(())
    }
}
