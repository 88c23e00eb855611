//! The kernel for AVX-512.

use std::arch::asm;
use std::arch::x86_64::*;

use super::{Heads, Kernel, Portable, Task, Word};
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

/// One bit for each of the 16 words at `words`: whether it is below `word`.
///
/// # Safety
///
/// The 16 words are initialised.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl")]
unsafe fn below<W: Word>(words: *const W, word: W) -> u16 {
    macro_rules! compare {
        ($signed:ident, $unsigned:ident, $splat:ident, $vector:literal) => {{
            // SAFETY: the vectors read below hold 16 words between them.
            let words = unsafe { std::ptr::read_unaligned(words.add($vector * 8).cast()) };
            match W::SIGNED {
                true => $signed(words, $splat(word.bits() as _)),
                false => $unsigned(words, $splat(word.bits() as _)),
            }
        }};
    }
    match size_of::<W>() {
        1 => compare!(_mm_cmplt_epi8_mask, _mm_cmplt_epu8_mask, _mm_set1_epi8, 0),
        2 => compare!(
            _mm256_cmplt_epi16_mask,
            _mm256_cmplt_epu16_mask,
            _mm256_set1_epi16,
            0
        ),
        4 => compare!(
            _mm512_cmplt_epi32_mask,
            _mm512_cmplt_epu32_mask,
            _mm512_set1_epi32,
            0
        ),
        _ => _mm512_kunpackb(
            compare!(
                _mm512_cmplt_epi64_mask,
                _mm512_cmplt_epu64_mask,
                _mm512_set1_epi64,
                1
            )
            .into(),
            compare!(
                _mm512_cmplt_epi64_mask,
                _mm512_cmplt_epu64_mask,
                _mm512_set1_epi64,
                0
            )
            .into(),
        ),
    }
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
        // SAFETY: `Heads` is 16 initialised words, and only `run` uses this kernel.
        let below = unsafe { below(std::ptr::from_ref(heads).cast(), head) };
        (u32::from(below) & 0x7FFF).count_ones() as usize
    }

    #[inline(always)]
    fn rank<W: Word>(words: &[W], len: usize, word: W) -> usize {
        let mut all = 0;
        for (number, group) in words.as_chunks::<16>().0.iter().enumerate() {
            // SAFETY: the group has 16 words, and only `run` uses this kernel.
            all |= u64::from(unsafe { below(group.as_ptr(), word) }) << (16 * number);
        }
        (all.trailing_ones() as usize).min(len)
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
