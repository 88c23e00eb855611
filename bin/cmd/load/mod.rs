//! `load`: reads a file into sorted batches, applies them, and sums up in one line.

mod memory;
mod read;

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::context::Context;
use crate::db::{Batch, Counts};
use crate::error::{Error, Result, counted};
use crate::input::is_stdin;
use crate::load;
use crate::output::{Progress, Unit};
pub use memory::Memory;
use read::name_of;
pub use read::{column_names, read_file};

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
        let mut memory = Memory::new(None, None);
        let (batches, report) = read_file(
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
        let versions = (self.options.version_by.as_ref()).map(|_| batches.len() as u64);
        let total = batches.iter().map(|batch| batch.remaining() as u64).sum();
        let merging = |done, total| progress.show("merging", Unit::Rows, done, Some(total));
        let (mut loading, mut counts, mut done) = (db.load(&merging)?, Counts::default(), 0);
        for mut batch in batches {
            let tag = batch.tag.take();
            let how = Batch {
                source: &source,
                sync,
                tag: tag.as_deref(),
                message: None,
                same: crate::record::same,
            };
            let step = || {
                done += 1;
                if done % (1 << 14) == 0 {
                    progress.show("storing", Unit::Rows, done, Some(total));
                }
            };
            counts += loading.add(Rows(batch, step), &how)?;
        }
        loading.commit()?;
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

/// A batch, and what moves the bar as it is taken.
struct Rows<F>(load::Batch, F);

impl<F: FnMut()> corobts::store::Entries for Rows<F> {
    type Error = Error;

    fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        (self.1)();
        self.0.next_entry().map_err(Error::data)
    }

    fn len_hint(&self) -> usize {
        self.0.remaining()
    }
}
