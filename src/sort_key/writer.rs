//! Where a sort key is written to: a string of bytes, or a number if it has at most 16.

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
        escape(self, text);
        self.word(0, 1, Internal);
    }
}

/// Appends a string without its end.
#[inline(never)]
fn escape(sink: &mut (impl Sink + ?Sized), text: &[u8]) {
    if text.iter().fold(u8::MAX, |least, &byte| least.min(byte)) > 1 {
        return sink.bytes(text, Internal);
    }
    for &byte in text {
        match byte {
            0 | 1 => sink.word(0x101 + u64::from(byte), 2, Internal),
            _ => sink.word(byte.into(), 1, Internal),
        }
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

/// A sort key of any length. Most fit on the stack, where whole words are written at a time.
pub(crate) struct Bytes {
    len: usize,
    short: [u8; Self::SHORT + 8],
    /// All the bytes, once there are more than [`SHORT`](Self::SHORT).
    long: Vec<u8>,
}

impl Default for Bytes {
    #[inline(always)]
    fn default() -> Self {
        Self {
            len: 0,
            short: [0; _],
            long: Vec::new(),
        }
    }
}

impl Bytes {
    const SHORT: usize = 152;

    #[inline(always)]
    pub fn get(&self) -> &[u8] {
        match self.len {
            len @ ..=Self::SHORT => &self.short[..len],
            _ => &self.long,
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[cold]
    fn extend_long(&mut self, bytes: &[u8]) {
        if self.len <= Self::SHORT {
            self.long.clear();
            self.long.reserve(self.len + bytes.len() + 32);
            self.long.extend_from_slice(&self.short[..self.len]);
        }
        self.long.extend_from_slice(bytes);
        self.len = self.long.len();
    }
}

/// Copies the first and the last `N` bytes, and says whether any of them is 0 or 1.
#[inline(always)]
fn copy_ends<const N: usize>(from: &[u8], to: &mut [u8]) -> bool {
    const ONES: u64 = u64::MAX / 0xFF;
    let mut low = 0;
    for at in [0, from.len() - N] {
        let mut word = [u8::MAX; 8];
        word[..N].copy_from_slice(&from[at..at + N]);
        to[at..at + N].copy_from_slice(&word[..N]);
        let word = u64::from_le_bytes(word);
        low |= word.wrapping_sub(2 * ONES) & !word & (0x80 * ONES);
    }
    low != 0
}

impl Writer for Bytes {}

impl Sink for Bytes {
    #[inline(always)]
    fn word(&mut self, word: u64, bytes: usize, _: Internal) {
        let (at, word) = (self.len, (word << (64 - 8 * bytes)).to_be_bytes());
        if at > Self::SHORT - bytes {
            return self.extend_long(&word[..bytes]);
        }
        self.short[at..at + 8].copy_from_slice(&word);
        self.len += bytes;
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8], _: Internal) {
        match self.short[..Self::SHORT].get_mut(self.len..self.len + bytes.len()) {
            Some(room) => {
                room.copy_from_slice(bytes);
                self.len += bytes.len();
            }
            None => self.extend_long(bytes),
        }
    }

    #[inline]
    fn text(&mut self, text: &[u8], _: Internal) {
        let (at, len) = (self.len, text.len());
        let needs_care = match (len, self.short[..Self::SHORT].get_mut(at..at + len)) {
            (4..8, Some(room)) => copy_ends::<4>(text, room),
            (8..=16, Some(room)) => copy_ends::<8>(text, room),
            _ => true,
        };
        match needs_care {
            true => escape(self, text),
            false => self.len += len,
        }
        self.word(0, 1, Internal);
    }

    #[inline]
    fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal) {
        let before = self.len;
        write(self);
        let all = match self.len {
            len @ ..=Self::SHORT => &mut self.short[..len],
            _ => &mut self.long[..],
        };
        all[before..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

#[test]
fn text_is_written_alike_at_every_length_and_place() {
    for (before, len) in [0, 140, 150, 152, 153]
        .into_iter()
        .flat_map(|at| (0..20).map(move |len| (at, len)))
    {
        for (at, odd) in (0..=len).flat_map(|at| [0, 1, 2, 0x81].map(|odd| (at, odd))) {
            let text = Vec::from_iter((0..len).map(|n| if n == at { odd } else { b'a' + n }));
            let mut expected = vec![7; before];
            for &byte in &text {
                expected.extend(if byte < 2 {
                    vec![1, byte + 1]
                } else {
                    vec![byte]
                });
            }
            expected.extend([0, !1, !2]);
            let mut bytes = Bytes::default();
            bytes.bytes(&[9; 200], Internal);
            bytes.clear();
            bytes.bytes(&expected[..before], Internal);
            bytes.text(&text, Internal);
            bytes.reversed(|bytes| bytes.word(0x102, 2, Internal), Internal);
            assert_eq!(bytes.get(), expected);
        }
    }
}
