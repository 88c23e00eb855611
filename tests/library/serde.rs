//! The serialised forms, which are those of std's collections.

use std::collections::{BTreeMap, BTreeSet};

use corobts::{CoBTreeMap, CoBTreeSet};
use serde::de::{Deserialize, IntoDeserializer};
use serde_json::{from_str, to_string};

#[test]
fn collections_serialise_as_in_std_and_come_back() {
    for len in [0, 3, 3_000] {
        let entries = || (0..len).map(|number| (format!("k{number}"), vec![number]));
        let map = CoBTreeMap::from_iter(entries());
        let text = to_string(&map).unwrap();
        assert_eq!(text, to_string(&BTreeMap::from_iter(entries())).unwrap());
        assert_eq!(from_str::<CoBTreeMap<_, _>>(&text).unwrap(), map);

        let set = CoBTreeSet::from_iter(0..len);
        let text = to_string(&set).unwrap();
        assert_eq!(text, to_string(&BTreeSet::from_iter(0..len)).unwrap());
        assert_eq!(from_str::<CoBTreeSet<_>>(&text).unwrap(), set);
    }
}

#[test]
fn input_may_be_unsorted_and_the_last_of_equal_keys_wins() {
    let pairs = Vec::from_iter((0..900).map(|number| format!("\"{}\":{number}", number * 7 % 500)));
    let text = format!("{{{}}}", pairs.join(","));
    let ours: CoBTreeMap<u32, u32> = from_str(&text).unwrap();
    ours.check().unwrap();
    assert!(
        ours.into_iter()
            .eq(from_str::<BTreeMap<u32, u32>>(&text).unwrap())
    );
    assert_eq!(
        from_str::<CoBTreeSet<u8>>("[3,1,3]").unwrap(),
        [1, 3].into()
    );
}

#[test]
fn bad_input_gives_the_error_that_std_gives() {
    for text in [
        "7",
        "[1,2",
        "[1,\"x\"]",
        "{\"1\":1,\"2\":true}",
        "{\"1\":1,",
    ] {
        let ours = from_str::<CoBTreeMap<u8, u8>>(text).unwrap_err();
        assert_eq!(
            ours.to_string(),
            from_str::<BTreeMap<u8, u8>>(text).unwrap_err().to_string()
        );
        let ours = from_str::<CoBTreeSet<u8>>(text).unwrap_err();
        assert_eq!(
            ours.to_string(),
            from_str::<BTreeSet<u8>>(text).unwrap_err().to_string()
        );
    }
}

#[test]
fn collections_are_deserializers_as_in_std() {
    fn read<'de, T: Deserialize<'de>>(from: impl IntoDeserializer<'de>) -> Result<T, String> {
        T::deserialize(from.into_deserializer()).map_err(|error| error.to_string())
    }
    let entries = || (0..700_u32).map(|number| (number.to_string(), number));
    let (ours, std) = (
        CoBTreeMap::from_iter(entries()),
        BTreeMap::from_iter(entries()),
    );
    assert_eq!(read(ours.clone()), Ok(std.clone()));
    assert_eq!(
        read::<BTreeMap<String, u8>>(ours).unwrap_err(),
        read::<BTreeMap<String, u8>>(std).unwrap_err()
    );

    assert_eq!(read(CoBTreeSet::from([3_u8, 1, 2])), Ok([1_u8, 2, 3]));
    assert_eq!(
        read::<[u8; 2]>(CoBTreeSet::from([3_u8, 1, 2])).unwrap_err(),
        read::<[u8; 2]>(BTreeSet::from([3_u8, 1, 2])).unwrap_err()
    );
}
