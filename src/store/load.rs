//! Writes of any size: loads, which can be called off, and reverting and removing ranges.

use std::ops::RangeBounds;

use super::changes::Diff;
use super::error::{Error, Result};
use super::format::meta::{Counts, Note};
use super::format::pages::Append;
use super::handle::{Savepoint, Store};
use super::memory::{Edit, Map, PRESENT};
use super::run::build::UNSORTED;
use super::run::tree::Run;
use super::seal::Pace;
use super::sink::{Collected, Sink};
use super::state::{Finder, Range, State};
use super::stream::{Order, Span};
use super::watch::{Meter, Task, Watch};
use crate::CoBTreeMap;
use crate::bytes::{Bytes, compare};

/// Entries in strictly ascending order of their keys, each lent until the next is asked for.
pub trait Entries {
    /// What can go wrong in reading them, or in storing them.
    type Error: From<Error>;

    /// The next key and its value.
    #[expect(clippy::type_complexity, reason = "an alias would hide the lending")]
    fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>, Self::Error>;

    /// About how many are left. It only saves allocations.
    fn len_hint(&self) -> usize {
        0
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> Entries for std::slice::Iter<'_, (K, V)> {
    type Error = Error;

    fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        Ok(self
            .next()
            .map(|(key, value)| (key.as_ref(), value.as_ref())))
    }

    fn len_hint(&self) -> usize {
        self.len()
    }
}

/// How one batch of a load is applied.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    /// For the version that the batch makes.
    pub note: Note<'a>,
    /// A tag for that version.
    pub tag: Option<&'a str>,
    /// Also remove the keys that the batch lacks.
    pub exact: bool,
    /// Whether an old value and a new one with other bytes mean the same. The old one then stays.
    pub same: fn(&[u8], &[u8]) -> bool,
}

impl Default for Batch<'_> {
    fn default() -> Self {
        Self {
            note: Note::default(),
            tag: None,
            exact: false,
            same: |_, _| false,
        }
    }
}

/// Batches of entries that are stored together or not at all. Dropping it calls them off.
///
/// With a file, it takes a few tens of megabytes however large the batches are.
pub struct Load<'a> {
    store: &'a mut Store,
    /// Taken when the store is first changed.
    before: Option<Box<Savepoint>>,
    /// The last batch, if it is small. It is applied late, so that most loads need no savepoint.
    waiting: Option<Waiting>,
    /// The first keys of the last batch, with the values that they have now. The next batch often
    /// has the same keys, and would otherwise dig through their histories in every run.
    recent: Vec<(Bytes, Bytes)>,
    /// Whether the open group had runs of its own before.
    group_had_runs: bool,
    is_over: bool,
}

/// What the batch before has left in [`Load::recent`], and what this one will.
struct Recent {
    last: Vec<(Bytes, Bytes)>,
    next: Vec<(Bytes, Bytes)>,
    /// For more of `next`, in bytes.
    room: u64,
}

struct Waiting {
    edits: Vec<Edit>,
    counts: Counts,
    note: Vec<u8>,
    tag: Option<String>,
}

impl Store {
    /// Starts a load. Each of its batches makes a version, or is a part of the open group.
    pub fn load(&mut self, watch: Watch<'_>) -> Result<Load<'_>> {
        self.prepare(watch)?;
        if self.group.is_some() {
            // No sync is possible while the group has runs.
            self.sync()?;
        }
        self.make_room(watch)?;
        Ok(Load {
            group_had_runs: (self.group.as_ref()).is_some_and(|group| group.before_runs.is_some()),
            store: self,
            before: None,
            waiting: None,
            recent: Vec::new(),
            is_over: false,
        })
    }

    /// Makes a new version equal to `version`.
    pub fn revert(&mut self, version: u64, note: Note<'_>, watch: Watch<'_>) -> Result<()> {
        self.refuse_in_group()?;
        self.lock()?;
        self.readable()?.ensure(version)?;
        let mut load = self.load(watch)?;
        load.stage(note, None, watch, |state, sink| {
            let mut diff = Diff::new(state, state.memory.head(), version, Span::default())?;
            while let Some(change) = diff.next_change()? {
                sink.meter.step()?;
                sink.push(change.key, change.old.is_some(), change.new)?;
            }
            Result::<()>::Ok(())
        })?;
        load.keep()
    }

    /// Removes the keys in `range`, and returns how many there were. If none, it makes no version.
    pub fn remove_range<'k>(
        &mut self,
        range: impl RangeBounds<&'k [u8]>,
        note: Note<'_>,
        watch: Watch<'_>,
    ) -> Result<u64> {
        self.prepare(watch)?;
        let span = Span::of(range);
        let count = self.state.count(&span, PRESENT)?;
        if count == 0 {
            return Ok(0);
        } else if !self.state.kind.versioned && span.from.is_empty() && span.to.is_none() {
            return self.erase(watch).map(|()| count);
        }
        let mut load = self.load(watch)?;
        load.stage(note, None, watch, |state, sink| {
            let mut entries = state.range(span, Order::Ascending, PRESENT)?;
            while let Some((key, _)) = entries.next_entry()? {
                sink.meter.step()?;
                sink.push(key, true, None)?;
            }
            Result::<()>::Ok(())
        })?;
        load.keep().map(|()| count)
    }
}

impl Load<'_> {
    /// How many keys the store will have with the batches so far.
    pub fn count(&self) -> Result<u64> {
        let counts = (self.waiting.as_ref()).map_or(Counts::default(), |waiting| waiting.counts);
        Ok((self.store.readable()?.len(PRESENT)? + counts.added).saturating_sub(counts.removed))
    }

    /// Adds a batch, and says what it does to the keys. A failure calls off the whole load.
    pub fn add<E: Entries>(
        &mut self,
        mut entries: E,
        batch: Batch<'_>,
        watch: Watch<'_>,
    ) -> Result<Counts, E::Error> {
        let store = &self.store;
        let is_first_in_memory = store.home.is_none()
            && self.waiting.is_none()
            && matches!(&store.state.memory.map, Map::Plain(map) if map.is_empty());
        // Most loads have one batch.
        let is_later = self.waiting.is_some() || self.before.is_some();
        let mut recent = Recent {
            last: std::mem::take(&mut self.recent),
            next: Vec::new(),
            room: u64::from(is_later) * Pace::Working.log_limit(),
        };
        let added = match is_first_in_memory && batch.tag.is_none() && !self.is_over {
            true => self.build(&mut entries, watch),
            false => self.stage(batch.note, batch.tag, watch, |state, sink| {
                compare_with(state, &mut entries, batch, &mut recent, sink)
            }),
        };
        self.recent = recent.next;
        added.inspect_err(|_| self.call_off())
    }

    /// Fills an empty map in one pass, with no list between.
    fn build<E: Entries>(&mut self, entries: &mut E, watch: Watch<'_>) -> Result<Counts, E::Error> {
        struct Owned<'a, E: Entries>(&'a mut E, Meter<'a>, &'a mut Result<(), E::Error>);

        impl<E: Entries> Iterator for Owned<'_, E> {
            type Item = (Bytes, Bytes);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                let stepped = self.1.step().map_err(E::Error::from);
                match stepped.and_then(|()| self.0.next_entry()) {
                    Ok(entry) => entry.map(|(key, value)| (key.into(), value.into())),
                    Err(error) => {
                        *self.2 = Err(error);
                        None
                    }
                }
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.0.len_hint(), None)
            }
        }

        let (meter, mut read) = (Meter::new(watch, Task::Loading, None), Ok(()));
        let built = CoBTreeMap::from_sorted_iter(Owned(entries, meter, &mut read));
        let built = read.and(built.map_err(|_| Error::Invalid(UNSORTED).into()))?;
        let added = built.len() as u64;
        self.save_point(0);
        self.store.state.memory.map = Map::Plain(built);
        Ok(Counts {
            added,
            ..Counts::default()
        })
    }

    fn file_len(&self) -> u64 {
        self.store.journal().map_or(0, Append::end)
    }

    fn save_point(&mut self, len: u64) {
        self.before.get_or_insert_with(|| self.store.savepoint(len));
    }

    /// Adds the edits that `produce` finds, as one commit.
    fn stage<E: From<Error>>(
        &mut self,
        note: Note<'_>,
        tag: Option<&str>,
        watch: Watch<'_>,
        produce: impl FnOnce(&State, &mut Sink<'_>) -> Result<(), E>,
    ) -> Result<Counts, E> {
        self.begin_batch(tag.is_some(), watch)?;
        let (start, mut encoded) = (self.file_len(), Vec::new());
        note.encode_now(&mut encoded);
        let (state, journal) = self.store.parts();
        let mut sink = Sink::new(state, journal, watch);
        let produced = produce(state, &mut sink);
        let counts = sink.counts;
        let collected = produced.and_then(|()| Ok(sink.finish(&encoded)?));
        match collected.inspect_err(|_| _ = self.store.cut(start))? {
            Collected::Edits(edits) => {
                self.waiting = Some(Waiting {
                    edits,
                    counts,
                    note: encoded,
                    tag: tag.map(String::from),
                });
            }
            Collected::Runs(runs) => self.take_runs(start, *runs, counts, tag),
        }
        Ok(counts)
    }

    fn ensure_open(&self) -> Result<()> {
        match self.is_over {
            true => Err(Error::Invalid("the load has failed")),
            false => Ok(()),
        }
    }

    fn begin_batch(&mut self, is_tagged: bool, watch: Watch<'_>) -> Result<()> {
        self.ensure_open()?;
        if is_tagged {
            self.store.state.require_versions()?;
            self.store.refuse_in_group()?;
        }
        if self.waiting.is_some() || self.before.is_some() {
            self.save_point(self.file_len());
            self.apply_waiting()?;
            self.store.make_room(watch)?;
        }
        Ok(())
    }

    fn take_runs(&mut self, start: u64, runs: [Option<Run>; 2], counts: Counts, tag: Option<&str>) {
        self.save_point(start);
        let ([older, run], store) = (runs, &mut *self.store);
        store.note_sealed(start, store.state.runs.len(), older);
        store.state.runs.extend(run);
        match &mut store.group {
            Some(group) => group.writes += counts.added + counts.changed + counts.removed,
            None => store.end_sealed_commit(),
        }
        self.tag_newest(tag);
    }

    fn apply_waiting(&mut self) -> Result<()> {
        if let Some(waiting) = self.waiting.take() {
            // In a plain store, there is then nothing to commit.
            if !waiting.edits.is_empty() || self.store.state.kind.versioned {
                (self.store).write_sorted(waiting.edits, |notes| notes.extend(waiting.note))?;
            }
            self.tag_newest(waiting.tag.as_deref());
        }
        Ok(())
    }

    fn tag_newest(&mut self, tag: Option<&str>) {
        let newest = self.store.state.memory.head();
        tag.inspect(|tag| self.store.write_tag(tag, Some(newest)));
    }

    /// Stores all the batches, durably unless a group is open, and [tidies](Store::tidy).
    pub fn commit(mut self, watch: Watch<'_>) -> Result<()> {
        self.keep()?;
        self.store.tidy(watch)
    }

    fn keep(&mut self) -> Result<()> {
        self.ensure_open()?;
        self.apply_waiting()?;
        self.is_over = true;
        Ok(())
    }

    fn call_off(&mut self) {
        let store = &mut *self.store;
        self.waiting = None;
        // A store that has failed is back at what its file holds.
        if std::mem::replace(&mut self.is_over, true)
            || (store.home.is_some() && store.journal().is_none())
        {
            return;
        }
        if let Some(group) = store.group.as_mut().filter(|_| !self.group_had_runs) {
            group.before_runs = None;
        }
        let _ = self.before.take().map(|before| store.restore(*before));
        // Nor is a store created or migrated for nothing.
        if (store.journal())
            .is_some_and(|journal| journal.is_draft() && journal.pending.commits == 0)
        {
            store.retire();
        }
    }
}

impl Drop for Load<'_> {
    fn drop(&mut self) {
        self.call_off();
    }
}

/// Finds the edits that loading `entries` makes.
fn compare_with<E: Entries>(
    state: &State,
    entries: &mut E,
    batch: Batch<'_>,
    recent: &mut Recent,
    sink: &mut Sink<'_>,
) -> Result<(), E::Error> {
    let len = state.len(PRESENT)?;
    sink.reserve(entries.len_hint().saturating_sub(len as usize))?;
    let is_all_recent = recent.last.len() as u64 == len;
    let sealed: u64 = state.runs.iter().map(|run| run.outline.data.entries).sum();
    // A look-up costs about as much as scanning this many entries.
    let is_large = entries.len_hint() as u64 >= len.max(sealed) / 4;
    let scans = !is_all_recent && (batch.exact || is_large);
    let mut held = match scans {
        true => state.range(Span::default(), Order::Ascending, PRESENT)?,
        false => Range::over(&recent.last),
    };
    held.next_entry()?;
    // For the keys that `held` may lack.
    let mut finder = (!scans && !is_all_recent).then(|| Finder::new(state, PRESENT));
    let mut last: Option<Vec<u8>> = None;
    loop {
        sink.meter.step()?;
        let next = entries.next_entry()?;
        if next.is_some() || batch.exact {
            while let Some((old_key, _)) = held.current()
                && next.is_none_or(|(key, _)| compare(old_key, key).is_lt())
            {
                sink.meter.step()?;
                if batch.exact {
                    sink.push(old_key, true, None)?;
                }
                held.next_entry()?;
            }
        }
        let Some((key, value)) = next else {
            return Ok(());
        };
        if last.as_ref().is_some_and(|last| compare(last, key).is_ge()) {
            return Err(Error::Invalid(UNSORTED).into());
        }
        key.clone_into(last.get_or_insert_default());
        let at_hand = (held.current().filter(|old| old.0 == key)).map(|old| old.1);
        let old = match &mut finder {
            Some(finder) if at_hand.is_none() => finder.find(key).map(|()| finder.value())?,
            _ => at_hand,
        };
        let kept = old.filter(|&old| old == value || (batch.same)(old, value));
        match kept {
            Some(_) => sink.counts.unchanged += 1,
            None => sink.push(key, old.is_some(), Some(value))?,
        }
        let value = kept.unwrap_or(value);
        let bytes = size_of::<(Bytes, Bytes)>() + key.len() + value.len();
        recent.room = recent.room.saturating_sub(bytes as u64);
        if recent.room > 0 {
            recent.next.push((key.into(), value.into()));
        }
        if at_hand.is_some() {
            held.next_entry()?;
        }
    }
}
