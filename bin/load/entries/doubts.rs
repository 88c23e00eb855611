//! Notes on keys that load, but perhaps are not the ones that were meant.

use super::batch::{Losses, same};
use super::pick::Finder;
use super::roles::Roles;
use super::unique::{self, Suggestion};
use crate::error::counted;
use crate::key::KeyKind;
use crate::load::compact;
use crate::load::context::Context;
use crate::load::error::Shown;
use crate::load::format::Format;
use crate::load::names;
use crate::load::report::Topic;
use crate::load::rows::{Field, Row, Rows, Shape, records_of};

/// An object with more members than this is not searched for records that are nested deeper.
const FEW_MEMBERS: u64 = 8;

/// Notes what looks wrong in one part of a key.
#[inline(always)]
pub fn doubt_part(part: &str, kind: KeyKind, line: u64, context: &Context<'_>) {
    if is_rounded(part) {
        context.note(Topic::RoundedKeys, || rounded(part, line));
    }
    // An int drops its padding.
    let is_int = || kind != KeyKind::TEXT && part.trim_ascii().parse::<i64>().is_ok();
    if is_padded(part, context) && !is_int() {
        context.note(Topic::PaddedKey, || padded(part, line));
    }
}

/// Whether a cell is like `4.00638E+12`, which is how a spreadsheet shows a long number.
#[inline]
pub fn is_rounded(cell: &str) -> bool {
    // The exponent comes first, since a test of the first digit would be a coin's toss for hashes.
    let [mantissa @ .., b'E', b'+', b'1'..=b'9', b'0'..=b'9'] = cell.as_bytes() else {
        return false;
    };
    match mantissa {
        [b'1'..=b'9', fraction @ ..] => match fraction {
            [b'.' | b',', digits @ ..] => digits.iter().all(u8::is_ascii_digit),
            _ => fraction.is_empty(),
        },
        _ => false,
    }
}

pub fn rounded(cell: &str, line: u64) -> String {
    format!(
        "a spreadsheet seems to have rounded the keys, as {} on line {line}; get the file as it was \
         before, or load the workbook itself",
        Shown(cell)
    )
}

/// Whether a cell has a space at either end, which makes another key than the eye sees.
/// Plain lines are often indented on purpose.
#[inline]
fn is_padded(cell: &str, context: &Context<'_>) -> bool {
    cell.ends_with(' ') || cell.starts_with(' ') && context.report().format != Format::Lines
}

fn padded(cell: &str, line: u64) -> String {
    format!(
        "the key {} on line {line} has spaces at an end, which were kept",
        Shown(cell)
    )
}

/// Records that became the value of one key.
struct Holder {
    name: String,
    /// The options that load them.
    advice: String,
    bytes: usize,
    is_nested: bool,
}

/// Keeps what is needed to doubt the keys once all are known.
pub struct Witness {
    /// The first rows, and later ones that have the first key, which may be the only repeats here.
    sample: Rows,
    first_key: Vec<u8>,
    budget: usize,
    rows: u64,
    holder: Option<Holder>,
}

impl Witness {
    /// Keeps about `budget` bytes of rows, and half as much again.
    pub fn new(budget: usize) -> Self {
        Self {
            sample: Rows::default(),
            first_key: Vec::new(),
            budget,
            rows: 0,
            holder: None,
        }
    }

    #[inline]
    pub fn see(&mut self, row: Row<'_>, key: &[u8], shape: Shape, context: &Context<'_>) {
        self.rows += 1;
        if shape == Shape::Pairs {
            return self.see_member(row, context);
        }
        let bytes = self.sample.bytes() + row.text.len();
        let repeats = || bytes < self.budget + self.budget / 2 && same(key, &self.first_key);
        if (bytes < self.budget || repeats()) && self.sample.make_room(row) {
            if self.sample.len() == 0 {
                self.first_key = key.to_vec();
            }
            self.sample.push(row);
        }
    }

    fn see_member(&mut self, row: Row<'_>, context: &Context<'_>) {
        let (Some(Field::Json(name)), Some(Field::Json(value))) = (row.get(0), row.get(1)) else {
            return;
        };
        // Each search must be of far more records than the last, or many members would take long.
        let least = self.holder.as_ref().map_or(0, |holder| 2 * holder.bytes);
        if value.len() < least || !(value.starts_with("[{") || self.rows <= FEW_MEMBERS) {
            return;
        }
        let Some((inner, array)) =
            compact::records_in(value).filter(|(_, array)| array.len() >= least)
        else {
            return;
        };
        let (names, rows) = records_of(array, self.budget);
        if !inner.is_empty() && rows.len() < 2 {
            return;
        }
        let name = compact::name_of(name);
        let steps = context.options.records.iter().chain([&name]).chain(&inner);
        let mut advice = format!(
            "--records {}",
            names::quoted(&Vec::from_iter(steps.cloned()).join("."))
        );
        if let Some(key) = unique::suggest(
            Finder {
                names: &names,
                rows: &rows,
            },
            &[],
            None,
            &[],
        ) {
            advice += &format!(" --key {}", key.argument);
        }
        self.holder = Some(Holder {
            name,
            advice,
            bytes: array.len(),
            is_nested: !inner.is_empty(),
        });
    }

    pub fn finish(self, roles: &Roles, kind: KeyKind, losses: Losses, context: &Context<'_>) {
        let options = context.options;
        if let Some(holder) = self
            .holder
            .as_ref()
            .filter(|it| !it.is_nested || self.rows <= FEW_MEMBERS)
        {
            context.note(Topic::Records, || {
                format!(
                    "{} became one key; {} loads its records",
                    Shown(&holder.name),
                    holder.advice
                )
            });
        }
        let finder = Finder {
            names: &roles.names,
            rows: &self.sample,
        };
        if kind == KeyKind::TEXT && roles.key.len() > 1 && self.sample.len() > 0 {
            let first_rows =
                self.sample
                    .iter()
                    .take(1000)
                    .fold(Rows::default(), |mut rows, row| {
                        rows.push(row);
                        rows
                    });
            context.report().finer_kind = unique::kind_of(
                &roles.key,
                Finder {
                    rows: &first_rows,
                    ..finder
                },
            );
        }
        let is_explained =
            options.duplicates.is_some() || context.report().has_note(Topic::RoundedKeys);
        let Some(example) = losses.example.filter(|_| !is_explained) else {
            return;
        };
        let values = if options.value.is_some() {
            roles.value_picks()
        } else {
            Vec::new()
        };
        let advice = match unique::suggest(finder, &roles.key, roles.version.as_ref(), &values) {
            Some(suggestion) => self.advise(suggestion, kind),
            None => "the last row counts, and --duplicates sets that".to_owned(),
        };
        let doubt = format!(
            "{} lost to repeated keys such as {}; {advice}",
            counted(losses.rows, "row"),
            Shown(&kind.spell(&example).to_string())
        );
        // Whoever chose the key has the count, and needs no alarm over a few rows.
        if options.key.is_none() || losses.rows * 10 >= self.rows {
            context.note(Topic::RepeatedKeys, || doubt);
        } else {
            context.report().hints.push(doubt);
        }
    }

    fn advise(&self, suggestion: Suggestion, kind: KeyKind) -> String {
        let mut advice = format!("--key {} would be unique", suggestion.argument);
        if (self.sample.len() as u64) < self.rows {
            advice += &format!(
                " in a sample of {}",
                counted(self.sample.len() as u64, "row")
            );
        }
        match suggestion.kind {
            Some(needed) if kind != KeyKind::TEXT && needed != kind => {
                format!("{advice}, if corobts starts with --keys {needed}")
            }
            Some(finer) if finer.width() > 1 && finer != kind => {
                format!("{advice}, and starting corobts with --keys {finer} orders it part by part")
            }
            _ => advice,
        }
    }
}
