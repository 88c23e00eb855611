//! Keys whose order is known, so that the index needs none of them to steer by.
//!
//! Such a key is a *number* or a string of *bytes*. Some types are recognised by their ids, and
//! others say so themselves with a [`SortKey`].
//!
//! Every test of a type here is a constant once it is optimised. The tests of sizes are constants
//! before that, and keep most of the others from being compiled at all.

#![allow(unsafe_code)]

use std::any::TypeId;
use std::borrow::Cow;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use super::reading::{Reading, Written};
use super::{search, text};
use crate::map::kernel::{Pair, Portable};
use crate::sort_key::{self, Bytes, Internal, Number, SortKey};

/// What the index knows of a map's keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Numbers, of which only the high 64 bits are used.
    Word,
    /// Numbers of 128 bits.
    Wide,
    /// Strings of bytes.
    Text,
    /// Nothing but what `Ord` says.
    Opaque,
}

impl Kind {
    /// That of a sort key.
    pub const fn of<K: SortKey>() -> Self {
        match K::MAX_BYTES {
            0..=8 => Self::Word,
            9..=16 => Self::Wide,
            _ => Self::Text,
        }
    }
}

pub const fn is_text<K: SortKey>() -> bool {
    matches!(Kind::of::<K>(), Kind::Text)
}

/// Reads keys of one type for code that does not know the type. Each function takes the address of
/// a key, or of several.
pub struct Reader {
    kind: Kind,
    number: unsafe fn(NonNull<u8>) -> u128,
    search: Search,
    bytes: unsafe fn(NonNull<u8>, &mut Bytes) -> &[u8],
    /// The bytes of a key that holds them as they are. Others give none.
    view: unsafe fn(NonNull<u8>) -> *const [u8],
    /// Starts fetching the bytes of recognised text after a skip, or the texts of a sort key.
    fetch: unsafe fn(NonNull<u8>, u16),
    pub pad: Option<Pad>,
    /// The number of the greatest key, if there is padding. That of the least is 0.
    pub greatest: fn() -> u128,
    /// For a primitive integer of 8 bytes, whether it is signed.
    pub is_signed_word: Option<bool>,
    /// The key that has a number, if it is laid out as one word with no padding.
    pub word: fn(u128) -> Option<i64>,
    /// The same if it is laid out as a pair of them.
    pub pair: fn(u128) -> Option<Pair>,
}

type Search = unsafe fn(NonNull<u8>, (usize, usize), u128) -> (usize, bool);

/// Writes so many copies of the least key, or with `true` of the greatest, from an address on. Only
/// recognised numbers and arrays have it. They are `Copy`, so a place that held one holds a valid one for ever.
pub type Pad = unsafe fn(NonNull<u8>, usize, bool);

impl Reader {
    const OPAQUE: Self = Self {
        kind: Kind::Opaque,
        number: |_| 0,
        search: |_, _, _| (0, false),
        bytes: |_, _| &[],
        view: |_| &[],
        fetch: |_, _| {},
        pad: None,
        greatest: || 0,
        is_signed_word: None,
        word: |_| None,
        pair: |_| None,
    };

    pub const fn of_sort_key<K: SortKey>() -> Self {
        match Kind::of::<K>() {
            kind @ (Kind::Word | Kind::Wide) => Self {
                kind,
                // SAFETY: a reader is given keys of its own type.
                number: |key| sort_number::<K>(unsafe { key.cast().as_ref() }),
                search: |first, (len, capacity), needle| {
                    // SAFETY: as above.
                    let keys = unsafe { NonNull::slice_from_raw_parts(first.cast(), len).as_ref() };
                    search::by_number(keys, capacity, needle, sort_number::<K>)
                },
                ..Self::OPAQUE
            },
            _ => Self {
                kind: Kind::Text,
                bytes: |key, scratch| {
                    // SAFETY: as above, and `AnyKey` keeps the key borrowed for as long as its bytes are.
                    unsafe {
                        &*std::ptr::from_ref(
                            Written(Portable).bytes(key.cast::<K>().as_ref(), scratch),
                        )
                    }
                },
                // SAFETY: as above.
                fetch: |key, _| sort_key::fetch::<K>(unsafe { key.cast().as_ref() }),
                ..Self::OPAQUE
            },
        }
    }

    const fn of_number<T: Bounded>() -> Self {
        Self {
            pad: Some(pad::<T>),
            greatest: || sort_number(&T::BOUNDS[1]),
            is_signed_word: T::IS_SIGNED_WORD,
            word: |number| T::words(number).map(|[word]| word as i64),
            pair: T::pair,
            // Typed code searches these.
            search: Self::OPAQUE.search,
            ..Self::of_sort_key::<T>()
        }
    }

    const fn of_text<T: Textual + 'static>() -> Self {
        Self {
            kind: Kind::Text,
            // SAFETY: a reader is given keys of its own type, and `AnyKey` keeps the key borrowed
            // for as long as its bytes are.
            bytes: |key, _| unsafe { key.cast::<T>().as_ref() }.view(),
            // SAFETY: as above.
            view: |key| unsafe { key.cast::<T>().as_ref() }.view(),
            // SAFETY: as above.
            fetch: |key, skip| text::prefetch(unsafe { key.cast::<T>().as_ref() }.view(), skip),
            pad: T::PAD,
            ..Self::OPAQUE
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether the buckets of an index over such keys have labels.
    #[inline(always)]
    pub fn has_labels(&self) -> bool {
        self.kind == Kind::Text && self.pad.is_none()
    }

    /// Searches so many keys, in a bucket of such a capacity, by their numbers.
    ///
    /// # Safety
    ///
    /// They lie side by side from `first` on, and are of the type that this reader was made for.
    #[inline]
    pub unsafe fn search(
        &self,
        first: NonNull<u8>,
        sizes: (usize, usize),
        needle: u128,
    ) -> (usize, bool) {
        // SAFETY: the caller's promise.
        unsafe { (self.search)(first, sizes, needle) }
    }
}

#[inline]
unsafe fn pad<T: Bounded>(first: NonNull<u8>, count: usize, is_high: bool) {
    // SAFETY: the caller has so many places for keys of this type.
    let fill = |key: T| (0..count).for_each(|at| unsafe { first.cast::<T>().add(at).write(key) });
    // With a constant, most of these become a `memset`.
    match is_high {
        true => fill(T::BOUNDS[1]),
        false => fill(T::BOUNDS[0]),
    }
}

#[inline(always)]
pub fn sort_number<K: SortKey>(key: &K) -> u128 {
    let mut number = Number::default();
    key.write_sort_key(&mut number);
    number.get()
}

/// A borrowed key of any type. Reading it may run a user's [`SortKey`], which may panic.
#[derive(Clone, Copy)]
pub struct AnyKey<'a> {
    key: NonNull<u8>,
    reader: &'a Reader,
}

impl<'a> AnyKey<'a> {
    /// # Safety
    ///
    /// `key` is of the type that `reader` was made for, and stays borrowed for `'a`.
    #[inline]
    pub unsafe fn new(key: NonNull<u8>, reader: &'a Reader) -> Self {
        Self { key, reader }
    }

    #[inline(always)]
    pub fn address(self) -> NonNull<u8> {
        self.key
    }

    /// It is 0 unless the kind is a number.
    #[inline]
    pub fn number(self) -> u128 {
        // SAFETY: the promise made to `new`.
        unsafe { (self.reader.number)(self.key) }
    }

    /// They are none unless the kind is text. A sort key is written to `scratch`.
    #[inline]
    pub fn bytes(self, scratch: &'a mut Bytes) -> &'a [u8] {
        // SAFETY: the promise made to `new`.
        unsafe { (self.reader.bytes)(self.key, scratch) }
    }

    /// The bytes of recognised text, and otherwise none. It runs no sort key.
    #[inline]
    pub fn view(self) -> &'a [u8] {
        // SAFETY: the promise made to `new`.
        unsafe { &*(self.reader.view)(self.key) }
    }

    /// Starts fetching its bytes, of which a skip may be left out. That runs a sort key.
    #[inline]
    pub fn prefetch(self, skip: u16) {
        // SAFETY: the promise made to `new`.
        unsafe { (self.reader.fetch)(self.key, skip) }
    }
}

/// A type with a least and a greatest value.
trait Bounded: SortKey + Copy {
    const BOUNDS: [Self; 2];
    const IS_SIGNED_WORD: Option<bool> = None;

    /// The key that has a number, unless its type may have padding.
    #[inline]
    fn unpadded(_: u128) -> Option<Self> {
        None
    }

    /// The memory of that key, if it has `N` words.
    #[inline]
    fn words<const N: usize>(number: u128) -> Option<[u64; N]> {
        let key = Self::unpadded(number).filter(|_| size_of::<Self>() == 8 * N)?;
        // SAFETY: the sizes are equal, and such a key has no padding.
        Some(unsafe { NonNull::from(&key).cast().read_unaligned() })
    }

    #[inline]
    fn pair(number: u128) -> Option<Pair> {
        let words = Self::words(number)?;
        let is_padded = false;
        Some(Pair { words, is_padded })
    }
}

macro_rules! bounded {
    ($($type:ty)*) => {$(
        impl Bounded for $type {
            const BOUNDS: [Self; 2] = [Self::MIN, Self::MAX];
            const IS_SIGNED_WORD: Option<bool> = match size_of::<Self>() {
                8 => Some((Self::MIN as i128) < 0),
                _ => None,
            };

            #[inline]
            fn unpadded(number: u128) -> Option<Self> {
                Some((number >> (128 - Self::BITS)) as Self ^ Self::MIN)
            }
        }
    )*};
}
bounded!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl Bounded for char {
    const BOUNDS: [Self; 2] = [Self::MIN, Self::MAX];
}

impl Bounded for Duration {
    const BOUNDS: [Self; 2] = [Self::ZERO, Self::MAX];

    /// Its layout is no promise of std's, so the compiler is asked what it makes of some bytes.
    #[inline]
    fn pair(number: u128) -> Option<Pair> {
        const SECONDS_COME_FIRST: bool = size_of::<Duration>() == 16 && {
            let parts = [1_u32, 2, 3, 4];
            // SAFETY: the sizes are equal, and any part would do for the nanoseconds. It runs only in the compiler.
            let probe = unsafe { parts.as_ptr().cast::<Duration>().read_unaligned() };
            probe.as_secs() == 2 << 32 | 1 && probe.subsec_nanos() == 3
        };
        SECONDS_COME_FIRST.then_some(Pair {
            words: [(number >> 64) as u64, number as u64 >> 32],
            is_padded: true,
        })
    }
}

impl<T: Bounded> Bounded for (T, T) {
    const BOUNDS: [Self; 2] = [(T::BOUNDS[0], T::BOUNDS[0]), (T::BOUNDS[1], T::BOUNDS[1])];

    #[inline]
    fn unpadded(number: u128) -> Option<Self> {
        let both = T::unpadded(number).zip(T::unpadded(number << (8 * size_of::<T>())));
        both.filter(|_| size_of::<Self>() == 2 * size_of::<T>())
    }
}

impl<const N: usize> Bounded for [u8; N] {
    const BOUNDS: [Self; 2] = [[0; N], [u8::MAX; N]];

    #[inline]
    fn unpadded(number: u128) -> Option<Self> {
        number.to_be_bytes()[..].try_into().ok()
    }
}

/// A type that sorts as the bytes that it holds.
trait Textual {
    const PAD: Option<Pad> = None;

    fn view(&self) -> &[u8];
}

/// An array is compared where it lies, so its buckets have padding in the place of labels.
impl<const N: usize> Textual for [u8; N] {
    const PAD: Option<Pad> = Some(pad::<Self>);

    #[inline(always)]
    fn view(&self) -> &[u8] {
        self
    }
}

/// Whether `T` is `U`, lifetimes aside.
#[inline]
fn is<T: ?Sized, U: ?Sized + 'static>() -> bool {
    typeid::of::<T>() == TypeId::of::<U>()
}

/// A pointer leaves one value unused, a `Duration` many and an integer none. So `Option`s tell them apart.
const fn is_laid_out_as<T, U>() -> bool {
    size_of::<T>() == size_of::<U>()
        && size_of::<Option<T>>() == size_of::<Option<U>>()
        && size_of::<Option<Option<T>>>() == size_of::<Option<Option<U>>>()
        && align_of::<T>() == align_of::<U>()
        && std::mem::needs_drop::<T>() == std::mem::needs_drop::<U>()
}

/// The program's own type of text.
#[cfg(feature = "cli")]
static INTRODUCED: std::sync::OnceLock<(TypeId, &Reader)> = std::sync::OnceLock::new();

/// Has one more type, which is laid out as `String` and sorts as its bytes, recognised as text. Call
/// it before any map of that type is made.
///
/// The program's keys are `CompactString`s. If the library named that crate for them, it would be
/// linked into every user's program, where its impls for `String` would defeat type inference.
#[cfg(feature = "cli")]
pub fn introduce_text<T: AsRef<[u8]> + 'static>() {
    #[repr(transparent)]
    struct Introduced<T>(T);

    impl<T: AsRef<[u8]>> Textual for Introduced<T> {
        #[inline(always)]
        fn view(&self) -> &[u8] {
            self.0.as_ref()
        }
    }

    assert!(!crate::sort_key::may_have_lifetime(
        std::any::type_name::<T>()
    ));
    INTRODUCED.get_or_init(|| {
        (
            TypeId::of::<T>(),
            const { &Reader::of_text::<Introduced<T>>() },
        )
    });
}

#[inline]
#[cfg_attr(not(feature = "cli"), expect(clippy::extra_unused_type_parameters))]
fn introduced<K>() -> Option<&'static Reader> {
    #[cfg(feature = "cli")]
    if const { is_laid_out_as::<K, String>() } {
        return INTRODUCED
            .get()
            .filter(|text| text.0 == typeid::of::<K>())
            .map(|text| text.1);
    }
    None
}

#[inline]
fn recognised<K>() -> Option<&'static Reader> {
    built_in::<K>().or_else(introduced::<K>)
}

/// Defines everything that needs the list of recognised types.
macro_rules! recognise {
    (numbers: $numbers:tt; arrays: $($array:ty),*; text: $($(#[$only:meta])* $text:ty),*;) => {
        $($(#[$only])* impl Textual for $text {
            #[inline(always)]
            fn view(&self) -> &[u8] {
                self[..].as_ref()
            }
        })*

        /// Whether `K` is laid out as some array that is recognised as text.
        pub const fn may_be_array<K>() -> bool {
            $(is_laid_out_as::<K, $array>())||*
        }

        recognise!($numbers, [$($array,)* $($(#[$only])* $text),*]);
    };
    ([$($number:ty),*], [$($(#[$only:meta])* $text:ty),*]) => {
        /// Whether `K` is laid out as some type that is recognised as a number.
        pub const fn may_be_number<K>() -> bool {
            $(is_laid_out_as::<K, $number>())||*
        }

        /// The same for text.
        pub const fn may_be_text<K>() -> bool {
            let mut may = false;
            $($(#[$only])* { may |= is_laid_out_as::<K, $text>(); })*
            may
        }

        /// Unlike what is [`recognised`], this cannot change while a map lives.
        #[inline]
        pub fn built_in<K>() -> Option<&'static Reader> {
            $(if const { is_laid_out_as::<K, $number>() } && is::<K, $number>() {
                return Some(const { &Reader::of_number::<$number>() });
            })*
            $($(#[$only])* if const { is_laid_out_as::<K, $text>() } && is::<K, $text>() {
                return Some(const { &Reader::of_text::<$text>() });
            })*
            None
        }

        /// The number of a key that is recognised as one, and otherwise 0.
        #[inline]
        pub fn number<K>(key: &K) -> u128 {
            $(if const { is_laid_out_as::<K, $number>() } && is::<K, $number>() {
                // SAFETY: `K` is this type.
                return sort_number::<$number>(unsafe { NonNull::from(key).cast().as_ref() });
            })*
            0
        }

        /// The bytes of a key that is recognised as text, and otherwise none.
        #[inline]
        pub fn bytes<K>(key: &K) -> &[u8] {
            $($(#[$only])* if const { is_laid_out_as::<K, $text>() } && is::<K, $text>() {
                // SAFETY: the types differ at most in a lifetime, which outlives the borrow of
                // `key`, and nothing that is returned lives longer than that borrow.
                return unsafe { NonNull::from(key).cast::<$text>().as_ref() }.view();
            })*
            // SAFETY: the reader is for `K`, and `key` stays borrowed.
            introduced::<K>().map_or(&[], |reader| unsafe { &*(reader.view)(NonNull::from(key).cast()) })
        }
    };
}

recognise! {
    numbers: [u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, char, Duration,
        (u32, u32), (i32, i32), (u64, u64), (i64, i64), (usize, usize), [u8; 16]];
    arrays: [u8; 20], [u8; 32];
    text: String, &'static str, Box<str>, Rc<str>, Arc<str>, Cow<'static, str>,
        Vec<u8>, &'static [u8], Box<[u8]>, Rc<[u8]>, Arc<[u8]>,
        #[cfg(feature = "store")] crate::bytes::Bytes,
        #[cfg(feature = "compact_str")] compact_str::CompactString;
}

/// Whether recognised text has its bytes elsewhere, and owns them. Those last for as long as the key does.
#[inline]
pub fn owns_bytes<K>() -> bool {
    std::mem::needs_drop::<K>() && !is::<K, Cow<'static, str>>()
}

/// How to look for one key.
pub enum Needle<'a> {
    /// A recognised number, of this kind.
    Number(u128, Kind),
    /// Recognised text.
    Text(&'a [u8]),
    SortKey(AnyKey<'a>),
    /// By `Ord`, among the keys that the map holds.
    Compared,
}

/// The sort key that a map of `K` was given, if any.
pub struct SortedBy<K>(Option<&'static Reader>, PhantomData<fn() -> K>);

impl<K> Clone for SortedBy<K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for SortedBy<K> {}

impl<K> SortedBy<K> {
    pub const NOTHING: Self = Self(None, PhantomData);

    /// Whether a sort key is of use. A recognised type needs none, and that of another might not be sound for its
    /// supertypes.
    pub fn takes_sort_key() -> bool
    where
        K: SortKey,
    {
        recognised::<K>().is_none() && K::suits_supertypes(Internal)
    }

    /// # Safety
    ///
    /// The reader is [that of the sort key](Reader::of_sort_key) of `K` or of a subtype, which [takes](Self::takes_sort_key) it.
    #[inline(always)]
    pub unsafe fn new(reader: Option<&'static Reader>) -> Self {
        Self(reader, PhantomData)
    }

    #[inline]
    pub fn is_sort_key(self) -> bool {
        recognised::<K>().is_none() && self.0.is_some()
    }

    /// The reader of `K`, which also suits every supertype of it.
    #[inline]
    pub fn reader(self) -> &'static Reader {
        recognised::<K>().or(self.0).unwrap_or(&Reader::OPAQUE)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        self.reader().kind()
    }

    /// The same key, for code that does not know its type.
    #[inline]
    pub fn any(self, key: &K) -> AnyKey<'_> {
        // SAFETY: the reader is for `K`.
        unsafe { AnyKey::new(NonNull::from(key).cast(), self.reader()) }
    }

    /// How to look for `key`. A borrowed form of someone's own making can only be compared.
    #[inline]
    pub fn needle<Q: ?Sized>(self, key: &Q) -> Needle<'_> {
        let kind = recognised::<K>().map(Reader::kind);
        if const { size_of::<&Q>() == size_of::<&K>() } {
            if typeid::of::<Q>() != typeid::of::<K>() {
                return Needle::Compared;
            }
            let key = NonNull::from(key).cast::<K>();
            // SAFETY: `Q` is `K` but for lifetimes, on which neither a recognised type's reader nor
            // a sort key that suits supertypes depends.
            return unsafe {
                match (kind, self.0) {
                    (Some(Kind::Text), _) => {
                        Needle::Text(NonNull::from(bytes(key.as_ref())).as_ref())
                    }
                    (Some(kind), _) => Needle::Number(number(key.as_ref()), kind),
                    (None, Some(reader)) => Needle::SortKey(AnyKey::new(key.cast(), reader)),
                    (None, None) => Needle::Compared,
                }
            };
        }
        match kind {
            // SAFETY: `Q` is `str`.
            Some(Kind::Text) if is::<Q, str>() => unsafe {
                Needle::Text(std::mem::transmute_copy::<&Q, &str>(&key).as_bytes())
            },
            // SAFETY: `Q` is `[u8]`.
            Some(Kind::Text) if is::<Q, [u8]>() => unsafe {
                Needle::Text(std::mem::transmute_copy::<&Q, &[u8]>(&key))
            },
            _ => Needle::Compared,
        }
    }
}
