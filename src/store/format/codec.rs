//! The small encodings that every part shares: varints, strings and checksums.

/// Bytes that passed their checksum and still make no sense.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

pub type Decoded<T> = Result<T, Malformed>;

pub fn require(holds: bool) -> Decoded<()> {
    if holds { Ok(()) } else { Err(Malformed) }
}

/// Appends `number` seven bits at a time, lowest first (LEB128).
#[inline]
pub fn put_varint(into: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        into.push(number as u8 | 0x80);
        number >>= 7;
    }
    into.push(number as u8);
}

#[inline]
pub fn put_signed(into: &mut Vec<u8>, number: i64) {
    put_varint(into, (number << 1 ^ number >> 63) as u64);
}

#[inline]
pub fn put_bytes(into: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(into, bytes.len() as u64);
    into.extend_from_slice(bytes);
}

#[inline]
pub fn put_optional(into: &mut Vec<u8>, bytes: Option<&[u8]>) {
    put_varint(into, bytes.map_or(0, |bytes| bytes.len() as u64 + 1));
    into.extend_from_slice(bytes.unwrap_or(&[]));
}

/// The bytes not yet decoded.
#[derive(Clone, Copy)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Decoded<[u8; N]> {
        let (taken, rest) = self.0.split_first_chunk().ok_or(Malformed)?;
        self.0 = rest;
        Ok(*taken)
    }

    #[inline]
    pub fn byte(&mut self) -> Decoded<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Decoded<u32> {
        self.array().map(u32::from_le_bytes)
    }

    #[inline]
    pub fn u64(&mut self) -> Decoded<u64> {
        self.array().map(u64::from_le_bytes)
    }

    #[inline(always)]
    pub fn varint(&mut self) -> Decoded<u64> {
        match self.0 {
            [short @ ..0x80, rest @ ..] => {
                self.0 = rest;
                Ok(u64::from(*short))
            }
            [low, high @ ..0x80, rest @ ..] => {
                self.0 = rest;
                Ok(u64::from(low & 0x7f) | u64::from(*high) << 7)
            }
            bytes => {
                let (number, len) = long_varint(bytes)?;
                self.0 = &bytes[len..];
                Ok(number)
            }
        }
    }

    #[inline(always)]
    pub fn signed(&mut self) -> Decoded<i64> {
        let folded = self.varint()?;
        Ok((folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    #[inline(always)]
    pub fn take(&mut self, len: u64) -> Decoded<&'a [u8]> {
        let len = usize::try_from(len).map_err(|_| Malformed)?;
        let (taken, rest) = self.0.split_at_checked(len).ok_or(Malformed)?;
        self.0 = rest;
        Ok(taken)
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> Decoded<&'a [u8]> {
        let len = self.varint()?;
        self.take(len)
    }

    #[inline(always)]
    pub fn optional(&mut self) -> Decoded<Option<&'a [u8]>> {
        let len = self.varint()?.checked_sub(1);
        len.map(|len| self.take(len)).transpose()
    }

    pub fn text(&mut self) -> Decoded<&'a str> {
        text(self.bytes()?)
    }
}

fn long_varint(bytes: &[u8]) -> Decoded<(u64, usize)> {
    let mut number = 0;
    for (at, &byte) in bytes.iter().take(10).enumerate() {
        number |= u64::from(byte & 0x7f) << (7 * at);
        if byte < 0x80 {
            return Ok((number, at + 1));
        }
    }
    Err(Malformed)
}

pub fn text(bytes: &[u8]) -> Decoded<&str> {
    str::from_utf8(bytes).map_err(|_| Malformed)
}

/// The CRC-32 of the file's salt, a position and `bytes`. Bytes that come from another file, or
/// from elsewhere in this one, therefore fail their check.
pub fn placed_checksum(salt: u64, position: u64, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&(u128::from(position) << 64 | u128::from(salt)).to_le_bytes());
    hasher.update(bytes);
    hasher.finalize()
}

/// Whether `bytes` have the placed checksum `expected`.
pub fn is_sound(salt: u64, position: u64, bytes: &[u8], expected: u32) -> bool {
    // A fuzzer cannot forge checksums, and is to reach the decoders behind them.
    cfg!(fuzzing) || placed_checksum(salt, position, bytes) == expected
}
