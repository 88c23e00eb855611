//! What every read goes through, whether the entries are in memory, in the past or on disk.

use std::borrow::Cow;
use std::ops::Bound::{self, Unbounded};

use corobts::CoBTreeMap;
use corobts::versioned::Snapshot;

use crate::error::Result;
use crate::interrupt;
use crate::store::key::{Key, KeyRef, Value};

/// A range of keys. Its start is never after its end, and at most one bound is excluded.
pub type Span<'a, K> = (Bound<&'a K>, Bound<&'a K>);

/// Receives entries for as long as it returns `true`.
pub type Visitor<'a> = dyn FnMut(KeyRef<'_>, &str) -> Result<bool> + 'a;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Ascending,
    Descending,
}

/// One state of the dictionary. Reads can fail, since a store file can.
pub trait View<K: Key> {
    fn len(&self) -> u64;

    fn get(&self, key: &K) -> Result<Option<Cow<'_, str>>>;

    /// How many keys are smaller than `key`.
    fn rank(&self, key: &K) -> Result<u64>;

    /// The key that has `rank` smaller ones.
    fn select(&self, rank: u64) -> Result<Option<K>>;

    fn scan(&self, span: Span<'_, K>, order: Order, visit: &mut Visitor<'_>) -> Result<()>;

    /// Visits every entry in key order, unless Ctrl-C intervenes.
    fn for_each(&self, visit: &mut dyn FnMut(KeyRef<'_>, &str) -> Result<()>) -> Result<()> {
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

/// [`View::scan`] for entries in memory.
pub fn scan_entries<'a, K: Key>(
    mut entries: impl DoubleEndedIterator<Item = (&'a K, &'a Value)>,
    order: Order,
    visit: &mut Visitor<'_>,
) -> Result<()> {
    while let Some((key, value)) = order.next_of(&mut entries) {
        if !visit(key.view(), value)? {
            break;
        }
    }
    Ok(())
}

impl Order {
    pub fn precedes(self, a: KeyRef<'_>, b: KeyRef<'_>) -> bool {
        match self {
            Self::Ascending => a < b,
            Self::Descending => a > b,
        }
    }

    pub fn next_of<I: DoubleEndedIterator>(self, items: &mut I) -> Option<I::Item> {
        match self {
            Self::Ascending => items.next(),
            Self::Descending => items.next_back(),
        }
    }
}

/// A map in memory, as a view.
pub struct InMemory<'a, K>(pub &'a CoBTreeMap<K, Value>);

/// One version, as a view.
pub struct Version<'a, K>(pub Snapshot<'a, K, Value>);

/// A map and a version have methods of the same names, but no trait in common.
macro_rules! view_in_memory {
    ($wrapper:ident) => {
        impl<K: Key> View<K> for $wrapper<'_, K> {
            fn len(&self) -> u64 {
                self.0.len() as u64
            }

            fn get(&self, key: &K) -> Result<Option<Cow<'_, str>>> {
                Ok(self.0.get(key).map(|value| value.as_str().into()))
            }

            fn rank(&self, key: &K) -> Result<u64> {
                Ok(self.0.rank(key) as u64)
            }

            fn select(&self, rank: u64) -> Result<Option<K>> {
                let entry = usize::try_from(rank)
                    .ok()
                    .and_then(|rank| self.0.select(rank));
                Ok(entry.map(|(key, _)| key.clone()))
            }

            fn scan(&self, span: Span<'_, K>, order: Order, visit: &mut Visitor<'_>) -> Result<()> {
                scan_entries(self.0.range::<K, _>(span), order, visit)
            }
        }
    };
}

view_in_memory!(InMemory);
view_in_memory!(Version);
