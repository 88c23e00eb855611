//! Large keys on a small stack. Frames are largest with `CARGO_PROFILE_DEV_OPT_LEVEL=0`.

use std::ops::Bound::Included;

use corobts::CoBTreeMap;

/// 16 KiB, of which the last word tells keys apart.
type Key = [u64; 2_048];
type Map = CoBTreeMap<Key, u64>;
type Step = (fn(&mut Map), usize);

fn key(number: u64) -> Key {
    let mut key = [0; _];
    key[key.len() - 1] = number;
    key
}

fn entries(numbers: impl Iterator<Item = u64>) -> impl Iterator<Item = (Key, u64)> {
    numbers.map(|number| (key(number), number))
}

/// Each step has a frame of its own, so that the test's copies of keys do not add up. Beside it is
/// the length that it leaves.
#[rustfmt::skip]
const STEPS: [Step; 15] = [
    (|map| entries((0..700).map(|n| n * 37 % 700)).for_each(|(k, v)| _ = map.insert(k, v)), 700),
    (|map| (700..800).for_each(|n| _ = map.entry(key(n)).or_insert(n)), 800),
    (|map| map.append(&mut entries((750..900).rev()).collect()), 900),
    (|map| map.merge_sorted(entries(850..1_000), |_, _, _| {}), 1_000),
    (|map| *map = map.clone(), 1_000),
    (|map| { let mut rest = map.split_off(&key(500)); map.append(&mut rest) }, 1_000),
    (|map| assert!(map.range(key(7)..key(99)).map(|(_, &n)| n).eq(7..99)), 1_000),
    (|map| (100..200).for_each(|n| assert_eq!(map.remove(&key(n)), Some(n))), 900),
    (|map| {
        let mut cursor = map.lower_bound_mut(Included(&key(100)));
        entries(100..150).for_each(|(k, v)| cursor.insert_before(k, v).unwrap());
    }, 950),
    (|map| drop(map.drain(key(300)..key(600))), 650),
    (|map| map.retain(|_, n| *n % 2 == 0), 325),
    (|map| (0..50).for_each(|_| _ = (map.pop_first(), map.pop_last())), 225),
    (|map| map.shrink_to_fit(), 225),
    (|map| *map = Map::from_sorted_iter(std::mem::take(map)).unwrap(), 225),
    (|map| map.extract_if(.., |_, _| true).for_each(drop), 0),
];

#[test]
fn keys_of_16_kib_work_on_a_stack_of_2_mib() {
    let run = || {
        let mut map = Map::new();
        for (step, len) in STEPS {
            step(&mut map);
            map.check().unwrap();
            assert_eq!(map.len(), len);
            assert!(map.iter().all(|(key, number)| key.last() == Some(number)));
        }
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(run);
    thread.unwrap().join().unwrap();
}
