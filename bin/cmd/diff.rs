//! `diff`: the keys that differ between two versions, in key order, or their fields that do.

use std::borrow::Cow;

use super::at::{self, version_name};
use super::changes::{self, FieldChange};
use super::context::Context;
use super::fields::{Columns, Fields};
use super::span::Keys;
use crate::db::{ChangeVisitor, Counts, VersionName};
use crate::error::Result;
use crate::interrupt;
use crate::key::KeyKind;
use crate::output::{Cell, Extent, Output, Style};
use crate::record::{self, Record};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The old version: a number, @tag, head or head~N
    #[arg(value_name = "VERSION", value_parser = version_name)]
    old: VersionName,
    /// The new version
    #[arg(value_name = "VERSION", default_value = "head", value_parser = version_name)]
    new: VersionName,
    /// Print only how many keys were added, changed and removed
    #[arg(long)]
    stat: bool,
    /// Compare only the keys that `prefix` would list
    #[arg(long, allow_negative_numbers = true)]
    prefix: Option<String>,
    /// Leave out the keys that were added or removed
    #[arg(long)]
    changed: bool,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    extent: Extent,
}

/// Visits the keys that differ. It may be called more than once.
type Changes<'a> = &'a dyn Fn(&mut ChangeVisitor<'_>) -> Result<()>;

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let (old, new) = (
            at::resolve("diff", &self.old, db)?,
            at::resolve("diff", &self.new, db)?,
        );
        let kind = db.key_kind();
        let keys = (self.prefix.as_ref()).map_or(Ok(Keys::default()), |prefix| {
            Keys::starting_with(prefix, kind)
        })?;
        let changes = |visit: &mut ChangeVisitor<'_>| {
            db.diff(old, new, keys.span(), &mut |key, old, new| {
                interrupt::check()?;
                match (old, new) {
                    (Some(old), Some(new)) if record::same(old.as_bytes(), new.as_bytes()) => {
                        Ok(true)
                    }
                    (None, _) | (_, None) if self.changed => Ok(true),
                    _ => visit(key, old, new),
                }
            })
        };
        let values = |visit: &mut dyn FnMut(&str) -> Result<bool>| {
            changes(&mut |_, old, new| {
                Ok(old.map_or(Ok(true), &mut *visit)? && new.map_or(Ok(true), &mut *visit)?)
            })
        };
        let named = (self.fields.is_given() && !self.fields.is_all()).then(|| {
            let view = db.view(Some(&VersionName::Number(new)))?;
            self.fields.beside(&[], &values, &*view, false)
        });
        let named = named.transpose()?;

        if self.stat {
            return count(&changes, named.as_ref(), out);
        }
        if self.fields.is_given() || out.draws_tables() && self.begins_with_records(&changes)? {
            self.list_fields(&changes, named.as_ref(), kind, out)
        } else {
            self.list_keys(&changes, kind, out)
        }
    }

    fn begins_with_records(&self, changes: Changes<'_>) -> Result<bool> {
        let (mut left, mut found) = (self.extent.offset().saturating_add(100), false);
        changes(&mut |_, old, new| {
            left -= 1;
            found = old
                .into_iter()
                .chain(new)
                .any(|value| Record::parse(value).is_some());
            Ok(!found && left > 0)
        })?;
        Ok(found)
    }

    fn list_keys(&self, changes: Changes<'_>, kind: KeyKind, out: &mut Output) -> Result<()> {
        // In JSON, the nulls already say what kind of change it is.
        let first = usize::from(out.format().is_json());
        let mut listing = out.listing(&["change", "key", "old", "new"][first..], self.extent);
        changes(&mut |key, old, new| {
            let (key, (sign, style)) = (&kind.spell(key), sign(old, new));
            let cells = [sign, key.into(), old.into(), new.into()];
            listing.styled_row(&cells[first..], Some(style))
        })?;
        listing.finish()
    }

    fn list_fields(
        &self,
        changes: Changes<'_>,
        named: Option<&Columns>,
        kind: KeyKind,
        out: &mut Output,
    ) -> Result<()> {
        let first = usize::from(!out.draws_tables());
        let mut listing = out.listing(&["", "key", "field", "old", "new"][first..], self.extent);
        let mut any_came_or_went = false;
        changes(&mut |key, old, new| {
            let (key, (sign, style)) = (&kind.spell(key), sign(old, new));
            let came_or_went = old.is_none() || new.is_none();
            any_came_or_went |= came_or_went;
            if came_or_went && !self.fields.is_given() {
                let [old, new] = [old, new].map(|value| value.map(outline));
                let cells = [
                    sign,
                    key.into(),
                    Cell::Absent,
                    old.as_deref().into(),
                    new.as_deref().into(),
                ];
                return listing.styled_row(&cells, Some(style));
            }
            for FieldChange { name, old, new } in changes::between(old, new, named) {
                let cells = [
                    sign,
                    key.into(),
                    Cell::Text(&name),
                    old.or_absent(),
                    new.or_absent(),
                ];
                if !listing.styled_row(&cells[first..], Some(style))? {
                    return Ok(false);
                }
            }
            Ok(true)
        })?;
        let is_cut = listing.is_cut();
        listing.finish()?;
        if is_cut && !self.fields.is_given() {
            out.remark("--fields A,B compares only some fields");
        }
        if is_cut && any_came_or_went {
            out.remark("--changed leaves out the keys that were added or removed");
        }
        Ok(())
    }
}

fn count(changes: Changes<'_>, named: Option<&Columns>, out: &mut Output) -> Result<()> {
    let mut counts = Counts::default();
    changes(&mut |_, old, new| {
        match (old, new) {
            _ if named.is_some() && changes::between(old, new, named).is_empty() => {}
            (None, _) => counts.added += 1,
            (_, None) => counts.removed += 1,
            _ => counts.changed += 1,
        }
        Ok(true)
    })?;
    out.record(&[
        ("added", counts.added.into()),
        ("changed", counts.changed.into()),
        ("removed", counts.removed.into()),
    ])
}

fn sign(old: Option<&str>, new: Option<&str>) -> (Cell<'static>, Style) {
    match (old, new) {
        (None, _) => (Cell::Sign("+"), Style::Green),
        (_, None) => (Cell::Sign("-"), Style::Red),
        _ => (Cell::Sign("~"), Style::Yellow),
    }
}

/// A record in one cell: what its fields hold, without their names.
fn outline(value: &str) -> Cow<'_, str> {
    Record::parse(value).map_or(value.into(), |record| {
        let record = record.flattened();
        let texts = record.fields().iter().map(|(_, json)| record::text(json));
        Vec::from_iter(texts).join(", ").into()
    })
}
