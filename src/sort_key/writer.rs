//! Where a sort key is written to: a string of bytes, or a number if it has at most 16.

/// What a [`SortKey`](super::SortKey) writes itself to. Pass it on to the parts of your key.
pub trait Writer: Sink {}

/// No other crate can name it, and so none can call or replace a method that takes it.
#[derive(Clone, Copy)]
pub struct Internal;

pub trait Sink {
    /// Appends the low `bytes` bytes of `word`, the highest first. There are from 1 to 8.
    fn word(&mut self, word: u64, bytes: usize, _: Internal);

    /// Appends an integer of 4 or 8 `bytes`. A sink for strings [shortens](short_integer) it, and others take the `word`
    /// that sorts as it does.
    #[inline(always)]
    fn integer(&mut self, _integer: i128, (word, bytes): (u64, usize), _: Internal) {
        self.word(word, bytes, Internal);
    }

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

/// Appends an integer of up to 64 bits without its leading zeros or ones, on which the heads of most keys would tie.
///
/// The first four bits are its sign and how many more bytes follow. From 2⁵² on, they have a byte to themselves and eight
/// follow. A negative integer is the complement of one that is not.
#[inline(always)]
pub(crate) fn short_integer(sink: &mut impl Sink, integer: i128) {
    let sign = (integer >> 64) as u64;
    let size = integer as u64 ^ sign;
    if size >> 52 != 0 {
        sink.word(0xF0 ^ sign, 1, Internal);
        return sink.word(integer as u64, 8, Internal);
    }
    let more = ((size | 1).ilog2() as usize + 4) / 8;
    sink.word(
        (size | (8 + more as u64) << (8 * more + 4)) ^ sign,
        more + 1,
        Internal,
    );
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

/// The start of a sort key, in two cache lines. Zeros follow a shorter one.
pub(crate) type Lines = [u8; 128];

/// A sort key of any length. Most fit on the stack.
///
/// Numbers and short texts are written there as whole words. A search that reads the same words gets them straight from
/// the stores. Any other load would wait until those are done, and so for the cache misses of the search before it. So would
/// a load from a store that spans two cache lines.
#[repr(C, align(64))]
pub(crate) struct Bytes {
    /// The word in which the bytes end has zeros after them.
    short: [[u8; 8]; Self::SHORT / 8 + 2],
    len: usize,
    /// All the bytes, once there are more than [`SHORT`](Self::SHORT).
    long: Vec<u8>,
}

impl Default for Bytes {
    #[inline(always)]
    fn default() -> Self {
        Self {
            len: 0,
            short: [[0; 8]; _],
            long: Vec::new(),
        }
    }
}

impl Bytes {
    const SHORT: usize = 152;

    #[inline(always)]
    pub fn get(&self) -> &[u8] {
        match self.len {
            len @ ..=Self::SHORT => &self.short.as_flattened()[..len],
            _ => &self.long,
        }
    }

    /// Its start, unless it is long. No other key must have been written here before.
    #[inline(always)]
    pub fn lines(&self) -> Option<&Lines> {
        let lines = self.short.as_flattened().first_chunk();
        lines.filter(|_| self.len <= Self::SHORT)
    }

    /// The same and its length, for a kernel that writes them itself.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn lines_mut(&mut self) -> (&mut Lines, &mut usize) {
        let lines = self.short.as_flattened_mut().first_chunk_mut();
        (lines.expect("there is room for them"), &mut self.len)
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.len, self.short[0]) = (0, [0; 8]);
    }

    /// Appends the low `bytes` bytes of `word`, the lowest first. Its others are zeros.
    #[inline(always)]
    fn put(&mut self, word: u64, bytes: usize) {
        if self.len > Self::SHORT - 8 {
            return self.put_late(word, bytes);
        }
        let (at, bits) = (self.len / 8, self.len % 8 * 8);
        self.short[at] = (u64::from_le_bytes(self.short[at]) | word << bits).to_le_bytes();
        self.short[at + 1] = (word >> 1 >> (63 - bits)).to_le_bytes();
        self.len += bytes;
    }

    #[cold]
    fn put_late(&mut self, word: u64, bytes: usize) {
        self.bytes(&word.to_le_bytes()[..bytes], Internal);
    }

    #[cold]
    fn extend_long(&mut self, bytes: &[u8]) {
        if self.len <= Self::SHORT {
            self.long.clear();
            self.long.reserve(self.len + bytes.len() + 32);
            self.long
                .extend_from_slice(&self.short.as_flattened()[..self.len]);
        }
        self.long.extend_from_slice(bytes);
        self.len = self.long.len();
    }
}

/// Whether any of a word's bytes is 0 or 1.
#[inline(always)]
fn needs_escape(word: u64) -> bool {
    const ONES: u64 = u64::MAX / 0xFF;
    word.wrapping_sub(2 * ONES) & !word & (0x80 * ONES) != 0
}

/// The first and the last `N` bytes of a text that has at least so many, each with the first of them lowest.
#[inline(always)]
fn ends<const N: usize>(text: &[u8]) -> [u64; 2] {
    let (mut first, mut last) = ([0; 8], [0; 8]);
    first[..N].copy_from_slice(&text[..N]);
    last[..N].copy_from_slice(&text[text.len() - N..]);
    [u64::from_le_bytes(first), u64::from_le_bytes(last)]
}

impl Writer for Bytes {}

impl Sink for Bytes {
    #[inline(always)]
    fn word(&mut self, word: u64, bytes: usize, _: Internal) {
        self.put((word << (64 - 8 * bytes)).swap_bytes(), bytes);
    }

    #[inline]
    fn integer(&mut self, integer: i128, _: (u64, usize), _: Internal) {
        short_integer(self, integer);
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8], _: Internal) {
        let end = self.len + bytes.len();
        if end > Self::SHORT {
            return self.extend_long(bytes);
        }
        let short = self.short.as_flattened_mut();
        short[self.len..end].copy_from_slice(bytes);
        short[end..end + 8].fill(0);
        self.len = end;
    }

    #[inline]
    fn text(&mut self, text: &[u8], _: Internal) {
        let len = text.len();
        if let 4..8 = len
            && let [first, last] = ends::<4>(text)
            && !needs_escape(first | last << 32)
        {
            return self.put(first | last << (8 * (len - 4)), len + 1);
        }
        if let 8..16 = len
            && let [first, last] = ends::<8>(text)
            && !(needs_escape(first) | needs_escape(last))
        {
            self.put(first, 8);
            return self.put(last >> 8 >> (8 * (15 - len)), len - 7);
        }
        escape(self, text);
        self.put(0, 1);
    }

    #[inline]
    fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal) {
        let before = self.len;
        write(self);
        let all = match self.len {
            len @ ..=Self::SHORT => &mut self.short.as_flattened_mut()[..len],
            _ => &mut self.long[..],
        };
        all[before..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

#[test]
fn text_is_written_alike_at_every_length_and_place() {
    for (before, len) in [0, 1, 7, 133, 140, 144, 145, 150, 152, 153]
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
