//! `gen`: writes a seeded dataset that `load` reads, as a stream.

use std::fmt::Write;
use std::path::PathBuf;

use clap::ValueHint;

use super::context::Context;
use super::export;
use crate::error::{Error, Result};
use crate::interrupt;
use crate::key::{KeyKind, MAX_KEY_BYTES};
use crate::output::{Cell, Destination, ENTRY, Encoder, Output, Progress, Unit};
use crate::quantity::{count_in, several};
use crate::tools::synthetic::{self, Distribution, MAX_COUNT};

const PIECE: usize = 64 << 10;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many rows: 5000, 5k, 2.5m
    #[arg(value_parser = count_in(0..=MAX_COUNT))]
    count: u64,
    /// The file, whose extension gives the format; `-` is stdout, as CSV or as --output says
    #[arg(default_value = "-", value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// How the keys are spread and ordered
    #[arg(long, short, alias = "distribution", value_enum, default_value_t)]
    dist: Distribution,
    /// The same seed gives the same rows
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// The exponent of --dist zipf, from 0 (even) to 10 [default: 1]
    #[arg(long, value_name = "S", value_parser = skew)]
    skew: Option<f64>,
    /// Text to put before each key
    #[arg(long, value_name = "TEXT")]
    prefix: Option<String>,
}

fn skew(text: &str) -> Result<f64, &'static str> {
    let skew = text.parse().ok().filter(|s| (0.0..=10.0).contains(s));
    skew.ok_or("give a number from 0 to 10")
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        self.validate(db.key_kind())?;
        let destination = Destination::create(&self.file, db.store_path())?;
        self.write(destination, out)
    }

    fn validate(&self, kind: KeyKind) -> Result<()> {
        let fault = match &self.prefix {
            _ if self.skew.is_some() && self.dist != Distribution::Zipf => {
                "--skew needs --dist zipf"
            }
            Some(_) if kind == KeyKind::INT => "--prefix makes text keys, and --keys is int",
            Some(prefix) if prefix.len() + 20 > MAX_KEY_BYTES => {
                "with this --prefix, keys would be over the limit of 64 KiB"
            }
            _ => return Ok(()),
        };
        Err(Error::usage(fault))
    }

    fn write(&self, mut destination: Destination, out: &mut Output) -> Result<()> {
        let format = export::format_for(&self.file, None, out)?;
        let mut encoder = Encoder::new(format, ENTRY, out.verbatim());
        // Rows that scroll past on the screen are their own sign of progress.
        let watched = destination.is_stdout() && out.is_terminal();
        let progress = (!watched).then(|| Progress::new(out));
        let (mut piece, mut text, mut value) = (Vec::new(), String::new(), String::new());
        let keys = synthetic::keys(self.dist, self.count, self.skew.unwrap_or(1.0), self.seed);
        for (key, row) in keys.zip(1_u64..) {
            let key = match &self.prefix {
                Some(prefix) => Cell::Text(spell(&mut text, format_args!("{prefix}{key}"))),
                None => Cell::Int(key),
            };
            let value = spell(&mut value, format_args!("{row}"));
            encoder.row(&mut piece, &[key, value.into()]);
            if piece.len() >= PIECE {
                interrupt::check()?;
                destination.write(&piece, out)?;
                piece.clear();
                if let Some(progress) = &progress {
                    progress.show("generating", Unit::Rows, row, Some(self.count));
                }
            }
        }
        let guarded = encoder.finish(&mut piece);
        destination.write(&piece, out)?;
        drop(progress);
        destination.finish(
            format_args!("wrote {}", several(self.count as usize, "row")),
            out,
        )?;
        out.note_guarded(guarded);
        Ok(())
    }
}

/// Formats into a buffer that is used again for each row.
fn spell<'a>(buffer: &'a mut String, text: std::fmt::Arguments<'_>) -> &'a str {
    buffer.clear();
    buffer.write_fmt(text).expect("a String takes any text");
    buffer
}
