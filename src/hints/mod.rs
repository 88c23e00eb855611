//! Hints to the processor and the operating system. None of them changes a layout or a result.

#![allow(unsafe_code)]

#[cfg(all(target_os = "linux", not(miri)))]
mod spare;

use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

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

/// Whether huge pages are wanted. `COROBTS_HUGE_PAGES=0` says no.
#[cfg(all(target_os = "linux", not(miri)))]
fn wants_huge_pages() -> bool {
    static WANTED: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    *WANTED.get_or_init(|| std::env::var_os("COROBTS_HUGE_PAGES").is_none_or(|wish| wish != "0"))
}

/// Asks for huge pages wherever a whole one fits in newly allocated memory.
pub(crate) fn prefer_huge_pages<T>(memory: &mut [MaybeUninit<T>], old: OldPages) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        let (len, start) = (size_of_val(memory), memory.as_mut_ptr());
        let first = start.addr().div_ceil(HUGE_PAGE).saturating_mul(HUGE_PAGE);
        let end = (start.addr() + len) / HUGE_PAGE * HUGE_PAGE;
        if first < end && wants_huge_pages() {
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

static MAPPED: AtomicUsize = AtomicUsize::new(0);

/// The bytes that all maps of the process now hold outside the global allocator.
pub fn mapped_bytes() -> usize {
    MAPPED.load(Ordering::Relaxed)
}

#[cfg(all(target_os = "linux", not(miri)))]
static SPARE: std::sync::Mutex<spare::Spare> = std::sync::Mutex::new(spare::Spare::NONE);

/// One huge page of its own, straight from the system. An allocator aligns so large a block by
/// mapping twice as much, and keeps the rest.
pub(crate) struct HugePage(NonNull<u8>);

impl HugePage {
    /// Returns `None` where huge pages are not offered or not wanted, or memory is short.
    pub fn new() -> Option<Self> {
        #[cfg(all(target_os = "linux", not(miri)))]
        if wants_huge_pages() {
            if let Some(page) = SPARE.try_lock().ok().and_then(|mut spare| spare.take()) {
                MAPPED.fetch_add(HUGE_PAGE, Ordering::Relaxed);
                return NonNull::new(std::ptr::with_exposed_provenance_mut(page)).map(Self);
            }
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            // SAFETY: a new mapping overlaps nothing. The page and the two ends that are cut off
            // lie inside it, and nothing else knows of them.
            unsafe {
                let mapping = libc::mmap(std::ptr::null_mut(), 2 * HUGE_PAGE, access, kind, -1, 0);
                if mapping == libc::MAP_FAILED {
                    return None;
                }
                // Mappings grow downwards, so the highest page joins its neighbour's mapping.
                let before = HUGE_PAGE - mapping.addr() % HUGE_PAGE;
                let page = mapping.byte_add(before);
                libc::munmap(mapping, before);
                if before < HUGE_PAGE {
                    libc::munmap(page.byte_add(HUGE_PAGE), HUGE_PAGE - before);
                }
                libc::madvise(page, HUGE_PAGE, libc::MADV_HUGEPAGE);
                MAPPED.fetch_add(HUGE_PAGE, Ordering::Relaxed);
                return NonNull::new(page.cast()).map(Self);
            }
        }
        None
    }

    /// The first of its [`HUGE_PAGE`] bytes.
    pub fn start(&self) -> NonNull<u8> {
        self.0
    }
}

impl Drop for HugePage {
    fn drop(&mut self) {
        #[cfg(all(target_os = "linux", not(miri)))]
        // SAFETY: `new` mapped the page for this value alone, and whoever takes it next treats it as
        // uninitialised. `getrlimit` only writes its argument.
        unsafe {
            let (page, mut limit) = (self.0.as_ptr(), std::mem::zeroed());
            // Under a limit on addresses, the allocator may need this page's.
            let is_kept = libc::getrlimit(libc::RLIMIT_AS, &mut limit) == 0
                && limit.rlim_cur == libc::RLIM_INFINITY
                && SPARE.try_lock().is_ok_and(|mut spare| {
                    spare.keep(page.expose_provenance(), || {
                        libc::madvise(page.cast(), HUGE_PAGE, libc::MADV_FREE) == 0
                    })
                });
            if !is_kept {
                libc::munmap(page.cast(), HUGE_PAGE);
            }
        }
        MAPPED.fetch_sub(HUGE_PAGE, Ordering::Relaxed);
    }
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
