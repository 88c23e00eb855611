//! A vertex as it lies in a cell: links to its children, and a payload.
//!
//! It stores no parent, depth or degree. The depth is known to whoever walked there, and the
//! links after the last child are [`Link::NONE`].

use std::num::NonZeroU32;

use crate::pma::Cell;

/// A child's cell. It is never zero, which lets a gap in the array cost no flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Link(NonZeroU32);

impl Link {
    /// Its number is no vertex's, but still one that a [`Cell`] can hold.
    pub const NONE: Self = Self(NonZeroU32::new(u32::MAX - 1).unwrap());

    /// A link that holds a number below `u32::MAX - 1`. Nothing links to the root, so 0 gives no link.
    #[inline]
    pub fn new(number: usize) -> Self {
        NonZeroU32::new(number as u32).map_or(Self::NONE, Self)
    }

    #[inline]
    pub fn number(self) -> usize {
        self.0.get() as usize
    }

    #[inline]
    pub fn to(cell: Cell) -> Self {
        Self::new(cell.index())
    }

    #[inline]
    pub fn cell(self) -> Cell {
        Cell::new(self.number())
    }
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Node<T, const B: usize> {
    pub links: [Link; B],
    pub data: T,
}

impl<T, const B: usize> Node<T, B> {
    /// How many links are in use.
    #[inline]
    pub fn degree(&self) -> usize {
        self.links.iter().filter(|&&l| l != Link::NONE).count()
    }
}

/// Turns a caller's walk into one of nodes.
pub(super) fn unlinked<T, const B: usize>(
    walk: impl IntoIterator<Item = (usize, T)>,
) -> impl Iterator<Item = (usize, Node<T, B>)> {
    let links = [Link::NONE; B];
    walk.into_iter()
        .map(move |(depth, data)| (depth, Node { links, data }))
}
