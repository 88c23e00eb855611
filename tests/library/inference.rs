//! Linking the library changes how no other code compiles.
//!
//! The compiler infers a type, or coerces to it, where a trait has only one impl that fits. A second
//! impl for a type of std's, in any crate that the library uses, would end that for the whole
//! program. Each line here rests on such a lone impl.

use std::any::TypeId;
use std::cmp::Ordering::Less;

#[test]
#[allow(clippy::needless_borrow, reason = "it is the borrow that must compile")]
fn text_is_compared_through_a_second_reference() {
    let (a, b, owned) = (("a", 2), ("b", 1), String::from("b"));
    assert_eq!(a.0.partial_cmp(&b.0), Some(Less));
    assert_eq!(a.0.partial_cmp(&owned), Some(Less));
    assert!(a.0.lt(&owned));
    assert!(*a.0 < *owned.as_ref());
}

#[test]
fn the_other_side_of_an_operator_is_inferred() {
    let (text, bytes) = (String::from("a"), vec![1_u8]);
    assert!(text < "b".into());
    assert!(bytes > Default::default());
    assert_eq!([0_u8][..].partial_cmp(&bytes), Some(Less));
    assert_eq!(text.clone() + &text + text.as_ref(), "aaa");
    assert!(TypeId::of::<u8>().eq(&Box::new(TypeId::of::<u8>())));
}

/// `compact_str` lets a `String` be compared with a reference to its own type, which is a second impl.
#[cfg(not(feature = "compact_str"))]
#[test]
fn a_reference_that_is_compared_with_a_string_is_inferred() {
    let (a, b) = (String::from("a"), String::from("a"));
    assert!(a == b.as_ref());
}
