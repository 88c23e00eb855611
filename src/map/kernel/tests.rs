//! Every kernel that this processor has must agree with the plain definition and the portable one.

use std::io::Write;
use std::mem::MaybeUninit;

use rand::prelude::*;

use super::strips::Rank;
use super::*;
use crate::sort_key::{Bytes, Internal, Sink, SortKey, Writer};
use crate::tree::Link;

struct Children;

impl Task for Children {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        let pool = [
            i64::MIN,
            i64::MIN + 1,
            -1,
            0,
            1,
            7,
            1 << 32,
            i64::MAX - 1,
            i64::MAX,
        ];
        let mut rng = StdRng::seed_from_u64(1);
        for fences in (0..ARITY).cycle().take(800) {
            let mut heads = [i64::MAX; ARITY - 1];
            let any = rng.random();
            heads[..fences].fill_with(|| {
                if any {
                    rng.random()
                } else {
                    *pool.choose(&mut rng).unwrap()
                }
            });
            heads.sort();
            let (number, skip, degree, guide) = rng.random();
            let vertex = Heads {
                heads,
                number,
                skip,
                degree,
                guide: Guide(guide),
            };
            for head in pool
                .into_iter()
                .chain(heads)
                .chain(heads.map(|head| head.wrapping_add(1)))
            {
                let expected = heads.partition_point(|&other| other < head);
                assert_eq!(
                    [kernel.below(&vertex, head), Portable.below(&vertex, head)],
                    [expected; 2]
                );
                let links = std::array::from_fn(|at| Link::new(u32::MAX as usize - 2 - at));
                let data = Payload {
                    counts: rng.random(),
                    heads: vertex,
                };
                for is_signed in [false, true] {
                    let link = kernel.link(&Some(Vertex { links, data }), head, is_signed);
                    assert_eq!(link, links[expected].number());
                }
                let (below, ties) = kernel.below_and_ties(&vertex, head);
                assert_eq!((below, ties), (expected, heads.contains(&head)));
                let lows = [0, 1, 1 << 63, u64::MAX];
                let row =
                    std::array::from_fn(|_| *lows.choose(&mut rng).unwrap() as u128 | 7 << 64);
                for low in lows {
                    let is_below = |&at: &usize| heads[at] == head && (row[at] as u64) < low;
                    let more = kernel.below_among_ties((&vertex, head), &row, low);
                    assert!(more.is_none_or(|more| more == (0..15).filter(is_below).count()));
                }
                let words: [_; 16] = std::array::from_fn(|at| heads[at * 7 % heads.len()]);
                let bits = (0..16).filter(|&at| words[at] == head).map(|at| 1 << at);
                let (bits, line) = (bits.sum::<u16>(), words.first_chunk::<8>().unwrap());
                assert_eq!(kernel.equal(&words, head), bits);
                assert_eq!(kernel.equal(line, head), bits & 0xFF);
                for (is_signed, flip) in [(true, 0), (false, i64::MIN)] {
                    let mut lines = [rng.random(); 16];
                    lines[1..].copy_from_slice(&heads.map(|head| head ^ flip));
                    let line = lines.first_chunk().unwrap();
                    assert_eq!(kernel.below_in_line(line, head, is_signed), expected.min(7));
                    assert_eq!(kernel.below_in_lines(&lines, head, is_signed), expected);
                }
            }
        }
    }
}

struct Pairs;

impl Task for Pairs {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        fn width<S: Kernel>(_: S) -> usize {
            S::PAIRS
        }
        let mut rng = StdRng::seed_from_u64(2);
        for _ in 0..4_000 {
            // Keys differ from this one in a bit or two, which packing must not lose.
            let (common, is_padded): (u128, bool) = rng.random();
            let mut draw = || (0..2).fold(common, |key, _| key ^ 1 << rng.random_range(0..128));
            let keys = Vec::from_iter((0..width(kernel)).map(|_| draw()));
            let bytes = Vec::from_iter(
                keys.iter()
                    .map(|key| key.to_le_bytes().map(MaybeUninit::new)),
            );
            let compared = |key: u128| if is_padded { key << 32 } else { key };
            for &wanted in keys.iter().chain(&[common, draw()]) {
                let words = [wanted as u64, (wanted >> 64) as u64];
                let found = kernel.find_pair(&bytes, Pair { words, is_padded });
                let is_there = keys.iter().any(|&key| compared(key) == compared(wanted));
                let expected = is_there.then_some(compared(wanted));
                assert_eq!(found.map(|at| compared(keys[at])), expected);
            }
        }
    }
}

struct Texts;

impl Task for Texts {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        let mut rng = StdRng::seed_from_u64(3);
        for fences in (0..ARITY).cycle().take(1_600) {
            // All share a stem for some way. These bytes make the differences of pairs saturate.
            let any = |rng: &mut StdRng| *[0, 0, 1, 127, 128, 255].choose(rng).unwrap();
            let (skip, stem) = (rng.random_range(0..69), [(); 140].map(|()| any(&mut rng)));
            let mut draw = |_| {
                let mut text = stem[..rng.random_range(skip..skip + 72)].to_vec();
                (0..rng.random_range(0..4)).for_each(|_| text.push(any(&mut rng)));
                text.into_boxed_slice()
            };
            let mut texts = Vec::from_iter((0..fences).map(&mut draw));
            texts.sort();
            let mut strips = Strips::UNUSED;
            for (strip, text) in strips.fences.iter_mut().zip(&texts) {
                *strip = Strip::new(text, skip);
            }
            for text in (0..20).map(draw).chain(texts.clone()) {
                let own = Strip::new(&text, skip);
                let tail = (text.iter()).fold(0, |tail, &byte| tail << 8 | u64::from(byte));
                let bytes = &text[skip..];
                let is_right = |rank: Rank| match rank {
                    Ok(below) => {
                        below == texts.partition_point(|other| *other < text)
                            && !strips.fences.contains(&own)
                    }
                    Err(equal) => strips.fences[equal] == own,
                };
                let (rest, mut room) = (Rest { bytes, tail }, Bytes::default());
                room.bytes(&text, Internal);
                let ranks = [
                    kernel.below_in_strips(&strips, rest),
                    kernel.written_below_in_strips(&strips, rest, (room.lines().unwrap(), skip)),
                ];
                assert!(ranks.into_iter().all(is_right), "{text:?} in {texts:?}");
            }
        }
    }
}

#[test]
fn every_kernel_places_a_text_among_strips_or_names_an_equal_one() {
    Isa::available().for_each(|isa| isa.run(Texts));
}

/// A sort key of any parts.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Word(u64, usize),
    Integer(i64),
    Bytes(Vec<u8>),
    Text(Vec<u8>),
    All(Vec<Part>),
    Reversed(Box<Part>),
}

impl Part {
    fn draw(rng: &mut StdRng, depth: u32) -> Self {
        let most = *[4, 30, 130].choose(rng).unwrap();
        let mut bytes =
            Vec::from_iter((0..rng.random_range(0..most)).map(|_| rng.random_range(2..=255)));
        if let Some(byte) = bytes.choose_mut(rng).filter(|_| rng.random_ratio(1, 8)) {
            *byte %= 2;
        }
        match rng.random_range(0..if depth == 0 { 3 } else { 7 }) {
            0 if rng.random() => Self::Integer(rng.random::<i64>() >> rng.random_range(0..64)),
            0 => Self::Word(rng.random(), rng.random_range(1..=8)),
            1 => Self::Bytes(bytes),
            2 => Self::Text(bytes),
            3 => Self::Reversed(Box::new(Self::draw(rng, depth - 1))),
            _ => Self::All(Vec::from_iter((0..3).map(|_| Self::draw(rng, depth - 1)))),
        }
    }
}

impl SortKey for Part {
    fn write_sort_key(&self, out: &mut impl Writer) {
        match self {
            &Self::Word(word, bytes) => out.word(word, bytes, Internal),
            Self::Integer(integer) => integer.write_sort_key(out),
            Self::Bytes(bytes) => out.bytes(bytes, Internal),
            Self::Text(text) => out.text(text, Internal),
            Self::All(parts) => parts.iter().for_each(|part| part.write_sort_key(out)),
            Self::Reversed(part) => out.reversed(|out| part.write_sort_key(out), Internal),
        }
    }
}

struct SortKeys;

impl Task for SortKeys {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        let (mut rng, mut lens) = (StdRng::seed_from_u64(5), [false; 160]);
        for _ in 0..20_000 {
            let (key, mut own, mut expected) =
                (Part::draw(&mut rng, 2), Bytes::default(), Bytes::default());
            kernel.write(&key, &mut own);
            key.write_sort_key(&mut expected);
            assert_eq!(
                (own.get(), own.lines()),
                (expected.get(), expected.lines()),
                "{key:?}"
            );
            lens[own.get().len().min(159)] = true;
            let after = own.lines().and_then(|lines| lines.get(own.get().len()..));
            assert!(after.unwrap_or_default().iter().all(|&byte| byte == 0));
        }
        assert!(!lens.contains(&false));
    }
}

#[test]
fn every_kernel_writes_the_same_sort_keys() {
    Isa::available().for_each(|isa| isa.run(SortKeys));
}

struct Picks;

impl Task for Picks {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        let (mut rng, mut late) = (StdRng::seed_from_u64(4), 0);
        for _ in 0..20_000 {
            let any = |rng: &mut StdRng| *[0, 1, 127, 128, 255].choose(rng).unwrap();
            let deepest = *[3, 12, 70, 300].choose(&mut rng).unwrap();
            let rest = Vec::from_iter((0..rng.random_range(0..=deepest)).map(|_| any(&mut rng)));
            let forks =
                Vec::from_iter((0..rng.random_range(0..36)).map(
                    |_| match rng.random_ratio(1, 40) {
                        true => Fork::NONE,
                        false => Fork::new(rng.random_range(0..deepest), Some(&any(&mut rng))),
                    },
                ));
            let expected = Portable.pick(&forks, &rest);
            assert_eq!(
                kernel.pick(&forks, &rest),
                expected,
                "{rest:?} in {forks:?}"
            );
            late += usize::from(expected > 16);
        }
        assert!(late > 100, "{late}");
    }
}

#[test]
fn every_kernel_picks_the_same_fork() {
    Isa::available().for_each(|isa| isa.run(Picks));
}

/// Searches buckets of `N` words.
struct Words<const N: usize>;

impl<const N: usize> Task for Words<N> {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        let mut rng = StdRng::seed_from_u64(2);
        for (len, is_signed) in (0..N - 1).flat_map(|len| [(len, false), (len, true)]) {
            let flip = if is_signed { 0 } else { i64::MIN };
            let mut words = [i64::MAX; N];
            words[1..=len].fill_with(|| rng.random::<i64>() & !1);
            words[1..].sort();
            (words[0], words[N - 1]) = (words[1] + len as i64 % 2, rng.random());
            let words = words.map(|head| head ^ flip);
            for key in &words[1..=len] {
                let found = kernel.find_word(&words, *key, is_signed);
                assert_eq!(found.map(std::ptr::from_ref), Some(std::ptr::from_ref(key)));
                assert_eq!(kernel.find_word(&words, key + 1, is_signed), None);
                assert_eq!(kernel.find_word(&words, key - 1, is_signed), None);
            }
        }
    }
}

#[test]
fn every_kernel_finds_each_key_of_a_bucket_and_no_other() {
    for isa in Isa::available() {
        isa.run(Words::<32>);
        isa.run(Words::<64>);
    }
}

struct Arrays;

impl Task for Arrays {
    type Output = ();

    fn run(self, kernel: impl Kernel) {
        let mut rng = StdRng::seed_from_u64(6);
        for (round, width) in (0..1_600).zip([20, 32, 32].into_iter().cycle()) {
            // Arrays differ from this one in a byte or two, by as little or as much as can be.
            let byte = |rng: &mut StdRng| *[0, 1, 127, 128, 129, 254, 255].choose(rng).unwrap();
            let common: [u8; 32] = std::array::from_fn(|_| byte(&mut rng));
            let mut arrays = [common; 31];
            for array in arrays.iter_mut() {
                (0..2).for_each(|_| array[rng.random_range(0..width)] = byte(&mut rng));
            }
            let mut fences =
                Vec::from_iter(arrays[..round % ARITY].iter().map(|all| &all[..width]));
            fences.sort();
            let mut wholes = Wholes::UNUSED;
            (0..)
                .zip(&fences)
                .for_each(|(at, fence)| wholes.set(at, Ends::of(fence)));
            for array in arrays.iter().chain(&[common, [0; 32], [u8::MAX; 32]]) {
                let below = fences.partition_point(|&fence| fence < &array[..width]);
                assert_eq!(
                    kernel.below_in_wholes(&wholes, Ends::of(&array[..width])),
                    below
                );
                let place = arrays.iter().position(|other| other == array);
                assert_eq!(kernel.find_array(&arrays, array), place);
            }
        }
    }
}

#[test]
fn every_kernel_ranks_and_finds_arrays_by_all_their_bytes() {
    Isa::available().for_each(|isa| isa.run(Arrays));
}

#[test]
fn every_kernel_finds_a_pair_by_all_its_bits_but_padding() {
    Isa::available().for_each(|isa| isa.run(Pairs));
}

#[test]
fn every_kernel_picks_the_same_child() {
    Isa::available().for_each(|isa| isa.run(Children));
    for name in ["avx512", "avx2", "neon"] {
        if Isa::available().all(|isa| isa.name() != name) {
            // Unlike `eprintln!`, this is shown when the test passes.
            let mut stderr = std::io::stderr();
            writeln!(
                stderr,
                "skipped the {name} kernel, which this processor lacks"
            )
            .unwrap();
        }
    }
}
