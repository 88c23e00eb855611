//! Collections made from a fuzzer's bytes, which hold what std's would.

use arbitrary::{Arbitrary, Unstructured};

use crate::behaviour::as_in_std;
use crate::model::dice::Dice;

#[test]
fn the_same_bytes_give_the_same_contents_as_in_std() {
    let mut dice = Dice::Seeded(0);
    for len in [0, 1, 2, 7, 50, 5_000].repeat(20) {
        // An even byte ends a collection, so the long inputs have few.
        let mut byte = || dice.below(256) as u8 | u8::from(!dice.one_in(len / 2 + 1));
        let bytes = Vec::from_iter((0..len).map(|_| byte()));
        as_in_std!({
            let mut input = Unstructured::new(&bytes);
            let (map, set): (Map<u8, u64>, Set<u32>) = input.arbitrary().unwrap();
            let whole = || Unstructured::new(&bytes);
            (
                (Vec::from_iter(map), Vec::from_iter(set), input.len()),
                Vec::from_iter(Map::<u8, u64>::arbitrary_take_rest(whole()).unwrap()),
                Vec::from_iter(Set::<u32>::arbitrary_take_rest(whole()).unwrap()),
            )
        });
    }
}

#[test]
fn size_hints_are_those_of_std() {
    as_in_std!((Map::<u8, u64>::size_hint(0), Set::<u32>::size_hint(0)));
}
