//! Injected faults, and a record of the steps taken, for the thread that runs a test.

use std::cell::RefCell;
use std::io;

use super::Step;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The step with this number fails, and later ones work.
    Once(usize),
    /// The process dies in the step with this number: no later one happens.
    Crash(usize),
}

thread_local! {
    static STATE: RefCell<(Option<Fault>, Vec<Step>)> = const { RefCell::new((None, Vec::new())) };
}

/// Starts counting steps from 0, and returns those taken since the last call.
pub fn arm(fault: Option<Fault>) -> Vec<Step> {
    STATE.replace((fault, Vec::new())).1
}

pub(super) fn before(step: Step) -> io::Result<()> {
    STATE.with_borrow_mut(|(fault, steps)| {
        let number = steps.len();
        steps.push(step);
        match *fault {
            Some(Fault::Once(at)) if number == at => Err(io::ErrorKind::StorageFull.into()),
            Some(Fault::Crash(at)) if number >= at => Err(io::Error::other("crashed")),
            _ => Ok(()),
        }
    })
}

/// How many of a failed write's `len` bytes reach the file.
pub(super) fn part_written(len: usize) -> usize {
    STATE.with_borrow(|(fault, steps)| match *fault {
        Some(Fault::Crash(at)) if steps.len() > at + 1 => 0,
        _ => len / 2,
    })
}
