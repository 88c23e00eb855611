//! Texts that lie one after the other, as the separators of a vertex or of a row do.

use std::ops::Range;

use super::super::key::text;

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
    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..).map_while(move |at| self.get(at))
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
    pub fn shared(self) -> u16 {
        match (self.get(0), self.get(self.ends.len().wrapping_sub(1))) {
            (Some(first), Some(last)) if self.ends.len() > 1 => text::skip_between(first, last),
            _ => 0,
        }
    }
}
