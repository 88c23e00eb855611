//! `find`: lists the entries whose keys, or values, contain some text. It reads every entry.

use std::cell::Cell;
use std::ops::Bound::Unbounded;

use memchr::memmem::Finder;

use super::context::Context;
use super::entries::ListingArgs;
use super::suggest::caseless;
use crate::db::Visitor;
use crate::error::Result;
use crate::interrupt;
use crate::key::{KeyKind, Spelled};
use crate::record::{self, Record};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// What to look for, whatever its case
    #[arg(allow_negative_numbers = true)]
    text: String,
    /// Look in the values too
    #[arg(long)]
    values: bool,
    #[command(flatten)]
    listing: ListingArgs,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let (view, kind) = (self.listing.at.view(db)?, db.key_kind());
        let wanted = String::from_iter(self.text.chars().flat_map(caseless));
        let any = Cell::new(false);
        let rows = |visit: &mut Visitor<'_>| {
            let mut needle = Needle {
                finder: Finder::new(&wanted),
                folded: String::new(),
            };
            view.scan(
                (Unbounded, Unbounded),
                self.listing.order(),
                &mut |key, value| {
                    interrupt::check()?;
                    if !(needle.is_in_key(key, kind) || self.values && needle.is_in_value(value)) {
                        return Ok(true);
                    }
                    any.set(true);
                    visit(key, value)
                },
            )
        };
        self.listing
            .source(&*view, kind)
            .print(&rows, self.listing.extent, out)?;
        if !any.get() && !self.values {
            out.remark("--values looks in the values too");
        }
        Ok(())
    }
}

struct Needle<'a> {
    finder: Finder<'a>,
    /// A buffer for the text being searched.
    folded: String,
}

impl Needle<'_> {
    fn is_in(&mut self, text: &str) -> bool {
        self.folded.clear();
        if text.is_ascii() {
            self.folded.push_str(text);
            self.folded.make_ascii_lowercase();
        } else {
            self.folded.extend(text.chars().flat_map(caseless));
        }
        self.finder.find(self.folded.as_bytes()).is_some()
    }

    fn is_in_key(&mut self, key: &[u8], kind: KeyKind) -> bool {
        match kind.spell(key) {
            Spelled::Int(number) => self.is_in(&number.to_string()),
            // Spelling doubles the quotes inside a part.
            Spelled::Text(text) => {
                self.is_in(&text)
                    || kind.width() > 1
                        && text.contains('"')
                        && kind.split(key).any(|part| self.is_in(&part.to_string()))
            }
        }
    }

    /// JSON may hide the text behind its escapes.
    fn is_in_value(&mut self, value: &str) -> bool {
        self.is_in(value)
            || value.contains('\\')
                && Record::parse(value).is_some_and(|record| {
                    (record.flattened().fields().iter())
                        .any(|(_, json)| self.is_in(&record::text(json)))
                })
    }
}
