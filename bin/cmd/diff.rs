//! `diff`: the keys that differ between two versions, in key order.

use std::ops::Bound::Unbounded;

use super::context::Context;
use crate::db::{ChangeVisitor, Counts, VersionName};
use crate::error::Result;
use crate::output::{Cell, Extent, Style};

const COLUMNS: &[&str] = &["change", "key", "old", "new"];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The old version: a number, @tag, head or head~N
    #[arg(value_name = "VERSION")]
    old: VersionName,
    /// The new version
    #[arg(value_name = "VERSION", default_value = "head")]
    new: VersionName,
    /// Print only how many keys were added, changed and removed
    #[arg(long)]
    stat: bool,
    #[command(flatten)]
    extent: Extent,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let (old, new) = (
            db.resolve("diff", &self.old)?,
            db.resolve("diff", &self.new)?,
        );
        let changes =
            |visit: &mut ChangeVisitor<'_>| db.diff(old, new, (Unbounded, Unbounded), visit);
        if self.stat {
            let mut counts = Counts::default();
            changes(&mut |_, old, new| Ok(counts.note(old, new) | true))?;
            return out.record(&[
                ("added", counts.added.into()),
                ("changed", counts.changed.into()),
                ("removed", counts.removed.into()),
            ]);
        }

        // In JSON, the nulls already say what kind of change it is.
        let first = usize::from(out.format().is_json());
        let mut listing = out.listing(&COLUMNS[first..], self.extent);
        changes(&mut |key, old, new| {
            let key = &db.key_kind().spell(key);
            let (sign, style) = match (old, new) {
                (None, _) => ("+", Style::Green),
                (_, None) => ("-", Style::Red),
                _ => ("~", Style::Yellow),
            };
            let cells = [Cell::Sign(sign), key.into(), old.into(), new.into()];
            listing.styled_row(&cells[first..], Some(style))
        })?;
        listing.finish()
    }
}
