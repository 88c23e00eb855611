//! Keys are bytes that sort as the keys do. A [`KeyKind`] turns what users type into them, and back.
//!
//! Text is its own UTF-8, and an int is eight bytes, big-endian, with the sign flipped. A key of
//! several parts is those parts in a row. There, text before the last part ends in a zero byte,
//! and has its bytes 0 and 1 written as 1 1 and 1 2; an int is a byte for its sign and length, and then
//! only the bytes that it needs. Stores hold these bytes, so they cannot change.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::num::IntErrorKind;
use std::str::FromStr;

use compact_str::CompactString;
use smallvec::SmallVec;

use crate::error::{Error, counted, excerpt};

/// An encoded key. Up to 24 bytes need no allocation.
pub type Key = SmallVec<[u8; 24]>;
/// Short text, which needs no allocation either.
pub type Text = CompactString;
/// A value: text, stored as given.
pub type Value = CompactString;

/// The longest key, once encoded.
pub const MAX_KEY_BYTES: usize = 64 << 10;
const MAX_PARTS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Text,
    Int,
}

/// What `--keys` chooses: one part, or several. It is written `text`, `int` or `text,int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyKind {
    len: u8,
    /// A bit for each part that is an int.
    ints: u16,
}

impl Default for KeyKind {
    fn default() -> Self {
        Self::TEXT
    }
}

impl FromStr for KeyKind {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut kind = Self { len: 0, ints: 0 };
        for name in text.split(',') {
            match name.trim() {
                _ if kind.width() == MAX_PARTS => return Err("a key has at most 16 parts"),
                "text" => {}
                "int" => kind.ints |= 1 << kind.len,
                _ => return Err("give text, int, or one for each part of a key, as in text,int"),
            }
            kind.len += 1;
        }
        Ok(kind)
    }
}

impl Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.parts().map(|part| match part {
            Part::Text => "text",
            Part::Int => "int",
        });
        f.write_str(&Vec::from_iter(names).join(","))
    }
}

/// A key, or a part of one, as users see it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Spelled<'a> {
    Text(Cow<'a, str>),
    Int(i64),
}

impl Display for Spelled<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => Display::fmt(text, f),
            Self::Int(number) => Display::fmt(number, f),
        }
    }
}

/// Text that is no key of the kind in use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadKey {
    #[error("the key '{0}' is not an integer")]
    NotInteger(String),
    #[error("the key '{0}' does not fit in a signed 64-bit integer")]
    OutOfRange(String),
    #[error("a key of {0} bytes is over the limit of 64 KiB")]
    TooLong(usize),
    #[error("the key '{key}' has {}, and keys here are {kind}", counted(*.parts as u64, "part"))]
    Parts {
        key: String,
        parts: usize,
        kind: KeyKind,
    },
    #[error("part {number} of the key '{key}' is not a 64-bit integer, and keys here are {kind}")]
    PartNotInteger {
        key: String,
        number: usize,
        kind: KeyKind,
    },
}

/// For a key given as an argument. In a file, every bad key is bad data.
impl From<BadKey> for Error {
    fn from(bad: BadKey) -> Self {
        match bad {
            BadKey::TooLong(_) => Self::data(bad),
            _ => Self::usage(bad),
        }
    }
}

impl KeyKind {
    pub const TEXT: Self = Self { len: 1, ints: 0 };
    pub const INT: Self = Self { len: 1, ints: 1 };

    /// How many parts a key has.
    pub fn width(self) -> usize {
        self.len.into()
    }

    pub fn parts(self) -> impl ExactSizeIterator<Item = Part> {
        (0..self.len).map(move |index| match self.ints >> index & 1 {
            0 => Part::Text,
            _ => Part::Int,
        })
    }

    /// The key that `text` spells. Several parts are spelled as a CSV row.
    #[inline]
    pub fn parse(self, text: &str) -> Result<Key, BadKey> {
        match self {
            Self::TEXT => within_limit(text.len()).map(|()| Key::from_slice(text.as_bytes())),
            Self::INT => parse_int(text).map(|number| Key::from_slice(&int_bytes(number))),
            _ => self.parse_row(text, self.width()).map(|(key, _)| key),
        }
    }

    /// Like [`Self::parse`], but later parts may be left out. The result then comes before every
    /// key that has the parts given, and after all smaller keys.
    pub fn bound(self, text: &str) -> Result<Key, BadKey> {
        match self.width() {
            1 => self.parse(text),
            _ => self.first_parts(text).map(|(key, _)| key),
        }
    }

    /// The bound that `text` spells as a row, and how many parts it gives.
    pub fn first_parts(self, text: &str) -> Result<(Key, usize), BadKey> {
        self.parse_row(text, 0)
    }

    /// Whether `text` gives only the first parts of a key.
    pub fn is_partial(self, text: &str) -> bool {
        self.width() > 1
            && self
                .first_parts(text)
                .is_ok_and(|(_, parts)| parts < self.width())
    }

    /// Also returns how many parts there were, which is at least `fewest`.
    fn parse_row(self, text: &str, fewest: usize) -> Result<(Key, usize), BadKey> {
        let attempt = |mut cells: Vec<Cow<'_, str>>| {
            // A bound may end in the comma that the next part would follow.
            if fewest == 0 && (text.is_empty() || text.ends_with(',')) {
                cells.pop();
            }
            let mut bytes = Vec::new();
            self.push_parts(&cells, fewest, &mut bytes)?;
            Ok((Key::from_slice(&bytes), cells.len()))
        };
        // A shell takes the quotes off `"Korea, Rep.",1990`, but the space shows what was meant.
        attempt(split_row(text)).or_else(|bad| attempt(split(text, true)).map_err(|_: BadKey| bad))
    }

    /// Appends the key made of a row's `cells`. Where keys are plain text, several cells become
    /// their CSV row. Where keys have several parts, a lone cell is read as such a row.
    #[inline]
    pub fn encode(self, cells: &[impl AsRef<str>], into: &mut Vec<u8>) -> Result<(), BadKey> {
        let start = into.len();
        match (self, cells) {
            (Self::TEXT, [cell]) => into.extend_from_slice(cell.as_ref().as_bytes()),
            (Self::TEXT, _) => push_row(cells, into),
            (Self::INT, [cell]) => into.extend(int_bytes(parse_int(cell.as_ref().trim_ascii())?)),
            (_, [row]) => self.push_parts(&split_row(row.as_ref()), self.width(), into)?,
            _ => self.push_parts(cells, self.width(), into)?,
        }
        within_limit(into.len() - start)
    }

    #[inline(always)]
    fn push_parts(
        self,
        cells: &[impl AsRef<str>],
        fewest: usize,
        into: &mut Vec<u8>,
    ) -> Result<(), BadKey> {
        let quoted = || excerpt(&spell_row(cells)).into_owned();
        if !(fewest..=self.width()).contains(&cells.len()) {
            return Err(BadKey::Parts {
                key: quoted(),
                parts: cells.len(),
                kind: self,
            });
        }
        let start = into.len();
        for ((cell, part), number) in cells.iter().zip(self.parts()).zip(1..) {
            let cell = cell.as_ref();
            match part {
                Part::Int => {
                    let int = cell.trim_ascii().parse();
                    let int = int.map_err(|_| BadKey::PartNotInteger {
                        key: quoted(),
                        number,
                        kind: self,
                    })?;
                    self.push_int(int, into);
                }
                Part::Text if number == self.width() => into.extend_from_slice(cell.as_bytes()),
                Part::Text => push_terminated(cell.as_bytes(), into),
            }
        }
        within_limit(into.len() - start)
    }

    /// Appends a part that is an int.
    #[inline]
    pub fn push_int(self, number: i64, into: &mut Vec<u8>) {
        if self == Self::INT {
            return into.extend_from_slice(&int_bytes(number));
        }
        let sign = number >> 63;
        let len = (64 - (number ^ sign).leading_zeros()).div_ceil(8);
        into.push((0x80 + len as u8) ^ sign as u8);
        // A copy of fixed length needs no call.
        into.extend_from_slice(&number.unbounded_shl(64 - 8 * len).to_be_bytes());
        into.truncate(into.len() - 8 + len as usize);
    }

    /// The int that `key` starts with, and the rest.
    fn split_int(self, key: &[u8]) -> Option<(i64, &[u8])> {
        if self == Self::INT {
            return (key.split_first_chunk()).map(|(&bytes, rest)| (int_of(bytes), rest));
        }
        let (&first, rest) = key.split_first()?;
        let sign = -i64::from(first < 0x80);
        let len = Some((first ^ sign as u8) - 0x80).filter(|&len| len <= 8)?;
        let (bytes, rest) = rest.split_at_checked(len.into())?;
        let number = (bytes.iter()).fold(sign, |number, &byte| number << 8 | i64::from(byte));
        Some((number, rest))
    }

    /// `key` as it is typed. Bytes that are no key of this kind are shown as well as they can be.
    #[inline]
    pub fn spell(self, key: &[u8]) -> Spelled<'_> {
        match self {
            Self::TEXT => Spelled::Text(lossy(key)),
            Self::INT if let Ok(bytes) = key.try_into() => Spelled::Int(int_of(bytes)),
            _ => {
                let cells = Vec::from_iter(self.split(key).map(|part| part.to_string()));
                Spelled::Text(spell_row(&cells).into())
            }
        }
    }

    /// The parts of `key`, one for each of this kind's.
    pub fn split(self, mut key: &[u8]) -> impl Iterator<Item = Spelled<'_>> {
        self.parts().zip(1..).map(move |(part, number)| match part {
            Part::Int if let Some((int, rest)) = self.split_int(key) => {
                key = rest;
                Spelled::Int(int)
            }
            Part::Text if number < self.width() => Spelled::Text(take_terminated(&mut key)),
            _ => Spelled::Text(lossy(std::mem::take(&mut key))),
        })
    }
}

/// The smallest bytes above every key that starts with `prefix`, if there are any.
pub fn end_of(prefix: &[u8]) -> Option<Key> {
    let last = prefix.iter().rposition(|&byte| byte < u8::MAX)?;
    let mut end = Key::from_slice(&prefix[..=last]);
    end[last] += 1;
    Some(end)
}

#[inline]
fn within_limit(bytes: usize) -> Result<(), BadKey> {
    match bytes {
        ..=MAX_KEY_BYTES => Ok(()),
        _ => Err(BadKey::TooLong(bytes)),
    }
}

#[inline]
fn parse_int(text: &str) -> Result<i64, BadKey> {
    text.parse::<i64>().map_err(|error| {
        let quoted = excerpt(text).into_owned();
        match error.kind() {
            IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => BadKey::OutOfRange(quoted),
            _ => BadKey::NotInteger(quoted),
        }
    })
}

#[inline]
fn int_bytes(number: i64) -> [u8; 8] {
    (number ^ i64::MIN).to_be_bytes()
}

#[inline]
fn int_of(bytes: [u8; 8]) -> i64 {
    i64::from_be_bytes(bytes) ^ i64::MIN
}

/// The check alone is faster than the lossy conversion.
#[inline]
fn lossy(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

#[inline]
fn push_terminated(mut text: &[u8], into: &mut Vec<u8>) {
    while let Some(at) = first_to_escape(text) {
        into.extend_from_slice(&text[..at]);
        into.extend([1, text[at] + 1]);
        text = &text[at + 1..];
    }
    into.extend_from_slice(text);
    into.push(0);
}

/// Where the first byte 0 or 1 is. Eight others are passed at a time.
#[inline]
fn first_to_escape(text: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let words = (text.as_chunks().0.iter()).map(|&word| u64::from_le_bytes(word));
    let is_clean = |word: &u64| word.wrapping_sub(2 * ONES) & !word & (0x80 * ONES) == 0;
    let clean = 8 * words.take_while(is_clean).count();
    Some(clean + text[clean..].iter().position(|&byte| byte < 2)?)
}

fn take_terminated<'a>(key: &mut &'a [u8]) -> Cow<'a, str> {
    let (text, rest) = key.split_at(memchr::memchr(0, key).unwrap_or(key.len()));
    *key = rest.get(1..).unwrap_or_default();
    if !text.contains(&1) {
        return lossy(text);
    }
    let mut bytes = text.iter();
    let plain = std::iter::from_fn(|| match bytes.next()? {
        1 => bytes.next().map(|byte| byte - 1),
        &byte => Some(byte),
    });
    lossy(&Vec::from_iter(plain)).into_owned().into()
}

#[inline]
fn push_row(cells: &[impl AsRef<str>], into: &mut Vec<u8>) {
    for (index, cell) in cells.iter().enumerate() {
        let cell = cell.as_ref();
        into.extend((index > 0).then_some(b','));
        if (cell.bytes()).any(|byte| matches!(byte, b',' | b'"' | b'\r' | b'\n')) {
            into.extend(format!("\"{}\"", cell.replace('"', "\"\"")).bytes());
        } else {
            into.extend_from_slice(cell.as_bytes());
        }
    }
}

/// `cells` as one CSV row, with quotes only where they are needed.
pub fn spell_row(cells: &[impl AsRef<str>]) -> String {
    let mut row = Vec::new();
    push_row(cells, &mut row);
    String::from_utf8(row).expect("text was joined by ASCII")
}

/// The cells of one CSV row. A quote that does not enclose a whole cell is an ordinary character.
pub fn split_row(row: &str) -> Vec<Cow<'_, str>> {
    split(row, false)
}

/// `row` with the quotes that a shell may have taken off its cells.
pub fn requote(row: &str) -> String {
    spell_row(&split(row, true))
}

/// In `prose`, a comma that a space follows separates nothing.
fn split(mut row: &str, prose: bool) -> Vec<Cow<'_, str>> {
    let mut cells = Vec::new();
    loop {
        let (cell, rest) = quoted_cell(row).unwrap_or_else(|| {
            let mut commas = row.match_indices(',').map(|(at, _)| at);
            let end = commas.find(|at| !(prose && row[at + 1..].starts_with(' ')));
            let (cell, rest) = row.split_at(end.unwrap_or(row.len()));
            (cell.into(), rest)
        });
        cells.push(cell);
        match rest.strip_prefix(',') {
            Some(next) => row = next,
            None => return cells,
        }
    }
}

fn quoted_cell(row: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = row.strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let rest = &inside[end + 1..];
    let cell = inside[..end].replace("\"\"", "\"");
    (rest.is_empty() || rest.starts_with(',')).then(|| (cell.into(), rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[rustfmt::skip]
    const TEXTS: [&str; 13] = [
        "", "\0", "\0a", "\x01", "\x02", "\"", "a", "a\0", "a b", "a,", "a, \"b\"",
        "eight or\x01 more\0 bytes", "é",
    ];
    const INTS: [i64; 10] = [i64::MIN, -257, -256, -2, -1, 0, 1, 255, 256, i64::MAX];

    #[test]
    fn keys_sort_part_by_part_and_are_spelled_back() {
        let kind: KeyKind = "text,int,text".parse().unwrap();
        let mut keys = Vec::new();
        for first in TEXTS {
            for int in INTS {
                for last in TEXTS {
                    let cells = [first, &int.to_string(), last];
                    let (row, mut key) = (spell_row(&cells), Vec::new());
                    kind.encode(&cells, &mut key).unwrap();
                    assert_eq!(split_row(&row), cells);
                    assert_eq!(kind.spell(&key).to_string(), row);
                    assert_eq!(*kind.parse(&row).unwrap(), *key);
                    keys.push(key);
                }
            }
        }
        assert!(keys.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn a_bound_encloses_exactly_its_group() {
        let kind: KeyKind = "text,int".parse().unwrap();
        for group in &TEXTS[1..] {
            let from = kind.bound(&spell_row(&[group])).unwrap();
            let span = from.clone()..end_of(&from).unwrap();
            for (text, int) in TEXTS.iter().flat_map(|text| INTS.map(|int| (text, int))) {
                let key = kind.parse(&spell_row(&[*text, &int.to_string()])).unwrap();
                assert_eq!(span.contains(&key), text == group);
            }
        }
    }

    #[test]
    fn a_key_needs_all_its_parts_but_not_the_quotes_that_a_shell_took() {
        let kind: KeyKind = "text,int".parse().unwrap();
        assert_eq!(kind.parse("A, b.,7"), kind.parse("\"A, b.\",7"));
        assert_eq!(kind.bound("A, b."), kind.bound("\"A, b.\","));
        for bad in ["A", "A,", "A,x", "A,1,2"] {
            assert!(kind.parse(bad).is_err(), "{bad}");
        }
    }
}
