//! The kinds of key, and the recipe for each.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::time::Duration;

use compact_str::{CompactString, format_compact};
use rand::Rng;

use super::keys::RaceKey;
use super::recipe::{Draw, Recipe, Rivals, Setup};
use super::shapes::{
    Event, Float, Id, Name, Reading, bytes_after_few, few, path, scatter, url, visit, word,
};

/// Each kind's description is also its label in a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Kind {
    #[value(help = "u64", alias = "u64")]
    Int,
    #[value(help = "CompactString: words")]
    Text,
    #[value(help = "CompactString: long prefix")]
    Prefixed,
    #[value(help = "String: words")]
    String,
    #[value(help = "String: paths")]
    Path,
    #[value(help = "String: URLs")]
    Url,
    #[value(help = "u128", alias = "wide")]
    U128,
    #[value(help = "u128, few high halves")]
    U128Few,
    #[value(help = "i128")]
    I128,
    #[value(help = "[u8; 16]")]
    Bytes16,
    #[value(help = "[u8; 20]")]
    Bytes20,
    #[value(help = "[u8; 32]")]
    Bytes32,
    #[value(help = "[u8; 32], few first words")]
    Bytes32Few,
    #[value(help = "[u8; 32], few first halves")]
    Bytes32Halves,
    #[value(help = "(u32, u32)")]
    Tuple32,
    #[value(help = "(u32, u32), few firsts")]
    Tuple32Few,
    #[value(help = "(u64, u64)", alias = "tuple")]
    Tuple64,
    #[value(help = "(u64, u64), few firsts")]
    Tuple64Few,
    #[value(help = "(u64, u64), few hashed firsts")]
    Tuple64Hashed,
    #[value(help = "Duration")]
    Duration,
    #[value(help = "Duration, few seconds")]
    DurationFew,
    #[value(help = "Newtype of u64")]
    Id,
    #[value(help = "Newtype of u64, sort key")]
    IdKeyed,
    #[value(help = "Newtype of String")]
    Name,
    #[value(help = "Newtype of String, sort key")]
    NameKeyed,
    #[value(help = "Struct of integers")]
    Struct,
    #[value(help = "Struct of integers, sort key")]
    StructKeyed,
    #[value(help = "Struct with a String")]
    Event,
    #[value(help = "Struct with a String, sort key")]
    EventKeyed,
    #[value(help = "Newtype of f64")]
    Float,
    #[value(help = "Reverse<u64>")]
    Reverse,
    #[value(help = "(String, u64)")]
    TupleString,
    #[value(help = "Vec<u32>")]
    Vec,
    #[value(help = "PathBuf")]
    Pathbuf,
    #[value(help = "u64, 256-byte values")]
    Large,
}

fn plain<R: Rivals, K: RaceKey>(draw: Draw<K>) -> Box<Recipe<K>> {
    Recipe::basic::<R, u64>(draw)
}

impl Kind {
    fn value(self) -> clap::builder::PossibleValue {
        clap::ValueEnum::to_possible_value(&self).expect("none is hidden")
    }

    pub fn name(self) -> String {
        self.value().get_name().to_owned()
    }

    pub fn label(self) -> String {
        self.value().get_help().expect("each has one").to_string()
    }

    /// About the most bytes that one generated key takes. Large values count here too.
    pub fn key_bytes(self) -> u64 {
        use Kind::*;
        match self {
            Int | Tuple32 | Tuple32Few | Id | IdKeyed | Struct | StructKeyed | Float | Reverse => 8,
            Text => 24,
            Prefixed | String | Name | NameKeyed | Event | EventKeyed | TupleString | Vec => 88,
            Path | Url | Pathbuf | Large => 160,
            _ => 32,
        }
    }

    /// How to race this kind, beside the rivals `R`.
    pub fn setup<R: Rivals>(self) -> Box<dyn Setup> {
        let keyed = matches!(
            self,
            Self::IdKeyed | Self::NameKeyed | Self::StructKeyed | Self::EventKeyed
        );
        match self {
            Self::Int => Recipe::full::<R>(|rng, _| rng.random()).or_integers(|&key| key),
            Self::Large => {
                Recipe::basic::<R, [u64; 32]>(|rng, _| rng.random()).or_integers(|&key| key)
            }
            Self::Text => Recipe::ordered::<R>(|rng, _| CompactString::new(word(rng)))
                .or_texts(CompactString::clone),
            Self::Prefixed => Recipe::ordered::<R>(|rng, _| {
                format_compact!("https://www.example.com/items/{}", word(rng))
            }),
            Self::String => plain::<R, _>(|rng, _| word(rng)).or_texts(|key| key.to_string()),
            Self::Path => plain::<R, _>(path),
            Self::Url => plain::<R, _>(url),
            Self::U128 => plain::<R, u128>(|rng, _| rng.random()),
            Self::U128Few => plain::<R, _>(|rng, size| {
                u128::from(few(rng, size)) << 64 | u128::from(rng.random::<u64>())
            }),
            Self::I128 => plain::<R, i128>(|rng, _| rng.random()),
            Self::Bytes16 => plain::<R, [u8; 16]>(|rng, _| rng.random()),
            Self::Bytes20 => plain::<R, [u8; 20]>(|rng, _| rng.random()),
            Self::Bytes32 => plain::<R, [u8; 32]>(|rng, _| rng.random()),
            Self::Bytes32Few => plain::<R, _>(bytes_after_few::<1>),
            Self::Bytes32Halves => plain::<R, _>(bytes_after_few::<2>),
            Self::Tuple32 => plain::<R, (u32, u32)>(|rng, _| rng.random())
                .or_integers(|&key| ((key >> 32) as u32, key as u32)),
            Self::Tuple32Few => {
                plain::<R, (u32, u32)>(|rng, size| (few(rng, size) as u32, rng.random()))
            }
            Self::Tuple64 => plain::<R, (u64, u64)>(|rng, _| rng.random()),
            Self::Tuple64Few => plain::<R, (u64, u64)>(|rng, size| (few(rng, size), rng.random())),
            Self::Tuple64Hashed => {
                plain::<R, (u64, u64)>(|rng, size| (scatter(few(rng, size)), rng.random()))
            }
            Self::Duration => plain::<R, _>(|rng, _| Duration::from_nanos(rng.random())),
            Self::DurationFew => plain::<R, _>(|rng, size| {
                Duration::new(few(rng, size), rng.random_range(0..1_000_000_000))
            }),
            Self::Id | Self::IdKeyed => {
                Recipe::own::<R>(keyed, |rng, _| Id(rng.random())).or_integers(|&key| Id(key))
            }
            Self::Name | Self::NameKeyed => Recipe::own::<R>(keyed, |rng, _| Name(word(rng)))
                .or_texts(|key| Name(key.to_string())),
            Self::Struct | Self::StructKeyed => Recipe::own::<R>(keyed, |rng, _| Reading {
                station: rng.random_range(0..5000),
                day: rng.random_range(0..366),
                sensor: rng.random(),
            })
            .or_integers(|&key| Reading {
                station: (key >> 32) as u32,
                day: (key >> 16) as u16,
                sensor: key as u16,
            }),
            Self::Event | Self::EventKeyed => {
                fn event((user, time): (String, u64)) -> Event {
                    let time = time as i64;
                    Event { user, time }
                }
                Recipe::own::<R>(keyed, |rng, size| event(visit(rng, size)))
                    .or_texts(|key| event(text_and_number(key)))
            }
            Self::Float => plain::<R, _>(|rng, _| Float(rng.random_range(-1e6..1e6))),
            Self::Reverse => {
                plain::<R, _>(|rng, _| Reverse(rng.random())).or_integers(|&key| Reverse(key))
            }
            Self::TupleString => plain::<R, _>(visit).or_texts(text_and_number),
            Self::Vec => plain::<R, Vec<u32>>(|rng, _| {
                let len = rng.random_range(3..=8);
                (0..len).map(|_| rng.random_range(0..100)).collect()
            }),
            Self::Pathbuf => plain::<R, PathBuf>(|rng, size| path(rng, size).into())
                .or_texts(|key| key.as_str().into()),
        }
    }
}

/// Takes `ann 1700` apart. Any other text is kept whole, beside a number that no such pair has.
fn text_and_number(key: &CompactString) -> (String, u64) {
    let pair = key.rsplit_once(' ').and_then(|(text, digits)| {
        let number = digits.parse().ok().filter(|&number| number < u64::MAX)?;
        (u64::to_string(&number) == digits).then(|| (text.to_owned(), number))
    });
    pair.unwrap_or_else(|| (key.to_string(), u64::MAX))
}
