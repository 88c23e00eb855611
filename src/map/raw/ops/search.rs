//! Finding text and sort keys. Neither needs code for the key's type, beyond its reader.

use std::cmp::Ordering;

use super::super::index::{BATCH, Found, Index, Path, Position};
use super::super::key::forks::Strings;
use super::super::key::labels::{self, Candidates, HeadColumn, Label};
use super::super::key::text::Text;
use super::super::key::{AnyKey, Kind, search};
use super::super::storage::{AnyBucket, BucketId, Storage};
use super::editor::Editor;
use crate::map::kernel::{Kernel, Task};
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
    let labels = bucket.labels()?;
    let glance = labels::glance(needle, labels, capacity);
    let (slot, is_there, label) = labels::search(needle.bytes, labels, glance, &mut keys);
    Some(((slot, is_there), label))
}

/// Looks texts up in buckets that are being fetched.
struct LookUpEach<'a>(View<'a>, &'a [BucketId], &'a [&'a Text<'a>]);

impl Task for LookUpEach<'_> {
    type Output = [Option<(BucketId, usize)>; BATCH];

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let (Self(view, buckets, needles), mut all) = (self, [None; BATCH]);
        for ((entry, &id), needle) in all.iter_mut().zip(buckets).zip(needles) {
            let slot = view.look_up(id, needle, |heads| labels::look_up(kernel, needle, heads));
            *entry = slot.map(|slot| (id, slot));
        }
        all
    }
}

impl View<'_> {
    /// The slot of a recognised text, if the bucket has it. Its `candidates` are the keys with its tagged head.
    #[inline(always)]
    fn look_up(
        self,
        id: BucketId,
        needle: &Text,
        candidates: impl FnOnce(HeadColumn) -> Candidates,
    ) -> Option<usize> {
        let bucket = self.storage.bucket(id);
        let Some((bucket, heads)) = bucket.zip(bucket.and_then(AnyBucket::head_column)) else {
            let (slot, is_there) = self.search_unlabelled(id, needle.bytes);
            return is_there.then_some(slot);
        };
        let (skip, mut slots) = (heads.skip, candidates(heads));
        let are_sure = slots.are_sure();
        slots.find(|&slot| are_sure || labels::is_same(needle.bytes, bucket.key(slot).view(), skip))
    }

    /// Searches any bucket of text keys.
    #[inline(never)]
    pub fn search_bucket(self, id: BucketId, needle: &Text) -> (usize, bool) {
        let bucket = self.storage.fetch(id);
        match bucket.and_then(|bucket| search_text(bucket, self.storage.capacity(), needle)) {
            Some((found, _)) => found,
            None => self.search_unlabelled(id, needle.bytes),
        }
    }

    /// Searches a bucket of text keys that has no labels, or whose shift is pending.
    #[cold]
    pub fn search_unlabelled(self, bucket: BucketId, needle: &[u8]) -> (usize, bool) {
        let mut scratch = Bytes::default();
        self.storage
            .bisect(bucket, &mut |key| key.bytes(&mut scratch).cmp(needle))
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

    pub fn find_text(self, bytes: &[u8]) -> Found {
        let needle = Text::new(bytes);
        let path = self.index.path_of_text(&needle);
        Found::new(path, self.search_bucket(path.bucket(), &needle))
    }

    pub fn find_sort_key(self, key: AnyKey) -> Found {
        if self.storage.kind() == Kind::Text {
            return self.find_text(key.bytes(&mut Bytes::default()));
        }
        self.find_sort_number(key.number())
    }

    pub fn find_sort_number(self, needle: u128) -> Found {
        let path = self.index.path_of_number(needle, self.storage.kind());
        Found::new(
            path,
            match self.storage.fetch(path.bucket()) {
                Some(bucket) => bucket.search(needle),
                None => self
                    .storage
                    .bisect(path.bucket(), &mut |key| key.number().cmp(&needle)),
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
        self.index.isa().run(LookUpEach(self, buckets, needles))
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

    /// Finds a recognised text as `get` does, and counts it out if it is there. It stages nothing.
    pub fn count_text_out(&mut self, bytes: &[u8]) -> Option<Position> {
        let needle = Text::new(bytes);
        let (path, _) = self.index.count_text(&needle, -1, None);
        self.storage.fetch(path.bucket());
        self.storage.settle();
        let (index, storage) = (&*self.index, &*self.storage);
        let slot = View { index, storage }.look_up(path.bucket(), &needle, |heads| {
            labels::look_up_with(index.isa(), &needle, heads)
        });
        if slot.is_none() {
            self.index.count_back(path, 1);
        }
        Some(path.at(slot?))
    }

    #[inline(never)]
    pub fn search_text(&mut self, path: Path, needle: &Text) -> Found {
        assert!(self.storage.is_labelled());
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
        match self.storage.is_labelled() {
            true => self.search_text(path, &Text::new(key.bytes(&mut Bytes::default()))),
            false => Found::new(path, (slot, false)),
        }
    }
}
