//! `get` and `insert` by a sort key. They are compiled where the map is given its sort key, since only there can the
//! writing of a key and the descent be one piece of code. That is short enough for the next search to overlap it.

use super::super::index::{Found, Index};
use super::super::key::reading::Written;
use super::super::key::text::Text;
use super::super::key::{Kind, forks, is_text, labels, search, sort_number};
use super::super::ops::{MAX_LEN, View};
use super::super::storage::{Searches, Sorted, Step};
use super::map::{Indexed, RawMap};
use super::text::TEXTS_CACHED;
use crate::map::kernel::{Kernel, Portable, Task};
use crate::sort_key::{Bytes, Lines, SortKey, outline};

impl Searches for Index {
    type Found = Found;

    fn get<'a, K: SortKey, V>(buckets: &'a Indexed<K, V>, key: &K) -> Option<(&'a K, &'a V)> {
        match const { is_text::<K>() } {
            true => buckets.directory().isa().run(GetText(buckets, key)),
            false => buckets.directory().isa().run(GetNumber(buckets, key)),
        }
    }

    fn count_in<'a, K: SortKey, V>(
        buckets: &'a mut Indexed<K, V>,
        key: &K,
    ) -> Step<'a, K, V, Self> {
        match const { is_text::<K>() } {
            true => buckets.directory().isa().run(CountTextIn(buckets, key)),
            false => Step::Put(buckets.directory().isa().run(CountNumberIn(buckets, key))),
        }
    }
}

#[inline(always)]
fn search_numbers<K: SortKey, V>(bucket: &Sorted<K, V>, needle: u128) -> (usize, bool) {
    search::by_number(bucket.keys(), RawMap::<K, V>::CAPACITY, needle, sort_number)
}

/// The way out of a look-up for all that is rare.
#[cold]
#[inline(never)]
fn get_aside<K, V>(buckets: &Indexed<K, V>, find: impl FnOnce(View) -> Found) -> Option<(&K, &V)> {
    let (id, slot) = find(buckets.view()).entry()?;
    buckets.get(id, slot)
}

struct GetNumber<'a, 'k, K, V>(&'a Indexed<K, V>, &'k K);

impl<'a, K: SortKey, V> Task for GetNumber<'a, '_, K, V> {
    type Output = Option<(&'a K, &'a V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let Self(buckets, key) = self;
        let (index, needle) = (buckets.directory(), sort_number(key));
        let id = index.bucket_of(kernel, index.steer(needle, const { Kind::of::<K>() }))?;
        if buckets.is_large() {
            buckets.fetch(id);
        }
        let Some(bucket) = buckets.sorted(id) else {
            return get_aside(buckets, move |view| view.find_sort_number(needle));
        };
        let (slot, is_there) = search_numbers(&bucket, needle);
        bucket.get(slot).filter(|_| is_there)
    }
}

struct CountNumberIn<'a, K, V>(&'a mut Indexed<K, V>, &'a K);

impl<K: SortKey, V> Task for CountNumberIn<'_, K, V> {
    type Output = Found;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Found {
        let Self(buckets, key) = self;
        let (index, needle) = (buckets.parts_mut().0, sort_number(key));
        let steer = index.steer(needle, const { Kind::of::<K>() });
        let (path, _) = index.count_on_path_of(kernel, steer, 1);
        if buckets.is_large() {
            buckets.fetch(path.bucket());
        }
        buckets.editor().storage.settle();
        let bucket = buckets.sorted(path.bucket()).expect("no shift is pending");
        Found::new(path, search_numbers(&bucket, needle))
    }
}

/// A key's text, and its lines if it had to be written and fits in them.
#[inline(always)]
fn ready<'a, K: SortKey>(
    kernel: impl Kernel,
    key: &'a K,
    room: &'a mut Bytes,
) -> (Text<'a>, Option<&'a Lines>) {
    if let Some(text) = key.as_whole_text() {
        return (Text::new(text), None);
    }
    kernel.write(key, room);
    (Text::new(room.get()), room.lines())
}

struct GetText<'a, 'k, K, V>(&'a Indexed<K, V>, &'k K);

impl<'a, K: SortKey, V> Task for GetText<'a, '_, K, V> {
    type Output = Option<(&'a K, &'a V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let (Self(buckets, key), mut room) = (self, Bytes::default());
        let (needle, lines) = ready(kernel, key, &mut room);
        if (lines.is_some() || key.as_whole_text().is_some())
            && let Some(id) = buckets.directory().bucket_of(kernel, (&needle, lines))
            && let Some((bucket, heads)) = buckets.with_heads(id)
        {
            let mut slots = labels::look_up(kernel, &needle, heads);
            loop {
                let entry = bucket.get(slots.next()?)?;
                // `Ord` is quicker than writing the other key out.
                if slots.are_sure()
                    || (outline(entry.0) == outline(key) && key.cmp(entry.0).is_eq())
                {
                    return Some(entry);
                }
            }
        }
        let text = needle.bytes;
        get_aside(buckets, move |view| view.find_text(text))
    }
}

/// As `insert_text`, but for the last step.
struct CountTextIn<'a, 'k, K, V>(&'a mut Indexed<K, V>, &'k K);

impl<'a, K: SortKey, V> Task for CountTextIn<'a, '_, K, V> {
    type Output = Step<'a, K, V, Index>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let (Self(mut buckets, key), mut room) = (self, Bytes::default());
        let ((needle, lines), len) = (ready(kernel, key, &mut room), buckets.directory().len());
        let ((index, parked), mut approached) = (buckets.with_unplaced(), None);
        let path = match lines.is_some() || key.as_whole_text().is_some() {
            true => {
                index
                    .count_while(
                        kernel,
                        (&needle, lines),
                        1,
                        #[inline(always)]
                        || {
                            if let Some(parked) = &parked {
                                approached = Some(
                                    (&parked.search(Written(kernel), &mut Bytes::default()))
                                        .run(kernel),
                                );
                            }
                        },
                    )
                    .0
            }
            false => index.count_text(&needle, 1, None).0,
        };
        let mut glance = None;
        if (TEXTS_CACHED..MAX_LEN).contains(&len) {
            buckets = match buckets.advance_to::<Written<Portable>>(path.bucket(), approached) {
                Ok(bucket) if forks::reach(needle.bytes, bucket.skip) => {
                    let slots = labels::look_up(kernel, &needle, bucket.heads());
                    glance = slots.glance(|slot| outline(&bucket.keys()[slot]) == outline(key));
                    if glance.is_none() {
                        return Step::Park(bucket, slots.tagged);
                    }
                    bucket.leave()
                }
                Ok(bucket) => bucket.leave(),
                Err(buckets) => buckets,
            };
        } else {
            buckets.storage().prefetch_labels(path.bucket());
        }
        Step::Put(buckets.search_text_to_change::<Written<Portable>>(path, needle.bytes, glance))
    }
}
