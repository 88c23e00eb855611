//! `history`: every change to one key, oldest first.

use super::at::At;
use super::context::Context;
use crate::error::{Result, excerpt};
use crate::output::{Extent, Style};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The key, which may have been deleted since
    #[arg(allow_negative_numbers = true)]
    key: String,
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let newest = self.at.resolve("history", db)?;
        let key = db.key_kind().parse(&self.key)?;
        let mut never = true;
        db.history(&key, &mut |version, _| {
            never = version > newest;
            Ok(false)
        })?;

        // In JSON, a null value already says that the key was deleted.
        let json = out.format().is_json();
        let columns: &[&str] = if json {
            &["version", "value"]
        } else {
            &["version", "change", "value"]
        };
        let mut listing = out.listing(columns, if never { Extent::ALL } else { self.extent });
        db.history(&key, &mut |version, value| {
            if version > newest {
                return Ok(false);
            }
            let (change, style) = if value.is_some() {
                ("put", None)
            } else {
                ("del", Some(Style::Red))
            };
            let value = value.into();
            if json {
                listing.row(&[version.into(), value])
            } else {
                listing.styled_row(&[version.into(), change.into(), value], style)
            }
        })?;
        listing.finish()?;
        if never {
            out.absent(format_args!("key '{}' in any version", excerpt(&self.key)));
        }
        Ok(())
    }
}
