//! The keys that a command works on: those between two bounds, or those with a prefix.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::Range;

use crate::db::{Span, View};
use crate::error::{Error, Result};
use crate::key::{Key, KeyKind, end_of};

#[derive(Debug, clap::Args)]
pub struct Bounds {
    /// Where to start, included [default: the first key]
    #[arg(allow_negative_numbers = true)]
    from: Option<String>,
    /// Where to stop, not included [default: after the last key]
    #[arg(allow_negative_numbers = true)]
    to: Option<String>,
}

/// From one bound up to, but not including, another that is not before it.
#[derive(Clone, Default)]
pub struct Keys {
    pub from: Option<Key>,
    pub to: Option<Key>,
}

impl Keys {
    /// A backwards range comes out as an empty one.
    pub fn between(bounds: &Bounds, kind: KeyKind) -> Result<Self> {
        let bound = |text: &Option<String>| text.as_ref().map(|text| kind.bound(text)).transpose();
        let (from, to) = (bound(&bounds.from)?, bound(&bounds.to)?);
        let to = to.and_then(|to| from.clone().max(Some(to)));
        Ok(Self { from, to })
    }

    /// Of a key of several parts, a prefix gives whole parts. Only a last text part may be begun.
    pub fn starting_with(prefix: &str, kind: KeyKind) -> Result<Self> {
        let from = match kind {
            KeyKind::INT => {
                return Err(Error::usage(
                    "prefix needs text keys; with int keys, use 'range FROM TO'",
                ));
            }
            KeyKind::TEXT => prefix.as_bytes().into(),
            _ => kind.bound(prefix)?,
        };
        let to = end_of(&from);
        Ok(Self {
            from: Some(from),
            to,
        })
    }

    pub fn span(&self) -> Span<'_> {
        (
            self.from.as_deref().map_or(Unbounded, Included),
            self.to.as_deref().map_or(Unbounded, Excluded),
        )
    }

    /// The positions of these keys in `view`.
    pub fn ranks(&self, view: &dyn View) -> Result<Range<u64>> {
        let start = self.from.as_ref().map_or(Ok(0), |from| view.rank(from))?;
        let end = self
            .to
            .as_ref()
            .map_or(Ok(view.len()), |to| view.rank(to))?;
        Ok(start..end.max(start))
    }
}
