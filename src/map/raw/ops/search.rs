//! Finding text and sort keys. Neither needs code for the key's type, beyond its reader.

use std::cmp::Ordering;

use super::super::index::{BATCH, Index, Path, Position};
use super::super::key::text::{self, Label, Strings, Text};
use super::super::key::{AnyKey, Kind, search};
use super::super::storage::{BucketId, Fetch, Storage};
use super::editor::Editor;
use crate::sort_key::Bytes;

/// Where a key is, or would go.
#[derive(Clone, Copy)]
pub struct Found {
    pub position: Position,
    pub is_there: bool,
    /// What a text key that is not there must be inserted with.
    pub label: Label,
}

impl Found {
    #[inline(always)]
    pub fn new(path: Path, (slot, is_there): (usize, bool)) -> Self {
        let (position, label) = (path.at(slot), Label::default());
        Self {
            position,
            is_there,
            label,
        }
    }
}

/// An index and its buckets, for reading.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub index: &'a Index,
    pub storage: &'a Storage,
}

/// The bytes of a bucket's keys.
struct Keys<'a>(&'a Storage, BucketId, Bytes);

impl Strings for Keys<'_> {
    #[inline(always)]
    fn get(&mut self, slot: usize) -> &[u8] {
        self.0.key(self.1, slot).bytes(&mut self.2)
    }
}

/// Searches one bucket of text keys.
fn search_text(storage: &Storage, path: Path, needle: &Text) -> Found {
    let Some((skip, heads, forks)) = storage.labels(path.bucket) else {
        return Found::new(path, search_unlabelled(storage, path.bucket, needle.bytes));
    };
    let head = needle.head(skip);
    let slot = search::rank(heads, storage.capacity(), |&other| other < head);
    let has_head = heads.get(slot) == Some(&head);
    let (slot, is_there, label) = match has_head & text::can_tie(head) {
        true => {
            let mut keys = Keys(storage, path.bucket, Bytes::default());
            text::break_tie(needle.bytes, (skip, heads, forks), slot, &mut keys)
        }
        false => (
            slot,
            has_head,
            Label {
                head,
                ..Label::default()
            },
        ),
    };
    Found {
        position: path.at(slot),
        is_there,
        label,
    }
}

#[cold]
fn search_unlabelled(storage: &Storage, bucket: BucketId, needle: &[u8]) -> (usize, bool) {
    let mut keys = Keys(storage, bucket, Bytes::default());
    search::bisect(storage.len(bucket), &mut |slot| keys.get(slot).cmp(needle))
}

impl View<'_> {
    #[inline(always)]
    fn reach_text(self, needle: &Text) -> Path {
        let path = self.index.path_of_text(needle);
        self.storage.prefetch_labels(path.bucket);
        self.storage
            .prefetch(path.bucket, Fetch::Both, self.storage.capacity());
        path
    }

    #[inline(always)]
    fn reach_number(self, needle: u128) -> Path {
        let path = self.index.path_of_number(needle, self.storage.kind());
        self.storage
            .prefetch(path.bucket, Fetch::Both, self.storage.capacity());
        path
    }

    /// Searches one bucket by its keys' numbers, whether its shift is pending or not.
    #[inline]
    pub fn search_number(self, bucket: BucketId, needle: u128) -> (usize, bool) {
        let sorted = self.storage.search_numbers(bucket, needle);
        sorted.unwrap_or_else(|| self.search_pending(bucket, needle))
    }

    /// Searches the bucket whose shift is pending by its keys' numbers.
    #[cold]
    pub fn search_pending(self, bucket: BucketId, needle: u128) -> (usize, bool) {
        let compare = &mut |slot| self.storage.key(bucket, slot).number().cmp(&needle);
        search::bisect(self.storage.len(bucket), compare)
    }

    /// Finds a borrowed form of a key that only `order` can compare with the key in a slot. No fence
    /// can be read for it, so the first key after each stands in. Nothing may be inserted there.
    #[cold]
    pub fn find_by(self, order: &dyn Fn(BucketId, usize) -> Ordering) -> Found {
        let path = self.index.descend(|vertex, below| {
            let order = &mut |at| order(self.index.first_bucket(vertex, at + 1, below), 0);
            let (child, is_first) = search::bisect(vertex.children() - 1, order);
            child + usize::from(is_first)
        });
        let len = self.storage.len(path.bucket);
        Found::new(
            path,
            search::bisect(len, &mut |slot| order(path.bucket, slot)),
        )
    }

    pub fn find_text(self, bytes: &[u8]) -> Found {
        let needle = Text::new(bytes);
        search_text(self.storage, self.reach_text(&needle), &needle)
    }

    pub fn find_sort_key(self, key: AnyKey) -> Found {
        if self.storage.kind() == Kind::Text {
            return self.find_text(key.bytes(&mut Bytes::default()));
        }
        let needle = key.number();
        let path = self.reach_number(needle);
        Found::new(path, self.search_number(path.bucket, needle))
    }

    /// The bucket and the slot of each of at most [`BATCH`] texts that is there.
    pub fn find_texts(self, texts: &[&[u8]]) -> [Option<(BucketId, usize)>; BATCH] {
        let needles: [_; BATCH] =
            std::array::from_fn(|at| Text::new(texts.get(at).unwrap_or(&&[][..])));
        let needles = &needles.each_ref()[..texts.len()];
        let buckets = &self.index.buckets_of_texts(needles)[..texts.len()];
        buckets
            .iter()
            .for_each(|&bucket| self.storage.prefetch_labels(bucket));
        let mut all = [None; BATCH];
        for ((result, &bucket), needle) in all.iter_mut().zip(buckets).zip(needles) {
            let found = search_text(
                self.storage,
                Path {
                    bucket,
                    ..Path::NONE
                },
                needle,
            );
            *result = found.is_there.then_some((bucket, found.position.slot));
        }
        all
    }
}

/// These do the pending shift while the bucket is being fetched.
impl Editor<'_> {
    #[inline(always)]
    fn view(&self) -> View<'_> {
        View {
            index: self.index,
            storage: &self.storage,
        }
    }

    pub fn find_text(&mut self, bytes: &[u8]) -> Found {
        let needle = Text::new(bytes);
        let path = self.view().reach_text(&needle);
        self.storage.settle();
        self.search_text(path, &needle)
    }

    fn search_text(&mut self, path: Path, needle: &Text) -> Found {
        if self.storage.labels(path.bucket).is_none() {
            self.label(path);
        }
        search_text(&self.storage, path, needle)
    }

    pub fn find_sort_key(&mut self, key: AnyKey) -> Found {
        if self.storage.kind() == Kind::Text {
            return self.find_text(key.bytes(&mut Bytes::default()));
        }
        let needle = key.number();
        let path = self.view().reach_number(needle);
        self.storage.settle();
        Found::new(path, self.view().search_number(path.bucket, needle))
    }

    /// Makes room for `key`, which was found to belong in a full bucket, and says where it now goes.
    pub fn make_room_for(&mut self, key: AnyKey, position: Position) -> Found {
        let Position { path, slot } = self.make_room(position);
        match self.storage.kind() {
            Kind::Text => self.search_text(path, &Text::new(key.bytes(&mut Bytes::default()))),
            _ => Found::new(path, (slot, false)),
        }
    }
}
