//! Looks for the columns that tell all rows of a sample apart, to advise them as the key.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::pick::{Finder, Pick};
use crate::key::{KeyKind, MAX_KEY_BYTES};
use crate::load::names;
use crate::load::rows::Field;

/// How many columns are tried.
const MOST_COLUMNS: usize = 64;

/// A column that can be part of a key in every row, with a hash of each of its cells.
struct Candidate {
    pick: Pick,
    hashes: Vec<u64>,
    is_int: bool,
    has_fractions: bool,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Candidate {
    fn of(pick: &Pick, finder: Finder<'_>) -> Option<Self> {
        let mut this = Self {
            pick: pick.clone(),
            hashes: Vec::new(),
            is_int: true,
            has_fractions: false,
        };
        for row in finder.rows.iter() {
            let text = match pick.get(row)? {
                Field::Json(json) if json.starts_with(['n', '{', '[']) => return None,
                field => field
                    .into_text()
                    .filter(|text| text.len() < MAX_KEY_BYTES / 8)?,
            };
            // As an int, `007` would lose its zeros.
            this.is_int &=
                text.parse::<i64>().is_ok() && (text == "0" || !text.starts_with(['0', '+']));
            this.has_fractions |= text.contains('.') && text.parse::<f64>().is_ok();
            this.hashes.push(hash(text));
        }
        Some(this)
    }

    fn is_named_as_id(&self) -> bool {
        let name = names::fold(&self.pick.name);
        name.ends_with("id") || ["code", "key"].iter().any(|end| name.ends_with(end))
    }
}

fn count_distinct(mut hashes: Vec<u64>) -> usize {
    hashes.sort_unstable();
    hashes.dedup();
    hashes.len()
}

/// How many different keys `columns` give.
fn count_keys<'a>(columns: impl IntoIterator<Item = &'a Candidate>, rows: usize) -> usize {
    let mut keys = vec![0_u64; rows];
    for column in columns {
        for (key, cell) in keys.iter_mut().zip(&column.hashes) {
            *key = (key.rotate_left(23) ^ cell).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        }
    }
    count_distinct(keys)
}

/// Columns for `--key`.
pub struct Suggestion {
    /// As one word of a command.
    pub argument: String,
    /// What orders them part by part.
    pub kind: Option<KeyKind>,
}

/// The columns that make a key, if there are any and they are not `key` itself.
///
/// Rows that are the same throughout need no telling apart, and neither do those of different
/// versions. `values` are no candidates.
pub fn suggest(
    finder: Finder<'_>,
    key: &[Pick],
    version: Option<&Pick>,
    values: &[Pick],
) -> Option<Suggestion> {
    let rows = finder.rows.len();
    let whole = finder.rows.iter().map(|row| {
        let cells = row
            .cells
            .iter()
            .map(|cell| (cell.column(), cell.bytes(row.text.as_bytes())));
        cells.fold(0, |sum, cell| hash((sum, cell)))
    });
    let target = count_distinct(whole.collect());
    let version = version.and_then(|pick| Candidate::of(pick, finder));
    let count = |columns: &[&Candidate]| count_keys(columns.iter().copied().chain(&version), rows);

    let own: Vec<_> = key
        .iter()
        .filter_map(|pick| Candidate::of(pick, finder))
        .collect();
    let mut chosen: Vec<&Candidate> = own.iter().collect();
    let mut reached = count(&chosen);
    if reached >= target && !key.is_empty() {
        return None;
    }
    let is_free = |pick: &&Pick| {
        !key.contains(pick)
            && !values.contains(pick)
            && version.as_ref().is_none_or(|it| it.pick != **pick)
    };
    let all = finder.everything();
    let mut others: Vec<_> = all
        .iter()
        .filter(is_free)
        .filter_map(|pick| Candidate::of(pick, finder))
        .take(MOST_COLUMNS)
        .collect();
    // A measurement may be unique by chance.
    others.sort_by_key(|column| column.has_fractions);

    let is_alone_enough = |column: &&Candidate| count(&[column]) >= target;
    let first = others.first().filter(|_| key.is_empty());
    let ids = others.iter().filter(|column| column.is_named_as_id());
    if let Some(id) = first.into_iter().chain(ids).find(is_alone_enough) {
        return Some(spell(&[id], finder));
    }
    if count_keys(chosen.iter().copied(), rows) == 1 {
        chosen.clear();
    }
    let fixed = chosen.len();
    for column in &others {
        chosen.push(column);
        match count(&chosen) {
            more if more > reached => reached = more,
            _ => drop(chosen.pop()),
        }
        if reached >= target {
            break;
        }
    }
    if reached < target || chosen.is_empty() {
        return None;
    }
    for at in (fixed..chosen.len() - 1).rev() {
        let without = [&chosen[..at], &chosen[at + 1..]].concat();
        if count(&without) >= target {
            chosen = without;
        }
    }
    Some(spell(&chosen, finder))
}

fn spell(columns: &[&Candidate], finder: Finder<'_>) -> Suggestion {
    let name = |column: &&Candidate| {
        let Pick { name, column, path } = &column.pick;
        let is_shared = finder.names.iter().filter(|other| *other == name).count() > 1;
        let is_unfit = name.is_empty() || is_shared || name.contains(char::is_control);
        if is_unfit && path.is_empty() {
            (column + 1).to_string()
        } else {
            name.clone()
        }
    };
    let parts = columns
        .iter()
        .map(|column| if column.is_int { "int" } else { "text" });
    Suggestion {
        argument: names::argument(&Vec::from_iter(columns.iter().map(name))),
        kind: Vec::from_iter(parts).join(",").parse().ok(),
    }
}

/// The kind that would order keys of these columns part by part.
pub fn kind_of(key: &[Pick], finder: Finder<'_>) -> Option<KeyKind> {
    let columns: Vec<_> = key
        .iter()
        .map(|pick| Candidate::of(pick, finder))
        .collect::<Option<_>>()?;
    spell(&Vec::from_iter(&columns), finder).kind
}
