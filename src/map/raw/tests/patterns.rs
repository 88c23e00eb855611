//! The update patterns that strain a packed-memory array, on every kernel and every kind of key.

use std::any::TypeId;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Bound;
use std::time::Duration;

use rand::prelude::*;

use super::super::index::{Fence, Path};
use super::super::ops::Editor;
use crate::CoBTreeMap;
use crate::map::kernel::Isa;

#[derive(Clone, Copy)]
enum Update {
    Insert(u64),
    Remove(u64),
}
use Update::{Insert, Remove};

#[derive(Clone, Copy, Debug)]
enum Pattern {
    Random,
    Ascending,
    Descending,
    OneSpot,
    GrowThenShrink,
    Queue,
    SplitBoundary,
}
use Pattern::*;

const PATTERNS: [Pattern; 7] = [
    Random,
    Ascending,
    Descending,
    OneSpot,
    GrowThenShrink,
    Queue,
    SplitBoundary,
];

impl Pattern {
    /// Updates that take a map to about `size` entries.
    fn updates(self, size: u64) -> Vec<Update> {
        let mut rng = StdRng::seed_from_u64(size);
        match self {
            Random => (0..2 * size)
                .map(|_| {
                    [Insert, Insert, Insert, Remove][rng.random_range(0..4)](
                        rng.random_range(0..2 * size),
                    )
                })
                .collect(),
            Ascending => (0..size).map(Insert).collect(),
            Descending => (0..size).rev().map(Insert).collect(),
            OneSpot => {
                let around = (0..size / 8).flat_map(|n| [n, 9 * size - n]);
                around.chain((size..2 * size).rev()).map(Insert).collect()
            }
            GrowThenShrink => {
                let mut keys = Vec::from_iter(0..size);
                keys.shuffle(&mut rng);
                let mut updates = Vec::from_iter(keys.iter().copied().map(Insert));
                keys.shuffle(&mut rng);
                updates.extend(keys.into_iter().map(Remove));
                updates
            }
            Queue => {
                let turns = (0..size).flat_map(|n| [Insert(size + n), Remove(n)]);
                (0..size).map(Insert).chain(turns).collect()
            }
            // Every split on the way up, of a bucket, a vertex or the root, is undone and redone
            // eight times. Without slack between splitting and merging, each time would rebuild.
            SplitBoundary => (0..size)
                .flat_map(|n| {
                    let wobbles = if n % 32 == 0 { 8 } else { 0 };
                    [Insert(n), Remove(n)]
                        .into_iter()
                        .cycle()
                        .take(2 * wobbles + 1)
                })
                .collect(),
        }
    }
}

fn run_in_lockstep<K, V>(isa: Isa, size: u64, key: fn(u64) -> K, value: fn(u64) -> V)
where
    K: Ord + Clone + Debug,
    V: PartialEq + Debug,
{
    for pattern in PATTERNS {
        let (mut map, mut model) = (CoBTreeMap::new(), BTreeMap::new());
        let mut seen = map.stats();
        for (step, update) in pattern.updates(size).into_iter().enumerate() {
            if let Some(editor) = map.raw.editor() {
                editor.index.use_kernel(isa);
            }
            match update {
                Insert(n) => {
                    assert_eq!(map.insert(key(n), value(n)), model.insert(key(n), value(n)))
                }
                Remove(n) => assert_eq!(map.remove(&key(n)), model.remove(&key(n))),
            }
            let (Insert(n) | Remove(n)) = update;
            match step % 37 {
                0 | 1 => assert_eq!(map.get(&key(n)), model.get(&key(n))),
                7 => assert_eq!(
                    map.floor(&key(n + 1)),
                    model.range(..=key(n + 1)).next_back()
                ),
                _ => {}
            }
            // The checker is linear, so it runs after each update only while the map is small, and
            // from then on after each one that reshapes the index.
            let stats = map.stats();
            if step < 400 || (stats.counters, stats.height) != (seen.counters, seen.height) {
                map.check()
                    .unwrap_or_else(|fault| panic!("{pattern:?}, step {step}: {fault}"));
            }
            seen = stats;
        }
        map.check().unwrap();
        assert!(map.iter().eq(&model) && map.iter().rev().eq(model.iter().rev()));
        let asked: Vec<_> = (0..size).step_by(7).map(key).collect();
        assert!(
            map.get_many(&asked)
                .eq(asked.iter().map(|key| model.get(key)))
        );
    }
}

#[test]
fn integer_keys_match_std_on_every_pattern_and_kernel() {
    for isa in Isa::available() {
        run_in_lockstep(isa, 15_000, |n| n, |n| !n);
        run_in_lockstep(isa, 3_000, |n| n as i32 - 1_000, |n| n as u32);
        // As words, these sort by their second halves.
        let halves = |n| (n as i32 / 40 - 20, n as i32 % 40 - 20);
        run_in_lockstep(isa, 2_000, halves, |n| n as u32);
    }
}

/// Looks for the largest key of a type, whose head may also be what pads a vertex, with and without it.
fn find_the_padding<K: Ord + Copy + Debug>(keys: impl DoubleEndedIterator<Item = K>) {
    let mut keys = Vec::from_iter(keys.rev().take(700));
    let largest = keys.remove(0);
    for isa in Isa::available() {
        let mut map = CoBTreeMap::from_iter(keys.iter().map(|&key| (key, key)));
        map.raw.add_index();
        map.raw.editor().unwrap().index.use_kernel(isa);
        map.check().unwrap();
        let expect = |map: &CoBTreeMap<K, K>, value: Option<&K>| {
            assert_eq!(map.get(&largest), value);
            assert!(
                map.get_many([&largest, &keys[0]])
                    .eq([value, Some(&keys[0])])
            );
        };
        expect(&map, None);
        map.insert(largest, largest);
        expect(&map, Some(&largest));
        map.remove(&largest);
        expect(&map, None);
    }
}

#[test]
fn the_largest_integer_is_an_ordinary_key() {
    macro_rules! each {
        ($($type:ty)*) => {$(find_the_padding(<$type>::MIN..=<$type>::MAX);)*};
    }
    each!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize char);
    let before_the_end = |nanos| Duration::MAX - Duration::from_nanos(nanos);
    find_the_padding((0..700).rev().map(before_the_end));
}

#[test]
fn wide_keys_match_std_on_every_pattern_and_kernel() {
    for isa in Isa::available() {
        // Both halves outgrow their frames, and then the high one leaves the low no bits.
        let around_zero = |n| (n as i64 / 90 - 20, (n * n) as i64 - 5_000);
        run_in_lockstep(isa, 4_000, around_zero, |n| n);
        let far_apart = |n| u128::from(n / 1_100) << 122 | u128::from(n);
        run_in_lockstep(isa, 4_000, far_apart, |n| n);
        // The high halves are ranked. A set has the longer buckets.
        run_in_lockstep(isa, 5_000, |n| ((n / 130) << 58, n), |_| ());
        run_in_lockstep(
            isa,
            2_000,
            |n| Duration::new(n / 300, n as u32 % 300),
            |n| n,
        );
    }
}

#[test]
fn text_keys_match_std_on_every_pattern_and_kernel() {
    for isa in Isa::available() {
        run_in_lockstep(
            isa,
            2_000,
            |n| format!("user/{:04}/settings/{:02}", n / 90, n % 90),
            |n| n,
        );
    }
    run_in_lockstep(Isa::chosen(), 7_000, |n| format!("{n:07}"), |n| n);
}

/// An array with three parts that ascend: in its first word, in its second, and in its last.
fn array(parts: [u64; 3]) -> [u8; 32] {
    let words = [parts[0] << 40, parts[1] << 24, 0, parts[2]].map(u64::to_be_bytes);
    words.as_flattened().try_into().unwrap()
}

#[test]
fn arrays_match_std_on_every_pattern_and_kernel() {
    for isa in Isa::available() {
        // Their first 16 bytes differ, and then only later ones do.
        run_in_lockstep(isa, 1_500, |n| array([n / 70, n % 70, 0]), |n| n);
        run_in_lockstep(isa, 1_500, |n| array([n / 200, n / 50, n]), |n| n);
    }
}

#[test]
fn arrays_are_told_from_padding_and_found_by_slices_of_any_length() {
    let ends = [[0; 32], [u8::MAX; 32]];
    for (len, with_ends) in [5, 31, 700]
        .into_iter()
        .flat_map(|len| [(len, 0), (len, 2)])
    {
        let inner = (1..len).map(|n| array([n / 9, n / 3, n]));
        let keys = Vec::from_iter(inner.chain(ends.into_iter().take(with_ends)));
        let mut model = BTreeMap::from_iter(keys.iter().copied().zip(0_u64..));
        let mut map = CoBTreeMap::new();
        for (&key, &value) in model.iter().rev() {
            map.insert(key, value);
        }
        for key in keys.iter().chain(&ends) {
            let longer = [&key[..], &[0]].concat();
            for slice in [0, 15, 16, 31, 33, 32].map(|len| &longer[..len]) {
                assert_eq!(map.get(slice), model.get(slice));
                let later = (Bound::Included(slice), Bound::Unbounded);
                assert_eq!(map.ceil(slice), model.range::<[u8], _>(later).next());
                assert_eq!(map.remove(slice), model.remove(slice));
            }
        }
        assert!(map.is_empty());
    }
}

#[test]
fn keys_that_lack_the_prefix_of_a_map_are_placed_and_found() {
    const PREFIX: &str = "https://www.example.com/items/";
    let mut model = BTreeMap::from_iter((0..6_000).map(|n| (format!("{PREFIX}{n}"), n)));
    let mut map = CoBTreeMap::from_iter(model.clone());
    // Each round brings enough keys for new fences, at both ends, and shortens the prefix.
    for kept in [29, 24, 9, 8, 3, 0] {
        let outside = |n: usize| format!("{}{}{n}", &PREFIX[..kept], ["!", "~"][n % 2]);
        let keys = Vec::from_iter((0..150).map(outside).chain([PREFIX[..kept].to_owned()]));
        for (n, key) in keys.iter().enumerate() {
            assert_eq!(map.get(key), None);
            assert_eq!(map.remove(key), None);
            assert_eq!(map.insert(key.clone(), n), None);
            assert_eq!(map.remove(key), Some(n));
            assert_eq!(map.insert(key.clone(), n), model.insert(key.clone(), n));
            assert_eq!(map.insert(key.clone(), n), Some(n));
            assert_eq!(map.rank(key), model.range::<String, _>(..key).count());
            if n < 4 || n == keys.len() - 1 {
                map.check().unwrap();
                assert!(
                    map.get_many(&keys)
                        .eq(keys.iter().map(|key| model.get(key)))
                );
            }
        }
        assert!(model.iter().all(|(key, value)| map.get(key) == Some(value)));
    }
}

#[test]
fn keys_with_the_same_head_and_tag_are_told_apart() {
    // A tag leaves out the middle of a long key. Some keys have a head to themselves, and others share it.
    let key = |n: u64| format!("{:04}{:->40}{:03}{:->40}", n.isqrt(), "", n % 1_000, "");
    let is_kept = |n: &u64| n.is_multiple_of(if n.isqrt().is_multiple_of(2) { 2 } else { 64 });
    for isa in Isa::available() {
        let mut map = CoBTreeMap::from_iter((0..3_000).filter(is_kept).map(|n| (key(n), n)));
        map.raw.editor().unwrap().index.use_kernel(isa);
        for n in 0..3_000 {
            assert_eq!(map.get(&key(n)).copied(), Some(n).filter(is_kept));
        }
        for n in (0..3_000).map(|n| n * 7 % 3_000) {
            assert_eq!(map.remove(&key(n)), Some(n).filter(is_kept));
            if n % 500 == 0 {
                map.check().unwrap();
            }
        }
        assert!(map.is_empty());
    }
}

#[test]
fn other_keys_and_large_values_match_std_on_every_pattern() {
    run_in_lockstep(Isa::chosen(), 7_000, |n| (n / 100, n % 100), |n| [n; 9]);
    run_in_lockstep(Isa::chosen(), 7_000, |n| (n / 10, n as u8 % 10), |n| n);
}

/// Moved and rebuilt vertices for each thousand updates.
fn upkeep(pattern: Pattern, size: u64) -> f64 {
    let (mut map, mut work, updates) = (CoBTreeMap::new(), 0, pattern.updates(size));
    for (step, &update) in updates.iter().enumerate() {
        match update {
            Insert(n) => _ = map.insert(n, ()),
            Remove(n) => _ = map.remove(&n),
        }
        // The counters go with the index, when a shrinking map gives it up.
        if step + 1 == updates.len() || map.len() == 300 {
            let counters = map.stats().counters;
            work = work.max(counters.moves + counters.rebuilt);
        }
    }
    1000.0 * work as f64 / updates.len() as f64
}

#[test]
fn upkeep_grows_no_faster_than_log_squared_on_any_pattern() {
    // The array holds about one vertex for each 600 entries, and the bound is in its size.
    let log_squared = |size: u64| (size as f64 / 600.0).log2().powi(2);
    let (small, large) = (100_000, 1_000_000);
    for pattern in PATTERNS {
        let costs = [small, large].map(|size| upkeep(pattern, size));
        println!("{pattern:?}: {costs:.0?}");
        assert!(
            costs[0] > 0.0 && costs[1] < 4.0 * log_squared(large),
            "{pattern:?}: {costs:?}"
        );
        let allowed = 1.25 * log_squared(large) / log_squared(small);
        assert!(costs[1] / costs[0] < allowed, "{pattern:?}: {costs:?}");
    }
}

#[test]
fn removal_merges_lowers_the_tree_and_gives_memory_back() {
    let mut map: CoBTreeMap<u64, u64> = (0..200_000).map(|n| (n, n)).collect();
    let full = map.stats();
    map.retain(|n, _| n % 100 == 0);
    map.check().unwrap();
    let thin = map.stats();
    assert!(
        thin.height < full.height && thin.buckets < full.buckets / 20,
        "{thin:?}"
    );
    assert!(thin.bytes < full.bytes / 15, "{thin:?}");
    while map.pop_last().is_some() {}
    assert!(map.stats().height == 0 && map.stats().bytes <= 256);
}

#[test]
fn cutting_any_range_leaves_a_sound_map() {
    let mut rng = StdRng::seed_from_u64(3);
    let key = |n: usize| format!("{:03}/{n:06}", n / 700);
    let mut model: BTreeMap<_, _> = (0..9_000).map(|n| (key(n), n)).collect();
    let mut map = CoBTreeMap::from_iter(model.clone());
    for _ in 0..60 {
        let start = rng.random_range(0..10_000_usize).saturating_sub(1_000);
        let end = start + (rng.random_range(0..12_000) >> rng.random_range(0..9));
        let range = key(start)..key(end);
        assert!(
            map.drain(range.clone())
                .eq(model.extract_if(range, |_, _| true))
        );
        map.check().unwrap();
        assert!(map.iter().eq(&model));
        for n in (start..end).step_by(rng.random_range(1..3)) {
            assert_eq!(map.insert(key(n), n), model.insert(key(n), n));
        }
    }
}

#[test]
fn no_removal_moves_more_than_a_few_buckets() {
    let mut keys = Vec::from_iter(0..40_000_u64);
    let mut map = CoBTreeMap::from_iter(keys.iter().map(|&key| (key, key)));
    // Every hundredth key stays to the end, and shows when its bucket is moved.
    keys.retain(|key| key % 100 > 0);
    keys.shuffle(&mut StdRng::seed_from_u64(5));
    let places = |map: &CoBTreeMap<u64, u64>| {
        Vec::from_iter((0..400).map(|n| std::ptr::from_ref(&map[&(100 * n)]).addr()))
    };
    let (full, mut most) = (map.stats().bytes, 0);
    let (first, last) = keys.split_at(24_000);
    first.iter().for_each(|key| _ = map.remove(key));
    let mut before = places(&map);
    for key in &last[..12_000] {
        map.remove(key);
        let after = places(&map);
        most = most.max(before.iter().zip(&after).filter(|(a, b)| a != b).count());
        before = after;
    }
    assert!((5..100).contains(&most), "{most} of 400 moved at once");
    assert!(map.stats().bytes < full / 2);
}

#[test]
fn the_halves_of_a_split_keep_their_places_and_live_apart() {
    for at in [6_000, 6_300, 14_001] {
        let mut left = CoBTreeMap::from_iter((0..20_000_u64).map(|key| (key, key.to_string())));
        let places = |map: &CoBTreeMap<u64, String>, key| std::ptr::from_ref(&map[&key]);
        let before = [places(&left, 0), places(&left, 19_999)];
        let right = left.split_off(&at);
        assert_eq!([places(&left, 0), places(&right, 19_999)], before);
        std::thread::scope(|scope| {
            for (mut map, keys) in [(left, 0..at), (right, at..20_000)] {
                scope.spawn(move || {
                    assert!(map.keys().copied().eq(keys.clone()));
                    map.extend((30_000..33_000).map(|key| (key, key.to_string())));
                    keys.for_each(|key| assert_eq!(map.remove(&key), Some(key.to_string())));
                    map.check().unwrap();
                });
            }
        });
    }
}

#[test]
fn the_checker_sees_a_wrong_count_fence_label_or_bucket() {
    let verdict = |damage: fn(Editor, Path)| {
        let mut map: CoBTreeMap<String, ()> = (0..5_000).map(|n| (format!("{n:05}"), ())).collect();
        let editor = map.raw.editor().unwrap();
        let path = editor.index.select(2_000).path;
        damage(editor, path);
        map.check().unwrap_err().to_string()
    };
    assert!(verdict(|editor, path| editor.index.count(path, 1)).contains("count"));
    assert!(verdict(|mut editor, path| editor.storage.label(path.bucket(), 5)).contains("head"));
    assert!(verdict(|mut editor, _| _ = editor.storage.allocate()).contains("bucket"));
    let move_fence: fn(Editor, Path) = |editor, path| {
        let first = editor.index.beside(path, 0);
        editor.index.move_fence(first, 31, Fence::Text(b"0"));
    };
    assert!(verdict(move_fence).contains("fence"));
}

#[test]
fn the_checker_reports_an_empty_first_bucket() {
    let mut map = CoBTreeMap::from_iter((0..5_000_u64).map(|n| (n, n)));
    let mut editor = map.raw.editor().unwrap();
    let (first, new) = (editor.index.select(0).path, editor.storage.allocate());
    editor.storage.move_boundary(first.bucket(), new, 0);
    assert!(map.check().unwrap_err().to_string().contains("count"));
}

#[test]
fn what_is_written_as_a_supertype_is_dropped_as_that_type() {
    type Sub = for<'a> fn(&'a u8);
    type Super = fn(&'static u8);
    thread_local!(static DROPPED_AS: Cell<Option<TypeId>> = const { Cell::new(None) });

    struct Witness<T: 'static>(T);
    impl<T> Drop for Witness<T> {
        fn drop(&mut self) {
            DROPPED_AS.set(Some(TypeId::of::<T>()));
        }
    }

    type Write = fn(&mut CoBTreeMap<u8, Witness<Super>>);
    let writes: [Write; 8] = [
        |map| _ = map.insert(1, Witness(|_| {})),
        |map| _ = map.entry(1).or_insert(Witness(|_| {})),
        |map| map.get_mut(&0).unwrap().0 = |_| {},
        |map| map.first_entry().unwrap().get_mut().0 = |_| {},
        |map| map.values_mut().for_each(|value| value.0 = |_| {}),
        |map| map.range_mut(0..).for_each(|(_, value)| value.0 = |_| {}),
        |map| map.lower_bound_mut(Bound::Included(&0)).next().unwrap().1.0 = |_| {},
        |map| map.retain(|_, _| true),
    ];
    for (write, has_index) in writes
        .into_iter()
        .flat_map(|write| [(write, false), (write, true)])
    {
        let mut map = CoBTreeMap::<u8, Witness<Sub>>::from([(0, Witness::<Sub>(|_| {}))]);
        if has_index {
            map.raw.add_index();
        }
        let mut map: CoBTreeMap<u8, Witness<Super>> = map;
        write(&mut map);
        drop(map);
        assert_eq!(DROPPED_AS.take(), Some(TypeId::of::<Super>()));
    }

    // The search by a sort key was compiled for the subtype. Here nothing of the supertype's runs after it.
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct Key(String, u64);
    crate::sort_key!(Key: 0, 1);
    impl Drop for Key {
        fn drop(&mut self) {
            if self.0.capacity() == 77 {
                std::panic::resume_unwind(Box::new(()));
            }
        }
    }
    for len in [500, 9_000] {
        let mut map: CoBTreeMap<Key, Witness<Super>> =
            CoBTreeMap::<Key, Witness<Sub>>::new().with_sort_key();
        (0..len).for_each(|n| _ = map.insert(Key(String::new(), n * 7 % len), Witness(|_| {})));
        let replace = || map.insert(Key(String::with_capacity(77), 250), Witness(|_| {}));
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(replace)).is_err());
        drop(map);
        assert_eq!(DROPPED_AS.take(), Some(TypeId::of::<Super>()));
    }
}

#[test]
fn no_entry_comes_twice_even_if_the_counts_are_wrong() {
    for (rank, error) in [(70, 64), (70, -40), (500, 300), (500, -60)] {
        let mut map = CoBTreeMap::from_iter((0..1000_u64).map(|key| (key, key)));
        let index = map.raw.editor().unwrap().index;
        index.count(index.select(rank).path, error);
        for (taken, skipped) in (0..900)
            .step_by(37)
            .flat_map(|n| (0..1300).step_by(29).map(move |m| (n, m)))
        {
            let (mut keys, mut backwards) = (map.keys(), map.keys().rev());
            let mut seen = Vec::from_iter(keys.by_ref().take(taken));
            seen.extend(keys.nth_back(skipped));
            seen.extend(keys);
            let mut also = Vec::from_iter(backwards.by_ref().take(taken));
            also.extend(backwards.nth_back(skipped));
            also.extend(backwards);
            for mut seen in [seen, also] {
                seen.sort();
                assert!(seen.is_sorted_by(|a, b| a < b), "{taken} and {skipped}");
            }
        }
    }
}
