//! A copy of the entries for each version, and seeded writes to apply to it and to a store.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::store::error::Result;
use crate::store::{Batch, Counts, Error, Kind, Note, Order, Snapshot, Store, UNWATCHED};

pub type Entries = BTreeMap<Vec<u8>, Vec<u8>>;
type Edits = Vec<(Vec<u8>, Option<Vec<u8>>)>;

pub fn kind(versioned: bool) -> Kind {
    let label = "text".into();
    Kind { label, versioned }
}

/// A folder with one store.
pub struct Place(tempfile::TempDir);

impl Place {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn open(&self, versioned: bool) -> Result<Store> {
        Store::open(self.path("s"), kind(versioned))
    }

    pub fn bytes(&self) -> Vec<u8> {
        std::fs::read(self.path("s")).unwrap()
    }

    pub fn set(&self, bytes: &[u8]) {
        // Some file systems flush a file that is emptied and written again.
        let _ = std::fs::remove_file(self.path("s"));
        std::fs::write(self.path("s"), bytes).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let name = |entry: std::io::Result<std::fs::DirEntry>| entry.unwrap().file_name();
        let mut names = Vec::from_iter(entries.map(|entry| name(entry).into_string().unwrap()));
        names.sort();
        names
    }
}

pub fn list(snapshot: Snapshot<'_>) -> Result<Entries> {
    let (mut range, mut entries) = (snapshot.range(.., Order::Ascending)?, Entries::new());
    while let Some((key, value)) = range.next_entry()? {
        assert!(entries.insert(key.into(), value.into()).is_none());
    }
    Ok(entries)
}

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub oldest: u64,
    /// From the oldest on. A plain store has one.
    pub versions: Vec<Entries>,
    pub tags: BTreeMap<String, u64>,
}

impl Model {
    pub fn new() -> Self {
        Self {
            oldest: 0,
            versions: vec![Entries::new()],
            tags: BTreeMap::new(),
        }
    }

    /// Reads all that is committed.
    pub fn of(store: &Store) -> Result<Self> {
        let Some(versions) = store.versions() else {
            let versions = vec![list(store.present()?)?];
            return Ok(Self {
                versions,
                ..Self::new()
            });
        };
        Ok(Self {
            oldest: *versions.start(),
            versions: (versions.map(|version| list(store.at(version)?))).collect::<Result<_>>()?,
            tags: store.tags()?.into_iter().collect(),
        })
    }

    pub fn head(&self) -> u64 {
        self.oldest + self.versions.len() as u64 - 1
    }

    pub fn at(&self, version: u64) -> &Entries {
        &self.versions[(version - self.oldest) as usize]
    }
}

pub fn counts_between(old: &Entries, new: &Entries) -> Counts {
    let mut counts = Counts::default();
    for key in old
        .keys()
        .chain(new.keys().filter(|key| !old.contains_key(*key)))
    {
        counts.note(old.get(key), new.get(key));
    }
    counts.unchanged = 0;
    counts
}

/// Drives a store and a model together. The model changes first, so after a failure it holds what
/// the step would have made.
pub struct Driver {
    pub rng: StdRng,
    pub model: Model,
    /// The entries of the open group.
    pub group: Option<Entries>,
    versioned: bool,
    keys: u32,
}

impl Driver {
    pub fn new(seed: u64, versioned: bool, keys: u32) -> Self {
        Self {
            rng: StdRng::seed_from_u64(seed),
            model: Model::new(),
            group: None,
            versioned,
            keys,
        }
    }

    /// Keys that are empty, prefixes of each other, or too long to be inline; and one that is hot.
    pub fn key(&mut self) -> Vec<u8> {
        let number = self.rng.random_range(0..self.keys + self.keys / 8);
        match number % 7 {
            _ if number >= self.keys => b"17".to_vec(),
            _ if number == 0 => Vec::new(),
            0 => format!("1 shares a long beginning with others {number}").into(),
            1 => [
                &(number - 2 % (number + 1)).to_string().into_bytes()[..],
                &[0],
            ]
            .concat(),
            _ => number.to_string().into(),
        }
    }

    fn value(&mut self) -> Vec<u8> {
        match self.rng.random_range(0..200) {
            0 => vec![b'x'; 2500],
            number => vec![b'a' + number % 3; usize::from(number % 2)],
        }
    }

    pub fn version(&mut self) -> u64 {
        (self.rng).random_range(self.model.oldest..=self.model.head())
    }

    pub fn present(&self) -> &Entries {
        (self.group.as_ref()).unwrap_or(self.model.at(self.model.head()))
    }

    fn make(&mut self, entries: Entries) {
        match &mut self.group {
            Some(group) => *group = entries,
            None if self.versioned => self.model.versions.push(entries),
            None => self.model.versions[0] = entries,
        }
    }

    fn edit(&mut self, edits: &Edits) {
        let mut entries = self.present().clone();
        for (key, value) in edits.iter().cloned() {
            match value {
                Some(value) => entries.insert(key, value),
                None => entries.remove(&key),
            };
        }
        self.make(entries);
    }

    /// One commit at most, though it may make several versions.
    pub fn step(&mut self, store: &mut Store) -> Result<()> {
        let note = Note {
            command: "step",
            message: Some("why"),
        };
        let is_free = self.versioned && self.group.is_none();
        match self.rng.random_range(0..40) {
            0..=5 => self.load(store),
            6..=10 => {
                let edit = |_| {
                    (
                        self.key(),
                        Some(self.value()).filter(|value| value.len() == 1),
                    )
                };
                let edits: Edits = (0..4).map(edit).collect();
                self.edit(&edits);
                let edits = edits
                    .iter()
                    .map(|(key, value)| (&key[..], value.as_deref()));
                store.apply(edits, note)
            }
            11 => {
                let from = if self.rng.random() {
                    self.key()
                } else {
                    vec![]
                };
                let mut entries = self.present().clone();
                let removed = entries.split_off(&from).len() as u64;
                if removed > 0 {
                    self.make(entries);
                }
                assert_eq!(store.remove_range(&from[..].., note, UNWATCHED)?, removed);
                Ok(())
            }
            12..=14 => store.tidy(UNWATCHED),
            15..=17 if is_free => {
                self.group = Some(self.present().clone());
                store.begin()
            }
            15..=19 if self.group.is_some() => {
                self.model.versions.extend(self.group.take());
                store.commit(note, UNWATCHED)
            }
            20..=21 if self.group.take().is_some() => store.rollback(),
            22..=23 if is_free => {
                let version = self.version();
                self.make(self.model.at(version).clone());
                store.revert(version, note, UNWATCHED)
            }
            24..=26 if is_free => {
                let name = format!("t{}", self.rng.random_range(0..4));
                let version = Some(self.version()).filter(|_| self.rng.random_ratio(2, 3));
                self.model.tags.remove(&name);
                (self.model.tags).extend(version.map(|version| (name.clone(), version)));
                store.set_tag(&name, version)
            }
            27 if is_free && self.rng.random() => {
                let version = self.version();
                (self.model.versions).drain(..(version - self.model.oldest) as usize);
                self.model.oldest = version;
                store.compact(version, UNWATCHED)
            }
            _ => {
                let (key, value) = (self.key(), self.value());
                self.edit(&vec![(key.clone(), Some(value.clone()))]);
                let command = &format!("step {}", String::from_utf8_lossy(&key));
                store.put(&key, &value, Note { command, ..note })
            }
        }
    }

    /// Up to three batches, which are kept, called off or cancelled.
    fn load(&mut self, store: &mut Store) -> Result<()> {
        let before = (self.model.clone(), self.group.clone());
        let mut batches = Vec::new();
        for _ in 0..self.rng.random_range(1..=3) {
            let most = if self.rng.random() { 4 } else { self.keys };
            let rows = (0..self.rng.random_range(0..most)).map(|_| (self.key(), self.value()));
            let rows: Entries = rows.collect();
            let (exact, old) = (self.rng.random_ratio(1, 4), self.present().clone());
            let mut new = if exact { Entries::new() } else { old.clone() };
            new.extend(rows.clone());
            let mut counts = counts_between(&old, &new);
            counts.unchanged = rows.len() as u64 - counts.added - counts.changed;
            let len = new.len() as u64;
            self.make(new);
            let tag = self.versioned && self.group.is_none() && self.rng.random();
            (self.model.tags).extend(tag.then(|| {
                (
                    "loaded".into(),
                    self.model.oldest + self.model.versions.len() as u64 - 1,
                )
            }));
            let batch = Batch {
                exact,
                tag: tag.then_some("loaded"),
                ..Batch::default()
            };
            batches.push((Vec::from_iter(rows), batch, counts, len));
        }
        let ending = self.rng.random_range(0..6);
        if ending < 2 {
            (self.model, self.group) = before;
        }
        let mut load = store.load(UNWATCHED)?;
        for (rows, batch, counts, len) in &batches {
            assert_eq!(load.add(rows.iter(), *batch, UNWATCHED)?, *counts);
            assert_eq!(load.count()?, *len);
        }
        match ending {
            0 => Ok(()),
            1 => {
                let rows = Vec::from_iter((0..1100u32).map(|number| (number.to_be_bytes(), "")));
                match load.add(rows.iter(), Batch::default(), &|_| ControlFlow::Break(())) {
                    Err(Error::Cancelled) => Ok(()),
                    other => other.map(|_| panic!("the load was not cancelled")),
                }
            }
            _ => load.commit(UNWATCHED),
        }
    }
}
