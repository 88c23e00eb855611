//! Applying the sorted rows of a file: whole or not at all.

use corobts::CoBTreeMap;

use super::view::{InMemory, View};
use crate::error::{Error, Result};
use crate::interrupt;
use crate::store::key::{Key, KeyRef, Text, Value};

/// Entries in strictly ascending key order.
pub trait Batch<K>: ExactSizeIterator<Item = (K, Value)> {}

impl<K, I: ExactSizeIterator<Item = (K, Value)>> Batch<K> for I {}

pub enum Rows<I> {
    One(I),
    /// A version for each batch, in this order, with its tag.
    Tagged(Vec<(Text, I)>),
}

pub struct Load<I> {
    /// The file's name, for the log of versions.
    pub source: String,
    /// Also remove the keys that a batch lacks.
    pub sync: bool,
    pub rows: Rows<I>,
}

/// What a write did to the keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub added: u64,
    pub changed: u64,
    pub unchanged: u64,
    pub removed: u64,
}

impl Counts {
    /// Counts one key going from `old` to `new`, and returns whether that changes anything.
    pub fn note(&mut self, old: Option<&str>, new: Option<&str>) -> bool {
        *match (old, new) {
            _ if old == new => &mut self.unchanged,
            (None, _) => &mut self.added,
            (_, None) => &mut self.removed,
            _ => &mut self.changed,
        } += 1;
        old != new
    }
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, more: Self) {
        self.added += more.added;
        self.changed += more.changed;
        self.unchanged += more.unchanged;
        self.removed += more.removed;
    }
}

/// A key's new value, or `None` to remove it.
pub type Edit<K> = (K, Option<Value>);

/// What a merge finds at one key.
pub enum Merged<'a, K> {
    /// The key is in the view, and the batch lacks it.
    Kept(KeyRef<'a>, &'a str),
    /// The key is in the batch. Its value in the view, if any, comes last.
    Loaded(K, Value, Option<&'a str>),
}

/// Walks `view` and `batch` together in key order.
pub fn merge<K: Key>(
    view: &dyn View<K>,
    batch: impl Batch<K>,
    mut visit: impl FnMut(Merged<'_, K>) -> Result<()>,
) -> Result<()> {
    let mut batch = batch.peekable();
    view.for_each(&mut |old_key, old| {
        while let Some((key, value)) = batch.next_if(|(key, _)| key.view() < old_key) {
            interrupt::check()?;
            visit(Merged::Loaded(key, value, None))?;
        }
        visit(match batch.next_if(|(key, _)| key.view() == old_key) {
            Some((key, value)) => Merged::Loaded(key, value, Some(old)),
            None => Merged::Kept(old_key, old),
        })
    })?;
    batch.try_for_each(|(key, value)| {
        interrupt::check()?;
        visit(Merged::Loaded(key, value, None))
    })
}

/// The edits, in key order, that loading `batch` would make to `view`.
pub fn edits<K: Key>(
    view: &dyn View<K>,
    batch: impl Batch<K>,
    sync: bool,
    counts: &mut Counts,
) -> Result<Vec<Edit<K>>> {
    /// A look-up costs about as much as scanning this many entries.
    const LOOK_UP: u64 = 16;

    let mut edits = Vec::new();
    let mut visit = |merged: Merged<'_, K>| {
        match merged {
            Merged::Loaded(key, value, old) => {
                edits.extend(counts.note(old, Some(&value)).then_some((key, Some(value))));
            }
            Merged::Kept(key, _) if sync => {
                counts.removed += 1;
                edits.extend(K::from_view(key).map(|key| (key, None)));
            }
            Merged::Kept(..) => {}
        }
        Ok(())
    };
    if sync || batch.len() as u64 > view.len() / LOOK_UP {
        merge(view, batch, visit)?;
    } else {
        for (key, value) in batch {
            interrupt::check()?;
            let old = view.get(&key)?;
            visit(Merged::Loaded(key, value, old.as_deref()))?;
        }
    }
    Ok(edits)
}

/// Loads `batch` into a map in memory. Until the last step, Ctrl-C leaves the map as it was.
pub fn into_map<K: Key>(
    map: &mut CoBTreeMap<K, Value>,
    batch: impl Batch<K>,
    sync: bool,
) -> Result<Counts> {
    let mut counts = Counts::default();
    if map.is_empty() {
        let built = CoBTreeMap::from_sorted_iter(batch).map_err(Error::data)?;
        interrupt::check()?;
        counts.added = built.len() as u64;
        *map = built;
        return Ok(counts);
    }
    let edits = edits(&InMemory(map), batch, sync, &mut counts)?;
    for (key, _) in edits.iter().filter(|(_, value)| value.is_none()) {
        map.remove(key);
    }
    let puts = edits
        .into_iter()
        .filter_map(|(key, value)| Some((key, value?)));
    map.merge_sorted(puts, |_, old, new| *old = new);
    Ok(counts)
}
