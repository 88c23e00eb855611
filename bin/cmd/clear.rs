//! `clear`: removes every key.

use super::context::Context;
use crate::error::{Result, counted};

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        if cx.should_ask() {
            // A store that is yet to be created has nothing to lose.
            let keys = cx.db.view(None).map_or(0, |view| view.len());
            let all = counted(keys, "key");
            if keys > 0 && !cx.ask(format_args!("remove {all}? This cannot be undone."))? {
                cx.out.note("nothing was removed");
                return Ok(());
            }
        }
        let removed = cx.db.clear()?;
        cx.acknowledge(format_args!("removed {}", counted(removed, "key")));
        Ok(())
    }
}
