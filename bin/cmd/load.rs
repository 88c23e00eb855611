//! `load`: reads a file into sorted batches, applies them, and sums up in one line.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::context::Context;
use crate::db::{Batch, Counts, Load, Rows};
use crate::error::{Error, Result, counted};
use crate::input::{self, is_stdin};
use crate::key::KeyKind;
use crate::load::{self, Batches, Observer};
use crate::output::{Output, Progress, Unit};
use crate::{interrupt, paths};

/// How many skipped rows are named on a terminal. In a pipe all of them are.
const NAMED_ON_TERMINAL: u64 = 20;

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
        let (batches, report) =
            read_file(&self.file, db.key_kind(), &self.options, out, &progress)?;

        let source = Path::new(&name)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let sync = self.sync;
        let (counts, versions) = match batches {
            Batches::One(batch) => {
                let total = batch.len();
                let rows = Rows::One(with_progress(batch, &progress, 0, total));
                (db.load(Load { source, sync, rows })?, None)
            }
            Batches::Versions(batches) => {
                let versions = batches.len() as u64;
                let total = batches.iter().map(|(_, batch)| batch.len()).sum();
                let tagged = batches.into_iter().scan(0, |done, (tag, batch)| {
                    let before = std::mem::replace(done, *done + batch.len());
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

fn name_of(file: &Path) -> String {
    if is_stdin(file) {
        "stdin".to_owned()
    } else {
        file.display().to_string()
    }
}

/// Reads a whole file into sorted batches, showing progress and naming the rows that are skipped.
pub fn read_file(
    path: &Path,
    kind: KeyKind,
    options: &load::Options,
    out: &mut Output,
    progress: &Progress,
) -> Result<(Batches, load::Report)> {
    let name = name_of(path);
    let opened = if is_stdin(path) {
        input::stdin()
    } else {
        input::open(&paths::expand_home(path))
    };
    let file = opened.map_err(|error| input::failed(format_args!("cannot read {name}"), error))?;
    let watch = Watch {
        name: &name,
        out: RefCell::new(out),
        progress,
        skipped: Cell::new(0),
    };
    load::read(Source::new(file, progress), path, kind, options, &watch)
        .map_err(|error| explain(error, &name))
}

fn explain(error: load::Error, name: &str) -> Error {
    match error {
        _ if interrupt::requested() => Error::interrupted(),
        load::Error::Io(cause) => Error::io(format_args!("cannot read {name}"), cause),
        error => Error::data(error).context(name),
    }
}

/// `batch`, moving the bar as it is taken. `before` of the `total` entries come before it.
fn with_progress(
    batch: impl Batch,
    progress: &Progress,
    before: usize,
    total: usize,
) -> impl Batch {
    (before..before + batch.len())
        .zip(batch)
        .map(move |(done, entry)| {
            if done % (1 << 14) == 0 {
                progress.show("storing", Unit::Rows, done as u64, Some(total as u64));
            }
            entry
        })
}

struct Watch<'a> {
    name: &'a str,
    out: RefCell<&'a mut Output>,
    progress: &'a Progress,
    skipped: Cell<u64>,
}

impl Observer for Watch<'_> {
    fn check(&self) -> Result<(), load::Error> {
        interrupt::check().map_err(|_| load::Error::Interrupted)
    }

    fn skipped(&self, fault: &load::Error) {
        let mut out = self.out.borrow_mut();
        let earlier = self.skipped.replace(self.skipped.get() + 1);
        if !out.shows_progress() || earlier < NAMED_ON_TERMINAL {
            self.progress.clear();
            out.note(format_args!("skipped {}: {fault}", self.name));
        } else if earlier == NAMED_ON_TERMINAL {
            self.progress.clear();
            out.note("more rows are skipped; send stderr to a file to have them all named");
        }
    }

    fn merged(&self, done: usize, total: usize) {
        self.progress
            .show("sorting", Unit::Rows, done as u64, Some(total as u64));
    }
}

/// The file's bytes, counted for the progress bar.
struct Source<'a> {
    file: File,
    /// `None` for a pipe or a terminal.
    size: Option<u64>,
    done: u64,
    /// A terminal gives its end of file only once.
    ended: bool,
    progress: &'a Progress,
}

impl<'a> Source<'a> {
    fn new(file: File, progress: &'a Progress) -> Self {
        let size = file
            .metadata()
            .ok()
            .filter(|meta| meta.is_file())
            .map(|meta| meta.len());
        Self {
            file,
            size,
            done: 0,
            ended: false,
            progress,
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ended {
            return Ok(0);
        }
        if self.size.is_none() {
            input::wait(&self.file)?;
        }
        let read = self.file.read(buffer)?;
        self.ended = read == 0 && !buffer.is_empty();
        self.done += read as u64;
        // Rows that are being typed need no bar drawn over them.
        if self.done > 1 << 16 {
            self.progress
                .show("reading", Unit::Bytes, self.done, self.size);
        }
        Ok(read)
    }
}
