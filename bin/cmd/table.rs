//! The columns of an exported table: the parts of the key, and the value or its fields.

use super::fields::{Columns, Fields, PLAIN, scan_all};
use crate::db::View;
use crate::error::{Error, Result, counted, excerpt};
use crate::key::{KeyKind, Spelled, split_row};
use crate::output::Cell;

pub struct Table {
    pub names: Vec<String>,
    pub kind: KeyKind,
    /// The column of each of the key's names.
    key_places: Vec<usize>,
    /// How many columns come before those of the value.
    leading: usize,
    fields: Option<Columns>,
}

impl Table {
    /// The key comes first, except for those of its names that `fields` gives a place.
    pub fn new(
        key_name: Option<&str>,
        fields: &Fields,
        view: &dyn View,
        kind: KeyKind,
    ) -> Result<Self> {
        let mut key = match key_name {
            Some(name) if kind == KeyKind::INT => vec![name.to_owned()],
            Some(names) => split_row(names).into_iter().map(String::from).collect(),
            None => Vec::new(),
        };
        if key.len() > 1 && kind != KeyKind::TEXT && key.len() != kind.width() {
            return Err(Error::usage(format_args!(
                "--key-name gives {} names, and keys here are {kind}",
                key.len()
            )));
        }
        let values = |visit: &mut dyn FnMut(&str) -> Result<bool>| {
            scan_all(view, &mut |_, value| visit(value))
        };
        let fields = (fields
            .is_given()
            .then(|| fields.beside(&key, &values, view, false)))
        .transpose()?;
        if key.is_empty() {
            key.push(
                fields
                    .as_ref()
                    .map_or("key".to_owned(), |fields| fields.free_name("key")),
            );
        }

        let placed = fields.as_ref().map_or(&[][..], |fields| &fields.names);
        let mut names = Vec::from_iter(key.iter().filter(|name| !placed.contains(name)).cloned());
        let leading = names.len();
        names.extend(
            fields
                .as_ref()
                .map_or(vec![PLAIN.to_owned()], |fields| fields.names.clone()),
        );
        let place =
            |name: &String| match Vec::from_iter((0..names.len()).filter(|&at| names[at] == *name))
                [..]
            {
                [only] => Ok(only),
                _ => Err(Error::usage(format_args!(
                    "--key-name: two columns would be called '{}'",
                    excerpt(name)
                ))),
            };
        let key_places = key.iter().map(place).collect::<Result<_>>()?;
        Ok(Self {
            names,
            kind,
            key_places,
            leading,
            fields,
        })
    }

    /// Gives an entry's cells to `use_row`.
    pub fn with_row<T>(
        &self,
        key: &[u8],
        value: &str,
        use_row: impl FnOnce(&[Cell<'_>]) -> T,
    ) -> Result<T> {
        let whole = self.kind.spell(key);
        let parts = match (&whole, self.key_places.len()) {
            (_, 1) if self.fields.is_none() => {
                return Ok(use_row(&[(&whole).into(), value.into()]));
            }
            (_, 1) => vec![whole.clone()],
            (Spelled::Text(row), _) if self.kind == KeyKind::TEXT => {
                split_row(row).into_iter().map(Spelled::Text).collect()
            }
            _ => Vec::from_iter(self.kind.split(key)),
        };
        let shown = || excerpt(&whole.to_string()).into_owned();
        if parts.len() != self.key_places.len() {
            return Err(Error::data(format_args!(
                "--key-name gives {} names, and the key '{}' has {}; a name with a comma goes in double quotes",
                self.key_places.len(),
                shown(),
                counted(parts.len() as u64, "part")
            )));
        }

        let mut row = Vec::with_capacity(self.names.len());
        row.resize(self.leading, Cell::Missing);
        match &self.fields {
            Some(fields) => fields.push_cells(Some(value), &mut row),
            None => row.push(value.into()),
        }
        for (part, &place) in parts.iter().zip(&self.key_places) {
            match (row[place], part) {
                (Cell::Missing, _) => row[place] = part.into(),
                (field, Spelled::Text(text)) if field.text() == *text => {}
                (field, Spelled::Int(int)) if field.text().trim().parse() == Ok(*int) => {}
                _ => {
                    return Err(Error::data(format_args!(
                        "--key-name: the value of '{}' has a field '{}' of its own; give the key another name",
                        shown(),
                        excerpt(&self.names[place])
                    )));
                }
            }
        }
        Ok(use_row(&row))
    }
}
