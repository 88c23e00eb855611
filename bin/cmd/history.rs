//! `history`: every change to one key, oldest first.

use super::at::At;
use super::context::Context;
use super::fields::{Fields, PLAIN};
use super::stamps::{Tags, time_of};
use super::suggest;
use crate::error::{Result, excerpt};
use crate::output::{Cell, Extent, Style};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The key, which may have been deleted since
    #[arg(allow_negative_numbers = true)]
    key: String,
    /// Add each version's time and tags
    #[arg(long, short)]
    long: bool,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    at: At,
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Version,
    Change,
    /// The value, or its fields.
    Value,
    Time,
    Tags,
}

impl Column {
    fn name(self) -> &'static str {
        match self {
            Self::Version => "version",
            Self::Change => "change",
            Self::Value => PLAIN,
            Self::Time => "time",
            Self::Tags => "tags",
        }
    }
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let newest = self.at.resolve("history", db)?;
        let (key, view) = (db.key_kind().parse(&self.key)?, self.at.view(db)?);
        let changes = |visit: &mut dyn FnMut(u64, Option<&str>) -> Result<bool>| {
            db.history(&key, &mut |version, value| {
                Ok(version <= newest && visit(version, value)?)
            })
        };
        let values = |visit: &mut dyn FnMut(&str) -> Result<bool>| {
            changes(&mut |_, value| value.map_or(Ok(true), &mut *visit))
        };
        let terminal = out.draws_tables();
        let fields = self.fields.columns(&values, &*view, terminal)?;
        let tags = if self.long || terminal {
            Tags::of(db)?
        } else {
            Tags::default()
        };

        use Column::{Change, Time, Value, Version};
        // Scripts find what `--long` adds at the end. A screen may have no room there.
        let mut columns = match terminal {
            true => vec![Version, Time, Column::Tags, Change, Value],
            false => vec![Version, Change, Value, Time, Column::Tags],
        };
        columns.retain(|column| match column {
            Time => self.long,
            Column::Tags => self.long || !tags.is_empty(),
            // In JSON, a null value already says that the key was deleted.
            Change => !out.format().is_json() || fields.is_some(),
            Version | Value => true,
        });
        let names = columns.iter().flat_map(|&column| match &fields {
            Some(fields) if column == Value => fields.names.clone(),
            Some(fields) => vec![fields.free_name(column.name())],
            None => vec![column.name().to_owned()],
        });

        let mut listing = out
            .listing(&Vec::from_iter(names), self.extent)
            .quiet_if_empty();
        if let Some(fields) = &fields {
            listing = listing.of_fields(columns.len() - 1, fields.all);
        }
        let mut never = true;
        changes(&mut |version, value| {
            never = false;
            let time = if self.long {
                time_of(&db.stamp(version)?)
            } else {
                None
            };
            let (names, mut row) = (tags.at(version), Vec::new());
            for column in &columns {
                match (column, &fields) {
                    (Version, _) => row.push(version.into()),
                    (Change, _) => row.push(value.map_or("del", |_| "put").into()),
                    (Value, Some(fields)) => fields.push_cells(value, &mut row),
                    (Value, None) => row.push(value.into()),
                    (Time, _) => row.push(time.as_deref().into()),
                    (Column::Tags, _) => row.push(Cell::List(&names)),
                }
            }
            listing.styled_row(&row, value.is_none().then_some(Style::Red))
        })?;
        listing.finish()?;
        if never {
            let advice = out
                .takes_advice()
                .then(|| suggest::for_key(&self.key, &*view, db.key_kind()));
            out.absent_with(
                format_args!("key '{}' in any version", excerpt(&self.key)),
                advice.flatten(),
            );
        }
        Ok(())
    }
}
