//! Searching and changing a small map's only bucket.

use std::borrow::Borrow;

use super::super::index::{Found, Path};
use super::super::key::labels::Label;
use super::super::key::{Needle, SortedBy, arrays, may_be_array, may_be_number, number, search};
use super::super::storage::Lone;
use super::map::{Order, RawMap};

/// The places of a small map's first allocation.
pub(super) const FIRST_ROOM: usize = 8;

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
pub(super) fn find_small<K: Borrow<Q>, V, Q: Ord + ?Sized>(lone: &Lone<K, V>, key: &Q) -> Found {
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

impl<K, V> Lone<K, V> {
    /// Inserts an entry, or replaces a value. There must be room.
    #[inline]
    pub(super) fn insert(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        let (slot, is_there) = search_small_to_change(self, &key);
        if is_there {
            drop(key);
            return Some(std::mem::replace(
                self.bucket_mut().into_entry(slot).1,
                value,
            ));
        }
        // Where the search is this short, a call would show.
        match const { search::is_one_word::<K>() } {
            true => self.bucket_mut().insert(slot, key, value, &Label::NONE),
            false => self.insert_at(slot, key, value),
        };
        None
    }

    /// Inserts an entry into a gap. There must be room.
    #[inline(never)]
    pub(super) fn insert_at(&mut self, slot: usize, key: K, value: V) -> &mut V {
        self.bucket_mut().insert(slot, key, value, &Label::NONE)
    }

    /// Gives a map that has no memory its first entry. Growing in the usual way would show in the life of a map
    /// of a few.
    #[inline(always)]
    pub(super) fn insert_first(&mut self, key: K, value: V) -> &mut V {
        let mut first = Self::with_room(FIRST_ROOM);
        first.push(key, value);
        // There is nothing to free.
        std::mem::forget(std::mem::replace(self, first));
        self.bucket_mut().into_entry(0).1
    }

    /// Adds an entry at the end. There must be room.
    #[inline(always)]
    pub(super) fn push(&mut self, key: K, value: V) {
        self.bucket_mut().fill((key, value), &mut |_| None);
    }

    /// Removes the entry in a slot, which must have one.
    #[inline(always)]
    pub(super) fn remove(&mut self, slot: usize) -> (K, V) {
        let entry = self.bucket_mut().remove(slot);
        self.trim();
        entry
    }

    /// Gives memory back if nearly all of it is unused.
    #[inline]
    pub(super) fn trim(&mut self) {
        if self.len() < self.room() / 8 && self.room() > FIRST_ROOM && self.allocated_bytes() > 256
        {
            self.resize(FIRST_ROOM.max(2 * self.len()));
        }
    }
}
