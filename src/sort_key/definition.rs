//! The trait, and the macro that implements it.

use std::any::type_name;

use super::writer::{Internal, Writer};

/// A type that can write itself as bytes which sort as its `Ord` does.
///
/// [`sort_key!`](crate::sort_key!) implements it for a struct. By hand, write the parts in the
/// order in which `Ord` compares them. An enum writes the number of its variant first.
/// Keys that are equal so far must write the same type next.
///
/// ```
/// use std::cmp::Reverse;
/// use corobts::sort_key::{SortKey, Writer};
///
/// #[derive(PartialEq, Eq, PartialOrd, Ord)]
/// enum Job { Urgent(Reverse<u32>), Named(String) }
///
/// impl SortKey for Job {
///     fn write_sort_key(&self, out: &mut impl Writer) {
///         match self {
///             Job::Urgent(rank) => (0_u8, rank).write_sort_key(out),
///             Job::Named(name) => (1_u8, name).write_sort_key(out),
///         }
///     }
/// }
/// ```
///
/// Equal keys must write the same, and unequal ones not. A sort key that disagrees with `Ord` gives
/// wrong answers, which [`check`](crate::CoBTreeMap::check) reports, but no undefined behaviour.
pub trait SortKey: Ord {
    /// The most bytes that a value takes as a number: the sum of its parts' `MAX_BYTES`. Keys of up to 16 are
    /// searched as numbers, which is the fastest way. Too low a figure gives wrong answers.
    const MAX_BYTES: usize = usize::MAX;

    /// Whether it owns its parts, and writing them runs only this crate's code. A map may then do so at any time, even
    /// while it is iterated over or dropped.
    #[doc(hidden)]
    const IS_PLAIN: bool = false;

    /// The same for a slice of it. A type that contains such a slice could not ask for its own `IS_PLAIN`.
    #[doc(hidden)]
    const SLICE_IS_PLAIN: bool = false;

    /// Writes each part of the key to `out`, the most significant first.
    fn write_sort_key(&self, out: &mut impl Writer);

    /// Its bytes, if every value of the type is one text and nothing more. A map then reads those in place. They need no
    /// end and no escapes, since no other part follows.
    #[doc(hidden)]
    #[inline]
    fn as_whole_text(&self) -> Option<&[u8]> {
        None
    }

    /// The same for a slice of it.
    #[doc(hidden)]
    #[inline]
    fn slice_as_whole_text(_: &[Self], _: Internal) -> Option<&[u8]>
    where
        Self: Sized,
    {
        None
    }

    /// Writes the items of an array.
    #[doc(hidden)]
    #[inline]
    fn write_array(items: &[Self], out: &mut impl Writer, _: Internal)
    where
        Self: Sized,
    {
        items.iter().for_each(|item| item.write_sort_key(out));
    }

    /// Writes the items of a slice, which sorts before any longer one that starts with it.
    #[doc(hidden)]
    #[inline]
    fn write_slice(items: &[Self], out: &mut impl Writer, _: Internal)
    where
        Self: Sized,
    {
        for item in items {
            out.word(1, 1, Internal);
            item.write_sort_key(out);
        }
        out.word(0, 1, Internal);
    }

    /// Whether this implementation may be run on every supertype of `Self`.
    ///
    /// A map is covariant, as std's is, and keeps its sort key when a map of `Name<'static>` becomes
    /// one of `Name<'a>`. Code written for `Name<'static>` alone could then keep a short borrow for
    /// ever. So a user's code runs only on types that have no lifetime, and hence no supertype.
    #[doc(hidden)]
    fn suits_supertypes(_: Internal) -> bool {
        !may_have_lifetime(type_name::<Self>())
    }
}

/// Only its name tells whether a type has a lifetime. A compiler that leaves lifetimes out of names
/// is found out, and then every type may have one.
pub(crate) fn may_have_lifetime(name: &str) -> bool {
    // A name may leave out an argument that is its default.
    struct Defaulted<T = std::fmt::Arguments<'static>>(std::marker::PhantomData<T>);
    let shows_lifetimes = type_name::<Defaulted>().contains('\'');
    let signs = ["'", "&", "fn(", "dyn "];
    !shows_lifetimes || signs.iter().any(|sign| name.contains(sign))
}

/// Adds the `MAX_BYTES` of the field that `_field` picks, whose type a macro cannot name.
pub const fn max_bytes_with<T, F: SortKey + ?Sized>(sum: usize, _field: fn(&T) -> &F) -> usize {
    sum.saturating_add(F::MAX_BYTES)
}

/// The `IS_PLAIN` of such a field. The macro picks it by a pattern, which cannot go through a user's `Deref`.
///
/// ```compile_fail,E0026
/// #[derive(PartialEq, Eq, PartialOrd, Ord)]
/// struct Name { text: String }
/// #[derive(PartialEq, Eq, PartialOrd, Ord)]
/// struct Handle { name: Name }
/// impl std::ops::Deref for Handle {
///     type Target = Name;
///     fn deref(&self) -> &Name { &self.name }
/// }
/// corobts::sort_key!(Handle: text);
/// ```
pub const fn is_plain<T, F: SortKey + ?Sized>(_field: fn(&T) -> &F) -> bool {
    F::IS_PLAIN
}

/// Implements [`SortKey`] for a struct. Name those of its own fields that its `Ord` compares, in that order.
///
/// ```
/// #[derive(PartialEq, Eq, PartialOrd, Ord)]
/// struct Reading { station: u32, day: u16 }
/// corobts::sort_key!(Reading: station, day);
///
/// #[derive(PartialEq, Eq, PartialOrd, Ord)]
/// struct Id(u64);
/// corobts::sort_key!(Id: 0);
///
/// let ids = corobts::CoBTreeSet::from([Id(7), Id(3)]).with_sort_key();
/// assert!(ids.contains(&Id(3)));
/// ```
#[macro_export]
macro_rules! sort_key {
    ($type:ty: $($field:tt),+ $(,)?) => {
        impl $crate::SortKey for $type {
            // A constant of the user's would turn a variable of its name into a pattern, so each has a prefix.
            const MAX_BYTES: usize = {
                let __corobts_sum = 0;
                $(let __corobts_sum = $crate::sort_key::max_bytes_with(
                    __corobts_sum,
                    |__corobts_key: &Self| &__corobts_key.$field,
                );)+
                __corobts_sum
            };
            const IS_PLAIN: bool = $($crate::sort_key::is_plain(
                |Self { $field: __corobts_field, .. }: &Self| __corobts_field,
            ))&&+;

            #[inline]
            fn write_sort_key(&self, __corobts_out: &mut impl $crate::sort_key::Writer) {
                $($crate::SortKey::write_sort_key(&self.$field, __corobts_out);)+
            }

            #[inline]
            fn as_whole_text(&self) -> ::core::option::Option<&[u8]> {
                match [$($crate::SortKey::as_whole_text(&self.$field)),+][..] {
                    [__corobts_only] => __corobts_only,
                    _ => ::core::option::Option::None,
                }
            }
        }
    };
}
