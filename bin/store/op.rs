//! The operations that log records are made of.

use super::codec::{self, Decoded, Malformed, Reader, put_bytes, put_varint, with_key_bytes};
use crate::store::key::{KeyKind, KeyRef};

const PUT: u8 = 1;
const DELETE: u8 = 2;
const PUT_OVER: u8 = 3;
const DELETE_OVER: u8 = 4;
const COMMIT: u8 = 5;
const ORIGIN: u8 = 6;
const TAG: u8 = 7;
const UNTAG: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op<'a> {
    /// Gives a key a value, or removes it.
    Write {
        key: KeyRef<'a>,
        value: Option<&'a str>,
        /// In a plain store, whether the snapshot has the key. With this, counting needs no
        /// look-up for each key in the log.
        in_snapshot: bool,
    },
    /// Makes a version of the writes since the last one. Times are Unix seconds.
    Commit { time: u64, command: &'a str },
    /// Says when and how the snapshot's own version was made.
    Origin { time: u64, command: &'a str },
    /// Points a tag at a version, or removes it.
    Tag { name: &'a str, version: Option<u64> },
}

impl<'a> Op<'a> {
    #[inline]
    pub fn encode(self, into: &mut Vec<u8>) {
        match self {
            Self::Write {
                key,
                value,
                in_snapshot,
            } => {
                into.push(match (value, in_snapshot) {
                    (Some(_), false) => PUT,
                    (None, false) => DELETE,
                    (Some(_), true) => PUT_OVER,
                    (None, true) => DELETE_OVER,
                });
                with_key_bytes(key, |key| put_bytes(into, key));
                if let Some(value) = value {
                    put_bytes(into, value.as_bytes());
                }
            }
            Self::Commit { time, command } | Self::Origin { time, command } => {
                into.push(if matches!(self, Self::Commit { .. }) {
                    COMMIT
                } else {
                    ORIGIN
                });
                put_varint(into, time);
                put_bytes(into, command.as_bytes());
            }
            Self::Tag { name, version } => {
                into.push(if version.is_some() { TAG } else { UNTAG });
                put_bytes(into, name.as_bytes());
                if let Some(version) = version {
                    put_varint(into, version);
                }
            }
        }
    }

    #[inline]
    fn decode(reader: &mut Reader<'a>, keys: KeyKind) -> Decoded<Self> {
        Ok(match reader.byte()? {
            code @ PUT..=DELETE_OVER => Self::Write {
                key: codec::key(reader.bytes()?, keys)?,
                value: matches!(code, PUT | PUT_OVER)
                    .then(|| reader.text())
                    .transpose()?,
                in_snapshot: code >= PUT_OVER,
            },
            COMMIT => Self::Commit {
                time: reader.varint()?,
                command: reader.text()?,
            },
            ORIGIN => Self::Origin {
                time: reader.varint()?,
                command: reader.text()?,
            },
            code @ (TAG | UNTAG) => Self::Tag {
                name: reader.text()?,
                version: (code == TAG).then(|| reader.varint()).transpose()?,
            },
            _ => return Err(Malformed),
        })
    }

    /// The operations in `log`. Nothing after an error is meaningful.
    pub fn all(log: &'a [u8], keys: KeyKind) -> impl Iterator<Item = Decoded<Self>> {
        let mut reader = Reader(log);
        std::iter::from_fn(move || (!reader.is_empty()).then(|| Self::decode(&mut reader, keys)))
    }
}
