//! What can be done with a sort key without waiting for the bytes of its texts.

use super::definition::SortKey;
use super::writer::{Internal, Sink, Writer};
use crate::hints::prefetch;

/// It hashes the numbers and the lengths, and shows each text to a function.
struct Outline<F>(u64, F);

impl<F: Fn(&[u8])> Writer for Outline<F> {}

impl<F: Fn(&[u8])> Sink for Outline<F> {
    #[inline(always)]
    fn word(&mut self, word: u64, bytes: usize, _: Internal) {
        self.0 = self.0.rotate_left(27) ^ word << (64 - 8 * bytes);
    }

    #[inline(always)]
    fn bytes(&mut self, _: &[u8], _: Internal) {}

    #[inline(always)]
    fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal) {
        write(self);
    }

    #[inline(always)]
    fn text(&mut self, text: &[u8], _: Internal) {
        self.word(text.len() as u64, 8, Internal);
        self.1(text);
    }
}

/// A word that equal keys share. Only a plain key has one that tells: another could write the same bytes in other parts.
#[inline(always)]
pub(crate) fn outline<K: SortKey>(key: &K) -> u64 {
    let mut out = Outline(0, |_: &[u8]| {});
    if K::IS_PLAIN {
        key.write_sort_key(&mut out);
    }
    out.0
}

/// Starts fetching a key's texts, as far as each lies in three cache lines.
#[inline(always)]
pub(crate) fn fetch<K: SortKey>(key: &K) {
    key.write_sort_key(&mut Outline(0, |text: &[u8]| {
        prefetch(text.as_ptr());
        prefetch(text.as_ptr().wrapping_add(text.len() / 2));
        prefetch(text.as_ptr_range().end.wrapping_sub(1));
    }));
}
