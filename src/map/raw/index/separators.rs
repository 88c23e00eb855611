//! The fences of text, and their heads.

use std::ops::Range;

use super::super::key::text::{self, Text};
use super::super::storage::End;
use super::fence::FENCES;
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

/// A vertex's separators.
#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Row {
    bytes: Vec<u8>,
    /// The bytes that every key which comes to the vertex shares with them.
    known: u16,
    ends: [usize; FENCES],
}

impl Row {
    #[inline(always)]
    fn start(&self, at: usize) -> usize {
        self.ends.get(at.wrapping_sub(1)).map_or(0, |&end| end)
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
        let Row { bytes, ends, .. } = &self.rows[heads.number as usize];
        let (start, ends) = (0, &ends[..len(heads)]);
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
        for (own, end) in row.ends.iter_mut().zip(fences.ends_from(0)) {
            *own = end;
        }
        self.choose_skip(heads, Some(known));
        self.write_heads(heads);
    }

    /// Puts a fence into a vertex's row, and returns its head.
    pub fn insert(&mut self, heads: &Heads, at: usize, text: &[u8]) -> i64 {
        let row = &mut self.rows[heads.number as usize];
        let (start, old) = (row.start(at), row.bytes.len());
        row.bytes.extend_from_slice(text);
        row.bytes.copy_within(start..old, start + text.len());
        row.bytes[start..][..text.len()].copy_from_slice(text);
        let mut end = start;
        for later in &mut row.ends[at..=len(heads)] {
            end = std::mem::replace(later, end + text.len());
        }
        Text::new(text).head(heads.skip)
    }

    pub fn remove(&mut self, heads: &Heads, range: &Range<usize>) {
        let row = &mut self.rows[heads.number as usize];
        let gone = row.start(range.start)..row.start(range.end);
        for at in range.end..len(heads) {
            row.ends[at - range.len()] = row.ends[at] - gone.len();
        }
        row.bytes.drain(gone);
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
    fn skip(&self, heads: &Heads) -> (u16, bool) {
        let (known, shared) = (
            self.rows[heads.number as usize].known,
            self.of(heads).shared(),
        );
        match shared.saturating_sub(known) >= WORTH_CHECKING {
            true => (shared, true),
            false => (known, false),
        }
    }

    fn write_heads(&self, heads: &mut Heads) {
        let (fences, mut start) = (self.of(heads), 0);
        for (head, &end) in heads.heads.iter_mut().zip(fences.ends) {
            *head = Text::new(&fences.bytes[start..end]).head(heads.skip);
            start = end;
        }
    }

    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let mut right = *heads;
        self.write_heads(&mut right);
        let mut fences = (0..).map_while(|at| self.of(heads).get(at));
        self.rows[heads.number as usize].known == known.max(self.prefix.len() as u16)
            && fences.all(|fence| self.end_for(fence).is_none())
            && (heads.heads, (heads.skip, heads.checks_skip)) == (right.heads, self.skip(heads))
    }

    /// The child under which a text belongs.
    #[inline(always)]
    pub fn child(&self, kernel: impl Kernel, heads: &Heads, needle: &Text) -> usize {
        if heads.checks_skip
            && let Some(child) = self.child_outside(heads, needle.bytes)
        {
            return child;
        }
        let Some(head) = needle.long_head(heads.skip) else {
            return kernel.below(heads, needle.short_head(heads.skip));
        };
        match kernel.below_and_ties(heads, head) {
            (first, true) => self.break_tie(heads, first, needle.bytes),
            (child, false) => child,
        }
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

    /// Reads the separators that tie, from the `first` on. They lie side by side, and are few.
    #[inline(never)]
    fn break_tie(&self, heads: &Heads, first: usize, text: &[u8]) -> usize {
        let (row, skip) = (&self.rows[heads.number as usize], usize::from(heads.skip));
        let (head, own, mut start) = (heads.heads[first % FENCES], &text[skip..], row.start(first));
        prefetch_span(row.bytes.as_ptr().wrapping_add(start), 512);
        for child in first..FENCES {
            let end = row.ends[child];
            if heads.heads[child] != head || row.bytes[start + skip..end] >= *own {
                return child;
            }
            start = end;
        }
        FENCES
    }
}
