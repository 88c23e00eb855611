//! The store file: a header, a snapshot and a log. `docs/store.md` gives the bytes.
//!
//! Only the log's end ever changes in place. Anything else replaces the whole file by a rename,
//! so a reader that has the file open keeps a consistent state. A process takes the lock at its
//! first write and keeps it until it lets go of the store.

mod build;
mod codec;
pub mod disk;
mod draft;
mod file;
mod header;
mod index;
pub mod key;
mod log;
mod op;
mod pages;
mod snapshot;
mod verify;

use std::cell::{RefCell, RefMut};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use build::SnapshotWriter;
pub use header::Kind;
pub use log::Journal;
pub use op::Op;
pub use snapshot::Snapshot;

use crate::error::{Error, Result, counted};
use crate::interrupt;
use draft::Draft;
use file::StoreFile;
use header::{HEADER_BYTES, Header, Refusal};
use log::Log;

/// Is told now and then how many rows of long work are done, and how many there are.
pub type Report<'a> = &'a dyn Fn(u64, u64);

pub const SILENT: Report<'static> = &|_, _| {};

/// What a store holds: its snapshot, and the operations of its log.
pub struct Contents {
    pub snapshot: Snapshot,
    pub log: Vec<u8>,
}

/// The file as last read or written.
struct Seen {
    file: StoreFile,
    header: Header,
    /// Where the log's whole records ended.
    end: u64,
    torn: u64,
}

/// The journal, once there is one. The program's output shares it, to sync before it prints.
#[derive(Default)]
pub struct SharedJournal(RefCell<Option<Journal>>);

impl SharedJournal {
    pub fn end_command(&self) {
        if let Some(journal) = self.0.borrow_mut().as_mut() {
            journal.end_command();
        }
    }

    /// Whether all that was pushed is durable.
    pub fn is_synced(&self) -> bool {
        (self.0.borrow().as_ref()).is_none_or(|journal| journal.is_synced() && !journal.is_lost())
    }

    pub fn sync(&self) -> Result<()> {
        self.0.borrow_mut().as_mut().map_or(Ok(()), Journal::sync)
    }
}

pub struct Store {
    path: PathBuf,
    /// `None` while there is no file, or an empty one.
    seen: Option<Seen>,
    /// The file, opened for writing, on which this process holds the lock.
    lock: Option<StoreFile>,
    pub journal: Rc<SharedJournal>,
    /// The salt and offset of the torn record that the user has been told of.
    noted: Option<(u64, u64)>,
    note: Option<String>,
}

impl Store {
    /// Touches nothing yet.
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            seen: None,
            lock: None,
            journal: Rc::default(),
            noted: None,
            note: None,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn exists(&self) -> bool {
        self.seen.is_some()
    }

    pub fn is_at(&self, path: &Path) -> bool {
        self.seen
            .as_ref()
            .is_some_and(|seen| disk::names(path, &seen.file.file))
    }

    /// Something that the user should know, once.
    pub fn take_note(&mut self) -> Option<String> {
        self.note.take()
    }

    pub fn set_note(&mut self, note: String) {
        self.note = Some(note);
    }

    /// The bytes in the snapshot, with the header, and in the log.
    pub fn sizes(&self) -> (u64, u64) {
        self.seen.as_ref().map_or((0, 0), |seen| {
            let end = self
                .journal
                .0
                .borrow()
                .as_ref()
                .map_or(seen.end, Journal::file_len);
            (seen.header.log_start(), end - seen.header.log_start())
        })
    }

    fn open(&self, write: bool) -> Result<Option<StoreFile>> {
        let name = self.path.display();
        // Opening a FIFO would wait for ever.
        let opened = match fs::metadata(&self.path) {
            Ok(metadata) if !metadata.is_file() => {
                return Err(Error::data(format_args!(
                    "{name} is not a regular file, so it cannot be a store"
                )));
            }
            found => found.and_then(|_| File::options().read(true).write(write).open(&self.path)),
        };
        match opened {
            Ok(file) => Ok(Some(StoreFile::new(file, &self.path))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) if write => Err(Error::io(format_args!("cannot write {name}"), error)),
            Err(error) => Err(Error::io(format_args!("cannot read {name}"), error)),
        }
    }

    /// Reads the header and the log afresh. `None` if there is no store yet.
    pub fn read(&mut self) -> Result<Option<Contents>> {
        let file = match &self.lock {
            Some(file) => Some(file.clone()),
            None => self.open(false)?,
        };
        let read = match file {
            // A writer that cuts off a torn record and appends can make one reading look damaged.
            Some(file) => read_file(&file).or_else(|_| read_file(&file))?,
            None => None,
        };
        let (seen, log) = read.unzip();
        self.seen = seen;
        self.journal.0.take();
        let (Some(seen), Some(log)) = (&self.seen, log) else {
            return Ok(None);
        };
        let at_work = || {
            disk::has_writer(&seen.file.file) || seen.file.len().ok() != Some(seen.end + seen.torn)
        };
        let place = Some((seen.header.salt, seen.end));
        if seen.torn > 0 && self.noted != place && (self.lock.is_some() || !at_work()) {
            self.noted = place;
            self.note = Some(format!(
                "note: dropped a torn record of {} at the end of {}: the last write did not finish",
                counted(seen.torn, "byte"),
                self.path.display()
            ));
        }
        let snapshot = Snapshot::new(seen.file.clone(), seen.header);
        Ok(Some(Contents { snapshot, log }))
    }

    /// Whether this process has pushed operations that never became durable.
    pub fn lost_writes(&self) -> bool {
        self.journal
            .0
            .borrow()
            .as_ref()
            .is_some_and(Journal::is_lost)
    }

    /// Whether the file may differ from what was last read or written here.
    pub fn is_stale(&self) -> bool {
        match &self.seen {
            _ if self.is_writing() => self.lost_writes(),
            Some(seen) => {
                seen.torn > 0 || !self.is_at(&self.path) || seen.file.len().ok() != Some(seen.end)
            }
            None => true,
        }
    }

    /// Whether the lock is held and the log is ready for appending.
    pub fn is_writing(&self) -> bool {
        self.journal.0.borrow().is_some()
    }

    /// Takes the lock, if there is a file. The caller must then read again if the store is stale.
    pub fn lock(&mut self) -> Result<()> {
        if (self.lock.as_ref()).is_some_and(|lock| disk::names(&self.path, &lock.file)) {
            return Ok(());
        }
        self.lock = None;
        while let Some(file) = self.open(true)? {
            if !disk::lock(&file.file).map_err(|error| file.unwritable(error))? {
                return Err(draft::busy(&self.path));
            }
            // The last writer may have put a new file in this one's place meanwhile.
            if disk::names(&self.path, &file.file) {
                // A draft that cannot be removed gets its error when one is next needed.
                let _ = draft::remove_stale(&self.path);
                self.lock = Some(file);
                break;
            }
        }
        Ok(())
    }

    /// The journal. The store must exist, locked and not stale.
    pub fn journal(&mut self) -> Result<RefMut<'_, Journal>> {
        let mut journal = self.journal.0.borrow_mut();
        if journal.is_none() {
            let (Some(file), Some(seen)) = (&self.lock, &self.seen) else {
                return Err(draft::busy(&self.path));
            };
            let prepared = if seen.torn > 0 {
                disk::truncate(&file.file, seen.end).and_then(|()| disk::sync(&file.file))
            } else {
                Ok(())
            };
            // Whoever wrote this snapshot may have died before syncing its name.
            prepared
                .and_then(|()| disk::sync_folder_of(&disk::resolve(&self.path)))
                .map_err(|error| file.unwritable(error))?;
            *journal = Some(Journal::new(file.clone(), seen.header.salt, seen.end));
        }
        Ok(RefMut::map(journal, |journal| {
            journal.as_mut().expect("set above")
        }))
    }

    pub fn sync(&self) -> Result<()> {
        self.journal.sync()
    }

    /// Gives up the lock, and drops what is not yet durable.
    pub fn release(&mut self) {
        self.journal.0.take();
        (self.lock, self.seen) = (None, None);
    }

    /// Drops what is not yet durable, and marks the store stale.
    pub fn abandon_if_writing(&mut self) {
        if let Some(journal) = self.journal.0.borrow_mut().as_mut() {
            journal.abandon();
        }
    }

    /// Replaces the file, whole or not at all, by a snapshot of `version` and a log. The lock
    /// must have been taken, and the file read since.
    pub fn rewrite(
        &mut self,
        kind: Kind,
        version: u64,
        entries: impl FnOnce(&mut SnapshotWriter) -> Result<()>,
        log: impl FnOnce(&mut Journal) -> Result<()>,
    ) -> Result<Snapshot> {
        self.sync()?;
        let old = self
            .lock
            .as_ref()
            .map(|old| old.file.metadata().map_err(|e| old.unreadable(e)));
        let draft = Draft::create(&self.path, old.transpose()?)?;
        let file = draft.file.clone();
        let mut writer = SnapshotWriter::new(file.clone(), kind);
        entries(&mut writer)?;
        let header = writer.finish(version)?;
        let mut journal = Journal::new(file.clone(), header.salt, header.log_start());
        log(&mut journal)?;
        journal.write_record()?;
        interrupt::check()?;
        let name = draft.publish()?;

        journal.confirm();
        self.seen = Some(Seen {
            file: file.clone(),
            header,
            end: journal.file_len(),
            torn: 0,
        });
        self.lock = Some(journal.file().clone());
        self.journal.0.replace(Some(journal));
        if let Err(error) = disk::sync_folder_of(&name) {
            self.abandon_if_writing();
            let name = file.name();
            return Err(Error::io(
                format_args!(
                    "{name} has its new content, but a power cut could undo that: cannot sync its folder"
                ),
                error,
            ));
        }
        Ok(Snapshot::new(file, header))
    }
}

fn read_file(file: &StoreFile) -> Result<Option<(Seen, Vec<u8>)>> {
    let len = file.len()?;
    if len == 0 {
        return Ok(None);
    }
    let mut start = vec![0; len.min(HEADER_BYTES as u64) as usize];
    file.read(0, &mut start)?;
    let name = file.name();
    let header = Header::decode(&start).map_err(|refusal| match refusal {
        Refusal::Foreign => Error::data(format_args!(
            "{name} is not a corobts store, and was left as it is; 'load' reads data files"
        )),
        Refusal::Newer(format) => Error::data(format_args!(
            "{name} has store format {format}, which needs a newer corobts"
        )),
        Refusal::Damaged => file.damaged("its header is unsound"),
    })?;
    let Log { ops, end, torn } = Log::read(file, &header, len)?;
    let file = file.clone();
    Ok(Some((
        Seen {
            file,
            header,
            end,
            torn,
        },
        ops,
    )))
}
