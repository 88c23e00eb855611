//! The dictionary's storage, behind an interface that is safe whatever its caller does.
//!
//! A map has one of two forms. While it fits in a bucket it is *small*: one allocation, which
//! grows by doubling. After that it has an [`Index`], until it shrinks to a quarter of a bucket.
//!
//! Every change compares and clones first, then moves entries, and drops last. So a panic in a
//! user's code finds the map whole.

#![allow(unsafe_code)]

mod access;
mod arena;
mod balance;
mod batch;
mod branch;
mod bucket;
mod build;
mod check;
mod chore;
mod cut;
mod ends;
mod handle;
mod index;
mod insert;
#[cfg(feature = "cli")]
pub(crate) mod inspect;
mod iter;
mod key;
mod pair;
mod remove;
mod seal;
mod search;
mod small;
mod span;
#[cfg(test)]
mod tests;
mod text;
mod trail;

use std::marker::PhantomData;
use std::ptr::NonNull;

pub(crate) use batch::BATCH;
use bucket::Bucket;
pub(crate) use build::Verdict;
pub(crate) use handle::{Bookmark, Occupied, Place, Vacant};
pub(crate) use index::End;
use index::{Index, Spot};
pub(crate) use iter::{Entries, EntriesMut, IntoEntries};
pub(crate) use span::Columns;

/// The `room` of a map with an index.
const INDEXED: u32 = u32::MAX;

/// A map without its types.
///
/// std's map may outlive what its keys borrow, provided that dropping them does not use it. A type
/// with a `Drop` of its own cannot say so on stable Rust. So the `Drop` is here, where there are no
/// types, and the marker in [`RawMap`] tells the compiler what it drops.
struct Erased {
    /// A small map's bucket, or a boxed index. It dangles while `room` is 0.
    memory: NonNull<u8>,
    /// A small map's entries.
    len: u32,
    /// A small map's slots, or [`INDEXED`].
    room: u32,
    drop: unsafe fn(&mut Erased),
}

// SAFETY: it owns its memory as a `Box` would, and lives only in a `RawMap`, whose marker makes
// `Send` and `Sync` depend on the keys and values.
unsafe impl Send for Erased {}
// SAFETY: as above. Only an index's chore is done through a shared reference, and under a lock.
unsafe impl Sync for Erased {}

impl Drop for Erased {
    #[inline]
    fn drop(&mut self) {
        if self.room != 0 {
            // SAFETY: the function is for the types that the map had when it was last written to.
            // Entries from before that are of subtypes.
            unsafe { (self.drop)(self) }
        }
    }
}

#[repr(transparent)]
pub(crate) struct RawMap<K, V> {
    erased: Erased,
    owns: PhantomData<Box<(K, V)>>,
}

enum Form<K, V, I> {
    /// The start of the only bucket.
    Small(Spot<K, V>),
    Indexed(I),
}

impl<K, V> RawMap<K, V> {
    pub const BUCKET_CAPACITY: usize = Bucket::<K, V>::CAPACITY;

    pub const fn new() -> Self {
        let erased = Erased {
            memory: NonNull::<(K, V)>::dangling().cast(),
            len: 0,
            room: 0,
            drop: Self::drop_erased,
        };
        let owns = PhantomData;
        Self { erased, owns }
    }

    /// # Safety
    ///
    /// `erased` belongs to a map whose entries are valid as `K` and `V`.
    unsafe fn drop_erased(erased: &mut Erased) {
        // SAFETY: `RawMap` is transparent over it.
        let map = unsafe { &mut *std::ptr::from_mut(erased).cast::<Self>() };
        match std::mem::needs_drop::<(K, V)>() {
            true => drop(map.take().into_entries()),
            false => map.free(),
        }
    }

    /// Must come before anything that can write a key or a value, or lend a value mutably.
    ///
    /// The map is covariant, and a supertype can be another type altogether, as `fn(&'static u8)`
    /// is of `for<'a> fn(&'a u8)`. What is written as the supertype must not be dropped as the
    /// subtype that the map was made with.
    #[inline(always)]
    fn retype(&mut self) {
        self.erased.drop = Self::drop_erased;
    }

    fn from_index(index: Box<Index<K, V>>) -> Self {
        let mut map = Self::new();
        map.erased.memory = NonNull::from(Box::leak(index)).cast();
        map.erased.room = INDEXED;
        map
    }

    /// Moves everything out, and leaves an empty map.
    #[inline]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new())
    }

    #[inline]
    pub const fn len(&self) -> usize {
        match self.erased.room {
            // SAFETY: with this room, the memory is an index.
            INDEXED => unsafe { self.erased.memory.cast::<Index<K, V>>().as_ref().len },
            _ => self.erased.len as usize,
        }
    }

    /// Whether the map has allocated. One that was emptied by removals still has.
    #[inline]
    pub fn has_memory(&self) -> bool {
        self.erased.room != 0
    }

    /// The form, with every bucket in order.
    #[inline(always)]
    fn form(&self) -> Form<K, V, &Index<K, V>> {
        let form = self.unsettled_form();
        if let Form::Indexed(index) = form {
            index.settle_shared();
        }
        form
    }

    /// As [`form`](Self::form), for changing the map.
    #[inline(always)]
    fn form_mut(&mut self) -> Form<K, V, &mut Index<K, V>> {
        let mut form = self.unsettled_form_mut();
        if let Form::Indexed(index) = &mut form {
            index.settle_aside();
        }
        form
    }

    /// The form, for a caller that reads no bucket, or sees to the index's [`chore`] itself.
    #[inline(always)]
    fn unsettled_form(&self) -> Form<K, V, &Index<K, V>> {
        match self.erased.room {
            // SAFETY: with this room, the memory is an index that the map owns.
            INDEXED => Form::Indexed(unsafe { self.erased.memory.cast().as_ref() }),
            room => Form::Small(Spot {
                bucket: Bucket::lone(self.erased.memory, room as usize),
                len: self.erased.len as usize,
                slot: 0,
            }),
        }
    }

    #[inline(always)]
    fn unsettled_form_mut(&mut self) -> Form<K, V, &mut Index<K, V>> {
        self.retype();
        match self.unsettled_form() {
            Form::Small(spot) => Form::Small(spot),
            // SAFETY: as in `unsettled_form`, and the map is borrowed mutably.
            Form::Indexed(_) => Form::Indexed(unsafe { self.erased.memory.cast().as_mut() }),
        }
    }

    /// Frees the memory, drops the fences, forgets the entries, and leaves an empty map.
    #[inline]
    fn free(&mut self) {
        let (memory, room) = (self.erased.memory, self.erased.room);
        std::mem::forget(self.take());
        match room {
            0 => {}
            // SAFETY: the memory came from a box, and the map has let go of it.
            INDEXED => drop(unsafe { Box::from_raw(memory.cast::<Index<K, V>>().as_ptr()) }),
            // SAFETY: the memory was allocated with this layout, and the map has let go of it.
            _ => unsafe {
                std::alloc::dealloc(memory.as_ptr(), Bucket::<K, V>::lone_layout(room as usize));
            },
        }
    }
}
