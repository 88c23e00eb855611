//! Where entries live. Nothing here knows of the index, or compares keys.
//!
//! The interface is sound whatever its caller does: a bucket knows its own length, and every id and
//! slot is checked. A wrong one can cause a panic or a wrong answer, and nothing worse.
//!
//! Two things have no types, and so are not kept from other threads by them: a [`Run`], which takes
//! `unsafe` to read, and a [`Storage`], which can run a sort key. Only iterators carry a storage to a
//! thread without the map's marker for shared keys, and those settle first, so
//! that they read no key through it.

mod arena;
mod bucket;
mod buckets;
mod columns;
mod pending;
mod shape;
mod shelves;
mod untyped;

pub(super) use arena::BucketId;
pub(super) use bucket::{BucketMut, Lone, Sorted};
pub(super) use buckets::{Behind, Buckets, Directory, Opened, Order, Probe, Searches, Step};
pub(crate) use columns::End;
pub(super) use columns::{Pair, Run};
pub(super) use pending::Shift;
pub(crate) use shape::Fetch;
pub(super) use shape::Shape;
pub(super) use shelves::Spot;
pub(super) use untyped::{AnyBucket, Storage, StorageMut};
