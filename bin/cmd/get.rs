//! `get`: prints the values of keys.

use unicode_width::UnicodeWidthStr;

use super::at::At;
use super::context::Context;
use super::entries::Source;
use super::fields::Fields;
use super::suggest;
use crate::db::Visitor;
use crate::error::Result;
use crate::key::{Key, Text};
use crate::output::{Extent, Format, Output};
use crate::record::Record;

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Args {
    /// The keys to look up
    #[arg(
        id = "key",
        value_name = "KEY",
        required = true,
        allow_negative_numbers = true
    )]
    keys: Vec<Text>,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn of(keys: Vec<Text>) -> Self {
        Self {
            keys,
            ..Self::default()
        }
    }

    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let kind = cx.db.key_kind();
        let keys = cx.parse_keys(&self.keys).map_err(|error| {
            let view = self.at.view(cx.db).ok();
            match view.and_then(|view| suggest::for_miss(&self.keys[0], &self.keys, &*view, kind)) {
                Some(advice) => error.advise(advice),
                None => error,
            }
        })?;
        let (view, out) = (self.at.view(cx.db)?, &mut *cx.out);
        let source = Source {
            view: &*view,
            kind,
            fields: Some(&self.fields),
        };
        if out.format() == Format::Text && !self.fields.is_given() {
            return self.print_values(&keys, &source, out);
        }

        let (mut found, mut absent) = (Vec::new(), Vec::new());
        for (key, text) in keys.iter().zip(&self.keys) {
            match view.get(key)? {
                Some(value) => found.push((key, value)),
                None => absent.push(text),
            }
        }
        let rows = |visit: &mut Visitor<'_>| {
            for (key, value) in &found {
                if !visit(key, value)? {
                    break;
                }
            }
            Ok(())
        };
        if out.format() != Format::Text || out.is_terminal() {
            source.print(&rows, Extent::of_rows(found.len()), out)?;
        } else if !found.is_empty() {
            // As `get` prints a value without its key, so it does the fields.
            let values =
                |visit: &mut dyn FnMut(&str) -> Result<bool>| rows(&mut |_, value| visit(value));
            let columns = self.fields.beside(&[], &values, &*view, false)?;
            let mut listing = out.listing(&columns.names, Extent::ALL);
            values(&mut |value| {
                let mut row = Vec::new();
                columns.push_cells(Some(value), &mut row);
                listing.row(&row)
            })?;
            listing.finish()?;
        }
        for (at, text) in absent.iter().enumerate() {
            self.miss(text, at == 0, &source, out);
        }
        Ok(())
    }

    fn print_values(&self, keys: &[Key], source: &Source<'_>, out: &mut Output) -> Result<()> {
        let mut first = true;
        for (key, text) in keys.iter().zip(&self.keys) {
            match source.view.get(key)? {
                Some(value)
                    if out.is_terminal()
                        && value.width() > out.width()
                        && Record::parse(&value).is_some() =>
                {
                    source.print(
                        &|visit| visit(key, &value).map(drop),
                        Extent::of_rows(1),
                        out,
                    )?;
                }
                Some(value) => out.value(&value)?,
                None => self.miss(text, std::mem::take(&mut first), source, out),
            }
        }
        Ok(())
    }

    /// Advice on all the words together is given once.
    fn miss(&self, text: &str, first: bool, source: &Source<'_>, out: &mut Output) {
        let words = if first { &self.keys[..] } else { &[] };
        let advice =
            (out.takes_advice()).then(|| suggest::for_miss(text, words, source.view, source.kind));
        out.absent_key(text, advice.flatten());
    }
}
