//! The kernels that use vector instructions.

#![allow(unsafe_code)]

/// The kernels for x86-64. A value of one proves that the processor has its instructions.
///
/// The counts are written in assembly because the compiler puts the comparisons in order before it counts
/// them, and every instruction saved here lets the processor look further ahead.
#[cfg(target_arch = "x86_64")]
pub(super) mod x86 {
    use std::arch::asm;
    use std::arch::x86_64::*;
    use std::hint::select_unpredictable;
    use std::marker::PhantomData;
    use std::mem::transmute;
    use std::num::NonZero;

    use super::super::fork::{Fork, pick_in_turn};
    use super::super::heads::{Column, Heads, Kernel, Pair, PairBytes, Task, Vertex};
    use super::super::strips::{QUARTERS, Rank, Rest, SIGNS, Strip, Strips};
    use super::super::wholes::{Ends, Wholes};
    use crate::sort_key::{Bytes, Internal, Lines, Sink, SortKey, Writer, short_integer};

    /// A vector with a byte for each place in it.
    macro_rules! places {
        ($at:ident => $byte:expr) => {{
            let (mut all, mut $at) = ([0_u8; 64], 0_u8);
            while $at < 64 {
                all[$at as usize] = $byte;
                $at += 1;
            }
            // SAFETY: both are 64 bytes of any value.
            unsafe { transmute::<[u8; 64], __m512i>(all) }
        }};
    }

    /// The heads lie this far into a vertex, whose address is at hand anyway.
    const OFFSET: usize = std::mem::offset_of!(Vertex, data.heads);

    // So a cell that is no gap is laid out as its vertex, which starts with its links.
    const _: () = assert!(size_of::<Option<Vertex>>() == size_of::<Vertex>());
    const _: () = assert!(std::mem::offset_of!(Vertex, links) == 0);

    /// The link that starts `SCALE * at` bytes into a cell. Assembly may read a gap, whose bytes are just unknown.
    /// So there is no test for one, which in a large map would cost a look-up a twentieth of its speed.
    ///
    /// # Safety
    ///
    /// One of the 16 links starts there.
    #[inline(always)]
    unsafe fn link_at<const SCALE: usize>(cell: &Option<Vertex>, at: usize) -> usize {
        let link: usize;
        // SAFETY: the caller's promise. It loads 32 bits, and clears the others.
        unsafe {
            asm!(
                "mov {link:e}, [{cell} + {SCALE} * {at}]",
                cell = in(reg) cell,
                at = in(reg) at,
                SCALE = const SCALE,
                link = lateout(reg) link,
                options(pure, readonly, nostack, preserves_flags),
            );
            std::hint::assert_unchecked(link <= u32::MAX as usize);
        }
        link
    }

    /// Where the vertex that has these heads would start.
    #[inline(always)]
    fn vertex_of(heads: &Heads) -> *const Vertex {
        std::ptr::from_ref(heads).wrapping_byte_sub(OFFSET).cast()
    }

    #[inline(always)]
    fn words(heads: &Heads) -> &[i64; 16] {
        // SAFETY: the heads and the fields after them are 16 words with no padding.
        unsafe { &*std::ptr::from_ref(heads).cast() }
    }

    #[derive(Clone, Copy)]
    pub(crate) struct Avx2(());

    impl Avx2 {
        pub(in super::super) fn detect() -> Option<Self> {
            // The assembly takes pointers as whole registers.
            let detected = cfg!(all(target_pointer_width = "64", not(miri)))
                && is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("movbe")
                && is_x86_feature_detected!("popcnt");
            detected.then_some(Self(()))
        }

        #[inline(always)]
        pub(in super::super) fn run<T: Task>(self, task: T) -> T::Output {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
            fn run<T: Task>(task: T, kernel: Avx2) -> T::Output {
                task.run(kernel)
            }
            // SAFETY: `detect` found these features.
            unsafe { run(task, self) }
        }
    }

    impl Kernel for Avx2 {
        const IS_WIDE: bool = true;
        const FINDS_WORDS: bool = true;
        const PAIRS: usize = 8;

        #[inline(always)]
        fn write<K: SortKey>(self, key: &K, room: &mut Bytes) {
            key.write_sort_key(room);
            // SAFETY: `detect` found its features.
            unsafe { join(room.lines_mut().0) };
        }

        #[inline(always)]
        fn below_in_strips(self, strips: &Strips, rest: Rest) -> Rank {
            // SAFETY: `detect` found its features.
            unsafe { below_in_strips(strips, rest) }
        }

        #[inline(always)]
        fn below_in_wholes(self, wholes: &Wholes, array: Ends) -> usize {
            // SAFETY: `detect` found its features.
            unsafe { below_in_wholes(wholes, array) }
        }

        #[inline(always)]
        fn below(self, heads: &Heads, head: i64) -> usize {
            // SAFETY: `detect` found its features, and the heads are borrowed.
            unsafe { twice_below(vertex_of(heads), spread(head)) / 2 }
        }

        #[inline(always)]
        fn link(self, cell: &Option<Vertex>, head: i64, is_signed: bool) -> usize {
            // SAFETY: `detect` found its features. The cell is borrowed, and the count is at most twice 15.
            unsafe {
                let head = match is_signed {
                    true => spread(head),
                    false => spread_unsigned(head ^ i64::MIN),
                };
                link_at::<2>(cell, twice_below(std::ptr::from_ref(cell).cast(), head))
            }
        }

        #[inline(always)]
        fn below_and_ties(self, heads: &Heads, head: i64) -> (usize, bool) {
            let below = self.below(heads, head);
            (below, words(heads)[below] == head)
        }

        #[inline(always)]
        fn below_in_line(self, line: &[i64; 8], head: i64, is_signed: bool) -> usize {
            // SAFETY: `detect` found its features.
            unsafe { below_in_line(line, head, is_signed) }
        }

        #[inline(always)]
        fn find_word<const N: usize>(
            self,
            words: &[i64; N],
            word: i64,
            is_signed: bool,
        ) -> Option<&i64> {
            // SAFETY: `detect` found its features.
            unsafe { find_word(words, word, is_signed) }
        }

        #[inline(always)]
        fn find_pair(self, keys: &[PairBytes], pair: Pair) -> Option<usize> {
            let keys = keys.try_into().expect("there are eight");
            // SAFETY: `detect` found its features.
            let bits = unsafe { equal_pairs(keys, pair) };
            // Packing has put the even pairs before the odd ones.
            (bits != 0).then(|| 0x7531_6420 >> bits.trailing_zeros() & 7)
        }

        #[inline(always)]
        fn equal<const N: usize>(self, words: &[i64; N], head: i64) -> u16 {
            // SAFETY: `detect` found its features, and each load is of four of the words.
            unsafe {
                let (head, fours) = (_mm256_set1_epi64x(head), words.as_chunks::<4>().0);
                macro_rules! equal {
                    ($at:literal) => {
                        _mm256_cmpeq_epi64(head, _mm256_loadu_si256(fours[$at].as_ptr().cast()))
                    };
                }
                if N == 8 {
                    let low = _mm256_movemask_pd(_mm256_castsi256_pd(equal!(0)));
                    return (low | _mm256_movemask_pd(_mm256_castsi256_pd(equal!(1))) << 4) as u16;
                }
                let low = _mm256_packs_epi32(equal!(0), equal!(1));
                let all = _mm256_packs_epi32(low, _mm256_packs_epi32(equal!(2), equal!(3)));
                // Each half has two words of each four.
                let all =
                    _mm256_permutevar8x32_epi32(all, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
                let (low, high) = (
                    _mm256_castsi256_si128(all),
                    _mm256_extracti128_si256::<1>(all),
                );
                _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
            }
        }
    }

    /// Counts the strips that are below a text's, in two rounds of three, unless it meets an equal one.
    #[inline]
    #[target_feature(enable = "avx2,bmi2")]
    fn below_in_strips(strips: &Strips, rest: Rest) -> Rank {
        let [low, high] = halves(rest);
        let (below, less, more): (usize, u32, u32);
        // Each pair of bytes gives a bit in `less` or `more` if it differs, and the first pair gives the highest.
        macro_rules! count {
            ($strip:literal) => {
                concat!(
                    "vpsubsw {signs}, {low}, [",
                    $strip,
                    "]\n",
                    "vpsubsw {other}, {high}, [",
                    $strip,
                    " + 32]\n",
                    "vpacksswb {signs}, {signs}, {other}\n",
                    "vpcmpgtb {other}, {signs}, {zero}\n",
                    "vpmovmskb {less:e}, {signs}\n",
                    "vpmovmskb {more:e}, {other}\n",
                    "cmp {less:e}, {more:e}\n",
                    "je 2f\n",
                    "adc {below:e}, 0\n",
                )
            };
        }
        // SAFETY: each round counts at most three, so it reads among the first 15 strips. It changes only its outputs.
        unsafe {
            asm!(
                // This bit marks the first round. It is shifted out of `below`, and adds 64 to `four`.
                "mov {below:e}, 1 << 30",
                count!("{strips} + 192"),
                count!("{strips} + 448"),
                count!("{strips} + 704"),
                "rorx {four:e}, {below:e}, 24",
                "shl {below:e}, 2",
                count!("{strips} + {four} - 64"),
                count!("{strips} + {four}"),
                count!("{strips} + {four} + 64"),
                "2:",
                strips = in(reg) strips,
                low = in(ymm_reg) low,
                high = in(ymm_reg) high,
                zero = in(ymm_reg) _mm256_setzero_si256(),
                below = out(reg) below,
                less = out(reg) less,
                more = out(reg) more,
                four = out(reg) _,
                signs = out(ymm_reg) _,
                other = out(ymm_reg) _,
                options(pure, readonly, nostack),
            );
            if less != more {
                std::hint::assert_unchecked(below < 16);
                return Ok(below);
            }
        }
        std::hint::cold_path();
        Err(select_unpredictable(below < 16, below, 4 * below + 3) % 16)
    }

    /// The bytes of a text in the order of a strip, 16 at a time.
    const BACKWARDS: u128 = 0x0001_0203_0405_0607_0809_0A0B_0C0D_0E0F;

    /// A text's strip. AVX2 loads only whole fours of bytes, so the last few come from the text's end.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn halves(Rest { bytes, tail }: Rest) -> [__m256i; 2] {
        /// For each place from 68 before the end of a text to 64 after it, a byte with the high bit if the text has one
        /// there. Then the same with which byte of the tail is there, or else the high bit.
        static PLACES: [[u8; 132]; 2] = {
            let (mut places, mut at) = ([[0; 132], [0x80; 132]], 0);
            while at < 68 {
                places[0][at] = 0x80;
                places[1][at] = if at < 64 { 0x80 } else { 67 - at as u8 };
                at += 1;
            }
            places
        };
        let (first, tail) = (68 - bytes.len().min(68), _mm256_set1_epi32(tail as i32));
        let backwards =
            _mm256_broadcastsi128_si256(_mm_set_epi64x((BACKWARDS >> 64) as i64, BACKWARDS as i64));
        macro_rules! half {
            ($at:literal) => {{
                // SAFETY: the places reach 64 bytes from any first one. A four is read only if the text has its last byte.
                let (fours, few) = unsafe {
                    let has = _mm256_loadu_si256(PLACES[0].as_ptr().add(first + $at).cast());
                    (
                        _mm256_maskload_epi32(bytes.as_ptr().wrapping_add($at).cast(), has),
                        _mm256_loadu_si256(PLACES[1].as_ptr().add(first + $at).cast()),
                    )
                };
                let half = _mm256_or_si256(fours, _mm256_shuffle_epi8(tail, few));
                _mm256_xor_si256(_mm256_shuffle_epi8(half, backwards), _mm256_set1_epi64x(SIGNS as i64))
            }};
        }
        let (early, late) = (half!(0), half!(32));
        [
            _mm256_permute2x128_si256::<0x31>(late, early),
            _mm256_permute2x128_si256::<0x20>(late, early),
        ]
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi2,popcnt")]
    fn below_in_strips_512(strips: &Strips, text: &[u8]) -> Rank {
        let has = _bzhi_u64(u64::MAX, text.len().min(size_of::<Strip>()) as u32);
        // SAFETY: it reads only the bytes that the text has.
        let bytes = unsafe { _mm512_maskz_loadu_epi8(has, text.as_ptr().cast()) };
        rank_512(strips, _mm512_permutexvar_epi8(IN_TEXT, bytes))
    }

    /// Ranks 64 bytes of a text, in the order of a strip, against all strips at once.
    ///
    /// The differences are packed until each strip has one byte in each quarter of a vector. All that stays in vector registers.
    /// The general ones and the masks run out sooner, and then the next search cannot start during this one's cache miss.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,popcnt")]
    fn rank_512(strips: &Strips, bytes: __m512i) -> Rank {
        let own = _mm512_xor_si512(bytes, _mm512_set1_epi64(SIGNS as i64));
        let one = |at: usize| match strips.fences.get(at) {
            // SAFETY: both are 64 bytes of any value.
            Some(&strip) => _mm512_subs_epi16(own, unsafe { transmute::<Strip, __m512i>(strip) }),
            None => _mm512_set1_epi16(-1),
        };
        // Two neighbours become one that has the sign of the higher, or if that is 0, of the lower.
        let weights = _mm512_set1_epi16(i16::from_le_bytes([1, 255]));
        let halve = |a, b| _mm512_maddubs_epi16(weights, _mm512_packs_epi16(a, b));
        let two = |at: usize| halve(one(at), one(at + 1));
        let four = |at: usize| halve(two(at), two(at + 2));
        let eight = |at: usize| halve(four(at), four(at + 4));
        let signs = _mm512_permutexvar_epi8(ACROSS, _mm512_packs_epi16(eight(0), eight(8)));
        if let Some(equal) = NonZero::new(_mm512_testn_epi32_mask(signs, signs)) {
            std::hint::cold_path();
            return Err(equal.trailing_zeros() as usize);
        }
        // With their signs flipped, the lower three bytes sort as digits do.
        let zero = _mm512_set1_epi32(0x0080_8080);
        let below = _mm512_cmpgt_epi32_mask(_mm512_xor_si512(signs, zero), zero);
        // SAFETY: the last difference is negative.
        unsafe { std::hint::assert_unchecked(u32::from(below).count_ones() < 16) };
        Ok(u32::from(below).count_ones() as usize)
    }

    /// One end of an array, as [`Wholes`] have it.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn whole_end(bytes: &[u8; 16]) -> __m128i {
        // SAFETY: all are 16 bytes of any value.
        let [bytes, backwards] =
            unsafe { transmute::<[[u8; 16]; 2], [__m128i; 2]>([*bytes, BACKWARDS.to_le_bytes()]) };
        _mm_xor_si128(
            _mm_shuffle_epi8(bytes, backwards),
            _mm_set1_epi64x(SIGNS as i64),
        )
    }

    /// As [`rank_512`], but no fence leaves its quarter of a vector. In the end each has four bytes there.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,popcnt")]
    fn below_in_wholes_512(wholes: &Wholes, Ends([first, last]): Ends) -> usize {
        // SAFETY: both are eight lines of any value.
        let lines = unsafe { transmute::<&Wholes, &[[__m512i; 2]; 4]>(wholes) };
        let (first, last) = (
            _mm512_broadcast_i32x4(whole_end(first)),
            _mm512_broadcast_i32x4(whole_end(last)),
        );
        let weights = _mm512_set1_epi16(i16::from_le_bytes([1, 255]));
        let halve = |a, b| _mm512_maddubs_epi16(weights, _mm512_packs_epi16(a, b));
        let four = |[firsts, lasts]: [__m512i; 2]| {
            halve(
                _mm512_subs_epi16(last, lasts),
                _mm512_subs_epi16(first, firsts),
            )
        };
        let eight = |at: usize| halve(four(lines[at]), four(lines[at + 1]));
        let (signs, zero) = (
            _mm512_packs_epi16(eight(0), eight(2)),
            _mm512_set1_epi32(0x0080_8080),
        );
        _mm512_cmpgt_epi32_mask(_mm512_xor_si512(signs, zero), zero).count_ones() as usize
    }

    /// The same with AVX2.
    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    fn below_in_wholes(wholes: &Wholes, Ends([first, last]): Ends) -> usize {
        // SAFETY: both are eight lines of any value.
        let lines = unsafe { transmute::<&Wholes, &[[[__m256i; 2]; 2]; 4]>(wholes) };
        let (first, last) = (
            _mm256_broadcastsi128_si256(whole_end(first)),
            _mm256_broadcastsi128_si256(whole_end(last)),
        );
        let weights = _mm256_set1_epi16(i16::from_le_bytes([1, 255]));
        let halve = |a, b| _mm256_maddubs_epi16(weights, _mm256_packs_epi16(a, b));
        let two = |at: usize, half: usize| {
            halve(
                _mm256_subs_epi16(last, lines[at][1][half]),
                _mm256_subs_epi16(first, lines[at][0][half]),
            )
        };
        let four = |at: usize| halve(two(at, 0), two(at, 1));
        let zero = _mm256_set1_epi32(0x0080_8080);
        let eight = |at: usize| {
            _mm256_cmpgt_epi32(
                _mm256_xor_si256(_mm256_packs_epi16(four(at), four(at + 1)), zero),
                zero,
            )
        };
        _mm256_movemask_epi8(_mm256_packs_epi32(eight(0), eight(2))).count_ones() as usize / 2
    }

    /// The differences are packed until each array has a byte in two neighbouring quarters of one vector.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi1")]
    fn find_array_512(arrays: &[[u8; 32]; 31], array: &[u8; 32]) -> Option<usize> {
        /// Where each array has the first of those bytes. The last load has the last array in its upper half.
        const IN_ORDER: __m512i = places!(at => if at < 30 { at / 2 + at % 2 * 32 } else { 47 });
        // SAFETY: both are 32 bytes of any value.
        let own = _mm512_broadcast_i64x4(unsafe { transmute::<[u8; 32], __m256i>(*array) });
        let two = |at: usize| {
            let first = (2 * at).min(29);
            // SAFETY: the two arrays have 64 bytes.
            let both = unsafe { _mm512_loadu_si512(arrays[first..first + 2].as_ptr().cast()) };
            _mm512_xor_si512(own, both)
        };
        let four = |at: usize| _mm512_packs_epi32(two(at), two(at + 1));
        let eight = |at: usize| _mm512_packs_epi16(four(at), four(at + 2));
        let sixteen = |at: usize| _mm512_packs_epi16(eight(at), eight(at + 4));
        let all = _mm512_packs_epi16(sixteen(0), sixteen(8));
        let both = _mm512_or_si512(all, _mm512_shuffle_i64x2::<0b10_11_00_01>(all, all));
        let both = _mm512_permutexvar_epi8(IN_ORDER, both);
        let equal = _mm512_testn_epi8_mask(both, both);
        (equal != 0).then(|| equal.trailing_zeros() as usize)
    }

    const ASCENDING: __m512i = places!(at => at);

    /// Where each byte of a strip is in its text.
    const IN_TEXT: __m512i = places!(at => 63 - 16 * QUARTERS[at as usize / 16] - at % 16);

    /// The first bytes of the four quarters from the lowest up, then their second ones, and so on.
    const ACROSS: __m512i = places!(at => 16 * QUARTERS[at as usize % 4] + at / 4);

    /// The [`Lines`] of a sort key while it is being written. It is of no use if the key is longer. A value proves that the
    /// processor has AVX-512.
    ///
    /// Each step has the features itself, and is one call to a user's code, which has none. So that stays small enough to be
    /// inlined into a task, and the steps with it.
    struct Registers {
        lines: [__m512i; 2],
        len: usize,
        /// It is 0 unless a text has a byte that must be escaped, which makes it of no use too.
        escapes: u64,
    }

    /// For each of two lines, a bit for each of its bytes from `first` up to `end`.
    #[inline]
    #[target_feature(enable = "bmi2")]
    fn masks(first: usize, end: usize) -> [u64; 2] {
        let before =
            |at: usize, line: usize| _bzhi_u64(u64::MAX, at.saturating_sub(line).min(64) as u32);
        [
            before(end, 0) & !before(first, 0),
            before(end, 64) & !before(first, 64),
        ]
    }

    impl Registers {
        #[inline(always)]
        fn new(_: Avx512) -> Self {
            // SAFETY: `detect` found its features.
            let lines = [unsafe { _mm512_setzero_si512() }; 2];
            Self {
                lines,
                len: 0,
                escapes: 0,
            }
        }

        /// The result is 0 unless one of the bytes is 0 or 1.
        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,bmi2")]
        fn append(&mut self, bytes: &[u8]) -> u64 {
            let (first, end) = (self.len, self.len.saturating_add(bytes.len()));
            self.len = end;
            let mut load = |at: usize, mask| {
                let (line, start) = (&mut self.lines[at], bytes.as_ptr().wrapping_sub(first));
                // SAFETY: each mask has only bits from `first` up to `end`, which is where the bytes are.
                *line = unsafe {
                    _mm512_mask_loadu_epi8(*line, mask, start.wrapping_add(64 * at).cast())
                };
                _mm512_mask_cmplt_epu8_mask(mask, *line, _mm512_set1_epi8(2))
            };
            if end < 64 {
                return load(0, _bzhi_u64(u64::MAX << first, end as u32));
            }
            let [low, high] = masks(first, end);
            load(0, low) | load(1, high)
        }

        /// Appends the low `bytes` bytes of `word`, the lowest first. Its others are zeros.
        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
        fn put(&mut self, word: u64, bytes: usize) {
            let (word, zeros) = (
                _mm512_zextsi128_si512(_mm_cvtsi64_si128(word as i64)),
                _mm512_setzero_si512(),
            );
            // Each place before the word counts round to one of the zeros behind it.
            let at = _mm512_sub_epi8(ASCENDING, _mm512_set1_epi8(self.len as i8));
            let [low, high] = &mut self.lines;
            if self.len <= 56 {
                *low = _mm512_or_si512(*low, _mm512_permutexvar_epi8(at, word));
            } else {
                *low = _mm512_or_si512(*low, _mm512_permutex2var_epi8(word, at, zeros));
                *high = _mm512_or_si512(*high, _mm512_permutex2var_epi8(zeros, at, word));
            }
            self.len = self.len.saturating_add(bytes);
        }

        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi2,lzcnt")]
        fn put_integer(&mut self, integer: i128) {
            short_integer(self, integer);
        }

        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,bmi2")]
        fn flip_from(&mut self, first: usize) {
            for (line, mask) in self.lines.iter_mut().zip(masks(first, self.len)) {
                *line = _mm512_xor_si512(*line, _mm512_movm_epi8(mask));
            }
        }
    }

    impl Writer for Registers {}

    impl Sink for Registers {
        #[inline(always)]
        fn word(&mut self, word: u64, bytes: usize, _: Internal) {
            // SAFETY: the processor has the features.
            unsafe { self.put((word << (64 - 8 * bytes)).swap_bytes(), bytes) };
        }

        #[inline(always)]
        fn integer(&mut self, integer: i128, _: (u64, usize), _: Internal) {
            // SAFETY: as above.
            unsafe { self.put_integer(integer) };
        }

        #[inline(always)]
        fn bytes(&mut self, bytes: &[u8], _: Internal) {
            // SAFETY: as above.
            unsafe { self.append(bytes) };
        }

        #[inline(always)]
        fn text(&mut self, text: &[u8], _: Internal) {
            // SAFETY: as above.
            self.escapes |= unsafe { self.append(text) };
            self.len = self.len.saturating_add(1);
        }

        #[inline(always)]
        fn reversed(&mut self, write: impl FnOnce(&mut Self), _: Internal) {
            let first = self.len;
            write(self);
            // SAFETY: as above.
            unsafe { self.flip_from(first) };
        }
    }

    #[cold]
    #[inline(never)]
    fn pick_aside(forks: &[Fork], rest: &[u8]) -> usize {
        pick_in_turn(forks, rest)
    }

    /// The blind search of fewer than 32 forks, for a `rest` of at most 64 bytes.
    ///
    /// A fork that is not taken shuts out the later ones, up to the next that is less deep. Each lane has the least depth
    /// of some forks up to its own, and the least that is shut after them. Their number doubles in each step.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi2,lzcnt")]
    fn pick_512(forks: &[Fork], rest: &[u8]) -> usize {
        let first = |len: usize| _bzhi_u64(u64::MAX, len.min(64) as u32);
        // SAFETY: a fork is a `u16`, and no lane is read that the slices do not have.
        let (forks, bytes) = unsafe {
            (
                _mm512_maskz_loadu_epi16(first(forks.len()) as u32, forks.as_ptr().cast()),
                _mm512_maskz_loadu_epi8(first(rest.len()), rest.as_ptr().cast()),
            )
        };
        let (open, mut least) = (_mm512_set1_epi16(-1), _mm512_srli_epi16::<8>(forks));
        let run = _mm512_test_epi16_mask(least, least);
        let depths = _mm512_add_epi16(least, open);
        let own = _mm512_permutexvar_epi8(depths, bytes);
        let theirs = _mm512_xor_si512(forks, open);
        let is_below =
            _mm512_cmplt_epu16_mask(_mm512_slli_epi16::<8>(own), _mm512_slli_epi16::<8>(theirs));
        let has_ended = _mm512_cmpgt_epu16_mask(least, _mm512_set1_epi16(rest.len() as i16));
        let mut shut = _mm512_mask_mov_epi16(open, is_below | has_ended, least);
        macro_rules! double {
            ($($lanes:ident => $before:expr),*) => {$(
                let before = |$lanes| $before;
                let lasts = _mm512_cmple_epu16_mask(before(shut), least);
                shut = _mm512_mask_mov_epi16(shut, lasts, before(shut));
                least = _mm512_min_epu16(least, before(least));
            )*};
        }
        double!(
            lanes => _mm512_alignr_epi8::<14>(lanes, _mm512_alignr_epi32::<12>(lanes, open)),
            lanes => _mm512_alignr_epi32::<15>(lanes, open),
            lanes => _mm512_alignr_epi32::<14>(lanes, open),
            lanes => _mm512_alignr_epi32::<12>(lanes, open),
            lanes => _mm512_alignr_epi32::<8>(lanes, open)
        );
        _ = least;
        let taken = _mm512_cmpeq_epi16_mask(shut, open) & run & !run.wrapping_add(1);
        (u32::BITS - taken.leading_zeros()) as usize
    }

    /// Stores the first four words again, all at once. The compiler would also load them so.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn join(words: &mut Lines) {
        // SAFETY: it reads and writes the first 32 bytes of `words`, and changes only those and its outputs.
        unsafe {
            asm!(
                "vmovq {low:x}, qword ptr [{words}]",
                "vmovhps {low:x}, {low:x}, qword ptr [{words} + 8]",
                "vmovq {high:x}, qword ptr [{words} + 16]",
                "vmovhps {high:x}, {high:x}, qword ptr [{words} + 24]",
                "vinserti128 {low}, {low}, {high:x}, 1",
                "vmovdqu [{words}], {low}",
                words = in(reg) words.as_mut_ptr(),
                low = out(ymm_reg) _,
                high = out(ymm_reg) _,
                options(nostack, preserves_flags),
            );
        }
    }

    /// Halves the words down to four, and compares those at once. The compiler would halve an index, which takes
    /// more instructions than an address.
    #[inline]
    #[target_feature(enable = "avx2,lzcnt")]
    fn find_word<const N: usize>(words: &[i64; N], word: i64, is_signed: bool) -> Option<&i64> {
        const { assert!(N == 32 || N == 64) };
        let mut fourth = words.as_ptr().wrapping_add(3);
        macro_rules! search {
            ($at_most:literal) => {
                // SAFETY: the steps add up to four words less than there are. It changes only its outputs.
                unsafe {
                    asm!(
                        ".if {words} == 64",
                        search!($at_most 256),
                        ".endif",
                        search!($at_most 128),
                        search!($at_most 64),
                        search!($at_most 32),
                        "vpcmpeqq {lanes}, {spread}, [{fourth} - 24]",
                        "vpmovmskb {other:e}, {lanes}",
                        // The bytes from the last equal word to the fourth. With none, the difference is null.
                        "lzcnt {other:e}, {other:e}",
                        "cmovc {fourth}, {other}",
                        "sub {fourth}, {other}",
                        "cmp {fourth}, {first}",
                        "cmove {fourth}, {null}",
                        words = const N,
                        first = in(reg) words,
                        null = in(reg) 0_usize,
                        word = in(reg) word,
                        spread = in(ymm_reg) _mm256_set1_epi64x(word),
                        fourth = inout(reg) fourth,
                        other = out(reg) _,
                        lanes = lateout(ymm_reg) _,
                        options(pure, readonly, nostack),
                    )
                }
            };
            ($at_most:literal $step:literal) => {
                concat!(
                    "lea {other}, [{fourth} + ", $step, "]\n",
                    "cmp [{fourth} + ", $step, " - 24], {word}\n",
                    $at_most, " {fourth}, {other}"
                )
            };
        }
        match is_signed {
            true => search!("cmovle"),
            false => search!("cmovbe"),
        }
        // SAFETY: it is null, or one of the words.
        unsafe { fourth.as_ref() }
    }

    /// Once the four parts of a key have been packed into a byte each, those that are no padding.
    #[inline(always)]
    fn compared_parts(pair: Pair) -> i32 {
        if pair.is_padded { 0x00FF_FFFF } else { -1 }
    }

    /// Four bits for each of the pairs that is `pair`. Only assembly may read their padding.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn equal_pairs(pairs: &[PairBytes; 8], pair: Pair) -> u32 {
        let bits: u32;
        let [first, second] = pair.words;
        // SAFETY: it reads the 128 bytes of `pairs`, and changes only its outputs.
        unsafe {
            asm!(
                // One wide load of a key that was just written in halves would wait for those stores.
                "vmovq {pair:x}, {first}",
                "vpinsrq {pair:x}, {pair:x}, {second}, 1",
                "vinserti128 {pair}, {pair}, {pair:x}, 1",
                "vpcmpeqd {a}, {pair}, [{pairs}]",
                "vpcmpeqd {b}, {pair}, [{pairs} + 32]",
                "vpackssdw {a}, {a}, {b}",
                "vpcmpeqd {b}, {pair}, [{pairs} + 64]",
                "vpcmpeqd {pair}, {pair}, [{pairs} + 96]",
                "vpackssdw {b}, {b}, {pair}",
                "vpacksswb {a}, {a}, {b}",
                "vpand {a}, {a}, {parts}",
                "vpcmpeqd {a}, {a}, {parts}",
                "vpmovmskb {bits:e}, {a}",
                first = in(reg) first,
                second = in(reg) second,
                pairs = in(reg) pairs,
                parts = in(ymm_reg) _mm256_set1_epi32(compared_parts(pair)),
                pair = out(ymm_reg) _,
                a = out(ymm_reg) _,
                b = out(ymm_reg) _,
                bits = lateout(reg) bits,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        bits
    }

    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    fn below_in_line(line: &[i64; 8], head: i64, is_signed: bool) -> usize {
        let count: usize;
        // SAFETY: it reads the 64 bytes of `line`, and changes only its outputs. The first word has no
        // part in the result, and each of the others gives a bit.
        unsafe {
            asm!(
                "vpxor {a}, {flip}, [{line}]",
                "vpxor {b}, {flip}, [{line} + 32]",
                "vpcmpgtq {a}, {head}, {a}",
                "vpcmpgtq {b}, {head}, {b}",
                "vpackssdw {a}, {a}, {b}",
                "vmovmskps {count:e}, {a}",
                "shr {count:e}, 1",
                "popcnt {count:e}, {count:e}",
                line = in(reg) line,
                head = in(ymm_reg) _mm256_set1_epi64x(head),
                flip = in(ymm_reg) _mm256_set1_epi64x(if is_signed { 0 } else { i64::MIN }),
                a = out(ymm_reg) _,
                b = out(ymm_reg) _,
                count = lateout(reg) count,
                options(pure, readonly, nostack),
            );
            std::hint::assert_unchecked(count <= 7);
        }
        count
    }

    /// A head for each word of a vector, and the same for a vertex's last vector. Its last word is no head, so it
    /// meets one that nothing is below. A descent with one head does this once.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn spread(head: i64) -> [__m256i; 2] {
        let all = _mm256_set1_epi64x(head);
        [
            all,
            _mm256_blend_epi32::<0xC0>(all, _mm256_set1_epi64x(i64::MIN)),
        ]
    }

    /// The same for the head of an unsigned key. The compiler would flip its sign first, and then have to spread
    /// the key again for the bucket.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn spread_unsigned(key: i64) -> [__m256i; 2] {
        let (all, last);
        // SAFETY: it changes only its outputs.
        unsafe {
            asm!(
                "vpxor {all}, {key}, {sign}",
                "vpblendd {last}, {all}, {sign}, 0xC0",
                key = in(ymm_reg) _mm256_set1_epi64x(key),
                sign = in(ymm_reg) _mm256_set1_epi64x(i64::MIN),
                all = out(ymm_reg) all,
                last = lateout(ymm_reg) last,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        [all, last]
    }

    /// # Safety
    ///
    /// The bytes of the vertex's heads can be read. They need not be initialised. The vectors are from
    /// [`spread`] or [`spread_unsigned`].
    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    unsafe fn twice_below(vertex: *const Vertex, [head, last]: [__m256i; 2]) -> usize {
        let twice: usize;
        // SAFETY: it reads those 128 bytes, and changes only its outputs. It counts two bits for each of 15 words.
        unsafe {
            asm!(
                "vpcmpgtq {a}, {head}, [{vertex} + {offset}]",
                "vpcmpgtq {b}, {head}, [{vertex} + {offset} + 32]",
                "vpackssdw {a}, {a}, {b}",
                "vpcmpgtq {b}, {head}, [{vertex} + {offset} + 64]",
                "vpcmpgtq {c}, {last}, [{vertex} + {offset} + 96]",
                "vpackssdw {b}, {b}, {c}",
                "vpacksswb {a}, {a}, {b}",
                "vpmovmskb {twice:e}, {a}",
                "popcnt {twice:e}, {twice:e}",
                offset = const OFFSET,
                vertex = in(reg) vertex,
                head = in(ymm_reg) head,
                last = in(ymm_reg) last,
                a = out(ymm_reg) _,
                b = out(ymm_reg) _,
                c = out(ymm_reg) _,
                twice = lateout(reg) twice,
                options(pure, readonly, nostack),
            );
            std::hint::assert_unchecked(twice <= 30 && twice.is_multiple_of(2));
        }
        twice
    }

    #[derive(Clone, Copy)]
    pub(crate) struct Avx512(());

    impl Avx512 {
        pub(in super::super) fn detect() -> Option<Self> {
            // The first processors with AVX-512 lower their clock for it. They lack VBMI2.
            let detected = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512vbmi")
                && is_x86_feature_detected!("avx512vbmi2");
            Avx2::detect().filter(|_| detected).map(|_| Self(()))
        }

        #[inline(always)]
        pub(in super::super) fn run<T: Task>(self, task: T) -> T::Output {
            #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi1,bmi2,lzcnt,movbe,popcnt")]
            fn run<T: Task>(task: T, kernel: Avx512) -> T::Output {
                task.run(kernel)
            }
            // SAFETY: `detect` found these features.
            unsafe { run(task, self) }
        }
    }

    impl Kernel for Avx512 {
        const IS_WIDE: bool = true;
        const TAKES_TWO_LINES: bool = true;
        const READS_ALL_STRIPS: bool = true;
        const PAIRS: usize = 32;
        const FINDS_ARRAYS: bool = true;

        #[inline(always)]
        fn write<K: SortKey>(self, key: &K, room: &mut Bytes) {
            #[cold]
            #[inline(never)]
            fn write_aside<K: SortKey>(key: &K, room: &mut Bytes) {
                key.write_sort_key(room);
            }
            let mut out = Registers::new(self);
            key.write_sort_key(&mut out);
            if out.len > size_of::<Lines>() || out.escapes != 0 {
                return write_aside(key, room);
            }
            let (lines, len) = room.lines_mut();
            // SAFETY: any bytes are valid for both.
            *lines = unsafe { transmute::<[__m512i; 2], Lines>(out.lines) };
            *len = out.len;
        }

        #[inline(always)]
        fn written_below_in_strips(
            self,
            strips: &Strips,
            rest: Rest,
            (lines, skip): (&Lines, usize),
        ) -> Rank {
            if skip > 64 {
                std::hint::cold_path();
                return self.below_in_strips(strips, rest);
            }
            // SAFETY: `detect` found its features, and the loads are of the two lines.
            unsafe {
                let places = _mm512_add_epi8(IN_TEXT, _mm512_set1_epi8(skip as i8));
                let low = _mm512_loadu_si512(lines.as_ptr().cast());
                let high = _mm512_loadu_si512(lines[64..].as_ptr().cast());
                rank_512(strips, _mm512_permutex2var_epi8(low, places, high))
            }
        }

        #[inline(always)]
        fn below_in_strips(self, strips: &Strips, rest: Rest) -> Rank {
            // SAFETY: `detect` found its features.
            unsafe { below_in_strips_512(strips, rest.bytes) }
        }

        #[inline(always)]
        fn below_in_wholes(self, wholes: &Wholes, array: Ends) -> usize {
            // SAFETY: `detect` found its features.
            unsafe { below_in_wholes_512(wholes, array) }
        }

        #[inline(always)]
        fn find_array(self, arrays: &[[u8; 32]; 31], array: &[u8; 32]) -> Option<usize> {
            // SAFETY: `detect` found its features.
            unsafe { find_array_512(arrays, array) }
        }

        #[inline(always)]
        fn picks_at_once(self) -> bool {
            true
        }

        #[inline(always)]
        fn pick(self, forks: &[Fork], rest: &[u8]) -> usize {
            match forks.len() < 32 && rest.len() <= 64 {
                // SAFETY: `detect` found its features.
                true => unsafe { pick_512(forks, rest) },
                false => pick_aside(forks, rest),
            }
        }

        #[inline(always)]
        fn below(self, heads: &Heads, head: i64) -> usize {
            // SAFETY: `detect` found its features, and the heads are borrowed.
            unsafe { below_512(vertex_of(heads), head) }
        }

        #[inline(always)]
        fn link(self, cell: &Option<Vertex>, head: i64, _: bool) -> usize {
            // SAFETY: `detect` found its features. The cell is borrowed, and the count is at most 15.
            unsafe { link_at::<4>(cell, below_512(std::ptr::from_ref(cell).cast(), head)) }
        }

        #[inline(always)]
        fn below_in_line(self, line: &[i64; 8], head: i64, is_signed: bool) -> usize {
            // SAFETY: `detect` found its features.
            unsafe { below_in_line_512(line, head, is_signed) }
        }

        #[inline(always)]
        fn below_in_lines(self, lines: &[i64; 16], head: i64, is_signed: bool) -> usize {
            // SAFETY: `detect` found its features.
            unsafe { below_in_lines_512(lines, head, is_signed) }
        }

        #[inline(always)]
        fn equal<const N: usize>(self, words: &[i64; N], head: i64) -> u16 {
            // SAFETY: `detect` found its features, and each load is of eight of the words.
            unsafe {
                let (head, lines) = (_mm512_set1_epi64(head), words.as_chunks::<8>().0);
                let low = _mm512_cmpeq_epi64_mask(head, _mm512_loadu_epi64(lines[0].as_ptr()));
                let Some(line) = lines.get(1) else {
                    return low.into();
                };
                let high = _mm512_cmpeq_epi64_mask(head, _mm512_loadu_epi64(line.as_ptr()));
                _mm512_kunpackb(high.into(), low.into())
            }
        }

        #[inline(always)]
        fn below_and_ties(self, heads: &Heads, head: i64) -> (usize, bool) {
            let below = self.below(heads, head);
            (below, words(heads)[below] == head)
        }

        #[inline(always)]
        fn below_among_ties(
            self,
            (heads, head): (&Heads, i64),
            fences: &[u128; 15],
            low: u64,
        ) -> Option<usize> {
            // SAFETY: `detect` found its features. Each load is of eight of the 16 words, or of four of the 15 fences.
            let below = unsafe {
                let (head, low) = (_mm512_set1_epi64(head), _mm512_set1_epi64(low as i64));
                let eight = |at: usize| _mm512_loadu_epi64(words(heads)[at..].as_ptr());
                let four = |at: usize| _mm512_loadu_epi64(fences[at..].as_ptr().cast());
                let early = _mm512_permutex2var_epi64(
                    four(0),
                    _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14),
                    four(4),
                );
                let late = _mm512_permutex2var_epi64(
                    four(8),
                    _mm512_setr_epi64(0, 2, 4, 6, 10, 12, 14, 14),
                    four(11),
                );
                let early = _mm512_mask_cmplt_epu64_mask(
                    _mm512_cmpeq_epi64_mask(head, eight(0)),
                    early,
                    low,
                );
                let late = _mm512_mask_cmplt_epu64_mask(
                    _mm512_cmpeq_epi64_mask(head, eight(8)),
                    late,
                    low,
                );
                _mm512_kunpackb(late.into(), early.into()) & 0x7FFF
            };
            Some(below.count_ones() as usize)
        }

        #[inline(always)]
        fn find_pair(self, keys: &[PairBytes], pair: Pair) -> Option<usize> {
            let keys = keys.try_into().expect("there are 32");
            // SAFETY: `detect` found its features.
            let bits = unsafe { equal_pairs_512(keys, pair) };
            (bits != 0).then(|| bits.trailing_zeros() as usize)
        }

        #[inline(always)]
        fn shifts_at_once(items: usize, item: usize) -> bool {
            lane(items * item, item).is_some()
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn shift(self, [keys, values]: [Column; 2], first: usize, is_up: bool) {
            let (keys, values) = (
                Lanes::new(self, keys, first, is_up),
                Lanes::new(self, values, first, is_up),
            );
            // Columns that lie alike share each vector's mask, if their copies follow each other.
            macro_rules! copy {
                ($($vector:literal)*) => {{$(
                    keys.copy::<$vector>();
                    values.copy::<$vector>();
                )*}};
            }
            // In these orders, each lane is read before it is overwritten.
            match is_up {
                false => copy!(0 1 2 3 4 5 6 7),
                true => copy!(7 6 5 4 3 2 1 0),
            }
        }
    }

    /// A bit for each of the keys that is `pair`. The differences are packed until each key has 32 bits.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    fn equal_pairs_512(keys: &[PairBytes; 32], pair: Pair) -> u32 {
        let bits: u32;
        let [first, second] = pair.words.map(|word| word as i64);
        // Packing puts the first key of each load first, then the second ones.
        let in_order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
        // SAFETY: it reads the 512 bytes of `keys`, and changes only its outputs.
        unsafe {
            asm!(
                "vpxord {early}, {pair}, [{keys}]",
                "vpxord {a}, {pair}, [{keys} + 64]",
                "vpackssdw {early}, {early}, {a}",
                "vpxord {a}, {pair}, [{keys} + 128]",
                "vpxord {b}, {pair}, [{keys} + 192]",
                "vpackssdw {a}, {a}, {b}",
                "vpacksswb {early}, {early}, {a}",
                "vpxord {late}, {pair}, [{keys} + 256]",
                "vpxord {a}, {pair}, [{keys} + 320]",
                "vpackssdw {late}, {late}, {a}",
                "vpxord {a}, {pair}, [{keys} + 384]",
                "vpxord {b}, {pair}, [{keys} + 448]",
                "vpackssdw {a}, {a}, {b}",
                "vpacksswb {late}, {late}, {a}",
                "vpermd {early}, {in_order}, {early}",
                "vpermd {late}, {in_order}, {late}",
                "vptestnmd {low}, {early}, {parts}",
                "vptestnmd {high}, {late}, {parts}",
                "kunpckwd {low}, {high}, {low}",
                "kmovd {bits:e}, {low}",
                keys = in(reg) keys,
                pair = in(zmm_reg) _mm512_broadcast_i32x4(_mm_set_epi64x(second, first)),
                parts = in(zmm_reg) _mm512_set1_epi32(compared_parts(pair)),
                in_order = in(zmm_reg) in_order,
                early = out(zmm_reg) _,
                late = out(zmm_reg) _,
                a = out(zmm_reg) _,
                b = out(zmm_reg) _,
                low = out(kreg) _,
                high = out(kreg) _,
                bits = lateout(reg) bits,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        bits
    }

    /// The bytes in each of at most 64 lanes that cover a column, if there are such lanes.
    #[inline(always)]
    fn lane(bytes: usize, item: usize) -> Option<usize> {
        let fits = |lane: usize| item.is_multiple_of(lane) && bytes <= 64 * lane;
        if fits(8) {
            Some(8)
        } else {
            fits(4).then_some(4)
        }
    }

    /// The shift of one column, as at most 64 lanes in at most 8 vectors. All but the address and
    /// `targets` is a constant.
    struct Lanes<'a> {
        /// Where the first vector starts, which may be before the column.
        start: *mut u8,
        /// The bytes of a lane, and from a target to its source.
        lane: usize,
        distance: isize,
        /// A bit for each lane of the column, and for each that is written. Those have their sources in it.
        own: u64,
        targets: u64,
        borrows: PhantomData<(Avx512, Column<'a>)>,
    }

    impl<'a> Lanes<'a> {
        #[inline(always)]
        fn new(_: Avx512, column: Column<'a>, first: usize, is_up: bool) -> Self {
            let Column { bytes, item, lead } = column;
            let lane = lane(bytes.len(), item).expect("the column has lanes");
            assert!(item <= bytes.len().min(32) && bytes.len().is_multiple_of(item));
            let (step, lanes) = (item / lane, (bytes.len() / lane) as u32);
            let lead = (lead / lane) * usize::from(lead / lane + lanes as usize <= 64);
            let own = !u64::MAX.unbounded_shl(lanes) << lead;
            let inner = own & if is_up { own << step } else { own >> step };
            Self {
                start: bytes.as_mut_ptr().cast::<u8>().wrapping_sub(lead * lane),
                lane,
                distance: item as isize * if is_up { -1 } else { 1 },
                own,
                targets: inner & inner.wrapping_shl((first * step) as u32),
                borrows: PhantomData,
            }
        }

        #[inline(always)]
        fn copy<const VECTOR: usize>(&self) {
            // SAFETY: `new` has seen the kernel, and has made the masks for this size of lane.
            unsafe {
                match self.lane {
                    4 => self.copy_as::<4, VECTOR>(),
                    _ => self.copy_as::<8, VECTOR>(),
                }
            }
        }

        /// An item may hold padding or pointers, which only assembly may pass through a vector.
        ///
        /// No load depends on the targets. They come from a search, and whatever waits for that keeps the
        /// next operation from starting.
        ///
        /// # Safety
        ///
        /// The processor has AVX-512, and a lane has `LANE` bytes.
        #[inline(always)]
        unsafe fn copy_as<const LANE: usize, const VECTOR: usize>(&self) {
            let (each, step) = (64 / LANE as u32, self.distance / LANE as isize);
            let from = |lane: isize| {
                let bits = match lane {
                    ..0 => self.own << -lane,
                    _ => self.own.unbounded_shr(lane as u32),
                };
                bits as u32 & !(u32::MAX << each)
            };
            let first = VECTOR as isize * each as isize;
            let (own, sources) = (from(first), from(first + step));
            let is_alone = from(first + step.signum() * each as isize) == 0;
            if own == 0 {
                return;
            }
            // SAFETY: the caller's promise. Only the column's lanes are read, and only targets written.
            unsafe {
                let part = part_of::<LANE, VECTOR>(self.targets);
                let source = self.start.wrapping_offset(self.distance);
                match is_alone {
                    true => turn::<LANE, VECTOR>(self.start, (own, part), self.distance),
                    false => copy::<LANE, VECTOR>([source, self.start], (sources, part)),
                }
            }
        }
    }

    /// The bits of one vector's lanes.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    fn part_of<const LANE: usize, const VECTOR: usize>(mask: u64) -> u64 {
        let mut part = mask;
        if VECTOR > 0 {
            // SAFETY: it changes only its output.
            unsafe {
                asm!(
                    "kshiftrq {part}, {mask}, {first}",
                    mask = in(kreg) mask,
                    first = const VECTOR * 64 / LANE,
                    part = lateout(kreg) part,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
        }
        part
    }

    /// Runs instructions that fill `{items}`, and stores a part of that in one vector of a column.
    macro_rules! store {
        ($target:expr, $part:expr, [$($load:literal),*], $($operands:tt)*) => {
            asm!(
                $($load,)*
                "vmovdqu{bits} [{target} + {at}]{{{part}}}, {items}",
                target = in(reg) $target,
                part = in(kreg) $part,
                bits = const 8 * LANE,
                at = const VECTOR * 64,
                items = out(zmm_reg) _,
                $($operands)*
                options(nostack, preserves_flags),
            )
        };
    }

    /// Reads some lanes of one vector, and writes a part of them to another.
    ///
    /// # Safety
    ///
    /// Those lanes can be read at the source, and written at the target.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    unsafe fn copy<const LANE: usize, const VECTOR: usize>(
        [source, target]: [*mut u8; 2],
        (read, part): (u32, u64),
    ) {
        // SAFETY: the caller's promise. Other lanes are neither read nor written.
        unsafe {
            match read.count_ones() as usize == 64 / LANE {
                true => store!(
                    target, part, ["vmovdqu64 {items}, [{source} + {at}]"],
                    source = in(reg) source,
                ),
                false => store!(
                    target, part, ["vmovdqu{bits} {items}{{{read}}}{{z}}, [{source} + {at}]"],
                    source = in(reg) source,
                    read = in(kreg) read,
                ),
            }
        }
    }

    /// The same where each source lies a `distance` on in the same vector. A load that reached into the
    /// next bucket's line would wait for that, even if it took nothing there.
    ///
    /// # Safety
    ///
    /// As there.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    unsafe fn turn<const LANE: usize, const VECTOR: usize>(
        target: *mut u8,
        (read, part): (u32, u64),
        distance: isize,
    ) {
        let halves = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        // SAFETY: as there.
        unsafe {
            store!(
                target, part,
                [
                    "vmovdqu{bits} {items}{{{read}}}{{z}}, [{target} + {at}]",
                    "vpermd {items}, {sources}, {items}"
                ],
                read = in(kreg) read,
                sources = in(zmm_reg) _mm512_add_epi32(halves, _mm512_set1_epi32(distance as i32 / 4)),
            );
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,popcnt")]
    fn below_in_line_512(line: &[i64; 8], head: i64, is_signed: bool) -> usize {
        let below: u64;
        macro_rules! compare {
            ($above:literal, $key:expr) => {
                // SAFETY: it reads the 64 bytes of `line`, and changes only its outputs. The first
                // word has no part in the result.
                unsafe {
                    asm!(
                        concat!($above, " {mask}, {key}, [{line}]"),
                        "kmovw {below:e}, {mask}",
                        "shr {below:e}, 1",
                        line = in(reg) line,
                        key = in(zmm_reg) _mm512_set1_epi64($key),
                        mask = out(kreg) _,
                        below = lateout(reg) below,
                        options(pure, readonly, nostack),
                    );
                    std::hint::assert_unchecked(below < 1 << 7);
                }
            };
        }
        match is_signed {
            true => compare!("vpcmpgtq", head),
            false => compare!("vpcmpnleuq", head ^ i64::MIN),
        }
        below.count_ones() as usize
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,popcnt")]
    fn below_in_lines_512(lines: &[i64; 16], head: i64, is_signed: bool) -> usize {
        let below: u64;
        macro_rules! compare {
            ($above:literal, $key:expr) => {
                // SAFETY: it reads the 128 bytes of `lines`, and changes only its outputs. The first
                // word is masked out, and each of the others gives a bit.
                unsafe {
                    asm!(
                        concat!($above, " {low}{{{keys}}}, {key}, [{lines}]"),
                        concat!($above, " {high}, {key}, [{lines} + 64]"),
                        "kunpckbw {low}, {high}, {low}",
                        "kmovw {below:e}, {low}",
                        lines = in(reg) lines,
                        key = in(zmm_reg) _mm512_set1_epi64($key),
                        keys = in(kreg) 0xFE_u32,
                        low = out(kreg) _,
                        high = out(kreg) _,
                        below = lateout(reg) below,
                        options(pure, readonly, nostack, preserves_flags),
                    );
                    std::hint::assert_unchecked(below.count_ones() < 16);
                }
            };
        }
        match is_signed {
            true => compare!("vpcmpgtq", head),
            false => compare!("vpcmpnleuq", head ^ i64::MIN),
        }
        below.count_ones() as usize
    }

    /// # Safety
    ///
    /// The bytes of the vertex's heads can be read. They need not be initialised.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,popcnt")]
    unsafe fn below_512(vertex: *const Vertex, head: i64) -> usize {
        let (below, seven): (u64, u32);
        // SAFETY: it reads the 128 bytes of the heads, and changes only its outputs.
        unsafe {
            // Like this it stays out of a descent's loop. Making it from a mask register, or from part of
            // another one, would wait for whatever the previous operation left there.
            asm!("kmovd {}, {:e}", out(kreg) seven, in(reg) 0x7F, options(pure, nomem, nostack, preserves_flags));
            asm!(
                "vpcmpgtq {low}, {head}, [{vertex} + {offset}]",
                "vpcmpgtq {high}{{{seven}}}, {head}, [{vertex} + {offset} + 64]",
                "kunpckbw {low}, {high}, {low}",
                "kmovw {below:e}, {low}",
                offset = const OFFSET,
                vertex = in(reg) vertex,
                head = in(zmm_reg) _mm512_set1_epi64(head),
                seven = in(kreg) seven,
                low = out(kreg) _,
                high = out(kreg) _,
                below = lateout(reg) below,
                options(pure, readonly, nostack, preserves_flags),
            );
            std::hint::assert_unchecked(below < 1 << 15);
        }
        below.count_ones() as usize
    }
}

/// The kernel for 64-bit Arm.
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub(super) mod neon {
    use std::arch::aarch64::*;

    use super::super::heads::{Heads, Kernel};

    #[derive(Clone, Copy)]
    pub(in super::super) struct Neon;

    impl Kernel for Neon {
        #[inline(always)]
        fn below(self, heads: &Heads, head: i64) -> usize {
            let (pairs, last) = heads.heads.as_chunks::<2>();
            // SAFETY: this module is compiled only where NEON is, and each load is of one whole pair.
            let negated = unsafe {
                let head = vdupq_n_s64(head);
                // A comparison that holds gives -1.
                let below = |at: usize| vcltq_s64(vld1q_s64(pairs[at].as_ptr()), head);
                let two = |at: usize| vaddq_u64(below(at), below(at + 1));
                let (front, back) = (vaddq_u64(two(0), two(2)), vaddq_u64(two(4), below(6)));
                vaddvq_u64(vaddq_u64(front, back))
            };
            negated.wrapping_neg() as usize + usize::from(last[0] < head)
        }

        #[inline(always)]
        fn equal<const N: usize>(self, words: &[i64; N], head: i64) -> u16 {
            // SAFETY: as above.
            unsafe {
                let (head, mut bits) = (vdupq_n_s64(head), vdupq_n_u64(0));
                for (at, pair) in words.as_chunks::<2>().0.iter().enumerate() {
                    let own = vld1q_u64([1 << (2 * at), 2 << (2 * at)].as_ptr());
                    bits = vbslq_u64(own, vceqq_s64(vld1q_s64(pair.as_ptr()), head), bits);
                }
                vaddvq_u64(bits) as u16
            }
        }
    }
}

#[test]
fn every_kernel_shifts_just_the_items_that_it_is_given() {
    use std::mem::MaybeUninit;

    use super::{Column, Isa, Kernel, Task};

    struct Shifts;

    impl Task for Shifts {
        type Output = ();

        fn run(self, kernel: impl Kernel) {
            let sizes = [
                (63, 4),
                (63, 8),
                (31, 4),
                (31, 8),
                (31, 16),
                (15, 12),
                (15, 32),
            ];
            for (len, item) in sizes {
                for (first, lead) in
                    (0..len).flat_map(|first| [0, 4, 8, 56].map(|lead| (first, lead)))
                {
                    for is_up in [false, true] {
                        // The bytes on both sides of the column must stay as they are.
                        let old = Vec::from_iter((0..len * item + 128).map(|at| (at % 251) as u8));
                        let mut both = [(); 2]
                            .map(|()| Vec::from_iter(old.iter().copied().map(MaybeUninit::new)));
                        let columns = both.each_mut().map(|new| {
                            let bytes = &mut new[64..][..len * item];
                            Column { bytes, item, lead }
                        });
                        kernel.shift(columns, first, is_up);
                        let (start, end) = (64 + first * item, 64 + len * item);
                        let source = |at: usize| match is_up {
                            true if (start + item..end).contains(&at) => at - item,
                            false if (start..end - item).contains(&at) => at + item,
                            _ => at,
                        };
                        let expected = Vec::from_iter((0..old.len()).map(|at| old[source(at)]));
                        for new in both {
                            // SAFETY: all were written, and have only been moved about.
                            assert_eq!(unsafe { new.assume_init_ref() }, expected);
                        }
                    }
                }
            }
        }
    }

    Isa::available().for_each(|isa| isa.run(Shifts));
}
