//! What an index over byte arrays has in the place of second heads and strips.
//!
//! Such keys have one length and at most 32 bytes, so a vertex whose heads would often tie compares its fences whole.

use super::super::key::text::HEAD_BYTES;
use super::joined::Joined;
use super::tree::no_such_vertex;
use crate::map::kernel::{Ends, Guide, Heads, Wholes};

#[derive(Default)]
pub struct Arrays {
    /// The length of the keys, if they are arrays.
    pub width: Option<usize>,
    /// Whether there has been a separator of more than 16 bytes. The keys beside it shared at least 13, and most likely 16.
    pub is_deep: bool,
    /// Those of each vertex by its number, up to the last that has had any.
    wholes: Vec<Wholes>,
}

/// The wholes of a vertex, if over an eighth of its separators outrun their heads. Keys near those are likely to tie with them.
#[inline(never)]
fn wholes_for(heads: &Heads, separators: Joined, width: usize) -> Option<Wholes> {
    let is_long = |text: &&[u8]| text.len() > usize::from(heads.skip) + HEAD_BYTES;
    if 8 * separators.iter().filter(is_long).count() <= separators.ends.len() {
        return None;
    }
    let mut wholes = Wholes::UNUSED;
    for (at, text) in separators.iter().enumerate() {
        // This is the greatest array that is not above the separator. A shorter one never ends with 0.
        let array = &mut [u8::MAX; 32][..width];
        array[..text.len()].copy_from_slice(text);
        array[text.len() - 1] -= u8::from(text.len() < width);
        wholes.set(at, Ends::of(array));
    }
    Some(wholes)
}

impl Arrays {
    pub fn allocated_bytes(&self) -> usize {
        self.wholes.capacity() * size_of::<Wholes>()
    }

    /// The guide of a vertex, after any change to it.
    pub fn guide(&mut self, heads: &Heads, separators: Joined, width: usize) -> Guide {
        self.is_deep |= separators.iter().any(|text| text.len() > 16);
        let Some(wholes) = wholes_for(heads, separators, width) else {
            return Guide::HEADS;
        };
        let number = heads.number as usize;
        while self.wholes.len() <= number {
            self.wholes.push(Wholes::UNUSED);
        }
        self.wholes[number] = wholes;
        Guide::WHOLES
    }

    /// Whether a vertex is as that would leave it.
    pub fn has_guide(&self, heads: &Heads, separators: Joined, width: usize) -> bool {
        match wholes_for(heads, separators, width) {
            Some(wholes) => heads.guide == Guide::WHOLES && wholes == *self.wholes(heads),
            None => heads.guide == Guide::HEADS,
        }
    }

    /// Those of a vertex that has this guide.
    #[inline(always)]
    pub fn wholes(&self, heads: &Heads) -> &Wholes {
        (self.wholes.get(heads.number as usize)).unwrap_or_else(|| no_such_vertex())
    }
}
