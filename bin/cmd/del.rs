//! `del`: removes keys, all in one version.

use super::context::Context;
use crate::error::{Result, counted};
use crate::key::Text;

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
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let removed = cx.db.delete(&cx.parse_keys(&self.keys)?)?;
        cx.acknowledge(format_args!("removed {}", counted(removed, "key")));
        Ok(())
    }
}
