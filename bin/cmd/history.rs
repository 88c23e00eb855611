//! `history`: every change to one key, oldest first.

use super::At;
use crate::db::{Db, VersionName};
use crate::error::{Result, excerpt};
use crate::key::{Key, Value};
use crate::output::{Extent, Output, Style};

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
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let timeline = db.timeline("history")?;
        let newest = timeline.resolve(&self.at.version.unwrap_or(VersionName::HEAD))?;
        let key = K::parse(&self.key)?;
        let mut changes = timeline
            .map()
            .history(&key)
            .take_while(|&(version, _)| version <= newest)
            .peekable();
        let never = changes.peek().is_none();

        // In JSON, a null value already says that the key was deleted.
        let json = out.format().is_json();
        let columns: &[&str] = if json {
            &["version", "value"]
        } else {
            &["version", "change", "value"]
        };
        let mut listing = out.listing(columns, if never { Extent::ALL } else { self.extent });
        for (version, value) in changes {
            let (change, style) = if value.is_some() {
                ("put", None)
            } else {
                ("del", Some(Style::Red))
            };
            let value = value.map(Value::as_str).into();
            let wanted = if json {
                listing.row(&[version.into(), value])?
            } else {
                listing.styled_row(&[version.into(), change.into(), value], style)?
            };
            if !wanted {
                break;
            }
        }
        listing.finish()?;
        if never {
            out.absent(format_args!("key '{}' in any version", excerpt(&self.key)));
        }
        Ok(())
    }
}
