//! `load`: reads a file into sorted batches, applies them, and sums up in one line.

mod memory;
mod read;

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::context::Context;
use crate::db::{Batch, Counts, Load, Rows};
use crate::error::{Result, counted};
use crate::input::is_stdin;
use crate::key::{Key, Value};
use crate::load;
use crate::output::{Progress, Unit};
pub use memory::Memory;
use read::name_of;
pub use read::read_file;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The file, which may be gzipped; `-` is stdin
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Also remove the keys that the file lacks
    #[arg(long)]
    sync: bool,
    #[command(flatten)]
    options: Box<load::Options>,
}

impl Args {
    pub fn reads_stdin(&self) -> bool {
        is_stdin(&self.file)
    }

    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        db.prepare_load(self.options.version_by.is_some())?;
        let name = name_of(&self.file);
        let progress = Progress::new(out);
        let mut memory = Memory::new(None, None, 1);
        let (mut batches, report) = read_file(
            &self.file,
            db.key_kind(),
            &self.options,
            &mut memory,
            out,
            &progress,
        )?;

        let source = Path::new(&name)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let sync = self.sync;
        let (counts, versions) = match self.options.version_by {
            None => {
                let batch = batches.remove(0);
                let total = batch.remaining();
                let rows = Rows::One(with_progress(batch, &progress, 0, total));
                (db.load(Load { source, sync, rows })?, None)
            }
            Some(_) => {
                let versions = batches.len() as u64;
                let total = batches.iter().map(load::Batch::remaining).sum();
                let tagged = batches.into_iter().scan(0, |done, mut batch| {
                    let tag = batch.tag.take()?;
                    let before = std::mem::replace(done, *done + batch.remaining());
                    Some((tag.into(), with_progress(batch, &progress, before, total)))
                });
                let rows = Rows::Tagged(tagged.collect());
                (db.load(Load { source, sync, rows })?, Some(versions))
            }
        };
        drop(progress);

        let Counts {
            added,
            changed,
            unchanged,
            removed,
        } = counts;
        let mut outcome = format!("{added} added, {changed} changed, {unchanged} unchanged");
        if sync {
            outcome += &format!(", {removed} removed");
        }
        if let Some(versions) = versions {
            outcome = format!("{}, {outcome}", counted(versions, "version"));
        }
        out.note(format_args!(
            "loaded {name} as {}",
            report.summary(&outcome)
        ));
        Ok(())
    }
}

/// `batch`, moving the bar as it is taken. `before` of the `total` entries come before it.
fn with_progress(
    mut batch: load::Batch,
    progress: &Progress,
    before: usize,
    total: usize,
) -> impl Batch {
    (before..before + batch.remaining()).map(move |done| {
        if done % (1 << 14) == 0 {
            progress.show("storing", Unit::Rows, done as u64, Some(total as u64));
        }
        let entry = batch.next_entry().ok().flatten();
        let (key, value) = entry.expect("a batch in memory has as many entries as it says");
        (
            Key::from_slice(key),
            Value::from_utf8(value).expect("values are text"),
        )
    })
}
