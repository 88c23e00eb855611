//! Saving what is sound of a damaged store.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::path::Path;

use super::error::{Error, Result};
use super::file::draft::{self, Claimed};
use super::file::handle::{Access, Mark, StoreFile};
use super::format::log::Log;
use super::format::meta::{self, Counts, RawStamp, STAMP, StampReader, TAG};
use super::format::pages::Append;
use super::format::root::HEAD_BYTES;
use super::memory::{Memory, PRESENT};
use super::read::{Head, Trust, lost_note, replay};
use super::run::build::RunWriter;
use super::run::salvage::Salvage;
use super::run::tree::Run;
use super::run::verify::verify;
use super::seal::Plan;
use super::state::State;
use super::stream::{AnyStream, Entry, Merge, Order, Stream, for_each_change, listed};
use super::upkeep::publish;
use super::watch::{Meter, Task, Watch};

/// How much [`recover`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The newest state that the store really had and that is wholly sound. If that is the empty
    /// one, everything readable.
    SoundState,
    /// Every entry that can be read, also those written after the damaged part. The result may be a
    /// state that the store never had.
    Everything,
}

/// What [`recover`] wrote.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// The store's label.
    pub label: String,
    /// How many keys the new store has.
    pub len: u64,
    /// Its newest version, if it has versions.
    pub version: Option<u64>,
    /// How much was taken in the end.
    pub reach: Reach,
    /// Empty if nothing was lost.
    pub losses: Vec<Loss>,
}

/// Something that the new store lacks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// A part of the log that is damaged or cut off, and the commits in it.
    Log {
        /// Where it starts in the file.
        offset: u64,
        /// Its length.
        bytes: u64,
    },
    /// Entries of a damaged run. Their keys are missing, or have older values.
    Entries {
        /// How many.
        count: u64,
        /// For each hole, the readable keys on either side, or `None` at an end.
        between: Vec<[Option<Vec<u8>>; 2]>,
        /// The versions that wrote the run, if the store has versions.
        versions: Option<RangeInclusive<u64>>,
    },
    /// The times, notes or tags of some of these versions.
    Stamps(RangeInclusive<u64>),
    /// Sound writes that came after the damage, which [`Reach::Everything`] would take.
    LaterWrites {
        /// About how much of the file they fill.
        bytes: u64,
        /// The newest version known to be among them.
        version: Option<u64>,
    },
}

/// Writes what is sound of the store at `from` to a new store at `to`, and leaves `from` alone.
///
/// # Errors
///
/// If `to` exists, or the head of `from` is wholly lost.
pub fn recover(
    from: impl AsRef<Path>,
    to: impl AsRef<Path>,
    reach: Reach,
    watch: Watch<'_>,
) -> Result<Recovery> {
    let (from, to) = (from.as_ref(), to.as_ref());
    let refusal = |verb: &str, path: &Path, kind: std::io::ErrorKind| {
        Error::io(
            format_args!("cannot {verb} {}", path.display()),
            kind.into(),
        )
    };
    let file = StoreFile::open(from, Access::Read)?;
    let file = file.ok_or_else(|| refusal("read", from, std::io::ErrorKind::NotFound))?;
    let mark = Mark::take(file, HEAD_BYTES)?;
    let head = Head::find(&mark.head).map_or_else(|| Head::decode(&mark), Ok)?;
    let claimed = (!to.exists()).then(|| draft::claim(to)).transpose()?;
    let Some(Claimed::New(draft)) = claimed else {
        return Err(refusal("create", to, std::io::ErrorKind::AlreadyExists));
    };

    let wreck = Wreck::survey(&head, &mark, watch)?;
    let (mut state, mut losses) = wreck.sound_state()?;
    let is_empty = state.memory.is_empty() && state.trees(PRESENT).next().is_none();
    let reach = if is_empty && !losses.is_empty() {
        Reach::Everything
    } else {
        reach
    };
    let mut len = 0;
    if reach == Reach::SoundState || losses.is_empty() {
        len = state.len(PRESENT)?;
        let plan = Plan::new(&state, 0, Task::Rewriting);
        publish(draft, &state, |file| plan.write(&state, file, watch))?;
    } else {
        (state, losses) = wreck.everything();
        publish(draft, &state, |file| {
            let run = salvage(&state, file, &mut losses, watch)?;
            len = run.as_ref().map_or(0, |run| run.outline.data.net as u64);
            Ok(run)
        })?;
    }
    Ok(Recovery {
        len,
        version: state.kind.versioned.then(|| state.memory.head()),
        label: state.kind.label,
        reach,
        losses,
    })
}

/// A damaged file, and where the damage is.
struct Wreck<'a> {
    head: &'a Head,
    file: &'a StoreFile,
    /// How many of the runs, from the oldest on, are sound.
    sound_runs: usize,
    log: Log,
    /// Where the log should end.
    log_end: u64,
}

impl<'a> Wreck<'a> {
    fn survey(head: &'a Head, mark: &'a Mark, watch: Watch<'_>) -> Result<Self> {
        let (root, state) = (&head.root, head.sealed_state(&mark.file));
        let mut meter = Meter::new(watch, Task::Checking, None);
        let mut sound_runs = 0;
        for (run, pages) in state.runs_from(0).rev() {
            match verify(run, pages, &mut meter) {
                Ok(()) => sound_runs += 1,
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(_) => break,
            }
        }
        let log = match mark.len < root.log_start {
            true => Log::read(&mark.file, root.salt, root.log_start, root.log_start)?,
            false => head.read_log(mark)?,
        };
        Ok(Self {
            head,
            file: &mark.file,
            sound_runs,
            log_end: log.end().max(root.acknowledged),
            log,
        })
    }

    /// The state just before the first damage.
    fn sound_state(&self) -> Result<(State, Vec<Loss>)> {
        let (mut state, mut losses) = (self.head.sealed_state(self.file), Vec::new());
        let (everything, versioned) = (self.everything(), state.kind.versioned);
        let later = |bytes: u64| Loss::LaterWrites {
            bytes,
            version: versioned.then(|| everything.0.memory.head()),
        };
        let Some(damaged) = state.runs.get(self.sound_runs).map(|run| run.outline) else {
            let (payloads, end) = self.log.records_from(self.log.start);
            for payload in payloads {
                replay(&mut state, payload, self.head.old_keys, Trust::Whole)?;
            }
            let sound_end = self.log.frame_after(end).unwrap_or(self.log_end);
            let (offset, bytes) = (end, sound_end - end);
            losses.extend((bytes > 0).then_some(Loss::Log { offset, bytes }));
            losses.extend((sound_end < self.log_end).then(|| later(self.log_end - sound_end)));
            return Ok((state, losses));
        };
        let left_out = state.runs.split_off(self.sound_runs);
        let bytes: u64 = left_out
            .iter()
            .map(|run| run.outline.region.file_bytes())
            .sum();
        state.memory = Memory::new(versioned, damaged.first.saturating_sub(1));
        Ok((state, vec![later(bytes + self.log_end - self.log.start)]))
    }

    /// All the runs, damaged or not, under every sound record of the log.
    fn everything(&self) -> (State, Vec<Loss>) {
        let (mut state, mut losses) = (self.head.sealed_state(self.file), Vec::new());
        let (mut start, mut lost) = (Some(self.log.start), 0);
        while let Some(offset) = start {
            let (payloads, offset) = self.log.records_from(offset);
            for payload in payloads {
                // A record that makes no sense gives what it has before the fault.
                let _ = replay(&mut state, payload, self.head.old_keys, Trust::Gaps(lost));
            }
            start = self.log.frame_after(offset);
            let bytes = start.unwrap_or(self.log_end) - offset;
            losses.extend((bytes > 0).then_some(Loss::Log { offset, bytes }));
            lost = bytes;
        }
        (state, losses)
    }
}

/// Writes one run of all the readable entries. What each does to the counts is worked out anew.
fn salvage(
    state: &State,
    file: &mut dyn Append,
    losses: &mut Vec<Loss>,
    watch: Watch<'_>,
) -> Result<Option<Run>> {
    let (versioned, head) = (state.kind.versioned, state.memory.head());
    let tags = state.unsealed_tags();
    let tags = (tags.iter()).map(|(key, value)| Entry::bare(key, value.as_ref().map(|v| &v[..])));
    let mut entries = state.memory.all_changes();
    let mut metas: Vec<AnyStream<'_>> = vec![listed(tags, Order::Ascending)];
    for (run, pages) in state.runs_from(0) {
        let outline = run.outline;
        let versions = outline.first..=outline.last;
        let (data, holes, count) = Salvage::new(run.data(pages), 0..outline.meta_start)?;
        losses.extend((count > 0).then(|| {
            Loss::Entries {
                count,
                between: holes
                    .into_iter()
                    .map(|hole| [hole.after, hole.before])
                    .collect(),
                versions: versioned.then(|| versions.clone()),
            }
        }));
        entries.push(Box::new(data));
        let part = outline.meta_start..outline.region.len;
        let (meta, holes, _) = Salvage::new(run.meta(pages), part)?;
        // Lists of keys are not missed.
        let matters =
            |after: &Option<Vec<u8>>| after.as_ref().is_none_or(|key| key[..] < [meta::LIST][..]);
        losses.extend(
            (holes.iter().any(|hole| matters(&hole.after))).then_some(Loss::Stamps(versions)),
        );
        metas.push(Box::new(meta));
    }

    let first = state.oldest.max(versioned.into());
    let mut counts = vec![Counts::default(); (head + 1 - first) as usize];
    let mut meter = Meter::new(watch, Task::Rewriting, None);
    let mut out = RunWriter::new(file, first..=head, None);
    let mut entries = Merge::new(entries, Order::Ascending);
    for_each_change(&mut entries, first, |entry, older| {
        meter.step()?;
        let old = older.and_then(|older| older.value);
        if old.is_none() && entry.value.is_none() {
            return Ok(());
        }
        counts[(entry.version - first) as usize].note(old, entry.value);
        out.push(Entry {
            was_live: old.is_some(),
            ..entry
        })
    })?;

    let (mut out, mut metas) = (out.end_entries()?, Merge::new(metas, Order::Ascending));
    let (mut len, mut notes) = (0, VecDeque::new());
    for (version, counts) in (first..).zip(counts).filter(|_| versioned) {
        let key = meta::version_key(STAMP, version);
        while let Some(entry) = metas.entry().filter(|entry| entry.key <= &key[..]) {
            notes.clear();
            let mut block = StampReader::new(entry.key, entry.value);
            while let Ok(block) = &mut block
                && let Ok(Some(stamp)) = block.next_stamp()
            {
                if stamp.version >= version && stamp.decode().is_ok() {
                    notes.push_back((stamp.version, stamp.note.to_vec()));
                }
            }
            metas.advance()?;
        }
        let note = match notes.pop_front_if(|(of, _)| *of == version) {
            Some((_, note)) => note,
            None => (state.memory.note(version)).map_or_else(lost_note, <[u8]>::to_vec),
        };
        len = len + counts.added - counts.removed;
        out.push_stamp(RawStamp {
            version,
            counts,
            len,
            note: &note,
            key_len: None,
        })?;
    }
    while let Some(entry) = metas.entry() {
        if let ([TAG, ..], Some(_)) = (entry.key, entry.value) {
            out.push(entry.key, entry.value)?;
        }
        metas.advance_key()?;
    }
    out.finish()
}
