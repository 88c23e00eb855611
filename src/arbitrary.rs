//! `Arbitrary` for the map and the set.
//!
//! The same bytes give the same contents as in std's collections, so a fuzzer's corpus stays good
//! when a program changes over.

use arbitrary::{Arbitrary, Result, Unstructured};

use crate::{CoBTreeMap, CoBTreeSet};

impl<'a, K: Arbitrary<'a> + Ord, V: Arbitrary<'a>> Arbitrary<'a> for CoBTreeMap<K, V> {
    fn arbitrary(input: &mut Unstructured<'a>) -> Result<Self> {
        Vec::<(K, V)>::arbitrary(input).map(Self::from_iter)
    }

    fn arbitrary_take_rest(input: Unstructured<'a>) -> Result<Self> {
        Vec::<(K, V)>::arbitrary_take_rest(input).map(Self::from_iter)
    }
}

impl<'a, T: Arbitrary<'a> + Ord> Arbitrary<'a> for CoBTreeSet<T> {
    fn arbitrary(input: &mut Unstructured<'a>) -> Result<Self> {
        Vec::<T>::arbitrary(input).map(Self::from_iter)
    }

    fn arbitrary_take_rest(input: Unstructured<'a>) -> Result<Self> {
        Vec::<T>::arbitrary_take_rest(input).map(Self::from_iter)
    }
}
