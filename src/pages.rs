//! Hints to the processor and the operating system. None of them changes a layout or a result.

#![allow(unsafe_code)]

/// The size and alignment of a huge page on the systems that take the hint.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages wherever a whole one fits in an allocation of `len` bytes at `start`.
/// It works best before the memory is first written.
pub(crate) fn prefer_huge_pages<T>(start: *const T, len: usize) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        let first = start.addr().div_ceil(HUGE_PAGE).saturating_mul(HUGE_PAGE);
        let end = (start.addr() + len) / HUGE_PAGE * HUGE_PAGE;
        if first < end {
            let page = start.with_addr(first).cast_mut().cast();
            // SAFETY: this advice changes neither the contents nor the protection of any memory,
            // whatever range it names. A refusal leaves ordinary pages, so it is ignored.
            unsafe { libc::madvise(page, end - first, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(all(target_os = "linux", not(miri))))]
    let _ = (start, len);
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
