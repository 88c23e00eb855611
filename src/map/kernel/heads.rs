//! What a kernel searches, and what it must answer.

use std::mem::MaybeUninit;

use super::fork::{Fork, pick_in_turn};
use super::strips::{Rank, Rest, Strips, below_by_words};
use super::wholes::{Ends, Wholes};
use crate::sort_key::{Bytes, Lines, SortKey};
use crate::tree::{Link, Node};

/// The most children of an index vertex.
pub(crate) const ARITY: usize = 16;

/// A vertex of the index. It is the same for every type of key. A leaf's links name buckets.
pub(crate) type Vertex = Node<Payload, ARITY>;

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Payload {
    /// The entries under each child, then zeros.
    pub counts: [u32; ARITY],
    pub heads: Heads,
}

/// What a search reads of a vertex: 128 bytes, none of them padding.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Heads {
    /// The fences' heads, then `i64::MAX`. A search counts the heads *below* its own, so it never
    /// counts the unused ones, and `i64::MAX` remains an ordinary head. With the guide
    /// [`STRIPS`](Guide::STRIPS) the first is the number of the strips, and the other used ones mean nothing.
    pub heads: [i64; ARITY - 1],
    /// The vertex's place in the index's side tables.
    pub number: u32,
    /// The bytes of text, or words of a wide number, that come before the heads.
    pub skip: u16,
    pub degree: u8,
    pub guide: Guide,
}

/// What a search reads of a vertex. With an enum, the compiler would mark a gap in the array here. It now uses the
/// first link, which a descent reads anyway.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Guide(pub(super) u8);

impl Guide {
    pub const HEADS: Self = Self(0);
    /// The heads, and after a tie the second heads of its separators.
    pub const SECONDS: Self = Self(1);
    /// Only the [`Strips`] of its separators.
    pub const STRIPS: Self = Self(2);
    /// Its [`Wholes`], for an array of the keys' length. Other bytes go by the heads.
    pub const WHOLES: Self = Self(3);
}

impl Default for Heads {
    /// Those of a vertex with one child.
    #[inline]
    fn default() -> Self {
        Self {
            heads: [i64::MAX; ARITY - 1],
            number: 0,
            skip: 0,
            degree: 1,
            guide: Guide::HEADS,
        }
    }
}

/// How many keys of a bucket of integers are below a head, among some of its words. The first is no key of
/// theirs.
#[inline(always)]
fn below_after_first(words: &[i64], head: i64, is_signed: bool) -> usize {
    let flip = if is_signed { 0 } else { i64::MIN };
    words[1..].iter().filter(|&&key| key ^ flip < head).count()
}

/// A key that has 16 bytes, as two words.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
pub(crate) struct Pair {
    pub words: [u64; 2],
    /// Whether the last four of those bytes are padding, which is not compared.
    pub is_padded: bool,
}

/// The memory of such a key.
pub(crate) type PairBytes = [MaybeUninit<u8>; 16];

/// The items of one column of a bucket, as bytes.
pub(crate) struct Column<'a> {
    pub bytes: &'a mut [MaybeUninit<u8>],
    /// The bytes of one item.
    pub item: usize,
    /// How far the column starts after a multiple of 64 bytes. It only affects speed.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub lead: usize,
}

/// Storage relies for safety on what `equal`, `find_word`, `find_pair` and `shift` do. So only this module has
/// kernels, and its tests hold each against a plain definition.
pub(crate) trait Kernel: Copy {
    /// Whether it has wider vectors than other code. Then [`below_in_line`](Self::below_in_line) is
    /// quicker than the end of a bisection, and a shift is worth compiling into a task.
    const IS_WIDE: bool = false;

    /// Whether ending a search on two lines at once is quicker still, if the bucket is in the cache.
    const TAKES_TWO_LINES: bool = false;

    /// Whether [`find_word`](Self::find_word) is quicker than a bisection that ends with [`equal`](Self::equal).
    const FINDS_WORDS: bool = false;

    /// How many keys [`find_pair`](Self::find_pair) compares at once. Without vectors, a bisection is quicker.
    const PAIRS: usize = 0;

    /// Whether [`find_array`](Self::find_array) is quicker than a bisection, in a bucket that is in the cache.
    const FINDS_ARRAYS: bool = false;

    /// Whether [`below_in_strips`](Self::below_in_strips) reads them all at once, so that none is worth fetching ahead.
    const READS_ALL_STRIPS: bool = false;

    /// Whether [`shift`](Self::shift) takes no branch on a column of so many items of this size.
    #[inline(always)]
    fn shifts_at_once(_items: usize, _item: usize) -> bool {
        false
    }

    /// In each column, moves the items after number `first` one place down, or with that one, up. The
    /// last item is then there twice, or is lost.
    #[inline(always)]
    fn shift(self, columns: [Column; 2], first: usize, is_up: bool) {
        for Column { bytes, item, .. } in columns {
            let (start, end) = (first * item, bytes.len());
            match is_up {
                true => bytes.copy_within(start..end - item, start + item),
                false => bytes.copy_within(start + item..end, start),
            }
        }
    }

    /// How many of the heads, which ascend, are below `head`.
    fn below(self, heads: &Heads, head: i64) -> usize;

    /// The number in the link that follows those, in a cell of the index. For a gap it is any `u32`. Whether
    /// the head came from a signed key only affects speed.
    #[inline(always)]
    fn link(self, cell: &Option<Vertex>, head: i64, _is_signed: bool) -> usize {
        let link = |vertex: &Vertex| vertex.links[self.below(&vertex.data.heads, head) % ARITY];
        cell.as_ref().map_or(Link::NONE, link).number()
    }

    /// As [`below`](Self::below), and whether the next head may be equal to `head`.
    #[inline(always)]
    fn below_and_ties(self, heads: &Heads, head: i64) -> (usize, bool) {
        let below = self.below(heads, head);
        (below, heads.heads.get(below) == Some(&head))
    }

    /// How many of the `fences` that have this head have a lower half below `low`. It gives none if a bisection is quicker.
    #[inline(always)]
    fn below_among_ties(
        self,
        _: (&Heads, i64),
        _fences: &[u128; ARITY - 1],
        _low: u64,
    ) -> Option<usize> {
        None
    }

    /// Ranks a text among strips, which ascend.
    #[inline(always)]
    fn below_in_strips(self, strips: &Strips, rest: Rest) -> Rank {
        below_by_words(strips, rest)
    }

    /// How many fences, which ascend, are below an array.
    #[inline(always)]
    fn below_in_wholes(self, wholes: &Wholes, array: Ends) -> usize {
        wholes.bisect(array)
    }

    /// Whether [`pick`](Self::pick) takes no branch on the forks.
    #[inline(always)]
    fn picks_at_once(self) -> bool {
        false
    }

    /// The blind search of a run of forks, which ends before [`Fork::NONE`], for a text with these bytes after its head. It
    /// gives the number of forks up to the last that the text takes.
    #[inline(always)]
    fn pick(self, forks: &[Fork], rest: &[u8]) -> usize {
        pick_in_turn(forks, rest)
    }

    /// Writes a sort key to an empty `room`. A load gets its bytes straight from a store only if that has them all, so a kernel
    /// that can stores many at once.
    #[inline(always)]
    fn write<K: SortKey>(self, key: &K, room: &mut Bytes) {
        key.write_sort_key(room);
    }

    /// As [`below_in_strips`](Self::below_in_strips), for the `rest` of such a key after a skip.
    #[inline(always)]
    fn written_below_in_strips(self, strips: &Strips, rest: Rest, _: (&Lines, usize)) -> Rank {
        self.below_in_strips(strips, rest)
    }

    /// A bit for each of 8 or 16 words that is `head`.
    #[inline(always)]
    fn equal<const N: usize>(self, words: &[i64; N], head: i64) -> u16 {
        (words.iter().rev()).fold(0, |bits, &word| bits << 1 | u16::from(word == head))
    }

    /// Finds a key among the 32 or 64 words of a bucket of integers. The first word is no key. The last may be out of
    /// order, and is then passed over or not.
    #[inline(always)]
    fn find_word<const N: usize>(
        self,
        words: &[i64; N],
        word: i64,
        _is_signed: bool,
    ) -> Option<&i64> {
        words[1..].iter().find(|&&other| other == word)
    }

    /// Which of [so many](Self::PAIRS) keys is `pair`, if any.
    #[inline(always)]
    fn find_pair(self, keys: &[PairBytes], _pair: Pair) -> Option<usize> {
        assert!(keys.is_empty());
        None
    }

    /// The first of a bucket's arrays that is `array`.
    #[inline(always)]
    fn find_array(self, arrays: &[[u8; 32]; 31], array: &[u8; 32]) -> Option<usize> {
        arrays.iter().position(|other| other == array)
    }

    /// How many keys of a line, after its first word, are below a head. An unsigned key's head is the key
    /// with its sign bit flipped.
    #[inline(always)]
    fn below_in_line(self, line: &[i64; 8], head: i64, is_signed: bool) -> usize {
        below_after_first(line, head, is_signed)
    }

    /// The same for two lines.
    #[inline(always)]
    fn below_in_lines(self, lines: &[i64; 16], head: i64, is_signed: bool) -> usize {
        below_after_first(lines, head, is_signed)
    }
}

/// A descent. `run` must be `#[inline(always)]`, to be compiled for each instruction set.
pub(crate) trait Task {
    type Output;

    fn run(self, kernel: impl Kernel) -> Self::Output;
}
