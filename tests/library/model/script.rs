//! A run whose every choice is read from bytes: the types, the first size, and the operations.

use std::rc::Rc;

use super::dice::Dice;
use super::records::{Event, Id, Reading};
use super::samples::{Aligned, Large, Sample};
use super::{Maps, Sets};

pub fn play(bytes: &[u8]) {
    let mut dice = Dice::Scripted(bytes);
    let scale = match dice.below(32) {
        0..12 => 100,
        12..20 => 400,
        20..29 => 1_000,
        29 | 30 => 5_000,
        _ => 12_000,
    };
    let (len, small) = (dice.below(scale + scale / 4), scale.min(1_000));
    match dice.below(16) {
        0 | 1 => maps(Maps::<u64, u64>::new(dice, scale), len),
        2 => maps(Maps::<i32, Large>::new(dice, scale), len),
        3 => maps(Maps::<String, u32>::new(dice, scale), len),
        4 | 5 => maps(Maps::<Vec<u8>, Box<str>>::new(dice, scale), len),
        6 => maps(Maps::<Event, u8>::new(dice, scale), len),
        7 => maps(Maps::<Event, u8>::new(dice, scale).with_sort_key(), len),
        8 => maps(Maps::<Reading, u32>::new(dice, scale).with_sort_key(), len),
        9 => maps(Maps::<Aligned, Aligned>::new(dice, small), len % 1_250),
        10 => sets(Sets::<u32>::new(dice, scale)),
        11 => sets(Sets::<Id>::new(dice, scale)),
        12 => sets(Sets::<Id>::new(dice, scale).with_sort_key()),
        13 => maps(Maps::<Reading, u32>::new(dice, scale), len),
        14 => maps(Maps::<[u8; 32], u8>::new(dice, scale), len),
        _ => sets(Sets::<Rc<str>>::new(dice, small)),
    }
}

/// Larger collections get fewer steps, which keeps every run short.
fn steps(scale: usize) -> std::ops::Range<usize> {
    0..(60_000 / scale).min(200)
}

fn maps<K: Sample, V: Sample>(mut maps: Maps<K, V>, len: usize) {
    maps.fill(len);
    for _ in steps(maps.choose.scale) {
        maps.step();
        maps.verify();
        if maps.choose.dice.is_spent() {
            break;
        }
    }
}

fn sets<T: Sample>(mut sets: Sets<T>) {
    for _ in steps(sets.choose.scale) {
        sets.step();
        sets.verify();
        if sets.choose.dice.is_spent() {
            break;
        }
    }
}
