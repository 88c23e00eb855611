//! Verifying a whole store.

use super::error::{Error, Result};
use super::file::handle::{Access, StoreFile};
use super::format::meta::{KeyList, LIST};
use super::handle::Store;
use super::memory::Map;
use super::read::Seen;
use super::run::verify::verify;
use super::state::State;
use super::stream::{Entry, Kept, Stream};
use super::watch::{Meter, Task, Watch};

impl Store {
    /// Syncs, and verifies every invariant in memory and every live byte of the file as it is on
    /// disk now.
    pub fn check(&mut self, watch: Watch<'_>) -> Result<()> {
        self.sync()?;
        let checked = match &self.readable()?.memory.map {
            Map::Plain(map) => map.check().map_err(|broken| broken.to_string()),
            Map::Versioned(map) => map.check().map_err(|broken| broken.to_string()),
        };
        checked.map_err(|broken| self.state.inconsistent(&format!("map ({broken})")))?;
        let Some(path) = self.path() else {
            return Ok(());
        };
        let read = StoreFile::open(path, Access::Read)?.map(|file| Seen::read(&file));
        match read.transpose()?.and_then(|(_, state)| state) {
            Some(state) => check_file(&state, watch),
            None => Err(Error::Replaced(path.into())),
        }
    }
}

fn check_file(state: &State, watch: Watch<'_>) -> Result<()> {
    let steps =
        (state.runs.iter()).map(|run| 2 * run.outline.data.entries + run.outline.meta.entries);
    let total = steps.sum::<u64>() + state.memory.size();
    let mut meter = Meter::new(watch, Task::Checking, Some(total));
    for (run, pages) in state.runs_from(0) {
        verify(run, pages, &mut meter)?;
    }

    // Each entry must know whether the one before it left the key a value.
    let (oldest, head) = (state.oldest, state.memory.head());
    let mut nets = vec![0; (head - oldest) as usize + 1];
    let (mut entries, mut kept) = (state.changes_from(0)?, Kept::default());
    while let Some(entry) = entries.entry() {
        meter.step()?;
        nets[(entry.version - oldest) as usize] += entry.net();
        kept.set(Entry {
            value: None,
            ..entry
        });
        entries.advance()?;
        let older = entries.entry().filter(|older| older.key == kept.get().key);
        if kept.was_live != older.is_some_and(|older| older.value.is_some()) {
            return Err(state.inconsistent("count of keys"));
        }
    }
    if !state.kind.versioned {
        return Ok(());
    }

    let mut len = 0;
    for (version, net) in (oldest..).zip(nets) {
        let stamp = state.stamp(version)?;
        len += net;
        let stated = i128::from(stamp.counts.added) - i128::from(stamp.counts.removed);
        if (stamp.len, stated) != (len as u64, net.into()) {
            return Err(state.inconsistent("table of versions"));
        }
        if version.is_multiple_of(1024) {
            meter.report()?;
        }
    }
    for mut lists in state.meta_from(0, &[LIST])? {
        while let Some(entry) = lists.entry() {
            state.in_versions(KeyList::read(entry.value.unwrap_or(&[]), &mut Vec::new()))?;
            lists.advance()?;
        }
    }
    state.tags().map(drop)
}
