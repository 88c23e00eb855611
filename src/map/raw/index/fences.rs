//! What stands between two children of a vertex. None of it is a key, or a copy of one.
//!
//! The heads lie in the vertex. What does not fit there lies in side tables, under the vertex's
//! number, and is read only when heads tie.

use std::ops::Range;

use super::super::key::text::{self, Text};
use super::super::key::{Kind, search};
use super::super::storage::{BucketId, End, StorageMut};
use crate::map::kernel::{ARITY, Heads, Kernel};

const FENCES: usize = ARITY - 1;

/// Over opaque keys, this half of a head is the bucket that a fence names. The other half is the number of
/// the child before it.
const LOW: i64 = u32::MAX as i64;

/// The number of a child of a vertex over opaque keys. The last of [`ARITY`] children has no head to keep it.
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

/// A vertex takes its heads after the bytes that its own fences share, if that gains this many.
const WORTH_CHECKING: u16 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fence<'a> {
    /// The keys to the left are at most this number, and those to the right are above it.
    Number(u128),
    /// The same for a string of bytes.
    Text(&'a [u8]),
    /// The keys to the left are below this bucket's first, which is the first to the right.
    FirstKey(BucketId),
}

impl<'a> Fence<'a> {
    /// The same fence, now that `bucket` comes after it.
    pub fn before(self, bucket: BucketId) -> Self {
        match self {
            Self::FirstKey(_) => Self::FirstKey(bucket),
            fence => fence,
        }
    }

    /// How many leading bytes of text, or bits of a number, all keys between two fences share. At an
    /// end of the map there is no fence, and they may share none.
    pub fn skip_between(low: Option<Self>, high: Option<Self>) -> u16 {
        match (low, high) {
            (Some(Self::Text(low)), Some(Self::Text(high))) => text::skip_between(low, high),
            (Some(Self::Number(low)), Some(Self::Number(high))) => {
                (low ^ high).leading_zeros().min(64) as u16
            }
            _ => 0,
        }
    }
}

/// The 64 bits of a number that follow its first `skip`, as a word that sorts as they do.
#[inline(always)]
pub fn head_of(number: u128, skip: u16) -> i64 {
    (number << (skip % 128) >> 64) as i64 ^ i64::MIN
}

/// A vertex's wide numbers, then `u128::MAX`.
#[derive(Clone)]
#[repr(align(64))]
struct Numbers([u128; FENCES]);

/// The first or the last of so many children, for a text that does not start with `shared`.
#[cold]
#[inline(never)]
fn outermost(text: &[u8], shared: &[u8], degree: usize) -> usize {
    if text < shared { 0 } else { degree - 1 }
}

impl Numbers {
    fn label(&self, heads: &mut Heads, skip: u16) {
        (heads.skip, heads.heads) = (skip, [i64::MAX; FENCES]);
        for (head, &number) in heads
            .heads
            .iter_mut()
            .zip(&self.0[..usize::from(heads.degree) - 1])
        {
            *head = head_of(number, skip);
        }
    }
}

/// A vertex's text fences, one after the other.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Separators {
    bytes: Vec<u8>,
    /// The bytes that every key which comes to the vertex shares with them.
    known: u16,
    ends: [usize; FENCES],
}

impl Separators {
    #[inline(always)]
    fn start(&self, at: usize) -> usize {
        self.ends.get(at.wrapping_sub(1)).map_or(0, |&end| end)
    }

    #[inline(always)]
    fn text(&self, at: usize) -> &[u8] {
        &self.bytes[self.start(at)..self.ends[at]]
    }

    /// Chooses the skip, and takes the heads anew if that changes.
    fn label(&self, heads: &mut Heads) {
        let len = usize::from(heads.degree) - 1;
        let shared = match len {
            0 | 1 => 0,
            _ => text::skip_between(self.text(0), self.text(len - 1)),
        };
        heads.checks_skip = shared.saturating_sub(self.known) >= WORTH_CHECKING;
        let skip = if heads.checks_skip {
            shared
        } else {
            self.known
        };
        if std::mem::replace(&mut heads.skip, skip) != skip {
            self.write_heads(heads);
        }
    }

    fn write_heads(&self, heads: &mut Heads) {
        for (at, head) in heads.heads[..usize::from(heads.degree) - 1]
            .iter_mut()
            .enumerate()
        {
            *head = Text::new(self.text(at)).head(heads.skip);
        }
    }

    fn remove(&mut self, range: Range<usize>, len: usize) {
        let gone = self
            .bytes
            .drain(self.start(range.start)..self.start(range.end))
            .len();
        for at in range.end..len {
            self.ends[at - range.len()] = self.ends[at] - gone;
        }
    }

    fn insert(&mut self, at: usize, len: usize, text: &[u8]) {
        let (start, old) = (self.start(at), self.bytes.len());
        self.bytes.extend_from_slice(text);
        self.bytes.copy_within(start..old, start + text.len());
        self.bytes[start..][..text.len()].copy_from_slice(text);
        for later in (at..len).rev() {
            self.ends[later + 1] = self.ends[later] + text.len();
        }
        self.ends[at] = start + text.len();
    }
}

/// The side tables. Only the one for the map's kind of key has anything in it.
pub struct Fences {
    kind: Kind,
    numbers: Vec<Numbers>,
    separators: Vec<Separators>,
    /// Bytes that every separator starts with. A text without them goes to an end of the map, so the
    /// vertices there can skip them as the others do.
    prefix: Vec<u8>,
    /// The heads of the vertices over opaque keys that have changed, and have yet to be signposted.
    changed: Vec<Heads>,
}

impl Fences {
    pub fn new(kind: Kind) -> Self {
        let (numbers, separators, prefix, changed) = Default::default();
        Self {
            kind,
            numbers,
            separators,
            prefix,
            changed,
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn allocated_bytes(&self) -> usize {
        let texts = self.separators.iter().map(|all| all.bytes.capacity());
        self.numbers.capacity() * size_of::<Numbers>()
            + self.separators.capacity() * size_of::<Separators>()
            + self.changed.capacity() * size_of::<Heads>()
            + self.prefix.capacity()
            + texts.sum::<usize>()
    }

    /// Takes note of the first and the last fence of an index that is about to be built.
    pub fn expect(&mut self, first: Option<Fence>, last: Option<Fence>) {
        if let Some(Fence::Text(text)) = first.filter(|_| first != last) {
            self.prefix = text[..Fence::skip_between(first, last).into()].to_vec();
        }
    }

    /// Cuts the prefix down to what a new fence has of it. If this returns `true`, the vertices at the
    /// map's two ends must be [labelled](Self::label) anew.
    #[inline]
    pub fn admit(&mut self, fence: Fence) -> bool {
        match fence {
            Fence::Text(text) if self.end_for(text).is_some() => {
                self.prefix
                    .truncate(text::shared_prefix(text, &self.prefix));
                true
            }
            _ => false,
        }
    }

    /// The end of the map where a text belongs, if it lacks the prefix.
    #[inline(always)]
    pub fn end_for(&self, text: &[u8]) -> Option<End> {
        if self.prefix.is_empty() || text::starts_with(text, &self.prefix) {
            return None;
        }
        std::hint::cold_path();
        Some(if *text < *self.prefix {
            End::First
        } else {
            End::Last
        })
    }

    /// The heads of a new vertex with one child. Its number is the next, or one no longer in use.
    pub fn blank(&mut self, number: u32) -> Heads {
        fn put<T>(table: &mut Vec<T>, at: u32, item: T) {
            match table.get_mut(at as usize) {
                Some(old) => *old = item,
                None => table.push(item),
            }
        }
        match self.kind {
            Kind::Wide => put(&mut self.numbers, number, Numbers([u128::MAX; FENCES])),
            Kind::Text => put(&mut self.separators, number, Separators::default()),
            Kind::Word | Kind::Opaque => {}
        }
        Heads {
            heads: [i64::MAX; FENCES],
            number,
            skip: 0,
            degree: 1,
            checks_skip: false,
        }
    }

    /// The fence after child number `at`, unless that is the last.
    #[inline]
    pub fn get(&self, heads: &Heads, at: usize) -> Option<Fence<'_>> {
        let head = *heads.heads[..usize::from(heads.degree) - 1].get(at)?;
        let number = heads.number as usize;
        Some(match self.kind {
            Kind::Word => Fence::Number(u128::from((head ^ i64::MIN) as u64) << 64),
            Kind::Wide => Fence::Number(self.numbers[number].0[at]),
            Kind::Text => Fence::Text(self.separators[number].text(at)),
            Kind::Opaque => Fence::FirstKey(BucketId::new(head as usize)),
        })
    }

    /// Starts fetching a vertex's separators.
    #[inline]
    pub fn prefetch(&self, heads: &Heads) {
        if let Some(separators) = self.separators.get(heads.number as usize) {
            crate::hints::prefetch_span(separators, size_of::<Separators>());
            crate::hints::prefetch_span(
                separators.bytes.as_ptr(),
                separators.bytes.len().min(1024),
            );
        }
    }

    /// Takes some fences out of a vertex, which then has as many children fewer.
    pub fn remove(&mut self, heads: &mut Heads, range: Range<usize>) {
        let (len, number) = (usize::from(heads.degree) - 1, heads.number as usize);
        fn close<T: Copy>(items: &mut [T], range: &Range<usize>, pad: T) {
            items.copy_within(range.end.., range.start);
            let len = items.len();
            items[len - range.len()..].fill(pad);
        }
        if range.is_empty() {
            return;
        }
        close(&mut heads.heads[..len], &range, i64::MAX);
        match self.kind {
            Kind::Wide => close(&mut self.numbers[number].0[..len], &range, u128::MAX),
            Kind::Text => self.separators[number].remove(range.clone(), len),
            Kind::Word | Kind::Opaque => {}
        }
        heads.degree -= range.len() as u8;
    }

    /// Swaps a fence for another.
    #[inline]
    pub fn replace(&mut self, heads: &mut Heads, at: usize, fence: Fence) {
        match fence {
            Fence::Number(word) if self.kind == Kind::Word => heads.heads[at] = head_of(word, 0),
            Fence::FirstKey(bucket) => {
                heads.heads[at] = heads.heads[at] & !LOW | bucket.number() as i64
            }
            _ => {
                self.remove(heads, at..at + 1);
                self.insert(heads, at, fence);
            }
        }
    }

    /// Puts a fence into a vertex, which then has one child more.
    #[inline]
    pub fn insert(&mut self, heads: &mut Heads, at: usize, fence: Fence) {
        let (len, number) = (usize::from(heads.degree) - 1, heads.number as usize);
        fn open<T: Copy>(items: &mut [T], at: usize, item: T) {
            for later in (at + 1..items.len()).rev() {
                items[later] = items[later - 1];
            }
            items[at] = item;
        }
        match fence {
            Fence::Number(wide) if self.kind == Kind::Wide => {
                open(&mut self.numbers[number].0[..=len], at, wide)
            }
            Fence::Number(word) => open(&mut heads.heads[..=len], at, head_of(word, 0)),
            Fence::Text(text) => {
                self.separators[number].insert(at, len, text);
                open(
                    &mut heads.heads[..=len],
                    at,
                    Text::new(text).head(heads.skip),
                );
            }
            Fence::FirstKey(bucket) => open(&mut heads.heads[..=len], at, bucket.number() as i64),
        }
        heads.degree += 1;
    }

    /// Gives each vertex over opaque keys that has changed a row of signposts, to the buckets whose
    /// first keys are its fences.
    pub fn signpost(&mut self, storage: &mut StorageMut) {
        for heads in self.changed.drain(..) {
            let ids = heads.heads[..usize::from(heads.degree) - 1].iter();
            storage.post(
                heads.number as usize,
                ids.map(|&id| BucketId::new(id as usize)),
            );
        }
        self.changed.shrink_to(4);
    }

    /// Must follow any change to a vertex's fences. It gives wide numbers and text their heads: every key
    /// that can come to the vertex shares a `known` skip with them.
    pub fn label(&mut self, heads: &mut Heads, known: u16) {
        if self.kind == Kind::Opaque {
            self.changed.push(*heads);
        }
        if let Some(numbers) = self.numbers.get(heads.number as usize) {
            numbers.label(heads, known);
        }
        if let Some(separators) = self.separators.get_mut(heads.number as usize) {
            separators.known = known.max(self.prefix.len() as u16);
            separators.label(heads);
        }
    }

    /// The same, where the fences around the vertex are as they were.
    pub fn relabel(&mut self, heads: &mut Heads) {
        let separators = self.separators.get(heads.number as usize);
        self.label(heads, separators.map_or(heads.skip, |all| all.known));
    }

    /// Whether the vertex is as [`label`](Self::label) would leave it, with nothing after its fences.
    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let (number, len) = (heads.number as usize, usize::from(heads.degree) - 1);
        let ignored = if self.kind == Kind::Opaque { !LOW } else { 0 };
        let is_padded = |words: &[i64]| {
            words[len..]
                .iter()
                .all(|&word| word | ignored == i64::MAX | ignored)
        };
        let is_right = |separators: &Separators| {
            let mut right = *heads;
            separators.label(&mut right);
            separators.write_heads(&mut right);
            separators.known == known.max(self.prefix.len() as u16)
                && (0..len).all(|at| self.end_for(separators.text(at)).is_none())
                && (heads.heads, heads.skip, heads.checks_skip)
                    == (right.heads, right.skip, right.checks_skip)
        };
        is_padded(&heads.heads)
            && self.numbers.get(number).is_none_or(|numbers| {
                let mut right = *heads;
                numbers.label(&mut right, known);
                (heads.heads, heads.skip) == (right.heads, known)
            })
            && self.separators.get(number).is_none_or(is_right)
    }

    /// The child under which a wide number belongs.
    #[inline(always)]
    pub fn child_of_wide(&self, kernel: impl Kernel, heads: &Heads, needle: u128) -> usize {
        let head = head_of(needle, heads.skip);
        let child = kernel.below(heads, head);
        if heads.heads.get(child) != Some(&head) {
            return child;
        }
        let numbers = &self.numbers[heads.number as usize].0;
        crate::hints::prefetch_span(numbers, size_of_val(numbers));
        search::rank_in_column(numbers, |&number| number < needle)
    }

    /// The child under which a text belongs.
    #[inline(always)]
    pub fn child_of_text(&self, kernel: impl Kernel, heads: &Heads, needle: &Text) -> usize {
        if heads.checks_skip
            && let Some(child) = self.child_outside(heads, needle.bytes)
        {
            return child;
        }
        let Some(head) = needle.long_head(heads.skip) else {
            return kernel.below(heads, needle.short_head(heads.skip));
        };
        let child = kernel.below(heads, head);
        match heads.heads.get(child) == Some(&head) {
            true => self.break_tie(heads, child, needle.bytes),
            false => child,
        }
    }

    /// The first or the last child, if a text lacks the bytes that come before the heads.
    #[inline(always)]
    fn child_outside(&self, heads: &Heads, text: &[u8]) -> Option<usize> {
        let separators = &self.separators[heads.number as usize];
        let known = usize::from(separators.known).min(text.len());
        let (shared, own) = (&separators.bytes[known..heads.skip.into()], &text[known..]);
        match text::starts_with(own, shared) {
            true => None,
            false => Some(outermost(own, shared, heads.degree.into())),
        }
    }

    /// Reads the separators that tie, from the `first` on. They lie side by side, and are few.
    #[inline(never)]
    fn break_tie(&self, heads: &Heads, first: usize, text: &[u8]) -> usize {
        let (separators, skip) = (
            &self.separators[heads.number as usize],
            usize::from(heads.skip),
        );
        let (head, own, mut start) = (heads.heads[first], &text[skip..], separators.start(first));
        crate::hints::prefetch_span(separators.bytes.as_ptr().wrapping_add(start), 512);
        for child in first..FENCES {
            let end = separators.ends[child];
            if heads.heads[child] != head || separators.bytes[start + skip..end] >= *own {
                return child;
            }
            start = end;
        }
        FENCES
    }
}
