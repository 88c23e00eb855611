//! The fences of all vertices, whatever their kind.
//!
//! The heads lie in the vertex. What does not fit there lies in a side table, under the vertex's
//! number, and is read only when heads tie, or in their place if they often would.

use std::ops::Range;

use super::super::key::Kind;
use super::super::storage::{BucketId, StorageMut};
use super::fence::{FENCES, Fence, close, open, word_head};
use super::numbers::Numbers;
use super::row::{FenceList, Stretch};
use super::separators::Separators;
use crate::map::kernel::Heads;

/// Over opaque keys, this half of a head is the bucket that a fence names. The other half is the number of
/// the child before it.
const LOW: i64 = u32::MAX as i64;

/// The number of a child of a vertex over opaque keys. The last that it can have has no head to keep it.
#[inline(always)]
pub fn child_number(heads: &Heads, child: usize) -> Option<usize> {
    heads
        .heads
        .get(child)
        .map(|&head| (head as u64 >> 32) as usize)
}

pub fn set_child_number(heads: &mut Heads, child: usize, number: usize) {
    if let Some(head) = heads.heads.get_mut(child) {
        *head = *head & LOW | (number as i64) << 32;
    }
}

/// The side tables. Only the one for the map's kind of key has anything in it.
pub struct Fences {
    kind: Kind,
    pub numbers: Numbers,
    pub separators: Separators,
    /// The vertices over opaque keys whose shelves have yet to be stocked, each with the buckets that it names.
    changed: Vec<(u32, [BucketId; FENCES])>,
}

impl Fences {
    /// The tables for an index over `row`, which will have about so many vertices. Arrays come with their `width`.
    #[inline]
    pub fn new(row: &Stretch, vertices: usize, width: Option<usize>) -> Self {
        let (mut numbers, mut separators, mut changed): (Numbers, Separators, Vec<_>) =
            Default::default();
        let kind = match row.fences {
            FenceList::Words(_) => Kind::Word,
            FenceList::Wide(fences) => {
                numbers.expect(fences, vertices);
                Kind::Wide
            }
            FenceList::Texts(fences) => {
                separators.arrays.width = width;
                separators.expect(fences, vertices);
                Kind::Text
            }
            FenceList::FirstKeys => {
                changed.reserve(vertices);
                Kind::Opaque
            }
        };
        Self {
            kind,
            numbers,
            separators,
            changed,
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn allocated_bytes(&self) -> usize {
        self.numbers.allocated_bytes()
            + self.separators.allocated_bytes()
            + self.changed.capacity() * size_of::<(u32, [BucketId; FENCES])>()
    }

    /// Makes these the heads of a new vertex over the buckets of `row`, and [labels](Self::label) it. Its
    /// number is the next, or one no longer in use.
    #[inline(always)]
    pub fn fill(&mut self, heads: &mut Heads, row: &Stretch, known: u16) {
        heads.degree = row.buckets.len() as u8;
        match row.fences {
            FenceList::Words(words) => heads.heads[..words.len()].copy_from_slice(words),
            FenceList::Wide(fences) => {
                self.numbers.fill(heads, fences);
                self.numbers.label(heads, known);
            }
            FenceList::Texts(fences) => self.separators.fill(heads, fences, known),
            FenceList::FirstKeys => {
                for (head, id) in heads.heads.iter_mut().zip(&row.buckets[1..]) {
                    *head = id.number() as i64;
                }
                self.label(heads, known);
            }
        }
    }

    /// All fences of a vertex.
    #[inline]
    pub fn of<'a>(&'a self, heads: &'a Heads) -> FenceList<'a> {
        match self.kind {
            Kind::Word => FenceList::Words(&heads.heads[..usize::from(heads.degree) - 1]),
            Kind::Wide => FenceList::Wide(self.numbers.of(heads)),
            Kind::Text => FenceList::Texts(self.separators.of(heads)),
            Kind::Opaque => FenceList::FirstKeys,
        }
    }

    /// The fence after child number `at`, unless that is the last.
    #[inline]
    pub fn get(&self, heads: &Heads, at: usize) -> Option<Fence<'_>> {
        let head = *heads.heads[..usize::from(heads.degree) - 1].get(at)?;
        Some(match self.kind {
            Kind::Word => Fence::of_word(head),
            Kind::Wide => Fence::Number(self.numbers.of(heads)[at]),
            Kind::Text => Fence::Text(self.separators.of(heads).get(at)?),
            Kind::Opaque => Fence::FirstKey(BucketId::new(head as usize)),
        })
    }

    /// Starts fetching a vertex's row of the side table.
    #[inline]
    pub fn prefetch(&self, heads: &Heads) {
        match self.kind {
            Kind::Wide => self.numbers.prefetch(heads),
            Kind::Text => self.separators.prefetch(heads),
            Kind::Word | Kind::Opaque => {}
        }
    }

    /// Takes some fences out of a vertex, which then has as many children fewer.
    pub fn remove(&mut self, heads: &mut Heads, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        match self.kind {
            Kind::Wide => self.numbers.remove(heads, &range),
            Kind::Text => self.separators.remove(heads, &range),
            Kind::Word | Kind::Opaque => {}
        }
        let len = usize::from(heads.degree) - 1;
        close(&mut heads.heads[..len], &range, i64::MAX);
        heads.degree -= range.len() as u8;
    }

    /// Swaps a fence for another, and labels the vertex anew.
    #[inline(always)]
    pub fn replace(&mut self, heads: &mut Heads, at: usize, fence: Fence) {
        match fence {
            Fence::Number(word) if self.kind == Kind::Word => heads.heads[at] = word_head(word),
            Fence::Number(wide) => heads.heads[at] = self.numbers.replace(heads, at, wide),
            Fence::Text(text) => self.replace_text(heads, at, text),
            Fence::FirstKey(bucket) => {
                heads.heads[at] = heads.heads[at] & !LOW | bucket.number() as i64;
                self.label(heads, 0);
            }
        }
    }

    fn replace_text(&mut self, heads: &mut Heads, at: usize, text: &[u8]) {
        self.remove(heads, at..at + 1);
        self.insert(heads, at, Fence::Text(text));
        self.relabel(heads);
    }

    /// Puts a fence into a vertex, which then has one child more.
    #[inline(always)]
    pub fn insert(&mut self, heads: &mut Heads, at: usize, fence: Fence) {
        let head = match fence {
            Fence::Number(word) if self.kind == Kind::Word => word_head(word),
            Fence::Number(wide) => self.numbers.insert(heads, at, wide),
            Fence::Text(text) => self.separators.insert(heads, at, text),
            Fence::FirstKey(bucket) => bucket.number() as i64,
        };
        open(&mut heads.heads[..heads.degree.into()], at, head);
        heads.degree += 1;
    }

    /// Gives each vertex over opaque keys that has changed its shelf of fences.
    pub fn stock(&mut self, storage: &mut StorageMut) {
        for (number, ids) in self.changed.drain(..) {
            storage.stock(number as usize, &ids);
        }
        self.changed.shrink_to(4);
    }

    /// Must follow any change to a vertex's fences. Every key that can come to the vertex shares a `known`
    /// skip with them.
    pub fn label(&mut self, heads: &mut Heads, known: u16) {
        match self.kind {
            Kind::Word => {}
            Kind::Wide => self.numbers.label(heads, known),
            Kind::Text => self.separators.label(heads, known),
            Kind::Opaque => {
                let ids = heads.heads.map(|head| BucketId::new(head as usize));
                self.changed.push((heads.number, ids));
            }
        }
    }

    /// The same, where the fences around the vertex are as they were.
    #[inline]
    pub fn relabel(&mut self, heads: &mut Heads) {
        match self.kind {
            Kind::Word | Kind::Wide => {}
            Kind::Text => self.separators.relabel(heads),
            Kind::Opaque => self.label(heads, 0),
        }
    }

    /// Whether the vertex is as [`label`](Self::label) would leave it, with nothing after its fences.
    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let ignored = if self.kind == Kind::Opaque { !LOW } else { 0 };
        let mut unused = heads.heads[usize::from(heads.degree) - 1..].iter();
        unused.all(|&word| word | ignored == i64::MAX | ignored)
            && match self.kind {
                Kind::Wide => self.numbers.is_labelled(heads, known),
                Kind::Text => self.separators.is_labelled(heads, known),
                Kind::Word | Kind::Opaque => true,
            }
    }
}
