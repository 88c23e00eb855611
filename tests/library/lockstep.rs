//! Seeded runs of the model, for each kind of key and value.

use std::convert::identity;
use std::rc::Rc;

use corobts::CoBTreeMap;

use crate::heap::measure;
use crate::model::dice::Dice;
use crate::model::records::{Event, Id, Name, Reading};
use crate::model::samples::{Aligned, Large, Sample};
use crate::model::{Maps, Sets, script};

/// Sizes, and how many steps to take at each. The first index comes at 32 large entries, at about 125
/// others, or for keys of one word at a few hundred. The last size has two levels.
const SCALES: [(usize, usize); 5] = [
    (12, 500),
    (70, 2_000),
    (250, 1_000),
    (600, 800),
    (2_500, 400),
];

/// Runs `body` with a seed, or with as many as `COROBTS_TEST_SEEDS` asks for, and fails if it leaks.
pub fn seeded(body: impl Fn(u64)) {
    let seeds = std::env::var("COROBTS_TEST_SEEDS").map_or(1, |seeds| seeds.parse().unwrap());
    // The choice of a kernel is made once, and may allocate.
    CoBTreeMap::<u64, u64>::new().stats();
    for seed in 0..seeds {
        println!("seed {seed}");
        assert_eq!(measure(|| body(seed << 40)).1, 0, "bytes leaked");
    }
}

/// What a model goes through before its first step.
type Setup<Model> = fn(Model) -> Model;

fn run<K: Sample, V: Sample>(setup: Setup<Maps<'static, K, V>>) {
    seeded(|seed| {
        for (scale, steps) in SCALES {
            let seed = seed + ((scale * size_of::<(K, V)>()) << 16) as u64;
            let mut maps = setup(Maps::new(Dice::Seeded(seed), scale));
            for number in 0..steps {
                maps.step();
                if number % (1 + scale / 300) == 0 {
                    maps.verify();
                }
            }
        }
    });
}

/// Takes some steps from each of several maps that are near the sizes where the height changes.
fn run_tall<K: Sample, V: Sample>(setup: Setup<Maps<'static, K, V>>) {
    seeded(|seed| {
        let mut heights = Vec::new();
        let empty = setup(Maps::new(Dice::Seeded(seed), 1));
        let capacity = empty.ours.stats().bucket_capacity;
        for len in [100, 140, 185, 250, 620].map(|buckets| buckets * capacity) {
            let mut maps = setup(Maps::new(Dice::Seeded(seed + ((len as u64) << 16)), len));
            for _ in 0..3 {
                maps.fill(len);
                (0..40).for_each(|_| maps.read_after_update());
                for step in [
                    Maps::insert_run,
                    Maps::step,
                    Maps::drain,
                    Maps::remove_run,
                    Maps::halve,
                ] {
                    heights.push(maps.ours.stats().height);
                    step(&mut maps);
                    (0..3).for_each(|_| maps.step());
                    maps.verify();
                }
            }
        }
        assert!(heights.contains(&2) && heights.contains(&3), "{heights:?}");
    });
}

fn run_sets<T: Sample>(setup: Setup<Sets<'static, T>>) {
    seeded(|seed| {
        for (scale, steps) in SCALES {
            let mut sets = setup(Sets::new(
                Dice::Seeded(seed + ((scale as u64) << 16)),
                scale,
            ));
            for _ in 0..steps {
                sets.step();
                sets.verify();
            }
        }
    });
}

#[test]
fn integer_keys_behave_as_in_std() {
    run::<u64, u64>(identity);
}

#[test]
fn string_keys_behave_as_in_std() {
    run::<String, u32>(identity);
}

#[test]
fn byte_keys_behave_as_in_std() {
    run::<Vec<u8>, Box<str>>(identity);
}

#[test]
fn struct_keys_behave_as_in_std() {
    run::<Event, u8>(identity);
}

#[test]
fn zero_sized_types_behave_as_in_std() {
    run::<(), ()>(identity);
}

#[test]
fn over_aligned_types_behave_as_in_std() {
    run::<Aligned, Aligned>(identity);
}

#[test]
fn large_values_behave_as_in_std() {
    run::<i32, Large>(identity);
}

#[test]
fn three_levels_of_integers_behave_as_in_std() {
    run_tall::<u64, u64>(identity);
}

#[test]
fn three_levels_of_strings_behave_as_in_std() {
    run_tall::<String, u32>(identity);
}

#[test]
fn three_levels_of_structs_behave_as_in_std() {
    run_tall::<Event, u8>(identity);
}

#[test]
fn sets_of_integers_behave_as_in_std() {
    run_sets::<u32>(identity);
}

#[test]
fn sets_of_strings_behave_as_in_std() {
    run_sets::<Rc<str>>(identity);
}

#[test]
fn a_newtype_with_a_sort_key_behaves_as_in_std() {
    run_sets::<Id>(Sets::with_sort_key);
    run::<Name, u8>(Maps::with_sort_key);
}

#[test]
fn a_struct_of_small_fields_with_a_sort_key_behaves_as_in_std() {
    run::<Reading, u32>(Maps::with_sort_key);
    run_tall::<Reading, u32>(Maps::with_sort_key);
}

#[test]
fn a_struct_of_text_and_a_number_with_a_sort_key_behaves_as_in_std() {
    run::<Event, u8>(Maps::with_sort_key);
    run_tall::<Event, u8>(Maps::with_sort_key);
}

#[test]
fn any_bytes_are_a_script_for_the_fuzz_target() {
    let mut dice = Dice::Seeded(0);
    for len in (0..400).step_by(6) {
        script::play(&Vec::from_iter((0..len).map(|_| dice.below(256) as u8)));
    }
}
