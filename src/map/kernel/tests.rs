//! Every kernel that this processor has must agree with the plain definition, and so with the others.

use rand::distr::StandardUniform;
use rand::prelude::*;

use super::*;

fn on_every_kernel(task: impl Task<Output = ()> + Copy) {
    Isa::available().for_each(|isa| isa.run(task));
}

#[derive(Clone, Copy)]
struct Children;

impl Task for Children {
    type Output = ();

    fn run<S: Kernel>(self) {
        let pool = [i64::MIN, i64::MIN + 1, -1, 0, 1, 7, i64::MAX - 1, i64::MAX];
        let mut rng = StdRng::seed_from_u64(1);
        for fences in (0..ARITY).cycle().take(400) {
            let mut heads = [i64::MAX; ARITY - 1];
            heads[..fences].fill_with(|| *pool.choose(&mut rng).unwrap());
            heads.sort();
            let (weight, skip, degree) = rng.random();
            let vertex = Heads {
                heads,
                weight,
                skip,
                degree,
            };
            for head in pool {
                assert_eq!(
                    S::child(&vertex, head),
                    heads.partition_point(|&h| h < head)
                );
            }
        }
    }
}

#[test]
fn every_kernel_picks_the_same_child() {
    on_every_kernel(Children);
}

#[derive(Clone, Copy)]
struct Ranks<W>([W; 2]);

impl<W: Word> Task for Ranks<W>
where
    StandardUniform: Distribution<W>,
{
    type Output = ();

    fn run<S: Kernel>(self) {
        let mut rng = StdRng::seed_from_u64(2);
        let [least, most] = self.0;
        for room in [32, 64] {
            for len in 0..=room {
                let mut words: Vec<W> = (0..len).map(|_| rng.random()).collect();
                words
                    .iter_mut()
                    .take(len % 3)
                    .for_each(|word| *word = least);
                words.resize(room, most);
                words.sort();
                for word in words.iter().copied().chain([least, most, rng.random()]) {
                    assert_eq!(S::rank(&words, word), words.partition_point(|&w| w < word));
                    let place = words.iter().position(|&w| w == word);
                    assert_eq!(S::find(&words, word).min(room), place.unwrap_or(room));
                }
            }
        }
    }
}

#[test]
fn every_kernel_ranks_every_integer_type_alike() {
    macro_rules! each {
        ($($word:ty)*) => {$(on_every_kernel(Ranks([<$word>::MIN, <$word>::MAX]));)*};
    }
    each!(u8 u16 u32 u64 i8 i16 i32 i64);
}

#[derive(Clone, Copy)]
struct Shifts<const SIZE: usize>;

impl<const SIZE: usize> Task for Shifts<SIZE> {
    type Output = ();

    fn run<S: Kernel>(self) {
        for room in [32, 64] {
            // One guard item lies at each end.
            let start: Vec<_> = (0..room as u8 + 2).map(|n| [n; SIZE]).collect();
            for (at, len) in (0..room).flat_map(|len| (0..=len).map(move |at| (at, len))) {
                let (mut column, mut expected) = (start.clone(), start.clone());
                // SAFETY: there are `room` items after the guard, and `at <= len < room`.
                unsafe { S::open(column.as_mut_ptr().add(1), room, at, len) };
                expected.copy_within(1 + at..1 + len, 2 + at);
                assert_eq!(column, expected);
                // SAFETY: as above, with one item more.
                unsafe { S::close(column.as_mut_ptr().add(1), room, at, len + 1) };
                expected.copy_within(2 + at..2 + len, 1 + at);
                assert_eq!(column, expected);
            }
        }
    }
}

#[test]
fn every_kernel_shifts_exactly_the_items_asked_for() {
    on_every_kernel(Shifts::<1>);
    on_every_kernel(Shifts::<4>);
    on_every_kernel(Shifts::<8>);
    on_every_kernel(Shifts::<16>);
    on_every_kernel(Shifts::<24>);
}

#[test]
fn following_a_link_counts_items_from_one() {
    let items = [[0_u8; 448]; 5];
    for (place, item) in (1..).zip(&items) {
        assert!(std::ptr::eq(follow(items.as_ptr(), place), item));
    }
}
