//! Guards against a `--sync` from a file that is empty, cut short or an error page.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::loaded::{Loaded, Step};
use crate::error::{Error, Result, counted, excerpt};
use crate::quantity::parse_count;

/// The value of `--max-removed`.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    Keys(u64),
    Percent(f64),
}

impl FromStr for Limit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let limit = match text.strip_suffix('%') {
            Some(share) => (share.trim().parse().ok())
                .filter(|share| (0.0..=100.0).contains(share))
                .map(Self::Percent),
            None => parse_count(text).ok().map(Self::Keys),
        };
        limit.ok_or("give a number of keys such as 50, or a share from 0% to 100%")
    }
}

impl Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Keys(keys) => write!(f, "{keys}"),
            Self::Percent(share) => write!(f, "{share}%"),
        }
    }
}

impl Limit {
    /// `tag` names the version that `step` makes under `--version-by`.
    pub fn check(self, step: Step, tag: Option<&str>) -> Result<()> {
        let (removed, before) = (step.counts.removed, step.before);
        let is_over = match self {
            Self::Keys(keys) => removed > keys,
            // The quotient rounds as the share did, so exactly that share is never over it.
            Self::Percent(share) => (removed * 100) as f64 / before.max(1) as f64 > share,
        };
        if !is_over {
            return Ok(());
        }
        let version = tag.map(|tag| format!(" at the version '{}'", excerpt(tag)));
        Err(Error::data(format_args!(
            "--sync would remove {}{}, which is over --max-removed {self}; nothing was changed",
            share(removed, before),
            version.unwrap_or_default()
        )))
    }
}

fn share(removed: u64, before: u64) -> String {
    format!("{removed} of {}", counted(before, "key"))
}

/// Such as "9 of 10 keys", if the file removes more than half of those that there were.
pub fn of_most_keys(file: &Loaded) -> Option<String> {
    let (before, removed) = match file.steps[..] {
        [] => return None,
        [only] => (only.before, only.counts.removed),
        // Keys come and go in a history, so only where it ends counts.
        [first, .., last] => (first.before, first.before.saturating_sub(last.after())),
    };
    (removed > before / 2).then(|| share(removed, before))
}
