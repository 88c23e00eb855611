//! Searching sorted strings of bytes while reading at most one of them.
//!
//! The strings share their first `skip` bytes. A string's *head* is the next 7 bytes, then the
//! number of bytes left, up to 8. Heads sort as the strings do. Equal heads mean equal strings,
//! unless that number is 8: then they *tie*.
//!
//! A string that ties with the one before it has a *fork*: where the two part, and its own byte
//! there. The forks of a run of ties form a Patricia trie, in which a blind search picks the one
//! string worth reading (Ferragina and Grossi's String B-tree).

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::search;

const HEAD_BYTES: usize = 7;

/// The longest skip. The next number is kept for saying that there are no heads.
pub const MAX_SKIP: u16 = u16::MAX - 1;

/// Where a string parts from the one before it. It means nothing unless their heads tie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Fork {
    /// The bytes that they share after the head. [`Fork::FAR`] stands for any more.
    shared: u8,
    byte: u8,
}

impl Fork {
    const FAR: u8 = u8::MAX;

    /// The fork of a string that has `rest` after its head, and shares `shared` bytes of that.
    #[inline]
    fn at(shared: usize, rest: &[u8]) -> Self {
        match (u8::try_from(shared), rest.get(shared)) {
            (Ok(shared), Some(&byte)) if shared < Self::FAR => Self { shared, byte },
            _ => Self {
                shared: Self::FAR,
                byte: 0,
            },
        }
    }

    /// The fork of `text` after `before`.
    pub fn between(before: &[u8], text: &[u8], skip: u16) -> Self {
        let rest = after_head(text, skip);
        Self::at(shared_prefix(after_head(before, skip), rest), rest)
    }

    /// What this fork becomes when the string before it, which has `gone`, is removed.
    #[inline]
    pub fn without(self, gone: Self) -> Self {
        select_unpredictable(gone.shared < self.shared, gone, self)
    }
}

/// What a new string brings to its place.
#[derive(Clone, Copy, Default)]
pub struct Label {
    pub head: i64,
    pub fork: Fork,
    /// The new fork of the string after it, if that changes.
    pub next: Option<Fork>,
}

impl Label {
    /// For a bucket without labels.
    pub const NONE: Self = Self {
        head: 0,
        fork: Fork { shared: 0, byte: 0 },
        next: None,
    };
}

#[inline(always)]
fn after_head(text: &[u8], skip: u16) -> &[u8] {
    text.get(usize::from(skip) + HEAD_BYTES..).unwrap_or(&[])
}

/// A string, ready to give its head after any skip.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// The last 8 bytes as a number, with zeros in front if there are fewer.
    tail: u64,
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        let len = bytes.len();
        // The reads may overlap.
        let tail = match (bytes.last_chunk(), bytes.first_chunk(), bytes.last_chunk()) {
            (Some(&tail), _, _) => u64::from_be_bytes(tail),
            (_, Some(&first), Some(&last)) => {
                u64::from(u32::from_be_bytes(first)) << (8 * (len - 4))
                    | u64::from(u32::from_be_bytes(last))
            }
            _ if len == 0 => 0,
            _ => {
                let placed = |at: usize| u64::from(bytes[at]) << (8 * (len - 1 - at));
                placed(0) | placed(len / 2) | placed(len - 1)
            }
        };
        Self { bytes, tail }
    }

    /// The head, if it is one that can tie.
    #[inline(always)]
    pub fn long_head(&self, skip: u16) -> Option<i64> {
        let word = self
            .bytes
            .get(skip.into()..usize::from(skip) + 8)?
            .first_chunk()?;
        Some((u64::from_be_bytes(*word) & !0xFF | 8) as i64 ^ i64::MIN)
    }

    /// The head, where fewer than 8 bytes follow the skip.
    #[inline(always)]
    pub fn short_head(&self, skip: u16) -> i64 {
        let left = self.bytes.len().saturating_sub(skip.into()) as u64;
        (self.tail << 8 << (56_u64.wrapping_sub(left.wrapping_mul(8)) % 64) | left) as i64
            ^ i64::MIN
    }

    /// The head, without a branch on the skip. That is for a skip that comes with a cache miss.
    #[inline(always)]
    pub fn head(&self, skip: u16) -> i64 {
        let Some(last) = self.bytes.len().checked_sub(8) else {
            return self.short_head(skip);
        };
        let start = usize::from(skip).min(last);
        let word = self.bytes[start..]
            .first_chunk()
            .map_or(0, |&word| u64::from_be_bytes(word));
        let long = (word & !0xFF | 8) as i64 ^ i64::MIN;
        select_unpredictable(usize::from(skip) <= last, long, self.short_head(skip))
    }
}

/// Whether different strings can have this head.
#[inline(always)]
pub fn can_tie(head: i64) -> bool {
    head & 8 != 0
}

/// The 8 bytes from `at` on, the first one lowest, or 0 if there are fewer.
#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u64 {
    bytes[at..]
        .first_chunk()
        .map_or(0, |&w| u64::from_le_bytes(w))
}

/// How many leading bytes two strings share.
#[inline]
pub fn shared_prefix(a: &[u8], b: &[u8]) -> usize {
    let len = a.len().min(b.len());
    let (a, b) = (&a[..len], &b[..len]);
    if len < 8 {
        return a.iter().zip(b).take_while(|(a, b)| a == b).count();
    }
    let mut start = 0;
    loop {
        let at = start.min(len - 8);
        let difference = word(a, at) ^ word(b, at);
        if difference != 0 || at == len - 8 {
            return at + difference.trailing_zeros() as usize / 8;
        }
        start += 8;
    }
}

/// [`slice::starts_with`], with no call and no branch on the length if that is from 8 to 32.
#[inline(always)]
pub fn starts_with(bytes: &[u8], prefix: &[u8]) -> bool {
    let (Some(bytes), 8..=32) = (bytes.get(..prefix.len()), prefix.len()) else {
        return bytes.starts_with(prefix);
    };
    let agree = |at: usize| {
        let at = at.min(prefix.len() - 8);
        bytes[at..at + 8] == prefix[at..at + 8]
    };
    agree(0) & agree(8) & agree(16) & agree(24)
}

/// The skip of the strings between two fences.
pub fn skip_between(low: &[u8], high: &[u8]) -> u16 {
    shared_prefix(low, high).min(MAX_SKIP.into()) as u16
}

/// A short string that is at least `left`, and below `right`. It is UTF-8 if both are.
pub fn separator<'a>(left: &'a [u8], right: &'a [u8]) -> &'a [u8] {
    let shared = shared_prefix(left, right);
    let continues = |byte: &&u8| (0x80..0xC0).contains(*byte);
    let end = shared
        + 1
        + right
            .iter()
            .skip(shared + 1)
            .take(3)
            .take_while(continues)
            .count();
    match shared < left.len() && end < right.len() {
        true => &right[..end],
        false => left,
    }
}

/// A skip, and the head and the fork of each of some sorted strings.
pub type Labelled<'a> = (u16, &'a [i64], &'a [Fork]);

/// Searches the strings of a bucket with room for `capacity`. Gives the slot, whether the string is
/// there, and its label if it is not.
#[inline(always)]
pub fn search(
    needle: &Text,
    labels: Labelled,
    capacity: usize,
    strings: &mut impl Strings,
) -> (usize, bool, Label) {
    let (skip, heads, _) = labels;
    let head = needle.head(skip);
    let slot = search::rank(heads, capacity, |&other| other < head);
    let has_head = heads.get(slot) == Some(&head);
    if !(has_head & can_tie(head)) {
        return (
            slot,
            has_head,
            Label {
                head,
                ..Label::NONE
            },
        );
    }
    if heads.get(slot + 1) != Some(&head) && is_same(needle.bytes, strings.get(slot), skip) {
        return (slot, true, Label::NONE);
    }
    let mut label = Label::NONE;
    let (slot, is_there) = match strings.are_cached() {
        true => read_ties(needle.bytes, &labels, slot, strings, &mut label),
        false => break_tie_aside(needle.bytes, &labels, slot, strings, &mut label),
    };
    (slot, is_there, label)
}

/// Reads several of the strings that tie. While they are in the cache, that is quicker than the forks.
#[inline(never)]
fn read_ties(
    text: &[u8],
    &(skip, heads, _): &Labelled,
    first: usize,
    strings: &mut impl Strings,
    label: &mut Label,
) -> (usize, bool) {
    let (head, own) = (heads[first], &text[skip.into()..]);
    let ties = |slot: usize| heads.get(slot) == Some(&head);
    let (offset, is_there) = search::stride(heads.len() - first, |at| match ties(first + at) {
        true => own.cmp(strings.get(first + at).get(skip.into()..).unwrap_or(&[])),
        false => Ordering::Less,
    });
    if !is_there {
        *label = label_among_ties(text, (skip, heads), (first, first + offset), strings);
    }
    (first + offset, is_there)
}

/// The label of a text that ties with the string in slot `first`, and belongs in `slot`.
fn label_among_ties(
    text: &[u8],
    (skip, heads): (u16, &[i64]),
    (first, slot): (usize, usize),
    strings: &mut (impl Strings + ?Sized),
) -> Label {
    let head = heads[first];
    let fork = match slot > first {
        true => Fork::between(strings.get(slot - 1), text, skip),
        false => Fork::default(),
    };
    let next =
        (heads.get(slot) == Some(&head)).then(|| Fork::between(text, strings.get(slot), skip));
    Label { head, fork, next }
}

#[inline(never)]
fn break_tie_aside(
    text: &[u8],
    labels: &Labelled,
    first: usize,
    strings: &mut dyn Strings,
    label: &mut Label,
) -> (usize, bool) {
    let (slot, is_there, own) = break_tie(text, *labels, first, strings);
    *label = own;
    (slot, is_there)
}

/// Whether a needle is equal to a string whose head ties with its own. Comparing the heads' bytes again
/// makes it at least 8 bytes, which go by whole words.
///
/// No branch but the last waits for the string's bytes, so the processor goes on to the next search
/// while they are fetched.
#[inline(always)]
fn is_same(needle: &[u8], other: &[u8], skip: u16) -> bool {
    let skip = usize::from(skip).min(needle.len());
    if needle.len() != other.len() {
        return false;
    }
    let (own, other) = (&needle[skip..], &other[skip..needle.len()]);
    let Some(last) = own.len().checked_sub(8) else {
        return own == other;
    };
    let differ = |at: usize| word(own, at.min(last)) ^ word(other, at.min(last));
    let (mut difference, mut at) = (0, 0);
    loop {
        difference |= differ(at) | differ(at + 8) | differ(at + 16) | differ(at + 24);
        at += 32;
        if at >= own.len() {
            return difference == 0;
        }
    }
}

/// Sorted strings that can be read one at a time.
pub trait Strings {
    fn get(&mut self, slot: usize) -> &[u8];

    /// Whether reading one is likely to cost next to nothing.
    fn are_cached(&self) -> bool {
        false
    }
}

/// Finishes a search whose head ties with that in slot `first`, and with none before it. Gives the
/// slot, whether the string is there, and its label if it is not.
#[inline(always)]
fn break_tie(
    text: &[u8],
    (skip, heads, forks): Labelled,
    first: usize,
    strings: &mut (impl Strings + ?Sized),
) -> (usize, bool, Label) {
    let (rest, head) = (after_head(text, skip), heads[first]);
    let forks = &forks[..heads.len()];
    if !(1..Fork::FAR.into()).contains(&rest.len()) {
        return break_long_tie(text, skip, heads, first, strings);
    }
    // `limit` shuts out the forks inside a branch that was not taken.
    let end = first + heads[first..].iter().take_while(|&&h| h == head).count();
    let (mut pick, mut limit) = (first, usize::from(Fork::FAR));
    let last = rest.len() - 1;
    for (slot, fork) in (first..end).zip(&forks[first..end]).skip(1) {
        let shared = usize::from(fork.shared);
        let takes = (shared < limit.min(rest.len())) & (rest[shared.min(last)] >= fork.byte);
        pick = select_unpredictable(takes, slot, pick);
        limit = select_unpredictable(takes, Fork::FAR.into(), limit.min(shared));
    }

    let tail = |text| <[u8]>::get(text, usize::from(skip)..).unwrap_or(&[]);
    let (own, other) = (tail(text), tail(strings.get(pick)));
    if is_same(own, other, 0) {
        return (pick, true, Label::default());
    }
    let shared = shared_prefix(own, other);
    // The text parts from every string of this branch where it parts from the one that was read.
    let shared = shared.saturating_sub(HEAD_BYTES);
    let other = other.get(HEAD_BYTES..).unwrap_or(&[]);
    let is_inside = |slot: usize| usize::from(forks[slot].shared) > shared;
    if rest.get(shared) > other.get(shared) {
        let slot = (pick + 1..end)
            .find(|&slot| !is_inside(slot))
            .unwrap_or(end);
        let (fork, next) = (Fork::at(shared, rest), None);
        (slot, false, Label { head, fork, next })
    } else {
        let slot = (first + 1..pick + 1)
            .rfind(|&slot| !is_inside(slot))
            .unwrap_or(first);
        let (fork, next) = (forks[slot], Some(Fork::at(shared, other)));
        (slot, false, Label { head, fork, next })
    }
}

/// As [`break_tie`], for a text that reaches further than forks can say.
#[inline(never)]
fn break_long_tie(
    text: &[u8],
    skip: u16,
    heads: &[i64],
    first: usize,
    strings: &mut (impl Strings + ?Sized),
) -> (usize, bool, Label) {
    let head = heads[first];
    let ties = heads[first..].iter().take_while(|&&h| h == head).count();
    let (offset, found) = search::bisect(ties, &mut |at| strings.get(first + at).cmp(text));
    let label = match found {
        true => Label::NONE,
        false => label_among_ties(text, (skip, heads), (first, first + offset), strings),
    };
    (first + offset, found, label)
}
