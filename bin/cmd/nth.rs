//! `nth`: the entry at a position.

use std::ops::Bound::Included;

use super::at::At;
use super::context::Context;
use super::nearest::print_nearest;
use crate::db::Order;
use crate::error::{Result, counted};
use crate::output::{ENTRY, Extent};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many entries come before the one wanted
    #[arg(allow_negative_numbers = true, value_parser = position)]
    position: u64,
    #[command(flatten)]
    at: At,
}

fn position(text: &str) -> Result<u64, &'static str> {
    text.parse()
        .map_err(|_| "a position is a whole number from 0")
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let view = self.at.view(db)?;
        if let Some(key) = view.select(self.position)? {
            return print_nearest(&*view, db.key_kind(), Included(&key), Order::Ascending, out)
                .map(drop);
        }
        out.listing(ENTRY, Extent::ALL).finish()?;
        let keys = counted(view.len(), "key");
        out.absent(format_args!(
            "position {}; the map has {keys}",
            self.position
        ));
        Ok(())
    }
}
