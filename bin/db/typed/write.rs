//! The writes that every mode has: `put`, `del`, `clear` and `load`.

use std::fmt::{self, Display};

use super::load::{self, Batch, Counts, Edit, Load, Merged, Rows};
use super::{Data, Db};
use crate::error::Result;
use crate::interrupt;
use crate::store::key::{Key, Text, Value};

/// A load of more rows than this rewrites a plain store instead of going to its log.
const LOGGED_ROWS: usize = 4096;

impl<K: Key> Db<K> {
    pub fn put(&mut self, key: K, value: Value) -> Result<()> {
        self.start_write()?;
        match &mut self.data {
            Data::Memory(map) => _ = map.insert(key, value),
            Data::Stored(_) => self.append([(key, Some(value))])?,
            Data::Versioned(timeline) => {
                timeline.map.insert(key.clone(), value);
                self.made_version(1, format_args!("put {key}"))?;
            }
        }
        Ok(())
    }

    /// Returns how many of the keys were there.
    pub fn delete(&mut self, mut keys: Vec<K>) -> Result<u64> {
        self.start_write()?;
        keys.sort_unstable();
        keys.dedup();
        let mut present = Vec::new();
        let view = self.data.present();
        for key in keys {
            if view.get(&key)?.is_some() {
                present.push(key);
            }
        }
        drop(view);
        let count = present.len();
        match &mut self.data {
            _ if count == 0 => {}
            Data::Memory(map) => present.iter().for_each(|key| _ = map.remove(key)),
            Data::Stored(_) => self.append(present.into_iter().map(|key| (key, None)))?,
            Data::Versioned(timeline) => {
                timeline
                    .map
                    .apply(present.iter().map(|key| (key.clone(), None)));
                let keys = fmt::from_fn(|f| present.iter().try_for_each(|key| write!(f, " {key}")));
                self.made_version(count, format_args!("del{keys}"))?;
            }
        }
        Ok(count as u64)
    }

    /// Returns how many keys there were.
    pub fn clear(&mut self) -> Result<u64> {
        self.start_write()?;
        let count = self.data.present().len();
        match &mut self.data {
            _ if count == 0 => {}
            Data::Memory(map) => map.clear(),
            Data::Stored(_) => self.replace_entries(|_, _| Ok(()))?,
            Data::Versioned(timeline) => {
                timeline.map.clear();
                self.made_version(count as usize, format_args!("clear"))?;
            }
        }
        Ok(count)
    }

    /// Adds one command's edits to a plain store's log.
    fn append(&mut self, edits: impl IntoIterator<Item = Edit<K>>) -> Result<()> {
        let (Data::Stored(overlay), Some(store)) = (&mut self.data, &mut self.store) else {
            unreachable!("only a plain store that exists is appended to");
        };
        let mut journal = store.journal()?;
        let mut begun = false;
        for (key, value) in edits {
            match overlay.write(key, value, |op| journal.push(op)) {
                // A damaged page stopped the command halfway, and half of it must not be synced.
                Err(error) if begun => return Err(journal.fail(error)),
                result => result?,
            }
            begun = true;
        }
        Ok(())
    }

    /// Fails now, before a file is parsed, if a load could not be applied.
    pub fn prepare_load(&mut self, tagged: bool) -> Result<()> {
        if tagged {
            self.require_versions("--version-by")?;
            self.refuse_in_group("--version-by")?;
        }
        self.lock()
    }

    /// Applies a load whole, durably, or not at all.
    pub fn load(&mut self, load: Load<impl Batch<K>>) -> Result<Counts> {
        let Load { source, sync, rows } = load;
        self.prepare_load(matches!(rows, Rows::Tagged(_)))?;
        // Undoing this load must not take earlier commands with it.
        self.sync()?;
        let counts = match (rows, &mut self.data) {
            (Rows::Tagged(batches), _) => self.load_versions(batches, sync, &source),
            (Rows::One(batch), Data::Versioned(_)) => self.load_version(batch, sync, &source),
            (Rows::One(batch), Data::Memory(map)) if self.store.is_none() => {
                load::into_map(map, batch, sync)
            }
            (Rows::One(batch), _) => self.load_into_store(batch, sync),
        }?;
        self.sync().map(|()| counts)
    }

    fn sync(&self) -> Result<()> {
        self.store().map_or(Ok(()), |store| store.sync())
    }

    fn load_into_store(&mut self, batch: impl Batch<K>, sync: bool) -> Result<Counts> {
        let mut counts = Counts::default();
        if !sync && batch.len() <= LOGGED_ROWS && self.data.present().len() > LOGGED_ROWS as u64 {
            let edits = load::edits(&*self.data.present(), batch, sync, &mut counts)?;
            self.start_write()?;
            return self.append(edits).map(|()| counts);
        }
        self.replace_entries(|old, new| {
            load::merge(old, batch, |merged| match merged {
                Merged::Loaded(key, value, old) => {
                    counts.note(old, Some(&value));
                    new.push(key.view(), &value)
                }
                Merged::Kept(..) if sync => {
                    counts.removed += 1;
                    Ok(())
                }
                Merged::Kept(key, value) => new.push(key, value),
            })
        })?;
        Ok(counts)
    }

    fn load_version(
        &mut self,
        batch: impl Batch<K>,
        sync: bool,
        source: &dyn Display,
    ) -> Result<Counts> {
        let mut counts = Counts::default();
        let edits = load::edits(&*self.data.present(), batch, sync, &mut counts)?;
        self.start_write()?;
        let written = edits.len();
        let map = &mut self.timeline_mut("load")?.map;
        if map.in_batch() {
            map.apply(edits);
        } else {
            map.begin();
            map.apply(edits);
            interrupt::check().inspect_err(|_| map.rollback())?;
            map.commit();
        }
        self.made_version(written, format_args!("load {source}"))?;
        Ok(counts)
    }

    /// The versions share one record of the log, so a crash keeps all of them or none.
    fn load_versions(
        &mut self,
        batches: Vec<(Text, impl Batch<K>)>,
        sync: bool,
        source: &str,
    ) -> Result<Counts> {
        self.start_write()?;
        // Committed versions cannot be taken back, except by reading the store again.
        let backup = match &self.data {
            Data::Versioned(timeline) if self.store.is_none() => Some(timeline.clone()),
            _ => None,
        };
        let mut total = Counts::default();
        let loaded = batches.into_iter().try_for_each(|(tag, batch)| {
            total += self.load_version(batch, sync, &source)?;
            self.write_tag(&tag, self.version())
        });
        if loaded.is_err() {
            match (backup, &mut self.store) {
                (Some(backup), _) => self.data = Data::Versioned(backup),
                (None, Some(store)) => store.abandon_if_writing(),
                (None, None) => {}
            }
        }
        loaded.map(|()| total)
    }
}
