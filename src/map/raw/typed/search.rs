//! Finding a key: down the index, then inside one bucket.
//!
//! A wrong answer from a user's `Ord` can send a search to the wrong gap, but never to one that does
//! not exist.

use std::borrow::Borrow;
use std::ops::Bound;

use super::super::index::{Found, Path, Position};
use super::super::key::forks::Strings;
use super::super::key::labels::{self, Glance};
use super::super::key::reading::{Held, Reading};
use super::super::key::text::Text;
use super::super::key::{
    Kind, Needle, SortedBy, arrays, bytes, may_be_array, may_be_number, may_be_text, number, search,
};
use super::super::storage::{BucketId, End, Lone, Probe};
use super::arrays::GetArray;
use super::map::{Form, Indexed, Order, RawMap};
use crate::map::kernel::{Kernel, Portable, Task};

/// Fetching ahead costs more than it saves in a map of fewer bytes of entries. It changes no layout.
const CACHED_BYTES: usize = 256 << 10;

/// In a map of fewer text keys than this, their bytes are taken to be in the cache.
pub(super) const TEXTS_CACHED: usize = 8192;

/// The number of a key that is known to be recognised as one.
#[inline(always)]
pub(super) fn number_of<K, Q: ?Sized>(key: &Q) -> u128 {
    match SortedBy::<K>::NOTHING.needle(key) {
        Needle::Number(needle, _) => needle,
        _ => unreachable!("the caller has looked"),
    }
}

/// Looks a recognised number up. The fewer instructions this takes, the more look-ups the processor
/// holds at once.
struct GetNumber<'a, 'q, K, V, Q: ?Sized>(&'a Indexed<K, V>, &'q Q);

impl<'a, K, V, Q: ?Sized> Task for GetNumber<'a, '_, K, V, Q> {
    type Output = Option<(&'a K, &'a V)>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let Self(buckets, key) = self;
        let (index, needle) = (buckets.directory(), number_of::<K, Q>(key));
        // With one way out for all that is rare, the rest needs no stack frame.
        if let Some(id) = index.bucket_of(kernel, index.steer_for::<K>(needle))
            && let Some(probe) = buckets.probe(id)
        {
            let fetch = buckets.is_large();
            if fetch {
                probe.fetch(kernel);
            }
            if let Ok(entry) = probe.find((kernel, needle), (Probe::<K, V>::WHOLE, !fetch)) {
                return entry;
            }
        }
        buckets.get_carefully(key)
    }
}

/// The same for recognised text.
struct GetText<'a, 'q, K, V, Q: ?Sized>(&'a Indexed<K, V>, &'q Q);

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
pub(super) struct Texts<'a, K, R: Reading<K>> {
    pub keys: &'a [K],
    /// The entries of the whole map.
    pub among: usize,
    pub room: R::Room,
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

/// Searches a small map.
#[inline]
pub(super) fn search_small<K: Borrow<Q>, V, Q: Ord + ?Sized>(
    lone: &Lone<K, V>,
    key: &Q,
) -> (usize, bool) {
    let keys = lone.sorted().keys();
    let most = match const { search::is_one_word::<K>() } {
        true => usize::MAX,
        false => RawMap::<K, V>::small_limit(Order::NONE),
    };
    if const { may_be_number::<K>() && !search::is_one_word::<K>() }
        && let Needle::Number(needle, _) = SortedBy::<K>::NOTHING.needle(key)
    {
        return search::by_number(keys, most, needle, number);
    }
    if const { may_be_array::<K>() }
        && let Needle::Text(text) = SortedBy::<K>::NOTHING.needle(key)
        && text.len() == size_of::<K>()
    {
        return arrays::in_small(keys, most, text);
    }
    search::by_order(keys, most, key)
}

/// The one copy of a long search that all calls but `get` share.
#[inline(never)]
fn search_small_aside<K: Borrow<Q>, V, Q: Ord + ?Sized>(
    lone: &Lone<K, V>,
    key: &Q,
) -> (usize, bool) {
    search_small(lone, key)
}

/// The same for the calls that go on from a position.
#[inline(always)]
fn find_small<K: Borrow<Q>, V, Q: Ord + ?Sized>(lone: &Lone<K, V>, key: &Q) -> Found {
    let found = match const { search::is_one_word::<K>() } {
        true => search_small(lone, key),
        false => search_small_aside(lone, key),
    };
    Found::new(Path::NONE, found)
}

/// The same for `insert` and `remove`. Look-ups overlap, so the fewest instructions serve them best. An update waits
/// for the one before it.
#[inline]
pub(super) fn search_small_to_change<K: Borrow<Q>, V, Q: Ord + ?Sized>(
    lone: &Lone<K, V>,
    key: &Q,
) -> (usize, bool) {
    if const { !search::is_one_word::<K>() } {
        return search_small_aside(lone, key);
    }
    let (keys, order) = (lone.sorted().keys(), |other: &K| key.cmp(other.borrow()));
    let slot = search::rank_by_quarters(keys, |other| order(other).is_gt());
    (
        slot,
        keys.get(slot).is_some_and(|other| order(other).is_eq()),
    )
}

impl<K, V> Indexed<K, V> {
    /// Searches one bucket for a recognised number.
    #[inline(never)]
    pub(super) fn search_number(&self, id: BucketId, needle: u128) -> (usize, bool) {
        // The compiler then knows that a word has no low half, and compares without a branch.
        let is_word = SortedBy::<K>::NOTHING.kind() == Kind::Word;
        let needle = if is_word { needle >> 64 << 64 } else { needle };
        match self.padded(id, self.is_large()) {
            Some(bucket) => bucket.search(needle, Portable),
            None => self.search_pending(id, needle),
        }
    }

    /// Looks a recognised number up where a [`Probe`] has given up.
    #[cold]
    #[inline(never)]
    pub(super) fn get_carefully<Q: ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        let (needle, kind) = (number_of::<K, Q>(key), SortedBy::<K>::NOTHING.kind());
        let id = self.directory().path_of_number(needle, kind).bucket();
        let (slot, is_there) = self.search_number(id, needle);
        self.get(id, slot).filter(|_| is_there)
    }

    /// For a text that is not there, it stages the label that it must be inserted with.
    fn find_text_to_change(&mut self, text: &[u8]) -> Found {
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

    /// Whether the buckets are taken to have left the cache. It goes by the index's cells, since a descent has
    /// their number at hand. There are about four full buckets to a cell.
    #[inline(always)]
    pub(super) fn is_large(&self) -> bool {
        let cell_bytes = 4 * RawMap::<K, V>::CAPACITY * (size_of::<(K, V)>() + 1);
        self.directory().tree().capacity() >= CACHED_BYTES / cell_bytes
    }

    /// Finds a key by comparing it with those in the map.
    #[inline(always)]
    fn compare<Q: Ord + ?Sized>(&self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        match self.is_opaque() {
            true => self.find_opaque(key),
            false => self.view().find_by(&|id, slot| {
                self.get(id, slot)
                    .expect("the slot is full")
                    .0
                    .borrow()
                    .cmp(key)
            }),
        }
    }
}

impl<K, V> RawMap<K, V> {
    #[inline(always)]
    pub(in super::super) fn find<Q: Ord + ?Sized>(&self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        match &self.form {
            Form::Small(lone) => find_small(lone, key),
            Form::Indexed(buckets) => match self.order.by().needle(key) {
                // In the caller's own code, what uses only the path need not wait for the bucket.
                Needle::Number(needle, kind) if const { may_be_number::<K>() } => {
                    let path = buckets.directory().path_of_number(needle, kind);
                    Found::new(path, buckets.search_number(path.bucket(), needle))
                }
                _ => self.find_in_index(buckets, key),
            },
        }
    }

    fn find_in_index<Q: Ord + ?Sized>(&self, buckets: &Indexed<K, V>, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        match self.order.by().needle(key) {
            Needle::Text(bytes) if const { may_be_array::<K>() } => buckets.find_array(bytes),
            Needle::Text(bytes) if const { may_be_text::<K>() } => buckets.view().find_text(bytes),
            Needle::SortKey(key) => buckets.view().find_sort_key(key),
            _ => buckets.compare(key),
        }
    }

    /// As [`find`](Self::find), and does the pending shift while the bucket is being fetched.
    #[inline(always)]
    pub(super) fn find_to_change<Q: Ord + ?Sized>(&mut self, key: &Q) -> Found
    where
        K: Borrow<Q>,
    {
        match &mut self.form {
            Form::Small(lone) => find_small(lone, key),
            Form::Indexed(buckets) => Self::find_in_index_to_change(buckets, self.order, key),
        }
    }

    pub(super) fn find_in_index_to_change<Q: Ord + ?Sized>(
        buckets: &mut Indexed<K, V>,
        order: Order<K, V>,
        key: &Q,
    ) -> Found
    where
        K: Borrow<Q>,
    {
        match order.by().needle(key) {
            Needle::Number(needle, kind) if const { may_be_number::<K>() } => {
                let path = buckets.directory().path_of_number(needle, kind);
                let bucket = buckets.open(path.bucket(), buckets.is_large()).0;
                Found::new(path, bucket.search(needle, Portable))
            }
            Needle::Text(bytes) if const { may_be_array::<K>() } => {
                buckets.find_array_to_change(bytes)
            }
            Needle::Text(bytes) if const { may_be_text::<K>() } => {
                buckets.find_text_to_change(bytes)
            }
            Needle::SortKey(key) => buckets.editor().find_sort_key(key),
            _ => buckets.compare(key),
        }
    }

    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let buckets = match &self.form {
            Form::Small(lone) => {
                let (slot, is_there) = search_small(lone, key);
                return lone.sorted().get(slot).filter(|_| is_there);
            }
            Form::Indexed(buckets) if buckets.is_opaque() => return buckets.get_opaque(key),
            Form::Indexed(buckets) => &**buckets,
        };
        let (id, slot) = match self.order.by().needle(key) {
            Needle::Number(..) if const { may_be_number::<K>() } => {
                return buckets.directory().isa().run(GetNumber(buckets, key));
            }
            Needle::Text(_) if const { may_be_array::<K>() } => {
                return buckets.directory().isa().run(GetArray(buckets, key));
            }
            Needle::Text(_) if const { may_be_text::<K>() } => {
                return buckets.directory().isa().run(GetText(buckets, key));
            }
            Needle::SortKey(_) => return self.order.get(buckets, key),
            _ => buckets.compare(key).entry(),
        }?;
        buckets.get(id, slot)
    }

    #[inline]
    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(&K, &mut V)>
    where
        K: Borrow<Q>,
    {
        let found = self.find_to_change(key);
        found.is_there().then(|| self.at_mut(found.position()))
    }

    /// The gap just before `key`, or just `after` it.
    #[inline(always)]
    fn gap<Q: Ord + ?Sized>(&self, key: &Q, after: bool) -> Position
    where
        K: Borrow<Q>,
    {
        let found = self.find(key);
        let Position { path, slot } = found.position();
        path.at(slot + usize::from(found.is_there() & after))
    }

    /// The gap where `bound` ends a range on the side of `end`. An open end has none.
    #[inline(always)]
    pub(super) fn gap_at<Q: Ord + ?Sized>(&self, bound: Bound<&Q>, end: End) -> Option<Position>
    where
        K: Borrow<Q>,
    {
        let (key, after) = match bound {
            Bound::Included(key) => (key, end == End::Last),
            Bound::Excluded(key) => (key, end == End::First),
            Bound::Unbounded => return None,
        };
        Some(self.gap(key, after))
    }

    /// The gap where `bound` ends a range, if that is only a few entries after `first`. It saves a
    /// second search, but is tried only where comparisons are cheap.
    #[inline(always)]
    pub(super) fn gap_soon_after<Q: Ord + ?Sized>(
        &self,
        first: Position,
        bound: Bound<&Q>,
    ) -> Option<Position>
    where
        K: Borrow<Q>,
    {
        const NEAR: usize = 8;
        let (Bound::Included(key) | Bound::Excluded(key), true) =
            (bound, const { search::is_one_word::<K>() })
        else {
            return None;
        };
        let rest = match &self.form {
            Form::Small(lone) => lone.sorted().keys().get(first.slot..)?,
            Form::Indexed(buckets) => buckets.keys_from(first.path.bucket(), first.slot)?,
        };
        let is_inside = |other: &K| match bound {
            Bound::Included(_) => key.cmp(other.borrow()).is_ge(),
            _ => key.cmp(other.borrow()).is_gt(),
        };
        let near = &rest[..rest.len().min(NEAR)];
        let inside = near.iter().take_while(|other| is_inside(other));
        (!is_inside(near.last()?)).then(|| first.path.at(first.slot + inside.count()))
    }

    /// How many entries come before the gap where `bound` ends a range on the side of `end`.
    #[inline]
    pub fn rank_at<Q: Ord + ?Sized>(&self, bound: Bound<&Q>, end: End) -> usize
    where
        K: Borrow<Q>,
    {
        let open = if end == End::First { 0 } else { self.len() };
        self.gap_at(bound, end)
            .map_or(open, |gap| self.rank_of(gap))
    }

    /// The entry of `key`, or else the nearest one towards `end`.
    #[inline]
    pub fn nearest<Q: Ord + ?Sized>(&self, key: &Q, end: End) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let (gap, back) = (
            self.gap(key, end == End::First),
            usize::from(end == End::First),
        );
        let near = self.at(gap.path.at(gap.slot.wrapping_sub(back)));
        near.or_else(|| self.select(self.rank_of(gap).wrapping_sub(back)))
    }
}
