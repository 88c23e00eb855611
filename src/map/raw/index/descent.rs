//! Going down the index to the bucket of a number or a text.
//!
//! A descent is compiled once for each instruction set, whatever the map's types are. Only `get`, `insert` of a number
//! or a plain sort key, and `remove` of a number take a copy into their own code.

use std::mem::offset_of;

use super::super::key::labels::{Approach, Approached};
use super::super::key::text::Text;
use super::super::key::{Kind, SortedBy};
use super::super::storage::{BucketId, End};
use super::fence::word_head;
use super::fences::Fences;
use super::path::Path;
use super::tree::{Index, no_such_vertex};
use super::vertex::bucket_of;
use crate::hints::{prefetch, prefetch_span};
use crate::map::kernel::{ARITY, Isa, Kernel, Task, Vertex};
use crate::pma::Cell;
use crate::sort_key::Lines;

/// How many keys go down together.
pub const BATCH: usize = 32;

/// Something that knows under which child it belongs.
pub trait Steer: Copy {
    fn child(self, kernel: impl Kernel, fences: &Fences, vertex: &Vertex) -> usize;

    /// If it is its own head: that, and whether its key is signed.
    #[inline(always)]
    fn as_word(self) -> Option<(i64, bool)> {
        None
    }

    /// The number in that child's link. For a gap it is any.
    #[inline(always)]
    fn link(self, kernel: impl Kernel, fences: &Fences, cell: &Option<Vertex>) -> usize {
        if let Some((head, is_signed)) = self.as_word() {
            return kernel.link(cell, head, is_signed);
        }
        let Some(vertex) = cell else { no_such_vertex() };
        vertex.links[self.child(kernel, fences, vertex) % ARITY].number()
    }

    /// The end of the map where it belongs, if the vertices cannot place it.
    fn end(self, fences: &Fences) -> Option<End>;
}

/// A number with its head. Its kind is a constant, and so is whether it is a signed word.
#[derive(Clone, Copy)]
struct Headed(u128, i64, Kind, bool);

impl Headed {
    #[inline(always)]
    fn new(number: u128, (kind, is_signed): (Kind, bool), fences: &Fences) -> Self {
        match kind {
            Kind::Word => Self(number, word_head(number), kind, is_signed),
            _ => Self(number, fences.numbers.frame.head(number), kind, false),
        }
    }
}

impl Steer for Headed {
    #[inline(always)]
    fn child(self, kernel: impl Kernel, fences: &Fences, vertex: &Vertex) -> usize {
        match self {
            Self(_, head, Kind::Word, _) => kernel.below(&vertex.data.heads, head),
            Self(number, head, ..) => {
                (fences.numbers).child(kernel, &vertex.data.heads, (number, head))
            }
        }
    }

    #[inline(always)]
    fn as_word(self) -> Option<(i64, bool)> {
        let Self(_, head, kind, is_signed) = self;
        (kind == Kind::Word).then_some((head, is_signed))
    }

    #[inline(always)]
    fn end(self, fences: &Fences) -> Option<End> {
        match self {
            Self(_, _, Kind::Word, _) => None,
            Self(number, ..) => fences.numbers.frame.end_for(number),
        }
    }
}

impl Steer for &Text<'_> {
    #[inline(always)]
    fn child(self, kernel: impl Kernel, fences: &Fences, vertex: &Vertex) -> usize {
        fences.separators.child(kernel, vertex, self, None)
    }

    #[inline(always)]
    fn end(self, fences: &Fences) -> Option<End> {
        fences.separators.end_for(self.bytes)
    }
}

/// Bytes of the length of a map's keys, which are arrays.
#[derive(Clone, Copy)]
pub struct Array<'a>(pub &'a Text<'a>);

impl Steer for Array<'_> {
    #[inline(always)]
    fn child(self, kernel: impl Kernel, fences: &Fences, vertex: &Vertex) -> usize {
        fences.separators.child_of_array(kernel, vertex, self.0)
    }

    #[inline(always)]
    fn end(self, fences: &Fences) -> Option<End> {
        self.0.end(fences)
    }
}

/// A sort key, with its lines if a kernel has just [written](Kernel::write) it.
impl Steer for (&Text<'_>, Option<&Lines>) {
    #[inline(always)]
    fn child(self, kernel: impl Kernel, fences: &Fences, vertex: &Vertex) -> usize {
        fences.separators.child(kernel, vertex, self.0, self.1)
    }

    #[inline(always)]
    fn end(self, fences: &Fences) -> Option<End> {
        self.0.end(fences)
    }
}

/// A descent, and nothing more.
struct ToPath<'a, F>(&'a Index, F);

impl<S: Steer, F: FnOnce(&Index) -> S> Task for ToPath<'_, F> {
    type Output = Path;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Path {
        self.0.path_of(kernel, self.1(self.0))
    }
}

/// A descent that counts a text in or out, and may search for another before it searches the leaf.
struct Count<'a>(&'a mut Index, &'a Text<'a>, i32, Option<&'a Approach<'a>>);

impl Task for Count<'_> {
    type Output = (Path, Option<Approached>);

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let (Self(index, text, change, mut task), mut output) = (self, None);
        let (path, _) = index.count_while(
            kernel,
            text,
            change,
            #[inline(always)]
            || {
                if let Some(task) = task.take() {
                    output = Some(task.run(kernel));
                }
            },
        );
        (path, output)
    }
}

/// A descent that counts an array in.
struct CountArray<'a>(&'a mut Index, Array<'a>);

impl Task for CountArray<'_> {
    type Output = Path;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Path {
        self.0.count_on_path_of(kernel, self.1, 1).0
    }
}

/// Descents of texts.
struct ToBuckets<'a>(&'a Index, &'a [&'a Text<'a>]);

impl Task for ToBuckets<'_> {
    type Output = [BucketId; BATCH];

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        self.0
            .buckets_of::<true, _, _>(kernel, self.1, |&text| text)
    }
}

impl Index {
    /// Readies a number for a descent.
    #[inline(always)]
    pub fn steer(&self, number: u128, kind: Kind) -> impl Steer + use<> {
        Headed::new(number, (kind, false), &self.tables.fences)
    }

    /// The same for a look-up of a recognised key.
    #[inline(always)]
    pub fn steer_for<K>(&self, number: u128) -> impl Steer + use<K> {
        let reader = SortedBy::<K>::NOTHING.reader();
        let kind = (reader.kind(), reader.is_signed_word == Some(true));
        Headed::new(number, kind, &self.tables.fences)
    }

    #[inline(always)]
    pub fn path_of_number(&self, number: u128, kind: Kind) -> Path {
        match kind {
            Kind::Word => self.path_of_word((number >> 64) as u64),
            _ => self.path_of_wide(number),
        }
    }

    fn path_of_word(&self, word: u64) -> Path {
        self.isa.run(ToPath(self, move |index: &Self| {
            index.steer(u128::from(word) << 64, Kind::Word)
        }))
    }

    fn path_of_wide(&self, number: u128) -> Path {
        self.isa.run(ToPath(self, move |index: &Self| {
            index.steer(number, Kind::Wide)
        }))
    }

    pub fn path_of_text(&self, text: &Text) -> Path {
        self.isa.run(ToPath(self, move |_: &Self| text))
    }

    pub fn path_of_array(&self, array: Array) -> Path {
        self.isa.run(ToPath(self, move |_: &Self| array))
    }

    /// The same, and [counts](Self::count_on_path_of) an entry in.
    pub fn count_array_in(&mut self, array: Array) -> Path {
        self.isa.run(CountArray(self, array))
    }

    /// Whether its keys are arrays that are [deep](super::super::key::arrays).
    #[inline(always)]
    pub fn is_deep(&self) -> bool {
        self.tables.fences.separators.arrays.is_deep
    }

    #[inline(always)]
    pub fn isa(&self) -> Isa {
        self.isa
    }

    /// The path of a needle, for a task that goes on from there in the same piece of code.
    #[inline(always)]
    pub fn path_of(&self, kernel: impl Kernel, needle: impl Steer) -> Path {
        if let Some(end) = needle.end(&self.tables.fences) {
            return self.end(end);
        }
        self.descend(
            #[inline(always)]
            |vertex, _| needle.child(kernel, &self.tables.fences, vertex),
        )
    }

    /// Only the bucket at its end.
    #[inline(always)]
    pub fn bucket_of<S: Kernel>(&self, kernel: S, needle: impl Steer) -> Option<BucketId> {
        let (cells, fences) = (self.tree.nodes().cells(), &self.tables.fences);
        if let Some(end) = needle.end(fences) {
            return Some(self.end(end).bucket());
        }
        let mut cell = cells.first()?;
        loop {
            debug_assert!(cell.is_some(), "a link names a gap");
            let link = needle.link(kernel, fences, cell);
            match cells.get(link) {
                Some(next) => cell = next,
                None => return Some(bucket_of(link)),
            }
            // A test for a gap would start fetching the links, and these kernels make none.
            if S::IS_WIDE && needle.as_word().is_some() {
                prefetch(cell);
            }
        }
    }

    /// The same for a text. Nearly every x86-64 has a wide kernel, so there the portable one takes no copy of it.
    #[inline(always)]
    pub fn bucket_of_text<S: Kernel>(&self, kernel: S, text: &Text) -> Option<BucketId> {
        match S::IS_WIDE || cfg!(not(target_arch = "x86_64")) {
            true => self.bucket_of(kernel, text),
            false => Some(self.path_of_text(text).bucket()),
        }
    }

    /// As [`path_of`](Self::path_of), and [counts](Self::count) an entry in or out before it is known that one will come or
    /// go. That leaves few instructions behind the bucket's cache miss, so the next operation starts
    /// during it. The count that comes with the path is true unless that leads to an end.
    #[inline(always)]
    pub fn count_on_path_of(
        &mut self,
        kernel: impl Kernel,
        needle: impl Steer,
        change: i32,
    ) -> (Path, usize) {
        self.count_while(kernel, needle, change, || {})
    }

    /// The same, with something to do before the leaf is searched.
    #[inline(always)]
    pub fn count_while(
        &mut self,
        kernel: impl Kernel,
        needle: impl Steer,
        change: i32,
        mut before_leaf: impl FnMut(),
    ) -> (Path, usize) {
        if let Some(end) = needle.end(&self.tables.fences) {
            self.count_at_end(end, change);
            return (self.end(end), 0);
        }
        self.descend_counting(
            change,
            #[inline(always)]
            |fences, vertex| {
                if vertex.is_leaf() {
                    before_leaf();
                }
                needle.child(kernel, fences, vertex)
            },
        )
    }

    /// The same for a text, compiled once. Each level waits for the one above it, which leaves the processor
    /// idle, so another search is nearly free if it runs `meanwhile`. It is left out if the text goes straight to an end.
    pub fn count_text(
        &mut self,
        text: &Text,
        change: i32,
        meanwhile: Option<&Approach>,
    ) -> (Path, Option<Approached>) {
        self.isa.run(Count(self, text, change, meanwhile))
    }

    /// The bucket of each of at most [`BATCH`] needles. They go down a level at a time, so that each one's
    /// wait is served while the others are searched. Only a large index is worth being told to `FETCH`.
    #[inline(always)]
    pub fn buckets_of<const FETCH: bool, N, S: Steer>(
        &self,
        kernel: impl Kernel,
        needles: &[N],
        steer: impl Fn(&N) -> S,
    ) -> [BucketId; BATCH] {
        let (cells, fences) = (self.tree.nodes().cells(), &self.tables.fences);
        let mut links = [Cell::FIRST.index(); BATCH];
        for below in (0..self.height()).rev() {
            for (link, needle) in links.iter_mut().zip(needles) {
                let Some(cell) = cells.get(*link) else {
                    no_such_vertex()
                };
                *link = steer(needle).link(kernel, fences, cell);
                if FETCH && below > 0 {
                    let next = cells.as_ptr().wrapping_add(*link);
                    prefetch(next);
                    prefetch_span(next.wrapping_byte_add(offset_of!(Vertex, data.heads)), 128);
                }
            }
        }
        let mut buckets = [BucketId::new(0); BATCH];
        for ((bucket, &link), needle) in buckets.iter_mut().zip(&links).zip(needles) {
            *bucket = match steer(needle).end(fences) {
                Some(end) => self.end(end).bucket(),
                None => bucket_of(link),
            };
        }
        buckets
    }

    /// The same for texts, compiled once.
    pub fn buckets_of_texts<'a>(&self, texts: &[&'a Text<'a>]) -> [BucketId; BATCH] {
        self.isa.run(ToBuckets(self, texts))
    }
}
