//! How the long vectors grow that must stay in one piece.
//!
//! They are read at random, so they ask for huge pages, and they grow by half instead of doubling.

use crate::hints::{OldPages, prefer_huge_pages};

/// An empty vector with room for exactly `capacity` items.
pub(super) fn with_huge_pages<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    prefer_huge_pages(items.spare_capacity_mut(), OldPages::Replace);
    items
}

/// Makes room for `more` items.
#[inline]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more {
        grow(items, more);
    }
}

#[cold]
fn grow<T>(items: &mut Vec<T>, more: usize) {
    let mut larger = with_huge_pages(items.len().saturating_add(more.max(items.len() / 2)));
    larger.append(items);
    *items = larger;
}
