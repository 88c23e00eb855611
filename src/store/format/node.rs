//! The nodes of a run's trees: buckets of entries, and the vertices of the index over them.
//!
//! An entry's version is stored as its *age*: how many versions before the run's last it was made.
//! So a tree is in ascending order of key, then age.

use std::cmp::Ordering;
use std::ops::Range;

use super::codec::{
    Decoded, Malformed, Reader, put_bytes, put_optional, put_signed, put_varint, require,
};
use super::pages::Extent;
use crate::bytes::{compare, shared_len};
use crate::store::stream::Entry;

/// More levels than any file can need, and few enough to recurse over.
pub const MAX_LEVELS: u8 = 40;
/// A reader refuses a longer bucket, whose shared prefixes could expand without bound.
const MAX_BUCKET_ENTRIES: u64 = 64;

/// A place in a tree's order: a key and an age.
pub type Point<'a> = (&'a [u8], u64);

#[inline]
pub fn compare_points(a: Point<'_>, b: Point<'_>) -> Ordering {
    compare(a.0, b.0).then(a.1.cmp(&b.1))
}

/// Leads to a node, and says what is in and below it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub extent: Extent,
    /// The node's level is less than this, so every descent ends. Buckets have level 0.
    pub above: u8,
    pub entries: u64,
    /// What the entries add to the number of keys.
    pub net: i64,
}

/// Appends a node: its level and its body.
pub fn put_node(into: &mut Vec<u8>, level: u8, body: &[u8]) {
    into.push(level);
    put_bytes(into, body);
}

/// The level and body of the node that `link` leads to.
#[inline]
pub fn split_node(node: &[u8], link: Link) -> Decoded<(u8, &[u8])> {
    let mut reader = Reader(node);
    let (level, body) = (reader.byte()?, reader.bytes()?);
    require(level < link.above && reader.is_empty())?;
    Ok((level, body))
}

/// One child of a vertex.
#[derive(Clone, Copy)]
pub struct Branch<'a> {
    pub link: Link,
    /// Above every entry of earlier branches, and at most the first of this one. Empty, and
    /// ignored, in a vertex's first branch.
    pub separator: Point<'a>,
    /// The link's `net` split by age, as pairs of an age and its share, if that is short.
    pub tally: Option<&'a [u8]>,
}

impl<'a> Branch<'a> {
    /// The start has a fixed width, so that a vertex's length is known before its children's
    /// places are.
    pub fn encode(&self, into: &mut Vec<u8>) {
        into.extend(&self.link.extent.start.to_le_bytes()[..6]);
        put_varint(into, self.link.extent.len);
        put_varint(into, self.link.entries);
        // Mostly every entry adds a key, and this is 0.
        put_varint(into, (self.link.entries as i64 - self.link.net) as u64);
        put_bytes(into, self.separator.0);
        put_varint(into, self.separator.1);
        put_optional(into, self.tally);
    }

    /// What the entries of at least `age` add to the number of keys, if that is known here.
    pub fn net_from(&self, age: u64) -> Decoded<Option<i64>> {
        match self.tally {
            _ if age == 0 => Ok(Some(self.link.net)),
            None => Ok(None),
            Some(tally) => {
                let (mut reader, mut net) = (Reader(tally), 0i64);
                while !reader.is_empty() {
                    let (of, share) = (reader.varint()?, reader.signed()?);
                    net = net.wrapping_add(if of >= age { share } else { 0 });
                }
                require(net.unsigned_abs() <= self.link.entries).map(|()| Some(net))
            }
        }
    }
}

/// The branches of a vertex. Their entries are checked against the parent's, so positions never
/// overflow and every walk ends.
pub struct Branches<'a> {
    reader: Reader<'a>,
    level: u8,
    left: u64,
}

impl<'a> Branches<'a> {
    #[inline]
    pub fn new(level: u8, body: &'a [u8], link: Link) -> Self {
        Self {
            reader: Reader(body),
            level,
            left: link.entries,
        }
    }

    #[inline(always)]
    pub fn next_branch(&mut self) -> Decoded<Option<Branch<'a>>> {
        let reader = &mut self.reader;
        if self.left == 0 {
            return require(reader.is_empty()).map(|()| None);
        }
        let [a, b, c, d, e, f] = reader.array()?;
        let extent = Extent {
            start: u64::from_le_bytes([a, b, c, d, e, f, 0, 0]),
            len: reader.varint()?,
        };
        let (entries, shortfall) = (reader.varint()?, reader.varint()?);
        require((1..=self.left).contains(&entries) && shortfall <= 2 * entries)?;
        self.left -= entries;
        let link = Link {
            extent,
            above: self.level,
            entries,
            net: entries as i64 - shortfall as i64,
        };
        Ok(Some(Branch {
            link,
            separator: (reader.bytes()?, reader.varint()?),
            tally: reader.optional()?,
        }))
    }
}

/// For each age, what its entries add to the number of keys. It gives up when it grows long.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// In ascending order of age.
    shares: smallvec::SmallVec<[(u64, i64); 1]>,
    given_up: bool,
}

impl Tally {
    const MAX_AGES: usize = 256;

    #[inline]
    pub fn add(&mut self, age: u64, share: i64) {
        if share == 0 || self.given_up {
            return;
        }
        match self.shares.binary_search_by_key(&age, |share| share.0) {
            Ok(at) => self.shares[at].1 += share,
            Err(at) if self.shares.len() < Self::MAX_AGES => self.shares.insert(at, (age, share)),
            Err(_) => self.give_up(),
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        if other.given_up {
            self.give_up();
        }
        (other.shares.iter()).for_each(|&(age, share)| self.add(age, share));
    }

    fn give_up(&mut self) {
        (self.shares, self.given_up) = (Default::default(), true);
    }

    /// Whether it is short beside the `entries` that it saves reading.
    pub fn is_worth_storing(&self, entries: u64) -> bool {
        !self.given_up && self.shares.len() as u64 <= entries / 8
    }

    pub fn is_stored_as(&self, bytes: &[u8]) -> bool {
        !self.given_up && self.encode() == bytes
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for &(age, share) in &self.shares {
            put_varint(&mut bytes, age);
            put_signed(&mut bytes, share);
        }
        bytes
    }
}

/// Encodes the entries of buckets, each key as what it adds to the one before.
#[derive(Default)]
pub struct BucketWriter {
    pub body: Vec<u8>,
    /// The last key, which outlasts its bucket.
    pub key: Vec<u8>,
}

impl BucketWriter {
    /// `shared` is how many bytes the key has in common with the last one.
    #[inline]
    pub fn push(&mut self, entry: Entry<'_>, age: u64, shared: usize) {
        let omitted = if self.body.is_empty() { 0 } else { shared };
        put_varint(&mut self.body, omitted as u64);
        put_bytes(&mut self.body, &entry.key[omitted..]);
        let len = entry.value.map_or(0, |value| value.len() as u64 + 1);
        let flags = u64::from(age > 0) << 1 | u64::from(entry.was_live);
        put_varint(&mut self.body, len << 2 | flags);
        if age > 0 {
            put_varint(&mut self.body, age);
        }
        self.body.extend_from_slice(entry.value.unwrap_or(&[]));
        self.key.truncate(shared);
        self.key.extend_from_slice(&entry.key[shared..]);
    }
}

/// An entry as it is stored.
struct Stored<'a> {
    shared: usize,
    suffix: &'a [u8],
    age: u64,
    was_live: bool,
    value: Option<&'a [u8]>,
}

impl<'a> Stored<'a> {
    #[inline(always)]
    fn decode(reader: &mut Reader<'a>) -> Decoded<Self> {
        let (shared, suffix, word) = (reader.varint()?, reader.bytes()?, reader.varint()?);
        Ok(Self {
            shared: usize::try_from(shared).map_err(|_| Malformed)?,
            suffix,
            age: if word & 2 == 0 { 0 } else { reader.varint()? },
            was_live: word & 1 == 1,
            value: match (word >> 2).checked_sub(1) {
                Some(len) => Some(reader.take(len)?),
                None => None,
            },
        })
    }
}

/// Finds the newest entry of `key` that has at least `age`, and gives its value. No key is spelled
/// out: what an entry shares with the one before mostly settles the comparison.
#[inline]
pub fn search_bucket<'a>(
    body: &'a [u8],
    (key, age): Point<'_>,
) -> Decoded<Option<Option<&'a [u8]>>> {
    let (mut reader, mut matched) = (Reader(body), 0);
    while !reader.is_empty() {
        let entry = Stored::decode(&mut reader)?;
        match entry.shared.cmp(&matched) {
            Ordering::Greater => continue,
            Ordering::Less => break,
            Ordering::Equal => {}
        }
        let more = shared_len(entry.suffix, &key[matched..]);
        matched += more;
        match entry.suffix.get(more).cmp(&key.get(matched)) {
            Ordering::Equal if entry.age >= age => return Ok(Some(entry.value)),
            Ordering::Greater => break,
            _ => {}
        }
    }
    Ok(None)
}

/// A bucket with its keys spelled out.
#[derive(Default)]
pub struct Bucket {
    /// The node's bytes, which hold the values.
    pub node: Vec<u8>,
    keys: Vec<u8>,
    slots: Vec<Slot>,
}

struct Slot {
    key: Range<usize>,
    value: Option<Range<usize>>,
    age: u64,
    was_live: bool,
}

impl Bucket {
    /// Decodes `node`, whose last `body_len` bytes are its body, and checks its order.
    pub fn decode(&mut self, body_len: usize, max_age: u64) -> Decoded<()> {
        self.clear();
        let mut reader = Reader(&self.node[self.node.len() - body_len..]);
        let (mut last, mut last_age) = (0..0, None);
        while !reader.is_empty() {
            let entry = Stored::decode(&mut reader)?;
            require(entry.shared <= last.len() && entry.age <= max_age)?;
            let parting = self.keys[last.clone()].get(entry.shared);
            require(match (parting, entry.suffix.first()) {
                (None, None) => Some(entry.age) > last_age,
                (before, now) => now > before,
            })?;
            let start = self.keys.len();
            (self.keys).extend_from_within(last.start..last.start + entry.shared);
            self.keys.extend_from_slice(entry.suffix);
            (last, last_age) = (start..self.keys.len(), Some(entry.age));
            let end = self.node.len() - reader.0.len();
            self.slots.push(Slot {
                key: last.clone(),
                value: entry.value.map(|value| end - value.len()..end),
                age: entry.age,
                was_live: entry.was_live,
            });
            require(self.len() <= MAX_BUCKET_ENTRIES)?;
        }
        Ok(())
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.slots.clear();
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.slots.len() as u64
    }

    /// An entry of a run whose last version is `last`.
    #[inline]
    pub fn get(&self, index: u64, last: u64) -> Option<Entry<'_>> {
        let slot = self.slots.get(usize::try_from(index).ok()?)?;
        Some(Entry {
            key: &self.keys[slot.key.clone()],
            version: last - slot.age,
            value: slot.value.clone().map(|value| &self.node[value]),
            was_live: slot.was_live,
        })
    }

    pub fn entries(&self, last: u64) -> impl Iterator<Item = Entry<'_>> {
        (0..).map_while(move |index| self.get(index, last))
    }

    /// How many entries are before `point`.
    #[inline]
    pub fn rank(&self, point: Point<'_>) -> u64 {
        let is_before =
            |slot: &Slot| compare_points((&self.keys[slot.key.clone()], slot.age), point).is_lt();
        self.slots.partition_point(is_before) as u64
    }
}
