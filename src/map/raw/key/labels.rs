//! Searching the strings of a bucket by their labels, while reading at most one of them.
//!
//! A head that can tie has a *tag* in its spare bits, which is a hash of the string. So a look-up seldom
//! finds more than one string with the same bits.
//!
//! A string that ties with the one before it has a *fork*: where the two part, and its own byte
//! there. The forks of a run of ties form a Patricia trie, in which a blind search picks the one
//! string worth reading (Ferragina and Grossi's String B-tree). That also places a string which is absent.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::search;
use super::text::{HEAD_BYTES, Text, can_tie, shared_prefix, word};
use crate::map::kernel::Kernel;

/// The bits of a head that hold its tag.
const TAG: i64 = 0xF7;

/// Where a string parts from the one before it. It means nothing unless their heads tie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(2))]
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

/// A string's head with its tag. The hash takes in the 16 bytes after the head, the last 16, and the length.
#[inline(always)]
pub fn tagged(text: &Text, head: i64, skip: u16) -> i64 {
    let (true, Some(last)) = (can_tie(head), text.bytes.len().checked_sub(8)) else {
        return head;
    };
    let after = usize::from(skip) + HEAD_BYTES;
    let mix = |at: usize, odd: u64| word(text.bytes, at.min(last)).wrapping_mul(odd);
    let hash = (text.tail.wrapping_add(last as u64)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ mix(after, 0xd6e8_feb8_6659_fd93)
        ^ mix(after + 8, 0xbf58_476d_1ce4_e5b9)
        ^ mix(last.saturating_sub(8), 0x94d0_49bb_1331_11eb);
    head | (hash >> 56) as i64 & TAG
}

/// Whether a tagged head ties with `head`, which can tie and has no tag.
#[inline(always)]
pub fn ties(tagged: i64, head: i64) -> bool {
    tagged & !TAG == head
}

/// The tagged heads of all places of a bucket, full or not.
pub struct HeadColumn<'a> {
    pub skip: u16,
    /// A word that is no head, then one for each place.
    pub words: &'a [[i64; 16]],
    pub full: Range<usize>,
}

/// What the tags say of a string.
pub enum Lookup {
    Present(usize),
    Absent,
    /// Several strings have its head and tag.
    Unknown,
}

/// Looks a string up by its tagged head alone.
#[inline(always)]
pub fn look_up(
    kernel: impl Kernel,
    needle: &Text,
    HeadColumn { skip, words, full }: HeadColumn,
    strings: &mut impl Strings,
) -> Lookup {
    let (head, mut equal) = (tagged(needle, needle.head(skip), skip), 0);
    for (at, words) in words.iter().enumerate() {
        equal |= u64::from(kernel.equal(words, head)) << (16 * at);
    }
    let equal = equal >> 1 >> full.start & !(u64::MAX << (full.end - full.start));
    let slot = equal.trailing_zeros() as usize;
    if equal & equal.wrapping_sub(1) != 0 {
        Lookup::Unknown
    } else if equal != 0 && (!can_tie(head) || is_same(needle.bytes, strings.get(slot), skip)) {
        Lookup::Present(slot)
    } else {
        Lookup::Absent
    }
}

/// A skip, and the tagged head and the fork of each of some sorted strings.
pub type Labelled<'a> = (u16, &'a [i64], &'a [Fork]);

/// Whether labels will do for a bucket whose strings share `skip` bytes. Making new ones reads every string,
/// which is not worth a byte or two unless some heads tie.
#[inline]
pub fn will_do((old, heads, _): Labelled, skip: u16) -> bool {
    let ties = |pair: &[i64]| (pair[0] ^ pair[1]) & !TAG == 0 && can_tie(pair[0]);
    old == skip || (skip.wrapping_sub(old) <= 2 && old < skip && !heads.windows(2).any(ties))
}

/// What the heads alone say of a string.
#[derive(Clone, Copy)]
pub struct Glance {
    /// The first slot whose head is not below its own.
    pub slot: usize,
    pub tagged: i64,
    /// Whether that slot has the same head. If not, the string is absent and belongs there.
    pub meets: bool,
}

/// Searches the heads of a bucket with room for `capacity`.
#[inline(always)]
pub fn glance(needle: &Text, (skip, heads, _): Labelled, capacity: usize) -> Glance {
    let (head, tagged, ignored) = match needle.long_head(skip) {
        Some(head) => (head, tagged(needle, head, skip), TAG),
        None => (needle.short_head(skip), needle.short_head(skip), 0),
    };
    let slot = search::rank(heads, capacity, |&other| other < head);
    let other = heads.get(slot.min(heads.len().wrapping_sub(1)));
    let meets = other.is_some_and(|other| other & !ignored == head);
    Glance {
        slot,
        tagged,
        meets,
    }
}

/// Finishes a search. Gives the slot, whether the string is there, and its label if it is not.
#[inline(always)]
pub fn search(
    text: &[u8],
    labels: Labelled,
    Glance {
        slot,
        tagged,
        meets,
    }: Glance,
    strings: &mut impl Strings,
) -> (usize, bool, Label) {
    let ((skip, heads, _), mut label) = (labels, Label::NONE);
    let (slot, is_there) = if !meets || !can_tie(tagged) {
        (slot, meets)
    } else if heads[slot] == tagged && is_same(text, strings.get(slot), skip) {
        (slot, true)
    } else if strings.are_cached() {
        read_ties(text, &labels, slot, strings, &mut label)
    } else {
        break_tie_aside(text, &labels, slot, strings, &mut label)
    };
    label.head = tagged;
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
    let (head, own) = (heads[first] & !TAG, &text[skip.into()..]);
    let ties = |slot: usize| heads.get(slot).is_some_and(|&other| ties(other, head));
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
    let head = heads[first] & !TAG;
    let fork = match slot > first {
        true => Fork::between(strings.get(slot - 1), text, skip),
        false => Fork::default(),
    };
    let next = heads
        .get(slot)
        .is_some_and(|&other| ties(other, head))
        .then(|| Fork::between(text, strings.get(slot), skip));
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
    let (rest, head) = (after_head(text, skip), heads[first] & !TAG);
    let forks = &forks[..heads.len()];
    if !(1..Fork::FAR.into()).contains(&rest.len()) {
        return break_long_tie(text, skip, heads, first, strings);
    }
    // `limit` shuts out the forks inside a branch that was not taken.
    let end = first
        + heads[first..]
            .iter()
            .take_while(|&&h| ties(h, head))
            .count();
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
    let head = heads[first] & !TAG;
    let ties = heads[first..]
        .iter()
        .take_while(|&&h| ties(h, head))
        .count();
    let (offset, found) = search::bisect(ties, &mut |at| strings.get(first + at).cmp(text));
    let label = match found {
        true => Label::NONE,
        false => label_among_ties(text, (skip, heads), (first, first + offset), strings),
    };
    (first + offset, found, label)
}
