//! A run whose every choice is read from bytes: the types, the first size, and the operations.

use std::rc::Rc;

use super::dice::Dice;
use super::samples::{Aligned, Large, Sample};
use super::{Maps, Sets};

pub fn play(bytes: &[u8]) {
    let mut dice = Dice::Scripted(bytes);
    let scale = match dice.below(32) {
        0..16 => 100,
        16..31 => 1_000,
        _ => 12_000,
    };
    match dice.below(10) {
        0 | 1 => maps::<u64, u64>(dice, scale),
        2 => maps::<i32, Large>(dice, scale),
        3 => maps::<String, u32>(dice, scale),
        4 | 5 => maps::<Vec<u8>, Box<str>>(dice, scale),
        6 => maps::<(u16, String), u8>(dice, scale),
        7 => maps::<Aligned, Aligned>(dice, scale.min(1_000)),
        8 => sets::<u16>(dice, scale),
        _ => sets::<Rc<str>>(dice, scale.min(1_000)),
    }
}

/// Larger collections get fewer steps, which keeps every run short.
fn steps(scale: usize) -> std::ops::Range<usize> {
    0..(60_000 / scale).min(200)
}

fn maps<K: Sample, V: Sample>(mut dice: Dice, scale: usize) {
    let len = dice.below(scale + scale / 4);
    let mut maps = Maps::<K, V>::new(dice, scale);
    maps.fill(len);
    for _ in steps(scale) {
        maps.step();
        maps.verify();
        if maps.choose.dice.is_spent() {
            break;
        }
    }
}

fn sets<T: Sample>(dice: Dice, scale: usize) {
    let mut sets = Sets::<T>::new(dice, scale);
    for _ in steps(scale) {
        sets.step();
        sets.verify();
        if sets.choose.dice.is_spent() {
            break;
        }
    }
}
