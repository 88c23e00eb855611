//! Sealing and merging: the memory tier and the newest runs become one run. A rewrite, a copy, a
//! compaction and a migration are the same, with all the runs.

use super::error::{Error, Result};
use super::format::meta::{self, Counts, KeyList, LIST, RawStamp, STAMP, StampReader};
use super::format::pages::Append;
use super::format::root::MAX_RUNS;
use super::run::build::{MetaWriter, RunWriter};
use super::run::filter::Filter;
use super::run::tree::Run;
use super::state::State;
use super::stream::{Merge, Order, Stream, for_each_change};
use super::watch::{Meter, Task, Watch};

/// Whether more writes are expected soon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Merges are few and wide, so that a long script writes each entry only a few times.
    Working,
    /// The log is short and the runs are few, since every reader pays for both.
    Resting,
}

impl Pace {
    /// How long the log may be.
    pub fn log_limit(self) -> u64 {
        match self {
            Self::Working if cfg!(test) => 400,
            Self::Resting if cfg!(test) => 100,
            Self::Working => 4 << 20,
            Self::Resting => 32 << 10,
        }
    }

    /// Of runs with these sizes, oldest first, the first that must be merged with all later ones.
    /// That is one which they outweigh well, so an entry's run grows by a factor with each merge.
    pub fn first_to_merge(self, sizes: &[u64]) -> Option<usize> {
        let tenths = match self {
            _ if sizes.len() > MAX_RUNS - 4 => 5,
            Self::Working if !cfg!(test) => 145,
            _ => 25,
        };
        let size = |size: &u64| *size.max(&if cfg!(test) { 1 } else { 4096 });
        let mut later: u64 = sizes.iter().map(size).sum();
        sizes.iter().map(size).position(|size| {
            later -= size;
            size * tenths < later * 10
        })
    }

    /// Whether a file with so many dead and live bytes is to be written anew.
    pub fn wants_rewrite(self, dead: u64, live: u64) -> bool {
        match self {
            Self::Working => dead > 2 * live + 16 * self.log_limit(),
            Self::Resting => dead > live / 4 * 3,
        }
    }
}

/// A version that is being made as its run is written.
pub struct NewVersion<'a> {
    pub version: u64,
    pub counts: Counts,
    pub len: u64,
    /// Its encoded time and note.
    pub note: &'a [u8],
    pub keys: &'a KeyList,
}

impl NewVersion<'_> {
    pub fn write_stamp(&self, out: &mut MetaWriter<'_>) -> Result<()> {
        out.push_stamp(RawStamp {
            version: self.version,
            counts: self.counts,
            len: self.len,
            note: self.note,
            key_len: None,
        })
    }

    pub fn write_list(&self, out: &mut MetaWriter<'_>) -> Result<()> {
        (self.keys.finish(self.len)).map_or(Ok(()), |list| {
            out.push(&meta::version_key(LIST, self.version), Some(list))
        })
    }
}

pub struct Plan<'a> {
    /// The index of the first run to take in.
    pub from: usize,
    /// The oldest version to keep.
    pub floor: u64,
    /// Whether to make a filter of the keys.
    pub filtered: bool,
    /// The open group, if this is its commit.
    pub commit: Option<NewVersion<'a>>,
    pub task: Task,
}

impl Plan<'_> {
    pub fn new(state: &State, from: usize, task: Task) -> Self {
        Self {
            from,
            floor: state.oldest,
            filtered: false,
            commit: None,
            task,
        }
    }

    /// Writes the run, and leaves the state as it is.
    pub fn write(
        &self,
        state: &State,
        file: &mut dyn Append,
        watch: Watch<'_>,
    ) -> Result<Option<Run>> {
        let (memory, runs) = (&state.memory, &state.runs[self.from..]);
        let first = match runs.first() {
            _ if self.from == 0 => self.floor.max(state.kind.versioned.into()),
            Some(run) => run.outline.first,
            None => memory.base() + u64::from(state.kind.versioned),
        };
        let last = memory.head() + u64::from(memory.in_group());
        let sealed: u64 = runs.iter().map(|run| run.outline.data.entries).sum();
        let total = sealed + memory.size();
        let filter = self.filtered.then(|| Filter::for_keys(total)).flatten();
        let mut meter = Meter::new(watch, self.task, Some(total));

        let write = || {
            let mut out = RunWriter::new(file, first..=last, filter);
            for_each_change(
                &mut state.changes_from(self.from)?,
                self.floor,
                |entry, _| {
                    meter.step()?;
                    match entry.value.is_some() || entry.was_live {
                        true => out.push(entry),
                        false => Ok(()),
                    }
                },
            )?;
            let mut out = out.end_entries()?;
            self.write_meta(state, &mut out, &meter)?;
            meter.report()?;
            out.finish()
        };
        write().map_err(|error| match error {
            Error::Invalid(_) => state.inconsistent("key order"),
            error => error,
        })
    }

    /// Within the tables of stamps and of lists, memory's versions follow those of the runs.
    fn write_meta(&self, state: &State, out: &mut MetaWriter<'_>, meter: &Meter<'_>) -> Result<()> {
        let memory = &state.memory;
        let mut sealed = Merge::new(state.meta_from(self.from, &[])?, Order::Ascending);
        while let Some(entry) = sealed.entry().filter(|entry| entry.key < &[STAMP + 1][..]) {
            let mut block = state.in_versions(StampReader::new(entry.key, entry.value))?;
            while let Some(stamp) = state.in_versions(block.next_stamp())? {
                if stamp.version >= self.floor {
                    out.push_stamp(stamp)?;
                }
                if stamp.version.is_multiple_of(1024) {
                    meter.report()?;
                }
            }
            sealed.advance_key()?;
        }
        let (oldest, mut to_list) = (memory.base().max(self.floor), Vec::new());
        for version in oldest..=memory.head() {
            let Some(mut stamp) = state.unsealed_stamp(version)? else {
                continue;
            };
            if version > oldest {
                let (command, mut keys) = (stamp.command(), memory.keys_of(version));
                let only = keys.next().filter(|&key| keys.all(|other| other == key));
                let named = only.filter(|key| command.is_ok_and(|text| text.ends_with(key)));
                stamp.key_len = named.map(<[u8]>::len);
                to_list.extend(named.is_none().then_some(version));
            }
            out.push_stamp(stamp)?;
        }
        (self.commit.iter()).try_for_each(|commit| commit.write_stamp(out))?;

        let oldest_list = meta::version_key(LIST, self.floor + 1);
        // Copies the runs' entries before `end`, and passes over one that has this key.
        let mut copy_until = |out: &mut MetaWriter<'_>, end: &[u8]| {
            let mut steps = 0u64;
            while let Some(entry) = sealed.entry().filter(|entry| entry.key <= end) {
                let is_kept = match entry.key {
                    key if key == end => false,
                    key @ [LIST, ..] => key >= &oldest_list[..],
                    _ => entry.value.is_some() || self.from > 0,
                };
                if is_kept {
                    out.push(entry.key, entry.value)?;
                }
                sealed.advance_key()?;
                steps += 1;
                if steps.is_multiple_of(1024) {
                    meter.report()?;
                }
            }
            Result::<()>::Ok(())
        };

        for (key, version) in state.unsealed_tags() {
            copy_until(out, &key)?;
            if version.is_some() || self.from > 0 {
                out.push(&key, version.as_ref().map(|version| &version[..]))?;
            }
        }

        copy_until(out, &[LIST + 1])?;
        let (mut list, mut keys) = (KeyList::default(), Vec::new());
        for version in to_list {
            keys.extend(memory.keys_of(version));
            keys.sort_unstable();
            keys.dedup();
            list.clear();
            keys.drain(..).for_each(|key| list.push(key));
            if let Some(list) = list.finish(state.len(version)?) {
                out.push(&meta::version_key(LIST, version), Some(list))?;
            }
        }
        (self.commit.iter()).try_for_each(|commit| commit.write_list(out))
    }
}
