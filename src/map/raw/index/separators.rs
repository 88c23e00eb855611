//! The fences of text, and what a search reads in their place: heads, second heads, strips or [wholes](super::arrays).
//!
//! Any of those [guides](Guide) finds the right child. Which one a vertex has only affects speed.

use std::ops::Range;

use super::super::key::text::{self, HEAD_BYTES, Prefix, Text};
use super::super::storage::End;
use super::arrays::Arrays;
use super::fence::{FENCES, close, head_of, open};
use super::joined::Joined;
use super::pool::{Pool, StripsId};
use crate::hints::{prefetch, prefetch_span};
use crate::map::kernel::{ARITY, Ends, Guide, Heads, Kernel, Strip, Vertex};
use crate::sort_key::Lines;

/// What orders texts whose heads tie: the `next` head, behind four bits for the `first` slot of their run.
#[inline(always)]
fn second_head(next: i64, first: usize) -> i64 {
    let next = next as u64 ^ 1 << 63;
    head_of((first as u64) << 60 | next >> 8 << 4 | next & 0xF)
}

#[inline(always)]
fn second_skip(heads: &Heads) -> u16 {
    heads.skip.saturating_add(HEAD_BYTES as u16)
}

fn len(heads: &Heads) -> usize {
    usize::from(heads.degree) - 1
}

/// A vertex's separators.
#[derive(Default)]
#[repr(C)]
struct Row {
    bytes: Vec<u8>,
    /// Which of the table's strips are the vertex's, if it has any.
    strips: Option<StripsId>,
    /// Whether it is one of those that the table counts for their [long ties](Self::has_long_ties).
    is_tied: bool,
    /// How many bytes each shares with the one before it, up to the most that fits.
    shared: [u16; FENCES],
    /// Where the first starts, and where each ends.
    bounds: [usize; FENCES + 1],
    /// The [second heads](second_head), if the vertex's guide has them.
    seconds: Heads,
}

impl Row {
    #[inline(always)]
    fn text(&self, at: usize) -> &[u8] {
        &self.bytes[self.bounds[at]..self.bounds[at + 1]]
    }

    #[inline(never)]
    fn head(&self, at: usize, skip: u16) -> i64 {
        Text::new(self.text(at)).head(skip)
    }

    #[inline(always)]
    fn texts(&self, heads: &Heads) -> Joined<'_> {
        let (bytes, start, ends) = (&self.bytes, 0, &self.bounds[1..heads.degree.into()]);
        Joined { bytes, start, ends }
    }

    /// Whether second heads would be too short for a separator.
    fn is_long(&self, at: usize, heads: &Heads) -> bool {
        self.bounds[at + 1] - self.bounds[at] > usize::from(heads.skip) + 2 * HEAD_BYTES
    }

    /// Whether the head of a long separator ties with another. Those of many keys will then do so too.
    fn has_long_ties(&self, heads: &Heads) -> bool {
        (1..len(heads)).any(|at| {
            self.shared[at].saturating_sub(heads.skip) >= HEAD_BYTES as u16
                && self.is_long(at, heads)
        })
    }

    /// Notes what a separator shares with the one before it.
    #[inline(never)]
    fn note_shared(&mut self, at: usize) {
        let before = at.checked_sub(1).map(|before| self.text(before));
        self.shared[at] = text::skip_between(before.unwrap_or_default(), self.text(at));
    }

    /// The second heads, if two of the first tie.
    fn seconds(&self, heads: &Heads) -> Option<Heads> {
        let firsts = &heads.heads[..len(heads)];
        firsts.windows(2).find(|pair| pair[0] == pair[1])?;
        let (mut seconds, mut first) = (Heads::default(), 0);
        for (at, second) in seconds.heads[..firsts.len()].iter_mut().enumerate() {
            if firsts[at] != firsts[first] {
                first = at;
            }
            *second = second_head(self.head(at, second_skip(heads)), first);
        }
        Some(seconds)
    }

    /// Places a text among the separators from the `first` on. It reads none of their bytes that it has already seen in
    /// another.
    #[cold]
    #[inline(never)]
    fn search(&self, heads: &Heads, first: usize, text: &[u8]) -> usize {
        let (mut at, mut known) = (first, usize::from(heads.skip));
        prefetch_span(
            self.bytes.as_ptr().wrapping_add(self.bounds[at] + known),
            512,
        );
        while at < len(heads) {
            let other = self.text(at);
            known = text::shared_from(text, other, known);
            if text.get(known) <= other.get(known) {
                break;
            }
            at += 1;
            while at < len(heads) && usize::from(self.shared[at]) > known {
                at += 1;
            }
            known = known.min(self.shared.get(at).map_or(0, |&shared| shared.into()));
        }
        at
    }
}

/// The side table.
#[derive(Default)]
pub struct Separators {
    rows: Vec<Row>,
    /// A vertex that has some of these keeps their number in the place of its first head, and has no other heads.
    strips: Pool,
    pub arrays: Arrays,
    /// How many rows are tied.
    tied: usize,
    /// Bytes that every separator starts with. A text without them goes to an end of the map, so the
    /// vertices there can skip them as the others do.
    prefix: Prefix,
}

impl Separators {
    pub fn allocated_bytes(&self) -> usize {
        let texts = self.rows.iter().map(|row| row.bytes.capacity());
        self.rows.capacity() * size_of::<Row>()
            + self.strips.allocated_bytes()
            + self.arrays.allocated_bytes()
            + self.prefix.bytes().len()
            + texts.sum::<usize>()
    }

    /// Takes note of the fences of an index that is about to be built, with about so many vertices.
    pub fn expect(&mut self, fences: Joined, vertices: usize) {
        self.rows.reserve_exact(vertices);
        self.prefix = Prefix::new(&fences.all_bytes()[..fences.shared().into()]);
    }

    /// Cuts the prefix down to what a new fence has of it. If this returns `true`, the vertices at the
    /// map's two ends must be [labelled](Self::label) anew.
    #[inline]
    pub fn admit(&mut self, fence: &[u8]) -> bool {
        let lacks = self.end_for(fence).is_some();
        if lacks {
            self.prefix = Prefix::new(&fence[..text::shared_prefix(fence, self.prefix.bytes())]);
        }
        lacks
    }

    /// The end of the map where a text belongs, if it lacks the prefix.
    #[inline(always)]
    pub fn end_for(&self, text: &[u8]) -> Option<End> {
        if self.prefix.bytes().is_empty() || self.prefix.starts(text) {
            return None;
        }
        std::hint::cold_path();
        Some(match text < self.prefix.bytes() {
            true => End::First,
            false => End::Last,
        })
    }

    #[inline(always)]
    pub fn of(&self, heads: &Heads) -> Joined<'_> {
        self.rows[heads.number as usize].texts(heads)
    }

    #[inline]
    pub fn prefetch(&self, heads: &Heads) {
        let row = &self.rows[heads.number as usize];
        prefetch_span(row, size_of::<Row>());
        prefetch_span(row.bytes.as_ptr(), row.bytes.len().min(1024));
    }

    /// Gives a new vertex its fences and a guide, with no later strips.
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
        (0..fences.ends.len()).for_each(|at| row.note_shared(at));
        heads.skip = self.skip(known);
        self.choose_guide(heads, true);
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
        open(&mut row.shared[..=len(heads)], at, 0);
        (at..=len(heads)).take(2).for_each(|at| row.note_shared(at));
        if let Some(own) = row.strips {
            let strips = self.strips.fences_mut(own);
            strips.copy_within(at..len(heads), at + 1);
            strips[at] = Strip::new(text, heads.skip.into());
        }
        row.head(at, heads.skip)
    }

    pub fn remove(&mut self, heads: &Heads, range: &Range<usize>) {
        let row = &mut self.rows[heads.number as usize];
        let gone = row.bounds[range.start]..row.bounds[range.end];
        for at in range.end + 1..heads.degree.into() {
            row.bounds[at - range.len()] = row.bounds[at] - gone.len();
        }
        row.bytes.drain(gone);
        close(&mut row.shared[..len(heads)], range, 0);
        if range.end < len(heads) {
            row.note_shared(range.start);
        }
        if let Some(own) = row.strips {
            close(
                &mut self.strips.fences_mut(own)[..len(heads)],
                range,
                Strip::UNUSED,
            );
        }
    }

    /// The skip of a vertex whose keys are `known` to share some bytes.
    fn skip(&self, known: u16) -> u16 {
        known.max(self.prefix.bytes().len() as u16)
    }

    /// Must follow any change to a vertex's fences. Every key that can come there shares `known` bytes with them.
    pub fn label(&mut self, heads: &mut Heads, known: u16) {
        let old = std::mem::replace(&mut heads.skip, self.skip(known));
        self.choose_guide(heads, heads.skip != old);
        let row = &self.rows[heads.number as usize];
        if let Some(own) = row.strips {
            self.strips
                .add_later(own, row.texts(heads), heads.skip.into());
        }
    }

    /// The same for a leaf whose skip is as before. Leaves change too often, and tie too seldom, for later strips to pay.
    pub fn relabel(&mut self, heads: &mut Heads) {
        self.choose_guide(heads, false);
    }

    /// Gives a vertex the guide that suits it. Its heads or strips are taken anew if they are `stale`, or it had
    /// the other.
    fn choose_guide(&mut self, heads: &mut Heads, stale: bool) {
        let (rows, row) = (self.rows.len(), &mut self.rows[heads.number as usize]);
        self.tied -= usize::from(row.is_tied);
        row.is_tied = self.arrays.width.is_none() && row.has_long_ties(heads);
        self.tied += usize::from(row.is_tied);
        // Where most vertices need strips, keys tie with single separators too, and a search that meets another guide
        // is guessed wrong.
        let needs_strips = row.is_tied
            || (2 * self.tied > rows && (0..len(heads)).any(|at| row.is_long(at, heads)));
        let stale = stale || needs_strips != row.strips.is_some();
        if needs_strips {
            let own = *row.strips.get_or_insert_with(|| self.strips.take());
            self.strips.drop_later(own);
            if stale {
                self.strips.fill(own, row.texts(heads), heads.skip.into());
            }
            (heads.guide, heads.heads[0]) = (Guide::STRIPS, own.as_head());
            return;
        }
        if let Some(own) = row.strips.take() {
            self.strips.release(own);
        }
        if stale {
            for at in 0..len(heads) {
                heads.heads[at] = row.head(at, heads.skip);
            }
        }
        heads.guide = Guide::HEADS;
        if let Some(width) = self.arrays.width {
            heads.guide = self.arrays.guide(heads, row.texts(heads), width);
        } else if let Some(seconds) = row.seconds(heads) {
            (heads.guide, row.seconds) = (Guide::SECONDS, seconds);
        }
    }

    #[cfg(test)]
    pub fn has_later_strips(&self, heads: &Heads) -> bool {
        let own = self.rows[heads.number as usize].strips;
        own.is_some_and(|own| {
            self.strips
                .get(own)
                .later
                .iter()
                .any(|&later| self.strips.later(later).is_some())
        })
    }

    /// Whether all strips are one row's or spare, and the tied rows are counted.
    pub fn adds_up(&self) -> bool {
        self.strips
            .adds_up(self.rows.iter().filter_map(|row| row.strips))
            && self.tied == self.rows.iter().filter(|row| row.is_tied).count()
    }

    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let row = &self.rows[heads.number as usize];
        let is_tied = self.arrays.width.is_none() && row.has_long_ties(heads);
        let has_guide = match (row.strips, row.seconds(heads)) {
            _ if let Some(width) = self.arrays.width => {
                self.arrays.has_guide(heads, row.texts(heads), width)
            }
            (Some(own), _) => {
                (heads.guide, heads.heads[0]) == (Guide::STRIPS, own.as_head())
                    && self
                        .strips
                        .are_for(own, row.texts(heads), heads.skip.into())
            }
            (None, Some(seconds)) => {
                heads.guide == Guide::SECONDS && seconds.heads == row.seconds.heads
            }
            (None, None) => heads.guide == Guide::HEADS,
        };
        let has_head = |at| row.strips.is_some() || heads.heads[at] == row.head(at, heads.skip);
        has_guide
            && (1..len(heads))
                .all(|at| row.shared[at] == text::skip_between(row.text(at - 1), row.text(at)))
            && (heads.skip, row.is_tied) == (self.skip(known), is_tied)
            && (row.strips.is_some() || !row.is_tied)
            && (0..len(heads)).all(|at| has_head(at) && self.end_for(row.text(at)).is_none())
    }

    /// The child under which a text belongs. A sort key that has just been written comes with its `lines`.
    #[inline(always)]
    pub fn child<S: Kernel>(
        &self,
        kernel: S,
        vertex: &Vertex,
        needle: &Text,
        lines: Option<&Lines>,
    ) -> usize {
        let heads = &vertex.data.heads;
        let row = || &self.rows[heads.number as usize];
        let mut first = 0;
        if heads.guide == Guide::STRIPS {
            let mut strips = self.strips.get(StripsId::in_head(heads.heads[0]));
            if !S::READS_ALL_STRIPS && vertex.is_leaf() {
                // A search starts with the last of each four, and few leaves have more than twelve.
                for at in [0, 1, 2, 4, 5, 6, 8, 9, 10] {
                    prefetch(&strips.fences[at]);
                }
            }
            let mut skip = usize::from(heads.skip);
            while let Some(rest) = needle.rest(skip) {
                let rank = match lines {
                    Some(lines) => kernel.written_below_in_strips(strips, rest, (lines, skip)),
                    None => kernel.below_in_strips(strips, rest),
                };
                let later = match rank {
                    Ok(child) => return child,
                    Err(equal) => self.strips.later(strips.later[equal % ARITY]),
                };
                let Some(later) = later else { break };
                (strips, skip) = (later, skip + size_of::<Strip>());
            }
        } else {
            let Some(head) = needle.long_head(heads.skip) else {
                return kernel.below(heads, needle.short_head(heads.skip));
            };
            let ties;
            (first, ties) = kernel.below_and_ties(heads, head);
            if !ties {
                return first;
            }
            if heads.guide == Guide::SECONDS
                && let Some(next) = needle.long_head(second_skip(heads))
                && let (child, false) =
                    kernel.below_and_ties(&row().seconds, second_head(next, first))
            {
                return child;
            }
        }
        row().search(heads, first, needle.bytes) % ARITY
    }

    /// The same for an array of the keys' length.
    #[inline(always)]
    pub fn child_of_array(&self, kernel: impl Kernel, vertex: &Vertex, needle: &Text) -> usize {
        let heads = &vertex.data.heads;
        if heads.guide == Guide::WHOLES {
            return kernel.below_in_wholes(self.arrays.wholes(heads), Ends::of(needle.bytes));
        }
        let Some(head) = needle.long_head(heads.skip) else {
            return kernel.below(heads, needle.short_head(heads.skip));
        };
        match kernel.below_and_ties(heads, head) {
            (child, false) => child,
            (first, true) => {
                self.rows[heads.number as usize].search(heads, first, needle.bytes) % ARITY
            }
        }
    }
}
