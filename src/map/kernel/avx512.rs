//! The kernel for AVX-512.

use std::arch::asm;
use std::arch::x86_64::*;

use super::{Heads, Kernel, Portable, Task, Word, last_line};
use crate::trace::Silent;

struct Avx512;

pub(super) fn detected() -> bool {
    super::avx2::detected()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Avx512>()
}

/// One bit for each word in the 64 bytes at `words`: whether it stands to `word` in `RELATION`.
///
/// # Safety
///
/// The words have 4 or 8 bytes, and are initialised.
#[inline]
#[target_feature(enable = "avx512f")]
unsafe fn compare<W: Word, const RELATION: i32>(words: *const W, word: W) -> u64 {
    // SAFETY: the caller's promise.
    let words = unsafe { _mm512_loadu_si512(words.cast()) };
    let wide = _mm512_set1_epi64(word.bits());
    let narrow = _mm512_set1_epi32(word.bits() as i32);
    match (size_of::<W>(), W::SIGNED) {
        (4, true) => _mm512_cmp_epi32_mask::<RELATION>(words, narrow).into(),
        (4, false) => _mm512_cmp_epu32_mask::<RELATION>(words, narrow).into(),
        (_, true) => _mm512_cmp_epi64_mask::<RELATION>(words, wide).into(),
        (_, false) => _mm512_cmp_epu64_mask::<RELATION>(words, wide).into(),
    }
}

/// Written out because the compiler joins the two masks in general registers, and every instruction
/// saved here lets the processor look further ahead.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,popcnt")]
fn child(heads: &Heads, head: i64) -> usize {
    let below: u64;
    // SAFETY: it reads the 128 bytes of `heads`, and changes only its outputs.
    unsafe {
        asm!(
            "vpcmpgtq {low}, {head}, [{vertex} + {offset}]",
            "vpcmpgtq {high}{{{seven}}}, {head}, [{vertex} + {offset} + 64]",
            "kunpckbw {low}, {high}, {low}",
            "kmovw {below:e}, {low}",
            // The heads lie this far into most vertices, whose address is at hand anyway.
            offset = const 128,
            vertex = in(reg) std::ptr::from_ref(heads).wrapping_byte_sub(128),
            head = in(zmm_reg) _mm512_set1_epi64(head),
            // A narrower type would be set by a write to part of a register, which waits for
            // whatever the previous operation left in the rest of it.
            seven = in(kreg) 0x7F_u32,
            low = out(kreg) _,
            high = out(kreg) _,
            below = lateout(reg) below,
            options(pure, readonly, nostack, preserves_flags),
        );
        std::hint::assert_unchecked(below < 1 << 15);
    }
    below.count_ones() as usize
}

/// The size of the lanes in which one 64-bit mask covers a column, if there is such a size.
const fn lane<T>(room: usize) -> Option<usize> {
    match size_of::<T>() {
        4 if room <= 64 => Some(4),
        size @ (8 | 16) if room * size <= 512 => Some(8),
        _ => None,
    }
}

/// Overwrites each of the items `first..end` with its neighbour above (`DOWN`) or below.
///
/// The copy is in assembly because an item may hold padding or pointers, which Rust does not
/// let pass through an integer vector.
///
/// # Safety
///
/// The items and their neighbours are in a writable column of `room` items that has `lane`.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,bmi2")]
unsafe fn shift<T, const DOWN: bool>(
    column: *mut T,
    room: usize,
    lane: usize,
    first: usize,
    end: usize,
) {
    let lanes_below = |item: usize| _bzhi_u64(u64::MAX, (item * size_of::<T>() / lane) as u32);
    let mask = lanes_below(end) & !lanes_below(first);
    let vectors = (room * size_of::<T>()).div_ceil(64);
    macro_rules! copy {
        ($move:literal, $lanes:literal, $($vector:literal)*) => {$(
            if $vector < vectors {
                // SAFETY: masked lanes are neither read nor written, and the others are the
                // caller's items and their neighbours.
                unsafe {
                    asm!(
                        "kshiftrq {part}, {mask}, {lanes}",
                        concat!($move, " {items}{{{part}}}{{z}}, [{column} + {from}]"),
                        concat!($move, " [{column} + {to}]{{{part}}}, {items}"),
                        column = in(reg) column,
                        mask = in(kreg) mask,
                        lanes = const $vector * $lanes,
                        // The remainder only keeps the text valid for types that never get here.
                        from = const $vector * 64 + (2 * DOWN as isize - 1) * (size_of::<T>() % 32) as isize,
                        to = const $vector * 64,
                        part = out(kreg) _,
                        items = out(zmm_reg) _,
                        options(nostack, preserves_flags),
                    );
                }
            }
        )*};
    }
    // In these orders, every item is read before it is overwritten.
    match (lane, DOWN) {
        (4, true) => {
            copy!("vmovdqu32", 16, 0 1 2 3);
        }
        (4, false) => {
            copy!("vmovdqu32", 16, 3 2 1 0);
        }
        (_, true) => {
            copy!("vmovdqu64", 8, 0 1 2 3 4 5 6 7);
        }
        (_, false) => {
            copy!("vmovdqu64", 8, 7 6 5 4 3 2 1 0);
        }
    }
}

impl Kernel for Avx512 {
    type Probe = Silent;

    #[inline(always)]
    fn child(heads: &Heads, head: i64) -> usize {
        // SAFETY: only `run` uses this kernel.
        unsafe { child(heads, head) }
    }

    #[inline(always)]
    fn rank<W: Word>(words: &[W], word: W) -> usize {
        if size_of::<W>() < 4 {
            return Portable::<Silent>::rank(words, word);
        }
        let (start, line) = last_line(words, word);
        // SAFETY: the line is inside `words`, and only `run` uses this kernel.
        start + unsafe { compare::<W, _MM_CMPINT_LT>(line, word) }.count_ones() as usize
    }

    #[inline(always)]
    fn find<W: Word>(words: &[W], word: W) -> usize {
        if size_of::<W>() < 4 {
            return Portable::<Silent>::find(words, word);
        }
        let (start, line) = last_line(words, word);
        // SAFETY: as in `rank`. With no match, the 64 zeros lead past the end.
        start + unsafe { compare::<W, _MM_CMPINT_EQ>(line, word) }.trailing_zeros() as usize
    }

    #[inline(always)]
    unsafe fn open<T>(column: *mut T, room: usize, at: usize, len: usize) {
        // SAFETY: the caller's promise covers the items `at..=len`, and only `run` uses this kernel.
        unsafe {
            match lane::<T>(room) {
                Some(lane) => shift::<T, false>(column, room, lane, at + 1, len + 1),
                None => Portable::<Silent>::open(column, room, at, len),
            }
        }
    }

    #[inline(always)]
    unsafe fn close<T>(column: *mut T, room: usize, at: usize, len: usize) {
        // SAFETY: the caller's promise covers the items `at..len`, and only `run` uses this kernel.
        unsafe {
            match lane::<T>(room) {
                Some(lane) => shift::<T, true>(column, room, lane, at, len - 1),
                None => Portable::<Silent>::close(column, room, at, len),
            }
        }
    }
}
