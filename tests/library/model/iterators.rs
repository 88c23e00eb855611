//! Driving two iterators the same way.

use std::fmt::Debug;

use super::dice::Dice;

#[track_caller]
pub fn same<T: PartialEq + Debug>(
    ours: &mut dyn Iterator<Item = T>,
    std: &mut dyn Iterator<Item = T>,
) {
    for item in std {
        assert_eq!(ours.next(), Some(item));
    }
    assert_eq!([ours.next(), ours.next()], [None, None]);
}

/// An iterator behind a pointer, which still ends through its own methods. It lets the driver be
/// compiled once for each type of item.
pub trait Walk<T>: DoubleEndedIterator<Item = T> {
    /// Uses the iterator up in the way numbered `how`. Returns the length, if that way finds it.
    fn finish(self: Box<Self>, how: usize, each: &mut dyn FnMut(T)) -> Option<usize>;
}

impl<T: Ord, I: DoubleEndedIterator<Item = T>> Walk<T> for I {
    fn finish(self: Box<Self>, how: usize, each: &mut dyn FnMut(T)) -> Option<usize> {
        let one = match how {
            0 => return Some((*self).count()),
            1 => (*self).last(),
            2 => (*self).min(),
            3 => (*self).max(),
            4 => {
                (*self).for_each(each);
                return None;
            }
            _ => None,
        };
        one.into_iter().for_each(each);
        None
    }
}

/// Takes steps and leaps from both ends, then uses the rest up in one of several ways, or drops it.
/// Each item is passed to `touch`, which may change it.
pub fn drive<'a, T: Ord + Debug>(
    dice: &mut Dice,
    [mut ours, mut std]: [Box<dyn Walk<T> + 'a>; 2],
    touch: &dyn Fn(&mut T),
) {
    let agree = |mut ours: Option<T>, mut std: Option<T>| {
        assert_eq!(ours, std);
        ours.iter_mut().chain(&mut std).for_each(touch);
    };
    for _ in 0..dice.size(40) {
        let len = ours.size_hint().0;
        let leap = if dice.one_in(40) {
            usize::MAX
        } else {
            dice.size(len + 1)
        };
        match dice.below(6) {
            0 | 1 => agree(ours.next(), std.next()),
            2 | 3 => agree(ours.next_back(), std.next_back()),
            4 => agree(ours.nth(leap), std.nth(leap)),
            _ => agree(ours.nth_back(leap), std.nth_back(leap)),
        }
    }
    let (len, upper) = ours.size_hint();
    assert_eq!(upper, Some(len));
    match dice.below(8) {
        6 => same(&mut ours, &mut std),
        7 => same(&mut ours.rev(), &mut std.rev()),
        how => {
            let mut rest = Vec::new();
            let count = std.finish(how, &mut |item| rest.push(item));
            let mut rest = rest.into_iter();
            assert_eq!(
                ours.finish(how, &mut |item| agree(Some(item), rest.next())),
                count
            );
            assert_eq!(rest.next(), None);
        }
    }
}

/// As [`drive`], for items that stay as they are.
pub fn read<T: Ord + Debug>(dice: &mut Dice, ours: impl Walk<T>, std: impl Walk<T>) {
    drive(dice, [Box::new(ours), Box::new(std)], &|_| {});
}

/// Compares the items of a one-way iterator, and a clone of it. Its size hints must be true, and
/// at least as tight as std's.
pub fn forward<T: Ord + Debug>(
    dice: &mut Dice,
    mut ours: impl Iterator<Item = T> + Clone,
    mut std: impl Iterator<Item = T> + Clone,
) {
    let len = std.clone().count();
    let cloned_at = dice.size(len);
    for step in 0..len + 2 {
        let ((low, high), (std_low, std_high)) = (ours.size_hint(), std.size_hint());
        let left = len.saturating_sub(step);
        let bounds = [std_low, low, left, high.unwrap(), std_high.unwrap()];
        assert!(bounds.is_sorted(), "{bounds:?} at step {step}");
        if step == cloned_at {
            assert_eq!(ours.clone().min(), std.clone().next());
            ours = ours.clone();
        }
        assert_eq!(ours.next(), std.next());
    }
}
