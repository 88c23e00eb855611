//! Searches and shifts of a few cache lines, for each instruction set, and the choice among them.
//!
//! A descent is a [`Task`], generic over its [`Kernel`](heads::Kernel). [`Isa::run`] picks the
//! instruction set once for the whole descent. No kernel branches on data, so the processor overlaps
//! one operation's cache misses with the next one's.

mod fork;
mod heads;
mod portable;
mod simd;
mod strips;
#[cfg(test)]
mod tests;
mod wholes;

use std::sync::OnceLock;

pub(crate) use fork::Fork;
pub(crate) use heads::{ARITY, Column, Guide, Heads, Kernel, Pair, Payload, Task, Vertex};
pub(crate) use portable::Portable;
pub(crate) use strips::{Rest, Strip, Strips};
pub(crate) use wholes::{Ends, Wholes};

/// An instruction set that this processor has.
#[derive(Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(simd::x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(simd::x86::Avx2),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    Neon,
    Portable,
}

impl Isa {
    /// All that this processor has, the preferred first.
    pub fn available() -> impl Iterator<Item = Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            simd::x86::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            simd::x86::Avx2::detect().map(Self::Avx2),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Some(Self::Neon),
            Some(Self::Portable),
        ];
        all.into_iter().flatten()
    }

    /// The one that `COROBTS_KERNEL` names, if it is available, or else the preferred one.
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Isa> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wish = std::env::var("COROBTS_KERNEL").unwrap_or_default();
            let named = Self::available().find(|isa| isa.name() == wish);
            (named.or_else(|| Self::available().next())).unwrap_or(Self::Portable)
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Self::Neon => "neon",
            Self::Portable => "portable",
        }
    }

    #[inline(always)]
    pub fn run<T: Task>(self, task: T) -> T::Output {
        #[inline(never)]
        fn run_with<T: Task>(task: T, kernel: impl Kernel) -> T::Output {
            task.run(kernel)
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(kernel) => kernel.run(task),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(kernel) => kernel.run(task),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Self::Neon => run_with(task, simd::neon::Neon),
            Self::Portable => run_with(task, Portable),
        }
    }
}
