//! The system's allocator, with a count of bytes for each thread. The tests use it too.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static HELD: Cell<usize> = const { Cell::new(0) });

struct Counted;

#[global_allocator]
static ALLOCATOR: Counted = Counted;

/// The bytes that this thread has allocated, less those that it has freed. The count wraps, so
/// only a difference has meaning. Spare capacity counts, and the allocator's overhead does not.
pub fn allocated() -> usize {
    HELD.get()
}

#[inline(always)]
fn note(freed: usize, allocated: usize) {
    HELD.set(HELD.get().wrapping_add(allocated).wrapping_sub(freed));
}

// SAFETY: every call goes to the system's allocator unchanged, and counting never allocates.
unsafe impl GlobalAlloc for Counted {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(0, layout.size());
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note(0, layout.size());
        // SAFETY: the caller's promise.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note(layout.size(), size);
        // SAFETY: the caller's promise.
        unsafe { System.realloc(memory, layout, size) }
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        note(layout.size(), 0);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}
