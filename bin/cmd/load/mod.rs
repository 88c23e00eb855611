//! `load`: reads files into sorted batches, applies all or none of them, and sums up.

mod forecast;
mod loaded;
mod memory;
mod read;
mod removal;
mod summary;

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::context::Context;
use super::entries::Source;
use super::fields::Fields;
use crate::db::{Batch, Db, Visitor, Wanted};
use crate::error::{Error, Result};
use crate::input::is_stdin;
use crate::output::{Extent, Progress, Unit};
use crate::{load, paths};
use loaded::{Loaded, Step};
use memory::Headroom;
pub use memory::Memory;
pub use read::{column_names, read_file};
use read::{explain, name_of};
use removal::Limit;
use summary::Summary;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The files, in order, which may be gzip, zstd or zip; `-` is stdin, and `*` matches any text
    #[arg(value_hint = ValueHint::FilePath, value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Also remove the keys that the file lacks
    #[arg(long)]
    sync: bool,
    /// With --sync: fail, and change nothing, if a file would remove more than N keys, or N%
    #[arg(long, value_name = "N", requires = "sync")]
    max_removed: Option<Limit>,
    /// Show the summary and the first entries, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// A message for the versions that are made, which `log` shows
    #[arg(long, short, value_name = "TEXT", allow_hyphen_values = true)]
    message: Option<String>,
    /// The most memory for a load into a store, such as 100M or 2G [default: 300M]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse)]
    memory: Option<u64>,
    #[command(flatten)]
    options: Box<load::Options>,
}

impl Args {
    pub fn reads_stdin(&self) -> bool {
        self.files.iter().any(|file| is_stdin(file))
    }

    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let files = self.files(cx.db)?;
        let mut memory = Memory::new(self.memory, cx.db.store_path());
        let loaded = match self.dry_run {
            true => self.rehearse(&files, &mut memory, cx)?,
            false => self.apply(&files, &memory, cx)?,
        };
        if !loaded.is_empty() {
            let summary = Summary {
                files: &loaded,
                sync: self.sync,
                doubts_removals: self.max_removed.is_none(),
                dry_run: self.dry_run,
                by_column: self.options.version_by.is_some(),
                goes_on: cx.interactive || cx.db.store_path().is_some(),
            };
            summary.print(cx.db, cx.out);
        }
        Ok(())
    }

    /// The files to read. What is sure to fail does so here, before any of them is.
    fn files(&self, db: &Db) -> Result<Vec<PathBuf>> {
        for (option, is_given) in [
            ("--version-by", self.options.version_by.is_some()),
            ("--message", self.message.is_some()),
        ] {
            if is_given {
                db.require_versions(option)?;
                db.refuse_in_group(option)?;
            }
        }
        if self.files.iter().filter(|file| is_stdin(file)).count() > 1 {
            return Err(Error::usage("stdin can be read only once, so give - once"));
        }
        let expanded = self.files.iter().map(|file| paths::expand(file));
        Ok(expanded.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Stores the files. Gives none if the user thinks better of it.
    fn apply(
        &self,
        files: &[PathBuf],
        memory: &Memory,
        cx: &mut Context<'_>,
    ) -> Result<Vec<Loaded>> {
        let asks = cx.should_ask() && self.max_removed.is_none();
        let Context { db, out, .. } = cx;
        db.prepare_load()?;
        let (kind, progress) = (db.key_kind(), Progress::new(out));
        let merging = |done, total| progress.show("merging", Unit::Rows, done, Some(total));
        // A bad first file then starts no migration.
        let mut read = |file| read_file(file, kind, &self.options, memory, out, &progress);
        let mut first = Some(read(&files[0])?);
        let (mut loading, mut all) = (db.load(&merging)?, Vec::new());
        for file in files {
            let (batches, report) = first.take().map_or_else(|| read(file), Ok)?;
            let mut loaded = Loaded::new(name_of(file), report);
            let source = Path::new(&loaded.name).file_name().unwrap_or_default();
            let source = source.to_string_lossy().into_owned();
            let (total, mut done) = (batches.iter().map(|it| it.remaining() as u64).sum(), 0);
            for mut batch in batches {
                let tag = batch.tag.take();
                let how = Batch {
                    source: &source,
                    sync: self.sync,
                    tag: tag.as_deref(),
                    message: self.message.as_deref(),
                    same: crate::record::same,
                };
                let rows = Rows {
                    headroom: memory.headroom(batch.remaining()),
                    batch,
                    step: || {
                        done += 1;
                        if done % (1 << 14) == 0 {
                            progress.show("storing", Unit::Rows, done, Some(total));
                        }
                    },
                    explain: &|error| explain(error, &loaded.name, memory),
                };
                let before = loading.len();
                let counts = loading.add(rows, &how)?;
                self.take_step(&mut loaded, Step { before, counts }, tag.as_deref())?;
            }
            progress.clear();
            all.push(loaded);
        }
        if let Some(loss) = all.iter().find_map(removal::of_most_keys).filter(|_| asks)
            && !out.ask(format_args!("remove {loss}? This cannot be undone."))?
        {
            out.note("nothing was changed");
            return Ok(Vec::new());
        }
        loading.commit().map(|()| all)
    }

    /// Prints the first entries, and works out what storing the files would do.
    fn rehearse(
        &self,
        files: &[PathBuf],
        memory: &mut Memory,
        Context { db, out, .. }: &mut Context<'_>,
    ) -> Result<Vec<Loaded>> {
        let (kind, progress) = (db.key_kind(), Progress::new(out));
        memory.share_among(files.len());
        let (mut all, mut batches, mut origins) = (Vec::new(), Vec::new(), Vec::new());
        for (at, file) in files.iter().enumerate() {
            let (own, report) = read_file(file, kind, &self.options, memory, out, &progress)?;
            origins.extend(own.iter().map(|batch| (at, batch.tag.clone())));
            batches.extend(own);
            all.push(Loaded::new(name_of(file), report));
        }
        let nothing = Db::in_memory(Wanted {
            keys: Some(kind),
            versioned: false,
        });
        let view = db.existing().map_or(&nothing, |_| db).view(None)?;
        let explain = |error, batch: usize| explain(error, &all[origins[batch].0].name, memory);
        let forecast = forecast::of(&*view, batches, self.sync, &progress, &explain)?;
        drop(progress);
        for (step, (at, tag)) in forecast.steps.into_iter().zip(origins) {
            self.take_step(&mut all[at], step, tag.as_deref())?;
        }

        let rows = |visit: &mut Visitor<'_>| {
            let mut entries = forecast.first_entries.iter();
            entries.try_for_each(|(key, value)| visit(key, value).map(drop))
        };
        let (view, fields) = (&*view, Some(&Fields::default()));
        let extent = Extent::of_rows(forecast.first_entries.len());
        Source { view, kind, fields }.print(&rows, extent, out)?;
        Ok(all)
    }

    fn take_step(&self, loaded: &mut Loaded, step: Step, tag: Option<&str>) -> Result<()> {
        loaded.steps.push(step);
        let checked = (self.max_removed).map_or(Ok(()), |limit| limit.check(step, tag));
        checked.map_err(|error| error.context(&loaded.name))
    }
}

/// A batch, and what moves the bar as it is taken.
struct Rows<'a, F> {
    batch: load::Batch,
    headroom: Option<Headroom>,
    step: F,
    explain: &'a dyn Fn(load::Error) -> Error,
}

impl<F: FnMut()> corobts::store::Entries for Rows<'_, F> {
    type Error = Error;

    #[inline]
    fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        (self.step)();
        let entry = self.batch.next_entry().map_err(self.explain)?;
        if let (Some(room), Some((key, value))) = (&mut self.headroom, entry) {
            room.take(key.len() + value.len()).map_err(self.explain)?;
        }
        Ok(entry)
    }

    fn len_hint(&self) -> usize {
        self.batch.remaining()
    }
}
