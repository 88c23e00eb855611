//! Searching the strings of a bucket by their labels, while reading at most one of them.
//!
//! A head that can tie has a *tag* in its spare bits, which is a hash of the string. So a look-up seldom
//! finds more than one string with the same bits.
//!
//! A string that is absent is placed among its ties by their [forks](super::forks).

use std::hint::select_unpredictable;
use std::num::NonZero;
use std::ops::Range;

use super::forks::{self, Place, Strings};
use super::known::AnyKey;
use super::search;
use super::text::{HEAD_BYTES, Text, can_tie, word};
use crate::map::kernel::{Fork, Isa, Kernel, Portable, Task};
use crate::sort_key::Bytes;

/// The bits of a head that hold its tag.
const TAG: i64 = 0xF7;

/// No bucket has more heads.
const MOST_HEADS: usize = 63;

/// What a new string brings to its place.
#[derive(Clone, Copy, Default)]
pub struct Label {
    pub head: i64,
    pub fork: Fork,
    /// What it [gives](Fork::behind) the string after it.
    pub next: Fork,
}

impl Label {
    /// For a bucket without labels.
    pub const NONE: Self = Self {
        head: 0,
        fork: Fork::NONE,
        next: Fork::NONE,
    };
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

impl HeadColumn<'_> {
    #[inline(always)]
    fn tagged(&self, needle: &Text) -> i64 {
        match needle.long_head(self.skip) {
            Some(head) => tagged(needle, head, self.skip),
            None => needle.short_head(self.skip),
        }
    }

    /// Those of the full places, among the words that have a bit in `equal`.
    #[inline(always)]
    fn candidates(&self, tagged: i64, equal: u64) -> Candidates {
        let Range { start, end } = self.full;
        let slots = equal >> 1 >> start & !(u64::MAX << (end - start));
        Candidates { tagged, slots }
    }
}

/// The slots whose strings have the tagged head of a needle.
#[derive(Clone, Copy)]
pub struct Candidates {
    pub tagged: i64,
    slots: u64,
}

impl Candidates {
    /// Whether a candidate is the needle, without being read.
    #[inline(always)]
    pub fn are_sure(self) -> bool {
        !can_tie(self.tagged)
    }

    /// Where a search starts, unless no candidate `may_be` the needle.
    #[inline(always)]
    pub fn glance(mut self, may_be: impl Fn(usize) -> bool) -> Option<Glance> {
        Some(Glance {
            slot: self.find(|&slot| may_be(slot))?,
            tagged: self.tagged,
            meets: true,
        })
    }
}

impl Iterator for Candidates {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let slot = NonZero::new(self.slots)?.trailing_zeros();
        self.slots &= self.slots - 1;
        Some(slot as usize)
    }
}

/// Looks a string up by its tagged head alone.
#[inline(always)]
pub fn look_up(kernel: impl Kernel, needle: &Text, column: HeadColumn) -> Candidates {
    let (tagged, mut equal) = (column.tagged(needle), 0);
    for (at, words) in column.words.iter().enumerate() {
        equal |= u64::from(kernel.equal(words, tagged)) << (16 * at);
    }
    column.candidates(tagged, equal)
}

/// The same for code that has no kernel of its own, in a bucket of 31 or 63 places.
#[inline(always)]
pub fn look_up_with(isa: Isa, needle: &Text, column: HeadColumn) -> Candidates {
    struct Equal<'a>(&'a [[i64; 16]; 2], i64);

    impl Task for Equal<'_> {
        type Output = u64;

        #[inline(always)]
        fn run(self, kernel: impl Kernel) -> u64 {
            let Self([low, high], tagged) = self;
            u64::from(kernel.equal(low, tagged)) | u64::from(kernel.equal(high, tagged)) << 16
        }
    }
    assert!(column.words.len().is_multiple_of(2));
    let (tagged, mut equal) = (column.tagged(needle), 0);
    for (at, words) in column.words.as_chunks().0.iter().enumerate() {
        equal |= isa.run(Equal(words, tagged)) << (32 * at);
    }
    column.candidates(tagged, equal)
}

/// A skip, and the tagged head and the fork of each of some sorted strings.
pub type Labelled<'a> = (u16, &'a [i64], &'a [Fork]);

/// Writes the tagged head and the fork of each of some sorted keys.
#[inline(always)]
pub fn write<'a>(
    (skip, heads, forks): (u16, &mut [i64], &mut [Fork]),
    key: impl Fn(usize) -> AnyKey<'a>,
) {
    let (mut room, mut other, mut before) = (Bytes::default(), Bytes::default(), 0);
    for (slot, (head, fork)) in heads.iter_mut().zip(forks).enumerate() {
        let text = Text::new(key(slot).bytes(&mut room));
        (*head, *fork) = match text.long_head(skip) {
            Some(long) if ties(before, long) => (
                tagged(&text, long, skip),
                Fork::between(key(slot - 1).bytes(&mut other), text.bytes, skip),
            ),
            Some(long) => (tagged(&text, long, skip), Fork::NONE),
            None => (text.short_head(skip), Fork::NONE),
        };
        before = *head;
    }
}

/// Whether labels will do for a bucket whose strings share `skip` bytes. Making new ones reads every string,
/// which is not worth a byte or two unless some heads tie.
#[inline]
pub fn will_do((old, _, forks): Labelled, skip: u16) -> bool {
    old == skip
        || (skip.wrapping_sub(old) <= 2
            && old < skip
            && forks.iter().all(|&fork| fork == Fork::NONE))
}

/// What the heads alone say of a string.
#[derive(Clone, Copy)]
pub struct Glance {
    /// The first slot whose head is not below its own, or a later one with its tagged head.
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
    let slot = search::rank(heads, capacity.min(MOST_HEADS), |&other| other < head);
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
    let place = match meets && can_tie(tagged) {
        true => among_ties((text, tagged), labels, slot, strings),
        false => Place::without_fork(slot, meets),
    };
    let (head, Place { fork, next, .. }) = (tagged, place);
    (place.slot(), place.is_there, Label { head, fork, next })
}

/// The search for a string that is absent, and that the forks [reach](forks::reach). It reads no other string.
pub struct Approach<'a> {
    pub text: &'a [u8],
    /// The tagged head that it has among these labels.
    pub tagged: i64,
    pub labels: Labelled<'a>,
}

/// How far that gets.
#[derive(Clone, Copy)]
pub enum Approached {
    Slot(usize),
    /// Its head ties, and the string in this slot will [place](forks::place_by) it.
    Picked(usize),
}

impl Approach<'_> {
    /// Runs it where no kernel is at hand.
    #[inline(never)]
    pub fn aside(&self) -> Approached {
        self.with(Portable)
    }

    #[inline(always)]
    fn with(&self, kernel: impl Kernel) -> Approached {
        let &Approach {
            text,
            tagged,
            labels: (skip, heads, forks),
        } = self;
        let head = select_unpredictable(can_tie(tagged), tagged & !TAG, tagged);
        let slot = search::rank(heads, MOST_HEADS, |&other| other < head);
        match heads.get(slot) {
            Some(&other) if can_tie(head) & ties(other, head) => {
                Approached::Picked(forks::pick(kernel, text, (skip, forks), slot))
            }
            _ => Approached::Slot(slot),
        }
    }
}

impl Task for &Approach<'_> {
    type Output = Approached;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Approached {
        match kernel.picks_at_once() {
            true => self.with(kernel),
            false => self.aside(),
        }
    }
}

/// Places a text whose head ties with that in `slot`.
#[inline(never)]
fn among_ties(
    (text, tagged): (&[u8], i64),
    (skip, heads, forks): Labelled,
    slot: usize,
    strings: &mut impl Strings,
) -> Place {
    if heads[slot] == tagged && is_same(text, strings.get(slot), skip) {
        return Place::without_fork(slot, true);
    }
    let first = forks[..=slot].iter().rposition(|&fork| fork == Fork::NONE);
    match strings.are_cached() {
        true => forks::follow(text, (skip, forks), first.unwrap_or(0), strings),
        false => forks::place(text, (skip, forks), first.unwrap_or(0), strings),
    }
}

/// Whether a needle is equal to a string whose first `skip` bytes are its own.
///
/// Up to 96 bytes after those, no branch but the last depends on the skip or on the string. So the processor goes on to
/// the next search while they are fetched.
#[inline(always)]
pub fn is_same(needle: &[u8], other: &[u8], skip: u16) -> bool {
    let (skip, len) = (usize::from(skip), needle.len());
    if len != other.len() {
        return false;
    }
    let other = &other[..len];
    if let (Some(last), true) = (len.checked_sub(32), len <= skip + 96) {
        return agree::<32>(needle, other, skip.min(last))
            & agree::<32>(needle, other, (skip + 32).min(last))
            & agree::<32>(needle, other, last);
    }
    let Some(last @ ..24) = len.checked_sub(8) else {
        return needle[skip.min(len)..] == other[skip.min(len)..];
    };
    agree::<8>(needle, other, skip.min(last))
        & agree::<8>(needle, other, (skip + 8).min(last))
        & agree::<8>(needle, other, (skip + 16).min(last))
        & agree::<8>(needle, other, last)
}

#[inline(always)]
fn agree<const N: usize>(a: &[u8], b: &[u8], at: usize) -> bool {
    a[at..].first_chunk::<N>() == b[at..].first_chunk()
}

#[test]
fn a_difference_in_any_byte_after_the_skip_is_seen() {
    for (len, skip) in (0..150).flat_map(|len| [0, 1, 7, 30, 53].map(|skip| (len, skip))) {
        let mut other = vec![7; len];
        assert!(is_same(&vec![7; len], &other, skip) && !is_same(&vec![7; len + 1], &other, skip));
        for at in skip.into()..len {
            other[at] = 8;
            assert!(!is_same(&vec![7; len], &other, skip), "{at} of {len}");
            other[at] = 7;
        }
    }
}
