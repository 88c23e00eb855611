//! Runs the loader on a file, with a progress bar, Ctrl-C, and messages that name the file.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::memory::{self, Memory};
use crate::error::{Error, Result};
use crate::input::{self, is_stdin};
use crate::key::KeyKind;
use crate::load::{self, Batch, Host, Options, Report};
use crate::output::{Output, Progress, Unit};
use crate::{interrupt, paths};

/// How many skipped rows are named on a terminal. In a pipe all of them are.
const NAMED_ON_TERMINAL: u64 = 20;

pub fn name_of(file: &Path) -> String {
    if is_stdin(file) {
        "stdin".to_owned()
    } else {
        file.display().to_string()
    }
}

/// If `path` is a folder with data files, what matches those of the commonest kind.
fn pattern_for_folder(path: &Path) -> Option<PathBuf> {
    let entries = paths::expand_home(path).read_dir().ok()?.flatten();
    let mut extensions: Vec<_> = (entries.map(|entry| entry.path()))
        .filter(|file| load::Format::of_path(file).is_some())
        .filter_map(|file| Some(file.extension()?.to_str()?.to_owned()))
        .collect();
    extensions.sort_unstable();
    let commonest = extensions
        .chunk_by(|a, b| a == b)
        .max_by_key(|all| all.len())?;
    Some(path.join(format!("*.{}", commonest[0])))
}

/// Reads a whole file into sorted batches, showing progress and naming the rows that are skipped.
pub fn read_file(
    path: &Path,
    kind: KeyKind,
    options: &Options,
    memory: &Memory,
    out: &mut Output,
    progress: &Progress,
) -> Result<(Vec<Batch>, Report)> {
    let name = name_of(path);
    let opened = if is_stdin(path) {
        input::stdin()
    } else if let Some(pattern) = pattern_for_folder(path) {
        return Err(Error::data(format_args!(
            "cannot read {name}: Is a directory; {} names its files",
            load::word(&pattern.to_string_lossy())
        )));
    } else {
        input::open(&paths::expand_home(path))
    };
    let file = opened.map_err(|error| input::failed(format_args!("cannot read {name}"), error))?;
    let watch = Watch {
        name: &name,
        out: RefCell::new(out),
        progress,
        skipped: Cell::new(0),
        sheets: Sheets(memory.for_workbook()),
    };
    load::read(
        Source::new(file, progress),
        path,
        kind,
        options,
        &memory.space,
        &watch,
    )
    .map_err(|error| explain(error, &name, memory))
}

/// The names that `--key` could take for a regular file, or none if it cannot be read.
pub fn column_names(path: &Path, options: &Options) -> Vec<String> {
    let path = paths::expand_home(path);
    let file = path.is_file().then(|| File::open(&path).ok()).flatten();
    let sheets = Sheets(memory::FOR_WORKBOOK);
    file.map_or_else(Vec::new, |file| {
        load::column_names(file, &path, options, &sheets)
    })
}

pub fn explain(error: load::Error, name: &str, memory: &Memory) -> Error {
    match error {
        _ if interrupt::requested() => Error::interrupted(),
        load::Error::Io(cause) => Error::io(format_args!("cannot read {name}"), cause),
        load::Error::Spill(cause) => {
            let folder = memory.folder.display();
            Error::io(
                format_args!("{name}: cannot use a temporary file in {folder}"),
                cause,
            )
        }
        load::Error::OutOfMemory => {
            Error::data(format_args!("{name}: {error}; {}", memory.advice()))
        }
        error => Error::data(error).context(name),
    }
}

/// Starts this program again to read a workbook within so many bytes.
struct Sheets(u64);

impl Host for Sheets {
    fn sheet_reader(&self) -> io::Result<(Command, u64)> {
        // This name holds even if the program's file has been replaced since it started.
        let own = Path::new("/proc/self/exe");
        let is_there = cfg!(target_os = "linux") && own.exists();
        let program = if is_there {
            own.into()
        } else {
            std::env::current_exe()?
        };
        Ok((Command::new(program), self.0))
    }
}

struct Watch<'a> {
    name: &'a str,
    out: RefCell<&'a mut Output>,
    progress: &'a Progress,
    skipped: Cell<u64>,
    sheets: Sheets,
}

impl Host for Watch<'_> {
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

    fn sheet_reader(&self) -> io::Result<(Command, u64)> {
        self.sheets.sheet_reader()
    }

    fn memory_to_unpack(&self) -> u64 {
        // The rows are being sorted meanwhile, so it is less than a workbook's share.
        self.sheets.0 / 4 * 3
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

impl Seek for Source<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.size.ok_or(io::ErrorKind::NotSeekable)?;
        (self.done, self.ended) = (self.file.seek(place)?, false);
        Ok(self.done)
    }
}
