//! The two kinds of key, and the type of values.

use std::fmt::{self, Debug, Display};
use std::num::IntErrorKind;

use compact_str::CompactString;

use crate::error::{Error, excerpt};

/// A text key. Up to 24 bytes need no allocation.
pub type Text = CompactString;
/// A value: text, stored as given.
pub type Value = CompactString;

/// The longest text key.
pub const MAX_KEY_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum KeyKind {
    #[default]
    Text,
    Int,
}

impl KeyKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Int => "int",
        }
    }
}

/// A borrowed key of either kind. Keys of one kind compare as their owners do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum KeyRef<'a> {
    Text(&'a str),
    Int(i64),
}

impl Display for KeyRef<'_> {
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
}

/// For a key given as an argument. In a file, every bad key is bad data.
impl From<BadKey> for Error {
    fn from(bad: BadKey) -> Self {
        match bad {
            BadKey::TooLong(_) => Self::data(bad),
            BadKey::NotInteger(_) | BadKey::OutOfRange(_) => Self::usage(bad),
        }
    }
}

/// What the commands are generic over: [`Text`] or `i64`.
pub trait Key: Ord + Clone + Debug + Display + Send + Sync + 'static {
    const KIND: KeyKind;

    fn parse(text: &str) -> Result<Self, BadKey>;

    fn view(&self) -> KeyRef<'_>;

    /// The owned form of `key`, unless it is of the other kind.
    fn from_view(key: KeyRef<'_>) -> Option<Self>;
}

impl Key for Text {
    const KIND: KeyKind = KeyKind::Text;

    #[inline]
    fn parse(text: &str) -> Result<Self, BadKey> {
        if text.len() > MAX_KEY_BYTES {
            return Err(BadKey::TooLong(text.len()));
        }
        Ok(text.into())
    }

    #[inline]
    fn view(&self) -> KeyRef<'_> {
        KeyRef::Text(self)
    }

    fn from_view(key: KeyRef<'_>) -> Option<Self> {
        match key {
            KeyRef::Text(text) => Some(text.into()),
            KeyRef::Int(_) => None,
        }
    }
}

impl Key for i64 {
    const KIND: KeyKind = KeyKind::Int;

    #[inline]
    fn parse(text: &str) -> Result<Self, BadKey> {
        text.parse::<i64>().map_err(|error| {
            let quoted = excerpt(text).into_owned();
            match error.kind() {
                IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => BadKey::OutOfRange(quoted),
                _ => BadKey::NotInteger(quoted),
            }
        })
    }

    #[inline]
    fn view(&self) -> KeyRef<'_> {
        KeyRef::Int(*self)
    }

    fn from_view(key: KeyRef<'_>) -> Option<Self> {
        match key {
            KeyRef::Int(number) => Some(number),
            KeyRef::Text(_) => None,
        }
    }
}
