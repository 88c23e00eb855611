//! What stands between two children of a vertex. None of it is a key, or a copy of one.
//!
//! The heads lie in the vertex. What does not fit there lies in side tables, under the vertex's
//! number, and is read only when heads tie.

use std::ops::Range;

use super::super::key::Kind;
use super::super::key::text::{self, Fork, Strings, Text};
use super::super::storage::{BucketId, StorageMut};
use crate::map::kernel::{ARITY, Heads, Kernel};

const FENCES: usize = ARITY - 1;

/// A vertex takes its heads after the bytes that its own fences share, if that gains this many.
const WORTH_CHECKING: u16 = 3;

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

    /// How many bytes are shared by all text keys between two fences. At an end of the map there is
    /// no fence, and they may share none.
    pub fn skip_between(low: Option<Self>, high: Option<Self>) -> u16 {
        match (low, high) {
            (Some(Self::Text(low)), Some(Self::Text(high))) => text::skip_between(low, high),
            _ => 0,
        }
    }
}

/// The high and the low half of a number, each as a word that sorts as that half does.
#[inline(always)]
pub fn halves(number: u128) -> (i64, i64) {
    ((number >> 64) as i64 ^ i64::MIN, number as i64 ^ i64::MIN)
}

fn whole(high: i64, low: i64) -> u128 {
    u128::from((high ^ i64::MIN) as u64) << 64 | u128::from((low ^ i64::MIN) as u64)
}

/// The low halves of a vertex's wide numbers, then `i64::MAX`.
#[derive(Clone)]
#[repr(align(64))]
struct Lows([i64; FENCES]);

/// A vertex's text fences, one after the other.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Separators {
    bytes: Vec<u8>,
    forks: [Fork; FENCES],
    /// The bytes that every key which comes to the vertex shares with them.
    known: u16,
    ends: [u32; FENCES],
}

impl Separators {
    #[inline(always)]
    fn start(&self, at: usize) -> usize {
        self.ends
            .get(at.wrapping_sub(1))
            .map_or(0, |&end| end as usize)
    }

    #[inline(always)]
    fn text(&self, at: usize) -> &[u8] {
        &self.bytes[self.start(at)..self.ends[at] as usize]
    }

    fn remove(&mut self, range: Range<usize>, len: usize) {
        let gone = self
            .bytes
            .drain(self.start(range.start)..self.start(range.end))
            .len();
        for at in range.end..len {
            self.ends[at - range.len()] = self.ends[at] - gone as u32;
        }
    }

    fn insert(&mut self, at: usize, len: usize, text: &[u8]) {
        let (start, old) = (self.start(at), self.bytes.len());
        assert!(old + text.len() <= u32::MAX as usize, "capacity overflow");
        self.bytes.extend_from_slice(text);
        self.bytes[start..].rotate_right(text.len());
        for later in (at..len).rev() {
            self.ends[later + 1] = self.ends[later] + text.len() as u32;
        }
        self.ends[at] = (start + text.len()) as u32;
    }
}

impl Strings for &Separators {
    #[inline(always)]
    fn get(&mut self, slot: usize) -> &[u8] {
        self.text(slot)
    }
}

/// The side tables. Only the one for the map's kind of key has anything in it.
pub struct Fences {
    kind: Kind,
    lows: Vec<Lows>,
    separators: Vec<Separators>,
    /// The heads of the vertices over opaque keys that have changed, and have yet to be signposted.
    changed: Vec<Heads>,
}

impl Fences {
    pub fn new(kind: Kind) -> Self {
        let (lows, separators, changed) = Default::default();
        Self {
            kind,
            lows,
            separators,
            changed,
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn allocated_bytes(&self) -> usize {
        let texts = self.separators.iter().map(|all| all.bytes.capacity());
        self.lows.capacity() * size_of::<Lows>()
            + self.separators.capacity() * size_of::<Separators>()
            + self.changed.capacity() * size_of::<Heads>()
            + texts.sum::<usize>()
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
            Kind::Wide => put(&mut self.lows, number, Lows([i64::MAX; FENCES])),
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
            Kind::Word => Fence::Number(whole(head, i64::MIN)),
            Kind::Wide => Fence::Number(whole(head, self.lows[number].0[at])),
            Kind::Text => Fence::Text(self.separators[number].text(at)),
            Kind::Opaque => Fence::FirstKey(BucketId::new(head as usize)),
        })
    }

    /// Takes some fences out of a vertex, which then has as many children fewer.
    pub fn remove(&mut self, heads: &mut Heads, range: Range<usize>) {
        let (len, number) = (usize::from(heads.degree) - 1, heads.number as usize);
        let close = |words: &mut [i64; FENCES]| {
            words.copy_within(range.end..len, range.start);
            words[len - range.len()..len].fill(i64::MAX);
        };
        if range.is_empty() {
            return;
        }
        close(&mut heads.heads);
        match self.kind {
            Kind::Wide => close(&mut self.lows[number].0),
            Kind::Text => self.separators[number].remove(range.clone(), len),
            Kind::Word | Kind::Opaque => {}
        }
        heads.degree -= range.len() as u8;
    }

    /// Puts a fence into a vertex, which then has one child more.
    #[inline]
    pub fn insert(&mut self, heads: &mut Heads, at: usize, fence: Fence) {
        let (len, number) = (usize::from(heads.degree) - 1, heads.number as usize);
        let open = |words: &mut [i64; FENCES], word| {
            if at < len {
                words.copy_within(at..len, at + 1);
            }
            words[at] = word;
        };
        match fence {
            Fence::Number(whole) => {
                let (high, low) = halves(whole);
                open(&mut heads.heads, high);
                if let Some(lows) = self.lows.get_mut(number) {
                    open(&mut lows.0, low);
                }
            }
            Fence::Text(text) => self.separators[number].insert(at, len, text),
            Fence::FirstKey(bucket) => open(&mut heads.heads, bucket.number() as i64),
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

    /// Must follow any change to a vertex's fences. It gives text its heads and forks: every key that
    /// can come to the vertex shares `known` bytes with them.
    pub fn label(&mut self, heads: &mut Heads, known: u16) {
        if self.kind == Kind::Opaque {
            self.changed.push(*heads);
        }
        if let Some(separators) = self.separators.get_mut(heads.number as usize) {
            separators.known = known;
            separators.forks = Self::labels(separators, heads);
        }
    }

    /// Writes the heads, and returns the forks.
    fn labels(separators: &Separators, heads: &mut Heads) -> [Fork; FENCES] {
        let len = usize::from(heads.degree) - 1;
        let shared = match len {
            0 | 1 => 0,
            _ => text::skip_between(separators.text(0), separators.text(len - 1)),
        };
        heads.checks_skip = shared.saturating_sub(separators.known) >= WORTH_CHECKING;
        heads.skip = if heads.checks_skip {
            shared
        } else {
            separators.known
        };
        heads.heads = [i64::MAX; FENCES];
        let mut forks = [Fork::default(); FENCES];
        for at in 0..len {
            heads.heads[at] = Text::new(separators.text(at)).head(heads.skip);
            if at > 0 && heads.heads[at] == heads.heads[at - 1] {
                forks[at] = Fork::between(separators.text(at - 1), separators.text(at), heads.skip);
            }
        }
        forks
    }

    /// Whether the vertex is as [`label`](Self::label) would leave it, with nothing after its fences.
    pub fn is_labelled(&self, heads: &Heads, known: u16) -> bool {
        let (number, len) = (heads.number as usize, usize::from(heads.degree) - 1);
        let is_padded = |words: &[i64]| words[len..].iter().all(|&word| word == i64::MAX);
        let is_right = |separators: &Separators| {
            let mut right = *heads;
            let forks = Self::labels(separators, &mut right);
            (separators.known, separators.forks) == (known, forks)
                && (heads.heads, heads.skip, heads.checks_skip)
                    == (right.heads, right.skip, right.checks_skip)
        };
        is_padded(&heads.heads)
            && self.lows.get(number).is_none_or(|lows| is_padded(&lows.0))
            && self.separators.get(number).is_none_or(is_right)
    }

    /// The child under which a wide number belongs.
    #[inline(always)]
    pub fn child_of_wide(&self, kernel: impl Kernel, heads: &Heads, needle: u128) -> usize {
        let (high, low) = halves(needle);
        let child = kernel.below(heads, high);
        if heads.heads.get(child) != Some(&high) {
            return child;
        }
        let lows = &self.lows[heads.number as usize].0;
        crate::hints::prefetch_span(lows, size_of_val(lows));
        let wide =
            |high: i64, low: i64| i128::from(high) << 64 | i128::from((low ^ i64::MIN) as u64);
        let below = |at: usize| usize::from(wide(heads.heads[at], lows[at]) < wide(high, low));
        let quarter = 4 * (below(3) + below(7) + below(11));
        quarter + below(quarter) + below(quarter + 1) + below(quarter + 2)
    }

    /// The child under which a text belongs.
    #[inline(always)]
    pub fn child_of_text(&self, kernel: impl Kernel, heads: &Heads, needle: &Text) -> usize {
        if heads.checks_skip
            && let Some(child) = self.child_outside(heads, needle.bytes)
        {
            return child;
        }
        let head = needle.head(heads.skip);
        let child = kernel.below(heads, head);
        match (heads.heads.get(child) == Some(&head)) & text::can_tie(head) {
            true => self.break_tie(heads, child, needle.bytes),
            false => child,
        }
    }

    /// The first or the last child, if a text lacks the bytes that come before the heads.
    #[inline(never)]
    fn child_outside(&self, heads: &Heads, text: &[u8]) -> Option<usize> {
        let separators = &self.separators[heads.number as usize];
        let known = usize::from(separators.known).min(text.len());
        let (shared, own) = (&separators.bytes[known..heads.skip.into()], &text[known..]);
        match text::starts_with(own, shared) {
            true => None,
            false if own < shared => Some(0),
            false => Some(usize::from(heads.degree) - 1),
        }
    }

    #[inline(never)]
    fn break_tie(&self, heads: &Heads, first: usize, text: &[u8]) -> usize {
        let mut separators = &self.separators[heads.number as usize];
        crate::hints::prefetch_span(separators, size_of_val(separators));
        crate::hints::prefetch(&separators.bytes[separators.start(first)]);
        let labels = (heads.skip, &heads.heads[..], &separators.forks[..]);
        text::break_tie(text, labels, first, &mut separators).0
    }
}
