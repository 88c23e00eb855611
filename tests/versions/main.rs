//! Tests of `PersistentArray` and `VersionedMap`.

mod array;
#[path = "../support/heap.rs"]
mod heap;
mod map;
mod model;
mod space;
