//! serde's traits for the map and the set, in the forms that std's have: a map and a sequence.
//!
//! Input in key order, which is what serialising gives, is built in linear time. Of equal keys, the
//! first key and the last value stay, as with one `insert` after another.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Error, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{CoBTreeMap, CoBTreeSet, map, set};

impl<K: Serialize, V: Serialize> Serialize for CoBTreeMap<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self)
    }
}

impl<T: Serialize> Serialize for CoBTreeSet<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de, K, V> Deserialize<'de> for CoBTreeMap<K, V>
where
    K: Deserialize<'de> + Ord,
    V: Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Building::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de> + Ord> Deserialize<'de> for CoBTreeSet<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Building::<Self>(PhantomData))
    }
}

impl<'de, K, V, E> IntoDeserializer<'de, E> for CoBTreeMap<K, V>
where
    K: IntoDeserializer<'de, E> + Ord,
    V: IntoDeserializer<'de, E>,
    E: Error,
{
    type Deserializer = MapDeserializer<'de, map::IntoIter<K, V>, E>;

    fn into_deserializer(self) -> Self::Deserializer {
        MapDeserializer::new(self.into_iter())
    }
}

impl<'de, T: IntoDeserializer<'de, E> + Ord, E: Error> IntoDeserializer<'de, E> for CoBTreeSet<T> {
    type Deserializer = SeqDeserializer<set::IntoIter<T>, E>;

    fn into_deserializer(self) -> Self::Deserializer {
        SeqDeserializer::new(self.into_iter())
    }
}

struct Building<C>(PhantomData<C>);

impl<'de, K, V> Visitor<'de> for Building<CoBTreeMap<K, V>>
where
    K: Deserialize<'de> + Ord,
    V: Deserialize<'de>,
{
    type Value = CoBTreeMap<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        build(|| input.next_entry())
    }
}

impl<'de, T: Deserialize<'de> + Ord> Visitor<'de> for Building<CoBTreeSet<T>> {
    type Value = CoBTreeSet<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
        let map = build(|| Ok(input.next_element()?.map(|item| (item, ()))));
        map.map(|map| CoBTreeSet { map })
    }
}

/// A map of the entries that `next` gives. The length that the input claims is not trusted.
fn build<K: Ord, V, E>(
    mut next: impl FnMut() -> Result<Option<(K, V)>, E>,
) -> Result<CoBTreeMap<K, V>, E> {
    let mut outcome = Ok(());
    let entries = std::iter::from_fn(|| next().map_err(|error| outcome = Err(error)).ok()?);
    let mut map = CoBTreeMap::new();
    map.merge_sorted(entries.fuse(), |_, old, new| *old = new);
    outcome.map(|()| map)
}
