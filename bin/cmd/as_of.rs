//! `--as-of`: the version that stood at a date.

use std::str::FromStr;

use jiff::ToSpan;
use jiff::civil::{Date, date};

use crate::db::{Db, VersionName};
use crate::error::{Error, Result, excerpt};
use crate::load::{Lead, instant};

const SECOND: i128 = 1_000_000_000;

/// A year, a month, a day or a moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AsOf {
    text: String,
    /// Its last nanosecond since 1970, in UTC.
    end: i128,
}

impl FromStr for AsOf {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let text = typed.trim().trim_start_matches('@');
        let end_of = |first_day: String, length: jiff::Span| {
            let day: Date = first_day.parse().ok()?;
            let since = day.saturating_add(length).duration_since(date(1970, 1, 1));
            Some(since.as_nanos() - 1)
        };
        let end = match text.len() {
            // Only a date that starts with its year has one reading.
            _ if !text.get(..4).is_some_and(is_number) => None,
            _ if text.contains(':') => instant(text, Lead::Day),
            4 => end_of(format!("{text}-01-01"), 1.year()),
            7 => end_of(format!("{text}-01"), 1.month()),
            8 | 10 => end_of(text.to_owned(), 1.day()),
            _ => None,
        };
        let end = end.ok_or("write a date as 2024, 2024-03, 2024-03-15 or 2024-03-15T09:30Z")?;
        let text = text.to_owned();
        Ok(Self { text, end })
    }
}

impl AsOf {
    pub fn resolve(&self, db: &Db) -> Result<u64> {
        db.resolve("--as-of", &VersionName::HEAD)?;
        let mut tags = db.tags()?;
        tags.sort_by_key(|&(_, version)| version);
        let dated = |lead| {
            let read = tags
                .iter()
                .filter_map(|(tag, version)| Some((start_of(tag, lead)?, *version, tag.as_str())));
            Vec::from_iter(read)
        };
        // Day or month first: whichever reads more tags, and then puts more of them in order.
        let readings = [Lead::Month, Lead::Day].map(dated).into_iter();
        let best = readings.max_by_key(|dates| {
            (
                dates.len(),
                dates
                    .windows(2)
                    .filter(|pair| pair[0].0 <= pair[1].0)
                    .count(),
            )
        });
        let dates = best.unwrap_or_default();
        let Some(&(_, _, earliest)) = dates.iter().min() else {
            return self.by_time(db);
        };
        match dates.iter().rfind(|&&(start, ..)| start <= self.end) {
            Some(&(_, version, _)) => db.resolve("--as-of", &VersionName::Number(version)),
            None => Err(self.too_early(format_args!(
                "the earliest date among the tags is @{}",
                excerpt(earliest)
            ))),
        }
    }

    fn by_time(&self, db: &Db) -> Result<u64> {
        let time = u64::try_from(self.end.div_euclid(SECOND));
        time.map_or(Ok(None), |time| db.as_of(time))?
            .ok_or_else(|| {
                self.too_early("no tag is a date, and 'log' shows when versions were made")
            })
    }

    fn too_early(&self, why: impl std::fmt::Display) -> Error {
        Error::data(format_args!(
            "there is no version as of {}: {why}",
            self.text
        ))
    }
}

fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// When the date that `tag` spells begins.
fn start_of(tag: &str, lead: Lead) -> Option<i128> {
    match tag.len() {
        4 if is_number(tag) => instant(&format!("{tag}-01"), lead),
        8 if is_number(tag) => instant(&tag.parse::<Date>().ok()?.to_string(), lead),
        // A month's name alone, as in `@may`, has no year.
        _ if !tag.contains(|c: char| c.is_ascii_digit()) || tag.len() < 3 => None,
        _ => instant(tag, lead),
    }
}
