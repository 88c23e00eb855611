//! Finding text and sort keys. Neither needs code for the key's type, beyond its reader.

use std::cmp::Ordering;

use super::super::index::{BATCH, Found, Index, Path, Position};
use super::super::key::text::{self, Label, Strings, Text};
use super::super::key::{AnyKey, Kind, search};
use super::super::storage::{AnyBucket, BucketId, Storage};
use super::editor::Editor;
use crate::sort_key::Bytes;

/// An index and its buckets, for reading.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub index: &'a Index,
    pub storage: &'a Storage,
}

/// The bytes of a bucket's keys.
struct Keys<'a>(AnyBucket<'a>, Bytes);

impl Strings for Keys<'_> {
    #[inline(always)]
    fn get(&mut self, slot: usize) -> &[u8] {
        self.0.key(slot).bytes(&mut self.1)
    }
}

/// Searches one bucket of text keys, unless it has no labels.
#[inline(always)]
fn search_text(
    bucket: AnyBucket,
    capacity: usize,
    needle: &Text,
) -> Option<((usize, bool), Label)> {
    let mut keys = Keys(bucket, Bytes::default());
    let (slot, is_there, label) = text::search(needle, bucket.labels()?, capacity, &mut keys);
    Some(((slot, is_there), label))
}

impl View<'_> {
    /// Searches a bucket of text keys, or the bucket `id` if its shift is pending.
    #[inline(always)]
    fn search_text(self, bucket: Option<AnyBucket>, id: BucketId, needle: &Text) -> (usize, bool) {
        match bucket.and_then(|bucket| search_text(bucket, self.storage.capacity(), needle)) {
            Some((found, _)) => found,
            None => self.search_unlabelled(id, needle.bytes),
        }
    }

    /// Searches a bucket of text keys that has no labels, or whose shift is pending.
    #[cold]
    pub fn search_unlabelled(self, bucket: BucketId, needle: &[u8]) -> (usize, bool) {
        let mut scratch = Bytes::default();
        let compare = &mut |slot| {
            self.storage
                .key(bucket, slot)
                .bytes(&mut scratch)
                .cmp(needle)
        };
        search::bisect(self.storage.len(bucket), compare)
    }

    /// Searches the bucket whose shift is pending by its keys' numbers.
    #[cold]
    fn search_pending(self, bucket: BucketId, needle: u128) -> (usize, bool) {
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
        let len = self.storage.len(path.bucket());
        Found::new(
            path,
            search::bisect(len, &mut |slot| order(path.bucket(), slot)),
        )
    }

    fn find_text(self, bytes: &[u8]) -> Found {
        let needle = Text::new(bytes);
        let path = self.index.path_of_text(&needle);
        Found::new(
            path,
            self.search_text(self.storage.fetch(path.bucket()), path.bucket(), &needle),
        )
    }

    pub fn find_sort_key(self, key: AnyKey) -> Found {
        if self.storage.kind() == Kind::Text {
            return self.find_text(key.bytes(&mut Bytes::default()));
        }
        let needle = key.number();
        let path = self.index.path_of_number(needle, self.storage.kind());
        Found::new(
            path,
            match self.storage.fetch(path.bucket()) {
                Some(bucket) => bucket.search(needle),
                None => self.search_pending(path.bucket(), needle),
            },
        )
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
        for ((result, &id), needle) in all.iter_mut().zip(buckets).zip(needles) {
            let (slot, is_there) = self.search_text(self.storage.bucket(id), id, needle);
            *result = is_there.then_some((id, slot));
        }
        all
    }
}

/// These do the pending shift while the bucket is being fetched. For a text that is not there, they
/// stage the label that it must be inserted with.
impl Editor<'_> {
    fn find_text(&mut self, bytes: &[u8]) -> Found {
        let needle = Text::new(bytes);
        let path = self.index.path_of_text(&needle);
        self.storage.fetch(path.bucket());
        self.storage.settle();
        self.search_text(path, &needle)
    }

    pub fn search_text(&mut self, path: Path, needle: &Text) -> Found {
        assert!(self.storage.kind() == Kind::Text);
        loop {
            let bucket = self.storage.bucket(path.bucket());
            match bucket.and_then(|bucket| search_text(bucket, self.storage.capacity(), needle)) {
                Some((found, label)) => {
                    self.storage.stage(label);
                    return Found::new(path, found);
                }
                None => self.label(path),
            }
        }
    }

    pub fn find_sort_key(&mut self, key: AnyKey) -> Found {
        if self.storage.kind() == Kind::Text {
            return self.find_text(key.bytes(&mut Bytes::default()));
        }
        let needle = key.number();
        let path = self.index.path_of_number(needle, self.storage.kind());
        self.storage.fetch(path.bucket());
        self.storage.settle();
        let bucket = self
            .storage
            .bucket(path.bucket())
            .expect("no shift is pending");
        Found::new(path, bucket.search(needle))
    }

    /// As [`make_room_for`](Self::make_room_for), for a key that has been counted in, and stays so.
    pub fn make_room_for_counted(&mut self, key: AnyKey, found: Found) -> Position {
        if let Some(gap) = self.spill_counted(found.position()) {
            return gap;
        }
        self.index.count(found.position().path, -1);
        let gap = self.make_room_for(key, found).position();
        self.index.count(gap.path, 1);
        gap
    }

    /// Makes room for `key`, which was found to belong in a full bucket, and says where it now goes.
    pub fn make_room_for(&mut self, key: AnyKey, found: Found) -> Found {
        let Position { path, slot } = self.make_room(found.position());
        match self.storage.kind() {
            Kind::Text => self.search_text(path, &Text::new(key.bytes(&mut Bytes::default()))),
            _ => Found::new(path, (slot, false)),
        }
    }
}
