//! Keeping the log short, the runs few and the file mostly live; and writing whole files.

use std::path::Path;

use super::error::{Error, Result};
use super::file::draft::{self, Claimed, Draft};
use super::format::pages::Append;
use super::format::root::{HEAD_BYTES, Manifest};
use super::handle::Store;
use super::journal::Journal;
use super::memory::PRESENT;
use super::read::Seen;
use super::run::tree::Run;
use super::seal::{Pace, Plan};
use super::state::State;
use super::watch::{Task, Watch};

/// The upkeep that is due.
struct Due {
    /// The index of the first run to merge with the memory tier.
    merge_from: Option<usize>,
    rewrite: bool,
}

fn due(state: &State, journal: &Journal, pace: Pace) -> Result<Due> {
    let runs = state.runs.iter().map(|run| run.outline.region.file_bytes());
    let (mut sizes, log): (Vec<_>, _) = (runs.collect(), journal.log_bytes());
    let live = log + sizes.iter().sum::<u64>();
    let is_full = log > pace.log_limit();
    sizes.extend(is_full.then_some(log));
    let merge_from = (pace.first_to_merge(&sizes)).or(is_full.then_some(state.runs.len()));
    let dead = match merge_from {
        Some(from) => journal.end() - sizes[..from].iter().sum::<u64>(),
        None => journal.log_start() - (live - log),
    };
    // In a plain store, overwritten and removed entries are dead too.
    let entries: u64 = state.runs.iter().map(|run| run.outline.data.entries).sum();
    let is_bloated = !state.kind.versioned
        && pace == Pace::Resting
        && entries > state.len(PRESENT)? / 2 * 3 + pace.log_limit() / 32;
    Ok(Due {
        merge_from,
        rewrite: is_bloated || pace.wants_rewrite(dead - HEAD_BYTES, live),
    })
}

impl Store {
    /// Does the long work that may be due before a write: becoming the writer, migrating a store of
    /// format 1, sealing a full log. Writes do that themselves, but without a [`Watch`].
    #[inline]
    pub fn prepare(&mut self, watch: Watch<'_>) -> Result<()> {
        match self.journal() {
            Some(journal) if journal.log_bytes() <= Pace::Working.log_limit() => Ok(()),
            None if self.home.is_none() => Ok(()),
            None => self.become_writer(watch).and_then(|()| self.prepare(watch)),
            Some(_) if self.group.is_some() => self.sync().and_then(|()| self.make_room(watch)),
            Some(_) => self.keep_up(Pace::Working, watch),
        }
    }

    /// Syncs, and leaves the file as readers like it: a short log, few runs and little dead space.
    /// A writer should do this before it leaves. Anyone else, it leaves alone.
    ///
    /// # Errors
    ///
    /// Only if the sync fails. What fails or is cancelled after that loses nothing, and gives a
    /// [notice](Self::take_notice).
    pub fn tidy(&mut self, watch: Watch<'_>) -> Result<()> {
        self.sync()?;
        if self.group.is_none()
            && let Err(error) = self
                .keep_up(Pace::Resting, watch)
                .and_then(|()| self.sync())
            && let Some(home) = &mut self.home
        {
            home.dropped = None;
            home.notices.push(match error {
                Error::Cancelled => "all writes are stored, and merging them is put off".into(),
                _ => format!("all writes are stored, but they could not be merged: {error}"),
            });
        }
        Ok(())
    }

    fn keep_up(&mut self, pace: Pace, watch: Watch<'_>) -> Result<()> {
        let Some(journal) = self.journal() else {
            return Ok(());
        };
        let due = due(&self.state, journal, pace)?;
        if due.rewrite {
            self.sync()?;
            // Where no draft can be made, the file goes on growing.
            if let Ok(draft) = self.draft() {
                self.move_to(draft, self.state.oldest, Task::Rewriting, watch)?;
                return self.sync();
            }
        }
        (due.merge_from).map_or(Ok(()), |from| self.merge_from(from, pace, watch))
    }

    /// Seals and merges as far as is due, with no sync or rewrite, so that it can be undone.
    pub(super) fn make_room(&mut self, watch: Watch<'_>) -> Result<()> {
        let due = (self.journal()).map(|journal| due(&self.state, journal, Pace::Working));
        match due.transpose()?.and_then(|due| due.merge_from) {
            Some(from) => self.merge_from(from, Pace::Working, watch),
            None => Ok(()),
        }
    }

    fn merge_from(&mut self, from: usize, pace: Pace, watch: Watch<'_>) -> Result<()> {
        let plan = Plan {
            filtered: pace == Pace::Working,
            ..Plan::new(&self.state, from, Task::Merging)
        };
        self.merge(&plan, watch)
    }

    pub(super) fn merge(&mut self, plan: &Plan<'_>, watch: Watch<'_>) -> Result<()> {
        let (state, Some(journal)) = self.parts() else {
            return Ok(());
        };
        let start = journal.end();
        let run = plan.write(state, journal, watch);
        let run = run.inspect_err(|_| _ = self.cut(start))?;
        self.note_sealed(start, plan.from, run);
        Ok(())
    }

    /// Takes in a run that was written from the file length `start` on. It holds the memory tier,
    /// and the runs from the one at `index` on.
    pub(super) fn note_sealed(&mut self, start: u64, index: usize, run: Option<Run>) {
        if let Some(mut group) = self.group.take() {
            (group.before_runs).get_or_insert_with(|| self.savepoint(start));
            self.group = Some(group);
        }
        let (state, journal) = self.parts();
        state.note_sealed(index, run);
        journal.into_iter().for_each(Journal::note_sealed);
    }

    /// The file must have been synced.
    fn draft(&self) -> Result<Draft> {
        let journal = (self.journal()).ok_or(Error::Invalid("the store has no file"))?;
        Draft::replacing(&journal.claim, &journal.mark)
    }

    /// Writes the file anew, durably, with the versions from `floor` on.
    fn rewrite(&mut self, floor: u64, watch: Watch<'_>) -> Result<()> {
        self.sync()?;
        self.move_to(self.draft()?, floor, Task::Rewriting, watch)?;
        self.sync()
    }

    pub(super) fn refuse_in_group(&self) -> Result<()> {
        match self.group {
            Some(_) => Err(Error::Invalid("that cannot be done inside a group")),
            None => Ok(()),
        }
    }

    /// Forgets the versions before `version`, and removes what only they held from the file.
    pub fn compact(&mut self, version: u64, watch: Watch<'_>) -> Result<()> {
        self.refuse_in_group()?;
        self.lock()?;
        self.readable()?.ensure(version)?;
        if self.home.is_none() {
            self.state.memory.compact(version);
            self.state.oldest = version;
            return Ok(());
        }
        self.prepare(watch)?;
        self.rewrite(version, watch)
    }

    /// Empties a plain store, durably, and removes its entries from the file.
    pub(super) fn erase(&mut self, watch: Watch<'_>) -> Result<()> {
        self.sync()?;
        let draft = self.home.is_some().then(|| self.draft()).transpose()?;
        self.state.note_sealed(0, None);
        let moved = draft.map(|draft| self.move_to(draft, 0, Task::Rewriting, watch));
        moved.transpose().map_err(|error| self.fail(error))?;
        self.sync()
    }

    /// Writes everything, durably and without dead space, to a store at `path`. That may be this
    /// one, or another that it replaces, but no other kind of file.
    pub fn save(&mut self, path: impl AsRef<Path>, watch: Watch<'_>) -> Result<()> {
        self.refuse_in_group()?;
        self.readable()?;
        if self.journal().is_some_and(Journal::is_draft) {
            self.sync()?;
        }
        if self.is_at(path.as_ref()) {
            self.prepare(watch)?;
            return match self.journal().is_some_and(Journal::is_draft) {
                true => self.sync(),
                false => self.rewrite(self.state.oldest, watch),
            };
        }
        let draft = match draft::claim(path.as_ref())? {
            Claimed::New(draft) => draft,
            Claimed::Existing(claim) => Draft::replacing(&claim, &Seen::read(&claim.file)?.0.mark)?,
        };
        let plan = Plan::new(&self.state, 0, Task::Rewriting);
        publish(draft, &self.state, |file| {
            plan.write(&self.state, file, watch)
        })
    }
}

/// Makes `draft` a store of the one run that `write` writes, which has the versions of `state`.
pub fn publish(
    draft: Draft,
    state: &State,
    write: impl FnOnce(&mut Journal) -> Result<Option<Run>>,
) -> Result<()> {
    state.kind.validate()?;
    let mut journal = Journal::start(draft)?;
    let run = write(&mut journal)?;
    journal.note_sealed();
    journal.sync(Manifest {
        sealed: state.memory.head(),
        runs: run.iter().map(|run| run.outline).collect(),
        ..state.manifest()
    })
}
