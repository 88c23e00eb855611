//! Nothing asks more of a key than std does. These functions pass by compiling.

#![allow(dead_code)]

use std::ops::Bound::Unbounded;

use corobts::{CoBTreeMap, CoBTreeSet, SortKey};

/// Uses the interface that the two families share, so that std's shows what bounds are enough.
macro_rules! shared_interface {
    ($module:ident, $($names:tt)*) => {
        mod $module {
            use $($names)*;

            fn map<K: Ord, V: Default>(key: fn() -> K, value: fn() -> V) {
                let mut map = Map::from([(key(), value())]);
                map.insert(key(), value());
                map.extend([(key(), value())]);
                map.append(&mut Map::from_iter([(key(), value())]));
                _ = map.split_off(&key());
                map.entry(key()).or_insert(value());
                map.entry(key()).or_insert_with(value);
                map.entry(key()).or_insert_with_key(|_| value());
                map.entry(key()).and_modify(|_| {}).or_default();
                map.entry(key()).insert_entry(value()).remove_entry();
                match map.entry(key()) {
                    map::Entry::Vacant(entry) if entry.key() < &key() => _ = entry.insert(value()),
                    map::Entry::Vacant(entry) => _ = entry.insert_entry(value()),
                    map::Entry::Occupied(mut entry) => _ = (entry.insert(value()), entry.remove()),
                }
                _ = (map.get(&key()), map.get_key_value(&key()), map.contains_key(&key()), &map[&key()]);
                _ = (map.first_key_value(), map.last_key_value(), map.range(key()..).clone());
                _ = map.get_mut(&key());
                _ = map.range_mut(key()..);
                _ = map.first_entry();
                _ = map.last_entry();
                _ = (map.remove(&key()), map.remove_entry(&key()), map.pop_first(), map.pop_last());
                _ = map.extract_if(.., |_, _| true).count();
                map.retain(|_, _| true);
            }

            fn set<T: Ord>(item: fn() -> T) {
                let (mut set, mut other) = (Set::from([item()]), Set::from_iter([item()]));
                _ = (set.insert(item()), set.replace(item()), set.split_off(&item()));
                set.extend([item()]);
                set.append(&mut other);
                _ = (set.get(&item()), set.contains(&item()), set.first(), set.last());
                _ = (set.range(item()..).clone(), set == other, set.cmp(&other));
                _ = (set.is_subset(&other), set.is_superset(&other), set.is_disjoint(&other));
                _ = set.union(&other).chain(set.intersection(&other)).clone().count();
                _ = set.difference(&other).chain(set.symmetric_difference(&other)).clone().count();
                _ = (set.remove(&item()), set.take(&item()), set.pop_first(), set.pop_last());
                _ = set.extract_if(.., |_| true).count();
                set.retain(|_| true);
            }

            fn without_an_order<K, V>(mut maps: [Map<K, V>; 3], mut set: Set<K>) {
                let map = &mut maps[0];
                _ = (map.len(), map.is_empty(), map.iter().clone(), map.keys(), map.values());
                _ = (map.iter_mut().count(), map.values_mut().count(), set.iter().clone().count());
                _ = (Map::<K, V>::new(), Map::<K, V>::default(), Set::<K>::new(), Set::<K>::default());
                map.clear();
                set.clear();
                let [a, b, c] = maps;
                _ = (a.into_iter().count(), b.into_keys().count(), c.into_values().count());
                _ = set.into_iter().count();
            }

            fn cloning_without_an_order<T: Clone>(map: &mut Map<T, T>, set: &mut Set<T>) {
                map.clone_from(&map.clone());
                set.clone_from(&set.clone());
            }

            #[cfg(feature = "serde")]
            fn deserializing<T: Ord + serde::de::DeserializeOwned>() {
                _ = serde_json::from_str::<(Map<T, T>, Set<T>)>("");
            }

            #[cfg(feature = "arbitrary")]
            fn fuzzing<'a, T: Ord + arbitrary::Arbitrary<'a>>(mut input: arbitrary::Unstructured<'a>) {
                _ = input.arbitrary::<(Map<T, T>, Set<T>)>();
            }
        }
    };
}

shared_interface!(of_std, std::collections::{BTreeMap as Map, BTreeSet as Set, btree_map as map});
shared_interface!(of_ours, corobts::{CoBTreeMap as Map, CoBTreeSet as Set, map});

fn what_the_map_adds<K: Ord, V>(key: fn() -> K, value: fn() -> V) {
    let mut map = CoBTreeMap::from_sorted_iter([(key(), value())]).unwrap();
    map.merge_sorted([(key(), value())], |_, _, _| {});
    map.shrink_to_fit();
    _ = (
        map.floor(&key()),
        map.ceil(&key()),
        map.rank(&key()),
        map.select(0),
    );
    _ = (
        map.count_range(key()..),
        map.get_many([&key()]).count(),
        map.check(),
    );
    _ = (
        map.lower_bound::<K>(Unbounded),
        map.upper_bound::<K>(Unbounded),
    );
    _ = map.drain(key()..).count();
    _ = map
        .lower_bound_mut::<K>(Unbounded)
        .insert_after(key(), value());
    let mut cursor = map.upper_bound_mut::<K>(Unbounded);
    _ = (
        cursor.insert_before(key(), value()),
        cursor.remove_next(),
        cursor.remove_prev(),
    );
}

fn what_the_set_adds<T: Ord>(item: fn() -> T) {
    let mut set = CoBTreeSet::from_sorted_iter([item()]).unwrap();
    set.merge_sorted([item()]);
    set.shrink_to_fit();
    _ = (
        set.floor(&item()),
        set.ceil(&item()),
        set.rank(&item()),
        set.select(0),
    );
    _ = (
        set.count_range(item()..),
        set.contains_many([&item()]).count(),
        set.check(),
    );
    _ = (
        set.lower_bound::<T>(Unbounded),
        set.upper_bound::<T>(Unbounded),
    );
    _ = set.drain(item()..).count();
    _ = set.lower_bound_mut::<T>(Unbounded).insert_after(item());
    let mut cursor = set.upper_bound_mut::<T>(Unbounded);
    _ = (
        cursor.insert_before(item()),
        cursor.remove_next(),
        cursor.remove_prev(),
    );
}

fn sort_keys<K: SortKey, V>(map: CoBTreeMap<K, V>, set: CoBTreeSet<K>) {
    _ = (map.with_sort_key(), set.with_sort_key());
}
