//! What changed: between two versions, and to one key.

use super::error::Result;
use super::format::meta::{self, KeyList, LIST, STAMP, StampReader};
use super::format::pages::Pages;
use super::memory::PRESENT;
use super::run::cursor::Cursor;
use super::run::tree::Run;
use super::state::{Finder, State};
use super::stream::{AnyStream, Entry, Merge, Order, Span, Stream, listed};
use crate::bytes::{Bytes, compare};

/// How one key differs between two versions. At least one of the values is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change<'a> {
    /// The key.
    pub key: &'a [u8],
    /// Its value in the first version.
    pub old: Option<&'a [u8]>,
    /// Its value in the second.
    pub new: Option<&'a [u8]>,
}

/// The keys that differ between two versions, in key order. Each is lent until the next is asked
/// for.
pub struct Diff<'a> {
    /// Has an entry among `versions` for every key that may differ.
    written: Merge<'a>,
    versions: std::ops::RangeInclusive<u64>,
    span: Span,
    sides: [Finder<'a>; 2],
    key: Option<Vec<u8>>,
}

/// Ascending keys, as entries of one version.
struct Keys(std::vec::IntoIter<Bytes>, u64);

impl Stream for Keys {
    fn entry(&self) -> Option<Entry<'_>> {
        let key = self.0.as_slice().first()?;
        Some(Entry {
            version: self.1,
            ..Entry::bare(key, None)
        })
    }

    fn advance(&mut self) -> Result<()> {
        self.0.next();
        Ok(())
    }
}

impl<'a> Diff<'a> {
    pub(super) fn new(state: &'a State, old: u64, new: u64, span: Span) -> Result<Self> {
        let (first, last) = (old.min(new).saturating_add(1), old.max(new));
        let memory = &state.memory;
        let unsealed = first.max(memory.base() + 1)..=last.min(memory.next());
        let keys = unsealed.flat_map(|version| memory.keys_of(version));
        let mut keys: Vec<_> = keys.filter(|key| span.contains(key)).collect();
        keys.sort_unstable_by(|a, b| compare(a, b));
        let entries = keys.into_iter().map(move |key| Entry {
            version: last,
            ..Entry::bare(key, None)
        });

        let mut streams: Vec<AnyStream<'a>> = vec![listed(entries, Order::Ascending)];
        for (run, pages) in state.runs_from(0) {
            let shared = (first.max(run.outline.first), last.min(run.outline.last));
            if shared.0 > shared.1 {
                continue;
            }
            streams.push(match listed_keys(state, run, pages, shared)? {
                Some(mut keys) => {
                    keys.retain(|key| span.contains(key));
                    keys.sort();
                    Box::new(Keys(keys.into_iter(), last))
                }
                None => Box::new(Cursor::starting_at(run.data(pages), &span.from)?),
            });
        }
        Ok(Self {
            written: Merge::new(streams, Order::Ascending),
            versions: first..=last,
            span,
            sides: [old, new].map(|at| Finder::new(state, at)),
            key: None,
        })
    }

    /// The next key that differs.
    pub fn next_change(&mut self) -> Result<Option<Change<'_>>> {
        while let Some(entry) = self.written.entry()
            && self.span.contains(entry.key)
        {
            let is_new = self.key.as_deref() != Some(entry.key);
            let mut differs = false;
            if is_new && self.versions.contains(&entry.version) {
                entry.key.clone_into(self.key.get_or_insert_default());
                (self.sides.iter_mut()).try_for_each(|side| side.find(entry.key))?;
                differs = self.sides[0].value() != self.sides[1].value();
            }
            self.written.advance()?;
            if differs {
                return Ok(self.key.as_deref().map(|key| Change {
                    key,
                    old: self.sides[0].value(),
                    new: self.sides[1].value(),
                }));
            }
        }
        Ok(None)
    }
}

/// The keys that some versions of a run wrote, if they are listed and far fewer than its entries.
fn listed_keys(
    state: &State,
    run: &Run,
    pages: &Pages,
    (first, last): (u64, u64),
) -> Result<Option<Vec<Bytes>>> {
    let (mut keys, mut bytes) = (Vec::new(), 0);
    let most = (run.outline.data.entries / 4).min(1 << 19);
    if (first, last) == (run.outline.first, run.outline.last) || last - first > most {
        return Ok(None);
    }
    let tree = run.meta(pages);
    let mut blocks = Cursor::starting_at(tree, &meta::block_key(first, run.outline.first))?;
    let mut lists = Cursor::starting_at(tree, &meta::version_key(LIST, first))?;
    let mut version = first;
    while version <= last {
        // An open group has no stamp yet.
        let Some(entry) = blocks.entry().filter(|it| it.key.starts_with(&[STAMP])) else {
            return Ok(None);
        };
        let mut block = state.in_versions(StampReader::new(entry.key, entry.value))?;
        while let Some(stamp) = state.in_versions(block.next_stamp())? {
            if stamp.version != version || version > last {
                continue;
            }
            let name = meta::version_key(LIST, version);
            let list = (lists.entry()).and_then(|entry| entry.value.filter(|_| entry.key == name));
            match (state.in_versions(stamp.only_key())?, list) {
                (Some(key), _) => {
                    keys.push(key.into());
                    bytes += key.len();
                }
                (None, Some(list)) => {
                    bytes += state.in_versions(KeyList::read(list, &mut keys))?;
                    lists.advance()?;
                }
                (None, None) => return Ok(None),
            }
            if keys.len() as u64 > most || bytes > 16 << 20 {
                return Ok(None);
            }
            version += 1;
        }
        blocks.advance()?;
    }
    Ok(Some(keys))
}

/// Every version that wrote to one key, oldest first, with the value that it gave the key, or
/// `None` if it removed it.
pub struct History<'a> {
    key: Vec<u8>,
    head: u64,
    /// One for each run that is left, newest first, at the key's oldest entry that is left.
    cursors: Vec<Cursor<'a>>,
    unsealed: std::vec::IntoIter<(u64, Option<&'a [u8]>)>,
}

impl<'a> History<'a> {
    pub(super) fn new(state: &'a State, key: &[u8]) -> Result<Self> {
        let after_key = |tree| {
            let mut cursor = Cursor::new(tree);
            cursor.seek((key, u64::MAX))?;
            cursor.retreat().map(|()| cursor)
        };
        Ok(Self {
            key: key.into(),
            head: state.memory.head(),
            cursors: state.trees(PRESENT).map(after_key).collect::<Result<_>>()?,
            unsealed: state.memory.history(key).into_iter(),
        })
    }
}

impl Iterator for History<'_> {
    type Item = Result<(u64, Option<Vec<u8>>)>;

    fn next(&mut self) -> Option<Self::Item> {
        while let Some(mut cursor) = self.cursors.pop() {
            if let Some(entry) = cursor.entry()
                && entry.key == self.key
                && entry.version <= self.head
            {
                let change = (entry.version, entry.value.map(<[u8]>::to_vec));
                let moved = cursor.retreat().map(|()| self.cursors.push(cursor));
                return Some(moved.map(|()| change));
            }
        }
        let (version, value) = self.unsealed.next()?;
        Some(Ok((version, value.map(<[u8]>::to_vec))))
    }
}
