//! The three ways to hold a [`Span`]: shared, with mutable values, and owning.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ops::Bound;

use super::RawMap;
use super::index::End;
use super::pair::Pair;
use super::span::{Columns, Span};
use crate::trace::Silent;

pub(crate) struct Entries<'a, K, V> {
    span: Span<K, V>,
    borrows: PhantomData<&'a (K, V)>,
}

pub(crate) struct EntriesMut<'a, K, V> {
    span: Span<K, V>,
    borrows: PhantomData<&'a mut (K, V)>,
}

/// It owns the entries that are still in its span, and the memory of a map.
pub(crate) struct IntoEntries<K, V> {
    span: Span<K, V>,
    map: RawMap<K, V>,
}

impl<K, V> RawMap<K, V> {
    #[inline]
    fn span<Q>(&self, start: Bound<&Q>, end: Bound<&Q>) -> Span<K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        Span::new(
            self,
            self.gap_at(start, End::First),
            self.gap_at(end, End::Last),
        )
    }

    #[inline]
    pub fn entries(&self) -> Entries<'_, K, V> {
        Entries::new(Span::new(self, None, None))
    }

    #[inline]
    pub fn entries_mut(&mut self) -> EntriesMut<'_, K, V> {
        self.retype();
        EntriesMut::new(Span::new(self, None, None))
    }

    #[inline]
    pub fn into_entries(self) -> IntoEntries<K, V> {
        let span = Span::new(&self, None, None);
        IntoEntries { span, map: self }
    }

    #[inline]
    pub fn range<Q>(&self, start: Bound<&Q>, end: Bound<&Q>) -> Entries<'_, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        Entries::new(self.span(start, end))
    }

    #[inline]
    pub fn range_mut<Q>(&mut self, start: Bound<&Q>, end: Bound<&Q>) -> EntriesMut<'_, K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        self.retype();
        EntriesMut::new(self.span(start, end))
    }
}

macro_rules! borrowing {
    ($name:ident, $value:ty, $view:path) => {
        impl<K, V> $name<'_, K, V> {
            #[inline]
            fn new(span: Span<K, V>) -> Self {
                let borrows = PhantomData;
                Self { span, borrows }
            }

            /// Says which columns will be read, so that the others are not fetched.
            #[inline]
            pub fn reading(self, columns: Columns) -> Self {
                Self::new(self.span.reading(columns))
            }

            /// The entries that are left.
            pub fn remaining(&self) -> Entries<'_, K, V> {
                Entries::new(self.span)
            }
        }

        impl<K, V> Default for $name<'_, K, V> {
            fn default() -> Self {
                Self::new(Span::EMPTY)
            }
        }

        impl<'a, K, V> Iterator for $name<'a, K, V> {
            type Item = (&'a K, $value);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                // SAFETY: the span yields each full slot once, and the map is borrowed for `'a` in
                // the way that the item needs.
                self.span.next().map(|pair| unsafe { $view(pair) })
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.span.len(), Some(self.span.len()))
            }

            #[inline]
            fn nth(&mut self, n: usize) -> Option<Self::Item> {
                self.span.skip(n, End::First);
                self.next()
            }

            #[inline]
            fn fold<A, F: FnMut(A, Self::Item) -> A>(self, init: A, mut fold: F) -> A {
                // SAFETY: as in `next`.
                let visit = |all, pair| fold(all, unsafe { $view(pair) });
                self.span.fold::<Silent, A>(init, visit)
            }
        }

        impl<K, V> DoubleEndedIterator for $name<'_, K, V> {
            #[inline]
            fn next_back(&mut self) -> Option<Self::Item> {
                // SAFETY: as in `next`.
                self.span.next_back().map(|pair| unsafe { $view(pair) })
            }

            #[inline]
            fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
                self.span.skip(n, End::Last);
                self.next_back()
            }
        }
    };
}

borrowing!(Entries, &'a V, Pair::shared);
borrowing!(EntriesMut, &'a mut V, Pair::exclusive);

impl<K, V> Clone for Entries<'_, K, V> {
    fn clone(&self) -> Self {
        Self::new(self.span)
    }
}

impl<K, V> IntoEntries<K, V> {
    /// The entries that are left.
    pub fn remaining(&self) -> Entries<'_, K, V> {
        Entries::new(self.span)
    }

    /// Entries with nothing to drop need not be visited to be passed over.
    fn discard(&mut self, count: usize, from: End) {
        if !std::mem::needs_drop::<(K, V)>() {
            return self.span.skip(count, from);
        }
        for _ in 0..count.min(self.span.len()) {
            let pair = match from {
                End::First => self.span.next(),
                End::Last => self.span.next_back(),
            };
            if let Some(pair) = pair {
                // SAFETY: the span yields each full slot once, and the map will forget its entries.
                unsafe { pair.drop_in_place() };
            }
        }
    }
}

impl<K, V> Default for IntoEntries<K, V> {
    fn default() -> Self {
        RawMap::new().into_entries()
    }
}

impl<K, V> Iterator for IntoEntries<K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        // SAFETY: the span yields each full slot once, and the map will forget its entries.
        self.span.next().map(|pair| unsafe { pair.read() })
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.span.len(), Some(self.span.len()))
    }

    fn nth(&mut self, n: usize) -> Option<(K, V)> {
        self.discard(n, End::First);
        self.next()
    }
}

impl<K, V> DoubleEndedIterator for IntoEntries<K, V> {
    #[inline]
    fn next_back(&mut self) -> Option<(K, V)> {
        // SAFETY: as in `next`.
        self.span.next_back().map(|pair| unsafe { pair.read() })
    }

    fn nth_back(&mut self, n: usize) -> Option<(K, V)> {
        self.discard(n, End::Last);
        self.next_back()
    }
}

impl<K, V> Drop for IntoEntries<K, V> {
    fn drop(&mut self) {
        /// Finishes the job, also when dropping an entry panics.
        struct Finish<'a, K, V>(&'a mut IntoEntries<K, V>);

        impl<K, V> Drop for Finish<'_, K, V> {
            fn drop(&mut self) {
                self.0.discard(usize::MAX, End::First);
                self.0.map.free();
            }
        }

        Finish(self).0.discard(usize::MAX, End::First);
    }
}
