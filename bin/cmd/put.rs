//! `put`: stores one entry.

use super::context::Context;
use crate::error::Result;
use crate::key::{Text, Value};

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
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        cx.db
            .put(&cx.db.key_kind().parse(&self.key)?, &self.value)?;
        cx.acknowledge("stored");
        Ok(())
    }
}
