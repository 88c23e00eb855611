//! Where a sort key is written to: a string of bytes, or a number if it has at most 16.

use smallvec::SmallVec;

/// What a [`SortKey`](super::SortKey) writes itself to. Pass it on to the parts of your key.
pub trait Writer: Sink {}

/// No other crate can name it, and so none can call or replace a method that takes it.
#[derive(Clone, Copy)]
pub struct Internal;

pub trait Sink {
    /// Appends the low `bytes` bytes of `word`, the highest first. There are from 1 to 8.
    fn word(&mut self, word: u64, bytes: usize, _: Internal);

    /// Appends bytes as they are.
    fn bytes(&mut self, bytes: &[u8], _: Internal);

    /// Appends what `write` does, with every bit flipped.
    fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal);

    /// Appends a string of any length, so that it sorts before every longer one that starts with
    /// it, whatever follows. A 0 ends it, so the bytes 0 and 1 are written as 1 1 and 1 2.
    #[inline]
    fn text(&mut self, text: &[u8], _: Internal) {
        if text.iter().fold(u8::MAX, |least, &byte| least.min(byte)) > 1 {
            self.bytes(text, Internal);
        } else {
            for &byte in text {
                match byte {
                    0 | 1 => self.word(0x101 + u64::from(byte), 2, Internal),
                    _ => self.word(byte.into(), 1, Internal),
                }
            }
        }
        self.word(0, 1, Internal);
    }
}

/// A sort key of at most 16 bytes.
#[derive(Default)]
pub(crate) struct Number {
    value: u128,
    bits: u32,
}

impl Number {
    /// The key, with its first byte highest and zeros after its last.
    #[inline(always)]
    pub fn get(self) -> u128 {
        self.value.unbounded_shl(128_u32.saturating_sub(self.bits))
    }
}

impl Writer for Number {}

impl Sink for Number {
    #[inline(always)]
    fn word(&mut self, word: u64, bytes: usize, _: Internal) {
        let bits = 8 * bytes as u32;
        self.value = self.value << bits | u128::from(word & u64::MAX >> (64 - bits));
        self.bits = self.bits.saturating_add(bits);
    }

    #[inline(always)]
    fn bytes(&mut self, bytes: &[u8], _: Internal) {
        let (words, rest) = bytes.as_chunks();
        for &word in words {
            self.word(u64::from_be_bytes(word), 8, Internal);
        }
        for &byte in rest {
            self.word(byte.into(), 1, Internal);
        }
    }

    #[inline(always)]
    fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal) {
        let before = self.bits;
        write(self);
        self.value ^= !u128::MAX.unbounded_shl(self.bits - before);
    }
}

/// A sort key of any length. Most fit on the stack.
#[derive(Default)]
pub(crate) struct Bytes(SmallVec<[u8; 192]>);

impl Bytes {
    #[inline]
    pub fn get(&self) -> &[u8] {
        &self.0
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl Writer for Bytes {}

impl Sink for Bytes {
    #[inline]
    fn word(&mut self, word: u64, bytes: usize, _: Internal) {
        match bytes {
            1 => self.0.push(word as u8),
            _ => self.bytes(&word.to_be_bytes()[8 - bytes..], Internal),
        }
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8], _: Internal) {
        self.0.extend_from_slice(bytes);
    }

    #[inline]
    fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal) {
        let before = self.0.len();
        write(self);
        self.0[before..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}
