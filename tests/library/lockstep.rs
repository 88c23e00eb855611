//! Seeded runs of the model, for each kind of key and value.

use std::rc::Rc;

use corobts::CoBTreeMap;

use crate::heap::measure;
use crate::model::dice::Dice;
use crate::model::samples::{Aligned, Large, Sample};
use crate::model::{Maps, Sets, script};

/// Sizes around the first index, on one level and on two, and how many steps to take at each.
const SCALES: [(usize, usize); 4] = [(12, 500), (70, 2_500), (400, 1_500), (2_500, 500)];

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

fn run<K: Sample, V: Sample>() {
    seeded(|seed| {
        for (scale, steps) in SCALES {
            let seed = seed + ((scale * size_of::<(K, V)>()) << 16) as u64;
            let mut maps = Maps::<K, V>::new(Dice::Seeded(seed), scale);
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
fn run_tall<K: Sample, V: Sample>() {
    seeded(|seed| {
        let mut heights = Vec::new();
        let capacity = CoBTreeMap::<K, V>::new().stats().bucket_capacity;
        for len in [100, 140, 185, 250, 620].map(|buckets| buckets * capacity) {
            let mut maps = Maps::<K, V>::new(Dice::Seeded(seed + ((len as u64) << 16)), len);
            for _ in 0..4 {
                maps.fill(len);
                for step in [Maps::insert_run, Maps::step, Maps::drain, Maps::remove_run] {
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

fn run_sets<T: Sample>() {
    seeded(|seed| {
        for (scale, steps) in SCALES {
            let mut sets = Sets::<T>::new(Dice::Seeded(seed + ((scale as u64) << 16)), scale);
            for _ in 0..steps {
                sets.step();
                sets.verify();
            }
        }
    });
}

#[test]
fn integer_keys_behave_as_in_std() {
    run::<u64, u64>();
}

#[test]
fn string_keys_behave_as_in_std() {
    run::<String, u32>();
}

#[test]
fn byte_keys_behave_as_in_std() {
    run::<Vec<u8>, Box<str>>();
}

#[test]
fn tuple_keys_behave_as_in_std() {
    run::<(u16, String), u8>();
}

#[test]
fn zero_sized_types_behave_as_in_std() {
    run::<(), ()>();
}

#[test]
fn over_aligned_types_behave_as_in_std() {
    run::<Aligned, Aligned>();
}

#[test]
fn large_values_behave_as_in_std() {
    run::<i32, Large>();
}

#[test]
fn three_levels_of_integers_behave_as_in_std() {
    run_tall::<u64, u64>();
}

#[test]
fn three_levels_of_strings_behave_as_in_std() {
    run_tall::<String, u32>();
}

#[test]
fn three_levels_of_tuples_behave_as_in_std() {
    run_tall::<(u16, String), u8>();
}

#[test]
fn sets_of_integers_behave_as_in_std() {
    run_sets::<u16>();
}

#[test]
fn sets_of_strings_behave_as_in_std() {
    run_sets::<Rc<str>>();
}

#[test]
fn any_bytes_are_a_script_for_the_fuzz_target() {
    let mut dice = Dice::Seeded(0);
    for len in (0..400).step_by(10) {
        script::play(&Vec::from_iter((0..len).map(|_| dice.below(256) as u8)));
    }
}
