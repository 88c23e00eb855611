//! The values of the `--version-by` column, and their order.

pub mod dates;

use std::cmp::Ordering;
use std::collections::HashMap;

use crate::key::MAX_KEY_BYTES;
use crate::load::context::Context;
use crate::load::error::{Error, Result, Shown};
use crate::load::options::VersionOrder;
pub use dates::{Lead, instant};

/// The distinct values, numbered as they first appear.
#[derive(Default)]
pub struct Labels {
    numbers: HashMap<String, u32>,
    /// Each value with the line of its first row.
    labels: Vec<(String, u64)>,
}

/// A place in the order: a whole part, and what is left over.
type Place = (i128, f64);

impl Labels {
    pub fn number(&mut self, label: &str, line: u64) -> Result<u32> {
        let label = label.trim();
        if let Some(&number) = self.numbers.get(label) {
            return Ok(number);
        }
        if label.is_empty() {
            return Err(Error::at(line, "the --version-by column is empty"));
        }
        if label.len() > MAX_KEY_BYTES {
            return Err(Error::at(
                line,
                "the --version-by value is over the limit of 64 KiB",
            ));
        }
        let number = u32::try_from(self.labels.len()).map_err(|_| Error::OutOfMemory)?;
        self.numbers.insert(label.to_owned(), number);
        self.labels.push((label.to_owned(), line));
        Ok(number)
    }

    /// Each value with its number, in the order of the versions.
    pub fn order(mut self, context: &Context<'_>) -> Result<Vec<(String, usize)>> {
        let given = context.options.version_order;
        if self.labels.is_empty() {
            return Ok(Vec::new());
        }
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        let how = match (given, self.places(given)?) {
            (Some(VersionOrder::File), _) => "file order",
            (_, None) => {
                order.sort_by(|&a, &b| natural(&self.labels[a].0, &self.labels[b].0));
                "text order"
            }
            (_, Some((places, how))) => {
                let compare = |a: usize, b: usize| {
                    places[a]
                        .0
                        .cmp(&places[b].0)
                        .then(places[a].1.total_cmp(&places[b].1))
                };
                order.sort_by(|&a, &b| compare(a, b));
                if let Some(pair) = order
                    .windows(2)
                    .find(|pair| compare(pair[0], pair[1]).is_eq())
                {
                    let [(one, first), (other, line)] =
                        [pair[0], pair[1]].map(|at| &self.labels[at]);
                    return Err(Error::at(
                        *line,
                        format!(
                            "the version {} equals {} of line {first} but is spelled differently; \
                         --version-order text keeps them apart",
                            Shown(other),
                            Shown(one)
                        ),
                    ));
                }
                how
            }
        };
        context.assume(format!("in {how}"));
        Ok(order
            .into_iter()
            .map(|at| (std::mem::take(&mut self.labels[at].0), at))
            .collect())
    }

    /// Each value's place as a number or a date, or `None` if the values are text.
    fn places(&self, given: Option<VersionOrder>) -> Result<Option<(Vec<Place>, &'static str)>> {
        let read = |parse: &dyn Fn(&str) -> Option<Place>| -> Vec<_> {
            self.labels.iter().map(|(label, _)| parse(label)).collect()
        };
        let dated = |lead| read(&|label| Some((dates::instant(label, lead)?, 0.0)));
        const DMY: &str = "date order (day/month)";
        const MDY: &str = "date order (month/day)";
        let readings = match given {
            Some(VersionOrder::Text | VersionOrder::File) => return Ok(None),
            Some(VersionOrder::Dmy) => vec![(dated(Lead::Day), DMY)],
            Some(VersionOrder::Mdy) => vec![(dated(Lead::Month), MDY)],
            None => {
                let (dmy, mdy) = (dated(Lead::Day), dated(Lead::Month));
                let numbers = (read(&number), "numeric order");
                if dmy == mdy {
                    vec![numbers, (dmy, "date order")]
                } else if dmy.iter().chain(&mdy).all(Option::is_some) {
                    let differing = (0..dmy.len()).find(|&at| dmy[at] != mdy[at]);
                    return Err(self.two_readings(differing.unwrap_or(0)));
                } else {
                    vec![numbers, (dmy, DMY), (mdy, MDY)]
                }
            }
        };
        let is_read = |at: &usize| readings.iter().any(|(places, _)| places[*at].is_some());
        let is_text = given.is_none()
            && (0..self.labels.len()).filter(is_read).count() * 2 <= self.labels.len();
        let best = readings
            .into_iter()
            .min_by_key(|(places, _)| places.iter().filter(|place| place.is_none()).count());
        let Some((places, how)) = best.filter(|_| !is_text) else {
            return Ok(None);
        };
        // Sorting dates as text because one of them is mistyped would scramble the history.
        if let Some(odd) = places.iter().position(Option::is_none) {
            let (label, line) = &self.labels[odd];
            return Err(Error::at(
                *line,
                format!(
                    "the version {} has no place in {how}; mend it, or give --version-order text or file",
                    Shown(label)
                ),
            ));
        }
        Ok(Some((places.into_iter().flatten().collect(), how)))
    }

    fn two_readings(&self, at: usize) -> Error {
        let (label, line) = &self.labels[at];
        let [dmy, mdy] = [Lead::Day, Lead::Month].map(|lead| dates::spelled_out(label, lead));
        Error::at(
            *line,
            format!(
                "every date reads both as day/month and as month/day: {} is {dmy} or {mdy}; \
             give --version-order dmy or --version-order mdy",
                Shown(label)
            ),
        )
    }
}

/// Integers are exact however long. Other numbers are as exact as an `f64`.
fn number(label: &str) -> Option<Place> {
    if let Ok(whole) = label.parse() {
        return Some((whole, 0.0));
    }
    let value = label
        .parse::<f64>()
        .ok()
        .filter(|value| value.is_finite())?;
    let whole = value.floor() as i128;
    Some((whole, (value - whole as f64).abs()))
}

/// Text order in which runs of digits compare by value, so `v9` comes before `v10`.
fn natural(a: &str, b: &str) -> Ordering {
    fn parts(text: &str) -> impl Iterator<Item = (u8, usize, &[u8])> {
        let runs = text
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        runs.map(|run| match run[0] {
            b'0'..=b'9' => {
                let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
                (b'0', digits.len(), digits)
            }
            other => (other, 0, run),
        })
    }
    parts(a).cmp(parts(b)).then_with(|| a.cmp(b))
}
