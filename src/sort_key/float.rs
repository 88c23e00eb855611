//! Floats as keys.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::definition::SortKey;
use super::writer::Writer;

/// An `f32` or `f64` in the order of [`f64::total_cmp`], which makes it a key or a part of one.
///
/// ```
/// use corobts::sort_key::Total;
///
/// let prices = corobts::CoBTreeSet::from([2.5, -0.0, 0.0].map(Total)).with_sort_key();
/// assert_eq!(prices.rank(&Total(2.5_f64)), 2);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Total<F>(pub F);

macro_rules! total {
    ($($float:ty: $signed:ty, $unsigned:ty;)*) => {$(
        impl Ord for Total<$float> {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.total_cmp(&other.0)
            }
        }

        impl PartialOrd for Total<$float> {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for Total<$float> {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.0.to_bits() == other.0.to_bits()
            }
        }

        impl Eq for Total<$float> {}

        impl Hash for Total<$float> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.to_bits().hash(state);
            }
        }

        impl SortKey for Total<$float> {
            const MAX_BYTES: usize = size_of::<$float>();
            const IS_PLAIN: bool = true;

            #[inline]
            fn write_sort_key(&self, out: &mut impl Writer) {
                // The bits of a negative float, but for its sign, grow as it falls.
                let bits = self.0.to_bits() as $signed;
                let flip = (bits >> (<$signed>::BITS - 1)) as $unsigned >> 1;
                (bits ^ flip as $signed).write_sort_key(out);
            }
        }
    )*};
}

total! {
    f32: i32, u32;
    f64: i64, u64;
}
