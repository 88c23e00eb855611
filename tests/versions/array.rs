//! `PersistentArray` in lockstep with a `Vec` kept for each version.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use corobts::PersistentArray;
use corobts::tree::Epsilon;
use rand::prelude::*;

struct Lockstep {
    array: PersistentArray<u32>,
    versions: Vec<Vec<u32>>,
}

impl Lockstep {
    fn new(len: usize, epsilon: f64) -> Self {
        let array = PersistentArray::with_epsilon(len, 0, Epsilon::new(epsilon).unwrap());
        Self {
            array,
            versions: vec![vec![0; len]],
        }
    }

    /// Makes one version on both sides, from a value that no earlier version has.
    fn write(
        &mut self,
        real: impl FnOnce(&mut PersistentArray<u32>, u32) -> u64,
        model: impl FnOnce(&mut Vec<u32>, u32),
    ) {
        let version = self.versions.len();
        let before = self.array.stats();
        let mut next = self.versions[version - 1].clone();
        model(&mut next, version as u32);
        assert_eq!(real(&mut self.array, version as u32), version as u64);
        assert_eq!(self.array.as_slice(), next);
        self.versions.push(next);
        // Nothing happens to the trees unless a page begins.
        if self.array.stats().pages != before.pages {
            self.array.check().unwrap();
        }
    }

    fn set(&mut self, index: usize) {
        self.write(
            |array, value| array.set(index, value),
            |vec, value| vec[index] = value,
        );
    }

    fn push(&mut self) {
        self.write(PersistentArray::push, Vec::push);
    }

    fn resize(&mut self, len: usize) {
        self.write(
            |array, value| array.resize(len, value),
            |vec, value| vec.resize(len, value),
        );
    }

    fn seek(&mut self, index: usize, version: usize) {
        let found = self.array.seek(index, version as u64).unwrap();
        assert_eq!(
            found,
            self.versions[version].get(index),
            "cell {index} of version {version}"
        );
    }

    fn compare_every_version(&mut self, rng: &mut StdRng) {
        self.array.check().unwrap();
        for version in 0..self.versions.len() {
            let (view, expected) = (
                self.array.at(version as u64).unwrap(),
                &self.versions[version],
            );
            assert_eq!(
                (view.version(), view.len()),
                (version as u64, expected.len())
            );
            match version % 2 {
                0 => assert!(view.iter().eq(expected), "version {version}"),
                _ => assert!(
                    view.iter().rev().eq(expected.iter().rev()),
                    "version {version}"
                ),
            }
            let indices = [(); 4].map(|()| rng.random_range(0..expected.len() + 2));
            for index in indices {
                assert_eq!(view.get(index), expected.get(index));
            }
            assert_eq!(view.iter().nth(indices[0]), expected.get(indices[0]));
            self.seek(indices[1], version);
        }
    }
}

#[test]
fn every_version_is_kept_for_any_length_pattern_and_epsilon() {
    let mut rng = StdRng::seed_from_u64(1);
    let cases = [
        (1, 0.5),
        (63, 0.5),
        (65, 0.1),
        (128, 0.5),
        (400, 0.34),
        (700, 0.5),
        (1024, 0.2),
    ];
    for (len, epsilon) in cases {
        for pattern in ["random", "ascending", "descending", "one cell"] {
            let mut both = Lockstep::new(len, epsilon);
            for step in 0..4 * len + 400 {
                both.set(match pattern {
                    "random" => rng.random_range(0..len),
                    "ascending" => step % len,
                    "descending" => len - 1 - step % len,
                    _ => len / 3,
                });
            }
            assert!(
                both.array.stats().closed_trees >= 2,
                "{pattern} writes to {len} cells"
            );
            both.compare_every_version(&mut rng);
        }
    }
}

#[test]
fn every_version_is_kept_through_growing_and_shrinking() {
    for seed in 0..12 {
        let mut rng = StdRng::seed_from_u64(seed);
        let mut both = Lockstep::new(seed as usize * 7, [0.5, 0.3, 0.05][seed as usize % 3]);
        for step in 0..1500 {
            let len = both.array.len();
            match rng.random_range(0..100) {
                0..3 => both.resize(rng.random_range(0..40 + step / 2)),
                3..6 => both.resize(len.saturating_sub(rng.random_range(0..3))),
                30.. if len > 0 => both.set(rng.random_range(0..len)),
                _ => both.push(),
            }
            both.seek(rng.random_range(0..len + 2), rng.random_range(0..=step + 1));
        }
        both.compare_every_version(&mut rng);
    }
}

#[test]
fn the_read_finger_stays_right_while_writes_move_its_vertices() {
    let mut rng = StdRng::seed_from_u64(2);
    let mut both = Lockstep::new(2000, 0.5);
    let mut index = 1000usize;
    for step in 0..5000usize {
        both.set(if step % 3 == 0 {
            index
        } else {
            900 + step % 200
        });
        index = index
            .saturating_add_signed(rng.random_range(-9..=9i64) as isize)
            .min(1999);
        both.seek(index, step.saturating_sub(rng.random_range(0..70)));
    }
    let stats = both.array.stats();
    assert!(
        stats.counters.moves > 1000 && stats.closed_trees >= 2,
        "{stats:?}"
    );
}

#[test]
fn a_missing_version_is_an_error_with_the_readable_range() {
    let mut array: PersistentArray<_> = "abc".chars().collect();
    array.set(0, 'x');
    let error = array.at(2).unwrap_err();
    assert_eq!((error.requested(), error.readable()), (2, 0..=1));
    assert_eq!(
        error.to_string(),
        "version 2 cannot be read: the readable versions are 0 to 1"
    );
    assert_eq!(array.seek(0, 2), Err(error));
    assert_eq!(format!("{:?}", array.at(0).unwrap()), "['a', 'b', 'c']");
}

#[test]
fn a_write_out_of_bounds_panics_and_makes_no_version() {
    let mut array = PersistentArray::new(40, 0);
    array.resize(3, 0);
    assert!(catch_unwind(AssertUnwindSafe(|| array.set(3, 1))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| array.resize(usize::MAX, 1))).is_err());
    assert_eq!((array.version(), array.len()), (1, 3));
    array.check().unwrap();
}

#[test]
fn a_clone_goes_its_own_way() {
    let mut array = PersistentArray::new(300, 0);
    (0..500).for_each(|step| _ = array.set(step % 300, step));
    let mut copy = array.clone();
    (0..500).for_each(|step| _ = copy.set(7, step));
    copy.check().unwrap();
    assert_eq!(
        (array.version(), array.get(7), copy.get(7)),
        (500, Some(&307), Some(&499))
    );
    assert!(copy.at(400).unwrap().iter().eq(array.at(400).unwrap()));
}

#[test]
fn zero_sized_values_and_nan_are_ordinary() {
    let (mut units, mut floats) = (
        PersistentArray::new(70, ()),
        PersistentArray::new(70, f64::NAN),
    );
    for step in 0..300 {
        units.set(step % 70, ());
        floats.set(step % 50, step as f64);
    }
    units.check().unwrap();
    floats.check().unwrap();
    assert_eq!(units.at(150).unwrap().iter().count(), 70);
    assert_eq!(floats.at(150).unwrap().get(1), Some(&101.0));
}

/// Its `clone` panics when the shared fuse has burnt down.
#[derive(PartialEq)]
struct Fragile(usize, Rc<Cell<usize>>);

impl Clone for Fragile {
    fn clone(&self) -> Self {
        if self.1.replace(self.1.get().wrapping_sub(1)) == 0 {
            std::panic::resume_unwind(Box::new("a clone failed"));
        }
        Self(self.0, self.1.clone())
    }
}

#[test]
fn a_panic_in_any_clone_leaves_the_array_sound_and_leaks_nothing() {
    for clones in 0..500 {
        let fuse = Rc::new(Cell::new(usize::MAX));
        let value = |number| Fragile(number, fuse.clone());
        let mut array = PersistentArray::new(60, value(0));
        fuse.set(clones);
        let mut panics = 0;
        for step in 1..150 {
            let write = || match step % 50 {
                10 => array.resize(20, value(step)),
                20 => array.resize(70, value(step)),
                0..10 => array.push(value(step)),
                _ => array.set(step % 20, value(step)),
            };
            if catch_unwind(AssertUnwindSafe(write)).is_err() {
                panics += 1;
                array.check().unwrap();
            }
        }
        assert_eq!(panics, 1);
        array.check().unwrap();
        assert!(array.at(0).unwrap().iter().map(|cell| cell.0).eq([0; 60]));
        drop(array);
        assert_eq!(Rc::strong_count(&fuse), 1);
    }
}
