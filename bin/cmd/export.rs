//! `export`: writes every entry to a file, which is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ValueEnum, ValueHint};
use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempPath;

use super::At;
use crate::db::{Db, View};
use crate::error::{Error, Result, counted, excerpt};
use crate::key::Key;
use crate::output::{ENTRY, Encoder, Format, Output};
use crate::progress::{Progress, Unit};
use crate::{load, paths};

const PIECE: usize = 256 << 10;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The file; a name that ends in .gz is gzipped, and `-` is stdout
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// The file's format [default: by extension]
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(["csv", "tsv", "json", "jsonl"])
        .try_map(|name| Format::from_str(&name, true)))]
    format: Option<Format>,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let format = format_for(&self.file, self.format, out)?;
        let view = db.view(&self.at)?;
        let verbatim = out.verbatim();
        let guarded = if is_stdout(&self.file) {
            encode(&*view, format, verbatim, |piece, _| {
                out.append(|buffer| buffer.extend(piece))
            })?
        } else {
            let path = paths::expand_home(&self.file);
            let name = self.file.display();
            if db
                .store_path()
                .is_some_and(|store| is_same_file(store, &path))
            {
                return Err(Error::usage(format_args!(
                    "{name} is the open store; export to another file"
                )));
            }
            let failed = |error| Error::io(format_args!("cannot write {name}"), error);
            let mut target = Target::create(&path).map_err(failed)?;
            let progress = Progress::new(out);
            let guarded = encode(&*view, format, verbatim, |piece, done| {
                progress.show("exporting", Unit::Rows, done, Some(view.len()));
                target.write(piece).map_err(failed)
            })?;
            target.finish().map_err(failed)?;
            drop(progress);
            out.remark(format_args!(
                "exported {} to {name}",
                counted(view.len(), "key")
            ));
            guarded
        };
        out.note_guarded(guarded);
        Ok(())
    }
}

pub fn is_stdout(file: &Path) -> bool {
    matches!(file.to_str(), Some("-" | "/dev/stdout"))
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
fn encode<K: Key>(
    view: &dyn View<K>,
    format: Format,
    verbatim: bool,
    mut write: impl FnMut(&[u8], u64) -> Result<()>,
) -> Result<u64> {
    let mut encoder = Encoder::new(format, ENTRY, verbatim);
    let (mut piece, mut done) = (Vec::new(), 0);
    view.for_each(&mut |key, value| {
        let start = piece.len();
        encoder.row(&mut piece, &[key.into(), value.into()]);
        if piece.len() - start > load::MAX_RECORD {
            return Err(Error::data(format_args!(
                "the entry '{}' would be over the limit of 64 MiB on a record, and could not be loaded back",
                excerpt(&key.to_string())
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

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    // A store that has no write yet has no file, so its folder is resolved instead.
    let resolve = |path: &Path| {
        let beside = || {
            Some(
                fs::canonicalize(folder_of(path))
                    .ok()?
                    .join(path.file_name()?),
            )
        };
        fs::canonicalize(path).ok().or_else(beside)
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Where the bytes go.
pub struct Target {
    file: File,
    /// The draft's own name, if it has one yet, and the name it will take.
    /// A device or a pipe is written directly.
    draft: Option<(Option<TempPath>, PathBuf)>,
    gzip: Option<GzEncoder<Vec<u8>>>,
}

impl Target {
    pub fn create(path: &Path) -> io::Result<Self> {
        let is_gzip = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let gzip = is_gzip.then(|| GzEncoder::new(Vec::new(), Compression::default()));
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            // Opening it also shows that we may write it, which a rename would not ask.
            let file = File::options().write(true).open(path)?;
            if !old.is_file() {
                return Ok(Self {
                    file,
                    draft: None,
                    gzip,
                });
            }
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (file, draft) = match nameless::create(folder_of(&path)) {
            Some(file) => (file, None),
            None => {
                let (file, name) = name_draft(&path, |name| File::create_new(name))?;
                (file, Some(name))
            }
        };
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self {
            file,
            draft: Some((draft, path)),
            gzip,
        })
    }

    pub fn write(&mut self, piece: &[u8]) -> io::Result<()> {
        let Some(gzip) = &mut self.gzip else {
            return self.file.write_all(piece);
        };
        gzip.write_all(piece)?;
        self.file.write_all(&std::mem::take(gzip.get_mut()))
    }

    pub fn finish(mut self) -> io::Result<()> {
        if let Some(gzip) = self.gzip {
            self.file.write_all(&gzip.finish()?)?;
        }
        if let Some((draft, path)) = self.draft {
            self.file.sync_all()?;
            let draft = match draft {
                Some(name) => name,
                None => name_draft(&path, |name| nameless::link(&self.file, name))?.1,
            };
            draft.persist(path)?;
        }
        Ok(())
    }
}

/// Has `make` put a file under an unused hidden name beside `path`.
fn name_draft<T>(
    path: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let made = tempfile::Builder::new()
        .prefix(".export-")
        .make_in(folder_of(path), make)?;
    Ok(made.into_parts())
}

/// A draft that has no name until it is complete leaves nothing behind if the process is killed.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use nix::fcntl::{AT_FDCWD, AtFlags};

    use super::{File, Path, PathBuf, io};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let opened = File::options()
            .write(true)
            .custom_flags(libc::O_TMPFILE)
            .open(folder);
        opened.ok().filter(|file| handle(file).exists())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let follow = AtFlags::AT_SYMLINK_FOLLOW;
        Ok(nix::unistd::linkat(
            AT_FDCWD,
            &handle(file),
            AT_FDCWD,
            name,
            follow,
        )?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
