//! The bytes that a test holds.

#[path = "../../bin/tools/bench/engine/heap.rs"]
mod allocator;

/// What `build` returns, and the bytes that it holds from the allocator. They are counted for each
/// thread apart, since tests run side by side.
pub fn measure<T>(build: impl FnOnce() -> T) -> (T, usize) {
    let before = allocator::allocated();
    let built = build();
    (built, allocator::allocated().wrapping_sub(before))
}
