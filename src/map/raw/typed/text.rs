//! Finding and inserting recognised text in an index. Its buckets have labels.

use super::super::index::{Found, Path};
use super::super::key::forks::{self, Strings};
use super::super::key::labels::{self, Glance};
use super::super::key::reading::{Held, Reading};
use super::super::key::text::Text;
use super::super::key::{Needle, SortedBy, bytes, owns_bytes};
use super::super::ops::MAX_LEN;
use super::super::storage::BucketId;
use super::map::{Form, Indexed, PUTS_OFF_FROM, RawMap};
use crate::map::kernel::{Kernel, Task};

/// In a map of fewer text keys than this, their bytes are taken to be in the cache.
pub(super) const TEXTS_CACHED: usize = 8192;

/// Looks a recognised text up.
pub(super) struct GetText<'a, 'q, K, V, Q: ?Sized>(pub &'a Indexed<K, V>, pub &'q Q);

impl<'a, K, V, Q: ?Sized> Task for GetText<'a, '_, K, V, Q> {
    type Output = Option<(&'a K, &'a V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        #[cold]
        #[inline(never)]
        fn search_and_get<'a, K, V>(
            buckets: &'a Indexed<K, V>,
            id: BucketId,
            text: &[u8],
        ) -> Option<(&'a K, &'a V)> {
            let (slot, is_there) = buckets.view().search_bucket(id, &Text::new(text));
            buckets.get(id, slot).filter(|_| is_there)
        }

        let Self(buckets, key) = self;
        let Needle::Text(text) = SortedBy::<K>::NOTHING.needle(key) else {
            return None;
        };
        let needle = Text::new(text);
        let id = buckets.directory().bucket_of_text(kernel, &needle)?;
        if let Some((bucket, heads)) = buckets.with_heads(id) {
            let (skip, mut slots) = (heads.skip, labels::look_up(kernel, &needle, heads));
            let mut entry = bucket.get(slots.next()?)?;
            if slots.are_sure() {
                return Some(entry);
            }
            // Lengths tell most keys with one tag apart, and cost no miss.
            while bytes(entry.0).len() != text.len() {
                entry = bucket.get(slots.next()?)?;
            }
            if labels::is_same(text, bytes(entry.0), skip) {
                return Some(entry);
            }
            slots.next()?;
        }
        search_and_get(buckets, id, text)
    }
}

/// Keys whose kind is text.
struct Texts<'a, K, R: Reading<K>> {
    keys: &'a [K],
    /// The entries of the whole map.
    among: usize,
    room: R::Room,
}

impl<K, R: Reading<K> + Default> Strings for Texts<'_, K, R> {
    #[inline(always)]
    fn get(&mut self, slot: usize) -> &[u8] {
        R::default().bytes(&self.keys[slot], &mut self.room)
    }

    #[inline(always)]
    fn are_cached(&self) -> bool {
        self.among < TEXTS_CACHED
    }
}

impl<K, V> Indexed<K, V> {
    /// For a text that is not there, it stages the label that it must be inserted with.
    pub(super) fn find_text_to_change(&mut self, text: &[u8]) -> Found {
        let path = self.directory().path_of_text(&Text::new(text));
        self.open(path.bucket(), true);
        self.search_text_to_change::<Held>(path, text, None)
    }

    /// The same in the bucket at the end of its path. For a sort key, it opens none for writing.
    #[inline(never)]
    pub(super) fn search_text_to_change<R: Reading<K> + Default>(
        &mut self,
        path: Path,
        text: &[u8],
        glance: Option<Glance>,
    ) -> Found {
        let (needle, among) = (Text::new(text), self.directory().len());
        self.editor().storage.settle();
        let Some((keys, labels)) = self.with_labels(path.bucket()) else {
            return self.editor().search_text(path, &needle);
        };
        let (slot, is_there, label) = labels::search(
            text,
            labels,
            glance.unwrap_or_else(|| labels::glance(&needle, labels, RawMap::<K, V>::CAPACITY)),
            &mut Texts::<K, R> {
                keys,
                among,
                room: R::Room::default(),
            },
        );
        self.editor().storage.stage(label);
        Found::new(path, (slot, is_there))
    }
}

impl<K, V> RawMap<K, V> {
    /// The usual insertion of recognised text into an index.
    pub(super) fn insert_text(&mut self, key: K, value: V) -> Option<V> {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let (needle, len) = (Text::new(bytes(&key)), buckets.directory().len());
        let ((index, parked), mut room) = (buckets.with_unplaced(), ());
        let unplaced = parked
            .filter(|_| owns_bytes::<K>())
            .map(|parked| parked.search(Held, &mut room));
        let (path, approached) = index.count_text(&needle, 1, unplaced.as_ref());
        let (is_large, mut glance) = (owns_bytes::<K>() && len >= TEXTS_CACHED, None);
        let isa = buckets.directory().isa();
        if is_large
            && let Ok(bucket) = buckets.advance_to::<Held>(path.bucket(), approached)
            && forks::reach(needle.bytes, bucket.skip)
        {
            // If the tags and the lengths show that it is new, nothing else waits for the bucket.
            let slots = labels::look_up_with(isa, &needle, bucket.heads());
            glance = slots.glance(|slot| bytes(&bucket.keys()[slot]).len() == needle.bytes.len());
            if glance.is_none() && len < MAX_LEN {
                bucket.park(slots.tagged, key, value);
                return None;
            }
        }
        let bucket = buckets.open(path.bucket(), !is_large).0;
        let Some((keys, labels)) = bucket.with_labels() else {
            std::hint::cold_path();
            let found = buckets.editor().search_text(path, &needle);
            return self.put_counted(found, key, value);
        };
        let glance = glance.unwrap_or_else(|| labels::glance(&needle, labels, Self::CAPACITY));
        let texts = &mut Texts::<K, Held> {
            keys,
            among: len,
            room: (),
        };
        let (slot, is_there, label) = labels::search(needle.bytes, labels, glance, texts);
        if is_there || !(PUTS_OFF_FROM..MAX_LEN).contains(&len) || !bucket.can_park() {
            buckets.editor().storage.stage(label);
            return self.put_counted(Found::new(path, (slot, is_there)), key, value);
        }
        bucket.park_as(&label, slot, key, value);
        None
    }
}
