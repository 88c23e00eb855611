//! One definition for the iterators of the map and the set, which each wrap another iterator.

/// Defines a double-ended, fused, exact-size iterator that yields `$pick` for each `$entry` of
/// `$inner`. It may be marked `sorted`, if its items ascend, and then `cloneable`.
macro_rules! wrapper {
    (
        $(#[$attribute:meta])*
        $name:ident<$($param:tt),*>($inner:ty) -> $item:ty = |$entry:pat_param| $pick:expr;
        $order:ident $($cloneable:ident)?
    ) => {
        $(#[$attribute])*
        pub struct $name<$($param),*>($inner);

        impl<$($param),*> Iterator for $name<$($param),*> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map(|$entry| $pick)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }

            #[inline]
            fn nth(&mut self, n: usize) -> Option<$item> {
                self.0.nth(n).map(|$entry| $pick)
            }

            #[inline]
            fn count(self) -> usize {
                self.len()
            }

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }

            #[inline]
            fn fold<A, F: FnMut(A, $item) -> A>(self, init: A, mut fold: F) -> A {
                self.0.fold(init, |all, $entry| fold(all, $pick))
            }

            wrapper!(@$order);
        }

        impl<$($param),*> DoubleEndedIterator for $name<$($param),*> {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back().map(|$entry| $pick)
            }

            #[inline]
            fn nth_back(&mut self, n: usize) -> Option<$item> {
                self.0.nth_back(n).map(|$entry| $pick)
            }
        }

        impl<$($param),*> ExactSizeIterator for $name<$($param),*> {}

        impl<$($param),*> std::iter::FusedIterator for $name<$($param),*> {}

        impl<$($param),*> Default for $name<$($param),*> {
            /// An iterator with nothing in it.
            fn default() -> Self {
                Self(Default::default())
            }
        }

        wrapper!(@clone $name<$($param),*> $($cloneable)?);
    };
    (@unsorted) => {};
    (@sorted) => {
        fn min(mut self) -> Option<Self::Item>
        where
            Self::Item: Ord,
        {
            self.next()
        }

        fn max(mut self) -> Option<Self::Item>
        where
            Self::Item: Ord,
        {
            self.next_back()
        }
    };
    (@clone $name:ident<$($param:tt),*>) => {};
    (@clone $name:ident<$($param:tt),*> cloneable) => {
        impl<$($param),*> Clone for $name<$($param),*> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }
    };
}

pub(crate) use wrapper;
