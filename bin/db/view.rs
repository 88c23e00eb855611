//! Reading one state of the dictionary, whose values are text.

use std::borrow::Cow;
use std::ops::Bound::{self, Unbounded};

use corobts::store::{Order, Snapshot};

use super::errors::{not_text, text};
use super::handle::Db;
use super::name::VersionName;
use crate::error::Result;
use crate::interrupt;
use crate::key::Key;

/// A range of keys. A bound need not be a whole key.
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

struct Counted<'a> {
    entries: Snapshot<'a>,
    len: u64,
}

impl View for Counted<'_> {
    fn len(&self) -> u64 {
        self.len
    }

    fn get(&self, key: &[u8]) -> Result<Option<Cow<'_, str>>> {
        Ok(match self.entries.get(key)? {
            None => None,
            Some(Cow::Borrowed(value)) => Some(text(value)?.into()),
            Some(Cow::Owned(value)) => Some(String::from_utf8(value).map_err(not_text)?.into()),
        })
    }

    fn rank(&self, key: &[u8]) -> Result<u64> {
        Ok(self.entries.count(..key)?)
    }

    fn select(&self, rank: u64) -> Result<Option<Key>> {
        Ok(self.entries.select(rank)?.map(Key::from_vec))
    }

    fn scan(&self, span: Span<'_>, order: Order, visit: &mut Visitor<'_>) -> Result<()> {
        let mut entries = self.entries.range(span, order)?;
        while let Some((key, value)) = entries.next_entry()?
            && visit(key, text(value)?)?
        {}
        Ok(())
    }
}

impl Db {
    /// The entries now, an open group's writes included, or at a version.
    pub fn view(&self, at: Option<&VersionName>) -> Result<Box<dyn View + '_>> {
        let entries = match at {
            None => self.existing()?.present()?,
            Some(name) => self.store.at(self.resolve("--at", name)?)?,
        };
        let len = entries.count(..)?;
        Ok(Box::new(Counted { entries, len }))
    }
}
