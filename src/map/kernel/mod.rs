//! The search and shift kernels, and the choice among them.
//!
//! An operation is a [`Task`], generic over its [`Kernel`]. [`Isa::run`] picks the instruction set
//! once for the whole operation. The kernel types that need one are private to this module, and
//! only `run` names them, after detection. That is why their searches can be safe functions.
//!
//! Nothing here branches on data, so the processor overlaps one operation's cache misses with the
//! next one's.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
#[cfg(test)]
mod tests;

use std::hint::select_unpredictable;
use std::sync::OnceLock;

use crate::trace::{Probe, Silent};
pub(crate) use portable::Portable;

/// The most children of an index vertex.
pub(crate) const ARITY: usize = 16;

/// What a search reads of a vertex: two vectors' worth, with no padding bytes.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Heads {
    /// The fences' heads, then `i64::MAX`. A search counts the heads *below* its own, so it never
    /// counts the padding, and `i64::MAX` remains an ordinary head.
    pub heads: [i64; ARITY - 1],
    /// The buckets under the vertex.
    pub weight: u32,
    /// The bytes that come before the heads of text keys.
    pub skip: u16,
    pub degree: u16,
}

/// A primitive integer.
pub(crate) trait Word: Copy + Ord {
    const SIGNED: bool;

    /// The value, sign- or zero-extended.
    fn bits(self) -> i64;
}

macro_rules! words {
    ($($word:ty)*) => {$(
        impl Word for $word {
            const SIGNED: bool = <$word>::MIN != 0;

            #[inline(always)]
            fn bits(self) -> i64 {
                self as i64
            }
        }
    )*};
}
words!(u8 u16 u32 u64 i8 i16 i32 i64);

pub(crate) trait Kernel {
    type Probe: Probe;

    /// How many heads are below `head`.
    fn child(heads: &Heads, head: i64) -> usize;

    /// How many of `words` are below `word`. There are 32 or 64, in ascending order.
    fn rank<W: Word>(words: &[W], word: W) -> usize;

    /// The first place of `word` among such `words`, or else a number that is no place.
    #[inline(always)]
    fn find<W: Word>(words: &[W], word: W) -> usize {
        let slot = Self::rank(words, word);
        select_unpredictable(words[slot % words.len()] == word, slot, words.len())
    }

    /// Moves the items `at..len` one place up.
    ///
    /// # Safety
    ///
    /// `column` is valid for reading and writing `room` items, and `at <= len < room`.
    #[inline(always)]
    unsafe fn open<T>(column: *mut T, room: usize, at: usize, len: usize) {
        debug_assert!(at <= len && len < room);
        // SAFETY: both ranges end at or before `len + 1 <= room`.
        unsafe { column.add(at).copy_to(column.add(at + 1), len - at) }
    }

    /// Moves the items `at + 1..len` one place down.
    ///
    /// # Safety
    ///
    /// `column` is valid for reading and writing `room` items, and `at < len <= room`.
    #[inline(always)]
    unsafe fn close<T>(column: *mut T, room: usize, at: usize, len: usize) {
        debug_assert!(at < len && len <= room);
        // SAFETY: both ranges end at or before `len <= room`.
        unsafe { column.add(at + 1).copy_to(column.add(at), len - at - 1) }
    }
}

/// Halves a column of sorted words until `group` are left, and returns where they start. All words
/// before them are below `word`, and the last of them is not, unless it ends the column.
///
/// Even the SIMD kernels start so. Vector instructions that wait for a bucket's cache miss hold up
/// the next operation's, so the fewer of them wait, the more the operations overlap.
#[inline(always)]
fn narrow<W: Word>(words: &[W], word: W, group: usize) -> usize {
    let (mut start, mut size) = (0, words.len());
    while size > group {
        size /= 2;
        // SAFETY: `start + 2 * size` never exceeds the length, and `size` is not 0.
        let middle = unsafe { *words.get_unchecked(start + size - 1) };
        start = select_unpredictable(middle < word, start + size, start);
    }
    start
}

/// The 64 bytes of a column of 4- or 8-byte words in which a search ends, and where they start.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn last_line<W: Word>(words: &[W], word: W) -> (usize, *const W) {
    assert!(words.len().is_power_of_two() && size_of_val(words) >= 64);
    let start = narrow(words, word, 64 / size_of::<W>());
    (start, words.as_ptr().wrapping_add(start))
}

/// The address of the item at `place` in the array at `start`, counting from 1.
///
/// The compiler takes four instructions for this, on each level of a search. The fewer there are,
/// the more searches the processor holds at once.
#[inline(always)]
pub(crate) fn follow<T>(start: *const T, place: usize) -> *const T {
    let origin = start.wrapping_sub(1);
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
    {
        let mut address = place;
        // SAFETY: it is arithmetic on its own output.
        unsafe {
            std::arch::asm!(
                "imul {address}, {size}",
                "add {address}, {origin}",
                address = inout(reg) address,
                size = in(reg) size_of::<T>(),
                origin = in(reg) origin.expose_provenance(),
                options(pure, nomem, nostack),
            );
        }
        std::ptr::with_exposed_provenance(address)
    }
    #[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64", not(miri))))]
    origin.wrapping_add(place)
}

/// An operation. `run` must be `#[inline(always)]`, to be compiled for each instruction set.
pub(crate) trait Task {
    type Output;

    fn run<S: Kernel>(self) -> Self::Output;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Isa(Level);

impl Isa {
    /// All that this processor has, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, avx512::detected()),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, avx2::detected()),
            (Level::Portable, true),
        ];
        (levels.into_iter()).filter_map(|(level, detected)| detected.then_some(Self(level)))
    }

    /// The one that `COROBTS_KERNEL` names, if it is available, or else the fastest.
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Isa> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wish = std::env::var("COROBTS_KERNEL").unwrap_or_default();
            let named = Self::available().find(|isa| isa.name() == wish);
            (named.or_else(|| Self::available().next())).unwrap_or(Self(Level::Portable))
        })
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            Level::Portable => "portable",
        }
    }

    #[inline(always)]
    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes this level, after detecting its features.
            Level::Avx512 => unsafe { avx512::run(task) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx2 => unsafe { avx2::run(task) },
            Level::Portable => run_portable(task),
        }
    }
}

#[inline(never)]
pub(crate) fn run_portable<T: Task>(task: T) -> T::Output {
    task.run::<Portable<Silent>>()
}
