//! `nth`: the entry at a position.

use super::At;
use super::nearest::print_nearest;
use crate::db::{Db, Order};
use crate::error::{Result, counted};
use crate::key::Key;
use crate::output::{ENTRY, Extent, Output};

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
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let view = db.view(&self.at)?;
        if let Some(key) = view.select(self.position)? {
            return print_nearest(&*view, Some(&key), Order::Ascending, out).map(drop);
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
