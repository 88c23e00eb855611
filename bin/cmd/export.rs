//! `export`: writes every entry to a file, which is replaced whole or not at all.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ValueEnum, ValueHint};

use super::at::At;
use super::context::Context;
use super::fields::Fields;
use super::table::Table;
use crate::db::View;
use crate::error::{Error, Result, counted, excerpt};
use crate::key::{KeyKind, split_row};
use crate::load;
use crate::output::{Destination, Encoder, Format, Output, Progress, Unit, is_stdout};
use crate::record::Record;

const PIECE: usize = 256 << 10;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The file; a name that ends in .gz is gzipped, and `-` is stdout
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The file's format [default: by extension]
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(["csv", "tsv", "json", "jsonl"])
        .try_map(|name| Format::from_str(&name, true)))]
    format: Option<Format>,
    /// The name of the key's column, or a name for each of its parts [default: key]
    #[arg(long, value_name = "NAME,…")]
    key_name: Option<String>,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let format = format_for(&self.file, self.format, out)?;
        let view = self.at.view(db)?;
        let table = Table::new(
            self.key_name.as_deref(),
            &self.fields,
            &*view,
            db.key_kind(),
        )?;
        let mut destination = Destination::create(&self.file, db.store_path())?;
        let progress = (!destination.is_stdout()).then(|| Progress::new(out));
        let guarded = encode(&*view, &table, format, out.verbatim(), |piece, done| {
            if let Some(progress) = &progress {
                progress.show("exporting", Unit::Rows, done, Some(view.len()));
            }
            destination.write(piece, out)
        })?;
        drop(progress);
        destination.finish(format_args!("exported {}", counted(view.len(), "key")), out)?;
        out.note_guarded(guarded);
        if out.is_terminal() {
            (self.advice(&*view, db.key_kind())?.iter()).for_each(|line| out.remark(line));
        }
        Ok(())
    }

    /// How to get columns, for a user whose records or keys went into one cell each.
    fn advice(&self, view: &dyn View, kind: KeyKind) -> Result<Vec<String>> {
        let Some(key) = view.select(0)? else {
            return Ok(Vec::new());
        };
        let is_record = (view.get(&key)?).is_some_and(|value| Record::parse(&value).is_some());
        // Plain text may hold a comma for any reason, so the last key must agree with the first.
        let parts = |key: &[u8]| split_row(&kind.spell(key).to_string()).len();
        let last = view.select(view.len() - 1)?;
        let parts = last.map_or(1, |last| {
            if parts(&last) == parts(&key) {
                parts(&key)
            } else {
                1
            }
        });
        let names = Vec::from_iter(('A'..='P').take(parts).map(String::from)).join(",");
        let mut advice = Vec::new();
        if is_record && !self.fields.is_given() {
            advice.push(
                "each value is one cell; --fields all writes its fields as columns".to_owned(),
            );
        }
        match (&self.key_name, parts) {
            (None, 2..=16) => advice.push(format!(
                "each key is one cell; --key-name {names} writes its parts as columns, which --fields may place"
            )),
            (None, _) if is_record => advice.push("--key-name NAME names the key's column".to_owned()),
            _ => {}
        }
        Ok(advice)
    }
}

/// Goes by `--format`, then the extension, then `--output`.
pub fn format_for(file: &Path, asked: Option<Format>, out: &Output) -> Result<Format> {
    Ok(match (asked, load::Format::of_path(file), out.format()) {
        (Some(format), ..) => format,
        (_, Some(load::Format::Csv), _) => Format::Csv,
        (_, Some(load::Format::Tsv), _) => Format::Tsv,
        (_, Some(load::Format::Json), _) => Format::Json,
        (_, Some(load::Format::Jsonl), _) => Format::Jsonl,
        (_, _, Format::Text) if is_stdout(file) => Format::Csv,
        (_, _, Format::Text) => {
            return Err(Error::usage(format_args!(
                "cannot tell a format from the name {}; end it in .csv, .tsv, .json or .jsonl, \
                     or give --format",
                file.display()
            )));
        }
        (_, _, output) => output,
    })
}

/// Passes the entries to `write` in pieces, each with the number of entries so far.
/// Returns how many cells were guarded against being run as formulas.
fn encode(
    view: &dyn View,
    table: &Table,
    format: Format,
    verbatim: bool,
    mut write: impl FnMut(&[u8], u64) -> Result<()>,
) -> Result<u64> {
    let mut encoder = Encoder::new(format, &table.names, verbatim);
    let (mut piece, mut done) = (Vec::new(), 0);
    view.for_each(&mut |key, value| {
        let start = piece.len();
        table.with_row(key, value, |row| encoder.row(&mut piece, row))?;
        if piece.len() - start > load::MAX_RECORD {
            return Err(Error::data(format_args!(
                "the entry '{}' would be over the limit of 64 MiB on a record, and could not be loaded back",
                excerpt(&table.kind.spell(key).to_string())
            )));
        }
        done += 1;
        if piece.len() >= PIECE {
            write(&piece, done)?;
            piece.clear();
        }
        Ok(())
    })?;
    let guarded = encoder.finish(&mut piece);
    write(&piece, done)?;
    Ok(guarded)
}
