//! Finding a key: down the index, then inside one bucket.
//!
//! A wrong answer from a user's `Ord` can send a search to the wrong gap, but never to one that does
//! not exist.

use std::borrow::Borrow;
use std::ops::Bound;

use super::super::index::{Found, Position};
use super::super::key::{Needle, may_be_array, may_be_number, may_be_text, search};
use super::super::storage::End;
use super::arrays::GetArray;
use super::map::{Form, Indexed, Order, RawMap};
use super::numbers::GetNumber;
use super::small::{find_small, search_small};
use super::text::GetText;
use crate::map::kernel::Portable;

impl<K, V> Indexed<K, V> {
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
