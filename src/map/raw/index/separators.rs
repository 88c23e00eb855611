//! The fences of text, and their heads.

use std::ops::Range;

use super::super::key::forks::{self, Fork, Strings};
use super::super::key::text::{self, HEAD_BYTES, Text};
use super::super::storage::End;
use super::fence::{FENCES, close, head_of, open};
use crate::hints::prefetch_span;
use crate::map::kernel::{Heads, Kernel};

/// A vertex takes its heads after the bytes that its own fences share, if that gains this many.
const WORTH_CHECKING: u16 = 4;

/// Texts that lie one after the other.
#[derive(Clone, Copy)]
pub struct Joined<'a> {
    pub bytes: &'a [u8],
    /// Where the first starts, and where each ends.
    pub start: usize,
    pub ends: &'a [usize],
}

impl<'a> Joined<'a> {
    #[inline(always)]
    fn start_of(self, at: usize) -> usize {
        *self.ends.get(at.wrapping_sub(1)).unwrap_or(&self.start)
    }

    #[inline(always)]
    pub fn get(self, at: usize) -> Option<&'a [u8]> {
        let end = *self.ends.get(at)?;
        Some(&self.bytes[self.start_of(at)..end])
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        let (start, ends) = (self.start_of(range.start), &self.ends[range]);
        Self {
            start,
            ends,
            ..self
        }
    }

    #[inline]
    pub fn all_bytes(self) -> &'a [u8] {
        &self.bytes[self.start..self.start_of(self.ends.len())]
    }

    /// Where they would end if the first started at `start`.
    #[inline]
    pub fn ends_from(self, start: usize) -> impl Iterator<Item = usize> {
        self.ends.iter().map(move |end| end - self.start + start)
    }

    /// How many leading bytes all of them share, if they ascend and are more than one.
    fn shared(self) -> u16 {
        match (self.get(0), self.get(self.ends.len().wrapping_sub(1))) {
            (Some(first), Some(last)) if self.ends.len() > 1 => text::skip_between(first, last),
            _ => 0,
        }
    }
}

/// What orders texts whose heads tie: the `next` head, behind four bits for the `first` slot of their run.
#[inline(always)]
fn second_head(next: i64, first: usize) -> i64 {
    let next = next as u64 ^ 1 << 63;
    head_of((first as u64) << 60 | next >> 8 << 4 | next & 0xF)
}

/// A vertex's separators.
#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Row {
    bytes: Vec<u8>,
    /// The bytes that every key which comes to the vertex shares with them.
    known: u16,
    has_seconds: bool,
    forks: [Fork; FENCES],
    /// Where the first starts, and where each ends.
    bounds: [usize; FENCES + 1],
    /// The [second heads](second_head), if some heads tie and these tell all of them apart.
    seconds: Heads,
}

impl Row {
    #[inline(always)]
    fn text(&self, at: usize) -> &[u8] {
        &self.bytes[self.bounds[at]..self.bounds[at + 1]]
    }

    /// The fork of a separator, if the one before it has the same head.
    fn fork(&self, at: usize, heads: [Option<&i64>; 2], skip: u16) -> Fork {
        match heads[0].is_some() && heads[0] == heads[1] {
            true => Fork::between(self.text(at - 1), self.text(at), skip),
            false => Fork::NONE,
        }
    }

    /// Must follow any change to so many separators or their forks.
    fn renew_seconds(&mut self, len: usize, skip: u16) {
        let deepest = self.forks[..len]
            .iter()
            .max()
            .filter(|&&fork| fork != Fork::NONE);
        let after = skip.checked_add(HEAD_BYTES as u16);
        self.has_seconds = deepest.is_some_and(|fork| fork.depth() < HEAD_BYTES) && after.is_some();
        let (Some(after), true) = (after, self.has_seconds) else {
            return;
        };
        let (mut seconds, mut first) = (Heads::default(), 0);
        for (at, second) in seconds.heads[..len].iter_mut().enumerate() {
            first = if self.forks[at] == Fork::NONE {
                at
            } else {
                first
            };
            *second = second_head(Text::new(self.text(at)).head(after), first);
        }
        self.seconds = seconds;
    }

    /// Writes a vertex's heads, and all that goes with them.
    fn take_heads(&mut self, heads: &mut Heads) {
        let (mut forks, mut before) = ([Fork::NONE; FENCES], None);
        for (at, fork) in forks[..len(heads)].iter_mut().enumerate() {
            let head = Text::new(self.text(at)).head(heads.skip);
            *fork = self.fork(at, [before.as_ref(), Some(&head)], heads.skip);
            (heads.heads[at], before) = (head, Some(head));
        }
        self.forks = forks;
        self.renew_seconds(len(heads), heads.skip);
    }

    /// Places a text among the separators that tie, from the `first` on.
    #[inline(never)]
    fn break_tie(&self, heads: &Heads, first: usize, text: &[u8]) -> usize {
        if first >= len(heads) {
            return len(heads);
        }
        prefetch_span(self.bytes.as_ptr().wrapping_add(self.bounds[first]), 512);
        forks::follow(text, (heads.skip, &self.forks), first, &mut &*self).slot
    }
}

impl Strings for &Row {
    #[inline(always)]
    fn get(&mut self, slot: usize) -> &[u8] {
        self.text(slot)
    }
}

/// The side table.
#[derive(Default)]
pub struct Separators {
    rows: Vec<Row>,
    /// Bytes that every separator starts with. A text without them goes to an end of the map, so the
    /// vertices there can skip them as the others do.
    prefix: Vec<u8>,
}

fn len(heads: &Heads) -> usize {
    usize::from(heads.degree) - 1
}

impl Separators {
    pub fn allocated_bytes(&self) -> usize {
        let texts = self.rows.iter().map(|row| row.bytes.capacity());
        self.rows.capacity() * size_of::<Row>() + self.prefix.capacity() + texts.sum::<usize>()
    }

    /// Takes note of the fences of an index that is about to be built, with about so many vertices.
    pub fn expect(&mut self, fences: Joined, vertices: usize) {
        self.rows.reserve_exact(vertices);
        self.prefix = fences.all_bytes()[..fences.shared().into()].to_vec();
    }

    /// Cuts the prefix down to what a new fence has of it. If this returns `true`, the vertices at the
    /// map's two ends must be [labelled](Self::label) anew.
    #[inline]
    pub fn admit(&mut self, fence: &[u8]) -> bool {
        let lacks = self.end_for(fence).is_some();
        if lacks {
            self.prefix
                .truncate(text::shared_prefix(fence, &self.prefix));
        }
        lacks
    }

    /// The end of the map where a text belongs, if it lacks the prefix.
    #[inline(always)]
    pub fn end_for(&self, text: &[u8]) -> Option<End> {
        if self.prefix.is_empty() || text::starts_with(text, &self.prefix) {
            return None;
        }
        std::hint::cold_path();
        Some(match *text < *self.prefix {
            true => End::First,
            false => End::Last,
        })
    }

    #[inline(always)]
    pub fn of(&self, heads: &Heads) -> Joined<'_> {
        let Row { bytes, bounds, .. } = &self.rows[heads.number as usize];
        let (start, ends) = (0, &bounds[1..heads.degree.into()]);
        Joined { bytes, start, ends }
    }

    #[inline]
    pub fn prefetch(&self, heads: &Heads) {
        let row = &self.rows[heads.number as usize];
        prefetch_span(row, size_of::<Row>());
        prefetch_span(row.bytes.as_ptr(), row.bytes.len().min(1024));
    }

    /// Gives a new vertex its fences, and [labels](Self::label) it.
    pub fn fill(&mut self, heads: &mut Heads, fences: Joined, known: u16) {
        if self.rows.len() == heads.number as usize {
            self.rows.push(Row::default());
        }
        let (row, bytes) = (&mut self.rows[heads.number as usize], fences.all_bytes());
        // A vertex that has split is likely to fill up again.
        let room = bytes.len() / fences.ends.len().max(1) * FENCES;
        if !(room..=2 * room).contains(&row.bytes.capacity()) {
            row.bytes = Vec::with_capacity(room);
        }
        row.bytes.clear();
        row.bytes.extend_from_slice(bytes);
        for (own, end) in row.bounds[1..].iter_mut().zip(fences.ends_from(0)) {
            *own = end;
        }
        self.choose_skip(heads, Some(known));
        self.write_heads(heads);
    }

    /// Puts a fence into a vertex's row, and returns its head.
    pub fn insert(&mut self, heads: &Heads, at: usize, text: &[u8]) -> i64 {
        let row = &mut self.rows[heads.number as usize];
        let (start, old) = (row.bounds[at], row.bytes.len());
        row.bytes.extend_from_slice(text);
        row.bytes.copy_within(start..old, start + text.len());
        row.bytes[start..][..text.len()].copy_from_slice(text);
        let mut end = start;
        for later in &mut row.bounds[at + 1..len(heads) + 2] {
            end = std::mem::replace(later, end + text.len());
        }
        let (head, old) = (Text::new(text).head(heads.skip), &heads.heads[..len(heads)]);
        let fork = row.fork(at, [old.get(at.wrapping_sub(1)), Some(&head)], heads.skip);
        open(&mut row.forks[..=old.len()], at, fork);
        if at < old.len() {
            row.forks[at + 1] = row.fork(at + 1, [Some(&head), old.get(at)], heads.skip);
        }
        row.renew_seconds(old.len() + 1, heads.skip);
        head
    }

    pub fn remove(&mut self, heads: &Heads, range: &Range<usize>) {
        let row = &mut self.rows[heads.number as usize];
        let gone = row.bounds[range.start]..row.bounds[range.end];
        for at in range.end + 1..heads.degree.into() {
            row.bounds[at - range.len()] = row.bounds[at] - gone.len();
        }
        row.bytes.drain(gone);
        let forks = &mut row.forks[..len(heads)];
        if let Some([gone @ .., next]) = forks.get_mut(range.start..=range.end) {
            *next = gone.iter().fold(*next, |next, &gone| next.without(gone));
        }
        close(forks, range, Fork::NONE);
        row.renew_seconds(len(heads) - range.len(), heads.skip);
    }

    /// Chooses a vertex's skip, and takes the heads anew if that changes. Every key that can come there
    /// shares `known` bytes with its fences. Without that, it is as before.
    pub fn label(&mut self, heads: &mut Heads, known: Option<u16>) {
        let old = heads.skip;
        self.choose_skip(heads, known);
        if heads.skip != old {
            self.write_heads(heads);
        }
    }

    fn choose_skip(&mut self, heads: &mut Heads, known: Option<u16>) {
        let row = &mut self.rows[heads.number as usize];
        row.known = known.unwrap_or(row.known).max(self.prefix.len() as u16);
        (heads.skip, heads.checks_skip) = self.skip(heads);
    }

    /// The skip that suits a vertex, and whether a search must check it.
    fn skip(&self, heads: &Heads) -> (u16, u8) {
        let (known, shared) = (
            self.rows[heads.number as usize].known,
            self.of(heads).shared(),
        );
        match shared.saturating_sub(known) >= WORTH_CHECKING {
            true => (shared, 1),
            false => (known, 0),
        }
    }

    fn write_heads(&mut self, heads: &mut Heads) {
        self.rows[heads.number as usize].take_heads(heads);
    }

    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let (row, mut right) = (&self.rows[heads.number as usize], *heads);
        let mut fences = (0..).map_while(|at| self.of(heads).get(at));
        let mut fresh = row.clone();
        fresh.take_heads(&mut right);
        (fresh.forks, fresh.has_seconds, fresh.seconds.heads)
            == (row.forks, row.has_seconds, row.seconds.heads)
            && row.known == known.max(self.prefix.len() as u16)
            && fences.all(|fence| self.end_for(fence).is_none())
            && (heads.heads, (heads.skip, heads.checks_skip)) == (right.heads, self.skip(heads))
    }

    /// The child under which a text belongs.
    #[inline(always)]
    pub fn child(&self, kernel: impl Kernel, heads: &Heads, needle: &Text) -> usize {
        if heads.checks_skip != 0
            && let Some(child) = self.child_outside(heads, needle.bytes)
        {
            return child;
        }
        let Some(head) = needle.long_head(heads.skip) else {
            return kernel.below(heads, needle.short_head(heads.skip));
        };
        let (first, ties) = kernel.below_and_ties(heads, head);
        if !ties {
            return first;
        }
        let row = &self.rows[heads.number as usize];
        prefetch_span(row, size_of::<Row>());
        if row.has_seconds
            && let Some(next) = needle.long_head(heads.skip + HEAD_BYTES as u16)
            && let (child, false) = kernel.below_and_ties(&row.seconds, second_head(next, first))
        {
            return child;
        }
        row.break_tie(heads, first, needle.bytes)
    }

    /// The first or the last child, if a text lacks the bytes that come before the heads.
    #[inline(always)]
    fn child_outside(&self, heads: &Heads, text: &[u8]) -> Option<usize> {
        #[cold]
        #[inline(never)]
        fn outermost(text: &[u8], shared: &[u8], degree: usize) -> usize {
            if text < shared { 0 } else { degree - 1 }
        }
        let row = &self.rows[heads.number as usize];
        let known = usize::from(row.known).min(text.len());
        let (shared, own) = (&row.bytes[known..heads.skip.into()], &text[known..]);
        match text::starts_with(own, shared) {
            true => None,
            false => Some(outermost(own, shared, heads.degree.into())),
        }
    }
}
