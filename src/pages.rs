//! Hints to the processor and the operating system. None of them changes a layout or a result.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;

/// The size and alignment of a huge page on the systems that take the hint.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// What to do about small pages that memory has from an earlier use. Advice does not change them,
/// since it applies only when a page is first touched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OldPages {
    /// For memory that is being filled in order, which would only pay for clearing new ones.
    Keep,
    /// For memory that is being used at random, where misses in the TLB cost more than that.
    Replace,
}

/// Asks for huge pages wherever a whole one fits in newly allocated memory.
pub(crate) fn prefer_huge_pages<T>(memory: &mut [MaybeUninit<T>], old: OldPages) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        let (len, start) = (size_of_val(memory), memory.as_mut_ptr());
        let first = start.addr().div_ceil(HUGE_PAGE).saturating_mul(HUGE_PAGE);
        let end = (start.addr() + len) / HUGE_PAGE * HUGE_PAGE;
        if first < end {
            let pages = start.with_addr(first).cast();
            // SAFETY: the pages lie inside `memory`, which is borrowed mutably and may hold any
            // bytes. They stay readable and writable. A refusal leaves them as they were.
            unsafe {
                if libc::madvise(pages, end - first, libc::MADV_HUGEPAGE) == 0
                    && old == OldPages::Replace
                {
                    libc::madvise(pages, end - first, libc::MADV_DONTNEED);
                }
            }
        }
    }
    #[cfg(not(all(target_os = "linux", not(miri))))]
    let _ = (memory, old);
}

/// Starts fetching the memory at `place`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(place: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(place.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: a prefetch never faults, and has no effect that a program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) place, options(nostack, readonly, preserves_flags));
    }
    let _ = place;
}

/// Starts fetching `bytes` bytes from `start`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch_span<T>(start: *const T, bytes: usize) {
    for line in 0..bytes.div_ceil(64) {
        prefetch(start.wrapping_byte_add(line * 64));
    }
}

/// As [`prefetch_span`] for `bytes` bytes, which are at most the constant `most` and usually more
/// than half of it. It does not branch, but asks again for the last line instead of a later one.
#[inline(always)]
pub(crate) fn prefetch_part<T>(start: *const T, bytes: usize, most: usize) {
    let (lines, last) = (most.div_ceil(64), bytes.wrapping_sub(1));
    prefetch_span(start, lines / 2 * 64);
    for line in lines / 2..lines {
        prefetch(start.wrapping_byte_add(last.min(line * 64)));
    }
}
