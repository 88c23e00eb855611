//! The session's data behind one type, whose keys are bytes.

mod name;
pub mod typed;

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Bound::{self, Unbounded};
use std::path::Path;

use corobts::internals::key_index;
use corobts::{CoBTreeMap, map};

pub use name::VersionName;
pub use typed::{Counts, Load, Order, Rows, Stamp};

use crate::error::{Error, Result};
use crate::interrupt;
use crate::key::{self, Key, KeyKind, Text, Value};
pub use crate::store::Report;
use crate::store::key::{self as old, Key as Typed, KeyRef};
use typed::{AnyDb, At, Data, with_db};

/// What the options ask for. A store decides whatever they leave open.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub keys: Option<KeyKind>,
    pub versioned: bool,
}

impl Wanted {
    fn typed(self) -> Result<typed::Wanted> {
        let keys = match self.keys {
            None => None,
            Some(KeyKind::TEXT) => Some(old::KeyKind::Text),
            Some(KeyKind::INT) => Some(old::KeyKind::Int),
            Some(_) => return Err(Error::usage("this store holds keys of one part only")),
        };
        let versioned = self.versioned;
        Ok(typed::Wanted { keys, versioned })
    }
}

/// Entries in strictly ascending key order.
pub trait Batch: ExactSizeIterator<Item = (Key, Value)> {}

impl<I: ExactSizeIterator<Item = (Key, Value)>> Batch for I {}

/// A range of keys. Its start is never after its end, and at most one bound is excluded.
/// A bound need not be a whole key.
pub type Span<'a> = (Bound<&'a [u8]>, Bound<&'a [u8]>);

/// Receives entries for as long as it returns `true`.
pub type Visitor<'a> = dyn FnMut(&[u8], &str) -> Result<bool> + 'a;

/// Receives a key with its old and its new value, for as long as it returns `true`.
pub type ChangeVisitor<'a> = dyn FnMut(&[u8], Option<&str>, Option<&str>) -> Result<bool> + 'a;

/// One state of the dictionary. Reads can fail, since a store file can.
pub trait View {
    fn len(&self) -> u64;

    fn get(&self, key: &[u8]) -> Result<Option<Cow<'_, str>>>;

    /// How many keys are smaller than `key`.
    fn rank(&self, key: &[u8]) -> Result<u64>;

    /// The key that has `rank` smaller ones.
    fn select(&self, rank: u64) -> Result<Option<Key>>;

    fn scan(&self, span: Span<'_>, order: Order, visit: &mut Visitor<'_>) -> Result<()>;

    /// Visits every entry in key order, unless Ctrl-C intervenes.
    fn for_each(&self, visit: &mut dyn FnMut(&[u8], &str) -> Result<()>) -> Result<()> {
        self.scan(
            (Unbounded, Unbounded),
            Order::Ascending,
            &mut |key, value| {
                interrupt::check()?;
                visit(key, value).map(|()| true)
            },
        )
    }
}

fn decode<K: Typed>(key: &[u8]) -> K {
    let key = match K::KIND {
        // The end of a prefix may be no text. What replaces its last byte comes no earlier.
        old::KeyKind::Text => match str::from_utf8(key) {
            Ok(text) => KeyRef::Text(text),
            Err(error) => {
                let mut text = String::from_utf8_lossy(&key[..error.valid_up_to()]).into_owned();
                let rest = &key[error.valid_up_to()..];
                let after = |c: &char| c.encode_utf8(&mut [0; 4]).as_bytes() >= rest;
                match ('\0'..=char::MAX).find(after) {
                    Some(next) => text.push(next),
                    None => text.extend(std::iter::repeat_n(char::MAX, key::MAX_KEY_BYTES)),
                }
                return K::from_view(KeyRef::Text(&text)).expect("the key is text");
            }
        },
        old::KeyKind::Int => KeyRef::Int(key::int_of(key.try_into().expect("an int's bytes"))),
    };
    K::from_view(key).expect("the key is of the kind in use")
}

fn with_bytes<T>(key: KeyRef<'_>, use_bytes: impl FnOnce(&[u8]) -> T) -> T {
    match key {
        KeyRef::Text(text) => use_bytes(text.as_bytes()),
        KeyRef::Int(number) => use_bytes(&key::int_bytes(number)),
    }
}

impl<K: Typed> View for Box<dyn typed::View<K> + '_> {
    fn len(&self) -> u64 {
        (**self).len()
    }

    fn get(&self, key: &[u8]) -> Result<Option<Cow<'_, str>>> {
        (**self).get(&decode(key))
    }

    fn rank(&self, key: &[u8]) -> Result<u64> {
        (**self).rank(&decode(key))
    }

    fn select(&self, rank: u64) -> Result<Option<Key>> {
        let key = (**self).select(rank)?;
        Ok(key.map(|key| with_bytes(key.view(), Key::from_slice)))
    }

    fn scan(&self, span: Span<'_>, order: Order, visit: &mut Visitor<'_>) -> Result<()> {
        let (from, to) = (span.0.map(decode::<K>), span.1.map(decode::<K>));
        (**self).scan((from.as_ref(), to.as_ref()), order, &mut |key, value| {
            with_bytes(key, |key| visit(key, value))
        })
    }
}

/// Something that looks inside a map in memory, whatever its types.
pub trait Inspector {
    type Output;

    fn inspect<K: Ord + Display, V>(self, map: &CoBTreeMap<K, V>, key: Option<&K>) -> Self::Output;
}

/// A figure that `stats` prints.
pub enum Figure {
    Count(u64),
    Ratio(f64),
    Name(&'static str),
}

pub struct Db(AnyDb);

impl Db {
    pub fn in_memory(wanted: Wanted) -> Result<Self> {
        Ok(Self(AnyDb::in_memory(wanted.typed()?)))
    }

    /// The store at `path`. If there is none, the first write will create it.
    pub fn open(path: &Path, wanted: Wanted) -> Result<Self> {
        AnyDb::open(path, wanted.typed()?).map(Self)
    }

    pub fn key_kind(&self) -> KeyKind {
        match self.0 {
            AnyDb::Text(_) => KeyKind::TEXT,
            AnyDb::Int(_) => KeyKind::INT,
        }
    }

    pub fn store_path(&self) -> Option<&Path> {
        with_db!(&self.0, db => db.store_path())
    }

    /// Something that the user should know, once.
    pub fn take_note(&mut self) -> Option<String> {
        with_db!(&mut self.0, db => db.take_note())
    }

    /// Time has passed, so the next [`Self::catch_up`] looks for what others have written.
    pub fn expect_changes(&mut self) {
        with_db!(&mut self.0, db => db.expect_changes());
    }

    /// Reads the store again if memory may have fallen behind it, or run ahead of it.
    pub fn catch_up(&mut self) -> Result<()> {
        with_db!(&mut self.0, db => db.catch_up())
    }

    /// Counts a command, for the message if its writes are lost.
    pub fn end_command(&mut self) {
        with_db!(&self.0, db => db.store().map(|store| store.journal.end_command()));
    }

    /// Whether every write so far is on disk. After a lost write it is not, until a catch-up.
    pub fn is_durable(&self) -> bool {
        with_db!(&self.0, db => db.store().is_none_or(|store| store.journal.is_synced()))
    }

    /// Makes every write so far durable.
    pub fn sync(&mut self) -> Result<()> {
        with_db!(&self.0, db => db.store().map_or(Ok(()), |store| store.sync()))
    }

    /// Leaves the store with a short log. Everything must be synced already.
    pub fn close(&mut self) {
        with_db!(&mut self.0, db => db.close());
    }

    /// The entries now, an open group's writes included, or at a version.
    pub fn view(&self, at: Option<&VersionName>) -> Result<Box<dyn View + '_>> {
        let at = At {
            version: at.cloned(),
        };
        with_db!(&self.0, db => Ok(Box::new(db.view(&at)?)))
    }

    /// Shows `inspector` the present entries, if they are all in one map in memory.
    pub fn inspect<I: Inspector>(
        &self,
        key: Option<&[u8]>,
        inspector: I,
    ) -> Result<Option<I::Output>> {
        with_db!(&self.0, db => {
            let key = key.map(decode);
            Ok(match db.data()? {
                Data::Memory(map) => Some(inspector.inspect(map, key.as_ref())),
                Data::Versioned(timeline) => {
                    Some(inspector.inspect(key_index(timeline.map()), key.as_ref()))
                }
                Data::Stored(_) => None,
            })
        })
    }

    pub fn put(&mut self, key: &[u8], value: &str) -> Result<()> {
        with_db!(&mut self.0, db => db.put(decode(key), value.into()))
    }

    /// Returns how many of the keys were there.
    pub fn delete(&mut self, keys: &[Key]) -> Result<u64> {
        with_db!(&mut self.0, db => db.delete(keys.iter().map(|key| decode(key)).collect()))
    }

    /// Returns how many keys there were.
    pub fn clear(&mut self) -> Result<u64> {
        with_db!(&mut self.0, db => db.clear())
    }

    /// Fails now, before a file is parsed, if a load could not be applied.
    pub fn prepare_load(&mut self, tagged: bool) -> Result<()> {
        with_db!(&mut self.0, db => db.prepare_load(tagged))
    }

    /// Applies a load whole, durably, or not at all.
    pub fn load(&mut self, Load { source, sync, rows }: Load<impl Batch>) -> Result<Counts> {
        with_db!(&mut self.0, db => {
            let typed = |batch| Iterator::map(batch, |(key, value): (Key, _)| (decode(&key), value));
            let rows = match rows {
                Rows::One(batch) => Rows::One(typed(batch)),
                Rows::Tagged(all) => {
                    Rows::Tagged(all.into_iter().map(|(tag, batch)| (tag, typed(batch))).collect())
                }
            };
            db.load(Load { source, sync, rows })
        })
    }

    pub fn save(&mut self, path: &Path, report: Report<'_>) -> Result<()> {
        with_db!(&mut self.0, db => db.save(path, report))
    }

    pub fn check(&self, report: Report<'_>) -> Result<()> {
        with_db!(&self.0, db => db.check(report))
    }

    /// The newest version, in versioned mode.
    pub fn version(&self) -> Option<u64> {
        with_db!(&self.0, db => db.version())
    }

    /// The number of a readable version, for the command or option `what`.
    pub fn resolve(&self, what: &str, name: &VersionName) -> Result<u64> {
        with_db!(&self.0, db => db.timeline(what)?.resolve(name))
    }

    pub fn oldest_version(&self) -> Result<u64> {
        with_db!(&self.0, db => Ok(db.timeline("log")?.map().oldest_version()))
    }

    /// When and how a readable version was made.
    pub fn stamp(&self, version: u64) -> Result<Stamp> {
        with_db!(&self.0, db => Ok(db.timeline("log")?.stamp(version).clone()))
    }

    /// What a readable version did. The oldest one added all of its keys.
    pub fn counts(&self, version: u64) -> Result<Counts> {
        with_db!(&self.0, db => db.timeline("log")?.counts(version))
    }

    /// Every tag with its version, by name.
    pub fn tags(&self) -> Result<Vec<(Text, u64)>> {
        let tags = with_db!(&self.0, db => db.timeline("tag")?.tags());
        Ok(Vec::from_iter(
            tags.iter().map(|(name, &version)| (name.clone(), version)),
        ))
    }

    /// Visits the changes to `key`, oldest first, for as long as `visit` returns `true`.
    pub fn history(
        &self,
        key: &[u8],
        visit: &mut dyn FnMut(u64, Option<&str>) -> Result<bool>,
    ) -> Result<()> {
        fn of<K: Typed>(
            db: &typed::Db<K>,
            key: &[u8],
            visit: &mut dyn FnMut(u64, Option<&str>) -> Result<bool>,
        ) -> Result<()> {
            for (version, value) in db.timeline("history")?.map().history(&decode::<K>(key)) {
                if !visit(version, value.map(Value::as_str))? {
                    break;
                }
            }
            Ok(())
        }
        with_db!(&self.0, db => of(db, key, visit))
    }

    /// Visits the keys in `span` that differ between two readable versions, in key order.
    pub fn diff(
        &self,
        old: u64,
        new: u64,
        span: Span<'_>,
        visit: &mut ChangeVisitor<'_>,
    ) -> Result<()> {
        with_db!(&self.0, db => {
            for change in db.timeline("diff")?.map().diff(old, new)? {
                let [old, new] = [change.old, change.new].map(|value| value.map(Value::as_str));
                let more = with_bytes(change.key.view(), |key| {
                    match std::ops::RangeBounds::<[u8]>::contains(&span, key) {
                        true => visit(key, old, new),
                        false => Ok(true),
                    }
                })?;
                if !more {
                    break;
                }
            }
        });
        Ok(())
    }

    /// How many writes the open group holds, if there is one.
    pub fn group_len(&self) -> Option<usize> {
        with_db!(&self.0, db => db.group_len())
    }

    pub fn refuse_in_group(&self, what: &str) -> Result<()> {
        with_db!(&self.0, db => db.refuse_in_group(what))
    }

    pub fn begin(&mut self) -> Result<()> {
        with_db!(&mut self.0, db => db.begin())
    }

    /// Returns how many writes the group held.
    pub fn commit(&mut self) -> Result<usize> {
        with_db!(&mut self.0, db => db.commit())
    }

    /// Returns how many writes the group held.
    pub fn rollback(&mut self) -> Result<usize> {
        with_db!(&mut self.0, db => db.rollback())
    }

    /// Returns the version that the new one equals.
    pub fn revert(&mut self, name: &VersionName) -> Result<u64> {
        with_db!(&mut self.0, db => db.revert(name))
    }

    /// Returns the version that is now the oldest.
    pub fn compact(&mut self, name: &VersionName, report: Report<'_>) -> Result<u64> {
        with_db!(&mut self.0, db => db.compact(name, report))
    }

    /// Returns the version that is tagged. Only `force` moves a tag from another.
    pub fn tag(&mut self, tag: &str, name: &VersionName, force: bool) -> Result<u64> {
        with_db!(&mut self.0, db => db.tag(tag, name, force))
    }

    /// Returns whether there was such a tag.
    pub fn untag(&mut self, tag: &str) -> Result<bool> {
        with_db!(&mut self.0, db => db.untag(tag))
    }

    /// The figures of `stats` that follow the number of entries and the kind of key.
    pub fn figures(&self) -> Result<Vec<(&'static str, Figure)>> {
        with_db!(&self.0, db => figures(db))
    }
}

type Field = (&'static str, Figure);

fn count(name: &'static str, number: usize) -> Field {
    (name, Figure::Count(number as u64))
}

fn ratio(name: &'static str, part: usize, whole: usize) -> Field {
    (name, Figure::Ratio(part as f64 / whole.max(1) as f64))
}

fn of_tree(tree: &map::Stats) -> [Field; 10] {
    [
        count("height", tree.height),
        count("vertices", tree.vertices),
        count("cells", tree.cells),
        ratio("density", tree.vertices, tree.cells),
        count("buckets", tree.buckets),
        ratio(
            "bucket_fill",
            tree.entries,
            tree.buckets * tree.bucket_capacity,
        ),
        ("kernel", Figure::Name(tree.kernel)),
        ("pma_moves", Figure::Count(tree.counters.moves)),
        ("rebuilt_vertices", Figure::Count(tree.counters.rebuilt)),
        ("repair_visits", Figure::Count(tree.counters.repair_visits)),
    ]
}

fn figures<K: Typed>(db: &typed::Db<K>) -> Result<Vec<Field>> {
    let mut fields = Vec::new();
    match db.data()? {
        Data::Memory(map) => {
            let stats = map.stats();
            fields.push(count("bytes", stats.bytes));
            fields.extend(of_tree(&stats));
        }
        Data::Stored(overlay) => fields.extend([
            count("height", overlay.snapshot().header().height.into()),
            ("pages_read", Figure::Count(overlay.snapshot().pages_read())),
        ]),
        Data::Versioned(timeline) => {
            let (map, stats) = (timeline.map(), timeline.map().stats());
            fields.push(count("bytes", stats.bytes));
            fields.extend(of_tree(&stats.index));
            fields.extend([
                ("version", Figure::Count(map.version())),
                ("oldest_version", Figure::Count(map.oldest_version())),
                count("tags", timeline.tags().len()),
                count("changes", stats.changes),
                count("dead_keys", stats.dead_keys),
                count("array_pages", stats.array.pages),
                count("array_vertices", stats.array.vertices),
                count("closed_trees", stats.array.closed_trees),
            ]);
        }
    }
    if let Some((snapshot, log)) = db.store().map(|store| store.sizes()) {
        fields.extend([
            ("snapshot_bytes", Figure::Count(snapshot)),
            ("log_bytes", Figure::Count(log)),
        ]);
    }
    Ok(fields)
}
