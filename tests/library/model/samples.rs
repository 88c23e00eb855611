//! Keys and values of many types, made from numbers.
//!
//! Neighbouring numbers give neighbouring keys, so a run of numbers fills one part of a map.

use std::borrow::Cow;
use std::fmt::Debug;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use super::dice::{Dice, scramble};

/// The numbers are below this.
pub const UNIVERSE: usize = 1 << 20;

pub trait Sample: Clone + Debug + Ord {
    fn nth(number: usize) -> Self;

    /// A sample that is hard to tell from this one.
    fn near(&self, _: &mut Dice) -> Self {
        self.clone()
    }
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Sample for $type {
            /// The lowest, middle and highest values come one by one, and the others spread out.
            fn nth(number: usize) -> Self {
                let (bits, dense) = (Self::BITS, 512);
                let mask = u128::MAX >> (128 - bits);
                let from_middle = (number as u128).wrapping_sub(UNIVERSE as u128 / 2);
                let offset = if number < dense {
                    number as u128
                } else if number >= UNIVERSE - dense {
                    mask.wrapping_sub((UNIVERSE - 1 - number) as u128)
                } else if number.abs_diff(UNIVERSE / 2) < dense {
                    from_middle.wrapping_add(mask / 2)
                } else {
                    number as u128 * (mask / UNIVERSE as u128).max(1)
                };
                Self::MIN.wrapping_add(offset as Self)
            }

            fn near(&self, dice: &mut Dice) -> Self {
                match dice.below(4) {
                    0 => self.wrapping_add(1),
                    1 => self.wrapping_sub(1),
                    2 => self ^ (1 << dice.below(Self::BITS as usize)),
                    _ => dice.pick(&[Self::MIN, Self::MAX, 0, !0, Self::MAX / 2, Self::MAX / 2 + 1]),
                }
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl Sample for char {
    fn nth(number: usize) -> Self {
        let high = u32::from(char::MAX) + 1 - UNIVERSE as u32;
        let code = number as u32 + if number < UNIVERSE / 2 { 0 } else { high };
        char::from_u32(code).unwrap_or(char::MAX)
    }
}

const ALPHABET: [u8; 4] = [0, 1, b'a', 0xFF];

impl Sample for Vec<u8> {
    /// A family's prefix, then eight digits in base 4 with the trailing zeros mostly cut. Some
    /// families put a run of zeros among the digits, so that keys part at the edge of a head.
    fn nth(number: usize) -> Self {
        let family = number >> 16;
        let prefix = [0, 1, 6, 7, 8, 9, 14, 15, 16, 17, 30, 31, 40, 300, 2, 9][family];
        let mut key = vec![if family < 14 { b'a' } else { 0xFF }; prefix];
        for digit in (0..8).rev() {
            key.push(ALPHABET[number >> (2 * digit) & 3]);
            if digit == family % 4 && !family.is_multiple_of(3) {
                key.extend(std::iter::repeat_n(0, 4 + (number >> 8) % 6));
            }
        }
        while key.len() > prefix && key.last() == Some(&0) {
            key.pop();
        }
        if number > 0 && scramble(number as u64).is_multiple_of(4) {
            key.resize(key.len() + number % 10, 0);
        }
        key
    }

    fn near(&self, dice: &mut Dice) -> Self {
        let mut key = self.clone();
        key.truncate(key.len() - dice.size(key.len()));
        let byte = dice.pick(&ALPHABET);
        key.resize(key.len() + dice.below(10), byte);
        if dice.one_in(2) {
            key.push(dice.below(256) as u8);
        }
        key
    }
}

/// Each byte as the character of that number, which keeps the order.
fn text(bytes: Vec<u8>) -> String {
    bytes.into_iter().map(char::from).collect()
}

impl Sample for String {
    fn nth(number: usize) -> Self {
        text(Sample::nth(number))
    }

    fn near(&self, dice: &mut Dice) -> Self {
        text(Vec::from_iter(self.chars().map(|c| c as u8)).near(dice))
    }
}

macro_rules! converted {
    ($owned:ty => $($type:ty),*) => {$(
        impl Sample for $type {
            fn nth(number: usize) -> Self {
                <$owned>::nth(number).into()
            }

            fn near(&self, dice: &mut Dice) -> Self {
                self[..].to_owned().near(dice).into()
            }
        }
    )*};
}

converted!(String => Box<str>, Rc<str>, Arc<str>, Cow<'static, str>);
converted!(Vec<u8> => Box<[u8]>, Rc<[u8]>, Arc<[u8]>);
#[cfg(feature = "compact_str")]
converted!(String => compact_str::CompactString);

impl Sample for () {
    fn nth(_: usize) {}
}

/// A value that is too large to be shifted, and owns memory.
pub type Large = ([u8; 300], Box<str>);

impl Sample for Large {
    fn nth(number: usize) -> Self {
        (Sample::nth(number), number.to_string().into())
    }
}

macro_rules! pairs {
    ($($part:ty)*) => {$(
        impl Sample for ($part, $part) {
            fn nth(number: usize) -> Self {
                (Sample::nth(number), Sample::nth(UNIVERSE - 1 - number))
            }

            fn near(&self, dice: &mut Dice) -> Self {
                match dice.one_in(4) {
                    true => (self.0.near(dice), self.1),
                    false => (self.0, self.1.near(dice)),
                }
            }
        }
    )*};
}

pairs!(u32 u64);

impl Sample for Duration {
    fn nth(number: usize) -> Self {
        Self::new(Sample::nth(number), [0, 1, 999_999_999][number % 3])
    }

    fn near(&self, dice: &mut Dice) -> Self {
        let (secs, nanos) = (self.as_secs(), self.subsec_nanos());
        match dice.one_in(4) {
            true => Self::new(secs.near(dice), nanos),
            false => Self::new(secs, nanos.near(dice) % 1_000_000_000),
        }
    }
}

/// It checks its own address whenever it is cloned or dropped.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(align(256))]
pub struct Aligned(u32);

impl Aligned {
    fn check_address(&self) {
        // The compiler would otherwise take the alignment for granted.
        let address = std::hint::black_box(std::ptr::from_ref(self).addr());
        assert_eq!(address % align_of::<Self>(), 0);
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        self.check_address();
        Self(self.0)
    }
}

impl Drop for Aligned {
    fn drop(&mut self) {
        self.check_address();
    }
}

impl Sample for Aligned {
    fn nth(number: usize) -> Self {
        Self(number as u32)
    }
}

impl<const N: usize> Sample for [u8; N] {
    fn nth(number: usize) -> Self {
        let bytes = (number as u32).to_be_bytes();
        std::array::from_fn(|at| bytes[1 + at % 3])
    }

    fn near(&self, dice: &mut Dice) -> Self {
        let (mut near, at) = (*self, dice.below(N));
        near[at] = near[at].near(dice);
        near
    }
}
