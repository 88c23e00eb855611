//! How one value differs from another, field by field.

use super::fields::{Columns, PLAIN};
use crate::output::Cell;
use crate::record::{self, Record};

/// A field with its old and its new content. [`Cell::Missing`] means that it was not there.
pub struct FieldChange<'a> {
    pub name: String,
    pub old: Cell<'a>,
    pub new: Cell<'a>,
}

/// The fields that differ, among `columns` or else among all. A value that is no object is one
/// field. Among all, a nested object that both values have is followed to its own fields.
pub fn between<'a>(
    old: Option<&'a str>,
    new: Option<&'a str>,
    columns: Option<&Columns>,
) -> Vec<FieldChange<'a>> {
    let mut changes = Vec::new();
    let Some(columns) = columns else {
        compare(&fields_of(old), &fields_of(new), "", &mut changes);
        return changes;
    };
    let [old, new] = [old, new].map(|value| {
        let mut cells = Vec::new();
        columns.push_cells(value, &mut cells);
        cells
    });
    for ((name, old), new) in columns.names.iter().zip(old).zip(new) {
        changes.extend((!is_same(old, new)).then(|| FieldChange {
            name: name.clone(),
            old,
            new,
        }));
    }
    changes
}

fn fields_of(value: Option<&str>) -> Vec<(String, Cell<'_>)> {
    let Some(value) = value else {
        return Vec::new();
    };
    match Record::parse(value).filter(|record| !record.fields().is_empty()) {
        Some(record) => (record.fields().iter())
            .map(|(name, json)| (name.to_string(), Cell::Json(json)))
            .collect(),
        None => vec![(PLAIN.to_owned(), Cell::Text(value))],
    }
}

fn compare<'a>(
    old: &[(String, Cell<'a>)],
    new: &[(String, Cell<'a>)],
    path: &str,
    changes: &mut Vec<FieldChange<'a>>,
) {
    /// A longer path is not followed, which bounds the recursion.
    const LONGEST_PATH: usize = 256;

    // Fields mostly keep their places, which spares the search.
    let find = |fields: &[(String, Cell<'a>)], name: &str, place: usize| {
        let mut likely_first = fields.get(place).into_iter().chain(fields);
        likely_first
            .find(|(own, _)| own == name)
            .map(|&(_, cell)| cell)
    };
    let kept = (old.iter().enumerate())
        .map(|(at, (name, cell))| (name, *cell, find(new, name, at).unwrap_or(Cell::Missing)));
    let added = (new.iter().enumerate()).filter(|(at, (name, _))| find(old, name, *at).is_none());
    for (name, old, new) in kept.chain(added.map(|(_, (name, cell))| (name, Cell::Missing, *cell)))
    {
        let has_fields =
            |json| Record::parse(json).is_some_and(|record| !record.fields().is_empty());
        match (old, new) {
            _ if is_same(old, new) => {}
            (Cell::Json(old), Cell::Json(new))
                if path.len() < LONGEST_PATH && has_fields(old) && has_fields(new) =>
            {
                compare(
                    &fields_of(Some(old)),
                    &fields_of(Some(new)),
                    &format!("{path}{name}."),
                    changes,
                );
            }
            _ => changes.push(FieldChange {
                name: format!("{path}{name}"),
                old,
                new,
            }),
        }
    }
}

fn is_same(old: Cell<'_>, new: Cell<'_>) -> bool {
    match (old, new) {
        (Cell::Json(old), Cell::Json(new)) if old.starts_with('"') && new.starts_with('"') => {
            record::text(old) == record::text(new)
        }
        (Cell::Json(old), Cell::Json(new)) => record::same(old.as_bytes(), new.as_bytes()),
        (Cell::Missing, Cell::Missing) => true,
        (Cell::Missing, _) | (_, Cell::Missing) => false,
        _ => old.text() == new.text(),
    }
}
