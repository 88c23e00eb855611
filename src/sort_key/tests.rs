//! Every built-in sort key must order any two values as `Ord` does, also with more parts after it.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rand::prelude::*;

use super::*;

fn written<W: Writer + Default>(key: &impl SortKey) -> W {
    let mut out = W::default();
    key.write_sort_key(&mut out);
    out
}

fn agrees_with_ord<K: SortKey + Debug>(mut draw: impl FnMut(&mut StdRng) -> K) {
    let mut rng = StdRng::seed_from_u64(7);
    let keys = Vec::from_iter((0..120).map(|_| draw(&mut rng)));
    let bytes = Vec::from_iter(keys.iter().map(written::<Bytes>));
    for (a, a_bytes) in keys.iter().zip(bytes.iter().map(Bytes::get)) {
        let a_number = written::<Number>(a).get();
        for (b, b_bytes) in keys.iter().zip(bytes.iter().map(Bytes::get)) {
            assert_eq!(a_bytes.cmp(b_bytes), a.cmp(b), "{a:?} and {b:?}");
            assert_eq!(a_bytes.starts_with(b_bytes), a == b, "{a:?} and {b:?}");
            match (a.as_whole_text(), b.as_whole_text()) {
                (Some(left), Some(right)) => assert_eq!(left.cmp(right), a.cmp(b)),
                others => assert_eq!(others, (None, None)),
            }
            if K::MAX_BYTES <= 16 {
                let b_number = written::<Number>(b).get();
                assert_eq!(a_number.cmp(&b_number), a.cmp(b), "{a:?} and {b:?}");
            }
        }
        if K::MAX_BYTES <= 16 {
            assert_eq!(a_number.unbounded_shl(8 * K::MAX_BYTES as u32), 0, "{a:?}");
        }
    }
}

/// Bits that are often extreme or nearly equal.
fn bits(rng: &mut StdRng) -> u128 {
    let near = 1_u128.unbounded_shl(8 * rng.random_range(0..=16)) >> rng.random_range(0..2);
    match rng.random_range(0..3) {
        0 => rng.random(),
        _ => near.wrapping_add(rng.random_range(0..4)).wrapping_sub(2),
    }
}

fn string(rng: &mut StdRng, alphabet: &[&str]) -> String {
    (0..rng.random_range(0..6))
        .map(|_| *alphabet.choose(rng).unwrap())
        .collect()
}

fn text(rng: &mut StdRng) -> String {
    string(rng, &["\0", "\u{1}", "\u{2}", "a", "é"])
}

fn bytes(rng: &mut StdRng) -> Vec<u8> {
    Vec::from_iter((0..rng.random_range(0..5)).map(|_| *[0, 1, 2, 254, 255].choose(rng).unwrap()))
}

#[test]
fn integers_sort_as_they_compare() {
    macro_rules! each {
        ($($type:ty)*) => {$(
            agrees_with_ord(|rng| bits(rng) as $type);
            agrees_with_ord(|rng| NonZero::new(bits(rng) as $type));
        )*};
    }
    each!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
    agrees_with_ord(|rng| rng.random::<bool>());
    agrees_with_ord(|rng| rng.random::<char>());
}

#[test]
fn integers_in_a_string_ascend_across_every_change_of_length() {
    fn ascend<T: SortKey + TryFrom<i128> + Debug>() {
        let near = (0..=64).flat_map(|bit| (-2..=2).map(move |step| (1_i128 << bit) + step));
        let all = near.flat_map(|integer| [integer, -integer]);
        let all = BTreeSet::from_iter(all.filter_map(|integer| T::try_from(integer).ok()));
        for (a, b) in all.iter().zip(all.iter().skip(1)) {
            let (low, high) = (written::<Bytes>(&(a, u8::MAX)), written::<Bytes>(b));
            assert!(low.get() < high.get(), "{a:?} and {b:?}");
        }
    }
    ascend::<u32>();
    ascend::<i32>();
    ascend::<u64>();
    ascend::<i64>();
    assert_eq!(
        written::<Bytes>(&(7_u64, -300_i32)).get(),
        [0x87, 0x6E, 0xD4]
    );
}

#[test]
fn floats_sort_in_total_order() {
    let odd = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        f64::NAN,
        -f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];
    agrees_with_ord(|rng| Total(*odd.choose(rng).unwrap()));
    agrees_with_ord(|rng| Total(f64::from_bits(bits(rng) as u64)));
    agrees_with_ord(|rng| Total(f32::from_bits(bits(rng) as u32)));
}

#[test]
fn text_sorts_as_it_compares() {
    agrees_with_ord(text);
    agrees_with_ord(|rng| text(rng).repeat(100));
    agrees_with_ord(|rng| Box::<str>::from(text(rng)));
    agrees_with_ord(|rng| Rc::<str>::from(text(rng)));
    agrees_with_ord(|rng| Cow::<str>::from(text(rng)));
    agrees_with_ord(|rng| OsString::from(text(rng)));
    agrees_with_ord(bytes);
    agrees_with_ord(|rng| Arc::<[u8]>::from(bytes(rng)));
    agrees_with_ord(|rng| Cow::<[u8]>::from(bytes(rng)));
    #[cfg(feature = "compact_str")]
    agrees_with_ord(|rng| compact_str::CompactString::from(text(rng)));
}

#[test]
fn paths_sort_by_their_components() {
    let path = |rng: &mut _| {
        PathBuf::from(string(
            rng,
            &["/", "/", ".", "..", "a", "-", "\u{1}", "C:", "\\"],
        ))
    };
    agrees_with_ord(path);
    agrees_with_ord(|rng| Cow::<Path>::from(path(rng)));
}

#[test]
fn durations_and_addresses_sort_as_they_compare() {
    agrees_with_ord(|rng| Duration::new(bits(rng) as u64, bits(rng) as u32 % 1_000_000_000));
    agrees_with_ord(|rng| Ipv4Addr::from_bits(bits(rng) as u32));
    agrees_with_ord(|rng| Ipv6Addr::from_bits(bits(rng)));
    agrees_with_ord(|rng| match rng.random() {
        true => IpAddr::from(Ipv4Addr::from_bits(bits(rng) as u32)),
        false => IpAddr::from(Ipv6Addr::from_bits(bits(rng))),
    });
}

#[test]
fn compound_keys_sort_part_by_part() {
    let few = |rng: &mut StdRng| rng.random_range(-1..=1_i16);
    agrees_with_ord(|_| ());
    agrees_with_ord(|rng| (text(rng), text(rng)));
    agrees_with_ord(|rng| (few(rng), Reverse(few(rng)), few(rng)));
    agrees_with_ord(|rng| (Reverse(text(rng)), few(rng)));
    agrees_with_ord(|rng| Reverse((Some(few(rng)).filter(|&n| n != 0), Reverse(few(rng)))));
    agrees_with_ord(|rng| Reverse(bits(rng)));
    agrees_with_ord(|rng| [few(rng), few(rng), few(rng)]);
    agrees_with_ord(|rng| [text(rng), text(rng)]);
    agrees_with_ord(|rng| bits(rng).to_le_bytes());
    agrees_with_ord(|rng| bits(rng).to_le_bytes().first_chunk::<11>().copied());
    agrees_with_ord(|rng| Vec::from_iter(bytes(rng).into_iter().map(u32::from)));
    agrees_with_ord(|rng| Vec::from_iter((0..rng.random_range(0..3)).map(|_| text(rng))));
    agrees_with_ord(|rng| rng.random::<(bool, bool, bool, bool, bool, bool, bool, bool)>());
}

#[test]
fn the_macro_writes_the_fields_and_adds_their_sizes() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Inner(u8, i32);
    crate::sort_key!(Inner: 0, 1);
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Outer {
        inner: Inner,
        name: String,
    }
    crate::sort_key!(Outer: inner, name,);

    assert_eq!([Inner::MAX_BYTES, Outer::MAX_BYTES], [5, usize::MAX]);
    let inner = |rng: &mut StdRng| Inner(rng.random_range(0..2), rng.random_range(-1..2));
    agrees_with_ord(inner);
    agrees_with_ord(|rng| Outer {
        inner: inner(rng),
        name: text(rng),
    });
}

#[test]
fn a_sort_key_for_one_lifetime_never_sees_another() {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Name<'a>(&'a str);
    impl SortKey for Name<'static> {
        fn write_sort_key(&self, _: &mut impl Writer) {
            panic!("it could keep the borrow for ever");
        }
    }

    let names = Vec::from_iter((0..500).map(|number| number.to_string()));
    let mut set = crate::CoBTreeSet::<(Name<'static>,)>::new().with_sort_key();
    set.insert((Name(""),));
    let mut set: crate::CoBTreeSet<(Name,)> = set;
    set.extend(names.iter().map(|name| (Name(name),)));
    assert!(set.contains(&(Name(&names[77]),)));
    assert!(<(&str, Option<Cow<str>>, u8)>::suits_supertypes(Internal));
}

#[test]
fn a_key_is_plain_if_it_owns_its_parts_and_runs_no_code_of_a_user() {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Pair<A, B>(A, B);
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct ByHand;
    impl SortKey for ByHand {
        fn write_sort_key(&self, _: &mut impl Writer) {}
    }
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Tree(String, Vec<Tree>);
    crate::sort_key!(Pair<String, i64>: 0, 1);
    crate::sort_key!(Pair<String, ByHand>: 0, 1);
    crate::sort_key!(Tree: 0, 1);

    let plain = [
        <Pair<String, i64>>::IS_PLAIN,
        <(Option<Rc<str>>, Reverse<Vec<u8>>, [Total<f32>; 2], Duration)>::IS_PLAIN,
    ];
    let others = [
        <Pair<String, ByHand>>::IS_PLAIN,
        <Option<[Reverse<Box<ByHand>>; 2]>>::IS_PLAIN,
        <(String, &str)>::IS_PLAIN,
        <Cow<str>>::IS_PLAIN,
        <Cow<[u8]>>::IS_PLAIN,
        Tree::IS_PLAIN,
    ];
    assert_eq!((plain, others), ([true; _], [false; _]));
}

#[test]
fn only_a_key_that_is_one_text_and_nothing_more_is_read_in_place() {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct One<T>(T);
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Two(String, u8);
    crate::sort_key!(One<Arc<str>>: 0);
    crate::sort_key!(One<One<Arc<str>>>: 0);
    crate::sort_key!(One<Reverse<String>>: 0);
    crate::sort_key!(One<Vec<u16>>: 0);
    crate::sort_key!(One<PathBuf>: 0);
    crate::sort_key!(Two: 0, 1);

    let nested = One(One(Arc::from("a\0")));
    assert_eq!(nested.as_whole_text(), Some(&b"a\0"[..]));
    assert_eq!(One(Reverse(String::new())).as_whole_text(), None);
    assert_eq!(One(vec![1_u16]).as_whole_text(), None);
    assert_eq!(One(PathBuf::new()).as_whole_text(), None);
    assert_eq!(Two(String::new(), 0).as_whole_text(), None);
}

#[test]
#[expect(non_upper_case_globals)]
fn a_users_constants_do_not_reach_into_the_macro() {
    const sum: u8 = 1;
    const key: u8 = 2;
    const field: u8 = 3;
    const out: u8 = 4;
    const only: u8 = 5;
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Parts([u8; 4], u8);
    crate::sort_key!(Parts: 0, 1);

    let parts = Parts([sum, key, field, out], only);
    assert_eq!(written::<Bytes>(&parts).get(), [1, 2, 3, 4, 5]);
}
