//! Kinds of key, and their *heads*: 64-bit numbers that sort as the keys do.
//!
//! An integer's head is the integer. A text key's is explained in [`text`](super::text).
//!
//! Every test of a type here is a constant once it is optimised. The functions are not forced inline,
//! so that the compiler folds each one once, and not again at every call.

use std::any::TypeId;
use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use super::text::Text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A primitive integer of up to 64 bits, or a `char`.
    Integer { signed: bool },
    /// A string of bytes that sorts byte by byte.
    Text,
    /// Anything else. It has no heads, and only its `Ord` is used.
    Other,
}

/// Whether `T` is `U`, lifetimes aside.
#[inline]
fn is<T: ?Sized, U: ?Sized + 'static>() -> bool {
    typeid::of::<T>() == TypeId::of::<U>()
}

/// Runs `$body` with `$text` naming each text type in turn.
macro_rules! for_text_types {
    ($text:ident => $body:block) => {
        for_text_types!($text $body String, str, Vec<u8>, [u8], Box<str>, Box<[u8]>);
        for_text_types!($text $body &'static str, &'static [u8], Cow<'static, str>);
        for_text_types!($text $body Rc<str>, Arc<str>, Rc<[u8]>, Arc<[u8]>);
        #[cfg(feature = "compact_str")]
        for_text_types!($text $body compact_str::CompactString);
    };
    ($text:ident $body:block $($type:ty),*) => {{$({ type $text = $type; $body })*}};
}

/// Whether `K` has the size of a text key. Unlike [`Kind::of`], this is known before code is
/// generated, so no code is generated for a path that it rules out.
pub(super) const fn may_be_text<K>() -> bool {
    matches!(size_of::<K>() / size_of::<usize>(), 2 | 3) && align_of::<K>() == align_of::<usize>()
}

/// As [`may_be_text`], for an integer of `bytes` bytes.
pub(super) const fn may_be_integer<K>(bytes: usize) -> bool {
    size_of::<K>() == bytes && bytes <= 8 && bytes > 0 && !std::mem::needs_drop::<K>()
}

/// As [`may_be_text`], for any kind that has heads.
pub(super) const fn may_have_heads<K>() -> bool {
    may_be_text::<K>() || may_be_integer::<K>(size_of::<K>())
}

impl Kind {
    #[inline]
    pub fn of<K>() -> Self {
        macro_rules! any {
            ($($type:ty)*) => {$(size_of::<K>() == size_of::<$type>() && is::<K, $type>())||*};
        }
        if const { !may_have_heads::<K>() } {
            Self::Other
        } else if any!(u64 usize u32 u16 u8 char) {
            Self::Integer { signed: false }
        } else if any!(i64 isize i32 i16 i8) {
            Self::Integer { signed: true }
        } else if may_be_text::<K>() && is_text::<K>() {
            Self::Text
        } else {
            Self::Other
        }
    }

    /// How to look for a `Q` among keys of type `K`. A borrowed form of someone's own making has
    /// no head, whatever `K` is.
    #[inline]
    pub fn of_query<K, Q: ?Sized>() -> Self {
        match Self::of::<K>() {
            kind @ Self::Integer { .. } if typeid::of::<K>() == typeid::of::<Q>() => kind,
            Self::Text if is_text::<Q>() => Self::Text,
            _ => Self::Other,
        }
    }
}

/// Whether keys of type `K` are text.
#[inline(always)]
pub(super) fn has_text<K>() -> bool {
    may_be_text::<K>() && Kind::of::<K>() == Kind::Text
}

#[inline]
fn is_text<T: ?Sized>() -> bool {
    for_text_types!(Text => {
        if is::<T, Text>() {
            return true;
        }
    });
    false
}

/// The bytes of a text key. A key of another kind has none.
#[inline]
pub(super) fn bytes<T: ?Sized>(key: &T) -> &[u8] {
    trait Bytes {
        fn view(&self) -> &[u8];
    }
    impl Bytes for str {
        #[inline(always)]
        fn view(&self) -> &[u8] {
            self.as_bytes()
        }
    }
    impl Bytes for [u8] {
        #[inline(always)]
        fn view(&self) -> &[u8] {
            self
        }
    }
    for_text_types!(Text => {
        if is::<T, Text>() {
            // SAFETY: the types differ at most in a lifetime, which outlives the borrow of `key`,
            // and nothing that is returned lives longer than that borrow.
            return unsafe { std::mem::transmute_copy::<&T, &Text>(&key) }.view();
        }
    });
    &[]
}

/// The head of an integer key. A key of another kind gets 0.
#[inline]
pub(super) fn integer_head<T: ?Sized>(key: &T) -> i64 {
    macro_rules! widen {
        ($($type:ty)*) => {$(
            if size_of_val(key) == size_of::<$type>() && is::<T, $type>() {
                // SAFETY: `T` is this type.
                let key = unsafe { std::ptr::from_ref(key).cast::<$type>().read() } as i64;
                let unsigned_64 = size_of::<$type>() == 8 && <$type>::MIN as i64 == 0;
                return if unsigned_64 { key ^ i64::MIN } else { key };
            }
        )*};
    }
    widen!(u64 i64 usize isize u32 i32 char u16 i16 u8 i8);
    0
}

/// The bits of the largest integer of type `K`, which pads a column of them. It is a valid `K`,
/// also if that is `char`.
#[inline]
pub(super) fn padding<K>() -> u64 {
    match Kind::of::<K>() {
        _ if is::<K, char>() => char::MAX.into(),
        Kind::Integer { signed } => u64::MAX >> (64 - 8 * size_of::<K>() + usize::from(signed)),
        _ => i64::MAX as u64,
    }
}

/// The head of that integer.
#[inline]
pub(super) fn padding_head<K>() -> i64 {
    padding::<K>().min(i64::MAX as u64) as i64
}

/// The head of a key, for a vertex or bucket whose text keys share `skip` bytes.
#[inline]
pub(super) fn head<K>(key: &K, skip: u16) -> i64 {
    match Kind::of::<K>() {
        Kind::Text => Text::new(bytes(key)).head(skip.into()),
        _ => integer_head(key),
    }
}
