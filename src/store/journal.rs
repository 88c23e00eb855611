//! The writer's end of a file: it appends records and runs, and makes them durable.
//!
//! Nothing counts before a sync. Operations wait in memory until then, and a new run lies beyond
//! the log, where readers take it for an unfinished record until a root names it.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, SystemTime};

use super::error::Result;
use super::file::disk;
use super::file::draft::{Claim, Draft};
use super::file::handle::{Mark, StoreFile};
use super::format::log::{self, Op};
use super::format::pages::Append;
use super::format::root::{HEAD_BYTES, Manifest, Root, blank_head};

/// What the next sync will make durable.
#[derive(Clone, Default)]
pub struct Pending {
    log_start: u64,
    /// The runs are not those that the root names.
    has_sealed: bool,
    ops: Vec<u8>,
    /// How many bytes of `ops` are whole commits. The rest are an open group's.
    whole: usize,
    pub commits: u64,
}

pub struct Journal {
    pub claim: Claim,
    /// Set until the file has the store's name.
    draft: Option<Draft>,
    /// The file as this process has left it.
    pub mark: Mark,
    root: Root,
    /// What follows this length may be cut off again.
    kept: u64,
    /// Whether this process has synced the file and its name. The last writer may have died first.
    is_settled: bool,
    pub pending: Pending,
}

fn micros(time: SystemTime) -> u64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or(0, |since| since.as_micros() as u64)
}

/// When something wrote to a file, or copied it, if that was after its writer noted `root`.
pub fn touched_at(file: &StoreFile, root: &Root) -> Option<u64> {
    let modified = file.metadata().ok().and_then(|data| data.modified().ok());
    Some(modified.map_or(0, micros)).filter(|&time| time != root.modified)
}

impl Journal {
    /// Goes on with a file that ends in whole records.
    pub fn resume(claim: Claim, mark: Mark, root: Root) -> Self {
        let pending = Pending {
            log_start: root.log_start,
            ..Pending::default()
        };
        Self {
            claim,
            draft: None,
            kept: mark.len,
            mark,
            root,
            is_settled: false,
            pending,
        }
    }

    /// Starts an empty file, which the first sync makes the store.
    pub fn start(draft: Draft) -> Result<Self> {
        let mark = Mark {
            file: draft.claim.file.clone(),
            head: blank_head(),
            len: HEAD_BYTES,
        };
        mark.file.write(0, &mark.head)?;
        let root = Root {
            serial: 0,
            salt: RandomState::new().hash_one(SystemTime::now()),
            modified: 0,
            log_start: HEAD_BYTES,
            acknowledged: 0,
            manifest: Manifest::default(),
        };
        let mut journal = Self::resume(draft.claim.clone(), mark, root);
        journal.draft = Some(draft);
        Ok(journal)
    }

    pub fn is_draft(&self) -> bool {
        self.draft.is_some()
    }

    /// Whether no other program has removed, replaced or overwritten the store.
    pub fn is_intact(&self) -> bool {
        (self.draft.as_ref()).map_or_else(|| self.mark.holds(), Draft::is_wanted)
    }

    fn ensure_intact(&self) -> Result<()> {
        match self.is_intact() {
            true => Ok(()),
            false => Err(self.mark.file.replaced()),
        }
    }

    pub fn log_start(&self) -> u64 {
        self.pending.log_start
    }

    /// The log's length, with what is not yet written.
    #[inline]
    pub fn log_bytes(&self) -> u64 {
        self.mark.len - self.pending.log_start + self.pending.ops.len() as u64
    }

    #[inline]
    pub fn push(&mut self, op: Op<'_>) {
        op.encode(&mut self.pending.ops);
    }

    /// Ends a commit, whose operations have been pushed or sealed.
    #[inline]
    pub fn end_commit(&mut self) {
        self.pending.whole = self.pending.ops.len();
        self.pending.commits += 1;
    }

    pub fn rollback(&mut self) {
        self.pending.ops.truncate(self.pending.whole);
    }

    /// Starts a new log, since all of the old one is in the runs now.
    pub fn note_sealed(&mut self) {
        let pending = &mut self.pending;
        pending.ops.clear();
        (pending.log_start, pending.whole, pending.has_sealed) = (self.mark.len, 0, true);
    }

    #[inline]
    pub fn is_synced(&self) -> bool {
        self.is_settled && self.pending.commits == 0 && !self.pending.has_sealed
    }

    /// Makes every whole commit durable. After a failure, the journal can only be abandoned.
    pub fn sync(&mut self, manifest: Manifest) -> Result<()> {
        let file = self.mark.file.clone();
        if self.pending.whole > 0 {
            let payload = &self.pending.ops[..self.pending.whole];
            self.append(&log::record(self.root.salt, self.mark.len, payload))?;
            (self.pending.ops).drain(..std::mem::take(&mut self.pending.whole));
        }
        let is_noted = self.root.acknowledged == self.mark.len
            && Root::newest(&self.mark.head).is_some_and(|(_, both_sound)| both_sound)
            && touched_at(&file, &self.root).is_none();
        (self.root.manifest, self.root.log_start) = (manifest, self.pending.log_start);
        self.root.acknowledged = self.mark.len;
        if let Some(draft) = self.draft.take() {
            // Once renamed, it is not to be cut.
            self.kept = self.mark.len;
            self.write_root().and_then(|()| self.write_root())?;
            draft.publish()?;
        } else {
            file.sync()?;
            if !self.is_settled {
                let name = disk::resolve(&file.path);
                disk::sync_folder_of(&name).map_err(|error| file.unwritable(error))?;
            }
            self.ensure_intact()?;
            if self.pending.has_sealed {
                self.switch_runs()?;
            }
            // This only notes how much is durable, so it needs no sync, and may fail.
            if !is_noted {
                let _ = self.write_root();
            }
        }
        (self.kept, self.is_settled) = (self.mark.len, true);
        (self.pending.commits, self.pending.has_sealed) = (0, false);
        Ok(())
    }

    /// Durably writes a root that names the new runs.
    fn switch_runs(&mut self) -> Result<()> {
        let (file, before) = (self.mark.file.clone(), self.mark.head.clone());
        let slot = Root::offset(self.root.serial + 1);
        let switched = self.write_root().and_then(|()| file.sync());
        if switched.is_err() {
            // The new runs may be cut off only once it is sure that no root names them.
            let old = &before[slot..][..self.root.encode().len()];
            match file.write(slot as u64, old).and_then(|()| file.sync()) {
                Ok(()) => self.mark.head = before,
                Err(_) => self.kept = self.mark.len,
            }
        }
        switched
    }

    /// Writes the root to the older slot.
    fn write_root(&mut self) -> Result<()> {
        self.root.serial += 1;
        self.root.modified = micros(SystemTime::now());
        let (offset, slot) = (Root::offset(self.root.serial), self.root.encode());
        if let Err(error) = self.mark.file.write(offset as u64, &slot) {
            // The slot may be torn, so the other must stay as it is.
            self.root.serial -= 1;
            self.mark.head = self.mark.file.read_vec(0, HEAD_BYTES)?;
            return Err(error);
        }
        self.mark.head[offset..][..slot.len()].copy_from_slice(&slot);
        self.set_modified();
        Ok(())
    }

    /// Only the file's owner may. Other writers make the next one verify more than it needs to.
    fn set_modified(&self) {
        let time = SystemTime::UNIX_EPOCH.checked_add(Duration::from_micros(self.root.modified));
        let _ = time.map(|time| self.mark.file.file.set_modified(time));
    }

    /// Takes back what was appended after `len`.
    pub fn cut(&mut self, len: u64) -> Result<()> {
        if len < self.mark.len {
            self.ensure_intact()?;
            self.mark.file.cut(len)?;
            self.mark.len = len;
            self.set_modified();
        }
        Ok(())
    }

    /// Drops all that is not durable, and gives up the lock.
    pub fn abandon(mut self) {
        // If this fails too, what stays is a torn write or whole commits, and either is sound.
        if !self.is_draft() {
            let _ = self.cut(self.kept);
        }
    }
}

impl Append for Journal {
    fn salt(&self) -> u64 {
        self.root.salt
    }

    fn end(&self) -> u64 {
        self.mark.len
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.ensure_intact()?;
        let Mark { file, len, .. } = &mut self.mark;
        let written = file.write(*len, bytes);
        match written {
            Ok(()) => *len += bytes.len() as u64,
            Err(_) => *len = file.len().unwrap_or(u64::MAX),
        }
        written
    }
}
