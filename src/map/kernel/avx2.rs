//! The kernel for AVX2. It shifts as the portable one does, since masked stores are slow on many
//! processors that have only AVX2.

use std::arch::asm;
use std::arch::x86_64::*;

use super::{Heads, Kernel, Portable, Task, Word, last_line};
use crate::trace::Silent;

struct Avx2;

pub(super) fn detected() -> bool {
    // The assembly takes pointers as whole registers.
    cfg!(target_pointer_width = "64")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Avx2>()
}

/// Two bits for each 4 bytes of the 64 at `words`, which are set if that word is below `word`. Their
/// order is shuffled.
///
/// # Safety
///
/// The words have 4 or 8 bytes, and are initialised.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn below<W: Word>(words: *const W, word: W) -> u32 {
    // AVX2 compares signed numbers only. Flipping the top bit carries the unsigned order over.
    let flip = splat::<W>(i64::from(!W::SIGNED) << (8 * size_of::<W>() - 1));
    let word = _mm256_xor_si256(splat::<W>(word.bits()), flip);
    let compare = |words| match size_of::<W>() {
        8 => _mm256_cmpgt_epi64(word, _mm256_xor_si256(words, flip)),
        _ => _mm256_cmpgt_epi32(word, _mm256_xor_si256(words, flip)),
    };
    // SAFETY: the caller's promise.
    let [low, high] = unsafe { words.cast::<[__m256i; 2]>().read_unaligned() };
    _mm256_movemask_epi8(_mm256_packs_epi32(compare(low), compare(high))) as u32
}

/// The place of the first `word` in the 64 bytes at `words`, or else at least 64.
///
/// # Safety
///
/// As for [`below`].
#[inline]
#[target_feature(enable = "avx2,bmi1")]
unsafe fn place<W: Word>(words: *const W, word: W) -> usize {
    let word = splat::<W>(word.bits());
    let compare = |words| match size_of::<W>() {
        8 => _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(word, words))),
        _ => _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(word, words))),
    };
    // SAFETY: the caller's promise.
    let [low, high] = unsafe { words.cast::<[__m256i; 2]>().read_unaligned() };
    ((compare(low) | compare(high) << (32 / size_of::<W>())) as u64).trailing_zeros() as usize
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat<W>(bits: i64) -> __m256i {
    match size_of::<W>() {
        8 => _mm256_set1_epi64x(bits),
        _ => _mm256_set1_epi32(bits as i32),
    }
}

/// Written out because the compiler puts the comparisons in order before it counts them, and every
/// instruction saved here lets the processor look further ahead.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn child(heads: &Heads, head: i64) -> usize {
    let twice: usize;
    // SAFETY: it reads the 128 bytes of `heads`, and changes only its outputs. It counts two bits for
    // each of 15 words.
    unsafe {
        asm!(
            "vpcmpgtq {a}, {head}, [{vertex} + {offset}]",
            "vpcmpgtq {b}, {head}, [{vertex} + {offset} + 32]",
            "vpackssdw {a}, {a}, {b}",
            "vpcmpgtq {b}, {head}, [{vertex} + {offset} + 64]",
            "vpcmpgtq {c}, {head}, [{vertex} + {offset} + 96]",
            "vpackssdw {b}, {b}, {c}",
            "vpacksswb {a}, {a}, {b}",
            "vpmovmskb {twice:e}, {a}",
            // The last word is no head.
            "shl {twice:e}, 2",
            "popcnt {twice:e}, {twice:e}",
            // The heads lie this far into most vertices, whose address is at hand anyway.
            offset = const 128,
            vertex = in(reg) std::ptr::from_ref(heads).wrapping_byte_sub(128),
            head = in(ymm_reg) _mm256_set1_epi64x(head),
            a = out(ymm_reg) _,
            b = out(ymm_reg) _,
            c = out(ymm_reg) _,
            twice = lateout(reg) twice,
            options(pure, readonly, nostack),
        );
        std::hint::assert_unchecked(twice <= 30 && twice.is_multiple_of(2));
    }
    twice / 2
}

impl Kernel for Avx2 {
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
        start + unsafe { below(line, word) }.count_ones() as usize / (size_of::<W>() / 2)
    }

    #[inline(always)]
    fn find<W: Word>(words: &[W], word: W) -> usize {
        if size_of::<W>() < 4 {
            return Portable::<Silent>::find(words, word);
        }
        let (start, line) = last_line(words, word);
        // SAFETY: as in `rank`.
        start + unsafe { place(line, word) }
    }
}
