//! `stats`: the size and shape of the data, and the work done on them.

use super::context::Context;
use crate::db::Figure;
use crate::error::Result;
use crate::output::Cell;

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let kind = db.key_kind().to_string();
        let mut fields = vec![
            ("entries", db.view(None)?.len().into()),
            ("keys", kind.as_str().into()),
        ];
        fields.extend(
            db.figures()?
                .into_iter()
                .map(|(name, figure)| match figure {
                    Figure::Count(number) => (name, Cell::Count(number)),
                    Figure::Ratio(number) => (name, Cell::Ratio(number)),
                    Figure::Name(text) => (name, Cell::Text(text)),
                }),
        );
        out.record(&fields)
    }
}
