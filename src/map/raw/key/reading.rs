//! How typed code gets at the bytes of a key whose kind is text.

use super::known::{Kind, SortedBy, bytes, owns_bytes};
use crate::hints::prefetch_span;
use crate::map::kernel::Kernel;
use crate::sort_key::{self, Bytes, SortKey};

pub(crate) trait Reading<K>: Copy {
    /// What a key is written to, if it needs that.
    type Room: Default;

    /// Whether a key may be read at any time while it is in a map. Only such a one is ever left unplaced.
    fn is_for_any_time() -> bool;

    fn bytes<'a>(self, key: &'a K, room: &'a mut Self::Room) -> &'a [u8];

    /// Starts fetching the bytes after a skip.
    fn fetch(key: &K, skip: u16);
}

/// That of recognised text.
#[derive(Clone, Copy, Default)]
pub struct Held;

impl<K> Reading<K> for Held {
    type Room = ();

    #[inline(always)]
    fn is_for_any_time() -> bool {
        owns_bytes::<K>() && SortedBy::<K>::NOTHING.kind() == Kind::Text
    }

    #[inline(always)]
    fn bytes<'a>(self, key: &'a K, _: &'a mut ()) -> &'a [u8] {
        bytes(key)
    }

    #[inline(always)]
    fn fetch(key: &K, skip: u16) {
        prefetch_span(bytes(key).as_ptr().wrapping_add(skip.into()), 128);
    }
}

/// That of a sort key, which this kernel writes unless it is a [whole text](SortKey::as_whole_text).
#[derive(Clone, Copy, Default)]
pub struct Written<S>(pub S);

impl<K: SortKey, S: Kernel> Reading<K> for Written<S> {
    type Room = Bytes;

    #[inline(always)]
    fn is_for_any_time() -> bool {
        K::IS_PLAIN
    }

    #[inline(always)]
    fn bytes<'a>(self, key: &'a K, room: &'a mut Bytes) -> &'a [u8] {
        if let Some(text) = key.as_whole_text() {
            return text;
        }
        room.clear();
        self.0.write(key, room);
        room.get()
    }

    #[inline(always)]
    fn fetch(key: &K, _: u16) {
        sort_key::fetch(key);
    }
}
