//! The session's data.

mod load;
mod view;

use std::path::Path;
use std::rc::Rc;

use corobts::CoBTreeMap;

pub use load::{Batch, Counts, Load, Rows};
pub use view::{Order, Span, View};

use crate::cmd::At;
use crate::error::{Error, Result};
use crate::key::{Key, KeyKind, Text, Value};
use crate::output::Gate;

#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub keys: Option<KeyKind>,
    pub versioned: bool,
}

pub enum AnyDb {
    Text(Db<Text>),
    Int(Db<i64>),
}

macro_rules! with_db {
    ($any:expr, $db:ident => $body:expr) => {
        match $any {
            $crate::db::AnyDb::Text($db) => $body,
            $crate::db::AnyDb::Int($db) => $body,
        }
    };
}
pub(crate) use with_db;

impl AnyDb {
    pub fn in_memory(wanted: Wanted) -> Self {
        match wanted.keys.unwrap_or_default() {
            KeyKind::Text => Self::Text(Db {
                map: CoBTreeMap::new(),
            }),
            KeyKind::Int => Self::Int(Db {
                map: CoBTreeMap::new(),
            }),
        }
    }

    pub fn open(_: &Path, _: Wanted) -> Result<Self> {
        Err(Error::usage("stores are not built yet"))
    }
}

pub struct Db<K> {
    map: CoBTreeMap<K, Value>,
}

impl<K: Key> Db<K> {
    pub fn key_kind(&self) -> KeyKind {
        K::KIND
    }
    pub fn version(&self) -> Option<u64> {
        None
    }
    pub fn store_path(&self) -> Option<&Path> {
        None
    }
    pub fn gate(&self) -> Option<Rc<dyn Gate>> {
        None
    }
    pub fn take_note(&mut self) -> Option<String> {
        None
    }
    pub fn catch_up(&mut self) -> Result<()> {
        Ok(())
    }
    pub fn expect_changes(&mut self) {}
    pub fn close(&mut self) {}
    pub fn abandon_group(&mut self) -> Option<usize> {
        None
    }
    pub fn group_len(&self) -> Option<usize> {
        None
    }
    pub fn refuse_in_group(&self, _: &str) -> Result<()> {
        Ok(())
    }
    pub fn tag_names(&self) -> Vec<String> {
        Vec::new()
    }
    pub fn prepare_load(&mut self, _tagged: bool) -> Result<()> {
        Ok(())
    }

    pub fn view(&self, _: &At) -> Result<Box<dyn View<K> + '_>> {
        Ok(Box::new(view::InMemory(&self.map)))
    }

    pub fn put(&mut self, key: K, value: Value) -> Result<()> {
        self.map.insert(key, value);
        Ok(())
    }

    pub fn delete(&mut self, keys: Vec<K>) -> Result<u64> {
        Ok(keys.iter().filter_map(|key| self.map.remove(key)).count() as u64)
    }

    pub fn clear(&mut self) -> Result<u64> {
        Ok(std::mem::take(&mut self.map).len() as u64)
    }

    pub fn load(&mut self, load: Load<impl Batch<K>>) -> Result<Counts> {
        match load.rows {
            Rows::One(batch) => load::into_map(&mut self.map, batch, load.sync),
            Rows::Tagged(_) => Err(Error::usage("versions are not built yet")),
        }
    }
}
