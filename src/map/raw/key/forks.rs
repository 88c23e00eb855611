//! Placing a string among sorted ones whose heads tie with its own, while reading few of them.
//!
//! Each has a *fork*, which says how it differs from the one before it. The forks of a run of ties are
//! a Patricia trie, written down in key order.

use super::text::{HEAD_BYTES, shared_from};
use crate::map::kernel::{Fork, Kernel, Portable};

impl Fork {
    /// The fork of `text`, if it shares so many bytes with a string whose head ends at `base`.
    #[inline(always)]
    fn at(text: &[u8], shared: usize, base: usize) -> Self {
        Self::new(shared.wrapping_sub(base), text.get(shared))
    }

    /// The fork of `text` after `before`, whose head after `skip` bytes ties with its own.
    pub fn between(before: &[u8], text: &[u8], skip: u16) -> Self {
        Self::at(text, shared_from(before, text, base(skip)), base(skip))
    }
}

#[inline(always)]
fn base(skip: u16) -> usize {
    usize::from(skip) + HEAD_BYTES
}

/// Whether forks can tell all of a text from the others in a bucket with this skip.
#[inline(always)]
pub fn reach(text: &[u8], skip: u16) -> bool {
    text.len() < base(skip) + Fork::REACH
}

/// Sorted strings that can be read one at a time.
pub trait Strings {
    fn get(&mut self, slot: usize) -> &[u8];

    /// Whether reading one is likely to cost next to nothing.
    fn are_cached(&self) -> bool {
        false
    }
}

/// Where a string is, or would go. It fits in a register.
#[derive(Clone, Copy)]
pub struct Place {
    slot: u16,
    pub is_there: bool,
    /// If it goes in: its own fork, and one that the string after it [may take](Fork::behind).
    pub fork: Fork,
    pub next: Fork,
}

impl Place {
    #[inline(always)]
    fn new((slot, is_there): (usize, bool), [fork, next]: [Fork; 2]) -> Self {
        Self {
            slot: slot as u16,
            is_there,
            fork,
            next,
        }
    }

    #[inline(always)]
    pub fn without_fork(slot: usize, is_there: bool) -> Self {
        Self::new((slot, is_there), [Fork::NONE; 2])
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        self.slot.into()
    }
}

/// Places a text whose head ties with that in slot `first`, and with none before it. It reads a string
/// for each branch that it turns into, and passes the others by their forks.
#[inline(always)]
pub fn follow(
    text: &[u8],
    (skip, forks): (u16, &[Fork]),
    first: usize,
    strings: &mut (impl Strings + ?Sized),
) -> Place {
    let (mut slot, mut fork, mut known) = (first, Fork::NONE, base(skip));
    loop {
        let other = strings.get(slot);
        let shared = shared_from(text, other, known);
        let order = text.get(shared).cmp(&other.get(shared));
        if order.is_le() {
            let next = Fork::at(other, shared, base(skip));
            return Place::new((slot, order.is_eq()), [fork, next]);
        }
        fork = Fork::at(text, shared, base(skip));
        slot += 1;
        while forks.get(slot).is_some_and(|&later| later > fork) {
            slot += 1;
        }
        if forks.get(slot) != Some(&fork) {
            return Place::new((slot, false), [fork, Fork::NONE]);
        }
        known = base(skip) + fork.depth();
    }
}

/// The same, but it reads only the one string that it [picks](pick). That takes longer, unless each string
/// is a cache miss.
#[inline(never)]
pub fn place(text: &[u8], forks: (u16, &[Fork]), first: usize, strings: &mut dyn Strings) -> Place {
    if !reach(text, forks.0) {
        return follow(text, forks, first, strings);
    }
    let picked = pick(Portable, text, forks, first);
    place_by(text, forks, (picked, strings.get(picked)))
}

/// The one string that is worth reading, by a blind search of the trie (Ferragina and Grossi's String
/// B-tree). The forks must [reach](reach) all of the text.
#[inline(always)]
pub fn pick(
    kernel: impl Kernel,
    text: &[u8],
    (skip, forks): (u16, &[Fork]),
    first: usize,
) -> usize {
    let (later, rest) = (forks.get(first + 1..), text.get(base(skip)..));
    first + kernel.pick(later.unwrap_or_default(), rest.unwrap_or_default())
}

/// Places a text by the string that was picked for it. It parts from every string of that branch where it
/// parts from this one.
#[inline(always)]
pub fn place_by(
    text: &[u8],
    (skip, forks): (u16, &[Fork]),
    (picked, other): (usize, &[u8]),
) -> Place {
    let shared = shared_from(text, other, base(skip));
    let order = text.get(shared).cmp(&other.get(shared));
    let (mut slot, is_there) = (picked, order.is_eq());
    if order.is_gt() {
        let fork = Fork::at(text, shared, base(skip));
        slot += 1 + forks[picked + 1..]
            .iter()
            .take_while(|&&later| later > fork)
            .count();
        return Place::new((slot, false), [fork, Fork::NONE]);
    }
    let next = Fork::at(other, shared, base(skip));
    while !is_there && slot > 0 && forks[slot] != Fork::NONE && forks[slot].depth() > next.depth() {
        slot -= 1;
    }
    Place::new((slot, is_there), [forks[slot], next])
}

/// A slot in the middle third, but not the `gap`, whose string shares few bytes with the one before it. A separator between
/// those is short, so few texts tie with it. Each step away from `half` counts as a byte.
pub fn shallowest(forks: &[Fork], half: usize, gap: usize) -> usize {
    if forks[half] == Fork::NONE {
        return half;
    }
    let (first, last) = (forks.len() / 3, forks.len() - forks.len() / 3);
    // More strings may follow the new one in order, so the part that is far from it gets at least half.
    let slots = match gap {
        _ if gap < first => first..=half,
        _ if gap > last => half..=last,
        _ => first..=last,
    };
    let cost = |&slot: &usize| forks[slot].depth().wrapping_add(1) + slot.abs_diff(half);
    slots
        .filter(|&slot| slot != gap)
        .min_by_key(cost)
        .unwrap_or(half)
}

#[test]
fn both_searches_place_every_text_and_give_its_forks() {
    use rand::prelude::*;

    struct Texts<'a>(&'a [Vec<u8>]);

    impl Strings for Texts<'_> {
        fn get(&mut self, slot: usize) -> &[u8] {
            &self.0[slot]
        }
    }
    let forks_of = |texts: &[Vec<u8>]| {
        let later = texts
            .windows(2)
            .map(|pair| Fork::between(&pair[0], &pair[1], 2));
        Vec::from_iter([Fork::NONE].into_iter().chain(later))
    };
    let mut rng = StdRng::seed_from_u64(1);
    for shared in [0, 1, 12, 250, 300].repeat(400) {
        let mut draw = |_| {
            let mut text = vec![1; base(2) + [0, shared, shared][rng.random_range(0..3)]];
            let len = rng.random_range(1..7);
            text.extend((0..len).map(|_| [0, 1, 255][rng.random_range(0..3)]));
            text
        };
        let (text, mut texts) = (draw(0), Vec::from_iter((0..30).map(draw)));
        texts.sort();
        texts.dedup();
        let (forks, expected) = (forks_of(&texts), texts.binary_search(&text));
        for place in [
            follow(&text, (2, &forks), 0, &mut Texts(&texts)),
            place(&text, (2, &forks), 0, &mut Texts(&texts)),
        ] {
            let found = if place.is_there { Ok } else { Err };
            assert_eq!(found(place.slot()), expected);
            if let Err(slot) = expected {
                let (mut texts, mut forks) = (texts.clone(), forks.clone());
                if let Some(old) = forks.get_mut(slot) {
                    *old = old.behind(place.next);
                }
                texts.insert(slot, text.clone());
                forks.insert(slot, place.fork);
                assert_eq!(forks, forks_of(&texts));
            }
        }
    }
}
