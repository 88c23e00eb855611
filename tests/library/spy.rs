//! A key or value that reports every use to a ledger, and panics or lies when told to.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::model::dice::Dice;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Compare,
    Clone,
    Drop,
    /// A call of a closure or an iterator that was passed in.
    Call,
    /// A call of `write_sort_key`.
    SortKey,
}

#[derive(Default)]
struct Ledger {
    is_alive: Vec<bool>,
    /// Uses of a spy that was dropped or retired before.
    misuses: usize,
    counts: [usize; 5],
    /// The kind of event that will panic, and how many pass first.
    fuse: Option<(Event, usize)>,
    /// One comparison in so many has a random result.
    lies: Option<(usize, Dice<'static>)>,
}

thread_local!(static LEDGER: RefCell<Ledger> = RefCell::default());

struct Blown;

/// Notes an event that involves the spies of `serials`, and panics if its time has come.
pub fn note(event: Event, serials: &[usize]) {
    let blows = LEDGER.with_borrow_mut(|ledger| {
        ledger.counts[event as usize] += 1;
        for &serial in serials {
            match ledger.is_alive.get_mut(serial) {
                Some(is_alive @ true) => *is_alive = event != Event::Drop,
                _ => ledger.misuses += 1,
            }
        }
        match &mut ledger.fuse {
            Some((kind, 0)) if *kind == event => return ledger.fuse.take().is_some(),
            Some((kind, left)) if *kind == event => *left -= 1,
            _ => {}
        }
        false
    });
    if blows {
        // This skips the panic hook, which would print.
        resume_unwind(Box::new(Blown));
    }
}

/// Runs `body` with a panic at event number `n` of its kind. Returns whether that came.
pub fn panics_at(event: Event, n: usize, body: impl FnOnce()) -> bool {
    LEDGER.with_borrow_mut(|ledger| ledger.fuse = Some((event, n)));
    let outcome = catch_unwind(AssertUnwindSafe(body));
    LEDGER.with_borrow_mut(|ledger| ledger.fuse = None);
    match outcome {
        Err(other) if !other.is::<Blown>() => resume_unwind(other),
        _ => outcome.is_err(),
    }
}

/// How many events of a kind `body` causes.
pub fn count(event: Event, body: impl FnOnce()) -> usize {
    let so_far = || LEDGER.with_borrow(|ledger| ledger.counts[event as usize]);
    let before = so_far();
    body();
    so_far() - before
}

/// Makes one comparison in `rarity` random, or none.
pub fn lie(rarity: Option<usize>, seed: u64) {
    LEDGER
        .with_borrow_mut(|ledger| ledger.lies = rarity.map(|rarity| (rarity, Dice::Seeded(seed))));
}

/// The result of a comparison, unless it is time for a lie.
pub fn testify(truth: Ordering) -> Ordering {
    LEDGER
        .with_borrow_mut(|ledger| {
            let (rarity, dice) = ledger.lies.as_mut()?;
            dice.one_in(*rarity).then(|| dice.below(3).cmp(&1))
        })
        .unwrap_or(truth)
}

/// Starts a new ledger, once no spy is in use. Fails if one was used after its drop, and returns how
/// many were never dropped.
#[track_caller]
pub fn settle() -> usize {
    let ledger = LEDGER.take();
    assert_eq!(ledger.misuses, 0, "uses after a drop or a removal");
    ledger.is_alive.iter().filter(|&&is_alive| is_alive).count()
}

#[derive(Debug)]
pub struct Spy {
    pub number: usize,
    serial: usize,
}

impl Spy {
    pub fn new(number: usize) -> Self {
        let serial = LEDGER.with_borrow_mut(|ledger| {
            ledger.is_alive.push(true);
            ledger.is_alive.len() - 1
        });
        Self { number, serial }
    }

    /// For a spy that has left its map. It lives on under a new serial and another number, so any
    /// use of a copy that the map kept is a misuse.
    pub fn retire(&mut self) {
        *self = Self::new(!self.number);
    }

    /// Notes a call of `write_sort_key`.
    pub fn note_sort_key(&self) {
        note(Event::SortKey, &[self.serial]);
    }

    /// Tells the ledger that this spy is still in use.
    pub fn touch(&self) {
        note(Event::Call, &[self.serial]);
    }
}

impl Clone for Spy {
    fn clone(&self) -> Self {
        note(Event::Clone, &[self.serial]);
        Self::new(self.number)
    }
}

impl Drop for Spy {
    fn drop(&mut self) {
        note(Event::Drop, &[self.serial]);
    }
}

impl Ord for Spy {
    fn cmp(&self, other: &Self) -> Ordering {
        note(Event::Compare, &[self.serial, other.serial]);
        testify(self.number.cmp(&other.number))
    }
}

impl PartialOrd for Spy {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Spy {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Spy {}

/// A spy that cannot be cloned.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unique(pub Spy);

#[test]
fn the_ledger_sees_the_use_of_a_copy_of_a_retired_spy() {
    let mut spy = Spy::new(0);
    let (number, serial) = (spy.number, spy.serial);
    let copy = std::mem::ManuallyDrop::new(Spy { number, serial });
    spy.retire();
    copy.touch();
    drop(spy);
    assert!(catch_unwind(settle).is_err());
}

#[test]
fn the_ledger_sees_leaks_and_uses_after_a_drop() {
    std::mem::forget(Spy::new(0));
    assert_eq!(settle(), 1);
    let serial = Spy::new(0).serial;
    drop(Spy { number: 0, serial });
    assert!(catch_unwind(settle).is_err());
}
