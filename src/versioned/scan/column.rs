//! One column of an epoch's array as it was at one version, copied out of its page.

use crate::array::COLUMN;
use crate::versioned::ids::ValueId;
use crate::versioned::log::Moment;

#[derive(Clone)]
pub(super) struct Column {
    pub number: usize,
    /// It may name values that came after the version. Beyond the array's end it is meaningless.
    pub values: [Option<ValueId>; COLUMN],
}

impl Column {
    pub const NONE: Self = Self {
        number: usize::MAX,
        values: [None; COLUMN],
    };

    /// A bit for each cell that has a value.
    #[inline]
    pub fn occupied(&self, moment: Moment) -> u64 {
        let bytes = self
            .values
            .map(|value| u8::from(ValueId::is_among(value, moment.values)));
        // The product has the low bit of byte i in bit 56 + i.
        let pack = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let groups = bytes.as_chunks().0.iter().rev();
        groups.fold(0, |bits, &eight| bits << 8 | pack(eight))
    }
}
