//! The session's data, in any of its forms, and the reads that all of them offer.
//!
//! With a store, memory holds what the file will hold once the journal is synced. If that fails,
//! the store is marked stale and the next command reads it again.

mod file;
mod load;
mod overlay;
#[cfg(test)]
mod tests;
mod timeline;
mod versions;
mod view;
mod write;

use std::path::Path;

use corobts::CoBTreeMap;

pub use super::name::VersionName;
pub use load::{Counts, Load, Rows};
pub use overlay::Overlay;
pub use timeline::{Stamp, Timeline};
pub use view::{Order, View};

use crate::error::{Error, Result};
use crate::store::key::{Key, KeyKind, Text, Value};
use crate::store::{Kind, Store};
use view::{InMemory, Version};

/// What the options ask for. A store decides whatever they leave open.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub keys: Option<KeyKind>,
    pub versioned: bool,
}

impl Wanted {
    fn or_default(self) -> Kind {
        Kind {
            keys: self.keys.unwrap_or_default(),
            versioned: self.versioned,
        }
    }

    fn check(self, path: &Path, kind: Kind) -> Result<()> {
        let path = path.display();
        if let Some(keys) = self.keys.filter(|&keys| keys != kind.keys) {
            let (has, asked) = (kind.keys.name(), keys.name());
            return Err(Error::usage(format_args!(
                "{path} has {has} keys, so --keys {asked} does not apply"
            )));
        }
        if self.versioned && !kind.versioned {
            return Err(Error::usage(format_args!(
                "{path} was made without --versioned; {CONVERT}"
            )));
        }
        Ok(())
    }
}

const CONVERT: &str = "to keep versions, export it and load that into a new store with --versioned";

pub enum AnyDb {
    Text(Db<Text>),
    Int(Db<i64>),
}

/// Evaluates `$body` with `$db` as the [`Db`] inside an [`AnyDb`].
macro_rules! with_db {
    ($any:expr, $db:ident => $body:expr) => {
        match $any {
            $crate::db::typed::AnyDb::Text($db) => $body,
            $crate::db::typed::AnyDb::Int($db) => $body,
        }
    };
}
pub(crate) use with_db;

impl AnyDb {
    pub fn in_memory(wanted: Wanted) -> Self {
        Self::empty(wanted.or_default(), None)
    }

    fn empty(kind: Kind, store: Option<Store>) -> Self {
        match kind.keys {
            KeyKind::Text => Self::Text(Db::new(kind.versioned, store)),
            KeyKind::Int => Self::Int(Db::new(kind.versioned, store)),
        }
    }

    /// The store at `path`. If there is none, the first write will create it.
    pub fn open(path: &Path, wanted: Wanted) -> Result<Self> {
        let mut store = Store::new(path);
        let contents = store.read()?;
        let kind = (contents.as_ref()).map_or(wanted.or_default(), |contents| {
            contents.snapshot.header().kind
        });
        wanted.check(path, kind)?;
        let mut any = Self::empty(kind, Some(store));
        with_db!(&mut any, db => db.adopt(contents))?;
        Ok(any)
    }
}

pub enum Data<K> {
    /// Without a store, or with one that is yet to be created.
    Memory(CoBTreeMap<K, Value>),
    /// A plain store, searched in place.
    Stored(Box<Overlay<K>>),
    Versioned(Box<Timeline<K>>),
}

impl<K: Key> Data<K> {
    fn empty(versioned: bool) -> Self {
        if versioned {
            Self::Versioned(Box::new(Timeline::new()))
        } else {
            Self::Memory(CoBTreeMap::new())
        }
    }

    fn present(&self) -> Box<dyn View<K> + '_> {
        match self {
            Self::Memory(map) => Box::new(InMemory(map)),
            Self::Stored(overlay) => Box::new(&**overlay),
            Self::Versioned(timeline) => Box::new(Version(timeline.map.present())),
        }
    }
}

pub struct Db<K> {
    data: Data<K>,
    store: Option<Store>,
    freshness: file::Freshness,
}

impl<K: Key> Db<K> {
    fn new(versioned: bool, store: Option<Store>) -> Self {
        Self {
            data: Data::empty(versioned),
            store,
            freshness: file::Freshness::Current,
        }
    }

    fn kind(&self) -> Kind {
        Kind {
            keys: K::KIND,
            versioned: self.version().is_some(),
        }
    }

    /// The newest version, in versioned mode.
    pub fn version(&self) -> Option<u64> {
        match &self.data {
            Data::Versioned(timeline) => Some(timeline.map.version()),
            _ => None,
        }
    }

    /// The data, unless they are those of a store that does not exist.
    pub fn data(&self) -> Result<&Data<K>> {
        match &self.store {
            Some(store) if !store.exists() => {
                let state = if store.path().exists() {
                    "is empty"
                } else {
                    "does not exist"
                };
                let path = store.path().display();
                Err(Error::data(format_args!(
                    "{path} {state}; a first write with --db, or 'save', creates a store"
                )))
            }
            _ => Ok(&self.data),
        }
    }

    /// The entries now, an open group's writes included, or at a version.
    pub fn view(&self, at: &At) -> Result<Box<dyn View<K> + '_>> {
        let Some(name) = &at.version else {
            return Ok(self.data()?.present());
        };
        let timeline = self.timeline("--at")?;
        Ok(Box::new(Version(timeline.map.at(timeline.resolve(name)?)?)))
    }
}

#[derive(Default)]
pub struct At {
    pub version: Option<VersionName>,
}
