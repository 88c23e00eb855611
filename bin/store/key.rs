//! The two kinds of key, and the type of values.

use std::fmt::{self, Debug, Display};

pub use crate::key::{Text, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

/// What the commands are generic over: [`Text`] or `i64`.
pub trait Key: Ord + Clone + Debug + Display + Send + Sync + 'static {
    const KIND: KeyKind;

    fn view(&self) -> KeyRef<'_>;

    /// The owned form of `key`, unless it is of the other kind.
    fn from_view(key: KeyRef<'_>) -> Option<Self>;
}

impl Key for Text {
    const KIND: KeyKind = KeyKind::Text;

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
