//! Tests of `PersistentArray` and `VersionedMap`.

mod array;
mod map;
mod model;
mod space;
