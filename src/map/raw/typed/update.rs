//! Inserting and removing one entry, and the changes of form that this can bring.

use std::borrow::Borrow;

use super::super::index::{Found, Path, Position};
use super::super::key::labels::Label;
use super::super::key::{Needle, may_be_array, may_be_number, may_be_text};
use super::super::ops::{MAX_LEN, looks_to_merge};
use super::super::storage::{BucketId, End, Lone, Step};
use super::map::{Form, Indexed, PUTS_OFF_FROM, RawMap};
use super::numbers::{InsertNumber, RemoveNumber};
use super::small::{FIRST_ROOM, search_small_to_change};

/// The gap at one end of a bucket of `len` entries, if `key` lies beyond the keys that it has there.
#[inline(always)]
fn slot_beyond<K: Ord>((keys, len): (&[K], usize), end: End, key: &K) -> Option<usize> {
    match end {
        End::First => key.cmp(keys.first()?).is_lt().then_some(0),
        End::Last => key.cmp(keys.last()?).is_gt().then_some(len),
    }
}

impl<K, V> Indexed<K, V> {
    #[inline(always)]
    fn puts_shifts_off(&self) -> bool {
        self.directory().len() >= PUTS_OFF_FROM
    }

    /// Inserts an entry that has been counted into a bucket that is not full.
    #[inline(never)]
    fn insert(&mut self, id: BucketId, slot: usize, key: K, value: V) -> &mut V {
        let later = self.puts_shifts_off();
        let bucket = self.open(id, false).0;
        match later && bucket.is_inner() && bucket.can_park() {
            true => bucket.park(slot, key, value),
            false => bucket.insert(slot, key, value),
        }
    }

    /// The gap at the end that the latest insertions went to, if `key` lies beyond it.
    #[inline(always)]
    fn follow_trend(&mut self, key: &K) -> Option<Position>
    where
        K: Ord,
    {
        let end = self.directory().trend?;
        if let Some((entries, len)) = self.outermost(end)
            && let Some(slot) = slot_beyond((entries.keys(), len), end, key)
        {
            let path = self.directory().end(end);
            if self.storage().is_labelled() {
                // The bucket gets new labels anyway, once it is full and has a second fence.
                self.parts_mut().1.unlabel(path.bucket());
            }
            return Some(path.at(slot));
        }
        self.parts_mut().0.trend = None;
        None
    }
}

impl<K, V> RawMap<K, V> {
    /// Finds a key that may be inserted. A small map that could not take it gets its index first.
    #[inline(always)]
    pub(super) fn find_to_insert(&mut self, key: &K) -> Found
    where
        K: Ord,
    {
        match &mut self.form {
            Form::Small(lone) if lone.len() >= Self::small_limit(self.order) => self.add_index(),
            Form::Small(_) => {}
            Form::Indexed(buckets) => {
                if let Some(Position { path, slot }) = buckets.follow_trend(key) {
                    return Found::new(path, (slot, false));
                }
            }
        }
        self.find_to_change(key)
    }

    /// Makes room where `key` has just not been found, and says where it now goes.
    #[inline(never)]
    pub(super) fn make_room(&mut self, found: Found, key: &K) -> Found {
        match &mut self.form {
            Form::Small(lone) if lone.len() == lone.room() => {
                lone.resize(
                    (2 * lone.len())
                        .max(FIRST_ROOM)
                        .min(Self::small_limit(self.order)),
                );
                found
            }
            Form::Indexed(buckets)
                if buckets.storage().len(found.position().path.bucket()) == buckets.capacity() =>
            {
                buckets
                    .editor()
                    .make_room_for(self.order.by().any(key), found)
            }
            _ => found,
        }
    }

    /// Inserts an entry where [`find_to_insert`](Self::find_to_insert) has just not found it.
    #[inline(always)]
    pub(super) fn insert_at(&mut self, found: Found, key: K, value: V) -> &mut V {
        if !matches!(&self.form, Form::Small(lone) if lone.len() < lone.room()) {
            return self.make_room_and_insert(found, key, value);
        }
        let Form::Small(lone) = &mut self.form else {
            unreachable!("it was just seen")
        };
        lone.insert_at(found.position().slot, key, value)
    }

    fn make_room_and_insert(&mut self, mut found: Found, key: K, value: V) -> &mut V {
        let is_full = match &self.form {
            Form::Small(lone) => lone.len() == lone.room() && lone.room() > 0,
            Form::Indexed(buckets) => {
                buckets.storage().len(found.position().path.bucket()) == buckets.capacity()
            }
        };
        if is_full {
            found = self.make_room(found, &key);
        }
        let Position { path, slot } = found.position();
        match &mut self.form {
            Form::Small(lone) => match lone.room() {
                0 => lone.insert_first(key, value),
                _ => lone.insert_at(slot, key, value),
            },
            Form::Indexed(buckets) => {
                assert!(buckets.directory().len() < MAX_LEN, "capacity overflow");
                buckets.parts_mut().0.count(path, 1);
                buckets.insert(path.bucket(), slot, key, value)
            }
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        match &mut self.form {
            Form::Small(lone) if lone.len() < lone.room() => lone.insert(key, value),
            Form::Indexed(buckets)
                if buckets.is_opaque() && buckets.directory().trend.is_none() =>
            {
                self.insert_opaque(key, value)
            }
            Form::Indexed(buckets)
                if const { may_be_number::<K>() }
                    && matches!(self.order.by().needle(&key), Needle::Number(..)) =>
            {
                match buckets.directory().trend {
                    None => buckets
                        .directory()
                        .isa()
                        .run(InsertNumber(self, key, value)),
                    Some(End::First) => self.insert_at_end::<false>(key, value),
                    Some(End::Last) => self.insert_at_end::<true>(key, value),
                }
            }
            Form::Indexed(buckets)
                if const { may_be_text::<K>() }
                    && buckets.directory().trend.is_none()
                    && matches!(self.order.by().needle(&key), Needle::Text(_)) =>
            {
                match const { may_be_array::<K>() } {
                    true => self.insert_array(key, value),
                    false => self.insert_text(key, value),
                }
            }
            Form::Indexed(buckets)
                if buckets.directory().trend.is_none() && self.order.count_in().is_some() =>
            {
                self.insert_keyed(key, value)
            }
            _ => self.insert_by_search(key, value),
        }
    }

    /// The usual insertion of a plain sort key into an index.
    fn insert_keyed(&mut self, key: K, value: V) -> Option<V> {
        let (Form::Indexed(buckets), Some(count_in)) = (&mut self.form, self.order.count_in())
        else {
            unreachable!("the caller has looked")
        };
        match count_in(buckets, &key) {
            Step::Park(bucket, tagged) => bucket.park(tagged, key, value),
            Step::Put(found) => return self.put_counted(found, key, value),
        }
        None
    }

    #[inline(never)]
    fn insert_by_search(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        if let Form::Small(lone) = &mut self.form
            && lone.room() == 0
        {
            lone.insert_first(key, value);
            return None;
        }
        let found = self.find_to_insert(&key);
        self.put(found, key, value)
    }

    /// Finishes an insertion that has been counted in, but cannot leave its shift pending.
    #[inline(never)]
    pub(super) fn put_counted(&mut self, found: Found, key: K, value: V) -> Option<V> {
        let (Form::Indexed(buckets), mut gap) = (&mut self.form, found.position()) else {
            unreachable!("the caller has looked")
        };
        if found.is_there() || buckets.directory().len().wrapping_sub(1) == MAX_LEN {
            buckets.parts_mut().0.count(gap.path, -1);
            return self.put(found, key, value);
        }
        if buckets.storage().len(gap.path.bucket()) == buckets.capacity() {
            gap = buckets
                .editor()
                .make_room_for_counted(self.order.by().any(&key), found);
        }
        buckets.insert(gap.path.bucket(), gap.slot, key, value);
        None
    }

    /// Finishes an insertion that has not been counted in.
    #[inline(never)]
    fn put(&mut self, found: Found, key: K, value: V) -> Option<V> {
        if found.is_there() {
            drop(key);
            return Some(std::mem::replace(self.at_mut(found.position()).1, value));
        }
        self.make_room_and_insert(found, key, value);
        None
    }

    /// Inserts a recognised number that probably lies beyond an end, with no search and no shift.
    fn insert_at_end<const IS_LAST: bool>(&mut self, key: K, value: V) -> Option<V>
    where
        K: Ord,
    {
        let end = if IS_LAST { End::Last } else { End::First };
        if let Form::Indexed(buckets) = &mut self.form
            && let Some(bucket) = buckets.end(end)
            && bucket.len() < Self::CAPACITY
            && buckets.directory().len() < MAX_LEN
            && let Some(slot) = slot_beyond((bucket.keys(), bucket.len()), end, &key)
        {
            let (bucket, index) = buckets.open_end(end);
            index.count_at_end(end, 1);
            bucket.insert(slot, key, value, &Label::NONE);
            return None;
        }
        self.insert_by_search(key, value)
    }

    /// Removes the entry at a position. Says also whether all paths are still current.
    #[inline(always)]
    pub(super) fn remove_at(&mut self, position: Position) -> ((K, V), bool) {
        match &mut self.form {
            Form::Small(lone) => (lone.remove(position.slot), true),
            Form::Indexed(buckets) => {
                buckets.parts_mut().0.count(position.path, -1);
                self.remove_counted(position)
            }
        }
    }

    /// The same for an entry in an index that has been counted out.
    #[inline(always)]
    fn remove_counted(&mut self, Position { path, slot }: Position) -> ((K, V), bool) {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let (later, capacity) = (buckets.puts_shifts_off(), buckets.capacity());
        let bucket = buckets.open(path.bucket(), false).0;
        let merges = looks_to_merge(bucket.len().wrapping_sub(1), capacity);
        let entry = match later && bucket.is_inner() && bucket.can_hollow() {
            true => bucket.hollow(slot),
            false => bucket.remove(slot),
        };
        if merges {
            self.merge(path);
        }
        (entry, !merges)
    }

    #[inline(always)]
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        if const { may_be_number::<K>() }
            && let Form::Indexed(buckets) = &self.form
            && let Needle::Number(..) = self.order.by().needle(key)
        {
            return buckets.directory().isa().run(RemoveNumber(self, key));
        }
        match &mut self.form {
            Form::Small(lone) => {
                let (slot, is_there) = search_small_to_change(lone, key);
                is_there.then(|| lone.remove(slot))
            }
            Form::Indexed(buckets) if buckets.is_opaque() => self.remove_opaque(key),
            Form::Indexed(_) => self.remove_by_search(key),
        }
    }

    #[inline(never)]
    fn remove_by_search<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        let Form::Indexed(buckets) = &mut self.form else {
            unreachable!("the caller has looked")
        };
        let position = match self.order.by().needle(key) {
            Needle::Text(text) if const { !may_be_array::<K>() } => {
                buckets.editor().count_text_out(text)?
            }
            _ => {
                let found = Self::find_in_index_to_change(buckets, self.order, key);
                let position = found.is_there().then(|| found.position())?;
                buckets.parts_mut().0.count(position.path, -1);
                position
            }
        };
        Some(self.remove_counted(position).0)
    }

    #[inline]
    pub fn pop(&mut self, end: End) -> Option<(K, V)> {
        Some(self.remove_at(self.position_of_end(end)?).0)
    }

    /// Mends a bucket that has become short.
    #[inline(never)]
    pub(super) fn merge(&mut self, path: Path) {
        if let Form::Indexed(buckets) = &mut self.form {
            buckets.editor().merge(path);
        }
        self.shrink_form();
    }

    /// Gives up an index, or the room of a small map, that is no longer needed.
    pub(super) fn shrink_form(&mut self) {
        match &mut self.form {
            Form::Small(lone) => lone.trim(),
            Form::Indexed(buckets)
                if buckets.directory().len() <= Self::small_limit(self.order) / 4 =>
            {
                let mut lone = Lone::with_room(FIRST_ROOM.max(buckets.directory().len()));
                buckets.give_all(&mut lone);
                self.form = Form::Small(lone);
            }
            Form::Indexed(_) => {}
        }
    }
}
