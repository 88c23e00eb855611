//! Entries in key order, wherever they come from, and the merging of several such streams.

use std::cmp::Ordering;
use std::ops::{Bound, RangeBounds};

use super::error::Result;
use crate::bytes::{Bytes, compare};

/// What one version did to one key. In a plain store every version is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    pub key: &'a [u8],
    pub version: u64,
    /// `None` removes the key.
    pub value: Option<&'a [u8]>,
    /// Whether the key had a value before.
    pub was_live: bool,
}

impl<'a> Entry<'a> {
    /// An entry whose version and past do not matter.
    pub fn bare(key: &'a [u8], value: Option<&'a [u8]>) -> Self {
        Self {
            key,
            version: 0,
            value,
            was_live: false,
        }
    }

    /// What the entry adds to the number of keys.
    pub fn net(&self) -> i64 {
        i64::from(self.value.is_some()) - i64::from(self.was_live)
    }
}

/// The direction of a scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// From the least key.
    Ascending,
    /// From the greatest key.
    Descending,
}

/// The keys from `from` up to, but without, `to`, which is not before it.
#[derive(Clone, Debug, Default)]
pub struct Span {
    pub from: Bytes,
    pub to: Option<Bytes>,
}

impl Span {
    pub fn of<'k>(range: impl RangeBounds<&'k [u8]>) -> Self {
        let after = |key: &[u8]| Bytes::from(&[key, &[0]].concat()[..]);
        let from = match range.start_bound() {
            Bound::Included(&key) => key.into(),
            Bound::Excluded(key) => after(key),
            Bound::Unbounded => Bytes::default(),
        };
        let to = match range.end_bound() {
            Bound::Included(key) => Some(after(key)),
            Bound::Excluded(&key) => Some(key.into()),
            Bound::Unbounded => None,
        };
        let to = to.map(|to| if to < from { from.clone() } else { to });
        Self { from, to }
    }

    pub fn bounds(&self) -> (Bound<&[u8]>, Bound<&[u8]>) {
        let to = self.to.as_deref();
        (
            Bound::Included(&self.from),
            to.map_or(Bound::Unbounded, Bound::Excluded),
        )
    }

    #[inline]
    pub fn contains(&self, key: &[u8]) -> bool {
        compare(key, &self.from).is_ge()
            && (self.to.as_ref()).is_none_or(|to| compare(key, to).is_lt())
    }
}

/// Entries in the order of their keys. Those of one key come newest first.
pub trait Stream {
    /// The present entry, or `None` after the last.
    fn entry(&self) -> Option<Entry<'_>>;

    fn advance(&mut self) -> Result<()>;
}

pub type AnyStream<'a> = Box<dyn Stream + 'a>;

/// Makes a stream of entries that are in memory, in ascending order.
pub fn listed<'a>(
    entries: impl DoubleEndedIterator<Item = Entry<'a>> + 'a,
    order: Order,
) -> AnyStream<'a> {
    struct Listed<'a, I>(Option<Entry<'a>>, I, Order);

    impl<'a, I: DoubleEndedIterator<Item = Entry<'a>>> Listed<'a, I> {
        fn step(&mut self) {
            self.0 = match self.2 {
                Order::Ascending => self.1.next(),
                Order::Descending => self.1.next_back(),
            };
        }
    }

    impl<'a, I: DoubleEndedIterator<Item = Entry<'a>>> Stream for Listed<'a, I> {
        fn entry(&self) -> Option<Entry<'_>> {
            self.0
        }

        fn advance(&mut self) -> Result<()> {
            self.step();
            Ok(())
        }
    }

    let mut stream = Listed(None, entries, order);
    stream.step();
    Box::new(stream)
}

/// Several streams as one. Of entries with one key, those of a newer stream come first.
pub struct Merge<'a> {
    /// The streams that have not ended, each with its age, in the order of their present entries.
    streams: Vec<(usize, AnyStream<'a>)>,
    order: Order,
}

impl<'a> Merge<'a> {
    /// Takes the newest stream first.
    pub fn new(streams: Vec<AnyStream<'a>>, order: Order) -> Self {
        let mut streams: Vec<_> = (streams.into_iter().enumerate())
            .filter(|(_, stream)| stream.entry().is_some())
            .collect();
        streams.sort_by(|a, b| sequence(order, place(a), place(b)));
        Self { streams, order }
    }

    /// Passes the present key, in streams that each have a key at most once.
    #[inline]
    pub fn advance_key(&mut self) -> Result<()> {
        while let [first, second, ..] = &self.streams[..]
            && compare(place(first).0, place(second).0).is_eq()
        {
            self.advance_stream(1)?;
        }
        self.advance()
    }

    #[inline]
    fn advance_stream(&mut self, at: usize) -> Result<()> {
        let Some((moved, later)) = self.streams[at..].split_first_mut() else {
            return Ok(());
        };
        moved.1.advance()?;
        let Some(entry) = moved.1.entry() else {
            self.streams.remove(at);
            return Ok(());
        };
        let here = (entry.key, moved.0);
        let precedes = |other: &_| sequence(self.order, place(other), here).is_lt();
        // One stream often has most of the entries, and stays in front.
        if later.first().is_some_and(precedes) {
            let passed = 1 + later[1..].partition_point(precedes);
            self.streams[at..=at + passed].rotate_left(1);
        }
        Ok(())
    }
}

#[inline]
fn place<'s>((age, stream): &'s (usize, AnyStream<'_>)) -> (&'s [u8], usize) {
    (stream.entry().map_or(&[], |entry| entry.key), *age)
}

#[inline]
fn sequence(order: Order, a: (&[u8], usize), b: (&[u8], usize)) -> Ordering {
    let keys = match order {
        Order::Ascending => compare(a.0, b.0),
        Order::Descending => compare(b.0, a.0),
    };
    keys.then(a.1.cmp(&b.1))
}

impl Stream for Merge<'_> {
    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        self.streams.first()?.1.entry()
    }

    #[inline]
    fn advance(&mut self) -> Result<()> {
        self.advance_stream(0)
    }
}

/// A copy of an entry, to hold while its stream moves on.
#[derive(Default)]
pub struct Kept {
    key: Vec<u8>,
    value: Vec<u8>,
    has_value: bool,
    version: u64,
    pub was_live: bool,
}

impl Kept {
    #[inline]
    pub fn set(&mut self, entry: Entry<'_>) {
        self.key.clear();
        self.key.extend_from_slice(entry.key);
        self.value.clear();
        self.value.extend_from_slice(entry.value.unwrap_or(&[]));
        (self.has_value, self.version) = (entry.value.is_some(), entry.version);
        self.was_live = entry.was_live;
    }

    #[inline]
    pub fn get(&self) -> Entry<'_> {
        Entry {
            key: &self.key,
            version: self.version,
            value: self.has_value.then_some(&self.value),
            was_live: self.was_live,
        }
    }
}

/// Visits each change in `entries`, with the next older entry of its key if there is one.
///
/// Versions before `floor` count as `floor`. Entries of one key and version make one change, which
/// has the newest value and the oldest past.
pub fn for_each_change(
    entries: &mut impl Stream,
    floor: u64,
    mut visit: impl FnMut(Entry<'_>, Option<Entry<'_>>) -> Result<()>,
) -> Result<()> {
    let mut kept = Kept::default();
    while let Some(entry) = entries.entry() {
        let version = entry.version.max(floor);
        kept.set(Entry { version, ..entry });
        loop {
            entries.advance()?;
            match (entries.entry()).filter(|next| compare(next.key, &kept.key).is_eq()) {
                Some(older) if older.version.max(floor) == version => {
                    kept.was_live = older.was_live;
                }
                older => break visit(kept.get(), older)?,
            }
        }
    }
    Ok(())
}
