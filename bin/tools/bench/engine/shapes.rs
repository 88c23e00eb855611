//! The types of key that stand for a user's own, and how keys are made up.

use std::cmp::{Ordering, Reverse};
use std::path::PathBuf;
use std::time::Duration;

use compact_str::CompactString;
use rand::Rng;
use rand::rngs::StdRng;

use super::keys::RaceKey;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id(pub u64);
corobts::sort_key!(Id: 0);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(pub String);
corobts::sort_key!(Name: 0);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reading {
    pub station: u32,
    pub day: u16,
    pub sensor: u16,
}
corobts::sort_key!(Reading: station, day, sensor);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    pub user: String,
    pub time: i64,
}
corobts::sort_key!(Event: user, time);

/// A float in total order.
#[derive(Clone)]
pub struct Float(pub f64);

impl Ord for Float {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Float {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Float {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Float {}

macro_rules! digests {
    ($key:ident: $($($type:ty),+ => $digest:expr;)*) => {$($(
        impl RaceKey for $type {
            #[inline(always)]
            fn digest(&self) -> u64 {
                let $key = self;
                $digest
            }
        }
    )+)*};
}

digests! { key:
    u64 => *key;
    i64, u128, i128 => *key as u64;
    CompactString, String, Vec<u32> => key.len() as u64;
    [u8; 16], [u8; 20], [u8; 32] => key[15].into();
    Id, Reverse<u64> => key.0;
    (u64, u64), (String, u64) => key.1;
    (u32, u32) => key.1.into();
    Name => key.0.len() as u64;
    Float => key.0.to_bits();
    Reading => key.sensor.into();
    Event => key.time as u64;
    Duration => key.subsec_nanos().into();
    PathBuf => key.as_os_str().len() as u64;
}

/// One of few values, for the first part of a key: the square root of the map's size.
pub fn few(rng: &mut StdRng, size: usize) -> u64 {
    rng.random_range(0..=size.isqrt() as u64)
}

/// Random bytes, of which the first `WORDS` words together take few values.
pub fn bytes_after_few<const WORDS: usize>(rng: &mut StdRng, size: usize) -> [u8; 32] {
    let (mut bytes, mut first): ([u8; 32], _) = (rng.random(), few(rng, size));
    for word in &mut bytes.as_chunks_mut().0[..WORDS] {
        first = scatter(first);
        *word = first.to_be_bytes();
    }
    bytes
}

pub fn scatter(number: u64) -> u64 {
    let mixed = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// The word of 6 to 14 letters that `number` stands for.
fn spell(number: u64) -> String {
    const CONSONANTS: &[u8; 20] = b"bcdfghjklmnprstvwxyz";
    const VOWELS: &[u8; 5] = b"aeiou";
    let digits = scatter(number);
    let (syllables, mut rest) = (3 + digits % 5, digits / 5);
    let mut word = String::with_capacity(2 * syllables as usize);
    for _ in 0..syllables {
        word.push(CONSONANTS[(rest % 20) as usize].into());
        word.push(VOWELS[(rest / 20 % 5) as usize].into());
        rest /= 100;
    }
    word
}

pub fn word(rng: &mut StdRng) -> String {
    spell(rng.random())
}

/// A name and a time. A map has about eight of these for each name.
pub fn visit(rng: &mut StdRng, size: usize) -> (String, u64) {
    let user = spell(rng.random_range(0..=size as u64 / 8));
    (user, 1_700_000_000_000 + rng.random_range(0..1 << 35))
}

/// The names of three nested folders, and of a file. Each level branches about as often.
fn nested(rng: &mut StdRng, size: usize) -> [String; 4] {
    let (branches, mut folder) = (size.isqrt().isqrt() as u64 + 1, 0);
    let mut descend = || {
        folder = folder * branches + rng.random_range(1..=branches);
        spell(folder)
    };
    [descend(), descend(), descend(), word(rng)]
}

pub fn path(rng: &mut StdRng, size: usize) -> String {
    let [project, module, package, file] = nested(rng, size);
    format!("/home/build/projects/{project}/components/{module}/src/main/{package}/{file}.rs")
}

pub fn url(rng: &mut StdRng, size: usize) -> String {
    let [host, shelf, group, item] = nested(rng, size);
    format!("https://www.{host}.example.com/catalogue/{shelf}/products/{group}/view?item={item}")
}
