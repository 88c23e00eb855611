//! The sort keys of std's types. No key is the start of another of its type, so parts can follow
//! each other.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::num::NonZero;
use std::path::{Component, Path, PathBuf, Prefix};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use super::definition::SortKey;
use super::writer::{Internal, Writer};

/// Types that sort as the `$part` that they give. One that lies in them `lends` them its text.
macro_rules! sort_as {
    (@ lends $part:ty = |$key:ident| $give:expr) => {
        #[inline]
        fn as_whole_text(&self) -> Option<&[u8]> {
            let $key = self;
            <$part>::as_whole_text($give)
        }
    };
    (@ $($rest:tt)*) => {};
    ($($(<$($param:ident $(: ?$sized:ident)?),*>)? for $type:ty: $part:ty = |$key:ident| $give:expr $(, borrows: $borrows:literal)? $(=> $lends:ident)?;)*) => {$(
        impl$(<$($param: SortKey $(+ ?$sized)?),*>)? SortKey for $type {
            const MAX_BYTES: usize = <$part>::MAX_BYTES;
            const IS_PLAIN: bool = <$part>::IS_PLAIN $(&& !$borrows)?;

            #[inline]
            fn write_sort_key(&self, out: &mut impl Writer) {
                let $key = self;
                <$part>::write_sort_key($give, out);
            }

            sort_as!(@ $($lends)? $part = |$key| $give);

            fn suits_supertypes(_: Internal) -> bool {
                <$part>::suits_supertypes(Internal)
            }
        }
    )*};
}

impl SortKey for u8 {
    const MAX_BYTES: usize = 1;
    const IS_PLAIN: bool = true;
    const SLICE_IS_PLAIN: bool = true;

    #[inline]
    fn write_sort_key(&self, out: &mut impl Writer) {
        out.word((*self).into(), 1, Internal);
    }

    #[inline]
    fn write_array(items: &[Self], out: &mut impl Writer, _: Internal) {
        out.bytes(items, Internal);
    }

    #[inline]
    fn write_slice(items: &[Self], out: &mut impl Writer, _: Internal) {
        out.text(items, Internal);
    }

    #[inline]
    fn slice_as_whole_text(items: &[Self], _: Internal) -> Option<&[u8]> {
        Some(items)
    }
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl SortKey for $type {
            const MAX_BYTES: usize = size_of::<Self>();
            const IS_PLAIN: bool = true;

            #[inline]
            fn write_sort_key(&self, out: &mut impl Writer) {
                let (word, bytes) = ((self ^ Self::MIN) as u64, size_of::<Self>());
                match bytes {
                    ..4 => out.word(word, bytes, Internal),
                    _ => out.integer(*self as i128, (word, bytes), Internal),
                }
            }
        }
    )*};
}
integers!(u16 u32 u64 usize i8 i16 i32 i64 isize);

macro_rules! non_zero {
    ($($type:ty)*) => {sort_as!($(for NonZero<$type>: $type = |key| &key.get();)*);};
}
non_zero!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

sort_as! {
    for u128: (u64, u64) = |key| &((key >> 64) as u64, *key as u64);
    for i128: (i64, u64) = |key| &((key >> 64) as i64, *key as u64);
    for bool: u8 = |key| &u8::from(*key);
    for char: u32 = |key| &u32::from(*key);
    for Duration: (u64, u32) = |key| &(key.as_secs(), key.subsec_nanos());
    for Ipv4Addr: u32 = |key| &key.to_bits();
    for Ipv6Addr: u128 = |key| &key.to_bits();
    for IpAddr: (bool, u128) = |key| &match key {
        IpAddr::V4(address) => (false, u128::from(address.to_bits()) << 96),
        IpAddr::V6(address) => (true, address.to_bits()),
    };
    for str: [u8] = |key| key.as_bytes() => lends;
    for String: str = |key| key => lends;
    for OsStr: [u8] = |key| key.as_encoded_bytes() => lends;
    for OsString: OsStr = |key| key => lends;
    for PathBuf: Path = |key| key;
    for Cow<'_, str>: str = |key| key, borrows: true => lends;
    for Cow<'_, [u8]>: [u8] = |key| key, borrows: true => lends;
    for Cow<'_, Path>: Path = |key| key, borrows: true;
    <T> for Vec<T>: [T] = |key| key => lends;
    <T: ?Sized> for &T: T = |key| key, borrows: true => lends;
    <T: ?Sized> for Box<T>: T = |key| key => lends;
    <T: ?Sized> for Rc<T>: T = |key| key => lends;
    <T: ?Sized> for Arc<T>: T = |key| key => lends;
}

#[cfg(feature = "compact_str")]
sort_as!(for compact_str::CompactString: str = |key| key => lends;);

/// Types that hold a bounded number of `T`.
macro_rules! containers {
    ($(<T $(, const $len:ident)?> for $type:ty: $bytes:expr, $is_plain:expr, |$key:ident, $out:ident| $write:expr;)*) => {$(
        impl<T: SortKey $(, const $len: usize)?> SortKey for $type {
            const MAX_BYTES: usize = $bytes;
            const IS_PLAIN: bool = $is_plain;

            #[inline]
            fn write_sort_key(&self, $out: &mut impl Writer) {
                let $key = self;
                $write
            }

            fn suits_supertypes(_: Internal) -> bool {
                T::suits_supertypes(Internal)
            }
        }
    )*};
}

impl<T: SortKey> SortKey for [T] {
    const IS_PLAIN: bool = T::SLICE_IS_PLAIN;

    #[inline]
    fn write_sort_key(&self, out: &mut impl Writer) {
        T::write_slice(self, out, Internal);
    }

    #[inline]
    fn as_whole_text(&self) -> Option<&[u8]> {
        T::slice_as_whole_text(self, Internal)
    }

    fn suits_supertypes(_: Internal) -> bool {
        T::suits_supertypes(Internal)
    }
}

containers! {
    <T, const N> for [T; N]: T::MAX_BYTES.saturating_mul(N), T::IS_PLAIN, |key, out| T::write_array(key, out, Internal);
    <T> for Reverse<T>: T::MAX_BYTES, T::IS_PLAIN, |key, out| out.reversed(|out| key.0.write_sort_key(out), Internal);
    <T> for Option<T>: T::MAX_BYTES.saturating_add(1), T::IS_PLAIN, |key, out| match key {
        None => false.write_sort_key(out),
        Some(item) => (true, item).write_sort_key(out),
    };
}

macro_rules! tuples {
    ($(($($part:ident $at:tt)*))*) => {$(
        impl<$($part: SortKey),*> SortKey for ($($part,)*) {
            const MAX_BYTES: usize = 0_usize$(.saturating_add($part::MAX_BYTES))*;
            const IS_PLAIN: bool = true $(&& $part::IS_PLAIN)*;

            #[inline]
            fn write_sort_key(&self, _out: &mut impl Writer) {
                $(self.$at.write_sort_key(_out);)*
            }

            fn suits_supertypes(_: Internal) -> bool {
                true $(&& $part::suits_supertypes(Internal))*
            }
        }
    )*};
}

tuples! {
    ()
    (A 0)
    (A 0 B 1)
    (A 0 B 1 C 2)
    (A 0 B 1 C 2 D 3)
    (A 0 B 1 C 2 D 3 E 4)
    (A 0 B 1 C 2 D 3 E 4 F 5)
    (A 0 B 1 C 2 D 3 E 4 F 5 G 6)
    (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7)
}

impl SortKey for Path {
    /// Paths sort by their components, and those by their variants first.
    fn write_sort_key(&self, out: &mut impl Writer) {
        for component in self.components() {
            match component {
                Component::Prefix(prefix) => match prefix.kind() {
                    Prefix::Verbatim(name) => (1_u8, name).write_sort_key(out),
                    Prefix::VerbatimUNC(host, share) => (2_u8, host, share).write_sort_key(out),
                    Prefix::VerbatimDisk(letter) => (3_u8, letter).write_sort_key(out),
                    Prefix::DeviceNS(name) => (4_u8, name).write_sort_key(out),
                    Prefix::UNC(host, share) => (5_u8, host, share).write_sort_key(out),
                    Prefix::Disk(letter) => (6_u8, letter).write_sort_key(out),
                },
                Component::RootDir => 7_u8.write_sort_key(out),
                Component::CurDir => 8_u8.write_sort_key(out),
                Component::ParentDir => 9_u8.write_sort_key(out),
                Component::Normal(name) => (10_u8, name).write_sort_key(out),
            }
        }
        0_u8.write_sort_key(out);
    }
}
