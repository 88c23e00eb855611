//! The kernel for AVX2. It shifts as the portable one does, since masked stores are slow on many
//! processors that have only AVX2.

use std::arch::x86_64::*;

use super::{Heads, Kernel, Portable, Task, Word, last_line};
use crate::trace::Silent;

struct Avx2;

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Avx2>()
}

/// One bit for each word in the 64 bytes at `words`: whether it is below `word`.
///
/// # Safety
///
/// The words have 4 or 8 bytes, and are initialised.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn below<W: Word>(words: *const W, word: W) -> u64 {
    let wide = size_of::<W>() == 8;
    let splat = |bits: i64| match wide {
        true => _mm256_set1_epi64x(bits),
        false => _mm256_set1_epi32(bits as i32),
    };
    // AVX2 compares signed numbers only. Flipping the top bit carries the unsigned order over.
    let flip = splat(i64::from(!W::SIGNED) << (8 * size_of::<W>() - 1));
    let word = _mm256_xor_si256(splat(word.bits()), flip);
    let compare = |vector: usize| {
        // SAFETY: the calls below stay within the 64 bytes.
        let words = unsafe { _mm256_loadu_si256(words.cast::<__m256i>().add(vector)) };
        let words = _mm256_xor_si256(words, flip);
        match wide {
            true => _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(word, words))),
            false => _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(word, words))),
        }
    };
    (compare(0) | compare(1) << (32 / size_of::<W>())) as u64
}

impl Kernel for Avx2 {
    type Probe = Silent;

    #[inline(always)]
    fn child(heads: &Heads, head: i64) -> usize {
        let words = std::ptr::from_ref(heads).cast::<i64>();
        // SAFETY: `Heads` is 16 initialised words, and only `run` uses this kernel.
        let below = unsafe { below(words, head) | below(words.add(8), head) << 8 };
        (below & 0x7FFF).count_ones() as usize
    }

    #[inline(always)]
    fn rank<W: Word>(words: &[W], word: W) -> usize {
        if size_of::<W>() < 4 {
            return Portable::<Silent>::rank(words, word);
        }
        let (start, line) = last_line(words, word);
        // SAFETY: the line is inside `words`, and only `run` uses this kernel.
        start + unsafe { below(line, word) }.count_ones() as usize
    }
}
