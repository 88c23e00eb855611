//! Building a map from entries in key order, in linear time, with full buckets that lie in memory
//! in that order.

use super::super::index::Row;
use super::super::ops::{finish_index, next_bucket};
use super::super::storage::{BucketMut, Buckets, Lone};
use super::map::{Form, Order, RawMap};
use super::small::FIRST_ROOM;
use crate::SortKey;

/// A map that is being built. Its buckets have no index yet.
struct Draft<K, V> {
    lone: Lone<K, V>,
    buckets: Option<Buckets<K, V, Row>>,
    order: Order<K, V>,
    /// A guess at how many entries there will be.
    expected: usize,
}

impl<K, V> Draft<K, V> {
    /// Room for more entries, when there is none left.
    fn grow(&mut self) -> BucketMut<'_, K, V> {
        if self.buckets.is_none() {
            self.outgrow();
        }
        let Some(buckets) = &mut self.buckets else {
            return self.lone.bucket_mut();
        };
        let (row, mut storage) = buckets.parts_mut();
        let id = next_bucket(row, &mut storage);
        buckets.bucket_mut(id)
    }

    /// Makes the small map larger, or moves its entries to buckets.
    #[inline(never)]
    fn outgrow(&mut self) {
        let (capacity, len) = (RawMap::<K, V>::capacity(self.order), self.lone.len());
        let mut limit = RawMap::<K, V>::small_limit(self.order);
        if self.expected > limit {
            // What goes into the small map will have to move.
            limit = capacity;
        }
        if len < limit {
            let room = match len < self.expected {
                true => self.expected,
                false => FIRST_ROOM.max(2 * len),
            };
            return self.lone.resize(room.min(limit));
        }
        let expected = self.expected.div_ceil(capacity);
        let row = Row::new(self.order.by().kind(), expected);
        self.buckets = Some(Buckets::adopt(
            &mut self.lone,
            self.order,
            (capacity, expected),
            row,
        ));
    }

    /// A draft is large, so it is not moved unless it has buckets.
    fn finish(&mut self) -> Form<K, V> {
        let mut form = match &self.buckets {
            None => return Form::Small(std::mem::replace(&mut self.lone, Lone::new())),
            Some(_) => Form::index(&mut self.buckets),
        };
        form.finish_building();
        form
    }
}

impl<K, V> Form<K, V> {
    /// Takes buckets, which must be there, and puts an index over them. If a sort key panics, they stay.
    fn index(buckets: &mut Option<Buckets<K, V, Row>>) -> Self {
        let (row, mut storage) = buckets.as_mut().expect("they are there").parts_mut();
        let index = finish_index(row, &mut storage);
        let buckets = buckets.take().expect("they are there");
        Self::Indexed(Box::new(buckets.with_directory(index)))
    }

    /// Must follow that.
    fn finish_building(&mut self) {
        if let Self::Indexed(buckets) = self {
            buckets.editor().finish_building();
        }
    }
}

impl<K, V> RawMap<K, V> {
    /// Builds a map with the same sort key from the entries that `next` gives when it is shown the
    /// last so far. `expected` guesses their number.
    ///
    /// Keys that do not ascend give a map that answers wrongly, and is safe to use.
    #[inline]
    pub fn build(
        &self,
        expected: usize,
        mut next: impl FnMut(Option<(&K, &mut V)>) -> Option<(K, V)>,
    ) -> Self {
        let mut draft = Draft {
            lone: Lone::new(),
            buckets: None,
            order: self.order,
            expected,
        };
        let mut last = None;
        while let Some(entry) = next(last) {
            last = draft.grow().fill(entry, &mut next);
            if last.is_none() {
                break;
            }
        }
        let (form, order) = (draft.finish(), self.order);
        Self { form, order }
    }

    /// As [`build`](Self::build), from entries that are known to ascend.
    #[inline]
    pub fn build_from(&self, mut entries: impl Iterator<Item = (K, V)>) -> Self {
        self.build(entries.size_hint().0, |_| entries.next())
    }

    /// A copy with full buckets, and the same sort key.
    pub fn copy(&self) -> Self
    where
        K: Clone,
        V: Clone,
    {
        let copy = |(key, value): (&K, &V)| (key.clone(), value.clone());
        let own = match &self.form {
            Form::Small(own) => own,
            Form::Indexed(buckets) => {
                let mut entries = buckets.entries();
                return self.build(self.len(), |_| entries.next().map(copy));
            }
        };
        let (own, mut lone) = (own.sorted(), Lone::new());
        let mut entries = (0..).map_while(|slot| own.get(slot)).map(copy);
        if let Some(first) = entries.next() {
            lone = Lone::with_room(own.len());
            lone.bucket_mut().fill(first, &mut |_| entries.next());
        }
        let (form, order) = (Form::Small(lone), self.order);
        Self { form, order }
    }

    /// Builds the map anew from its own entries.
    pub fn repack(&mut self) {
        let entries = self.take().into_entries();
        *self = self.build_from(entries);
    }

    pub fn use_sort_key(&mut self)
    where
        K: SortKey,
    {
        let order = Order::of_sort_key();
        if !self.has_sort_key() && order.by().is_sort_key() {
            // The old index is only walked from here on, which takes no key.
            self.order = order;
            self.repack();
        }
    }

    /// Gives a small map that has entries an index.
    #[cold]
    pub(in super::super) fn add_index(&mut self) {
        /// Gives a small map its entries back, if a sort key panics while they get their fences.
        struct Undo<'a, K, V>(&'a mut Lone<K, V>, Option<Buckets<K, V, Row>>);

        impl<K, V> Drop for Undo<'_, K, V> {
            fn drop(&mut self) {
                if let Some(buckets) = &mut self.1 {
                    buckets.give_all(self.0);
                }
            }
        }

        if let Form::Small(lone) = &mut self.form {
            // Several buckets leave room, so that the next insertions do not split them all.
            let each = match Self::capacity(self.order) {
                capacity if lone.len() > capacity => capacity / 3 * 2,
                capacity => capacity,
            };
            let expected = lone.len().div_ceil(each) + 1;
            let row = Row::new(self.order.by().kind(), expected);
            let buckets = Buckets::adopt(lone, self.order, (each, expected), row);
            let form = Form::index(&mut Undo(lone, Some(buckets)).1);
            self.form = form;
            self.form.finish_building();
        }
    }
}
