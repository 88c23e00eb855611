//! What a kernel searches, and what it must answer.

/// The most children of an index vertex.
pub(crate) const ARITY: usize = 16;

/// What a search reads of a vertex: 128 bytes, none of them padding.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Heads {
    /// The fences' heads, then `i64::MAX`. A search counts the heads *below* its own, so it never
    /// counts the unused ones, and `i64::MAX` remains an ordinary head.
    pub heads: [i64; ARITY - 1],
    /// The vertex's place in the index's side tables.
    pub number: u32,
    /// The bytes of text, or bits of a wide number, that come before the heads.
    pub skip: u16,
    pub degree: u8,
    /// Whether a text key can come here without those bytes, so that they must be compared.
    pub checks_skip: bool,
}

/// Proof that the processor has AVX-512. Only that kernel's module makes one.
#[derive(Clone, Copy)]
pub(crate) struct Masked(pub(super) ());

pub(crate) trait Kernel: Copy {
    /// How many of the heads, which ascend, are below `head`.
    fn below(self, heads: &Heads, head: i64) -> usize;

    /// Its masked instructions, if it has them.
    #[inline(always)]
    fn masked(self) -> Option<Masked> {
        None
    }
}

/// A descent. `run` must be `#[inline(always)]`, to be compiled for each instruction set.
pub(crate) trait Task {
    type Output;

    fn run(self, kernel: impl Kernel) -> Self::Output;
}
