//! `diff`: the keys that differ between two versions, in key order.

use crate::db::{Counts, Db, VersionName};
use crate::error::Result;
use crate::key::{Key, Value};
use crate::output::{Cell, Extent, Output, Style};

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
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let timeline = db.timeline("diff")?;
        let changes = timeline
            .map()
            .diff(timeline.resolve(&self.old)?, timeline.resolve(&self.new)?)?;
        let changes = changes.map(|change| {
            (
                change.key,
                change.old.map(Value::as_str),
                change.new.map(Value::as_str),
            )
        });
        if self.stat {
            let mut counts = Counts::default();
            changes.for_each(|(_, old, new)| _ = counts.note(old, new));
            return out.record(&[
                ("added", counts.added.into()),
                ("changed", counts.changed.into()),
                ("removed", counts.removed.into()),
            ]);
        }

        // In JSON, the nulls already say what kind of change it is.
        let first = usize::from(out.format().is_json());
        let mut listing = out.listing(&COLUMNS[first..], self.extent);
        for (key, old, new) in changes {
            let (sign, style) = match (old, new) {
                (None, _) => ("+", Style::Green),
                (_, None) => ("-", Style::Red),
                _ => ("~", Style::Yellow),
            };
            let cells = [Cell::Sign(sign), key.view().into(), old.into(), new.into()];
            if !listing.styled_row(&cells[first..], Some(style))? {
                break;
            }
        }
        listing.finish()
    }
}
