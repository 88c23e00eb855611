//! `clear`: removes every key.

use super::context::Context;
use crate::error::{Result, counted};

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        if !cx.may_remove_all()? {
            return Ok(());
        }
        let removed = cx.db.clear()?;
        cx.acknowledge(format_args!("removed {}", counted(removed, "key")));
        Ok(())
    }
}
