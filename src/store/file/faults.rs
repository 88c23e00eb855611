//! Injected faults, and a record of the steps taken, for the thread that runs a test.

use std::cell::{Cell, RefCell};
use std::io;
use std::path::PathBuf;

/// A change to the disk. Between a `Create` and its `Rename` or `Remove`, the steps are on the new
/// file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Create(PathBuf),
    Write(u64, Vec<u8>),
    Truncate(u64),
    Sync,
    Rename,
    SyncFolder,
    Remove,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The step with this number fails, and later ones work.
    Once(usize),
    /// The process dies in the step with this number: no later one happens.
    Crash(usize),
}

thread_local! {
    static STATE: RefCell<(Option<Fault>, Vec<Step>)> = const { RefCell::new((None, Vec::new())) };
    /// Makes the file system seem one whose locks are mandatory.
    pub static MANDATORY_LOCKS: Cell<bool> = const { Cell::new(false) };
}

/// Starts counting steps from 0, and returns those taken since the last call.
pub fn arm(fault: Option<Fault>) -> Vec<Step> {
    STATE.replace((fault, Vec::new())).1
}

pub fn steps_taken() -> usize {
    STATE.with_borrow(|(_, steps)| steps.len())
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
