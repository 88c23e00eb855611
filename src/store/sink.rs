//! Where the edits of a large write go: into a list while they are few, and then straight into a
//! run of their own.

use super::error::{Error, Result};
use super::format::meta::{Counts, KeyList};
use super::journal::Journal;
use super::memory::{Edit, PRESENT};
use super::run::build::RunWriter;
use super::run::tree::Run;
use super::seal::{NewVersion, Pace, Plan};
use super::state::State;
use super::stream::Entry;
use super::watch::{Meter, Task, Watch};
use crate::bytes::Bytes;

pub struct Sink<'a> {
    state: &'a State,
    /// Until the run is begun.
    journal: Option<&'a mut Journal>,
    watch: Watch<'a>,
    pub meter: Meter<'a>,
    pub counts: Counts,
    edits: Vec<Edit>,
    /// With a file, whether each edit's key had a value, and about what the edits take in a log.
    were_live: Vec<bool>,
    bytes: u64,
    /// The memory tier, which had to be sealed first.
    older: Option<Run>,
    out: Option<RunWriter<'a>>,
    keys: KeyList,
}

pub enum Collected {
    Edits(Vec<Edit>),
    /// The runs that now hold the memory tier, and the edits.
    Runs(Box<[Option<Run>; 2]>),
}

impl<'a> Sink<'a> {
    pub fn new(state: &'a State, journal: Option<&'a mut Journal>, watch: Watch<'a>) -> Self {
        Self {
            state,
            journal,
            watch,
            meter: Meter::new(watch, Task::Loading, None),
            counts: Counts::default(),
            edits: Vec::new(),
            were_live: Vec::new(),
            bytes: 0,
            older: None,
            out: None,
            keys: KeyList::default(),
        }
    }

    /// Expects about so many edits.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        match self.journal {
            Some(_) => Ok(()),
            None => self.edits.try_reserve_exact(count).map_err(out_of_memory),
        }
    }

    /// Takes a key whose value differs from the one it had, if any. The keys must ascend.
    #[inline]
    pub fn push(&mut self, key: &[u8], was_live: bool, value: Option<&[u8]>) -> Result<()> {
        self.counts.note(was_live.then_some(0), value.map(|_| 1));
        if self.out.is_some() {
            return self.write(key, was_live, value);
        }
        self.edits.try_reserve(1).map_err(out_of_memory)?;
        self.edits.push((key.into(), value.map(Bytes::from)));
        if self.journal.is_some() {
            self.were_live.push(was_live);
            self.bytes += (3 + key.len() + value.map_or(0, <[u8]>::len)) as u64;
        }
        match self
            .journal
            .take_if(|_| self.bytes > Pace::Resting.log_limit() / 2)
        {
            Some(journal) => self.begin_run(journal),
            None => Ok(()),
        }
    }

    fn begin_run(&mut self, journal: &'a mut Journal) -> Result<()> {
        let state = self.state;
        if !state.memory.is_empty() {
            let plan = Plan::new(state, state.runs.len(), Task::Merging);
            self.older = plan.write(state, journal, self.watch)?;
        }
        let version = state.memory.next();
        self.out = Some(RunWriter::new(journal, version..=version, None));
        let were_live = std::mem::take(&mut self.were_live);
        (std::mem::take(&mut self.edits).into_iter().zip(were_live))
            .try_for_each(|((key, value), was_live)| self.write(&key, was_live, value.as_deref()))
    }

    #[inline]
    fn write(&mut self, key: &[u8], was_live: bool, value: Option<&[u8]>) -> Result<()> {
        let version = self.state.memory.next();
        if version > 0 {
            self.keys.push(key);
        }
        let entry = Entry {
            key,
            version,
            value,
            was_live,
        };
        self.out.iter_mut().try_for_each(|out| out.push(entry))
    }

    /// A run that makes a version by itself gets a stamp with this encoded note.
    pub fn finish(self, note: &[u8]) -> Result<Collected> {
        self.meter.report()?;
        let (state, counts) = (self.state, self.counts);
        let Some(out) = self.out else {
            // The maps abort when memory runs out, so see first that there is some for them.
            let each = if state.kind.versioned { 200 } else { 100 };
            let mut room = Vec::<u8>::new();
            (room.try_reserve_exact(each * self.edits.len())).map_err(out_of_memory)?;
            std::hint::black_box(room);
            return Ok(Collected::Edits(self.edits));
        };
        let mut out = out.end_entries()?;
        if state.kind.versioned && !state.memory.in_group() {
            let made = NewVersion {
                version: state.memory.next(),
                counts,
                len: (state.len(PRESENT)? + counts.added).saturating_sub(counts.removed),
                note,
                keys: &self.keys,
            };
            made.write_stamp(&mut out)?;
            made.write_list(&mut out)?;
        }
        Ok(Collected::Runs(Box::new([self.older, out.finish()?])))
    }
}

fn out_of_memory(_: std::collections::TryReserveError) -> Error {
    Error::io(
        "cannot hold the entries",
        std::io::ErrorKind::OutOfMemory.into(),
    )
}
