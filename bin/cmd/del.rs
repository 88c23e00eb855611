//! `del`: removes keys, all in one version.

use super::context::Context;
use super::span::Keys;
use super::suggest;
use crate::cli::tokenizer::quote;
use crate::error::{Result, counted};
use crate::key::Text;

#[derive(Debug, PartialEq, clap::Args)]
pub struct Args {
    /// The keys to remove
    #[arg(
        id = "key",
        value_name = "KEY",
        required_unless_present = "prefix",
        allow_negative_numbers = true
    )]
    pub keys: Vec<Text>,
    /// Remove the keys that `prefix` would list
    #[arg(long, conflicts_with = "key", allow_negative_numbers = true)]
    pub prefix: Option<String>,
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let removed = match &self.prefix {
            None => cx.db.delete(&cx.parse_keys(&self.keys)?)?,
            Some(prefix) => {
                let keys = Keys::starting_with(prefix, cx.db.key_kind())?;
                if prefix.is_empty() && !cx.may_remove_all()? {
                    return Ok(());
                }
                let command = format!("del --prefix {}", quote(prefix));
                cx.db.delete_span(keys.span(), &command)?
            }
        };
        cx.acknowledge(format_args!("removed {}", counted(removed, "key")));
        if let (0, Some(first), true) = (removed, self.keys.first(), cx.out.acknowledges())
            && let Ok(view) = cx.db.view(None)
            && let Some(advice) = suggest::for_miss(first, &self.keys, &*view, cx.db.key_kind())
        {
            cx.out.remark(advice);
        }
        Ok(())
    }
}
