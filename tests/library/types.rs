//! What the compiler knows of our types, beside what it knows of std's.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, btree_map, btree_set};
use std::fmt::Debug;
use std::hash::Hash;
use std::iter::FusedIterator;
use std::marker::{PhantomData, PhantomPinned};
use std::ops::RangeFull;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::MutexGuard;

use corobts::{CoBTreeMap, CoBTreeSet, map, set};

/// Gives `Probe<T>` a constant for each trait, which says whether `T` has it. An inherent constant
/// hides the trait's default, but only where its bound holds.
macro_rules! probes {
    ($($name:ident: $trait:path),*) => {
        struct Probe<T>(PhantomData<T>);

        trait Lacks {
            $(const $name: bool = false;)*
        }

        impl<T> Lacks for Probe<T> {}

        $(impl<T: $trait> Probe<T> {
            const $name: bool = true;
        })*

        macro_rules! traits {
            ($type:ty) => {
                [$((stringify!($trait), Probe::<$type>::$name)),*]
            };
        }
    };
}

probes! {
    SEND: Send, SYNC: Sync, UNPIN: Unpin, UNWIND: UnwindSafe, REF_UNWIND: RefUnwindSafe,
    CLONE: Clone, DEBUG: Debug, DEFAULT: Default, HASH: Hash,
    PARTIAL_EQ: PartialEq, EQ: Eq, PARTIAL_ORD: PartialOrd, ORD: Ord,
    INTO_ITER: IntoIterator, DOUBLE: DoubleEndedIterator, EXACT: ExactSizeIterator, FUSED: FusedIterator
}

/// Ours has each trait that std's has. It is `Send` or `Sync` only if std's is.
fn differences(pair: &str, ours: &[(&str, bool)], std: &[(&str, bool)]) -> Vec<String> {
    let differs = |((name, ours), (_, std)): &(&(&str, bool), &(&str, bool))| match *name {
        "Send" | "Sync" => ours != std,
        _ => ours < std,
    };
    let all = ours.iter().zip(std).filter(differs);
    all.map(|((name, _), _)| format!("{name} for {pair}"))
        .collect()
}

/// It has no trait that must be asked for.
struct Bare;

/// Compares types whose parameters are `K` and `V`, with each of those lacking each trait in turn.
macro_rules! compare {
    ($($ours:ty => $std:ty;)*) => {{
        let mut found = Vec::new();
        compare!(@each found, [$($ours => $std;)*],
            u8, f32, Bare, Rc<u8>, Cell<u8>, MutexGuard<'static, u8>, PhantomPinned, &'static mut u8);
        assert!(found.is_empty(), "{found:#?}");
    }};
    (@each $found:ident, $pairs:tt, $($odd:ty),*) => {$(
        compare!(@with $found, $pairs, $odd, u8);
        compare!(@with $found, $pairs, u8, $odd);
    )*};
    (@with $found:ident, [$($ours:ty => $std:ty;)*], $key:ty, $value:ty) => {{
        type K = $key;
        #[allow(dead_code)]
        type V = $value;
        $($found.extend(differences(
            concat!(stringify!($ours), " of ", stringify!($key, $value)),
            &const { traits!($ours) },
            &const { traits!($std) },
        ));)*
    }};
}

#[test]
fn the_map_and_its_types_have_the_traits_of_std() {
    compare! {
        CoBTreeMap<K, V> => BTreeMap<K, V>;
        &CoBTreeMap<K, V> => &BTreeMap<K, V>;
        &mut CoBTreeMap<K, V> => &mut BTreeMap<K, V>;
        map::Entry<K, V> => btree_map::Entry<K, V>;
        map::OccupiedEntry<K, V> => btree_map::OccupiedEntry<K, V>;
        map::VacantEntry<K, V> => btree_map::VacantEntry<K, V>;
        map::Iter<K, V> => btree_map::Iter<K, V>;
        map::IterMut<K, V> => btree_map::IterMut<K, V>;
        map::IntoIter<K, V> => btree_map::IntoIter<K, V>;
        map::Keys<K, V> => btree_map::Keys<K, V>;
        map::IntoKeys<K, V> => btree_map::IntoKeys<K, V>;
        map::Values<K, V> => btree_map::Values<K, V>;
        map::ValuesMut<K, V> => btree_map::ValuesMut<K, V>;
        map::IntoValues<K, V> => btree_map::IntoValues<K, V>;
        map::Range<K, V> => btree_map::Range<K, V>;
        map::RangeMut<K, V> => btree_map::RangeMut<K, V>;
        map::ExtractIf<K, V, RangeFull, fn(&K, &mut V) -> bool>
            => btree_map::ExtractIf<K, V, RangeFull, fn(&K, &mut V) -> bool>;
        // std's cursors cannot be named on stable Rust. These borrow in the same ways.
        map::Cursor<K, V> => Opaque<btree_map::Iter<K, V>>;
        map::CursorMut<K, V> => Opaque<btree_map::IterMut<K, V>>;
    }
}

/// It has only the automatic traits of `T`.
struct Opaque<T>(PhantomData<T>);

#[test]
fn the_set_and_its_types_have_the_traits_of_std() {
    compare! {
        CoBTreeSet<K> => BTreeSet<K>;
        &CoBTreeSet<K> => &BTreeSet<K>;
        set::Iter<K> => btree_set::Iter<K>;
        set::IntoIter<K> => btree_set::IntoIter<K>;
        set::Range<K> => btree_set::Range<K>;
        set::Union<K> => btree_set::Union<K>;
        set::Intersection<K> => btree_set::Intersection<K>;
        set::Difference<K> => btree_set::Difference<K>;
        set::SymmetricDifference<K> => btree_set::SymmetricDifference<K>;
        set::ExtractIf<K, RangeFull, fn(&K) -> bool> => btree_set::ExtractIf<K, RangeFull, fn(&K) -> bool>;
        set::Cursor<K> => Opaque<btree_set::Iter<K>>;
        set::CursorMut<K> => Opaque<btree_map::IterMut<K, ()>>;
    }
}

#[test]
fn the_probe_tells_types_apart() {
    let found = differences("it", &traits!(Rc<u8>), &traits!(Box<u8>));
    assert_eq!(found, ["Send for it", "Sync for it"]);
}

/// Each type can forget that its `T` lives for ever, and that its borrow is long.
macro_rules! covariant {
    ($($type:ty;)*) => {$(
        #[allow(dead_code)]
        const _: () = {
            type Of<'a, T> = (&'a T, $type);
            fn _shorten<'short, 'long: 'short>(it: Of<'long, &'static str>) -> Of<'short, &'short str> {
                it
            }
        };
    )*};
}

covariant! {
    CoBTreeMap<T, T>; map::IntoIter<T, T>; map::IntoKeys<T, T>; map::IntoValues<T, T>;
    map::Iter<'a, T, T>; map::Keys<'a, T, T>; map::Values<'a, T, T>; map::Range<'a, T, T>;
    map::Cursor<'a, T, T>; map::IterMut<'a, u8, u8>; map::RangeMut<'a, u8, u8>; map::Entry<'a, u8, u8>;
    CoBTreeSet<T>; set::IntoIter<T>; set::Iter<'a, T>; set::Range<'a, T>; set::Cursor<'a, T>;
    set::Union<'a, T>; set::Intersection<'a, T>; set::Difference<'a, T>; set::SymmetricDifference<'a, T>;
    corobts::PersistentArray<T>;
}

#[test]
fn a_collection_may_be_declared_before_what_it_borrows() {
    let (mut map, mut set) = (CoBTreeMap::new(), CoBTreeSet::new());
    let words = Vec::from_iter((0..500).map(|number| number.to_string()));
    for word in &words {
        map.insert(word.as_str(), vec![word]);
        set.insert(word.as_bytes());
    }
    assert_eq!((map["77"][0], set.rank(&b"1"[..])), (&words[77], 1));
}

#[test]
fn len_and_is_empty_are_constant_functions() {
    static MAP: CoBTreeMap<Bare, Bare> = CoBTreeMap::new();
    static SET: CoBTreeSet<Bare> = CoBTreeSet::new();
    let answers = const { (MAP.len(), MAP.is_empty(), SET.len(), SET.is_empty()) };
    assert_eq!(answers, (0, true, 0, true));
}
