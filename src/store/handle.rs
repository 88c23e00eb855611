//! A store and its file: opening, following other writers, becoming the writer, and syncing.

use std::path::{Path, PathBuf};

use super::error::{Error, Result};
use super::file::draft::{self, Claim, Claimed, Draft};
use super::file::handle::{Access, StoreFile};
use super::file::{disk, lock};
use super::format::pages::{Append, Pages};
use super::format::root::Kind;
use super::journal::{Journal, Pending, touched_at};
use super::memory::Memory;
use super::read::{Head, Seen};
use super::run::tree::Run;
use super::seal::Plan;
use super::state::State;
use super::watch::{Meter, Task, Watch};

/// A file of up to this size is verified if another program has touched it.
const VERIFIED_BYTES: u64 = 32 << 20;

/// An ordered map of byte keys and values, with or without versions, in a file or in memory.
///
/// Each write is a commit, whole or absent after a crash, and durable after the next
/// [`sync`](Self::sync). The first write makes this the file's one writer, until it is dropped.
/// Readers take no lock, and see the file as it was when opened or [refreshed](Self::refresh).
pub struct Store {
    pub(super) state: State,
    pub(super) home: Option<Home>,
    pub(super) group: Option<Group>,
}

pub struct Home {
    pub path: PathBuf,
    /// `None` while there is no file. A writer's journal knows better.
    pub seen: Option<Seen>,
    pub role: Role,
    /// The last attempt to read the file failed, so the state is empty and means nothing.
    is_unread: bool,
    pub notices: Vec<String>,
    /// The salt and end of the log whose state the user has been told of.
    told_of: Option<(u64, u64)>,
    pub dropped: Option<Dropped>,
    /// Commits were dropped in cleaning up, where no error could tell of it. The next sync must.
    owes_error: bool,
}

pub enum Role {
    Reader,
    /// Has the lock, and has changed nothing.
    Locked(Claim),
    Writer(Box<Journal>),
}

/// Writes that will make one version together.
#[derive(Default)]
pub struct Group {
    pub writes: u64,
    /// Set once some of them are in runs, which no root may name before the commit.
    pub before_runs: Option<Box<Savepoint>>,
}

/// A state to go back to. No sync may come between.
pub struct Savepoint {
    runs: Vec<Run>,
    memory: Memory,
    /// The file's length, and the journal's state.
    file: Option<(u64, Pending)>,
}

/// What a failure took with it, beside the call that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dropped {
    /// How many commits were waiting for a sync.
    pub commits: u64,
    /// Whether a group was open.
    pub group: bool,
}

impl Store {
    /// An empty store without a file.
    pub fn in_memory(kind: Kind) -> Self {
        Self {
            state: State::empty(kind),
            home: None,
            group: None,
        }
    }

    /// Opens the store at `path`, and changes nothing there. If there is none, or an empty file,
    /// the first write creates one of this `kind`. Otherwise the file's own kind holds.
    pub fn open(path: impl AsRef<Path>, kind: Kind) -> Result<Self> {
        let mut store = Self::in_memory(kind);
        store.home = Some(Home {
            path: path.as_ref().into(),
            seen: None,
            role: Role::Reader,
            is_unread: true,
            notices: Vec::new(),
            told_of: None,
            dropped: None,
            owes_error: false,
        });
        store.reread().map(|()| store)
    }

    /// What the store was made as.
    pub fn kind(&self) -> &Kind {
        &self.state.kind
    }

    /// The name of the file, unless the store is in memory.
    pub fn path(&self) -> Option<&Path> {
        Some(&self.home.as_ref()?.path)
    }

    /// Whether the store has a name, but is yet to be created.
    pub fn is_absent(&self) -> bool {
        (self.home.as_ref()).is_some_and(|home| !home.is_unread && self.state.pages.is_none())
    }

    /// Something that the user should be told once, such as that a torn write was dropped.
    pub fn take_notice(&mut self) -> Option<String> {
        let notices = &mut self.home.as_mut()?.notices;
        (!notices.is_empty()).then(|| notices.remove(0))
    }

    /// After an error, says if the store has gone back to what its file holds.
    pub fn take_dropped(&mut self) -> Option<Dropped> {
        let home = self.home.as_mut()?;
        home.owes_error = false;
        home.dropped.take()
    }

    /// The state, unless the last attempt to read the file failed.
    #[inline]
    pub(super) fn readable(&self) -> Result<&State> {
        match &self.home {
            Some(home) if home.is_unread => Err(Error::io(
                format_args!("cannot read {}", home.path.display()),
                std::io::Error::other("the last attempt failed"),
            )),
            _ => Ok(&self.state),
        }
    }

    #[inline]
    pub(super) fn journal(&self) -> Option<&Journal> {
        match &self.home.as_ref()?.role {
            Role::Writer(journal) => Some(journal),
            _ => None,
        }
    }

    /// The journal, if this is a file's writer, beside the state.
    #[inline]
    pub(super) fn parts(&mut self) -> (&mut State, Option<&mut Journal>) {
        let journal = match self.home.as_mut().map(|home| &mut home.role) {
            Some(Role::Writer(journal)) => Some(&mut **journal),
            _ => None,
        };
        (&mut self.state, journal)
    }

    /// Picks up what other processes have written, or the file that has taken this one's place.
    ///
    /// # Errors
    ///
    /// A writer whose file was replaced gets [`Error::Replaced`] once, and reads the new one.
    pub fn refresh(&mut self) -> Result<()> {
        let Some(home) = &mut self.home else {
            return Ok(());
        };
        match &home.role {
            Role::Writer(journal) if journal.is_intact() => return Ok(()),
            Role::Writer(journal) => {
                let error = journal.mark.file.replaced();
                return Err(self.fail(error));
            }
            Role::Locked(claim) if !claim.file.is_named() => home.role = Role::Reader,
            _ => {}
        }
        match home.seen.as_ref().is_some_and(|seen| seen.mark.holds()) {
            true => Ok(()),
            false => self.reread(),
        }
    }

    fn reread(&mut self) -> Result<()> {
        let Some(home) = &mut self.home else {
            return Ok(());
        };
        // Frees the old state before its replacement is built.
        self.state = State::empty(self.state.kind.clone());
        (home.seen, home.is_unread) = (None, true);
        let file = match &home.role {
            Role::Locked(claim) => Some(claim.file.clone()),
            _ => StoreFile::open(&home.path, Access::Read)?,
        };
        if let Some((seen, state)) = file.as_ref().map(Seen::read).transpose()? {
            self.state = state.unwrap_or_else(|| State::empty(self.state.kind.clone()));
            home.seen = Some(seen);
            home.tell_of_faults();
        }
        home.is_unread = false;
        Ok(())
    }

    /// Stops being the writer, and goes back to what the file holds.
    pub(super) fn retire(&mut self) {
        self.group = None;
        if let Some(home) = &mut self.home
            && let Role::Writer(journal) = std::mem::replace(&mut home.role, Role::Reader)
        {
            journal.abandon();
        }
        // A failure here recurs at the next read.
        let _ = self.reread();
    }

    /// The same because of `error`, which leaves the file in doubt.
    pub(super) fn fail(&mut self, error: Error) -> Error {
        let dropped = Dropped {
            commits: self.journal().map_or(0, |journal| journal.pending.commits),
            group: self.group.is_some(),
        };
        self.retire();
        (self.home.iter_mut()).for_each(|home| home.dropped = Some(dropped));
        error
    }

    /// Takes the writer's lock now, if the file exists, and reads what others wrote before. It
    /// waits up to a second for another writer to leave.
    pub fn lock(&mut self) -> Result<()> {
        match self.path() {
            Some(path) if self.journal().is_none() && path.exists() => self.claim().map(drop),
            _ => Ok(()),
        }
    }

    /// Gives a draft if there is no file to lock.
    fn claim(&mut self) -> Result<Option<Draft>> {
        let Some(home) = &mut self.home else {
            return Ok(None);
        };
        let mut draft = None;
        if !matches!(&home.role, Role::Locked(claim) if claim.file.is_named()) {
            home.role = Role::Reader;
            match draft::claim(&home.path)? {
                Claimed::Existing(claim) => home.role = Role::Locked(claim),
                Claimed::New(new) => draft = Some(new),
            }
        }
        let kind = self.state.kind.clone();
        self.refresh()?;
        (self.home.iter_mut()).for_each(Home::tell_of_faults);
        if self.state.kind != kind {
            return Err(Error::Invalid("the file has become another kind of store"));
        }
        Ok(draft)
    }

    /// Becomes the writer. A new store, or one of format 1, gets a draft that the next sync
    /// publishes.
    pub(super) fn become_writer(&mut self, watch: Watch<'_>) -> Result<()> {
        self.state.kind.validate()?;
        if let Some(draft) = self.claim()? {
            return self.move_to(draft, 0, Task::Rewriting, watch);
        }
        self.verify_if_touched(watch)?;
        let Some(home) = &mut self.home else {
            return Ok(());
        };
        let (Role::Locked(claim), Some(seen)) = (&home.role, &home.seen) else {
            return Err(Error::Replaced(home.path.clone()));
        };
        let (claim, mut mark) = (claim.clone(), seen.mark.clone());
        let (file, end) = (claim.file.clone(), seen.end);
        mark.file = file.clone();
        let is_doubtful = end < mark.len && seen.head.as_ref().is_some_and(may_hide_damage);
        let root =
            (seen.head.as_ref().filter(|head| head.old_keys.is_none())).map(|head| &head.root);

        if is_doubtful {
            let copy = draft::keep_tail(&file, end)?;
            (home.notices).push(format!("the dropped bytes are kept in {}", copy.display()));
        }
        let Some(root) = root.cloned() else {
            let draft = Draft::replacing(&claim, &mark)?;
            return self.move_to(draft, self.state.oldest, Task::Migrating, watch);
        };
        if end < mark.len {
            file.cut(end)?;
            mark.len = end;
        }
        home.role = Role::Writer(Box::new(Journal::resume(claim, mark, root)));
        Ok(())
    }

    /// Verifies every page, once, if the file is small and not as its last writer left it.
    pub(super) fn verify_if_touched(&mut self, watch: Watch<'_>) -> Result<()> {
        if self.journal().is_none()
            && let Some(seen) = self.home.as_mut().and_then(|home| home.seen.as_mut())
            && let (Some(head), Some(pages)) = (&seen.head, &self.state.pages)
            && head.old_keys.is_none()
            && seen.mark.len <= VERIFIED_BYTES
            && let Some(modified) = touched_at(&seen.mark.file, &head.root)
            && seen.verified_at != Some(modified)
        {
            let mut meter = Meter::new(watch, Task::Checking, None);
            for run in &self.state.runs {
                pages.verify_all(run.outline.region, || meter.step())?;
            }
            seen.verified_at = Some(modified);
        }
        Ok(())
    }

    /// Writes the versions from `floor` on to `draft`, as one run, and goes on there.
    pub(super) fn move_to(
        &mut self,
        draft: Draft,
        floor: u64,
        task: Task,
        watch: Watch<'_>,
    ) -> Result<()> {
        let mut journal = Journal::start(draft)?;
        let plan = Plan {
            floor,
            ..Plan::new(&self.state, 0, task)
        };
        let run = plan.write(&self.state, &mut journal, watch)?;
        journal.note_sealed();
        self.state.pages = Some(Pages::new(journal.mark.file.clone(), journal.salt()));
        self.state.oldest = floor;
        self.state.note_sealed(0, run);
        if let Some(home) = &mut self.home {
            (home.role, home.seen) = (Role::Writer(Box::new(journal)), None);
        }
        Ok(())
    }

    /// Whether a [`sync`](Self::sync) would have nothing to do.
    #[inline]
    pub fn is_synced(&self) -> bool {
        let is_held = (self.group.as_ref()).is_some_and(|group| group.before_runs.is_some());
        let owes_error = self.home.as_ref().is_some_and(|home| home.owes_error);
        !owes_error && (is_held || self.journal().is_none_or(Journal::is_synced))
    }

    /// Makes every commit so far durable. Many commits can share one sync.
    ///
    /// # Errors
    ///
    /// The commits since the last sync, and an open group, are then dropped.
    #[inline]
    pub fn sync(&mut self) -> Result<()> {
        if self.is_synced() {
            return Ok(());
        }
        if let Some(home) = &mut self.home
            && std::mem::take(&mut home.owes_error)
        {
            let cause = std::io::Error::other("an earlier failure dropped some commits");
            return Err(Error::io(
                format_args!("cannot write {}", home.path.display()),
                cause,
            ));
        }
        let (state, journal) = self.parts();
        let synced = journal.map_or(Ok(()), |journal| journal.sync(state.manifest()));
        synced.map_err(|error| self.fail(error))
    }

    /// Whether `path` names the store's own file.
    pub(super) fn is_at(&self, path: &Path) -> bool {
        (self.state.pages.as_ref()).is_some_and(|pages| disk::names(path, &pages.file.file))
    }

    /// The present state, as it was before the file grew past `len`.
    pub(super) fn savepoint(&self, len: u64) -> Box<Savepoint> {
        Box::new(Savepoint {
            runs: self.state.runs.clone(),
            memory: self.state.memory.clone(),
            file: (self.journal()).map(|journal| (len, journal.pending.clone())),
        })
    }

    pub(super) fn restore(&mut self, savepoint: Savepoint) -> Result<()> {
        let (state, journal) = self.parts();
        (state.runs, state.memory) = (savepoint.runs, savepoint.memory);
        let (Some(journal), Some((len, pending))) = (journal, savepoint.file) else {
            return Ok(());
        };
        journal.pending = pending;
        self.cut(len)
    }

    /// Takes back what was appended to the file after `len`.
    pub(super) fn cut(&mut self, len: u64) -> Result<()> {
        let (state, journal) = self.parts();
        state.pages.iter().for_each(Pages::forget);
        let cut = journal.map_or(Ok(()), |journal| journal.cut(len));
        cut.map_err(|error| {
            let error = self.fail(error);
            if let Some(home) = &mut self.home {
                home.owes_error = home.dropped.is_some_and(|dropped| dropped.commits > 0);
            }
            error
        })
    }
}

/// Whether bytes after the last whole record might have been acknowledged after all.
fn may_hide_damage(head: &Head) -> bool {
    head.old_keys.is_some() || head.has_unsound_slot
}

impl Home {
    /// Says what was passed over in reading the file, unless that is a writer's work in progress.
    fn tell_of_faults(&mut self) {
        let Some(Seen {
            mark,
            head: Some(head),
            end,
            ..
        }) = &self.seen
        else {
            return;
        };
        let (torn, place) = (mark.len - end, Some((head.root.salt, *end)));
        let is_at_work = || lock::has_writer(&mark.file) || !mark.holds();
        if (torn == 0 && !head.has_unsound_slot)
            || self.told_of == place
            || (matches!(self.role, Role::Reader) && is_at_work())
        {
            return;
        }
        self.told_of = place;
        let name = self.path.display();
        if head.has_unsound_slot {
            self.notices.push(format!(
                "one of the two root slots of {name} is unsound; the other serves, and the next write mends it"
            ));
        }
        if torn > 0 {
            let bytes = if torn == 1 { "byte" } else { "bytes" };
            let doubt = match may_hide_damage(head) {
                true => ", or has been damaged since",
                false => "",
            };
            self.notices.push(format!(
                "dropped a torn record of {torn} {bytes} at the end of {name}: the last write did not finish{doubt}"
            ));
        }
    }
}

/// Syncs what is waiting, and ignores a failure.
impl Drop for Store {
    fn drop(&mut self) {
        if (self.journal()).is_some_and(|journal| journal.pending.commits > 0) {
            let _ = self.sync();
        }
        if let Some(home) = self.home.take()
            && let Role::Writer(journal) = home.role
        {
            journal.abandon();
        }
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Store");
        fields
            .field("path", &self.path())
            .field("kind", self.kind());
        fields.finish_non_exhaustive()
    }
}
